"""A certified plan, written out as a design."""

import math
from typing import Any

from ..._patterns.task import Grid
from ..._results.precision import Case, Design, Sensitivity, TradeOff, ZoneDesign
from ..._search.campaign import Plan
from ..._search.drilling import schedule
from ..._search.goal import ROUNDING
from ..._search.sizing import Sizing
from ..._search.trade_off import frontier
from ..result_fields import (
    holes_table,
    precision_fields,
    strata_text,
    variance_notes,
    walking_order,
)


def describe(sizing: Sizing, plan: Plan) -> tuple[Design, list[str]]:
    """The design, and what must be said about its variance."""
    campaign, goal, options = sizing.campaign, sizing.goal, plan.options
    site, survey = campaign.site, campaign.survey
    estimates = [option.estimate for option in options]
    rules = [campaign.elementary(zone, option.layout) for zone, option in enumerate(options)]
    overall, zone_fields = precision_fields(site, survey, estimates, rules, plan.variance)

    cases = [
        Case.model_validate({"name": name, "kind": kind, "variance": max(variance, 0.0)})
        for name, kind, variance in campaign.cases(options)
    ]
    worst = max(
        [Case(name="as given", kind="variogram", variance=overall["variance"]), *cases],
        key=lambda case: case.variance,
    )
    zone_worst = [max(e.variance for e in (option.estimate, *option.cases)) for option in options]
    nominal = goal.misses(plan.variance, [estimate.variance for estimate in estimates]) <= ROUNDING
    at_worst = goal.misses(worst.variance, zone_worst) <= ROUNDING
    met = at_worst if site.search.robust else nominal
    has_limit = min(goal.max_variance, *goal.zone_limits) < math.inf

    zones = [
        ZoneDesign(
            **fields,
            **_grid_fields(option.layout.grid),
            count=option.count,
            existing_count=len(campaign.existing[zone]),
            cost=option.count * campaign.hole_costs[zone],
            meets_target=None if fields["target"] is None else bool(met[1 + zone]),
        )
        for zone, (fields, option) in enumerate(zip(zone_fields, options, strict=True))
    ]
    drilling = schedule(campaign, plan)
    stages = dict(zip(drilling.holes, enumerate(drilling.variances, 1), strict=True))
    walks = [
        walking_order(o.layout.points, o.layout.grid.basis if o.layout.grid else None, zone.area)
        for o, zone in zip(options, zones, strict=True)
    ]
    design = Design(
        **overall,
        pattern=sizing.pattern,
        count=plan.count,
        cost=plan.cost,
        existing_count=sum(zone.existing_count for zone in zones),
        meets_target=bool(met.all()),
        samples=f"samples-{sizing.pattern}.csv",
        holes=holes_table(site, survey, estimates, campaign.existing, walks, stages),
        strata=strata_text(site, [option.layout.strata for option in options]),
        zones=zones,
        trade_off=[_trade_off(other) for other in frontier(sizing.plans.values(), plan)],
        sensitivity=Sensitivity(
            cases=cases,
            worst_case=worst.name,
            worst_variance=worst.variance,
            holds_target=bool(at_worst.all()) if has_limit else None,
        ),
    )
    return design, variance_notes(survey, overall, zone_fields)


def _trade_off(plan: Plan) -> TradeOff:
    variance = max(plan.variance, 0.0)
    return TradeOff(count=plan.count, cost=plan.cost, variance=variance, std_error=variance**0.5)


def _grid_fields(grid: Grid | None) -> dict[str, Any]:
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
        "origin": tuple(grid.origin.tolist()),
    }
