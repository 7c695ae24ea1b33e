"""The trend that a fit is asked for, and its functions at the samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..._arrays import Booleans, Floats
from ..._errors import InputError
from ..._files.cells import Grid, read_grid, source_of
from ..._files.notes import Notes
from ..._files.projection import Projection, Source, choose_projection
from ..._files.samples import SampleSet
from ..._messages import counted, listed, shown, suggestion
from ..._model.records import CoordinateFrame
from ..._model.trend import Trend
from ..._scenario import covariates as shared
from ..._scenario.map_tables import MOST_DEGREE, TrendTable
from ..._scenario.side_files import TREND

_MOST_UNREACHED = 0.2  # of the samples: beyond it, guessed covariates would decide the slopes
_FEWEST_CONTRASTS = 9  # samples beyond the trend's terms, as for a constant mean
_NOTHING_LEFT = 1e-7  # of the values' spread
_POWERS = ("", "", "²", "³")


@dataclass(frozen=True, eq=False)
class Drift:
    table: dict[str, Any]
    """As a scenario's `[trend]`."""
    frame: CoordinateFrame
    files: tuple[Path, ...]
    points: Floats
    """Of all the samples, in the frame."""
    known: Booleans
    """Which of them have a value and every covariate."""
    names: list[str]
    functions: Floats
    """A row for each known sample, and a scaled column for each name, the constant first."""
    to_user_units: Floats
    """The matrix that turns the coefficients of `functions` into those of the unscaled terms."""
    origin: tuple[float, float]

    def residuals(self, values: Floats, column: str) -> Floats:
        """By ordinary least squares."""
        centred = values - values.mean()
        left = centred - self.functions @ np.linalg.lstsq(self.functions, centred)[0]
        if left.std() < _NOTHING_LEFT * values.std():
            raise InputError(
                f"The trend gives {shown(column)} exactly, so no residual is left to fit. Remove "
                "the covariate that it was worked out from, or name another column as value."
            )
        return np.asarray(left)


def asked_trend(
    degree: int,
    covariates: str | Sequence[str] | Mapping[str, str | Path],
    file: str | Path | None,
    crs: str | None,
) -> dict[str, Any] | None:
    """The `[trend]` table that these settings stand for; None for a constant mean."""
    whole = isinstance(degree, int | np.integer) and not isinstance(degree, bool)
    if not whole or not 0 <= degree <= MOST_DEGREE:
        raise InputError(f"degree = {degree!r}: give a whole number from 0 to {MOST_DEGREE}.")
    try:
        named = TrendTable.model_validate({"covariates": covariates, "degree": 0}).covariates
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"covariates = {shown(covariates)}: {reason}") from None
    if file is not None and (isinstance(named, dict) or not named):
        raise InputError(
            "--covariates-file holds the columns that --covariates names: name one, as in "
            "--covariates dem, or leave out the file."
        )
    if crs is not None and file is None and not isinstance(named, dict):
        raise InputError("--covariates-crs is the system of a grid: add --covariates-file FILE.")
    table = {
        "degree": int(degree),
        "covariates": {name: Path(own).as_posix() for name, own in named.items()}
        if isinstance(named, dict)
        else list(named),
        "file": file and Path(file).as_posix(),
        "crs": crs,
    }
    return {key: value for key, value in table.items() if value} or None


def drift_of(
    table: dict[str, Any],
    samples: SampleSet,
    read_column: Callable[[str], SampleSet],
    length_unit: str | None,
) -> Drift:
    """A sample takes each covariate from its own column, or else from the nearest cell."""
    assert samples.values is not None
    table, notes, lead = dict(table), samples.notes, samples.located
    grids = _read_grids(table, samples, notes)
    projection = _projection([lead, *(source for _, source, _ in grids)], length_unit, notes)
    points, known = samples.placed(projection, lead)[0], np.isfinite(samples.values)
    every = [shared.complete_cells(*each, projection, points[known], notes)[0] for each in grids]
    names = [name for cells in every for name in cells.names] or list(table.get("covariates", ()))
    own = shared.own_covariates(samples, names, read_column)
    ids = [samples.ids[row] for row in np.flatnonzero(known)]
    for cells, (grid, _, columns) in zip(every, grids, strict=True):
        part = np.ix_(known, np.array([names.index(name) for name in cells.names]))
        own[part], unreached = shared.filled_from_cells(
            own[part], points[known], ids, cells, cells.spreads(), grid.source, notes
        )
        if unreached > _MOST_UNREACHED * len(ids):
            raise InputError(
                f"{grid.source} has no {listed(columns)} at {unreached:,} of the {len(ids):,} "
                "samples. Give a grid that covers them, or give them columns of their own. If the "
                "grid is in another system, name that with --covariates-crs."
            )
    known = _with_covariates(samples, names, own, known, notes)
    trend = _polynomial(table.get("degree", 0), points[known], len(names), samples.source)

    mean, spread = own[known].mean(axis=0), own[known].std(axis=0)
    spread = np.where(spread > 1e-12 * np.abs(mean), spread, np.inf)
    functions = np.hstack([trend.at_samples(points[known]), (own[known] - mean) / spread])
    for finding in shared.check_distinct(functions, names, "the samples"):
        notes.append(f"{finding} Their coefficients are poorly known: consider removing it.")
    to_user_units = np.diag(1 / np.r_[np.prod(trend.size**trend._powers, axis=1), spread])
    to_user_units[0, trend.count :] = -mean / spread
    terms = [
        "".join(axis + _POWERS[n] for axis, n in zip("xy", powers, strict=True) if n) or "constant"
        for powers in trend._powers
    ]
    files = tuple(file for grid, _, _ in grids for file in grid.files)
    return Drift(
        table, projection.frame, files, points, known, [*terms, *names], functions, to_user_units,
        (float(trend.centre[0]), float(trend.centre[1])),
    )  # fmt: skip


