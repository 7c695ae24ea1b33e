"""Square, triangular and aligned grids.

Many random and fitted grids are scored, the best of them are annealed, and the field of walkers is
halved round by round as it cools.
"""

import math

import numpy as np

from .._arrays import Floats
from .annealing import BEST, NOW, SCORE, Family, anneal
from .grid_seeds import fitted_lattices, random_lattices
from .grid_shapes import layout_of
from .scoring import FAILED
from .task import Layout, Request, Task

_SHAPES = {"square": (1.0, 0.0), "triangular": (3**0.5 / 2, 0.5), "aligned": (0.0, 0.0)}
_BUDGET = {"square": 150e3, "triangular": 150e3, "aligned": 360e3}
"""Microseconds of scoring, at unit effort and 50 points."""
_MOST_KRIGED = 1500
_SEED_SHARE = 0.25
_SPARE_NODES = 0.04  # how far over the count a walker may stray


def lay_grid(pattern: str, task: Task, request: Request) -> list[Layout]:
    """The best grid with at most the requested count; a few, where the score is only a guide."""
    search = _GridSearch(pattern, task, request)
    budget = _BUDGET[pattern] * request.effort * max(request.count / 50, 0.1) ** 0.5
    kriged = task.kriged and request.count <= _MOST_KRIGED
    if len(task.existing) or (kriged and task.is_uneven):
        trials = search.trials(2 * budget, kriged)
        best = search.run(search.seeds(round(trials * _SEED_SHARE)), trials, kriged)
    else:
        # The plain mean ranks grids much as kriging does, at a fraction of the cost.
        trials = search.trials(budget, kriged=False)
        best = search.run(search.seeds(round(trials * _SEED_SHARE)), trials, kriged=False)
        if kriged:
            trials = search.trials(budget * 0.4, kriged)
            best = search.run(best[: max(trials // 4, 3)], trials, kriged)
    finalists = 5 if task.estimator == "polygonal" else 1
    return [layout_of(task, lattice, search.metric) for lattice in best[:finalists]]


class _GridSearch:
    def __init__(self, pattern: str, task: Task, request: Request) -> None:
        self.task, self.request, self.rng = task, request, request.rng
        count = request.count
        self.stage = task.stage(count)
        self.metric = task.metric(count) if pattern == "aligned" else np.eye(2)
        self.family = Family(
            *_SHAPES[pattern],
            step=float(task.spacing_step or 0),
            area=task.target.area.area / count if task.textbook and not task.spacing_step else 0.0,
            apart=float(task.min_distance),
            fewest=max(request.fewest, math.floor(count * (1 if task.textbook else 0.9))),
            most=count,
            surcharge=1.8,
        )

    def trials(self, budget: float, kriged: bool) -> int:
        """How many grids a budget pays for."""
        count = self.request.count
        cost = 2 + 0.005 * len(self.task.edges) + 0.01 * len(self.task.existing)
        if kriged or len(self.task.existing):
            return max(int(budget / (cost + self.stage.score_cost(count, kriged))), 4)
        return max(int(budget / (cost + 0.06 * count * len(self.task.target.covariance.terms))), 60)

    def seeds(self, size: int) -> Floats:
        task, count = self.task, self.request.count
        hints = [
            [*grid.basis.ravel(), *(grid.origin - task.centre), grid.clearance]
            for grid in (layout.grid for layout in self.request.hints)
            if grid is not None
        ]
        fitted = self.rng.permutation(fitted_lattices(task, count, self.metric))[: 2 * size]
        scattered = random_lattices(task, count, self.metric, max(size, 4), self.rng)
        return np.vstack([np.reshape(hints, (-1, 7)), task.continuations, fitted, scattered])

    def run(self, seeds: Floats, trials: int, kriged: bool) -> Floats:
        """The distinct grids that the seeds led to, best first."""
        count = self.request.count
        scorer = self.stage.scorer(count + math.ceil(_SPARE_NODES * count), kriged)
        moves = self._moves(min(trials, 2039))

        def walk(walkers: Floats, steps: int, heat: float = 0.0, cooled: float = 1.0) -> None:
            edges, existing = self.task.edges, self.task.local_existing
            cooling = cooled ** (1 / max(steps, 1))
            anneal(scorer, self.family, walkers, edges, existing, moves, steps, heat, cooling)

        walkers = np.full((len(seeds), 2, 8), FAILED)
        for attempt in range(8):
            walkers[:, NOW, :SCORE] = seeds * np.repeat([1.5 ** max(attempt - 1, 0), 1], [4, 3])
            walkers[:, NOW, SCORE] = FAILED
            walk(walkers, 0)
            if (walkers[:, BEST, SCORE] < FAILED).any():
                break
            # Rounded spacings or a least distance can leave no grid near the count.
            self.family = self.family._replace(fewest=self.request.fewest, area=0.0)
        walkers = walkers[np.unique(walkers[:, NOW, SCORE], return_index=True)[1]]
        trials = max(trials - len(seeds), trials // 2)
        active = max(1, round(trials**0.5 / 1.5))
        rounds = max(1, round(math.log2(active)) - 1)
        heat, cooled = 0.4 / count**0.75, 0.02 ** (1 / rounds)
        for _ in range(rounds):
            field = walkers[:active]
            walk(field, max(3, trials // (rounds * len(field))), heat, cooled)
            # A walker with too many nodes has no best yet, but may be about to find one.
            now, best = field[:, :, SCORE].T
            field[:] = field[np.argsort(np.minimum(best, now + 0.015 * abs(now)), kind="stable")]
            active, heat = math.ceil(active / 2), heat * cooled
        scores, distinct = np.unique(walkers[:, BEST, SCORE], return_index=True)
        return walkers[distinct[scores < FAILED], BEST, :SCORE]

    def _moves(self, size: int) -> Floats:
        """Random affine steps that move the nodes by a small to a large part of a cell."""
        noise = self.rng.standard_normal((size, 7))
        noise *= np.exp(self.rng.uniform(math.log(0.006), math.log(0.4), (size, 1)))
        noise[:, :4] *= 0.5 * (self.rng.random((size, 1)) < 0.8)
        unit = np.linalg.inv(self.metric)
        strains = unit @ noise[:, :4].reshape(-1, 2, 2) @ self.stage.whitening
        uphill = self.rng.exponential(size=size)
        return np.column_stack(
            [strains.reshape(-1, 4), noise[:, 4:6] @ unit.T, noise[:, 6], uphill]
        )
