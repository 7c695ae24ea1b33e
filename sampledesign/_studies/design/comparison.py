"""Every pattern sized for a site, and the one to recommend."""

import math
import threading
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._model.site import Site
from ..._parallel import cores_allowed, parallel_map, worker_processes
from ..._patterns.catalogue import PATTERNS
from ..._progress import Progress
from ..._results.precision import BaselineGrid, Design, DesignResult
from ..._search.baseline import widest_plain_grid
from ..._search.goal import Goal
from ..._search.problem import Plan
from ..._search.sizing import Sizing
from ..result_fields import site_fields, site_notes
from .advice import design_notes, merged_notes, missed_note
from .certificate import certify, quota_of
from .description import describe
from .feasibility import check_limits, unreachable
from .problem import VarianceProblem, variance_problem
from .warming import compile_in_parallel

_DEAREST = ("aligned", "free")  # started first, so that the cores finish together


def compare_patterns(site: Site, progress: Progress) -> DesignResult:
    if cores_allowed() > 1:
        compile_in_parallel()
    problem = variance_problem(site)
    goal = Goal.of(problem)
    check_limits(problem, goal)
    # One zone is done before a worker would be up, or else spends its time in the kernels.
    workers = cores_allowed() - 1 if len(site.zones) > 1 else 0
    with worker_processes(workers, problem, variance_problem, site):
        return _compare(problem, goal, progress)


@dataclass
class _Outcome:
    sizing: Sizing
    plan: Plan | None
    others: list[Plan]
    described: tuple[Design, list[str]] | None = None


def _compare(problem: VarianceProblem, goal: Goal, progress: Progress) -> DesignResult:
    site = problem.site
    outcomes = _size_patterns(problem, goal, progress)
    found = [(each.sizing, each.plan) for each in outcomes if each.plan]
    missed = [each for each in outcomes if each.described is None]
    if len(missed) == len(outcomes):
        raise unreachable(found)

    progress("Comparing the designs", 0.95)
    described = [
        each.described or describe(problem, goal, each.sizing.pattern, each.plan, each.others)
        for each in outcomes
        if each.plan
    ]
    designs, own_notes = zip(*described, strict=True)
    merits = [_merit(goal, plan, design) for (_, plan), design in zip(found, designs, strict=True)]
    chosen = merits.index(min(merits))
    best = designs[chosen]
    notes = site_notes(site) + design_notes(problem, list(designs), best)
    notes += [missed_note(each.sizing, each.plan) for each in missed]
    notes += merged_notes([design.pattern for design in designs], own_notes)
    delivered = [plan for each in outcomes for plan in (each.plan, *each.others) if plan]
    bound, floor_notes = certify(
        problem, goal, quota_of(problem, goal), found[chosen][1], delivered
    )
    return DesignResult(
        **site_fields(site),
        recommended=best.pattern,
        designs=list(designs),
        method=site.search.method,
        robust=site.search.robust,
        currency=site.currency,
        existing_variance=max(problem.as_it_is.value, 0.0) if problem.as_it_is else None,
        baseline=_baseline(problem, goal, found[chosen][1]),
        bound=bound,
        warnings=notes + floor_notes,
    )


def _size_patterns(problem: VarianceProblem, goal: Goal, progress: Progress) -> list[_Outcome]:
    patterns = goal.problem.site.search.patterns
    done, lock = dict.fromkeys(patterns, 0.0), threading.Lock()

    def advance(pattern: str, fraction: float) -> None:
        with lock:
            done[pattern] = fraction
            progress(f"Searching {pattern} designs", 0.95 * sum(done.values()) / len(done))

    def size(pattern: str) -> _Outcome:
        advance(pattern, 0.02)
        sizing = Sizing(goal, pattern)
        plan = sizing.run(partial(advance, pattern))
        # A miss is described later, and only if some other pattern meets the target.
        described = None
        others = list(sizing.plans.values())
        if plan and goal.is_met(plan):
            described = describe(problem, goal, pattern, plan, others)
        advance(pattern, 1.0)
        return _Outcome(sizing, plan, others, described)

    queue = sorted(patterns, key=lambda pattern: pattern not in _DEAREST)
    sized = dict(zip(queue, parallel_map(size, queue), strict=True))
    return [sized[pattern] for pattern in patterns]


def _merit(goal: Goal, plan: Plan, design: Design) -> tuple[float, ...]:
    """Least is best. Where all else ties, a grid wins, being the easiest to stake."""
    first, second = goal.rank(plan)
    loose = not PATTERNS[design.pattern].gridded
    ties = (second, loose) if goal.minimises_value else (loose, second)
    return not design.meets_target, not goal.is_met(plan), first, *ties


def _baseline(problem: VarianceProblem, goal: Goal, plan: Plan) -> BaselineGrid | None:
    if not plan.count or plan.value < problem.variance.zonal.floor:
        return None
    # Where the design was not sized to an exact target, the grid must match its precision.
    if goal.minimises_value:
        goal = replace(goal, limit=plan.sizing_value)
    if problem.site.search.method == "elementary":
        reached = [option.value for option in plan.zones]
        goal = replace(
            goal,
            limit=plan.value if math.isfinite(goal.limit) else math.inf,
            zone_limits=np.where(np.isfinite(goal.zone_limits), reached, math.inf),
        )
    grid = widest_plain_grid(goal, plan.count)
    if grid is None:
        return None
    counts = np.diff(np.cumsum(grid.counts).round(), prepend=0).astype(int).tolist()
    cost = problem.cost(counts)
    return BaselineGrid(
        spacing=grid.spacing,
        count=sum(counts),
        cost=cost,
        variance=grid.variance,
        saving=cost - plan.cost,
    )
