"""The assay table: the stretches of each hole that have a value."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import shown
from ..checks import checks_among
from ..columns import words_of
from ..composites import Assays, assays_of, depth_columns, read_depths
from ..laboratory import parse_result
from ..measurements import read_results, value_name, with_values
from ..numbers import is_number
from ..roles import candidates, need, rivals
from ..selection import chosen
from ..table import Table
from ..table_body import body, with_numbers
from .names import rows_by_hole

_NO_GRADE = {"id", "no", "sample", "sampleid", "sampno", "length", "interval", "width", "batch"}


@dataclass(frozen=True, eq=False)
class AssayTable:
    table: Table
    tops: Floats
    """Of its rows."""
    holes: dict[str, Assays]
    bottoms: dict[str, float]
    """Of each hole's last interval, with a value or not."""
    value: str | None
    unit: str
    """Of the depths."""


def read_assays(table: Table, collars: Collection[str], listed: Collection[str]) -> AssayTable:
    if not table.rows:
        raise InputError(f"{table.source} has a header but no rows below it: check the file.")
    name = need(table, "id", "hole", "site")
    down = depth_columns(table) or (need(table, "depth_from"), need(table, "depth_to"))
    table, column = with_values(chosen(body(table, with_numbers(table, down), name)))
    column = _only_grade(table) if column is None else column
    placed = with_numbers(table, down)
    # A standard takes the next sample's number, and has no interval of its own.
    table = table.only(np.flatnonzero(~checks_among(table, None, column, placed)).tolist())
    depths = read_depths(table, down)
    groups = rows_by_hole(table, depths.ends[:, 0], collars, listed)
    used = np.zeros(len(table.rows), dtype=bool)
    for rows in groups.values():
        used[rows] = True
    values = None
    if column is not None and used.any():
        is_empty = np.array([not cell for cell in table.cells(column)])
        values = read_results(table, column, used, may_lack=is_empty).values
    for row in np.flatnonzero(used & (depths.ends[:, 0] < 0)).tolist():
        raise InputError(
            f"{table.where(row)}: {shown(table.rows[row][down[0]])} is not a depth. Give distances "
            "from the collar."
        )
    found = assays_of(table, depths, values, list(groups.values()), list(groups))
    ends = np.where(depths.ends[:, 1] > depths.ends[:, 0], depths.ends[:, 1], np.nan)
    bottoms = {hole: float(np.fmax.reduce(ends[rows])) for hole, rows in groups.items()}
    value = None if column is None else value_name(table, column)
    holes = dict(zip(groups, found, strict=True))
    return AssayTable(table, depths.ends[:, 0], holes, bottoms, value, depths.unit)


def _only_grade(table: Table) -> int | None:
    """Without it, stretches that were never assayed would count as sampled."""
    angles = candidates(table, "dip") + candidates(table, "azimuth")
    grades = [
        column
        for column in table.spare
        if column not in angles
        and not _NO_GRADE.intersection(words_of(table.columns[column]))
        and any(is_number(cell) or parse_result(cell) for cell in set(table.cells(column)))
    ]
    if len(grades) > 1:
        raise rivals(table, "value", grades)
    return grades[0] if grades else None
