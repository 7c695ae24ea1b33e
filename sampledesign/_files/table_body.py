"""The rows of a table that are about the table: its units, limits, totals and remarks."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Booleans
from .._errors import InputError
from .._messages import listed
from .._model.units import LENGTHS, ratio_in
from .columns import phrase_of
from .laboratory import names_limit, parse_result
from .numbers import is_missing, is_number
from .table import Row, Table

has_digit = re.compile(r"\d").search
_NUMBERED = re.compile(r"\d(?![\d.]* ?(%|th))").search  # Not as in "95% UCL".
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totaal|totale|sum|summe|somme|gesamt|mean|average|moyenne"
    r"|mittelwert|promedio|median|minimum|maximum|std\.? ?dev)\s*:?",
    re.IGNORECASE,
)
_ABOUT_COLUMNS = re.compile(
    r"\b(method|scheme|cas|analyte|udl|guide ?lines?|criteri\w+|thresholds?|screening|trigger"
    r"|limits?|levels?|comments?|notes?|remarks?|ucl|percentile|deviation|stdev)\b"
    r"|^((site|overall|arithmetic|geometric|sample) )?(min|max|mean|average|count|sd)"
    r"( value| conc\w*)?$"
)


def with_numbers(table: Table, columns: Iterable[int]) -> Booleans:
    """The rows that have digits in all these columns, and so a place."""
    placed = np.ones(len(table.rows), dtype=bool)
    for column in columns:
        placed &= np.array(
            [has_digit(cells[column]) is not None for cells in table.rows], dtype=bool
        )
    return placed


def body(table: Table, placed: Booleans, name: int | None = None) -> Table:
    """Less its totals, and the rows with no place that give its units, limits and the like."""
    labels = [cells[0] or next(filter(None, cells), "") for cells in table.rows]
    if name is not None:
        labels = [
            own if _TOTAL.fullmatch(own) else first
            for first, own in zip(labels, table.cells(name), strict=True)
        ]
    # A word such as "Average" on several rows is a class of sample, and no summary.
    totals = Counter(label for label in labels if _TOTAL.fullmatch(label))
    kinds = np.full(len(labels), "", dtype=object)
    for label in (own for own, count in totals.items() if count == 1 or "total" in own.lower()):
        kinds[np.array(labels, dtype=object) == label] = "totals and averages"
    for row in np.flatnonzero(~placed & (kinds == "")).tolist():
        called = "" if name is None else table.rows[row][name]
        own = [label for label in (labels[row], called) if label and not _NUMBERED(label[:30])]
        if _NUMBERED(called[:30]) or (own and own[0].startswith("<") and called):
            own = [label for label in own if parse_result(label) is None]  # As "<LOD" is a result.
        if own and _NUMBERED(called[:30]) and not is_number(called) and all(table.rows[row]):
            continue  # A whole row, with a sample's name.
        kinds[row] = _kind_of_row(table, row, own)
    if name is not None and len(foot := np.flatnonzero(kinds == "totals and averages")):
        # What follows the last total, and is named like no sample, is one more summary.
        styles = [re.sub(r"\d+", "", cell) for cell in table.cells(name)]
        above = set(styles[: foot[-1]])
        below = styles[foot[-1] + 1 :]
        if len(above) < foot[-1] / 2 and len({*below} - above) == len(below):
            kinds[(np.arange(len(kinds)) > foot[-1]) & ~placed & (kinds == "")] = "below the totals"

    def rows(kind: str) -> list[Row]:
        found = np.flatnonzero(kinds == kind).tolist()
        return [(table.lines[row], list(table.rows[row])) for row in found]

    for kind in set(kinds) - {""}:
        table.leave_out(kinds == kind, kind)
    kept = table.only(np.flatnonzero(kinds == "").tolist()) if any(kinds) else table
    return replace(kept, unit_rows=rows("units"), limit_rows=rows("detection limits"))


def _kind_of_row(table: Table, row: int, labels: Sequence[str]) -> str:
    cells, beside = table.rows[row], table.rows[(row + 1) % len(table.rows)]
    if set(cells) == {"", "-"}:
        return "empty"
    if any(map(names_limit, labels)):
        return "detection limits"
    filled = [(cell, other) for cell, other in zip(cells, beside, strict=True) if cell]
    units = sum(_is_unit(cell) and not _is_unit(other) for cell, other in filled)
    has_numbers = any(is_number(cell) for cell, _ in filled)
    if any(phrase_of(label) in ("unit", "units", "uom") for label in labels) or (
        units and 2 * units >= len(filled) and not has_numbers
    ):
        return "units"
    if not labels:
        return "a remark" if len(filled) == 1 < len(cells) and " " in cells[0] else ""
    if any(_ABOUT_COLUMNS.search(phrase_of(label)) for label in labels):
        return "about the columns"
    if len(filled) == 1 < len(cells) and " " in labels[0]:
        return "a remark"
    words = {cell for cell, other in filled if is_number(other) and not is_result(cell)}
    if len(words) > 1 and not has_numbers and 0 < row < len(table.rows) - 1:
        raise InputError(
            f"{table.where(row)} looks like the header of another table ({listed(cells, 6)}). "
            "Give every batch the same headings, or remove that row."
        )
    return ""


def _is_unit(cell: str) -> bool:
    bare = cell.strip("()[]").casefold()
    return bool(ratio_in(cell) or bare in LENGTHS or re.fullmatch(r"(deg\w*|[°º]) ?[nsew]?", bare))


def is_result(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or parse_result(cell) is not None
