"""Weighted least-squares fits to an experimental variogram, with gstat's weights N/h².

The nugget and the sills enter linearly, so non-negative least squares gives them for any ranges.
Only the ranges, shapes and anisotropy are searched: on a coarse grid, then locally.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, nnls

from .._arrays import Floats
from .experimental import SECTOR_AZIMUTHS, PairClasses
from .models import MODELS
from .nesting import Nugget, Variogram

LONGEST_RANGE_IN_CUTOFFS = 10.0  # a longer range looks like a straight line over the classes
_LARGEST_LOG_RATIO = math.log(20.0)  # of the two ranges; noise could drive it without end
_LOCAL_SEARCHES = 3  # from the best starts, since the misfit can have several minima
_STARTING_RANGES = (12, 6, 4)  # for each of 1, 2 or 3 structures; every combination is tried
_TOLERANCE = 1e-12  # of the local search, well beyond the digits kept
_NEGLIGIBLE_SILL = 1e-9  # of the mean semivariance; less is rounding
_DIGITS = 5  # short enough to paste, and finer than any fit is known


@dataclass(frozen=True)
class Fitted:
    variogram: Variogram
    misfit: float
    """The weighted root-mean-square residual, as a fraction of the mean semivariance."""


@dataclass(frozen=True)
class _Unknown:
    """One positive parameter of one structure, searched on a log scale."""

    structure: int
    key: str
    low: float
    high: float
    starts: Sequence[float]


class _Problem:
    """The search's vector is the logs of `unknowns`, then ln(ratio) × (cos, sin)(2 azimuth).

    That form of the anisotropy, which all structures share, is smooth through isotropy.
    """

    def __init__(
        self,
        classes: PairClasses,
        models: Sequence[str],
        anisotropy: bool,
        nugget: float | None,
        longest: float,
    ) -> None:
        self.models, self.anisotropy, self.nugget = models, anisotropy, nugget
        sums = np.array([classes.pairs, classes.distances, classes.half_squares])
        by_lag = sums.sum(axis=2, keepdims=True)
        # With weights N/h², a first class of near-duplicates would outweigh all the others.
        lag_distance = np.maximum(by_lag[1] / np.maximum(by_lag[0], 1), classes.lag_width / 4)
        pairs, distances, half_squares = sums if anisotropy else by_lag
        filled = pairs > 0
        distance = distances[filled] / pairs[filled]
        azimuth = np.radians(SECTOR_AZIMUTHS[np.nonzero(filled)[1]])
        self.lags = distance * np.sin(azimuth), distance * np.cos(azimuth)
        weights = (pairs / lag_distance**2)[filled]
        self.root_weights = np.sqrt(weights / weights.sum())
        self.level = float(half_squares.sum() / pairs.sum())
        self.observed = half_squares[filled] / pairs[filled] / self.level
        self.unknowns = [
            unknown
            for index, model in enumerate(models)
            for unknown in _unknowns_of(index, model, classes, len(models), longest)
        ]

    def starts(self) -> list[Floats]:
        choices = itertools.product(*(np.log(unknown.starts) for unknown in self.unknowns))
        turns = np.radians(np.arange(0, 360, 60))
        stretches: list[tuple[float, ...]] = [()]
        if self.anisotropy:
            stretches = [(0.0, 0.0), *zip(np.cos(turns), np.sin(turns), strict=True)]
        return [np.array(choice + stretch) for choice in choices for stretch in stretches]

    def bounds(self) -> tuple[list[float], list[float]]:
        stretch = [_LARGEST_LOG_RATIO] * (2 * self.anisotropy)
        return (
            [math.log(unknown.low) for unknown in self.unknowns] + [-limit for limit in stretch],
            [math.log(unknown.high) for unknown in self.unknowns] + stretch,
        )

    def keywords(self, vector: Floats, weights: Sequence[float]) -> list[dict[str, Any]]:
        """Each structure's keywords, given its sill or slope."""
        entries: list[dict[str, Any]] = [{} for _ in self.models]
        for unknown, value in zip(self.unknowns, np.exp(vector), strict=False):
            entries[unknown.structure][unknown.key] = float(value)
        for entry, weight in zip(entries, weights, strict=True):
            entry["sill" if "range" in entry else "slope"] = weight
            if self.anisotropy:
                entry["azimuth"] = math.degrees(math.atan2(vector[-1], vector[-2])) / 2 % 180
                stretch = math.exp(math.hypot(*vector[-2:]) / 2)
                key = "range" if "range" in entry else "slope"
                factor = stretch if key == "range" else stretch ** -entry.get("exponent", 1.0)
                entry[key] = (entry[key] * factor, entry[key] / factor)
        return entries

    def solve_linear(self, vector: Floats) -> tuple[Floats, Floats]:
        """The best nugget and sills for this vector, and the weighted residuals."""
        entries = self.keywords(vector, [1.0] * len(self.models))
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


def _unknowns_of(
    index: int, model: str, classes: PairClasses, structures: int, longest: float
) -> list[_Unknown]:
    if model == "linear":
        return []
    if model == "power":
        return [_Unknown(index, "exponent", 0.1, 1.9, (0.5, 1.0, 1.5))]
    # Below the first class, a structure cannot be told from a nugget, which is the safer reading.
    shortest = classes.lag_width
    longest = min(max(longest, 2 * classes.cutoff), LONGEST_RANGE_IN_CUTOFFS * classes.cutoff)
    starts = np.geomspace(
        1.5 * shortest, 2 * classes.cutoff, _STARTING_RANGES[structures - 1]
    ).tolist()
    unknowns = [_Unknown(index, "range", shortest, longest, starts)]
    if model == "matern":
        unknowns.append(_Unknown(index, "smoothness", 0.2, 10.0, (1.0,)))
    return unknowns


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
    problem = _Problem(classes, models, anisotropy, held, longest)
    vectors = sorted(problem.starts(), key=problem.misfit)[:_LOCAL_SEARCHES]
    if len(vectors[0]):
        tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), _TOLERANCE)
        vectors = [
            least_squares(problem.residuals, start, bounds=problem.bounds(), **tolerances).x
            for start in vectors
        ]
    best = min(vectors, key=problem.misfit)
    nugget, *weights = problem.solve_linear(best)[0].tolist()
    structures = [
        MODELS[model](**{key: _rounded(value) for key, value in entry.items()})
        for model, entry, weight in zip(
            models, problem.keywords(best, weights), weights, strict=True
        )
        if weight > 0
    ]
    structures.sort(key=lambda part: np.max(getattr(part, "range", math.inf)))
    start: Variogram = Nugget(_rounded(nugget) if held is None else held)
    return Fitted(sum(structures, start), problem.misfit(best))


def _rounded(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_rounded, value))
    return float(f"{value:.{_DIGITS}g}")
