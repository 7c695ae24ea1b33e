"""An assessed plan, written out as a design."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from ..._arrays import Floats
from ..._model.compass import upright
from ..._model.layout import Grid
from ..._model.quota import ROUNDING
from ..._model.records import CoordinateFrame
from ..._objectives.protocol import Assessment, ZoneAssessment
from ..._parallel import shared_map
from ..._results.design import Design, Sensitivity, SensitivityCase, TradeOff, ZoneDesign
from ..._results.maps import MapPrecision
from ..._search.goal import Goal
from ..._search.problem import Plan
from ..._search.trade_off import frontier
from ..local_precision import map_precision
from ..result_fields import (
    holes_table,
    precision_fields,
    strata_text,
    variance_notes,
    walking_order,
)
from ..zoning import borrowed, samples_by_zone
from .drilling_order import schedule
from .map_order import map_schedule
from .problem import VarianceProblem
from .survey.points import with_strata


def describe(
    problem: VarianceProblem, goal: Goal, pattern: str, plan: Plan, others: Sequence[Plan]
) -> tuple[Design, list[str]]:
    """The design, and what must be said about its variance. `others` are its other sizes."""
    site, zonal, gauge = problem.site, problem.variance.zonal, problem.objective.gauge
    of_mean = of_the_mean(problem, plan)
    options = of_mean.zones
    estimates = problem.variance.estimates(options)
    rules = [
        None if problem.aimed_map else problem.variance.elementary(zone, each.layout)
        for zone, each in enumerate(options)
    ]
    overall, zone_fields = precision_fields(site, zonal, estimates, rules, of_mean.value)

    cases, zone_worst = _sensitivity_cases(problem, plan.zones)
    as_given = SensitivityCase(
        name="as given", kind="variogram", variance=problem.variance_of(plan.value)
    )
    worst = max(
        [as_given, *(case for case in cases if case.kind == "variogram")],
        key=lambda case: case.variance,
    )
    nominal = goal.misses(plan.value, [zone.value for zone in plan.zones]) <= ROUNDING
    at_worst = goal.misses(gauge.of(worst.variance), zone_worst) <= ROUNDING
    met = at_worst if site.search.robust else nominal
    has_limit = min(goal.limit, *goal.zone_limits) < math.inf

    used, local = samples_by_zone(site), None
    is_drilled = np.array([name not in site.samples.planned for name in site.samples.ids], bool)
    drilled = [own[is_drilled[own]] for own in used]
    zone_maps: Sequence[MapPrecision | None] = [None] * len(options)
    if problem.map:
        new = [zone.layout.points for zone in options]
        local, zone_maps = map_precision(
            site, problem.map.pools, new, node_variances(problem, plan)
        )
    zones = [
        ZoneDesign(
            **fields,
            **grid_fields(option.layout.grid, site.frame),
            count=option.count,
            existing_count=len(drilled[zone]) - borrowed(site, zonal, zone, drilled[zone]),
            cost=option.count * problem.hole_costs[zone],
            meets_target=None if fields["target"] is None else bool(met[1 + zone]),
            map=zone_maps[zone],
        )
        for zone, (fields, option) in enumerate(zip(zone_fields, options, strict=True))
    ]
    aimed = problem.aimed_map
    drilling = map_schedule(problem, aimed.pools, plan) if aimed else schedule(problem, plan)
    stages = dict(zip(drilling.holes, enumerate(drilling.variances, 1), strict=True))
    walks = [
        walking_order(o.layout.points, o.layout.grid.basis if o.layout.grid else None, zone.area)
        for o, zone in zip(options, zones, strict=True)
    ]
    holes = holes_table(site, zonal, estimates, used, walks, stages)
    if all(estimate.strata for estimate in estimates):
        holes = with_strata(holes, site, [option.layout for option in options], walks)
    design = Design(
        **overall,
        pattern=pattern,
        count=plan.count,
        cost=plan.cost,
        existing_count=sum(map(len, drilled)),
        meets_target=bool(met.all()),
        samples=f"samples-{pattern}.csv",
        holes=holes,
        strata=strata_text(site, [option.layout.strata for option in options]),
        zones=zones,
        map=local,
        trade_off=[_trade_off(problem, other) for other in frontier(others, plan)],
        sensitivity=Sensitivity(
            cases=cases,
            worst_case=worst.name,
            worst_variance=worst.variance,
            holds_target=bool(at_worst.all()) if has_limit else None,
        ),
    )
    return design, variance_notes(zonal, overall, zone_fields)


def node_variances(problem: VarianceProblem, plan: Plan) -> Floats:
    if problem.aimed_map:
        return problem.aimed_map.node_variances(plan.zones)
    assert problem.map is not None
    return problem.map.pools.variances([zone.layout.points for zone in plan.zones])


def of_the_mean(problem: VarianceProblem, plan: Plan) -> Assessment:
    """What a plan gives for the site's mean, whatever it was made for."""
    if not problem.aimed_map:
        return plan
    objective = problem.variance
    layouts = [replace(zone.layout, redraws=()) for zone in plan.zones]
    return objective.assess_site(list(map(objective.assess_zone, range(len(layouts)), layouts)))


def _sensitivity_cases(
    problem: VarianceProblem, zones: Sequence[ZoneAssessment]
) -> tuple[list[SensitivityCase], list[float]]:
    """The site's variance in every case, and each zone's under its worst variogram."""

    def spread(method: Callable[..., Any], jobs: Iterable[tuple[object, ...]]) -> list[Any]:
        return shared_map(_on_cases, problem, [(method, *job) for job in jobs])

    doubted = problem.sensitivity.of_site(zones, spread)
    cases = [
        SensitivityCase(name=name, kind="variogram", variance=problem.variance_of(case.value))
        for name, case in zip(problem.sensitivity.names, doubted, strict=True)
    ]
    cases += [
        SensitivityCase(name=name, kind="origin", variance=problem.variance_of(value))
        for name, value in problem.sensitivity.from_other_origins(zones, spread).items()
        if math.isfinite(value)
    ]
    by_zone = zip(zones, *(case.zones for case in doubted), strict=True)
    return cases, [max(each.value for each in own) for own in by_zone]


def _on_cases(problem: VarianceProblem, method: Callable[..., object], *job: object) -> object:
    """Workers hold the problem, and reach its cases through it."""
    return method(problem.sensitivity, *job)


def _trade_off(problem: VarianceProblem, plan: Plan) -> TradeOff:
    variance = problem.variance_of(plan.value)
    return TradeOff(count=plan.count, cost=plan.cost, variance=variance, std_error=variance**0.5)


class _GridFields(TypedDict, total=False):
    spacing: tuple[float, float]
    azimuth: float
    shear: float
    origin: tuple[float, float]


def grid_fields(grid: Grid | None, frame: CoordinateFrame) -> _GridFields:
    if grid is None:
        return {}
    line, step = (complex(*vector) for vector in grid.basis @ upright(frame))
    ratio = step / line
    shear = ratio.real * math.copysign(1, ratio.imag)
    # Twelve digits drop the rounding of the arithmetic, so that a spacing of 30 reads as 30.
    return {
        "spacing": (float(f"{abs(line):.12g}"), float(f"{abs(line * ratio.imag):.12g}")),
        "azimuth": round(math.degrees(math.atan2(line.real, line.imag)), 10) % 180,
        "shear": round(0.5 - (0.5 - round(shear, 12)) % 1, 12),
        "origin": (float(grid.origin[0]), float(grid.origin[1])),
    }
