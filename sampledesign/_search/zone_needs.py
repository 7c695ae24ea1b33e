"""The fewest samples with which each zone keeps its own limit."""

import math

import numpy as np

from .._arrays import Integers
from .._model.quota import ROUNDING
from .._objectives.protocol import ZoneAssessment
from .._parallel import parallel_map
from .bracket import FIRST_REACH, Bracket, Sizes
from .curve import Curve
from .goal import Goal
from .problem import Plan
from .zone_layouts import ZoneLayouts

_TRIMMED = 20  # needs that the quota cannot hold are cut by a twentieth at a time


class ZoneNeeds:
    """Each zone is sized alone, to an allowance that is corrected for what its neighbours do."""

    def __init__(self, goal: Goal, layouts: ZoneLayouts, scatter: float) -> None:
        self._goal, self._layouts, self._scatter = goal, layouts, scatter
        self._limited = np.flatnonzero(np.isfinite(goal.zone_limits)).tolist()
        self._allowances = goal.zone_limits.copy()
        self.layouts: dict[int, ZoneAssessment] = {}
        """The smallest layout found that keeps each zone's allowance, or else the nearest."""

    def counts(self) -> Integers:
        """Cut down to the quota, if need be."""
        quota, found = self._goal.quota, parallel_map(self._smallest, self._limited)
        self.layouts = {zone: each for zone, each in zip(self._limited, found, strict=True) if each}
        needs = quota.fewest.copy()
        needs[list(self.layouts)] = [each.count for each in self.layouts.values()]
        while not quota.allows(needs) and (extra := needs - quota.fewest).any():
            dearest = np.argmax(extra * quota.prices)
            needs[dearest] -= max(1, extra[dearest] // _TRIMMED)
        return needs

    def correct(self, plan: Plan) -> None:
        """Shared samples may help a zone, and the least distance from others may hinder it."""
        for zone, alone in self.layouts.items():
            found, limit = plan.zones[zone], self._goal.zone_limits[zone]
            missed = found.sizing_value > limit * ROUNDING
            helped = found.count == alone.count and 0 < found.sizing_value < alone.sizing_value
            if missed or helped:
                self._allowances[zone] = limit * alone.sizing_value / found.sizing_value

    def _smallest(self, zone: int) -> ZoneAssessment | None:
        goal, quota, allowance = self._goal, self._goal.quota, self._allowances[zone]
        forecast, fewest, tried = self._layouts.forecasts[zone], int(quota.fewest[zone]), []
        most = int(quota.most_alone[zone])
        if goal.problem.regions[zone].pooled:  # its neighbours' samples may do what its own cannot
            most = min(most, max(FIRST_REACH, fewest))
        if most < fewest:
            return None

        def trial(size: float, attempt: int) -> tuple[float, float]:
            (found,) = self._layouts.best([(zone, round(size))], attempt)
            if found is None or found.count < fewest:
                return size, math.inf
            tried.append(found)
            return found.count, found.sizing_value / allowance

        counts = np.arange(fewest, max(min(most, FIRST_REACH), fewest) + 1)
        first = counts[
            np.argmax(np.append(Curve(forecast).expected(counts)[:-1] <= allowance, True))
        ]
        sizes = Sizes(fewest, most, 1, 1, forecast.head_start)
        bracket = Bracket(trial, sizes, self._scatter)
        bracket.cheapest(
            float(first), lambda slow: goal.is_hopeless(zone, slow=slow), lambda _: None
        )
        bar = allowance * ROUNDING
        return min(
            tried, key=lambda z: (max(z.sizing_value, bar), z.count, z.sizing_value), default=None
        )
