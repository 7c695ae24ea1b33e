"""Under a variogram of logarithms, errors grow with the local mean, so one mean may not serve."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely

from ..._averages.covariance_model import CovarianceModel
from ..._averages.solids.covariance import SpaceCovariance
from ..._kriging.area_mean import AreaMean, uneven_pieces
from ..._messages import figure
from ..._model.site import Site, pools_of
from ..._variogram.lognormal import Lognormal
from ..result_fields import named
from .means import PoolMean

_UNLIKE = 1.5  # a margin that is off by this factor is worth mending, or a warning
_STD_ERRORS_APART = 2.0  # a smaller gap may be the luck of a zone's few samples
_WELL_KNOWN = 0.3  # the relative standard error of a zone's estimate
_ROUGH = 1.5  # beyond that, the gap must be this many times wider still
_ROUGH_CELLS = 30_000  # of a grid that gives the variance of a whole solid to a few figures


def own_scales(
    site: Site, field: list[int], pools: Sequence[PoolMean], mean: float
) -> dict[int, float]:
    """For each zone that is surely unlike its field's `mean`, the mean to scale it to."""
    if len(field) == 1:
        return {}
    sampled = {zone: pool for pool in pools for zone in pool.zones}
    alone = {pool[0] for pool in pools_of(site.zones, site.search.borders) if len(pool) == 1}
    stated, estimated = {}, {}
    for index in (index for index in field if index in alone):
        zone, pool = site.zones[index], sampled.get(index)
        assert isinstance(zone.variogram, Lognormal)
        own = pool.level(index, kriged=True) if pool else zone.stated_mean
        if own is None or own <= 0 or _alike(own, mean):
            continue
        if pool is None:
            stated[index] = own
            continue
        error = math.log1p(max(pool.variance, 0.0) / zone.variogram.mean**2)
        if error > _WELL_KNOWN**2:
            # Picking among rough estimates would inflate the site's variance: ask for more.
            error = _ROUGH**2 * (error + 2 * math.log(_luck(site, [index])))
        if abs(math.log(own / mean)) > _STD_ERRORS_APART * math.sqrt(error):
            estimated[index] = own
    # The variogram allows for a zone's being rich or poor by luck, which its estimate now settles.
    whole = _luck(site, field) if estimated else 1.0
    return stated | {zone: own * whole / _luck(site, [zone]) for zone, own in estimated.items()}


def _alike(mean: float, other: float) -> bool:
    return 1 / _UNLIKE <= mean / other <= _UNLIKE


def _luck(site: Site, zones: Sequence[int]) -> float:
    """The root mean square of these zones' mean over all lognormal fields whose own mean is 1."""
    first = site.zones[zones[0]]
    assert isinstance(first.variogram, Lognormal)
    unit = replace(first.variogram, mean=1.0)
    if solids := [solid for zone in zones if (solid := site.zones[zone].solid)]:
        from ..._averages.solids.supports import SolidMeans

        shares = (site.amounts[list(zones)] / site.amounts[list(zones)].sum()).tolist()
        parts = list(zip(solids, shares, strict=True))
        return math.sqrt(1 + SolidMeans(SpaceCovariance.of(unit), [parts], _ROUGH_CELLS).within[0])
    areas = [site.zones[zone].polygon for zone in zones]
    uneven = uneven_pieces(list(zip(site.amounts[list(zones)].tolist(), areas, strict=True)))
    covariance = CovarianceModel.of(unit, first.thickness, first.core_length)
    return math.sqrt(1 + AreaMean(covariance, shapely.union_all(areas), uneven=uneven).within)


def unlike_notes(
    site: Site, zones: Sequence[int], estimates: Mapping[int, float], mean: float
) -> list[str]:
    unlike = [zone for zone in zones if not _alike(estimates.get(zone, mean), mean)]
    if not unlike:
        return []
    worst = max(unlike, key=lambda zone: estimates[zone])
    return [
        f"The variogram of logarithms is scaled to one mean, {figure(mean)}, which is far from "
        f"the estimate in {named([site.zones[zone].name for zone in unlike])}. Margins grow with "
        f"the mean, so that of {named([site.zones[worst].name])} may be "
        f"{estimates[worst] / mean:.2g} times what is shown. If a zone is truly richer or poorer, "
        "give it a variogram of its own, which scales it to its own mean."
    ]


def small_site_notes(site: Site, field: Sequence[int]) -> list[str]:
    """The sill holds variation beyond the site, which a mean taken on the site counts again."""
    variogram = site.zones[field[0]].variogram
    assert isinstance(variogram, Lognormal)
    if math.exp(variogram.logarithm.total_sill / 2) <= _UNLIKE:  # The most that luck can be.
        return []
    if (luck := _luck(site, field)) <= _UNLIKE:
        return []
    whole = len(field) == len(site.zones)
    where = "the site" if whole else named([site.zones[zone].name for zone in field])
    return [
        f"The variogram of logarithms reaches much of its sill beyond {where}, which makes margins "
        f"about {luck:.2g} times too wide, and a design too dear. Use a model that levels off "
        "within it, or a variogram of the raw values."
    ]
