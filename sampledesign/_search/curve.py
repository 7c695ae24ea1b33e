"""One zone's variance against its count, for one pattern: searched where needed, guessed between."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._patterns.catalogue import PATTERNS
from .._patterns.task import Layout, Request
from .campaign import Campaign, Option

_PATTERN_KEYS = {name: sum(name.encode()) for name in PATTERNS}


@dataclass(frozen=True)
class Trial:
    option: Option | None
    """The best layout with at most the count asked for; None if the rules allow none."""
    effort: float


class Curve:
    def __init__(self, campaign: Campaign, zone: int, pattern: str) -> None:
        self.campaign, self.zone, self.pattern = campaign, zone, pattern
        self.task = task = campaign.tasks[zone]
        site, settings = campaign.site, campaign.site.zones[zone]
        inside = int(np.sum(site.samples.zone_index == zone))
        self.fewest = max(settings.min_count - inside, 0 if len(task.existing) else 1)
        self.most = min(site.search.max_count, self._room())
        self.max_variance = math.inf
        if (target := settings.target) is not None:
            if target.max_variance is not None:
                self.max_variance = target.max_variance
            else:
                price = settings.hole_cost if target.kind == "budget" else 1.0
                self.most = min(self.most, math.floor(target.value / price + 1e-9))
        self.trials: dict[int, Trial] = {}
        self._head_start = 0.0
        if len(task.existing):
            alone = campaign.judge(zone, Layout(np.empty((0, 2))))
            self.trials[0] = Trial(alone, math.inf)
            # Clustered samples are worth fewer well-placed ones.
            worth = np.geomspace(0.05, 4 * len(task.existing), 200)
            gaps = np.log(self._guess(worth) / self._positive(alone.sizing_variance))
            self._head_start = float(worth[np.argmin(abs(gaps))])

    @property
    def options(self) -> list[Option]:
        """Every layout found that keeps the zone's least count."""
        found = (trial.option for trial in self.trials.values())
        return list(dict.fromkeys(o for o in found if o is not None and o.count >= self.fewest))

    def has_tried(self, count: int, effort: float) -> bool:
        return count in self.trials and self.trials[count].effort >= effort

    def search(self, count: int, effort: float) -> Trial:
        """The trial for a count; the caller records it. Each count has its own random stream."""
        seed = self.campaign.site.search.seed
        rng = np.random.default_rng(
            [abs(seed), seed < 0, _PATTERN_KEYS[self.pattern], self.zone, count]
        )
        near = sorted((o for o in self.options if o.count), key=lambda o: abs(o.count - count))
        hints = tuple(option.layout for option in near[:4])
        layouts = PATTERNS[self.pattern](
            self.task, Request(count, effort, rng, max(self.fewest, 1), hints)
        )
        allowed = [layout for layout in layouts if len(layout.points) >= max(self.fewest, 1)]
        options = [self.campaign.judge(self.zone, layout) for layout in allowed]
        earlier = self.trials.get(count)
        if earlier and earlier.option and not earlier.option.layout.strata:
            options.append(earlier.option)  # never for a draw: that would pick the luckier
        return Trial(min(options, key=lambda o: o.sizing_variance, default=None), effort)

    def expected(self, counts: Integers, effort: float) -> Floats:
        """The variance at each count: as found where it was tried, else the guess, bent to fit."""
        thorough = [n for n, trial in self.trials.items() if n and trial.effort >= effort]
        known = {
            n: self._positive(trial.option.sizing_variance)
            for n, trial in sorted(self.trials.items())
            if trial.option is not None
            and (n == 0 or n in thorough or all(abs(n - m) > 0.15 * m for m in thorough))
        }
        places = np.log(counts + self._head_start)
        bend = np.zeros(len(counts))
        if known:
            anchors = np.array(list(known)) + self._head_start
            ratios = np.log(np.array(list(known.values())) / self._guess(anchors))
            bend = np.interp(places, np.log(anchors), ratios)
            # Past the last trial, carry on its trend, so that a plateau is seen for what it is.
            earlier = np.flatnonzero(anchors < anchors[-1] / 1.5)
            if len(earlier) and anchors[earlier[-1]] >= 8:
                trend = (ratios[-1] - ratios[earlier[-1]]) / np.log(
                    anchors[-1] / anchors[earlier[-1]]
                )
                bend += min(trend, 1.5) * np.maximum(places - np.log(anchors[-1]), 0)
        values: Floats = self._guess(counts + self._head_start) * np.exp(bend)
        for n, trial in self.trials.items():
            if n in known or trial.option is None:
                values[counts == n] = known.get(n, np.inf)
        return values

    def _guess(self, counts: Floats) -> Floats:
        """The shape of the elementary rule: γ across half a cell, over the count."""
        target = self.task.target
        covariance = target.field
        spread = np.full(len(counts), covariance.sill - target.within)
        if self.pattern != "random":
            halves = 0.52 * np.sqrt(target.area.area / counts)
            level = 0.0 * counts
            for term in covariance.terms:
                lags = np.outer(halves * term.area_scale**0.5, np.linalg.inv(term.transform)[:, 0])
                alone = type(covariance)((term,), 0.0, covariance.bounded)
                level += alone.sill - alone.at(lags)
            spread = level
            if self.pattern != "stratified":
                spread = level * (
                    0.45
                    + (
                        0.55 * (level / covariance.sill) ** 3
                        if covariance.sill and covariance.bounded
                        else 0
                    )
                )
        return np.maximum((covariance.nugget + spread) / counts, 1e-3 * target.floor / counts)

    def _positive(self, variance: float) -> float:
        return max(variance, 1e-3 * self.task.target.floor)

    def _room(self) -> float:
        """Oler's bound on the points that fit at the least distance, or on a grid of whole steps."""
        ground, apart = self.task.ground, self.task.min_distance
        if ground.is_empty:
            return 0
        if self.pattern in ("square", "triangular", "aligned"):
            apart = max(apart, self.task.spacing_step or 0.0)
        if not apart:
            return math.inf
        parts = len(getattr(ground, "geoms", [ground]))
        return math.floor(
            min(2 / 3**0.5 * ground.area / apart**2 + ground.length / (2 * apart) + parts, 1e9)
        )
