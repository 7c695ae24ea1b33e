"""How many samples each zone gets, for one pattern.

Searching a layout is dear, so the counts are chosen on each zone's expected curve, searched, and
chosen again until the choice stands. The plans are certified exactly on the way, and the gap
between their exact and combined variances, which is the covariance between zones, corrects the
limit that the next choice must keep.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._arrays import Floats, Integers
from .._objectives.protocol import ZoneAssessment
from .._parallel import shared_map
from .curve import Curve
from .goal import Goal
from .problem import Plan, Problem
from .trade_off import other_sizes

_SCOUTING = 0.05  # of the full effort
_FIRST_REACH = 400  # no first trial is larger: the target may turn out hopeless


class Sizing:
    def __init__(self, goal: Goal, pattern: str) -> None:
        self.goal, self.problem, self.pattern = goal, goal.problem, pattern
        zones = range(len(goal.zone_limits))
        self.curves = [Curve(goal, zone, pattern) for zone in zones]
        self.plans: dict[tuple[ZoneAssessment, ...], Plan] = {}
        # The zones' shortfalls average out, so each of many is searched less hard.
        share = max(min(1.0, 2.0 / len(zones)), 0.2)
        if goal.minimises_value and len(zones) == 1:
            share = 3.0  # the one count gets the effort that finding a count would have taken
        self.effort = self.problem.site.search.effort * share
        self._inflation = 1.0

    def run(self, advance: Callable[[float], None]) -> Plan | None:
        """The best plan that meets the targets, or else the nearest miss; None with no layout."""
        as_it_is = self.problem.as_it_is
        if as_it_is and not any(curve.fewest for curve in self.curves):
            self.plans[as_it_is.zones] = as_it_is
            if not self.goal.minimises_value and self.goal.is_met(as_it_is):
                self._sketch_trade_off([0] * len(self.curves))
                return as_it_is
        counts = self._scout()
        if counts is not None:
            advance(0.2)
            if plan := self._refine(counts, advance):
                return plan
        return self._best() or self._nearest_miss()

    def utmost(self) -> list[int] | None:
        """The counts that come nearest to the targets within the limits."""
        menus, values = self._menus(None)
        return _picked(menus, self.goal.choose_nearest(menus, values))

    def expected_shortfall(self, plan: Plan) -> float:
        """The shortfall at the utmost counts, which a hopeless search stops short of."""
        counts = self.utmost()
        if counts is None:
            return self.goal.shortfall(plan)
        zones = zip(counts, self.curves, strict=True)
        values = np.concatenate([curve.expected(np.array([n]), self.effort) for n, curve in zones])
        misses = self.goal.misses(self.problem.combined(values) * self._inflation, values)
        return min(float(misses.max()), self.goal.shortfall(plan))

    def _best(self) -> Plan | None:
        return min(filter(self.goal.is_met, self.plans.values()), key=self.goal.rank, default=None)

    def _scout(self) -> list[int] | None:
        """Home in on the counts with quick searches, growing by steps. None if it is hopeless."""
        counts: list[int] | None = None
        reach = max(_FIRST_REACH, 20 * len(self.curves))
        for step in range(10):
            previous = counts
            counts = self._allocate(previous)
            if counts is None:
                counts = self.utmost()
                if counts is None or (step > 1 and self._is_hopeless(counts)):
                    return None
            elif previous and abs(sum(counts) - sum(previous)) <= 0.1 * sum(counts):
                break
            shrink = min(1.0, reach / max(sum(counts), 1))
            small = reach // len(counts)
            counts = self._bounded([min(n, max(round(n * shrink), small)) for n in counts])
            if not self._try([counts], _SCOUTING) and step > 1:
                break
            reach *= 4
        return counts

    def _is_hopeless(self, utmost: list[int]) -> bool:
        """Whether the expected miss is more than the error of expecting, or of a quick search."""
        nearest = self._nearest_miss()
        if nearest is None or (expected := self.expected_shortfall(nearest)) <= 1:
            return False
        extrapolation = (self.goal.shortfall(nearest) / expected) ** 0.15
        return expected > min(extrapolation, 1.3) * (1.2 if sum(utmost) <= 500 else 1.02)

    def _nearest_miss(self) -> Plan | None:
        within = [plan for plan in self.plans.values() if self.goal.allows(plan.count, plan.cost)]
        return min(within, key=self.goal.shortfall, default=None)

    def _refine(self, counts: list[int], advance: Callable[[float], None]) -> Plan | None:
        few = len(self.curves) <= 4 and sum(counts) <= 500
        rounds = 12 if few else 3
        blind = any(curve.blind for curve in self.curves)
        for step in range(rounds + 12):
            # Once time is up with no plan in hand, aim lower and lower until one is.
            caution = 1 - 0.004 * 1.5 ** (step - rounds) if step >= rounds else 1.0
            counts = self._allocate(counts, caution) or self.utmost() or counts
            fresh = self._try([counts], 1.0)
            if blind:
                best = self._plan_at(counts)
                if best and self.goal.is_met(best):
                    self._sketch_trade_off(counts)
                    return best
                continue
            self._settle()
            if not fresh and few:
                fresh = self._try(self._neighbours(counts), 1.0, certify=False)
                self._settle()
            advance(0.8 - 0.6 * 0.6 ** (step + 1))
            if self._best() and (not fresh or step + 1 >= rounds):
                break
        if best := self._best():
            self._sketch_trade_off([option.count for option in best.zones])
            self._certify_near_ties(best)
        return self._best()

    def _neighbours(self, counts: list[int]) -> list[list[int]]:
        """A curve that is not smooth can hide a better count next door."""
        steps = (-1, 1) if len(counts) > 1 else () if self.goal.minimises_value else (-1,)
        return [self._bounded([n + step for n in counts]) for step in steps]

    def _bounded(self, counts: Sequence[int]) -> list[int]:
        zones = zip(counts, self.curves, strict=True)
        return [min(max(n, curve.fewest), curve.most) for n, curve in zones]

    def _sketch_trade_off(self, counts: list[int]) -> None:
        sizes = [self._bounded(size) for size in other_sizes(counts, self.problem.shares)]
        most = self.problem.site.search.max_count
        self._try([size for size in sizes if sum(size) <= most], _SCOUTING)

    def _try(self, allocations: list[list[int]], share: float, certify: bool = True) -> bool:
        """Search the counts not yet searched this hard. True if there were any."""
        effort = share * self.effort
        wanted = {(n, zone) for counts in allocations for zone, n in enumerate(counts)}
        jobs = [(n, zone) for n, zone in wanted if not self.curves[zone].has_tried(n, effort)]
        jobs.sort(reverse=True)
        requests = [self.curves[zone].job(count, effort) for count, zone in jobs]
        found = shared_map(Problem.best_layout, self.problem, requests)
        for (count, zone), option in zip(jobs, found, strict=True):
            self.curves[zone].record(count, effort, option)
        plans = [self._plan_at(counts) for counts in allocations if certify]
        if len(plans) == 1 and plans[0]:
            self._calibrate(plans[0])
        return bool(jobs)

    def _plan_at(self, counts: list[int]) -> Plan | None:
        options = [curve.trials[n].option for curve, n in zip(self.curves, counts, strict=True)]
        return None if None in options else self._certified([o for o in options if o])

    def _certified(self, options: Sequence[ZoneAssessment]) -> Plan:
        key = tuple(options)
        if key not in self.plans:
            self.plans[key] = self.problem.plan(key)
        return self.plans[key]

    def _calibrate(self, plan: Plan) -> None:
        combined = self.problem.combined(plan.zone_values)
        if min(plan.sizing_value, combined) > 0:
            self._inflation = plan.sizing_value / combined

    def _menus(self, near: list[int] | None) -> tuple[list[Integers], list[Floats]]:
        menus = [curve.menu(near[zone] if near else 0) for zone, curve in enumerate(self.curves)]
        zones = zip(self.curves, menus, strict=True)
        return menus, [curve.expected(menu, self.effort) for curve, menu in zones]

    def _allocate(self, near: list[int] | None, leeway: float = 1.0) -> list[int] | None:
        """The best counts on the expected curves, with every target eased by `leeway`."""
        menus, values = self._menus(near)
        limit = self.goal.limit / self._inflation
        return _picked(menus, self.goal.choose(menus, values, limit, leeway))

    def _settle(self) -> None:
        """Choose among the layouts in hand, moving the limit until the exact variance holds."""
        menus = [curve.options for curve in self.curves]
        counts = [np.array([option.count for option in menu], dtype=np.int64) for menu in menus]
        values = [np.array([option.sizing_value for option in menu]) for menu in menus]
        ceiling, seen = math.inf, set()
        for _ in range(8):
            limit = min(self.goal.limit / self._inflation, ceiling)
            picks = self.goal.choose(counts, values, limit)
            if picks is None or tuple(picks) in seen:
                return
            seen.add(tuple(picks))
            plan = self._certified([menu[pick] for menu, pick in zip(menus, picks, strict=True)])
            self._calibrate(plan)
            if not self.goal.is_met(plan):
                ceiling = self.problem.combined(plan.zone_values) * (1 - 1e-9)

    def _certify_near_ties(self, best: Plan) -> None:
        """Covariances can reorder plans whose combined variances are close: certify those too."""
        goal = self.goal
        if not 1 < len(self.curves) <= 6:
            return
        menus = []
        for curve, chosen, limit in zip(self.curves, best.zones, goal.zone_limits, strict=True):
            options = [option for option in curve.options if option.sizing_value <= limit]
            order = np.argsort(
                [abs(option.count - chosen.count) for option in options], kind="stable"
            )
            menus.append(
                [options[index] for index in order[: round(1000 ** (1 / len(self.curves)))]]
            )
        bar = 1.08 * (best.sizing_value if goal.minimises_value else min(goal.limit, 1e300))
        rivals = []
        for combination in itertools.product(*menus):
            counts = [option.count for option in combination]
            cost = self.problem.cost(counts)
            variance = (
                self.problem.combined([o.sizing_value for o in combination]) * self._inflation
            )
            if (
                variance < bar
                and goal.allows(sum(counts), cost)
                and (goal.minimises_value or cost <= best.cost)
            ):
                rivals.append(
                    (not goal.minimises_value and cost >= best.cost, variance, combination)
                )
        rivals.sort(key=lambda rival: rival[:2])
        size = best.count + len(self.problem.site.samples.points)
        for *_, combination in rivals[: int(np.clip(6000 / (size + 1), 4, 100))]:
            self._certified(combination)


def _picked(menus: list[Integers], picks: list[int] | None) -> list[int] | None:
    return None if picks is None else [int(m[pick]) for m, pick in zip(menus, picks, strict=True)]
