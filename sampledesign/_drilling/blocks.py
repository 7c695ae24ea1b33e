"""The kriging variances of the blocks of a solid, and the statistic that sums them up.

What is estimated in a block is the ore in it, and not the waste beside that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from .._arrays import Booleans, Floats, Integers
from .._averages.solids.covariance import Groups, SpaceCovariance
from .._averages.solids.supports import Estimated, JoinedMeans
from .._kriging.composites import Extended
from .._model.map import Statistic
from .._model.orebody import Blocks
from .._model.site import Site
from .._parallel import parallel_map
from .block_means import CELLS, ROUGH, USUAL, BlockMeans
from .holes import Hole
from .pools import Pool
from .thickness import POWERS
from .variance import TOLERANCE, held_variances

_ROUGH_TOLERANCE = 0.1
"""Of a variance that only steers the search, or that only a ratio is taken of."""
_MOST_CELLS = 100_000_000  # in the grids of one level: about a gigabyte, and half a minute
_AT_ONCE, _FINE_AT_ONCE = 1000, 32  # blocks
_MOST_KEPT = 50_000_000  # numbers: what the existing composites say of each block
_FEWEST_IN_ZONE = 20
_SLIVER = 0.1  # of the ore in a typical block: less is like a point, and would set any maximum
_MOST_DOUBTED = 300  # blocks that are judged again under other variograms


def statistic_of(variances: Floats, weights: Floats, statistic: Statistic) -> float:
    if not np.isfinite(variances).all():
        return math.inf
    if statistic == "max":
        return float(variances[weights > 0].max())
    if statistic == "mean":
        return float(np.average(variances, weights=weights))
    return float(np.quantile(variances, statistic, weights=weights, method="inverted_cdf"))


def _outermost(centres: Floats, count: int) -> Integers:
    """The corners, where a maximum lies, and then each block that is farthest from the others."""
    centres = centres - centres.mean(axis=0)
    ways = np.random.default_rng(0).normal(size=(count // 2, 3)) / (centres.std(axis=0) + 1e-9)
    corners = list(dict.fromkeys(int(np.argmax(centres @ way)) for way in ways))
    picks, gaps = [], np.full(len(centres), np.inf)
    for number in range(min(count, len(centres))):
        picks.append(corners[number] if number < len(corners) else int(np.argmax(gaps)))
        gaps = np.minimum(gaps, ((centres - centres[picks[-1]]) ** 2).sum(axis=1))
    return np.array(picks)


@dataclass(frozen=True, eq=False)
class KrigedBlocks:
    variances: Floats
    """Of each block. Infinite in a zone that has no composite."""
    errors: Floats
    """What the integration may leave each off by."""
    stages: Floats
    """A row of variances for each number of leading holes that was asked for."""

    @property
    def error(self) -> float:
        """The largest, as a share of its variance."""
        return float(_shares(self.errors, self.variances).max())


def _shares(errors: Floats, variances: Floats) -> Floats:
    return errors / np.maximum(variances, errors + 1e-300)


class BlockVariance:
    """Each block is integrated as finely as its variance under the given holes needs."""

    def __init__(
        self, site: Site, blocks: Blocks, pools: Sequence[Pool], means: BlockMeans | None = None
    ) -> None:
        self.blocks, self._pools, self._zone_count = blocks, pools, len(site.zones)
        self.means, volumes = means or BlockMeans(site.zones, blocks), blocks.parts.volumes
        per_volume = site.amounts / np.array([zone.volume for zone in site.zones], dtype=float)
        self.weights: Floats = volumes * per_volume[blocks.zone_index]
        usual = np.bincount(blocks.zone_index, volumes**2) / np.bincount(blocks.zone_index, volumes)
        self.slivers: Booleans = volumes < _SLIVER * usual[blocks.zone_index]
        """The blocks that a maximum passes over."""
        self._pool_of = np.empty(len(volumes), np.int64)
        for index, pool in enumerate(pools):
            self._pool_of[pool.holds(blocks.zone_index)] = index
        self._drifts = np.zeros((len(volumes), len(POWERS)))
        for pool in pools:
            for place, zone in enumerate(pool.zones if pool.drift else ()):
                assert pool.drift is not None
                own = blocks.zone_index == zone
                centres, centroids = blocks.parts.centres[own], blocks.parts.centroids[own]
                self._drifts[own] = pool.drift.in_blocks(place, centres, centroids, blocks.size)
        self._batches = self._batched(np.arange(len(volumes)), _AT_ONCE)
        size = np.array([len(pool.kriging.groups) for pool in pools])[self._pool_of].sum()
        self._usual = cache(self._make_usual)
        self._fine_before: dict[tuple[int, int], Floats] = {}
        self._before = cache(self._make_before) if size <= _MOST_KEPT else self._make_before

    def weights_for(self, statistic: Statistic) -> Floats:
        return self.weights * ~self.slivers if statistic == "max" else self.weights

    def kriged(self, holes: Sequence[Hole], drilled: Sequence[int] = ()) -> KrigedBlocks:
        """With these new holes; and with each number of the first of them that is `drilled`."""
        systems: list[tuple[Extended, Integers]] = []
        for pool in self._pools:
            new, owners, _ = pool.new_groups(holes)
            used = np.searchsorted(owners, [*drilled, len(holes)])
            systems.append((pool.kriging.extended(new), used))
        found, errors = np.empty((len(drilled) + 1, len(self.weights))), np.empty(len(self.weights))

        def krige(some: Integers, means: Estimated, before: Floats) -> None:
            errors[some] = means.errors
            system, used = systems[self._pool_of[some[0]]]
            to_new, wanted = means.to(system.new), self.basis_means(some)
            found[:, some] = system.variances(before, to_new, wanted, means.within, used)

        def krige_batch(batch: int) -> None:
            krige(self._batches[batch], self._usual(batch), self._before(batch))

        def krige_finely(some: Integers, level: int) -> None:
            kriging = self._pools[self._pool_of[some[0]]].kriging
            means = self.means.at(kriging.covariance, some, np.full(len(some), level))
            krige(some, means, self._finely_before(some, level))

        parallel_map(krige_batch, range(len(self._batches)))
        for level in CELLS:
            coarse = self._too_coarse(_shares(errors, found[-1]), TOLERANCE, level)
            parallel_map(partial(krige_finely, level=level), self._batched(coarse, _FINE_AT_ONCE))
        return KrigedBlocks(found[-1].clip(0), errors, found[:-1].clip(0))

    def basis_means(self, some: Integers) -> Floats:
        """A column for each of some blocks of one pool."""
        ones = np.ones((1, len(some)))
        if not len(some) or self._pools[self._pool_of[some[0]]].drift is None:
            return ones
        return np.vstack([ones, self._drifts[some].T])

    def rough_levels(self, pool: int, some: Integers, variances: Floats) -> Integers:
        """For some of a pool's blocks: detail enough to steer by, near these variances."""
        covariance, levels = self._pools[pool].covariance, np.full(len(some), ROUGH)
        errors, shares = self.means.at(covariance, some, levels).errors, np.zeros(len(variances))
        for level in (USUAL, *CELLS):
            shares[some] = _shares(errors, variances[some])
            coarse = np.isin(some, self._too_coarse(shares, _ROUGH_TOLERANCE, level))
            levels[coarse] = level
            errors[coarse] = self.means.at(covariance, some[coarse], levels[coarse]).errors
        return levels

    def _too_coarse(self, shares: Floats, tolerance: float, level: int) -> Integers:
        """The blocks to take to a level: the worst first, as far as there is room."""
        worst = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > tolerance)]
        grids = np.cumsum(~self.means.is_whole[worst])
        return np.sort(worst[grids * CELLS.get(level, 0) <= _MOST_CELLS])

    def _batched(self, some: Integers, most: int) -> list[Integers]:
        by_pool = (some[self._pool_of[some] == index] for index in range(len(self._pools)))
        return [own[first : first + most] for own in by_pool for first in range(0, len(own), most)]

    def _make_usual(self, batch: int) -> JoinedMeans:
        some = self._batches[batch]
        covariance = self._pools[self._pool_of[some[0]]].covariance
        return self.means.at(covariance, some, np.full(len(some), USUAL))

    def _make_before(self, batch: int) -> Floats:
        """What the existing composites say of each block."""
        kriging = self._pools[self._pool_of[self._batches[batch][0]]].kriging
        return np.asarray(kriging.whitened(self._usual(batch).to(kriging.groups)))

    def _finely_before(self, some: Integers, level: int) -> Floats:
        kriging, kept = self._pools[self._pool_of[some[0]]].kriging, self._fine_before
        if missing := [block for block in some.tolist() if (block, level) not in kept]:
            # At one width, no column's rounding depends on which others are solved with it.
            columns = np.zeros((len(kriging.groups), _FINE_AT_ONCE))
            for column, block in zip(columns.T, missing, strict=False):
                column[:] = self.means.one(kriging.covariance, block, level).to(kriging.groups)[
                    :, 0
                ]
            for block, column in zip(missing, kriging.whitened(columns).T, strict=False):
                kept[block, level] = column.copy()
        return np.column_stack([kept[block, level] for block in some.tolist()])

    def summed_up(self, variances: Floats) -> Floats:
        """The statistic over the site, and then over each zone."""
        return self._statistics(
            variances, self.weights_for(self.blocks.statistic), self.blocks.zone_index
        )

    def thinned(self, most: int) -> tuple[Integers, Floats]:
        """Blocks spread evenly through each zone, and how much of the site each stands for."""
        counted = self.weights_for(self.blocks.statistic) > 0
        if counted.sum() <= most:
            return np.flatnonzero(counted), self.weights[counted]
        counts = np.zeros(len(self.weights))
        for zone in range(self._zone_count):
            own = np.flatnonzero((self.blocks.zone_index == zone) & counted)
            amount = self.weights[own].sum()
            count = max(round(most * amount / self.weights.sum()), _FEWEST_IN_ZONE)
            if self.blocks.statistic == "max":
                picks = _outermost(self.blocks.parts.centres[own], count)
            else:  # Steps of one length could fall in with the rows of the blocks.
                ticks = (np.arange(count) + np.arange(1, count + 1) * 0.6180339887 % 1) / count
                picks = np.searchsorted(np.cumsum(self.weights[own])[:-1], ticks * amount)
            np.add.at(counts, own[picks], amount / len(picks))
        return np.flatnonzero(counts), counts[counts > 0]

    def growths(self, holes: Sequence[Hole], cases: Sequence[Sequence[SpaceCovariance]]) -> Floats:
        """The factor on `summed_up` if each pool has another covariance, with the weights held."""
        some, amounts = self.thinned(_MOST_DOUBTED)
        zones, variances = self.blocks.zone_index[some], self.kriged(holes).variances
        found = np.empty((1 + len(cases), len(some)))
        for index, pool in enumerate(self._pools):
            own, kriging, new = pool.holds(zones), pool.kriging, pool.new_groups(holes)[0]
            levels = self.rough_levels(index, some[own], variances)
            means, groups = self.means.at(pool.covariance, some[own], levels), [kriging.groups, new]
            old = kriging.whitened(means.to(kriging.groups))
            weights = kriging.extended(new).weights(old, means.to(new), self.basis_means(some[own]))
            for row, case in zip(found, [pool.covariance, *(c[index] for c in cases)], strict=True):
                supports = self.means.at(case, some[own], levels)
                row[own] = held_variances(case, supports, Groups.joined(groups), weights)
        values = np.array([self._statistics(row, amounts, zones) for row in found])
        return np.asarray(values[1:] / values[0])

    def _statistics(self, variances: Floats, weights: Floats, zones: Integers) -> Floats:
        parts = [zones >= 0, *(zones == zone for zone in range(self._zone_count))]
        statistic = self.blocks.statistic
        return np.array([statistic_of(variances[own], weights[own], statistic) for own in parts])
