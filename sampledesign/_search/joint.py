"""Laying zones out with regard to each other.

Each zone's best layout alone is not the site's best. In narrow zones, the errors of neighbours add
up or cancel, and the least distance holds between the samples of different zones too.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.packing import close_pairs
from .._model.layout import Layout
from .._model.quota import ROUNDING, Quota
from .._objectives.protocol import Assessment, ZoneAssessment
from .._parallel import made_once
from .._patterns.catalogue import PATTERNS
from .._patterns.request import Layouts, Request
from .problem import Plan, Problem

_WORTH_A_SWEEP = 0.003  # of the value: a sweep that gains less has converged
_GRID_REACHES = 0.7  # of a zone's fewest samples: a site's grid that puts fewer there is no use
_PACKING_EFFORTS = 0.1, 1.0, 3.0  # a tight fit is rare, and worth a long search
_LAYING_TRIES = 3  # a draw or a quick grid may miss the little room that is left


def kept_apart(
    problem: Problem,
    pattern: str,
    zones: Sequence[ZoneAssessment],
    fewest: Integers,
    tight: Sequence[int],
    effort: float,
) -> Plan | None:
    """The zones' own layouts, each laid again if it comes too near to those before it.

    Zones with a `tight` limit go first, then the smallest. If that leaves one no room, places for
    every zone's fewest samples are set aside, and it starts again.
    """
    distance = problem.site.search.min_distance
    order = sorted(
        range(len(zones)), key=lambda z: (z not in tight, problem.regions[z].ground_area)
    )
    rng = problem.rng(pattern, *(zone.count for zone in zones))

    def in_turn(reserved: list[Floats]) -> Plan | None:
        laid, taken = list(zones), list(reserved)
        for zone in order:
            obstacles, count = _obstacles(problem, [zone], taken), zones[zone].count
            if len(close_pairs(laid[zone].layout.points, distance, obstacles)):
                quota = Quota.of_one_zone(int(fewest[zone]), count)
                hints = ((zones[zone].layout,),)
                request = Request(
                    problem.scope([zone], [count]), quota, effort, rng, hints, obstacles
                )
                tries = (problem.lay(pattern, request) for _ in range(_LAYING_TRIES))
                found = [each[0] for each in next(filter(None, tries), [])]
                if not fewest[zone] and (empty := problem.undrilled[zone]):
                    found.append(empty)
                if not found:
                    return None
                laid[zone] = min(found, key=lambda each: each.sizing_value)
            taken[zone] = laid[zone].layout.points
        return problem.plan(laid)

    if not distance:
        return problem.plan(zones)
    plan = in_turn([np.empty((0, 2))] * len(zones))
    if plan is None and (packed := packed_plan(problem, fewest)):
        plan = in_turn([zone.layout.points for zone in packed.zones])
    return plan


def packed_plan(problem: Problem, counts: Integers) -> Plan | None:
    """Free points, this many in each zone, that keep every rule; None if none can be found."""

    def pack() -> Plan | None:
        zones, total = np.flatnonzero(counts).tolist(), int(counts.sum())
        quota = Quota(counts[zones], counts[zones], np.ones(len(zones)), total, total)
        for attempt, effort in enumerate(_PACKING_EFFORTS if zones else ()):
            scope, rng = problem.scope(zones, counts[zones]), problem.rng("free", attempt)
            if found := problem.lay("free", Request(scope, quota, effort, rng)):
                return replaced(problem, problem.undrilled, zones, found[0])
        return None

    return problem.packings.setdefault(counts.tobytes(), made_once(pack))()


def swept(
    problem: Problem,
    pattern: str,
    plan: Plan,
    quota: Quota,
    limits: Floats,
    effort: float,
    sweeps: int,
    key: int,
) -> Plan:
    """Each zone's grid searched in turn against the others as they stand."""
    rng = problem.rng(pattern, key)
    for _ in range(sweeps):
        zones = list(plan.zones)
        for zone in rng.permutation(len(zones)).tolist():
            site = Assessment(tuple(zones), plan.value, plan.sizing_value)
            counts = site.counts
            spare = (quota.money * ROUNDING - quota.prices @ counts) / quota.prices[zone]
            count = int(
                min(counts[zone] + min(spare, quota.total - counts.sum()), quota.most[zone])
            )
            if not counts[zone]:
                continue
            request = request_within(problem, [zone], site, quota, effort, rng)
            own = Quota.of_one_zone(max(int(quota.fewest[zone]), 1), count)
            for (found,) in problem.lay(pattern, replace(request, quota=own))[:1]:
                if found.sizing_value <= max(limits[zone], zones[zone].sizing_value):
                    zones[zone] = found
        better = problem.plan(zones)
        gain = plan.sizing_value - better.sizing_value
        plan = better if gain > 0 else plan
        if gain < _WORTH_A_SWEEP * plan.sizing_value:
            break
    return plan


