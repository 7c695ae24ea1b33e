"""The usual practice that a design is compared with: vertical holes on a square grid."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Floats
from .assessor import Lattice, Plan
from .campaign import Campaign
from .fences import holes_on
from .goal import MOST_HOLES, Goal
from .guide import Guide
from .holes import Driller, Hole, cost_of
from .problem import Problem

_ORIGINS, _FEWEST_ORIGINS = 12, 3
_HOLES_AVERAGED = 400  # over all the origins: a large grid hardly depends on its origin
_STEPS, _CLOSE = 9, 0.01  # of the search for the spacing; and in the logarithm of the spacing
_MOST_TIMES = 12  # the design's holes: a grid that needs more is not reported


@dataclass(frozen=True)
class VerticalGrid:
    """Averaged over origins."""

    spacing: float
    count: float
    cost: float
    value: float


def vertical_grid(problem: Problem, plan: Plan) -> VerticalGrid | None:
    """The widest that meets the targets; under a count or a budget, that is as precise as `plan`.

    It skips the nodes within half a spacing of an existing intercept, if that is cheaper.
    """
    goal = problem.goal
    if not goal.is_precision:
        goal = Goal(np.append(plan.sizing_values[0], goal.limits[1:]), goal.most_holes)
    vertical = replace(problem.driller.rig, azimuths=(0, 0), dips=(90, 90))
    driller = Driller(problem.site, vertical, thinnest=problem.thinnest)
    existing = np.vstack([pool.points[:, :2] for pool in problem.assessor.pools])
    avoided = [None, KDTree(existing)] if len(existing) else [None]
    grids = (_Grids(problem, goal, driller, len(plan.holes), tree).widest() for tree in avoided)
    return min(filter(None, grids), key=lambda grid: grid.cost, default=None)


@dataclass
class _Grids:
    problem: Problem
    goal: Goal
    driller: Driller
    count: int
    avoided: KDTree | None

    def widest(self) -> VerticalGrid | None:
        shadow = sum(zone.polygon.area for zone in self.problem.site.zones)
        spacing = max(math.sqrt(shadow / self.count), self.driller.closest)
        if (rough := self._crossing(spacing, 1.5, exact=False)) is None:
            return None
        return self._crossing(rough.spacing, 1.08, exact=True)

    def _crossing(self, spacing: float, factor: float, exact: bool) -> VerticalGrid | None:
        """Bracket the spacing at which the goal is just met, and read between the two ends."""
        ends: dict[bool, tuple[float, VerticalGrid]] = {}
        for _ in range(_STEPS):
            if (found := self._averaged(spacing, exact)) is None:
                return None
            ends[found[0] <= 0] = found
            if len(ends) < 2:
                if found[0] > 0 and spacing <= self.driller.closest:
                    return None
                spacing = max(
                    spacing * (factor if found[0] <= 0 else 1 / factor), self.driller.closest
                )
                continue
            close, wide = ends[True][1].spacing, ends[False][1].spacing
            if (exact and math.isfinite(ends[False][0])) or math.log(wide / close) < 4 * _CLOSE:
                break
            spacing = math.sqrt(close * wide)
        if len(ends) < 2:
            return None
        (spare, close_grid), (short, wide_grid) = ends[True], ends[False]
        if not math.isfinite(short):
            return close_grid
        share = spare / (spare - short)
        pairs = zip(vars(close_grid).values(), vars(wide_grid).values(), strict=True)
        return VerticalGrid(*(near * (far / near) ** share for near, far in pairs))

    def _averaged(self, spacing: float, exact: bool) -> tuple[float, VerticalGrid] | None:
        """With the miss of its mean values. None if it has too many holes."""
        problem = self.problem
        origins = min(max(_HOLES_AVERAGED // self.count, _FEWEST_ORIGINS), _ORIGINS)
        offsets = np.outer(np.arange(origins) + 0.5, [1 / origins, 0.6180339887]) % 1
        grids = [self._holes(Lattice(0, 90, spacing, spacing, 0, tuple(o))) for o in offsets]
        if max(map(len, grids)) > min(_MOST_TIMES * self.count + 20, 2 * MOST_HOLES):
            return None
        bare = [pool for pool in problem.assessor.pools if not len(pool.rows)]
        # Nobody would drill an origin that leaves a zone with no hole.
        grids = [
            holes
            for holes in grids
            if all(any(pool.holds(hole.zones).any() for hole in holes) for pool in bare)
        ]
        if 2 * len(grids) < origins or not any(grids):
            return math.inf, VerticalGrid(spacing, 0, 0, math.inf)
        values = np.mean([self._values(holes, exact) for holes in grids], axis=0)
        count, cost = np.mean([(len(holes), cost_of(holes)) for holes in grids], axis=0).tolist()
        return float(self.goal.miss(values)), VerticalGrid(spacing, count, cost, float(values[0]))

    def _values(self, holes: list[Hole], exact: bool) -> Floats:
        problem = self.problem
        if exact:
            return problem.assessor.plan(holes).sizing_values
        width = Guide.width_for(len(holes), problem.composites)
        return Campaign(
            problem.guide, width, problem.guide.probes(holes, width), problem.scale
        ).values

    def _holes(self, lattice: Lattice) -> list[Hole]:
        holes = self.problem.needed(holes_on(self.driller, lattice))
        if self.avoided is None or not holes:
            return holes
        gaps = self.avoided.query([hole.collar[:2] for hole in holes])[0]
        return [hole for hole, gap in zip(holes, gaps, strict=True) if gap >= lattice.along / 2]
