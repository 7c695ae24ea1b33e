"""The depth interval of each row of a table, and from those the values down each hole."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._errors import InputError
from .._messages import counted, figure, listed, shown
from .._model.units import LENGTHS, length_factor
from .checks import refuse_unlike
from .columns import phrase_of
from .numbers import is_missing, is_number, missing_codes, tidy
from .roles import candidates, need
from .table import Table

_RANGE_HEADING = re.compile(
    r"dep|prof|t[ie]+u?fe|interval|horizon|layer|from ?to|incr|couche|schicht"
)
_UNIT = r"""cm|mm|m|in|ft|"|'"""
_RANGE = re.compile(
    rf"(\d[\d.,]*) ?({_UNIT})? ?(?:-+|—|_|\.\.|to|bis|à|a) ?(\d[\d.,]*) ?({_UNIT})?", re.IGNORECASE
)
_WITH_UNIT = re.compile(rf"(.*\d) ?({_UNIT})")
_OPEN_ENDED = re.compile(r">\s*\d.*|.*\d\s*\+.*|eoh", re.IGNORECASE)
"""A soil's last horizon, as in 80+."""
_LONGEST_TEXT = 40
_ROUNDING = 1e-6
"""Of a hole's length: a smaller gap or overlap is none."""
_MOST_NAMED = 5
_SHORT = 0.5
"""Of the usual length. A shorter composite varies noticeably more than the model supposes."""


@dataclass(frozen=True, eq=False)
class Depths:
    columns: tuple[int, ...]
    ends: Floats
    """The top and the bottom of each row's interval, increasing downwards; NaN where unknown."""
    unit: str
    unreadable: list[int]
    """The rows that hold other text than a depth."""


def depth_columns(table: Table) -> tuple[int, ...]:
    """The columns that give the intervals; or none."""

    def has(key: str) -> bool:
        is_named = key in table.request.columns or key in table.roles.values()
        return is_named or bool(candidates(table, key))

    if has("depth_from") and (has("depth_to") or has("interval")):
        return need(table, "depth_from"), need(table, "depth_to" if has("depth_to") else "interval")
    for column, heading in enumerate(table.columns):
        is_free = table.roles.get(column, "depths") == "depths"
        is_named = is_free and _RANGE_HEADING.search(phrase_of(heading))
        if is_named and any(map(parse_range, set(table.cells(column)))):
            return (table.use(column, "depths", table.length_unit(column)),)
    return ()


def read_depths(table: Table, columns: tuple[int, ...]) -> Depths:
    """In the first unit that the table declares for them."""
    if len(columns) == 2:
        written = [list(map(_number_and_unit, table.cells(column))) for column in columns]
    else:
        cells = table.cells(columns[0])
        parsed = {c: parse_range(c) or ("", "" if is_missing(c) else f"{c}?", "") for c in {*cells}}
        written = [[(parsed[cell][end], parsed[cell][2]) for cell in cells] for end in (0, 1)]
    ends, unit, unreadable = np.empty((len(table.rows), 2)), "", set()
    for end, (column, pairs) in enumerate(zip((columns[0], columns[-1]), written, strict=True)):
        if beside := table.row_units(column):
            pairs = [(n, own or its) for (n, own), its in zip(pairs, beside, strict=True)]
        numbers, rows = table.numbers(column, [number for number, _ in pairs])
        usual = table.length_unit(column) or next((own for _, own in pairs if own), "")
        unit = unit or usual
        scales = {own: length_factor(own or usual, unit) for own in {own for _, own in pairs}}
        numbers[missing_codes(numbers)] = np.nan
        ends[:, end] = numbers * [scales[own] for _, own in pairs]
        unreadable |= {r for r in rows if not _OPEN_ENDED.fullmatch(table.rows[r][column][:20])}
    if table.roles.get(columns[-1]) == "interval":
        ends[:, 1] = (ends[:, 1] + ends[:, 0]).round(9)
    for length in () if unit else candidates(table, "interval"):  # As in From, To and Length_ft.
        if table.length_unit(length) and np.allclose(
            table.numbers(length)[0], np.diff(ends)[:, 0], 0.01
        ):
            unit = table.length_unit(length)
    if np.sum(ends[:, 0] > ends[:, 1]) > np.sum(ends[:, 0] < ends[:, 1]):
        ends = -ends  # Elevations, or depths written as negative.
    return Depths(columns, ends, unit, sorted(unreadable))


