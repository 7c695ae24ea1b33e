"""The result of each row of a plan: from the table itself, or from the laboratory's."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Booleans, Floats
from ..._errors import InputError
from ..._files.columns import CoordinateColumns, find_column, find_identifier, words_of
from ..._files.detection_limits import ABOVE, flagged_sides, parse_result
from ..._files.measurements import read_values
from ..._files.names import clean_name, matches
from ..._files.subheadings import without_subheadings
from ..._files.table import Missing, Table
from ..._messages import listed, shown
from ..._results.estimate import Departure
from .departures import departure
from .plan import Plan, rows_of

_NO_RESULT = (
    "lost", "broken", "no sample", "not sampled", "not taken", "no access", "inaccessible",
    "not received", "lnr", "snr", "insufficient", "insufficient sample", "is", "i.s.", "i/s", "nss",
    "not analysed", "not analyzed", "no result",
)  # fmt: skip
_CONTROL = re.compile(
    r"(?<![a-z])(blanks?|blk|blanco|std|standards?|crm|srm|oreas|lcs|spike|qa|qc|qaqc|control)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_REPEAT = re.compile(r"(?<![a-z])(dup|duplicate|rep|repeat|replicate)(?![a-z])", re.IGNORECASE)
_NAMING_WORDS = {"id", "sample", "client", "field", "plot", "point", "bag", "composite"}
_KIND_WORDS = {"type", "qc", "qaqc"}
_SEPARATING_WORDS = {
    "analyte", "parameter", "element", "determinand", "compound", "chemical", "substance",
    "variable", "depth", "from", "top", "layer", "horizon", "year", "visit", "round", "campaign",
}  # fmt: skip
"""Rows of one sample that differ in such a column are not duplicates."""


@dataclass(frozen=True)
class Reading:
    value: str
    id: str | None
    missing: Missing
    below_limit: float


@dataclass(frozen=True, eq=False)
class Assays:
    heading: str
    values: Floats
    """A row for each of the plan's. The columns are the result, and the least and the most that
    it can be, given its detection limit."""
    over_range: Booleans
    composited: bool
    departures: list[Departure]
    join: str = ""
    """How a laboratory's table was joined, in words."""


def own_assays(plan: Plan, reading: Reading, notes: list[str]) -> Assays:
    """The results in the samples' own table. A composite's may stand on any of its cores."""
    source = plan.source
    table, drawn = source.table, plan.drawn
    column = find_column(table.columns, reading.value, "value", table.source)
    taken = set(source.columns.values())
    values, over = _values(table, column, drawn, reading, source.limit_row, taken, notes)
    bags = rows_of(source.composites, drawn & np.isfinite(values[:, 0]))
    composited = any(bags) and all(np.ptp(values[bags[bag], 0]) == 0 for bag in bags if bag)
    same = rows_of(plan.first, drawn)
    repeated = {plan.labels[row]: rows for row, rows in same.items() if len(rows) > 1}
    _refuse_unlike(table, repeated.values(), column)
    found = _duplicates(repeated, values)
    outside = np.flatnonzero(~drawn).tolist()
    unused = [plan.labels[row] for row in outside if table.rows[row][column]]
    found += departure("no_weight", unused)
    rows = [
        bags.get(bag, []) if composited and bag else same.get(first, [])
        for bag, first in zip(source.composites, plan.first, strict=True)
    ]
    return Assays(table.columns[column], *_averaged(values, over, rows), composited, found)


def lab_assays(plan: Plan, lab: Table, reading: Reading, notes: list[str]) -> Assays:
    column = find_column(lab.columns, reading.value, "value", lab.source)
    key, names, composited = _join(plan, lab, column, reading.id)
    lab, limit_row = without_subheadings(lab, CoordinateColumns(key, key, False))
    written = [clean_name(cell) for cell in lab.cells(key)]
    controls = _control_rows(lab, key)
    matched = [None if controls[row] else name for row, name in enumerate(matches(written, names))]
    wanted = {name for name, drawn in zip(names, plan.drawn, strict=True) if drawn}
    used = np.array([name in wanted for name in matched])
    if not used.any():
        raise InputError(f"{lab.source} has no result for a sample with a weight: check the files.")
    by_name = {name: rows for name, rows in rows_of(matched, used).items() if name}
    repeated = {name: rows for name, rows in by_name.items() if len(rows) > 1}
    _refuse_unlike(lab, repeated.values(), column)
    values, over = _values(lab, column, used, reading, limit_row, {key}, notes)

    checks: list[str] = []
    unknown: list[str] = []
    unused: list[str] = []
    for row in np.flatnonzero(~used).tolist():
        label = written[row] or f"{lab.line_noun} {lab.lines[row]}"
        if controls[row] or (not matched[row] and _CONTROL.search(label)) or _REPEAT.search(label):
            checks.append(label)
        elif lab.rows[row][column]:
            (unused if matched[row] else unknown).append(label)
    found = _duplicates(repeated, values) + departure("quality_control", checks)
    found += departure("unknown_id", unknown) + departure("no_weight", unused)
    rows = [by_name.get(name, []) for name in names]
    kind = "composites" if composited else "samples"
    join = f"The {kind} were found in {lab.source} by its column {shown(lab.columns[key])}."
    return Assays(lab.columns[column], *_averaged(values, over, rows), composited, found, join)


