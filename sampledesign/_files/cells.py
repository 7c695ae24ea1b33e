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
from .columns import Column, find_column, matching_columns
from .coordinates import find_axes, read_coordinates
from .layer import CrsClaim
from .layer_reading import read_layer
from .limits import MAX_COORDINATE, MAX_ZONES, refuse_beyond
from .notes import Notes
from .numbers import is_missing
from .opening import check_file
from .outlines import Outlines
from .projection import Source, could_be_degrees
from .rasters import Raster, is_raster, read_raster
from .selection import chosen, selected
from .table import Request, Selection, Table, cell_text
from .table_body import body, with_numbers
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

    def numbers(self, name: Column) -> Floats:
        """Each cell's value in a column or band; NaN where it has none."""
        column = self._column(name, "covariate")
        if isinstance(self._contents, Table):
            return self._contents.only(self._rows.tolist()).quantities(column)
        return np.asarray(self._contents[self._rows, column])

    def outlines(self, zones_by: str | None = None) -> Outlines:
        """The union of the cells, or of those in each zone."""
        groups = {"": np.arange(len(self.centres))} if zones_by is None else self._zones(zones_by)
        meeting = len(groups) > 1 and could_be_degrees(self.centres)
        shapes = self.lattice.outlines(list(groups.values()), self.source, meeting=meeting)
        return Outlines(self.source, shapes, list(groups), self.claim, self.files)

    def check_mask(self, covariates: Collection[str], notes: Notes) -> None:
        """Stop where the cells' values may mark the site among them."""
        indices = self.lattice.indices
        is_whole = len(np.unique(indices, axis=0)) == np.prod(np.ptp(indices, axis=0) + 1.0)
        if not is_whole and len(self.names) > 1:
            return
        meant = {c for name in covariates for c in matching_columns(self.names, name)}
        for index, name in enumerate(self.names):
            if self.names.count(name) > 1:
                continue
            contents = self._contents
            column = contents.columns.index(name) if isinstance(contents, Table) else index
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
        if isinstance(table := self._contents, Table):
            return table.use(find_column(table.columns, name, key, self.source), key)
        return find_column(self.names, name, key, self.source)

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


def read_cells(path: Path, notes: Notes, **keys: Any) -> CellGrid:
    """The cells in a table or a raster; with `where`, only those that it chooses."""
    grid = read_grid(path, notes, **keys)
    if isinstance(grid, CellGrid):
        return grid
    return _from_raster(grid)._only(keys["where"]) if keys.get("where") else _from_raster(grid)


def read_grid(path: Path, notes: Notes, **keys: Any) -> Grid:
    """A raster as it is, since a list of its cells is many times larger; or a table's cells."""
    request = Request.of(keys)
    check_file(path)
    refuse_unread(path)
    grid: Grid
    if is_raster(path):
        if request.columns or request.sheet is not None:
            raise InputError(f"{path.name} is a raster, not a table: remove x, y and sheet.")
        grid = read_raster(path, notes)
    elif read_layer(path, None, "", Notes()) is not None:
        raise InputError(
            f"{path.name} holds shapes, and cells takes a table of centres or a raster: give it "
            "as file, or export the centres as CSV."
        )
    else:
        grid = _from_table(read_table(path, request, notes))
    return replace(grid, claim=grid.claim.overridden_by(request.crs))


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


def _from_table(table: Table) -> CellGrid:
    pair = find_axes(table)
    # Chosen first, since each field in one table may have a grid of its own.
    table = chosen(body(table, with_numbers(table, pair.columns)))
    points, placed = read_coordinates(table, pair)
    if np.abs(points[placed]).max() >= MAX_COORDINATE:
        raise InputError(f"{table.source} holds a coordinate beyond {MAX_COORDINATE:g}: mend it.")
    others = [column for column in range(len(table.columns)) if column not in (pair.x, pair.y)]
    names = tuple(table.columns[column] for column in others)
    rows = np.flatnonzero(placed)
    lattice = lattice_of(points[rows], table.source, table.notes)
    claim = pair.claim(table)
    return CellGrid(table.source, points[rows], lattice, claim, table.files, names, table, rows)
