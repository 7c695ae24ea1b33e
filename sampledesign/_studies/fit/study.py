"""Fitting a variogram to a table of samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._arrays import Floats
from ..._checks import finite
from ..._errors import InputError
from ..._files.samples import SampleSet, read_samples
from ..._files.table import table_from_frame
from ..._messages import counted, listed, shown, suggestion
from ..._model.compass import upright
from ..._model.defaults import FIT_LAGS, FIT_MODEL
from ..._parallel import job_count, using_cores
from ..._progress import silent
from ..._results import disagreement
from ..._results.fit import FitCandidate, FitResult, model_of
from ..._scenario.drilling_tables import DrillholesTable
from ..._variogram.experimental import SECTOR_AZIMUTHS, PairClasses
from ..._variogram.fitting import fit_model
from ..values.agreement import Group, cross_validated
from .anisotropy import BY_CHANCE, check_directions, estimates_better
from .cautions import ENOUGH_SAMPLES, cautions, trend_advice
from .classes import directions, lag_classes, pair_classes, twin_class
from .drift import asked_trend, drift_of
from .drillholes import hole_request
from .in_space import fit_in_space
from .inputs import (
    USUAL_MODELS,
    check_settings,
    check_values,
    skewness_of,
    structure_names,
    transformed,
)
from .residuals import fit_residuals

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..._scenario.schema import Scenario

_FRAME_KEYS = ("x", "y", "id", "crs", "missing", "where", "below_limit", "columns", "ignore",
               "keep", "length_unit")  # fmt: skip
_FILE_KEYS = (*_FRAME_KEYS, "sheet", "layer", "decimal", "encoding")
_READING_KEYS = (*_FILE_KEYS, *DrillholesTable.model_fields)
_FEWEST_SAMPLES = 10
_LONGEST_LOG_RANGE = 2 / 3
"""Of the samples' diagonal. A longer range fits the classes as well, but its sill is a guess, and
the raw variance grows as the exponential of the sill."""


def fit(
    samples: str | Path | DataFrame | Mapping[str, Any] | Scenario,
    value: str,
    *,
    log: bool = False,
    floor: float | None = None,
    model: str = FIT_MODEL,
    anisotropy: bool = False,
    lags: int = FIT_LAGS,
    cutoff: float | None = None,
    nugget: float | None = None,
    degree: int = 0,
    covariates: str | Sequence[str] | Mapping[str, str | Path] = (),
    covariates_file: str | Path | None = None,
    covariates_crs: str | None = None,
    solid: str | Path | None = None,
    core_length: float | None = None,
    plan: bool = False,
    jobs: int | None = None,
    progress: Callable[[str, float], None] | None = None,
    **reading: Any,
) -> FitResult:
    """Fit a variogram to the values of some samples.

    A nugget and a model are fitted to the experimental variogram by least squares. Each class is
    weighted by its number of pairs over its distance squared. With a trend, from `degree` or
    `covariates`, the variogram is that of the residuals, by restricted maximum likelihood.
    Drillholes are composited, and give three ranges with their directions; the nugget then comes
    from along the holes.

    Parameters
    ----------
    samples
        A table or a point layer in a file, or a data frame. For drillholes: a dict with the keys of
        ``[drillholes]``, a workbook of those tables, or a scenario that has them.
    value
        The column to study.
    log
        Whether to study its natural logarithm. The result's `to_dict` and `to_toml` then have
        ``transform = "log"``, with which a scenario works in the unit of the raw values.
        With a trend they have not, and are for a scenario that works in logarithms.
    floor
        Lower values are raised to this, before `log`.
    model
        "spherical" (the default), "exponential", "gaussian", "cubic", "matern", "linear" or
        "power"; up to three joined by "+"; or "best", of the first three.
    anisotropy
        Whether to fit two ranges and an azimuth.
    lags
        How many classes of distance, from 4 to 100; 15 by default.
    cutoff
        The longest distance between the samples of a pair. By default a third of the samples'
        diagonal, or less if that would hide the structure.
    nugget
        Hold the nugget at this, as when duplicate samples give it. With `log`, it is the nugget of
        the logarithm.
    degree
        The degree of a polynomial trend in x and y, up to 3.
    covariates
        What else the mean follows: columns, as in ``["dem"]``, or rasters, as in
        ``{"dem": "dem.tif"}``. A sample takes each from its own column, or else from the nearest
        cell.
    covariates_file
        A table of cells, or a raster, that holds the columns in `covariates`.
    covariates_crs
        The coordinate system of the covariates' files, if it is not the samples' and they name
        none.
    solid
        For drillholes, the file of a wireframe. Only what lies in it is composited.
    core_length
        For drillholes, the length of a composite. By default a multiple of the assays' usual one.
    plan
        Whether to make each drillhole one sample, and fit in plan.
    jobs
        The most cores to use. A fit needs only one.
    progress
        Called with a few words on the current step and the fraction done, from any thread.
    **reading
        Keys of a scenario's ``[samples]`` table: ``x``, ``y``, ``id``, ``crs``, ``missing``,
        ``where``, ``below_limit``, ``columns``, ``ignore`` and ``keep``, and for a file also
        ``sheet``, ``layer``, ``decimal`` and ``encoding``. Also ``length_unit``, of ``[domain]``.

    Returns
    -------
    FitResult
        The experimental variograms and the fit. Its `model` is ready for a scenario.

    Raises
    ------
    InputError
        A setting is wrong, the samples cannot be read, they are too few or never vary, or they
        lie in too few directions to show anisotropy. A covariate is missing, constant or
        collinear, or its grid does not cover the samples.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": np.sin(x / 15) + np.cos(y / 15)})
    >>> result = sd.fit(samples, "grade", crs="local")
    >>> result.count, result.candidates[0].model
    (400, 'spherical')
    """
    for key in (key for key in reading if key not in _READING_KEYS):
        raise TypeError(
            f"fit() got an unexpected keyword argument {key!r}.{suggestion(key, _READING_KEYS)}"
        )
    job_count(jobs)
    check_settings(model, lags, cutoff, floor)
    if nugget is not None and finite("nugget", nugget) < 0:
        raise InputError(f"nugget = {nugget!r}: give zero or more.")
    asked = asked_trend(degree, covariates, covariates_file, covariates_crs)
    progress = progress or silent
    progress("Reading the samples", 0.0)
    request = hole_request(samples, value, solid, core_length, plan, reading)
    if request is not None and not request.in_plan:
        if asked is not None:
            raise InputError("A trend is fitted only in plan: add --plan, or leave the trend out.")
        with using_cores(1):
            return fit_in_space(request, log, floor, model, lags, cutoff, nugget, progress)
    found = _read(samples, value, reading) if request is None else request.samples()
    column, notes, drift = found.columns["value"], found.notes, None
    unit = reading.get("length_unit") if request is None else request.scenario.domain.length_unit
    assert found.values is not None
    known = np.isfinite(found.values)
    if asked is None:
        points, frame = found.planar(unit)
    else:
        _check_data(found.points[known], found.values[known], found.source, column)
        drift = drift_of(asked, found, lambda name: _read(samples, name, reading), unit)
        points, frame, known = drift.points, drift.frame, drift.known
    points, values = points[known] @ upright(frame), transformed(found, log, floor, notes)[known]
    _check_data(points, values, found.source, column)

    with using_cores(1):
        progress("Pairing the samples", 0.2)
        residuals = values if drift is None else drift.residuals(values, column)
        classes = pair_classes(points, residuals, cutoff, lags, anisotropy, notes)
        if anisotropy:
            check_directions(points, classes, found.source)
        wanted = "+".join(structure_names(model))
        names = [name for name in dict.fromkeys([*USUAL_MODELS, wanted]) if name != "best"]
        diagonal, trend = float(np.hypot(*np.ptp(points, axis=0))), None
        if drift is None:
            progress("Fitting", 0.6)
            longest = _LONGEST_LOG_RANGE * diagonal if log else math.inf
            candidates = _least_squares(
                classes, points, values, names, wanted, anisotropy, nugget, longest, notes
            )
            notes += trend_advice(classes, points, values)
        else:
            candidates, trend, classes, residuals = fit_residuals(
                drift, points, values, classes, names, wanted, anisotropy, nugget, progress, notes
            )
        chosen = model_of(candidates[0].variogram)
        progress("Cross-validating", 0.8)
        ids = [found.ids[row] for row in np.flatnonzero(known)]
        group = Group(points, values, ids, drift=drift.functions if drift else None)
        check = cross_validated(chosen, [group], fitted=True)
    checks = [check.model_copy(update={"log": log})] if check else []
    notes[:0] = [disagreement.warning(each) for each in checks if each.verdict != "consistent"]
    spread = float(values.var(ddof=1))
    notes += cautions(
        chosen,
        classes,
        len(values),
        skewness_of(residuals),
        nugget,
        log,
        diagonal if trend else None,
    )
    if log and trend:
        notes.append(
            f'A scenario cannot take transform = "log" with a trend, so these tables are for '
            f"ln({column}) itself. Its values and targets must then be logarithms, and so are its "
            "results. For the mean of the raw values, leave out --log or the trend."
        )
    elif log and not math.isfinite(chosen.total_sill):
        notes.append(
            'A model with no sill cannot take transform = "log", so the table is for the '
            "logarithms themselves. For the mean of the raw values, fit a model with a sill."
        )
    return FitResult(
        input_files=found.files + (drift.files if drift else ()),
        frame=frame,
        warnings=notes,
        reading=notes.reading(),
        cross_validation=checks,
        held_nugget=nugget,
        variogram=chosen.to_dict(),
        lags=lag_classes(classes, chosen, np.ones_like(SECTOR_AZIMUTHS)),
        directions=directions(classes, chosen),
        twins=twin_class(classes, chosen),
        candidates=candidates,
        trend=trend,
        value=column,
        log=log,
        floor=floor,
        anisotropy=anisotropy,
        cutoff=classes.cutoff,
        count=len(values),
        mean=float(values.mean()),
        sample_variance=spread,
        skewness=skewness_of(values),
    )


def _read(samples: object, value: str, reading: dict[str, Any]) -> SampleSet:
    if isinstance(samples, str | Path):
        _check_apply(reading, _FILE_KEYS, "a file of samples")
        return read_samples(samples, value=value, **reading)
    if not hasattr(samples, "columns"):
        raise InputError(f"samples = {shown(samples)}: give the path of a file, or a data frame.")
    _check_apply(reading, _FRAME_KEYS, "a data frame")
    return read_samples(table_from_frame(samples), value=value, **reading)


def _check_apply(reading: dict[str, Any], keys: Sequence[str], kind: str) -> None:
    if others := [key for key in reading if key not in keys]:
        raise InputError(f"fit() does not take {listed(others)} with {kind}: leave that out.")


def _check_data(points: Floats, values: Floats, source: str, column: str) -> None:
    places = len(np.unique(points[:, 0] + 1j * points[:, 1]))
    if places < _FEWEST_SAMPLES:
        raise InputError(
            f"{source} has values of {shown(column)} at only {counted(places, 'place')}. A fit "
            f"needs {_FEWEST_SAMPLES}, and a good one {ENOUGH_SAMPLES}: borrow a variogram from a "
            "similar site."
        )
    check_values(values, source, column)


def _least_squares(
    classes: PairClasses,
    points: Floats,
    values: Floats,
    names: list[str],
    wanted: str,
    anisotropy: bool,
    nugget: float | None,
    longest: float,
    notes: list[str],
) -> list[FitCandidate]:
    """The model wanted first, then the others by rising misfit."""
    fits = {
        name: fit_model(classes, name.split("+"), anisotropy, nugget, longest) for name in names
    }
    names = sorted(names, key=lambda name: (name != wanted, fits[name].misfit))
    chosen = fits[names[0]].variogram
    if anisotropy and chosen.structures:
        plain = fit_model(classes, names[0].split("+"), False, nugget, longest).variogram
        if not estimates_better(chosen, plain, points, values):
            notes.append(BY_CHANCE.format("estimates left-out samples"))
    return [
        FitCandidate(model=name, misfit=fits[name].misfit, variogram=fits[name].variogram.to_dict())
        for name in names
    ]
