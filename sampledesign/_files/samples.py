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
from .._model.records import CoordinateFrame
from .columns import (
    Column,
    CoordinateColumns,
    find_column,
    find_coordinates,
    find_identifier,
    find_named,
    names_coordinates,
)
from .crs import is_geographic
from .layer import WGS84, CrsClaim, Layer
from .layer_reading import layer_in_table, read_layer
from .limits import MAX_SAMPLES, refuse_beyond
from .numbers import Mark, missing_codes
from .projection import Source, choose_projection
from .spreadsheet import original_text
from .table import Table, cell_text
from .table_reading import read_table

Missing = Sequence[float | str]
_FEWEST_SURVEYED, _FAR_IN_SPANS = 3, 20
"""It takes a few real positions to show where the site is; no real one lies this far from it."""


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

    def as_source(self) -> Source:
        return Source(self.source, "[samples]", self.points, self.claim)

    def planar(self) -> tuple[Floats, CoordinateFrame, list[str]]:
        """The points with degrees projected, their frame, and notes on what was done."""
        notes: list[str] = []
        source = self.as_source()
        projection = choose_projection([source], None, notes)
        return projection.points(source, self.points), projection.frame, notes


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
    prefer_degrees: bool = False,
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
        table, claim, files = _point_table(features), features.claim, list(features.files)
        if x is None and y is None:
            x, y = len(table.columns) - 1, len(table.columns)
        else:
            claim = CrsClaim()  # Attributes need not be in the layer's system.
    return samples_from_table(
        table, x=x, y=y, id=id, value=value, claim=claim.overridden_by(crs), missing=missing,
        prefer_degrees=prefer_degrees and crs is None, notes=notes, files=files,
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
    prefer_degrees: bool = False,
    notes: Sequence[str] = (),
    files: Sequence[Path] = (),
) -> SampleSet:
    notes = list(notes)
    names, source = table.columns, table.source
    refuse_beyond(MAX_SAMPLES, len(table.rows), "samples", source, "Keep those near the site.")
    if claim.authority == "user":
        prefer_degrees = is_geographic(claim.crs)
    pair = find_coordinates(names, source, x, y, prefer_degrees=prefer_degrees)
    points, placed = read_coordinates(table, pair, missing, notes)
    if pair.in_degrees and claim.crs is None:
        claim = CrsClaim(WGS84, "convention")
    id_column = find_identifier(names) if id is None else find_column(names, id, "id", source)
    value_column = (
        find_named(names, ["value"])
        if value is None
        else find_column(names, value, "value", source)
    )
    given = table.cells(id_column) if id_column is not None else [""] * len(placed)
    ids = tuple(original_text(given[row]) or str(row + 1) for row in np.flatnonzero(placed))
    values = None if value_column is None else _values(table, value_column, placed, missing, notes)
    used = {"x": pair.x, "y": pair.y, "id": id_column, "value": value_column}
    columns = {key: names[column] for key, column in used.items() if column is not None}
    return SampleSet(source, points[placed], ids, values, claim, columns, tuple(notes), (*files,))


def read_coordinates(
    table: Table, pair: CoordinateColumns, missing: Missing, notes: list[str]
) -> tuple[Floats, Booleans]:
    """Every row's position, and which rows have one. The others are reported."""
    if not table.rows:
        raise InputError(f"{table.source} has a header but no rows below it: check the file.")
    axes = []
    unreadable: dict[int, str] = {}
    for column in (pair.x, pair.y):
        numbers, rows = table.numbers(column, notes, degrees=pair.in_degrees)
        unreadable |= {row: table.rows[row][column] for row in rows}
        coded = _stated_missing(table, column, numbers, missing)
        # A longitude of -99 is in Texas, and a local grid may well hold a -99 too.
        coded |= missing_codes(numbers) & ((numbers < -100) | (numbers > 0))
        axes.append(np.where(coded, np.nan, numbers))
    points = np.column_stack(axes)
    placed = np.asarray(np.isfinite(points).all(axis=1))
    placed &= ~_placeholders(points, placed)
    if len(unreadable) > placed.sum() or not placed.any():
        row = min(unreadable, default=0)
        raise InputError(
            f"{table.where(row)}: {shown(unreadable.get(row, table.rows[0][pair.x]))} is not a "
            f"coordinate, and most rows of {shown(table.columns[pair.x])} and "
            f"{shown(table.columns[pair.y])} have none. Name the right columns with x and y, or "
            "write plain numbers in these."
        )
    if not placed.all():
        lines = [table.lines[row] for row in np.flatnonzero(~placed).tolist()]
        first = min(unreadable, default=None)
        example = "" if first is None else f"; {shown(unreadable[first])} is not a number"
        notes.append(
            f"{table.source}: dropped {counted(len(lines), 'row')} with no usable coordinates "
            f"({line_numbers(lines, table.line_noun)}{example})."
        )
    return points, placed


def _placeholders(points: Floats, placed: Booleans) -> Booleans:
    """Rows with 0 or -99 for a position that was never surveyed, far from all the others."""
    suspect = np.isin(points, (0.0, -99.0))
    others = points[placed & ~suspect.any(axis=1)]
    if len(others) < max(_FEWEST_SURVEYED, placed.sum() / 2):
        return np.zeros(len(points), dtype=bool)
    reach = _FAR_IN_SPANS * float(np.ptp(others, axis=0).max())
    far = np.abs(points - np.median(others, axis=0)) > reach
    return np.asarray((suspect & far).any(axis=1) & (reach > 0))


def _values(
    table: Table, column: int, placed: Booleans, missing: Missing, notes: list[str]
) -> Floats:
    numbers, unreadable = table.numbers(column, notes)
    absent = _stated_missing(table, column, numbers, missing)
    name = shown(table.columns[column])
    for row in unreadable:
        if placed[row] and not absent[row]:
            cell = shown(table.rows[row][column])
            raise InputError(
                f"{table.where(row)}: {cell} in column {name} is not a number. Write the number "
                f"to use, or count such cells as having no value with missing = [{cell}]."
            )
    numbers = np.where(absent, np.nan, numbers)
    numbers[missing_codes(numbers)] = np.nan
    empty = np.flatnonzero(np.isnan(numbers) & placed).tolist()
    if len(empty) == placed.sum():
        raise InputError(f"{table.source}: column {name} holds no number; name another as value.")
    if len(empty):
        codes = sorted({table.rows[row][column] for row in empty} - {""})
        written = f", written {' or '.join(map(shown, codes[:4]))}" if codes else ""
        notes.append(
            f"{table.source}: no value of {name} in {counted(len(empty), 'row')}{written} "
            f"({line_numbers([table.lines[row] for row in empty], table.line_noun, 40)})."
        )
    return numbers[placed]


def _stated_missing(table: Table, column: int, numbers: Floats, missing: Missing) -> Booleans:
    found = np.isin(numbers, [code for code in missing if not isinstance(code, str)])
    if words := {code.casefold() for code in missing if isinstance(code, str)}:
        found |= [cell.casefold() in words for cell in table.cells(column)]
    return found


def _point_table(layer: Layer) -> Table:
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
