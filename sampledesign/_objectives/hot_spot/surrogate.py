"""The chance of a miss on a simplified outline, over a few azimuths."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._geometry.edges import Area, edges_of, polygonal_part
from ..._model.feasible_region import FeasibleRegion
from ..._remembering import remembered
from ..protocol import Scope, Scorer, load
from ..swaps import Swaps
from .chance import Spot
from .cover import Outline
from .raster import Raster, worths
from .scoring import CoverWorkspace, score, score_grid

_TOLERANCE = 1 / 200  # of the spot's half-width: too little to change where a sample goes
_AZIMUTHS = 2.5, 5.0  # for each unit of length over width: in a draft, and to refine it
_SHARES = 1.0, 0.5
_MOST_PAIRS = 10_000_000  # of points and places, in one set of swaps
_CALL, _SAMPLE, _CIRCLE, _NEIGHBOUR, _CELL = 5.0, 0.4, 0.15, 0.02, 0.003  # measured microseconds
_FEWEST_GRIDS = 12


@dataclass(frozen=True, eq=False)
class Patch:
    """The ground that a region's samples can reach, in its local coordinates."""

    spot: Spot
    area: Area

    @staticmethod
    def of(spot: Spot, region: FeasibleRegion, area: Area) -> Patch:
        low, high = np.reshape(region.ground.bounds, (2, 2))
        near = polygonal_part(area & shapely.box(*low - spot.long, *high + spot.long))
        local = shapely.transform(near, lambda xy: xy - region.centre)
        return Patch(spot, local.simplify(_TOLERANCE * min(spot.short, near.area / near.length)))

    @remembered
    def outline(self) -> Outline:
        return Outline.of(edges_of(self.area))

    @remembered
    def raster(self) -> Raster:
        return Raster.of(self.spot, self.area)


class CoverSurrogate:
    fixed_cell, steps = False, None

    def __init__(
        self, patch: Patch, scope: Scope, fixed: Floats, size: float, uncovered: float
    ) -> None:
        """`size` is the area that a chance is a share of; `uncovered` the value of no hit."""
        self.patch, self.scope, self._size, self._uncovered = patch, scope, size, uncovered
        spot, local = patch.spot, fixed - scope.region.centre
        low, high = np.reshape(patch.area.bounds, (2, 2))
        self.fixed = local[((local > low - spot.long) & (local < high + spot.long)).all(axis=1)]
        self.is_rough, self.curvature = spot.axis is None, 2 / size
        self.metric = np.eye(2)
        if spot.axis is not None:
            self.metric = spot.to_circle(spot.axis).T * (spot.long * spot.short) ** 0.5

    def grid_scorers(self, room: int) -> list[Scorer]:
        stages = zip(_AZIMUTHS[: 1 + self.is_rough], _SHARES, strict=False)
        return [_CoverScorer(self, self._workspace(room, each), share) for each, share in stages]

    def free_scorers(self, room: int) -> list[Scorer]:
        return self.grid_scorers(room)

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        return []

    def crowding(self, places: Floats, points: Floats) -> Floats:
        return -worths(self.patch.raster, np.vstack([points, self.fixed]), 0, places, False)[1]

    def _workspace(self, room: int, azimuths: float) -> CoverWorkspace:
        scope, spot, site = self.scope, self.patch.spot, self.scope.site
        standing = [site.zones[zone].layout.points for zone in scope.zones] if site else []
        room = max(room, sum(map(len, standing)))
        work = CoverWorkspace(
            np.zeros((room, 2)), scope.counts.copy(), self.fixed,
            np.zeros((room + len(self.fixed), 2)), self.patch.outline, spot.long, spot.short,
            spot.axes(azimuths), self._uncovered, 1 / self._size,
        )  # fmt: skip
        if site is None:
            return work
        # The ground out of reach adds a constant, which the site's exact value gives.
        load(work, np.vstack(standing) - scope.region.centre, np.array(list(map(len, standing))))
        beyond = site.value - score(work, np.empty((0, 2)))
        return work._replace(uncovered=float(work.uncovered + beyond))


class _CoverScorer:
    rounds, spent, fewest_grids, is_dear = 1, 0.0, _FEWEST_GRIDS, False

    def __init__(self, surrogate: CoverSurrogate, work: CoverWorkspace, share: float) -> None:
        self._surrogate, self._work, self.share = surrogate, work, share
        samples = surrogate.scope.count + len(work.fixed)
        neighbours = min(4 * np.pi * work.long**2 * samples / surrogate.patch.area.area, samples)
        each = _CIRCLE + _NEIGHBOUR * neighbours
        per_azimuth = samples * each + _CIRCLE * len(work.outline.edges)
        cost = _CALL + _SAMPLE * samples + len(work.axes) * per_azimuth
        self.grid_cost = self.step_cost = self.polish_cost = float(cost)

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {"score": score, "score_grid": score_grid}

    def workspace(self) -> CoverWorkspace:
        return self._work

    def for_descent(self) -> tuple[CoverWorkspace, Floats]:
        return self._work, np.ones(int(self._work.counts.sum()))

    def exchange(self, offered: Integers) -> tuple[Floats, Floats]:
        scope = self._surrogate.scope
        losses, gains, _ = self._worths(scope.region.sketch(scope.count).cloud[offered], False)
        return np.sqrt(losses), gains

    def swaps(self, places: Floats, owners: Integers) -> Swaps | None:
        if len(places) * self._work.counts.sum() > _MOST_PAIRS:
            return None
        losses, gains, kept = self._worths(places, True)
        self.spent += _CELL * kept.size
        return Swaps(losses, gains, losses[:, None] - gains - kept)

    def _worths(self, places: Floats, pairs: bool) -> list[Floats]:
        work, raster, count = self._work, self._surrogate.patch.raster, int(self._work.counts.sum())
        samples = np.vstack([work.trial[:count], work.fixed])
        visited = np.pi * raster.reach**2 * (len(samples) + len(places))
        self.spent += _CELL * (visited + raster.lies.size / 10)
        found = worths(raster, samples, count, np.ascontiguousarray(places), pairs)
        return [cells * raster.side**2 * work.per_area for cells in found]
