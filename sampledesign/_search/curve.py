"""One zone's variance against its count, for one pattern: searched at some, guessed between."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._model.layout import Layout
from .._objectives.protocol import ZoneAssessment
from .._patterns.catalogue import PATTERNS
from .._patterns.request import Request
from .goal import Goal

_PLAIN_FLOOR = 0.5  # of the last variance found: a lower floor may be only noise
_LADDER = np.geomspace(1, 1e6, 350).round()
_GUESSED_AT = np.geomspace(0.05, 1e7, 100)


@dataclass(frozen=True)
class Trial:
    option: ZoneAssessment | None
    """The best layout with at most the count asked for; None if the rules allow none."""
    effort: float


class Curve:
    def __init__(self, goal: Goal, zone: int, pattern: str) -> None:
        self.problem, self.zone, self.pattern = goal.problem, zone, PATTERNS[pattern]
        self._name = pattern
        self.region = region = self.problem.regions[zone]
        site = self.problem.site
        settings, self._limit = site.zones[zone], goal.zone_limits[zone]
        self.fewest = self.problem.fewest[zone]
        self.most = int(min(site.search.max_count, self._room()))
        if settings.target is not None and settings.target.max_variance is None:
            price = settings.hole_cost if settings.target.kind == "budget" else 1.0
            self.most = math.floor(
                min(self.most, settings.target.value / max(price, 1e-300) + 1e-9)
            )
            if site.target is None:
                self.fewest = max(self.fewest, 0 if goal.minimises_value else self.most)
        elif settings.target is None and site.target is None:
            self.most = min(self.most, self.fewest)
        self._top = min(self.most, goal.most)
        self.blind = (
            goal.minimises_value and self.pattern.drawn and not region.is_probability_sample
        )
        """Whether the count must be chosen without a look at the draws, lest luck choose it."""
        self._stream = [abs(site.search.seed), site.search.seed < 0, sum(pattern.encode()), zone]
        self._guesses = np.log(
            self.problem.objective.forecast(zone, _GUESSED_AT, self.pattern.selection)
        )
        self.trials: dict[int, Trial] = {}
        self._head_start = 0.0
        if alone := self.problem.undrilled[zone]:
            self.trials[0] = Trial(alone, math.inf)
            # Clustered samples are worth fewer well-placed ones.
            level = -math.log(self._positive(alone.sizing_value))
            worth = math.exp(np.interp(level, -self._guesses, np.log(_GUESSED_AT)))
            self._head_start = min(worth, 4 * len(region.existing))

    @property
    def options(self) -> list[ZoneAssessment]:
        """Every layout found that keeps the zone's least count."""
        found = (trial.option for trial in self.trials.values())
        return list(dict.fromkeys(o for o in found if o is not None and o.count >= self.fewest))

    def has_tried(self, count: int, effort: float) -> bool:
        return count in self.trials and self.trials[count].effort >= effort

    def job(self, count: int, effort: float) -> tuple[int, str, Request]:
        """The arguments of `Problem.best_layout`. Each count has its own random stream."""
        near = sorted((o for o in self.options if o.count), key=lambda o: abs(o.count - count))
        hints = tuple(Layout(option.layout.points, option.layout.grid) for option in near[:4])
        rng = np.random.default_rng([*self._stream, count])
        return self.zone, self._name, Request(count, effort, rng, max(self.fewest, 1), hints)

    def record(self, count: int, effort: float, found: ZoneAssessment | None) -> None:
        earlier = self.trials[count].option if count in self.trials else None
        # Keeping the better of two draws would be picking the luckier.
        options = filter(None, [found, None if self.pattern.drawn else earlier])
        best = min(options, key=lambda option: option.sizing_value, default=None)
        self.trials[count] = Trial(best, effort)

    def menu(self, near: int) -> Integers:
        """The counts worth weighing: all the small ones, and finer steps near the last choice."""
        finer = [np.arange(near - 25, near + 26), np.linspace(0.8 * near, 1.25 * near, 150).round()]
        counts = np.concatenate([_LADDER, [self.fewest, self._top, *self.trials], *finer])
        return np.unique(counts[(counts >= self.fewest) & (counts <= self._top)]).astype(np.int64)

    def expected(self, counts: Integers, effort: float) -> Floats:
        """The variance at each count: as found where it was tried, else the guess, bent to fit."""
        thorough = [n for n, trial in self.trials.items() if n and trial.effort >= effort]
        known = {
            n: self._positive(trial.option.sizing_value)
            for n, trial in sorted(self.trials.items())
            if trial.option is not None
            and (n == 0 or n in thorough or all(abs(n - m) > 0.15 * m for m in thorough))
        }
        places = np.log(counts + self._head_start)
        logarithms = self._guess(places)
        if known:
            anchors = np.log(np.array(list(known)) + self._head_start)
            ratios = np.log(list(known.values())) - self._guess(anchors)
            logarithms += ratios.mean() if self.blind else self._bend(places, anchors, ratios)
        values = np.exp(logarithms)
        for n, trial in self.trials.items():
            if trial.option is None:
                values[counts == n] = np.inf
            elif n in known and (not self.blind or known[n] > self._limit):
                values[counts == n] = known[n]
        return values

    def _bend(self, places: Floats, anchors: Floats, ratios: Floats) -> Floats:
        """The ratios to the guess, interpolated. Past the last trial their trend goes on."""
        bend = np.interp(places, anchors, ratios)
        apart = 0.9 if self.pattern.drawn else 0.4  # single draws are too noisy for a short base
        earlier = np.flatnonzero((anchors < anchors[-1] - apart) & (anchors > 2))
        if not len(earlier):
            return bend
        rise, run = ratios[-1] - ratios[earlier[-1]], anchors[-1] - anchors[earlier[-1]]
        beyond = np.maximum(places, anchors[-1])
        # Ground that cannot be drilled leaves a floor: fit variance = floor + a share of the guess.
        guesses = np.exp(self._guess(np.append(beyond, anchors[[earlier[-1], -1]])))
        ahead, before = guesses[:-2] / guesses[-1], guesses[-2] / guesses[-1]
        floor = min(before * -np.expm1(-rise) / (before - 1), 1.0)
        if floor > _PLAIN_FLOOR:
            return bend + np.log(floor / ahead + 1 - floor)  # type: ignore[no-any-return]
        return bend + rise / run * (beyond - anchors[-1])  # type: ignore[no-any-return]

    def _guess(self, log_counts: Floats) -> Floats:
        return np.interp(log_counts, np.log(_GUESSED_AT), self._guesses)

    def _positive(self, variance: float) -> float:
        return max(variance, self.problem.objective.least_value(self.zone))

    def _room(self) -> float:
        """Oler's bound on the points that fit at the least distance, or a whole step apart."""
        ground, apart = self.region.ground, self.region.min_distance
        if ground.is_empty:
            return 0
        if self.pattern.gridded:
            apart = max(apart, self.region.spacing_step or 0.0)
        if not apart:
            return math.inf
        parts = len(getattr(ground, "geoms", [ground]))
        return float(2 / 3**0.5 * ground.area / apart**2 + ground.length / (2 * apart) + parts)
