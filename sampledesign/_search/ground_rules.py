"""Where each zone's new holes may go. Every rule but the distance between them is a polygon."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.edges import Area, polygonal_part
from .._geometry.scatter import Scatter
from .._model.feasible_region import FeasibleRegion
from .._model.site import Site, pools_of

_ARC_STEPS = 8  # to a quarter circle
# GEOS draws an arc as chords, up to half a step longer than asked. This keeps them outside it.
_OUTSIDE_ARC = 1 / math.cos(1.5 * math.pi / (4 * _ARC_STEPS))


def feasible_regions(site: Site, existing: Sequence[Integers]) -> list[FeasibleRegion]:
    """One for each zone. `existing` indexes the samples that each zone's estimate already has."""
    pools = pools_of(site.zones, site.search.borders)
    pooled = {site.zones[zone] for pool in pools if len(pool) > 1 for zone in pool}
    return [
        FeasibleRegion(
            zone.polygon,
            ground,
            site.samples.points[used],
            site.search.min_distance,
            site.search.spacing_step,
            _is_restricted(site, zone.polygon),
            zone in pooled,
        )
        for zone, ground, used in zip(site.zones, _allowed_ground(site), existing, strict=True)
    ]


def _allowed_ground(site: Site) -> list[Area]:
    """Each zone less the excluded ground, the edge margin and the surroundings of other holes."""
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
    if search.min_distance and len(grounds) > 1:
        grounds = _kept_apart(grounds, search.min_distance)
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


def _kept_apart(grounds: list[Area], distance: float) -> list[Area]:
    """Neighbouring zones each give up half the distance, so that they can be laid out alone.

    A zone too narrow for that keeps its ground, and its neighbours give up the whole distance.
    Where narrow zones lie side by side, each keeps only staggered spots.
    """
    tree = shapely.STRtree(grounds)
    neighbours = [
        [other for other in tree.query(ground, "dwithin", distance) if other != zone]
        for zone, ground in enumerate(grounds)
    ]
    kept = [
        _clear_of(ground, [grounds[other] for other in others], distance / 2)
        for ground, others in zip(grounds, neighbours, strict=True)
    ]
    narrow = [
        zone
        for zone, ground in enumerate(grounds)
        if kept[zone].area < 0.7 * ground.area
        and (kept[zone].buffer(distance) & ground).area < 0.7 * ground.area
    ]
    crowded = [zone for zone in narrow if not set(narrow).isdisjoint(neighbours[zone])]
    spots = dict(
        zip(crowded, _staggered([grounds[zone] for zone in crowded], distance), strict=True)
    )
    for zone in narrow:
        kept[zone] = spots.get(zone, grounds[zone])
    # Halves do not add up to the whole round a corner or across a gap, so check each pair.
    done: set[int] = set()
    for zone in sorted(range(len(kept)), key=lambda zone: (zone not in narrow, kept[zone].area)):
        earlier = [kept[other] for other in neighbours[zone] if other in done]
        kept[zone] = _clear_of(kept[zone], earlier, distance)
        done.add(zone)
    return kept


def _clear_of(ground: Area, others: list[Area], gap: float) -> Area:
    near = [other for other in others if ground.distance(other) < gap]
    margins = shapely.buffer(near, gap * _OUTSIDE_ARC, quad_segs=_ARC_STEPS)
    return polygonal_part(ground - shapely.union_all(margins))


def _staggered(grounds: list[Area], distance: float) -> list[Area]:
    """Small discs, all over `distance` apart. The zones take turns, each at its emptiest place."""
    rng, radius = np.random.default_rng(0), 0.04 * distance
    clouds = []
    for ground in grounds:
        size = int(min(20 * (ground.area / distance + ground.length) / distance + 50, 20_000))
        clouds.append(Scatter([ground]).draw(np.zeros(size, dtype=np.int64), rng))
    gaps = [np.full(len(cloud), np.inf) for cloud in clouds]
    chosen: list[list[Floats]] = [[] for _ in grounds]
    active = sorted(range(len(grounds)), key=lambda zone: grounds[zone].area)
    while active:
        for zone in list(active):
            free = np.flatnonzero(gaps[zone] > distance + 2 * radius)
            if not len(free):
                active.remove(zone)
                continue
            # A first spot packs close to those before it, to leave room for the later zones.
            pick = np.argmax(gaps[zone][free]) if chosen[zone] else np.argmin(gaps[zone][free])
            chosen[zone].append(clouds[zone][free[pick]])
            for cloud, gap in zip(clouds, gaps, strict=True):
                np.minimum(gap, np.hypot(*(cloud - chosen[zone][-1]).T), out=gap)
    return [
        polygonal_part(shapely.MultiPoint(points).buffer(radius, quad_segs=2) & ground)
        for points, ground in zip(chosen, grounds, strict=True)
    ]


def _strictly_inside(ground: Area) -> Area:
    """The ground less a hair, so that rounding cannot put a hole over a line."""
    if ground.is_empty:
        return shapely.Polygon()
    hair = max(1e-7 * ground.area**0.5, 1e-12 * float(np.abs(ground.bounds).max()))
    return polygonal_part(shapely.buffer(ground, -hair, join_style="mitre", mitre_limit=2))
