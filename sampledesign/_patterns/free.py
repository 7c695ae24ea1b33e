"""Free placement: gradient descent from several starts, then hops out of each local minimum."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import bound
from .._geometry.ordering import spatial_order
from .._geometry.splitting import prepared
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._objectives.protocol import Scorer, Surrogate, Workspace
from .descent import descend
from .grids import lay_grid
from .request import FINALISTS, Request
from .rules import settled

_BUDGET = 110e3  # microseconds of scoring, at unit effort and 50 points
_POLISH_BUDGET = 30e3  # and for the last digits, at any effort


def lay_free(region: FeasibleRegion, surrogate: Surrogate, request: Request) -> list[Layout]:
    """The best placement found, and the grids that it must not be worse than."""
    # Descent has little room among tightly packed points, and little use with a rough score.
    tight = region.min_distance > 0.6 * region.spacing(request.count) or surrogate.is_rough
    quick = replace(request, effort=request.effort / (2 if tight else 12), hints=())
    shapes = ("aligned", "triangular") if tight else ("aligned",)
    grids = [grid for shape in shapes for grid in lay_grid(shape, region, surrogate, quick)]
    search = _FreeSearch(region, surrogate, request)
    found = surrogate.starts(lambda size: request.rng.permutation(len(search.cloud))[:size])
    found += [layout.points - region.centre for layout in (*request.hints[:2], *grids[:2])]
    for scorer in surrogate.free_scorers():
        found = search.explore(found, scorer.share * request.budget(_BUDGET), scorer)
    ground = prepared(region.ground)
    placed = [
        settled(search.polished(points, scorer) + region.centre, ground, search.apart)
        for points in found[: FINALISTS if surrogate.is_rough else 1]
    ]
    return [Layout(points) for points in (*placed, *(grid.points for grid in grids))]


class _FreeSearch:
    def __init__(self, region: FeasibleRegion, surrogate: Surrogate, request: Request) -> None:
        self.region, self.surrogate = region, surrogate
        self.count, self.rng = request.count, request.rng
        sketch = region.sketch(self.count)
        self.cloud, self.edges, self.spacing = (
            sketch.cloud,
            sketch.edges,
            region.spacing(self.count),
        )
        self.apart = max(region.min_distance, 0.05 * self.spacing * region.restricted)
        """Against barred ground, a nugget can make twin holes pay; nobody wants to stake them."""
        self.unit, self.stiffness = np.linalg.inv(surrogate.metric), surrogate.curvature

    def explore(self, starts: list[Floats], budget: float, scorer: Scorer) -> list[Floats]:
        """The local minima that a budget reaches, best first."""
        minima: list[tuple[float, Floats]] = []
        pending = list(starts)
        while not minima or scorer.spent < (budget if pending else budget / 4):
            start = pending.pop(0) if pending else np.empty((0, 2))
            minima.append(self._descended(self._resized(start), budget, scorer))
        while scorer.spent < budget:
            minima.sort(key=lambda minimum: minimum[0])
            # The field of rivals narrows to one as the budget runs out.
            rivals = min(len(minima), 1 + int(6 * (1 - scorer.spent / budget)))
            index = self.rng.integers(rivals)
            hopped = self._descended(self._hopped(minima[index][1], scorer), budget, scorer)
            if hopped[0] < minima[index][0]:
                minima[index] = hopped
        return [points for _, points in sorted(minima, key=lambda minimum: minimum[0])]

    def polished(self, points: Floats, scorer: Scorer) -> Floats:
        """The last digits, with the rules drawn tight."""
        points = points.copy()
        scores = int(np.clip(_POLISH_BUDGET / scorer.polish_cost, 20, 200))
        for stiffening in (10, 1000) if self.region.restricted else (10,):
            workspace = scorer.workspace(points)
            self._run(scorer, workspace, points, self.stiffness * stiffening, 1e-7, scores)
        return points

    def _descended(self, points: Floats, budget: float, scorer: Scorer) -> tuple[float, Floats]:
        points = np.ascontiguousarray(
            points[spatial_order(points, 32)] if self.count > 150 else points
        )
        tolerance = 1e-3 / (self.count + 20)
        for _ in range(scorer.rounds):
            workspace = scorer.workspace(points)
            scores = int(np.clip(budget / scorer.rounds / scorer.step_cost, 25, 400))
            height = self._run(scorer, workspace, points, self.stiffness, tolerance, scores)
        return height, points

    def _run(
        self,
        scorer: Scorer,
        workspace: Workspace,
        points: Floats,
        stiffness: float,
        tolerance: float,
        most: int,
    ) -> float:
        height, scores = bound(descend, scorer.functions)(
            workspace, points, self.edges, self.unit @ self.unit.T, self.spacing,
            1.002 * self.apart, stiffness, tolerance, most,
        )  # fmt: skip
        scorer.spent += 150 + scores * scorer.step_cost
        return height

    def _resized(self, points: Floats) -> Floats:
        """The points with some dropped, or added in the widest gaps, and shaken off any saddle."""
        points = self.rng.permutation(points)[: self.count]
        while len(points) < self.count:
            batch = min(self.count - len(points), 1 + len(points) // 6)
            offered = self.rng.choice(self.cloud, (batch, 6 if self.count < 3000 else 1))
            crowding = np.zeros(batch)
            if offered.shape[1] > 1:
                crowding = self.surrogate.crowding(offered.reshape(-1, 2), points)
            best = crowding.reshape(batch, -1).argmin(axis=1)
            points = np.vstack([points, offered[np.arange(batch), best]])
        return self._shaken(points, 0.02)

    def _shaken(self, points: Floats, amount: float | Floats) -> Floats:
        return points + amount * self.spacing * self.rng.normal(size=points.shape) @ self.unit.T

    def _hopped(self, points: Floats, scorer: Scorer) -> Floats:
        """One patch shaken up, or a point of little use moved to where one is wanted."""
        if self.rng.random() < 0.3:
            lags = (points - self.rng.choice(points)) @ np.linalg.inv(self.unit).T
            near = np.hypot(*lags.T) < self.rng.uniform(1.5, 4) * self.spacing
            return self._shaken(points, 0.4 * near[:, None])
        offered = self.rng.integers(len(self.cloud), size=self.rng.choice([4, 40]))
        usefulness, need = scorer.exchange(points, offered)
        some = self.rng.integers(self.count, size=3)
        moved = points.copy()
        moved[some[np.argmin(usefulness[some])]] = self.cloud[offered[np.argmax(need)]]
        return self._shaken(moved, 0.02)
