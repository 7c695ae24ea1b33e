"""How many samples one pattern needs: first for each zone's own limit, then for the site's."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._model.layout import Layout
from .._model.quota import ROUNDING, Quota
from .._objectives.protocol import combined
from .._parallel import parallel_map
from .._patterns.catalogue import PATTERNS
from .allocation import expected_best
from .bracket import FIRST_REACH, QUICK, THOROUGH, Bracket, Care, Sizes
from .curve import Curve
from .goal import Goal
from .plainest import plainest
from .problem import Plan
from .trade_off import other_sizes
from .trial import Trial
from .zone_layouts import ZoneLayouts
from .zone_needs import ZoneNeeds

_FIRST_REACH_PER_ZONE = 20  # samples: with many zones, a smaller first trial says little
_ZONE_ROUNDS = 5  # of sizing the zones alone, and correcting for what their neighbours do
_FINEST_STEP = 1000  # parts of the cheapest sample, where prices have no common divisor
_LARGE, _DEARER = 150, 2.5  # samples, and times the cheapest pattern
_HALVINGS = 40  # to a trillionth of the range, which is finer than any step
_SCATTER_BY_EFFORT = -0.25  # a sixteenth of the effort about doubles the scatter


class Sizing:
    def __init__(self, goal: Goal, pattern: str) -> None:
        self.goal = goal.for_pattern(PATTERNS[pattern].gridded)
        self.problem, self.pattern = goal.problem, pattern
        self._layouts = ZoneLayouts(self.problem, pattern)
        effort = min(self.problem.site.search.effort, 1.0)
        self._scatter = PATTERNS[pattern].scatter * effort**_SCATTER_BY_EFFORT
        self._lumps = (
            PATTERNS[pattern].lumps * effort**_SCATTER_BY_EFFORT * (len(self.problem.regions) > 1)
        )
        self._needs = ZoneNeeds(self.goal, self._layouts, self._scatter)
        self._quota = self.goal.quota
        """The goal's, with each zone's fewest raised to what its own limit needs."""
        self._care: Care = "full"
        self._trials: dict[tuple[float, bytes], Trial] = {}
        self.plan: Plan | None = None
        """The best plan that meets the targets, or else the nearest miss; None with no layout."""

    def run(self, advance: Callable[[float], None], care: Care = "full") -> None:
        """Set `plan`. After a rough run, another goes on from where that stopped."""
        goal, self.plan, self._care = self.goal, self.problem.as_it_is, care
        if self.plan and not goal.minimises_value and goal.is_met(self.plan):
            return
        tried: list[list[int]] = []
        while len(tried) < _ZONE_ROUNDS and (needs := self._needs.counts()).tolist() not in tried:
            tried.append(needs.tolist())
            self._quota = replace(goal.quota, fewest=needs)
            if plan := self._size_site(advance):
                self._needs.correct(plan)
        if not any(map(goal.is_met, self.plans)) and self._relies_on_neighbours():
            self._size_site(advance, for_the_zones=True)
        met = min(filter(goal.is_met, self.plans), key=goal.rank, default=None)
        self.plan = (
            met if care == "rough" or not met else plainest(goal, self.pattern, met, self.plans)
        )
        self.plan = self.plan or min(self.plans, key=goal.shortfall, default=None)

    def is_outclassed(self, cheapest: Callable[[], float]) -> bool:
        """Whether `plan` is so large, and so much dearer than another, that its last per cent is
        not worth a long search. An expected variance is quick to size exactly."""
        forecasts, plan = self._layouts.forecasts, self.plan
        expected = all(each.drawn and not each.is_noisy for each in forecasts)
        return bool(
            plan and plan.count > _LARGE and not expected and plan.cost > _DEARER * cheapest()
        )

    def adopt(self, other: Plan) -> None:
        """Take the points of another pattern's plan, if they do better than ours."""
        goal, problem = self.goal, self.problem
        if (
            self.plan is None
            or not goal.is_met(self.plan)
            or goal.rank(other) < goal.rank(self.plan)
        ):
            layouts = [Layout(zone.layout.points) for zone in other.zones]
            plan = problem.plan(
                list(map(problem.objective.assess_zone, range(len(layouts)), layouts))
            )
            self.plan = plan if goal.is_met(plan) else self.plan

    def other_plans(self) -> list[Plan]:
        """Plans of other sizes, for the trade-off. They leave `plan` as it is."""
        plans = [*self.plans, *filter(None, [self.problem.as_it_is])]
        if self.plan is not None and self.goal.is_met(self.plan):
            prices, count = self._quota.prices, self.plan.count
            sample = float(prices @ self.plan.counts / count if count else prices.mean())
            others = other_sizes(count, len(prices), [plan.count for plan in plans])
            trials = dict.fromkeys(self._trial(other * sample) for other in others)
            plans += filter(None, parallel_map(lambda trial: trial.best(QUICK), trials))
        return plans

    @property
    def plans(self) -> list[Plan]:
        """Every plan found so far."""
        return [
            plan for trial in self._trials.values() for plan in trial.plans if plan.has_estimate
        ]

    def _within(self, size: float) -> Quota:
        return replace(self._quota, money=size)

    def _trial(self, size: float) -> Trial:
        key = (float(f"{size:.12g}"), self._quota.fewest.tobytes())
        if key not in self._trials:
            quota, starts = self._within(size), self._needs.layouts
            self._trials[key] = Trial(self.goal, self.pattern, self._layouts, quota, starts)
        return self._trials[key]

    def _size_site(
        self, advance: Callable[[float], None], for_the_zones: bool = False
    ) -> Plan | None:
        """The best plan for the site's limit. `for_the_zones` grows it until theirs hold too."""
        goal, sizes = self.goal, self._sizes()
        found: list[tuple[float, float, Plan]] = []

        def trial(size: float, attempt: int) -> tuple[float, float]:
            if (plan := self._trial(size).best(attempt)) is None:
                return size, math.inf
            miss = plan.sizing_value / (1.0 if goal.minimises_value else goal.limit)
            miss = goal.shortfall(plan) if for_the_zones else miss
            used = float(self._quota.prices @ plan.counts)
            found.append((miss if goal.minimises_value else max(miss, ROUNDING), used, plan))
            return used, miss

        def is_hopeless(slow: bool) -> bool:
            zones = np.flatnonzero(np.isfinite(goal.zone_limits) & for_the_zones).tolist()
            return any(goal.is_hopeless(zone, slow=slow) for zone in (None, *zones))

        bracket = Bracket(
            trial, sizes, self._scatter, self._care, self._lumps, self.problem.objective.dearness
        )
        if goal.minimises_value and any(each.is_noisy for each in self._layouts.forecasts):
            trial(sizes.most, THOROUGH)  # a look at other sizes would let luck choose among them
        elif goal.minimises_value:
            bracket.most_precise(advance)
        elif math.isinf(goal.limit) and not for_the_zones:
            trial(sizes.least, THOROUGH)
        else:
            bracket.cheapest(self._first_size(sizes), is_hopeless, advance)
        return min(found, key=lambda each: each[:2])[2] if found else None

    def _sizes(self) -> Sizes:
        quota, prices = self._quota, self._quota.prices
        sample, parts = float(prices.min()), np.arange(1, _FINEST_STEP + 1)
        multiples = np.outer(parts, np.unique(prices) / sample)
        whole = np.abs(multiples - multiples.round()).max(axis=1) < 1e-9
        step = sample / (parts[whole][0] if whole.any() else _FINEST_STEP)
        head_start = float(prices @ [each.head_start for each in self._layouts.forecasts])
        sizes, least = Sizes(0, 0, step, sample, head_start), float(prices @ quota.fewest)
        spare = float(prices.max() * (quota.total - quota.fewest.sum()))
        most = min(quota.money, float(prices @ quota.most), least + spare)
        most = max(sizes.down(most) if whole.any() else most, least)
        least = min(sizes.up(least), most)
        if math.isfinite(limit := self.goal.limit):
            bound = self.problem.objective.bound
            enough = _crossing(lambda size: bound(self._within(size)) / limit, least, most)
            least = max(least, sizes.down(enough))
        return replace(sizes, least=least, most=most)

    def _first_size(self, sizes: Sizes) -> float:
        """About where the forecasts meet the site's limit."""
        curves = list(map(Curve, self._layouts.forecasts))
        objective, prices = self.problem.objective, self._quota.prices
        reach = max(FIRST_REACH, _FIRST_REACH_PER_ZONE * len(curves)) * prices.mean()
        size, top = sizes.least, min(sizes.most, max(reach, sizes.least))
        while size < top:
            size = min(max(2 * size, sizes.sample * len(curves)), top)
            if (counts := expected_best(curves, objective, self._within(size))) is not None:
                values = [curve.expected(counts[k : k + 1])[0] for k, curve in enumerate(curves)]
                if (miss := combined(objective, np.array(values)) / self.goal.limit) <= 1:
                    return sizes.exp(sizes.log(size) + math.log(max(miss, 1 / 2)))
        return size

    def _relies_on_neighbours(self) -> bool:
        zones = zip(self.problem.regions, self.goal.zone_limits, strict=True)
        limited = any(region.pooled and math.isfinite(limit) for region, limit in zones)
        return limited and not self.goal.minimises_value


def _crossing(miss: Callable[[float], float], low: float, high: float) -> float:
    """The size at which a falling miss comes down to 1; `low` if it never does."""
    if miss(high) > ROUNDING:
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if miss(middle) > ROUNDING else (low, middle)
    return high
