"""Every pattern searched for a solid, and the one to recommend."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .._parallel import parallel_map
from .._progress import Progress
from .assessor import Plan
from .fences import SHAPES, FenceSearch
from .free import FreeSearch
from .goal import Goal
from .problem import Problem

_OTHER_SIZES = (0.5, 0.75, 1.35, 1.8)  # for the trade-off, as multiples of the design's count
_MOST_IN_TRADE_OFF = 600  # holes: a larger design is only compared with smaller ones
_TIE = 0.005  # a plainer pattern wins unless another is better by this share


@dataclass(frozen=True, eq=False)
class Found:
    plan: Plan | None
    others: list[Plan]
    """Of other sizes."""


def search_patterns(problem: Problem, progress: Progress) -> dict[str, Found]:
    goal, patterns = problem.goal, problem.site.search.patterns
    if not problem.pilot.holes or problem.is_hopeless:
        plan = None if problem.is_hopeless else goal.best([problem.pilot])
        return {pattern: Found(plan, []) for pattern in patterns}
    free = FreeSearch(problem)
    fences = {name: FenceSearch(problem, name) for name in patterns if name in SHAPES}
    done: list[str] = []

    def step(job: tuple[str, Callable[[], Plan | None]]) -> Plan | None:
        progress(f"Searching {job[0]} designs", len(done) / (2 * len(patterns) + 1))
        plan = job[1]()
        done.append(job[0])
        return plan

    first = {"free": free.start} if "free" in patterns else {}
    first |= {name: search.run for name, search in fences.items()}
    plans = dict(zip(first, parallel_map(step, first.items()), strict=True))

    def finish(pattern: str) -> Found:
        plan = plans[pattern]
        if pattern == "free":
            # Free holes may stand on any fences, so they must do at least as well.
            gridded = [each for name in fences if (each := plans[name])]
            plan = step((pattern, lambda: free.finish(gridded)))
        if plan is None or not goal.is_met(plan):
            return Found(plan, [])
        search = fences.get(pattern, free)
        counts = {round(len(plan.holes) * factor) for factor in _OTHER_SIZES}
        most = min(max(len(plan.holes), _MOST_IN_TRADE_OFF), problem.site.search.max_count)
        sizes = [count for count in sorted(counts - {0, len(plan.holes)}) if count <= most]
        others = [each for count in sizes if (each := search.at_size(plan, count))]
        done.append(pattern)
        best = goal.best([plan, *others])
        return Found(best, [each for each in (plan, *others) if each is not best])

    found = dict(zip(first, parallel_map(finish, first), strict=True))
    return {pattern: found[pattern] for pattern in patterns}


def recommended(goal: Goal, plans: Mapping[str, Plan]) -> str | None:
    """The best that meets the goal; among those that tie, the plainest to set out."""
    merits = {
        name: float(goal.merit(plans[name].sizing_values, plans[name].cost))
        for name in (*SHAPES, "free")
        if name in plans and goal.is_met(plans[name])
    }
    return next((name for name in merits if merits[name] <= min(merits.values()) + _TIE), None)
