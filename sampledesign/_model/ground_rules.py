"""Where a new hole may stand. The search and every proof ask this, and nothing else.

A hole may stand right on the outline, on a limit of distance, or on the line between open and
excluded ground, if there is open ground beside it. A polygon cannot follow an arc or hold a bare
line, so there are two: the search keeps to `grounds`, all of which is allowed, and a proof takes
`covers`, which hold all that is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Booleans, Floats, Integers
from .._geometry.edges import Area, polygonal_part
from .._geometry.packing import AT_THE_LIMIT, close_pairs
from .._geometry.zone_lookup import zone_of_each
from .._remembering import remembered
from .site import Site

_ARC_STEPS, _FINE_ARC_STEPS = 8, 128  # to a quarter circle
# GEOS draws an arc as chords, up to half a step longer than asked. This keeps them outside it.
_OUTSIDE_ARC = 1 / math.cos(1.5 * math.pi / (4 * _ARC_STEPS))
_SURE_MARGIN = 0.98  # GEOS may smooth an outline by a hundredth of the distance that it buffers
_HAIR, _COORDINATE_HAIR = 1e-7, 1e-12  # of the size and of the coordinates: well above rounding
_SPECK = 100  # hairs: the ground that stands for a single spot


@dataclass(frozen=True, eq=False)
class GroundRules:
    """Each list has an entry for each zone."""

    site: Site

    def allows(self, points: Floats) -> Booleans:
        """Which of some points on the site keep off excluded ground, the edge and the old holes."""
        site, search = self.site, self.site.search
        allowed = ~shapely.contains_xy(site.excluded, *points.T)
        if search.edge_margin:
            gaps = shapely.distance(site.domain.boundary, shapely.points(points))
            allowed &= gaps >= AT_THE_LIMIT * search.edge_margin
        if len(site.samples.occupied):
            allowed[close_pairs(points, search.min_distance, site.samples.occupied)[:, 0]] = False
        return np.asarray(allowed)

    def zones_of(self, points: Floats) -> Integers:
        """The zone that each would be drilled in; −1 where no hole may stand."""
        zones = zone_of_each(points, [zone.polygon for zone in self.site.zones])
        covers = np.array(self.covers, dtype=object)[zones]
        return np.where(self.allows(points) & shapely.intersects_xy(covers, *points.T), zones, -1)

    @remembered
    def candidates(self) -> list[Floats | None]:
        """The listed spots that are allowed. One on a fence is, even with no open ground beside."""
        zones, listed = range(len(self.site.zones)), self.site.candidates
        if listed is None:
            return [None for _ in zones]
        allowed = self.allows(listed.points)
        return [np.unique(listed.points[allowed & (listed.zone_index == z)], axis=0) for z in zones]

    @remembered
    def outlines(self) -> list[Area]:
        """The zones less the excluded ground and the edge margin."""
        margin = self.site.search.edge_margin
        return self._within(_inset(self.site.domain, margin) if margin else None)

    @remembered
    def grounds(self) -> list[Area]:
        """Less a hair, so that rounding cannot put a hole over a line."""
        old, distance = self.site.samples.occupied, self.site.search.min_distance
        grounds = self.outlines
        if distance and len(old):
            discs = _discs_around(old, distance, _ARC_STEPS)
            grounds = [self._with_pockets(own, polygonal_part(own - discs)) for own in grounds]
        return self._with_candidates([_grown(ground, -1) for ground in grounds])

    @remembered
    def covers(self) -> list[Area]:
        margin = _SURE_MARGIN * self.site.search.edge_margin
        covers = self._within(shapely.buffer(self.site.domain, -margin) if margin else None)
        if not self._near_old.is_empty:
            covers = [polygonal_part(cover - self._near_old) for cover in covers]
        return self._with_candidates([_grown(cover, 1) for cover in covers])

    def _within(self, inset: Area | None) -> list[Area]:
        grounds, excluded = [zone.polygon for zone in self.site.zones], self.site.excluded
        if inset is not None:
            grounds = [polygonal_part(ground & inset) for ground in grounds]
        return grounds if excluded.is_empty else [polygonal_part(g - excluded) for g in grounds]

    @remembered
    def _near_old(self) -> Area:
        """Surely too near an existing hole: the chords lie inside the circles."""
        radius = self.site.search.min_distance * (1 - _SPECK * _HAIR)
        holes = shapely.points(self.site.samples.occupied if radius else np.empty((0, 2)))
        return shapely.union_all(shapely.buffer(holes, radius, quad_segs=_ARC_STEPS))

    def _with_pockets(self, outline: Area, ground: Area) -> Area:
        """With the gaps among the old holes that only finer arcs leave open."""
        parts = shapely.get_parts(polygonal_part(outline - self._near_old))
        pockets = np.delete(parts, shapely.STRtree(parts).query(ground, "intersects"))
        old, distance = self.site.samples.occupied, self.site.search.min_distance
        tree = shapely.STRtree(shapely.points(old))
        opened = [
            pocket - _discs_around(old[near], distance, _FINE_ARC_STEPS)
            for pocket in pockets[shapely.area(pockets) > 0]
            for near in [tree.query(pocket, "dwithin", _OUTSIDE_ARC * distance)]
        ]
        return polygonal_part(shapely.union_all([ground, *opened])) if opened else ground

    def _with_candidates(self, grounds: list[Area]) -> list[Area]:
        """No hole stands anywhere but on a candidate then, so a speck about one breaks no rule."""
        side, found = _SPECK * _hair(self.site.domain), []
        for ground, own in zip(grounds, self.candidates, strict=True):
            if own is not None and len(off := own[~shapely.intersects_xy(ground, *own.T)]):
                specks = shapely.box(*(off - side).T, *(off + side).T)
                ground = polygonal_part(shapely.union_all([ground, *specks]))
            found.append(ground)
        return found


def _discs_around(points: Floats, radius: float, steps: int) -> Area:
    """Their chords lie outside the circles."""
    outer = radius / math.cos(math.pi / (4 * steps))
    return shapely.union_all(shapely.buffer(shapely.points(points), outer, quad_segs=steps))


def _inset(area: Area, margin: float) -> Area:
    inset = shapely.buffer(area, -margin, quad_segs=_ARC_STEPS)
    # Along straight edges the margin is exact; at arcs, make up what the chords cut off.
    corners = shapely.points(shapely.get_coordinates(area))
    short = corners[shapely.dwithin(inset.boundary, corners, margin * (1 - 1e-9))]
    discs = shapely.union_all(shapely.buffer(short, margin * _OUTSIDE_ARC, quad_segs=_ARC_STEPS))
    inset = polygonal_part(inset - discs)
    slack = 1.0
    while not inset.is_empty and inset.distance(area.boundary) < margin * (1 - 1e-9):
        slack *= _OUTSIDE_ARC
        inset = shapely.buffer(area, -margin * slack, quad_segs=_ARC_STEPS)
    return inset


def _hair(ground: Area) -> float:
    return float(max(_HAIR * ground.area**0.5, _COORDINATE_HAIR * np.abs(ground.bounds).max()))


def _grown(ground: Area, hairs: int) -> Area:
    if ground.is_empty:
        return shapely.Polygon()
    return polygonal_part(
        shapely.buffer(ground, hairs * _hair(ground), join_style="mitre", mitre_limit=2)
    )
