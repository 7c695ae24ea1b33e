"""The error variance of the mean of a solid, and of each of its zones."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._averages.solids.covariance import Groups, SpaceCovariance
from .._averages.solids.supports import SolidMeans, Supports
from .._geometry.solid import Solid
from .._model.site import Site
from .._objectives.perturbations import VariogramPerturbation
from .._parallel import parallel_map
from .holes import Hole
from .pools import Pool

TOLERANCE = 0.005
"""Of a variance: the integrals are refined until they are this good."""
CELLS = (60_000, 500_000, 4_000_000)
"""Grids whose cells halve, or better, from each to the next."""


@dataclass(frozen=True, eq=False)
class Kriged:
    """The weights of one pool's groups, the existing ones first."""

    groups: Groups
    weights: Floats
    """A column for the pool's mean; and if it has several zones, one for each."""
    new_rows: Integers
    doubts: Floats
    """The variance that each column gains from not knowing the form of a drift."""

    def of_composites(self, column: int = 0) -> Floats:
        return np.repeat(self.weights[:, column], self.groups.sizes) * self.groups.shares


def held_variances(
    covariance: SpaceCovariance, supports: Supports, groups: Groups, weights: Floats
) -> Floats:
    """For any weights, with a column for each support; or several columns for a single one."""
    between = (weights * supports.to(groups)).sum(axis=0)
    return np.asarray(covariance.variances_of_sums(groups, weights) - 2 * between + supports.within)


def _doubts(pool: Pool, groups: Groups, weights: Floats, wanted: Floats) -> Floats:
    """The weights reproduce the likeliest form of a drift, and miss the others by a little."""
    loose = pool.precisions > 0
    misses = (pool.basis(groups).T @ weights - wanted)[loose]
    return np.asarray(1 / pool.precisions[loose] @ misses**2)


