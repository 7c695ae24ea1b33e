"""A surrogate made from one Python function, for an objective with no compiled shortcuts."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Floats, Integers
from .protocol import Scope, Scorer

_PYTHON_COST = 300.0  # microseconds: a few numpy calls, and the loop around them
_FEWEST_GRIDS = 4  # so that even the least effort has a choice


class PlainSurrogate:
    """`function(points)` gives the value of new points in site coordinates, and its gradient."""

    fixed_cell, is_rough, metric, steps = False, False, np.eye(2), None

    def __init__(
        self,
        scope: Scope,
        function: Callable[[Floats], tuple[float, Floats]],
        cost: float = _PYTHON_COST,
    ) -> None:
        self.scope, self.function, self.cost = scope, function, cost
        self.cloud = scope.region.sketch(scope.count).cloud

    @property
    def curvature(self) -> float:
        region, count = self.scope.region, self.scope.count
        points = np.random.default_rng(0).choice(self.cloud, count)
        return float(np.abs(self.function(points + region.centre)[1]).max()) / region.spacing(count)

    def grid_scorers(self, room: int) -> list[Scorer]:
        return [_PlainScorer(self, room)]

    def free_scorers(self, room: int) -> list[Scorer]:
        return [_PlainScorer(self, room)]

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        return []

    def crowding(self, places: Floats, points: Floats) -> Floats:
        samples = np.vstack([self.scope.region.local_existing, points])
        return -np.asarray(KDTree(samples).query(places)[0])


class _PlainScorer:
    """It is its own workspace."""

    share, rounds, spent, fewest_grids, is_dear = 1.0, 1, 0.0, _FEWEST_GRIDS, False

    def __init__(self, surrogate: PlainSurrogate, room: int) -> None:
        self._surrogate = surrogate
        self.trial, self.counts = np.zeros((room, 2)), surrogate.scope.counts.copy()
        self.grid_cost = self.step_cost = self.polish_cost = surrogate.cost

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {}

    def workspace(self) -> "_PlainScorer":
        return self

    def for_descent(self) -> tuple["_PlainScorer", Floats]:
        return self, np.ones(int(self.counts.sum()))

    def score(self, gradient: Floats) -> float:
        points = self.trial[: self.counts.sum()] + self._surrogate.scope.region.centre
        value, slopes = self._surrogate.function(points)
        gradient[:] = slopes[: len(gradient)]
        return value

    def exchange(self, offered: Integers) -> tuple[Floats, Floats]:
        surrogate, points = self._surrogate, self.trial[: self.counts.sum()]
        return np.zeros(len(points)), -surrogate.crowding(surrogate.cloud[offered], points)

    def swaps(self, places: Floats, owners: Integers) -> None:
        return None
