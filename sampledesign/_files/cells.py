"""A site as the cells of a regular grid: a table of their centres, or a raster's valid cells."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Floats, Integers
from .._errors import InputError
from .._messages import counted, place, shown
from .cell_lattice import Lattice, lattice_of
from .columns import Column, find_column, find_coordinates, matching_columns
from .coordinates import read_coordinates
from .layer import WGS84, CrsClaim
from .layer_reading import read_layer
from .limits import MAX_COORDINATE, MAX_ZONES, refuse_beyond
from .numbers import Mark, is_missing, missing_codes
from .opening import check_file
from .outlines import Outlines
from .projection import Source, could_be_degrees
from .rasters import Raster, is_raster, read_raster
from .selection import Selection, selected
from .table import Table, cell_text
from .table_reading import read_table
from .unread_formats import refuse_unread

_INSIDE, _OUTSIDE = {"1", "255", "TRUE", "True", "true"}, {"0", "FALSE", "False", "false"}
_NO_VALUE = re.compile(r"-9{3,}(\.0*)?")


@dataclass(frozen=True, eq=False)
class CellGrid:
    source: str
    centres: Floats
    """In the file's own coordinates and order. A raster runs by rows, from the north-west."""
    lattice: Lattice = field(repr=False)
    claim: CrsClaim
    files: tuple[Path, ...]
    names: tuple[str, ...]
    """A table's other columns, or a raster's bands. A lone band is named after its file."""
    _contents: Table | Floats = field(repr=False)
    """The whole table, or a column for each band."""
    _rows: Integers = field(repr=False)
    """Each cell's row in `_contents`."""

    @property
    def size(self) -> tuple[float, float]:
        return self.lattice.size

    @property
    def cell_of_each(self) -> Integers:
        """For each row, the first row of the same cell. A block model has a row for each level."""
        keys = self.lattice.indices @ [1, int(np.ptp(self.lattice.indices[:, 0])) + 1]
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        return first[cell]

    def numbers(self, name: Column, notes: list[str]) -> Floats:
        """Each cell's value in a column or band; NaN where it has none."""
        column = self._column(name, "column")
        if not isinstance(self._contents, Table):
            return np.asarray(self._contents[self._rows, column])
        numbers, unreadable = self._contents.numbers(column, notes)
        if len(words := np.intersect1d(unreadable, self._rows)):
            row = int(words[0])
            raise InputError(
                f"{self._contents.where(row)}: {shown(self._contents.rows[row][column])} in column "
                f"{shown(name)} is not a number. Write one, or name another column."
            )
        return np.asarray(np.where(missing_codes(numbers), np.nan, numbers)[self._rows])

    def outlines(self, zones_by: str | None = None) -> Outlines:
        """The union of the cells, or of those in each zone."""
        groups = {"": np.arange(len(self.centres))} if zones_by is None else self._zones(zones_by)
        meeting = len(groups) > 1 and could_be_degrees(self.centres)
        shapes = self.lattice.outlines(list(groups.values()), self.source, meeting=meeting)
        return Outlines(self.source, shapes, list(groups), self.claim, self.files)

    def check_mask(self, covariates: Collection[str], notes: list[str]) -> None:
        """Stop where the cells' values may mark the site among them."""
        indices = self.lattice.indices
        is_whole = len(np.unique(indices, axis=0)) == np.prod(np.ptp(indices, axis=0) + 1.0)
        if not is_whole and len(self.names) > 1:
            return
        meant = {c for name in covariates for c in matching_columns(self.names, name)}
        for index, name in enumerate(self.names):
            if self.names.count(name) > 1:
                continue
            column = self._column(name, "column")
            contents = self._contents
            if not (isinstance(contents, Table) or np.isin(contents[:, column], (0, 1, 255)).all()):
                continue
            cells = self._texts(column)
            kinds = set(cells)
            empty = {cell for cell in kinds if is_missing(cell) or _NO_VALUE.fullmatch(cell)}
            inside, outside = kinds & _INSIDE, kinds & _OUTSIDE
            is_mask = len(inside) == len(outside) == 1 and kinds == inside | outside
            if is_mask and index not in meant:
                raise InputError(
                    f"{self.source}: {shown(name)} looks like a mask, and is {shown(min(outside))} "
                    f"in {counted(cells.count(min(outside)), 'cell')}. If those are outside the "
                    f"site, set where = {{ {shown(name)} = {shown(min(inside))} }}. If they are "
                    f"part of it, set where = {{ {shown(name)} = "
                    f"[{', '.join(map(shown, sorted(kinds)))}] }}."
                )
            if is_whole and empty and empty != kinds and len(self.names) == 1:
                notes.append(
                    f"{self.source}: the site is the grid's whole rectangle, with the "
                    f"{counted(sum(cell in empty for cell in cells), 'cell')} where {shown(name)} "
                    "has no value. If those are outside it, delete their rows."
                )

    def _zones(self, zones_by: str) -> dict[str, Integers]:
        labels = self._texts(self._column(zones_by, "zones_by"))
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        refuse_beyond(MAX_ZONES, len(numbers), "zones", "zones_by", "Name a coarser column.")
        # NA and ND may be the codes of soil units, so only an empty cell has no zone.
        if "" in numbers:
            raise InputError(
                f"{self.source}: no {shown(zones_by)} for {counted(labels.count(''), 'cell')}, "
                f"such as that at {place(*self.centres[labels.index('')])}. Give each a zone, or "
                "choose the others with where."
            )
        zone = np.array([numbers[label] for label in labels])
        members = np.split(np.argsort(zone, kind="stable"), np.cumsum(np.bincount(zone))[:-1])
        return dict(zip(numbers, members, strict=True))

    def _column(self, name: Column, key: str) -> int:
        if not self.names:
            raise InputError(f"{key} = {shown(name)}: {self.source} holds only coordinates.")
        columns = self._contents.columns if isinstance(self._contents, Table) else self.names
        return find_column(columns, name, key, self.source)

    def _texts(self, column: int) -> list[str]:
        if isinstance(self._contents, Table):
            cells = self._contents.cells(column)
            return [cells[row] for row in self._rows.tolist()]
        values, position = np.unique(self._contents[self._rows, column], return_inverse=True)
        texts = [cell_text(value) for value in values]
        return [texts[index] for index in position.tolist()]

    def _only(self, where: Selection) -> CellGrid:
        columns = [self._column(key, "where") for key in where]
        keep = selected({self.names[c]: self._texts(c) for c in columns}, where, self.source)
        lattice = replace(self.lattice, indices=self.lattice.indices[keep])
        return replace(self, centres=self.centres[keep], lattice=lattice, _rows=self._rows[keep])


