"""The sampling frame: the ground that can be reached, and nothing that would bias a draw on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...._errors import InputError
from ...._messages import counted, listed
from ...._model.feasible_region import feasible_regions
from ...._model.site import Samples, Site
from ...result_fields import named

_SOME = 1e-6  # of an area: less is the rounding of an outline that it shares


def set_aside(site: Site, notes: list[str]) -> Site:
    """The site with one drawn pattern, and without what a probability sample has no use for."""
    search, keys = site.search, " and ".join(site.search.survey_keys)
    usable = ["stratified"] + ["random"] * (not search.per_stratum and not search.composites)
    pattern = next((name for name in usable if name in search.patterns), None)
    if pattern is None:
        raise InputError(
            f'[search] {keys} is for the pattern "stratified", and not for '
            f"{listed(search.patterns)}: leave the pattern out, or remove {keys}."
        )
    if others := [name for name in search.patterns if name != pattern]:
        notes.append(f'With {keys}, only "{pattern}" is designed, and not {listed(others)}.')
    if old := len(site.samples.points):
        notes.append(
            f"The estimate will not use the {counted(old, 'existing sample')}, since only this "
            "draw has known chances. The design takes no credit for them, and its files leave "
            "them out."
        )
    if site.map is not None:
        notes.append("[map] is set aside: a probability sample is weighted by strata, not kriged.")
    one_each = pattern == "stratified" and not search.composites
    search = replace(
        search,
        patterns=(pattern,),
        estimator="mean",
        per_stratum=search.per_stratum or (1 if one_each else None),
    )
    resolved = site.resolved | {"search": site.resolved["search"] | {"estimator": "mean"}}
    return replace(site, search=search, samples=Samples(), map=None, resolved=resolved)


def reachable(site: Site, notes: list[str]) -> Site:
    """Each zone less the excluded ground and the edge margin. One with nothing left is dropped."""
    site = replace(site, samples=Samples(), map=None)
    regions = feasible_regions(site, [np.empty(0, dtype=np.int64)] * len(site.zones))
    zones, lost = [], []
    for zone, region in zip(site.zones, regions, strict=True):
        ground = region.ground if region.restricted else zone.polygon
        if ground.area > _SOME * zone.polygon.area:
            zones.append(replace(zone, polygon=ground))
        else:
            lost.append(zone)
    if needy := [zone.name for zone in lost if zone.target or zone.min_count or not zones]:
        raise InputError(
            f"No ground can be reached in {named(needy) if site.zoned else 'the domain'}, which "
            "needs samples. Ease search.exclude or search.edge_margin, and check that lengths are "
            "in the unit of the coordinates."
        )
    frame = replace(
        site,
        zones=tuple(zones),
        excluded=shapely.Polygon(),
        search=replace(site.search, edge_margin=0.0),
    )
    if area := left_out(site, frame):
        whole = f", with all of {named([zone.name for zone in lost])}" if lost else ""
        notes.append(
            f"{100 * area / site.domain.area:.3g}% of the site cannot be reached{whole}, and has "
            "no chance of being sampled. The estimate is of the reachable ground only."
        )
    return frame


def left_out(site: Site, frame: Site) -> float:
    whole, kept = (sum(zone.polygon.area for zone in each.zones) for each in (site, frame))
    return float(whole - kept) if whole - kept > _SOME * whole else 0.0
