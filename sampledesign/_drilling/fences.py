"""Fences of parallel holes, with their angle, spacing and origin searched.

A lattice is laid over the whole solid, and its least useful holes are then dropped: those that
only graze the solid, and those beside existing holes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np

from .._geometry.packing import crowded
from .assessor import Lattice, Plan
from .campaign import Campaign
from .candidates import random_angles
from .fitting import prune
from .goal import Goal
from .holes import Driller, Hole, set_ups
from .problem import Problem

SHAPES = {"square": (1.0, 0.0), "triangular": (3**0.5 / 2, 0.5), "aligned": None}
"""The distance between fences over that along them, and the shear. None leaves both free."""

_BUDGET = 9e6  # microseconds for one pattern, at an effort of 1
_FEWEST_TRIALS, _MOST_TRIALS = 16, 400
_EXPLORED = 0.4  # of the trials; the rest refine the best
_SPARE = 1.4  # nodes for each hole drilled, at most: with more, it would be no grid
_MOST_SPARE = 6.0  # and among existing holes
_MOST_TIMES = 4  # the pilot's holes: a lattice that needs more is no rival
_KEPT, _DELIVERED = 5, 4
_WIDEST_ASPECT = 6.0
_MOST_NODES, _MOST_BARRED = 400_000, 30  # in a lattice; and for each hole that it yields
_MARGINS = (2e-4, 2e-3, 1e-2)


def holes_on(driller: Driller, lattice: Lattice) -> list[Hole]:
    azimuth, dip = np.array([lattice.azimuth]), np.array([lattice.dip])
    way = driller.directions(azimuth, dip)[0]
    along, across = driller.directions(np.add(azimuth, [0, -90]), np.zeros(2))[:, :2]
    basis = np.array([along, lattice.shear * along]) * lattice.along
    basis[1] += across * lattice.between
    volumes = [solid.volume for solid in driller.solids]
    middle = np.average([solid.centroid for solid in driller.solids], axis=0, weights=volumes)
    nodes = []
    for solid in driller.solids:
        corners = solid.hull - middle
        shadow = corners[:, :2] - np.outer(corners[:, 2], way[:2] / min(way[2], -1e-3))
        places = shadow @ np.linalg.inv(basis) - lattice.offset
        low, high = np.ceil(places.min(axis=0)), np.floor(places.max(axis=0)) + 1
        if np.prod(high - low) > _MOST_NODES:
            return []
        nodes.append(np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1).T)
    spots = (np.unique(np.vstack(nodes), axis=0) + lattice.offset) @ basis
    points = middle + np.column_stack([spots, np.zeros(len(spots))])
    hits = [solid.chords(points, way) for solid in driller.solids]
    # Each hole is aimed from within the solid, since the middle's level may be above the ground.
    lines, first = np.unique(np.concatenate([hit.line for hit in hits]), return_index=True)
    ends = np.concatenate([hit.end for hit in hits])[first]
    if not len(lines):
        return []
    aims = points[lines] + ends[:, None] * way
    holes = list(
        filter(None, driller.through(aims, azimuth.repeat(len(aims)), dip.repeat(len(aims))))
    )
    collars = set_ups(holes)[:, :2]
    return list(compress(holes, ~crowded(collars, driller.min_distance, collars[:0])))


class FenceSearch:
    def __init__(self, problem: Problem, pattern: str) -> None:
        self._problem, self._shape = problem, SHAPES[pattern]
        self._random, self._scale = problem.random(pattern), problem.scale
        orebody = problem.site.orebody
        self._existing = len(set(orebody.composites.holes)) if orebody else 0

    def run(self) -> Plan | None:
        """None if no lattice keeps to the limits."""
        problem, goal, random = self._problem, self._problem.goal, self._random
        count, typical = max(len(problem.pilot.holes), 1), self._nodes_for(len(problem.pilot.holes))
        rows = typical * problem.width
        work = 4000 + typical * problem.work(typical) + rows**3 * 1e-4 + (typical - count) * 800
        trials = max(round(min(_BUDGET / work, _MOST_TRIALS) * problem.effort), _FEWEST_TRIALS)
        explored = round(_EXPLORED * trials)
        kept: list[tuple[float, int, Lattice]] = []
        plans, has_limits = [], np.isfinite(goal.limits).any()
        for trial in range(trials):
            if trial < explored or not kept:
                lattice = self._sized(self._random_lattice(), self._some_nodes(count))
            else:
                parent = kept[min(int(random.exponential(1.5)), len(kept) - 1)][2]
                lattice = self._varied(parent, 0.1 ** ((trial - explored) / (trials - explored)))
            merit, campaign = self._tried(lattice, goal)
            if math.isfinite(merit):
                kept = sorted([*kept, (merit, trial, lattice)])[:_KEPT]
            if kept and kept[0][1] == trial and not goal.is_count:
                count = self._count_needed(campaign)
            if kept and has_limits and trial in (explored // 2, explored, (explored + trials) // 2):
                plans.append(self._calibrated(kept[0][2]))
                kept = sorted((self._tried(each, goal)[0], when, each) for _, when, each in kept)
        for *_, lattice in kept[:_DELIVERED]:
            plans += self._delivered(lattice)
        return goal.best(plan for plan in plans if plan.holes)

    def at_size(self, plan: Plan, count: int) -> Plan | None:
        """The same fences, drawn together or apart."""
        assert plan.lattice is not None
        goal = self._problem.goal.with_count(count)
        spare = len(self._holes(plan.lattice)) / len(plan.holes)
        tried = []
        for _ in range(max(min(round(200 * self._problem.effort / count), 8), 2)):
            moved = replace(plan.lattice, offset=self._offset())
            lattice = self._sized(moved, math.ceil(count * max(spare, 1.05)))
            tried.append((*self._tried(lattice, goal), lattice))
        merit, campaign, lattice = min(tried, key=lambda each: each[0])
        return self._problem.assessor.plan(campaign.holes, lattice) if merit < math.inf else None

    def _holes(self, lattice: Lattice) -> list[Hole]:
        return self._problem.needed(holes_on(self._problem.driller, lattice))

    def _nodes_for(self, count: int) -> int:
        return math.ceil((count + self._most_nodes(count)) / 2)

    def _most_nodes(self, count: int) -> float:
        return min(_SPARE * count + self._existing, _MOST_SPARE * count) + 1

    def _some_nodes(self, count: int) -> int:
        """Under a precision, a well-placed lattice may need fewer holes than any so far."""
        power = self._random.uniform(-0.7 * self._problem.goal.is_precision, 1)
        base = self._most_nodes(count) / count if power > 0 else _SPARE
        return max(round(count * math.pow(base, power)), 1)

    def _count_needed(self, campaign: Campaign) -> int:
        goal, count = self._problem.goal, len(campaign.probes)
        short = np.exp(np.clip(goal.miss(campaign.values), 0, 0.7)) if goal.is_precision else 1.0
        return min(max(math.ceil(count * short), 1), goal.most_holes)

    def _tried(self, lattice: Lattice, goal: Goal) -> tuple[float, Campaign]:
        holes = self._holes(lattice)
        fewest = math.ceil(
            max((len(holes) - 1 - self._existing) / _SPARE, (len(holes) - 1) / _MOST_SPARE)
        )
        most = min(goal.most_holes, _MOST_TIMES * len(self._problem.pilot.holes) + 8)
        campaign = self._problem.campaign(holes if fewest <= most else [], self._scale)
        prune(campaign, goal, fewest)
        if len(campaign.probes) < max(fewest, 1):
            return math.inf, campaign
        if goal.is_precision:
            self._shorten(campaign, goal)
        return float(goal.merit(campaign.values, campaign.cost)), campaign

    def _shorten(self, campaign: Campaign, goal: Goal) -> None:
        """End each hole past an earlier intercept, where the precision can spare the later ones."""
        for probe in sorted(campaign.probes, key=lambda each: -each.hole.cost):
            if stops := self._problem.driller.stops(probe.hole):
                tried = [probe, *self._problem.probes(stops)]
                campaign.remove(probe)
                costs = campaign.cost + np.array([each.hole.cost for each in tried])
                campaign.add(tried[int(np.argmin(goal.merit(campaign.with_each(tried), costs)))])

    def _calibrated(self, lattice: Lattice, margin: float = 0.0) -> Plan:
        merit, campaign = self._tried(lattice, self._problem.goal)
        if math.isinf(merit):
            return self._problem.assessor.plan([], lattice)
        plan = self._problem.assessor.plan(campaign.holes, lattice)
        campaign.calibrate(plan, margin)
        self._scale = campaign.scale
        return plan

    def _delivered(self, lattice: Lattice) -> list[Plan]:
        """Pruned again by its exact figures, and drawn together if it then falls short."""
        goal, plans = self._problem.goal, [self._calibrated(lattice, _MARGINS[0])]
        for margin in _MARGINS[1:] * 2 if np.isfinite(goal.limits).any() else ():
            plans.append(self._calibrated(lattice, margin))
            if goal.is_met(plans[-1]):
                break
            if goal.is_precision and len(plans) > 2:
                short = float(np.clip(goal.miss(plans[-1].sizing_values), 0.02, 0.5))
                lattice = self._spaced(lattice, math.exp(-short / 2), math.floor)
        return plans

    def _offset(self) -> tuple[float, float]:
        return self._random.random(), self._random.random()

    def _random_lattice(self) -> Lattice:
        random, problem = self._random, self._problem
        (azimuth,), (dip,) = random_angles(problem.driller, 1, random)
        if random.random() < 0.5 and problem.pilot.holes:  # The pilot knows which angles pay.
            like = problem.pilot.holes[random.integers(len(problem.pilot.holes))]
            azimuth, dip = like.azimuth if like.dip < 90 else azimuth, like.dip
        aspect, shear = self._shape or (math.exp(random.normal(0, 0.5)), random.choice([0.0, 0.5]))
        along = math.sqrt(problem.area / max(len(problem.pilot.holes), 1) / aspect)
        return Lattice(
            float(azimuth), float(dip), along, along * aspect, float(shear), self._offset()
        )

    def _varied(self, lattice: Lattice, reach: float) -> Lattice:
        """Each trial changes a few of its numbers."""
        random, driller = self._random, self._problem.driller
        steps = reach * random.normal(size=6) * (random.random(6) < 0.5)
        (azimuth,), (dip,) = driller.allowed(
            lattice.azimuth + 25 * steps[:1], lattice.dip + 12 * steps[1:2]
        )
        aspect = lattice.between / lattice.along
        stretch = 1.0 if self._shape else math.exp(0.3 * steps[2])
        stretch = min(max(stretch * aspect, 1 / _WIDEST_ASPECT), _WIDEST_ASPECT) / aspect
        along, between = lattice.along / stretch**0.5, lattice.between * stretch**0.5
        offset = lattice.offset[0] + 0.3 * steps[3], lattice.offset[1] + 0.3 * steps[4]
        changed = Lattice(float(azimuth), float(dip), along, between, lattice.shear, offset)
        return self._spaced(changed, math.exp(0.08 * steps[5]))

    def _sized(self, lattice: Lattice, nodes: int) -> Lattice:
        """With about this many holes, and if it can be, no fewer."""
        # Where the rules bar most holes, or all, no closer spacing would make up for them.
        closest = self._problem.area / (_MOST_BARRED * nodes)
        for attempt in range(6):
            found = len(self._holes(lattice))
            cramped = found < nodes and lattice.along * lattice.between < closest
            if cramped or (attempt and nodes <= found <= 1.1 * nodes + 1):
                break
            lattice = self._spaced(lattice, math.sqrt(max(found / (1.03 * nodes + 0.3), 0.2)))
        return lattice

    def _spaced(
        self, lattice: Lattice, factor: float, rounded: Callable[[float], int] = round
    ) -> Lattice:
        """Spacings are multiples of the user's step, or have three figures."""
        search = self._problem.site.search
        closest = search.min_distance if search.spacing_step else self._problem.driller.closest

        def tidy(spacing: float) -> float:
            step = search.spacing_step or 10.0 ** (math.floor(math.log10(spacing)) - 2)
            fewest = max(math.ceil(closest / step), 1)
            return float(f"{max(rounded(spacing / step), fewest) * step:.12g}")

        along = tidy(lattice.along * factor)
        between = along * self._shape[0] if self._shape else tidy(lattice.between * factor)
        return replace(lattice, along=along, between=between)
