"""The quick model that steers the search: each hole is read as a few groups of composites.

It is kriging with fewer weights, so it ranks campaigns almost as the exact variance does. Its
level is corrected from the exact figure as the search goes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._arrays import Floats, Integers
from .._averages.solids.covariance import Groups
from .._averages.solids.supports import Supports
from .._kriging.composites import forward, grouped
from .._kriging.direct import damped_cholesky
from .._model.map import Statistic
from .assessor import Assessor
from .holes import Hole
from .pools import LIFT, Pool

_EXISTING_GROUPS, _EXISTING_POINTS = 800, 3200
_NEW_GROUPS, _MOST_TO_A_HOLE = 700, 5
_MEMBERS = 4  # composites that stand for a group of a new hole
_BLOCKS = 1000
_LEAST_NOISE = 1e-5  # of the variation: keeps the updated inverse sound under a smooth model
_VAGUE = 1e3  # times the variation: the prior variance of the unknown mean
_POWER, _QUANTILE_WIDTH = 16, 0.03  # smooth a maximum and a quantile


@dataclass(frozen=True, eq=False)
class Reading:
    """A hole as one pool sees it, given the existing holes. Some groups may be empty."""

    groups: Groups
    whitened: Floats
    drift: Floats
    """What the existing holes leave open of the mean's basis, with a row for each group."""
    own: Floats
    """The covariances among its groups, with their noise."""
    residual: Floats
    """The covariances of its groups, in rows, with the supports."""


@dataclass(frozen=True, eq=False)
class Probe:
    hole: Hole
    readings: dict[int, Reading]
    """By pool."""


