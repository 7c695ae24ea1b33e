"""`[samples]` in a solid: a table of composites that were made elsewhere."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.checks import refuse_unlike
from ..._files.composites import depth_columns, read_depths
from ..._files.coordinates import find_axes
from ..._files.drillholes.names import hole_names
from ..._files.holes import grouped
from ..._files.measurements import read_results
from ..._files.notes import Notes
from ..._files.opening import locate
from ..._files.projection import Projection, Source
from ..._files.roles import find
from ..._files.samples import measured_rows
from ..._files.solids.points import PointSet, elevations
from ..._files.table import Request
from ..._files.table_body import body, with_numbers
from ..._files.table_reading import read_table
from ..._messages import counted, figure, listed, place
from ..._model.orebody import Composites
from ..base_table import within
from ..schema import Scenario
from .bodies import Bodies

_SHORTEST, _LONGEST = 0.7, 1.5  # times core_length
_OR_TABLES = "or give the collar, survey and assay tables under [drillholes]"


@dataclass(frozen=True, eq=False)
class ListedComposites:
    read: PointSet
    """Its ids are the names of the holes."""
    source: Source
    values: Floats | None
    lengths: Floats
    """NaN where the table gives none."""
    length_unit: str


def read_composites(scenario: Scenario, notes: Notes) -> ListedComposites:
    given = scenario.samples
    assert given is not None and given.file is not None
    with within("[samples]"):
        request = Request.of(dict(given) | {"unit": scenario.unit})
        table = read_table(locate(given.file, scenario._folder), request, notes)
        axes = find_axes(table)
        if find(table, "id", "hole", "site") is None or find(table, "z") is None:
            raise InputError(
                f"in a solid, {table.source} must list composites, with one column z and a column "
                f"hole. Its columns are {listed(table.columns)}. Add those, {_OR_TABLES}."
            )
        table = body(table, with_numbers(table, axes.columns))
        table, column, level, placed = measured_rows(table, axes, None)
        table, level = table.only(np.flatnonzero(placed).tolist()), level[placed]
        (heights, z_unit), ids = elevations(table), hole_names(table)
        for row in np.flatnonzero(np.isnan(heights) | (np.array(ids) == "")).tolist():
            raise InputError(f"{table.where(row)}: give this composite its z and its hole.")
        if (length := find(table, "interval")) is None and (down := depth_columns(table)):
            depths = read_depths(table, down)
            lengths, unit = np.diff(depths.ends)[:, 0], depths.unit
        else:
            lengths, unit = (
                table.quantities(length),
                "" if length is None else table.length_unit(length),
            )
        for row in np.flatnonzero(~(lengths > 0) & np.isfinite(lengths).any()).tolist():
            raise InputError(f"{table.where(row)}: give this composite a length above zero.")
        values = None if column is None else read_results(table, column, placed[placed]).values
        points = np.column_stack([level, heights])
        twins = [
            rows
            for rows in grouped(range(len(ids)), [*zip(ids, *points.T, strict=True)])
            if len(rows) > 1
        ]
        refuse_unlike(table, twins)
    if twins:
        raise InputError(f"[samples]: {table.where(twins[0][1])} repeats a composite: remove it.")
    read = PointSet(table.source, points, tuple(ids), files=table.files)
    source = Source(table.source, "[samples]", level, replace(axes.claim(table), z_unit=z_unit))
    return ListedComposites(read, source, values, lengths, unit)


def composites_of(
    found: ListedComposites,
    projection: Projection,
    bodies: Bodies,
    core_length: float,
    notes: Notes,
) -> Composites:
    source, points = found.read.source, projection.in_space(found.source, found.read.points)
    solids = [own.whole or own.solid for own in bodies.read.values()]
    zone_index = np.full(len(points), -1)
    for index in reversed(range(len(solids))):
        zone_index[solids[index].contains(points)] = index
    if (zone_index < 0).all():
        raise InputError(
            f"[samples]: no composite of {source} lies in the solid. They are around "
            f"{place(*np.median(points, axis=0))}, and the solid is around "
            f"{place(*solids[0].centroid)}: give both in the same coordinates."
        )
    if outside := int((zone_index < 0).sum()):
        notes.append(
            f"{source}: left out {counted(outside, 'composite')} of {len(points):,}, for lying "
            "outside the solid."
        )
    _, first, hole = np.unique(found.read.ids, return_index=True, return_inverse=True)
    rows = np.lexsort((-points[:, 2], first[hole]))
    rows = rows[zone_index[rows] >= 0]
    cores = found.lengths[rows] * projection.scale(found.source, found.length_unit) / core_length
    unknown = (np.diff(hole[rows]) == 0) & np.isnan(cores[1:])
    steps = np.linalg.norm(np.diff(points[rows], axis=0), axis=1)[unknown]
    usual = float(np.median(steps)) if len(steps) else core_length
    finding = f"The rows of {source} are about {figure(usual)} apart along their holes"
    # A row with no length has the nugget of a whole core, so shorter ones would seem too precise.
    if usual < _SHORTEST * core_length:
        raise InputError(
            f"[samples]: {finding}, so they are not composites of core_length = {core_length:g}. "
            f"Add a column length, {_OR_TABLES}."
        )
    if usual > _LONGEST * core_length:
        notes.append(f"{finding}, and each counts as one core of {core_length:g}.")
    return Composites(
        points[rows],
        zone_index[rows],
        tuple(found.read.ids[row] for row in rows),
        np.full((len(rows), 2), np.nan),
        np.nan_to_num(cores, nan=1.0),
        None if found.values is None else found.values[rows],
    )