def parse_range(cell: str) -> tuple[str, str, str] | None:
    """The top, the bottom and any unit of a cell such as "0-10 cm"."""
    match = _RANGE.fullmatch(" ".join(tidy(cell).split())) if len(cell) < _LONGEST_TEXT else None
    if match is None or not (is_number(match[1]) and is_number(match[3])):
        return None
    unit = (match[4] or match[2] or "").casefold()
    if (match[2] or unit).casefold() != unit or unit not in ("", *LENGTHS):
        return None
    return match[1], match[3], LENGTHS.get(unit, "")


def _number_and_unit(cell: str) -> tuple[str, str]:
    match = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell[:_LONGEST_TEXT])
    return (match[1], LENGTHS[match[2]]) if match else (cell, "")


@dataclass(frozen=True, eq=False)
class Assays:
    """Stretches of one hole, from the top down. They do not overlap."""

    ends: Floats
    values: Floats
    """NaN where a stretch counts as sampled, but its value is not known."""

    @staticmethod
    def throughout(length: float) -> Assays:
        return Assays(np.array([[0.0, length]]), np.array([np.nan]))

    def over(self, stretches: Floats) -> tuple[Floats, Floats]:
        """The sampled length in each stretch, and its mean by length; NaN if it has none."""
        if not len(self.values):
            return np.zeros(len(stretches)), np.full(len(stretches), np.nan)
        lengths = np.diff(self.ends)[:, 0]

        def summed(amounts: Floats) -> Floats:
            so_far = np.interp(stretches, self.ends.ravel(), _running(amounts))
            return np.asarray(np.diff(so_far)[:, 0])

        sampled, first = summed(lengths), self.values[0]
        excess = summed(lengths * (self.values - first))
        means = first + excess / np.where(sampled > 0, sampled, np.nan)
        # Rounding in the sums must not take a grade of zero below it.
        return sampled, np.clip(means, self.values.min(), self.values.max())

    @property
    def length(self) -> float:
        return float(np.diff(self.ends).sum())

    @property
    def mean(self) -> float:
        return float(self.over(self.ends.ravel()[None, [0, -1]])[1][0]) if self.length else np.nan

    def middles(self, stretches: Floats) -> Floats:
        """The depth that halves the sampled length of each stretch."""
        if not len(self.values):
            return np.asarray(stretches.mean(axis=1))
        depths, running = self.ends.ravel(), _running(np.diff(self.ends)[:, 0])
        return np.asarray(np.interp(np.interp(stretches, depths, running).mean(1), running, depths))

    def filled(self, grade: float, top: float, bottom: float) -> Assays:
        """With this grade wherever there is none between the two depths."""
        gaps = np.concatenate([[top], self.ends.ravel(), [bottom]]).reshape(-1, 2)
        gaps = gaps[gaps[:, 1] > gaps[:, 0]]
        values = np.append(self.values, np.full(len(gaps), grade))
        return flattened(np.vstack([self.ends, gaps]), values)


def _running(amounts: Floats) -> Floats:
    """The sum so far, at the top and at the bottom of each stretch."""
    return np.repeat(np.append(0.0, amounts.cumsum()), 2)[1:-1]


