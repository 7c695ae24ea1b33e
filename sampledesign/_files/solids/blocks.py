"""Reading a block model, and making solids of its blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._geometry.block_faces import RaggedError, solid_of_blocks
from ..._geometry.probing import face_vectors
from ..._geometry.solid import Solid
from ..._messages import counted, figure, line_numbers, listed, shown
from ..columns import find_column
from ..limits import MAX_COORDINATE, MAX_ZONES, refuse_beyond
from ..opening import check_file
from ..selection import Selection, comparable, selected
from ..table import Table
from ..table_reading import read_table
from ..unread_formats import refuse_unread_in_space
from .block_columns import centre_columns, density_column, fraction_column, size_columns
from .block_lattice import (
    SIZES_REMEDY,
    BlockLattice,
    regular_lattice,
    rotation_of,
    sized_lattice,
    turn_of,
)
from .faces import MAX_FACES, SUFFIXES
from .places import spot
from .points import Choices
from .reading import overlap_in
from .welding import distinct_rows

_SUBHEADINGS = 4  # rows: Vulcan puts descriptions, types and defaults under the header
_LOOSE, _FEW = 0.95, 8
"""Of the blocks' own area: when this much of it is outside, they hardly touch. A few may not."""
_MOST_CODES = 12


@dataclass(frozen=True, eq=False)
class BlockModel:
    table: Table
    lattice: BlockLattice
    rotation: float
    placing: tuple[int | None, ...]
    """The columns of the centres and the sizes."""

    def solids(
        self, where: Selection | None, zones_by: str | None, notes: list[str]
    ) -> dict[str, Solid]:
        """One for each value of `zones_by`; without it, one with an empty name."""
        table, source = self.table, self.table.source
        rows = np.arange(len(table.rows))
        if where:
            named = {find_column(table.columns, key, "where", source) for key in where}
            rows = rows[selected({table.columns[n]: table.cells(n) for n in named}, where, source)]
        elif zones_by is None:
            self._report_codes(notes)
        parts = {"": rows} if zones_by is None else self._by_label(rows, zones_by, notes)
        self._report_unused(parts, notes)
        return {name: self._solid(own, notes) for name, own in parts.items()}

    def _by_label(self, rows: Integers, zones_by: str, notes: list[str]) -> dict[str, Integers]:
        table = self.table
        column = find_column(table.columns, zones_by, "zones_by", table.source)
        parts: dict[str, list[int]] = {}
        cells, spellings = table.cells(column), dict[str, str]()
        # As for `where`, neither case nor a trailing ".0" makes another value.
        names = {c: spellings.setdefault(comparable(c), c) for c in dict.fromkeys(cells)}
        for row in rows.tolist():
            parts.setdefault(names[cells[row]], []).append(row)
        heading = shown(table.columns[column])
        if blank := parts.pop("", None):
            notes.append(
                f"{table.source}: left out {counted(len(blank), 'block')} with no {heading}."
            )
        if not parts:
            raise InputError(f"zones_by: the column {heading} of {table.source} is empty.")
        refuse_beyond(MAX_ZONES, len(parts), "zones", "zones_by", "Name a coarser column.")
        return {name: np.array(own) for name, own in parts.items()}

    def _solid(self, rows: Integers, notes: list[str]) -> Solid:
        lattice, source = self.lattice, self.table.source
        once = rows[distinct_rows(np.hstack([lattice.low[rows], lattice.high[rows]]))[0]]
        if len(once) < len(rows):
            notes.append(
                f"{source}: {len(rows):,} rows describe {counted(len(once), 'block')}. Each "
                "counts once."
            )
        apart = InputError(f"The blocks of {source} do not meet face to face. {SIZES_REMEDY}")
        try:
            solid = solid_of_blocks(lattice.planes, lattice.low[once], lattice.high[once])
        except RaggedError:
            raise apart from None
        refuse_beyond(MAX_FACES, len(solid.faces), "outer faces", source, "Use larger blocks.")
        sides = self._sides(once)
        outside = np.linalg.norm(face_vectors(solid), axis=1).sum()
        is_whole = len(rows) == len(self.table.rows)  # A choice among blocks may well be scattered.
        if (
            is_whole
            and not lattice.is_plain
            and len(once) > _FEW
            and outside > _LOOSE * 2 * (sides * sides[:, [1, 2, 0]]).sum()
        ):
            raise apart
        solid = Solid(solid.vertices @ turn_of(self.rotation), solid.faces)
        if (overlap := overlap_in(solid)) is not None:
            raise InputError(
                f"The blocks of {source} overlap, around {spot(overlap)}. Check that the sizes are "
                "each block's own, and not its parent's, and that no parent is listed beside its "
                "sub-blocks. For a turned model, give rotation; export a tilted one as a wireframe."
            )
        return solid

    def _sides(self, rows: Integers) -> Floats:
        planes, low, high = self.lattice.planes, self.lattice.low[rows], self.lattice.high[rows]
        return np.column_stack([planes[n][high[:, n]] - planes[n][low[:, n]] for n in range(3)])

    def _report_codes(self, notes: list[str]) -> None:
        """An export usually holds the waste and the air too."""
        table = self.table
        for column, name in enumerate(table.columns):
            if column in (*self.placing, density_column(table), fraction_column(table)):
                continue
            if len({row[column] for row in table.rows[:1000]}) > _MOST_CODES:
                continue
            codes = dict.fromkeys(table.cells(column))
            if 1 < len(codes) <= min(_MOST_CODES, len(table.rows) / 4):
                notes.append(
                    f"{table.source}: every block was taken as ore, although {shown(name)} has the "
                    f"values {listed(codes)}. To keep only some, add where = {{ {shown(name)} = "
                    f"{shown(next(filter(None, codes)))} }}; to tell them apart, zones_by."
                )
                return

    def _report_unused(self, parts: dict[str, Integers], notes: list[str]) -> None:
        table = self.table

        def means(values: Floats) -> str:
            found = []
            for name, rows in list(parts.items())[:_MOST_CODES]:
                if len(rows := rows[values[rows] >= 0]):
                    mean = np.average(values[rows], weights=self._sides(rows).prod(axis=1))
                    found.append(f"{mean:.4g}" + (f" in {shown(name)}" if name else ""))
            return ", ".join(found) or "unknown"

        if (column := density_column(table)) is not None:
            notes.append(
                f"{table.source}: the column {shown(table.columns[column])} is not used. A zone "
                "has one density, which the key density gives. By volume, the column averages "
                f"{means(table.numbers(column, [])[0])}."
            )
        if (column := fraction_column(table)) is not None:
            notes.append(
                f"{table.source}: the column {shown(table.columns[column])} is not used, and each "
                "block counts whole. If it is the share of a block that is ore, the volume is too "
                f"large: by volume, it averages {means(table.numbers(column, [])[0])}. Give "
                "sub-blocks, or the wireframe."
            )


