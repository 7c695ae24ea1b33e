"""Rows that describe a table's columns: their units, methods and detection limits."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from .columns import CoordinateColumns, words_of
from .detection_limits import limit_kind, names_limit
from .numbers import is_number, tidy
from .table import Table

_UNIT = re.compile(
    r"[(\[]?(%|pp[mbt]|[mnuμ]?g ?/ ?\w{1,3}|c?m|ft|metres|meters|feet|(deg\w*|°) ?[nsew]?)[)\]]?",
    re.IGNORECASE,
)
_DIGIT = re.compile(r"\d")
_LABEL = re.compile(r"units?|(analy\w+)?method(code)?|scheme|upper(detection)?(limit)?|udl")


def without_subheadings(
    table: Table, pair: CoordinateColumns
) -> tuple[Table, Sequence[str] | None]:
    """The table without such rows, and the row of detection limits if it has one."""
    kept: list[int] = []
    headings = list(table.columns)
    limits: dict[str, Sequence[str]] = {}
    for row, cells in enumerate(table.rows):
        if _DIGIT.search(cells[pair.x]) and _DIGIT.search(cells[pair.y]):
            kept.append(row)
            continue
        label = next(filter(None, cells), "")
        if names_limit(label):
            limits.setdefault(limit_kind(label.partition("(")[0]), cells)
        elif not kept and _holds_units(cells):
            for column in (pair.x, pair.y) if pair.in_degrees else ():
                headings[column] = f"{headings[column]} {cells[column]}".strip()  # As in °W.
        elif not _LABEL.fullmatch("".join(words_of(label))):
            kept.append(row)
    if len(kept) < len(table.rows):
        table = replace(table.only(kept), columns=headings)
    first = next(iter(limits.values()), None)
    for kind, cells in limits.items():
        if kind and cells is not first:
            table = _with_limits(table, kind, cells)
    return table, first


def _with_limits(table: Table, kind: str, limits: Sequence[str]) -> Table:
    """The table with the number written into each cell that names this limit, as "<LOQ" does."""
    kind_of = cache(limit_kind)
    numbers = [cell.lstrip("< ") if _DIGIT.search(cell) else "" for cell in limits]
    rows = [
        [
            f"<{limit}" if limit and kind_of(cell) == kind and not _DIGIT.search(cell) else cell
            for cell, limit in zip(cells, numbers, strict=True)
        ]
        for cells in table.rows
    ]
    return replace(table, rows=rows)


def _holds_units(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    units = sum(bool(_UNIT.fullmatch(tidy(cell))) for cell in filled)
    return units >= max(1, len(filled) / 2) and not any(map(is_number, filled))
