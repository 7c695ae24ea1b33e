"""A table of text cells, whatever it was read from, and its columns as numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import shown
from .numbers import Mark, is_missing, marks_in, plain_numbers, readings, sexagesimal

_THOUSAND = re.compile(r"\b[1-9]\d{0,2}\.\d{3}\b")
Row = tuple[int, list[str]]
"""A line number and its cells."""
Missing = Sequence[float | str]
"""The user's codes for no value."""
_CELLS_SAMPLED, _ROWS_SAMPLED = 100, 1000
"""Enough of a column, and of a table, to show its decimal mark without a second full pass."""
_LARGEST_WHOLE = 1e16
"""From here on a float no longer holds every digit of a whole number."""


@dataclass(frozen=True)
class Table:
    source: str
    """What messages call it."""
    columns: Sequence[str]
    rows: Sequence[Sequence[str]] = field(repr=False)
    """Each as long as `columns`."""
    lines: Sequence[int] = field(repr=False)
    """Where each row stands in the file, from 1."""
    line_noun: str = "line"
    decimal: Mark | None = None
    """The decimal mark, where the format or the user settles it."""
    separator: str = ""

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def where(self, row: int) -> str:
        return f"{self.source}, {self.line_noun} {self.lines[row]}"

    def only(self, rows: Sequence[int]) -> Table:
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], lines=lines)

    def stated_missing(self, column: int, numbers: Floats, missing: Missing) -> Booleans:
        found = np.isin(numbers, [code for code in missing if not isinstance(code, str)])
        if words := {code.casefold() for code in missing if isinstance(code, str)}:
            found |= [cell.casefold() in words for cell in self.cells(column)]
        return found

    def numbers(
        self,
        column: int,
        notes: list[str],
        *,
        degrees: bool = False,
        cells: Sequence[str] | None = None,
    ) -> tuple[Floats, list[int]]:
        """A column with NaN where it has no number, and the rows that hold other text.

        `cells` stand in for the column's own, once signs or units have been taken off them.
        """
        cells = self.cells(column) if cells is None else cells
        plain = plain_numbers(cells)
        points_are_decimal = self.decimal != "," and self.separator in ("", ",", " ")
        if plain is not None and (points_are_decimal or not _THOUSAND.search(" ".join(cells))):
            return plain, []
        first = cells[:_CELLS_SAMPLED]
        if self.decimal != "." and marks_in(first) == {","} and "." not in "".join(cells):
            plain = plain_numbers([cell.replace(",", ".") for cell in cells])
            if plain is not None:
                return plain, []
        numbers = np.full(len(cells), np.nan)
        unreadable = []
        mark = self.decimal
        meanings = {cell: readings(cell) for cell in set(cells)}
        for row, cell in enumerate(cells):
            found = meanings[cell]
            if len(set(found.values())) == 2:
                mark = mark or self._settle_mark(cells, row, notes)
                numbers[row] = found[mark]
            elif found:
                numbers[row] = next(iter(found.values()))
            elif not is_missing(cell):
                numbers[row] = sexagesimal(cell) if degrees else math.nan
                if math.isnan(numbers[row]):
                    unreadable.append(row)
        return numbers, unreadable

    def _settle_mark(self, column: Sequence[str], row: int, notes: list[str]) -> Mark:
        """How to read a cell such as 1,250: as its column, or else its table, writes decimals."""
        cell = column[row]
        own: Mark = "," if "," in cell else "."
        marks = marks_in(column)
        if not marks:
            marks = marks_in(cell for cells in self.rows[:_ROWS_SAMPLED] for cell in cells)
            if own == "." and not marks and self.separator in (";", "\t"):
                return self._settle_point(column, row, notes)
            if own == "." and marks != {","}:
                return own
        if marks == {own}:
            return own
        if len(marks) == 1 or (not marks and self.separator == ";"):
            return self._assume(marks.pop() if marks else own, cell, row, notes)
        raise self._doubt(cell, row)

    def _settle_point(self, column: Sequence[str], row: int, notes: list[str]) -> Mark:
        """How to read 1.250 with nothing to go by, in a file that may be a European Excel's."""
        pointed = [cell for cell in column if _THOUSAND.search(cell)]
        padded = [cell.endswith("0") for cell in pointed]
        # Whatever pads 1.25 to 1.250 would not leave 980 without its decimals.
        if any(padded) and any(re.fullmatch(r"[1-9]\d\d", cell) for cell in column):
            return self._assume(",", column[row], row, notes)
        if self.separator != ";":
            return "."
        if all(padded):
            raise self._doubt(column[row], row)
        return self._assume(".", column[row], row, notes)

    def _assume(self, mark: Mark, cell: str, row: int, notes: list[str]) -> Mark:
        notes.append(
            f"{self.where(row)}: {shown(cell)} was read as {readings(cell)[mark]:.10g}, and "
            f'its column likewise. If that is wrong, set decimal = "{"," if mark == "." else "."}".'
        )
        return mark

    def _doubt(self, cell: str, row: int) -> InputError:
        low, high = sorted(readings(cell).values(), key=abs)
        return InputError(
            f"{self.where(row)}: {shown(cell)} could be {low:.10g} or {high:.10g}. Give the "
            'decimal mark: decimal = "," or decimal = ".".'
        )


def cell_text(value: object) -> str:
    """A typed value as a cell: whole numbers without a point, and no value as nothing."""
    if isinstance(value, float | np.floating):
        number = float(value)
        if math.isnan(number):
            return ""
        if number.is_integer() and abs(number) < _LARGEST_WHOLE:
            return str(int(number))
        return repr(number)
    if value is None:
        return ""
    text = str(value).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def table_from_frame(frame: Any) -> Table:
    """A copy of a data frame. A column of shapely points gives the coordinates."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [cell_text(name) for name in frame.columns]
    if list(frame.columns) == list(range(len(names))):
        names = [str(position + 1) for position in range(len(names))]
    frame = frame.astype(object)
    columns = [frame.iloc[:, i].where(frame.iloc[:, i].notna()).tolist() for i in range(len(names))]
    if "geometry" in names:
        points = columns.pop(names.index("geometry"))
        names = [f"{name} attribute" if name.lower() in ("x", "y") else name for name in names]
        names.remove("geometry")
        columns += [[getattr(point, axis, None) for point in points] for axis in "xy"]
        names += ["x", "y"]
    rows = tuple(tuple(map(cell_text, row)) for row in zip(*columns, strict=True))
    return Table("the data frame", tuple(names), rows, range(1, len(rows) + 1), "row", ".")
