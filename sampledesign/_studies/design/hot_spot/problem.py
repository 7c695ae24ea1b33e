"""A site's design problem for a hot spot, and the limits that it cannot be solved within."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...._errors import InputError, UnreachableTargetError
from ...._messages import counted, joined
from ...._model.feasible_region import feasible_regions
from ...._model.records import Target
from ...._model.site import Site, home_zones
from ...._objectives.hot_spot.objective import MissChance, likely_miss, most_samples
from ...._search.goal import Goal
from ...._search.problem import Problem
from ...hot_spot.fields import spot_of
from ...result_fields import named
from ..floor import floor_causes

_SAFE = 1e-9  # so that rounding cannot leave a chance just under its target
_GENEROUS, _SPARE = 10, 100
"""The search gives up at so many times the count that would cover the site with round spots of the
same width, and these few more."""


@dataclass(frozen=True, eq=False)
class HotSpotProblem(Problem):
    """Its site holds each probability as the search sees a limit: as the most chance of a miss."""

    chance: MissChance

    def hit_of(self, value: float) -> float:
        return float(np.clip(1 - self.chance.gauge.variance(value), 0.0, 1.0))


def hot_spot_problem(site: Site) -> HotSpotProblem:
    spot, zones, target = spot_of(site), range(len(site.zones)), site.target
    assert target is not None
    homes = home_zones(site, zones)
    regions = feasible_regions(site, [np.flatnonzero(homes == zone) for zone in zones])
    # No zone needs a sample of its own.
    regions = [replace(region, pooled=True, has_expectation=False) for region in regions]
    most = site.search.max_count
    if target.kind == "probability":
        miss = 1 - target.value
        covering = site.domain.area / (math.pi * spot.short**2) + site.domain.length / spot.long
        most = min(most, int(_GENEROUS * covering) + _SPARE + sum(z.min_count for z in site.zones))
    else:
        price = min(zone.hole_cost for zone in site.zones) if target.kind == "budget" else 1.0
        count = target.value / price + len(site.samples.points)
        miss = float(likely_miss(np.array(count * spot.area / site.domain.area)))
    chance = MissChance(spot, regions, site.domain, site.samples.points, miss)
    limited = replace(
        site,
        target=_as_limit(target),
        zones=tuple(replace(zone, target=_as_limit(zone.target)) for zone in site.zones),
        search=replace(site.search, max_count=most),
    )
    return HotSpotProblem(limited, regions, chance, chance)


def _as_limit(target: Target | None) -> Target | None:
    if target is None or target.kind != "probability":
        return target
    return target.model_copy(update={"max_variance": 1 - target.value - _SAFE})


def check_limits(problem: HotSpotProblem, goal: Goal) -> None:
    site, quota, chance = problem.site, goal.quota, problem.chance
    rules = joined(floor_causes(problem) or ["the ground rules"], last="or")
    if not quota.most.any() and not (problem.as_it_is and goal.is_met(problem.as_it_is)):
        raise InputError(
            f"No ground is left to drill. Ease {rules}, and check that lengths are in the unit of "
            "the coordinates."
        )
    if not quota.allows(quota.fewest):
        raise UnreachableTargetError(
            f"The zones' min_count asks for {counted(int(quota.fewest.sum()), 'new sample')}, "
            "which the count, the budget or the ground rules do not allow."
        )
    if not most_samples(quota) and not len(chance.existing):
        raise UnreachableTargetError(
            f"The budget buys no sample: the first would cost at least "
            f"{site.fixed_cost + problem.hole_costs.min():,.10g}."
        )
    most, floors = most_samples(goal.allowed), _floors(problem)
    for zone in (None, *range(len(site.zones))):
        target = site.target if zone is None else site.zones[zone].target
        if target is None or target.kind != "probability":
            continue
        where = "" if zone is None else f" in {named([site.zones[zone].name])}"
        asked = f"A probability of {target.value:g}{where} cannot be reached"
        floor = chance.zone_weights @ floors if zone is None else floors[zone]
        if floor > 1 - target.value:
            raise UnreachableTargetError(
                f"{asked}: about {floor:.2%} of the hot spots would touch no place that may be "
                f"drilled. Ease {rules}, or ask for a lower probability or a larger hot_spot."
            )
        if (least := chance.least_miss(most, zone)) > 1 - target.value:
            raise UnreachableTargetError(
                f"{asked}: the limits allow at most {counted(most, 'new sample')}, and it is "
                f"proved that those cannot give more than {math.ceil(1e4 * (1 - least)) / 1e4:g}. "
                "Check that hot_spot is in the unit of the coordinates, or ease the count, the "
                "budget, search.max_count or search.min_distance."
            )


def _floors(problem: HotSpotProblem) -> np.ndarray:
    """Each zone's chance of a miss, if every place that may be drilled were."""
    chance, regions = problem.chance, problem.regions
    if problem.site.candidates is not None:
        listed = [region.candidates for region in regions if region.candidates is not None]
        points = np.vstack([*listed, chance.existing])
        return np.array([ground.miss(points) for ground in chance.grounds])
    if not any(region.restricted for region in regions):
        return np.zeros(len(regions))
    open_ground = shapely.union_all([region.cover for region in regions])
    return np.array([each.out_of_reach(open_ground, chance.existing) for each in chance.grounds])