Grid = CellGrid | Raster


def read_cells(
    path: Path, notes: list[str], *, where: Selection | None = None, **reading: Any
) -> CellGrid:
    """The cells in a table or a raster; with `where`, only those that it chooses."""
    grid = read_grid(path, notes, where=where, **reading)
    if isinstance(grid, CellGrid):
        return grid
    return _from_raster(grid) if where is None else _from_raster(grid)._only(where)


def read_grid(
    path: Path,
    notes: list[str],
    *,
    x: Column | None = None,
    y: Column | None = None,
    sheet: str | int | None = None,
    decimal: Mark | None = None,
    crs: str | None = None,
    where: Selection | None = None,
) -> Grid:
    """A raster as it is, since a list of its cells is many times larger; or a table's cells."""
    check_file(path)
    refuse_unread(path)
    grid: Grid
    if is_raster(path):
        if (x, y, sheet) != (None, None, None):
            raise InputError(f"{path.name} is a raster, not a table: remove x, y and sheet.")
        grid = read_raster(path, notes)
    elif read_layer(path, None, "", []) is not None:
        raise InputError(
            f"{path.name} holds shapes, and cells takes a table of centres or a raster: give it "
            "as file, or export the centres as CSV."
        )
    else:
        wanted = [name for name in (x, y) if name is not None]
        table = read_table(path, notes, wanted=wanted, sheet=sheet, decimal=decimal)
        grid = _from_table(table, path, x, y, where, notes)
    return replace(grid, claim=grid.claim.overridden_by(crs))


def source_of(grid: Grid, table: str) -> Source:
    points = grid.centres if isinstance(grid, CellGrid) else grid.extremes
    return Source(grid.source, table, points, grid.claim)


def _from_raster(raster: Raster) -> CellGrid:
    rows, columns = np.nonzero(raster.filled)
    indices = np.column_stack([columns, raster.values.shape[1] - 1 - rows])
    return CellGrid(
        raster.source, raster.corner + (indices + 0.5) * raster.size,
        Lattice(raster.corner, raster.size, indices), raster.claim, raster.files, raster.names,
        raster.values[:, rows, columns].T, np.arange(len(rows)),
    )  # fmt: skip


def _from_table(
    table: Table,
    path: Path,
    x: Column | None,
    y: Column | None,
    where: Selection | None,
    notes: list[str],
) -> CellGrid:
    pair = find_coordinates(table.columns, table.source, x, y)
    points, placed = read_coordinates(table, pair, (), notes)
    if np.abs(points[placed]).max() >= MAX_COORDINATE:
        raise InputError(f"{table.source} holds a coordinate beyond {MAX_COORDINATE:g}: mend it.")
    others = [column for column in range(len(table.columns)) if column not in (pair.x, pair.y)]
    names = tuple(table.columns[column] for column in others)
    if where is not None:
        # Chosen first, since each field in one table may have a grid of its own.
        placed = placed & selected(
            {table.columns[column]: table.cells(column) for column in others}, where, table.source
        )
        if not placed.any():
            raise InputError(f"where: the rows that it chooses in {table.source} have no position.")
    rows = np.flatnonzero(placed)
    claim = CrsClaim(WGS84, "convention") if pair.in_degrees else CrsClaim()
    lattice = lattice_of(points[rows], table.source, notes)
    return CellGrid(table.source, points[rows], lattice, claim, (path,), names, table, rows)
