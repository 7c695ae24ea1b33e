"""Quick variances for the search: which score to use when."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..._arrays import Floats, Integers
from ..._kriging.elementary import cell_metric
from ..._kriging.greedy import GreedyKriging
from ..._kriging.system import KrigingSystem
from ..._remembering import remembered
from ..protocol import FAILED, Scope, Scorer
from ..swaps import Swaps
from .dense import DensePool, pool_swaps
from .grid_scoring import score_grid
from .scoring import SHARE, MeanWorkspace, score
from .shortcuts import Shortcuts
from .surface import sample_surface
from .workspace import Pools

_EVEN_GROUND = 0.8  # of the zone: with this much to drill, kriging weights come out nearly equal
# Beyond these counts in one pool, a search cannot afford enough kriged trials to gain from them.
_MOST_KRIGED_NODES, _MOST_KRIGED_POINTS, _MOST_GREEDY = 1500, 2500, 625
_DEAREST_STEP = 3e3  # microseconds; beyond this, the kriging weights are held during a descent
_WORTH_A_DRAFT = 2  # where kriging costs less than this many plain scores, it is used throughout
_HELD_ROUNDS = 3  # held weights are renewed this often in a descent
# Shares of the budget. Uneven ground is harder; a kriged pass after a plain one only refines.
_UNEVEN_GRID, _UNEVEN_FREE, _REFINING_GRID, _REFINING_FREE = 2.0, 1.5, 0.4, 0.5
_FEWEST_GRIDS, _FEWEST_GRIDS_BY_LAGS = 4, 60  # scoring by lags is cheap at any size
_OFFERED_FIRST, _OFFERED_PER_POINT = 300, 4  # places that a greedy start chooses among
_NODE = 0.06  # nominal microseconds for each node and structure, when scoring by lags
_GRADIENT = 1.5  # its measured cost, in plain scores
_CURVATURE = 3  # times γ at one spacing, over the squares of the spacing and the count
_LEAST_CURVATURE = 0.2  # of the usual: a point of no weight gains some as it moves
_TRACE = 1e-6  # of the nugget: with nothing else, the penalties still need some strength


class MeanSurrogate:
    def __init__(self, shortcuts: Shortcuts, scope: Scope, estimator: str) -> None:
        self._shortcuts, self._scope, self._region = shortcuts, scope, scope.region
        self.fixed_cell, self.is_rough = False, estimator == "polygonal"
        largest = scope.zones[int(scope.counts.argmax())]
        self._covariance = shortcuts.zonal.parts[largest].covariance
        drilled = len(scope.region.existing) > 0
        # Among existing samples, polygonal weights act much as kriging's do.
        self._kriged = estimator == "kriging" or (estimator != "mean" and drilled)
        self._uneven = drilled or scope.region.ground_area < _EVEN_GROUND * scope.region.zone_area
        """Whether kriging weights will be far from equal, so that the plain mean is no guide."""

    @remembered
    def pools(self) -> Pools:
        return Pools(self._shortcuts, self._scope)

    @remembered
    def dense(self) -> list[DensePool]:
        return [DensePool(self.pools, index) for index in range(len(self.pools.zones))]

    @property
    def steps(self) -> Floats | None:
        return None

    @remembered
    def metric(self) -> Floats:
        return cell_metric(self._covariance, self._region.spacing(self._scope.count))

    @property
    def curvature(self) -> float:
        pools, spacing = self.pools, self._region.spacing(self._scope.count)
        lag = np.linalg.inv(self.metric)[:, 0] * spacing
        rise = self._covariance.sill - float(self._covariance.at(lag))
        total = self._scope.count + sum(len(known.points) for known in pools.known)
        weight = sum(pools.shares) / total
        return float(_CURVATURE * (rise + _TRACE * pools.known[0].noise) * (weight / spacing) ** 2)

    def grid_scorers(self, room: int) -> list[Scorer]:
        kriged = self._kriged and self.pools.counts.max() <= _MOST_KRIGED_NODES
        if len(self._region.existing) or (kriged and self._uneven):
            return [MeanScorer(self, room, kriged, _UNEVEN_GRID)]
        # The plain mean ranks grids much as kriging does, at a fraction of the cost.
        plain = MeanScorer(self, room, False, 1.0)
        return [plain, MeanScorer(self, room, True, _REFINING_GRID)] if kriged else [plain]

    def free_scorers(self, room: int) -> list[Scorer]:
        kriged = self._kriged and self.pools.counts.max() <= _MOST_KRIGED_POINTS
        if self._uneven:
            return [MeanScorer(self, room, kriged, _UNEVEN_FREE, uneven=True)]
        if kriged and self.pools.kriged_cost < _WORTH_A_DRAFT * self.pools.plain_cost:
            return [MeanScorer(self, room, True, 1.0)]
        plain = MeanScorer(self, room, False, 1.0)
        if kriged and self.pools.kriged_cost < _DEAREST_STEP:
            return [plain, MeanScorer(self, room, True, _REFINING_FREE)]
        return [plain]

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        """On uneven ground, the places that add most to the samples, taken one at a time."""
        count, region = self._scope.count, self._region
        if not self._uneven or count > _MOST_GREEDY or len(self.pools.known) > 1:
            return []
        known = self.pools.known[0]
        places = region.sketch(count).cloud[offered(_OFFERED_FIRST + _OFFERED_PER_POINT * count)]
        to_area = known.mean.to_area(places + region.centre)
        system = KrigingSystem.ordinary(
            known.mean.covariance,
            np.vstack([known.points - region.centre, places]),
            np.concatenate([known.to_area, to_area]),
            known.noise / np.append(known.repeats, np.ones(len(places))),
        )
        greedy = GreedyKriging(system, len(known.points), min(count, len(places)))
        return [system.points[greedy.chosen]]

    def crowding(self, places: Floats, points: Floats) -> Floats:
        old = (known.points - self._region.centre for known in self.pools.known)
        covariances = self._covariance.matrix(places, np.vstack([*old, points]))
        return np.asarray(covariances.max(axis=1, initial=-np.inf))


class MeanScorer:
    is_dear = False

    def __init__(
        self, surrogate: MeanSurrogate, room: int, kriged: bool, share: float, uneven: bool = False
    ) -> None:
        self._surrogate, self._uneven, pools = surrogate, uneven, surrogate.pools
        self._pools, self._work = pools, pools.workspace(room, bool(kriged))
        self.share, self.spent = share, 0.0
        cost, plain_cost = pools.kriged_cost if kriged else pools.plain_cost, pools.plain_cost
        self.polish_cost = cost + _GRADIENT * plain_cost
        self._holds_weights = kriged and cost - plain_cost > max(_DEAREST_STEP, plain_cost)
        self.rounds = _HELD_ROUNDS if self._holds_weights else 1 + bool(kriged and uneven)
        self.step_cost = self.polish_cost - (cost - plain_cost) * self._holds_weights
        self.grid_cost, self.fewest_grids = cost, _FEWEST_GRIDS
        if pools.is_plain and not kriged:
            self.grid_cost = _NODE * pools.scope.count * len(self._work.terms)
            self.fewest_grids = _FEWEST_GRIDS_BY_LAGS

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {"score": score, "score_grid": score_grid}

    def workspace(self) -> MeanWorkspace:
        return self._work

    def for_descent(self) -> tuple[MeanWorkspace, Floats]:
        """A point's curvature goes with the square of its weight."""
        work, pools = self._work, self._pools
        even = len(pools.known) == 1 and not (work.kriged and self._uneven)
        if (even and not self._holds_weights) or not self._weigh():
            return work, np.ones(int(work.counts.sum()))
        usual = sum(pools.shares) / (work.starts[-1] - work.starts[0])
        mobility = 1 / ((self._site_weights() / usual) ** 2 + _LEAST_CURVATURE)
        return pools.holding_weights(work) if self._holds_weights else work, mobility

    def _site_weights(self) -> Floats:
        work = self._work
        shares = work.figures[np.repeat(self._pools.pool_of, work.counts), SHARE]
        return np.asarray(self._pools.weights(work)[1] * shares)

    def exchange(self, offered: Integers) -> tuple[Floats, Floats]:
        """A point's weight, and how far the samples fall short of the ground's potential."""
        pools, work, scope = self._pools, self._work, self._pools.scope
        need = np.zeros((len(offered), 3))
        if not self._weigh():
            return np.zeros(int(work.counts.sum())), need[:, 0]
        usefulness = self._site_weights()
        places = scope.region.sketch(scope.count).cloud[offered]
        # The last spline is the whole field's, or the only pool's. Other places get no preference.
        whole = pools.coupled == len(pools.known) or len(pools.known) == 1
        spline = work.frames[-1], work.tile_index, work.tiles
        if not (whole and sample_surface(*spline, places, False, need)):
            return usefulness, np.zeros(len(offered))
        end, covariance = work.starts[-1], pools.known[0].mean.covariance
        weights = work.site_weights / work.figures[-1, SHARE] if pools.coupled else work.weights
        return usefulness, need[:, 0] - covariance.matrix(places, work.points[:end]) @ weights[:end]

    def swaps(self, places: Floats, owners: Integers) -> Swaps | None:
        work, centre, homes = (
            self._work,
            self._pools.scope.region.centre,
            self._pools.pool_of[owners],
        )
        swaps, cost = pool_swaps(
            self._surrogate.dense,
            work.trial + centre,
            work.counts,
            places + centre,
            homes,
            work.kriged,
        )
        self.spent += cost
        return swaps

    def _weigh(self) -> bool:
        self.spent += self.polish_cost
        return score(self._work, np.empty((int(self._work.counts.sum()), 2))) != FAILED
