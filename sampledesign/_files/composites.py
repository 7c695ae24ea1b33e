"""One sample for each hole, from the intervals down it."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._messages import counted, figure, joined, line_numbers, listed, shown
from .depths import Depths
from .holes import choice_among
from .table import Table

_ROUNDING = 1e-6
"""Of a hole's length: a smaller gap or overlap is none."""
_MOST_NAMED, _MOST_LINES = 5, 40
_SHORT = 0.5
"""Of the usual length. A shorter composite varies noticeably more than the model supposes."""


def composite(
    table: Table,
    depths: Depths,
    holes: Sequence[Sequence[int]],
    ids: Sequence[str],
    points: Floats,
    values: Floats | None,
    taken: Collection[int],
    notes: list[str],
) -> tuple[Floats, Floats | None]:
    """Each hole's position and value, as averages by length over the intervals with a value."""
    ends = depths.ends
    if values is not None:
        _refuse_bad_depths(table, depths, [row for hole in holes if len(hole) > 1 for row in hole])
    assayed = np.ones(len(ends), dtype=bool) if values is None else np.isfinite(values)
    usable = assayed & (ends[:, 1] > ends[:, 0])
    positions = points[[hole[0] for hole in holes]]
    grades, lengths = np.full(len(holes), np.nan), np.zeros(len(holes))
    left_out, gapped, overlapping, slanting = [], [], [], []
    unassayed = 0.0
    for index, hole in enumerate(map(np.array, holes)):
        rows = hole[usable[hole]]
        if len(rows):
            weights = _lengths(ends[rows])
            lengths[index] = length = weights.sum()
            left_out += hole[assayed[hole] & ~usable[hole]].tolist()
            if (gap := np.nanmax(ends[hole]) - np.nanmin(ends[hole]) - length) > _ROUNDING * length:
                gapped.append(ids[index])
                unassayed += gap
            if np.diff(ends[rows]).sum() > (1 + _ROUNDING) * length:
                overlapping.append(ids[index])
        elif len(rows := hole[assayed[hole]]):
            weights = np.ones(len(rows))  # With no lengths at all, the values count equally.
        else:
            continue
        shares = weights / weights.sum()
        if np.any(offsets := points[rows] - positions[index]):
            positions[index] += shares @ offsets
            slanting.append(ids[index])
        if values is not None:
            grades[index] = values[rows[0]] + shares @ (values[rows] - values[rows[0]])

    source = table.source
    headings = joined([shown(table.columns[column]) for column in depths.columns])
    notes.append(
        f"{source}: {sum(map(len, holes)):,} intervals, by {headings}, were composited by length "
        f"into one sample for each of {counted(len(holes), 'hole')}."
    )
    if slanting:
        notes.append(
            f"{source}: x and y change down {holes_named(slanting)}. Each such sample stands at "
            "the middle of its intervals."
        )
    if values is None:
        return positions, None
    if gapped:
        share = 100 * unassayed / (unassayed + lengths.sum())
        notes.append(
            f"{source}: {share:.2g} % of the holes' length has no value, in "
            f"{holes_named(gapped)}. The composites leave it out. If it went unassayed for being "
            "barren, the mean is too high: give it a value."
        )
    if overlapping:
        choice = choice_among(table, repeats, taken) if (repeats := _repeats(holes, ends)) else ""
        notes.append(
            f"{source}: intervals overlap in {holes_named(overlapping)}, and their values were "
            f"averaged there. If they are different analytes or dates, keep only "
            f"one{choice}."
        )
    if left_out:
        lines = sorted(table.lines[row] for row in left_out)
        notes.append(
            f"{source}: the composites leave out {counted(len(lines), 'value')} with no length "
            f"({line_numbers(lines, table.line_noun, _MOST_LINES)}). Give each a top and a bottom."
        )
    report_short(source, ids, lengths, notes)
    return positions, grades


def averaged(values: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """Each group's mean, over its rows that have a value."""
    means = values[[group[0] for group in groups]]
    for index, group in enumerate(groups):
        if len(group) > 1 and len(known := [v for v in values[list(group)] if np.isfinite(v)]):
            means[index] = np.mean(known)
    return means


def report_short(source: str, ids: Sequence[str], lengths: Floats, notes: list[str]) -> None:
    usual = float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0
    if short := [name for name, n in zip(ids, lengths, strict=True) if 0 < n < _SHORT * usual]:
        notes.append(
            f"{source}: less than half the usual length of {figure(usual)} has a value in "
            f"{holes_named(short)}. Each still counts as a whole hole."
        )


def _lengths(ends: Floats) -> Floats:
    """Each interval's length, with any stretch that several cover shared among them."""
    cuts, at = np.unique(ends, return_inverse=True)
    tops, bottoms = at.reshape(-1, 2).T
    opened = np.bincount(tops, minlength=len(cuts)) - np.bincount(bottoms, minlength=len(cuts))
    shared = np.diff(cuts) / np.maximum(opened.cumsum()[:-1], 1)
    down = np.concatenate([[0.0], shared.cumsum()])
    return np.asarray(down[bottoms] - down[tops])


def _repeats(holes: Sequence[Sequence[int]], ends: Floats) -> list[list[int]]:
    """The sets of rows that give the very same interval of one hole."""
    groups = defaultdict(list)
    for index, hole in enumerate(holes):
        for row in hole:
            groups[index, *ends[row].tolist()].append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def _refuse_bad_depths(table: Table, depths: Depths, rows: list[int]) -> None:
    unreadable = set(depths.unreadable)
    upside_down = (depths.ends[:, 0] > depths.ends[:, 1]).tolist()
    for row in rows:
        if row in unreadable or upside_down[row]:
            cells = " to ".join(shown(table.rows[row][column]) for column in depths.columns)
            remedy = "Give the top and then the bottom, as numbers."
            if len(depths.columns) == 1:
                remedy = 'Write it as in "5 to 10", which a spreadsheet does not turn into a date.'
            raise InputError(f"{table.where(row)}: {cells} is not a depth interval. {remedy}")


def holes_named(ids: Sequence[str]) -> str:
    return f"{counted(len(ids), 'hole')} ({listed(ids, _MOST_NAMED)})"
