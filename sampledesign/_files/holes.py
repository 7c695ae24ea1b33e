"""Which rows of a table belong to one hole."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._messages import counted, listed, shown
from .columns import HOLE_NAMES, NAME_ENDINGS, find_named
from .depths import Depths
from .numbers import is_number
from .table import Table

_PLACES = tuple(
    name + suffix
    for name in ("core", "profile", "pit", "auger", "point", "station", "location", "loc", "site",
                 "plot")
    for suffix in NAME_ENDINGS
)  # fmt: skip
"""Names that may be a hole's, or those of an area with many holes."""
_FEET_PER_METRE, _GPS_SCATTER = 3.3, 30
"""A hole strays no farther than its length, whichever unit each is in, and its surveys' error."""
_MANY_REPEATS, _FEWEST_REPEATS, _MOST_TWINS = 0.2, 3, 3
"""A share of the rows, and a count of them, beyond which repeats are no mere twin holes."""


def hole_column(
    table: Table, depths: Depths, x: int, y: int, id_column: int | None, id_is_chosen: bool
) -> int | None:
    """The column whose names stay the same down each hole."""
    ends = depths.ends
    steps = [
        (table.rows[row], table.rows[row + 1])
        for row in np.flatnonzero(ends[1:, 0] == ends[:-1, 1]).tolist()
        if all(table.rows[row + 1][c] in ("", table.rows[row][c]) for c in (x, y))
    ]
    usual = (find_named(table.columns, [name]) for name in (*HOLE_NAMES, *_PLACES))
    for column in (id_column if id_is_chosen else None, *usual, id_column):
        if column is None or not any(names := table.cells(column)):
            continue
        changes = sum(below[column] not in ("", above[column]) for above, below in steps)
        if _is_surely_holes(table, column) and changes <= len(steps) / 2:
            return column
        if not changes and (len(set(names)) < len(names) or not all(names)):
            return column
    return None


def filled_down(
    table: Table, depths: Depths, hole: int | None, x: int, y: int, others: Iterable[int]
) -> Table:
    """The table as if each hole's name and position stood on all its rows, not just the first."""
    names = table.cells(hole) if hole is not None else [""] * len(table.rows)
    has_digit = re.compile(r"\d").search
    placed = [bool(has_digit(cells[x]) and has_digit(cells[y])) for cells in table.rows]
    if all(placed) and (hole is None or all(names)):
        return table
    shared = {x, y, *others} | ({hole} if hole is not None else set())
    rows, tops = list(table.rows), depths.ends[:, 0].tolist()
    is_sure = _is_surely_holes(table, hole)
    collars = {names[row]: rows[row] for row in reversed(range(len(rows))) if placed[row]}
    for row, cells in enumerate(rows):
        position, above = (cells[x], cells[y]), rows[row - 1]
        deeper = row > 0 and tops[row] > tops[row - 1]
        same_hole = not names[row] or (hole is not None and names[row] == above[hole])
        if deeper and same_hole and position in (("", ""), (above[x], above[y])):
            model = above
        elif is_sure and names[row] and names[row] in collars and not placed[row]:
            model = collars[names[row]]
        else:
            continue
        rows[row] = [
            model[c] if c in (x, y) or (c in shared and not cell) else cell
            for c, cell in enumerate(cells)
        ]
    return replace(table, rows=rows)


def group_holes(
    table: Table,
    rows: Sequence[int],
    hole: int | None,
    points: Floats,
    depths: Depths,
    notes: list[str],
) -> list[list[int]]:
    """The rows of each hole, in the table's order. Without a name, a hole is a spot."""
    names, ends = table.cells(hole) if hole is not None else [""] * len(points), depths.ends
    is_sure = _is_surely_holes(table, hole)
    spots, tops = list(map(tuple, points.tolist())), ends[:, 0].tolist()
    holes, scattered = [], []
    for named in _grouped(rows, [names[row] or spots[row] for row in rows]):
        parts = _grouped(named, [spots[row] for row in named])
        if len(parts) > 1 and _is_one_hole(parts, points, ends, is_sure):
            parts = [named]
        elif len(parts) > 1 and is_sure:
            scattered.append(names[named[0]])
        for part in parts:
            twins = len({tops[row] for row in part}) == 1 and not (is_sure and names[part[0]])
            holes += [[row] for row in part] if twins else [part]
    if scattered:
        notes.append(
            f"{table.source}: the rows of {listed(scattered, 5)} stand at places that cannot be "
            "those of one hole, so each place counts as a hole. Check their coordinates."
        )
    follow_on = np.sum(ends[rows[1:], 0] == ends[rows[:-1], 1])
    if len(holes) == len(rows) and follow_on >= max(_FEWEST_REPEATS, len(rows) / 2):
        notes.append(
            f"{table.source}: the rows look like intervals down holes, but share no name or spot, "
            "so each counts as a separate sample. To composite them, name the holes' column as id."
        )
    return sorted(holes)


