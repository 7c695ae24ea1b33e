"""Reading a block model, and making solids of its blocks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._geometry.block_faces import RaggedError, solid_of_blocks
from ..._geometry.probing import face_vectors
from ..._geometry.solid import Solid
from ..._messages import counted, figure, listed, place, shown
from ..._model.units import factor, length_factor, ratio_in
from ..columns import find_column, phrase_of, ratio_unit_in
from ..coordinates import find_axes
from ..laboratory import names_concentration
from ..limits import MAX_COORDINATE, MAX_DENSITY, MAX_ZONES, refuse_beyond
from ..notes import Notes
from ..opening import check_file
from ..roles import candidates, find, need, question
from ..selection import comparable, selected
from ..table import Request, Selection, Table
from ..table_body import body, with_numbers
from ..table_reading import read_table
from ..unread_formats import refuse_unread
from .block_lattice import (
    SIZES_REMEDY,
    BlockLattice,
    cut_to_shares,
    regular_lattice,
    rotation_of,
    sized_lattice,
    turn_of,
)
from .faces import MAX_FACES, SUFFIXES
from .mending import distinct_rows
from .reading import Body, overlap_in

_SUBHEADINGS = 4  # rows: Vulcan puts descriptions, types and defaults under the header
_LOOSE, _FEW = 0.95, 8
"""Of the blocks' own area: when this much of it is outside, they hardly touch. A few may not."""
_MOST_CODES = 12
_OFTEN_WHOLE = 0.2  # of the blocks
_MAY_BE_SHARE = re.compile(r"\b(in|ins\w+|ore\w*|fact\w*|prop\w*|part\w*|fill\w*|vol\w*|share)\b")
_NO_SHARE = re.compile(
    r"\b(value|var\w*|kv|ke|slope|sor|rec\w*|prob\w*|eff\w*|moist\w*|\w*eq|[a-z]\d?)\b"
)
"""What else lies between 0 and 1 in a block model, beside grades."""


@dataclass(frozen=True, eq=False)
class BlockModel:
    table: Table
    lattice: BlockLattice
    rotation: float
    shares: Floats
    """Of each block, that is ore."""
    unit: str

    def bodies(
        self, where: Selection | None, zones_by: str | None, *, with_density: bool
    ) -> dict[str, Body]:
        """One for each value of `zones_by`; without it, one with an empty name."""
        table, source = self.table, self.table.source
        is_ore, column = self.shares > 0, find(table, "density") if with_density else None
        if where:
            named = {find_column(table.columns, key, "where", source) for key in where}
            cells = {table.columns[n]: table.cells(table.use(n, "where")) for n in named}
            is_ore &= selected(cells, where, source)
        elif zones_by is None and is_ore.all():
            self._report_codes()
        if not len(rows := np.flatnonzero(is_ore)):
            raise InputError(f"None of the chosen blocks of {source} holds any ore.")
        parts = {"": rows} if zones_by is None else self._by_label(rows, zones_by)
        table.fact(f"{sum(map(len, parts.values())):,} of its {len(is_ore):,} blocks were taken.")
        densities = None if column is None else _densities(table, column)
        return {name: self._body(own, densities) for name, own in parts.items()}

    def _by_label(self, rows: Integers, zones_by: str) -> dict[str, Integers]:
        table = self.table
        column = table.use(find_column(table.columns, zones_by, "zones_by", table.source), "zone")
        parts: dict[str, list[int]] = {}
        cells, spellings = table.cells(column), dict[str, str]()
        # As for `where`, neither case nor a trailing ".0" makes another value.
        names = {c: spellings.setdefault(comparable(c), c) for c in dict.fromkeys(cells)}
        for row in rows.tolist():
            parts.setdefault(names[cells[row]], []).append(row)
        heading = shown(table.columns[column])
        if blank := parts.pop("", None):
            table.warn(f"left out {counted(len(blank), 'block')} with no {heading}.")
        if not parts:
            raise InputError(f"zones_by: the column {heading} of {table.source} is empty.")
        refuse_beyond(MAX_ZONES, len(parts), "zones", "zones_by", "Name a coarser column.")
        return {name: np.array(own) for name, own in parts.items()}

    def _body(self, rows: Integers, densities: Floats | None) -> Body:
        lattice, table, source = self.lattice, self.table, self.table.source
        once = rows[distinct_rows(np.hstack([lattice.low[rows], lattice.high[rows]]))[0]]
        if len(once) < len(rows):
            table.warn(
                f"{len(rows):,} rows describe {counted(len(once), 'block')}. Each counts once."
            )
        apart = InputError(f"The blocks of {source} do not meet face to face. {SIZES_REMEDY}")
        try:
            solid = solid_of_blocks(lattice.planes, lattice.low[once], lattice.high[once])
        except RaggedError:
            raise apart from None
        refuse_beyond(MAX_FACES, len(solid.faces), "outer faces", source, "Use larger blocks.")
        low, high = (
            np.column_stack([lattice.planes[n][own[once, n]] for n in range(3)])
            for own in (lattice.low, lattice.high)
        )
        sides, shares = high - low, self.shares[once]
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
                f"The blocks of {source} overlap, around {place(*overlap)}. Check that the sizes "
                "are each block's own, and not its parent's, and that no parent is listed beside "
                "its sub-blocks. For a turned model, give rotation; export a tilted one as a "
                "wireframe."
            )
        density = (
            None
            if densities is None
            else _mean_density(table, densities[once], sides.prod(axis=1) * shares)
        )
        if (shares == 1).all():
            return Body(solid, table.files, self.unit, None, density)
        try:
            ore = solid_of_blocks(*cut_to_shares(low, high, shares))
        except RaggedError:
            raise InputError(f"{source} has too many partial blocks: give its wireframe.") from None
        ore = Solid(ore.vertices @ turn_of(self.rotation), ore.faces)
        return Body(ore, table.files, self.unit, solid, density)

    def _report_codes(self) -> None:
        """An export usually holds the waste and the air too."""
        table = self.table
        for column, name in ((column, table.columns[column]) for column in table.spare):
            if len({row[column] for row in table.rows[:1000]}) > _MOST_CODES:
                continue
            codes = dict.fromkeys(table.cells(column))
            if 1 < len(codes) <= min(_MOST_CODES, len(table.rows) / 4):
                table.warn(
                    f"every block was taken as ore, although {shown(name)} has the "
                    f"values {listed(codes)}. To keep only some, add where = {{ {shown(name)} = "
                    f"{shown(next(filter(None, codes)))} }}; to tell them apart, zones_by."
                )
                return


