"""What `evaluate` and `design` both report of a solid, in the words and fields of a result."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._drilling.assessor import Assessor
from ..._drilling.blocks import BlockVariance, KrigedBlocks, statistic_of
from ..._drilling.holes import Hole
from ..._drilling.pools import MOST_WEIGHTS
from ..._drilling.variance import TOLERANCE, Kriged
from ..._model.interval import margin_of
from ..._model.map import classified
from ..._model.orebody import Blocks
from ..._model.site import Site
from ..._results.common import Holes
from ..._results.design import PlannedHoles
from ..._results.maps import MapPrecision
from ..._results.orebody import BlockMap, Collars
from ..result_fields import (
    PrecisionFields,
    SiteFields,
    ZoneFields,
    confidence_of,
    site_fields,
    status_of,
)
from ..tonnage import tonnage_of
from ..values.cautions import weight_notes
from .grades import composite_names
from .sections import orebody_map


def solid_fields(site: Site, holes: Sequence[Hole], azimuth: float | None = None) -> SiteFields:
    fields = site_fields(site)
    traces = np.array([(h.collar, h.collar + h.length * h.direction) for h in holes])
    sections = orebody_map(site, traces.reshape(-1, 2, 3), azimuth)
    fields["site"] = fields["site"].model_copy(update={"orebody": sections})
    return fields


def precision_of(assessor: Assessor, variances: Floats) -> tuple[PrecisionFields, list[ZoneFields]]:
    """`variances` holds the site's and then each zone's."""
    site, level = assessor.site, confidence_of(assessor.site)
    variance, *of_zones = variances.clip(0).tolist()
    shares = site.amounts / site.amounts.sum()
    parts = shares**2 * of_zones
    pooled = {zone for pool in assessor.pools if len(pool.zones) > 1 for zone in pool.zones}
    overall: PrecisionFields = {
        "variance": variance,
        "std_error": variance**0.5,
        "margin": margin_of(variance, level),
        "confidence": level,
        "basis": "exact",
        "combined_variance": float(parts.sum()),
        "elementary_variance": None,
        "tonnage": tonnage_of(site, None, None, margin_of(variance, level)),
    }
    return overall, [
        {
            "name": zone.name,
            "area": zone.polygon.area,
            "variance": own,
            "std_error": own**0.5,
            "elementary_variance": None,
            "basis": "exact",
            "share": parts[index] / parts.sum() if parts.any() else shares[index],
            "pooled": index in pooled,
            "target": zone.target,
            "tonnage": tonnage_of(site, index, None, margin_of(own, level)),
        }
        for index, (zone, own) in enumerate(zip(site.zones, of_zones, strict=True))
    ]


def composites_table(
    assessor: Assessor,
    kriged: Sequence[Kriged | None],
    holes: Sequence[Hole] = (),
    collars: Collars | None = None,
) -> Holes:
    """The existing composites, and then those of `holes`, which `collars` lists in that order."""
    site = assessor.site
    assert site.orebody is not None
    old = site.orebody.composites
    owners = np.repeat(np.arange(len(holes)), [len(hole.zones) for hole in holes]).tolist()
    weights = np.zeros(len(old.points) + len(owners))
    for pool, own in zip(assessor.pools, kriged, strict=True):
        if own is not None:
            rows = np.append(pool.rows, len(old.points) + own.new_rows)
            weights[rows] = pool.share * own.of_composites()
    names = [*old.holes, *([collars.id[owner] for owner in owners] if collars else [])]
    stages = [(collars.order[k], collars.variance_after[k]) for k in owners] if collars else []
    x, y, z = np.vstack([old.points, *(hole.points for hole in holes)]).T.tolist()
    depths = np.vstack([old.depths, *(hole.depths for hole in holes)]).round(6)
    tops, bottoms = np.where(np.isnan(depths), None, depths).T.tolist()  # type: ignore[call-overload]
    cores = np.concatenate([old.cores, *(hole.cores for hole in holes)])
    zones = np.concatenate([old.zone_index, *(hole.zones for hole in holes)]).tolist()
    # An evaluation judges the planned holes as a design does its own.
    given = set(old.holes) - (set() if collars else old.planned)
    return Holes(
        id=composite_names(names),
        x=x,
        y=y,
        zone=[site.zones[zone].name for zone in zones],
        status=[status_of(name, old.planned) if name in given else "new" for name in names],
        weight=weights.tolist(),
        order=[None] * len(old.points) + [order for order, _ in stages],
        variance_after=[*[None] * len(old.points), *(variance for _, variance in stages)],
        hole=names,
        z=z,
        depth_from=tops,
        depth_to=bottoms,
        length=(cores * (site.zones[0].core_length or 1.0)).round(6).tolist(),
    )


def method_notes(
    assessor: Assessor, kriged: Sequence[Kriged | None], table: Holes, error: float
) -> list[str]:
    site, notes = assessor.site, []
    if error > TOLERANCE:
        notes.append(
            f"The variance may be off by up to {min(error, 1):.1%}, where {TOLERANCE:.1%} is the "
            "rule: the holes are very close for the size of the solid, or the variogram is very "
            "smooth. Give the variogram a nugget, or take distant parts of the solid one at a time."
        )
    if (most := max((own.groups.sizes.max() for own in kriged if own), default=1)) > 1:
        notes.append(
            f"There are over {MOST_WEIGHTS:,} composites, so up to {most} neighbours in a hole "
            "share one weight. The variance is that of these weights, and a little above the least."
        )
    if any(pool.drift for pool in assessor.pools):
        return notes  # Its weights may be negative under any variogram, and it has its own note.
    alone = [site.zones[pool.zones[0]].name for pool in assessor.pools if len(pool.zones) == 1]
    return notes + weight_notes(table, alone if site.zoned else [])


def as_drilled(assessor: Assessor) -> tuple[float | None, KrigedBlocks | None]:
    """The variance of the mean and of the blocks, without any hole that is new or only planned."""
    site, integrals, blocks = assessor.site, assessor.integrals, assessor.blocks
    assert site.orebody is not None
    if planned := site.orebody.composites.planned:
        drilled = np.array([hole not in planned for hole in site.orebody.composites.holes], bool)
        pools = [pool.only(drilled) for pool in assessor.pools]
        integrals = integrals.among(pools)
        blocks = blocks and BlockVariance(site, blocks.blocks, pools, blocks.means)
    variance = float(integrals.variances(integrals.kriged([]))[0])
    return _known(variance), blocks.kriged([]) if blocks else None


def planned_holes(assessor: Assessor) -> PlannedHoles | None:
    site = assessor.site
    assert site.orebody is not None
    rig, planned = site.orebody.rig, site.orebody.composites.planned
    if not (paths := {name: path for name, path in site.orebody.traces.items() if name in planned}):
        return None
    length = sum(float(np.linalg.norm(path[-1] - path[0])) for path in paths.values())
    cost = rig.per_hole * len(paths) + rig.per_length * length if rig else 0.0
    variance = _known(float(assessor.plan([]).values[0]))
    return PlannedHoles(ids=list(paths), length=length, cost=cost, variance=variance)


def _known(variance: float) -> float | None:
    return max(variance, 0.0) if np.isfinite(variance) else None


def _blocks_of(site: Site) -> Blocks:
    assert site.orebody is not None and site.orebody.blocks is not None
    return site.orebody.blocks


def map_precisions(assessor: Assessor, found: KrigedBlocks | None) -> list[MapPrecision | None]:
    """For the site, and then for each zone."""
    site = assessor.site
    if found is None or assessor.blocks is None:
        return [None] * (1 + len(site.zones))
    blocks, kriged, weights = _blocks_of(site), assessor.blocks, assessor.blocks.weights
    variances = found.variances
    classes = classified(variances, blocks.classes, blocks.mean, confidence_of(site))

    def summary(own: np.ndarray) -> MapPrecision:
        shares = np.bincount(classes[own], weights[own], len(blocks.classes)) / weights[own].sum()
        chosen, mean, high, top = (
            statistic_of(variances[own], kriged.weights_for(statistic)[own], statistic)
            for statistic in (blocks.statistic, "mean", 0.9, "max")
        )
        return MapPrecision(
            variance=chosen, mean_variance=mean, p90_variance=high, max_variance=top,
            nodes=int(own.sum()), classes=dict(zip(blocks.classes, shares.tolist(), strict=False)),
        )  # fmt: skip

    zones = blocks.zone_index
    return [summary(zones >= 0), *(summary(zones == zone) for zone in range(len(site.zones)))]


def block_map(assessor: Assessor, after: KrigedBlocks, before: KrigedBlocks | None) -> BlockMap:
    assert assessor.blocks is not None
    blocks = _blocks_of(assessor.site)
    known = np.zeros(1, dtype=bool) if before is None else np.isfinite(before.variances)
    x, y, z = blocks.parts.centres.T.tolist()
    return BlockMap(
        x=x,
        y=y,
        z=z,
        zone=blocks.zone_index.tolist(),
        volume=blocks.parts.volumes.tolist(),
        variance=after.variances.tolist(),
        variance_before=[v if v < np.inf else None for v in before.variances.tolist()]
        if before is not None and known.any()
        else None,
        before=map_precisions(assessor, before)[0] if known.all() else None,
        slivers=np.flatnonzero(assessor.blocks.slivers).tolist(),
        statistic=blocks.statistic,
        block=blocks.size,
        classes=blocks.classes,
        mean=blocks.mean,
        confidence=confidence_of(assessor.site),
    )
