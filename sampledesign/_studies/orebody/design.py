"""Which holes should be drilled into a solid?"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..._drilling.assessor import Plan
from ..._drilling.baseline import vertical_grid
from ..._drilling.patterns import recommended, search_patterns
from ..._drilling.problem import OutOfReachError, Problem
from ..._errors import InputError
from ..._model.site import Site
from ..._parallel import parallel_map
from ..._progress import Progress
from ..._results.design import BaselineGrid, DesignResult
from ..verdicts import contradicted, unproved
from .advice import design_notes, out_of_reach, unreachable
from .description import described
from .fields import as_drilled, block_map, planned_holes, solid_fields
from .grades import held_against_assays

_PREPARED, _SEARCHED = 0.1, 0.8  # of the whole run, roughly


def design_orebody(site: Site, progress: Progress) -> DesignResult:
    assert site.orebody is not None
    if (rig := site.orebody.rig) is None:
        raise InputError(
            "New holes need a surface to be collared on. Under [drilling], give surface = an "
            "elevation or a file, or list pads; or give existing collars under [drillholes]."
        )
    progress("Integrating the solid", 0.0)
    grades = held_against_assays(site)
    assessor, site = grades.assessor, grades.assessor.site
    assert site.orebody is not None
    progress("Trying a first campaign", _PREPARED / 2)
    try:
        problem = Problem(site, rig, assessor)
    except OutOfReachError as error:
        raise out_of_reach(site, error.zones) from None
    found = search_patterns(
        problem, lambda step, done: progress(step, _PREPARED + (_SEARCHED - _PREPARED) * done)
    )
    tried = {name: each.plan for name, each in found.items()}
    plans = {name: plan for name, plan in tried.items() if plan}
    if (chosen := recommended(problem.goal, plans)) is None:
        failure = unreachable(problem, tried)
        raise contradicted(site, failure) if grades.contradicted else failure

    progress("Comparing the designs", _SEARCHED)
    best = plans[chosen]
    of_blocks = [
        assessor.blocks.kriged(plan.holes) if assessor.blocks else None for plan in plans.values()
    ]
    existing_variance, before = as_drilled(assessor)
    jobs: list[Callable[[], Any]] = [
        partial(_baseline, problem, best),
        partial(solid_fields, site, best.holes, best.lattice.azimuth if best.lattice else None),
        *(
            partial(described, problem, name, plan, found[name].others, own)
            for (name, plan), own in zip(plans.items(), of_blocks, strict=True)
        ),
    ]
    assessor.prepare_cases()
    baseline, fields, *descriptions = parallel_map(lambda job: job(), jobs)
    place = list(plans).index(chosen)
    after = of_blocks[place]
    result = DesignResult(
        **fields,
        recommended=chosen,
        designs=[each.design for each in descriptions],
        method=site.search.method,
        robust=site.search.robust,
        currency=site.currency,
        existing_variance=existing_variance,
        planned=planned_holes(assessor),
        baseline=baseline,
        block_map=None
        if after is None
        else block_map(
            assessor, after, before if best.holes or site.orebody.composites.planned else None
        ),
        integration_error=max(each.error for each in descriptions),
        cross_validation=grades.checks,
        warnings=[*site.warnings, *descriptions[place].notes],
    )
    if grades.contradicted:
        return unproved(result)
    return result.model_copy(
        update={"warnings": result.warnings + design_notes(problem, tried, chosen)}
    )


def _baseline(problem: Problem, plan: Plan) -> BaselineGrid | None:
    # A grid cannot keep to pads, so it is no rival there.
    if not plan.holes or problem.driller.rig.pads or not (grid := vertical_grid(problem, plan)):
        return None
    return BaselineGrid(
        spacing=grid.spacing,
        count=max(round(grid.count), 1),
        cost=(cost := grid.cost + problem.site.fixed_cost),
        variance=grid.value,
        saving=cost - (plan.cost + problem.site.fixed_cost),
    )
