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
from ..._geometry.shadow import shadow_of
from ..._model.defaults import STRAIGHT_DOWN, StraightDown
from ..._model.orebody import Composites, Orebody
from ..._model.site import Samples, Site
from ..assembly import site_of, zones_of
from ..base_table import within
from ..drillholes import composites_in, if_barren, read_drillholes
from ..placing import refuse_elsewhere
from ..record import resolved_document
from ..schema import Scenario
from ..site_geometry import excluded_ground, read_exclusions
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
    areas = dict(zip(bodies.read, shadows, strict=True))
    zones = zones_of(scenario, areas, composites, frame, notes, bodies.read)
    blocks = blocks_of(scenario, bodies, notes)
    files = [
        *bodies.files,
        *(holes.files if holes else ()),
        *(table.read.files if table else ()),
        *(file for read in placed.values() for file in read.files),
        *(file for each in exclusions for file in each.outlines.files),
    ]
    site = site_of(
        scenario, zones, composites, frame, files, notes,
        domain=domain,
        samples=Samples(),
        excluded=excluded,
        resolved=resolved_document(scenario, None, {}),
        orebody=Orebody(composites, traces, rig, blocks, barren, _straight_down(scenario, holes)),
    )  # fmt: skip
    site.resolved["search"]["patterns"] = list(site.search.patterns)
    doubts = alignment_notes(site) + breaches(site, scenario)
    return replace(site, warnings=(*site.warnings, *doubts))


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