class Integrals:
    """The solids integrated under one variogram, on one grid."""

    def __init__(
        self,
        site: Site,
        pools: Sequence[Pool],
        level: int,
        perturbation: VariogramPerturbation | None = None,
    ) -> None:
        self._site, self._pools, self.level = site, pools, level
        variograms = [site.zones[pool.zones[0]].variogram for pool in pools]
        self.covariances = [
            SpaceCovariance.of(perturbation.applied(each) if perturbation else each)
            for each in variograms
        ]
        self.wanted = list(map(self._basis_means, pools))
        """For each pool: the mean of its basis, with a column for each support."""
        shared = [i for i, pool in enumerate(pools) if not site.zones[pool.zones[0]].independent]
        self._joined = shared if len(shared) > 1 else []
        """The pools whose errors are correlated, as they lie in one field."""
        jobs = [
            (index, [pool.zones, *([zone] for zone in pool.zones if len(pool.zones) > 1)])
            for index, pool in enumerate(pools)
        ]
        if self._joined:
            jobs.append((shared[0], [[zone for index in shared for zone in pools[index].zones]]))
        self.means = parallel_map(
            lambda job: SolidMeans(
                self.covariances[job[0]], list(map(self._parts, job[1])), CELLS[level]
            ),
            jobs,
        )

    def among(self, pools: Sequence[Pool]) -> Integrals:
        """For the same zones, with other existing composites."""
        other = copy.copy(self)
        other._pools = pools
        return other

    def kriged(self, holes: Sequence[Hole]) -> list[Kriged | None]:
        """None for a pool that has no composite."""
        found: list[Kriged | None] = []
        for index, pool in enumerate(self._pools):
            kriging, (new, _, rows) = pool.kriging, pool.new_groups(holes)
            if not len(groups := Groups.joined([kriging.groups, new])):
                found.append(None)
                continue
            weights = self._weights(index, new)
            doubts = _doubts(pool, groups, weights, self.wanted[index])
            found.append(Kriged(groups, weights, rows, doubts))
        return found

    def variances(self, kriged: Sequence[Kriged | None]) -> Floats:
        """The site's, and then each zone's, with these weights. Infinite where there are none."""
        found = np.full(1 + len(self._site.zones), math.inf)
        of_pools = np.full(len(self._pools), math.inf)
        for index, (pool, own) in enumerate(zip(self._pools, kriged, strict=True)):
            if own is not None:
                each = self._held(index, own.groups, own.weights)
                of_pools[index] = each[0]
                found[np.add(pool.zones, 1)] = (each + own.doubts)[-len(pool.zones) :]
        if all(kriged):
            columns = [(own.groups, own.weights[:, :1]) for own in kriged if own]
            doubts = np.array([own.doubts[:1] for own in kriged if own])
            found[0] = self._of_site(columns, of_pools[:, None], doubts)[0]
        return found

    def after_each(self, holes: Sequence[Hole], drilled: Integers) -> Floats:
        """The site's variance with each of these numbers of leading holes; NaN if it has none."""
        columns, of_pools, doubts = [], [], []
        known = np.ones(len(drilled), dtype=bool)
        for index, pool in enumerate(self._pools):
            kriging, means, (new, owners, _) = (
                pool.kriging,
                self.means[index],
                pool.new_groups(holes),
            )
            used = np.searchsorted(owners, drilled)
            if not len(kriging.groups):
                known &= used > 0
                used = np.maximum(used, 1)
            weights = self._weights(index, new, used)
            groups = Groups.joined([kriging.groups, new])
            columns.append((groups, weights))
            between = means.to(groups)[:, 0] @ weights
            sums = self.covariances[index].variances_of_sums(groups, weights)
            of_pools.append(sums - 2 * between + means.within[0])
            doubts.append(_doubts(pool, groups, weights, self.wanted[index][:, :1]))
        return np.where(known, self._of_site(columns, np.array(of_pools), np.array(doubts)), np.nan)

    def _weights(self, index: int, new: Groups, used: Integers | None = None) -> Floats:
        """For each support of a pool; or for its mean, with each number of new groups `used`."""
        kriging, means = self._pools[index].kriging, self.means[index]
        some = slice(None if used is None else 1)
        old, wanted = kriging.whitened(means.to(kriging.groups)[:, some]), self.wanted[index]
        return kriging.extended(new).weights(old, means.to(new)[:, some], wanted[:, some], used)

    def _basis_means(self, pool: Pool) -> Floats:
        of_zones = np.ones((len(pool.zones), 1))
        if pool.drift:
            of_zones = np.hstack([of_zones, pool.drift.means])
        whole = np.average(of_zones, 0, self._site.amounts[list(pool.zones)])
        return np.column_stack([whole, *(of_zones if len(of_zones) > 1 else ())])

    def _held(self, pool: int, groups: Groups, weights: Floats) -> Floats:
        return held_variances(self.covariances[pool], self.means[pool], groups, weights)

    def _of_site(
        self, columns: Sequence[tuple[Groups, Floats]], of_pools: Floats, doubts: Floats
    ) -> Floats:
        shares = np.array([pool.share for pool in self._pools])
        total = np.delete(shares**2, self._joined) @ np.delete(of_pools, self._joined, axis=0)
        if self._joined:
            field = shares[self._joined].sum()
            groups = Groups.joined([columns[index][0] for index in self._joined])
            weights = np.vstack([columns[i][1] * (shares[i] / field) for i in self._joined])
            covariance = self.covariances[self._joined[0]]
            total += field**2 * held_variances(covariance, self.means[-1], groups, weights)
        return np.asarray(total + shares**2 @ doubts)

    def _parts(self, zones: Sequence[int]) -> list[tuple[Solid, float]]:
        amounts = self._site.amounts[list(zones)]
        solids = [solid for zone in zones if (solid := self._site.zones[zone].solid)]
        return list(zip(solids, (amounts / amounts.sum()).tolist(), strict=True))
