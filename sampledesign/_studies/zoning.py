"""A site's zones and samples, as the variance sees them."""

from collections.abc import Collection, Sequence

import numpy as np

from .._arrays import Integers
from .._kriging.zonal import Part, ZonalVariance
from .._model.site import Site, home_zones, pools_of
from .._objectives.map.pools import MapPools


def zonal_variance_of(site: Site, apart: Collection[int] = ()) -> ZonalVariance:
    """The zones `apart` share no samples, even across soft borders."""
    return ZonalVariance(
        [
            Part(
                zone.polygon,
                zone.variogram,
                zone.independent,
                zone.thickness,
                zone.core_length,
                site.trend,
                amount,
            )
            for zone, amount in zip(site.zones, site.amounts.tolist(), strict=True)
        ],
        pools_of(site.zones, site.search.borders, apart),
    )


def samples_by_zone(site: Site, apart: Collection[int] = ()) -> list[Integers]:
    """The existing samples that each zone brings to its estimate, or to its pool's."""
    whole = not site.zoned or (site.search.borders == "soft" and len(site.zones) == 1)
    if whole and site.search.estimator == "kriging":
        return [np.arange(len(site.samples.points))]
    pools = pools_of(site.zones, site.search.borders, apart)
    homes = home_zones(site, [zone for pool in pools if len(pool) > 1 for zone in pool])
    return [np.flatnonzero(homes == zone) for zone in range(len(site.zones))]


def map_pools_of(site: Site, zonal: ZonalVariance, used: Sequence[Integers]) -> MapPools | None:
    """A map is always kriged, so it uses samples outside a lone zone whatever the estimator."""
    if site.map is None:
        return None
    if not site.zoned and not site.zones[0].sampling:
        used = [np.arange(len(site.samples.points))]
    return MapPools(zonal, site.map, [site.samples.points[own] for own in used])


def borrowed(site: Site, zonal: ZonalVariance, zone: int, used: Integers) -> int:
    """How many of a pooled zone's samples lie outside it. They count for the site alone."""
    return int(np.sum(site.samples.zone_index[used] < 0)) if zone in zonal.pool_of else 0
