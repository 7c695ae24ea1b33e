"""What a design must achieve, and within which limits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats, Integers
from .._geometry.packing import packing_limits
from .._model.quota import ROUNDING, Quota
from .._parallel import made_once
from .problem import Plan, Problem

_LEAST_PRICE = 1e-9  # of the dearest: a free sample would make every count cost the same


@dataclass(frozen=True, eq=False)
class Goal:
    problem: Problem
    limit: float
    zone_limits: Floats
    quota: Quota
    """Under a count, every sample has a price of one."""
    allowed: Quota
    """The same for a proof, which must count room on a line or a spot that no search would find."""
    minimises_value: bool
    """True for a count or a budget: seek the least value, not the least cost."""
    floor: Callable[[int | None], float]
    """What no layout within the limits can beat, for a zone or, given None, for the site."""

    @staticmethod
    def of(problem: Problem) -> Goal:
        site, gauge = problem.site, problem.objective.gauge
        limit, *zone_limits = (
            math.inf
            if target is None or target.max_variance is None
            else gauge.of(target.max_variance)
            for target in (site.target, *(zone.target for zone in site.zones))
        )
        # With no target of its own, the site spends what its zones are allowed.
        spends = math.isinf(limit) and (
            site.target is not None or all(map(math.isinf, zone_limits))
        )
        searched = np.array([not region.ground.is_empty for region in problem.regions])
        quota, allowed = (
            _quota(problem, spends, r) for r in (problem.room * searched, problem.room)
        )
        floor = made_once(lambda zone: problem.objective.bound(allowed, zone, slow=True))
        return Goal(problem, limit, np.array(zone_limits), quota, allowed, spends, floor)

    def allows(self, plan: Plan) -> bool:
        return self.quota.allows(plan.counts)

    def is_met(self, plan: Plan) -> bool:
        return self.allows(plan) and self.shortfall(plan) <= ROUNDING

    def misses(self, value: float, zone_values: Floats | list[float]) -> Floats:
        """Each value over its limit: the site's, then the zones'."""
        return np.asarray(np.minimum(np.append(value, zone_values), 1e300) / self.limits)

    @property
    def limits(self) -> Floats:
        return np.append(self.limit, self.zone_limits)

    def shortfall(self, plan: Plan) -> float:
        return float(self.misses(plan.sizing_value, plan.zone_values).max())

    def keeps_zone_limits(self, plan: Plan) -> bool:
        return bool((plan.zone_values <= self.zone_limits * ROUNDING).all())

    def rank(self, plan: Plan) -> tuple[float, float]:
        """The least is the best. Rounding errors are dropped, so that plans can tie."""
        cost, value = float(f"{plan.cost:.12g}"), float(f"{plan.sizing_value:.9g}")
        return (value, cost) if self.minimises_value else (cost, value)

    def is_hopeless(self, zone: int | None, *, slow: bool) -> bool:
        """Whether a bound proves that a zone's limit, or the site's, is out of reach."""
        limit = (self.limit if zone is None else self.zone_limits[zone]) * ROUNDING
        quick = self.problem.objective.bound(self.allowed, zone)
        return bool(quick > limit or (slow and self.floor(zone) > limit))

    def for_pattern(self, gridded: bool) -> Goal:
        """A grid's nodes are also a whole step apart."""
        search = self.problem.site.search
        if not (gridded and search.spacing_step):
            return self
        covers = [region.cover for region in self.problem.regions]
        room = packing_limits(covers, search.spacing_step, search.max_count)
        return replace(self, quota=replace(self.quota, most=np.minimum(self.quota.most, room)))


def _quota(problem: Problem, spends: bool, room: Integers) -> Quota:
    site, fewest, most = problem.site, list(problem.fewest), []
    for index, zone in enumerate(site.zones):
        cap = min(problem.caps[index], room[index])
        if zone.target is not None and zone.target.max_variance is None:
            if site.target is None and not spends:
                fewest[index] = max(fewest[index], int(cap))
        elif zone.target is None and site.target is None:
            cap = min(cap, fewest[index])
        most.append(int(cap))
    prices = np.maximum(problem.hole_costs, _LEAST_PRICE * (problem.hole_costs.max() or 1.0))
    total, money = site.search.max_count, math.inf
    if site.target is not None and site.target.kind == "budget":
        money = max(site.target.value - site.fixed_cost, 0.0)
    elif spends:
        prices, money = np.ones(len(prices)), site.target.value if site.target else math.inf
    return Quota(np.array(fewest), np.array(most), prices, money, total)
