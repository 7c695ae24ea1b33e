"""`[samples]` in a solid: a table of composites that were made elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.columns import find_column, find_coordinates, find_named
from ..._files.coordinates import read_coordinates
from ..._files.depths import depth_columns, read_depths
from ..._files.drillholes.headings import usual_columns
from ..._files.layer import WGS84, CrsClaim
from ..._files.measurements import BELOW_LIMIT, read_values
from ..._files.opening import locate
from ..._files.projection import Source
from ..._files.selection import selected
from ..._files.solids.places import spot
from ..._files.solids.points import PointSet, elevations
from ..._files.spreadsheet import original_text
from ..._files.table import Table
from ..._files.table_reading import read_table
from ..._geometry.solid import Solid
from ..._messages import counted, figure, listed
from ..._model.orebody import Composites
from ..base_table import within
from ..schema import Scenario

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


def read_composites(scenario: Scenario, notes: list[str]) -> ListedComposites:
    given = scenario.samples
    assert given is not None and given.file is not None
    path, missing = locate(given.file, scenario._folder), given.missing or ()
    with within("[samples]"):
        table = read_table(
            path, notes, wanted=[name for name in (given.x, given.y) if name is not None],
            sheet=given.sheet, decimal=given.decimal, encoding=given.encoding,
        )  # fmt: skip
        names, source = table.columns, table.source
        holes = usual_columns(names, "id")
        holes = holes if given.id is None else [find_column(names, given.id, "id", source)]
        if not holes or len(usual_columns(names, "z")) != 1:
            raise InputError(
                f"in a solid, {source} must list composites, with one column z and a column hole. "
                f"Its columns are {listed(names)}. Add those, {_OR_TABLES}."
            )
        if given.where and table.rows:
            cells = {name: table.cells(column) for column, name in enumerate(names)}
            table = table.only(np.flatnonzero(selected(cells, given.where, source)).tolist())
        pair = find_coordinates(names, source, given.x, given.y)
        level, placed = read_coordinates(table, pair, missing, notes)
        points = np.column_stack([level, elevations(table, None, notes)])
        ids = [original_text(cell) for cell in table.cells(holes[0])]
        for row in np.flatnonzero(placed & (np.isnan(points[:, 2]) | (np.array(ids) == ""))):
            raise InputError(f"{table.where(int(row))}: give this composite its z and its hole.")
        lengths = _lengths(table, notes)
        for row in np.flatnonzero(placed & ~(lengths > 0) & np.isfinite(lengths).any()):
            raise InputError(f"{table.where(int(row))}: give this composite a length above zero.")
        column, values = find_named(names, ["value"]), None
        column = column if given.value is None else find_column(names, given.value, "value", source)
        if column is not None:
            values = read_values(
                table, column, placed, notes, missing=missing,
                below_limit=BELOW_LIMIT if given.below_limit is None else given.below_limit,
                taken={pair.x, pair.y, holes[0], column, *usual_columns(names, "z")},
            )[placed]  # fmt: skip
    claim = (CrsClaim(WGS84, "convention") if pair.in_degrees else CrsClaim()).overridden_by(
        given.crs
    )
    own = tuple(ids[row] for row in np.flatnonzero(placed))
    read = PointSet(source, points[placed], own, files=(path,))
    as_source = Source(source, "[samples]", level[placed], claim)
    return ListedComposites(read, as_source, values, lengths[placed])


def _lengths(table: Table, notes: list[str]) -> Floats:
    if (column := find_named(table.columns, ["length", "lengthm", "lengthft"])) is not None:
        return table.numbers(column, notes)[0]
    if columns := depth_columns(table, ()):
        return np.diff(read_depths(table, columns, notes).ends)[:, 0]
    return np.full(len(table.rows), np.nan)


def composites_of(
    found: ListedComposites,
    level: Floats,
    solids: Sequence[Solid],
    core_length: float,
    notes: list[str],
) -> Composites:
    """`level` is their x and y on the site."""
    source, points = found.read.source, np.column_stack([level, found.read.points[:, 2]])
    zone_index = np.full(len(points), -1)
    for index in reversed(range(len(solids))):
        zone_index[solids[index].contains(points)] = index
    if (zone_index < 0).all():
        raise InputError(
            f"[samples]: no composite of {source} lies in the solid. They are around "
            f"{spot(np.median(points, axis=0))}, and the solid is around "
            f"{spot(solids[0].centroid)}: give both in the same coordinates."
        )
    if outside := int((zone_index < 0).sum()):
        notes.append(
            f"{source}: left out {counted(outside, 'composite')} of {len(points):,}, for lying "
            "outside the solid."
        )
    _, first, hole = np.unique(found.read.ids, return_index=True, return_inverse=True)
    rows = np.lexsort((-points[:, 2], first[hole]))
    rows = rows[zone_index[rows] >= 0]
    cores = found.lengths[rows] / core_length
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
