"""Quick variances for the search: which score to use when, and what each costs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Floats, Integers
from ..._kriging.area_mean import AreaMean
from ..._kriging.direct import damped_cholesky
from ..._kriging.elementary import cell_metric
from ..._kriging.greedy import GreedyKriging
from ..._kriging.lapack import call_arguments
from ..._kriging.system import KrigingSystem, definite_lift
from ..._model.feasible_region import FeasibleRegion, Sketch
from ..protocol import Scorer
from .scoring import MeanWorkspace, score, score_grid
from .surface import fit_surface

_KNOTS_PER_SPACING = 6  # holds the spline's error to about a ten-thousandth of the variance
_SMOOTHING = 1e-5  # of γ̄(V, V): a nugget that stops kriging from fitting the spline's error
_MOST_EXISTING = 600  # beyond this they are merged, since a score costs their number squared
_EVEN_GROUND = 0.8  # of the zone: with this much to drill, kriging weights come out nearly equal
# Beyond these counts, a search cannot afford enough kriged trials to gain from them.
_MOST_KRIGED_NODES, _MOST_KRIGED_POINTS, _MOST_GREEDY = 1500, 2500, 625
_DEAREST_STEP = 3e3  # microseconds; beyond this, the kriging weights are held during a descent
_HELD_ROUNDS = 3  # held weights are renewed this often in a descent
# Shares of the budget. Uneven ground is harder; a kriged pass after a plain one only refines.
_UNEVEN_GRID, _UNEVEN_FREE, _REFINING_GRID, _REFINING_FREE = 2.0, 1.5, 0.4, 0.5
_FEWEST_GRIDS, _FEWEST_GRIDS_BY_LAGS = 4, 60  # scoring by lags is cheap at any size
_OFFERED_FIRST, _OFFERED_PER_POINT = 300, 4  # places that a greedy start chooses among

# Measured microseconds.
_SPHERICAL_PAIR, _TABULATED_PAIR, _POINT, _KRIGED_POINT, _NODE = 0.0015, 0.005, 0.08, 0.25, 0.06
_FLOPS = 20e3  # multiply-adds in one
_GRADIENT = 1.5  # plain scores


def _is_kriged(estimator: str, region: FeasibleRegion) -> bool:
    """Whether searches should krige. Among existing samples, polygonal weights act alike."""
    return estimator == "kriging" or (estimator != "mean" and len(region.existing) > 0)


class Shortcuts:
    """What is computed once for a zone and a sketch of it: a spline, and the existing samples."""

    def __init__(self, mean: AreaMean, sketch: Sketch, estimator: str) -> None:
        self.mean, self.cloud, region = mean, sketch.cloud, sketch.region
        covariance = mean.covariance

        def to_area(points: Floats) -> Floats:
            return covariance.points_to_area(points + region.centre, mean.area)

        metric, step = cell_metric(covariance, sketch.spacing), sketch.spacing / _KNOTS_PER_SPACING
        self._surface = fit_surface(to_area, region.local_ground, metric, step)
        self.cloud_to_area = to_area(sketch.cloud)
        variation = covariance.sill - mean.within + covariance.nugget
        self.noise = covariance.nugget + _SMOOTHING * variation
        self.existing, self._repeats = _merged(region.local_existing)
        self.existing_noise = self.noise / self._repeats
        self.existing_to_area = to_area(self.existing)
        self._lift = definite_lift(covariance, np.vstack([self.existing, region.edges[:, :2]]))
        self._between = covariance.matrix(self.existing)
        self._factor = self._between + np.diag(self.existing_noise) + self._lift
        if _is_kriged(estimator, region) and len(self.existing):
            self._factor = damped_cholesky(self._factor)

    def workspace(self, room: int, kriged: bool, weights: Floats | None = None) -> MeanWorkspace:
        """For up to `room` new points. Unless kriged, the weights are equal or as given."""
        covariance, fixed = self.mean.covariance, len(self.existing)
        points, to_area = np.zeros((fixed + room, 2)), np.zeros((3, fixed + room))
        points[:fixed], to_area[0, :fixed] = self.existing, self.existing_to_area
        if weights is None:
            weights = np.concatenate([self._repeats, np.ones(room)])
        old = weights[:fixed]
        held = float(old @ self._between @ old - covariance.sill * old @ old)
        factor = np.empty((fixed + room + 2,) * 2 if kriged else (0, 0))
        if kriged:
            factor[:fixed, :fixed] = self._factor
        noise = np.concatenate([self.existing_noise, np.full(room, self.noise)])
        (terms, tables), (frame, index, tiles) = covariance.arrays, self._surface
        return MeanWorkspace(
            terms, tables, frame, index, tiles, covariance.sill, self.mean.within, self._lift,
            fixed, kriged, points, noise, weights.copy(), to_area, held, factor, np.ones((2, 1)),
            *call_arguments(),
        )  # fmt: skip

    def cost(self, count: int, kriged: bool) -> float:
        old, terms = len(self.existing), self.mean.covariance.terms
        per_pair = sum(_SPHERICAL_PAIR if term.spherical else _TABULATED_PAIR for term in terms)
        cost = 1 + _POINT * count + per_pair * count * (old + count / 2)
        if kriged:
            factoring = count * (old * old + old * count + count * count / 3)
            cost += 2 + _KRIGED_POINT * count + factoring / _FLOPS
        return cost


@dataclass(eq=False)
class MeanSurrogate:
    mean: AreaMean
    region: FeasibleRegion
    count: int
    estimator: str
    shortcuts_for: Callable[[Sketch], Shortcuts]
    fixed_cell: bool = False

    @property
    def shortcuts(self) -> Shortcuts:
        return self.shortcuts_for(self.region.sketch(self.count))

    @cached_property
    def metric(self) -> Floats:
        return cell_metric(self.mean.covariance, self.region.spacing(self.count))

    @property
    def is_rough(self) -> bool:
        return self.estimator == "polygonal"

    @property
    def curvature(self) -> float:
        covariance, spacing = self.mean.covariance, self.region.spacing(self.count)
        rise = covariance.sill - float(covariance.at(np.linalg.inv(self.metric)[:, 0] * spacing))
        total = self.count + len(self.shortcuts.existing)
        # A pure nugget has no rise, and the penalties still need some strength.
        return 3 * (rise + self.shortcuts.noise * 1e-6) / (total * spacing) ** 2

    @property
    def _is_uneven(self) -> bool:
        """Whether kriging weights will be far from equal, so that the plain mean is no guide."""
        region = self.region
        return len(region.existing) > 0 or region.ground.area < _EVEN_GROUND * region.zone.area

    def grid_scorers(self, room: int) -> list[Scorer]:
        kriged = _is_kriged(self.estimator, self.region) and self.count <= _MOST_KRIGED_NODES
        if len(self.region.existing) or (kriged and self._is_uneven):
            return [_MeanScorer(self, room, kriged, _UNEVEN_GRID)]
        # The plain mean ranks grids much as kriging does, at a fraction of the cost.
        scorers: list[Scorer] = [_MeanScorer(self, room, False, 1.0)]
        return [*scorers, _MeanScorer(self, room, True, _REFINING_GRID)] if kriged else scorers

    def free_scorers(self) -> list[Scorer]:
        kriged, count = _is_kriged(self.estimator, self.region), self.count
        if self._is_uneven:
            return [_MeanScorer(self, count, kriged and count <= _MOST_KRIGED_POINTS, _UNEVEN_FREE)]
        scorers: list[Scorer] = [_MeanScorer(self, count, False, 1.0)]
        if kriged and self.shortcuts.cost(count, True) < _DEAREST_STEP:
            scorers.append(_MeanScorer(self, count, True, _REFINING_FREE))
        return scorers

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        """On uneven ground, the places that add most to the samples, taken one at a time."""
        if not self._is_uneven or self.count > _MOST_GREEDY:
            return []
        known, places = self.shortcuts, offered(_OFFERED_FIRST + _OFFERED_PER_POINT * self.count)
        system = KrigingSystem.ordinary(
            self.mean.covariance,
            np.vstack([known.existing, known.cloud[places]]),
            np.concatenate([known.existing_to_area, known.cloud_to_area[places]]),
            np.concatenate([known.existing_noise, np.full(len(places), known.noise)]),
        )
        steps = min(self.count, len(places))
        return [system.points[GreedyKriging(system, len(known.existing), steps).chosen]]

    def crowding(self, places: Floats, points: Floats) -> Floats:
        samples = np.vstack([self.shortcuts.existing, points])
        return np.asarray(self.mean.covariance.matrix(places, samples).max(axis=1, initial=-np.inf))


class _MeanScorer:
    def __init__(self, surrogate: MeanSurrogate, room: int, kriged: bool, share: float) -> None:
        self._known = known = surrogate.shortcuts
        self._workspace, self.share, self.spent = known.workspace(room, kriged), share, 0.0
        count = surrogate.count
        gradient = _GRADIENT * known.cost(count, False)
        self.polish_cost = known.cost(count, kriged) + gradient
        self._holds_weights = kriged and self.polish_cost > _DEAREST_STEP
        self.rounds = _HELD_ROUNDS if self._holds_weights else 1
        self.step_cost = known.cost(count, kriged and not self._holds_weights) + gradient
        self.grid_cost, self.fewest_grids = known.cost(count, kriged), _FEWEST_GRIDS
        if not kriged and not len(known.existing):
            self.grid_cost = _NODE * count * len(known.mean.covariance.terms)
            self.fewest_grids = _FEWEST_GRIDS_BY_LAGS

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {"score": score, "score_grid": score_grid}

    def workspace(self, start: Floats | None = None) -> MeanWorkspace:
        if start is None or not self._holds_weights:
            return self._workspace
        return self._known.workspace(len(start), False, self._weights(start))

    def exchange(self, points: Floats, offered: Integers) -> tuple[Floats, Floats]:
        known, weights = self._known, self._weights(points)
        samples = np.vstack([known.existing, points])
        covered = known.mean.covariance.matrix(known.cloud[offered], samples) @ weights
        return weights[len(known.existing) :], known.cloud_to_area[offered] - covered

    def _weights(self, points: Floats) -> Floats:
        workspace = self._workspace
        if workspace.kriged:
            workspace.points[workspace.fixed :] = points
            score(workspace, len(points), np.empty_like(points))
            self.spent += self.polish_cost
        return workspace.weights / float(workspace.weights.sum())


def _merged(points: Floats) -> tuple[Floats, Floats]:
    """Existing samples for a search: when they are many, close ones count as repeats of one."""
    group = np.arange(len(points))
    cell = np.ptp(points, axis=0).max() / 200 + 1e-300 if len(points) else 0.0
    while len(points) and group.max() >= _MOST_EXISTING:
        cells = np.floor((points - points.min(axis=0)) / cell)
        group = np.unique(cells[:, 0] * 1000 + cells[:, 1], return_inverse=True)[1]
        cell *= 1.15
    repeats = np.bincount(group).astype(float)
    sums = [np.bincount(group, points[:, axis]) for axis in range(2)]
    return np.column_stack(sums) / repeats[:, None], repeats
