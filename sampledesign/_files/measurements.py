"""A column of results as numbers in one unit, with each detection limit allowed for."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Booleans, Floats, Integers
from .._errors import InputError
from .._messages import joined, listed, shown
from .._model.units import RATIO, factor, plain_unit, ratio_in
from .checks import could_matter
from .columns import matching_columns, phrase_of, ratio_unit_in, without_units, words_of
from .companions import REJECTED, companions, is_generic, sides_by
from .laboratory import (
    ABOVE,
    BELOW,
    ELEMENT,
    MEASURED,
    limit_in_heading,
    limit_kind,
    names_concentration,
    negative_codes,
    parse_result,
)
from .names import group_key
from .numbers import is_missing, is_number, missing_codes
from .roles import find, given, need, question
from .table import BELOW_LIMIT, Row, Table

_MOST_SPELLINGS, _MOST_ANALYTES = 4, 500
_FEWEST_FOR_RANGE = 5
"""Measurements: enough to show that a variable, such as pH, stays far from zero."""
_NO_LIMIT = re.compile(
    r"\b(p ?h ?(h2o|k ?cl|ca ?cl2|w)?|bd|sg|gravity|dens\w*|temp\w*|elev\w*|altitude|dem|height"
    r"|depth|thickness)\b"
)
"""Variables that have no detection limit."""
_ALL_RESULTS = {"results", "values", "concentrations", "unit", "units"}
_FILLERS = {
    "all", "are", "in", "as", "on", "a", "expressed", "reported", "given", "dry", "weight", "wt",
    "basis", "note", "notes", "soil", "analytical", "table", "of", "laboratory",
}  # fmt: skip
_ANALYTE = re.compile(r"\b(analyte|parameter|element|determinand|compound|chemical|substance)\b")


@dataclass(frozen=True, eq=False)
class Results:
    values: Floats
    """For each row; NaN where it has none."""
    limits: Floats
    """Of the results that are below a detection limit; NaN for the others."""
    over_range: Booleans
    unit: str


def with_values(table: Table) -> tuple[Table, int | None]:
    """The column of values. Where each analyte has its own rows, the others are left out."""
    name = table.request.columns.get("value")
    if isinstance(name, str) and not matching_columns(table.columns, name):
        for column in table.spare:
            cells = list(dict.fromkeys(table.cells(column)))
            if len(cells) <= _MOST_ANALYTES and (matches := matching_columns(cells, name)):
                wanted = {group_key(cells[match]) for match in matches}
                if len(wanted) > 1:
                    raise InputError(
                        f"{table.source}: value = {shown(name)} fits {listed(sorted(wanted))} in "
                        f"column {shown(table.columns[column])}. Give one of them in full."
                    )
                spellings = {cell for cell in cells if group_key(cell) in wanted}
                others = [cell not in spellings for cell in table.cells(column)]
                table.use(column, "analyte")
                table = table.without(others, "other analytes")
                return table, _result_column(table)
    return table, find(table, "value")


def _result_column(table: Table) -> int:
    """By its heading; or else the only one whose numbers vary as measurements do."""
    varied = [
        column
        for column in table.spare
        if len(cells := set(table.cells(column)) - {""}) > max(2, len(table.rows) / 10)
        and all(is_number(cell) or parse_result(cell) or is_missing(cell) for cell in cells)
    ]
    if find(table, "result") is None and len(varied) == 1:
        return table.use(varied[0], "result")
    return need(table, "result")


def value_name(table: Table, column: int) -> str:
    """Its heading; or the analyte, if that was chosen among the rows."""
    analytes = [c for c, role in table.roles.items() if role == "analyte"]
    return table.rows[0][analytes[0]] if analytes and table.rows else table.columns[column]


def read_results(
    table: Table, column: int, used: Booleans, *, may_lack: Booleans | bool = False
) -> Results:
    """`may_lack` marks the rows whose want of a value is routine, or is reported elsewhere."""
    name = shown(table.columns[column])
    beside = companions(table if used.all() else table.only(np.flatnonzero(used).tolist()), column)
    _refuse_several_analytes(table, column, used)
    numbers, sides, units, unreadable = _parsed(table, column)
    absent = table.stated_missing(column, np.where(sides == MEASURED, numbers, np.nan))
    for row in (row for row in unreadable if used[row] and not absent[row]):
        cell = table.rows[row][column]
        raise InputError(
            f"{table.where(row)}: {shown(cell)} in column {name} is not a number. Write the number "
            'to use, or a detection limit as in "<0.2"; or count such cells as having no value '
            f"with {table.request.line('missing', [cell])}."
        )
    for other in beside["qualifier"]:
        marked = sides_by(table, column, table.use(other, "qualifier"))
        sides = np.where(sides == MEASURED, marked, sides)
        absent |= _rejected(table, other, used)
        if other == given(table, "qualifier") and not marked.any() and any(table.cells(other)):
            table.warn(
                f"nothing in {shown(table.columns[other])} is known as the mark of a result below "
                "a detection limit. If there are any, mark them with < or U."
            )
    written = np.where((sides == BELOW) & used & ~missing_codes(numbers), numbers, np.nan)
    numbers[absent | ~used | missing_codes(numbers)] = np.nan
    _refuse_negative_codes(table, column, numbers, sides == MEASURED)
    below, above = (used & ~absent & (sides == side) for side in (BELOW, ABOVE))
    units = _units(table, column, units, beside["units"])
    unit = _common_unit(table, column, units, np.isfinite(numbers) | below)
    scales = _factors(table, column, units, unit, np.isfinite(numbers) | below)
    numbers, limits = numbers * scales, np.full(len(numbers), np.nan)
    if below.any():
        lowest = np.min(written * scales, where=written > 0, initial=np.inf)
        limits = _stated_limits(table, column, np.abs(numbers), beside, units, unit, below)
        limits = np.where(
            below, _with_guesses(table, column, limits, numbers, below, lowest), np.nan
        )
        numbers = np.where(below, table.request.below_limit * limits, numbers)
    if np.any(replaced := np.isfinite(limits)):
        levels = joined([f"{limit:g}" for limit in np.unique(limits[replaced])], last="or")
        share = table.request.below_limit
        table.warn(
            f"{name} is below a detection limit of {levels} in {table.rows_named(replaced)}. Each "
            f"was taken as {'half' if share == BELOW_LIMIT else f'{share:g} times'} its limit; set "
            "below_limit for another share. Dropping such rows would raise the mean."
        )
    if np.any(capped := above & np.isfinite(numbers)):
        table.warn(
            f"{name} is over the laboratory's range in {table.rows_named(capped)}. Each was taken "
            "at its limit, so the mean is too low: put in the results of a second assay."
        )
    _report_empty(table, column, np.isnan(numbers) & used, used, sides, may_lack)
    table.use(column, "value", unit)
    return Results(numbers, limits, capped, unit)


def _rejected(table: Table, qualifier: int, used: Booleans) -> Booleans:
    """Validators give R to a result that must not be used; some laboratories, to a repeat."""
    request, marked = table.request, used & (np.array(table.cells(qualifier)) == REJECTED)
    if marked.any() and REJECTED not in (*request.missing, *request.keep):
        raise InputError(
            f"{table.source}: {shown(table.columns[qualifier])} is R in "
            f"{table.rows_named(marked)}. If that means rejected, give "
            f"{request.line('missing', [REJECTED])}. If those results are sound, give "
            f"{request.line('keep', [REJECTED])}."
        )
    return np.asarray(marked & (REJECTED in request.missing))


def _refuse_several_analytes(table: Table, column: int, used: Booleans) -> None:
    rows = np.flatnonzero(used).tolist() if is_generic(table.columns[column]) else []
    for other in table.spare:
        cells = {table.rows[row][other].casefold(): table.rows[row][other] for row in rows}
        cells.pop("", None)
        elements = sum(bool(re.match(rf"(total )?({ELEMENT})(\b|_)", cell)) for cell in cells)
        is_named = _ANALYTE.search(phrase_of(table.columns[other])) is not None
        if len(cells) > 1 and (elements > 1 or (is_named and not any(map(is_number, cells)))):
            heading, request = table.columns[other], table.request
            raise InputError(
                f"{table.source}: its rows differ in {shown(heading)} "
                f"({listed(cells.values(), 8)}). Choose one, as in "
                f"{request.line('where', {heading: min(cells.values())})}; or, if they are one "
                f"variable, give {request.line('ignore', [heading])}."
            )


def _parsed(table: Table, column: int) -> tuple[Floats, Integers, list[str], list[int]]:
    """Each row's number, the side of it on which the truth lies, and its unit; and other text."""
    cells = table.cells(column)
    sides, units = np.full(len(cells), MEASURED, dtype=np.int64), [""] * len(cells)
    for row, cell in enumerate(cells):
        result = (
            None
            if cell[:1].isdigit() and cell[-1].isdigit() and " " not in cell
            else parse_result(cell)
        )
        if result and (result.number or result.side == BELOW):
            cells[row], sides[row], units[row] = result.number, result.side, result.unit
    numbers, unreadable = table.numbers(column, cells)
    return numbers, sides, units, unreadable


