"""Why a target cannot be met, and the best that can be."""

import math

import numpy as np

from ..._errors import InputError, UnreachableTargetError
from ..._messages import counted
from ..._search.curve import Curve
from ..._search.goal import Goal
from ..._search.problem import Plan
from ..._search.sizing import Sizing
from ..result_fields import named
from .problem import VarianceProblem


def check_limits(problem: VarianceProblem, goal: Goal) -> None:
    """Refuse at once what no search could find."""
    site = goal.problem.site
    zones = [(zone, Curve(goal, index, "free")) for index, zone in enumerate(site.zones)]
    if barren := [
        zone.name for zone, curve in zones if curve.fewest and curve.region.ground.is_empty
    ]:
        raise InputError(
            f"No ground is left to drill in {named(barren) if site.zoned else 'the domain'}, which "
            "needs a sample. Ease search.exclude, search.edge_margin or search.min_distance, and "
            "check that they are in the unit of the coordinates."
        )
    for zone, curve in zones:
        if curve.fewest > curve.most:
            raise UnreachableTargetError(
                f"In {named([zone.name])}, the least is {counted(curve.fewest, 'new sample')}, "
                "but its limits (its target, search.max_count, search.min_distance) allow "
                f"{curve.most:,} at best."
            )
    floors = [problem.variance.zonal.floor, *(zone.floor for zone in problem.variance.zonal.zones)]
    for limit, floor in zip([goal.limit, *goal.zone_limits], floors, strict=True):
        if limit < floor:
            raise UnreachableTargetError(
                f"A variance of {limit:.3g} is below the numerical floor, a billionth of the sill. "
                f"The best that can be stated is {_precision(floor)}."
            )
    fewest = goal.problem.fewest
    cheapest = goal.problem.cost(fewest)
    if not goal.allows(sum(fewest), cheapest):
        limit = (
            f"count of {goal.most:,}"
            if sum(fewest) > goal.most
            else f"budget of {goal.budget:,.10g}"
        )
        price = f"{cheapest:,.10g} {site.currency}".strip()
        raise UnreachableTargetError(
            f"A {limit} is too low. Every zone needs a sample, and its min_count: at "
            f"best that is {counted(sum(fewest), 'new sample')}, at a cost of {price}."
        )


def unreachable(found: list[tuple[Sizing, Plan]]) -> UnreachableTargetError:
    if not found:
        return UnreachableTargetError(
            "No layout keeps the ground rules with the samples that the zones need. Ease "
            "search.min_distance, search.spacing_step or the zones' min_count, or add patterns."
        )
    sizing, plan = min(found, key=lambda pair: pair[0].expected_shortfall(pair[1]))
    return UnreachableTargetError(
        f"{best_possible(sizing, plan)} Ease the target{_remedies(sizing)}."
    )


def best_possible(sizing: Sizing, plan: Plan) -> str:
    """What the nearest miss gives where it misses most, and what the limits would give."""
    goal, site = sizing.goal, sizing.problem.site
    misses = goal.misses(plan.sizing_value, plan.zone_values)
    worst = int(np.argmax(misses))
    wanted = [goal.limit, *goal.zone_limits][worst]
    if math.isinf(wanted):
        return "No layout of this pattern fits the limits."
    where = f" in {named([site.zones[worst - 1].name])}" if worst else ""
    where += " in the worst case" * site.search.robust
    utmost, expected = sum(sizing.utmost() or []), sizing.expected_shortfall(plan)
    found = f"{_precision(wanted * misses[worst])}{where}, from {counted(plan.count, 'new sample')}"
    text = f"The target is {_precision(wanted)}. The best found is {found} ({sizing.pattern})."
    if utmost > 1.1 * plan.count and expected < 0.9 * misses[worst]:
        text += (
            f" With {utmost:,}, the most that the limits allow, the best would be about "
            f"{_precision(wanted * expected, 2)}."
        )
    return text


def _precision(variance: float, digits: int = 3) -> str:
    error = max(variance, 0) ** 0.5
    return f"a variance of {variance:.{digits}g} (standard error {error:.{digits}g})"


def _remedies(sizing: Sizing) -> str:
    goal = sizing.goal
    capped = sum(curve.most for curve in sizing.curves) >= goal.most
    site, search = goal.problem.site, goal.problem.site.search
    limits = {
        "the count or budget": goal.minimises_value,
        f"search.max_count ({search.max_count:,})": capped and not goal.minimises_value,
        "search.min_distance": search.min_distance,
        "search.spacing_step": search.spacing_step,
        "search.edge_margin": search.edge_margin,
        "search.exclude": not site.excluded.is_empty,
    }
    return "".join(f", or {name}" for name, applies in limits.items() if applies)
