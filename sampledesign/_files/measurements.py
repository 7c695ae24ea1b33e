"""A column of results as numbers, with a note on each cell that is not a plain measurement."""

import re
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from .._arrays import Booleans, Floats, Integers
from .._errors import InputError
from .._messages import counted, joined, line_numbers, shown
from .columns import words_of
from .detection_limits import (
    ABOVE,
    BELOW,
    MEASURED,
    flagged_sides,
    limit_columns,
    limit_in_heading,
    limit_kind,
    parse_result,
)
from .negative_codes import names_concentration, negative_codes
from .numbers import is_missing, missing_codes
from .result_units import unit_factors
from .table import Missing, Table

BELOW_LIMIT = 0.5
"""The share of a detection limit that stands for a result below it, unless the user gives one."""
_MOST_LINES, _MOST_SPELLINGS = 40, 4
_FEWEST_FOR_RANGE = 5
"""Measurements: enough to show that a variable, such as pH, stays far from zero."""
_NO_LIMIT = re.compile(
    r"\b(ph(h2o|kcl|cacl2|w)?|bd|sg|gravity|dens\w*|temp\w*|elev\w*|altitude|dem|height|depth|thickness)\b"
)
"""Variables that have no detection limit."""


def read_values(
    table: Table,
    column: int,
    used: Booleans,
    notes: list[str],
    *,
    missing: Missing = (),
    below_limit: float = BELOW_LIMIT,
    limit_row: Sequence[str] | None = None,
    taken: Collection[int] = (),
) -> Floats:
    """Every row's value, or NaN. Columns that are `taken` hold positions, depths or names."""
    numbers, sides, unreadable = _results(table, column, notes)
    absent = table.stated_missing(column, np.where(sides == MEASURED, numbers, np.nan), missing)
    name = shown(table.columns[column])
    qualifiers = []
    for other, flags in flagged_sides(table, column, taken).items():
        if np.any(flagged := (sides == MEASURED) & (np.array(flags) != MEASURED) & used):
            sides = np.where(flagged, flags, sides)
            qualifiers.append(shown(table.columns[other]))
    for row in unreadable:
        if used[row] and not absent[row]:
            cell = shown(table.rows[row][column])
            raise InputError(
                f"{table.where(row)}: {cell} in column {name} is not a number. Write the number "
                f'to use, or a detection limit as in "<0.2"; or count such cells as having no '
                f"value with missing = [{cell}]."
            )
    numbers[absent | ~used] = np.nan
    numbers[missing_codes(numbers)] = np.nan
    _refuse_negative_codes(table, column, numbers, sides == MEASURED)
    below, above = (used & (sides == side) for side in (BELOW, ABOVE))
    origin = f", as {joined(qualifiers)} marks them" if qualifiers else ""
    factors = unit_factors(table, column, (np.isfinite(numbers) | below) & ~absent, notes)
    written, numbers = numbers, numbers * factors
    if np.any(below & ~absent):
        limits = factors * _stated_limits(table, column, np.abs(written), limit_row, taken, notes)
        limits = _with_guesses(table, column, limits, numbers, below, absent, factors, notes)
        numbers = np.where(below & ~absent, below_limit * limits, numbers)
        if np.any(replaced := below & np.isfinite(numbers)):
            levels = joined([f"{limit:g}" for limit in np.unique(limits[replaced])], last="or")
            share = "half" if below_limit == BELOW_LIMIT else f"{below_limit:g} times"
            notes.append(
                f"{table.source}: {name} is below a detection limit of {levels} in "
                f"{_rows(table, replaced)}{origin}. Each was taken as {share} its limit; set "
                "below_limit for another share. Dropping such rows would raise the mean."
            )
    if np.any(capped := above & np.isfinite(numbers)):
        notes.append(
            f"{table.source}: {name} is over the laboratory's range in {_rows(table, capped)}"
            f"{origin}. Each was taken at its limit, so the mean is too low: put in the results "
            "of a second assay."
        )
    _report_empty(table, column, np.isnan(numbers) & used, used, sides, notes)
    return numbers


def _results(table: Table, column: int, notes: list[str]) -> tuple[Floats, Integers, list[int]]:
    """Each row's number, the side of it on which the truth lies, and the rows of other text."""
    remarks: list[str] = []
    numbers, unreadable = table.numbers(column, remarks)
    cells = table.cells(column)
    sides = np.full(len(cells), MEASURED, dtype=np.int64)
    wordy = np.flatnonzero(np.isnan(numbers)).tolist()
    results = {cell: parse_result(cell) for cell in {cells[row] for row in wordy}}
    if not any(results.values()):
        notes += remarks
        return numbers, sides, unreadable
    for row in wordy:
        result = results[cells[row]]
        if result and (result.number or result.side == BELOW):
            cells[row], sides[row] = result.number, result.side
    numbers, unreadable = table.numbers(column, notes, cells=cells)
    return numbers, sides, unreadable


