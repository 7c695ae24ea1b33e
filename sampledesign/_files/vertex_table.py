"""Outlines from a table: a vertex on each row, in order around the ring."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from .._errors import InputError
from .columns import Column, CoordinateColumns, find_column, find_coordinates
from .coordinates import read_coordinates, refuse_mixed_zones
from .depths import depth_columns, read_depths
from .layer import WGS84, CrsClaim, Layer
from .layer_reading import layer_in_table
from .numbers import Mark
from .subheadings import without_subheadings
from .table import Table
from .table_reading import read_table
from .vertex_rings import split_rings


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
    table, _ = without_subheadings(table, pair)
    _refuse_intervals(table, pair)
    points, placed = read_coordinates(table, pair, (), notes)
    refuse_mixed_zones(table, points, placed)
    rows = np.flatnonzero(placed).tolist()
    _refuse_lost_corners(table, rows, (pair.x, pair.y))
    zones = None
    if zones_by is not None:
        zones = find_column(table.columns, zones_by, "zones_by", table.source)
    rings, first_rows = [], []
    for ring in split_rings(table, rows, points, (pair.x, pair.y), zones, notes):
        if len(np.unique(points[ring], axis=0)) < 3:
            raise InputError(
                f"{table.where(ring[0])}: the ring that starts here has fewer than three "
                "corners. List each outline's vertices together, in order around it, and "
                "spell its name the same on every row."
            )
        if any(table.lines[b] - table.lines[a] > b - a for a, b in pairwise(sorted(ring)[2:-2])):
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


def _refuse_intervals(table: Table, pair: CoordinateColumns) -> None:
    """The collars of a few holes could pass for the corners of an outline."""
    if columns := depth_columns(table, (pair.x, pair.y)):
        ends = read_depths(table, columns, []).ends
        spots = [(cells[pair.x], cells[pair.y]) for cells in table.rows]
        # A survey's legs run from one corner to the next too, but never stay on one spot.
        stays = [below in (above, ("", "")) for above, below in pairwise(spots)]
        if np.sum((ends[1:, 0] > ends[:-1, 0]) & np.array(stays, dtype=bool)) >= len(ends) / 3:
            raise InputError(
                f"{table.source} holds no polygon: its rows are depth intervals down holes. Give "
                "it as the samples, and make an outline around them with hull."
            )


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
