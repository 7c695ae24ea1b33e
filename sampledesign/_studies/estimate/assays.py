"""The result of each row of a plan: from the table itself, or from the laboratory's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Booleans, Floats
from ..._errors import InputError
from ..._files.checks import checks_among, names_check, refuse_unlike
from ..._files.columns import matching_columns, words_of
from ..._files.composites import depth_columns, flattened, read_depths
from ..._files.holes import grouped
from ..._files.measurements import Results, read_results, value_name, with_values
from ..._files.names import clean_name, matches
from ..._files.roles import fitting, given
from ..._files.selection import chosen
from ..._files.table import Table
from ..._files.table_body import body
from ..._messages import listed, shown
from ..._results.estimate import Departure
from .departures import departure
from .plan import Plan, rows_of

NO_RESULT = (
    "lost", "broken", "no sample", "not sampled", "not taken", "no access", "inaccessible",
    "not received", "lnr", "snr", "insufficient", "insufficient sample", "is", "i.s.", "i/s", "nss",
    "not analysed", "not analyzed", "no result",
)  # fmt: skip
_NAMING_WORDS = {"id", "sample", "client", "field", "plot", "point", "bag", "composite"}


@dataclass(frozen=True, eq=False)
class Assays:
    heading: str
    unit: str
    values: Floats
    """A row for each of the plan's. The columns are the result, and the least and the most that
    it can be, given its detection limit."""
    over_range: Booleans
    composited: bool
    departures: list[Departure]
    join: str = ""
    """How a laboratory's table was joined, in words."""


def own_assays(plan: Plan, column: int) -> Assays:
    """The results in the samples' own table. A composite's may stand on any of its cores."""
    source = plan.source
    table, drawn = source.table, plan.drawn
    results = read_results(table, column, drawn, may_lack=True)
    values = results.values
    bags = rows_of(source.composites, drawn & np.isfinite(values))
    composited = any(bags) and all(np.ptp(values[bags[bag]]) == 0 for bag in bags if bag)
    same = rows_of(plan.first, drawn)
    found = _duplicates(
        table, {plan.labels[row]: rows for row, rows in same.items()}, values, source.ends
    )
    outside = np.flatnonzero(~drawn).tolist()
    unused = [plan.labels[row] for row in outside if table.rows[row][column]]
    found += departure("no_weight", unused)
    rows = [
        bags.get(bag, []) if composited and bag else same.get(first, [])
        for bag, first in zip(source.composites, plan.first, strict=True)
    ]
    averages = _averaged(results, rows, source.ends)
    return Assays(value_name(table, column), results.unit, *averages, composited, found)


def lab_assays(plan: Plan, lab: Table) -> Assays:
    key, names, composited = _join(plan, lab)

    def matched_in(table: Table) -> list[str | None]:
        return matches([clean_name(cell) for cell in table.cells(key)], names)

    lab.use(key, "id")
    lab, column = with_values(chosen(body(lab, np.array([*map(bool, matched_in(lab))]), key)))
    assert column is not None
    matched = matched_in(lab)
    controls = checks_among(lab, key, column, np.array([*map(bool, matched)]), are_listed=True)
    wanted = {name for name, drawn in zip(names, plan.drawn, strict=True) if drawn}
    used = np.array([name in wanted for name in matched]) & ~controls
    if not used.any():
        raise InputError(f"{lab.source} has no result for a sample with a weight: check the files.")
    lab.leave_out(~used & ~controls, "not among the samples")
    results, by_name = read_results(lab, column, used, may_lack=True), rows_of(matched, used)
    ends = (
        read_depths(lab, down).ends
        if (down := depth_columns(lab))
        else np.full((len(used), 2), np.nan)
    )
    # A point's depths may have names of their own, and their intervals be in the samples table.
    of_samples = {first: dict[int, None]() for first in plan.first}
    for row, (first, name) in enumerate(zip(plan.first, names, strict=True)):
        own = by_name.get(name, [])
        of_samples[first] |= dict.fromkeys(own)
        if not down:
            ends[own] = plan.source.ends[row]

    checks: list[str] = []
    unknown: list[str] = []
    unused: list[str] = []
    for row in np.flatnonzero(~used).tolist():
        label = clean_name(lab.rows[row][key]) or f"{lab.line_noun} {lab.lines[row]}"
        if controls[row] or (not matched[row] and names_check(label)):
            checks.append(label)
        elif lab.rows[row][column]:
            (unused if matched[row] else unknown).append(label)
    found = _duplicates(
        lab, {name or "": rows for name, rows in by_name.items()}, results.values, ends
    )
    found += departure("quality_control", checks)
    found += departure("unknown_id", unknown) + departure("no_weight", unused)
    rows = [by_name.get(name, []) if composited else list(of_samples[first])
            for name, first in zip(names, plan.first, strict=True)]  # fmt: skip
    kind = "composites" if composited else "samples"
    join = f"The {kind} were found in {lab.source} by its column {shown(lab.columns[key])}."
    averages = _averaged(results, rows, ends)
    return Assays(value_name(lab, column), results.unit, *averages, composited, found, join)


