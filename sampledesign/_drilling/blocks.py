"""The kriging variances of the blocks of a solid, and the statistic that sums them up.

What is estimated in a block is the ore in it, and not the waste beside that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats, Integers
from .._averages.solids.covariance import Groups, SpaceCovariance
from .._averages.solids.parts import NODES, NodeMeans, nodes_in
from .._averages.solids.supports import BlockMeans, EitherMeans, Supports
from .._model.map import Statistic
from .._model.orebody import Blocks
from .._model.site import Site
from .._parallel import parallel_map
from .holes import Hole
from .pools import Pool
from .variance import held_variances

ROUGH_NODES = 16
_AT_ONCE = 1000  # blocks
_MOST_KEPT = 50_000_000  # numbers: what the existing composites say of each block
_FEWEST_IN_ZONE = 20
_WHOLE = 0.98  # of a block in the ore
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


class BlockVariance:
    def __init__(self, site: Site, blocks: Blocks, pools: Sequence[Pool]) -> None:
        self.blocks, self._pools, self._zone_count = blocks, pools, len(site.zones)
        per_volume = site.amounts / np.array([zone.volume for zone in site.zones], dtype=float)
        self.weights: Floats = blocks.volumes * per_volume[blocks.zone_index]
        self._counted = self.weights.copy()
        """The weights, but zero for the slivers that a maximum passes over."""
        self._nodes = np.full((len(self.weights), NODES, 3), np.nan)
        for index, zone in enumerate(site.zones):
            assert zone.solid is not None
            volumes = blocks.volumes[own := np.flatnonzero(blocks.zone_index == index)]
            self._counted[own[volumes < _SLIVER * np.average(volumes, weights=volumes)]] = 0.0
            cut = own[volumes < _WHOLE * np.prod(blocks.size)]
            maps = [part._to_unit(3) for part in zone.variogram.structures] or [np.eye(3)]
            shortest = max(maps, key=lambda to_unit: abs(np.linalg.det(to_unit)))
            self._nodes[cut] = nodes_in(
                zone.solid, blocks.centres[cut], np.array(blocks.size), shortest
            )
        self._means: dict[SpaceCovariance, BlockMeans] = {}
        self._batches = [
            (index, own[first : first + _AT_ONCE])
            for index, pool in enumerate(pools)
            for own in [np.flatnonzero(pool.holds(blocks.zone_index))]
            for first in range(0, len(own), _AT_ONCE)
        ]
        size = sum(len(pools[index].kriging.groups) * len(own) for index, own in self._batches)
        self._kept: dict[int, Floats] | None = {} if size <= _MOST_KEPT else None

    def means(self, covariance: SpaceCovariance, some: Integers, nodes: int = NODES) -> Supports:
        """With fewer `nodes` to a block that is partly ore, they are rougher and quicker."""
        if covariance not in self._means:
            self._means[covariance] = BlockMeans(covariance, self.blocks.size)
        cut = ~np.isnan(self._nodes[some, 0, 0])
        parts = self._nodes[some[cut]].reshape(-1, nodes, NODES // nodes, 3).mean(axis=2)
        whole = self._means[covariance].at(self.blocks.centres[some[~cut]])
        return EitherMeans(whole, NodeMeans(covariance, parts), cut)

    def weights_for(self, statistic: Statistic) -> Floats:
        return self._counted if statistic == "max" else self.weights

    def variances(self, campaigns: Sequence[Sequence[Hole]]) -> Floats:
        """A row for each set of new holes. Infinite in a zone that has no composite."""
        systems = [
            [pool.kriging.extended(pool.new_groups(holes)[0]) for holes in campaigns]
            for pool in self._pools
        ]
        found = np.full((len(campaigns), len(self.weights)), math.inf)

        def krige(batch: int) -> None:
            index, some = self._batches[batch]
            kriging = self._pools[index].kriging
            means = self.means(kriging.covariance, some)
            old = (self._kept or {}).get(batch)
            if old is None:
                old = kriging.whitened(means.to(kriging.groups))
            if self._kept is not None:
                self._kept[batch] = old
            for row, system in zip(found, systems[index], strict=True):
                if len(kriging.groups) + len(system.new):
                    row[some] = system.variances(old, means.to(system.new), means.within).clip(0)

        parallel_map(krige, range(len(self._batches)))
        return found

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
                picks = _outermost(self.blocks.centres[own], count)
            else:  # Steps of one length could fall in with the rows of the blocks.
                ticks = (np.arange(count) + np.arange(1, count + 1) * 0.6180339887 % 1) / count
                picks = np.searchsorted(np.cumsum(self.weights[own])[:-1], ticks * amount)
            np.add.at(counts, own[picks], amount / len(picks))
        return np.flatnonzero(counts), counts[counts > 0]

    def growths(self, holes: Sequence[Hole], cases: Sequence[Sequence[SpaceCovariance]]) -> Floats:
        """The factor on `summed_up` if each pool has another covariance, with the weights held."""
        some, amounts = self.thinned(_MOST_DOUBTED)
        zones = self.blocks.zone_index[some]
        found = np.empty((1 + len(cases), len(some)))
        for index, pool in enumerate(self._pools):
            own, kriging, new = pool.holds(zones), pool.kriging, pool.new_groups(holes)[0]
            means, groups = (
                self.means(pool.covariance, some[own], ROUGH_NODES),
                [kriging.groups, new],
            )
            old = kriging.whitened(means.to(kriging.groups))
            weights = kriging.extended(new).weights(old, means.to(new))
            for row, case in zip(found, [pool.covariance, *(c[index] for c in cases)], strict=True):
                supports = self.means(case, some[own], ROUGH_NODES)
                row[own] = held_variances(case, supports, Groups.joined(groups), weights)
        values = np.array([self._statistics(row, amounts, zones) for row in found])
        return np.asarray(values[1:] / values[0])

    def _statistics(self, variances: Floats, weights: Floats, zones: Integers) -> Floats:
        parts = [zones >= 0, *(zones == zone for zone in range(self._zone_count))]
        statistic = self.blocks.statistic
        return np.array([statistic_of(variances[own], weights[own], statistic) for own in parts])
