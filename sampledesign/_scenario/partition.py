"""Making zones tile the domain: real overlaps and gaps are refused, and slivers mended."""

import math
from collections.abc import Mapping

import numpy as np
import shapely

from .._errors import InputError
from .._files.outlines import Area, polygonal, simple_parts
from .._messages import figure, place, shown

_SLIVER_WIDTH = 2e-3
"""A sliver's mean width is under this fraction of the side of a square as large as the site."""
_SLIVER_OF_ZONE = 0.02
_SLIVERS_OF_SITE = 0.005
_WORTH_A_NOTE = 1e-4
_ROUNDING = 1e-12


def tile(
    zones: Mapping[str, Area], domain: Area | None, area_unit: str, notes: list[str]
) -> dict[str, Area]:
    """Zones that do not overlap and, when there is a domain, cover it and nothing else."""
    names, polygons = list(zones), list(zones.values())
    if domain is not None:
        polygons = _clipped(names, polygons, domain, area_unit, notes)
    total = sum(polygon.area for polygon in polygons) if domain is None else domain.area
    slivers = _remove_overlaps(names, polygons, total, area_unit)
    if domain is not None:
        slivers += _fill_gaps(polygons, domain, area_unit)
    if slivers > _WORTH_A_NOTE * total:
        notes.append(
            f"Slivers between the zones, {_amount(slivers, area_unit)} in all "
            f"({100 * slivers / total:.2g} % of the site), were each given to one neighbour."
        )
    return dict(zip(names, polygons, strict=True))


def _clipped(
    names: list[str], polygons: list[Area], domain: Area, area_unit: str, notes: list[str]
) -> list[Area]:
    shapely.prepare(domain)
    clipped = []
    for name, polygon in zip(names, polygons, strict=True):
        inside = polygon if domain.covers(polygon) else polygonal(polygon.intersection(domain))
        if inside.area <= _ROUNDING * polygon.area:
            raise InputError(
                f"Zone {shown(name)}, of area {_amount(polygon.area, area_unit)} at "
                f"{_spot(polygon)}, lies outside the domain, which is around {_spot(domain)}. "
                "Check that both are in the same coordinates, or remove the zone."
            )
        lost = polygon.area - inside.area
        if lost > _SLIVERS_OF_SITE * polygon.area:
            notes.append(
                f"Zone {shown(name)} was cut to the domain: an area of {_amount(lost, area_unit)} "
                f"({100 * lost / polygon.area:.3g} % of it) lay outside."
            )
        clipped.append(inside)
    shapely.destroy_prepared(domain)
    return clipped


def _remove_overlaps(names: list[str], polygons: list[Area], total: float, area_unit: str) -> float:
    """Take each sliver of overlap from the later zone, and return their area."""
    first, second = shapely.STRtree(polygons).query(polygons, predicate="intersects")
    removed = 0.0
    for later, earlier in sorted(zip(first.tolist(), second.tolist(), strict=True)):
        if earlier >= later:
            continue
        overlap = polygonal(polygons[earlier].intersection(polygons[later]))
        smaller = min(polygons[earlier].area, polygons[later].area)
        if overlap.area <= _ROUNDING * smaller:
            continue
        if overlap.area > _SLIVER_OF_ZONE * smaller or not _is_thin(overlap, total):
            raise InputError(
                f"Zones {shown(names[earlier])} and {shown(names[later])} overlap over an area of "
                f"{_amount(overlap.area, area_unit)} ({100 * overlap.area / smaller:.3g} % of the "
                f"smaller), around {_spot(overlap)}. Ground can be in one zone only: cut it out "
                "of the other."
            )
        polygons[later] = polygonal(polygons[later].difference(polygons[earlier]))
        removed += overlap.area
    return removed


def _fill_gaps(polygons: list[Area], domain: Area, area_unit: str) -> float:
    """Give each sliver in no zone to the zone that it borders most, and return their area."""
    if abs(domain.area - sum(polygon.area for polygon in polygons)) <= _ROUNDING * domain.area:
        return 0.0
    gap = polygonal(domain.difference(shapely.union_all(polygons)))
    if gap.area > _SLIVERS_OF_SITE * domain.area or not _is_thin(gap, domain.area):
        raise InputError(
            f"An area of {_amount(gap.area, area_unit)} ({100 * gap.area / domain.area:.3g} % of "
            f"the domain), around {_spot(gap)}, is in no zone. Add a zone for it; or leave the "
            "outline out of [domain], to estimate the listed zones alone."
        )
    tree = shapely.STRtree(polygons)
    reach = 1e-6 * math.sqrt(domain.area)
    gains: dict[int, list[Area]] = {}
    for sliver in simple_parts(gap):
        near = tree.query(sliver, predicate="dwithin", distance=reach)
        if len(near) > 1:
            halo = sliver.buffer(reach, quad_segs=1)
            near = near[[shapely.area(shapely.intersection(tree.geometries[near], halo)).argmax()]]
        gains.setdefault(int(near[0] if len(near) else tree.nearest(sliver)), []).append(sliver)
    for index, slivers in gains.items():
        polygons[index] = polygonal(shapely.union_all([polygons[index], *slivers]))
    return float(gap.area)


def _is_thin(area: Area, total: float) -> bool:
    parts = np.array(simple_parts(area), dtype=object)
    widths = 2 * shapely.area(parts) / shapely.length(parts)
    return bool((widths <= _SLIVER_WIDTH * math.sqrt(total)).all())


def _amount(area: float, area_unit: str) -> str:
    return f"{figure(area)} {area_unit}".strip()


def _spot(area: Area) -> str:
    point = max(simple_parts(area), key=lambda part: part.area).representative_point()
    digits = 3 - math.floor(math.log10(max(area.length, 1e-9)))
    return place(round(point.x, max(digits, 0)), round(point.y, max(digits, 0)))
