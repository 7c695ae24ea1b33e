"""The pools of a scope, packed into the arrays that the quick variance works on."""

from functools import lru_cache

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.covariance_model import CovarianceModel
from ..._kriging.lapack import call_arguments
from ..protocol import FAILED, Scope, load
from .scoring import AMONG_OLD, OLD, WEIGHT, MeanWorkspace, score
from .shortcuts import Shortcuts
from .surface import packed

_POOL_GROWTH, _POOL_SPARE = 2, 10  # room for a pool to gain samples from the others

# Measured microseconds.
_SPHERICAL_PAIR, _TABULATED_PAIR = 0.0015, 0.005
_POINT, _KRIGED_POINT, _FROZEN_POINT = 0.08, 0.25, 0.005
_POOL, _KRIGED_POOL = 1, 2
_FLOPS = 20e3  # multiply-adds in one


class Pools:
    """The words are those of `scoring`."""

    def __init__(self, shortcuts: Shortcuts, scope: Scope) -> None:
        self.scope, self._shortcuts, zonal, others = scope, shortcuts, shortcuts.zonal, scope.others
        self.regions = shortcuts.regions
        alone = scope.site is None and len(scope.zones) == 1
        owners = [(zone,) if alone else shortcuts.pool_of[zone] for zone in scope.zones]
        field = set(shortcuts.field)
        self.zones = sorted(dict.fromkeys(owners), key=lambda pool: pool[0] not in field)
        places = {pool: place for place, pool in enumerate(self.zones)}
        self.pool_of = np.array([places[pool] for pool in owners])
        self.counts = self._by_pool(scope.counts)
        self.shares = [1.0 if alone else zonal.shares[list(pool)].sum() for pool in self.zones]
        self.known = [
            shortcuts.samples(pool, [others[z].layout.points for z in pool if z in others])
            for pool in self.zones
        ]
        frozen = [z for z in others if z in field and shortcuts.pool_of[z] not in places]
        self.coupled = sum(pool[0] in field for pool in self.zones)
        if self.coupled < 2 and not frozen:
            self.coupled = 0
        self._counts = {zone: other.count for zone, other in others.items()}
        self._counts |= dict(zip(scope.zones, scope.counts.tolist(), strict=True))
        frozen = frozen if self.coupled else []
        # Those out of reach are left out. They still count in `cost`, which sets the trials.
        self._frozen_count = sum(len(self.regions[z].existing) + self._counts[z] for z in frozen)
        if frozen:
            near = shortcuts.in_reach([zone for pool in self.zones for zone in pool]).tolist()
            frozen = [zone for zone in frozen if near[zone]]
        points = [
            p for z in frozen for p in (shortcuts.regions[z].existing, others[z].layout.points)
        ]
        self._frozen = np.vstack([np.empty((0, 2)), *points]) - scope.region.centre
        weights = [zonal.shares[z] * np.asarray(others[z].weights) for z in frozen]
        self._frozen_weights = np.concatenate([[], *weights])

    @property
    def is_plain(self) -> bool:
        """Whether it is one zone on its own, with no sample yet."""
        lone = len(self.scope.zones) == 1 and self.scope.site is None
        return lone and not len(self.known[0].points)

    def workspace(self, room: int, kriged: bool) -> MeanWorkspace:
        """For up to `room` new points."""
        scope, shortcuts = self.scope, self._shortcuts
        centre, standing = scope.region.centre, scope.counts
        if scope.site:
            standing = np.array([scope.site.zones[zone].count for zone in scope.zones])
        room = max(room, int(standing.sum()))
        rooms = _POOL_GROWTH * np.maximum(self.counts, self._by_pool(standing)) + _POOL_SPARE
        rooms = np.minimum(rooms, room) if len(rooms) > 1 else np.array([room])

        supports, means = list(self.zones), [known.mean for known in self.known]
        figures = [
            [known.mean.covariance.sill, known.mean.within, known.lift, known.noise, share, 0.0]
            for known, share in zip(self.known, self.shares, strict=True)
        ]
        sizes = [
            [len(known.points), len(known.mean.covariance.terms), len(known.points) + spare + 2]
            for known, spare in zip(self.known, rooms, strict=True)
        ]
        constant = 0.0
        if self.coupled:
            field = shortcuts.zonal.region(shortcuts.field)
            share = shortcuts.zonal.shares[list(shortcuts.field)].sum()
            supports, means = [*supports, shortcuts.field], [*means, field]
            figures.append([field.covariance.sill, field.within, 0.0, 0.0, share, 0.0])
            sizes.append([0, len(field.covariance.terms), 0])
            constant = share**2 * field.within
        totals = (sum(self._counts.get(zone, 0) for zone in zones) for zones in supports)
        frames, index, tiles = packed(
            [shortcuts.surface(zs, n, scope.region) for zs, n in zip(supports, totals, strict=True)]
        )
        terms, tables = _stacked(tuple(mean.covariance for mean in means))
        firsts = np.cumsum([[0, 0, 0], *sizes], axis=0)
        factors = np.empty((firsts[-1, 2], max(size[2] for size in sizes)) if kriged else (0, 0))
        old = []
        for pool, known in enumerate(self.known):
            to_field = known.to_field if pool < self.coupled else known.to_area
            columns = known.repeats, known.noise / known.repeats, known.to_area, to_field
            old.append(np.column_stack([known.points - centre, *columns]))
            if kriged:
                factors[firsts[pool, 2] :][: len(known.points), : len(known.points)] = known.factor
        frozen = len(self._frozen)
        rows = frozen + firsts[-1, OLD] + room
        work = MeanWorkspace(
            np.zeros((room, 2)), standing.copy(), np.ones(room), kriged,
            self.is_plain and not kriged, self.coupled, self.pool_of, firsts, np.array(figures),
            frames, index, tiles, terms, tables, np.vstack(old), factors, np.array([constant]),
            np.full(len(self.zones) + 1, frozen), np.zeros((rows, 2)), np.zeros(rows),
            np.zeros(rows), np.zeros((rows, 3)), *call_arguments(),
        )  # fmt: skip
        work.points[:frozen], work.site_weights[:frozen] = self._frozen, self._frozen_weights
        self._sum_old_pairs(work)
        if scope.site:
            # The other zones' part is a constant, which the site's exact variance gives.
            points = np.vstack([scope.site.zones[zone].layout.points for zone in scope.zones])
            load(work, points - centre, standing)
            found = score(work, np.empty((0, 2)))
            work.constant[0] += scope.site.value - (constant if found == FAILED else found)
        return work

    def weights(self, work: MeanWorkspace) -> tuple[Floats, Floats]:
        """After a score with a gradient: the weights in their pools of the old and the new."""
        rows = np.arange(work.starts[0], work.starts[-1])
        pools = np.repeat(np.arange(len(self.zones)), np.diff(work.starts))
        is_old = rows - work.starts[pools] < np.diff(work.firsts[:, OLD])[pools]
        new = np.empty(int(work.counts.sum()))
        new[np.argsort(np.repeat(self.pool_of, work.counts), kind="stable")] = work.weights[
            rows[~is_old]
        ]
        return work.weights[rows[is_old]], new

    def holding_weights(self, work: MeanWorkspace) -> MeanWorkspace:
        """A workspace that keeps the weights just found, and does not krige."""
        old, new = self.weights(work)
        held = work._replace(
            kriged=False, trial_weights=new, old=work.old.copy(), figures=work.figures.copy()
        )
        held.old[:, WEIGHT] = old
        self._sum_old_pairs(held)
        return held

    def cost(self, kriged: bool) -> float:
        """Roughly the microseconds of one score."""
        cost, moving, pair = 0.0, 0, 0.0
        for pool, (known, new) in enumerate(zip(self.known, self.counts.tolist(), strict=True)):
            old, terms = len(known.points), known.mean.covariance.terms
            own = sum(_SPHERICAL_PAIR if term.spherical else _TABULATED_PAIR for term in terms)
            if pool < self.coupled:
                moving, pair = moving + old + new, own
            if kriged or pool >= self.coupled:
                cost += _POOL + _POINT * new + own * new * (old + new / 2)
            if kriged:
                factoring = new * (old * old + old * new + new * new / 3)
                cost += _KRIGED_POOL + _KRIGED_POINT * new + factoring / _FLOPS
        frozen = self._frozen_count
        cost += _POOL * bool(self.coupled) + _POINT * moving + _FROZEN_POINT * frozen
        return cost + pair * moving * (frozen + moving / 2)

    def _by_pool(self, counts: Integers) -> Integers:
        return np.bincount(self.pool_of, counts).astype(np.int64)

    def _sum_old_pairs(self, work: MeanWorkspace) -> None:
        for pool, known in enumerate(self.known):
            weights = work.old[work.firsts[pool, OLD] : work.firsts[pool + 1, OLD], WEIGHT]
            among = weights @ known.between @ weights
            work.figures[pool, AMONG_OLD] = among - known.mean.covariance.sill * weights @ weights


@lru_cache(maxsize=4)
def _stacked(covariances: tuple[CovarianceModel, ...]) -> tuple[Floats, Floats]:
    """Their terms and their tables. The tables are large, and zone after zone needs the same."""
    terms, tables = zip(*(each.arrays for each in covariances), strict=True)
    return np.concatenate(terms), np.concatenate(tables)
