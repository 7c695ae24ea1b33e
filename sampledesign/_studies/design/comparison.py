"""Every pattern sized for a site, and the one to recommend."""

import math
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ..._model.node_grid import refined
from ..._model.quota import ROUNDING
from ..._model.site import Site
from ..._parallel import Task, cores_allowed, run_tasks, worker_processes
from ..._progress import Notice, Progress
from ..._results.design import BaselineGrid, Design, DesignResult, PlannedHoles
from ..._search.baseline import widest_plain_grid
from ..._search.goal import Goal
from ..._search.patterns import PatternSearches, plans_of, recommended
from ..._search.problem import Plan
from ..local_precision import map_notes, node_map
from ..result_fields import site_fields, site_notes
from .advice import design_notes, merged_notes, missed_note
from .certificate import certify
from .description import describe, node_variances, of_the_mean
from .feasibility import check_limits, unreachable
from .floor import flattening
from .problem import VarianceProblem, variance_problem
from .warming import compile_in_parallel
from .workload import cap_notes, notices, workload_of

_SEARCHED = 0.9  # of the whole run, roughly


def compare_patterns(site: Site, progress: Progress) -> DesignResult:
    if cores_allowed() > 1:
        compile_in_parallel(site)
    problem = variance_problem(site)
    goal = Goal.of(problem)
    check_limits(problem, goal)
    workload = workload_of(problem, goal)
    if site.map is not None:
        areas, count = (
            [zone.polygon for zone in site.zones],
            len(site.samples.points) + workload.count,
        )
        if (finer := refined(site.map, areas, count)) is not site.map:
            problem = variance_problem(site := replace(site, map=finer))
            goal = Goal.of(problem)
    for notice in notices(problem, workload):
        progress(Notice(notice), 0.0)
    # The mean of one zone is done before a worker would be up, or spends its time in the kernels.
    workers = cores_allowed() - 1 if len(site.zones) > 1 or problem.aimed_map else 0
    with worker_processes(workers, problem, variance_problem, site):
        return _compare(problem, goal, progress, site_notes(site) + cap_notes(problem, workload))


def _compare(
    problem: VarianceProblem, goal: Goal, progress: Progress, notes: list[str]
) -> DesignResult:
    site = problem.site
    searches = PatternSearches(
        goal, site.search.patterns, lambda step, done: progress(step, _SEARCHED * done)
    )
    # The bound is the longest job left. What it finds for some counts is kept.
    searches.with_likely_winner(partial(certify, problem, goal))
    choice = Task(_choose, goal, searches, progress)

    def described(pattern: str) -> tuple[Design, list[str], list[Plan]] | None:
        sizing = searches.sized(pattern)
        if not (sizing.plan and goal.is_met(sizing.plan)):
            choice.result()  # if every pattern misses, there is nothing to describe
        if sizing.plan is None:
            return None
        others = sizing.other_plans()
        return *describe(problem, goal, pattern, sizing.plan, others), others

    # A pattern is described while the slower ones are still searched.
    bounding = Task(lambda: certify(problem, goal, choice.result()[1]))
    staking = Task(lambda: _baseline(problem, goal, choice.result()[1]))
    describing = [Task(described, pattern) for pattern in site.search.patterns]
    run_tasks([*searches.tasks, choice, bounding, staking, *describing])

    chosen, certificate, sizings = choice.result()[0], bounding.result(), searches.all_sized()
    plans = plans_of(sizings)
    missed = [sizing for sizing in sizings if not (sizing.plan and goal.is_met(sizing.plan))]
    descriptions = [found for task in describing if (found := task.result())]
    designs = {design.pattern: design for design, _, _ in descriptions}
    others = {design.pattern: own for design, _, own in descriptions}
    delivered = [*plans.values(), *chain(*others.values())]
    floor_notes = certificate.notes if certificate else []
    best = designs[chosen]
    bound = certificate.bound(best.holes.weight, delivered) if certificate else None
    notes = notes + design_notes(problem, list(designs.values()), best)
    notes += [missed_note(goal, sizing.pattern, sizing.plan) for sizing in missed]
    notes += merged_notes(list(designs), [own for _, own, _ in descriptions])
    nodes, drilled = None, problem
    if site.samples.planned:
        drilled = variance_problem(replace(site, samples=site.samples.drilled()))
    if problem.map and drilled.map:
        new = [zone.layout.points for zone in plans[chosen].zones]
        variances = node_variances(problem, plans[chosen])
        nodes = node_map(site, problem.map.pools, new, variances, drilled.map.pools)
        notes += map_notes(site, problem.map.pools, new, nodes)
    as_it_is = drilled.as_it_is
    return DesignResult(
        **site_fields(site),
        recommended=best.pattern,
        designs=list(designs.values()),
        method=site.search.method,
        robust=site.search.robust,
        currency=site.currency,
        existing_variance=max(of_the_mean(drilled, as_it_is).value, 0.0) if as_it_is else None,
        planned=_planned(problem),
        node_map=nodes,
        baseline=staking.result(),
        bound=bound,
        candidates=None if site.candidates is None else len(site.candidates.points),
        warnings=notes + (floor_notes or flattening(problem, plans[chosen], others[chosen])),
    )


def _planned(problem: VarianceProblem) -> PlannedHoles | None:
    samples, plan = problem.site.samples, problem.as_it_is
    if not (rows := [row for row, name in enumerate(samples.ids) if name in samples.planned]):
        return None
    return PlannedHoles(
        ids=[samples.ids[row] for row in rows],
        cost=float(problem.hole_costs[samples.zone_index[rows]].sum()),
        variance=max(problem.variance_of(plan.value), 0.0) if plan else None,
    )


def _choose(goal: Goal, searches: PatternSearches, progress: Progress) -> tuple[str, Plan]:
    sizings = searches.all_sized()
    plans = plans_of(sizings)
    if not any(map(goal.is_met, plans.values())):
        raise unreachable(goal, plans, {each.pattern: each.plans for each in sizings})
    progress("Comparing the designs", _SEARCHED)
    # Sized by the elementary rule, a plan may still miss the target.
    sound = {name: plan for name, plan in plans.items() if _is_sound(goal, plan)}
    chosen = recommended(goal, sound or plans)
    return chosen, plans[chosen]


def _is_sound(goal: Goal, plan: Plan) -> bool:
    exact = goal.misses(plan.value, [zone.value for zone in plan.zones])
    return goal.is_met(plan) and bool(exact.max() <= ROUNDING)


def _baseline(problem: VarianceProblem, goal: Goal, plan: Plan) -> BaselineGrid | None:
    floor = (problem.aimed_map or problem.variance.zonal).floor + problem.objective.gauge.base
    # A grid cannot keep to a list of candidates, so it is no rival there.
    if not plan.count or problem.variance_of(plan.value) < floor or problem.site.candidates:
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