def _down_the_rows(table: Table, described: Sequence[Row], column: int) -> list[str]:
    """For each row, the cell of the last such row above it: each batch may have its own."""
    described = [(line, cells) for line, cells in described if cells[column]] or [(0, [])]
    above = np.searchsorted([line for line, _ in described], np.array(table.lines)) - 1
    return ["".join(described[n][1][column : column + 1]) for n in above.clip(0).tolist()]


def _units(table: Table, column: int, own: list[str], columns: Sequence[int]) -> list[str]:
    """Each row's: from its cell, a column of units, a row of them, the heading or the title."""
    beside = [table.cells(table.use(other, "units")) for other in columns[:1]]
    above = list(map(ratio_unit_in, _down_the_rows(table, table.unit_rows, column)))
    heading = [ratio_unit_in(table.columns[column]) or _unit_in_captions(table, column)] * len(own)
    options = list(zip(own, *beside, above, heading, strict=True))
    first = {each: next((u for u in each if not is_missing(u)), "") for each in set(options)}
    return [first[each] for each in options]


def _unit_in_captions(table: Table, column: int) -> str:
    """As in "All results in µg/kg, except TOC (%)"."""
    name, found = set(without_units(value_name(table, column))), {}
    for clause in (own for text in table.captions for own in re.split(r";|except|unless", text)):
        words = {word for word in words_of(RATIO.sub("", plain_unit(clause))) if word.isalpha()}
        is_general = words & _ALL_RESULTS and words <= _ALL_RESULTS | _FILLERS
        if (unit := ratio_unit_in(clause)) and (
            is_general or (name and name <= set(words_of(clause)))
        ):
            found[bool(is_general)] = unit
    return found.get(False) or found.get(True, "")


