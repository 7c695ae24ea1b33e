"""The table of a probability sample: each point's stratum, weight and bag."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import joined, listed, shown
from .columns import (
    Column,
    CoordinateColumns,
    find_column,
    find_coordinates,
    find_identifier,
    find_named,
    words_of,
)
from .names import clean_name, group_key, matches, unified
from .numbers import is_missing, tidy
from .subheadings import without_subheadings
from .table import Table

HEADINGS = {
    "stratum": ("stratum", "strata", "stratumid", "stratumname", "stratumno", "strate", "estrato"),
    "weight": ("weight", "weights", "samplingweight", "designweight", "wgt", "pw", "pweight",
               "expansionfactor", "expansion"),
    "area": ("area", "stratumarea", "areaha", "aream2", "areakm2", "areaacres", "stratumareaha",
             "stratumaream2", "stratumsize"),
    "zone": ("zone", "zonename", "zoneid"),
    "composite": ("composite", "compositeid"),
    "status": ("status", "siteuse"),
    "order": ("order",),
    "bag": ("bag", "baglabel"),
    "not_reached": ("notreached",),
    "notes": ("notes",),
}  # fmt: skip
_RESERVE = {"reserve", "spare", "backup", "over", "oversample"}
_UNTICKED = {"", "na", "n/a", "nan", "<na>", "no", "n", "0", "false", "-", "☐", "ok", "reached"}
_NO_NAME = {"", "NA", "nan", "<NA>"}
"""What R and pandas write for an empty column."""


@dataclass(frozen=True, eq=False)
class SurveyTable:
    """Each list has an entry for every row. A name is empty where the table gives none."""

    table: Table
    columns: dict[str, int]
    """Those that were found, under "id", "x", "y" and the keys of `HEADINGS`."""
    ids: list[str]
    strata: list[str]
    zones: list[str]
    composites: list[str]
    weights: Floats | None
    areas: Floats | None
    reserve: Booleans
    order: Floats
    not_reached: Booleans
    remarks: list[str]
    """The notes on a field sheet."""
    points: Floats | None
    in_degrees: bool
    limit_row: list[str] | None

    @property
    def ours(self) -> bool:
        """Whether `design` or `evaluate` wrote it."""
        marked = (
            find_named(self.table.columns, ["varianceafter", "hitprobabilityafter"]) is not None
        )
        return marked or {"status", "order", "weight", "zone"} <= self.columns.keys()

    def heading(self, key: str) -> str:
        return self.table.columns[self.columns[key]]


def survey_columns(table: Table, given: Mapping[str, Column | None]) -> dict[str, int]:
    """The columns that the user named, and then those that have their usual names."""
    names = table.columns
    chosen = {
        key: find_column(names, name, key, table.source)
        for key, name in given.items()
        if name is not None
    }
    usual = {key: find_named(names, options) for key, options in HEADINGS.items()}
    usual["id"] = find_identifier(names)
    taken = {column for key, column in chosen.items() if key in ("weight", "area", "value")}
    return {key: c for key, c in usual.items() if c is not None and c not in taken} | chosen


def survey_table(table: Table, given: Mapping[str, Column | None], notes: list[str]) -> SurveyTable:
    columns = survey_columns(table, given)
    numeric = next((columns[key] for key in ("weight", "area", "value") if key in columns), 0)
    table, limit_row = without_subheadings(table, CoordinateColumns(numeric, numeric, False))
    # A remark under the table fills one cell.
    if len(table.columns) > 2:
        remarks = [sum(map(bool, cells)) == 1 and " " in cells[0] for cells in table.rows]
        table = table.only([row for row, remark in enumerate(remarks) if not remark])
    if not table.rows:
        raise InputError(f"{table.source} holds no samples: check that it is the right file.")

    def names(key: str) -> list[str]:
        cells = [clean_name(cell) for cell in table.cells(columns[key])] if key in columns else []
        return [""] * len(table.rows) if set(cells) <= _NO_NAME else cells

    def groups(key: str) -> list[str]:
        written = names(key)
        same = unified(written)
        if changed := {a: b for a, b in zip(written, same, strict=True) if a != b}:
            spellings = joined([f"{shown(a)} as {shown(b)}" for a, b in changed.items()])
            notes.append(f"{table.source}: the {key} was read in one spelling: {spellings}.")
        return same

    def numbers(key: str) -> Floats | None:
        return _amounts(table, columns[key], notes) if key in columns else None

    pair = _coordinate_columns(table, set(columns.values()))
    points = None
    if pair is not None:
        columns |= {"x": pair.x, "y": pair.y}
        axes = [table.numbers(c, [], degrees=pair.in_degrees)[0] for c in (pair.x, pair.y)]
        points = np.column_stack(axes)
    order = np.full(len(table.rows), math.nan)
    weights, strata = numbers("weight"), groups("stratum")
    status = _first_words(names("status"))
    reserve = np.array([word in _RESERVE for word in status])
    if weights is not None and {"status", "order"} <= columns.keys():
        # A crew may write "used" or "taken" over the status of a reserve.
        rewritten = [word not in ("new", "existing") for word in status]
        reserve |= (weights == 0) & rewritten & np.array([bool(name) for name in strata])
    bags = ["" if name in _NO_NAME else name for name in groups("composite")]
    if any(bags):
        # On a field sheet, the crew labels the bag that a reserve's core went into.
        labels = matches(names("bag"), bags)
        bags = [
            bag or (spare and label) or ""
            for bag, spare, label in zip(bags, reserve, labels, strict=True)
        ]
    return SurveyTable(
        table=table,
        columns=columns,
        ids=names("id"),
        strata=strata,
        zones=groups("zone"),
        composites=bags,
        weights=weights,
        areas=numbers("area"),
        reserve=reserve,
        order=table.numbers(columns["order"], [])[0] if "order" in columns else order,
        not_reached=_ticked(names("not_reached")),
        remarks=names("notes") if "not_reached" in columns else [""] * len(table.rows),
        points=points,
        in_degrees=pair is not None and pair.in_degrees,
        limit_row=list(limit_row) if limit_row else None,
    )


def not_taken(table: Table, chosen_by: Collection[int]) -> dict[str, Booleans]:
    """The rows that are no samples unless they have a result, under the words for each kind.

    A user who has chosen the rows by their status gets the reserves that were asked for.
    """

    def cells(*headings: str, unless: Collection[int] = ()) -> list[str]:
        column = find_named(table.columns, headings)
        return [""] * len(table.rows) if column is None or column in unless else table.cells(column)

    status = _first_words(cells(*HEADINGS["status"], unless=chosen_by))
    # A design's GPX file has the status as each point's type, and its drawing as the layer.
    for heading in ("type", "layer"):
        marks = [c.casefold().removeprefix("holes_") for c in cells(heading, unless=chosen_by)]
        if not any(status) and "new" in marks:
            status = marks
    reserve = np.array([word in _RESERVE for word in status], dtype=bool)
    missed = _ticked(cells(*HEADINGS["not_reached"]))
    # On a field sheet, the crew labels the bag that a reserve's core went into.
    bags = [name for name in cells(*HEADINGS["composite"]) if name not in _NO_NAME]
    bagged = np.array([bool(bag) for bag in matches(cells(*HEADINGS["bag"]), bags)], dtype=bool)
    return {"reserve": reserve & (missed | ~bagged), "unreached point": missed & ~reserve}


def _first_words(cells: list[str]) -> list[str]:
    return ["".join(words_of(cell)[:1]) for cell in cells]


def _ticked(marks: list[str]) -> Booleans:
    return np.array([group_key(mark) not in _UNTICKED for mark in marks], dtype=bool)


def _coordinate_columns(table: Table, taken: set[int]) -> CoordinateColumns | None:
    """Coordinates only tell neighbours and revisited points, so a table may do without."""
    names = ["" if column in taken else name for column, name in enumerate(table.columns)]
    try:
        return find_coordinates(names, table.source)
    except InputError:
        pass
    if "x" in names and "y" in names:  # Beside the X that R gives its row numbers.
        return CoordinateColumns(names.index("x"), names.index("y"), False)
    return None


def _amounts(table: Table, column: int, notes: list[str]) -> Floats:
    """Weights or areas, with NaN for an empty cell. A spreadsheet may show shares as 2.5%."""
    cells = [tidy(cell) for cell in table.cells(column)]
    bare = [cell.removesuffix("%").strip() for cell in cells]
    numbers, _ = table.numbers(column, notes, cells=bare)
    for row in np.flatnonzero(~np.isfinite(numbers)).tolist():
        if not is_missing(cells[row]):
            raise InputError(
                f"{table.where(row)}: {shown(cells[row])} in column {shown(table.columns[column])} "
                f"is not a number. Correct it, or name another of {listed(table.columns)}."
            )
    return np.where([cell.endswith("%") for cell in cells], numbers / 100, numbers)