def flattened(ends: Floats, values: Floats) -> Assays:
    """Where intervals overlap, their values are averaged."""
    order = np.argsort(ends[:, 0], kind="stable")
    ends, values = ends[order], values[order]
    if np.all(ends[1:, 0] >= ends[:-1, 1]):
        return Assays(ends, values)
    cuts, at = np.unique(ends, return_inverse=True)
    tops, bottoms = at.reshape(-1, 2).T

    def covering(amounts: Floats) -> Floats:
        steps = np.bincount(tops, amounts, len(cuts)) - np.bincount(bottoms, amounts, len(cuts))
        return steps.cumsum()[:-1]

    counts = covering(np.ones(len(ends)))
    means = np.clip(covering(values) / np.maximum(counts, 1), values.min(), values.max())
    return Assays(np.column_stack([cuts[:-1], cuts[1:]])[counts > 0], means[counts > 0])


def assays_of(
    table: Table,
    depths: Depths,
    values: Floats | None,
    holes: Sequence[Integers],
    names: Sequence[str],
) -> list[Assays]:
    """For each hole's rows. Without values, every interval counts as sampled."""
    ends = depths.ends
    sampled = np.zeros(len(ends), dtype=bool)
    sampled[np.concatenate([np.empty(0, np.int64), *holes])] = True
    sampled &= True if values is None else np.isfinite(values)
    wrong = ends[:, 0] > ends[:, 1]
    wrong[depths.unreadable] = True
    for row in np.flatnonzero(wrong & sampled).tolist():
        cells = " to ".join(shown(table.rows[row][column]) for column in depths.columns)
        remedy = "Give the top and then the bottom, as numbers."
        if len(depths.columns) == 1:
            remedy = 'Write it as in "5 to 10", which a spreadsheet does not turn into a date.'
        raise InputError(f"{table.where(row)}: {cells} is not a depth interval. {remedy}")
    grades = np.full(len(ends), np.nan) if values is None else values
    has_length = ends[:, 1] > ends[:, 0]
    found, overlapping, repeats = [], [], defaultdict(list)
    for name, rows in zip(names, holes, strict=True):
        kept = rows[sampled[rows] & has_length[rows]]
        found.append(flattened(ends[kept], grades[kept]))
        if np.diff(ends[kept]).sum() > (1 + _ROUNDING) * found[-1].length:
            overlapping.append(name)
            for row in kept.tolist():
                repeats[len(found), *ends[row]].append(row)
    if values is None:
        return found
    twice = [rows for rows in repeats.values() if len(rows) > 1]
    refuse_unlike(table, twice)
    if overlapping:
        table.warn(
            f"intervals overlap or are repeated in {holes_named(overlapping)}, and their values "
            "were averaged there."
        )
    if np.any(points := sampled & ~has_length):
        table.leave_out(points, "no length")
        table.warn(
            f"left out {table.rows_named(points, 'value')} with no length. Give each a top and a "
            "bottom."
        )
    return found


def report_partial(
    table: Table, holes: Sequence[Assays], spans: Sequence[float], names: Sequence[str]
) -> None:
    """For holes that are each one sample. `spans` run from each one's top to its bottom."""
    table.fact(f"The intervals were composited by length, for {counted(len(holes), 'hole')}.")
    lengths = np.array([hole.length for hole in holes])
    gaps = np.where(lengths > 0, np.array(spans) - lengths, 0.0)
    if gapped := [
        name for name, g, n in zip(names, gaps, lengths, strict=True) if g > _ROUNDING * n
    ]:
        table.warn(
            f"{100 * gaps.sum() / (gaps + lengths).sum():.2g} % of the holes' length has no value, "
            f"in {holes_named(gapped)}. The composites leave it out. If it went unassayed for "
            "being barren, the mean is too high."
        )
    usual = float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0
    if short := [name for name, n in zip(names, lengths, strict=True) if 0 < n < _SHORT * usual]:
        table.warn(
            f"less than half the usual length of {figure(usual)} has a value in "
            f"{holes_named(short)}. Each still counts as a whole hole."
        )


def holes_named(ids: Sequence[str]) -> str:
    return f"{counted(len(ids), 'hole')} ({listed(ids, _MOST_NAMED)})"