def read_block_model(
    path: Path,
    request: Request,
    notes: Notes,
    *,
    block_size: Sequence[float] | None = None,
    rotation: float | None = None,
) -> BlockModel:
    check_file(path)
    if path.suffix.lower() in SUFFIXES:
        raise InputError(f"{path.name} is not a table of blocks: give a wireframe as solid.")
    refuse_unread(path)
    table = read_table(path, request, notes)
    source, size_at = table.source, _size_columns(table)
    columns = _centre_columns(table)
    if block_size is not None and None not in size_at:
        size_at = [None] * 3
    table, numbers = _numbers(table, columns + [n for n in size_at if n is not None])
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
    if rotation is None and not angle:
        centres, angle = _as_datamine_turns(table, centres)
    if angle and rotation is None:
        table.fact(f"The model is turned {angle:.6g}° clockwise. If it is not, give rotation.")
    turn = turn_of(angle)
    if sizes is not None:
        lattice = sized_lattice(centres @ turn.T, sizes, source)
    else:
        lattice = regular_lattice(centres @ turn.T, turn, source)
        table.warn(
            f"it has no sizes, so every block was taken as {' by '.join(map(figure, lattice.size))}"
            ", from the spacing of the centres. Give block_size to confirm that."
        )
    shares = _shares(table, np.prod(lattice.size if sizes is None else sizes, axis=-1))
    return BlockModel(table, lattice, angle, shares, table.length_unit(columns[0]))


def _size_columns(table: Table) -> list[int | None]:
    sizes = [find(table, "size_x"), find(table, "size_y")]
    # Datamine's ZINC goes with its XINC. Any other is a grade.
    grades = [c for c in table.spare if table.columns[c].casefold().startswith("zinc")]
    if sizes[0] is not None and "inc" in (name := table.columns[sizes[0]]).casefold():
        twin = name.replace("X", "Z", 1).replace("x", "z", 1)
        grades = [c for c in grades if table.columns[c] != twin]
    table.roles.update(dict.fromkeys(grades, "grade"))
    return [*sizes, find(table, "size_z")]


def _centre_columns(table: Table) -> list[int]:
    if list(table.columns) == ["1", "2", "3"] and not table.request.columns:
        return [0, 1, 2]
    if all(key in table.request.columns or candidates(table, f"centre_{key}") for key in "xy"):
        level = [need(table, key, f"centre_{key}") for key in "xy"]
    else:
        level = list(find_axes(table).columns)
    return [*level, need(table, "z", "centre_z", "z")]


def _as_datamine_turns(table: Table, centres: Floats) -> tuple[Floats, float]:
    """Its turned models keep their centres on their own axes, and the turn in every row."""
    names = [name.upper() for name in table.columns]

    def first(*keys: str) -> Floats:
        columns = [table.use(names.index(k), "rotation") if k in names else None for k in keys]
        return np.nan_to_num([table.only([0]).quantities(column)[0] for column in columns])

    angles, axes = first("ANGLE1", "ANGLE2", "ANGLE3"), first("ROTAXIS1", "ROTAXIS2", "ROTAXIS3")
    if not angles.any():
        return centres, 0.0
    if np.any(angles * (axes != 3)) or not {"X0", "Y0", "Z0"} <= set(names):
        raise InputError(
            f"{table.source} is tilted, or lacks the origin of its turn, by ANGLE1 to ANGLE3. "
            "Export it as a wireframe; or, if its centres are in world coordinates, give rotation "
            "= 0."
        )
    local, angle = centres - first("XMORIG", "YMORIG", "ZMORIG"), float(angles.sum())
    return first("X0", "Y0", "Z0") + local @ turn_of(angle), angle


