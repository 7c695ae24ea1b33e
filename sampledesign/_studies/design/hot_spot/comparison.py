"""Which pattern hits a hot spot most cheaply, and where do the samples go?"""

import math
from functools import partial

import numpy as np

from ...._errors import UnreachableTargetError
from ...._messages import counted, joined
from ...._model.site import Site
from ...._objectives.hot_spot.chance import Ground
from ...._objectives.hot_spot.objective import most_samples
from ...._parallel import parallel_map
from ...._progress import Progress
from ...._results.hot_spot import HotSpotDesign, HotSpotDesignResult, HotSpotOutcome, HotSpotZone
from ...._scenario.search_tables import DEFAULT_PATTERNS
from ...._search.goal import Goal
from ...._search.patterns import plans_of, recommended, size_patterns
from ...._search.problem import Plan
from ...._search.sizing import Sizing
from ...._search.trade_off import frontier
from ...hot_spot.fields import common_fields, holes_of, reaches
from ...result_fields import named, walking_order
from ..description import grid_fields
from ..floor import floor_causes
from .order import drilling_order
from .problem import HotSpotProblem, check_limits, hot_spot_problem
from .textbook import plain_grids

_SEARCHED = 0.9  # of the whole run, roughly
_NEAR_CERTAIN = 0.9999


def design_for_hot_spot(site: Site, progress: Progress) -> HotSpotDesignResult:
    problem, target = hot_spot_problem(site), site.target
    assert target is not None
    goal, patterns = Goal.of(problem), site.search.patterns
    check_limits(problem, goal)
    if patterns == DEFAULT_PATTERNS:  # A random draw leaves gaps, and takes about twice the holes.
        patterns = tuple(pattern for pattern in patterns if pattern != "stratified")
    sizings = size_patterns(goal, patterns, lambda step, done: progress(step, _SEARCHED * done))
    plans = plans_of(sizings)
    missed = [each for each in sizings if not (each.plan and goal.is_met(each.plan))]
    if len(missed) == len(sizings):
        raise _unreachable(problem, goal, plans)

    progress("Comparing the designs", _SEARCHED)
    chosen = recommended(goal, plans)
    describe = partial(_described, site, problem, goal, Ground(problem.chance.spot, site.domain))
    designs = parallel_map(describe, [sizing for sizing in sizings if sizing.plan])
    best = next(design for design in designs if design.pattern == chosen)
    textbook = baseline = None
    if target.kind == "probability" and best.count and site.candidates is None:
        textbook, baseline = plain_grids(problem, goal, target.value)
    notes = [f"No {each.pattern} design was found that meets the target." for each in missed]
    return HotSpotDesignResult(
        **common_fields(site),
        recommended=chosen,
        designs=designs,
        currency=site.currency,
        existing_hit_probability=_before(problem),
        bound=_bound(problem, goal) if best.count else None,
        textbook=textbook,
        baseline=baseline,
        warnings=[*site.warnings, *notes, *_spare_notes(best, goal)],
    )


def _before(problem: HotSpotProblem) -> float:
    return max(1 - float(problem.chance.zone_weights @ problem.chance.misses_before), 0.0)


def _described(
    site: Site, problem: HotSpotProblem, goal: Goal, whole: Ground, sizing: Sizing
) -> HotSpotDesign:
    plan = sizing.plan
    assert plan is not None
    new, zones = [], []
    for zone, found in zip(site.zones, plan.zones, strict=True):
        points, grid, hit = found.layout.points, found.layout.grid, problem.hit_of(found.value)
        new.append(points[walking_order(points, grid.basis if grid else None, zone.polygon.area)])
        zones.append(
            HotSpotZone(
                **grid_fields(grid, site.frame),
                name=zone.name,
                area=zone.polygon.area,
                count=found.count,
                hit_probability=hit,
                target=zone.target,
                meets_target=reaches(zone.target, hit),
            )
        )
    costs, hit = np.repeat(problem.hole_costs, plan.counts), problem.hit_of(plan.value)
    stages = drilling_order(
        whole, site.samples.points, np.vstack(new), costs, _before(problem), hit
    )
    return HotSpotDesign(
        pattern=sizing.pattern,
        count=plan.count,
        existing_count=len(site.samples.points),
        cost=plan.cost,
        hit_probability=hit,
        meets_target=goal.is_met(plan),
        holes=holes_of(site, new, stages),
        samples=f"samples-{sizing.pattern}.csv",
        zones=zones,
        trade_off=[
            HotSpotOutcome(count=p.count, cost=p.cost, hit_probability=problem.hit_of(p.value))
            for p in frontier(sizing.other_plans(), plan)
        ],
    )


def _bound(problem: HotSpotProblem, goal: Goal) -> HotSpotOutcome:
    """From areas alone: a new sample adds at most the spot's own area to what is covered."""
    chance, fewest, target = problem.chance, goal.quota.fewest, problem.site.target
    assert target is not None
    if goal.minimises_value:
        count = most_samples(goal.allowed)
        hit = 1 - chance.least_miss(count)
    else:
        lacking = (chance.least_miss(0) - (1 - target.value)) * chance.sizes.sum()
        count = max(math.ceil(lacking / chance.spot.area - 1e-9), int(fewest.sum()), 0)
        hit = target.value
    counts = fewest.copy()
    counts[np.argmin(problem.hole_costs)] += count - fewest.sum()
    return HotSpotOutcome(count=count, cost=problem.cost(counts), hit_probability=hit)


def _spare_notes(best: HotSpotDesign, goal: Goal) -> list[str]:
    stages = zip(best.holes.order, best.holes.hit_probability_after, strict=True)
    enough = [order for order, hit in stages if order and hit and hit >= _NEAR_CERTAIN]
    if not (goal.minimises_value and enough):
        return []
    return [
        "The count or budget allows more holes than this hot spot needs: a hit is all but certain "
        f"with {min(enough):,}, and perhaps with fewer. To find how few, give a probability."
    ]


def _unreachable(
    problem: HotSpotProblem, goal: Goal, plans: dict[str, Plan]
) -> UnreachableTargetError:
    limits = joined(
        ["the target", *floor_causes(problem), "search.patterns", "search.max_count"], last="or"
    )
    if not plans:
        return UnreachableTargetError(f"No layout was found that keeps the rules. Ease {limits}.")
    pattern = min(plans, key=lambda name: goal.shortfall(plans[name]))
    plan = plans[pattern]
    worst = int(np.argmax(goal.misses(plan.value, plan.zone_values)))
    where = f" in {named([problem.site.zones[worst - 1].name])}" * bool(worst)
    hit = math.floor(1e4 * problem.hit_of([plan.value, *plan.zone_values][worst])) / 1e4
    return UnreachableTargetError(
        f"The best found is a probability of {hit:g}{where}, from "
        f"{counted(plan.count, 'new sample')} ({pattern}). That is no proof that no layout can "
        f"meet the target. Ease {limits}."
    )
