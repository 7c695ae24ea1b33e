"""The box: a block, a rectangle, a segment or a point, square to the coordinate axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from .._checks import finite, positive
from .._errors import InputError


@dataclass(frozen=True)
class Box:
    """A block, a rectangle, a segment or a point, square to the coordinate axes.

    Sides of zero make it a rectangle, a segment or a point.

    Parameters
    ----------
    lx, ly, lz
        The sides along x (east), y (north) and z (up).
    centre
        Its middle, as (x, y) or (x, y, z). By default, the origin.

    Raises
    ------
    InputError
        A side is negative, or a number is not finite.

    Examples
    --------
    >>> import sampledesign as sd
    >>> sd.Box(50, 50, 10, centre=(25, 25, -5)).measure
    25000.0
    >>> sd.Box(0, 30).dimension
    1
    """

    lx: float
    ly: float
    lz: float = 0.0
    centre: Sequence[float] = field(default=(0.0, 0.0, 0.0), kw_only=True)

    def __post_init__(self) -> None:
        for key in ("lx", "ly", "lz"):
            object.__setattr__(self, key, zero_or_more(key, getattr(self, key)))
        object.__setattr__(self, "centre", tuple(vector("centre", self.centre).tolist()))

    @property
    def dimension(self) -> int:
        """How many sides are not zero."""
        return int(np.count_nonzero(self._sides))

    @property
    def measure(self) -> float:
        """The volume, area or length; 0 for a point."""
        sides = self._sides
        return float(sides[sides > 0].prod()) if sides.any() else 0.0

    @property
    def _sides(self) -> Floats:
        return np.array([self.lx, self.ly, self.lz])

    @property
    def _bounds(self) -> Floats:
        """The lowest corner and the highest."""
        return np.asarray(np.array(self.centre) + np.outer([-0.5, 0.5], self._sides))

    def _shifted(self, lag: Floats) -> Box:
        return Box(self.lx, self.ly, self.lz, centre=(self.centre + lag).tolist())


def zero_or_more(key: str, value: object) -> float:
    if finite(key, value) < 0:
        raise InputError(f"{key} = {value!r}: give zero or more.")
    return positive(key, value) if value else 0.0


def vector(key: str, value: object) -> Floats:
    """(x, y) or (x, y, z) as three numbers."""
    entries = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(entries, list | tuple) or len(entries) not in (2, 3):
        raise InputError(f"{key} = {value!r}: give (x, y) or (x, y, z).")
    return np.array([*(finite(key, entry) for entry in entries), 0.0][:3])
