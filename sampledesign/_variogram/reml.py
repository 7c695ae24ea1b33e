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
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import expit, softmax

from .._arrays import Floats
from .likelihood import Likelihood
from .models import MODELS
from .nesting import Nugget, Variogram
from .parameters import Parameters, rounded_variogram

_STARTING_RANGES = (16, 6, 5)  # for each of 1, 2 or 3 structures
_STARTING_ODDS = (-2.0, 0.5)  # logarithms of the nugget over the structures
_LOCAL_SEARCHES = 3
_LONGEST_RANGE = 2.0  # diagonals; a longer range is a straight line over the samples
_LARGEST_ODDS = 16.0  # as a logarithm
_NO_LOSS = 0.01  # of deviance: a part that gains less is dropped
_ROUND = 6.0  # of deviance: what two idle parameters gain once in twenty


@dataclass(frozen=True)
class Likeliest:
    variogram: Variogram
    log_likelihood: float
    structure_is_clear: bool
    """Whether it beats a nugget alone by more than chance would."""
    anisotropy_is_clear: bool
    """The same, against one range for all directions."""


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
        return np.r_[nugget, (1 - nugget) * softmax([0.0, *odds])]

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
            for start in sorted(starts, key=self.deviance)[:_LOCAL_SEARCHES]
        ]
        return np.asarray(min(found, key=lambda each: each.fun).x)

    def starts(self, variance: float) -> list[Floats]:
        """Each combination of ranges, with the nugget that suits it best."""
        odds = list(_STARTING_ODDS)
        if self.held:
            odds = [math.log(self.held / max(variance - self.held, variance / 10))]
        odds = np.clip(odds, -_LARGEST_ODDS, _LARGEST_ODDS).tolist()
        models, seen, starts = self.parameters.models, set(), []
        for shape in self.parameters.starts():
            entries = self.parameters.keywords(shape, [1.0] * self.count)
            structures = frozenset(zip(models, map(str, entries), strict=True))
            if len(structures) >= len(set(models)) and structures not in seen:
                seen.add(structures)
                own = (np.r_[np.zeros(self.count - 1), each, shape] for each in odds)
                starts.append(min(own, key=self.deviance))
        return starts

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
    flat, variance = likelihood.at_best_scale(Nugget(1.0))

    def search_for(anisotropy: bool) -> _Search:
        parameters = Parameters(models, anisotropy, shortest, _LONGEST_RANGE * diagonal, ranges)
        return _Search(likelihood, parameters, held, diagonal / 10)

    search = search_for(False)
    best = search.best_from(search.starts(variance))
    isotropic = search.deviance(best)
    if anisotropy:
        search = search_for(True)
        best = search.best_from([np.r_[best, turn] for turn in search.parameters.stretches()])
    nugget, *weights = search.pruned(best).tolist()
    entries = search.parameters.keywords(best[search.count :], weights)
    variogram = rounded_variogram(models, entries, weights, nugget, held)
    deviance = likelihood.deviance(variogram)
    return Likeliest(
        variogram, -deviance / 2, flat - deviance > _ROUND, isotropic - deviance > _ROUND
    )
