"""One visit to a site: from its tables to a weighted sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._files.checks import checks_among, refuse_unlike
from ..._files.columns import matching_columns
from ..._files.coordinates import names_coordinates
from ..._files.measurements import with_values
from ..._files.notes import Notes
from ..._files.roles import fitting
from ..._files.selection import chosen
from ..._files.survey_table import placed_in, survey_columns, survey_table
from ..._files.table import Request, Table, table_from_frame
from ..._files.table_body import body
from ..._files.table_reading import read_table
from ..._messages import shown
from ..._results.estimate import Departure
from .assays import Assays, lab_assays, own_assays
from .departures import departure
from .field_sheet import sheet_departures
from .plan import Plan, plan_of
from .revisits import within
from .units import Units, field_departures, units_of
from .variance import Sample


@dataclass(frozen=True)
class Settings:
    """How every table of a run is read."""

    samples: Request
    results: Request
    """For a laboratory's table. A samples table that holds the results takes both."""
    area: float | None

    @property
    def value(self) -> str:
        return str(self.results.columns["value"])

    def of_value(self, value: str, **changes: Any) -> Settings:
        columns = {**self.results.columns, "value": value}
        return replace(self, results=replace(self.results, columns=columns, **changes))

    def together(self) -> Request:
        own = {key: name for key, name in self.results.columns.items() if key != "id"}
        columns = {**self.samples.columns, **own}
        return replace(self.results, columns=columns, sheet=self.samples.sheet)

    def open(self, source: Any, role: str, notes: Notes) -> Table:
        if hasattr(source, "columns"):
            return table_from_frame(source, f"the data frame of {role}")
        if not isinstance(source, str | Path):
            raise InputError(f"{role} = {shown(source)}: give the path of a file, or a data frame.")
        request = replace(self.results, sheet_key="lab_sheet") if "lab" in role else self.together()
        request = replace(request, sheet=None) if role.startswith("before") else request
        return read_table(Path(source), request, notes, has_positions=False)


@dataclass(frozen=True, eq=False)
class Visit:
    plan: Plan
    assays: Assays
    sample: Sample
    departures: list[Departure]

    @property
    def units(self) -> Units:
        return self.sample.units


def read_visit(table: Table, lab: Table | None, settings: Settings, notes: Notes) -> Visit:
    table = table.asked(settings.samples if lab else settings.together(), notes)
    for column in () if lab else matching_columns(table.columns, settings.value)[:1]:
        table.roles[column] = "value"  # It is no weight or area, whatever its name.
    columns, value = survey_columns(table), None
    table = body(table, placed_in(table, columns), name := columns.get("id"))
    if lab is None:
        table, value = with_values(chosen(table))
    checks = checks_among(table, name, value, placed_in(table, columns))
    labels = [table.rows[row][name or 0] for row in np.flatnonzero(checks).tolist()]
    source = survey_table(table.only(np.flatnonzero(~checks).tolist()), columns)
    plan = plan_of(source, settings.area, notes)
    assays = own_assays(plan, value) if value is not None else None
    refuse_unlike(source.table, source.at_one_point, named_only=True)
    found = _measured(plan, assays or _from_lab(plan, lab, settings, notes), settings, notes)
    return replace(found, departures=found.departures + departure("quality_control", labels))


def _from_lab(plan: Plan, lab: Table | None, settings: Settings, notes: Notes) -> Assays:
    assert lab is not None
    return lab_assays(plan, lab.asked(settings.results, notes))


def earlier_visit(
    now: Visit, table: Table, lab: Table | None, settings: Settings, notes: Notes
) -> Visit:
    """From a samples table of its own, or from an earlier laboratory file for the same points."""
    named = settings.samples.columns.items()
    columns = {key: name for key, name in named if matching_columns(table.columns, name)}
    settings = replace(settings, samples=replace(settings.samples, columns=columns))
    bare = not any(key in columns or fitting(table.columns, key) for key in ("stratum", "weight"))
    same_plan = now.plan.stratified or bool(now.assays.join)
    if lab is None and bare and same_plan and _at_the_same_points(now, table, settings.samples):
        return _measured(now.plan, _from_lab(now.plan, table, settings, notes), settings, notes)
    return read_visit(table, lab, settings, notes)


def _at_the_same_points(now: Visit, table: Table, request: Request) -> bool:
    """Whether nothing in a table without strata speaks against that."""
    ours, table = now.plan.source.points, table.asked(request, Notes())
    if ours is None or not names_coordinates(table.columns):
        return True
    if (theirs := survey_table(table, survey_columns(table)).points) is None:
        return True
    tolerance = 1e-3 * np.nanmax(np.nanmax(ours, axis=0) - np.nanmin(ours, axis=0))
    return bool(np.mean([bool(near) for near in within(ours, theirs, tolerance)]) > 0.5)


def _measured(plan: Plan, assays: Assays, settings: Settings, notes: Notes) -> Visit:
    units = units_of(plan, assays, notes)
    sample = Sample(units, units.measured)
    if sample.used.sum() < 2:
        thing = "composite" if assays.composited else "sample"
        raise InputError(
            f"{shown(assays.heading)} has a result for fewer than two {thing}s, and "
            f"the data can give no error. Assay another {thing}, or use sampledesign evaluate."
        )
    departures = [*_lost(sample), *field_departures(units), *_censored(sample, settings.results)]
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


def _censored(sample: Sample, reading: Request) -> Sequence[Departure]:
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
