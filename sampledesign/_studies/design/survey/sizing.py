"""How many strata, and how many composites. The usual search does the work, counting in strata."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...._arrays import Floats
from ...._errors import UnreachableTargetError
from ...._messages import counted
from ...._model.feasible_region import feasible_regions
from ...._model.records import Target
from ...._model.site import Site
from ...._objectives.mean.objective import MeanVariance
from ...._objectives.protocol import ZoneAssessment
from ...._objectives.survey import OwnError, StrataSpreads, SurveyVariance
from ...._patterns.catalogue import PATTERNS
from ...._patterns.request import Layouts, Request
from ...._progress import Progress
from ...._search.goal import Goal
from ...._search.problem import Plan, Problem
from ...._search.sizing import Sizing
from ...result_fields import confidence_of, named
from ...zoning import zonal_variance_of
from ..floor import precision_words

_MIXES_FORECAST, _SIZES_FORECAST = 40, 120
_DEARER = 1.5  # than the best mix so far: a dearer one is not worth sizing to the end
_LEAST_PATIENCE, _PATIENCE = 3, 1 / 3
"""Mixes tried beyond the best, and as a share of its composites: with few strata, costs saw."""
_MOST_ZONES_POLISHED = 6


@dataclass(frozen=True, eq=False)
class _StrataProblem(Problem):
    cut: dict[tuple[int, int, float], list[Layouts]] = field(default_factory=dict)
    """Strata depend on neither the draws nor the costs, so every mix shares them."""

    def lay(self, pattern: str, request: Request) -> list[list[ZoneAssessment]]:
        key = request.scope.zones[0], request.count, request.effort
        if key not in self.cut:
            request = replace(request, is_audited=True)
            self.cut[key] = PATTERNS[pattern].lay(self.objective.surrogate(request.scope), request)
        return [zones for layouts in self.cut[key] if (zones := self.assessed(request, layouts))]


@dataclass(frozen=True, eq=False)
class Mix:
    """For each zone, a number of draws in each stratum; and the search for the strata."""

    objective: SurveyVariance
    goal: Goal
    sizing: Sizing

    @property
    def plan(self) -> Plan | None:
        """The best plan that meets the targets."""
        plan = self.sizing.plan
        return plan if plan and self.goal.is_met(plan) else None

    @property
    def rank(self) -> tuple[float, float]:
        return self.goal.rank(self.plan) if self.plan else (math.inf, math.inf)


Draws = tuple[int, ...]
Found = dict[Draws, Mix]


def _best(found: Found) -> Mix:
    return min(found.values(), key=lambda mix: mix.rank)


def _in_step(most: int, ratios: Floats) -> Draws:
    """No zone falls below the two that tell its error, unless one is all that was asked for."""
    return tuple(max(round(most * ratio), min(most, 2)) for ratio in ratios.tolist())


class Mixes:
    def __init__(self, frame: Site) -> None:
        self.frame, self.zonal = frame, zonal_variance_of(frame)
        self.pattern = frame.search.patterns[0]
        self.spreads = StrataSpreads(frame, self.zonal)
        self._regions = feasible_regions(frame, [np.empty(0, dtype=np.int64)] * len(frame.zones))
        self._guide = MeanVariance(self.zonal, self._regions, "mean")
        self._cut: dict[tuple[int, int, float], list[Layouts]] = {}

    def sized(self, progress: Progress) -> list[Mix]:
        """Those that meet the targets, the best first."""
        search = self.frame.search
        draws = search.composites or search.per_stratum or 1
        alike = np.ones(len(self.frame.zones))
        first = self._mix(_in_step(self._likeliest() if draws == "best" else draws, alike))
        self._check_fewest(first)
        first.sizing.run(lambda done: progress("Cutting the strata", 0.7 * done))
        if first.plan is None:
            raise self._unreachable(first)
        found = {first.objective.draws: first}
        if draws == "best":
            progress("Comparing mixes of cores and assays", 0.8)
            self._scan(found, first.objective.draws[0], alike)
            # A count of points cannot be turned into one of strata, if those differ in their cores.
            if len(alike) > 1 and not (self.frame.target and self.frame.target.kind == "count"):
                self._share_out(found)
        return sorted((mix for mix in found.values() if mix.plan), key=lambda mix: mix.rank)

    def _improves(self, found: Found, draws: Draws) -> bool:
        best = _best(found)
        assert best.plan is not None
        if draws in found or min(draws) < 2:
            return False
        mix = found[draws] = self._mix(draws, _DEARER * best.plan.cost)
        if _has_room(mix.goal):
            mix.sizing.run(lambda _: None)
        return mix.rank < best.rank

    def _scan(self, found: Found, start: int, ratios: Floats) -> None:
        """More composites and then fewer, in these ratios, until that has long stopped helping."""
        self._improves(found, _in_step(start, ratios))
        for step in (1, -1):
            count, waited = start + step, 0
            while count >= 2 and waited < max(
                _LEAST_PATIENCE, _PATIENCE * max(_best(found).objective.draws)
            ):
                waited = 0 if self._improves(found, _in_step(count, ratios)) else waited + 1
                count += step

    def _share_out(self, found: Found) -> None:
        """Give each zone its own number of composites: by Neyman's rule, and then one by one."""
        objective, frame = _best(found).objective, self.frame
        cores = np.unique(np.geomspace(1, frame.search.max_count, _SIZES_FORECAST).round())
        needs = np.zeros(len(frame.zones))
        for z, zone in enumerate(frame.zones):
            variances = objective.forecast(z, cores, "stratified") * objective.draws[z]
            costs = frame.assay_cost + cores * zone.hole_cost
            bag = np.argmin(variances * costs)  # the one that tells most for its money
            needs[z] = math.sqrt(max(objective.zone_weights[z] * variances[bag], 0) / costs[bag])
        if needs.any():
            ratios = needs / needs.max()
            self._scan(found, round(objective.draws[0] / math.sqrt(ratios.mean())), ratios)
        steps = np.eye(len(needs), dtype=int)
        while len(needs) <= _MOST_ZONES_POLISHED and any(
            self._improves(found, tuple((_best(found).objective.draws + sign * step).tolist()))
            for step in steps
            for sign in (-1, 1)
        ):
            pass

    def _mix(self, draws: Draws, dearest: float = math.inf) -> Mix:
        frame = self.frame
        objective = SurveyVariance(self._guide, frame, self.spreads, draws, confidence_of(frame))
        site = _in_strata(frame, draws)
        goal = Goal.of(_StrataProblem(site, self._regions, objective, self._cut))
        if not goal.minimises_value:
            goal = replace(goal, quota=replace(goal.quota, money=dearest - site.fixed_cost))
        return Mix(objective, goal, Sizing(goal, self.pattern))

    def _likeliest(self) -> int:
        """The composites that the forecasts favour, with the strata shared out by weight."""
        shares, most = self.zonal.shares, self.frame.search.max_count
        ladder = np.geomspace(2, max(most // len(shares), 2), _MIXES_FORECAST).round().astype(int)
        totals = np.geomspace(1, most, _SIZES_FORECAST)
        ranks = [(math.inf, math.inf, 2)]
        for draws in np.unique(ladder).tolist():
            mix = self._mix((draws,) * len(shares))
            objective, goal, quota = mix.objective, mix.goal, mix.goal.quota
            counts = np.clip(np.outer(totals, shares).round(), quota.fewest, quota.most)
            counts = counts[[quota.allows(row) for row in counts]]
            if not _has_room(goal) or not len(counts):
                continue
            own = np.array([objective.forecast(z, n, "stratified") for z, n in enumerate(counts.T)])
            scales = [objective.held(OwnError(1.0, draws - 1.0), z) for z in range(len(shares))]
            value = objective.zone_weights @ own
            value *= objective.held(OwnError(1.0, len(shares) * (draws - 1.0)))
            misses = np.vstack([value, own * np.c_[scales]]) / goal.limits[:, None]
            cost = counts @ quota.prices + goal.problem.site.fixed_cost
            merit = value if goal.minimises_value else cost
            ranks.append((*min(zip(np.maximum(misses.max(axis=0), 1), merit, strict=True)), draws))
        return min(ranks)[2]

    def _check_fewest(self, mix: Mix) -> None:
        if _has_room(mix.goal):
            return
        quota, frame, draws = mix.goal.quota, self.frame, mix.objective.draws[0]
        short = [
            z.name for z, n in zip(frame.zones, quota.most - quota.fewest, strict=True) if n < 0
        ]
        where = f" for {named(short)}" if short and frame.zoned else ""
        price = f"{mix.goal.problem.cost(quota.fewest):,.10g} {frame.currency}".strip()
        raise UnreachableTargetError(
            f"The count, the budget or search.max_count is too low{where}. Every zone needs "
            f"{counted(max(draws, _fewest_marks(frame)), 'point')}, and its min_count: at best "
            f"that is {counted(draws * int(quota.fewest.sum()), 'point')}, at a cost of {price}."
        )

    def _unreachable(self, mix: Mix) -> UnreachableTargetError:
        frame, goal, objective, plan = self.frame, mix.goal, mix.objective, mix.sizing.plan
        remedy = "Ease the target, any count or budget, or search.max_count"
        if isinstance(frame.search.composites, int):
            remedy += (
                "; or take more composites, since more cores cannot lessen the error of "
                f"{counted(objective.draws[0], 'assay')}"
            )
        if plan is None:
            return UnreachableTargetError(
                f"No survey within the limits meets the target. {remedy}."
            )
        worst = int(np.argmax(goal.misses(plan.sizing_value, plan.zone_values)))
        layouts = [zone.layout for zone in plan.zones]
        error = objective.site_error(layouts)
        zone, where = None, ""
        if worst:
            zone, where = worst - 1, f" in {named([frame.zones[worst - 1].name])}"
            error = objective.zone_error(zone, layouts[zone])
        wanted = goal.limits[worst] / objective.held(OwnError(1.0, error.freedom), zone)
        return UnreachableTargetError(
            f"No survey within the limits meets the target{where}"
            f"{' in the worst case' * frame.search.robust}. A plan of "
            f"{counted(objective.cores(plan.counts), 'point')} gives "
            f"{precision_words(error.variance)}, and would need {precision_words(wanted)}. "
            f"{remedy}."
        )


def _has_room(goal: Goal) -> bool:
    return goal.quota.allows(goal.quota.fewest)


def _fewest_marks(frame: Site) -> int:
    """A zone needs one stratum; or two random points, to tell its own error."""
    return 2 if frame.search.patterns == ("random",) else 1


def _in_strata(frame: Site, draws: Draws) -> Site:
    """The site as the search sees it: a sample stands for a stratum, with all its cores."""
    assay = frame.assay_cost if frame.search.composites else 0.0

    def in_strata(target: Target | None, cores: int, paid: float) -> Target | None:
        if target is None or target.max_variance is not None:
            return target
        value = target.value // cores if target.kind == "count" else target.value - paid
        return target.model_copy(update={"value": max(value, 0.0)})

    zones = tuple(
        replace(
            zone,
            hole_cost=cores * zone.hole_cost,
            min_count=max(math.ceil(zone.min_count / cores), _fewest_marks(frame)),
            target=in_strata(zone.target, cores, cores * assay),
        )
        for zone, cores in zip(frame.zones, draws, strict=True)
    )
    return replace(
        frame,
        zones=zones,
        target=in_strata(frame.target, max(draws), 0.0),
        fixed_cost=frame.fixed_cost + assay * sum(draws),
        search=replace(frame.search, max_count=frame.search.max_count // max(draws)),
    )
