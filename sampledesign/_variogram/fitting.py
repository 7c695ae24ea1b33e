"""Weighted least-squares fits to an experimental variogram, with gstat's weights N/h².

The nugget and the sills enter linearly, so non-negative least squares gives them for any ranges.
Only the ranges, shapes and anisotropy are searched: on a coarse grid, then locally.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from .._arrays import Floats
from .experimental import SECTOR_AZIMUTHS, PairClasses
from .models import MODELS
from .nesting import Variogram
from .parameters import Parameters, rounded_variogram

LONGEST_RANGE_IN_CUTOFFS = 10.0  # a longer range looks like a straight line over the classes
_LOCAL_SEARCHES = 3  # from the best starts, since the misfit can have several minima
_STARTING_RANGES = (12, 6, 4)  # for each of 1, 2 or 3 structures; every combination is tried
_TOLERANCE = 1e-12  # of the local search, well beyond the digits kept
_NEGLIGIBLE_SILL = 1e-9  # of the mean semivariance; less is rounding


@dataclass(frozen=True)
class Fitted:
    variogram: Variogram
    misfit: float
    """The weighted root-mean-square residual, as a fraction of the mean semivariance."""


class _Problem:
    def __init__(self, classes: PairClasses, parameters: Parameters, nugget: float | None) -> None:
        self.parameters, self.models, self.nugget = parameters, parameters.models, nugget
        sums = np.array([classes.pairs, classes.distances, classes.half_squares])
        by_lag = sums.sum(axis=2, keepdims=True)
        # With weights N/h², a first class of near-duplicates would outweigh all the others.
        lag_distance = np.maximum(by_lag[1] / np.maximum(by_lag[0], 1), classes.lag_width / 4)
        pairs, distances, half_squares = sums if parameters.anisotropy else by_lag
        filled = pairs > 0
        distance = distances[filled] / pairs[filled]
        azimuth = np.radians(SECTOR_AZIMUTHS[np.nonzero(filled)[1]])
        self.lags = distance * np.sin(azimuth), distance * np.cos(azimuth)
        weights = (pairs / lag_distance**2)[filled]
        self.root_weights = np.sqrt(weights / weights.sum())
        self.level = float(half_squares.sum() / pairs.sum())
        self.observed = half_squares[filled] / pairs[filled] / self.level

    def solve_linear(self, vector: Floats) -> tuple[Floats, Floats]:
        """The best nugget and sills for this vector, and the weighted residuals."""
        entries = self.parameters.keywords(vector, [1.0] * len(self.models))
        shapes = [
            MODELS[model](**entry)(*self.lags)
            for model, entry in zip(self.models, entries, strict=True)
        ]
        columns = np.column_stack([np.ones_like(self.observed), *shapes])
        sizes = columns.max(axis=0)
        matrix = columns / sizes * self.root_weights[:, None]
        target = (self.observed - (self.nugget or 0.0) / self.level) * self.root_weights
        if self.nugget is not None:
            matrix[:, 0] = 0.0
        coefficients = nnls(matrix, target, maxiter=200)[0]
        coefficients[coefficients < _NEGLIGIBLE_SILL] = 0.0
        return coefficients / sizes * self.level, matrix @ coefficients - target

    def residuals(self, vector: Floats) -> Floats:
        return self.solve_linear(vector)[1]

    def misfit(self, vector: Floats) -> float:
        return float(np.linalg.norm(self.residuals(vector)))


def _parameters(
    classes: PairClasses, models: Sequence[str], anisotropy: bool, longest: float
) -> Parameters:
    # Below the first class, a structure cannot be told from a nugget, which is the safer reading.
    shortest = classes.lag_width
    longest = min(max(longest, 2 * classes.cutoff), LONGEST_RANGE_IN_CUTOFFS * classes.cutoff)
    starts = np.geomspace(1.5 * shortest, 2 * classes.cutoff, _STARTING_RANGES[len(models) - 1])
    return Parameters(models, anisotropy, shortest, longest, starts.tolist())


def misfit_of(variogram: Variogram, classes: PairClasses, anisotropy: bool) -> float:
    """As `Fitted.misfit`, for a variogram that was found in another way."""
    problem = _Problem(classes, _parameters(classes, ["linear"], anisotropy, math.inf), None)
    gaps = variogram(*problem.lags) / problem.level - problem.observed
    return float(np.linalg.norm(gaps * problem.root_weights))


def fit_model(
    classes: PairClasses,
    models: Sequence[str],
    anisotropy: bool,
    held: float | None = None,
    longest: float = math.inf,
) -> Fitted:
    """A nugget, fitted or `held`, plus a structure for each of `models`, rounded for pasting.

    No range passes `longest`, or two cutoffs if that is more.
    """
    parameters = _parameters(classes, models, anisotropy, longest)
    problem = _Problem(classes, parameters, held)
    vectors = sorted(parameters.starts(), key=problem.misfit)[:_LOCAL_SEARCHES]
    if len(vectors[0]):
        tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), _TOLERANCE)
        vectors = [
            least_squares(problem.residuals, start, bounds=parameters.bounds(), **tolerances).x
            for start in vectors
        ]
    best = min(vectors, key=problem.misfit)
    nugget, *weights = problem.solve_linear(best)[0].tolist()
    entries = parameters.keywords(best, weights)
    return Fitted(rounded_variogram(models, entries, weights, nugget, held), problem.misfit(best))
