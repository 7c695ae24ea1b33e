"""Square, triangular and aligned grids.

The variance jumps whenever a node crosses the outline, so there is no gradient to follow. Many
random and fitted grids are scored, the best climb by random steps of every size, and the field
of climbers is halved round by round.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .grid_seeds import continuing_lattices, fitted_lattices, random_lattices
from .grid_shapes import cell_areas, closest_nodes, conform, layout_of
from .lattice import score_lattices
from .scoring import FAILED
from .task import Layout, Request, Task

_BUDGET = 120e3  # microseconds of scoring, at unit effort and 50 points
_MOST_KRIGED = 1500


def lay_grid(pattern: str, task: Task, request: Request) -> list[Layout]:
    """The few best grids with at most the requested count."""
    search = _GridSearch(pattern, task, request)
    budget = _BUDGET * request.effort * max(request.count / 50, 0.1) ** 0.5
    if pattern == "aligned":
        budget *= 1.5
    kriged = task.kriged and request.count <= _MOST_KRIGED
    if len(task.existing):
        trials = search.trials(1.5 * budget, kriged)
        best = search.climb(search.seeds(trials // 3), 2 * trials // 3, kriged)
    else:
        # The plain mean ranks grids much as kriging does, at a fraction of the cost.
        trials = search.trials(budget, kriged=False)
        best = search.climb(search.seeds(trials // 3), 2 * trials // 3, kriged=False)
        if kriged:
            trials = search.trials(budget / 2, kriged)
            best = search.climb(best[: max(trials // 4, 4)], 3 * trials // 4, kriged)
    finalists = 5 if task.estimator == "polygonal" else 1
    return [layout_of(task, lattice, search.metric) for lattice in best[:finalists]]


class _GridSearch:
    def __init__(self, pattern: str, task: Task, request: Request) -> None:
        self.pattern, self.task, self.request, self.rng = pattern, task, request, request.rng
        self.stage = task.stage(request.count)
        self.metric = task.metric(request.count) if pattern == "aligned" else np.eye(2)
        self.scorers = {False: self.stage.scorer(request.count, kriged=False)}
        self.cell_area = task.target.area.area / request.count if task.textbook else None
        self.fewest = max(
            request.fewest, math.floor(request.count * (1 if task.textbook else 0.85))
        )
        variances, axes = np.linalg.eigh(np.cov(self.stage.cloud.T))
        floor = min(task.spacing(request.count) ** 2 / 4, variances[1])
        self.whitening = axes / np.sqrt(np.maximum(variances, floor)) @ axes.T

    def trials(self, budget: float, kriged: bool) -> int:
        """How many grids a budget pays for. About half have too many nodes, and go unscored."""
        count = self.request.count
        cost = 2 + 0.006 * len(self.task.edges) + 0.01 * len(self.task.existing)
        if kriged or len(self.task.existing):
            return max(int(budget / (cost + self.stage.score_cost(count, kriged) / 2)), 12)
        return max(int(budget / (cost + 0.025 * count * len(self.task.target.field.terms))), 60)

    def seeds(self, size: int) -> Floats:
        task, count = self.task, self.request.count
        hints = [
            [*grid.basis.ravel(), *(grid.origin - task.centre), grid.clearance]
            for grid in (layout.grid for layout in self.request.hints)
            if grid is not None
        ]
        kept = self.conformed(np.vstack([np.reshape(hints, (-1, 7)), continuing_lattices(task)]))
        trial = np.vstack(
            [kept[: len(hints)], random_lattices(task, count, self.metric, size, self.rng)]
        )
        for _ in range(3 if len(task.existing) else 1):
            counts = self.scores(self.conformed(trial), kriged=False, count_only=True)[0]
            growth = np.sqrt(np.clip(counts / count, 0.25, 4))[:, None]
            trial[:, [0, 1, 2, 3, 6]] *= growth
        fitted = fitted_lattices(task, count, self.metric)
        if len(task.existing):
            fitted = self.rng.permutation(fitted)[:size]
        return np.vstack([kept, self.conformed(np.vstack([fitted, trial]))])

    def conformed(self, lattices: Floats) -> Floats:
        task = self.task
        lattices = conform(self.pattern, lattices, task.spacing_step, self.cell_area)
        if task.min_distance:
            growth = np.maximum(task.min_distance * (1 + 1e-8) / closest_nodes(lattices), 1)
            if task.spacing_step:
                steps = np.hypot(*lattices[:, :2].T) / task.spacing_step
                growth = np.ceil(steps * growth * (1 - 2e-8)) / steps
            lattices[:, :4] *= growth[:, None]
            lattices = conform(self.pattern, lattices, task.spacing_step, None)
        if len(task.existing):
            lattices[:, 6] = np.maximum(lattices[:, 6], 0.05 * closest_nodes(lattices))
        return lattices

    def scores(
        self, lattices: Floats, kriged: bool, count_only: bool = False
    ) -> tuple[Integers, Floats]:
        most = self.request.count
        if kriged not in self.scorers:
            self.scorers[kriged] = self.stage.scorer(most, kriged)
        counts, scores = np.empty(len(lattices), np.int64), np.empty(len(lattices))
        score_lattices(
            self.scorers[kriged], lattices, self.task.edges, self.task.local_existing,
            most + 1 if count_only else self.fewest, most, counts, scores,
        )  # fmt: skip
        if self.task.min_distance:
            scores[closest_nodes(lattices) < self.task.min_distance * (1 - 1e-12)] = FAILED
        return counts, scores

    def climb(self, seeds: Floats, trials: int, kriged: bool) -> Floats:
        """The seeds that led anywhere, each moved to the best that it reached; best first."""
        climbers, heights = self._feasible(seeds, kriged)
        active = min(len(climbers), max(1, round(trials**0.5 / 1.5)))
        rounds = max(1, math.ceil(math.log2(active + 1)) - 1)
        generations = max(1, min(6, trials // (rounds * max(active, 40))))
        for _ in range(rounds if active else 0):
            brood = max(1, trials // (rounds * generations * active))
            for _ in range(generations):
                children = self._stepped(np.repeat(climbers[:active], brood, axis=0))
                scores = self.scores(children, kriged)[1]
                best = scores.reshape(active, brood).argmin(axis=1) + brood * np.arange(active)
                # A gain that is only rounding must not pull a tidy grid askew.
                better = np.flatnonzero(
                    scores[best] < heights[:active] - 1e-5 * abs(heights[:active])
                )
                climbers[better], heights[better] = children[best[better]], scores[best[better]]
            order = np.argsort(heights, kind="stable")
            climbers, heights = climbers[order], heights[order]
            active = (active + 1) // 2
        return climbers

    def _feasible(self, seeds: Floats, kriged: bool) -> tuple[Floats, Floats]:
        """The distinct seeds whose count is allowed, best first."""
        scores = self.scores(seeds, kriged)[1]
        for _ in range(6 if len(seeds) else 0):
            if scores.min() < FAILED:
                break
            # Rounded spacings or a least distance can leave no grid near the count.
            self.fewest, self.cell_area = self.request.fewest, None
            scores = self.scores(seeds, kriged)[1]
            if scores.min() == FAILED:
                seeds[:, :4] *= self.rng.uniform(1, 2, (len(seeds), 1))
                seeds[:] = self.conformed(seeds)
                scores = self.scores(seeds, kriged)[1]
        heights, distinct = np.unique(scores, return_index=True)
        return seeds[distinct[heights < FAILED]], heights[heights < FAILED]

    def _stepped(self, parents: Floats) -> Floats:
        """Random affine steps that move the nodes by a hundredth to a half of a cell."""
        size = len(parents)
        noise = self.rng.standard_normal((7, size))
        reach = np.exp(self.rng.uniform(math.log(0.006), math.log(0.4), size))
        noise *= reach * np.sqrt(cell_areas(parents))
        noise[:4] *= 0.5 * (self.rng.random(size) < 0.8)
        unit = np.linalg.inv(self.metric)
        strain = np.kron(unit, self.whitening) @ noise[:4]
        children = parents.copy()
        for x in (0, 2, 4):
            children[:, x] += strain[0] * parents[:, x] + strain[1] * parents[:, x + 1]
            children[:, x + 1] += strain[2] * parents[:, x] + strain[3] * parents[:, x + 1]
        if len(self.task.existing):
            children[:, 6] += noise[6]
        children = self.conformed(children)
        # Conforming changes the basis about the origin, so keep the origin near the middle.
        a, b, origin = (children[:, x] + 1j * children[:, x + 1] for x in (0, 2, 4))
        origin -= np.round((origin / a).imag / (b / a).imag) * b
        origin -= np.round((origin / a).real) * a
        children[:, 4:6] = np.column_stack([origin.real, origin.imag]) + (unit @ noise[4:6]).T
        return children
