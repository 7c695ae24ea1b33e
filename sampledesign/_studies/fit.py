"""Which variogram the data suggest."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats
from .._checks import positive
from .._errors import InputError
from .._files.layer import CrsClaim
from .._files.samples import SampleSet, read_samples, samples_from_table
from .._files.table import table_from_frame
from .._messages import counted, figure, listed, shown, suggestion
from .._model.defaults import DIRECTION_TOLERANCE, FIT_LAGS, FIT_MODEL
from .._parallel import using_cores
from .._progress import silent
from .._results.fit import DirectionalVariogram, FitCandidate, FitResult, LagClass
from .._variogram.experimental import SECTOR_AZIMUTHS, PairClasses, class_pairs, sectors_around
from .._variogram.fitting import Fitted, fit_model
from .._variogram.models import MODELS
from .._variogram.nesting import Variogram

if TYPE_CHECKING:
    from pandas import DataFrame

_USUAL_MODELS = ("spherical", "exponential", "gaussian")
_MOST_STRUCTURES = 3  # an experimental variogram cannot tell more apart
_FEWEST_SAMPLES, _ENOUGH_SAMPLES = 10, 100  # for any fit, and for one to rely on
_ENOUGH_PAIRS = 30  # the usual rule for a class to be trusted
_FEWEST_LAGS, _MOST_LAGS = 4, 100  # a nugget, a sill and a range need more than three classes
_CUTOFFS_IN_DIAGONAL = 3  # as in gstat
_SHORTEST_CUTOFF = 1e-6  # of the usual one; it ends the halving among near-duplicates
_LEAST_FALL, _STD_ERRORS_OF_FALL = 0.1, 3  # a smaller fall in the first class may be chance
_TRUSTED_SHARE = 0.75  # of the classes, which a shorter cutoff must leave with enough pairs
_NEAR_SILL = 0.7  # of the mean semivariance; a first class above it hides the rise
_CLASSES_IN_RANGE = 3  # fewer cannot show the shape of the rise
_SKEWED = 1.5  # beyond this skewness, a few high values drive the variogram


def fit(
    samples: str | Path | DataFrame,
    value: str,
    *,
    log: bool = False,
    floor: float | None = None,
    model: str = FIT_MODEL,
    anisotropy: bool = False,
    lags: int = FIT_LAGS,
    cutoff: float | None = None,
    progress: Callable[[str, float], None] | None = None,
    **reading: Any,
) -> FitResult:
    """Fit a variogram to the values of some samples.

    A nugget and a model are fitted to the experimental variogram by least squares. Each class is
    weighted by its number of pairs over its distance squared.

    Parameters
    ----------
    samples
        A table or a point layer in a file, or a data frame.
    value
        The column to study.
    log
        Whether to study its natural logarithm.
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
    progress
        Called with a few words on the current step and the fraction done, from any thread.
    **reading
        Keys of a scenario's ``[samples]`` table: ``x``, ``y``, ``id``, ``crs`` and ``missing``, and
        for a file also ``sheet``, ``layer``, ``decimal`` and ``encoding``.

    Returns
    -------
    FitResult
        The experimental variograms and the fit. Its `model` is ready for a scenario.

    Raises
    ------
    InputError
        A setting is wrong, the samples cannot be read, or they are too few or never vary.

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
    _check_settings(model, lags, cutoff, floor)
    progress = progress or silent
    progress("Reading the samples", 0.0)
    found = _read(samples, value, reading)
    points, frame, notes = found.planar()
    notes = [*found.warnings, *notes]
    column = found.columns["value"]
    assert found.values is not None
    known = np.isfinite(found.values)
    points, values = points[known], _transformed(found, log, floor, notes)[known]
    _check_data(points, values, found.source, column)

    with using_cores(1):
        progress("Pairing the samples", 0.2)
        classes = _classes(points, values, cutoff, lags, anisotropy, notes)
        progress("Fitting", 0.6)
        fits = _ranked_fits(classes, model, anisotropy)
    chosen = next(iter(fits.values())).variogram
    spread = float(values.var(ddof=1))
    skewness = float(np.mean(((values - values.mean()) / values.std()) ** 3))
    notes += _cautions(chosen, classes, len(values), skewness if not log else 0.0)
    return FitResult(
        input_files=found.files,
        frame=frame,
        warnings=notes,
        variogram=chosen.to_dict(),
        lags=_lags(classes, chosen, np.ones_like(SECTOR_AZIMUTHS)),
        directions=_directions(classes, chosen),
        twins=_twins(classes, chosen),
        candidates=[
            FitCandidate(model=key, misfit=fitted.misfit, variogram=fitted.variogram.to_dict())
            for key, fitted in fits.items()
        ],
        value=column,
        log=log,
        floor=floor,
        anisotropy=anisotropy,
        cutoff=classes.cutoff,
        count=len(values),
        mean=float(values.mean()),
        sample_variance=spread,
        skewness=skewness,
    )


