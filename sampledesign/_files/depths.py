"""The depth interval of each row of a table, from two columns or from one."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .columns import words_of
from .numbers import is_missing, is_number, missing_codes, tidy
from .table import Table

_DEPTH = r"depth|dep|dpth|prof|profondeur|profundidade?|tiefe|teufe|diepte|interval|intervalo"
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, '"': 0.0254, "ft": 0.3048, "'": 0.3048}
_LENGTH = r"cm|m|ft|feet|in|inches|metres|meters"
"""These repeat, so m covers mm. With both, a long run of m would make the pattern crawl."""
_AROUND = (
    rf"(?:{_DEPTH}|{_LENGTH}|sample|samp|assay|geol|core|horizon|hzn|hz|layer|soil|hole|dh|bgs|bgl"
    r"|of)*"
)
_ENDS = (
    (r"from|top|desde|von|van|de|hzdeptr?|sbd|topo", r"upper|start|begin|min|sup|ober|1"),
    (r"to|bottom|bot|btm|base|hasta|bis|tot|ate|hzdepbr?|sed", r"lower|end|max|inf|unter|a|2"),
)
"""The names of each end: those that need nothing more, and those that need a word for depth."""
_RANGE_HEADING = re.compile(rf"{_DEPTH}|horizon|layer|fromto|increment|couche|schicht")
_UNIT = r"""cm|mm|m|in|ft|"|'"""
_RANGE = re.compile(
    rf"(\d[\d.,]*) ?({_UNIT})? ?(?:-+|—|_|\.\.|to|bis|à|a) ?(\d[\d.,]*) ?({_UNIT})?", re.IGNORECASE
)
_LONGEST_TEXT = 40


@dataclass(frozen=True, eq=False)
class Depths:
    columns: tuple[int, ...]
    ends: Floats
    """The top and the bottom of each row's interval, increasing downwards; NaN where unknown."""
    unreadable: list[int]
    """The rows that hold other text than a depth."""


def depth_columns(table: Table, coordinates: Collection[int]) -> tuple[int, ...]:
    """The columns of tops and of bottoms, or the one of ranges such as 0-10; or none."""
    names = ["" if c in coordinates else _name(name) for c, name in enumerate(table.columns)]
    tops, bottoms = (
        [c for c, name in enumerate(names) if _names_end(name, *end) and _has_numbers(table, c)]
        for end in _ENDS
    )
    if tops and bottoms:
        # A table may give both from and to, and a seam's top and base.
        pairs = [(top, bottom) for top in tops for bottom in bottoms]
        return min(pairs, key=lambda p: ("from" not in names[p[0]], abs(p[1] - p[0] - 1)))
    for column, name in enumerate(names):
        if _RANGE_HEADING.search(name) and any(map(parse_range, set(table.cells(column)))):
            return (column,)
    return ()


def read_depths(table: Table, columns: tuple[int, ...], notes: list[str]) -> Depths:
    if len(columns) == 2:
        read = [table.numbers(c, notes, cells=list(map(_bare, table.cells(c)))) for c in columns]
        ends = np.column_stack([numbers for numbers, _ in read])
        unreadable = sorted({row for _, rows in read for row in rows})
    else:
        cells = table.cells(columns[0])
        parsed = {cell: parse_range(cell) for cell in set(cells)}
        ranges = [parsed[cell] or ("", "", "") for cell in cells]
        read = [table.numbers(columns[0], notes, cells=[r[i] for r in ranges]) for i in (0, 1)]
        ends = np.column_stack([numbers for numbers, _ in read])
        units = [unit for _, _, unit in ranges]
        if len(set(units) - {""}) > 1:
            first = next(filter(None, units))
            ends *= np.array([[_METRES[unit or first] / _METRES[first]] for unit in units])
        unreadable = [
            r for r, cell in enumerate(cells) if not parsed[cell] and not is_missing(cell)
        ]
    ends[missing_codes(ends.ravel()).reshape(ends.shape)] = np.nan
    if np.sum(ends[:, 0] > ends[:, 1]) > np.sum(ends[:, 0] < ends[:, 1]):
        ends = -ends  # Elevations, or depths written as negative.
    # A soil's last horizon is often open, as in 80+.
    open_ended = re.compile(r">\s*\d.*|.*\d\s*\+.*|eoh", re.IGNORECASE)
    unreadable = [
        row for row in unreadable if not open_ended.fullmatch(table.rows[row][columns[-1]][:20])
    ]
    return Depths(columns, ends, unreadable)


def parse_range(cell: str) -> tuple[str, str, str] | None:
    """The top, the bottom and any unit of a cell such as "0-10 cm"."""
    match = _RANGE.fullmatch(" ".join(tidy(cell).split())) if len(cell) < _LONGEST_TEXT else None
    if match is None or not (is_number(match[1]) and is_number(match[3])):
        return None
    unit = (match[4] or match[2] or "").casefold()
    if (match[2] or unit).casefold() != unit or unit not in ("", *_METRES):
        return None
    return match[1], match[3], unit


def _bare(cell: str) -> str:
    return cell if cell[-1:].isdigit() else re.sub(rf"(?<=\d) ?({_UNIT})$", "", cell)


def _name(heading: str) -> str:
    return "".join(words_of(heading)) if len(heading) < _LONGEST_TEXT else ""


def _names_end(name: str, plain: str, with_depth: str) -> bool:
    if re.fullmatch(rf"{_AROUND}(?:{plain}){_AROUND}", name):
        return True
    fits = re.fullmatch(rf"({_AROUND})(?:{with_depth})(?:limit|boundary)?({_AROUND})", name)
    return bool(fits and re.search(rf"{_DEPTH}|^(cm|m|ft)$", fits[1] + fits[2]))


def _has_numbers(table: Table, column: int) -> bool:
    return any(is_number(_bare(cell)) for cell in table.cells(column))