def _join(plan: Plan, lab: Table) -> tuple[int, list[str], bool]:
    """The laboratory's column of names, the plan's names for them, and whether those are bags."""
    source = plan.source
    bags = [bag or name for bag, name in zip(source.composites, source.ids, strict=True)]
    if not any(bags):
        raise InputError(
            f"{source.table.source} has no ids to join {lab.source} by: name their column with "
            f"--id. Its columns are {listed(source.table.columns)}."
        )
    id = given(lab, "id")
    value = matching_columns(lab.columns, lab.request.columns["value"])
    columns = [column for column in lab.spare if column not in value] if id is None else [id]
    own = {source.heading(key).casefold() for key in ("id", "composite") if key in source.columns}
    options = []
    for composited in (True, False) if any(source.composites) else (False,):
        names = bags if composited else source.ids
        for column in columns:
            heading = lab.columns[column]
            found = matches([clean_name(cell) for cell in lab.cells(column)], names)
            hits = {name for name in found if name}
            named = heading.casefold() in own or bool(_NAMING_WORDS & set(words_of(heading)))
            named |= id is not None or bool(fitting([heading], "id"))
            # A count of the rows, or a result, may match ids that are plain numbers by chance.
            if hits and (named or not all(map(str.isdigit, hits))):
                options.append((len(hits), composited, column, found))
    if not options:
        usual = next(iter(fitting(lab.columns, "id")), 0) if id is None else id
        raise InputError(
            f"The names in {lab.source} ({listed(lab.cells(usual), 3) or 'none'}) could not "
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


def _averaged(results: Results, rows: Sequence[list[int]], ends: Floats) -> tuple[Floats, Booleans]:
    """Duplicates count equally, and different depths by their lengths."""
    below, over = np.isfinite(results.limits), results.over_range
    least, most = (np.where(below, end, results.values) for end in (0, results.limits))
    values = np.column_stack([results.values, least, most])
    means, capped = np.full((len(rows), 3), np.nan), np.zeros(len(rows), bool)
    known = np.isfinite(results.values).tolist()
    for index, own in enumerate(rows):
        own = [row for row in own if known[row]]
        if len(own) > 1 and np.ptp(ends[own], axis=0).max() > 0:
            means[index] = [flattened(ends[own], each).mean for each in values[own].T]
            capped[index] = over[own].any()
        elif own:
            # A sample that was over the range is assayed again, and only the second result counts.
            own = [row for row in own if not over[row]] or own
            means[index] = values[own[0]] if len(own) == 1 else values[own].mean(axis=0)
            capped[index] = over[own[0]]
    return means, capped


def _duplicates(
    table: Table, samples: dict[str, list[int]], values: Floats, ends: Floats
) -> list[Departure]:
    repeated = []
    for name, rows in ((name, rows) for name, rows in samples.items() if len(rows) > 1):
        depths = grouped(rows, [str(ends[row]) for row in rows])
        if len(depths) > 1:
            table.fact("The depths of each point were composited by length.")
            for row in (row for row in rows if not ends[row, 1] > ends[row, 0]):
                raise InputError(f"{table.where(row)}: give this depth a top and a bottom.")
        repeated += [(name, own) for own in depths if len(own) > 1]
    refuse_unlike(table, [rows for _, rows in repeated])
    results = {name: values[rows][np.isfinite(values[rows])] for name, rows in repeated}
    results = {name: own for name, own in results.items() if len(own) > 1}
    if not results:
        return []
    widest = max(results, key=lambda name: float(np.ptp(results[name])))
    low, high = results[widest].min(), results[widest].max()
    gap = f"Those of {shown(widest)} differ most: {low:g} and {high:g}." if high > low else ""
    return departure("duplicate", list(results), gap)
