"""The classes of pairs that a fit rests on: choosing them, and listing them."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import figure
from ..._model.defaults import DIRECTION_TOLERANCE
from ..._results.fit import DirectionalVariogram, LagClass
from ..._variogram.experimental import SECTOR_AZIMUTHS, PairClasses, class_pairs, sectors_around
from ..._variogram.fitting import fit_model
from ..._variogram.nesting import Variogram

FEWEST_LAGS = 4  # a nugget, a sill and a range need more than three classes
_ENOUGH_PAIRS = 30  # the usual rule for a class to be trusted
_CUTOFFS_IN_DIAGONAL = 3  # as in gstat
_SHORTEST_CUTOFF = 1e-6  # of the usual one; it ends the halving among near-duplicates
_LEAST_FALL, _STD_ERRORS_OF_FALL = 0.1, 3  # a smaller fall in the first class may be chance
_TRUSTED_SHARE = 0.75  # of the classes, which a shorter cutoff must leave with enough pairs
_NEAR_SILL = 0.7  # of the mean semivariance; a first class above it hides the rise
_CLASSES_IN_RANGE = 3  # fewer cannot show the shape of the rise


def pair_classes(
    points: Floats,
    values: Floats,
    cutoff: float | None,
    lags: int,
    anisotropy: bool,
    notes: list[str],
) -> PairClasses:
    usual = float(np.hypot(*np.ptp(points, axis=0))) / _CUTOFFS_IN_DIAGONAL
    classes = class_pairs(points, values, cutoff or usual, lags)
    if np.count_nonzero(classes.pairs.sum(axis=1)) < FEWEST_LAGS and cutoff is None:
        # Far-flung clusters: only the pairs within each can show a structure.
        typical = 2 * float(np.median(np.hypot(*(points - np.median(points, axis=0)).T)))
        classes = class_pairs(points, values, typical or usual, lags)
    filled = np.count_nonzero(classes.pairs.sum(axis=1))
    if filled < FEWEST_LAGS or not classes.half_squares.any():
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


def lag_classes(classes: PairClasses, model: Variogram, sectors: Floats) -> list[LagClass]:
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


def directions(classes: PairClasses, model: Variogram) -> list[DirectionalVariogram]:
    """Four directions, the first along the longest range, rounded to a sector of 5°."""
    first = next((part.azimuth or 0.0 for part in model.structures), 0.0)
    azimuths = [(5 * round(first / 5) + turn) % 180 for turn in (0, 45, 90, 135)]
    return [
        DirectionalVariogram(
            azimuth=azimuth,
            lags=lag_classes(classes, model, sectors_around(azimuth, DIRECTION_TOLERANCE)),
        )
        for azimuth in azimuths
    ]


def twin_class(classes: PairClasses, model: Variogram) -> LagClass | None:
    if not classes.twin_pairs:
        return None
    semivariance = classes.twin_half_squares / classes.twin_pairs
    return LagClass(
        distance=0, semivariance=semivariance, pairs=classes.twin_pairs, fitted=model.nugget
    )
