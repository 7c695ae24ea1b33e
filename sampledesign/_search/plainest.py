"""Among plans that tie, the plainest to stake."""

from collections.abc import Sequence
from dataclasses import replace

from .._patterns.catalogue import PATTERNS
from .._patterns.free import EXACT_TIE
from .goal import Goal
from .joint import movable_zones, replaced, request_within
from .problem import Plan

# Of the value. A plan that meets a precision at the same cost gives nothing up that was asked for.
_TIE_UNDER_A_PRECISION, _TIE_UNDER_A_COUNT = 0.01, 0.0025
_MOST_TIDIED_ZONES, _MOST_TIDIED_SAMPLES = 6, 1000  # each grid of each zone takes a short search


def ties_with(goal: Goal, plan: Plan, best: Plan, tie: float | None = None) -> bool:
    """Whether a plan meets the goal, costs no more than it must, and is about as precise."""
    close = plan.sizing_value <= best.sizing_value + (tie or tie_of(goal)) * abs(best.sizing_value)
    return (
        goal.is_met(plan)
        and close
        and (goal.minimises_value or goal.rank(plan)[0] <= goal.rank(best)[0])
    )


def tie_of(goal: Goal) -> float:
    return _TIE_UNDER_A_COUNT if goal.minimises_value else _TIE_UNDER_A_PRECISION


def plainest(goal: Goal, pattern: str, best: Plan, plans: Sequence[Plan]) -> Plan:
    """The plainest plan that ties with `best`. One grid across the site is worth more than a tie:
    it wins whenever it meets a precision at no more cost."""
    problem, tidy = goal.problem, PATTERNS[pattern].tidy
    if tidy is None or not best.count:
        return best
    quota = goal.quota
    if not goal.minimises_value:
        quota = replace(quota, money=float(quota.prices @ best.counts))
    gridded = PATTERNS[pattern].gridded
    if gridded:
        rivals = [p for p in plans if goal.is_met(p) and quota.allows(p.counts) and p.count]
        rivals = [p for p in rivals if not goal.minimises_value or ties_with(goal, p, best)]
        plan = min([best, *rivals], key=lambda each: (each.grid_count, each.sizing_value))
    else:
        plan = best
    bar = best if goal.minimises_value else plan

    def tidied(zones: Sequence[int], plan: Plan, tie: float) -> Plan | None:
        rng = problem.rng(pattern, *zones[:2])
        request = request_within(problem, zones, plan, quota, problem.site.search.effort, rng)
        if len(plan.zones) == 1:
            request = replace(request, scope=replace(request.scope, site=None))
        if not 0 < request.count <= _MOST_TIDIED_SAMPLES:
            return None
        for layouts in tidy(problem.objective.surrogate(request.scope), request, tie):
            if found := problem.assessed(request, layouts):
                candidate = replaced(problem, plan.zones, zones, found)
                if ties_with(goal, candidate, bar, None if gridded else EXACT_TIE):
                    return candidate
        return None

    whole = movable_zones(problem, pattern, quota, plan.count, None)
    if found := tidied(whole, plan, tie_of(goal)):
        return found
    if 1 < plan.grid_count <= _MOST_TIDIED_ZONES:
        # Zones that share a grid keep it.
        grids = [zone.layout.grid for zone in plan.zones]
        for zone, grid in enumerate(grids):
            if grid and grids.count(grid) == 1:
                plan = tidied([zone], plan, tie_of(goal) / plan.grid_count) or plan
    return plan