def _shares(table: Table, volumes: Floats) -> Floats:
    """From a column of fractions, percentages or volumes. One that may be such is asked about."""
    ore, waste = find(table, "fraction"), find(table, "waste")
    if ore is not None and waste is not None:
        parts = np.nan_to_num(table.quantities(ore) + table.quantities(waste))
        if np.ptp(parts) > 0.01 * parts.max():
            raise InputError(
                f"{table.source}: {shown(table.columns[ore])} and {shown(table.columns[waste])} do "
                "not add up to whole blocks. Make one column of the ore that is left; or give "
                f"{table.request.line('ignore', [table.columns[waste]])}."
            )
    if (column := waste if ore is None else ore) is None:
        for other in (other for other in table.spare if _may_be_shares(table, other, volumes)):
            finding = f"{shown(table.columns[other])} may be the share of each block that is ore"
            raise question(table, finding, "fraction", other)
        return np.ones(len(table.rows))
    amounts = np.nan_to_num(table.quantities(column)).clip(0)
    wholes = [volumes] if "vol" in table.columns[column].casefold() and amounts.max() > 100 else []
    shares = next(
        (own for w in (*wholes, 1, 100, volumes) if (own := amounts / w).max() < 1.001), None
    )
    if shares is None:
        raise InputError(
            f"{table.source}: {shown(table.columns[column])} reaches {amounts.max():g}, so it is "
            "no share of a block. Mend it, or give "
            f"{table.request.line('ignore', [table.columns[column]])}."
        )
    shares = (1 - shares if ore is None else shares).clip(0, 1)
    table.leave_out(shares == 0, "no ore")
    return np.asarray(shares)


def _may_be_shares(table: Table, column: int, volumes: Floats) -> bool:
    """No grade stands at just 100 %, as whole blocks do."""
    heading, head = table.columns[column], table.only(range(min(len(table.rows), 1000)))
    if head.numbers(column)[1] or not (numbers := table.numbers(column)[0]).min() >= 0:
        return False
    for shares in (numbers / 100, numbers / volumes):
        is_whole = np.isclose(shares, 1, rtol=1e-3)
        if shares.max() < 1.001 and is_whole.mean() > _OFTEN_WHOLE and len(set(shares)) > 2:
            return not is_whole.all() and not re.search("rec|rqd", heading, re.IGNORECASE)
    if (
        names_concentration(heading)
        or ratio_unit_in(heading)
        or _NO_SHARE.search(phrase_of(heading))
    ):
        return False
    is_likely = np.mean(numbers == 1) > _OFTEN_WHOLE / 4 or _MAY_BE_SHARE.search(phrase_of(heading))
    return bool(is_likely and 0.5 < numbers.max() <= 1 and np.any(numbers % 1))


def _densities(table: Table, column: int) -> Floats:
    """In t/m³."""
    densities, heading = table.quantities(column), table.columns[column]
    densities = densities * (factor(ratio_in(ratio_unit_in(heading)), "t/m**3") or 1.0)
    if np.any(densities > MAX_DENSITY):
        raise InputError(
            f"{table.source}: {shown(heading)} reaches {np.nanmax(densities):g}, so it is not in "
            't/m³. Put its unit in its heading, as in "density (kg/m3)"; or give density.'
        )
    return densities


def _mean_density(table: Table, densities: Floats, volumes: Floats) -> float | None:
    if not np.any(known := densities > 0):
        return None
    if not known.all():
        table.warn(f"{counted(int((~known).sum()), 'block')} with no density got that of the rest.")
    return float(np.average(densities[known], weights=volumes[known]))


def _numbers(table: Table, columns: list[int]) -> tuple[Table, Floats]:
    """The centres and then any sizes. A block that was dropped would leave a void unseen."""
    table = body(table, with_numbers(table, columns[:1]))
    units = [table.length_unit(column) for column in columns]
    if units[2] and not units[0] and units[2] != "m":
        raise InputError(
            f"{table.source}: {shown(table.columns[columns[2]])} is in {units[2]}, and x and y "
            "give no unit. Put theirs in their headings too."
        )
    numbers = np.column_stack([table.numbers(column)[0] for column in columns])
    numbers *= [length_factor(unit, units[0]) for unit in units]
    sound = np.abs(numbers) < MAX_COORDINATE
    sound[:, 3:] &= numbers[:, 3:] > 0
    if not sound.all(axis=1).any():
        raise InputError(
            f"{table.source} holds no block: no row has numbers in all of "
            f"{listed(table.columns[column] for column in columns)}."
        )
    first = int(sound.all(axis=1).argmax())
    if 0 < first <= _SUBHEADINGS and not sound[0].any():
        table = table.without(np.arange(len(numbers)) < first, "part of the header")
        numbers, sound = numbers[first:], sound[first:]
    if not sound.all():
        row, at = np.argwhere(~sound)[0]
        raise InputError(
            f"{table.where(row)}: {table.columns[columns[at]]} = "
            f"{shown(table.rows[row][columns[at]])} is not "
            f"{'a coordinate' if at < 3 else 'a size above zero'}. Mend or remove the row."
        )
    return table, numbers
