"""Where the samples of one survey fall, and what each weighs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from .._arrays import Floats, Integers

_GOLDEN_STEP = (5**0.5 - 1) / 2


class Triangles:
    """Polygons cut up so that a point of the unit square maps to one of them, keeping areas."""

    def __init__(self, polygons: Sequence[Polygon | MultiPolygon]) -> None:
        pieces, owners = shapely.get_parts(
            shapely.constrained_delaunay_triangles(polygons), return_index=True
        )
        self._corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
        areas = shapely.area(pieces)
        # Polygon i takes up the stretch from i to i + 1.
        self._breaks = np.append(0, np.cumsum(areas / np.bincount(owners, areas)[owners]))

    def place(self, polygon: Integers | int, first: Floats, second: Floats) -> Floats:
        position = polygon + first
        index = np.searchsorted(self._breaks, position, side="right") - 1
        index = np.minimum(index, len(self._corners) - 1)
        turn = ((position - self._breaks[index]) / np.diff(self._breaks)[index])[:, None]
        apex, left, right = self._corners[index].transpose(1, 0, 2)
        return np.asarray(apex + np.sqrt(second)[:, None] * (left + turn * (right - left) - apex))

    def lattice(self, count: int, random: np.random.Generator) -> Floats:
        """Evenly spread points in the first polygon, each of them uniform."""
        steps = np.arange(count)
        first, second = random.random(2)
        return self.place(0, (steps + first) / count, (steps * _GOLDEN_STEP + second) % 1)


@dataclass(frozen=True, eq=False)
class FixedLayout:
    points: Floats
    weights: Floats

    def draw(self, random: np.random.Generator) -> Floats:
        return self.points


@dataclass(frozen=True, eq=False)
class RandomLayout:
    """A probability sample: each sample is uniform in its stratum, afresh at every draw."""

    strata: Triangles
    stratum_of_sample: Integers
    weights: Floats

    def draw(self, random: np.random.Generator) -> Floats:
        return self.strata.place(self.stratum_of_sample, *random.random((2, len(self.weights))))


Layout = FixedLayout | RandomLayout