def _common_unit(table: Table, column: int, units: list[str], known: Booleans) -> str:
    """The one that the user gave, or else the heading's, or else the commonest."""
    counts = Counter(unit for unit, kept in zip(units, known, strict=True) if kept and unit)
    usual = ratio_unit_in(table.columns[column]) or next(iter(dict(counts.most_common())), "")
    asked = ratio_unit_in(table.request.unit)
    return (
        asked if asked and ratio_in(usual) and factor(ratio_in(usual), ratio_in(asked)) else usual
    )


def _factors(table: Table, column: int, units: list[str], to: str, known: Booleans) -> Floats:
    """For each row. One with no unit is taken to have the commonest."""
    counts = Counter(unit for unit, kept in zip(units, known, strict=True) if kept and unit)
    scales = {}
    for unit in counts:
        scale = factor(ratio_in(unit), ratio_in(to)) if ratio_in(unit) and ratio_in(to) else None
        if scale is None and unit.casefold() != to.casefold():
            beside = [table.columns[c] for c, role in table.roles.items() if role == "units"]
            choice = table.request.line("where", {next(iter(beside), "Units"): to})
            raise InputError(
                f"{table.source}: {shown(table.columns[column])} is in units that cannot be "
                f"converted into each other ({listed(dict.fromkeys([to, *counts]))}). Convert "
                f"them, or keep the rows of one analyte and one unit, as with {choice}."
            )
        scales[unit] = scale or 1.0
        if scales[unit] != 1:
            table.fact(f"{shown(table.columns[column])} was converted from {unit} to {to}.")
    usual = scales[counts.most_common(1)[0][0]] if counts else 1.0
    return np.array([scales.get(unit, usual) for unit in units])


