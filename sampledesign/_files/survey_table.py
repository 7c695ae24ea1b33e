"""The table of a probability sample: each point's stratum, weight and bag."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import joined, shown
from .._model.units import area_in, factor
from .columns import is_unit_of, words_of
from .composites import depth_columns, read_depths
from .coordinates import find_axes
from .holes import grouped
from .names import clean_name, group_key, matches, unified
from .roles import find, fitting, question
from .table import Table
from .table_body import with_numbers

_KEYS = ("stratum", "weight", "area", "zone", "cluster", "composite", "status", "order", "bag",
         "not_reached", "id")  # fmt: skip
_STEM = re.compile(r"(\D*\d+)[\W_A-Za-z]")
_NAME = re.compile(r"(?=.{2,30}$)[^\W\d_]")
_NEARLY_ALL = 0.7
_RESERVE = {"reserve", "spare", "backup", "over", "oversample"}
_UNTICKED = {"", "na", "n/a", "nan", "<na>", "no", "n", "0", "false", "-", "☐", "ok", "reached"}
_NO_NAME = {"", "NA", "nan", "<NA>"}
"""What R and pandas write for an empty column."""


@dataclass(frozen=True, eq=False)
class SurveyTable:
    """Each list has an entry for every row. A name is empty where the table gives none."""

    table: Table
    columns: dict[str, int]
    """Those that were found, under "id", "x", "y" and `_KEYS`."""
    ids: list[str]
    strata: list[str]
    zones: list[str]
    clusters: list[str]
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
    ends: Floats
    """The top and the bottom of each row's depth; NaN where the table gives none."""
    at_one_point: list[list[int]]
    """The sets of rows that were taken at one point."""

    @property
    def ours(self) -> bool:
        """Whether `design` or `evaluate` wrote it."""
        marked = {"variance_after", "hit_probability_after"} & set(self.table.columns)
        return bool(marked) or {"status", "order", "weight", "zone"} <= self.columns.keys()

    def heading(self, key: str) -> str:
        return self.table.columns[self.columns[key]]


def survey_columns(table: Table) -> dict[str, int]:
    """The columns that the user named, and then those that have their usual names."""
    for weight in fitting(table.columns, "weight"):
        if {"g", "kg", "mg", "grams", "lb"} & set(words_of(table.columns[weight])):
            table.roles[weight] = "mass"
    found: dict[str, int] = {}
    for key in sorted(_KEYS, key=lambda key: key not in table.request.columns):
        # One column may name both the strata and the zones.
        taken = {c: role for c, role in table.roles.items() if role not in ("stratum", "zone")}
        if (column := find(replace(table, roles=taken), key)) is not None:
            found[key], table.roles[column] = column, key
    if "id" not in found and (column := _names_by_cells(table)) is not None:
        found["id"] = table.use(column, "id")
    if "not_reached" in found and (notes := find(table, "notes")) is not None:
        found["notes"] = notes
    try:
        axes = find_axes(table)
    except InputError:  # They only tell neighbours and revisited points, so may be done without.
        names = list(table.columns)  # Beside the X that R gives its row numbers.
        return found | ({a: names.index(a) for a in "xy"} if {"x", "y"} <= {*names} else {})
    return found | {"x": axes.x, "y": axes.y}


def _names_by_cells(table: Table) -> int | None:
    """The first column that names nearly every row in its own way, under any heading."""
    for column in table.spare:
        names = {cell for cell in table.cells(column) if _NAME.match(cell)}
        if len(names) > max(2, _NEARLY_ALL * len(table.rows)):
            return column
    return None


def placed_in(table: Table, columns: dict[str, int]) -> Booleans:
    """The rows that have a place in the survey: a stratum, or else a position or a weight."""
    if "stratum" in columns and any(strata := table.cells(columns["stratum"])):
        return np.array([bool(name) for name in strata], dtype=bool)
    keys = [key for key in "xy" if key in columns] or [key for key in ["weight"] if key in columns]
    return with_numbers(table, [columns[key] for key in keys]) & bool(keys)


