"""How precisely do the holes in hand, and any that are planned, give the grade of a solid?"""

from __future__ import annotations

import numpy as np

from ..._drilling.assessor import Assessor
from ..._drilling.pools import pools_in
from ..._errors import InputError
from ..._messages import counted
from ..._model.quota import ROUNDING
from ..._model.records import Target
from ..._model.site import Site
from ..._progress import Progress
from ..._results.evaluation import EvaluationResult, ZoneEvaluation
from ..result_fields import named
from ..tonnage import tonnage_of
from .fields import (
    as_drilled,
    block_map,
    composites_table,
    map_precisions,
    method_notes,
    planned_holes,
    precision_of,
    solid_fields,
)
from .grades import held_against_assays


def evaluate_orebody(site: Site, progress: Progress) -> EvaluationResult:
    _check_drilled(site)
    progress("Integrating the solid", 0.1)
    grades = held_against_assays(site)
    assessor, site = grades.assessor, grades.assessor.site
    assert site.orebody is not None
    composites = site.orebody.composites
    assessor.refine_for([])
    kriged = assessor.integrals.kriged([])
    variances = assessor.integrals.variances(kriged)
    overall, zones = precision_of(assessor, variances)
    for row, (fields, found) in enumerate(zip([overall, *zones], grades.estimates, strict=True)):
        if found is not None:
            margin = found.high - found.mean
            fields["tonnage"] = tonnage_of(site, row - 1 if row else None, found.mean, margin)
    of_blocks = before = None
    if assessor.blocks:
        progress("Kriging the blocks", 0.5)
        of_blocks = assessor.blocks.kriged([])
        if composites.planned:
            before = as_drilled(assessor)[1]
    maps = map_precisions(assessor, of_blocks)
    values = [
        m.variance if m and assessor.aimed_blocks else v
        for m, v in zip(maps, variances.tolist(), strict=True)
    ]
    targets = [site.target, *(zone.target for zone in site.zones)]
    verdicts = [_meets(t, v, grades.contradicted) for t, v in zip(targets, values, strict=True)]
    counts = np.bincount(composites.zone_index, minlength=len(zones)).tolist()
    table, error = composites_table(assessor, kriged), assessor.error(kriged, of_blocks)
    notes = [*site.warnings, *_planned_notes(assessor, grades.estimates[0] is not None)]
    progress("Cutting the sections", 0.9)
    return EvaluationResult(
        **solid_fields(site, []),
        **overall,
        count=len(composites.points),
        holes=table,
        pooled_variance=overall["variance"] if len(assessor.pools) == 1 else None,
        estimate=grades.estimates[0],
        zones=[
            ZoneEvaluation(**fields, count=count, estimate=found, meets_target=verdict, map=local)
            for fields, count, found, verdict, local in zip(
                zones, counts, grades.estimates[1:], verdicts[1:], maps[1:], strict=True
            )
        ],
        map=maps[0],
        block_map=None if of_blocks is None else block_map(assessor, of_blocks, before),
        integration_error=error,
        meets_target=None if set(verdicts) == {None} else False not in verdicts,
        cross_validation=grades.checks,
        warnings=notes + method_notes(assessor, kriged, table, error),
    )


def _meets(target: Target | None, value: float, contradicted: bool) -> bool | None:
    if target is None or target.max_variance is None:
        return None
    return not contradicted and value <= target.max_variance * ROUNDING


def _planned_notes(assessor: Assessor, estimated: bool) -> list[str]:
    site = assessor.site
    assert site.orebody is not None
    if (planned := planned_holes(assessor)) is None:
        return []
    in_all = f"{planned.length:,.0f} {site.frame.length_unit}".strip()
    note = f"The variance counts {counted(len(planned.ids), 'planned hole')}, of {in_all} in all"
    if site.orebody.rig and site.orebody.rig.per_length:
        note += f", which would cost {site.fixed_cost + planned.cost:,.0f} {site.currency}".rstrip()
    return [note + "." + " The estimate rests on the assayed holes alone." * estimated]


def _check_drilled(site: Site) -> None:
    assert site.orebody is not None
    if not (
        bare := [site.zones[z].name for p in pools_in(site) if not len(p.rows) for z in p.zones]
    ):
        return
    where = named(bare) if site.zoned else "the solid"
    if count := len(site.orebody.traces):
        raise InputError(
            f"There is nothing to evaluate in {where}: of {counted(count, 'hole')}, none yields a "
            "composite there. Check that they share its coordinates and crs, and check their "
            "azimuths, the sign of their dips, and core_length."
            + "".join(f"\n{note}" for note in site.warnings)
        )
    raise InputError(
        f"There is nothing to evaluate in {where}: give [drillholes], with the holes that are "
        'drilled or planned. To have holes placed for you, run "sampledesign design".'
    )