def _stated_limits(
    table: Table,
    column: int,
    own: Floats,
    beside: dict[str, list[int]],
    units: list[str],
    unit: str,
    below: Booleans,
) -> Floats:
    """Each row's limit: from its own cell, a column of limits, a row of them, or the heading."""
    cells, scales = table.cells(column), _factors(table, column, units, unit, below)
    sources: list[tuple[str, Floats]] = []
    for other in beside["detection_limit"]:
        limits, _, written, _ = _parsed(table, other)
        limits[missing_codes(limits)] = np.nan
        near = sorted(beside["limit_units"], key=lambda c: abs(c - other - 0.5))
        theirs = [a or b for a, b in zip(_units(table, other, written, near), units, strict=True)]
        limits *= _factors(table, other, theirs, unit or next(filter(None, theirs), ""), below)
        sources.append((limit_kind(table.columns[table.use(other, "detection_limit")]), limits))
    in_columns = len(sources)
    labels = [limit_kind(next(filter(None, row))) for _, row in table.limit_rows]
    for kind in [*dict.fromkeys(labels), None]:
        rows = [row for row, label in zip(table.limit_rows, labels, strict=True) if label == kind]
        texts = _down_the_rows(table, rows, column)
        if kind is None:
            texts = [limit_in_heading(table.columns[column])] * len(cells)
        # Among the column's cells, so that they are read with its decimal mark.
        texts = [text.lstrip("< ") for text in texts]
        limits = table.numbers(column, texts + cells * any(texts))[0][: len(cells)]
        sources.append((kind or "", limits * scales))
    kinds = np.array(
        [limit_kind(cell) if flag else "" for cell, flag in zip(cells, below, strict=True)]
    )
    found = np.array([np.where(limits > 0, limits, np.nan) for _, limits in sources])
    named = np.full(len(cells), np.nan)
    for (kind, _), limits in zip(sources, found, strict=True):
        # Beside both an LOD and an LOQ, "<LOQ" says which it means.
        named = np.where((kinds == kind) & bool(kind) & np.isnan(named), limits, named)
    lowest = np.fmin.reduce(found[:in_columns], initial=np.nan)
    highest = np.fmax.reduce(found[:in_columns], initial=np.nan)
    # Laboratories use these two names for one another.
    named = np.where(
        np.isnan(named) & np.isin(kinds, ["reporting", "quantitation"]), highest, named
    )
    # A flagged number under the limit has been halved already, or is a reading within the noise.
    is_written = (own > 0) & np.array([cell.startswith("<") for cell in cells])
    limits = np.where(is_written, own, np.fmax(np.where(own > 0, own, named), lowest))
    for others in found[in_columns:]:
        limits = np.where(np.isnan(limits), others, limits)
    return np.asarray(limits)


