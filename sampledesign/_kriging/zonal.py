"""The variance of a mean that is estimated zone by zone, each with its share."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from .._arrays import Floats
from .._averages.covariance_model import CovarianceModel
from .._geometry.edges import Area
from .._model.trend import CONSTANT, Trend
from .._parallel import made_once
from .._remembering import remembered
from .._variogram.nesting import Variogram
from .area_mean import AreaMean, mean_to, uneven_pieces
from .pool import Pool, PoolEstimate


@dataclass(frozen=True, eq=False)
class Part:
    """A zone as the variance sees it."""

    area: Area
    variogram: Variogram
    independent: bool = False
    thickness: float | None = None
    core_length: float | None = None
    trend: Trend = CONSTANT
    amount: float | None = None
    """How much it counts in the site's mean, if not by its area."""

    @remembered
    def covariance(self) -> CovarianceModel:
        return CovarianceModel.of(self.variogram, self.thickness, self.core_length)


@dataclass(frozen=True, eq=False)
class ZoneEstimate:
    """The samples behind one zone's estimate, their weights, and its error variance.

    A pooled zone lists only its own samples, with their weights in the site's mean over its share.
    """

    points: Floats
    weights: Floats
    variance: float
    strata: tuple[Area, ...] = ()
    """For a probability sample, what it was drawn from; the variance is then an expectation."""
    pooled: bool = False

    @property
    def correlated(self) -> bool:
        """False for a probability sample, whose error has mean zero whatever the field is, and
        for a variance known from elsewhere."""
        return (self.pooled or len(self.points) > 0) and not self.strata


