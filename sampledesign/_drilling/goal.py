"""What a campaign must achieve, and which of two does it better."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats
from .._model.quota import ROUNDING
from .._model.site import Site
from .assessor import Plan

MOST_HOLES = 2000
"""New ones in a solid: each is a row of a dense system, which the search updates at every move."""
_SHARPNESS = 8  # of the mean over several limits: the nearest to being missed counts most
_ZONE_PENALTY = 30.0
_INFEASIBLE = 1000.0  # more than any logarithm, so that every sound plan comes first
_TIE = 1e-3  # of two plans at one cost, the more precise
THRIFT = 0.02
"""Under a count, a tenth off the cost is worth this many tenths of the variance."""


@dataclass(frozen=True, eq=False)
class Goal:
    """Its methods take rows of values, with the site's first and then each zone's.

    A row may go on with a smoothed copy of those, where they are a maximum or a quantile.
    """

    limits: Floats
    most_holes: int
    budget: float = math.inf
    """Less the fixed cost."""
    is_count: bool = False

    @staticmethod
    def of(site: Site) -> Goal:
        targets = [site.target, *(zone.target for zone in site.zones)]
        limits = np.array([(each and each.max_variance) or math.inf for each in targets])
        goal = Goal(limits, min(site.search.max_count, MOST_HOLES))
        if site.target and site.target.kind == "count":
            return replace(
                goal, most_holes=min(int(site.target.value), goal.most_holes), is_count=True
            )
        if site.target and site.target.kind == "budget":
            return replace(goal, budget=site.target.value - site.fixed_cost)
        return goal

    def with_count(self, count: int) -> Goal:
        """The same balance between the zones, at another size."""
        return _Resized(self.limits, count, is_count=True, original=self)

    def unbounded(self) -> Goal:
        """For ranking holes by what they bring for their cost, whatever the budget."""
        return self if math.isinf(self.budget) else replace(self, budget=np.finfo(float).max / 2)

    @property
    def is_precision(self) -> bool:
        return not self.is_count and math.isinf(self.budget)

    def miss(self, values: Floats) -> Floats:
        """The logarithm of the worst ratio to a limit: zero or less if all are met."""
        limited = np.isfinite(self.limits)
        ratios = values[..., : len(limited)][..., limited] / self.limits[limited]
        return np.asarray(np.log(ratios.max(axis=-1, initial=1e-300) / ROUNDING))

    def level(self, values: Floats) -> Floats:
        """A smooth logarithm of how imprecise a campaign is."""
        limited, values = np.isfinite(self.limits), values[..., -len(self.limits) :]
        misses = np.log(values[..., limited] / self.limits[limited])
        if self.is_precision:
            return np.asarray(np.logaddexp.reduce(_SHARPNESS * misses, axis=-1) / _SHARPNESS)
        return np.asarray(np.log(values[..., 0]) + _ZONE_PENALTY * misses.clip(0).sum(axis=-1))

    def merit(self, values: Floats, cost: Floats | float) -> Floats:
        """Lower is better, and whatever keeps to the limits is better than what does not."""
        values, spent = values.clip(1e-300, 1e300), np.log(np.maximum(cost, 1e-300))
        miss, level = self.miss(values), self.level(values)
        if self.is_precision:
            return np.where(miss > 0, _INFEASIBLE + miss + level, spent + _TIE * level)
        level = (1 - _TIE) * self.level(values[..., : len(self.limits)]) + _TIE * level
        over = np.where(self.affords(cost), 0.0, 2 * _INFEASIBLE + _ZONE_PENALTY * spent)
        return np.asarray(level + THRIFT * self.is_count * spent + _INFEASIBLE * (miss > 0) + over)

    def affords(self, cost: Floats | float) -> np.ndarray:
        return np.asarray(cost <= self.budget * ROUNDING)

    def allows(self, plan: Plan) -> bool:
        """Whether it keeps to the count and the budget, and has an estimate for every zone."""
        within = len(plan.holes) <= self.most_holes and bool(self.affords(plan.cost))
        return within and bool(np.isfinite(plan.values[0]))

    def is_met(self, plan: Plan) -> bool:
        return self.allows(plan) and bool(self.miss(plan.sizing_values) <= 0)

    def best(self, plans: Iterable[Plan]) -> Plan | None:
        allowed = filter(self.allows, plans)
        return min(allowed, key=lambda p: float(self.merit(p.sizing_values, p.cost)), default=None)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Resized(Goal):
    original: Goal

    def miss(self, values: Floats) -> Floats:
        return np.full(values.shape[:-1], -1.0)

    def level(self, values: Floats) -> Floats:
        return self.original.level(values)
