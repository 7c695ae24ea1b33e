"""The position of each row of a table."""

import re

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import counted, line_numbers, shown
from .columns import CoordinateColumns, words_of
from .degrees import signed_degrees
from .numbers import missing_codes
from .table import Missing, Table

_FEWEST_SURVEYED, _FAR_IN_SPANS = 3, 20
"""It takes a few real positions to show where the site is; no real one lies this far from it."""
_ZONE_HEADING = re.compile(r"zon[ae]|\b(utm|huso|fuso|fuseau)\b")
_ZONE = re.compile(r"\D{0,10}([0-9]{1,2}) ?[A-Za-z]?")
_EASTINGS = (100_000, 900_000)


def read_coordinates(
    table: Table, pair: CoordinateColumns, missing: Missing, notes: list[str]
) -> tuple[Floats, Booleans]:
    """Every row's position, and which rows have one. The others are reported."""
    if not table.rows:
        raise InputError(f"{table.source} has a header but no rows below it: check the file.")
    axes = []
    unreadable: dict[int, str] = {}
    for axis, column in enumerate((pair.x, pair.y)):
        numbers, rows = table.numbers(column, notes, degrees=pair.in_degrees)
        unreadable |= {row: table.rows[row][column] for row in rows}
        coded = table.stated_missing(column, numbers, missing)
        # A longitude of -99 is in Texas, and a local grid may well hold a -99 too.
        coded |= missing_codes(numbers) & ((numbers < -100) | (numbers > 0))
        numbers = np.where(coded, np.nan, numbers)
        axes.append(signed_degrees(table, pair, axis, numbers, notes))
    points = np.column_stack(axes)
    placed = np.asarray(np.isfinite(points).all(axis=1))
    unreadable = {row: cell for row, cell in unreadable.items() if not placed[row]}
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


def refuse_mixed_zones(table: Table, points: Floats, placed: Booleans) -> None:
    """A receiver changes its UTM zone at the border, and eastings then jump by hundreds of km."""
    eastings = points[placed, 0]
    if eastings.min() < _EASTINGS[0] or eastings.max() > _EASTINGS[1]:
        return
    for column, heading in enumerate(table.columns):
        if not _ZONE_HEADING.search(" ".join(words_of(heading))):
            continue
        cells = np.array(table.cells(column), dtype=object)[placed]
        zones = np.array([int(m[1]) if (m := _ZONE.fullmatch(cell)) else 0 for cell in cells])
        for zone in np.intersect1d(zones[zones > 0], zones - 1).tolist():
            if eastings[zones == zone].min() - eastings[zones == zone + 1].max() > _EASTINGS[0]:
                raise InputError(
                    f"{table.source}: by column {shown(heading)}, the positions are in the UTM "
                    f"zones {zone} and {zone + 1}, whose eastings cannot be mixed. Export them "
                    "all in one zone, or as longitude and latitude."
                )


def _placeholders(points: Floats, placed: Booleans) -> Booleans:
    """Rows with 0 or -99 for a position that was never surveyed, far from all the others."""
    suspect = np.isin(points, (0.0, -99.0))
    others = points[placed & ~suspect.any(axis=1)]
    if len(others) < max(_FEWEST_SURVEYED, placed.sum() / 2):
        return np.zeros(len(points), dtype=bool)
    reach = _FAR_IN_SPANS * float(np.ptp(others, axis=0).max())
    far = np.abs(points - np.median(others, axis=0)) > reach
    return np.asarray((suspect & far).any(axis=1) & (reach > 0))