def _with_guesses(
    table: Table, column: int, limits: Floats, numbers: Floats, below: Booleans, lowest: float
) -> Floats:
    """The limits, with one for each ND that has none: the `lowest` that is written, if any is."""
    if not np.any(unknown := below & np.isnan(limits)):
        return limits
    written, heading = _spellings(table, column, unknown), table.columns[column]
    is_stated, measured = lowest < np.inf, numbers[~below & np.isfinite(numbers)]
    for other in table.spare if is_generic(heading) or "analyte" in table.roles.values() else ():
        theirs = table.numbers(other)[0]
        if np.all(theirs[unknown] > 0) and not np.any(theirs > numbers) and np.any(theirs != 1):
            finding = f"{shown(table.columns[other])} may hold the detection limits"
            raise question(table, finding, "detection_limit", other)
    if is_stated:
        guess, origin = lowest, "the lowest limit in its column"
    elif np.any(measured > 0):
        guess, origin = measured[measured > 0].min(), "the lowest measurement"
    else:
        return limits
    cells = joined([shown(cell) for cell in written] or ["a flag"], last="or")
    finding = f"{cells} in column {shown(heading)} gives no detection limit"
    remedy = f" If it means not determined, give {table.request.line('missing', written)}."
    is_doubtful = could_matter(np.where(unknown, guess / 2, numbers), np.where(unknown, 0, numbers))
    if (
        not is_stated
        and written
        and all(map(is_missing, written))
        and not names_concentration(heading)
    ):
        is_far = len(measured) >= _FEWEST_FOR_RANGE and guess > 2 * np.ptp(measured)
        if measured.min() < 0 or (is_far and _NO_LIMIT.search(phrase_of(heading))):
            return limits
        is_doubtful |= bool(is_far)
    if is_doubtful and not is_stated:
        raise InputError(
            f"{table.source}: {finding}, and no measurement is under {guess:g}."
            f"{remedy * bool(written)} If it means not detected, give its limit in the cell, as in "
            '"<0.2", or in the heading, as in "(LOD 0.2)".'
        )
    table.warn(
        f'{finding}, so {guess:g}, {origin}, stands in. Write it as "<{guess:g}", with the true '
        f"limit.{remedy * bool(written)}"
    )
    return np.where(unknown, guess, limits)


def _refuse_negative_codes(table: Table, column: int, numbers: Floats, measured: Booleans) -> None:
    heading = table.columns[column]
    if codes := negative_codes(np.where(measured, numbers, np.nan), heading):
        texts = [f"{code:g}" for code in codes]
        raise InputError(
            f"{table.source}: {shown(heading)} is {joined(texts, last='or')} in "
            f"{table.rows_named(measured & np.isin(numbers, codes))}, which looks like a code. If "
            f"it means no value, set missing = [{', '.join(texts)}]. If {texts[0]} means below a "
            f'detection limit, write "<{-codes[0]:g}" in its place. If it is a true measurement, '
            f"rename the column {shown(f'{heading} signed')}."
        )


def _report_empty(
    table: Table,
    column: int,
    empty: Booleans,
    used: Booleans,
    sides: Integers,
    may_lack: Booleans | bool,
) -> None:
    name, undetected = shown(table.columns[column]), np.any(empty & (sides == BELOW))
    if empty.sum() == used.sum():
        remedy = 'write each detection limit, as in "<0.2", or ' if undetected else ""
        raise InputError(
            f"{table.source}: column {name} holds no number; {remedy}name another as value."
        )
    empty = empty & (np.logical_not(may_lack) | (sides != MEASURED))
    codes = _spellings(table, column, empty)
    written = f", written {' or '.join(map(shown, codes))}" if codes else ""
    note = f"no value of {name} in {table.rows_named(empty)}{written}."
    if undetected:
        table.warn(
            f"{note} Results below a detection limit are the lowest, so dropping them raises the "
            'mean: write each with its limit, as in "<0.2", and keep it out of missing.'
        )
    elif np.any(empty & (sides == ABOVE)):
        table.warn(
            f"{note} Results over the range are the highest, so dropping them lowers the mean."
        )
    elif empty.any():
        table.warn(note)


def _spellings(table: Table, column: int, rows: Booleans) -> list[str]:
    cells = {table.rows[row][column] for row in np.flatnonzero(rows).tolist()}
    return sorted(cells - {""})[:_MOST_SPELLINGS]
