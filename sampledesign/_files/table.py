"""A table of text cells, whatever it was read from; what the user says of it; and its numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import counted, line_numbers, shown
from .._model.records import ColumnRead
from .._model.units import factor, length_factor, length_in
from .columns import Column, angle_unit_in, is_unit_of, length_unit_in
from .layer import CrsClaim
from .notes import Notes
from .numbers import Mark, is_missing, marks_in, missing_codes, plain_numbers, readings, sexagesimal

_LENGTHS_IN = re.compile(r"(?i)\b(depths?|elevations?|coordinates) (?:are )?in (\w+)")
_THOUSAND = re.compile(r"\b[1-9]\d{0,2}\.\d{3}\b")
Row = tuple[int, list[str]]
"""A line number and its cells."""
Selection = Mapping[str, Sequence[str]]
"""For each attribute, the values that are wanted."""
BELOW_LIMIT = 0.5
"""The share of a detection limit that stands for a result below it, unless the user gives one."""
_OWN_KEYS = ("x", "y", "z", "id", "value", "azimuth", "dip", "length", "depth", "depth_from",
             "depth_to", "stratum", "weight", "area", "zone")  # fmt: skip
_MOST_LINES = 40
_CELLS_SAMPLED, _ROWS_SAMPLED = 100, 1000
"""Enough of a column, and of a table, to show its decimal mark without a second full pass."""
_LARGEST_WHOLE = 1e16
"""From here on a float no longer holds every digit of a whole number."""


@dataclass(frozen=True)
class Request:
    """What the user says of how to read a file. The fields are the keys of a scenario."""

    columns: Mapping[str, Column] = field(default_factory=dict)
    """By their roles."""
    sheet: Column | None = None
    layer: str | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    crs: str | None = None
    where: Selection | None = None
    missing: Sequence[float | str] = ()
    below_limit: float = BELOW_LIMIT
    unit: str = ""
    ignore: Sequence[str] = ()
    keep: Sequence[str] = ()
    keys: Collection[str] = ("x", "y")
    """The roles that have a key of their own."""
    form: str = "{}"
    """How a key is written for this file; empty for the options of a command."""
    sheet_key: str = "sheet"

    @staticmethod
    def of(given: Mapping[str, Any], form: str = "{}") -> Request:
        """From the keys of a scenario's table, of which None is for one that is not given."""
        known = {key: value for key, value in given.items() if value is not None}
        own = {key: known[key] for key in _OWN_KEYS if key in known}
        settings = {item.name: known[item.name] for item in fields(Request) if item.name in known}
        keys = {"x", "y", *(key for key in _OWN_KEYS if key in given)}
        columns = dict(known.get("columns", {})) | own
        return replace(Request(**settings), columns=columns, keys=keys, form=form)

    def naming(self, role: str, heading: Column) -> str:
        """The line that gives a column its role."""
        if role in self.keys:
            return self.line(role, heading)
        return self.line("columns" if self.form else "column", {role: heading})

    def line(self, key: str, value: object) -> str:
        """The line to add. A list is one option for each of its entries."""
        if isinstance(value, dict):
            ((name, cell),) = value.items()
            cells = cell if isinstance(cell, list) else [cell]
            value, cell = [f"{name}={own}" for own in cells], cells if cells[1:] else cells[0]
            if self.form:
                bare = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else shown(name)
                return self.form.format(f"{key} = {{ {bare} = {shown(cell)} }}")
        if self.form:
            return self.form.format(f"{key} = {shown(value, 300)}")
        entries = value if isinstance(value, list) else [value]
        return " ".join(f"--{key.replace('_', '-')} {shown(entry, 120)}" for entry in entries)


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
    claim: CrsClaim = field(default_factory=CrsClaim)
    files: tuple[Path, ...] = ()
    request: Request = field(default_factory=Request, repr=False, compare=False)
    notes: Notes = field(default_factory=Notes, repr=False, compare=False)
    roles: dict[int, str] = field(default_factory=dict, repr=False, compare=False)
    """Of the columns that are accounted for so far."""
    unit_rows: Sequence[Row] = ()
    limit_rows: Sequence[Row] = ()
    """The rows that were taken out for giving the columns' units, and their detection limits."""
    captions: Sequence[str] = ()
    """Its titles and footnotes."""

    def asked(self, request: Request, notes: Notes) -> Table:
        """The table to be read afresh in this way."""
        notes.account(self.source).headings = self.columns
        ignored = {name.casefold() for name in request.ignore}
        roles = {c: "ignored" for c, name in enumerate(self.columns) if name.casefold() in ignored}
        decimal = self.decimal or request.decimal
        return replace(self, request=request, notes=notes, roles=roles, decimal=decimal)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    @property
    def spare(self) -> list[int]:
        return [column for column in range(len(self.columns)) if column not in self.roles]

    def use(self, column: int, role: str, unit: str = "") -> int:
        self.roles[column] = role
        read = ColumnRead(heading=self.columns[column], role=role, unit=unit)
        self.notes.account(self.source).used[column] = read
        return column

    def length_unit(self, column: int) -> str:
        """By its heading, a row of units, the first in a column of them, or else a title."""
        cells = (self.columns[column], *(cells[column] for _, cells in self.unit_rows))
        titled = (
            length_in(unit)
            for subject, unit in _LENGTHS_IN.findall(" ".join(self.captions))
            if is_unit_of(f"{subject} unit", self.columns[column])
        )
        declared = chain(map(length_unit_in, cells), self.row_units(column), titled)
        return next(filter(None, declared), "")

    def row_units(self, column: int) -> list[str]:
        """Each row's unit of length, where another column gives it; otherwise none."""
        for other, heading in enumerate(self.columns):
            if is_unit_of(heading, self.columns[column]) and self.roles.get(other) != "ignored":
                units = {cell: length_in(cell) for cell in set(self.cells(other)) if cell}
                if units and all(units.values()):
                    return [units.get(cell, "") for cell in self.cells(self.use(other, "units"))]
        return []

    def where(self, row: int) -> str:
        return f"{self.source}, {self.line_noun} {self.lines[row]}"

    def rows_named(self, which: Booleans, noun: str = "row") -> str:
        lines = [self.lines[row] for row in np.flatnonzero(which).tolist()]
        return f"{counted(len(lines), noun)} ({line_numbers(lines, self.line_noun, _MOST_LINES)})"

    def warn(self, finding: str) -> None:
        if (warning := f"{self.source}: {finding}") not in self.notes:
            self.notes.append(warning)

    def fact(self, sentence: str) -> None:
        self.notes.fact(self.source, sentence)

    def only(self, rows: Sequence[int]) -> Table:
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], lines=lines)

    def leave_out(self, which: Booleans | Sequence[bool], reason: str) -> None:
        lines = (self.lines[row] for row in np.flatnonzero(which).tolist())
        self.notes.account(self.source).leave_out(reason, lines)

    def without(self, which: Booleans | Sequence[bool], reason: str) -> Table:
        self.leave_out(which, reason)
        return self.only(np.flatnonzero(np.logical_not(which)).tolist()) if any(which) else self

    def stated_missing(self, column: int, numbers: Floats, above: float = -1) -> Booleans:
        """The cells that `missing` lists. Its numbers count only if their size is over `above`."""
        missing = self.request.missing
        found = np.isin(numbers, [c for c in missing if not isinstance(c, str) and abs(c) > above])
        if words := {code.casefold() for code in missing if isinstance(code, str)}:
            found |= [cell.casefold() in words for cell in self.cells(column)]
        return found

    def quantities(self, column: int | None) -> Floats:
        """Depths, angles, weights or the like. NaN is for no value, and other text is refused."""
        if column is None:
            return np.full(len(self.rows), np.nan)
        cells = self.cells(column)
        numbers, unreadable = self.numbers(column, [cell.rstrip("°º% ") for cell in cells])
        # A code for no assay, such as 0 or -99, is a good depth or elevation.
        absent = self.stated_missing(column, numbers, above=360)
        for row in (row for row in unreadable if not absent[row]):
            raise InputError(
                f"{self.where(row)}: {shown(cells[row])} in column {shown(self.columns[column])} "
                "is not a number. Write the number, or leave the cell empty."
            )
        numbers[absent | (missing_codes(numbers) & (np.abs(numbers) > 100))] = np.nan
        if (role := self.roles.get(column)) in ("z", "length", "depth", "interval"):
            unit = self.length_unit(column)
            numbers *= [length_factor(own, unit) for own in self.row_units(column)] or 1.0
        elif role in ("azimuth", "dip"):
            numbers *= factor(angle_unit_in(self.columns[column]), "degree") or 1.0
        return np.where([cell.endswith("%") for cell in cells], numbers / 100, numbers)

    def numbers(
        self, column: int, cells: Sequence[str] | None = None, *, degrees: bool = False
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
                mark = mark or self._settle_mark(cells, row)
                numbers[row] = found[mark]
            elif found:
                numbers[row] = next(iter(found.values()))
            elif not is_missing(cell):
                numbers[row] = sexagesimal(cell) if degrees else math.nan
                if math.isnan(numbers[row]):
                    unreadable.append(row)
        return numbers, unreadable

    def _settle_mark(self, column: Sequence[str], row: int) -> Mark:
        """How to read a cell such as 1,250: as its column, or else its table, writes decimals."""
        cell = column[row]
        own: Mark = "," if "," in cell else "."
        marks = marks_in(column)
        if not marks:
            marks = marks_in(cell for cells in self.rows[:_ROWS_SAMPLED] for cell in cells)
            if own == "." and not marks and self.separator in (";", "\t"):
                return self._settle_point(column, row)
            if own == "." and marks != {","}:
                return own
        if marks == {own}:
            return own
        if len(marks) == 1 or (not marks and self.separator == ";"):
            return self._assume(marks.pop() if marks else own, cell, row)
        raise self._doubt(cell, row)

    def _settle_point(self, column: Sequence[str], row: int) -> Mark:
        """How to read 1.250 with nothing to go by, in a file that may be a European Excel's."""
        pointed = [cell for cell in column if _THOUSAND.search(cell)]
        padded = [cell.endswith("0") for cell in pointed]
        # Whatever pads 1.25 to 1.250 would not leave 980 without its decimals.
        if any(padded) and any(re.fullmatch(r"[1-9]\d\d", cell) for cell in column):
            return self._assume(",", column[row], row)
        if self.separator != ";":
            return "."
        if all(padded):
            raise self._doubt(column[row], row)
        return self._assume(".", column[row], row)

    def _assume(self, mark: Mark, cell: str, row: int) -> Mark:
        other = self.request.line("decimal", "," if mark == "." else ".")
        self.warn(
            f"{shown(cell)} on {self.line_noun} {self.lines[row]} was read as "
            f"{readings(cell)[mark]:.10g}, and its column likewise. If that is wrong, give {other}."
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


def table_of_rows(source: str, rows: Sequence[Sequence[str]]) -> Table:
    """The first row holds the headings."""
    return Table(source, rows[0], rows[1:], range(1, len(rows)), "row", ".")


def table_from_frame(frame: Any, source: str = "the data frame") -> Table:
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
    return table_of_rows(source, (tuple(names), *rows))
