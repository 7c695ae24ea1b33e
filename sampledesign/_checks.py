"""Checks on the numbers that a variogram is built from."""

import math
from numbers import Real

import numpy as np

from ._errors import InputError


def finite(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{key} = {value!r}: give a finite number.")
    return float(value)


def positive(key: str, value: object) -> float:
    number = finite(key, value)
    if number <= 0:
        raise InputError(f"{key} = {value!r}: give a number above zero.")
    if not 1e-100 < number < 1e100:
        raise InputError(f"{key} = {value!r}: give a number between 1e-100 and 1e100.")
    return number


def per_axis(key: str, value: object) -> float | tuple[float, ...]:
    """One positive number, or one for each of two or three axes."""
    if not isinstance(value, list | tuple | np.ndarray):
        return positive(key, value)
    if len(value) not in (2, 3):
        raise InputError(
            f"{key} = {list(value)!r}: give one number, [along, across] or "
            "[along, across, vertical]."
        )
    return tuple(positive(key, entry) for entry in value)
