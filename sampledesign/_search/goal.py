"""What a design must achieve, and the best choice of counts towards it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .knapsack import choose
from .problem import Plan, Problem

ROUNDING = 1 + 1e-12
"""A limit that is met to the last digit is met."""


@dataclass(frozen=True, eq=False)
class Goal:
    problem: Problem
    limit: float
    zone_limits: Floats
    most: int
    """New samples in all."""
    budget: float
    minimises_value: bool
    """True for a count or a budget: seek the least variance, not the least cost."""

    @staticmethod
    def of(problem: Problem) -> Goal:
        site = problem.site
        overall, *by_zone = (
            math.inf if target is None or target.max_variance is None else target.max_variance
            for target in (site.target, *(zone.target for zone in site.zones))
        )
        limits = {site.target.kind: site.target.value} if site.target else {}
        most = int(min(site.search.max_count, limits.get("count", math.inf)))
        # With no target of its own, the site spends what its zones are allowed.
        minimises_value = math.isinf(overall) and (
            site.target is not None or all(map(math.isinf, by_zone))
        )
        return Goal(
            problem,
            overall,
            np.array(by_zone),
            most,
            limits.get("budget", math.inf),
            minimises_value,
        )

    def allows(self, count: float, cost: float) -> bool:
        return count <= self.most and cost <= self.budget * ROUNDING

    def is_met(self, plan: Plan) -> bool:
        return self.allows(plan.count, plan.cost) and self.shortfall(plan) <= ROUNDING

    def misses(self, variance: float, zone_values: Floats | list[float]) -> Floats:
        """Each variance over its limit: the site's, then the zones'."""
        return np.append(variance / self.limit, zone_values / self.zone_limits)

    def shortfall(self, plan: Plan) -> float:
        return float(self.misses(plan.sizing_value, plan.zone_values).max())

    def rank(self, plan: Plan) -> tuple[float, float]:
        cost, variance = float(f"{plan.cost:.12g}"), float(f"{plan.sizing_value:.9g}")
        return (variance, cost) if self.minimises_value else (cost, variance)

    def choose(
        self, counts: list[Integers], values: list[Floats], limit: float, leeway: float = 1.0
    ) -> list[int] | None:
        """For each zone, the index of its best (count, variance) under a limit on the combined
        variance. `leeway` eases that limit and the zones' own."""
        problem = self.problem
        zones = zip(values, problem.objective.zone_weights, self.zone_limits * leeway, strict=True)
        variances = [np.where(v <= top * ROUNDING, weight * v, np.inf) for v, weight, top in zones]
        money = max(self.budget - problem.site.fixed_cost, 0.0)
        # Where the cap on holes binds, each hole is surcharged until the choice keeps under it.
        surcharges = np.geomspace(0.03, 1e4, 12 if np.ptp(problem.hole_costs) else 0)
        for surcharge in (0.0, *(surcharges * problem.hole_costs.mean())):
            prices = problem.hole_costs + surcharge
            costs = [price * menu for price, menu in zip(prices, counts, strict=True)]
            if not self.minimises_value:
                picks = choose(costs, variances, limit * leeway)
            elif math.isinf(money):
                break
            else:
                picks = choose(variances, costs, money + surcharge * self.most)
            if picks is None:
                return None
            chosen = [menu[pick] for menu, pick in zip(counts, picks, strict=True)]
            if self.allows(sum(chosen), problem.cost(chosen)):
                return picks
        if not self.minimises_value:
            return None
        affordable = money / max(problem.hole_costs.max(), 1e-300)
        return choose(
            variances, [menu.astype(float) for menu in counts], min(self.most, affordable)
        )

    def choose_nearest(self, counts: list[Integers], values: list[Floats]) -> list[int] | None:
        """The choice that comes nearest to targets that are out of reach."""
        if self.minimises_value:
            eased = (
                self.choose(counts, values, math.inf, leeway) for leeway in 1.1**2 ** np.arange(9)
            )
            return next(filter(None, eased), None)
        weights = self.problem.objective.zone_weights / self.limit + 1 / self.zone_limits
        misses = [value * weight for value, weight in zip(values, weights + 1e-300, strict=True)]
        return choose(misses, [menu.astype(float) for menu in counts], self.most)
