"""Free holes: each in turn moves to the best of some other collars and angles.

Cost is traded against precision at one price for all the holes. Then the price follows how far
the campaign is from its target or budget, ever more steeply, until it keeps to the limit itself.
A small campaign has few good layouts among many poor ones, so it is tried from several starts.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .assessor import Plan
from .campaign import Campaign
from .candidates import near
from .fitting import grow, losses, prune
from .goal import THRIFT, Goal
from .holes import set_ups
from .problem import Problem

_BUDGET = 20e6  # microseconds at an effort of 1
_NEAR, _FAR = 13, 4  # holes tried at each move: close to it, and from the candidates
_FEWEST_SWEEPS, _MOST_SWEEPS = 2, 24
_RESCUED_WITHIN = 6  # sweeps: a search with fewer may need up to that many to reach its limit
_WIDEST, _NARROWEST = 0.6, 0.04  # moves, in spacings
_RESIZINGS = 10
_SOFTEST, _STIFFEST = 4.0, 150.0  # the rise in price with the share by which the limit is passed
_MOST_STARTS, _STARTS_BUDGET = 14, 3e6
_FAR_BEHIND = 0.12  # in merit: a count that does so much worse gets no further start
_MARGINS = (2e-4, 1e-3, 5e-3)  # on the guide's values, when the exact ones just miss

Merit = Callable[[Floats, Floats], Floats]


class FreeSearch:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._goal = problem, problem.goal
        self._random, self._shortlist = problem.random("free"), problem.shortlist()
        count = max(len(problem.pilot.holes), 1)
        move = 1500 + (_NEAR + _FAR) * problem.work(count) + (count * problem.width) ** 2 * 6e-3
        rounds = 2 if self._goal.is_count else 4
        affordable = _BUDGET / (rounds * count * move)
        self._sweeps = max(round(min(affordable, _MOST_SWEEPS) * problem.effort), _FEWEST_SWEEPS)
        starts = _STARTS_BUDGET * problem.effort / (self._sweeps / 2 * count * move)
        self._starts = int(min(starts, _MOST_STARTS * problem.effort))
        self.plans = [problem.pilot]

    def start(self) -> Plan | None:
        """From the pilot. None if no plan keeps to the limits."""
        self._improve(self._problem.pilot)
        return self._goal.best(self.plans)

    def finish(self, fences: Sequence[Plan]) -> Plan | None:
        """From the best of these too, and then at other sizes."""
        if (best := self._goal.best(fences)) is not None:
            self.plans.append(replace(best, lattice=None))
            self._improve(best)
        if not self._goal.is_count:
            self._resize()
        self._restart()
        return self._goal.best(self.plans)

    def at_size(self, plan: Plan, count: int) -> Plan:
        """A good campaign of another number of holes, made from this one."""
        problem, goal = self._problem, self._goal.with_count(count)
        campaign = self._campaign(plan)
        self._to_count(campaign, count)
        price = self._price(campaign)
        for reach in np.geomspace(_WIDEST, 3 * _NARROWEST, max(self._sweeps // 6, 1)):
            self._sweep(campaign, reach, _priced(goal, price))
        return problem.assessor.plan(campaign.holes)

    def _improve(self, plan: Plan) -> None:
        campaign = self._campaign(plan)
        self._shortlist.refresh(campaign, self._goal)
        grow(campaign, self._goal, self._shortlist)
        self._settle(campaign, self._sweeps, refit=True)

    def _resize(self) -> None:
        """Try fewer holes, and under a budget more, for as long as that pays."""
        problem, goal = self._problem, self._goal
        best = goal.best(self.plans)
        if best is None or not best.holes or not goal.is_met(best):
            return
        step, streak = max(len(best.holes) // 25, 1), 0
        ways = [-1, 1] if goal.is_precision else [1, -1]
        if not problem.driller.rig.per_length:  # At one cost for each, the count alone matters.
            ways = ways[: goal.is_precision]
        for _ in range(_RESIZINGS):
            if not ways:
                return
            if 0 < (count := len(best.holes) + ways[0] * step) <= goal.most_holes:
                campaign = self._campaign(best)
                self._to_count(campaign, count)
                self._settle(campaign, max(self._sweeps // 2, _FEWEST_SWEEPS), refit=False)
            if (found := goal.best(self.plans)) is not best and found is not None:
                best, ways, streak = found, ways[:1], streak + 1
                step *= 2 if streak > 1 else 1
            elif step > 1:
                step, streak = step // 2, -_RESIZINGS
            else:
                ways = ways[1:]

    def _restart(self) -> None:
        """Replace half the holes of the best plan, at its own count and at the two beside it."""
        problem, goal = self._problem, self._goal
        same_cost = goal.is_count or not problem.driller.rig.per_length
        changes = (0, -1, 1) if not same_cost else (-1,) if goal.is_precision else (0,)
        behind: set[int] = set()
        turns = itertools.cycle(changes)
        for _ in range(self._starts):
            if (best := goal.best(self.plans)) is None or not best.holes:
                return
            counts = (len(best.holes) + next(turns) for _ in changes)
            count = next((n for n in counts if 0 < n <= goal.most_holes and n not in behind), 0)
            if not count:
                return
            campaign = self._campaign(best)
            for row in sorted(self._random.permutation(len(best.holes))[: count // 2])[::-1]:
                campaign.remove(campaign.probes[row])
            self._to_count(campaign, count)
            self._settle(campaign, max(self._sweeps // 2, _FEWEST_SWEEPS), refit=False)
            found = self.plans[-1]
            lag = goal.merit(found.sizing_values, found.cost) - goal.merit(
                best.sizing_values, best.cost
            )
            if count != len(best.holes) and lag > _FAR_BEHIND:
                behind.add(count)
        if self._starts and (best := goal.best(self.plans)) is not None:
            self._settle(self._campaign(best), self._sweeps, refit=False, widest=_WIDEST / 3)

    def _campaign(self, plan: Plan) -> Campaign:
        campaign = self._problem.campaign(plan.holes)
        campaign.calibrate(plan)
        return campaign

    def _to_count(self, campaign: Campaign, count: int) -> None:
        goal = self._goal.unbounded()
        if len(campaign.probes) < count:
            self._shortlist.refresh(campaign, goal)
        while len(campaign.probes) < count and (found := self._shortlist.best(campaign, goal)):
            campaign.add(found[0])
        while len(campaign.probes) > count:
            campaign.remove(campaign.probes[int(np.argmin(losses(campaign, goal)[1]))])

    def _settle(
        self, campaign: Campaign, sweeps: int, refit: bool, widest: float = _WIDEST
    ) -> None:
        """With `refit`, holes are added or dropped on the way."""
        goal, assess = self._goal, self._problem.assessor.plan
        price = self._price(campaign)
        unlimited = sweeps if goal.is_count else 2 * sweeps // 3 if refit else 0
        limit = _SoftLimit(goal, price * campaign.cost)
        stiffnesses = iter(np.geomspace(_SOFTEST, _STIFFEST, sweeps - unlimited))
        for done, reach in enumerate(np.geomspace(widest, _NARROWEST, sweeps), 1):
            if done <= unlimited:
                self._sweep(campaign, reach, _priced(goal, price))
            else:
                self._sweep(campaign, reach, limit.merit(campaign, next(stiffnesses)))
                limit.follow(campaign)
            if done in (sweeps // 3, 2 * sweeps // 3):
                campaign.calibrate(assess(campaign.holes))
                self._shortlist.refresh(campaign, goal)
                if refit:
                    self._refit(campaign)
        # A campaign that ends just outside its limit would be lost, however good it is.
        for _ in range(0 if goal.is_count else _RESCUED_WITHIN - sweeps):
            if not 0 < limit.excess(campaign) < _FAR_BEHIND:
                break
            self._sweep(campaign, _WIDEST / 2, limit.merit(campaign, _STIFFEST))
            limit.follow(campaign)
        plan = assess(campaign.holes)
        for margin in _MARGINS:
            self.plans.append(plan)
            campaign.calibrate(plan, margin)
            for reach in (3 * _NARROWEST, _NARROWEST):
                self._sweep(campaign, reach, goal.merit)
            if refit:
                self._refit(campaign)
            plan = assess(campaign.holes)
            if goal.is_met(plan) or goal.miss(campaign.values) > 0:
                break
        self.plans.append(plan)

    def _refit(self, campaign: Campaign) -> None:
        prune(campaign, self._goal)
        grow(campaign, self._goal, self._shortlist)
        prune(campaign, self._goal)

    def _price(self, campaign: Campaign) -> float:
        """The fall in the goal's level that a unit of cost buys, once the holes have settled.

        Dropping a hole loses more than that, and adding one gains less.
        """
        goal, cost = self._goal, campaign.cost
        if goal.is_count or not cost:
            return THRIFT / (cost or 1.0)
        lost = float(losses(campaign, goal)[1].min())
        gained = (self._shortlist.best(campaign, goal.unbounded()) or (None, lost))[1]
        return min(math.sqrt(max(lost, 0.0) * max(gained, 0.0)), 2 / cost) or 1 / cost

    def _sweep(self, campaign: Campaign, reach: float, merit: Merit) -> None:
        problem, random, driller = self._problem, self._random, self._problem.driller
        count = len(campaign.probes)
        step = reach * math.sqrt(problem.area / max(count, 1))
        drilled, probes = set_ups(campaign.holes), list(campaign.probes)
        distant = self._shortlist.promising(_FAR * count, random)
        for row in random.permutation(count).tolist():
            moved = near(driller, probes[row].hole, _NEAR, step, reach, random)
            tried = [probes[row], *problem.probes(moved), *distant[row::count]]
            new = set_ups([probe.hole for probe in tried])
            clashing = driller.clashes(new, np.delete(drilled, row, axis=0)).any(axis=1)
            campaign.remove(probes[row])
            costs = campaign.cost + np.array([probe.hole.cost for probe in tried])
            best = int(
                np.argmin(np.where(clashing, np.inf, merit(campaign.with_each(tried), costs)))
            )
            campaign.add(tried[best])
            drilled[row] = new[best]


class _SoftLimit:
    """The target or the budget as an augmented Lagrangian, in logarithms.

    Under a hard limit, no hole could grow dearer and leave the saving to another.
    """

    def __init__(self, goal: Goal, elasticity: float) -> None:
        """`elasticity` is the share of variance that a share of cost buys."""
        self._goal, self._stiffness = goal, _SOFTEST
        self._multiplier = 1 / (elasticity or 1.0) if goal.is_precision else elasticity

    def merit(self, campaign: Campaign, stiffness: float) -> Merit:
        goal, multiplier, self._stiffness = self._goal, self._multiplier, stiffness
        smoothing = goal.level(campaign.values) - goal.miss(campaign.values)

        def merit(values: Floats, costs: Floats) -> Floats:
            level, spent = goal.level(values), np.log(costs)
            aim, excess = level, spent - math.log(goal.budget)
            if goal.is_precision:
                aim, excess = spent + 1e-3 * level, level - smoothing
            return np.asarray(aim + (multiplier + stiffness * excess).clip(0) ** 2 / 2 / stiffness)

        return merit

    def excess(self, campaign: Campaign) -> float:
        if self._goal.is_precision:
            return float(self._goal.miss(campaign.values))
        return math.log(campaign.cost / self._goal.budget)

    def follow(self, campaign: Campaign) -> None:
        now, excess = self._multiplier, self.excess(campaign)
        self._multiplier = min(max(now + self._stiffness * excess, now / 2), now * 2)


def _priced(goal: Goal, price: float) -> Merit:
    return lambda values, costs: goal.level(values) + price * costs