class ExistingHoles:
    """What the holes in hand tell of one pool."""

    def __init__(self, pool: Pool, supports: Supports, wanted: Floats) -> None:
        """`wanted` has the supports' means of the pool's basis."""
        self.pool, self.supports, self.lift = pool, supports, pool.lift
        self.covariance = covariance = pool.covariance
        variation = covariance.sill + covariance.nugget + pool.lift / LIFT
        self._least_noise = _LEAST_NOISE * variation
        whole = self.groups = grouped(pool.points, pool.cores, pool.runs, _EXISTING_GROUPS)
        if len(whole.points) > _EXISTING_POINTS:
            picks, starts = _members(whole.starts, max(_EXISTING_POINTS // len(whole), 1))
            self.groups = Groups(whole.points[picks], starts, whole.cores[picks])
        matrix = covariance.between(self.groups, self.groups) + self.lift
        matrix += np.diag(self._noise(whole.nugget_shares))
        self._whitener = (
            forward(damped_cholesky(matrix), np.eye(len(matrix))).T if len(whole) else matrix
        )
        self._basis = self._whitener.T @ pool.basis(self.groups)
        self._told = self._whitener.T @ (supports.to(self.groups) + self.lift)
        self.variances: Floats = supports.within + self.lift - (self._told**2).sum(axis=0)
        """Of the supports, if the mean were known."""
        self.drift: Floats = wanted - self._basis.T @ self._told
        self.mean_precision: Floats = self._basis.T @ self._basis + np.diag(pool.precisions)
        self.mean_precision[0, 0] += 1 / (_VAGUE * variation)

    def read(self, holes: Sequence[Hole], width: int) -> list[Reading]:
        """The composites that each of these holes has in the pool, in `width` groups."""
        wholes, parts = [], []
        for hole in holes:
            held = self.pool.holds(hole.zones)
            points, cores = hole.points[held], hole.cores[held]
            starts, picks, picked_starts = _cut(len(points), width)
            wholes.append(Groups(points, starts, cores))
            parts.append(Groups(points[picks], picked_starts, cores[picks]))
        groups = Groups.joined(parts)
        filled = (groups.sizes > 0) * 1.0
        lifted = self.lift * filled[:, None]
        whitened = (self.covariance.between(groups, self.groups) + lifted) @ self._whitener
        residual = self.supports.to(groups) + lifted - whitened @ self._told
        drift = (self.pool.basis(groups) - whitened @ self._basis).reshape(len(parts), width, -1)
        whitened, filled = whitened.reshape(len(parts), width, -1), filled.reshape(-1, width)
        own = np.array([self.covariance.between(part, part) for part in parts])
        own += self.lift * filled[:, :, None] * filled[:, None] - whitened @ whitened.mT
        own += np.eye(width) * self._noise(Groups.joined(wholes).nugget_shares).reshape(
            -1, 1, width
        )
        rows = zip(
            parts, whitened, drift, own, residual.reshape(len(parts), width, -1), strict=True
        )
        return [Reading(*row) for row in rows]

    def _noise(self, nugget_shares: Floats) -> Floats:
        return self.covariance.nugget * nugget_shares + self._least_noise


def _members(starts: Integers, most: int) -> tuple[Integers, Integers]:
    """At most so many points of each group, evenly spread; and where each group then starts."""
    sizes = np.diff(starts)
    kept = np.minimum(sizes, most)
    firsts = np.append(0, np.cumsum(kept))
    group = np.repeat(np.arange(len(sizes)), kept)
    place = (np.arange(len(group)) - firsts[group] + 0.5) / kept[group]
    return starts[group] + (place * sizes[group]).astype(np.int64), firsts


@cache
def _cut(count: int, width: int) -> tuple[Integers, Integers, Integers]:
    """Where the groups of a hole start; and their `_members`."""
    starts = np.linspace(0, count, width + 1).round().astype(np.int64)
    return starts, *_members(starts, _MEMBERS * _MOST_TO_A_HOLE // width)


class Guide:
    def __init__(self, assessor: Assessor, holes: Sequence[Hole] = ()) -> None:
        """As detailed as a campaign like `holes` needs."""
        self._pools, self._zone_count = assessor.pools, len(assessor.site.zones)
        self._blocks = blocks = assessor.aimed_blocks
        supports: Sequence[Supports] = assessor.integrals.means
        wanted = assessor.integrals.wanted
        self.detail = assessor.integrals.level
        """More for a guide with finer integrals."""
        if blocks:
            some, amounts = blocks.thinned(_BLOCKS)
            zones = blocks.blocks.zone_index[some]
            held = [pool.holds(zones) for pool in self._pools]
            variances = blocks.kriged(holes).variances
            levels = [blocks.rough_levels(k, some[own], variances) for k, own in enumerate(held)]
            supports = [
                blocks.means.at(pool.covariance, some[own], detail)
                for pool, own, detail in zip(self._pools, held, levels, strict=True)
            ]
            wanted = [blocks.basis_means(some[own]) for own in held]
            self.detail += int(np.concatenate(levels).sum())
            order = np.concatenate([np.flatnonzero(own) for own in held])
            self._amounts, self._zones = amounts[order], zones[order]
        self.existing = list(map(ExistingHoles, self._pools, supports, wanted))

    @staticmethod
    def width_for(count: int, composites: float) -> int:
        """The groups to a hole in a campaign of this many, with so many composites in each."""
        return max(min(_NEW_GROUPS // max(count, 1), _MOST_TO_A_HOLE, round(composites)), 1)

    def probes(self, holes: Sequence[Hole], width: int) -> list[Probe]:
        probes = [Probe(hole, {}) for hole in holes]
        for index, existing in enumerate(self.existing):
            if cutting := [p for p in probes if existing.pool.holds(p.hole.zones).any()]:
                readings = existing.read([probe.hole for probe in cutting], width)
                for probe, reading in zip(cutting, readings, strict=True):
                    probe.readings[index] = reading
        return probes

    def values(self, variances: Sequence[Floats]) -> Floats:
        """Rows for the site and its zones, from rows for the supports of each pool."""
        if self._blocks:
            every, statistic = np.hstack(variances).clip(1e-300), self._blocks.blocks.statistic
            parts = [_statistics(every, self._amounts, statistic)]
            for zone in range(self._zone_count):
                own, alone = self._zones == zone, self._zone_count == 1
                parts.append(
                    parts[0] if alone else _statistics(every[:, own], self._amounts[own], statistic)
                )
            return np.stack(parts, axis=-1).reshape(len(every), -1)
        found = np.zeros((len(variances[0]), 1 + self._zone_count))
        for pool, own in zip(self._pools, variances, strict=True):
            found[:, 0] += pool.share**2 * own[:, 0]
            found[:, np.add(pool.zones, 1)] = own[:, -len(pool.zones) :]
        return np.asarray(found.clip(1e-300))

    def work(self, count: int, width: int, composites: float) -> float:
        """Microseconds to try one hole against a campaign of `count`."""
        members = min(composites, _MEMBERS * _MOST_TO_A_HOLE)
        total = 0.0
        for existing in self.existing:
            old, terms = len(existing.groups), len(existing.covariance.terms)
            new, supports = count * width * existing.pool.share, len(existing.variances)
            products = width * (old + new) * (old + new + supports) * 7e-5
            pairs = members * terms * (len(existing.groups.points) + count * members) * 1e-3
            total += (products + pairs + members * supports * terms * 0.03) * existing.pool.share
        return 90 + 30 * len(self.existing) + total


def _statistics(variances: Floats, amounts: Floats, statistic: Statistic) -> Floats:
    """A column for the statistic of each row; and one for a smoothed copy, if it has kinks."""
    if statistic == "mean":
        return np.asarray(variances @ amounts / amounts.sum())[:, None]
    if statistic == "max":
        top = variances.max(axis=1)
        powers = ((variances / top[:, None]) ** _POWER).mean(axis=1)
        return np.column_stack([top, top * powers ** (1 / _POWER)])
    order = np.argsort(variances, axis=1)
    rising, shares = np.take_along_axis(variances, order, 1), amounts[order] / amounts.sum()
    beyond = shares.cumsum(axis=1) - statistic
    pulls = shares / (1 + (beyond / _QUANTILE_WIDTH) ** 4)
    quantiles = rising[np.arange(len(rising)), (beyond >= 0).argmax(axis=1)]
    return np.column_stack([quantiles, (rising * pulls).sum(axis=1) / pulls.sum(axis=1)])