def _stated_limits(
    table: Table,
    column: int,
    own: Floats,
    limit_row: Sequence[str] | None,
    taken: Collection[int],
    notes: list[str],
) -> Floats:
    """Each row's limit: from its own cell, a column of limits, a row of them, or the heading."""
    lowest, highest, named = np.full((3, len(own)), np.nan)
    cells = table.cells(column)
    kinds = np.array(list(map(cache(limit_kind), cells)))
    for other, kind in limit_columns(table, column, taken).items():
        limits = _results(table, other, notes)[0]
        limits[~(limits > 0) | missing_codes(limits)] = np.nan
        lowest, highest = np.fmin(lowest, limits), np.fmax(highest, limits)
        # Beside both an LOD and an LOQ, "<LOQ" says which it means.
        named = np.where((kinds == kind) & bool(kind), limits, named)
    # Laboratories use these two names for one another.
    named = np.where(
        np.isnan(named) & np.isin(kinds, ["reporting", "quantitation"]), highest, named
    )
    # A flagged number under the limit has been halved already, or is a reading within the noise.
    limits = np.fmax(np.where(own > 0, own, named), lowest)
    for cell in (limit_row[column] if limit_row else "", limit_in_heading(table.columns[column])):
        result = parse_result(cell)
        text = result.number if result else cell
        # Among the column's cells, so that it is read with their decimal mark.
        limit = table.numbers(column, [], cells=[text, *cells[1:]])[0][0] if text else np.nan
        if limit > 0 and not missing_codes(np.array([limit]))[0]:
            limits[np.isnan(limits)] = limit
    return np.asarray(limits)


def _with_guesses(
    table: Table,
    column: int,
    limits: Floats,
    numbers: Floats,
    below: Booleans,
    absent: Booleans,
    factors: Floats,
    notes: list[str],
) -> Floats:
    """The limits, with one for each ND that has none, where the column gives a hint of it."""
    unknown = below & ~absent & np.isnan(limits)
    if not unknown.any():
        return limits
    written = _spellings(table, column, unknown)
    stated = _results(table, column, [])[0][below]
    stated = np.unique((stated * factors[below])[(stated > 0) & ~missing_codes(stated)])
    measured = numbers[~below & np.isfinite(numbers)]
    if len(stated):
        guess, origin = stated[0], "the lowest limit in its column"
    elif np.any(measured > 0):
        guess, origin = measured[measured > 0].min(), "the lowest measurement"
        two_meanings = bool(written) and all(map(is_missing, written))
        if two_meanings and _is_not_determined(table, column, written, measured):
            return limits
    else:
        return limits
    cells = [shown(cell) for cell in written] or ["a flag"]
    remedy = f" If it means not determined, set missing = [{', '.join(cells)}]." if written else ""
    notes.append(
        f"{table.source}: {joined(cells, last='or')} in column {shown(table.columns[column])} "
        f'gives no detection limit, so {guess:g}, {origin}, stands in. Write it as "<{guess:g}", '
        f"with the true limit.{remedy}"
    )
    return np.where(unknown, guess, limits)


def _is_not_determined(table: Table, column: int, written: list[str], measured: Floats) -> bool:
    """Whether an ND means that, and not "not detected". Where it could be either, the run stops."""
    heading = table.columns[column]
    if names_concentration(heading):
        return False
    if measured.min() < 0:
        return True
    lowest = measured[measured > 0].min()
    if len(measured) < _FEWEST_FOR_RANGE or lowest <= 2 * np.ptp(measured):
        return False
    if _NO_LIMIT.search(" ".join(words_of(heading))):
        return True
    cells = [shown(cell) for cell in written]
    raise InputError(
        f"{table.source}: {joined(cells, last='or')} in column {shown(heading)} gives no detection "
        f"limit, and no measurement is under {lowest:g}. If it means not determined, set missing = "
        f"[{', '.join(cells)}]. If it means not detected, give its limit in the cell, as in "
        '"<0.2", or in the heading, as in "(LOD 0.2)".'
    )


def _refuse_negative_codes(table: Table, column: int, numbers: Floats, measured: Booleans) -> None:
    heading = table.columns[column]
    if codes := negative_codes(np.where(measured, numbers, np.nan), heading):
        texts = [f"{code:g}" for code in codes]
        raise InputError(
            f"{table.source}: {shown(heading)} is {joined(texts, last='or')} in "
            f"{_rows(table, measured & np.isin(numbers, codes))}, which looks like a code. If it "
            f"means no value, set missing = [{', '.join(texts)}]. If {texts[0]} means below a "
            f'detection limit, write "<{-codes[0]:g}" in its place. If it is a true measurement, '
            f"rename the column {shown(f'{heading} signed')}."
        )


def _report_empty(
    table: Table, column: int, empty: Booleans, used: Booleans, sides: Integers, notes: list[str]
) -> None:
    name = shown(table.columns[column])
    if empty.sum() == used.sum():
        remedy = "name another as value"
        if np.any(sides == BELOW):
            remedy = f'write each detection limit, as in "<0.2", or {remedy}'
        raise InputError(f"{table.source}: column {name} holds no number; {remedy}.")
    if not empty.any():
        return
    codes = _spellings(table, column, empty)
    written = f", written {' or '.join(map(shown, codes))}" if codes else ""
    lines = [table.lines[row] for row in np.flatnonzero(empty).tolist()]
    note = (
        f"{table.source}: no value of {name} in {counted(len(lines), 'row')}{written} "
        f"({line_numbers(lines, table.line_noun, _MOST_LINES)})."
    )
    if np.any(empty & (sides == BELOW)):
        note += (
            " Results below a detection limit are the lowest, so dropping them raises the mean: "
            'write each with its limit, as in "<0.2", and keep it out of missing.'
        )
    if np.any(empty & (sides == ABOVE)):
        note += " Results over the range are the highest, so dropping them lowers the mean."
    notes.append(note)


def _spellings(table: Table, column: int, rows: Booleans) -> list[str]:
    cells = {table.rows[row][column] for row in np.flatnonzero(rows).tolist()}
    return sorted(cells - {""})[:_MOST_SPELLINGS]


def _rows(table: Table, rows: Booleans) -> str:
    lines = [table.lines[row] for row in np.flatnonzero(rows).tolist()]
    return f"{counted(len(lines), 'row')} ({line_numbers(lines, table.line_noun, _MOST_LINES)})"
