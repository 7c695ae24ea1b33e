"""The search for one pattern's best plan within one quota."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from .._arrays import Integers
from .._model.quota import Quota
from .._objectives.protocol import ZoneAssessment, combined
from .._parallel import shared_map
from .._patterns.catalogue import PATTERNS
from .allocation import best_in_hand, expected_best
from .bracket import LAST, QUICK, THOROUGH
from .curve import Curve
from .goal import Goal
from .joint import kept_apart, packed_plan, swept, together
from .problem import Plan
from .zone_layouts import QUICK_EFFORT, ZoneLayouts

_FEW_ZONES, _FEW_SAMPLES = 4, 500  # up to these, it is cheap to look at more ways to share out
_ROUNDS, _ROUNDS_WHEN_FEW = 2, 4  # of sharing out and searching, unless the counts stand sooner
_ANCHOR = 1.5  # a count at least this much smaller shows a curve's trend
_SITE_GRID_EFFORT = 0.5  # it has no more unknowns than one zone's grid
_SWEEP_EFFORT, _SWEEPS = 0.15, 3  # a sweep starts from good grids, and needs less
_MOST_ZONES_SWEPT_QUICKLY = 30  # a sweep costs milliseconds for each zone at any effort
_OUT_OF_THE_RACE = 1.03  # times the best value: another attempt at a site's grid gains less
_TIGHT = 0.8  # of its limit: a zone this near it has no room to oblige its neighbours


class Trial:
    def __init__(
        self,
        goal: Goal,
        pattern: str,
        layouts: ZoneLayouts,
        quota: Quota,
        needed: Mapping[int, ZoneAssessment],
    ) -> None:
        """`needed` holds layouts that are known to keep their zones' own limits."""
        self._goal, self._problem, self._pattern = goal, goal.problem, pattern
        self._layouts, self._quota = layouts, quota
        self._curves = [Curve(forecast) for forecast in layouts.forecasts]
        for zone, found in needed.items():
            self._curves[zone].record(found.count, found, thorough=True)
        self._is_noisy = any(forecast.is_noisy for forecast in layouts.forecasts)
        as_it_is = self._problem.as_it_is
        self.plans: list[Plan] = [as_it_is] if as_it_is and quota.allows(as_it_is.counts) else []
        self._assembled: dict[tuple[ZoneAssessment, ...], Plan | None] = {}
        self._best_after: list[Plan | None] = []

    def best(self, attempt: int) -> Plan | None:
        """The most precise plan up to an attempt, preferring one that keeps the zones' limits."""
        while len(self._best_after) <= attempt:
            if self._quota.allows(self._quota.fewest):
                self._attempt(len(self._best_after))
            self._best_after.append(self._best_of(self.plans))
        return self._best_after[attempt]

    def _best_of(self, plans: Iterable[Plan]) -> Plan | None:
        kept = self._goal.keeps_zone_limits
        usable = (plan for plan in plans if plan.has_estimate)
        return min(usable, key=lambda p: (not kept(p), p.sizing_value, p.cost), default=None)

    def _attempt(self, attempt: int) -> None:
        quota = self._quota
        if self._is_noisy and attempt:
            self.plans = [plan for plan in self.plans if not plan.count]  # no second draw to pick
        if len(self._curves) == 1:
            (found,) = self._layouts.best([(0, int(quota.most_alone[0]))], attempt)
            self._assemble([found] if found and found.count >= quota.fewest[0] else None)
            return
        counts, own = self._share_out(min(attempt, THOROUGH))
        plan = self._assemble(own)
        counts = quota.fewest if counts is None else counts
        if PATTERNS[self._pattern].gridded:
            self._join_grids(plan, counts, attempt)
        elif not PATTERNS[self._pattern].drawn:
            self._together(plan, counts, attempt, plan.zones if plan else own)
            if not self.plans and (packed := packed_plan(self._problem, quota.fewest)):
                self.plans.append(packed)

    def _lay(self, wanted: Iterable[tuple[int, int]], attempt: int) -> bool:
        """Lay these zones out alone at these counts. True if any was new to this trial."""
        keys = list(wanted)
        found = zip(keys, self._layouts.best(keys, attempt), strict=True)
        news = [self._curves[zone].record(n, each, attempt > QUICK) for (zone, n), each in found]
        return any(news)

    def _share_out(self, attempt: int) -> tuple[Integers | None, list[ZoneAssessment] | None]:
        """The counts that suit the zones alone, and the best of their layouts."""
        curves, quota, objective = self._curves, self._quota, self._problem.objective
        few = len(curves) <= _FEW_ZONES and quota.money <= _FEW_SAMPLES * quota.prices.mean()
        counts, fine = None, len(curves) <= _FEW_ZONES
        for step in range(_ROUNDS_WHEN_FEW if few else _ROUNDS if attempt else 1):
            counts = expected_best(curves, objective, quota, fine)
            if counts is not None and not step and not attempt:
                self._lay(self._anchors(counts), QUICK)
                counts = expected_best(curves, objective, quota, fine)
            if counts is None or not self._lay(enumerate(counts.tolist()), attempt):
                break
        if counts is not None and self._is_noisy:
            drawn = [curve.found[n] for curve, n in zip(curves, counts.tolist(), strict=True)]
            rules = zip(drawn, quota.fewest, self._goal.zone_limits, strict=True)
            zones = [z for z, n, limit in rules if z and z.count >= n and z.sizing_value <= limit]
            if len(zones) == len(curves):
                return counts, zones
        if counts is not None and few and attempt and PATTERNS[self._pattern].gridded:
            # A grid's value jumps from one count to the next, so a better one may be next door.
            near = [np.clip(counts + step, quota.fewest, quota.most).tolist() for step in (-1, 1)]
            self._lay([pair for own in near for pair in enumerate(own)], attempt)
        return counts, best_in_hand(curves, objective, quota, self._goal.zone_limits)

    def _anchors(self, counts: Integers) -> list[tuple[int, int]]:
        """A smaller count for each zone: a power of two, so that other trials share its layout."""
        anchors = 2 ** np.floor(np.log2(np.maximum(counts / _ANCHOR, 1))).astype(int)
        usable = (self._quota.fewest <= anchors) & (anchors <= counts)
        return [(zone, int(anchors[zone])) for zone in np.flatnonzero(usable).tolist()]

    def _assemble(self, zones: Sequence[ZoneAssessment] | None) -> Plan | None:
        if zones is None:
            return None
        if (key := tuple(zones)) not in self._assembled:
            plan: Plan | None
            if len(zones) == 1:
                plan = self._problem.plan(zones)
            else:
                effort = _SWEEP_EFFORT * self._layouts.effort
                job = self._pattern, zones, self._quota.fewest, self._tight(zones), effort
                (plan,) = shared_map(kept_apart, self._problem, [job])
            self._assembled[key] = plan if plan and plan.has_estimate else None
        if plan := self._assembled[key]:
            self.plans.append(plan)
        return plan

    def _join_grids(self, plan: Plan | None, counts: Integers, attempt: int) -> None:
        """One grid across the site, and the zones' own grids against each other."""
        small, single, leader = (
            counts.sum() <= _FEW_SAMPLES,
            self._best_joint(),
            self._best_of(self.plans),
        )
        behind = single and leader and single.sizing_value > _OUT_OF_THE_RACE * leader.sizing_value
        if (attempt or small or not plan) and not (attempt > THOROUGH and behind):
            self._together(plan, counts, attempt, None, _SITE_GRID_EFFORT)
        start = plan if attempt <= THOROUGH and plan else self._best_of(self.plans)
        worth_it = attempt or (small and len(self._curves) <= _MOST_ZONES_SWEPT_QUICKLY)
        if worth_it and start and self._interacts(start):
            effort = (1 if attempt else QUICK_EFFORT) * _SWEEP_EFFORT * self._layouts.effort
            limits, sweeps = self._goal.zone_limits, _SWEEPS if attempt else 1
            job = self._pattern, start, self._quota, limits, effort, sweeps, self._key(attempt)
            self.plans += shared_map(swept, self._problem, [job])

    def _together(
        self,
        plan: Plan | None,
        counts: Integers,
        attempt: int,
        start: Sequence[ZoneAssessment] | None,
        share: float = 1.0,
    ) -> None:
        """Search all the zones at once, from the best such plan so far and from `start`."""
        best, key = self._best_joint(), self._key(attempt)
        starts = filter(None, [best.zones if best and best is not plan else None, start])
        hints = [[zone.layout for zone in zones] for zones in starts]
        effort = (1 if attempt else QUICK_EFFORT) * self._problem.site.search.effort * share
        tight = self._tight(plan.zones) if plan else []
        job = self._pattern, plan, counts, self._quota, tight, hints, effort, key
        self.plans += shared_map(together, self._problem, [job])[0]

    def _best_joint(self) -> Plan | None:
        return self._best_of(plan for plan in self.plans if plan.count and plan.grid_count <= 1)

    def _key(self, attempt: int) -> int:
        """Names the random stream of an attempt at this size."""
        return (LAST + 1) * round(self._quota.money / float(self._quota.prices.min())) + attempt

    def _tight(self, zones: Sequence[ZoneAssessment]) -> list[int]:
        values = np.array([zone.sizing_value for zone in zones])
        return np.flatnonzero(values > _TIGHT * self._goal.zone_limits).tolist()

    def _interacts(self, plan: Plan) -> bool:
        alone = combined(self._problem.objective, np.array([zone.value for zone in plan.zones]))
        return bool(abs(plan.value - alone) > 1e-9 * alone)
