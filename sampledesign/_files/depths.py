"""The depth interval of each row of a table: its two ends, its top and length, or a range."""

import re
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._model.units import LENGTHS, length_factor
from .columns import phrase_of
from .numbers import is_missing, is_number, missing_codes, tidy
from .roles import candidates, need
from .table import Table

_RANGE_HEADING = re.compile(
    r"dep|prof|t[ie]+u?fe|interval|horizon|layer|from ?to|incr|couche|schicht"
)
_UNIT = r"""cm|mm|m|in|ft|"|'"""
_RANGE = re.compile(
    rf"(\d[\d.,]*) ?({_UNIT})? ?(?:-+|—|_|\.\.|to|bis|à|a) ?(\d[\d.,]*) ?({_UNIT})?", re.IGNORECASE
)
_WITH_UNIT = re.compile(rf"(.*\d) ?({_UNIT})")
_OPEN_ENDED = re.compile(r">\s*\d.*|.*\d\s*\+.*|eoh", re.IGNORECASE)
"""A soil's last horizon, as in 80+."""
_LONGEST_TEXT = 40


@dataclass(frozen=True, eq=False)
class Depths:
    columns: tuple[int, ...]
    ends: Floats
    """The top and the bottom of each row's interval, increasing downwards; NaN where unknown."""
    unit: str
    unreadable: list[int]
    """The rows that hold other text than a depth."""


def depth_columns(table: Table) -> tuple[int, ...]:
    """The columns that give the intervals; or none."""

    def has(key: str) -> bool:
        is_named = key in table.request.columns or key in table.roles.values()
        return is_named or bool(candidates(table, key))

    if has("depth_from") and (has("depth_to") or has("interval")):
        return need(table, "depth_from"), need(table, "depth_to" if has("depth_to") else "interval")
    for column, heading in enumerate(table.columns):
        is_free = table.roles.get(column, "depths") == "depths"
        is_named = is_free and _RANGE_HEADING.search(phrase_of(heading))
        if is_named and any(map(parse_range, set(table.cells(column)))):
            return (table.use(column, "depths", table.length_unit(column)),)
    return ()


def read_depths(table: Table, columns: tuple[int, ...]) -> Depths:
    """In the first unit that the table declares for them."""
    if len(columns) == 2:
        written = [list(map(_number_and_unit, table.cells(column))) for column in columns]
    else:
        cells = table.cells(columns[0])
        parsed = {c: parse_range(c) or ("", "" if is_missing(c) else f"{c}?", "") for c in {*cells}}
        written = [[(parsed[cell][end], parsed[cell][2]) for cell in cells] for end in (0, 1)]
    ends, unit, unreadable = np.empty((len(table.rows), 2)), "", set()
    for end, (column, pairs) in enumerate(zip((columns[0], columns[-1]), written, strict=True)):
        numbers, rows = table.numbers(column, [number for number, _ in pairs])
        usual = table.length_unit(column) or next((own for _, own in pairs if own), "")
        unit = unit or usual
        scales = {own: length_factor(own or usual, unit) for own in {own for _, own in pairs}}
        numbers[missing_codes(numbers)] = np.nan
        ends[:, end] = numbers * [scales[own] for _, own in pairs]
        unreadable |= {r for r in rows if not _OPEN_ENDED.fullmatch(table.rows[r][column][:20])}
    if table.roles.get(columns[-1]) == "interval":
        ends[:, 1] = (ends[:, 1] + ends[:, 0]).round(9)
    if np.sum(ends[:, 0] > ends[:, 1]) > np.sum(ends[:, 0] < ends[:, 1]):
        ends = -ends  # Elevations, or depths written as negative.
    return Depths(columns, ends, unit, sorted(unreadable))


def parse_range(cell: str) -> tuple[str, str, str] | None:
    """The top, the bottom and any unit of a cell such as "0-10 cm"."""
    match = _RANGE.fullmatch(" ".join(tidy(cell).split())) if len(cell) < _LONGEST_TEXT else None
    if match is None or not (is_number(match[1]) and is_number(match[3])):
        return None
    unit = (match[4] or match[2] or "").casefold()
    if (match[2] or unit).casefold() != unit or unit not in ("", *LENGTHS):
        return None
    return match[1], match[3], LENGTHS.get(unit, "")


def _number_and_unit(cell: str) -> tuple[str, str]:
    match = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell[:_LONGEST_TEXT])
    return (match[1], LENGTHS[match[2]]) if match else (cell, "")
