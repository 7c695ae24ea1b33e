"""Quick scores of a map for the search: a draft on few nodes, then ever truer ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Integers
from ..._kriging.elementary import cell_metric
from ..._kriging.node_kriging import evenly_thinned
from ..._model.map import Statistic
from ..._remembering import remembered
from ..protocol import FAILED, USUAL_BUDGET, Gauge, Scope, Scorer
from ..swaps import MOST_SAMPLES, Swaps, merged, swaps_cost, swaps_in
from .greedy import greedy_choice
from .smoothing import growths, smoothed
from .stages import Stage, TileCache
from .tiles import Kriged, Tiles

_GRID_STAGES = Stage(6, 24, 24, 800), Stage(24, 32, 200, 120)
_MEAN_STAGES = Stage(6, 32, 0, 700), Stage(32, 48, 0, 200)
# A sharp statistic has many poor minima, so it is approached through smoother ones.
_TAIL_STAGES = (
    Stage(12, 32, 12, 300),
    Stage(48, 32, 60, 250),
    Stage(48, 48, 300, 120),
    Stage(64, 48, 1500, 60),
)
_DEAR_GRID, _DEAR_STEP = 300, 2800  # microseconds: a dearer score is tried less often
_MOST_STANDING = 2000  # variances of the zones that stay as they are
_GRADIENT, _LOOP = 2.2, 150  # its measured cost in plain scores; and the loop's, in microseconds
_FEWEST_GRIDS = 4
_MOST_GREEDY, _OFFERED_FIRST, _OFFERED_PER_POINT = 400, 300, 4  # points; and places to choose among
_CURVATURE = 2.0  # times the score, over the count and the square of the spacing
_MOST_CHECKED, _CHECK = 200_000, 0.025  # variances after swaps; and the microseconds of each
_TINY = 1e-12  # of the sill: keeps a logarithm finite


@dataclass(frozen=True, eq=False)
class _Group:
    """Zones that are kriged together, of which some are in the scope."""

    zones: tuple[int, ...]
    in_scope: np.ndarray
    """For each of the scope's zones, whether it is one of these."""
    standing: Floats
    """The new samples of the others."""


class MapSurrogate:
    fixed_cell, is_rough = False, False

    def __init__(
        self, cache: TileCache, scope: Scope, standing: Mapping[int, Floats], gauge: Gauge
    ) -> None:
        """`standing` holds the variances of the zones outside the scope."""
        self.cache, self.scope, self.gauge, pools = cache, scope, gauge, cache.pools
        self.statistic: Statistic = pools.map.statistic
        others, present = scope.others, {*scope.zones, *standing}
        shared = (tuple(z for z in pools.pool_of(zone) if z in present) for zone in scope.zones)
        self.groups = [
            _Group(
                zones,
                np.isin(scope.zones, zones),
                np.vstack(
                    [np.empty((0, 2)), *(others[z].layout.points for z in zones if z in others)]
                ),
            )
            for zones in dict.fromkeys(shared)
        ]
        moving = {zone for group in self.groups for zone in group.zones}
        rest = np.sort(np.concatenate([[], *(v for z, v in standing.items() if z not in moving)]))
        kept = np.linspace(0, len(rest) - 1, min(len(rest), _MOST_STANDING)).astype(np.int64)
        self.rest, self.rest_weights = rest[kept], np.full(len(kept), len(rest) / max(len(kept), 1))
        self._covariance = pools.zonal.parts[scope.zones[int(np.argmax(scope.counts))]].covariance

    @remembered
    def metric(self) -> Floats:
        return cell_metric(self._covariance, self.scope.region.spacing(self.scope.count))

    @remembered
    def curvature(self) -> float:
        scope, scorer = (
            self.scope,
            _MapScorer(self, self.scope.count, _GRID_STAGES[0], for_grids=True),
        )
        sketch = scope.region.sketch(scope.count)
        for zone, (count, end) in enumerate(zip(scope.counts, scope.counts.cumsum(), strict=True)):
            own = evenly_thinned(sketch.cloud[sketch.owners == zone], count)
            scorer.trial[end - count : end] = np.resize(own, (count, 2))
        value = min(scorer.score(np.empty((0, 2))), 1.0)
        total = scope.count + scope.other_count
        return float(_CURVATURE * value / total / scope.region.spacing(scope.count) ** 2)

    @property
    def steps(self) -> Floats | None:
        trends = (self.cache.pools.kriging(group.zones).field.trend for group in self.groups)
        return next((trend.covariates[0].centres for trend in trends if trend.covariates), None)

    def grid_scorers(self, room: int) -> list[Scorer]:
        return [_MapScorer(self, room, stage, for_grids=True) for stage in _GRID_STAGES]

    def free_scorers(self, room: int) -> list[Scorer]:
        stages = _MEAN_STAGES if self.statistic == "mean" else _TAIL_STAGES
        return [_MapScorer(self, room, stage, for_grids=False) for stage in stages]

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        """A greedy choice finds the gaps among existing samples, and a few scattered nodes."""
        scope, group = self.scope, self.groups[0]
        fixed = self.fixed(group)
        if len(self.groups) > 1 or len(fixed) > MOST_SAMPLES or scope.count > _MOST_GREEDY:
            return []
        if not len(fixed) and self.cache.pools.covers_the_site:
            return []
        places = scope.region.sketch(scope.count).cloud[
            offered(_OFFERED_FIRST + _OFFERED_PER_POINT * scope.count)
        ]
        tiles = self.cache.tiles(group.zones, group.standing, scope.count, _GRID_STAGES[0])
        estimated, steps = tiles.estimated(tiles.weights)[0], min(scope.count, len(places))
        return [
            places[
                greedy_choice(tiles.field, estimated, fixed, places + scope.region.centre, steps)
            ]
        ]

    def fixed(self, group: _Group) -> Floats:
        return np.vstack([self.cache.pools.kriging(group.zones).existing, group.standing])

    def crowding(self, places: Floats, points: Floats) -> Floats:
        from scipy.spatial import KDTree

        standing = (group.standing - self.scope.region.centre for group in self.groups)
        samples = np.vstack([self.scope.region.local_existing, *standing, points])
        return -np.asarray(KDTree(samples @ self.metric.T).query(places @ self.metric.T)[0])


