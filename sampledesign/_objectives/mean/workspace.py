"""The pools of a scope, packed into the arrays that the quick variance works on."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.covariance_model import CovarianceModel
from ..._kriging.lapack import call_arguments
from ..protocol import FAILED, Scope, load
from .scoring import AMONG_OLD, FACTOR, OLD, WEIGHT, MeanWorkspace, score
from .shortcuts import Shortcuts

_POOL_GROWTH, _POOL_SPARE = 2, 10  # room for a pool to gain samples from the others

# Nominal microseconds.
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
        in_field = shortcuts.in_field
        self.zones = sorted(dict.fromkeys(owners), key=lambda pool: not in_field[pool[0]])
        places = {pool: place for place, pool in enumerate(self.zones)}
        self.pool_of = np.array([places[pool] for pool in owners])
        self.counts = self._by_pool(scope.counts)
        self.shares = [1.0 if alone else zonal.shares[list(pool)].sum() for pool in self.zones]
        self.known = [
            shortcuts.samples(pool, [others[z].layout.points for z in pool if z in others])
            for pool in self.zones
        ]
        moving = [zone for pool in self.zones for zone in pool]
        is_frozen = in_field & (scope.site is not None)
        is_frozen[moving] = False
        self.coupled = sum(bool(in_field[pool[0]]) for pool in self.zones)
        if self.coupled < 2 and not is_frozen.any():
            self.coupled = 0
        self._counts = scope.site.counts.copy() if scope.site else np.zeros(len(in_field), np.int64)
        self._counts[list(scope.zones)] = scope.counts
        self._frozen_count, frozen = 0, []
        if self.coupled:
            # Those out of reach are left out. They still count in the costs, which set the trials.
            self._frozen_count = int((shortcuts.old_counts + self._counts)[is_frozen].sum())
            frozen = np.flatnonzero(is_frozen & shortcuts.in_reach(moving)).tolist()
        points = [
            p for z in frozen for p in (shortcuts.regions[z].existing, others[z].layout.points)
        ]
        self._frozen = np.concatenate([np.empty((0, 2)), *points]) - scope.region.centre
        weights = [zonal.shares[z] * np.asarray(others[z].weights) for z in frozen]
        self._frozen_weights = np.concatenate([[], *weights])
        self.plain_cost, self.kriged_cost = self._costs()
        """Roughly the microseconds of one score."""
        self._plain: dict[int, MeanWorkspace] = {}

    @property
    def is_plain(self) -> bool:
        """Whether it is one zone on its own, with no sample yet."""
        lone = len(self.scope.zones) == 1 and self.scope.site is None
        return lone and not len(self.known[0].points)

    def workspace(self, room: int, kriged: bool) -> MeanWorkspace:
        """For up to `room` new points."""
        scope = self.scope
        standing = scope.site.counts[list(scope.zones)] if scope.site else scope.counts
        room = max(room, int(standing.sum()))
        if room not in self._plain:
            self._plain[room] = self._plain_workspace(room, standing)
        plain = self._plain[room]
        work = plain._replace(
            trial=np.zeros((room, 2)), counts=standing.copy(), constant=plain.constant.copy()
        )
        if kriged:
            firsts = work.firsts[:, FACTOR].tolist()
            factors = np.empty((firsts[-1], max(end - start for start, end in pairwise(firsts))))
            for first, known in zip(firsts, self.known, strict=False):
                factors[first:][: len(known.points), : len(known.points)] = known.factor
            work = work._replace(kriged=True, by_lags=False, factors=factors)
        if scope.site:
            # The other zones' part is a constant, which the site's exact variance gives.
            points = np.concatenate([scope.site.zones[zone].layout.points for zone in scope.zones])
            load(work, points - scope.region.centre, standing)
            found = score(work, np.empty((0, 2)))
            work.constant[0] += scope.site.value - (work.constant[0] if found == FAILED else found)
        return work

    def _plain_workspace(self, room: int, standing: Integers) -> MeanWorkspace:
        """Those made from it share the rows for the samples, which every score fills afresh."""
        scope, shortcuts, rooms = self.scope, self._shortcuts, [room]
        if len(self.zones) > 1:
            grown = _POOL_GROWTH * np.maximum(self.counts, self._by_pool(standing)) + _POOL_SPARE
            rooms = np.minimum(grown, room).tolist()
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
            field, share = shortcuts.zonal.region(shortcuts.field), shortcuts.field_share
            supports, means = [*supports, shortcuts.field], [*means, field]
            figures.append([field.covariance.sill, field.within, 0.0, 0.0, share, 0.0])
            sizes.append([0, len(field.covariance.terms), 0])
            constant = share**2 * field.within
        firsts = np.array([[0, 0, 0], *sizes]).cumsum(axis=0)
        old = np.empty((firsts[-1, OLD], 6))
        for pool, known in enumerate(self.known):
            if len(known.points):
                to_field = known.to_field if pool < self.coupled else known.to_area
                columns = known.repeats, known.noise / known.repeats, known.to_area, to_field
                own = np.column_stack([known.points - scope.region.centre, *columns])
                old[firsts[pool, OLD] : firsts[pool + 1, OLD]] = own
        frozen = len(self._frozen)
        rows = frozen + len(old) + max(room, len(self.zones))
        by_lags = not (frozen or len(old)) and len(self.zones) == max(self.coupled, 1)
        work = MeanWorkspace(
            np.empty((0, 2)), standing, np.ones(room), False, by_lags, self.coupled,
            self.pool_of, firsts, np.array(figures),
            *shortcuts.splines(supports, self._counts, scope.region),
            *_stacked(tuple(mean.covariance for mean in means)), old, np.empty((0, 0)),
            np.array([constant]), np.full(len(self.zones) + 1, frozen), np.zeros((rows, 2)),
            np.zeros(rows), np.zeros(rows), np.zeros((rows, 3)), np.zeros((3, rows)),
            *call_arguments(),
        )  # fmt: skip
        work.points[:frozen], work.site_weights[:frozen] = self._frozen, self._frozen_weights
        self._sum_old_pairs(work)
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

    def _costs(self) -> tuple[float, float]:
        plain, kriged, moving, pair = 0.0, 0.0, 0, 0.0
        for pool, (known, new) in enumerate(zip(self.known, self.counts.tolist(), strict=True)):
            old, terms = len(known.points), known.mean.covariance.terms
            own = sum(_SPHERICAL_PAIR if term.spherical else _TABULATED_PAIR for term in terms)
            filling = _POOL + _POINT * new + own * new * (old + new / 2)
            factoring = new * (old * old + old * new + new * new / 3)
            kriged += filling + _KRIGED_POOL + _KRIGED_POINT * new + factoring / _FLOPS
            if pool < self.coupled:
                moving, pair = moving + old + new, own
            else:
                plain += filling
        frozen = self._frozen_count
        field = _POOL * bool(self.coupled) + _POINT * moving + _FROZEN_POINT * frozen
        field += pair * moving * (frozen + moving / 2)
        return plain + field, kriged + field

    def _by_pool(self, counts: Integers) -> Integers:
        return np.bincount(self.pool_of, counts).astype(np.int64)

    def _sum_old_pairs(self, work: MeanWorkspace) -> None:
        for pool, known in enumerate(self.known if len(work.old) else ()):
            weights = work.old[work.firsts[pool, OLD] : work.firsts[pool + 1, OLD], WEIGHT]
            among = weights @ known.between @ weights
            work.figures[pool, AMONG_OLD] = among - known.mean.covariance.sill * weights @ weights


@lru_cache(maxsize=4)
def _stacked(covariances: tuple[CovarianceModel, ...]) -> tuple[Floats, Floats]:
    """Their terms and their tables. The tables are large, and zone after zone needs the same."""
    terms, tables = zip(*(each.arrays for each in covariances), strict=True)
    return np.concatenate(terms), np.concatenate(tables)
