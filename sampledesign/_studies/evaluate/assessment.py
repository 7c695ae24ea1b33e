"""A site's samples and plans, assessed zone by zone and as a whole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._kriging.pool import PoolEstimate
from ..._kriging.zonal import ZonalVariance, ZoneEstimate
from ..._model.interval import margin_of
from ..._model.records import Target
from ..._model.site import Site, pools_of
from ..._parallel import parallel_map
from ..._progress import Progress
from ..._results.evaluation import EvaluationResult, MeanEstimate, ZoneEvaluation
from ..._results.maps import MapPrecision
from ..change import of_the_change
from ..local_precision import map_notes, map_precision, node_map
from ..result_fields import (
    confidence_of,
    holes_table,
    named,
    precision_fields,
    site_fields,
    site_notes,
    strata_text,
    unmet,
    variance_notes,
)
from ..tonnage import tonnage_of
from ..values.cautions import weight_notes
from ..values.holding import held_against_values
from ..values.unassayed import unassayed_notes, with_both_ends
from ..zoning import borrowed, map_pools_of, samples_by_zone, zonal_variance_of
from .plans import planned, pooled_grids, stands_alone

_MOST_POOLED = 20_000  # when kriging was not asked for, and would take most of the time


def assess(site: Site, progress: Progress) -> EvaluationResult:
    apart = {index for index, zone in enumerate(site.zones) if stands_alone(zone)}
    progress("Integrating the variogram", 0.1)
    held = held_against_values(site, apart)
    asked = of_the_change(held.site)
    result = _assessed(asked, apart, held.estimates if asked is held.site else {}, progress)
    alone = [zone.name for zone in result.zones if site.zoned and not zone.pooled]
    warnings = result.warnings + weight_notes(result.holes, alone)
    result = result.model_copy(update={"cross_validation": held.checks, "warnings": warnings})
    if held.contradicted:
        return unmet(result).model_copy(update={"zones": [unmet(zone) for zone in result.zones]})
    return result


def _assessed(
    site: Site, apart: set[int], valued: dict[int, ZoneEstimate], progress: Progress
) -> EvaluationResult:
    """`valued` holds the estimates already made, from the samples that have a value."""
    zonal, used = zonal_variance_of(site, apart), samples_by_zone(site, apart)
    notes = site_notes(site) + _apart_notes(site, zonal, apart)
    _check_sampled(site, zonal, used)
    if ignored := [
        z.name for z, own in zip(site.zones, used, strict=True) if z.sampling and len(own)
    ]:
        notes.append(
            f"In {named(ignored)}, `sampling` is evaluated instead of the existing samples."
        )
    used = [own[:0] if zone.sampling else own for zone, own in zip(site.zones, used, strict=True)]

    def one_zone(zone: int) -> tuple[ZoneEstimate, float | None]:
        if zone in shared:
            return shared[zone], None
        if site.zones[zone].sampling:
            return planned(site, zonal, zone)
        if zone in valued and len(valued[zone].points) == len(used[zone]):
            return valued[zone], None
        return zonal.estimate(zone, site.samples.points[used[zone]], site.search.estimator), None

    kriged: dict[tuple[int, ...], PoolEstimate] = {}
    shared: dict[int, ZoneEstimate] = {}
    for pool in zonal.shared_pools:
        grids = pooled_grids(site, pool)
        clouds = [grids.get(zone, site.samples.points[used[zone]]) for zone in pool]
        kriged[pool] = zonal.pool(pool).kriged(np.vstack(clouds))
        shared |= zonal.shared_out(pool, kriged[pool], [len(cloud) for cloud in clouds])
    estimates, rules = zip(*parallel_map(one_zone, range(len(used))), strict=True)
    _check_trend_told(site, estimates)
    progress("Combining the zones", 0.5)
    variance = zonal.exact(estimates)
    overall, zones = precision_fields(site, zonal, estimates, rules, variance)
    notes += variance_notes(zonal, overall, zones)
    stated = [not (len(estimate.points) or estimate.pooled) for estimate in estimates]
    if known := [zone.name for zone, given in zip(site.zones, stated, strict=True) if given]:
        share = sum(s for s, given in zip(zonal.shares, stated, strict=True) if not given)
        notes.append(
            f"The variance of {named(known)} is taken as given, and its error as independent of "
            f"the rest. Its samples are not listed, so the listed weights sum to {share:.3g}."
        )
    mean, zone_means = _estimated_means(site, zonal, estimates, kriged, used, variance, notes)
    if (if_barren := site.samples.if_barren) is not None:
        barren = replace(site, samples=replace(site.samples, values=if_barren))
        whole, own_means = _estimated_means(barren, zonal, estimates, kriged, used, variance, [])
        mean, *zone_means = (
            with_both_ends(found, other.mean if other else None)
            for found, other in zip([mean, *zone_means], [whole, *own_means], strict=True)
        )
        notes += unassayed_notes(mean)
    if mean:
        overall["tonnage"] = tonnage_of(site, None, mean.mean, mean.high - mean.mean)
    for zone, found in enumerate(zone_means):
        if found:
            zones[zone]["tonnage"] = tonnage_of(site, zone, found.mean, found.high - found.mean)
    new = [np.arange(len(e.points) - len(own)) for e, own in zip(estimates, used, strict=True)]
    local, nodes = None, None
    zone_maps: Sequence[MapPrecision | None] = [None] * len(used)
    if pools := map_pools_of(site, zonal, used):
        progress("Kriging the map", 0.6)
        added = [e.points[len(own) :] for e, own in zip(estimates, used, strict=True)]
        variances = pools.variances(added)
        local, zone_maps = map_precision(site, pools, added, variances)
        nodes = node_map(site, pools, added, variances)
        notes += map_notes(site, pools, added, nodes)
        if any(zone.sampling and stands_alone(zone) for zone in site.zones):
            notes.append("The map is that of the very points drawn, not an average over draws.")
    evaluations = [
        ZoneEvaluation(
            **fields,
            count=len(estimate.points) - borrowed(site, zonal, zone, used[zone]),
            estimate=zone_mean,
            meets_target=_meets(fields["target"], estimate.variance, zone_map),
            map=zone_map,
        )
        for zone, (fields, estimate, zone_mean, zone_map) in enumerate(
            zip(zones, estimates, zone_means, zone_maps, strict=True)
        )
    ]
    planned_points = np.vstack(
        [e.points[indices] for e, indices in zip(estimates, new, strict=True)]
    )
    if barred := int(shapely.contains_xy(site.excluded, *planned_points.T).sum()):
        notes.append(
            f"{barred:,} of the planned samples fall on excluded ground, and are counted all the "
            "same: `evaluate` takes a plan as written, and only `design` applies the ground rules."
        )
    verdicts = {
        _meets(site.target, variance, local),
        *(zone.meets_target for zone in evaluations),
    } - {None}
    return EvaluationResult(
        **site_fields(site),
        **overall,
        count=sum(len(estimate.points) for estimate in estimates),
        holes=holes_table(site, zonal, estimates, used, new, {}),
        strata=strata_text(site, [estimate.strata for estimate in estimates]),
        pooled_variance=_pooled(site, zonal, estimates, variance, notes),
        estimate=mean,
        zones=evaluations,
        map=local,
        node_map=nodes,
        meets_target=all(verdicts) if verdicts else None,
        warnings=notes,
    )


def _apart_notes(site: Site, zonal: ZonalVariance, apart: set[int]) -> list[str]:
    """Where a plan keeps a zone out of the pool that soft borders would put it in."""
    pools = pools_of(site.zones, site.search.borders)
    names = [site.zones[z].name for pool in pools if len(pool) > 1 for z in pool if z in apart]
    if not names:
        return []
    note = (
        f"The borders of {named(names)} stay hard: a plan drawn at random, or a stated variance, "
        "has no fixed samples to share."
    )
    if not zonal.shared_pools:
        note += " So no zones share samples here, and any outside the domain carry no weight."
    return [note]


def _check_sampled(site: Site, zonal: ZonalVariance, used: list[Integers]) -> None:
    bare = [
        site.zones[zone].name
        for pool in zonal.pools
        if not any(site.zones[zone].sampling or len(used[zone]) for zone in pool)
        for zone in pool
    ]
    if bare:
        where = named(bare) if site.zoned else "the domain"
        raise InputError(
            f"There is nothing to evaluate in {where}: no sample lies there. Give [samples], or a "
            'plan such as sampling = { pattern = "grid", cell = [50, 50] }. To have samples '
            "proposed, run `design` instead."
        )


def _check_trend_told(site: Site, estimates: Sequence[ZoneEstimate]) -> None:
    untold = [
        zone.name for zone, e in zip(site.zones, estimates, strict=True) if np.isinf(e.variance)
    ]
    if untold:
        shared = ', or share them with borders = "soft"' * (
            site.zoned and site.search.borders == "hard"
        )
        raise InputError(
            f"The samples in {named(untold) if site.zoned else 'the domain'} cannot tell the "
            f"trend's {site.trend.count} coefficients apart: they are too few, on one line, or "
            f"alike in a covariate. Add samples, simplify [trend]{shared}."
        )


def _meets(target: Target | None, variance: float, local: MapPrecision | None) -> bool | None:
    if target is None or target.max_variance is None:
        return None
    return (local.variance if local and target.of == "map" else variance) <= target.max_variance


def _pooled(
    site: Site,
    zonal: ZonalVariance,
    estimates: Sequence[ZoneEstimate],
    variance: float,
    notes: list[str],
) -> float | None:
    """One kriging of the whole domain, where it is one field and every sample has a fixed place."""
    groups = zonal.by_layer(range(len(estimates)))
    mixed = len(estimates) > 1 and (
        len(groups) > 1 or any(part.independent for part in zonal.parts)
    )
    if mixed or not all(estimate.correlated for estimate in estimates):
        return None
    if site.search.borders == "soft":
        return max(variance, 0.0)
    points = [estimate.points for estimate in estimates]
    kriged = site.search.estimator == "kriging"
    if site.zoned or not kriged:
        points.append(site.samples.points[site.samples.zone_index < 0])
    cloud = np.vstack(points)
    if kriged and len(cloud) == len(points[0]):
        return max(estimates[0].variance, 0.0)
    if not kriged and len(cloud) > _MOST_POOLED:
        notes.append(
            f"The pooled kriging variance is left out above {_MOST_POOLED:,} samples. "
            'Set estimator = "kriging" to have it.'
        )
        return None
    return max(zonal.region(groups[0]).estimate(cloud, "kriging")[1], 0.0)


def _estimated_means(
    site: Site,
    zonal: ZonalVariance,
    estimates: Sequence[ZoneEstimate],
    kriged: dict[tuple[int, ...], PoolEstimate],
    used: list[Integers],
    variance: float,
    notes: list[str],
) -> tuple[MeanEstimate | None, list[MeanEstimate | None]]:
    """The mean overall and by zone, from the samples that carry a value."""
    if site.samples.values is None:
        return None, [None] * len(used)
    confidence = confidence_of(site)

    def interval(mean: float, spread: float) -> MeanEstimate:
        margin = margin_of(spread, confidence)
        return MeanEstimate(mean=mean, low=mean - margin, high=mean + margin, confidence=confidence)

    assayed, missing = list(estimates), 0
    means: list[MeanEstimate | None] = [None] * len(used)
    pool_means = []
    for pool in zonal.pools:
        own = np.concatenate([used[zone] for zone in pool])
        values: Floats = site.samples.values[own]
        known = np.isfinite(values)
        missing += int(np.sum(~known))
        if zonal.region(pool).local_trend.lacking(site.samples.points[own[known]]):
            continue
        points = site.samples.points[own[known]]
        if len(pool) == 1:
            if not known.all():
                assayed[pool[0]] = zonal.estimate(pool[0], points, site.search.estimator)
            zone_means = [float(assayed[pool[0]].weights @ values[known])]
            pool_means += zone_means
        else:
            found = kriged[pool]
            if len(points) < len(found.points):  # a planned node has no value either
                found = zonal.pool(pool).kriged(points)
                counts = [int(np.isfinite(site.samples.values[used[z]]).sum()) for z in pool]
                for zone, estimate in zonal.shared_out(pool, found, counts).items():
                    assayed[zone] = estimate
                missing += len(kriged[pool].points) - len(own)
            zone_means = found.zone_means(values[known]).tolist()
            pool_means.append(float(found.weights @ values[known]))
        for zone, mean in zip(pool, zone_means, strict=True):
            means[zone] = interval(mean, assayed[zone].variance)
    if missing:
        notes.append(
            f"{missing:,} of the samples have no value. The variances count them; the estimated "
            "mean and its interval do not."
        )
    if None in means:
        return None, means
    mean = float(zonal.by_pool().shares @ pool_means)
    return interval(mean, zonal.exact(assayed) if missing else variance), means
