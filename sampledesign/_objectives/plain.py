"""A surrogate made from one Python function, for an objective with no compiled shortcuts."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Floats, Integers
from .._model.feasible_region import FeasibleRegion
from .protocol import Scorer

_PYTHON_COST = 300.0  # microseconds: a few numpy calls, and the loop around them


class PlainSurrogate:
    """`function(points)` gives the value of new points in site coordinates, and its gradient."""

    fixed_cell, is_rough, metric = False, False, np.eye(2)

    def __init__(
        self,
        region: FeasibleRegion,
        count: int,
        function: Callable[[Floats], tuple[float, Floats]],
        cost: float = _PYTHON_COST,
    ) -> None:
        self.region, self.count, self.function, self.cost = region, count, function, cost

    @property
    def curvature(self) -> float:
        points = np.resize(self.region.sketch(self.count).cloud, (self.count, 2))
        gradient = self.function(points + self.region.centre)[1]
        return float(np.abs(gradient).max()) / self.region.spacing(self.count)

    def grid_scorers(self, room: int) -> list[Scorer]:
        return [_PlainScorer(self, room)]

    def free_scorers(self) -> list[Scorer]:
        return [_PlainScorer(self, self.count)]

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        return []

    def crowding(self, places: Floats, points: Floats) -> Floats:
        samples = np.vstack([self.region.local_existing, points])
        return -np.asarray(KDTree(samples).query(places)[0])


class _PlainScorer:
    """It is its own workspace."""

    share, rounds, spent, fixed, fewest_grids = 1.0, 1, 0.0, 0, 4

    def __init__(self, surrogate: PlainSurrogate, room: int) -> None:
        self._surrogate, self.points = surrogate, np.zeros((room, 2))
        self.grid_cost = self.step_cost = self.polish_cost = surrogate.cost

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {}

    def workspace(self, start: Floats | None = None) -> "_PlainScorer":
        return self

    def score(self, count: int, gradient: Floats) -> float:
        surrogate = self._surrogate
        value, slopes = surrogate.function(self.points[:count] + surrogate.region.centre)
        gradient[:] = slopes[: len(gradient)]
        return value

    def exchange(self, points: Floats, offered: Integers) -> tuple[Floats, Floats]:
        cloud = self._surrogate.region.sketch(self._surrogate.count).cloud
        return np.zeros(len(points)), -self._surrogate.crowding(cloud[offered], points)