def read_block_model(
    path: Path,
    choices: Choices,
    notes: list[str],
    *,
    block_size: Sequence[float] | None = None,
    rotation: float | None = None,
) -> BlockModel:
    check_file(path)
    if path.suffix.lower() in SUFFIXES:
        raise InputError(f"{path.name} is not a table of blocks: give a wireframe as solid.")
    refuse_unread_in_space(path)
    named = [name for name in (choices.x, choices.y, choices.z) if name is not None]
    table = read_table(path, notes, wanted=named, sheet=choices.sheet, decimal=choices.decimal)
    source, columns, size_at = table.source, centre_columns(table, choices), size_columns(table)
    if block_size is not None and None not in size_at:
        names = listed(table.columns[column] for column in size_at if column is not None)
        raise InputError(f"{source} gives each block's size, in {names}: remove block_size.")
    table, numbers = _numbers(table, columns + [n for n in size_at if n is not None], notes)
    centres, sizes = numbers[:, :3], None
    if block_size is not None or None not in size_at:
        sizes = np.tile(np.array(block_size or (1, 1, 1), dtype=float), (len(centres), 1))
        sizes[:, [column is not None for column in size_at]] = numbers[:, 3:]
    elif numbers.shape[1] > 3:
        raise InputError(
            f"{source} gives no size along {'xyz'[size_at.index(None)]}: add a column for it, or "
            "give block_size = [dx, dy, dz]."
        )
    angle = rotation_of(centres, sizes, source) if rotation is None else rotation
    if angle and rotation is None:
        notes.append(
            f"{source}: by its centres, the model is turned {angle:.6g}° clockwise. If that is "
            "wrong, give rotation."
        )
    turn = turn_of(angle)
    if sizes is not None:
        lattice = sized_lattice(centres @ turn.T, sizes, source)
    else:
        lattice = regular_lattice(centres @ turn.T, turn, source)
        notes.append(
            f"{source} has no sizes, so every block was taken as "
            f"{' by '.join(map(figure, lattice.size))}, from the spacing of the centres. Give "
            "block_size to confirm that."
        )
    return BlockModel(table, lattice, angle, (*columns, *size_at))


def _numbers(table: Table, columns: list[int], notes: list[str]) -> tuple[Table, Floats]:
    """The centres and then any sizes. A block that was dropped would leave a void unseen."""
    numbers = np.column_stack([table.numbers(column, notes)[0] for column in columns])
    sound = np.abs(numbers) < MAX_COORDINATE
    sound[:, 3:] &= numbers[:, 3:] > 0
    if not sound.all(axis=1).any():
        raise InputError(
            f"{table.source} holds no block: no row has numbers in all of "
            f"{listed(table.columns[column] for column in columns)}."
        )
    first = int(sound.all(axis=1).argmax())
    if 0 < first <= _SUBHEADINGS and not sound[0].any():
        lines = line_numbers(table.lines[:first], table.line_noun)
        notes.append(f"{table.source}: took {lines} as part of the header.")
        table, numbers, sound = (
            table.only(range(first, len(numbers))),
            numbers[first:],
            sound[first:],
        )
    if not sound.all():
        row, at = np.argwhere(~sound)[0]
        raise InputError(
            f"{table.where(row)}: {table.columns[columns[at]]} = "
            f"{shown(table.rows[row][columns[at]])} is not "
            f"{'a coordinate' if at < 3 else 'a size above zero'}. Mend or remove the row."
        )
    return table, numbers
