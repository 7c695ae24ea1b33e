"""From the samples file and the laboratory's file to the mean and its error."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._checks import finite, positive
from ..._errors import InputError
from ..._files.columns import words_of
from ..._files.notes import Notes
from ..._files.opening import read_bytes
from ..._files.roles import NAMED_BY_CELLS
from ..._files.table import BELOW_LIMIT, Request
from ..._messages import figure, shown
from ..._model.interval import DEFAULT_CONFIDENCE
from ..._model.records import CoordinateFrame
from ..._parallel import job_count
from ..._results.estimate import Departure, EstimateResult
from ..._scenario.samples_table import names, roles
from .assays import NO_RESULT
from .cautions import cautions
from .change import Visits, with_zones_of
from .departures import as_warnings
from .findings import Findings
from .provenance import Origin, origin_of
from .revisits import revisited
from .skewness import is_too_skewed, skewness
from .variables import Variable, together, variables_of
from .visit import Settings, Visit, earlier_visit, read_visit

if TYPE_CHECKING:
    from pandas import DataFrame

_UNIT_IN_HEADING = re.compile(r"[(\[]([^()\[\]]*(?:/|%|pp[mbt])[^()\[\]]*)[)\]]\s*$")
_AREA_UNITS = {"ha": "ha", "m2": "m²", "km2": "km²", "acres": "acres"}
_SAME_SITE = 0.02


def estimate(
    samples: str | Path | DataFrame,
    value: str | Sequence[str],
    *,
    lab: str | Path | DataFrame | None = None,
    limit: float | Sequence[float | None] | None = None,
    before: str | Path | DataFrame | None = None,
    before_lab: str | Path | DataFrame | None = None,
    before_value: str | Sequence[str] | None = None,
    before_where: Mapping[str, Any] | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    sides: int | None = None,
    area: float | str | None = None,
    unit: str | Sequence[str] = "",
    stratum: str | None = None,
    weight: str | None = None,
    zone: str | None = None,
    id: str | None = None,
    lab_id: str | None = None,
    missing: Sequence[float | str] = (),
    below_limit: float = BELOW_LIMIT,
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    keep: Sequence[str] = (),
    sheet: str | int | None = None,
    lab_sheet: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    jobs: int | None = None,
) -> EstimateResult:
    """Estimate a site's mean and total from a probability sample, with no variogram.

    The error comes from the data alone, and holds only if the points were drawn at random.

    Parameters
    ----------
    samples
        A table with a row for each point, in a file or a data frame. Its columns ``stratum`` and
        ``weight`` say how the points were drawn.
    value
        The column of results, in `lab` if that is given, and otherwise in `samples`. Several
        columns are each studied by themselves, and the result holds them in `variables`.
    lab
        The laboratory's table. It is joined to `samples` by id, or by composite.
    limit
        A limit to test the mean against. Several values need one each, or None for no test.
    before
        An earlier visit: a table like `samples`, or a laboratory's table for the same points.
    before_lab
        The laboratory's table of the earlier visit, if `before` holds no results.
    before_value
        The column of the earlier results, if it is not `value`. Without `before`, it is a column
        beside `value`. Several values need one each.
    before_where
        The rows of the earlier results, as in ``{"year": 2021}``. It adds to `where`, and replaces
        its entries for the same columns. Without `before`, they are rows of the same table.
    confidence
        The level of every interval and test.
    sides
        1 or 2. By default, as the design was sized, if its result lies beside `samples`.
        Otherwise a limit is tested on one side, and a change on two.
    area
        The site's area, by which the mean is multiplied to give the total; or the column that
        holds each stratum's area.
    unit
        The unit of the results, and of the limit: one for all the values, or one for each.
        Results that declare another are converted to it.
    stratum, weight, zone, id
        The columns of `samples`, if they have other names. A weight is the share, the area or the
        number of units that one sample stands for.
    lab_id
        The column of `lab` that names the samples. By default, the one that matches best.
    missing
        Cells that mean no result, beside the usual ones.
    below_limit
        The share of a detection limit that stands for a result below it.
    where
        Take only the results in rows with these cells, as in ``{"analyte": "Pb"}``.
    columns
        Other columns by their roles, as in ``{"cluster": "transect", "qualifier": "Flag"}``.
    ignore, keep
        The headings of columns that mean nothing here, and the names of rows that are no samples;
        and the names of rows that are samples, whatever they look like.
    sheet, lab_sheet
        The sheets of workbooks.
    decimal, encoding
        The decimal mark and the text encoding of the files, where they are in doubt.
    jobs
        The most cores to use. An estimate needs only one.

    Returns
    -------
    EstimateResult
        The mean, the total, the tests, and the record of every departure from the plan.

    Raises
    ------
    InputError
        A table cannot be read or joined, its points are no probability sample, or fewer than two
        have a result; or the limits are not as many as the values.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> result = sd.estimate(plots, "carbon", limit=60)
    >>> result.estimate, round(result.std_error, 3), result.limit.finding
    (42.0, 1.414, 'below')
    """
    job_count(jobs)
    _check_settings(confidence, sides, below_limit, decimal)
    asked = variables_of(value, limit, before_value, unit)
    size = None if area is None or isinstance(area, str) else positive("area", area)
    codes = [missing] if isinstance(missing, str | int | float) else list(missing)
    try:
        named = dict(roles(columns or {}))
    except ValueError as error:
        raise InputError(f"columns = {shown(columns)}: {error}") from None
    shared = {
        "decimal": decimal,
        "encoding": encoding,
        "ignore": names(ignore),
        "keep": names(keep),
    }
    of_results = {key: named.pop(key) for key in (*NAMED_BY_CELLS, "result") if key in named}
    of_plan: dict[str, Any] = {
        "stratum": stratum,
        "weight": weight,
        "zone": zone,
        "id": id,
        "columns": named,
    }
    of_plan |= {"area": area if isinstance(area, str) else None, "sheet": sheet}
    of_lab: dict[str, Any] = {
        "id": lab_id,
        "value": asked[0].value,
        "columns": of_results,
        "where": where,
    }
    of_lab |= {"missing": [*codes, *NO_RESULT], "below_limit": below_limit, "sheet": lab_sheet}
    plan = Request.of(shared | of_plan, "")
    settings = Settings(plan, replace(Request.of(shared | of_lab, ""), keys=plan.keys), size)
    given = {"samples": samples, "lab": lab, "before": before, "before_lab": before_lab}
    results = [_estimate(each, given, settings, before_where, confidence, sides) for each in asked]
    return together(results) if len(results) > 1 else results[0]


def _estimate(
    variable: Variable,
    given: Mapping[str, Any],
    settings: Settings,
    before_where: Mapping[str, Any] | None,
    confidence: float,
    sides: int | None,
) -> EstimateResult:
    samples, lab, before, before_lab = given.values()
    limit, before_value = variable.limit, variable.before_value
    settings = settings.of_value(variable.value, unit=variable.unit)
    notes = Notes()
    table = settings.open(samples, "samples", notes)
    results = None if lab is None else settings.open(lab, "lab", notes)
    visit = read_visit(table, results, settings, notes)
    origin = origin_of(visit.plan, Path(samples)) if isinstance(samples, str | Path) else None
    departures = [*visit.departures, *(origin.departures if origin else [])]
    if origin and origin.left_out:
        notes.append(
            f"The design could not reach {origin.left_out:.1%} of the site. Every figure is for "
            "the rest of it only."
        )

    visits = None
    if before is not None or before_lab is not None or before_value is not None or before_where:
        own = {name.casefold() for name in before_where or {}}
        where = settings.results.where or {}
        rows = {name: cell for name, cell in where.items() if name.casefold() not in own}
        rows |= dict(before_where or {})
        settings = settings.of_value(
            before_value or variable.value, where=rows, unit=visit.assays.unit
        )
        remarks = Notes()
        if before_lab is not None:
            results = settings.open(before_lab, "before_lab", remarks)
        if before is None:
            earlier = read_visit(table, results, settings, remarks)
        else:
            table = settings.open(before, "before", remarks)
            results = None if before_lab is None else results
            earlier = earlier_visit(visit, table, results, settings, remarks)
        notes += [f"At the earlier visit: {note}" for note in remarks if note not in notes]
        for source, account in remarks.accounts.items():
            account.facts.append("This is of the earlier visit.")
            notes.accounts[f"{source}, earlier"] = account
        same_rows = before is None and (lab is not None or not before_where)
        visits = _compared(visit, earlier, same_rows, departures, notes)

    if sides == 1 and limit is None and visits is None:
        notes.append(
            "Nothing is tested, so the interval has two sides. For a one-sided bound, give --limit."
        )
    tests = (sides, sides) if sides else _planned_sides(origin, visits is not None, notes)
    findings, sample = Findings(visit, visits, limit, confidence, *tests), visit.sample
    mean = findings.mean(None)
    skew = skewness(sample) if mean.interval else None
    if mean.interval:
        notes += cautions(sample, sample.mean(visit.units.values[:, 0]), skew, confidence)
    elif mean.below is None:
        notes.append(
            "The results do not vary within any stratum, so they give no interval. That shows only "
            "that the laboratory could not tell them apart."
        )
    files = {role: Path(path) for role, path in given.items() if isinstance(path, str | Path)}
    read = files | ({"design": origin.path} if origin else {})
    frame = origin.frame if origin else CoordinateFrame()
    written = _UNIT_IN_HEADING.search(visit.assays.heading)
    declared = written[1] if written else visit.assays.unit
    design: Literal["stratified", "simple random"]
    design = "stratified" if len(visit.units.strata) > 1 else "simple random"
    return EstimateResult(
        **dict(mean),
        title=origin.title if origin else "",
        unit=variable.unit_beside(declared, origin.unit if origin else ""),
        seed=origin.seed if origin else 0,
        frame=frame,
        warnings=list(dict.fromkeys([*notes, *as_warnings(departures)])),
        reading=notes.reading(),
        input_files=tuple(files.values()),
        value=visit.assays.heading,
        confidence=confidence,
        count=int(sample.used.sum()),
        design="composite" if visit.assays.composited else design,
        conservative=bool(np.any(sample.counts == 1)),
        unmeasured=sample.unmeasured(),
        weighting=f"{visit.plan.weighting} {visit.assays.join}".strip(),
        area=findings.area,
        area_unit="" if settings.area else _area_unit(visit, frame),
        total=findings.total(None),
        limit=findings.test(None),
        change=findings.change(None),
        substitution=findings.substitution(),
        skewness=skew,
        too_skewed=skew is not None and is_too_skewed(skew, int(sample.used.sum())),
        zones=findings.zones(),
        strata=findings.strata(),
        samples=findings.samples(),
        departures=departures,
        design_seed=origin.seed if origin else None,
        checksums={
            f"{role}: {path.name}": hashlib.sha256(read_bytes(path)).hexdigest()
            for role, path in read.items()
        },
    )


def _check_settings(confidence: float, sides: int | None, below_limit: float, decimal: Any) -> None:
    if not 0.5 < finite("confidence", confidence) < 1:
        raise InputError(
            f"confidence = {confidence!r}: give a level between 0.5 and 1, as in 0.95."
        )
    if sides not in (None, 1, 2):
        raise InputError(f"sides = {shown(sides)}: give 1 or 2.")
    if not 0 <= finite("below_limit", below_limit) <= 1:
        raise InputError(f"below_limit = {below_limit!r}: give a share of the limit from 0 to 1.")
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal = {shown(decimal)}: give "." or ",".')


def _planned_sides(origin: Origin | None, compared: bool, notes: list[str]) -> tuple[int, int]:
    """For a limit and for a change. Any other test would not have the design's power."""
    if origin is None:
        return 1, 2
    if compared and origin.change_sides == 1:
        notes.append(
            "The change is tested on one side, as the design was sized. That holds only for a "
            "direction chosen in advance: if either would count, give --sides 2."
        )
    return origin.limit_sides or 1, origin.change_sides or 2


