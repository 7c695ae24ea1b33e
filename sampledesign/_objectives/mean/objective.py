"""The exact variance of the site's mean, estimated zone by zone and weighted by area."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ..._kriging.elementary import compact_cell, grid_rule, rise_across, stratified_rule
from ..._kriging.zonal import ZonalVariance, ZoneEstimate
from ..._model.feasible_region import FeasibleRegion
from ..._model.layout import Layout
from ..._parallel import made_once
from ..perturbations import VariogramPerturbation
from ..protocol import Assessment, Selection, Surrogate, ZoneAssessment
from .surrogate import MeanSurrogate, Shortcuts

_MEAN_LAG = 0.52  # between two random points of a unit square
_CENTRED = 0.45  # the variance from a cell's centre over that from a random point in it
_BELOW_FLOOR = 1e-3  # of the numerical floor, so that a variance at the floor is not clipped


class MeanVariance:
    def __init__(
        self, zonal: ZonalVariance, regions: Sequence[FeasibleRegion], estimator: str
    ) -> None:
        self.zonal, self.regions, self.estimator = zonal, tuple(regions), estimator
        self._shortcuts = [
            made_once(lambda sketch, mean=mean: Shortcuts(mean, sketch, estimator))
            for mean in zonal.zones
        ]

    @property
    def zone_weights(self) -> Floats:
        return self.zonal.shares**2

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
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
        variance = self.zonal.exact(self.estimates(zones))
        sizing = self.zonal.combined([zone.sizing_value for zone in zones])
        if len(zones) > 1:
            sizing = variance + (sizing - self.zonal.combined([zone.value for zone in zones]))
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
            spread *= _CENTRED + (0.55 * (spread / covariance.sill) ** 3 if has_sill else 0)
        return np.maximum(covariance.nugget + spread, self.least_value(zone)) / counts

    def least_value(self, zone: int) -> float:
        return _BELOW_FLOOR * self.zonal.zones[zone].floor

    def surrogate(self, zone: int, count: int) -> Surrogate:
        mean, region = self.zonal.zones[zone], self.regions[zone]
        return MeanSurrogate(mean, region, count, self.estimator, self._shortcuts[zone])

    def under(self, perturbation: VariogramPerturbation) -> MeanVariance:
        parts = [replace(p, variogram=perturbation.applied(p.variogram)) for p in self.zonal.parts]
        return MeanVariance(ZonalVariance(parts), self.regions, self.estimator)

    def reassess(self, zone: int, assessment: ZoneAssessment) -> ZoneAssessment:
        variance = self.zonal.reassessed(zone, self.estimate_of(zone, assessment)).variance
        return ZoneAssessment(assessment.layout, variance, variance, assessment.weights)

    def elementary(self, zone: int, layout: Layout) -> float | None:
        """The variance by the elementary rule, where one applies."""
        region, count = self.regions[zone], len(layout.points)
        if len(region.existing):
            return None
        covariance = self.zonal.parts[zone].covariance
        if layout.grid is not None:
            return grid_rule(covariance, layout.grid.cell, count)
        if len(layout.strata) > 1:
            cell = compact_cell(covariance, region.zone.area / count)
            return stratified_rule(covariance, cell, count)
        return None

    def estimates(self, zones: Sequence[ZoneAssessment]) -> list[ZoneEstimate]:
        return [self.estimate_of(zone, assessment) for zone, assessment in enumerate(zones)]

    def estimate_of(self, zone: int, assessment: ZoneAssessment) -> ZoneEstimate:
        region, layout = self.regions[zone], assessment.layout
        assert assessment.weights is not None
        points = np.vstack([region.existing, layout.points])
        strata = layout.strata if region.is_probability_sample else ()
        return ZoneEstimate(points, assessment.weights, assessment.value, strata)

    def _estimate(self, zone: int, new: Floats) -> ZoneEstimate:
        points = np.vstack([self.regions[zone].existing, new])
        return self.zonal.estimate(zone, points, self.estimator)
