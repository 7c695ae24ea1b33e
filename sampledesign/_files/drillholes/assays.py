"""The assay table: the stretches of each hole that have a value."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import joined, listed, shown
from ..columns import CoordinateColumns, find_column, find_named, words_of
from ..composites import holes_named
from ..depths import depth_columns, read_depths
from ..detection_limits import MEASURED, flagged_sides, parse_result
from ..holes import choice_among
from ..measurements import read_values
from ..numbers import is_number
from ..subheadings import without_subheadings
from .names import rows_by_hole
from .sources import HoleTable

_ROUNDING = 1e-6
"""Of a hole's length: a smaller gap or overlap is none."""
_NO_GRADE = {"id", "no", "sample", "sampleid", "sampno", "length", "interval", "width", "batch"}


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
        return _flattened(np.vstack([self.ends, gaps]), values)


def _running(amounts: Floats) -> Floats:
    """The sum so far, at the top and at the bottom of each stretch."""
    return np.repeat(np.append(0.0, amounts.cumsum()), 2)[1:-1]


@dataclass(frozen=True, eq=False)
class AssayTable:
    source: str
    holes: dict[str, Assays]
    bottoms: dict[str, float]
    """Of each hole's last interval, with a value or not."""
    value: str | None
    depth: str
    """The headings of the values, and of the intervals' tops."""


def read_assays(
    read: HoleTable,
    collars: Collection[str],
    listed_names: Collection[str],
    below_limit: float,
    notes: list[str],
) -> AssayTable:
    if not read.table.rows:
        raise InputError(f"{read.table.source} has a header but no rows below it: check the file.")
    down = _depth_columns(read)
    table, limit_row = without_subheadings(read.table, CoordinateColumns(down[0], down[-1], False))
    read = replace(read, table=table).chosen()
    table = read.table
    depths = read_depths(table, down, notes)
    ends = depths.ends
    groups = rows_by_hole(read, ends[:, 0], collars, listed_names, notes)
    used = np.zeros(len(ends), dtype=bool)
    for rows in groups.values():
        used[rows] = True
    taken = {read.needed("id", "the hole's name"), *down}
    column = _value_column(read, taken)
    values, sampled = np.full(len(ends), np.nan), used
    if column is not None and used.any():
        # Empty cells are reported below, by hole.
        written = np.array(list(map(bool, table.cells(column))))
        for sides in flagged_sides(table, column, taken).values():
            written |= np.array(sides) != MEASURED
        values = read_values(
            table, column, used & written, notes, missing=read.source.missing,
            below_limit=below_limit, limit_row=limit_row, taken=taken | {column},
        )  # fmt: skip
        sampled = used & np.isfinite(values)
    wrong = (ends[:, 0] > ends[:, 1]) | (ends[:, 0] < 0)
    wrong[depths.unreadable] = True
    for row in np.flatnonzero(wrong & sampled).tolist():
        cells = " to ".join(shown(table.rows[row][c]) for c in down)
        raise InputError(
            f"{table.where(row)}: {cells} is not a depth interval. Give the top and then the "
            "bottom, as distances from the collar."
        )
    has_length = ends[:, 1] > ends[:, 0]
    holes, bottoms = {}, {}
    faults: dict[str, list[str]] = {"gaps": [], "blank": [], "overlaps": [], "no length": []}
    repeats: dict[tuple[str, float, float], list[int]] = {}
    for name, rows in groups.items():
        if np.any(sampled[rows] & ~has_length[rows]):
            faults["no length"].append(name)
        if not len(rows := rows[has_length[rows]]):
            continue
        bottoms[name] = bottom = float(ends[rows, 1].max())
        kept = rows[sampled[rows]]
        holes[name] = _flattened(ends[kept], values[kept])
        covered = np.diff(holes[name].ends).sum()
        logged = np.diff(_flattened(ends[rows], values[rows]).ends).sum()
        slack = _ROUNDING * bottom
        if bottom - ends[rows, 0].min() - logged > slack:
            faults["gaps"].append(name)
        if logged - covered > slack:
            faults["blank"].append(name)
        if np.diff(ends[kept]).sum() - covered > slack:
            faults["overlaps"].append(name)
            for row in kept.tolist():
                repeats.setdefault((name, ends[row, 0], ends[row, 1]), []).append(row)
    heading = None if column is None else table.columns[column]
    twice = [rows for rows in repeats.values() if len(rows) > 1]
    choice = choice_among(table, twice, {*taken, column or 0}) if twice else ""
    _report(table.source, heading, faults, choice, notes)
    return AssayTable(table.source, holes, bottoms, heading, table.columns[down[0]])


def _depth_columns(read: HoleTable) -> tuple[int, ...]:
    table, given = read.table, read.source.columns
    if "depth_from" in given:
        keys = ("depth_from", "depth_to")
        return tuple(find_column(table.columns, given[key], key, table.source) for key in keys)
    if down := depth_columns(table, ()):
        return down
    raise read.unrecognised("the top of each interval", 'depth_from = "...", depth_to = "..."')


def _value_column(read: HoleTable, taken: Collection[int]) -> int | None:
    """Without it, stretches that were never assayed would count as sampled."""
    table = read.table
    if "value" in read.source.columns:
        return find_column(table.columns, read.source.columns["value"], "value", table.source)
    if (column := find_named(table.columns, ["value"])) is not None:
        return column
    grades = [
        column
        for column, heading in enumerate(table.columns)
        if column not in taken
        and not _NO_GRADE.intersection(words_of(heading))
        and any(is_number(cell) or parse_result(cell) for cell in set(table.cells(column)))
    ]
    if len(grades) > 1:
        raise InputError(
            f"{table.source} has several columns of values "
            f"({listed(table.columns[c] for c in grades)}): choose one, as in "
            f"value = {shown(table.columns[grades[0]])}."
        )
    return grades[0] if grades else None


def _flattened(ends: Floats, values: Floats) -> Assays:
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


def _report(
    source: str, heading: str | None, faults: dict[str, list[str]], choice: str, notes: list[str]
) -> None:
    kinds = {"blank": f"intervals with no value of {shown(heading)}", "gaps": "gaps"}
    lacking = [f"{what} in {holes_named(faults[k])}" for k, what in kinds.items() if faults[k]]
    if lacking:
        notes.append(f"{source} has {joined(lacking)}.")
    if faults["overlaps"]:
        notes.append(
            f"{source}: intervals overlap or are repeated in {holes_named(faults['overlaps'])}, "
            "and their values were averaged there. If they are different analytes or dates, keep "
            f"only one{choice}."
        )
    if faults["no length"]:
        notes.append(
            f"{source}: left out values with no length, in {holes_named(faults['no length'])}. "
            "Give each a top and a bottom."
        )
