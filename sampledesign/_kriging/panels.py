"""The kriging variance of a block or panel, wherever it lies on an endless grid of holes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from .._arrays import Floats
from .._averages.covariance_model import CovarianceModel
from .._remembering import remembered
from .direct import direct_weights
from .system import error_variance

MOST_HOLES = 3600
"""In one kriging system."""
_HALO = 3.0
"""Cells around the panel whose holes are used, when the number of neighbours is not set."""
_STEPS = 8
"""Positions along each side of a cell."""
_REFINEMENTS = 4
"""Halvings of that step around the worst position."""
_PANEL_TRAVEL = 0.75
"""Cells that the panel's centre moves from the origin, at most."""
_SYMMETRIC_POSITIONS = np.array([[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5]])


class Variances(NamedTuple):
    centred: float
    """With the panel's centre as far from any hole as it can be."""
    average: float
    worst: float
    neighbours: int


def turned(azimuth: float) -> Floats:
    """Rows: the unit vector along an azimuth, and the one to its left."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return np.array([[sine, cosine], [-cosine, sine]])


@dataclass(frozen=True)
class Grid:
    """A pattern at unit spacing. `stretch` lengthens its cell along the lines, at equal area."""

    azimuth: float = 0.0
    triangular: bool = False
    stretch: float = 1.0

    @remembered
    def frame(self) -> Floats:
        """Maps the unstretched pattern to the ground."""
        root = math.sqrt(self.stretch)
        return np.diag([root, 1 / root]) @ turned(self.azimuth)

    @property
    def steps(self) -> Floats:
        """Rows: from a hole to the next on its line, and to one on the next line."""
        return np.array([[1, 0], [0.5, math.sqrt(3) / 2] if self.triangular else [0, 1]])

    @property
    def cell(self) -> tuple[float, float]:
        """The distance between holes along a line, and between lines."""
        root = math.sqrt(self.stretch)
        return root, float(self.steps[1, 1]) / root

    @property
    def gap(self) -> Floats:
        """The place farthest from the holes, in steps."""
        return np.full(2, 1 / 3 if self.triangular else 1 / 2)


@dataclass(frozen=True, eq=False)
class Panel:
    """A rectangle about the origin, `length` along the azimuth; with no size, a point."""

    covariance: CovarianceModel
    width: float
    length: float
    azimuth: float = 0.0

    @remembered
    def corners(self) -> Floats:
        signs = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        return np.asarray(signs * [self.length / 2, self.width / 2] @ turned(self.azimuth))

    @remembered
    def within(self) -> float:
        """The variance of what is estimated: a point keeps its nugget, and an area does not."""
        if self.width == 0:
            return self.covariance.sill + self.covariance.nugget
        return self.covariance.area_to_area(shapely.Polygon(self.corners))

    def covariance_with(self, points: Floats) -> Floats:
        if self.width == 0:
            return self.covariance.at(points)
        flat = self.covariance.points_to_area(points.reshape(-1, 2), shapely.Polygon(self.corners))
        return flat.reshape(points.shape[:-1])


def panel_variances(
    panel: Panel, grid: Grid, spacing: float, neighbours: int | None
) -> Variances | None:
    """None when the panel and its surroundings hold more than MOST_HOLES."""
    to_ground = spacing * grid.frame
    if neighbours is None:
        holes = _holes_around(panel.corners @ np.linalg.inv(to_ground), grid)
        if holes is None:
            return None
        krige = partial(_krige, panel, holes @ to_ground)
    else:
        holes = _nodes(grid, np.full(2, math.sqrt(neighbours) + 2))
        krige = partial(_krige_from_nearest, panel, holes @ to_ground, holes, to_ground, neighbours)

    def variance_at(positions: Floats) -> Floats:
        return krige(((positions + 0.5) % 1 - 0.5) @ grid.steps @ to_ground)

    return Variances(*_over_positions(variance_at, grid.gap), neighbours or len(holes))


def _over_positions(
    variance_at: Callable[[Floats], Floats], gap: Floats
) -> tuple[float, float, float]:
    """The variance at the gap, its mean over a cell, and its maximum."""
    # Half a turn changes neither the grid, the panel nor the variogram: half a cell is enough.
    along = (np.arange(_STEPS) + 0.5) / _STEPS
    even = np.stack(np.meshgrid(along, along[: _STEPS // 2]), axis=-1).reshape(-1, 2)
    positions = np.vstack([gap, _SYMMETRIC_POSITIONS, even])
    variances = variance_at(positions)
    centred, average = variances[0], variances[-len(even) :].mean()
    compass = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
    for level in range(1, _REFINEMENTS + 1):
        nearby = positions[variances.argmax()] + compass / _STEPS / 2**level
        positions = np.vstack([positions, nearby])
        variances = np.append(variances, variance_at(nearby))
    return float(centred), float(average), float(variances.max())


def _nodes(grid: Grid, reach: Floats) -> Floats:
    """The unstretched pattern's holes, out to at least `reach` along and across the lines."""
    lines = math.ceil(reach[1] / grid.steps[1, 1])
    along = math.ceil(reach[0]) + 1
    place, line = np.meshgrid(np.arange(-along, along + 1), np.arange(-lines, lines + 1))
    place = place + (line * grid.steps[1, 0]) % 1
    return np.column_stack([place.ravel(), line.ravel() * grid.steps[1, 1]])


def _holes_around(corners: Floats, grid: Grid) -> Floats | None:
    """One neighbourhood serves every position, so that many share one factorisation."""
    outline = shapely.MultiPoint(corners).convex_hull
    halo = _HALO + _PANEL_TRAVEL
    if outline.area + halo * outline.length > MOST_HOLES * grid.steps[1, 1]:
        return None
    nodes = _nodes(grid, np.abs(corners).max(axis=0) + halo)
    return np.asarray(nodes[shapely.dwithin(outline, shapely.points(nodes), halo)])


def _krige(panel: Panel, holes: Floats, centres: Floats) -> Floats:
    matrix = panel.covariance.matrix(holes)
    matrix.flat[:: len(holes) + 1] += panel.covariance.nugget
    towards = panel.covariance_with(holes[:, None] - centres)
    weights = direct_weights(matrix, towards)
    return error_variance(weights, matrix @ weights, towards, panel.within)


def _krige_from_nearest(
    panel: Panel, holes: Floats, unstretched: Floats, to_ground: Floats, count: int, centres: Floats
) -> Floats:
    """Nearness is measured before stretching, so that the search follows an aligned grid."""
    variances = []
    for centre, local in zip(centres, centres @ np.linalg.inv(to_ground), strict=True):
        distances = np.hypot(*(unstretched - local).T).round(9)
        nearest = np.argsort(distances, kind="stable")[:count]
        variances.append(_krige(panel, holes[nearest], centre[None])[0])
    return np.array(variances)
