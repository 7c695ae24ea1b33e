"""Putting samples into zones, and noticing when they do not belong to the site at all."""

import math
from collections.abc import Callable
from itertools import permutations

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._errors import InputError
from .._files.crs import is_geographic, transform
from .._files.outlines import Area
from .._files.projection import could_be_degrees
from .._files.samples import SampleSet
from .._messages import counted, figure, listed, place
from .._model.units import length_factor, length_in


def check_on_site(
    samples: SampleSet,
    points: Floats,
    inside: int,
    domain: Area,
    longest_range: float | None,
    *,
    crs: str | None,
    axes_named: bool,
    notes: list[str],
) -> None:
    """Refuse samples that miss the site, naming the likely cause."""
    west, south, east, north = domain.bounds
    size = math.hypot(east - west, north - south)
    span = float(np.ptp(points, axis=0).max())
    where = (
        f"The samples are around {place(*np.median(samples.points, axis=0))} and the outline is "
        f"around {place(round((west + east) / 2, 2), round((south + north) / 2, 2))}"
    )
    degrees = samples.claim.crs is None and could_be_degrees(points) and size > 10
    speck = degrees and 0 < span < min(2, 1e-3 * size) and len(points) > 2
    if inside >= len(points) / 2 and not speck:
        return

    def fraction_inside(moved: Floats) -> float:
        return float(shapely.intersects_xy(domain, *moved.T).mean())

    nearest = float(shapely.distance(domain.envelope, shapely.points(points)).min())
    far = nearest > max(size, longest_range or 0.0)
    other_way = points[:, ::-1]
    if crs is not None and samples.claim.crs is not None and is_geographic(samples.claim.crs):
        other_way = transform(samples.points[:, ::-1], samples.claim.crs, crs)
    swapped = fraction_inside(other_way)
    if speck or (degrees and far):
        raise InputError(
            f"{samples.source} seems to be in degrees, and the outline is not. {where}. If so, "
            f'set crs = "EPSG:4326" in {samples.heading}, and give the outline\'s crs in [domain] '
            'if its file names none. If both are on one grid, set crs = "local" in '
            f"{samples.heading}."
        )
    if (swapped > 0 and far) or (swapped >= 0.8 and (len(points) >= 4 or not inside)):
        finding = (
            f"{samples.source}: x and y are probably swapped. As given, {inside:,} of "
            f"{len(points):,} samples are inside the outline; swapped, "
            f"{round(swapped * len(points)):,} are. {_swap_remedy(samples)}"
        )
        if far or (samples.columns and not axes_named):
            raise InputError(finding)
        notes.append(finding)
    if not far:
        return
    cause = _cause(points, lambda moved: fraction_inside(moved) > 0.5)
    raise InputError(
        f"No sample of {samples.source} is near the outline: the nearest is {figure(nearest)} "
        f"away. {where}. {cause}"
    )


def refuse_elsewhere(name: str, points: Floats, bounds: Floats, reach: Floats | float) -> None:
    """Some of the points that go with a solid must come within `reach` of its box."""
    low, high = bounds[:, :2]

    def is_near(level: Floats) -> bool:
        return bool((np.linalg.norm(level - np.clip(level, low, high), axis=1) < reach).any())

    if len(points) and not is_near(points[:, :2]):
        raise nowhere_near(name, points, "solid", (low + high) / 2, is_near)


def nowhere_near(
    name: str, points: Floats, site: str, middle: Floats, fits: Callable[[Floats], bool]
) -> InputError:
    """`fits` says whether some other reading of x and y would be on the site."""
    return InputError(
        f"{name} is nowhere near the {site}. It is around "
        f"{place(*np.median(points, axis=0)[: len(middle)])}, and the {site} is around "
        f"{place(*middle.round(1))}. {_cause(points[:, :2], fits)}"
    )


def _cause(points: Floats, fits: Callable[[Floats], bool]) -> str:
    for unit, other in permutations(("feet", "metres")):
        if fits(points * length_factor(length_in(unit), length_in(other))):
            return (
                f"It seems to be in {unit}, and the site in {other}: give each its own crs, or put "
                "the units in the headings."
            )
    if fits(points[:, ::-1]):
        return "x and y are probably swapped: name their columns."
    return (
        "They are probably in different coordinate systems: give each its own crs, or convert one."
    )


def report_outside(samples: SampleSet, zone_index: Integers, fate: str, notes: list[str]) -> None:
    """`fate` says what becomes of the samples outside the domain."""
    outside = [samples.ids[index] for index in np.flatnonzero(zone_index < 0)]
    if outside:
        notes.append(
            f"{counted(len(outside), 'sample')} of {len(zone_index):,} "
            f"{'lies' if len(outside) == 1 else 'lie'} outside the domain ({listed(outside, 8)}). "
            + fate
        )


def hull_around(samples: SampleSet, points: Floats, width: float, notes: list[str]) -> Area:
    hull = shapely.multipoints(points).convex_hull
    outline = hull.buffer(width) if width else hull
    if outline.area <= 0:
        raise InputError(
            f"[domain] hull = {width:g}: the samples enclose no area. Give a width above zero and "
            "at least one sample, or another kind of outline."
        )
    distances = np.hypot(*(points - np.median(points, axis=0)).T)
    strays = np.flatnonzero(distances > 10 * (np.quantile(distances, 0.8, method="lower") + width))
    if len(strays) and len(points) > 4:
        notes.append(
            f"The hull is stretched by {counted(len(strays), 'sample')} far from the rest "
            f"({listed([samples.ids[index] for index in strays], 8)}): check their coordinates."
        )
    return outline


def _swap_remedy(samples: SampleSet) -> str:
    if not samples.columns:
        return "If so, write each point as [east, north]."
    x, y = samples.columns["x"], samples.columns["y"]
    table = "[samples]" if samples.holes is None else "[drillholes.collar]"
    return (
        f'In {table}, set x = "{y}" and y = "{x}"; or, if they are right as they are, '
        f'x = "{x}" and y = "{y}".'
    )