def group_repeats(
    table: Table,
    rows: Sequence[int],
    id_column: int | None,
    points: Floats,
    taken: Collection[int],
    notes: list[str],
) -> list[list[int]]:
    """The rows of each sample. Those with one name on one spot are one; twins have two names."""
    hole = find_named(table.columns, HOLE_NAMES)
    column = id_column if hole is None else hole
    names = [""] * len(points) if column is None else table.cells(column)
    spots = points.tolist()
    groups = _grouped(rows, [(names[row] or row, *spots[row]) for row in rows])
    if repeats := [group for group in groups if len(group) > 1]:
        notes.append(
            f"{table.source}: {sum(map(len, repeats)):,} rows repeat a name and its spot, as at "
            f"{table.line_noun} {table.lines[repeats[0][0]]}, and were averaged into "
            f"{counted(len(repeats), 'sample')}. If they are twin holes, give each its own name. "
            "If they are different analytes or dates, keep only "
            f"one{choice_among(table, repeats, taken)}."
        )
    return groups


def warn_of_repeats(
    table: Table,
    samples: Sequence[int],
    points: Floats,
    taken: Collection[int],
    notes: list[str],
) -> None:
    """Say so when many of the samples, given by their rows, look like parts of one hole."""
    hole = find_named(table.columns, HOLE_NAMES)
    keys: list[Hashable] = list(map(tuple, points[samples].tolist()))
    if hole is not None:  # Rows on one spot under different holes' names are twins.
        keys = [table.rows[row][hole] or spot for row, spot in zip(samples, keys, strict=True)]
    repeats = len(samples) - len(set(keys))
    if not repeats:
        return
    groups = [group for group in _grouped(samples, keys) if len(group) > 1]
    largest = max(groups, key=len)
    fewest = max(_MANY_REPEATS * len(samples), _FEWEST_REPEATS if hole is None else 1)
    if repeats >= fewest or len(largest) > _MOST_TWINS:
        shared = counted(len(groups), "spot" if hole is None else "hole")
        notes.append(
            f"{table.source}: {sum(map(len, groups)):,} rows share {shared}, as at "
            f"{table.line_noun} {table.lines[largest[0]]}. Each row counts as a separate sample, "
            "so the margin is too narrow if they are depths or repeats of one hole. To composite "
            "them, add columns named from and to; or keep one row for each hole"
            f"{choice_among(table, groups, taken)}."
        )


def choice_among(table: Table, groups: Sequence[Sequence[int]], taken: Collection[int]) -> str:
    """A `where` that would keep one row of each group, as the end of a sentence; or nothing."""
    rows = [row for group in groups for row in group]
    offers = []
    for column in set(range(len(table.columns))) - set(taken):
        counts = Counter(table.rows[row][column] for row in rows)
        cell, count = counts.most_common(1)[0]
        differ = all(len({table.rows[r][column] for r in group}) == len(group) for group in groups)
        if differ and cell and count > max(1, len(groups) / 2):
            offers.append((is_number(cell), column, cell))
    if not offers:
        return ""
    _, column, cell = min(offers)
    return f", as with where = {{ {shown(table.columns[column])} = {shown(cell)} }}"


def _grouped(rows: Sequence[int], keys: Sequence[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for row, key in zip(rows, keys, strict=True):
        groups[key].append(row)
    return list(groups.values())


def _is_surely_holes(table: Table, column: int | None) -> bool:
    return column is not None and find_named([table.columns[column]], HOLE_NAMES) is not None


def _is_one_hole(spots: list[list[int]], points: Floats, ends: Floats, is_sure: bool) -> bool:
    """Whether the spots under one name are steps down a slanting hole, and not holes themselves."""
    rows = [row for spot in spots for row in spot]
    known = ends[rows][np.isfinite(ends[rows])]
    starts = {min(ends[row, 0] for row in spot) for spot in spots}
    # A second assay of a stretch may begin where the first does; but separate holes all do.
    if not len(known) or len(starts) <= (len(spots) / 2 if is_sure else len(spots) - 1):
        return False
    reach = _FEET_PER_METRE * np.ptp(known) + _GPS_SCATTER
    return bool(np.ptp(points[rows], axis=0).max() <= reach)
