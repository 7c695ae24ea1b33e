"""Reading sample tables and point layers."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import shown
from .._model.records import CoordinateFrame
from .._remembering import remembered
from .checks import checks_among
from .columns import matching_columns
from .composites import Depths, assays_of, depth_columns, read_depths, report_partial
from .coordinates import Axes, find_axes, read_coordinates, shared_down_a_hole
from .crs import is_geographic
from .holes import check_repeats, filled_down, group_holes, group_repeats, hole_column
from .layer import CrsClaim
from .layer_reading import read_point_table
from .limits import MAX_SAMPLES, refuse_beyond
from .measurements import read_results, value_name, with_values
from .notes import Notes
from .projection import METRES_PER_DEGREE, Projection, Source, choose_projection
from .roles import find, fitting
from .selection import chosen
from .spreadsheet import original_text
from .survey_table import not_taken
from .table import Request, Table
from .table_body import body, with_numbers


@dataclass(frozen=True, eq=False)
class SampleSet:
    """Samples in their file's own coordinates."""

    source: str
    points: Floats
    ids: tuple[str, ...]
    values: Floats | None = None
    """NaN where a sample has no value."""
    claim: CrsClaim = field(default_factory=CrsClaim)
    columns: dict[str, str] = field(default_factory=dict)
    """The columns used, under the keys x, y, id and value."""
    notes: Notes = field(default_factory=Notes)
    files: tuple[Path, ...] = ()
    headings: tuple[str, ...] = ()
    """Of all the table's columns."""
    holes: Any = None
    """The `DrillholeSet` whose collars are the points, if the samples are down its holes."""
    heading: str = "[samples]"
    rows: tuple[int, ...] = ()
    """Each sample's line of its table, where it comes from one."""
    if_barren: Floats | None = None
    """The values with unassayed core as zero, unless the scenario says what such core is."""
    planned: frozenset[str] = frozenset()
    """The names of the holes that are not drilled yet."""

    @remembered
    def located(self) -> Source:
        return Source(self.source, self.heading, self.points, self.claim)

    def placed(self, projection: Projection, source: Source) -> tuple[Floats, Floats]:
        """On the site: the samples, and the collars of those whose holes slant."""
        collars = projection.points(source, self.points)
        offsets = 0 * collars if self.holes is None else self.holes.middles(projection, source)
        return collars + offsets, collars if offsets.any() else np.empty((0, 2))

    def planar(self, length_unit: str | None = None) -> tuple[Floats, CoordinateFrame]:
        """The points with degrees projected, and their frame."""
        projection = choose_projection([self.located], None, self.notes, length_unit=length_unit)
        return self.placed(projection, self.located)[0], projection.frame


def read_samples(
    origin: str | Path | Table,
    notes: Notes | None = None,
    *,
    prefer_degrees: bool = False,
    only_taken: bool = True,
    **keys: Any,
) -> SampleSet:
    """A sample for each row; or for each hole, where the rows are intervals down holes.

    `keys` are those of `[samples]`.
    """
    request = Request.of({"id": None, "value": None} | keys)
    notes = Notes() if notes is None else notes
    if not isinstance(request.below_limit, int | float) or not 0 <= request.below_limit <= 1:
        raise InputError(
            f"below_limit = {shown(request.below_limit)}: give a share of the limit from 0 to 1, "
            "such as 0.5."
        )
    table = read_point_table(origin if isinstance(origin, Table) else Path(origin), request, notes)
    refuse_beyond(
        MAX_SAMPLES, len(table.rows), "samples", table.source, "Keep those near the site."
    )
    axes = find_axes(table, prefer_degrees=prefer_degrees)
    name = find(table, "id")
    table = body(table, with_numbers(table, axes.columns), name)
    hole = named_hole = next(iter(fitting(table.columns, "hole")), None)
    if down := depth_columns(table):
        depths = read_depths(table, down)
        hole = hole_column(table, depths, axes.x, axes.y, name)
        shared = [c for key in request.where or () for c in matching_columns(table.columns, key)]
        table = filled_down(
            table, depths, hole, axes.x, axes.y, shared + shared_down_a_hole(table, axes)
        )
    if hole is not None and hole != name:
        table.use(hole, "hole")
    numbers = {line: number for number, line in reversed(list(enumerate(table.lines)))}
    table, value, points, kept = measured_rows(table, axes, name)
    spare = not_taken(table) if only_taken else {}
    unused = np.any([*spare.values(), np.zeros_like(kept)], axis=0)
    values = None if value is None else read_results(table, value, kept, may_lack=unused).values
    rows: list[int] = np.flatnonzero(kept & ~_never_sampled(table, spare, values)).tolist()

    claim, holes = axes.claim(table), []
    if down:
        depths = read_depths(table, down)
        scale = METRES_PER_DEGREE if is_geographic(claim.crs) else 1
        holes = group_holes(table, rows, hole, points * scale, depths)
    if not (has_intervals := 0 < len(holes) < len(rows)):
        holes = group_repeats(table, rows, name if named_hole is None else named_hole, points)
    rows = [members[0] for members in holes]
    if has_intervals and hole is not None:
        name = hole if len({table.rows[row][hole] for row in rows}) > len(rows) / 2 else name
    given = table.cells(name) if name is not None else [""] * len(kept)
    ids = tuple(original_text(given[row]) or str(numbers[table.lines[row]] + 1) for row in rows)
    check_repeats(table, rows, named_hole, points)
    positions, grades = points[rows], None if values is None else _averaged(values, holes)
    if has_intervals:
        _composite(table, depths, holes, ids, points, values, positions, grades)
    used = {"x": axes.x, "y": axes.y, "id": name}
    columns = {key: table.columns[column] for key, column in used.items() if column is not None}
    columns |= {} if value is None else {"value": value_name(table, value)}
    lines = tuple(table.lines[row] for row in rows)
    return SampleSet(
        table.source, positions, ids, grades, claim, columns, notes, table.files,
        tuple(table.columns), rows=lines,
    )  # fmt: skip


