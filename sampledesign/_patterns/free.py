"""Free placement: gradient descent from several starts, then hops out of each local minimum."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._geometry.ordering import spatial_order
from .._geometry.splitting import prepared
from .._kriging.greedy import GreedyKriging
from .descent import descend
from .grids import lay_grid
from .rules import settled
from .scoring import Scorer, score
from .task import Layout, Request, Task

_BUDGET = 110e3  # microseconds of scoring, at unit effort and 50 points
_DEAREST_SCORE = 3e3  # beyond this, the kriging weights are held during a descent
_MOST_KRIGED = 2500


def lay_free(task: Task, request: Request) -> list[Layout]:
    """The best placement found, and the grids that it must not be worse than."""
    budget = _BUDGET * request.effort * max(request.count / 50, 0.1) ** 0.5
    # Descent has little room among tightly packed points, and only a guide to polygonal weights.
    tight = task.min_distance > 0.6 * task.spacing(request.count) or task.estimator == "polygonal"
    quick = replace(request, effort=request.effort / (2 if tight else 12), hints=())
    shapes = ("aligned", "triangular") if tight else ("aligned",)
    grids = [grid for shape in shapes for grid in lay_grid(shape, task, quick)]
    search = _FreeSearch(task, request)
    starts = [layout.points - task.centre for layout in (*request.hints[:2], *grids[:2])]
    if task.is_uneven:
        found = search.explore([*search.greedy_starts(), *starts], 1.5 * budget, task.kriged)
    else:
        # Where new points can go anywhere, their kriging weights come out nearly equal.
        found = search.explore(starts, budget, kriged=False)
        if task.kriged and search.stage.score_cost(request.count, True) < _DEAREST_SCORE:
            found = search.explore(found, budget / 2, kriged=True)
    ground = prepared(task.ground)
    finalists = found[: 5 if task.estimator == "polygonal" else 1]
    placed = [
        settled(search.polished(points) + task.centre, ground, search.apart) for points in finalists
    ]
    return [Layout(points) for points in (*placed, *(grid.points for grid in grids))]


class _FreeSearch:
    def __init__(self, task: Task, request: Request) -> None:
        self.task, self.count, self.rng = task, request.count, request.rng
        self.stage, self.covariance = task.stage(request.count), task.target.covariance
        self.spacing, metric = task.spacing(self.count), task.metric(self.count)
        self.apart = max(task.min_distance, 0.05 * self.spacing * task.restricted)
        """Against barred ground, a nugget can make twin holes pay; nobody wants to stake them."""
        self.unit = np.linalg.inv(metric)
        rise = self.covariance.sill - float(self.covariance.at(self.unit[:, 0] * self.spacing))
        total = self.count + len(self.stage.existing)
        self.stiffness = 3 * (rise + self.stage.noise * 1e-6) / (total * self.spacing) ** 2
        self.kriged, self.spent = False, 0.0
        self.scorer = self.stage.scorer(self.count, kriged=False)

    def explore(self, starts: list[Floats], budget: float, kriged: bool) -> list[Floats]:
        """The local minima that a budget reaches, best first."""
        self.kriged = kriged and self.count <= _MOST_KRIGED
        self.scorer, self.spent = self.stage.scorer(self.count, self.kriged), 0.0
        minima: list[tuple[float, Floats]] = []
        pending = list(starts)
        while not minima or self.spent < (budget if pending else budget / 4):
            start = pending.pop(0) if pending else np.empty((0, 2))
            minima.append(self._descended(self._resized(start), budget))
        while self.spent < budget:
            minima.sort(key=lambda minimum: minimum[0])
            # The field of rivals narrows to one as the budget runs out.
            rivals = min(len(minima), 1 + int(6 * (1 - self.spent / budget)))
            index = self.rng.integers(rivals)
            hopped = self._descended(self._hopped(minima[index][1]), budget)
            if hopped[0] < minima[index][0]:
                minima[index] = hopped
        return [points for _, points in sorted(minima, key=lambda minimum: minimum[0])]

    def greedy_starts(self) -> list[Floats]:
        """The ground's points that add most to the existing samples, taken one at a time."""
        stage, fixed = self.stage, len(self.stage.existing)
        if self.count > _MOST_KRIGED / 4:
            return []
        offered = self.rng.permutation(len(stage.cloud))[: 300 + 4 * self.count]
        points = np.vstack([stage.existing, stage.cloud[offered]])
        noise = np.concatenate([stage.existing_noise, np.full(len(offered), stage.noise)])
        to_area = np.concatenate([stage.existing_to_area, stage.cloud_to_area[offered]])
        steps = min(self.count, len(offered))
        return [points[GreedyKriging(self.covariance, points, noise, to_area, fixed, steps).chosen]]

    def polished(self, points: Floats) -> Floats:
        """The last digits, with the rules drawn tight."""
        points = points.copy()
        scores = int(np.clip(10 * _DEAREST_SCORE / self._cost(self.kriged), 20, 200))
        for stiffening in (10, 1000) if self.task.restricted else (10,):
            self._run(self._held(points), points, self.stiffness * stiffening, 1e-7, scores)
        return points

    def _descended(self, points: Floats, budget: float) -> tuple[float, Floats]:
        points = np.ascontiguousarray(
            points[spatial_order(points, 32)] if self.count > 150 else points
        )
        rounds = 3 if self.kriged and self._cost(True) > _DEAREST_SCORE else 1
        for _ in range(rounds):
            scorer = self._held(points)
            scores = int(np.clip(budget / rounds / self._cost(scorer.kriged), 25, 400))
            height = self._run(scorer, points, self.stiffness, 1e-3 / (self.count + 20), scores)
        return height, points

    def _held(self, points: Floats) -> Scorer:
        """The scorer to descend with: where kriging each step is too dear, it holds the weights."""
        if not self.kriged or self._cost(True) <= _DEAREST_SCORE:
            return self.scorer
        return self.stage.scorer(self.count, False, self._weights(points))

    def _weights(self, points: Floats) -> Floats:
        if self.kriged:
            self.scorer.points[self.scorer.fixed :] = points
            score(self.scorer, self.count, np.empty_like(points))
            self.spent += self._cost(True)
        return self.scorer.weights / float(self.scorer.weights.sum())

    def _cost(self, kriged: bool) -> float:
        return self.stage.score_cost(self.count, kriged) + 1.5 * self.stage.score_cost(
            self.count, False
        )

    def _run(
        self, scorer: Scorer, points: Floats, stiffness: float, tolerance: float, most: int
    ) -> float:
        height, scores = descend(
            scorer, points, self.stage.rough_edges, self.unit @ self.unit.T, self.spacing,
            1.002 * self.apart, stiffness, tolerance, most,
        )  # fmt: skip
        self.spent += 150 + scores * self._cost(scorer.kriged)
        return height

    def _resized(self, points: Floats) -> Floats:
        """The points with some dropped, or added in the widest gaps, and shaken off any saddle."""
        points = self.rng.permutation(points)[: self.count]
        while len(points) < self.count:
            batch = min(self.count - len(points), 1 + len(points) // 6)
            offered = self.rng.choice(self.stage.cloud, (batch, 6 if self.count < 3000 else 1))
            others = np.vstack([self.stage.existing, points])
            crowding = np.zeros(batch)
            if offered.shape[1] > 1:
                crowding = self.covariance.matrix(offered.reshape(-1, 2), others).max(
                    axis=1, initial=-np.inf
                )
            best = crowding.reshape(batch, -1).argmin(axis=1)
            points = np.vstack([points, offered[np.arange(batch), best]])
        return self._shaken(points, 0.02)

    def _shaken(self, points: Floats, amount: float | Floats) -> Floats:
        return points + amount * self.spacing * self.rng.normal(size=points.shape) @ self.unit.T

    def _hopped(self, points: Floats) -> Floats:
        """One patch shaken up, or a point of little use moved to where one is wanted."""
        if self.rng.random() < 0.3:
            lags = (points - self.rng.choice(points)) @ np.linalg.inv(self.unit).T
            near = np.hypot(*lags.T) < self.rng.uniform(1.5, 4) * self.spacing
            return self._shaken(points, 0.4 * near[:, None])
        weights, everything = self._weights(points), np.vstack([self.stage.existing, points])
        offered = self.rng.integers(len(self.stage.cloud), size=self.rng.choice([4, 40]))
        covered = self.covariance.matrix(self.stage.cloud[offered], everything) @ weights
        wanted = offered[np.argmax(self.stage.cloud_to_area[offered] - covered)]
        some = self.rng.integers(self.count, size=3)
        moved = points.copy()
        moved[some[np.argmin(weights[self.scorer.fixed + some])]] = self.stage.cloud[wanted]
        return self._shaken(moved, 0.02)
