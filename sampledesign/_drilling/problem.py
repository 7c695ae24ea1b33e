"""Everything that the search of any pattern starts from."""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._model.orebody import Rig
from .._model.site import Site
from .assessor import Assessor, Plan
from .campaign import Campaign
from .candidates import FEWEST_IN_ZONE, scattered
from .fitting import Shortlist, grow, prune
from .goal import Goal
from .guide import Guide, Probe
from .holes import Driller, Hole
from .variance import TOLERANCE

USUAL_ANGLE = 30.0
"""Degrees to the plane of a vein. A flatter hole stays in the ore only if it does not wander."""
_CANDIDATES, _CANDIDATES_PER_HOLE, _MOST_CANDIDATES = 1200, 6, 8000
_PROBED_AT_ONCE = 200
_MIN_ANGLES = (USUAL_ANGLE, USUAL_ANGLE / 2, 0.0)
_SCARCE = 0.5  # of the candidates sought in a zone: with fewer, the next angle is tried
_FIRST_PILOT = 48  # holes; each further pilot may have three times as many
_HOPELESS = 2.0  # times the cap, by the trend of a pilot that is already large


class OutOfReachError(Exception):
    """No hole that obeys the rules yields a composite in these zones."""

    def __init__(self, zones: list[int]) -> None:
        self.zones = zones


