"""From a scenario to a site: read its files, fill in its defaults and check the whole."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._files.limits import MAX_SAMPLES
from .._files.notes import Notes
from .._files.outlines import Area
from .._geometry.packing import close_pairs
from .._geometry.zone_lookup import zone_of_each
from .._messages import figure, listed, shown
from .._model.compass import on_axes
from .._model.ground_rules import GroundRules
from .._model.site import Samples, Sampling, Site, Zone, pools_of
from .._variogram.lognormal import Lognormal
from .._variogram.nesting import Nested
from .._variogram.structure import Bounded
from .consistency import check_zone, objective_of
from .covariates import trend_of
from .hot_spot import hot_spot_of, without_variograms
from .invented import invented_notes
from .loading import load_scenario
from .nodes import candidates_of, map_of
from .placing import check_on_site, report_outside
from .record import resolved_document
from .schema import Scenario
from .search_settings import search_of
from .site_geometry import Ground, read_ground
from .site_tables import SamplingTable, ZoneTable
from .solid_rules import has_solid
from .targets import target_of
from .variogram_table import VariogramTable
from .weighting import weight_by_of
from .zone_entries import border_notes, entries_of

_NO_VARIOGRAM = VariogramTable.model_construct()  # a hot spot needs none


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
    if hot_spot := hot_spot_of(scenario):
        scenario = without_variograms(scenario, notes)
    longest_range = _longest_range(scenario)
    ground = read_ground(scenario, longest_range, notes)
    zoned = bool(scenario.zones or scenario.domain.zones_by or scenario.domain.split)
    samples = _samples(scenario, ground, longest_range, notes)
    entries = entries_of(scenario, list(ground.zones))
    if len(entries) < len(ground.zones):
        check_zone(scenario, None)
    zone_notes: list[str] = []
    zones = tuple(
        _zone(scenario, entries.get(name), name, polygon, _values(samples, index), zone_notes)
        for index, (name, polygon) in enumerate(ground.zones.items())
    )
    zones = tuple(replace(zone, variogram=on_axes(zone.variogram, ground.frame)) for zone in zones)
    weight_by = weight_by_of(scenario, zones, ground.frame.length_unit, zone_notes)
    search = scenario.search
    if ground.samples is not None:
        shared = search.borders == "soft" and len(pools_of(zones, "soft")) < max(len(zones), 2)
        used = shared or (search.estimator == "kriging" and not zoned)
        fate = "Kriging still uses such samples." if used else "Such samples carry no weight."
        fate = "Such samples may still hit a hot spot near the edge." if hot_spot else fate
        report_outside(ground.samples, samples.zone_index, fate, notes)
    notes += zone_notes + (border_notes(zones) if search.borders == "soft" and not hot_spot else [])
    notes += invented_notes(scenario, list(ground.zones))
    of_logs = all(isinstance(zone.variogram, Lognormal) for zone in zones)
    trend, map_ = trend_of(scenario, ground, zones, notes), map_of(scenario, ground, zones, notes)
    candidates, objective = candidates_of(ground, notes), objective_of(scenario)
    listed_points = {key: read for key, (read, _) in ground.side.points.items()}
    site = Site(
        zones=zones,
        domain=ground.domain,
        zoned=zoned,
        title=scenario.title,
        unit=scenario.unit,
        frame=ground.frame,
        samples=samples,
        excluded=ground.excluded,
        target=target_of(
            scenario, scenario.target, "[target]", _values(samples, None), None, of_logs
        ),
        fixed_cost=scenario.cost.fixed,
        currency=scenario.cost.currency,
        search=search_of(scenario),
        warnings=tuple(dict.fromkeys(notes)),
        reading=tuple(notes.reading()),
        inputs=(*([scenario._file] if scenario._file else []), *ground.files),
        resolved=resolved_document(scenario, ground.samples, listed_points),
        map=map_,
        objective=objective,
        trend=trend,
        candidates=candidates,
        stated_mean=scenario.target.mean if scenario.target else None,
        weight_by=weight_by,
        hot_spot=hot_spot,
        assay_cost=scenario.cost.per_assay or 0.0,
    )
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


def _zone(
    scenario: Scenario,
    entry: ZoneTable | None,
    name: str,
    polygon: Area,
    values: Floats,
    notes: list[str],
) -> Zone:
    own = entry or ZoneTable.model_construct(name=name)
    table = "[domain]" if entry is None else f"[[zones]] {shown(name)}"
    variogram = own.variogram or scenario.variogram or _NO_VARIOGRAM
    thickness = own.thickness or scenario.domain.thickness
    core_length = own.core_length or scenario.domain.core_length
    if thickness and not core_length and variogram.nugget:
        notes.append(
            f"{table if own.thickness else '[domain]'} has a thickness but no core_length, so each "
            "hole keeps the whole nugget. If the variogram describes shorter cores, give their "
            "length as core_length: fewer holes will then do."
        )
    cost = scenario.cost
    assay = 0.0 if scenario.search.composites else cost.per_assay or 0.0
    site_mean = scenario.target.mean if scenario.target else None
    model = Nested(0.0, ()) if variogram is _NO_VARIOGRAM else variogram.build()
    if thickness:
        for part in model.structures:
            part._to_unit(3)  # Nested logarithms must be alike in the vertical too.
    return Zone(
        name=name,
        polygon=polygon,
        variogram=model,
        independent=own.variogram is not None,
        thickness=thickness,
        core_length=core_length or thickness,
        hole_cost=(own.cost or cost.sample_cost) + assay + cost.per_length * (thickness or 0.0),
        min_count=own.min_count or 0,
        target=target_of(
            scenario, own.target, f"{table}, target", values, site_mean, bool(variogram.transform)
        ),
        sampling=_sampling(own.sampling or scenario.domain.sampling, polygon, table),
        stated_mean=own.target.mean if own.target else None,
        density=own.density or scenario.domain.density,
        measurement_share=(variogram.measurement_error or 0.0) / (variogram.nugget or 1.0),
    )


def _sampling(table: SamplingTable | None, polygon: Area, heading: str) -> Sampling | None:
    if table is None:
        return None
    if table.cell is not None:
        count = polygon.area / (table.cell[0] * table.cell[1])
        if count > MAX_SAMPLES:
            raise InputError(
                f"{heading} sampling.cell = [{table.cell[0]:g}, {table.cell[1]:g}] would put "
                f"{count:.3g} samples on an area of {figure(polygon.area)}, over the limit of "
                f"{MAX_SAMPLES:,}. Give the cell in the unit of the coordinates."
            )
    return Sampling(**dict(table))


def _values(samples: Samples, zone: int | None) -> Floats:
    """The measured values in one zone, or in all of them."""
    if samples.values is None:
        return np.empty(0)
    chosen = samples.zone_index >= 0 if zone is None else samples.zone_index == zone
    return samples.values[chosen & np.isfinite(samples.values)]