def _read_grids(
    table: dict[str, Any], samples: SampleSet, notes: Notes
) -> list[tuple[Grid, Source, dict[str, str]]]:
    """Each file, with the column or band of each covariate that it holds."""
    named, grids = table.get("covariates", ()), []
    files = named.values() if isinstance(named, dict) else filter(None, [table.get("file")])
    for file in dict.fromkeys(files):
        try:
            grid = read_grid(Path(file), notes, crs=table.get("crs"))
        except InputError as refusal:
            # Coordinates under unusual headings are likely to have those of the samples.
            axes: dict[str, Any] = {key: samples.columns[key] for key in "xy"}
            try:
                grid = read_grid(Path(file), notes, crs=table.get("crs"), **axes)
            except InputError:
                raise refusal from None
            if "file" not in table:
                raise
            table |= axes
        columns = (
            shared.bands_in(file, grid, named)
            if isinstance(named, dict)
            else {name: name for name in named}
        )
        grids.append((grid, source_of(grid, TREND), columns))
    return grids


def _projection(sources: list[Source], unit: str | None, notes: Notes) -> Projection:
    try:
        return choose_projection(sources, None, notes, length_unit=unit)
    except InputError as error:
        if len(sources) == 1:
            raise
        raise InputError(
            f"{error} With fit, use --crs for the samples, and --covariates-crs for {TREND}."
        ) from None


def _with_covariates(
    samples: SampleSet, names: list[str], own: Floats, known: Booleans, notes: list[str]
) -> Booleans:
    """Those of the `known` samples that have every covariate."""
    for name, column in zip(names, own.T, strict=True):
        gaps = np.flatnonzero(known & np.isnan(column))
        if len(gaps) == known.sum():
            raise InputError(
                f"{samples.source} has no value of {shown(name)}. Name the grid that holds it with "
                "--covariates-file, or a raster, as in --covariates dem=dem.tif."
                + ("" if shared.own_heading(samples, name) else suggestion(name, samples.headings))
            )
        if len(gaps):
            notes.append(
                f"Left out {counted(len(gaps), 'sample')} with no {shown(name)} "
                f"({listed([samples.ids[row] for row in gaps], 5)}). With --covariates-file, the "
                "nearest cell would stand in."
            )
            known = known & ~np.isnan(column)
    return known


def _polynomial(degree: int, points: Floats, covariates: int, source: str) -> Trend:
    """About a round point near the samples' middle, which keeps the coefficients' digits."""
    terms, places = Trend(degree).count + covariates, len(np.unique(points, axis=0))
    if places < terms + _FEWEST_CONTRASTS:
        raise InputError(
            f"{source} has values at only {counted(places, 'place')}, and a trend of {terms} terms "
            f"needs {terms + _FEWEST_CONTRASTS}. Lower --degree, or name fewer covariates."
        )
    low, high = points.min(axis=0), points.max(axis=0)
    half = float((high - low).max()) / 2
    centre = np.round((low + high) / 2, 1 - math.floor(math.log10(half))) + 0.0
    trend = Trend(degree, (), centre, np.maximum((high - low) / 2, half / 100))
    if trend.lacking(points):
        raise InputError(
            f"{source}: the samples lie along too few lines to show a trend of degree {degree} in "
            "both x and y. Lower --degree, or give the distance along the line as a covariate."
        )
    return trend
