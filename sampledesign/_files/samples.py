"""Reading sample tables and point layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import counted, line_numbers, shown
from .._model.compass import upright
from .._model.records import CoordinateFrame
from .columns import (
    HOLE_NAMES,
    Column,
    find_column,
    find_coordinates,
    find_identifier,
    find_named,
    matching_columns,
    names_coordinates,
)
from .composites import averaged, composite
from .coordinates import read_coordinates, refuse_mixed_zones
from .crs import is_geographic
from .degrees import hemisphere_columns
from .depths import depth_columns, read_depths
from .holes import filled_down, group_holes, group_repeats, hole_column, warn_of_repeats
from .layer import WGS84, CrsClaim, Layer
from .layer_reading import layer_in_table, read_layer
from .limits import MAX_SAMPLES, refuse_beyond
from .measurements import BELOW_LIMIT, read_values
from .numbers import Mark
from .projection import Source, choose_projection
from .selection import Selection, selected
from .spreadsheet import original_text
from .subheadings import without_subheadings
from .survey_table import not_taken
from .table import Missing, Table, cell_text
from .table_reading import read_table

_METRES_PER_DEGREE = 111_000
_MOST_LINES = 8


@dataclass(frozen=True, eq=False)
class SampleSet:
    """Samples in their file's own coordinates."""

    source: str
    points: Floats
    ids: tuple[str, ...]
    values: Floats | None = None
    """NaN where a sample has no value."""
    claim: CrsClaim = field(default_factory=CrsClaim)
    columns: dict[str, str] = field(default_factory=dict)
    """The columns used, under the keys x, y, id and value."""
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    headings: tuple[str, ...] = ()
    """Of all the table's columns."""
    offsets: Floats | None = None
    """East and north from each point, which is then a collar, to its sample."""
    heading: str = "[samples]"
    rows: tuple[int, ...] = ()
    """Each sample's row of its table, where it comes from one."""
    if_barren: Floats | None = None
    """The values with unassayed core as zero, unless the scenario says what such core is."""
    planned: frozenset[str] = frozenset()
    """The names of the holes that are not drilled yet."""

    def as_source(self) -> Source:
        return Source(self.source, self.heading, self.points, self.claim)

    def moved(self, planar: Floats, frame: CoordinateFrame) -> Floats:
        """The samples' positions, from those of `points` in a planar frame."""
        return planar if self.offsets is None else planar + self.offsets @ upright(frame).T

    def collars(self, moved: Floats, frame: CoordinateFrame) -> Floats:
        """The reverse of `moved`; but none, if no hole slants."""
        if self.offsets is None or not self.offsets.any():
            return np.empty((0, 2))
        return np.asarray(moved - self.offsets @ upright(frame).T)

    def planar(self) -> tuple[Floats, CoordinateFrame, list[str]]:
        """The points with degrees projected, their frame, and notes on what was done."""
        notes: list[str] = []
        source = self.as_source()
        projection = choose_projection([source], None, notes)
        frame = projection.frame
        return self.moved(projection.points(source, self.points), frame), frame, notes


def read_samples(
    path: str | Path,
    *,
    x: Column | None = None,
    y: Column | None = None,
    id: Column | None = None,
    value: Column | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    crs: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    missing: Missing = (),
    below_limit: float | None = None,
    where: Selection | None = None,
    prefer_degrees: bool = False,
    only_taken: bool = True,
) -> SampleSet:
    """The samples in a table or a point layer. Every row left out is named in `warnings`."""
    path = Path(path)
    notes: list[str] = []
    features = read_layer(path, layer, "Point", notes)
    if features is None:
        wanted = [name for name in (x, y) if name is not None]
        table = read_table(
            path, notes, wanted=wanted, sheet=sheet, decimal=decimal, encoding=encoding
        )
        claim, files = CrsClaim(), [path]
        if not wanted and not names_coordinates(table.columns):
            features = layer_in_table(table, path)
    if features is not None:
        table, claim, files = point_table(features), features.claim, list(features.files)
        if x is None and y is None:
            x, y = len(table.columns) - 1, len(table.columns)
        else:
            claim = CrsClaim()  # Attributes need not be in the layer's system.
    return samples_from_table(
        table, x=x, y=y, id=id, value=value, claim=claim.overridden_by(crs), missing=missing,
        below_limit=below_limit, where=where, prefer_degrees=prefer_degrees and crs is None,
        only_taken=only_taken, notes=notes, files=files,
    )  # fmt: skip


