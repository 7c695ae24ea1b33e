"""The chance that samples miss a hot spot centred anywhere in a polygon."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..._arrays import Floats
from ..._geometry.edges import Area, edges_of
from ..._model.compass import heading
from ..._model.hot_spot import HotSpot
from ..._model.records import CoordinateFrame
from .cover import Outline, covered

ALLOWANCE = 1e-5
"""Added to the chance of a miss when it is a mean over azimuths, to cover that mean's error."""
_ROUNDING = 1e-10  # a smaller chance of a miss is none
_FIRST_AZIMUTHS, _MOST_DOUBLINGS = 12, 6  # the first for each unit of length over width


@dataclass(frozen=True, eq=False)
class Spot:
    long: float
    short: float
    axis: Floats | None
    """The unit vector in x and y along its length; None if that is unknown, and matters."""

    @staticmethod
    def of(spot: HotSpot, frame: CoordinateFrame) -> Spot:
        first, second = spot.semi_axes
        axis = None
        if spot.azimuth is not None or first == second:
            axis = heading((spot.azimuth or 0.0) + 90 * (second > first), frame)
        return Spot(max(first, second), min(first, second), axis)

    @property
    def area(self) -> float:
        return math.pi * self.long * self.short

    @property
    def allowance(self) -> float:
        return ALLOWANCE if self.axis is None else 0.0

    def axes(self, each: float) -> Floats:
        """Evenly turned, about `each` for a unit of length over width; or the one that is known.

        Their number shares no factor with a grid's symmetry, which would hide their gaps.
        """
        if self.axis is not None:
            return self.axis[None]
        count = math.ceil(each * self.long / self.short)
        return _turned(next(n for n in range(count, count + 6) if n % 2 and n % 3), 0.0)

    def to_circle(self, axis: Floats) -> Floats:
        """The matrix by which rows of (x, y) are multiplied to make it a unit circle."""
        turn = np.array([[axis[0], -axis[1]], [axis[1], axis[0]]])
        return np.asarray(turn / (self.long, self.short))


class Ground:
    """A polygon in which the spot's centre may lie."""

    def __init__(self, spot: Spot, area: Area) -> None:
        self.spot, self.area, self.size = spot, area, float(area.area)
        low, high = np.reshape(area.bounds, (2, 2))
        self._centre, self._reach = (low + high) / 2, (high - low) / 2 + spot.long
        self._outline = Outline.of(edges_of(area) - np.tile(self._centre, 2))

    def hit(self, points: Floats, axes: Floats) -> float:
        """The chance of a hit, if the spot lies along one of these axes."""
        local, spot = points - self._centre, self.spot
        local = np.ascontiguousarray(local[(np.abs(local) <= self._reach).all(axis=1)])
        area = covered(self._outline, local, spot.long, spot.short, axes, np.empty((0, 2)))
        return area / self.size

    def miss(self, points: Floats) -> float:
        """Exact for a known azimuth. Otherwise the azimuths are doubled until the mean settles."""
        axes = self.spot.axes(_FIRST_AZIMUTHS)
        hit, count, change = self.hit(points, axes), len(axes), 0.0
        for _ in range(_MOST_DOUBLINGS * (self.spot.axis is None)):
            before, change = change, (self.hit(points, _turned(count, 0.5)) - hit) / 2
            hit, count = hit + change, 2 * count
            if abs(change) < ALLOWANCE / 4 and abs(before) < 4 * ALLOWANCE:
                break
        if (miss := 1 - hit) < _ROUNDING:
            return 0.0
        return min(miss + max(self.spot.allowance, abs(change)), 1.0)

    def out_of_reach(self, ground: Area, points: Floats) -> float:
        """About the chance of a miss if these points, and all of some ground, were sampled."""
        shares, spot = [], self.spot
        sampled = shapely.geometrycollections([ground, shapely.multipoints(points)])
        for axis in spot.axes(4):
            matrix = spot.to_circle(axis)
            own, reaching = shapely.transform(
                [self.area, sampled], lambda xy, matrix=matrix: (xy - self._centre) @ matrix
            )
            # Arcs are drawn as chords, so a little more than the radius keeps them outside.
            reached = reaching.buffer(1.003, quad_segs=16)
            shares.append((shapely.make_valid(own) - reached).area / own.area)
        return float(np.mean(shares))


def _turned(count: int, shift: float) -> Floats:
    angles = np.pi * (np.arange(count) + shift) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])
