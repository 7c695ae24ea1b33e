"""The variance of a trial design and its gradient, quickly and to about a ten-thousandth."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers
from .._averages.pairs import fill_covariances, interact
from .._compiling.kernels import inner, kernel
from .._kriging.lapack import extend_cholesky
from .surface import sample_surface

FAILED = 1e300


class Scorer(NamedTuple):
    """All that `score` needs. It is also scratch space, so threads cannot share one."""

    terms: Floats
    tables: Floats
    frame: Floats
    tile_index: Integers
    tiles: Floats
    sill: float
    within: float
    lift: float
    """Added to K for kriging, to make a model with no sill positive definite."""
    fixed: int
    """The existing samples come first in the arrays below."""
    kriged: bool
    points: Floats
    noise: Floats
    weights: Floats
    """Kriging sets them; otherwise they are relative weights that `score` leaves alone."""
    to_area: Floats
    """K̄(x, V) and its gradient, in three rows."""
    held: float
    """Σ wᵢ wⱼ K over pairs of distinct existing samples, for the relative weights."""
    factor: Floats
    letters: np.ndarray
    sizes: np.ndarray
    signs: Floats


@kernel
def score(scorer: Scorer, count: int, gradient: Floats) -> float:
    """The variance with `count` new points; with room for it, also its gradient at each of them.

    Kriging weights are optimal, so holding them fixed gives the true gradient.
    """
    fixed, total = scorer.fixed, scorer.fixed + count
    points, weights, to_area = scorer.points[:total], scorer.weights, scorer.to_area
    if not sample_surface(scorer.frame, scorer.tile_index, scorer.tiles, points, fixed, to_area):
        return FAILED
    variance = 0.0
    if scorer.kriged:
        variance = _krige(scorer, points, len(gradient) > 0)
        if len(gradient) == 0 or variance == FAILED:
            return variance
    potential = np.empty((3 if len(gradient) > 0 else 1, total))
    every = count - count + 1  # a literal would have `interact` compiled again for it
    interact(scorer.terms, scorer.tables, points, weights, fixed, every, potential)
    mass = linear = quadratic = 0.0
    for i in range(total):
        mass += weights[i]
        linear += weights[i] * to_area[0, i]
        quadratic += weights[i] * (potential[0, i] + weights[i] * (scorer.sill + scorer.noise[i]))
    if not scorer.kriged:
        variance = (quadratic + scorer.held) / (mass * mass) - 2 * linear / mass + scorer.within
    for k in range(len(gradient)):
        i = fixed + k
        for axis in range(2):
            pull = potential[1 + axis, i] / mass - to_area[1 + axis, i]
            gradient[k, axis] = 2 * weights[i] / mass * pull
    return variance


@inner
def _krige(scorer: Scorer, points: Floats, with_weights: bool) -> float:
    fixed, total, factor = scorer.fixed, len(points), scorer.factor
    fill_covariances(scorer.terms, scorer.tables, points[fixed:], points, fixed, factor[fixed:])
    for i in range(fixed, total):
        factor[i, i] += scorer.noise[i]
        if scorer.lift > 0.0:
            for j in range(i + 1):
                factor[i, j] += scorer.lift
    # Factored as two more rows, the right-hand sides come out forward-substituted.
    for j in range(total):
        factor[total, j], factor[total + 1, j] = scorer.to_area[0, j], 1.0
    factor[total, total] = factor[total + 1, total + 1] = 1e250
    factor[total + 1, total] = 0.0
    if not extend_cholesky(factor, fixed, total + 2, scorer.letters, scorer.sizes, scorer.signs):
        return FAILED
    explained = mixed = ones = 0.0
    for j in range(total):
        explained += factor[total, j] * factor[total, j]
        mixed += factor[total, j] * factor[total + 1, j]
        ones += factor[total + 1, j] * factor[total + 1, j]
    multiplier = (1.0 - mixed) / ones
    if with_weights:
        weights = scorer.weights
        for j in range(total):
            weights[j] = factor[total, j] + multiplier * factor[total + 1, j]
        for i in range(total - 1, -1, -1):
            weight = weights[i] / factor[i, i]
            weights[i] = weight
            for j in range(i):
                weights[j] -= weight * factor[i, j]
    return scorer.within - explained + multiplier * (1.0 - mixed) - scorer.lift
