"""The chance that every sample misses a hot spot. A sample counts on both sides of a border."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..._arrays import Floats
from ..._geometry.edges import Area
from ..._model.feasible_region import FeasibleRegion
from ..._model.layout import Layout
from ..._model.quota import ROUNDING, Quota
from ..._parallel import made_once
from ..protocol import Assessment, Gauge, Scope, Selection, Surrogate, ZoneAssessment
from .chance import Ground, Spot
from .surrogate import CoverSurrogate, Patch

_STEEPNESS, _OFFSETS = 2.2, (0.03, 0.6)
"""On a good grid, a per cent more samples cut a chance m of a miss by about 2.2 √m per cent."""
_EVENNESS = {"placed": 6.0, "stratified": 1.0, "random": 0.0}
_GUIDE_AZIMUTHS = 5  # for each unit of length over width
_TAIL = 1e-3  # of a forecast, so that it always falls


class MissChance:
    """Its value is that chance plus an offset, which makes it fall in step with the count."""

    zone_power, dearness = 1.0, 1.0

    def __init__(
        self,
        spot: Spot,
        regions: Sequence[FeasibleRegion],
        domain: Area,
        existing: Floats,
        likely_miss: float,
    ) -> None:
        """`likely_miss` is about the chance that the design will have."""
        self.spot, self.regions, self.existing, self._domain = spot, regions, existing, domain
        self.grounds = [Ground(spot, region.zone) for region in regions]
        self.sizes = np.array([ground.size for ground in self.grounds])
        self.zone_weights: Floats = self.sizes / self.sizes.sum()
        self.gauge = Gauge(-float(np.clip(_STEEPNESS * likely_miss**0.5, *_OFFSETS)))
        self.misses_before = np.array([ground.miss(existing) for ground in self.grounds])
        self._patch: Callable[[FeasibleRegion, bool], Patch] = made_once(self._make_patch)

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        """Without the neighbours' new samples, so one of several zones is only a guide."""
        points = np.vstack([layout.points, self.existing])
        if len(self.grounds) == 1:
            return self._assessed(zone, layout, points)
        value = self.gauge.of(1 - self.grounds[zone].hit(points, self.spot.axes(_GUIDE_AZIMUTHS)))
        return ZoneAssessment(layout, value, value)

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        if len(zones) > 1:
            points = np.vstack([*(zone.layout.points for zone in zones), self.existing])
            zones = [self._assessed(index, z.layout, points) for index, z in enumerate(zones)]
        value = float(self.zone_weights @ [zone.value for zone in zones])
        return Assessment(tuple(zones), value, value)

    def forecast(self, zone: int, counts: Floats, selection: Selection) -> Floats:
        misses = likely_miss(counts * self.spot.area / self.sizes[zone], selection)
        return np.asarray((misses - self.gauge.base) * counts**-_TAIL)

    def least_value(self, zone: int) -> float:
        return self.gauge.of(0.0)

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        return self.gauge.of(self.least_miss(most_samples(quota), zone))

    def least_miss(self, count: int, zone: int | None = None) -> float:
        """No new sample covers more ground than the spot's own area."""
        own = slice(None) if zone is None else slice(zone, zone + 1)
        missed = (self.misses_before[own] - 2 * self.spot.allowance) @ self.sizes[own]
        return max(float((missed - count * self.spot.area) / self.sizes[own].sum()), 0.0)

    def surrogate(self, scope: Scope) -> Surrogate:
        fixed = np.vstack([self.existing, *(zone.layout.points for zone in scope.others.values())])
        size = self.sizes.sum() if scope.site else self.sizes[list(scope.zones)].sum()
        patch = self._patch(scope.region, scope.site is not None)
        return CoverSurrogate(patch, scope, fixed, float(size), self.gauge.of(1.0))

    def _make_patch(self, region: FeasibleRegion, in_site: bool) -> Patch:
        return Patch.of(self.spot, region, self._domain if in_site else region.zone)

    def _assessed(self, zone: int, layout: Layout, points: Floats) -> ZoneAssessment:
        value = self.gauge.of(self.grounds[zone].miss(points))
        return ZoneAssessment(layout, value, value)


def likely_miss(cover: Floats, selection: Selection = "placed") -> Floats:
    """A guess, from the number of samples in a spot's area: e to minus that, for random ones."""
    cover = np.minimum(cover, 10.0)
    return np.asarray(np.exp(-cover * (1 + _EVENNESS[selection] / 3 * cover**2)))


def most_samples(quota: Quota) -> int:
    """That a quota allows: each zone's fewest, and the rest at the lowest price."""
    spare = (quota.money * ROUNDING - quota.prices @ quota.fewest) / quota.prices.min()
    return int(min(quota.fewest.sum() + max(spare, 0.0), quota.most.sum(), quota.total))