def together(
    problem: Problem,
    pattern: str,
    plan: Plan | None,
    counts: Integers,
    quota: Quota,
    tight: Sequence[int],
    hints: Sequence[Sequence[Layout]],
    effort: float,
    key: int,
) -> list[Plan]:
    """One search over the zones at once: a single grid, or every point free to move.

    Given a `plan`, some zones may keep their layouts from it: for a grid, those that it would
    miss, and otherwise those with a `tight` limit.
    """
    zones = movable_zones(problem, pattern, quota, int(counts.sum()), tight if plan else None)
    empty = {z: problem.undrilled[z] for z in range(len(counts)) if z not in zones}
    fewest_zones = 2 if PATTERNS[pattern].gridded else 1  # one zone's grid is left to the sweeps
    if len(zones) < fewest_zones or (plan is None and None in empty.values()):
        return []
    rng = problem.rng(pattern, key)
    if plan is None:
        request = Request(
            problem.scope(zones, counts[zones]), quota.for_zones(zones, 0 * counts), effort, rng
        )
    else:
        request = request_within(problem, zones, plan, quota, effort, rng)
    request = replace(request, hints=tuple(tuple(hint[z] for z in zones) for hint in hints))
    if not request.count:
        return []
    standing = plan.zones if plan else [empty.get(zone) for zone in range(len(counts))]
    return [replaced(problem, standing, zones, found) for found in problem.lay(pattern, request)]


def movable_zones(
    problem: Problem, pattern: str, quota: Quota, count: int, tight: Sequence[int] | None
) -> list[int]:
    """The zones that a joint search lays out. With `tight` as None, all that have room."""
    areas = np.array([region.ground_area for region in problem.regions]) * (quota.most > 0)
    movable = areas > 0
    if tight is not None and PATTERNS[pattern].gridded:
        movable &= count * areas >= _GRID_REACHES * quota.fewest * areas.sum()
    elif tight is not None:
        movable[list(tight)] = False
    return np.flatnonzero(movable).tolist()


def request_within(
    problem: Problem,
    zones: Sequence[int],
    site: Assessment,
    quota: Quota,
    effort: float,
    rng: np.random.Generator,
) -> Request:
    """A request for some zones, with what the others leave of the quota and of the ground."""
    counts = site.counts
    standing: Layouts = tuple(site.zones[zone].layout for zone in zones)
    obstacles = _obstacles(problem, zones, (each.layout.points for each in site.zones))
    scope = problem.scope(zones, counts[list(zones)], site)
    return Request(scope, quota.for_zones(zones, counts), effort, rng, (standing,), obstacles)


def replaced(
    problem: Problem,
    standing: Sequence[ZoneAssessment | None],
    zones: Sequence[int],
    found: Sequence[ZoneAssessment],
) -> Plan:
    new = dict(zip(zones, found, strict=True))
    return problem.plan([z for k, old in enumerate(standing) if (z := new.get(k, old))])


def _obstacles(problem: Problem, zones: Sequence[int], points: Iterable[Floats]) -> Floats:
    """The other zones' points that are within the least distance of these zones' ground."""
    distance = problem.site.search.min_distance
    if not distance:
        return np.empty((0, 2))
    others = [own for zone, own in enumerate(points) if zone not in zones]
    near = np.vstack([np.empty((0, 2)), *others])
    ground = problem.scope(zones, []).region.ground
    low, high = np.reshape(ground.bounds, (2, 2))
    near = near[((near > low - distance) & (near < high + distance)).all(axis=1)]
    return np.asarray(near[shapely.distance(ground, shapely.points(near)) < distance])
