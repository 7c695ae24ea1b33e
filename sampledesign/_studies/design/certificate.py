"""How near the best possible the recommended design is proved to be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._messages import joined
from ..._model.quota import ROUNDING, Quota
from ..._objectives.mean.bounds import LowerBounds
from ..._results.design import LowerBound
from ..._search.goal import Goal
from ..._search.problem import Plan
from .floor import floor_causes
from .problem import VarianceProblem

NON_NEGATIVE = "non-negative weights"
_SOME_NEGATIVE, _SOME_GAIN = 0.01, 0.01
"""Of the weights, and of the variance: less is too little for a layout to beat a bound by."""
_REFIT_BELOW = 0.85  # of the design's count: a bound fitted to that count is loose so far from it
_REAL_FLOOR = 2.0  # times what the nugget leaves at max_count, which no rule is to blame for
_FLAT = 0.5  # of the design's variance: more holes could then narrow the margin by under a third


@dataclass(frozen=True, eq=False)
class Certificate:
    """What is proved about the recommended plan."""

    goal: Goal
    plan: Plan
    non_negative: LowerBound
    any_weights: LowerBound
    extrapolates: bool
    """Whether a better layout would gain by negative weights."""
    floor: float | None
    causes: list[str]

    def bound(self, weights: Sequence[float], delivered: Sequence[Plan] = ()) -> LowerBound | None:
        """Where kriging uses negative weights, or would, it is the bound for any weights.

        `weights` are the plan's. A bound that a real plan beats is an error, and is never given.
        """
        bounds = [self.non_negative, self.any_weights]
        is_signed = self.extrapolates or -np.minimum(weights, 0).sum() > _SOME_NEGATIVE
        if is_signed or _as_strong(self.any_weights, self.non_negative):
            bounds = bounds[1:]
        for bound in bounds:
            variance = max(bound.variance, self.floor or 0.0)
            bound = bound.model_copy(update={"floor": self.floor, "variance": variance})
            if not any(_beats(p, bound, self.goal, self.plan) for p in (self.plan, *delivered)):
                return bound if variance > 0 else None
        return None

    @property
    def notes(self) -> list[str]:
        """A warning, if the plan's variance is near the floor."""
        if self.floor and _FLAT * self.plan.value <= self.floor <= self.plan.value:
            return [_floor_note(self.floor, self.causes, self.plan)]
        return []


def certify(problem: VarianceProblem, goal: Goal, plan: Plan) -> Certificate | None:
    """None for a map, which has no bound worth stating."""
    if not plan.count or problem.aimed_map:
        return None
    bounds, quota = problem.variance.bounds, _quota_of(problem, goal)
    found = (_bound(problem, goal, quota, plan, bounds, signed=signed) for signed in (False, True))
    non_negative, any_weights = found
    extrapolates = bounds.gain_from_negative_weights(plan.counts) > _SOME_GAIN * plan.value
    return Certificate(
        goal, plan, non_negative, any_weights, extrapolates, *_floor(problem, bounds)
    )


def _quota_of(problem: VarianceProblem, goal: Goal) -> Quota:
    """The counts that the scenario's limits allow."""
    money, total, target = goal.quota.money, goal.quota.total, problem.site.target
    if target is not None and target.kind == "count":
        money, total = math.inf, int(min(total, money))
    return Quota(np.array(problem.fewest), problem.caps, problem.hole_costs, money, total)


def _bound(
    problem: VarianceProblem,
    goal: Goal,
    quota: Quota,
    plan: Plan,
    bounds: LowerBounds,
    *,
    signed: bool,
) -> LowerBound:
    counts = np.array([zone.count for zone in plan.zones])
    fitted, assumes = bounds.fitted(counts, signed=signed), None if signed else NON_NEGATIVE
    if goal.minimises_value:
        return LowerBound(variance=fitted.variance(quota), count=None, cost=None, assumes=assumes)
    variance = fitted.variance(replace(quota, money=float(quota.prices @ counts)))
    count, money = fitted.needs(quota, goal.limit, goal.zone_limits)
    if not signed and count < _REFIT_BELOW * plan.count:
        fewer = np.ceil(counts * count / plan.count).astype(np.int64)
        count, money = replace(fitted, others=(fewer,)).needs(quota, goal.limit, goal.zone_limits)
    if math.isinf(count):  # only the elementary rule recommends a plan for a target out of reach
        return LowerBound(variance=variance, count=None, cost=None, assumes=assumes)
    cost = money + (problem.site.fixed_cost if count else 0.0)
    return LowerBound(variance=variance, count=int(count), cost=cost, assumes=assumes)


def _beats(other: Plan, bound: LowerBound, goal: Goal, plan: Plan) -> bool:
    if (goal.minimises_value or other.cost <= plan.cost * ROUNDING) and (
        other.value * ROUNDING < bound.variance and goal.allows(other)
    ):
        return True
    misses = goal.misses(other.value, [zone.value for zone in other.zones])
    if goal.minimises_value or misses.max() > ROUNDING:
        return False
    if bound.count is None or bound.cost is None:
        return True
    return other.count < bound.count or other.cost * ROUNDING < bound.cost


def _as_strong(one: LowerBound, other: LowerBound) -> bool:
    pairs = (one.variance, other.variance), (one.count, other.count), (one.cost, other.cost)
    return all(a == b or (a is not None and b is not None and a * ROUNDING >= b) for a, b in pairs)


def _floor(problem: VarianceProblem, bounds: LowerBounds) -> tuple[float | None, list[str]]:
    """The variance that not even `max_count` samples can beat, and the rules that make it so."""
    search, caps, causes = problem.site.search, problem.caps, floor_causes(problem)
    if not causes:
        return None, []
    most = np.full(len(caps), search.max_count)
    unruled = Quota(np.array(problem.fewest), most, problem.hole_costs, math.inf, search.max_count)
    floor = bounds.proof(replace(unruled, most=np.minimum(caps, problem.room)))
    nil = _REAL_FLOOR * bounds.quick(unruled) + problem.variance.zonal.floor
    return (floor, causes) if floor > nil else (None, [])


def _floor_note(floor: float, causes: list[str], plan: Plan) -> str:
    return (
        f"More holes would help little. However many are drilled, up to search.max_count, the "
        f"variance stays above {_down(floor)} (standard error {_down(floor**0.5)}), against this "
        f"plan's {plan.value:.3g}. That floor comes from {joined(causes)}."
    )


def _down(value: float) -> str:
    """To three digits, and still a lower bound."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.floor(value / unit) * unit:.3g}"
