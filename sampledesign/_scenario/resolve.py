"""From a scenario to a site: read its files, fill in its defaults and check the whole."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._files.notes import Notes
from .._geometry.packing import close_pairs
from .._geometry.zone_lookup import zone_of_each
from .._messages import listed, shown
from .._model.ground_rules import GroundRules
from .._model.site import Samples, Site, pools_of
from .._variogram.structure import Bounded
from .assembly import is_zoned, site_of, zones_of
from .consistency import hot_spot_of
from .covariates import trend_of
from .loading import load_scenario
from .nodes import candidates_of, map_of
from .placing import check_on_site, report_outside
from .record import resolved_document
from .schema import Scenario
from .site_geometry import Ground, read_ground
from .solid_rules import has_solid


def resolve(scenario: Scenario | Site | str | Path) -> Site:
    """The site that a scenario or a scenario file describes. A site passes through."""
    if isinstance(scenario, Site):
        return scenario
    if isinstance(scenario, str | Path):
        scenario = load_scenario(scenario)
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"{shown(scenario)} is not a scenario: give sampledesign.Scenario(...), or the path "
            "of a scenario file."
        )
    if has_solid(scenario):
        from .orebody.site import resolve_solid

        return resolve_solid(scenario)
    notes = Notes()
    hot_spot = hot_spot_of(scenario)
    if hot_spot and (scenario.variogram or any(zone.variogram for zone in scenario.zones)):
        notes.append(
            "The variogram is not used: the chance of hitting a hot spot does not need one."
        )
        entries = [zone.model_copy(update={"variogram": None}) for zone in scenario.zones]
        scenario = scenario.replace(variogram=None, zones=entries)
    longest_range = _longest_range(scenario)
    ground = read_ground(scenario, longest_range, notes)
    samples, search = _samples(scenario, ground, longest_range, notes), scenario.search
    zones = zones_of(scenario, ground.zones, samples, ground.frame, notes)
    if ground.samples is not None:
        shared = search.borders == "soft" and len(pools_of(zones, "soft")) < max(len(zones), 2)
        used = shared or (search.estimator == "kriging" and not is_zoned(scenario))
        fate = "Kriging still uses such samples." if used else "Such samples carry no weight."
        fate = "Such samples may still hit a hot spot near the edge." if hot_spot else fate
        report_outside(ground.samples, samples.zone_index, fate, notes)
    listed_points = {key: read for key, (read, _) in ground.side.points.items()}
    site = site_of(
        scenario, zones, samples, ground.frame, ground.files, notes,
        domain=ground.domain,
        samples=samples,
        excluded=ground.excluded,
        resolved=resolved_document(scenario, ground.samples, listed_points),
        trend=trend_of(scenario, ground, zones, notes),
        map=map_of(scenario, ground, zones, notes),
        candidates=candidates_of(ground, notes),
    )  # fmt: skip
    return replace(site, warnings=(*site.warnings, *_planned_breaches(site)))


def _planned_breaches(site: Site) -> list[str]:
    samples = site.samples
    if not samples.planned:
        return []
    collars = samples.collars if len(samples.collars) else samples.points
    allowed = GroundRules(replace(site, samples=Samples())).allows(collars)
    own, other = close_pairs(collars, site.search.min_distance, collars).T
    allowed[own[own != other]] = False
    barred = [name for name in compress(samples.ids, ~allowed) if name in samples.planned]
    if not barred:
        return []
    return [
        f"Of the planned holes, {listed(barred)} cannot be drilled under exclude, edge_margin "
        "and min_distance, but each is counted."
    ]


def _longest_range(scenario: Scenario) -> float | None:
    """The longest horizontal range or scale; None when a structure has none, or there is none."""
    tables = [scenario.variogram, *(zone.variogram for zone in scenario.zones)]
    parts = [entry.build() for table in tables if table for entry in table.structures]
    if not all(isinstance(part, Bounded) for part in parts):
        return None
    lengths = (part.range or part.scale for part in parts if isinstance(part, Bounded))
    return max((float(np.atleast_1d(np.array(n))[:2].max()) for n in lengths), default=None)


def _samples(
    scenario: Scenario, ground: Ground, longest_range: float | None, notes: list[str]
) -> Samples:
    read, points = ground.samples, ground.points
    if read is None or not len(points):
        return Samples()
    table = scenario.samples or (scenario.drillholes.collar if scenario.drillholes else None)
    zone_index = zone_of_each(points, list(ground.zones.values()))
    if scenario.domain.hull is None:
        check_on_site(
            read, points, int((zone_index >= 0).sum()), ground.domain, longest_range,
            crs=ground.frame.crs, axes_named=bool(table and table.x), notes=notes,
        )  # fmt: skip
    return Samples(
        points, zone_index, read.ids, read.values, read.if_barren, read.planned, ground.collars
    )