class Problem:
    """Making one runs a pilot: a greedy campaign, which sets the scale of the search."""

    def __init__(self, site: Site, rig: Rig, assessor: Assessor) -> None:
        self.site, self.assessor, self.goal = site, assessor, Goal.of(site)
        self.effort = site.search.effort
        self._shares = site.amounts / site.amounts.sum()
        count = max(round(_CANDIDATES * min(self.effort**0.5, 4)), 200)
        angles = _MIN_ANGLES if rig.min_angle is None else (rig.min_angle,)
        self.min_angles = np.full(len(site.zones), angles[0])
        # Where grade goes with thickness, the thin parts are what a hole can tell most about.
        self.thinnest = min((p.drift.least for p in assessor.pools if p.drift), default=np.inf)
        for attempt in range(1, len(angles) + 1):
            self.driller = Driller(site, rig, self.min_angles.tolist(), self.thinnest)
            self._holes = scattered(self.driller, self._shares, count, self.random("candidates"))
            hits = sum(
                (np.bincount(np.unique(h.zones), minlength=len(site.zones)) for h in self._holes),
                np.zeros(len(site.zones)),
            )
            scarce = hits < _SCARCE * np.maximum(count * self._shares, FEWEST_IN_ZONE)
            if attempt == len(angles) or not scarce.any():
                break
            self.min_angles[scarce] = angles[attempt]
        self._check_reach()
        self.composites = float(np.mean([len(hole.zones) for hole in self._holes]))
        """In a hole, on average."""
        self.guide, self.width = Guide(assessor), 0
        self.scale: Floats | float = 1.0
        self.pilot = self._run_pilot()
        # The designs will be better than the pilot, and so harder to integrate.
        assessor.refine_for(self.pilot.holes, TOLERANCE / 2)
        if self._refine_guide(self.pilot.holes):
            self._prepare(len(self.pilot.holes))
            self.pilot = assessor.plan(self.pilot.holes)
        volume = sum(solid.volume for solid in self.driller.solids)
        self.area = volume / float(np.median([hole.intercept for hole in self._holes]))
        """Of the solid, roughly, as the holes see it."""

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own, so that no result depends on the order of the work."""
        return np.random.default_rng([self.site.search.seed, zlib.crc32(purpose.encode())])

    def probes(self, holes: Sequence[Hole]) -> list[Probe]:
        batches = (holes[i : i + _PROBED_AT_ONCE] for i in range(0, len(holes), _PROBED_AT_ONCE))
        return [probe for batch in batches for probe in self.guide.probes(batch, self.width)]

    def campaign(self, holes: Sequence[Hole], scale: Floats | float | None = None) -> Campaign:
        scale = self.scale if scale is None else scale
        return Campaign(self.guide, self.width, self.probes(holes), scale)

    def needed(self, holes: list[Hole]) -> list[Hole]:
        """If only some zones have a target, the holes that cut those, each ended past the last."""
        limited = np.isfinite(self.goal.limits)
        if limited[0] or not self.goal.is_precision:
            return holes
        bare = [zone for pool in self.assessor.pools if not len(pool.rows) for zone in pool.zones]
        zones = [*np.flatnonzero(limited[1:]), *bare]
        zones += [zone for p in self.assessor.pools if set(p.zones) & {*zones} for zone in p.zones]
        kept = []
        for hole in holes:
            if len(cut := np.flatnonzero(np.isin(hole.zones, zones))):
                kept.append(
                    next((h for h in self.driller.stops(hole) if len(h.zones) > cut[-1]), hole)
                )
        return kept

    def shortlist(self) -> Shortlist:
        return Shortlist(self.driller, self._candidates)

    def work(self, count: int) -> float:
        """Microseconds to try one hole against a campaign of `count`."""
        return self.guide.work(count, self.width, self.composites)

    def _check_reach(self) -> None:
        reached = {zone for hole in self._holes for zone in hole.zones.tolist()}
        bare = [pool for pool in self.assessor.pools if reached.isdisjoint(pool.zones)]
        if lost := [z for pool in bare if not (reached and len(pool.rows)) for z in pool.zones]:
            raise OutOfReachError(lost)
        self.unreached = sorted(set(range(len(self.site.zones))) - reached)

    def _prepare(self, count: int) -> None:
        """Suit the guide and the candidates to a campaign of this size."""
        more = min(_CANDIDATES_PER_HOLE * count, _MOST_CANDIDATES) - len(self._holes)
        if more > 0:
            self._holes += scattered(self.driller, self._shares, more, self.random(f"for {count}"))
        if (width := Guide.width_for(count, self.composites)) != self.width or more > 0:
            self.width = width
            self._candidates = self.probes(self._holes)

    def _refine_guide(self, holes: Sequence[Hole]) -> bool:
        """Whether a campaign like this needs a finer guide than there was."""
        if not (self.assessor.aimed_blocks or self.assessor.integrals.level > self.guide.detail):
            return False
        if is_finer := (guide := Guide(self.assessor, holes)).detail > self.guide.detail:
            self.guide, self.width = guide, 0
        return is_finer

    def _run_pilot(self) -> Plan:
        goal = self.goal
        holes: list[Hole] = []
        most = goal.most_holes if goal.is_count else min(_FIRST_PILOT, goal.most_holes)
        trend: list[float] = []
        while True:
            self._prepare(most)
            campaign, shortlist = self.campaign(holes), self.shortlist()
            capped = replace(goal, most_holes=most)
            shortlist.refresh(campaign, goal)
            for _ in range(2):  # again, once the guide's level is known
                grow(campaign, capped, shortlist)
                prune(campaign, capped)
                campaign.calibrate(plan := self.assessor.plan(campaign.holes))
            holes, self.scale = campaign.holes, campaign.scale
            trend.append(float(goal.miss(plan.sizing_values)))
            if len(holes) < most or most == goal.most_holes or self._is_hopeless(most, trend):
                self._prepare(len(holes))
                self.is_hopeless = len(holes) == most and self._is_hopeless(most, trend)
                return plan
            most = min(3 * most, goal.most_holes)
            self._refine_guide(holes)

    def _is_hopeless(self, count: int, misses: Sequence[float]) -> bool:
        """Whether the cap lies far short of the target, at the rate of the last tripling."""
        if not self.goal.is_precision or len(misses) < 3:
            return False
        triplings = math.log(_HOPELESS * self.goal.most_holes / count, 3)
        return misses[-1] > max(misses[-2] - misses[-1], 0.0) * triplings + math.log(_HOPELESS)