def _compared(
    now: Visit, before: Visit, same_table: bool, departures: list[Departure], notes: list[str]
) -> Visits:
    alike = now.assays.composited == before.assays.composited
    if alike and (same_table or before.plan is now.plan):
        twins = np.arange(len(now.units.names))
    elif alike:
        named = now.assays.composited or all(any(v.plan.source.ids) for v in (now, before))
        twins = revisited(now.units, before.units, named=named, notes=notes)
    else:
        twins = np.full(len(now.units.names), -1)
    visits = Visits(now.sample, with_zones_of(now.sample, before.sample), twins)
    later, earlier = now.units.values[visits.both, 0], before.units.values[twins[visits.both], 0]
    if visits.method == "paired" and np.array_equal(later, earlier) and len(set(later)) > 2:
        notes.append(
            "Every result is the same at both visits, so the same results seem to have been read "
            "twice. If one table holds both visits, choose the earlier rows with --before-where, "
            "as in --where year=2026 --before-where year=2021, or their column with --before-value."
        )
    departures += [each.model_copy(update={"earlier": True}) for each in before.departures]
    departures += visits.departures()
    sizes = [v.plan.area or v.plan.weights.sum() * v.plan.expands for v in (before, now)]
    if all(sizes) and abs(sizes[0] / sizes[1] - 1) > _SAME_SITE:
        notes.append(
            f"The earlier visit stands for an area of {figure(sizes[0])}, and this one for "
            f"{figure(sizes[1])}. The change means little unless both cover the same ground."
        )
    if len({visit.assays.unit.casefold() for visit in (before, now)} - {""}) > 1:
        raise InputError(
            f"The earlier results are in {before.assays.unit}, and these in {now.assays.unit}, "
            "which cannot be converted into each other."
        )
    if visits.method != "paired" and np.any(before.sample.counts == 1):
        notes.append(
            "At the earlier visit, strata with one result were paired with their neighbours, so "
            "the error of the change is on the safe side."
        )
    return visits


def _area_unit(visit: Visit, frame: CoordinateFrame) -> str:
    source, key = visit.plan.source, "area" if visit.plan.area else "weight"
    words = words_of(source.heading(key)) if key in source.columns else []
    of_design = f"{frame.length_unit}²" if frame.length_unit and key == "area" else ""
    return next((_AREA_UNITS[word] for word in words if word in _AREA_UNITS), of_design)