def _read(samples: str | Path | DataFrame, value: str, reading: dict[str, Any]) -> SampleSet:
    if isinstance(samples, str | Path):
        return read_samples(samples, value=value, **reading)
    if not hasattr(samples, "columns"):
        raise InputError(f"samples = {shown(samples)}: give the path of a file, or a data frame.")
    claim = CrsClaim().overridden_by(reading.pop("crs", None))
    return samples_from_table(table_from_frame(samples), value=value, claim=claim, **reading)


def _structure_names(model: str) -> list[str]:
    return [name.strip().lower() for name in model.split("+")]


def _check_settings(model: str, lags: int, cutoff: float | None, floor: float | None) -> None:
    names = _structure_names(model)
    for name in names:
        if name not in MODELS and names != ["best"]:
            raise InputError(
                f"model = {shown(model)}: give one of {listed(MODELS)}, several joined by +, "
                f'or "best".{suggestion(name, MODELS)}'
            )
    if len(names) > _MOST_STRUCTURES:
        raise InputError(f"model = {shown(model)}: nest at most {_MOST_STRUCTURES} structures.")
    if not isinstance(lags, int | np.integer) or not _FEWEST_LAGS <= lags <= _MOST_LAGS:
        raise InputError(
            f"lags = {lags!r}: give a whole number from {_FEWEST_LAGS} to {_MOST_LAGS}."
        )
    for key, number in (("cutoff", cutoff), ("floor", floor)):
        if number is not None:
            positive(key, number)


def _transformed(found: SampleSet, log: bool, floor: float | None, notes: list[str]) -> Floats:
    values: Floats = np.array(found.values)
    if floor is not None and (raised := int(np.sum(values < floor))):
        notes.append(f"Raised {counted(raised, 'value')} to the floor of {floor:g}.")
        values[values < floor] = floor
    if not log:
        return values
    bad = np.flatnonzero(values <= 0)
    if len(bad):
        # Dropping them would cut off the poorest ground, and understate the variogram.
        least = values[values > 0].min(initial=math.inf)
        example = f" (the least value above zero is {least:g})" if math.isfinite(least) else ""
        raise InputError(
            f"{found.source}: {shown(found.columns['value'])} is zero or less in "
            f"{counted(len(bad), 'sample')} ({listed([found.ids[row] for row in bad], 5)}), so it "
            f"has no logarithm. Raise such values with --floor, to half the detection limit"
            f"{example}; or, if they mean no value, give --missing={values[bad[0]]:g}."
        )
    return np.log(values)


def _check_data(points: Floats, values: Floats, source: str, column: str) -> None:
    places = len(np.unique(points[:, 0] + 1j * points[:, 1]))
    if places < _FEWEST_SAMPLES:
        raise InputError(
            f"{source} has values of {shown(column)} at only {counted(places, 'place')}. A fit "
            f"needs {_FEWEST_SAMPLES}, and a good one {_ENOUGH_SAMPLES}: borrow a variogram from a "
            "similar site."
        )
    if np.ptp(values) == 0:
        raise InputError(f"{source}: {shown(column)} never varies. Name another column as value.")
    if not 1e-40 < np.ptp(values) < 1e40:
        raise InputError(
            f"{source}: {shown(column)} runs from {values.min():g} to {values.max():g}. "
            "Change its unit, or name a code for no value with --missing."
        )


def _classes(
    points: Floats,
    values: Floats,
    cutoff: float | None,
    lags: int,
    anisotropy: bool,
    notes: list[str],
) -> PairClasses:
    usual = float(np.hypot(*np.ptp(points, axis=0))) / _CUTOFFS_IN_DIAGONAL
    classes = class_pairs(points, values, cutoff or usual, lags)
    if np.count_nonzero(classes.pairs.sum(axis=1)) < _FEWEST_LAGS and cutoff is None:
        # Far-flung clusters: only the pairs within each can show a structure.
        typical = 2 * float(np.median(np.hypot(*(points - np.median(points, axis=0)).T)))
        classes = class_pairs(points, values, typical or usual, lags)
    filled = np.count_nonzero(classes.pairs.sum(axis=1))
    if filled < _FEWEST_LAGS or not classes.half_squares.any():
        raise InputError(
            f"Up to the cutoff of {figure(classes.cutoff)}, pairs of samples that differ fill too "
            f"few of the {lags} classes to fit. Give another --cutoff; the samples span "
            f"{figure(_CUTOFFS_IN_DIAGONAL * usual)}."
        )
    if cutoff is None:
        classes = _resolving(classes, points, values, anisotropy)
    if cutoff is None and classes.cutoff != usual:
        notes.append(
            f"The cutoff is {figure(classes.cutoff)}, since the usual third of the diagonal "
            f"({figure(usual)}) gave classes too wide to show the structure. Set it with --cutoff."
        )
    return classes


