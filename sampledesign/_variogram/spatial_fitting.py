"""Weighted least-squares fits of three ranges and their directions.

The ellipsoid of ranges is the exponential of a symmetric matrix with no trace, on the axes of a
plane. That form is smooth where two ranges are equal, and angles are not. Nested structures share
it. The weights are N/h², as in plan, with h measured in the ranges of a first fit. Composites can
be a hundred times closer than holes, and would then take all the weight. So half of it is given
out as if no pair were closer than the holes are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares, nnls

from .._arrays import Floats
from .models import MODELS
from .nesting import Variogram
from .parameters import Parameters, rounded_variogram
from .spatial_pairs import Cells
from .structure import _principal_axes

_LARGEST_LOG_RATIO = math.log(100.0)
_ROUNDNESS = 2e-3
"""A pull towards a sphere, too weak to matter unless the pairs say nothing of some direction."""
_SHORTEST_UNSEEN, _UNSEEN_PULL = 1 / 3, 0.03
"""A range in the plane that the holes are too far apart to show is drawn up to this share of their
spacing. The holes then stay independent, but the composites of one hole do not."""
_LOCAL_SEARCHES, _STARTING_RANGES = 2, (6, 4, 4)
_FLATTENINGS = (0.0, 1.2, 2.4, 3.6)  # logarithms of a range in the plane over that across it
_NEGLIGIBLE_SILL = 1e-6
HELD, ROUND, OVAL, TILTED = 0, 1, 3, 5
"""How many of the ellipsoid's five numbers are free: its flattening, two for an ellipse in the
plane, and two for a tilt out of it."""
_POOLING = 0.3  # the logarithm of the ratio between the classes over which a misfit is taken


@dataclass(frozen=True, eq=False)
class SpatialFit:
    models: Sequence[str]
    plane: Floats
    """Three axes as rows, of which the last is across the plane."""
    held: float | None
    """The nugget, unless it is fitted."""
    shortest: float
    longest: float
    spacing: float
    """The usual distance from a hole to the nearest other."""
    freedom: int = ROUND
    in_plane: float | None = None
    """The range in the plane, unless it is fitted."""
    metric: Floats = field(default_factory=lambda: np.eye(3))
    """It turns a lag into the distance by which it is weighted."""
    vector: Floats = field(default_factory=lambda: np.zeros(5))
    """Those of `Parameters`, and then the ellipsoid's five numbers."""
    misfit: float = math.inf
    """As in plan, over classes of the distance."""
    nugget: float = 0.0
    sills: Sequence[float] = ()

    def searched(self, cells: Cells) -> SpatialFit:
        """From a coarse grid of starts. An ellipsoid that is `HELD` stays as it is."""
        problem = _Problem(self, cells)
        shapes = [np.array([flat, 0, 0, 0, 0]) for flat in _FLATTENINGS]
        shapes = [self.vector[-5:]] if self.freedom == HELD else shapes
        starts = [np.append(s, shape) for s in problem.parameters.starts() for shape in shapes]
        starts.sort(key=problem.cost)
        fits = map(problem.descend, starts[:_LOCAL_SEARCHES])
        return min(fits, key=lambda fit: problem.cost(fit.vector))

    def refitted(self, cells: Cells) -> SpatialFit:
        return _Problem(self, cells).descend(self.vector)

    def cautious(self, cells: Cells) -> SpatialFit:
        """For when no pairs show the rise in the plane. A longer range than that across the plane
        would narrow the margins without evidence, so it is the shortest that is credible."""
        first, _, across = np.exp(self.log_ranges(self.ellipsoid()[0])).tolist()
        in_plane = max(_SHORTEST_UNSEEN * self.spacing, min(first, across))
        return replace(self, in_plane=in_plane).refitted(cells).weighted_by_itself().refitted(cells)

    def weighted_by_itself(self) -> SpatialFit:
        axes, stretches = self.ellipsoid()
        return replace(self, metric=axes.T / stretches * stretches.min())

    @property
    def parameters(self) -> Parameters:
        count = _STARTING_RANGES[len(self.models) - 1]
        starts = np.geomspace(1.5 * self.shortest, self.longest / 3, count)
        starts = np.clip(starts, 1.01 * self.shortest, self.longest / 1.01)
        return Parameters(self.models, False, self.shortest, self.longest, starts.tolist())

    def ellipsoid(self) -> tuple[Floats, Floats]:
        """Its axes as rows, and what the structures' ranges are multiplied by along each."""
        entries = self.parameters.keywords(self.vector, [1.0] * len(self.models))
        axes, stretches = _ellipsoid(self, self.vector, entries)
        if not self.vector[-4:].any():
            # Any two axes would do for a circle. Down the dip and along the strike read best.
            strike = np.cross([0.0, 0.0, 1.0], axes[2])
            strike = strike / np.linalg.norm(strike) if strike.any() else np.array([1.0, 0.0, 0.0])
            axes = np.array([np.cross(strike, axes[2]), strike, axes[2]])
        return axes, stretches

    def log_ranges(self, axes: Floats) -> Floats:
        """Along any axes, and averaged over the structures by their sills."""
        own, stretches = self.ellipsoid()
        entries = self.parameters.keywords(self.vector, self.sills)
        size = np.average(np.log([e["range"] for e in entries]), weights=np.add(self.sills, 1e-300))
        return np.asarray(size + (axes @ own.T) ** 2 @ np.log(stretches))

    def variogram(self) -> Variogram:
        """Rounded for pasting."""
        axes, stretches = self.ellipsoid()
        entries = [
            entry | {"range": tuple((entry["range"] * stretches).tolist()), **angles_of(axes)}
            for entry in self.parameters.keywords(self.vector, self.sills)
        ]
        return rounded_variogram(self.models, entries, self.sills, self.nugget, self.held)


