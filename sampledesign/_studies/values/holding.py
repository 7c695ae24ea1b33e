"""Holding a site's values against its model, as every study does first."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Integers
from ..._kriging.zonal import ZoneEstimate
from ..._model.map import Map
from ..._model.site import Site, Zone
from ..._results import disagreement
from ..._results.cross_validation import CrossValidation, contradictions
from ..._variogram.lognormal import Lognormal
from .agreement import Group, cross_validated
from .cautions import estimate_notes, sign_notes, stated_mean_notes
from .means import PoolMean, pool_means
from .scaling import class_mean, fields_of, scaled, weighted_mean
from .twins import twin_notes

_FEWEST_IN_POOL = 2  # samples, on average: with fewer, most have no other to be estimated from


@dataclass(frozen=True, eq=False)
class HeldSite:
    site: Site
    """Scaled to its mean, and with what the values show among its warnings."""
    checks: list[CrossValidation]
    means: dict[int, float]
    """Of the zones that have an estimate."""
    estimates: dict[int, ZoneEstimate]
    """Of the zones that stand alone, from their samples that have a value."""

    @property
    def contradicted(self) -> bool:
        return bool(contradictions(self.checks))


def held_against_values(
    site: Site, apart: Collection[int] = (), guess: float | None = None
) -> HeldSite:
    """The zones `apart` share no samples. `guess` is a mean to use if there is no other."""
    pools = pool_means(site, apart)
    notes: list[str] = []
    checks = [check for field in fields_of(site) if (check := _check(site, field, pools, notes))]
    fitted = scaled(site, pools, guess, notes)
    means = {zone: pool.level(zone) for pool in pools for zone in pool.zones}
    variances = [
        pool.variance * _growth(site.zones[pool.zones[0]], fitted.zones[pool.zones[0]])
        for pool in pools
    ]
    if len(means) == len(site.zones):
        shares = site.amounts / site.amounts.sum()
        variance = float(np.square([shares[list(pool.zones)].sum() for pool in pools]) @ variances)
        notes += stated_mean_notes(site, weighted_mean(site, means, list(means)) or 0.0, variance)
    if contradictions(checks):  # Clustering is judged by the variogram, so it cannot be here.
        notes += estimate_notes(site, [pool for pool in pools if pool.is_outside_data])
    else:
        notes += estimate_notes(site, pools)
    failed = sorted((c for c in checks if c.verdict != "consistent"), key=lambda c: c.verdict)
    warnings = (*map(disagreement.warning, failed), *site.warnings, *notes)
    estimates = {
        pool.zones[0]: ZoneEstimate(site.samples.points[pool.rows], pool.weights, variance)
        for pool, variance in zip(pools, variances, strict=True)
        if len(pool.zones) == 1
    }
    return HeldSite(
        replace(fitted, warnings=warnings, map=_with_mean(fitted, means)), checks, means, estimates
    )


def _with_mean(site: Site, means: dict[int, float]) -> Map | None:
    """The map, with the mean that its classes are reckoned from."""
    if site.map is None:
        return None
    mean = class_mean(site, site.map, means, "name a value column under [samples]")
    return replace(site.map, mean=mean)


def _growth(before: Zone, after: Zone) -> float:
    """Of every variance in a zone, when its variogram is scaled."""
    if isinstance(before.variogram, Lognormal) and isinstance(after.variogram, Lognormal):
        return (after.variogram.mean / before.variogram.mean) ** 2
    return 1.0


def _check(
    site: Site, field: list[int], pools: Sequence[PoolMean], notes: list[str]
) -> CrossValidation | None:
    """Each sample is estimated from those of its own pool, since zones may differ in mean."""
    own = [pool for pool in pools if pool.zones[0] in field]
    if not own:
        return None
    crowded = sum(len(pool.rows) for pool in own) >= _FEWEST_IN_POOL * len(own)
    merged: dict[object, list[PoolMean]] = {}
    for pool in own:
        zone = site.zones[pool.zones[0]]
        merged.setdefault(pool if crowded else (zone.thickness, zone.core_length), []).append(pool)
    groups = [
        _group(site, site.zones[some[0].zones[0]], np.concatenate([pool.rows for pool in some]))
        for some in merged.values()
    ]
    variogram = site.zones[field[0]].variogram
    if isinstance(variogram, Lognormal):
        notes += sign_notes(groups)
    names = [site.zones[zone].name for zone in field] if len(field) < len(site.zones) else []
    check = cross_validated(variogram, groups, names)
    if check is None or check.verdict != "contradicted":
        notes += twin_notes(variogram, groups)
    return check


def _group(site: Site, zone: Zone, rows: Integers) -> Group:
    samples = site.samples
    assert samples.values is not None
    ids = [samples.ids[row] for row in rows.tolist()]
    points, trend = samples.points[rows], site.trend.about(site.domain)
    drift = trend.at_samples(points) if trend.count > 1 else None
    return Group(points, samples.values[rows], ids, zone.thickness, zone.core_length, drift)
