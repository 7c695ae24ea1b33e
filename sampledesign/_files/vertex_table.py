"""Outlines from a table: a vertex on each row, in order around the ring."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from .._errors import InputError
from .columns import find_column
from .coordinates import Axes, find_axes, read_coordinates
from .depths import depth_columns, read_depths
from .layer import Layer
from .layer_reading import layer_in_table
from .notes import Notes
from .table import Request, Table
from .table_body import body, with_numbers
from .table_reading import read_table
from .vertex_rings import split_rings


def read_vertex_table(path: Path, request: Request, notes: Notes, zones_by: str | None) -> Layer:
    """A ring ends where it returns to its first vertex, or where its zone or part changes."""
    table = read_table(path, request, notes)
    if not request.columns and (features := layer_in_table(table)) is not None:
        return features
    pair = find_axes(table)
    table = body(table, with_numbers(table, pair.columns))
    _refuse_intervals(table, pair)
    points, placed = read_coordinates(table, pair)
    rows = np.flatnonzero(placed).tolist()
    _refuse_lost_corners(table, rows, (pair.x, pair.y))
    zones = None
    if zones_by is not None:
        zones = table.use(find_column(table.columns, zones_by, "zones_by", table.source), "zone")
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
    claim = pair.claim(table)
    return Layer(table.source, rings, attributes, claim, (path,), nested_rings_are_interiors=True)


def _refuse_intervals(table: Table, pair: Axes) -> None:
    """The collars of a few holes could pass for the corners of an outline."""
    if columns := depth_columns(table):
        ends = read_depths(table, columns).ends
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
        within = rows[0] < row < rows[-1]
        if row not in kept and (within or any(cell[:1].isdigit() for cell in written)):
            raise InputError(
                f"{table.where(row)}: this vertex has no usable coordinates. Mend or remove it."
            )
