"""Why a target cannot be met, and the best that can be."""

import numpy as np

from ..._errors import InputError, UnreachableTargetError
from ..._messages import counted, joined
from ..._model.quota import ROUNDING
from ..._search.goal import Goal
from ..._search.problem import Plan, Problem
from ..result_fields import named
from .floor import flattening, floor_causes, precision_words
from .map_limits import check_map_limits
from .problem import VarianceProblem

_LITTLE_GROUND = 0.5  # of a zone: with less to drill, its neighbours' samples would help


def check_limits(problem: VarianceProblem, goal: Goal) -> None:
    """Refuse at once what no search could find."""
    site, quota = problem.site, goal.quota
    zones = list(zip(site.zones, problem.regions, quota.fewest, quota.most, strict=True))
    barren = [zone.name for zone, region, fewest, _ in zones if fewest and region.ground.is_empty]
    for pool in problem.variance.zonal.shared_pools:
        regions = [problem.regions[zone] for zone in pool]
        if all(region.ground.is_empty and not len(region.existing) for region in regions):
            barren += [site.zones[zone].name for zone in pool]
    if barren:
        rules = joined(floor_causes(problem) or ["the ground rules"], last="or")
        raise InputError(
            f"No ground is left to drill in {named(barren) if site.zoned else 'the domain'}, which "
            f"needs a sample. Ease {rules}, and check that lengths are "
            f"in the unit of the coordinates.{_sharing(problem)}"
        )
    if unlisted := [
        zone.name
        for zone, region, fewest, _ in zones
        if fewest and region.candidates is not None and not len(region.candidates)
    ]:
        shared = ' Or let the zones share their samples, with search.borders = "soft".' * site.zoned
        raise InputError(
            "No candidate that keeps the ground rules lies in "
            f"{named(unlisted) if site.zoned else 'the domain'}, which needs a sample. Add some "
            f"to search.candidates, or ease the rules.{shared}"
        )
    _check_candidates_tell_the_trend(problem)
    listed = ", search.candidates" * (site.candidates is not None)
    for zone, _, least, most in zones:
        if least > most:
            raise UnreachableTargetError(
                f"In {named([zone.name])}, the least is {counted(least, 'new sample')}, "
                f"but its limits (its target, search.max_count, search.min_distance{listed}) allow "
                f"{most:,} at best."
            )
    floors = [problem.variance.zonal.floor, *(zone.floor for zone in problem.variance.zonal.zones)]
    for limit, floor in zip([goal.limit, *goal.zone_limits], floors, strict=True):
        if limit < floor and not problem.aimed_map:
            raise UnreachableTargetError(
                f"A variance of {limit:.3g} is below the numerical floor, a billionth of the sill. "
                f"The best that can be stated is {precision_words(floor)}."
            )
    fewest = quota.fewest.tolist()
    cheapest = problem.cost(fewest)
    if not quota.allows(quota.fewest):
        limit = (
            f"count of {min(quota.total, quota.money):,.0f}"
            if sum(fewest) > quota.total or not (site.target and site.target.kind == "budget")
            else f"budget of {site.target.value if site.target else 0:,.10g}"
        )
        count = site.trend.count
        needs = "a sample" if count == 1 else f"samples for the trend's {count} coefficients"
        price = f"{cheapest:,.10g} {site.currency}".strip()
        raise UnreachableTargetError(
            f"A {limit} is too low. Every zone needs {needs}, and its min_count: at "
            f"best that is {counted(sum(fewest), 'new sample')}, at a cost of {price}."
        )
    for pool in problem.variance.zonal.shared_pools:
        regions = [problem.regions[zone] for zone in pool]
        trend = problem.variance.zonal.region(pool).local_trend
        lacking = trend.lacking(np.vstack([region.existing for region in regions]))
        if trend.count > 1 and lacking > min(
            quota.most_alone[list(pool)].sum(), quota.money / quota.prices.min() + 1e-9
        ):
            raise UnreachableTargetError(
                f"The limits allow fewer than the {counted(lacking, 'new sample')} that "
                f"{named([site.zones[z].name for z in pool])} need for the trend's {trend.count} "
                "coefficients."
            )
    if problem.aimed_map:
        check_map_limits(problem, problem.aimed_map, goal)


