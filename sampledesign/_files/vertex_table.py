"""Outlines from a table: a vertex on each row, in order around the ring."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from pathlib import Path

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._messages import shown
from .columns import find_column, words_of
from .composites import depth_columns, read_depths
from .coordinates import Axes, find_axes, read_coordinates
from .layer import Layer
from .layer_reading import layer_in_table
from .notes import Notes
from .table import Request, Table
from .table_body import body, with_numbers
from .table_reading import read_table

Rings = list[list[int]]
_RING_HEADING = re.compile(
    r"(ring|part|polygon|poly|string|zone|field|paddock|plot|parcel|parcelle|parcela|block|lot|lote"
    r"|site|pit|lease|claim|tenement|shape|feature|outline|boundary|schlag|perceel|talhao)"
    r"(id|name|no|nr|number|code)?|name|id|fid"
)
_ABOUT_A_VERTEX = re.compile(
    r"\b(z|rl|elev\w*|alt\w*|height|level|depth|date\w*|time\w*|acc\w*|[hvp]dop|sat\w*|fix|speed"
    r"|ns|ew|n s|e w|hemi\w*|deg\w*|min|sec|lat\w*|lon|long|longitude|surveyor|surveyed)\b"
)
_NUMBERED = re.compile(r"\D{0,20}([0-9]{1,9})")
_LONGEST_CLOSING = 3
"""In a ring's other steps. A longer way back to the start suggests a stretch of a larger ring."""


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


def split_rings(
    table: Table,
    rows: list[int],
    points: Floats,
    coordinates: Collection[int],
    zones: int | None,
    notes: list[str],
) -> Rings:
    """The rows of each ring. One ends at its first vertex, or where a name changes."""
    names = {
        column: " ".join(words_of(heading))
        for column, heading in enumerate(table.columns)
        if column not in coordinates
    }
    labels = [
        table.cells(column)
        for column, name in names.items()
        if _RING_HEADING.fullmatch(name.replace(" ", "")) and _names_rings(table, column, rows)
    ]
    if zones is not None:
        labels.append(_carried_down(table.cells(zones)))
    others = [column for column, name in names.items() if not _ABOUT_A_VERTEX.search(name)]
    rings: Rings = []
    for _, group in groupby(rows, key=lambda row: [cells[row] for cells in labels]):
        for run in _closed_runs(list(group), points):
            is_closed = np.array_equal(points[run[0]], points[run[-1]])
            rings += [run] if is_closed else _guessed(table, run, points, others, notes)
    return rings


def _names_rings(table: Table, column: int, rows: list[int]) -> bool:
    """Whether a column's names mostly come in runs of three rows or more, as no vertex's do."""
    cells = [table.rows[row][column] for row in rows]
    runs = [len(list(run)) for _, run in groupby(cells)]
    return min(runs) >= 3 or (all(cells) and sum(n >= 3 for n in runs) >= len(runs) / 2)


def _guessed(
    table: Table, run: list[int], points: Floats, columns: list[int], notes: list[str]
) -> Rings:
    """An unclosed run of vertices, split by empty rows or any column that make sound rings."""
    dividers = {"the empty rows": [str(table.lines[row] - row) for row in run]}
    dividers |= {
        f"column {shown(table.columns[column])}": [table.rows[row][column] for row in run]
        for column in columns
    }
    splits = [
        (pieces, divider)
        for divider, cells in dividers.items()
        for pieces in _splits(run, cells)
        if len(pieces) > 1
        and all(len(piece) >= 3 for piece in pieces)
        and all(_is_sound(points[ring]) for p in pieces for ring in _closed_runs(p, points))
    ]
    if not splits:
        return [_in_order(table, run, points, columns, notes)]
    pieces, divider = max(splits, key=lambda split: len(split[0]))
    rings = [ring for piece in pieces for ring in _closed_runs(piece, points)]
    if not _is_sound(points[run]):
        return rings
    jump = min(float(np.hypot(*(points[a[-1]] - points[b[0]]))) for a, b in pairwise(pieces))
    if all(_closes_nearby(points[piece], jump) for piece in pieces):
        notes.append(
            f"{table.where(run[0])}: these vertices were divided into {len(rings):,} outlines, by "
            f"{divider}. If they are one, repeat its first vertex at the end."
        )
        return rings
    notes.append(
        f"{table.where(run[0])}: these vertices were read as one outline, although {divider} could "
        "divide them. If they are several, repeat each one's first vertex at its end."
    )
    return [run]


def _in_order(
    table: Table, run: list[int], points: Floats, columns: list[int], notes: list[str]
) -> list[int]:
    """A tangled ring in the order of its corners' numbers: a spreadsheet sorts P10 before P2."""
    if _is_sound(points[run]):
        return run
    for column in columns:
        found = [_NUMBERED.fullmatch(table.rows[row][column]) for row in run]
        numbered = {int(match[1]): row for match, row in zip(found, run, strict=True) if match}
        if len(numbered) == len(run) == max(numbered, default=0) - min(numbered, default=0) + 1:
            ring = [numbered[number] for number in sorted(numbered)]
            if _is_sound(points[ring]):
                notes.append(
                    f"{table.where(run[0])}: in the order of its rows this outline crosses itself, "
                    f"so its vertices were taken in the order of {shown(table.columns[column])}."
                )
                return ring
    return run


def _splits(run: list[int], cells: list[str]) -> Iterator[Rings]:
    """The ways in which a column may mark rings: by their names, or by counting from 1 again."""
    if not cells[0]:
        return
    names = _carried_down(cells)
    if len(pieces := _runs(run, names)) == len(set(names)):
        yield pieces
    firsts = [cell == cells[0] for cell in cells]
    if len({after for cell, after in pairwise(cells) if cell == cells[0]}) == 1:
        yield _runs(run, list(accumulate(map(int, firsts))))


def _runs(rows: list[int], keys: Sequence[object]) -> Rings:
    pairs = groupby(zip(rows, keys, strict=True), key=lambda pair: pair[1])
    return [[row for row, _ in run] for _, run in pairs]


def _carried_down(cells: list[str]) -> list[str]:
    """People write a ring's name on its first row only."""
    names = cells[:1]
    for cell in cells[1:]:
        names.append(cell or names[-1])
    return names


def _is_sound(vertices: Floats) -> bool:
    with np.errstate(all="ignore"):
        return len(vertices) >= 3 and bool(shapely.Polygon(vertices).is_valid)


def _closes_nearby(vertices: Floats, jump: float) -> bool:
    longest = max(jump, np.hypot(*np.diff(vertices, axis=0).T).max())
    return bool(np.hypot(*(vertices[-1] - vertices[0])) <= _LONGEST_CLOSING * longest)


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
