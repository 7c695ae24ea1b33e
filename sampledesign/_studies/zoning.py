"""A site's zones and samples, as the variance sees them."""

import numpy as np

from .._arrays import Integers
from .._errors import InputError
from .._kriging.zonal import Part, ZonalVariance
from .._model.site import Site


def zonal_variance_of(site: Site) -> ZonalVariance:
    for zone in site.zones:
        if zone.thickness and not zone.core_length and not zone.variogram.structures:
            raise InputError(
                f"thickness = {zone.thickness:g} with no core_length averages the nugget away, and "
                "this variogram has nothing else. Give core_length, the length of one core."
            )
    return ZonalVariance(
        [
            Part(zone.polygon, zone.variogram, zone.independent, zone.thickness, zone.core_length)
            for zone in site.zones
        ]
    )


def samples_by_zone(site: Site) -> list[Integers]:
    """The existing samples that each zone's estimate uses."""
    index = site.samples.zone_index
    if not site.zoned and site.search.estimator == "kriging":
        return [np.arange(len(index))]
    return [np.flatnonzero(index == zone) for zone in range(len(site.zones))]