def _join(plan: Plan, lab: Table, value: int, id: str | None) -> tuple[int, list[str], bool]:
    """The laboratory's column of names, the plan's names for them, and whether those are bags."""
    source = plan.source
    bags = [bag or name for bag, name in zip(source.composites, source.ids, strict=True)]
    if not any(bags):
        raise InputError(
            f"{source.table.source} has no ids to join {lab.source} by: name their column with "
            f"--id. Its columns are {listed(source.table.columns)}."
        )
    if id is not None:
        columns = [find_column(lab.columns, id, "lab_id", lab.source)]
    else:
        columns = [column for column in range(len(lab.columns)) if column != value]
    own = {source.heading(key).casefold() for key in ("id", "composite") if key in source.columns}
    options = []
    for composited in (True, False) if any(source.composites) else (False,):
        names = bags if composited else source.ids
        for column in columns:
            heading = lab.columns[column]
            found = matches([clean_name(cell) for cell in lab.cells(column)], names)
            hits = {name for name in found if name}
            named = heading.casefold() in own or bool(_NAMING_WORDS & set(words_of(heading)))
            named |= id is not None or find_identifier([heading]) is not None
            # A count of the rows, or a result, may match ids that are plain numbers by chance.
            if hits and (named or not all(map(str.isdigit, hits))):
                options.append((len(hits), composited, column, found))
    if not options:
        usual = find_identifier(lab.columns) if id is None else columns[0]
        raise InputError(
            f"The names in {lab.source} ({listed(lab.cells(usual or 0), 3) or 'none'}) could not "
            f"be matched to those in {source.table.source} ({listed(dict.fromkeys(bags), 3)}). "
            "Check that the files belong together, or name the columns with --id and --lab-id. "
            "The results need a row for each sample: if the samples run across, transpose them."
        )
    most, composited, column, found = max(options, key=lambda option: option[:2])
    for count, kind, other, theirs in options:
        differ = any(a and b and a != b for a, b in zip(found, theirs, strict=True))
        if differ and kind == composited and count > most / 2:
            raise InputError(
                f"{lab.source}: both {shown(lab.columns[column])} and {shown(lab.columns[other])} "
                "could name the samples. Choose one with --lab-id."
            )
    names = bags if composited else source.ids
    for name, rows in rows_of(source.ids, plan.drawn).items():
        if name and not composited and len({plan.first[row] for row in rows}) > 1:
            raise InputError(
                f"{source.table.where(rows[1])}: the id {shown(name)} is used twice, so its result "
                "cannot be placed. Give each sample an id of its own."
            )
    return column, names, composited


def _control_rows(lab: Table, key: int) -> list[bool]:
    """The rows that a column such as "Sample type" marks. A spike bears its sample's id."""
    kinds = [c for c, name in enumerate(lab.columns) if _KIND_WORDS & set(words_of(name))]
    kinds = [c for c in kinds if c != key and not all(map(_CONTROL.search, lab.cells(c)))]
    kinds = [c for c in kinds if set(words_of(lab.columns[c])) <= {*_KIND_WORDS, "sample", "code"}]
    return [any(_CONTROL.search(cells[c]) for c in kinds) for cells in lab.rows]


def _refuse_unlike(table: Table, repeats: Collection[list[int]], value: int) -> None:
    for column, heading in enumerate(table.columns):
        if column != value and _SEPARATING_WORDS & set(words_of(heading)):
            for rows in repeats:
                cells = list(dict.fromkeys(table.rows[row][column].casefold() for row in rows))
                if len(set(cells) - {""}) > 1:
                    example = shown(f"{heading}={table.rows[rows[0]][column]}")
                    raise InputError(
                        f"{table.where(rows[1])}: one sample has several rows that differ in "
                        f"{shown(heading)}. Choose among them, as in --where {example}, or combine "
                        "them into one result first."
                    )


def _values(
    table: Table,
    column: int,
    used: Booleans,
    reading: Reading,
    limit_row: Sequence[str] | None,
    taken: set[int],
    notes: list[str],
) -> tuple[Floats, Booleans]:
    def read(share: float, notes: list[str]) -> Floats:
        return read_values(
            table, column, used, notes, missing=[*reading.missing, *_NO_RESULT],
            below_limit=share, limit_row=limit_row, taken=taken,
        )  # fmt: skip

    remarks: list[str] = []
    values = read(reading.below_limit, remarks)
    # Empty cells are listed among the departures, by name, and an unused reserve's is no loss.
    notes += [note for note in remarks if ": no value of " not in note or "dropping" in note]
    least = read(0.0, [])
    most = read(1.0, []) if reading.below_limit == 0 or np.any(least < values) else values
    results = [parse_result(cell) for cell in table.cells(column)]
    over = np.array([result is not None and result.side == ABOVE for result in results])
    for sides in flagged_sides(table, column, taken).values():
        over |= np.array(sides) == ABOVE
    return np.column_stack([values, least, most]), over


def _averaged(values: Floats, over: Booleans, rows: list[list[int]]) -> tuple[Floats, Booleans]:
    means, capped = np.full((len(rows), 3), np.nan), np.zeros(len(rows), bool)
    known = np.isfinite(values[:, 0]).tolist()
    for index, own in enumerate(rows):
        own = [row for row in own if known[row]]
        # A sample that was over the range is assayed again, and only the second result counts.
        own = [row for row in own if not over[row]] or own
        if own:
            means[index] = values[own[0]] if len(own) == 1 else values[own].mean(axis=0)
            capped[index] = over[own[0]]
    return means, capped


def _duplicates(repeated: dict[str, list[int]], values: Floats) -> list[Departure]:
    results = {
        name: values[rows, 0][np.isfinite(values[rows, 0])] for name, rows in repeated.items()
    }
    results = {name: own for name, own in results.items() if len(own) > 1}
    if not results:
        return []
    widest = max(results, key=lambda name: float(np.ptp(results[name])))
    low, high = results[widest].min(), results[widest].max()
    gap = f"Those of {shown(widest)} differ most: {low:g} and {high:g}." if high > low else ""
    return departure("duplicate", list(results), gap)