class ZonalVariance:
    """Zones and their fields. It keeps the integrals that do not depend on the samples."""

    def __init__(self, parts: Sequence[Part], pools: Sequence[tuple[int, ...]] = ()) -> None:
        self.parts = tuple(parts)
        self.pools: list[tuple[int, ...]] = list(pools) or [(zone,) for zone in range(len(parts))]
        """The zones that are kriged together. Every zone is in one pool, if only by itself."""
        self.shared_pools = [pool for pool in self.pools if len(pool) > 1]
        self.pool_of = {zone: pool for pool in self.shared_pools for zone in pool}
        """For the zones that share their samples."""
        amounts = np.array([part.amount or part.area.area for part in parts])
        self.shares: Floats = amounts / amounts.sum()
        self.zones = [AreaMean(part.covariance, part.area, part.trend) for part in parts]
        self.region = made_once(self._region)
        self.between_regions = made_once(self._between_regions)
        self.pool: Callable[[tuple[int, ...]], Pool] = made_once(self._pool)
        self.by_pool: Callable[[], ZonalVariance] = made_once(self._by_pool)

    def estimate(self, zone: int, points: Floats, estimator: str) -> ZoneEstimate:
        return ZoneEstimate(points, *self.zones[zone].estimate(points, estimator))

    def expectation(self, zone: int, points: Floats, strata: Sequence[Area]) -> ZoneEstimate:
        """Points drawn in turn from each stratum, as many from each, and weighted by area."""
        draws = len(points) // len(strata)
        shares = shapely.area(strata) / shapely.area(strata).sum()
        variance = float(np.sum(shares**2 * self.spreads(zone, strata))) / draws
        return ZoneEstimate(points, np.tile(shares, draws) / draws, variance, tuple(strata))

    def spreads(self, zone: int, strata: Sequence[Area]) -> Floats:
        """γ̄ within each of a zone's strata, the nugget included."""
        mean = self.zones[zone]
        within = mean.covariance.within_each(strata) if len(strata) > 1 else np.array([mean.within])
        return mean.covariance.nugget + mean.covariance.sill - within

    def reassessed(self, zone: int, estimate: ZoneEstimate) -> ZoneEstimate:
        """Samples and weights that were chosen under another variogram, judged under this one."""
        if estimate.strata:
            return self.expectation(zone, estimate.points, estimate.strata)
        variance = self.zones[zone].variance(estimate.points, estimate.weights)
        return ZoneEstimate(estimate.points, estimate.weights, variance)

    def shared_out(
        self, pool: tuple[int, ...], found: PoolEstimate, counts: Sequence[int]
    ) -> dict[int, ZoneEstimate]:
        """A pool's estimate by zone. Its samples are each zone's in turn, this many of each."""
        cuts = np.cumsum(counts)[:-1]
        rows = zip(
            pool,
            np.split(found.points, cuts),
            np.split(found.weights, cuts),
            self.pool(pool).shares,
            found.zone_variances.tolist(),
            strict=True,
        )
        return {
            zone: ZoneEstimate(points, weights / share, variance, pooled=True)
            for zone, points, weights, share, variance in rows
        }

    def combined(self, variances: Sequence[float] | Floats) -> float:
        """Σ (Sᵢ/S)² σᵢ²."""
        return float(self.shares**2 @ variances)

    def exact(self, estimates: Sequence[ZoneEstimate]) -> float:
        """The variance of the global estimate, covariances between zones included."""
        bare = (not any(len(estimates[z].points) for z in pool) for pool in self.shared_pools)
        if any(bare) or any(np.isinf(estimate.variance) for estimate in estimates):
            return np.inf
        total = 0.0
        shared = [
            zone
            for zone, estimate in enumerate(estimates)
            if estimate.correlated and not self.parts[zone].independent
        ]
        shared = shared if len(shared) > 1 else []
        for zone in set(range(len(estimates))) - set(shared):
            total += self.shares[zone] ** 2 * estimates[zone].variance

        groups = self.by_layer(shared)
        points = {g: np.vstack([estimates[zone].points for zone in g]) for g in groups}
        weights = {
            g: np.concatenate([self.shares[zone] * estimates[zone].weights for zone in g])
            for g in groups
        }
        share = {g: float(self.shares[list(g)].sum()) for g in groups}
        for g in groups:
            total += share[g] ** 2 * self.region(g).variance(points[g], weights[g] / share[g])
        for g, h in itertools.combinations(groups, 2):
            covariance = self.covariance_between(g[0], h[0])
            sources = np.concatenate([0 * weights[g], weights[h]])
            potential = covariance.potential(np.vstack([points[g], points[h]]), sources)
            total += 2 * (
                weights[g] @ potential[: len(points[g])]
                - share[h] * weights[g] @ mean_to(covariance, points[g], self.region(h))
                - share[g] * weights[h] @ mean_to(covariance, points[h], self.region(g))
                + share[g] * share[h] * self.between_regions(g, h)
            )
        return float(total)

    def by_layer(self, zones: Sequence[int]) -> list[tuple[int, ...]]:
        """Zones of one field, grouped by the thickness and the cores of their holes."""
        groups: dict[tuple[float | None, float | None], list[int]] = {}
        for zone in zones:
            part = self.parts[zone]
            groups.setdefault((part.thickness, part.core_length), []).append(zone)
        return [tuple(group) for group in groups.values()]

    def covariance_between(self, first: int, second: int) -> CovarianceModel:
        """The covariance between the samples of two zones of one field."""
        one, other = self.parts[first], self.parts[second]
        if one.thickness == other.thickness:
            return one.covariance
        return CovarianceModel.of(one.variogram, one.thickness, None, other.thickness or 0.0)

    @property
    def floor(self) -> float:
        return float(self.shares @ [zone.floor for zone in self.zones])

    def _region(self, group: tuple[int, ...]) -> AreaMean:
        if len(group) == 1:
            return self.zones[group[0]]
        union = shapely.union_all([self.parts[zone].area for zone in group])
        amounts = [
            (float(self.shares[zone]) * share, piece)
            for zone in group
            for share, piece in self.zones[zone].pieces
        ]
        return replace(self.zones[group[0]], area=union, uneven=uneven_pieces(amounts))

    def _pool(self, pool: tuple[int, ...]) -> Pool:
        shares = self.shares[list(pool)]
        return Pool(self.region(pool), [self.zones[zone] for zone in pool], shares / shares.sum())

    def _by_pool(self) -> ZonalVariance:
        """The same site with each pool as one zone."""
        if not self.shared_pools:
            return self
        merged = ZonalVariance(
            [
                replace(
                    self.parts[pool[0]],
                    area=self.region(pool).area,
                    amount=float(self.shares[list(pool)].sum()),
                )
                for pool in self.pools
            ]
        )
        merged.zones = [self.region(pool) for pool in self.pools]  # with the integrals they hold
        return merged

    def _between_regions(self, first: tuple[int, ...], second: tuple[int, ...]) -> float:
        covariance = self.covariance_between(first[0], second[0])
        pairs = itertools.product(self.region(first).pieces, self.region(second).pieces)
        return sum(a * b * covariance.area_to_area(one, other) for (a, one), (b, other) in pairs)
