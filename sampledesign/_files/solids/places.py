"""Positions in space, as messages give them."""

import numpy as np

from ..._arrays import Floats


def spot(point: Floats) -> str:
    """With enough digits to find it in mine software."""
    return "(" + ", ".join(f"{value + 0.0:.10g}" for value in np.round(point, 1)) + ")"
