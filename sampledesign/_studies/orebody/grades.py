"""What the assays of an orebody give, and whether they agree with its variogram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._drilling.assessor import Assessor
from ..._drilling.pools import Pool, pools_in
from ..._drilling.thickness import ThicknessDrift, thickness_drift
from ..._drilling.variance import Kriged
from ..._kriging.composites import forward
from ..._messages import figure
from ..._model.interval import margin_of
from ..._model.orebody import Composites
from ..._model.site import Site
from ..._results import disagreement
from ..._results.cross_validation import CrossValidation, contradictions
from ..._results.evaluation import MeanEstimate
from ..._variogram.lognormal import Lognormal
from ..result_fields import confidence_of, named
from ..values.agreement import Group, cross_validated
from ..values.cautions import sign_notes, stated_mean_notes
from ..values.means import PoolMean
from ..values.scaling import class_mean, fields_of, scaled, weighted_mean
from ..values.unassayed import unassayed_notes, with_both_ends

_NOTABLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Grades:
    assessor: Assessor
    """Its site is scaled to the mean, and has what the values show among its warnings."""
    checks: list[CrossValidation]
    estimates: list[MeanEstimate | None]
    """The site's and then each zone's, from the composites that have a value."""

    @property
    def contradicted(self) -> bool:
        return bool(contradictions(self.checks))


def held_against_assays(site: Site) -> Grades:
    assert site.orebody is not None
    composites, assessor = site.orebody.composites, Assessor(site)
    notes: list[str] = []
    values = (
        np.full(len(composites.points), np.nan) if composites.values is None else composites.values
    )
    pools = [pool.only(np.isfinite(values)) for pool in assessor.pools]
    if any(drifts := [_drift(site, pool, values[pool.rows], notes) for pool in pools]):
        assessor = Assessor(site, drifts)
        pools = [pool.only(np.isfinite(values)) for pool in assessor.pools]
    kriged, means = _means(assessor, pools, values)
    checks = [c for f in fields_of(site) if (c := _check(site, composites, f, pools, notes))]
    fitted = scaled(site, means, None, notes)
    whole, of_zones = _of_site(site, means)
    fitted = _with_block_mean(fitted, of_zones)
    if any(isinstance(zone.variogram, Lognormal) for zone in site.zones):
        assessor = Assessor(fitted, drifts)
    if means:
        assessor.refine_for([])
    variances = assessor.integrals.variances(kriged)
    if whole is not None:
        notes += stated_mean_notes(site, whole, float(variances[0]))
    notes += [
        f"The estimate, {figure(pool.mean)}, lies outside the composites' values. Do not rely on "
        "it: give the variogram a nugget."
        for pool in means
        if pool.is_outside_data and not any(drifts)
    ]
    found, level = [whole, *map(of_zones.get, range(len(site.zones)))], confidence_of(site)
    estimates = [
        with_both_ends(_estimate(mean, variance, level), barren)
        for mean, variance, barren in zip(found, variances, _if_barren(assessor), strict=True)
    ]
    failed = sorted((c for c in checks if c.verdict != "consistent"), key=lambda c: c.verdict)
    notes += unassayed_notes(estimates[0])
    warnings = (*map(disagreement.warning, failed), *site.warnings, *notes)
    assessor.site = replace(fitted, warnings=warnings)
    return Grades(assessor, checks, estimates)


def _means(
    assessor: Assessor, pools: Sequence[Pool], values: Floats
) -> tuple[list[Kriged | None], list[PoolMean]]:
    kriged = assessor.integrals.among(pools).kriged([])
    variances = assessor.integrals.variances(kriged)
    return kriged, [
        _pool_mean(pool, own, values[pool.rows], variances)
        for pool, own in zip(pools, kriged, strict=True)
        if own is not None
    ]


def _of_site(site: Site, means: Sequence[PoolMean]) -> tuple[float | None, dict[int, float]]:
    """The site's mean if every zone has one, and the zones'."""
    of_zones = {
        z: float(m) for pool in means for z, m in zip(pool.zones, pool.zone_means, strict=True)
    }
    is_whole = len(of_zones) == len(site.zones)
    return weighted_mean(site, of_zones, list(of_zones)) if is_whole else None, of_zones


def _if_barren(assessor: Assessor) -> list[float | None]:
    """The mean of the site and of each zone, with the unassayed core as zero."""
    site = assessor.site
    assert site.orebody is not None
    if (barren := site.orebody.if_barren) is None or barren.values is None:
        return [None] * (1 + len(site.zones))
    pools = pools_in(replace(site, orebody=replace(site.orebody, composites=barren)))
    pools = [
        replace(pool, drift=own.drift).only(np.isfinite(barren.values))
        for pool, own in zip(pools, assessor.pools, strict=True)
    ]
    whole, of_zones = _of_site(site, _means(assessor, pools, barren.values)[1])
    return [whole, *map(of_zones.get, range(len(site.zones)))]


def _drift(site: Site, pool: Pool, values: Floats, notes: list[str]) -> ThicknessDrift | None:
    def whitened(columns: Floats) -> Floats:
        return forward(pool.kriging.factor, pool.kriging.groups.means(columns))

    solids = [solid for zone in pool.zones if (solid := site.zones[zone].solid)]
    found = thickness_drift(solids, pool.points, values, len(np.unique(pool.runs)), whitened)
    if found is None:
        return None
    where = named([site.zones[zone].name for zone in pool.zones]) if site.zoned else "the solid"
    notes.append(
        f"The grade goes with the thickness in {where}. So thin and thick parts are weighted by "
        "their volumes, as in an estimate by accumulation, and the mean rests on the outline there."
        + _undrilled(found[0], pool.points)
    )
    return found[0]


def _undrilled(drift: ThicknessDrift, points: Floats) -> str:
    if (share := drift.share_beyond(points)) < _NOTABLE_SHARE:
        return ""
    return (
        f" {share:.0%} of the ore is thinner or thicker than any that was drilled. Its grade is "
        "extrapolated, which widens the margin."
    )


def _estimate(mean: float | None, variance: float, confidence: float) -> MeanEstimate | None:
    if mean is None:
        return None
    margin = margin_of(variance, confidence)
    return MeanEstimate(mean=mean, low=mean - margin, high=mean + margin, confidence=confidence)


def _pool_mean(pool: Pool, kriged: Kriged, values: Floats, variances: Floats) -> PoolMean:
    columns = range(kriged.weights.shape[1])[-len(pool.zones) :]
    zone_means = np.array([kriged.of_composites(column) @ values for column in columns])
    variance = float(variances[1 + pool.zones[0]])  # read only for a zone that stands alone
    return PoolMean(
        pool.zones, pool.rows, values, kriged.of_composites(), variance, zone_means, None, None
    )


def _check(
    site: Site,
    composites: Composites,
    field: list[int],
    pools: Sequence[Pool],
    notes: list[str],
) -> CrossValidation | None:
    names = composite_names(composites.holes)
    if composites.values is None:
        return None
    groups = [
        Group(
            pool.points,
            composites.values[pool.rows],
            [names[row] for row in pool.rows.tolist()],
            drift=np.vander(pool.drift.at(pool.points)[:, pool.drift.likeliest], 2)
            if pool.drift
            else None,
            holes=[composites.holes[row] for row in pool.rows.tolist()],
            cores=pool.cores,
        )
        for pool in pools
        if pool.zones[0] in field and len(pool.rows)
    ]
    variogram = site.zones[field[0]].variogram
    if isinstance(variogram, Lognormal):
        notes += sign_notes(groups)
    zones = [site.zones[zone].name for zone in field] if len(field) < len(site.zones) else []
    return cross_validated(variogram, groups, zones) if groups else None


def composite_names(holes: Sequence[str]) -> list[str]:
    """Each is named after its hole, and numbered from the top."""
    counts: dict[str, int] = {}
    names = []
    for hole in holes:
        counts[hole] = counts.get(hole, 0) + 1
        names.append(f"{hole}_{counts[hole]}")
    return names


def _with_block_mean(site: Site, means: dict[int, float]) -> Site:
    assert site.orebody is not None
    if (blocks := site.orebody.blocks) is None:
        return site
    mean = class_mean(site, blocks, means, "give assays under [drillholes]")
    return replace(site, orebody=replace(site.orebody, blocks=replace(blocks, mean=mean)))