def survey_table(table: Table, columns: dict[str, int]) -> SurveyTable:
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
            table.warn(f"the {key} was read in one spelling: {spellings}.")
        return same

    def numbers(key: str) -> Floats | None:
        return table.quantities(columns[key]) if key in columns else None

    points, axes = None, [columns[key] for key in "xy" if key in columns]
    in_degrees = bool(fitting([table.columns[column] for column in axes], "latitude"))
    if axes:
        points = np.column_stack([table.numbers(c, degrees=in_degrees)[0] for c in axes])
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
    ends = np.full((len(table.rows), 2), np.nan)
    if down := depth_columns(table):
        ends = read_depths(table, down).ends
    return SurveyTable(
        table=table,
        columns=columns,
        ids=names("id"),
        strata=strata,
        zones=groups("zone"),
        clusters=groups("cluster"),
        composites=bags,
        weights=weights,
        areas=_areas(table, columns["area"]) if "area" in columns else None,
        reserve=reserve,
        order=table.numbers(columns["order"])[0] if "order" in columns else order,
        not_reached=_ticked(names("not_reached")),
        remarks=names("notes"),
        points=points,
        in_degrees=in_degrees,
        ends=ends,
        at_one_point=_at_one_point(table, points, names("id"), strata, ends),
    )


def _areas(table: Table, column: int) -> Floats:
    """In the first row's unit, where each row has its own: in the cell, or beside it."""
    beside = [c for c in table.spare if is_unit_of(table.columns[c], table.columns[column])]
    cells = table.cells(table.use(beside[0], "units") if beside else column)
    if not (unit := next(filter(None, map(area_in, dict.fromkeys(cells))), "")):
        return table.quantities(column)
    rows = [[re.sub(r" ?[a-zA-Z]{1,8}[2²]?$", "", cell)] for cell in table.cells(column)]
    bare = replace(table, columns=[table.columns[column]], rows=rows, roles={})
    table.fact(f"Its areas are in {unit.replace('**2', '²')}.")
    return np.asarray(bare.quantities(0) * [factor(area_in(cell), unit) for cell in cells])


def _at_one_point(
    table: Table, points: Floats | None, ids: list[str], strata: list[str], ends: Floats
) -> list[list[int]]:
    """By their positions, or a column of points, or else names such as P1-A and P1-B."""
    spare = [heading if c in table.spare else "" for c, heading in enumerate(table.columns)]
    column = next(iter(fitting(spare, "hole") or fitting(spare, "point")), None)
    if points is not None:
        places = ["" if np.isnan(point).any() else str(point) for point in points.tolist()]
    elif column is not None:
        places = table.cells(column)
    else:
        places = [match[1] if (match := _STEM.match(name)) else name for name in ids]
    keys = [(place or row, strata[row]) for row, place in enumerate(places)]
    groups = [
        rows for rows in grouped(range(len(ids)), keys) if len({ids[r] or r for r in rows}) > 1
    ]
    if points is not None or fitting(spare, "depth"):
        return groups
    # A name that many samples share at one depth is that of an area, or of a cluster.
    down = [rows for rows in groups if 2 * len({str(ends[row]) for row in rows}) > len(rows) + 1]
    if (
        column is not None
        and len(groups) > max(len(set(strata)), len(down))
        and "cluster" not in table.roles.values()
    ):
        finding = (
            f"several samples share each {shown(table.columns[column])}. Were they drawn together?"
        )
        raise question(table, finding, "cluster", column)
    return down


def not_taken(table: Table) -> dict[str, Booleans]:
    """The rows that are no samples unless they have a result, under the words for each kind.

    A user who has chosen the rows by their status gets the reserves that were asked for.
    """

    def cells(key: str) -> list[str]:
        column = find(table, key)
        return [""] * len(table.rows) if column is None else table.cells(column)

    status = _first_words(cells("status"))
    # A design's GPX file has the status as each point's type, and its drawing as the layer.
    for column in (c for c in table.spare if table.columns[c].casefold() in ("type", "layer")):
        marks = [cell.casefold().removeprefix("holes_") for cell in table.cells(column)]
        if not any(status) and "new" in marks:
            status = marks
    reserve = np.array([word in _RESERVE for word in status], dtype=bool)
    missed = _ticked(cells("not_reached"))
    # On a field sheet, the crew labels the bag that a reserve's core went into.
    bags = [name for name in cells("composite") if name not in _NO_NAME]
    bagged = np.array([bool(bag) for bag in matches(cells("bag"), bags)], dtype=bool)
    return {"reserve": reserve & (missed | ~bagged), "unreached point": missed & ~reserve}


def _first_words(cells: list[str]) -> list[str]:
    return ["".join(words_of(cell)[:1]) for cell in cells]


def _ticked(marks: list[str]) -> Booleans:
    return np.array([group_key(mark) not in _UNTICKED for mark in marks], dtype=bool)
