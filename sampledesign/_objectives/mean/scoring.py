"""The variance of a trial design and its gradient, quickly and to about a ten-thousandth."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.pairs import fill_covariances, interact
from ..._compiling.kernels import inner, kernel
from ..._kriging.in_kernel import factor_system, solve_weights
from ..protocol import FAILED
from .surface import sample_surface


class MeanWorkspace(NamedTuple):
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
    drift: Floats
    """Two rows: the drift's means over the support, and room for its multipliers."""
    letters: np.ndarray
    sizes: np.ndarray
    signs: Floats


@kernel
def score(workspace: MeanWorkspace, count: int, gradient: Floats) -> float:
    """The variance with `count` new points; with room for it, also its gradient at each of them.

    Kriging weights are optimal, so holding them fixed gives the true gradient.
    """
    fixed, total = workspace.fixed, workspace.fixed + count
    points, weights, to_area = workspace.points[:total], workspace.weights, workspace.to_area
    if not sample_surface(
        workspace.frame, workspace.tile_index, workspace.tiles, points, fixed, to_area
    ):
        return FAILED
    variance = 0.0
    if workspace.kriged:
        variance = _krige(workspace, points, len(gradient) > 0)
        if len(gradient) == 0 or variance == FAILED:
            return variance
    potential = np.empty((3 if len(gradient) > 0 else 1, total))
    every = count - count + 1  # a literal would have `interact` compiled again for it
    interact(workspace.terms, workspace.tables, points, weights, fixed, every, potential)
    mass = linear = quadratic = 0.0
    for i in range(total):
        mass += weights[i]
        linear += weights[i] * to_area[0, i]
        quadratic += weights[i] * (
            potential[0, i] + weights[i] * (workspace.sill + workspace.noise[i])
        )
    if not workspace.kriged:
        variance = (
            (quadratic + workspace.held) / (mass * mass) - 2 * linear / mass + workspace.within
        )
    for k in range(len(gradient)):
        i = fixed + k
        for axis in range(2):
            pull = potential[1 + axis, i] / mass - to_area[1 + axis, i]
            gradient[k, axis] = 2 * weights[i] / mass * pull
    return variance


@inner
def _krige(workspace: MeanWorkspace, points: Floats, with_weights: bool) -> float:
    fixed, total, factor = workspace.fixed, len(points), workspace.factor
    fill_covariances(
        workspace.terms, workspace.tables, points[fixed:], points, fixed, factor[fixed:]
    )
    for i in range(fixed, total):
        factor[i, i] += workspace.noise[i]
        if workspace.lift > 0.0:
            for j in range(i + 1):
                factor[i, j] += workspace.lift
    for j in range(total):
        factor[total, j], factor[total + 1, j] = workspace.to_area[0, j], 1.0
    arguments = workspace.letters, workspace.sizes, workspace.signs
    on_support, multipliers = workspace.drift[0], workspace.drift[1]
    within = workspace.within
    variance = factor_system(factor, fixed, total, within, on_support, multipliers, arguments)
    if np.isnan(variance):
        return FAILED
    if with_weights:
        solve_weights(factor, total, multipliers, workspace.weights)
    return variance - workspace.lift


@inner
def score_grid(
    workspace: MeanWorkspace, count: int, gradient: Floats, grid: Floats, runs: Integers
) -> float:
    value = FAILED
    if workspace.fixed == 0 and not workspace.kriged:
        value = _score_by_lags(workspace, grid, runs, count)
    return score(workspace, count, gradient) if value == FAILED else value


@inner
def _score_by_lags(workspace: MeanWorkspace, lattice: Floats, runs: Integers, count: int) -> float:
    """The variance of the plain mean from one covariance for each lag, not for each pair.

    Summed twice along the lines, the lags give the total for two runs in four look-ups.
    FAILED when the lags outnumber the pairs.
    """
    first, last = runs[0, 1], runs[0, 2]
    for run in range(len(runs)):
        first, last = min(first, runs[run, 1]), max(last, runs[run, 2])
    zero, lines = last - first + 2, runs[len(runs) - 1, 0] - runs[0, 0] + 1
    if 4 * zero * lines > count * count:
        return FAILED
    along, across = np.empty((2 * zero, 2)), np.empty((lines, 2))
    for axis in range(2):
        for i in range(2 * zero):
            along[i, axis] = (i - zero) * lattice[axis]
        for j in range(lines):
            across[j, axis] = -j * lattice[2 + axis]
    sums = np.empty((lines, 2 * zero))
    fill_covariances(workspace.terms, workspace.tables, across, along, 2 * zero, sums)
    sums[0, zero] = workspace.sill + workspace.noise[0]
    for j in range(lines):
        once = twice = 0.0
        for i in range(2 * zero):
            once += sums[j, i]
            twice += once
            sums[j, i] = twice
    pairs = 0.0
    for p in range(len(runs)):
        for q in range(p, len(runs)):
            j, low, high = runs[q, 0] - runs[p, 0], zero + runs[q, 1] - 1, zero + runs[q, 2]
            start, end = runs[p, 1], runs[p, 2] + 1
            both = sums[j, high - start] - sums[j, low - start]
            both -= sums[j, high - end] - sums[j, low - end]
            pairs += both if p == q else 2 * both
    points = workspace.points[:count]
    sample_surface(
        workspace.frame,
        workspace.tile_index,
        workspace.tiles,
        points,
        workspace.fixed,
        workspace.to_area,
    )
    linear = 0.0
    for i in range(count):
        linear += workspace.to_area[0, i]
    return pairs / (count * count) - 2 * linear / count + workspace.within
