"""Which rows of a table belong to one hole."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._messages import counted, listed
from .checks import refuse_unlike
from .composites import Depths
from .roles import rank
from .table import Table
from .table_body import with_numbers

_FEET_PER_METRE, _GPS_SCATTER = 3.3, 30
"""A hole strays no farther than its length, whichever unit each is in, and its surveys' error."""
_MANY_REPEATS, _FEWEST_REPEATS, _MOST_TWINS = 0.2, 3, 3
"""A share of the rows, and a count of them, beyond which repeats are no mere twin holes."""


def hole_column(table: Table, depths: Depths, x: int, y: int, id_column: int | None) -> int | None:
    """The column whose names stay the same down each hole."""
    ends = depths.ends
    steps = [
        (table.rows[row], table.rows[row + 1])
        for row in np.flatnonzero(ends[1:, 0] == ends[:-1, 1]).tolist()
        if all(table.rows[row + 1][c] in ("", table.rows[row][c]) for c in (x, y))
    ]
    ranks = {
        (kind, own, column): column
        for kind, key in enumerate(("hole", "point"))
        for column, heading in enumerate(table.columns)
        if (own := rank(heading, key)) is not None and table.roles.get(column) != "ignored"
    }
    chosen = id_column if "id" in table.request.columns else None
    for column in (chosen, *(ranks[key] for key in sorted(ranks)), id_column):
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
    placed = with_numbers(table, (x, y)).tolist()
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
    table: Table, rows: Sequence[int], hole: int | None, points: Floats, depths: Depths
) -> list[list[int]]:
    """The rows of each hole, in the table's order. Without a name, a hole is a spot."""
    names, ends = table.cells(hole) if hole is not None else [""] * len(points), depths.ends
    is_sure = _is_surely_holes(table, hole)
    spots, tops = list(map(tuple, points.tolist())), ends[:, 0].tolist()
    holes, scattered = [], []
    for named in grouped(rows, [names[row] or spots[row] for row in rows]):
        parts = grouped(named, [spots[row] for row in named])
        if len(parts) > 1 and _is_one_hole(parts, points, ends, is_sure):
            parts = [named]
        elif len(parts) > 1 and is_sure:
            scattered.append(names[named[0]])
        for part in parts:
            twins = len({tops[row] for row in part}) == 1 and not (is_sure and names[part[0]])
            holes += [[row] for row in part] if twins else [part]
    if scattered:
        table.warn(
            f"the rows of {listed(scattered, 5)} stand at places that cannot be "
            "those of one hole, so each place counts as a hole. Check their coordinates."
        )
    follow_on = np.sum(ends[rows[1:], 0] == ends[rows[:-1], 1])
    if len(holes) == len(rows) and follow_on >= max(_FEWEST_REPEATS, len(rows) / 2):
        table.warn(
            "the rows look like intervals down holes, but share no name or spot, "
            "so each counts as a separate sample. To composite them, name the holes' column as id."
        )
    return sorted(holes)


def group_repeats(
    table: Table, rows: Sequence[int], name: int | None, points: Floats
) -> list[list[int]]:
    """The rows of each sample. Those with one name on one spot are one; twins have two names."""
    names = [""] * len(points) if name is None else table.cells(name)
    spots = points.tolist()
    groups = grouped(rows, [(names[row] or row, *spots[row]) for row in rows])
    if repeats := [group for group in groups if len(group) > 1]:
        refuse_unlike(table, repeats)
        table.warn(
            f"{sum(map(len, repeats)):,} rows repeat a name and its spot, as at {table.line_noun} "
            f"{table.lines[repeats[0][0]]}, and were averaged into "
            f"{counted(len(repeats), 'sample')}. If they are twin holes, give each its own name."
        )
    return groups


def check_repeats(table: Table, samples: Sequence[int], hole: int | None, points: Floats) -> None:
    """Many of the samples, given by their rows, may be the depths or the dates of one hole."""
    keys: list[Hashable] = list(map(tuple, points[samples].tolist()))
    if hole is not None:  # Rows on one spot under different holes' names are twins.
        keys = [table.rows[row][hole] or spot for row, spot in zip(samples, keys, strict=True)]
    if not (repeats := len(samples) - len(set(keys))):
        return
    groups = [group for group in grouped(samples, keys) if len(group) > 1]
    largest = max(groups, key=len)
    fewest = max(_MANY_REPEATS * len(samples), _FEWEST_REPEATS if hole is None else 1)
    if repeats >= fewest or len(largest) > _MOST_TWINS:
        if "value" in table.roles.values():
            refuse_unlike(table, groups)
        table.warn(
            f"{sum(map(len, groups)):,} rows share "
            f"{counted(len(groups), 'spot' if hole is None else 'hole')}, as at {table.line_noun} "
            f"{table.lines[largest[0]]}. Each row counts as a separate sample, so the margin is "
            "too narrow if they are depths or repeats of one hole. To composite them, add columns "
            "named from and to; or keep one row for each hole."
        )


def grouped(rows: Sequence[int], keys: Sequence[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for row, key in zip(rows, keys, strict=True):
        groups[key].append(row)
    return list(groups.values())


def _is_surely_holes(table: Table, column: int | None) -> bool:
    return column is not None and rank(table.columns[column], "hole") is not None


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