def measured_rows(
    table: Table, axes: Axes, name: int | None
) -> tuple[Table, int | None, Floats, Booleans]:
    """The chosen rows less any checks, the column of values, the positions, and which are known."""
    try:
        table, value = with_values(chosen(table))
    except InputError as error:
        if "has no such column" not in str(error) or not fitting(table.columns, "hole"):
            raise
        raise InputError(
            f"{error} If the values are in an assay table, give both tables under [drillholes]; "
            "with fit or init, add --assay FILE."
        ) from None
    placed = with_numbers(table, axes.columns)
    if placed.any():
        table = table.only(np.flatnonzero(~checks_among(table, name, value, placed)).tolist())
    return table, value, *read_coordinates(table, axes)


def _never_sampled(table: Table, spare: dict[str, Booleans], values: Floats | None) -> Booleans:
    """The points of a survey at which no sample was taken."""
    found = np.zeros(len(table.rows), dtype=bool)
    for kind, marked in spare.items():
        if np.any(empty := marked & (True if values is None else np.isnan(values))):
            remedy = ", in the column that value names" * (values is None)
            table.leave_out(empty, f"{kind} with no value")
            table.warn(
                f"left out {table.rows_named(empty, kind)}. Such a point counts as a sample only "
                f"if it has a value{remedy}."
            )
            found |= empty
    return found


def _averaged(values: Floats, groups: list[list[int]]) -> Floats:
    """Each group's mean, over its rows that have a value."""
    means = values[[group[0] for group in groups]]
    for index, group in enumerate(groups):
        if len(group) > 1 and len(known := [v for v in values[group] if np.isfinite(v)]):
            means[index] = np.mean(known)
    return means


def _composite(
    table: Table,
    depths: Depths,
    holes: list[list[int]],
    ids: tuple[str, ...],
    points: Floats,
    values: Floats | None,
    positions: Floats,
    grades: Floats | None,
) -> None:
    """Weight each hole's position and grade by length, where its intervals have one."""
    members = [np.array(rows) for rows in holes]
    found = assays_of(table, depths, values, members, ids)
    lengths = np.nan_to_num(np.diff(depths.ends)[:, 0]).clip(0)
    lengths *= 1 if values is None else np.isfinite(values)
    spans = np.zeros(len(holes))
    for index, (rows, assays) in enumerate(zip(members, found, strict=True)):
        if assays.length:
            positions[index] += np.average(points[rows] - positions[index], 0, lengths[rows])
            spans[index] = np.nanmax(depths.ends[rows]) - np.nanmin(depths.ends[rows])
            if grades is not None:
                grades[index] = assays.mean
    if values is not None:
        report_partial(table, found, spans.tolist(), ids)
