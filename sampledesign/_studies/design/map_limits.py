"""Targets for a map that no design could meet, refused before any search."""

from dataclasses import replace

import numpy as np
import shapely

from ..._arrays import Floats
from ..._errors import UnreachableTargetError
from ..._kriging.node_kriging import NodeKriging, evenly_thinned
from ..._messages import counted, joined
from ..._model.map import summarised
from ..._model.node_grid import grid_nodes
from ..._objectives.map.objective import MapVariance
from ..._search.goal import Goal
from ..result_fields import named
from .floor import floor_causes, precision_words
from .problem import VarianceProblem

_STAND_INS = 200, 800  # along the edge of the ground, and as many within it
_GENEROUS, _MOST_FORECAST = 3, 100_000  # no layout matches a grid of thrice its holes
_NO_NOISE = 1e-6  # of the variance of a point


def check_map_limits(problem: VarianceProblem, local: MapVariance, goal: Goal) -> None:
    rows = zip([None, *range(len(goal.zone_limits))], goal.limits.tolist(), strict=True)
    limits = {zone: limit for zone, limit in rows if np.isfinite(limit)}
    for zone in limits:
        if reason := _nugget_reason(problem, local, goal, zone) or _count_reason(
            problem, local, goal, zone
        ):
            raise UnreachableTargetError(f"{_wanted(problem, zone)} {reason}")
    if not limits or not (causes := floor_causes(problem)):
        return
    coarse, fine = (_if_known_exactly(problem, local, count) for count in _STAND_INS)
    # Closer stand-ins would gain less than these did over the coarser ones.
    floors = np.minimum(fine, 2 * fine - coarse)
    for zone, limit in limits.items():
        floor = summarised(
            floors if zone is None else floors[local.pools.members[zone]], local.statistic
        )
        if floor > problem.variance_of(limit):
            raise UnreachableTargetError(
                f"{_wanted(problem, zone)} Even if all the ground that may be drilled were known "
                f"without error, the rest would leave about {precision_words(floor)}. That floor "
                f"comes from {joined(causes)}. Ease the target or those rules, choose a lower "
                "statistic, or list under [map] nodes only the ground that matters."
            )


def _wanted(problem: VarianceProblem, zone: int | None) -> str:
    target = problem.site.target if zone is None else problem.site.zones[zone].target
    assert target is not None and target.max_variance is not None
    where = "" if zone is None else f" in {named([problem.site.zones[zone].name])}"
    return f"The map's target{where} is {precision_words(target.max_variance)}."


def _nugget_reason(
    problem: VarianceProblem, local: MapVariance, goal: Goal, zone: int | None
) -> str:
    pools, limit = local.pools, goal.limit if zone is None else goal.zone_limits[zone]
    nuggets = np.array([part.covariance.nugget for part in pools.zonal.parts])
    nugget = (
        summarised(nuggets[pools.map.node_zones], local.statistic)
        if zone is None
        else nuggets[zone]
    )
    if pools.map.block is None and nugget > 0 and limit <= local.gauge.of(nugget):
        return (
            f"That is not above the nugget, which alone is {precision_words(nugget)}. The nugget "
            "is what differs between two samples side by side, so no number of samples removes "
            "it from a single spot. Ease the target, or map the means of blocks, which average "
            "it away: add block = [width, height] under [map]."
        )
    if limit < local.gauge.of(local.gauge.base + local.floor):
        least = precision_words(local.gauge.base + local.floor)
        return f"That is too small to be computed: the least is {least}."
    if goal.is_hopeless(zone, slow=False):
        floor = problem.variance_of(local.bound(goal.allowed, zone))
        most = int(min(goal.allowed.most_alone.sum(), goal.allowed.total))
        return (
            f"The limits allow at most {counted(most, 'new sample')}, and with so few the nugget "
            f"alone leaves {precision_words(floor)}. Ease the target, or the limits on the count."
        )
    return ""


def _count_reason(
    problem: VarianceProblem, local: MapVariance, goal: Goal, zone: int | None
) -> str:
    """Only an automatic map stands for all the ground. On listed nodes, holes can do better."""
    most, drilled = problem.site.search.max_count, len(problem.site.samples.points)
    if not local.pools.map.is_automatic or _GENEROUS * (most + drilled) > _MOST_FORECAST:
        return ""
    zones = range(len(problem.regions)) if zone is None else [zone]
    areas = np.array([problem.regions[z].zone_area for z in zones])
    counts = np.maximum(_GENEROUS * (most + drilled) * areas / areas.sum(), 1)
    values = np.concatenate([local.forecast(z, counts[[k]], "placed") for k, z in enumerate(zones)])
    limit = goal.limit if zone is None else goal.zone_limits[zone]
    if values.min() <= limit:
        return ""
    return (
        f"search.max_count allows {counted(most, 'new sample')}, and even an endless grid of "
        f"{_GENEROUS} times as many would leave about "
        f"{precision_words(problem.variance_of(values.min()))}. Ease the target, map blocks and "
        "not points, or raise search.max_count."
    )


def _if_known_exactly(problem: VarianceProblem, local: MapVariance, count: int) -> Floats:
    """Each node's variance, with exact samples standing in for the ground that can be drilled."""
    pools = local.pools
    variances = np.empty(len(pools.map.nodes))
    for pool in pools.zonal.pools:
        kriging, members = pools.kriging(pool), np.concatenate([pools.members[z] for z in pool])
        field, ground = kriging.field, shapely.union_all([problem.regions[z].cover for z in pool])
        variances[members] = field.covariance.nugget * (field.block is None)
        barred = ~shapely.intersects_xy(ground, *kriging.nodes.T)
        if ground.is_empty or not barred.any():
            continue
        side, rim = (ground.area / count) ** 0.5, ground.boundary
        along = shapely.get_coordinates(
            rim.interpolate((np.arange(count) + 0.5) / count, normalized=True)
        )
        samples = [
            along,
            grid_nodes([ground], (side, side))[0],
            evenly_thinned(kriging.existing, count),
            # A small part of the ground may lie between all of those.
            evenly_thinned(
                shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(ground))), count
            ),
        ]
        exact = replace(
            field, noise=_NO_NOISE * (field.kernel.within - field.kernel.lift or field.noise)
        )
        found = NodeKriging(exact, kriging.nodes[barred], np.empty((0, 2))).variances(
            np.vstack(samples)
        )
        variances[members[barred]] = np.where(np.isfinite(found), found, variances[members[barred]])
    return variances
