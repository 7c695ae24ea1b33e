"""Every pattern sized for a goal, and the one to recommend."""

import math
import threading
from collections.abc import Sequence
from functools import partial

from .._parallel import parallel_map
from .._patterns.catalogue import PATTERNS
from .._progress import Progress
from .bracket import Care
from .goal import Goal
from .plainest import ties_with
from .problem import Plan
from .sizing import Sizing

_DEAREST = ("aligned", "free")  # started first, so that the cores finish together


def size_patterns(goal: Goal, patterns: Sequence[str], progress: Progress) -> list[Sizing]:
    done, lock = dict.fromkeys(patterns, 0.0), threading.Lock()

    def advance(pattern: str, fraction: float) -> None:
        with lock:
            done[pattern] = max(done[pattern], fraction)
            progress(f"Searching {pattern} designs", sum(done.values()) / len(done))

    def size(job: tuple[Sizing, Care]) -> None:
        sizing, care = job
        advance(sizing.pattern, 0.0)
        sizing.run(partial(advance, sizing.pattern), care)
        advance(sizing.pattern, float(care != "rough"))

    sized, cheapest = {pattern: Sizing(goal, pattern) for pattern in patterns}, math.inf
    queue = sorted(sized.values(), key=lambda sizing: sizing.pattern not in _DEAREST)
    jobs: list[tuple[Sizing, Care]] = [(each, "rough") for each in queue]
    if math.isfinite(goal.limit) and len(queue) > 1:
        parallel_map(size, jobs)
        costs = [each.plan.cost for each in queue if each.plan and goal.is_met(each.plan)]
        cheapest = min(costs, default=cheapest)
    jobs = [(each, "coarse" if each.is_outclassed(cheapest) else "full") for each in queue]
    parallel_map(size, jobs)
    grids = [
        s.plan
        for name, s in sized.items()
        if PATTERNS[name].gridded and s.plan and goal.is_met(s.plan)
    ]
    if "free" in sized and grids:
        # Free placement may stand on any grid's nodes, so it must do at least as well.
        sized["free"].adopt(min(grids, key=goal.rank))
    return [sized[pattern] for pattern in patterns]


def recommended(goal: Goal, plans: dict[str, Plan]) -> str:
    """The best of these plans' patterns; among those that tie, the plainest to stake.

    A grid that meets a precision beats free placement of the same cost, however precise that is.
    """
    met = {name: plan for name, plan in plans.items() if goal.is_met(plan)}
    if not met:
        return min(plans, key=lambda name: goal.shortfall(plans[name]))
    best = min(met.values(), key=goal.rank)
    if not goal.minimises_value:
        met = {name: plan for name, plan in met.items() if goal.rank(plan)[0] == goal.rank(best)[0]}
        met = {name: plan for name, plan in met.items() if PATTERNS[name].gridded} or met
        fewest = min(plan.grid_count for plan in met.values())
        met = {name: plan for name, plan in met.items() if plan.grid_count == fewest}
        best = min(met.values(), key=goal.rank)
    return next(name for name in PATTERNS if name in met and ties_with(goal, met[name], best))
