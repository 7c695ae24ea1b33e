"""Square, triangular and aligned grids, over one zone or across several.

Many random and fitted grids are scored, the best of them are annealed, and the field of walkers is
halved round by round as it cools.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import bound
from .._geometry.basis import inverse
from .._objectives.protocol import FAILED, Scorer, Surrogate
from .._remembering import remembered
from .annealing import BEST, NOW, SCORE, SPARE_NODES, Family, Ground, anneal
from .grid_seeds import edge_lattices, fitted_lattices, random_lattices
from .grid_shapes import SHAPES, lattice_of, layouts_of
from .request import FINALISTS, Layouts, Request

_BUDGET = {"square": 150e3, "triangular": 150e3, "aligned": 360e3}
"""Microseconds of scoring, at unit effort and 50 points. Aligned grids have two more unknowns."""
_PLACING, _PER_EDGE, _PER_SAMPLE = 2, 0.005, 0.01  # nominal microseconds to find a grid's nodes
_SEED_SHARE = 0.25  # of the trials; the rest are steps
_FEWEST_SEEDS, _MOST_SEEDS = 4, 50_000  # the most bounds the memory, whatever the effort
_FEWEST_KEPT = 3  # grids handed from one scorer to the next
_FULL = 0.9  # of the quota: a grid with fewer nodes is left to a smaller trial
_FEWEST_STEPS = 3  # for a walker in a round: with fewer it would hardly move
_WIDENINGS, _WIDER = 6, 1.5  # tries at wider spacings, when no seed keeps the rules
_OLD_WORTH, _MOST_OLD = 0.25, 600  # nodes that an existing sample is worth, in a search's eyes
_WALKERS = 1 / 1.5  # times the root of the trials: as many walkers as each has steps, or so
# The first temperature is about the gain from one node's place, and the last is 2 % of that.
_HEAT, _HEAT_POWER, _COOLED = 0.4, 0.75, 0.02
_PROMISE = 0.015  # of its score: the handicap of a walker that has too many nodes as yet
_MOST_MOVES = 2039  # a prime, so that walkers that cycle through the moves do not keep step
_MOVE_SIZES = 0.006, 0.4  # of a cell: from a last adjustment to a new start
_STRAINED, _STRAIN = 0.8, 0.5  # the share of moves that also change the cell, and by how much


def lay_grid(pattern: str, surrogate: Surrogate, request: Request) -> list[Layouts]:
    """The best grid within the quota; a few, where the score is only a guide."""
    search = GridSearch(pattern, surrogate, request)
    budget = request.budget(_BUDGET[pattern])
    best: Floats | None = None
    for scorer in request.affordable(search.scorers, _BUDGET[pattern], lambda s: s.grid_cost):
        trials = search.trials(budget * scorer.share, scorer)
        seeds = min(max(int(trials * _SEED_SHARE), _FEWEST_SEEDS), _MOST_SEEDS)
        starts = search.seeds(seeds) if best is None else best[: max(seeds, _FEWEST_KEPT)]
        best = search.run(np.concatenate([search.hints, starts]), trials, scorer)
    assert best is not None
    finalists = best[: FINALISTS if surrogate.is_rough else 1]
    return [layouts_of(request, lattice, search.metric) for lattice in finalists]


class GridSearch:
    def __init__(self, pattern: str, surrogate: Surrogate, request: Request) -> None:
        self.request, self.rng = request, request.rng
        region, quota, count = request.region, request.quota, request.count
        self.metric = surrogate.metric if pattern == "aligned" else np.eye(2)
        self.scorers = surrogate.grid_scorers(request.most + math.ceil(SPARE_NODES * count))
        grids = (next((each.grid for each in hint if each.grid), None) for hint in request.hints)
        self.hints = np.reshape(
            [lattice_of(grid, region.centre) for grid in grids if grid], (-1, 7)
        )
        fixed_cell = surrogate.fixed_cell and not region.spacing_step
        self.family = Family(
            *SHAPES[pattern],
            step=float(region.spacing_step or 0),
            area=region.zone_area / count if fixed_cell else 0.0,
            apart=float(region.min_distance),
            nodes=float(count),
            full=_FULL - 1 / count,
            hints=len(self.hints),
            background=request.scope.other_count
            + _OLD_WORTH * min(len(region.existing), _MOST_OLD),
        )
        full = surrogate.fixed_cell and not region.joins
        self.ground = Ground(
            *region.chains, region.local_existing, region.spans,
            request.obstacles - region.centre,
            request.scope.counts if full else quota.fewest, quota.most, quota.prices / quota.money,
            int(quota.total),
        )  # fmt: skip

    def trials(self, budget: float, scorer: Scorer) -> int:
        """How many grids a budget pays for."""
        region, passed = self.request.region, len(self.ground.obstacles)
        placing = _PLACING * len(region.members) ** 0.5 + _PER_EDGE * (
            len(region.edges) + passed / 5
        )
        placing += _PER_SAMPLE * len(region.existing)
        return max(int(budget / (placing + scorer.grid_cost)), scorer.fewest_grids)

    def seeds(self, size: int) -> Floats:
        region, count = self.request.region, self.request.count
        fitted = fitted_lattices(region, count, self.metric)
        fitted = fitted[self.rng.permutation(len(fitted))[: 2 * size]]
        scattered = random_lattices(region, count, self.metric, size, self.rng)
        along_edges = edge_lattices(region, scattered, self.rng)
        return np.concatenate([region.continuations, fitted, scattered, along_edges])

    def scored(self, seeds: Floats, scorer: Scorer) -> Floats:
        """A walker at each seed, rescaled towards the count."""
        walkers = np.full((len(seeds), 2, 8), FAILED)
        walkers[:, NOW, :SCORE] = seeds
        self._walk(scorer, walkers, np.zeros((1, 8)), 0)
        return walkers

    def run(self, seeds: Floats, trials: int, scorer: Scorer) -> Floats:
        """The distinct grids that the seeds led to, best first."""
        walkers = self.scored(seeds, scorer)
        for widening in range(_WIDENINGS):
            if (walkers[len(self.hints) :, BEST, SCORE] < FAILED).any():
                break
            # Rounded spacings or a least distance can leave no grid near the count.
            self.family = self.family._replace(area=0.0, full=0.0)
            self.ground = self.ground._replace(fewest=self.request.quota.fewest)
            walkers = self.scored(seeds * np.repeat([_WIDER**widening, 1], [4, 3]), scorer)
        self.anneal(walkers, max(trials - len(seeds), trials // 2), scorer, self.moves(trials))
        best: Floats = walkers[_ranked(walkers[:, BEST, SCORE]), BEST]
        return best[best[:, SCORE] < FAILED, :SCORE]

    def anneal(self, walkers: Floats, trials: int, scorer: Scorer, moves: Floats) -> None:
        """Spend the trials on the best of the walkers."""
        field = _ranked(walkers[:, NOW, SCORE])
        active = max(1, round(_WALKERS * trials**0.5))
        rounds = max(1, round(math.log2(active)) - 1)
        heat, cooled = _HEAT / self.request.count**_HEAT_POWER, _COOLED ** (1 / rounds)
        share = self.family.nodes / (self.family.nodes + self.family.background)
        for _ in range(rounds if len(field) else 0):
            field = field[:active]
            moved, steps = walkers[field], max(_FEWEST_STEPS, trials // (rounds * len(field)))
            self._walk(scorer, moved, moves, steps, heat, cooled ** (1 / steps))
            walkers[field] = moved
            now, best = moved[:, :, SCORE].T
            promise = np.minimum(best, now + _PROMISE * share * abs(now))
            field = field[promise.argsort(kind="stable")]
            active, heat = math.ceil(active / 2), heat * cooled

    def moves(self, trials: int) -> Floats:
        """Random affine steps that move the nodes by a small to a large part of a cell."""
        size, rng = min(trials, _MOST_MOVES), self.rng
        noise = rng.standard_normal((size, 7))
        noise *= np.exp(rng.uniform(math.log(_MOVE_SIZES[0]), math.log(_MOVE_SIZES[1]), (size, 1)))
        noise[:, :4] *= _STRAIN * (rng.random((size, 1)) < _STRAINED)
        moves: Floats = noise @ self._to_moves
        moves[:, 7] = rng.exponential(size=size)
        return moves

    @remembered
    def _to_moves(self) -> Floats:
        """From noise to strains that move the far nodes, and shifts, alike in every direction."""
        unit, matrix = inverse(self.metric), np.eye(7, 8)
        whitening = self.request.region.sketch(self.request.count).whitening
        matrix[:4, :4] = (unit.T[:, None, :, None] * whitening[:, None]).reshape(4, 4)
        matrix[4:6, 4:6] = unit.T
        return matrix

    def _walk(
        self,
        scorer: Scorer,
        walkers: Floats,
        moves: Floats,
        steps: int,
        heat: float = 0.0,
        cooling: float = 1.0,
    ) -> None:
        loop = bound(anneal, scorer.functions)
        loop(scorer.workspace(), self.family, self.ground, walkers, moves, steps, heat, cooling)


def _ranked(scores: Floats) -> Integers:
    """The first place of each distinct score, the least first."""
    order = scores.argsort(kind="stable")
    fresh = np.ones(len(order), dtype=bool)
    fresh[1:] = scores[order[1:]] != scores[order[:-1]]
    return order[fresh]