def _resolving(
    classes: PairClasses, points: Floats, values: Floats, anisotropy: bool
) -> PairClasses:
    """Halve the cutoff for as long as that may uncover structure hidden in the first class."""
    lag_count, probe = len(classes.pairs), classes
    while probe.cutoff > _SHORTEST_CUTOFF * classes.cutoff and _too_coarse(probe, anisotropy):
        probe = class_pairs(points, values, probe.cutoff / 2, lag_count)
        pairs = probe.pairs.sum(axis=1)
        if pairs[0] < _ENOUGH_PAIRS:
            break
        # A shorter cutoff drops the long pairs, so take it only if the first class clearly falls.
        fall = max(_LEAST_FALL, _STD_ERRORS_OF_FALL * math.sqrt(2 / pairs[0]))
        falls = 0 < probe.first_semivariance < (1 - fall) * classes.first_semivariance
        if falls and np.mean(pairs >= _ENOUGH_PAIRS) >= _TRUSTED_SHARE:
            classes = probe
    return classes


def _too_coarse(classes: PairClasses, anisotropy: bool) -> bool:
    """Whether the sill is reached within three classes, and the first has pairs to spare."""
    # Halving a distance leaves a quarter of the pairs.
    if classes.pairs[0].sum() < 4 * _ENOUGH_PAIRS or not classes.half_squares.any():
        return False
    if classes.first_semivariance > _NEAR_SILL * classes.half_squares.sum() / classes.pairs.sum():
        return True
    structures = fit_model(classes, ["spherical"], anisotropy).variogram.structures
    return not structures or min(structures[0]._scales) < _CLASSES_IN_RANGE * classes.lag_width


def _ranked_fits(classes: PairClasses, model: str, anisotropy: bool) -> dict[str, Fitted]:
    asked = "+".join(_structure_names(model))
    fits = {
        name: fit_model(classes, name.split("+"), anisotropy)
        for name in dict.fromkeys([*_USUAL_MODELS, asked])
        if name != "best"
    }
    return dict(sorted(fits.items(), key=lambda item: (item[0] != asked, item[1].misfit)))


def _lags(classes: PairClasses, model: Variogram, sectors: Floats) -> list[LagClass]:
    pairs = classes.pairs @ sectors
    mean_distances = classes.distances @ sectors / np.maximum(pairs, 1)
    angles = np.radians(SECTOR_AZIMUTHS)
    distances = mean_distances[:, None]
    fitted = (
        model(distances * np.sin(angles), distances * np.cos(angles)) * classes.pairs
    ) @ sectors
    return [
        LagClass(distance=distance, semivariance=half / count, pairs=count, fitted=total / count)
        for count, distance, half, total in zip(
            pairs, mean_distances, classes.half_squares @ sectors, fitted, strict=True
        )
        if count
    ]


def _directions(classes: PairClasses, model: Variogram) -> list[DirectionalVariogram]:
    """Four directions, the first along the longest range, rounded to a sector of 5°."""
    first = next((part.azimuth or 0.0 for part in model.structures), 0.0)
    azimuths = [(5 * round(first / 5) + turn) % 180 for turn in (0, 45, 90, 135)]
    return [
        DirectionalVariogram(
            azimuth=azimuth,
            lags=_lags(classes, model, sectors_around(azimuth, DIRECTION_TOLERANCE)),
        )
        for azimuth in azimuths
    ]


def _twins(classes: PairClasses, model: Variogram) -> LagClass | None:
    if not classes.twin_pairs:
        return None
    semivariance = classes.twin_half_squares / classes.twin_pairs
    return LagClass(
        distance=0, semivariance=semivariance, pairs=classes.twin_pairs, fitted=model.nugget
    )


def _cautions(model: Variogram, classes: PairClasses, count: int, skewness: float) -> list[str]:
    notes = []
    if classes.sample_count < count:
        notes.append(
            f"The pairs come from {classes.sample_count:,} of the {count:,} samples, drawn at "
            "random. A shorter --cutoff uses more of them."
        )
    if count < _ENOUGH_SAMPLES:
        notes.append(
            f"{count} samples give a rough variogram: {_ENOUGH_SAMPLES} or more are usual. "
            "Consider robust = true under [search]."
        )
    if twins := _twins(classes, model):
        notes.append(
            f"Left out of the fit: {counted(twins.pairs, 'pair')} of samples on one spot, with a "
            f"semivariance of {twins.semivariance:.3g} against a fitted nugget of "
            f"{model.nugget:.3g}. If they are intervals down a hole, average each hole first."
        )
    if not model.structures:
        notes.append("The data show no spatial structure, so only the number of samples matters.")
    elif model.nugget == 0:
        notes.append(
            "The fitted nugget is zero, which real measurements seldom have, and which makes close "
            "spacings look better than they are. Check it against duplicate samples."
        )
    ranges = [float(np.max(getattr(part, "range", 0))) for part in model.structures]
    if max(ranges, default=0) > classes.cutoff:
        notes.append(
            f"The range ({figure(max(ranges))}) lies beyond the cutoff ({figure(classes.cutoff)}), "
            "so the sill is extrapolated. Try a longer --cutoff, or --model power for a trend."
        )
    if skewness > _SKEWED:
        notes.append(
            f"The values are skewed ({skewness:.1f}), so a few high ones drive the variogram. "
            "--log is steadier, but then describes the mean of the logarithm."
        )
    return notes
