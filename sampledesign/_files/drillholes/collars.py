"""The collar table: where each hole starts, and perhaps its direction and length."""

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import shown
from ..composites import holes_named
from ..coordinates import find_axes, read_coordinates
from ..layer import CrsClaim
from ..roles import find, need
from ..selection import chosen
from ..table import Table
from ..table_body import body, with_numbers
from .names import drop_nameless, hole_names
from .surveys import Angles, directions_of


@dataclass(frozen=True, eq=False)
class Collars:
    table: Table
    rows: dict[str, int]
    """Of each hole that can be used, in the arrays below."""
    listed: dict[str, None]
    """Every name in the table, even those that are left out."""
    points: Floats
    directions: Floats
    """NaN where the table gives none; likewise for the lengths."""
    lengths: Floats
    length_unit: str
    claim: CrsClaim
    axes: tuple[str, str]
    """The headings of x and y."""
    angles: Angles


def read_collars(
    table: Table, stated: Angles, *, are_planned: bool, in_plan: bool, prefer_degrees: bool
) -> Collars:
    def names_in(table: Table) -> list[str]:
        if are_planned and find(table, "id", "hole", "site") is None:
            return [f"planned {row + 1}" for row in range(len(table.rows))]
        return hole_names(table)

    axes = find_axes(table, prefer_degrees=prefer_degrees)
    table = body(table, with_numbers(table, axes.columns))
    listed = dict.fromkeys(names_in(table))
    table = chosen(table)
    names, (level, placed) = names_in(table), read_coordinates(table, axes)
    heights, z = np.zeros(len(names)), None
    if not in_plan:  # A planned hole with none will stand on the ground.
        heights = table.quantities(z := find(table, "z") if are_planned else need(table, "z"))
        placed &= np.isfinite(heights) | are_planned
    points = np.column_stack([level, heights])
    rows = _once_each(table, names, points, np.flatnonzero(placed).tolist())
    if lost := [name for name in dict.fromkeys(names) if name and name not in rows]:
        table.leave_out(~placed, "no position")
        table.warn(f"left out {holes_named(lost)} with no usable position.")
    if not rows:
        raise InputError(f"{table.source}: no row has both a name and a position. Check the file.")
    lengths = table.quantities(length := find(table, "length"))
    lengths[lengths <= 0] = np.nan
    directions, angles = directions_of(table, names, stated, in_plan=in_plan)
    z_unit, unit = ("" if column is None else table.length_unit(column) for column in (z, length))
    claim = replace(axes.claim(table), z_unit=z_unit)
    headings = table.columns[axes.x], table.columns[axes.y]
    return Collars(table, rows, listed, points, directions, lengths, unit, claim, headings, angles)


def _once_each(table: Table, names: list[str], points: Floats, placed: list[int]) -> dict[str, int]:
    repeated = np.zeros(len(names), dtype=bool)
    rows: dict[str, int] = {}
    for row in (row for row in placed if names[row]):
        first = rows.setdefault(names[row], row)
        if first != row and not np.array_equal(points[first], points[row], equal_nan=True):
            raise InputError(
                f"{table.where(row)}: hole {shown(names[row])} is also on {table.line_noun} "
                f"{table.lines[first]}, at another position. Give each hole one row, and a name "
                "of its own."
            )
        repeated[row] = first != row
    if repeated.any():
        twice = holes_named(list(dict.fromkeys(np.array(names)[repeated].tolist())))
        table.leave_out(repeated, "a repeated collar")
        table.warn(f"it lists {twice} more than once. The first row of each was used.")
    drop_nameless(table, names)
    return rows