class _Scored(NamedTuple):
    value: float
    kriged: list[Kriged | None]
    slopes: list[Floats]
    """For each group, the value's derivative by each of its variances."""
    excess: Floats
    """Every node's variance above the gauge's base, in its unit."""


class _MapScorer:
    """It is its own workspace."""

    spent, fewest_grids, rounds, is_dear = 0.0, _FEWEST_GRIDS, 1, True

    def __init__(
        self, surrogate: MapSurrogate, room: int, stage: Stage, *, for_grids: bool
    ) -> None:
        self._surrogate, self._sharpness, scope = surrogate, stage.sharpness, surrogate.scope
        standing = [scope.site.zones[zone].count for zone in scope.zones] if scope.site else []
        self.trial, self.counts = np.zeros((max(room, sum(standing)), 2)), scope.counts.copy()
        counts = [int(scope.counts[group.in_scope].sum()) for group in surrogate.groups]
        self._tiles = [
            surrogate.cache.tiles(group.zones, group.standing, count, stage)
            for group, count in zip(surrogate.groups, counts, strict=True)
        ]
        weights = np.concatenate(
            [*(tiles.weights for tiles in self._tiles), surrogate.rest_weights]
        )
        self._weights = weights / weights.sum()
        self._cuts = np.cumsum([len(tiles.weights) for tiles in self._tiles])
        self._held: list[Integers] | None = None
        """Each tile's neighbours during a descent, which would stumble if they changed."""
        cost = sum(map(Tiles.cost, self._tiles, counts))
        self.grid_cost = cost + _LOOP / 3
        self.step_cost = self.polish_cost = _GRADIENT * cost + _LOOP
        each = min(self.grid_cost, _DEAR_GRID) if for_grids else min(self.step_cost, _DEAR_STEP)
        self.share = stage.scores * each / USUAL_BUDGET

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {}

    def workspace(self) -> _MapScorer:
        self._held = None
        return self

    def for_descent(self) -> tuple[_MapScorer, Floats]:
        self._held = [tiles.nearest(points) for tiles, _, points in self._parts()]
        return self, np.ones(int(self.counts.sum()))

    def score(self, gradient: Floats) -> float:
        if (found := self._kriged()) is None:
            return FAILED
        if len(gradient):
            parts = zip(self._parts(), found.kriged, found.slopes, strict=False)
            for (tiles, rows, _), own, slopes in parts:
                if own is not None:
                    gradient[rows] = tiles.gradient(own, slopes)
        return found.value

    def exchange(self, offered: Integers) -> tuple[Floats, Floats]:
        """For a design too large for swaps: any point, to the widest gap."""
        scope, points = self._surrogate.scope, self.trial[: self.counts.sum()]
        places = scope.region.sketch(scope.count).cloud[offered]
        return np.zeros(len(points)), -self._surrogate.crowding(places, points)

    def swaps(self, places: Floats, owners: Integers) -> Swaps | None:
        surrogate, centre = self._surrogate, self._surrogate.scope.region.centre
        if (found := self._kriged()) is None:
            return None
        parts, nodes, firsts = [], [], np.append(0, self._cuts)
        for index, ((tiles, rows, points), group) in enumerate(
            zip(self._parts(), surrogate.groups, strict=True)
        ):
            fixed, columns = surrogate.fixed(group), np.flatnonzero(group.in_scope[owners])
            if (total := len(fixed) + len(points)) > MOST_SAMPLES:
                return None
            estimated, kept = tiles.estimated(found.slopes[index])
            swaps = swaps_in(tiles.field, estimated, fixed, points, places[columns] + centre)
            parts.append((rows, columns, swaps))
            nodes.append(firsts[index] + kept)
            self.spent += self.grid_cost + swaps_cost(total, len(kept), len(columns))
        swaps = merged(parts, int(self.counts.sum()), len(places))
        if surrogate.statistic == "mean":
            return swaps
        return replace(swaps, checked=partial(self._checked, found, parts, nodes))

    def _checked(
        self,
        found: _Scored,
        parts: list[tuple[Integers, Integers, Swaps]],
        nodes: list[Integers],
        changes: Floats,
    ) -> Floats:
        """To first order, a move sees only the worst nodes, and not those that it would make so."""
        gauge, statistic, changes = self._surrogate.gauge, self._surrogate.statistic, changes.copy()
        each = max(_MOST_CHECKED // (len(changes) * max(map(len, nodes))), 1)
        for (rows, columns, swaps), some in zip(parts, nodes, strict=True):
            block = changes[np.ix_(rows, columns)]
            place = np.argsort(block, axis=1)[:, :each]
            point, place = np.repeat(np.arange(len(rows)), place.shape[1]), place.ravel()
            promising = block[point, place] < 0
            point, place = point[promising], place[promising]
            changes[np.ix_(rows, columns)] = np.inf
            if swaps.effects and len(point):
                moved = np.maximum(
                    found.excess[some] + swaps.effects(point, place) / gauge.unit, _TINY
                )
                growth = growths(
                    found.excess, self._weights, statistic, self._sharpness, some, moved
                )
                changes[rows[point], columns[place]] = found.value * gauge.power * growth
                self.spent += _CHECK * moved.size
        return changes

    def _parts(self) -> list[tuple[Tiles, Integers, Floats]]:
        """For each group: its tiles, its rows of the trial, and those points."""
        groups, centre = self._surrogate.groups, self._surrogate.scope.region.centre
        rows = [np.flatnonzero(np.repeat(group.in_scope, self.counts)) for group in groups]
        return [
            (tiles, own, self.trial[own] + centre)
            for tiles, own in zip(self._tiles, rows, strict=True)
        ]

    def _kriged(self) -> _Scored | None:
        surrogate, gauge, kriged, variances = self._surrogate, self._surrogate.gauge, [], []
        for index, (tiles, _, points) in enumerate(self._parts()):
            near = self._held[index] if self._held else tiles.nearest(points)
            kriged.append(own := tiles.kriged(points, near) if len(points) else None)
            if (found := tiles.unsampled() if own is None else own.variances) is None:
                return None
            variances.append(found)
        excess = (np.concatenate([*variances, surrogate.rest]) - gauge.base) / gauge.unit
        if not np.isfinite(excess).all():
            return None
        excess = np.maximum(excess, _TINY)
        level, slopes = smoothed(excess, self._weights, surrogate.statistic, self._sharpness)
        slopes = slopes * (gauge.power * level ** (gauge.power - 1) / gauge.unit)
        return _Scored(level**gauge.power, kriged, np.split(slopes, self._cuts), excess)