def _ellipsoid(
    fit: SpatialFit, vector: Floats, entries: list[dict[str, Any]]
) -> tuple[Floats, Floats]:
    flat, along, skew, first, second = vector[-5:]
    logs, axes = np.linalg.eigh(
        [[flat / 3 + along, skew, first], [skew, flat / 3 - along, second],
         [first, second, -2 * flat / 3]]
    )  # fmt: skip
    across = int(np.abs(axes[2]).argmax()) if not vector[-2:].any() else 0
    order = [*(axis for axis in (2, 1, 0) if axis != across), across]
    ranges = [entry["range"] for entry in entries]
    stretches = np.clip(np.exp(logs), fit.shortest / min(ranges), fit.longest / max(ranges))
    return axes.T[order] @ fit.plane, stretches[order]


class _Problem:
    def __init__(self, fit: SpatialFit, cells: Cells) -> None:
        self.fit, self.parameters = fit, fit.parameters
        filled = cells.sums[2] > 0.5
        counts, half_squares, nuggets = cells.sums[:, filled]
        self.nuggets = nuggets / counts
        self.lags = cells.lags[filled]
        # Twin holes and the tops of a fan would otherwise outweigh all the rest.
        distances = np.maximum(np.linalg.norm(self.lags @ fit.metric, axis=1), fit.shortest)
        self.classes = np.rint(np.log(distances / fit.shortest) / _POOLING).astype(np.int64)
        apart = fit.spacing * np.linalg.norm(fit.plane[:2] @ fit.metric, axis=1).min()
        near, far = counts / distances**2, counts / np.maximum(distances, apart) ** 2
        if fit.in_plane:  # All pairs of holes then show the sill, however far apart.
            far = counts
        self.root_weights = np.sqrt((near / near.sum() + far / far.sum()) / 2)
        self.level = float(half_squares.sum() / counts.sum()) or 1.0
        unexplained = half_squares / counts - (fit.held or 0.0) * self.nuggets
        self.target = unexplained / self.level * self.root_weights

    def solve(self, vector: Floats) -> tuple[Floats, Floats]:
        """The best nugget and sills for this vector, and the weighted residuals."""
        entries = self.parameters.keywords(vector, [1.0] * len(self.fit.models))
        axes, stretches = _ellipsoid(self.fit, vector, entries)
        reduced = self.lags @ (axes.T / stretches)
        distances = np.sqrt(np.einsum("ci,ci->c", reduced, reduced))
        columns = [self.nuggets * (self.fit.held is None)]
        for model, entry in zip(self.fit.models, entries, strict=True):
            part = MODELS[model](**entry)
            columns.append(part._shape(distances / part._scales[0]))
        matrix = (np.array(columns) * self.root_weights).T
        coefficients = nnls(matrix, self.target, maxiter=200)[0]
        coefficients[coefficients < _NEGLIGIBLE_SILL] = 0.0
        return coefficients * self.level, matrix @ coefficients - self.target

    def residuals(self, vector: Floats) -> Floats:
        """With the pulls that settle what the pairs leave open."""
        gap = 0.0
        if self.fit.in_plane or self.fit.freedom != HELD:
            entries = self.parameters.keywords(vector, [1.0] * len(self.fit.models))
            in_plane = max(entry["range"] for entry in entries) * math.exp(vector[-5] / 3)
            if self.fit.in_plane:
                gap = math.log(self.fit.in_plane / in_plane)
            else:
                least = _SHORTEST_UNSEEN * self.fit.spacing
                gap = _UNSEEN_PULL * math.log(max(least / in_plane, 1.0))
        return np.concatenate([self.solve(vector)[1], _ROUNDNESS * vector[-5:], [gap]])

    def cost(self, vector: Floats) -> float:
        return float(np.linalg.norm(self.residuals(vector)))

    def descend(self, start: Floats) -> SpatialFit:
        free, reach = len(start) - 5 + self.fit.freedom, [_LARGEST_LOG_RATIO] * self.fit.freedom
        low, high = self.parameters.bounds()
        bounds = low + [-limit for limit in reach], high + reach

        def residuals(part: Floats) -> Floats:
            return self.residuals(np.append(part, start[free:]))

        found = least_squares(residuals, start[:free], bounds=bounds, ftol=1e-6, max_nfev=40)
        vector = np.append(found.x, start[free:])
        (nugget, *sills), gaps = self.solve(vector)
        shares = np.maximum(np.bincount(self.classes, self.root_weights**2), 1e-300)
        pooled = np.bincount(self.classes, gaps * self.root_weights) / np.sqrt(shares)
        misfit = float(np.linalg.norm(pooled))
        return replace(self.fit, vector=vector, misfit=misfit, nugget=nugget, sills=sills)


def angles_of(axes: Floats) -> dict[str, float]:
    """GSLIB's three angles, to a tenth of a degree. The first axis is made to point down."""
    azimuth, plunge = bearing(axes[0])
    _, level, upward = _principal_axes(azimuth, -plunge, 0.0)
    rake = 90 - (90 - math.degrees(math.atan2(axes[1] @ upward, axes[1] @ level))) % 180
    return {"azimuth": azimuth, "dip": 0.0 - plunge, "rake": round(rake, 1) + 0.0}


def bearing(line: Floats) -> tuple[float, float]:
    """The azimuth of a line's lower end, and its plunge, to a tenth of a degree."""
    east, north, up = line if line[2] <= 0 else -line
    plunge = round(math.degrees(math.atan2(-up, math.hypot(east, north))), 1) + 0.0
    azimuth = round(math.degrees(math.atan2(east, north)), 1) if plunge < 90 else 0.0
    return round(azimuth % (360 if plunge else 180), 1), plunge