def samples_from_table(
    table: Table,
    *,
    x: Column | None = None,
    y: Column | None = None,
    id: Column | None = None,
    value: Column | None = None,
    claim: CrsClaim,
    missing: Missing = (),
    below_limit: float | None = None,
    where: Selection | None = None,
    prefer_degrees: bool = False,
    only_taken: bool = True,
    notes: Sequence[str] = (),
    files: Sequence[Path] = (),
) -> SampleSet:
    """A sample for each row; or for each hole, where the rows are intervals down holes."""
    notes = list(notes)
    names, source = table.columns, table.source
    refuse_beyond(MAX_SAMPLES, len(table.rows), "samples", source, "Keep those near the site.")
    share = _checked_share(below_limit)
    if claim.authority == "user":
        prefer_degrees = is_geographic(claim.crs)
    pair = find_coordinates(names, source, x, y, prefer_degrees=prefer_degrees)
    if pair.in_degrees and claim.crs is None:
        claim = CrsClaim(WGS84, "convention")
    id_column = find_identifier(names) if id is None else find_column(names, id, "id", source)
    value_column = _value_column(names, value, source)
    table, limit_row = without_subheadings(table, pair)
    chosen_by = [find_column(names, key, "where", source) for key in where or ()]
    down, hole = depth_columns(table, (pair.x, pair.y)), None
    if down:
        depths = read_depths(table, down, [])
        hole = hole_column(table, depths, pair.x, pair.y, id_column, id is not None)
        shared = chosen_by + [c for c in hemisphere_columns(table, pair) if c is not None]
        table = filled_down(table, depths, hole, pair.x, pair.y, shared)
    numbers: Sequence[int] = range(len(table.rows))
    if where and table.rows:
        attributes = {name: table.cells(column) for column, name in enumerate(names)}
        numbers = np.flatnonzero(selected(attributes, where, source)).tolist()
        table = table.only(numbers)

    points, placed = read_coordinates(table, pair, missing, notes)
    refuse_mixed_zones(table, points, placed)
    taken = {c for c in (pair.x, pair.y, id_column, hole, value_column, *down) if c is not None}

    def read(used: Booleans, notes: list[str]) -> Floats | None:
        if value_column is None:
            return None
        return read_values(
            table, value_column, used, notes, missing=missing, below_limit=share,
            limit_row=limit_row, taken=taken,
        )  # fmt: skip

    spare = not_taken(table, chosen_by) if only_taken else {}
    if any(marked.any() for marked in spare.values()):
        placed = placed & ~_left_out(table, spare, read(placed, []), notes)
    values = read(placed, notes)

    rows: list[int] = np.flatnonzero(placed).tolist()
    holes: list[list[int]] = []
    if down:
        depths = read_depths(table, down, notes)
        scale = _METRES_PER_DEGREE if is_geographic(claim.crs) else 1
        holes = group_holes(table, rows, hole, points * scale, depths, notes)
    if has_intervals := 0 < len(holes) < len(rows):
        rows = [members[0] for members in holes]
        if hole is not None and len({table.rows[row][hole] for row in rows}) > len(rows) / 2:
            id_column = hole
    else:
        holes = group_repeats(table, rows, id_column, points, taken, notes)
        rows = [members[0] for members in holes]
    given = table.cells(id_column) if id_column is not None else [""] * len(placed)
    ids = tuple(original_text(given[row]) or str(numbers[row] + 1) for row in rows)
    warn_of_repeats(table, rows, points, taken, notes)
    if has_intervals:
        points, values = composite(table, depths, holes, ids, points, values, taken, notes)
    else:
        points, values = points[rows], None if values is None else averaged(values, holes)
    used = {"x": pair.x, "y": pair.y, "id": id_column, "value": value_column}
    columns = {key: names[column] for key, column in used.items() if column is not None}
    warnings = tuple(dict.fromkeys(notes))
    return SampleSet(
        source, points, ids, values, claim, columns, warnings, (*files,), (*names,), rows=(*rows,)
    )


def _left_out(
    table: Table, spare: dict[str, Booleans], values: Floats | None, notes: list[str]
) -> Booleans:
    """The points of a survey at which no sample was taken."""
    empty = np.ones(len(table.rows), bool) if values is None else np.isnan(values)
    for kind, marked in spare.items():
        if lines := [table.lines[row] for row in np.flatnonzero(marked & empty).tolist()]:
            remedy = ", in the column that value names" * (values is None)
            notes.append(
                f"{table.source}: left out {counted(len(lines), kind)} "
                f"({line_numbers(lines, table.line_noun, _MOST_LINES)}). Such a point counts as a "
                f"sample only if it has a value{remedy}."
            )
    return np.asarray(empty & np.any([*spare.values()], axis=0))


def _value_column(names: Sequence[str], value: Column | None, source: str) -> int | None:
    try:
        if value is None:
            return find_named(names, ["value"])
        return find_column(names, value, "value", source)
    except InputError as error:
        if find_named(names, HOLE_NAMES) is None or matching_columns(names, value or ""):
            raise
        raise InputError(
            f"{error} If the values are in an assay table, give both tables under [drillholes]; "
            "with fit or init, add --assay FILE."
        ) from None


def _checked_share(below_limit: object) -> float:
    if below_limit is None:
        return BELOW_LIMIT
    if not isinstance(below_limit, int | float) or not 0 <= below_limit <= 1:
        raise InputError(
            f"below_limit = {shown(below_limit)}: give a share of the limit from 0 to 1, such as "
            "0.5."
        )
    return float(below_limit)


def point_table(layer: Layer) -> Table:
    """A row for each point, with its attributes first and its coordinates last."""
    rows, numbers = [], []
    for index, geometry in enumerate(layer.geometries):
        parts = [] if geometry is None else shapely.get_parts(shapely.get_parts(geometry))
        points = [part for part in parts if part.geom_type == "Point" and not part.is_empty]
        if len(parts) and not points and _mixed_format(layer):
            continue
        attributes = [cells[index] for cells in layer.attributes.values()]
        for position in [[cell_text(p.x), cell_text(p.y)] for p in points] or [["", ""]]:
            rows.append(attributes + position)
            numbers.append(index + 1)
    if not any(row[-1] for row in rows):
        raise InputError(f"{layer.source} holds no points: name a point layer or a table.")
    return Table(layer.source, [*layer.attributes, "x", "y"], rows, numbers, "feature", ".")


def _mixed_format(layer: Layer) -> bool:
    """Whether lines and areas beside the points are to be expected, and are no lost samples."""
    return layer.source.lower().endswith((".dxf", ".kml", ".kmz", ".gpx"))
