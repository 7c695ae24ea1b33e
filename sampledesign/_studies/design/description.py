"""An assessed plan, written out as a design."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from ..._model.layout import Grid
from ..._objectives.protocol import ZoneAssessment
from ..._parallel import shared_map
from ..._results.precision import Design, Sensitivity, SensitivityCase, TradeOff, ZoneDesign
from ..._search.goal import ROUNDING, Goal
from ..._search.problem import Plan
from ..._search.trade_off import frontier
from ..result_fields import (
    holes_table,
    precision_fields,
    strata_text,
    variance_notes,
    walking_order,
)
from ..zoning import samples_by_zone
from .drilling_order import schedule
from .problem import VarianceProblem


def describe(
    problem: VarianceProblem, goal: Goal, pattern: str, plan: Plan, others: Sequence[Plan]
) -> tuple[Design, list[str]]:
    """The design, and what must be said about its variance. `others` are its other sizes."""
    site, zonal, options = problem.site, problem.variance.zonal, plan.zones
    estimates = problem.variance.estimates(options)
    rules = [problem.variance.elementary(zone, each.layout) for zone, each in enumerate(options)]
    overall, zone_fields = precision_fields(site, zonal, estimates, rules, plan.value)

    cases, zone_worst = _sensitivity_cases(problem, options)
    worst = max(
        [SensitivityCase(name="as given", kind="variogram", variance=overall["variance"]), *cases],
        key=lambda case: case.variance,
    )
    nominal = goal.misses(plan.value, [estimate.variance for estimate in estimates]) <= ROUNDING
    at_worst = goal.misses(worst.variance, zone_worst) <= ROUNDING
    met = at_worst if site.search.robust else nominal
    has_limit = min(goal.limit, *goal.zone_limits) < math.inf

    zones = [
        ZoneDesign(
            **fields,
            **_grid_fields(option.layout.grid),
            count=option.count,
            existing_count=len(problem.regions[zone].existing),
            cost=option.count * problem.hole_costs[zone],
            meets_target=None if fields["target"] is None else bool(met[1 + zone]),
        )
        for zone, (fields, option) in enumerate(zip(zone_fields, options, strict=True))
    ]
    drilling = schedule(problem, plan)
    stages = dict(zip(drilling.holes, enumerate(drilling.variances, 1), strict=True))
    walks = [
        walking_order(o.layout.points, o.layout.grid.basis if o.layout.grid else None, zone.area)
        for o, zone in zip(options, zones, strict=True)
    ]
    design = Design(
        **overall,
        pattern=pattern,
        count=plan.count,
        cost=plan.cost,
        existing_count=sum(zone.existing_count for zone in zones),
        meets_target=bool(met.all()),
        samples=f"samples-{pattern}.csv",
        holes=holes_table(site, zonal, estimates, samples_by_zone(site), walks, stages),
        strata=strata_text(site, [option.layout.strata for option in options]),
        zones=zones,
        trade_off=[_trade_off(other) for other in frontier(others, plan)],
        sensitivity=Sensitivity(
            cases=cases,
            worst_case=worst.name,
            worst_variance=worst.variance,
            holds_target=bool(at_worst.all()) if has_limit else None,
        ),
    )
    return design, variance_notes(zonal, overall, zone_fields)


def _sensitivity_cases(
    problem: VarianceProblem, zones: Sequence[ZoneAssessment]
) -> tuple[list[SensitivityCase], list[float]]:
    """The site's variance in every case, and each zone's worst."""
    found = shared_map(_zone_cases, problem, list(enumerate(zones)))
    zones = [replace(zone, cases=cases) for zone, cases in zip(zones, found, strict=True)]
    jobs = problem.sensitivity.by_case(zones)
    if any(zone.layout.strata for zone in zones):  # quicker to add up than to send to a worker
        variances = [_site_case(problem, *job) for job in jobs]
    else:
        variances = shared_map(_site_case, problem, jobs)
    cases = [
        SensitivityCase(name=name, kind=kind, variance=max(variance, 0.0))
        for (name, kind), variance in zip(problem.sensitivity.labels(zones), variances, strict=True)
    ]
    return cases, [max(each.value for each in (zone, *zone.cases)) for zone in zones]


def _zone_cases(
    problem: VarianceProblem, zone: int, assessment: ZoneAssessment
) -> tuple[ZoneAssessment, ...]:
    return problem.sensitivity.of_zone(zone, assessment)


def _site_case(problem: VarianceProblem, case: int, zones: list[ZoneAssessment]) -> float:
    return problem.sensitivity.of_site(case, zones)


def _trade_off(plan: Plan) -> TradeOff:
    variance = max(plan.value, 0.0)
    return TradeOff(count=plan.count, cost=plan.cost, variance=variance, std_error=variance**0.5)


class _GridFields(TypedDict, total=False):
    spacing: tuple[float, float]
    azimuth: float
    shear: float
    origin: tuple[float, float]


def _grid_fields(grid: Grid | None) -> _GridFields:
    if grid is None:
        return {}
    line, step = (complex(*vector) for vector in grid.basis)
    ratio = step / line
    shear = ratio.real * math.copysign(1, ratio.imag)
    # Twelve digits drop the rounding of the arithmetic, so that a spacing of 30 reads as 30.
    return {
        "spacing": (float(f"{abs(line):.12g}"), float(f"{abs(line * ratio.imag):.12g}")),
        "azimuth": round(math.degrees(math.atan2(line.real, line.imag)), 10) % 180,
        "shear": round(0.5 - (0.5 - round(shear, 12)) % 1, 12),
        "origin": (float(grid.origin[0]), float(grid.origin[1])),
    }
