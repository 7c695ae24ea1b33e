"""A statistic of the kriging variances of a map's nodes: their mean, a quantile or the maximum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._arrays import Floats
from ..._model.feasible_region import FeasibleRegion
from ..._model.layout import Layout
from ..._model.map import summarised
from ..._model.quota import Quota
from ..._parallel import made_once, parallel_map
from ..perturbations import VariogramPerturbation
from ..protocol import Assessment, Gauge, Scope, Selection, Surrogate, ZoneAssessment, combined
from .forecast import grid_forecast
from .pools import MapPools
from .stages import TileCache
from .surrogate import MapSurrogate

# What is above the nugget falls about as the cube root of the count at a point, and faster over a
# block.
_POINT_POWER, _BLOCK_POWER = 3.0, 1.5
_FLOOR = 1e-8, 1e-5
"""Of the sill: the least that can be told from zero at a point, and over a block."""
_MOST_LIKE_A_MAXIMUM = 12  # as a power of the zones' variances
_ROUGHNESS = {"placed": 1.0, "stratified": 1.3, "random": 1.8}  # times the count, for one variance
_TAIL = 0.005  # the least slope of a forecast, in logarithms, so that it always falls


@dataclass(frozen=True, eq=False)
class MappedZone(ZoneAssessment):
    variances: Floats = field(kw_only=True)
    """Of its nodes."""


class MapVariance:
    dearness = 6.0

    def __init__(
        self, pools: MapPools, regions: Sequence[FeasibleRegion], gauge: Gauge | None = None
    ) -> None:
        self.pools, self.regions, self.statistic = pools, tuple(regions), pools.map.statistic
        self.gauge = gauge or _gauge_of(pools)
        self._forecasts, self._tiles = made_once(self._forecast), TileCache(pools)

    @property
    def floor(self) -> float:
        """The least that can be told from the nugget."""
        return _FLOOR[self.pools.map.block is not None] * self.gauge.unit

    @property
    def zone_weights(self) -> Floats:
        sizes = self.pools.sizes
        return np.ones(len(sizes)) / len(sizes) if self.statistic == "max" else sizes / sizes.sum()

    @property
    def zone_power(self) -> float:
        """A high quantile heeds the worst zones, much as a high power does."""
        tail = {"mean": 1.0, "max": 0.0}.get(str(self.statistic))
        tail = 2 * (1 - float(self.statistic)) if tail is None else tail
        return 1 / min(max(tail, 1 / _MOST_LIKE_A_MAXIMUM), 1.0) / self.gauge.power

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        """The zone from its own samples. For a pooled zone, that is only a pessimistic guide."""
        found = self._zone(layout, self._alone(zone, layout.points))
        if not layout.redraws or self.regions[zone].pooled:
            return found
        # A lucky draw must not shrink the design; an unlucky one must still meet the target.
        usual = np.mean([self._statistic(self._alone(zone, draw)) for draw in layout.redraws])
        return replace(found, sizing_value=max(found.value, self.gauge.of(float(usual))))

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        """Each pool is kriged afresh from its zones' layouts, and those zones are replaced."""
        zones = list(zones)
        for pool in self.pools.zonal.shared_pools:
            for zone, found in self._pooled(pool, zones, redrawn=True).items():
                zones[zone] = found
        value = self.held_value(zones)
        if not np.isfinite(value) or all(zone.sizing_value == zone.value for zone in zones):
            return Assessment(tuple(zones), value, value)
        sizing, drawn = np.array([(zone.sizing_value, zone.value) for zone in zones]).T
        luck = combined(self, sizing) / max(combined(self, drawn), self.least_value(0))
        return Assessment(tuple(zones), value, value * max(luck, 1.0))

    def forecast(self, zone: int, counts: Floats, selection: Selection) -> Floats:
        known, values = self._forecasts(zone)
        places = np.log(counts / _ROUGHNESS[selection])
        beyond = places - np.clip(places, known[0], known[-1])
        logarithms = np.interp(places, known, values) - beyond - _TAIL * (places - known[0])
        return np.asarray(np.exp(logarithms))

    def least_value(self, zone: int) -> float:
        return self.gauge.of(self.gauge.base + self.floor / 10)

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        """Weights that sum to one leave at least the nugget over the count."""
        zonal, is_point, floors = self.pools.zonal, self.pools.map.block is None, []
        most = quota.most_alone
        for own in range(len(most)) if zone is None else [zone]:
            pool = self.pools.pool_of(own)
            new = min(most[list(pool)].sum(), quota.total, quota.money / quota.prices.min() + 1)
            count = max(new + sum(len(self.pools.existing[z]) for z in pool), 1)
            floors.append(zonal.parts[own].covariance.nugget * (is_point + 1 / count))
        sizes = self.pools.sizes if zone is None else 1
        return self.gauge.of(self._statistic(np.repeat(floors, sizes)))

    def surrogate(self, scope: Scope) -> Surrogate:
        standing = {zone: _mapped(other).variances for zone, other in scope.others.items()}
        return MapSurrogate(self._tiles, scope, standing, self.gauge)

    def under(self, perturbation: VariogramPerturbation) -> MapVariance:
        pools = self.pools
        changed = MapPools(perturbation.applied_to(pools.zonal), pools.map, pools.existing)
        return MapVariance(changed, self.regions, self.gauge)

    def reassess(self, zone: int, assessment: ZoneAssessment) -> ZoneAssessment:
        """Kriged again, since a map is made once the samples have shown their variogram."""
        return self._zone(assessment.layout, self._alone(zone, assessment.layout.points))

    def reassess_pools(
        self, zones: Sequence[ZoneAssessment], others: Sequence[MapVariance]
    ) -> list[dict[int, ZoneAssessment]]:
        def under(other: MapVariance) -> dict[int, ZoneAssessment]:
            pools = other.pools.zonal.shared_pools
            return {z: found for pool in pools for z, found in other._pooled(pool, zones).items()}

        return parallel_map(under, others)

    def held_value(self, zones: Sequence[ZoneAssessment]) -> float:
        return self.gauge.of(self._statistic(np.concatenate([_mapped(z).variances for z in zones])))

    def site_value(self, zones: Sequence[ZoneAssessment]) -> float:
        (pooled,) = self.reassess_pools(zones, [self])
        return self.held_value([pooled.get(index, zone) for index, zone in enumerate(zones)])

    def node_variances(self, zones: Sequence[ZoneAssessment]) -> Floats:
        """Of an assessed site, in the map's order."""
        variances = np.empty(len(self.pools.map.nodes))
        for members, zone in zip(self.pools.members, zones, strict=True):
            variances[members] = _mapped(zone).variances
        return variances

    def _statistic(self, variances: Floats) -> float:
        return summarised(variances, self.statistic)

    def _zone(self, layout: Layout, variances: Floats) -> MappedZone:
        value = self.gauge.of(self._statistic(variances))
        return MappedZone(layout, value, value, variances=variances)

    def _alone(self, zone: int, new: Floats) -> Floats:
        kriging = self.pools.kriging((zone,))
        if self.regions[zone].pooled and not len(new) + len(kriging.existing):
            # The worst that a neighbour's sample could do.
            corner = self.pools.zonal.region(self.pools.pool_of(zone)).area.bounds
            return np.maximum(*(kriging.variances(end[None]) for end in np.reshape(corner, (2, 2))))
        return kriging.variances(new)

    def _pooled(
        self, pool: tuple[int, ...], zones: Sequence[ZoneAssessment], redrawn: bool = False
    ) -> dict[int, ZoneAssessment]:
        layouts = [zones[zone].layout for zone in pool]
        drawn = self.pools.by_zone(pool, [layout.points for layout in layouts])
        found = list(map(self._zone, layouts, drawn))
        draws = [layout.redraws or (layout.points,) for layout in layouts]
        others = [
            list(map(self._statistic, self.pools.by_zone(pool, [d[k % len(d)] for d in draws])))
            for k in range(redrawn * max(len(layout.redraws) for layout in layouts))
        ]
        for index, usual in enumerate(np.mean(others, axis=0).tolist() if others else ()):
            sizing = max(found[index].value, self.gauge.of(usual))
            found[index] = replace(found[index], sizing_value=sizing)
        return dict(zip(pool, found, strict=True))

    def _forecast(self, zone: int) -> tuple[Floats, Floats]:
        """The logarithms of some counts, and of the value at each."""
        area = self.regions[zone].zone_area
        counts, variances = grid_forecast(self.pools.kriging((zone,)).field, area, self.statistic)
        values = [max(self.gauge.of(each), self.least_value(zone)) for each in variances]
        return np.log(counts), np.log(values)


def _mapped(zone: ZoneAssessment) -> MappedZone:
    assert isinstance(zone, MappedZone)
    return zone


def _gauge_of(pools: MapPools) -> Gauge:
    zonal, block = pools.zonal, pools.map.block
    nugget = min(part.covariance.nugget for part in zonal.parts)
    corners = np.reshape([part.area.bounds for part in zonal.parts], (-1, 2))
    unit = max(part.covariance.nugget + part.covariance.rise_over(corners) for part in zonal.parts)
    if block is not None:
        return Gauge(0.0, unit, _BLOCK_POWER)
    has_structure = any(part.covariance.terms for part in zonal.parts)
    return Gauge(nugget, unit, _POINT_POWER if has_structure else 1.0)
