"""Fits by restricted maximum likelihood, which allows for the trend being estimated too.

The likelihood has several peaks, above all for the spherical model. So ranges are tried on a
grid, and the best few are then searched locally.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial import KDTree
from scipy.special import expit, softmax

from .._arrays import Floats
from .likelihood import Likelihood
from .models import MODELS
from .nesting import Nugget, Variogram
from .parameters import Parameters, rounded_variogram

_STARTING_RANGES = (20, 6, 5)  # for each of 1, 2 or 3 structures
_STARTING_ODDS = (-6.0, 3.0)  # logarithms of the nugget over the structures, to search between
_LOCAL_SEARCHES = 3
_LONGEST_RANGE = 2.0  # diagonals; a longer range is a straight line over the samples
_LARGEST_ODDS = 16.0  # as a logarithm
_NO_LOSS = 0.01  # of deviance: a part that gains less is dropped
_CHANCE_FOR_ONE, _CHANCE_FOR_TWO = 3.84, 6.0  # deviance that idle parameters gain once in twenty


@dataclass(frozen=True)
class Likeliest:
    variogram: Variogram
    log_likelihood: float
    structure_is_clear: bool
    """Whether it beats a nugget alone by more than chance would."""
    anisotropy_is_clear: bool
    """The same, against one range for all directions."""
    likely_ranges: tuple[float, float] | None
    """For a lone range, the least and the greatest tried that chance cannot rule out, if
    they are far apart."""


class _Search:
    """The vector is the logs of each structure's odds against the first, then the nugget's odds
    against them all, then the vector of `Parameters`. The scale follows from these."""

    def __init__(
        self, likelihood: Likelihood, parameters: Parameters, held: float | None, reach: float
    ) -> None:
        self.likelihood, self.parameters, self.held = likelihood, parameters, held
        self.reach, self.count = reach, len(parameters.models)

    def shares(self, vector: Floats) -> Floats:
        """Of the nugget and each structure, in the semivariance at `reach`."""
        *odds, nugget_odds = vector[: self.count]
        nugget = 0.0 if self.held == 0 else expit(nugget_odds)
        return np.append(nugget, (1 - nugget) * softmax([0.0, *odds]))

    def scored(self, vector: Floats, shares: Floats) -> tuple[float, Floats]:
        """The deviance, and the nugget and the sills or slopes that give it."""
        shape = vector[self.count :]
        # Without the anisotropy, so that turning the ellipse does not change the weights.
        plain = np.r_[shape[: len(self.parameters.unknowns)], [0, 0] * self.parameters.anisotropy]
        units = self._variogram(plain, np.r_[0.0, np.ones(self.count)])[1:]
        weights = shares / [1.0, *(float(part(self.reach)) for part in units)]
        scale = self.held / shares[0] if self.held else 1.0
        nugget, *parts = self._variogram(shape, scale * weights)
        if self.held:
            return self.likelihood.deviance(sum(parts, nugget)), scale * weights
        deviance, scale = self.likelihood.at_best_scale(sum(parts, nugget))
        return deviance, scale * weights

    def _variogram(self, shape: Floats, weights: Floats) -> list[Variogram]:
        entries = self.parameters.keywords(shape, weights[1:].tolist())
        kept = zip(self.parameters.models, entries, weights[1:], strict=True)
        return [Nugget(weights[0]), *(MODELS[m](**entry) for m, entry, own in kept if own > 0)]

    def deviance(self, vector: Floats) -> float:
        return self.scored(vector, self.shares(vector))[0]

    def best_from(self, starts: Sequence[Floats]) -> Floats:
        limits = [(-_LARGEST_ODDS, _LARGEST_ODDS)] * self.count
        limits += zip(*self.parameters.bounds(), strict=True)
        # Per contrast, so that the first step is of a sensible length.
        found = [
            minimize(
                lambda vector: 10 * self.deviance(vector) / self.likelihood.freedom,
                start,
                method="L-BFGS-B",
                bounds=limits,
                options={"eps": 1e-6, "ftol": 1e-9, "gtol": 1e-5, "maxiter": 80},
            )
            for start in starts[:_LOCAL_SEARCHES]
        ]
        return np.asarray(min(found, key=lambda each: each.fun).x)

    def starts(self) -> list[tuple[float, Floats]]:
        """Each combination of ranges with about its best nugget, by rising deviance."""
        models, seen, starts = self.parameters.models, set(), []
        for shape in self.parameters.starts():
            entries = self.parameters.keywords(shape, [1.0] * self.count)
            structures = frozenset(zip(models, map(str, entries), strict=True))
            if structures not in seen:
                seen.add(structures)
                starts.append(self._with_best_nugget(shape))
        return sorted(starts, key=lambda start: start[0])

    def _with_best_nugget(self, shape: Floats) -> tuple[float, Floats]:
        def vector(odds: float) -> Floats:
            return np.asarray(np.r_[np.zeros(self.count - 1), odds, shape])

        if self.held == 0:
            return self.deviance(vector(0.0)), vector(0.0)
        found = minimize_scalar(
            lambda odds: self.deviance(vector(odds)),
            bounds=_STARTING_ODDS,
            options={"xatol": 0.1, "maxiter": 8 if self.count == 1 else 4},
        )
        return float(found.fun), vector(found.x)

    def pruned(self, vector: Floats) -> Floats:
        """The nugget and the sills, with zero for each that the search could only make small."""
        shares = self.shares(vector)
        least, weights = self.scored(vector, shares)
        for part in itertools.chain(range(self.count, 0, -1), [0] * (self.held is None)):
            without = np.where(np.arange(len(shares)) == part, 0.0, shares)
            if without.any():
                deviance, own = self.scored(vector, without)
                if deviance < least + _NO_LOSS:
                    shares, weights = without, own
        return weights


def fit_likeliest(
    likelihood: Likelihood,
    points: Floats,
    models: Sequence[str],
    anisotropy: bool,
    held: float | None,
) -> Likeliest:
    """A nugget, fitted or `held`, plus a structure for each of `models`, rounded for pasting."""
    diagonal = float(np.hypot(*np.ptp(points, axis=0)))
    # A range that few pairs fall within cannot be told from a nugget, which is the safer reading.
    shortest = float(np.quantile(KDTree(points).query(points, 2)[0][:, 1], 0.25))
    shortest = min(max(shortest, 1e-6 * diagonal), diagonal / 10)
    ranges = np.geomspace(1.5 * shortest, diagonal, _STARTING_RANGES[len(models) - 1]).tolist()
    flat = likelihood.at_best_scale(Nugget(1.0))[0]

    def search_for(anisotropy: bool) -> _Search:
        parameters = Parameters(models, anisotropy, shortest, _LONGEST_RANGE * diagonal, ranges)
        return _Search(likelihood, parameters, held, diagonal / 10)

    search = search_for(False)
    starts = search.starts()
    best = search.best_from([vector for _, vector in starts])
    isotropic = search.deviance(best)
    tried = [best, *(vector for own, vector in starts if own < isotropic + _CHANCE_FOR_ONE)]
    if anisotropy:
        search = search_for(True)
        turned = [np.r_[best, stretch] for stretch in search.parameters.stretches()]
        best = search.best_from(sorted(turned, key=search.deviance))
    nugget, *weights = search.pruned(best).tolist()
    entries = search.parameters.keywords(best[search.count :], weights)
    variogram = rounded_variogram(models, entries, weights, nugget, held)
    deviance = likelihood.deviance(variogram)
    likely = None
    if len(models) == 1 and not anisotropy and variogram.structures and "range" in entries[0]:
        lengths = [math.exp(vector[1]) for vector in tried]
        likely = (min(lengths), max(lengths)) if max(lengths) > 1.5 * min(lengths) else None
    return Likeliest(
        variogram,
        -deviance / 2,
        flat - deviance > _CHANCE_FOR_TWO,
        isotropic - deviance > _CHANCE_FOR_TWO,
        likely,
    )
