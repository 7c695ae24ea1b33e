"""Outlines from a table: a vertex on each row, in order around the ring."""

from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .columns import Column, find_column, find_coordinates, find_named
from .layer import WGS84, CrsClaim, Layer
from .layer_reading import layer_in_table
from .numbers import Mark
from .samples import read_coordinates
from .table import Table
from .table_reading import read_table

_RING_COLUMNS = (
    "ring", "ringid", "part", "partid", "polygon", "polygonid", "polyid", "string", "stringid",
    "zone", "name", "id",
)  # fmt: skip


def read_vertex_table(
    path: Path,
    notes: list[str],
    zones_by: str | None,
    x: Column | None,
    y: Column | None,
    sheet: str | int | None,
    decimal: Mark | None,
) -> Layer:
    """A ring ends where it returns to its first vertex, or where its zone or part changes."""
    wanted = [name for name in (x, y) if name is not None]
    table = read_table(path, notes, wanted=wanted, sheet=sheet, decimal=decimal)
    if not wanted and (features := layer_in_table(table, path)) is not None:
        return features
    pair = find_coordinates(table.columns, table.source, x, y)
    points, placed = read_coordinates(table, pair, (), notes)
    rows = np.flatnonzero(placed).tolist()
    _refuse_lost_corners(table, rows, (pair.x, pair.y))
    splitting = _ring_columns(table, rows)
    if zones_by is not None:
        splitting.append(find_column(table.columns, zones_by, "zones_by", table.source))
    rings, first_rows = [], []
    for _, group in groupby(rows, key=lambda row: [table.rows[row][c] for c in splitting]):
        for ring in _closed_runs(list(group), points):
            if len(np.unique(points[ring], axis=0)) < 3:
                raise InputError(
                    f"{table.where(ring[0])}: the ring that starts here has fewer than three "
                    "corners. List each outline's vertices together, in order around it."
                )
            if any(table.lines[b] > table.lines[a] + 1 for a, b in pairwise(ring[2:-2])):
                notes.append(
                    f"{table.where(ring[0])}: the ring that starts here was continued across empty "
                    "rows. To end a ring, repeat its first vertex."
                )
            rings.append(shapely.Polygon(points[ring]))
            first_rows.append(ring[0])
    attributes = {
        name: [table.rows[row][column] for row in first_rows]
        for column, name in enumerate(table.columns)
    }
    claim = CrsClaim(WGS84, "convention") if pair.in_degrees else CrsClaim()
    return Layer(table.source, rings, attributes, claim, (path,), nested_rings_are_interiors=True)


def _refuse_lost_corners(table: Table, rows: list[int], columns: tuple[int, int]) -> None:
    """Dropping a sample loses a little precision, but dropping a corner changes the site."""
    kept = set(rows)
    for row, cells in enumerate(table.rows):
        written = [cells[column] for column in columns]
        within = rows[0] < row < rows[-1] and cells != table.columns
        if row not in kept and (within or any(cell[:1].isdigit() for cell in written)):
            raise InputError(
                f"{table.where(row)}: this vertex has no usable coordinates. Mend or remove it."
            )


def _ring_columns(table: Table, rows: list[int]) -> list[int]:
    """The columns that name rings: those whose values come in runs of three rows or more."""
    columns = (find_named(table.columns, [name]) for name in _RING_COLUMNS)
    return [
        column
        for column in columns
        if column is not None
        and all(len(list(run)) >= 3 for _, run in groupby(table.rows[row][column] for row in rows))
    ]


def _closed_runs(rows: list[int], points: Floats) -> list[list[int]]:
    positions = points[rows].tolist()
    runs: list[list[int]] = [[]]
    start = positions[0]
    for row, position in zip(rows, positions, strict=True):
        if not runs[-1]:
            if len(runs) > 1 and position == start:
                continue  # The closing vertex, written twice.
            start = position
        runs[-1].append(row)
        if len(runs[-1]) > 3 and position == start:
            runs.append([])
    return [run for run in runs if run]
