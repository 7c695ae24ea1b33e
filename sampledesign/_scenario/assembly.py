"""The zones and the site, from a scenario and the ground that was read: in plan or in a solid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._files.limits import MAX_SAMPLES
from .._files.notes import Notes
from .._files.outlines import Area
from .._messages import figure, listed, shown, suggestion
from .._model.compass import on_axes
from .._model.interval import normal_quantile
from .._model.orebody import Composites
from .._model.power import errors_to_detect
from .._model.records import CoordinateFrame, Target
from .._model.search import Search, Uncertainty
from .._model.site import PERCENT, Samples, Sampling, Site, Zone, pools_of
from .._variogram.lognormal import Lognormal
from .._variogram.nesting import Nested
from .consistency import check_zone, hot_spot_of, objective_of
from .schema import Scenario
from .site_tables import SamplingTable, ZoneTable
from .solid_rules import SOLID_PATTERNS, has_solid
from .target_table import TargetTable
from .weighting import weight_by_of

if TYPE_CHECKING:
    from .._files.solids.reading import Body

_MOST_NAMED = 4  # groups in one message, and zones of each


def zones_of(
    scenario: Scenario,
    areas: Mapping[str, Area],
    samples: Samples | Composites,
    frame: CoordinateFrame,
    notes: Notes,
    bodies: Mapping[str, Body] | None = None,
) -> tuple[Zone, ...]:
    """Each with what it inherits. In a solid, `areas` are the shadows of the `bodies`."""
    entries, domain, cost = (
        {zone.name: zone for zone in scenario.zones},
        scenario.domain,
        scenario.cost,
    )
    for name in (name for name in entries if name not in areas):
        raise InputError(
            f"[[zones]] name = {shown(name)} matches no zone.{suggestion(name, areas)} The zones "
            f"are {listed(areas)}."
        )
    if len(entries) < len(areas):
        check_zone(scenario, None)
    assay = 0.0 if scenario.search.composites else cost.per_assay or 0.0
    zones = []
    for index, (name, area) in enumerate(areas.items()):
        own, body = entries.get(name) or ZoneTable.model_construct(), (bodies or {}).get(name)
        heading = f"[[zones]] {shown(name)}" if name in entries else "[domain]"
        table = own.variogram or scenario.variogram  # A hot spot needs none.
        model = table.build() if table else Nested(0.0, ())
        thickness = own.thickness or domain.thickness
        core_length = own.core_length or domain.core_length
        if thickness and not core_length and table and table.nugget:
            notes.append(
                f"{heading if own.thickness else '[domain]'} has a thickness but no core_length, "
                "so each hole keeps the whole nugget. If the variogram describes shorter cores, "
                "give their length as core_length: fewer holes will then do."
            )
        if table and table.invented:
            notes.append(
                "The variogram was invented by init as a placeholder, so these figures say nothing "
                'about your site. Put in your own, or one from "sampledesign fit", and remove '
                "invented = true."
            )
        for part in model.structures if thickness or body else ():
            part._to_unit(3)  # Nested logarithms must be alike in the vertical too.
        values, of_logs = _values(samples, index), isinstance(model, Lognormal)
        zone = Zone(
            name=name,
            polygon=area,
            variogram=on_axes(model, frame),
            independent=own.variogram is not None,
            thickness=thickness,
            core_length=core_length or thickness,
            hole_cost=(own.cost or cost.sample_cost) + assay + cost.per_length * (thickness or 0),
            min_count=own.min_count or 0,
            target=_target_of(scenario, own.target, f"{heading}, target", values, of_logs),
            sampling=_sampling(own.sampling or domain.sampling, area, heading),
            stated_mean=own.target.mean if own.target else None,
            density=own.density or domain.density or (body.density if body else None),
            measurement_share=(table.measurement_error or 0) / (table.nugget or 1) if table else 0,
            solid=body.solid if body else None,
        )
        zones.append(zone)
    return tuple(zones)


def site_of(
    scenario: Scenario,
    zones: tuple[Zone, ...],
    measured: Samples | Composites,
    frame: CoordinateFrame,
    files: list[Path],
    notes: Notes,
    **ground: Any,
) -> Site:
    """`ground` holds the fields of a site that differ between a plan and a solid."""
    weight_by, hot_spot = (
        weight_by_of(scenario, zones, frame.length_unit, notes),
        hot_spot_of(scenario),
    )
    if scenario.search.borders == "soft" and not hot_spot:
        notes += _border_notes(zones)
    of_logs = all(isinstance(zone.variogram, Lognormal) for zone in zones)
    return Site(
        zones=zones,
        zoned=is_zoned(scenario),
        title=scenario.title,
        unit=scenario.unit,
        frame=frame,
        target=_target_of(scenario, scenario.target, "[target]", _values(measured, None), of_logs),
        fixed_cost=scenario.cost.fixed,
        currency=scenario.cost.currency,
        search=_search_of(scenario),
        warnings=tuple(dict.fromkeys(notes)),
        reading=tuple(notes.reading()),
        inputs=tuple(dict.fromkeys(filter(None, [scenario._file, *files]))),
        objective=objective_of(scenario),
        stated_mean=scenario.target.mean if scenario.target else None,
        weight_by=weight_by,
        hot_spot=hot_spot,
        assay_cost=scenario.cost.per_assay or 0.0,
        **ground,
    )


def is_zoned(scenario: Scenario) -> bool:
    return bool(scenario.zones or scenario.domain.zones_by or scenario.domain.split)


def _search_of(scenario: Scenario) -> Search:
    search = scenario.search
    settings = {item.name: getattr(search, item.name) for item in fields(Search)}
    settings["uncertainty"] = Uncertainty(**dict(search.uncertainty))
    if search.candidates is not None or (scenario.drilling and scenario.drilling.pads):
        settings["patterns"] = ("free",)
    elif has_solid(scenario):
        settings["patterns"] = tuple(name for name in search.patterns if name in SOLID_PATTERNS)
    return Search(**settings)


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


def _values(samples: Samples | Composites, zone: int | None) -> Floats:
    """The measured values in one zone, or in all of them."""
    if samples.values is None:
        return np.empty(0)
    chosen = samples.zone_index >= 0 if zone is None else samples.zone_index == zone
    return samples.values[chosen & np.isfinite(samples.values)]


def _border_notes(zones: tuple[Zone, ...]) -> list[str]:
    """Where soft borders do less than was asked."""
    if len(zones) == 1:
        return ['borders = "soft" shares nothing here: the site is a single zone.']
    pools = pools_of(zones, "soft")
    layers = [pool for pool in pools if not zones[pool[0]].independent]
    if len(pools) == len(zones):
        return [
            'borders = "soft" shares nothing here: zones share samples only if they have the same '
            "thickness and core_length, and no variogram of their own."
        ]
    if len(layers) > 1:
        groups = "; ".join(
            listed([zones[zone].name for zone in pool], _MOST_NAMED)
            for pool in layers[:_MOST_NAMED]
        )
        return [
            "Zones that differ in thickness or core_length share no samples, even with borders = "
            f'"soft". That keeps {len(layers):,} groups apart: {groups}'
            f"{'; and more' if len(layers) > _MOST_NAMED else ''}."
        ]
    return []


def _target_of(
    scenario: Scenario,
    table: TargetTable | None,
    heading: str,
    values: Floats,
    of_logs: bool,
) -> Target | None:
    """The plain mean of the values stands in here: a study puts its estimate in its place."""
    if table is None:
        return None
    kind, mean = table.kind, table.mean
    value = float(getattr(table, kind))
    if kind == "relative_margin" and mean is None:
        site_mean = scenario.target.mean if scenario.target else None
        mean = float(values.mean()) if len(values) else site_mean
        if not mean and not of_logs:
            raise InputError(
                f"{heading} relative_margin = {value:g} is a fraction of the mean, which is "
                f"{'unknown' if mean is None else 'zero'}: add mean = ... beside it, or name a "
                f"value column in {'[drillholes]' if has_solid(scenario) else '[samples]'}."
            )
    quantile = normal_quantile(table.confidence)
    std_error = {
        "std_error": value,
        "margin": value / quantile,
        "relative_margin": value * abs(mean or PERCENT) / quantile,
    }.get(kind)
    max_variance = value if kind == "variance" else None if std_error is None else std_error**2
    visits = (scenario.target, *(zone.target for zone in scenario.zones))
    target = Target(
        kind=kind,
        value=value,
        max_variance=max_variance,
        confidence=table.confidence,
        mean=mean,
        of=objective_of(scenario),
        power=table.power,
        sides=table.sides,
        correlation=next((t.correlation for t in visits if t and t.correlation is not None), None),
    )
    if kind != "detect":
        return target
    return target.model_copy(update={"max_variance": (value / errors_to_detect(target)) ** 2})
