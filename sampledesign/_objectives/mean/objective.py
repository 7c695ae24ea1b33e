"""The exact variance of the site's mean, estimated zone by zone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ..._kriging.elementary import compact_cell, grid_rule, rise_across, stratified_rule
from ..._kriging.pool import PoolEstimate
from ..._kriging.zonal import ZonalVariance, ZoneEstimate
from ..._model.feasible_region import FeasibleRegion
from ..._model.layout import Layout
from ..._model.quota import Quota
from ..._model.trend import CONSTANT
from ..._parallel import parallel_map
from ..perturbations import VariogramPerturbation
from ..protocol import Assessment, Gauge, Scope, Selection, Surrogate, ZoneAssessment
from .bounds import LowerBounds
from .shortcuts import Shortcuts
from .surrogate import MeanSurrogate
from .trend import TrendSurrogate

_MEAN_LAG = 0.52  # between two random points of a unit square
_CENTRED = 0.45  # the variance from a cell's centre over that from a random point in it
_BELOW_FLOOR = 1e-3  # of the numerical floor, so that a variance at the floor is not clipped


class MeanVariance:
    zone_power, gauge, dearness = 1.0, Gauge(), 1.0

    def __init__(
        self,
        zonal: ZonalVariance,
        regions: Sequence[FeasibleRegion],
        estimator: str,
        effort: float = 1.0,
    ) -> None:
        """`effort` is that spent on the bounds."""
        self.bounds = LowerBounds(zonal, regions, estimator, effort=effort)
        self.zonal, self.regions, self.estimator = zonal, tuple(regions), estimator
        self._shortcuts = Shortcuts(zonal, self.regions)
        self._guides = [
            mean if mean.trend.count == 1 else replace(mean, trend=CONSTANT) for mean in zonal.zones
        ]
        self._last_kriged: dict[tuple[int, ...], PoolEstimate] = {}

    @property
    def zone_weights(self) -> Floats:
        return self.zonal.shares**2

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        """The zone from its own samples. For a pooled zone, that is only a pessimistic guide."""
        if layout.strata and self.regions[zone].is_probability_sample:
            estimate = self.zonal.expectation(zone, layout.points, layout.strata)
        else:
            estimate = self._estimate(zone, layout.points)
        sizing = estimate.variance
        if layout.redraws and sizing > 0:
            # A lucky draw must not shrink the design; an unlucky one must still meet the target.
            usual = np.mean([self._estimate(zone, points).variance for points in layout.redraws])
            sizing = max(sizing, float(usual))
        return ZoneAssessment(layout, estimate.variance, sizing, estimate.weights)

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        """Each pool is kriged afresh from its zones' layouts, and those zones are replaced."""
        zones, layouts = list(zones), [zone.layout for zone in zones]
        luck = 0.0
        for pool in self.zonal.shared_pools:
            found = self._kriged(pool, layouts)
            sizing, zone_sizing = self._over_redraws(pool, layouts, found)
            if sizing > found.variance:
                luck += float(self.zonal.shares[list(pool)].sum()) ** 2 * (sizing - found.variance)
            counts = [len(self.regions[z].existing) + len(layouts[z].points) for z in pool]
            shared = self.zonal.shared_out(pool, found, counts)
            for (zone, own), held in zip(shared.items(), zone_sizing.tolist(), strict=True):
                zones[zone] = ZoneAssessment(layouts[zone], own.variance, held, own.weights)
        variance = self.zonal.exact(self.estimates(zones))
        alone = [
            (0.0, 0.0) if index in self.zonal.pool_of else (zone.sizing_value, zone.value)
            for index, zone in enumerate(zones)
        ]
        sizing, value = (self.zonal.combined(column) for column in zip(*alone, strict=True))
        if len(zones) > 1:
            sizing = variance + (sizing - value) + luck
        return Assessment(tuple(zones), variance, sizing)

    def forecast(self, zone: int, counts: Floats, selection: Selection) -> Floats:
        """About what the elementary rules give: γ across half a cell, over the count."""
        mean = self.zonal.zones[zone]
        covariance = mean.covariance
        spread = rise_across(covariance, _MEAN_LAG * np.sqrt(mean.area.area / counts))
        if selection == "random":
            spread[:] = covariance.sill - mean.within
        elif selection == "placed":
            # A central sample gains nothing once the cell outgrows the range.
            has_sill = covariance.bounded and covariance.sill
            spread *= _CENTRED + (
                (1 - _CENTRED) * (spread / covariance.sill) ** 3 if has_sill else 0
            )
        return np.maximum(covariance.nugget + spread, self.least_value(zone)) / counts

    def least_value(self, zone: int) -> float:
        return _BELOW_FLOOR * self.zonal.zones[zone].floor

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        return (self.bounds.proof if slow else self.bounds.quick)(quota, zone)

    def surrogate(self, scope: Scope) -> Surrogate:
        kind = MeanSurrogate if self.zonal.parts[0].trend.count == 1 else TrendSurrogate
        return kind(self._shortcuts, scope, self.estimator)

    def under(self, perturbation: VariogramPerturbation) -> MeanVariance:
        return MeanVariance(perturbation.applied_to(self.zonal), self.regions, self.estimator)

    def reassess(self, zone: int, assessment: ZoneAssessment) -> ZoneAssessment:
        estimate = self.estimate_of(zone, assessment)
        if len(estimate.points):
            variance = self.zonal.reassessed(zone, estimate).variance
        else:
            variance = self._estimate(zone, estimate.points).variance
        return ZoneAssessment(assessment.layout, variance, variance, assessment.weights)

    def reassess_pools(
        self, zones: Sequence[ZoneAssessment], others: Sequence[MeanVariance]
    ) -> list[dict[int, ZoneAssessment]]:
        layouts = [zone.layout for zone in zones]
        held = {pool: self._kriged(pool, layouts) for pool in self.zonal.shared_pools}

        def under(other: MeanVariance) -> dict[int, ZoneAssessment]:
            return {
                zone: ZoneAssessment(layouts[zone], variance, variance, zones[zone].weights)
                for pool, found in held.items()
                for variances in [other.zonal.pool(pool).reassessed(found).zone_variances]
                for zone, variance in zip(pool, variances.tolist(), strict=True)
            }

        return parallel_map(under, others) if held else [{} for _ in others]

    def held_value(self, zones: Sequence[ZoneAssessment]) -> float:
        return self.zonal.exact(self.estimates(zones))

    def site_value(self, zones: Sequence[ZoneAssessment]) -> float:
        """The value of `assess_site` from one kriging of each pool, with no zone's own."""
        estimates, layouts = self.estimates(zones), [zone.layout for zone in zones]
        merged = []
        for pool in self.zonal.pools:
            if len(pool) == 1:
                merged.append(estimates[pool[0]])
            elif len(points := self._samples(pool, [layouts[zone].points for zone in pool])):
                weights, variance = self.zonal.region(pool).estimate(points, self.estimator)
                merged.append(ZoneEstimate(points, weights, variance))
            else:
                return np.inf
        return self.zonal.by_pool().exact(merged)

    def elementary(self, zone: int, layout: Layout) -> float | None:
        """The variance by the elementary rule, where one applies."""
        region, count = self.regions[zone], len(layout.points)
        if len(region.existing) or region.pooled or region.trend.count > 1:
            return None
        covariance = self.zonal.parts[zone].covariance
        if layout.grid is not None:
            return grid_rule(covariance, layout.grid.cell, count)
        if len(layout.strata) > 1:
            cell = compact_cell(covariance, region.zone_area / count)
            return stratified_rule(covariance, cell, count)
        return None

    def estimates(self, zones: Sequence[ZoneAssessment]) -> list[ZoneEstimate]:
        return [self.estimate_of(zone, assessment) for zone, assessment in enumerate(zones)]

    def estimate_of(self, zone: int, assessment: ZoneAssessment) -> ZoneEstimate:
        region, layout = self.regions[zone], assessment.layout
        assert assessment.weights is not None
        points = np.vstack([region.existing, layout.points])
        strata = layout.strata if region.is_probability_sample else ()
        return ZoneEstimate(points, assessment.weights, assessment.value, strata, region.pooled)

    def _estimate(self, zone: int, new: Floats) -> ZoneEstimate:
        points = np.vstack([self.regions[zone].existing, new])
        if not len(points) and (pool := self.zonal.pool_of.get(zone)):
            variance = self.zonal.pool(pool).unsampled_variances[pool.index(zone)]
            return ZoneEstimate(points, np.empty(0), float(variance))
        if self.regions[zone].pooled:  # Only the whole pool need tell the trend.
            return ZoneEstimate(points, *self._guides[zone].estimate(points, self.estimator))
        return self.zonal.estimate(zone, points, self.estimator)

    def _samples(self, pool: tuple[int, ...], new: Sequence[Floats]) -> Floats:
        """Zone by zone, the existing samples and then the new ones."""
        pairs = zip((self.regions[zone].existing for zone in pool), new, strict=True)
        return np.vstack([points for pair in pairs for points in pair])

    def _kriged(self, pool: tuple[int, ...], layouts: Sequence[Layout]) -> PoolEstimate:
        """The last kriging is kept, since the doubted variograms ask for its weights again."""
        points = self._samples(pool, [layouts[zone].points for zone in pool])
        found = self._last_kriged.get(pool)
        if found is None or not np.array_equal(found.points, points):
            found = self._last_kriged[pool] = self.zonal.pool(pool).kriged(points)
        return found

    def _over_redraws(
        self, pool: tuple[int, ...], layouts: Sequence[Layout], found: PoolEstimate
    ) -> tuple[float, Floats]:
        """The pool's variance and its zones': as drawn, or on average if that is worse."""
        draws = [layouts[zone].redraws or (layouts[zone].points,) for zone in pool]
        count = max(len(layouts[zone].redraws) for zone in pool)
        if not count:
            return found.variance, found.zone_variances
        others = [
            self.zonal.pool(pool).kriged(self._samples(pool, [own[k % len(own)] for own in draws]))
            for k in range(count)
        ]
        usual = np.mean([other.zone_variances for other in others], axis=0)
        return (
            max(found.variance, float(np.mean([other.variance for other in others]))),
            np.maximum(found.zone_variances, usual),
        )
