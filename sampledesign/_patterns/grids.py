"""Square, triangular and aligned grids.

Many random and fitted grids are scored, the best of them are annealed, and the field of walkers is
halved round by round as it cools.
"""

import math

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import bound
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._objectives.protocol import FAILED, Scorer, Surrogate
from .annealing import BEST, NOW, SCORE, Family, anneal
from .grid_seeds import fitted_lattices, random_lattices
from .grid_shapes import layout_of
from .request import FINALISTS, Request

_SHAPES = {"square": (1.0, 0.0), "triangular": (3**0.5 / 2, 0.5), "aligned": (0.0, 0.0)}
_BUDGET = {"square": 150e3, "triangular": 150e3, "aligned": 360e3}
"""Microseconds of scoring, at unit effort and 50 points."""
_PLACING, _PER_EDGE, _PER_SAMPLE = 2, 0.005, 0.01  # microseconds to find a grid's nodes
_FEWEST_KEPT = 3  # grids handed from one scorer to the next
_SEED_SHARE = 0.25
_SPARE_NODES = 0.04  # how far over the count a walker may stray


def lay_grid(
    pattern: str, region: FeasibleRegion, surrogate: Surrogate, request: Request
) -> list[Layout]:
    """The best grid with at most the requested count; a few, where the score is only a guide."""
    search = _GridSearch(pattern, region, surrogate, request)
    budget = request.budget(_BUDGET[pattern])
    best: Floats | None = None
    for scorer in surrogate.grid_scorers(request.count + math.ceil(_SPARE_NODES * request.count)):
        trials = search.trials(budget * scorer.share, scorer)
        if best is None:
            best = search.seeds(round(trials * _SEED_SHARE))
        else:
            best = best[: max(int(trials * _SEED_SHARE), _FEWEST_KEPT)]
        best = search.run(best, trials, scorer)
    assert best is not None
    finalists = best[: FINALISTS if surrogate.is_rough else 1]
    return [layout_of(region, lattice, search.metric) for lattice in finalists]


class _GridSearch:
    def __init__(
        self, pattern: str, region: FeasibleRegion, surrogate: Surrogate, request: Request
    ) -> None:
        self.region, self.request, self.rng = region, request, request.rng
        count = request.count
        self.sketch = region.sketch(count)
        self.metric = surrogate.metric if pattern == "aligned" else np.eye(2)
        self.family = Family(
            *_SHAPES[pattern],
            step=float(region.spacing_step or 0),
            area=region.zone.area / count
            if surrogate.fixed_cell and not region.spacing_step
            else 0.0,
            apart=float(region.min_distance),
            fewest=max(request.fewest, math.floor(count * (1 if surrogate.fixed_cell else 0.9))),
            most=count,
            surcharge=1.8,
        )

    def trials(self, budget: float, scorer: Scorer) -> int:
        """How many grids a budget pays for."""
        region = self.region
        placing = _PLACING + _PER_EDGE * len(region.edges) + _PER_SAMPLE * len(region.existing)
        return max(int(budget / (placing + scorer.grid_cost)), scorer.fewest_grids)

    def seeds(self, size: int) -> Floats:
        region, count = self.region, self.request.count
        hints = [
            [*grid.basis.ravel(), *(grid.origin - region.centre), grid.clearance]
            for grid in (layout.grid for layout in self.request.hints)
            if grid is not None
        ]
        fitted = self.rng.permutation(fitted_lattices(region, count, self.metric))[: 2 * size]
        scattered = random_lattices(region, count, self.metric, max(size, 4), self.rng)
        return np.vstack([np.reshape(hints, (-1, 7)), region.continuations, fitted, scattered])

    def run(self, seeds: Floats, trials: int, scorer: Scorer) -> Floats:
        """The distinct grids that the seeds led to, best first."""
        count = self.request.count
        workspace, loop = scorer.workspace(), bound(anneal, scorer.functions)
        moves = self._moves(min(trials, 2039))

        def walk(walkers: Floats, steps: int, heat: float = 0.0, cooled: float = 1.0) -> None:
            edges, existing = self.region.edges, self.region.local_existing
            cooling = cooled ** (1 / max(steps, 1))
            loop(workspace, self.family, walkers, edges, existing, moves, steps, heat, cooling)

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
        strains = unit @ noise[:, :4].reshape(-1, 2, 2) @ self.sketch.whitening
        uphill = self.rng.exponential(size=size)
        return np.column_stack(
            [strains.reshape(-1, 4), noise[:, 4:6] @ unit.T, noise[:, 6], uphill]
        )
