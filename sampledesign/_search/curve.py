"""A guess at one zone's value for any count, from a forecast and the layouts found so far.

The guess only shares samples out between the zones. It never decides how many there are in all.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._objectives.protocol import ZoneAssessment
from .._patterns.catalogue import Pattern
from .problem import Problem

_FORECAST_AT = np.geomspace(0.05, 1e7, 100)
_HEAD_STARTS = 0.3, 4  # the least in all, and the most for each existing sample
_OUTDATED = 0.15  # a quick layout this near a thorough one would only bend the curve
# Of ln count: the base for a trend. Single draws are too noisy for a short one.
_TREND_BASE, _DRAWN_TREND_BASE = 0.3, 0.9
_TRENDS = -0.5, 1.0  # against the forecast's slope: from rather steeper to about level


class Forecast:
    """What is known of a zone before any layout is."""

    def __init__(self, problem: Problem, zone: int, pattern: Pattern) -> None:
        region, objective = problem.regions[zone], problem.objective
        self.drawn, self.undrilled = pattern.drawn, problem.undrilled[zone]
        self.is_noisy = pattern.drawn and not region.is_probability_sample
        """Whether the values are those of single draws, which must not be picked for their luck."""
        self.least = objective.least_value(zone)
        self._logarithms = np.log(objective.forecast(zone, _FORECAST_AT, pattern.selection))
        self.head_start = 0.0
        """The well-placed samples that the existing ones are worth."""
        if self.undrilled:
            level = -math.log(max(self.undrilled.sizing_value, self.least))
            worth = math.exp(np.interp(level, -self._logarithms, np.log(_FORECAST_AT)))
            least, each = _HEAD_STARTS
            self.head_start = max(min(worth, each * len(region.existing)), least)

    def at(self, log_counts: Floats) -> Floats:
        return np.interp(log_counts, np.log(_FORECAST_AT), self._logarithms)


class Curve:
    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast
        self.found: dict[int, ZoneAssessment | None] = {}
        """The best layout with at most each count tried; None if the rules allow none."""
        self._thorough: set[int] = set()
        if forecast.undrilled:
            self.found[0] = forecast.undrilled

    @property
    def layouts(self) -> list[ZoneAssessment]:
        return list(dict.fromkeys(filter(None, self.found.values())))

    def record(self, count: int, found: ZoneAssessment | None, thorough: bool) -> bool:
        """True if that is news."""
        fresh = count not in (self._thorough if thorough else self.found)
        if count and fresh:
            rivals = filter(
                None, [found, None if self._forecast.is_noisy else self.found.get(count)]
            )
            self.found[count] = min(rivals, key=lambda each: each.sizing_value, default=None)
            self._thorough.update([count] * thorough)
        return bool(count) and fresh

    def expected(self, counts: Integers) -> Floats:
        """The value at each count: as found where it was tried, else the forecast, bent to fit."""
        forecast, thorough = self._forecast, self._thorough
        known = {
            n: max(each.sizing_value, forecast.least)
            for n, each in sorted(self.found.items())
            if each and (n in thorough or all(abs(n - m) > _OUTDATED * m for m in thorough))
        }
        places = np.log(counts + forecast.head_start)
        logarithms = forecast.at(places)
        if known:
            anchors = np.log(np.array(list(known)) + forecast.head_start)
            ratios = np.log(list(known.values())) - forecast.at(anchors)
            logarithms += (
                ratios.mean() if forecast.is_noisy else self._bend(places, anchors, ratios)
            )
        values = np.exp(logarithms)
        for n, each in self.found.items():
            if each is None:
                values[counts == n] = np.inf
        return values

    def _bend(self, places: Floats, anchors: Floats, ratios: Floats) -> Floats:
        """The ratios to the forecast, interpolated. Past either end, their trend goes on."""
        bend = np.interp(places, anchors, ratios)
        base = _DRAWN_TREND_BASE if self._forecast.drawn else _TREND_BASE
        for end, outer in ((0, np.minimum), (-1, np.maximum)):
            runs = anchors - anchors[end]
            if (abs(runs) > base).any():
                other = np.argmin(np.where(abs(runs) > base, abs(runs), np.inf))
                trend = min(
                    max((ratios[other] - ratios[end]) / runs[other], _TRENDS[0]), _TRENDS[1]
                )
                bend += trend * (outer(places, anchors[end]) - anchors[end])
        return np.asarray(bend)
