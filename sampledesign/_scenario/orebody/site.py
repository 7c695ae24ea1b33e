"""Putting the solids, the holes and the rig together."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
import shapely

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.drillholes.reading import DrillholeSet
from ..._files.notes import Notes
from ..._files.outlines import polygonal
from ..._files.projection import Projection, Source, choose_projection
from ..._files.solids.reading import Body
from ..._geometry.edges import Area
from ..._geometry.shadow import shadow_of
from ..._messages import shown
from ..._model.compass import on_axes
from ..._model.defaults import STRAIGHT_DOWN, StraightDown
from ..._model.orebody import Composites, Orebody
from ..._model.site import Samples, Site, Zone
from ..._variogram.lognormal import Lognormal
from ..base_table import within
from ..consistency import objective_of
from ..drillholes import composites_in, if_barren, read_drillholes
from ..invented import invented_notes
from ..placing import refuse_elsewhere
from ..record import resolved_document
from ..schema import Scenario
from ..search_settings import search_of
from ..site_geometry import excluded_ground, read_exclusions
from ..site_tables import ZoneTable
from ..solid_rules import check_variogram, patterns_in_solid
from ..targets import target_of
from ..weighting import weight_by_of
from ..zone_entries import border_notes, entries_of
from .alignment import alignment_notes
from .bodies import Bodies, read_bodies
from .listed_composites import composites_of, read_composites
from .map_blocks import blocks_of
from .planned import breaches, completed
from .rig import read_drilling, rig_of


def resolve_solid(scenario: Scenario) -> Site:
    notes, core_length = Notes(), scenario.domain.core_length
    assert core_length is not None
    bodies = read_bodies(scenario, notes)
    entries = entries_of(scenario, list(bodies.solids))
    if len(entries) < len(bodies.solids):
        check_variogram(scenario, None)
    holes = read_drillholes(scenario, notes) if scenario.drillholes else None
    drilling, exclusions = read_drilling(scenario, notes), read_exclusions(scenario, notes)
    others = [source for _, source in drilling.values()] + [each.source for each in exclusions]
    table = read_composites(scenario, notes) if scenario.samples else None
    others += [table.source] if table else []
    projection = projection_of(
        scenario, bodies, [holes.located, *others] if holes else others, notes
    )
    frame = projection.frame

    solids, collars = [*bodies.solids.values()], np.empty((0, 3))
    if holes is not None:
        holes = holes.placed(projection, holes.located)
        reach = np.array([hole.trace.length for hole in holes.holes]) + bodies.size
        with within("[drillholes]"):
            refuse_elsewhere(holes.source, holes.collars, bodies.bounds, reach)
        collars = holes.collars[[not hole.is_planned for hole in holes.holes]]
    shadows = [shadow_of(solid) for solid in solids]
    domain = polygonal(shapely.union_all(shadows))
    excluded = excluded_ground(scenario, exclusions, projection, domain, notes, must_touch=False)
    placed = {
        key: replace(read, points=projection.in_space(source, read.points))
        for key, (read, source) in drilling.items()
    }
    rig = rig_of(scenario, placed, bodies, collars, excluded, notes)

    composites, traces, barren = Composites(), dict[str, Floats](), None
    if holes is not None:
        assert scenario.drillholes is not None
        holes = completed(holes, scenario, rig, solids)
        composites, traces = composites_in(holes, solids, core_length, notes)
        if scenario.drillholes.unassayed is None:
            barren = if_barren(holes, composites, solids, core_length)
    elif table is not None:
        composites = composites_of(table, projection, bodies, core_length, notes)
    zones = tuple(
        _zone(scenario, entries.get(name), name, body, shadows[index], _values(composites, index))
        for index, (name, body) in enumerate(bodies.read.items())
    )
    zones = tuple(replace(zone, variogram=on_axes(zone.variogram, frame)) for zone in zones)
    blocks = blocks_of(scenario, bodies, notes)
    weight_by = weight_by_of(scenario, zones, frame.length_unit, notes)
    notes += border_notes(zones) if scenario.search.borders == "soft" else []
    notes += invented_notes(scenario, list(bodies.solids))

    patterns, document = patterns_in_solid(scenario), resolved_document(scenario, None, {})
    document["search"]["patterns"] = list(patterns)
    files = [
        *filter(None, [scenario._file]),
        *bodies.files,
        *(holes.files if holes else ()),
        *(table.read.files if table else ()),
        *(file for read in placed.values() for file in read.files),
        *(file for each in exclusions for file in each.outlines.files),
    ]
    of_logs = all(isinstance(zone.variogram, Lognormal) for zone in zones)
    values = _values(composites, None)
    site = Site(
        zones=zones,
        domain=domain,
        zoned=bool(scenario.zones or scenario.domain.zones_by),
        title=scenario.title,
        unit=scenario.unit,
        frame=frame,
        samples=Samples(),
        excluded=excluded,
        target=target_of(scenario, scenario.target, "[target]", values, None, of_logs),
        fixed_cost=scenario.cost.fixed,
        currency=scenario.cost.currency,
        search=replace(search_of(scenario), patterns=patterns),
        warnings=tuple(dict.fromkeys(notes)),
        reading=tuple(notes.reading()),
        inputs=tuple(dict.fromkeys(files)),
        resolved=document,
        objective=objective_of(scenario),
        stated_mean=scenario.target.mean if scenario.target else None,
        weight_by=weight_by,
        orebody=Orebody(composites, traces, rig, blocks, barren, _straight_down(scenario, holes)),
    )
    return replace(
        site, warnings=(*site.warnings, *alignment_notes(site), *breaches(site, scenario))
    )


def _straight_down(scenario: Scenario, holes: DrillholeSet | None) -> StraightDown:
    """As the drilled holes were read, or else as any `straight_down` says."""
    table = scenario.drillholes
    if table is None or holes is None:
        return STRAIGHT_DOWN
    tables = table.survey, table.collar, table, table.planned
    found = holes.straight_down, *(each.straight_down for each in tables if each is not None)
    down = next((int(down) for down in found if down is not None), STRAIGHT_DOWN)
    return cast(StraightDown, down)


def projection_of(
    scenario: Scenario, bodies: Bodies, others: list[Source], notes: Notes
) -> Projection:
    unit = scenario.domain.length_unit
    projection = choose_projection([*bodies.sources, *others], None, notes, length_unit=unit)
    for source in filter(projection.moves, bodies.sources):
        raise InputError(
            f"{source.table}: {source.name} is not in the planar system of the site, and solids "
            "are not converted. Export them all on one grid, with one unit on all three axes."
        )
    return projection


def _zone(
    scenario: Scenario,
    entry: ZoneTable | None,
    name: str,
    body: Body,
    shadow: Area,
    values: Floats,
) -> Zone:
    own = entry or ZoneTable.model_construct(name=name)
    variogram = own.variogram or scenario.variogram
    assert variogram is not None
    model = variogram.build()
    for part in model.structures:
        part._to_unit(3)  # Nested logarithms must be alike in the vertical too.
    site_mean = scenario.target.mean if scenario.target else None
    heading = f"[[zones]] {shown(name)}, target"
    return Zone(
        name=name,
        polygon=shadow,
        variogram=model,
        independent=own.variogram is not None,
        thickness=None,
        core_length=scenario.domain.core_length,
        hole_cost=scenario.cost.sample_cost,
        min_count=0,
        target=target_of(
            scenario, own.target, heading, values, site_mean, bool(variogram.transform)
        ),
        sampling=None,
        stated_mean=own.target.mean if own.target else None,
        density=own.density or scenario.domain.density or body.density,
        solid=body.solid,
    )


def _values(composites: Composites, zone: int | None) -> Floats:
    if composites.values is None:
        return np.empty(0)
    values = composites.values if zone is None else composites.values[composites.zone_index == zone]
    return values[np.isfinite(values)]
