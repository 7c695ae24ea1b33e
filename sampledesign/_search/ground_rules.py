"""Where each zone's new holes may go. Every rule but the distance between them is a polygon."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.edges import Area, polygonal_part
from .._model.feasible_region import FeasibleRegion
from .._model.site import Site, pools_of
from .._patterns.rules import close_pairs

_ARC_STEPS = 8  # to a quarter circle
# GEOS draws an arc as chords, up to half a step longer than asked. This keeps them outside it.
_OUTSIDE_ARC = 1 / math.cos(1.5 * math.pi / (4 * _ARC_STEPS))
_HAIR, _COORDINATE_HAIR = 1e-7, 1e-12  # of the size and of the coordinates: well above rounding


def feasible_regions(site: Site, existing: Sequence[Integers]) -> list[FeasibleRegion]:
    """One for each zone. `existing` indexes the samples that each zone's estimate already has."""
    pools = pools_of(site.zones, site.search.borders)
    pooled = {site.zones[zone] for pool in pools if len(pool) > 1 for zone in pool}
    rows = zip(site.zones, _allowed_ground(site), existing, strict=True)
    return [
        FeasibleRegion(
            zone.polygon,
            ground,
            site.samples.points[used],
            site.search.min_distance,
            site.search.spacing_step,
            _is_restricted(site, zone.polygon),
            zone in pooled,
            trend=site.trend,
            has_expectation=site.trend.count == 1 and site.objective == "mean",
            candidates=None if site.candidates is None else _usable(site, index, ground),
        )
        for index, (zone, ground, used) in enumerate(rows)
    ]


def _usable(site: Site, zone: int, ground: Area) -> Floats:
    """A zone's candidates that keep the rules. One may stand right on a line, or at a limit."""
    assert site.candidates is not None
    points, search = site.candidates.points[site.candidates.zone_index == zone], site.search
    spots, usable = shapely.points(points), np.full(len(points), not ground.is_empty)
    usable &= ~shapely.contains_xy(site.excluded, *points.T)
    if search.edge_margin:
        usable &= shapely.distance(site.domain.boundary, spots) >= search.edge_margin * (1 - 1e-9)
    if len(site.samples.points):
        usable[close_pairs(points, search.min_distance, site.samples.points)[:, 0]] = False
    return np.unique(points[usable], axis=0)


def _allowed_ground(site: Site) -> list[Area]:
    """Each zone less the excluded ground, the edge margin and a disc about each old sample."""
    search = site.search
    barred = [site.excluded]
    if search.min_distance and len(site.samples.points):
        radius = search.min_distance / math.cos(math.pi / (4 * _ARC_STEPS))
        barred += list(
            shapely.buffer(shapely.points(site.samples.points), radius, quad_segs=_ARC_STEPS)
        )
    usable = _inset(site.domain, search.edge_margin) if search.edge_margin else None
    no_go = shapely.union_all(barred)
    grounds = []
    for zone in site.zones:
        ground = zone.polygon if usable is None else polygonal_part(zone.polygon & usable)
        grounds.append(ground if no_go.is_empty else polygonal_part(ground - no_go))
    return [_strictly_inside(ground) for ground in grounds]


def _is_restricted(site: Site, zone: Area) -> bool:
    """Whether a rule changes where a random draw in this zone can fall."""
    margin = site.search.edge_margin
    return bool(
        site.search.min_distance
        or (margin and zone.distance(site.domain.boundary) < margin)
        or (zone & site.excluded).area > 0
    )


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


def _strictly_inside(ground: Area) -> Area:
    """The ground less a hair, so that rounding cannot put a hole over a line."""
    if ground.is_empty:
        return shapely.Polygon()
    hair = max(_HAIR * ground.area**0.5, _COORDINATE_HAIR * float(np.abs(ground.bounds).max()))
    return polygonal_part(shapely.buffer(ground, -hair, join_style="mitre", mitre_limit=2))
