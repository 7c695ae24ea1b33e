"""The collar table: where each hole starts, and perhaps its direction and length."""

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import counted, line_numbers, shown
from ..columns import find_coordinates
from ..composites import holes_named
from ..coordinates import read_coordinates, refuse_mixed_zones
from ..crs import is_geographic
from ..layer import WGS84, CrsClaim
from ..subheadings import without_subheadings
from .sources import HoleTable
from .surveys import directions_of

_MOST_LINES = 10


@dataclass(frozen=True, eq=False)
class Collars:
    source: str
    rows: dict[str, int]
    """Of each hole that can be used, in the arrays below."""
    listed: dict[str, None]
    """Every name in the table, even those that are left out."""
    points: Floats
    directions: Floats
    """NaN where the table gives none; likewise for the lengths."""
    lengths: Floats
    claim: CrsClaim
    axes: tuple[str, str]
    """The headings of x and y."""
    straight_down: int | None


def read_collars(
    read: HoleTable, crs: str | None, notes: list[str], *, in_plan: bool, prefer_degrees: bool
) -> Collars:
    given, claim = read.source.columns, read.claim.overridden_by(crs)
    if claim.authority == "user":
        prefer_degrees = is_geographic(claim.crs)
    try:
        pair = find_coordinates(
            read.table.columns, read.table.source, given.get("x"), given.get("y"),
            prefer_degrees=prefer_degrees,
        )  # fmt: skip
    except InputError as error:
        example = read.source.setting('x = "...", y = "..."')
        raise InputError(f"{error} These keys go in {example}.") from None
    if pair.in_degrees and claim.crs is None:
        claim = CrsClaim(WGS84, "convention")
    read = replace(read, table=without_subheadings(read.table, pair)[0])
    if not read.table.rows:
        raise InputError(f"{read.table.source} has a header but no rows below it: check the file.")
    listed = dict.fromkeys(_names(read))
    read = read.chosen()
    table, names = read.table, _names(read)
    # A code for no assay, such as 0, is a good coordinate.
    codes = [code for code in read.source.missing if code]
    level, placed = read_coordinates(table, pair, codes, [])
    for column in (pair.x, pair.y):
        table.numbers(column, notes, degrees=pair.in_degrees)  # For any doubt of the decimal mark.
    refuse_mixed_zones(table, level, placed)
    heights = np.zeros(len(names))
    if read.source.key == "planned" and not in_plan:  # One with none will stand on the ground.
        heights = read.numbers(read.column("z"), notes)
    elif not in_plan:
        heights = read.numbers(read.needed("z", "the collar's elevation"), notes)
        placed &= np.isfinite(heights)
    points = np.column_stack([level, heights])
    rows = _once_each(read, names, points, np.flatnonzero(placed).tolist(), notes)
    if lost := [name for name in dict.fromkeys(names) if name and name not in rows]:
        notes.append(f"{table.source}: left out {holes_named(lost)} with no usable position.")
    if not rows:
        raise InputError(f"{table.source}: no row has both a name and a position. Check the file.")
    lengths = read.numbers(read.column("length"), notes)
    directions, down = directions_of(read, names, notes, in_plan=in_plan)
    lengths[lengths <= 0] = np.nan
    axes = table.columns[pair.x], table.columns[pair.y]
    return Collars(table.source, rows, listed, points, directions, lengths, claim, axes, down)


def _names(read: HoleTable) -> list[str]:
    if read.source.key == "planned" and read.column("id") is None:
        return [f"planned {row + 1}" for row in range(len(read.table.rows))]
    return read.names()


def _once_each(
    read: HoleTable, names: list[str], points: Floats, placed: list[int], notes: list[str]
) -> dict[str, int]:
    table, repeated = read.table, []
    rows: dict[str, int] = {}
    for row in (row for row in placed if names[row]):
        first = rows.setdefault(names[row], row)
        if first != row and not np.array_equal(points[first], points[row], equal_nan=True):
            raise InputError(
                f"{table.where(row)}: hole {shown(names[row])} is also on {table.line_noun} "
                f"{table.lines[first]}, at another position. Give each hole one row, and a name "
                "of its own."
            )
        if first != row:
            repeated.append(names[row])
    if repeated:
        notes.append(
            f"{table.source} lists {holes_named(list(dict.fromkeys(repeated)))} more than once. "
            "The first row of each was used."
        )
    if nameless := [table.lines[row] for row in placed if not names[row]]:
        notes.append(
            f"{table.source}: dropped {counted(len(nameless), 'row')} with no hole's name "
            f"({line_numbers(nameless, table.line_noun, _MOST_LINES)})."
        )
    return rows