def _check_candidates_tell_the_trend(problem: VarianceProblem) -> None:
    zonal = problem.variance.zonal
    for pool in zonal.pools if problem.site.candidates and problem.site.trend.count > 1 else ():
        regions = [problem.regions[zone] for zone in pool]
        spots = [own for r in regions for own in (r.existing, r.candidates) if own is not None]
        if (trend := zonal.region(pool).local_trend).lacking(np.vstack(spots)):
            where = f" in {named([problem.site.zones[z].name for z in pool])}" * problem.site.zoned
            raise InputError(
                f"Even all the candidates{where} cannot tell the trend's {trend.count} "
                "coefficients apart: they are too few, on one line, or alike in a covariate. Add "
                "others to search.candidates, or simplify [trend]."
            )


def unreachable(
    goal: Goal, plans: dict[str, Plan], tried: dict[str, list[Plan]]
) -> UnreachableTargetError:
    if not plans:
        return UnreachableTargetError(
            "No layout was found that keeps the ground rules with the samples that the zones need, "
            "though that is no proof that none exists. Ease search.min_distance, "
            "search.spacing_step or the zones' min_count, or add patterns."
        )
    pattern = min(plans, key=lambda name: goal.shortfall(plans[name]))
    found = best_found(goal, pattern, plans[pattern])
    flat = flattening(goal.problem, plans[pattern], tried[pattern])
    remedy = f"Ease the target{_remedies(goal, bool(flat))}.{_sharing(goal.problem)}"
    return UnreachableTargetError(" ".join([found, *flat, remedy]))


def best_found(goal: Goal, pattern: str, plan: Plan) -> str:
    """What the nearest miss gives where it misses most, and how sure it is that none will do."""
    site, quota = goal.problem.site, goal.allowed

    misses = goal.misses(plan.sizing_value, plan.zone_values)
    missed = [None if k == 0 else int(k) - 1 for k in np.argsort(-misses) if misses[k] > ROUNDING]
    # A floor above a real plan is an error of ours, and no proof.
    proved = [
        zone
        for zone in missed
        if goal.is_hopeless(zone, slow=True)
        and goal.floor(zone)
        <= ROUNDING * (plan.sizing_value if zone is None else plan.zone_values[zone])
    ]
    zone = (proved or missed)[0]
    wanted = goal.limit if zone is None else goal.zone_limits[zone]
    reached = plan.sizing_value if zone is None else plan.zone_values[zone]
    # A near miss takes more digits to show.
    gap = abs(goal.problem.variance_of(reached) / goal.problem.variance_of(wanted) - 1)
    digits = int(np.clip(1.5 - np.log10(max(gap, 1e-9)), 3, 7))

    def words(value: float) -> str:
        return precision_words(goal.problem.variance_of(value), digits)

    where = "" if zone is None else f" in {named([site.zones[zone].name])}"
    where += " in the worst case" * site.search.robust
    found = f"{words(reached)}{where}, from {counted(plan.count, 'new sample')}"
    text = f"The target is {words(wanted)}. The best found is {found} ({pattern})."
    most = quota.most.sum() if zone is None else quota.most[zone]
    most = int(min(most, quota.total, quota.money * ROUNDING / quota.prices.min()))
    if proved:
        floor = max(goal.floor(zone), goal.problem.objective.bound(quota, zone))
        return (
            f"{text} It is proved that no layout can meet it: the limits allow at most "
            f"{counted(most, 'new sample')}, and those cannot go below {words(floor)}."
        )
    return (
        f"{text} The search went up to the limits, which allow at most "
        f"{counted(most, 'new sample')}. That is no proof that no layout can meet it."
    )


def _remedies(goal: Goal, is_flat: bool) -> str:
    search = goal.problem.site.search
    capped = goal.quota.most.sum() >= goal.quota.total and not goal.minimises_value
    limits = {
        **dict.fromkeys(floor_causes(goal.problem), True),
        "the count or budget": goal.minimises_value,
        "search.spacing_step": bool(search.spacing_step),
        f"search.max_count ({search.max_count:,})": capped and not is_flat,
    }
    return "".join(f", or {name}" for name, applies in limits.items() if applies)


def _sharing(problem: Problem) -> str:
    """Advice for a zone that cannot be drilled enough, though its neighbours can."""
    zones, search = problem.site.zones, problem.site.search
    short = [
        cap < search.max_count or region.ground_area < _LITTLE_GROUND * region.zone_area
        for zone, cap, region in zip(zones, problem.caps, problem.regions, strict=True)
        if not zone.independent
    ]
    advice = ' If the zones may share their samples, set search.borders = "soft".'
    return advice * (search.borders == "hard" and len(short) > 1 and any(short))
