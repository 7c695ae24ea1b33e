"""One visit to a site: from its tables to a weighted sample."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._files.columns import matching_columns, names_coordinates
from ..._files.detection_limits import parse_result
from ..._files.numbers import Mark, is_number
from ..._files.selection import Selection, selected
from ..._files.survey_table import HEADINGS, survey_columns, survey_table
from ..._files.table import Table, table_from_frame
from ..._files.table_reading import AnyOf, read_table
from ..._messages import shown
from ..._results.estimate import Departure
from .assays import Assays, Reading, lab_assays, own_assays
from .departures import departure
from .field_sheet import sheet_departures
from .plan import Plan, plan_of
from .revisits import within
from .units import Units, field_departures, units_of
from .variance import Sample


@dataclass(frozen=True)
class Settings:
    """How every table of a run is read."""

    reading: Reading
    columns: Mapping[str, str | None]
    area: float | None
    where: Selection = field(default_factory=dict)
    sheet: str | int | None = None
    lab_sheet: str | int | None = None
    decimal: Mark | None = None
    encoding: str | None = None

    def open(self, source: Any, role: str, notes: list[str]) -> Table:
        if hasattr(source, "columns"):
            return replace(table_from_frame(source), source=f"the data frame of {role}")
        if not isinstance(source, str | Path):
            raise InputError(f"{role} = {shown(source)}: give the path of a file, or a data frame.")
        wanted = [self.reading.value, *filter(None, self.columns.values())]
        wanted += [HEADINGS[key][0] for key in ("stratum", "weight")]
        path = Path(source)
        sheet = {"samples": self.sheet, "lab": self.lab_sheet}.get(role)
        table = read_table(
            path,
            notes,
            wanted=AnyOf(wanted),
            sheet=sheet,
            decimal=self.decimal,
            encoding=self.encoding,
        )
        _check_heading(table, self.reading.value)
        return table

    def chosen(self, table: Table) -> Table:
        """The rows of a table of results that `where` asks for."""
        if not self.where or not table.rows:
            return table
        cells = {name: table.cells(column) for column, name in enumerate(table.columns)}
        return table.only(np.flatnonzero(selected(cells, self.where, table.source)).tolist())


def _check_heading(table: Table, value: str) -> None:
    """In a table with a row for each analyte, the first row that names one looks like headings."""
    for column in matching_columns(table.columns, value):
        cells = table.cells(column)
        if cells.count(table.columns[column]) > 1 and not any(map(_is_a_result, cells)):
            raise InputError(
                f"{table.source}: {shown(value)} names rows, and not a column. Give the heading of "
                "the column of results with --value, and choose the rows with --where, as in "
                f"--value Result --where {shown(f'Analyte={value}')}."
            )


def _is_a_result(cell: str) -> bool:
    return is_number(cell) or parse_result(cell) is not None


@dataclass(frozen=True, eq=False)
class Visit:
    plan: Plan
    assays: Assays
    sample: Sample
    departures: list[Departure]

    @property
    def units(self) -> Units:
        return self.sample.units


def read_visit(table: Table, lab: Table | None, settings: Settings, notes: list[str]) -> Visit:
    columns = dict(settings.columns)
    if lab is None:
        table, columns["value"] = settings.chosen(table), settings.reading.value
    plan = plan_of(survey_table(table, columns, notes), settings.area, notes)
    return _measured(plan, lab, settings, notes)


def earlier_visit(
    now: Visit, table: Table, lab: Table | None, settings: Settings, notes: list[str]
) -> Visit:
    """From a samples table of its own, or from an earlier laboratory file for the same points."""
    columns = {
        key: name
        for key, name in settings.columns.items()
        if name is not None and matching_columns(table.columns, name)
    }
    found = survey_columns(table, columns)
    bare = not {"stratum", "weight"} & found.keys()
    same_plan = now.plan.stratified or "value" not in now.plan.source.columns
    if lab is None and bare and same_plan and _at_the_same_points(now, table, columns):
        return _measured(now.plan, table, settings, notes)
    return read_visit(table, lab, replace(settings, columns=columns), notes)


def _at_the_same_points(now: Visit, table: Table, columns: Mapping[str, str]) -> bool:
    """Whether nothing in a table without strata speaks against that."""
    ours = now.plan.source.points
    if ours is None or not names_coordinates(table.columns):
        return True
    theirs = survey_table(table, columns, []).points
    if theirs is None:
        return True
    tolerance = 1e-3 * np.nanmax(np.nanmax(ours, axis=0) - np.nanmin(ours, axis=0))
    return bool(np.mean([bool(near) for near in within(ours, theirs, tolerance)]) > 0.5)


def _measured(plan: Plan, lab: Table | None, settings: Settings, notes: list[str]) -> Visit:
    if lab is None:
        assays = own_assays(plan, settings.reading, notes)
    else:
        assays = lab_assays(plan, settings.chosen(lab), settings.reading, notes)
    units = units_of(plan, assays, notes)
    sample = Sample(units, units.measured)
    if sample.used.sum() < 2:
        thing = "composite" if assays.composited else "sample"
        raise InputError(
            f"{(lab or plan.source.table).source} has a result for fewer than two {thing}s, and "
            f"the data can give no error. Assay another {thing}, or use sampledesign evaluate."
        )
    departures = [*_lost(sample), *field_departures(units), *_censored(sample, settings.reading)]
    departures += sheet_departures(plan, assays)
    return Visit(plan, assays, sample, [*departures, *assays.departures])


def _lost(sample: Sample) -> list[Departure]:
    units, share = sample.units, sample.unmeasured()
    if not share:
        return []
    values = units.values[sample.used, 0]
    kept = units.by_stratum(sample.weights)
    means = units.by_stratum(sample.weights * np.nan_to_num(units.values[:, 0]))[kept > 0]
    known = units.stratum_weights[kept > 0] @ (means / kept[kept > 0]) / units.weights.sum()
    more = (
        f"Such ground is {share:.1%} of the site. Were it all at the lowest result, or at the "
        f"highest, the mean would be {known + share * values.min():.4g} or "
        f"{known + share * values.max():.4g}."
    )
    return departure("lost_stratum", [units.strata[h] for h in np.flatnonzero(kept == 0)], more)


def _censored(sample: Sample, reading: Reading) -> Sequence[Departure]:
    values = sample.units.values
    names = sample.units.named(values[:, 2] > values[:, 1])
    if not names:
        return []
    least, most = (sample.mean(values[:, column]).value for column in (1, 2))
    more = (
        f"That share is {reading.below_limit:g}. With 0 the mean would be {least:.4g}, and with 1 "
        f"it would be {most:.4g}."
    )
    return departure("below_detection", names, more)
