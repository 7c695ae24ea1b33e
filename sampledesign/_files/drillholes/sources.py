"""Opening the tables of a drillhole database, and the columns that they all need."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import listed, shown
from ..columns import Column, find_column
from ..layer import CrsClaim
from ..layer_reading import read_layer
from ..not_tables import SIGNATURE_BYTES
from ..numbers import Mark, missing_codes
from ..opening import read_bytes
from ..samples import point_table
from ..selection import Selection, selected
from ..spreadsheet import original_text
from ..table import Missing, Row, Table
from ..table_reading import read_table, sheet_table
from ..workbook import is_workbook, workbook_rows
from .headings import Kind, is_named_as, kind_of, usual_columns


@dataclass(frozen=True)
class TableSource:
    """Where one table is, and what the user says of it."""

    key: str
    """Its key in `[drillholes]`."""
    origin: Path | Table
    columns: Mapping[str, Column] = field(default_factory=dict)
    sheet: Column | None = None
    where: Selection | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    missing: Missing = ()
    straight_down: float | None = None
    """The dip that this table gives to a hole that goes straight down."""
    is_optional: bool = False
    """Whether it is a sheet that the workbook need not have."""

    def setting(self, text: str) -> str:
        """How a key is given for this table, to quote in a remedy."""
        return f'{self.key} = {{ file = "...", {text} }}'


@dataclass(frozen=True, eq=False)
class HoleTable:
    """A table whose rows each belong to a hole."""

    table: Table
    source: TableSource
    claim: CrsClaim = field(default_factory=CrsClaim)

    def column(self, key: str) -> int | None:
        columns, name = self.table.columns, self.table.source
        if key in self.source.columns:
            return find_column(columns, self.source.columns[key], key, name)
        found = [c for c in usual_columns(columns, key) if any(self.table.cells(c))]
        if len({tuple(self.table.cells(column)) for column in found}) > 1:
            raise InputError(
                f"{name} has several columns that could be the {key} "
                f"({listed(columns[c] for c in found)}): choose one, as in "
                f"{self.source.setting(f'{key} = {shown(columns[found[0]])}')}."
            )
        return found[0] if found else None

    def needed(self, key: str, meaning: str) -> int:
        column = self.column(key)
        if column is None:
            raise self.unrecognised(meaning, f'{key} = "..."')
        return column

    def unrecognised(self, meaning: str, keys: str) -> InputError:
        return InputError(
            f"{self.table.source}: no column was recognised as {meaning}. Name it, as in "
            f"{self.source.setting(keys)}. Its columns are {listed(self.table.columns)}."
        )

    def names(self) -> list[str]:
        return list(map(original_text, self.table.cells(self.needed("id", "the hole's name"))))

    def numbers(self, column: int | None, notes: list[str]) -> Floats:
        """NaN for an empty cell or a missing code. Other text is refused."""
        table = self.table
        if column is None:
            return np.full(len(table.rows), np.nan)
        cells = [cell.rstrip("°º") for cell in table.cells(column)]
        numbers, unreadable = table.numbers(column, notes, cells=cells)
        absent = table.stated_missing(column, np.where(numbers, numbers, np.nan), self._codes)
        for row in (row for row in unreadable if not absent[row]):
            raise InputError(
                f"{table.where(row)}: {shown(table.rows[row][column])} in column "
                f"{shown(table.columns[column])} is not a number. Write the number, or leave the "
                "cell empty."
            )
        return np.where(
            absent | (missing_codes(numbers) & (np.abs(numbers) > 100)), np.nan, numbers
        )

    @property
    def _codes(self) -> Missing:
        # A code for no assay, such as 0 or -1, is a good depth or dip.
        return [code for code in self.source.missing if isinstance(code, str) or abs(code) > 360]

    def chosen(self) -> HoleTable:
        """The rows that `where` asks for."""
        table = self.table
        if not self.source.where:
            return self
        attributes = {name: table.cells(column) for column, name in enumerate(table.columns)}
        rows = np.flatnonzero(selected(attributes, self.source.where, table.source)).tolist()
        return replace(self, table=table.only(rows))


class Shelf:
    """Opens tables, and reads a workbook only once for all its sheets."""

    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self.files: dict[Path, None] = {}
        self._books: dict[Path, dict[str, list[Row]]] = {}

    def open(self, source: TableSource, kind: Kind) -> HoleTable | None:
        path = source.origin
        if isinstance(path, Table):
            return HoleTable(path, source)
        self.files[path] = None
        if kind == "collar" and (layer := read_layer(path, None, "Point", self.notes)):
            self.files |= dict.fromkeys(layer.files)
            table = point_table(layer)
            axes = {"x": len(table.columns) - 1, "y": len(table.columns)}
            claim = CrsClaim() if "x" in source.columns else layer.claim
            return HoleTable(table, replace(source, columns={**axes, **source.columns}), claim)
        wanted = list(source.columns.values())
        if source.sheet is None and is_workbook(read_bytes(path, first=SIGNATURE_BYTES)):
            name = self._sheet(path, source, kind)
            if name is None:
                return None
            label = f"{path.name}, sheet {shown(name)}"
            table = sheet_table(label, self._books[path][name], wanted, self.notes)
            return HoleTable(replace(table, decimal=source.decimal), source)
        if source.is_optional:
            raise InputError(
                f"file = {shown(path.name)} is not a workbook: name each table with collar, survey "
                "and assay instead."
            )
        table = read_table(
            path, self.notes, wanted=wanted, sheet=source.sheet, decimal=source.decimal,
            encoding=source.encoding,
        )  # fmt: skip
        return HoleTable(table, source)

    def kinds_in(self, path: Path) -> dict[str, Kind | None]:
        """The sheets of a workbook that hold anything, each with the table that it looks like."""
        if path not in self._books:
            self._books[path] = workbook_rows(path, None)
        kinds: dict[str, Kind | None] = {}
        for name, rows in self._books[path].items():
            if rows:
                kinds[name] = None
                with suppress(InputError):
                    kinds[name] = kind_of(sheet_table(name, rows[:300], (), []))
        return kinds

    def _sheet(self, path: Path, source: TableSource, kind: Kind) -> str | None:
        kinds = self.kinds_in(path)
        if len(kinds) == 1 and not source.is_optional:
            return next(iter(kinds))
        named = [name for name in kinds if is_named_as(name, kind)]
        fitting = [name for name in kinds if kinds[name] == kind]
        if len(fitting) > 1 and "value" in source.columns:
            wanted, sheets = source.columns["value"], self._books[path]
            fitting = [name for name in fitting if _has_column(sheets[name], wanted)] or fitting
        likely = [name for name in named if name in fitting] or fitting or named
        if len(likely) == 1:
            return likely[0]
        if not likely and source.is_optional:
            return None
        example = source.setting(f"sheet = {shown(next(iter(likely or kinds), '...'))}")
        raise InputError(
            f"{path.name} has the sheets {listed(kinds)}: say which is the {kind} table, as in "
            f"{example}."
        )


def is_database(path: Path, value: Column | None) -> bool:
    """Whether a file is a workbook of collars and assays, and the collars lack `value`."""
    shelf = Shelf([])
    with suppress(InputError):
        if is_workbook(read_bytes(path, first=SIGNATURE_BYTES)):
            kinds = shelf.kinds_in(path)
            collars = [shelf._books[path][name] for name in kinds if kinds[name] == "collar"]
            if collars and "assay" in kinds.values():
                return value is not None and not any(_has_column(rows, value) for rows in collars)
    return False


def _has_column(rows: list[Row], wanted: Column) -> bool:
    with suppress(InputError):
        return find_column(sheet_table("", rows[:300], (), []).columns, wanted, "", "") >= 0
    return False
