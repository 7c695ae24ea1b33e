"""The restricted likelihood of a variogram, for values whose mean follows a trend.

It is the likelihood of the contrasts that the trend cannot move. They need only the variogram, so
a model with no sill has one too. Many samples are cut into blocks, which are taken as independent:
each has its own constant, and all share the trend's slopes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, orth, qr, solve, solve_triangular
from scipy.spatial.distance import pdist, squareform

from .._arrays import Floats, Integers
from .nesting import Variogram

_DAMPING = 1e-10  # of the mean semivariance: keeps a smooth model with no nugget solvable


@dataclass(frozen=True, eq=False)
class Spots:
    """Samples with their twins averaged, as kriging takes them."""

    points: Floats
    values: Floats
    drift: Floats
    """A column for each function of the trend, the constant first."""
    twins: Integers

    @staticmethod
    def of(points: Floats, values: Floats, drift: Floats) -> Spots:
        _, first, spot, twins = np.unique(
            points @ [1, 1j], return_index=True, return_inverse=True, return_counts=True
        )
        means = np.column_stack([np.bincount(spot, own) / twins for own in (values, *drift.T)])
        return Spots(points[first] - points.mean(axis=0), means[:, 0], means[:, 1:], twins)

    def only(self, rows: Integers) -> Spots:
        return Spots(self.points[rows], self.values[rows], self.drift[rows], self.twins[rows])

    def thinned(self, most: int) -> Spots:
        """A seeded random subset, with the few that a rare covariate cannot do without."""
        if len(self.points) <= most:
            return self
        order = np.random.default_rng(0).permutation(len(self.points))
        needed = qr(self.drift.T, mode="r", pivoting=True)[1][: self.drift.shape[1]]
        return self.only(np.r_[needed, order[~np.isin(order, needed)]][:most])

    def semivariances(self, variogram: Variogram) -> Floats:
        """Between each two spots. Their nugget is that of a mean of twins."""
        count = len(self.points)
        pairs = np.zeros(count * (count - 1) // 2)
        for part in variogram.structures:
            pairs += part._weight * part._shape(pdist(self.points @ part._to_unit(2).T))
        matrix: Floats = squareform(pairs)
        halves = variogram.nugget / self.twins / 2 + _DAMPING * pairs.mean()
        matrix += halves
        matrix += halves[:, None]
        np.fill_diagonal(matrix, 0.0)
        return matrix


class Likelihood:
    def __init__(self, spots: Spots, blocks: list[Integers]) -> None:
        self._blocks = [spots.only(rows) for rows in blocks]
        centred = np.vstack([b.drift[:, 1:] - b.drift[:, 1:].mean(axis=0) for b in self._blocks])
        # An orthonormal basis makes the likelihood the same in any unit of the covariates.
        slopes = orth(centred, rcond=1e-10) if centred.size else centred
        values = np.concatenate([block.values - block.values.mean() for block in self._blocks])
        columns = np.column_stack([slopes, values - slopes @ (slopes.T @ values)])
        ends = np.cumsum([len(rows) for rows in blocks])[:-1]
        self._steps = [own[1:] - own[0] for own in np.split(columns, ends)]
        self.freedom = len(values) - len(blocks) - slopes.shape[1]
        self._constant = self.freedom * math.log(2 * math.pi) - sum(
            math.log(len(rows)) for rows in blocks
        )

    def deviance(self, variogram: Variogram) -> float:
        """Minus twice the restricted log-likelihood."""
        return sum(self._terms(variogram))

    def at_best_scale(self, variogram: Variogram) -> tuple[float, float]:
        """The least deviance of any multiple of a variogram, and that multiple."""
        determinants, squares = self._terms(variogram)
        scale = squares / self.freedom
        return determinants + self.freedom * (1 + math.log(scale)), scale

    def _terms(self, variogram: Variogram) -> tuple[float, float]:
        determinants, whitened = self._constant, []
        for block, steps in zip(self._blocks, self._steps, strict=True):
            gamma = block.semivariances(variogram)
            # The covariances of the steps from the block's first value to each of the others.
            matrix = gamma[0, 1:] + gamma[1:, :1] - gamma[1:, 1:]
            root = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
            determinants += 2 * np.log(root.diagonal()).sum()
            whitened.append(solve_triangular(root, steps, lower=True, check_finite=False))
        *slopes, residual = qr(np.vstack(whitened), mode="raw")[1].diagonal() ** 2
        return float(determinants + np.log(slopes).sum()), float(residual)


def trend_coefficients(spots: Spots, variogram: Variogram) -> tuple[Floats, Floats]:
    """By generalised least squares, with their covariances. With no sill, the constant has none."""
    count, functions = spots.drift.shape
    system = np.zeros((count + functions,) * 2)
    gamma = spots.semivariances(variogram)
    level = float(gamma.mean())
    system[:count, :count] = -gamma / level
    system[:count, count:], system[count:, :count] = spots.drift, spots.drift.T
    solved = solve(system, np.eye(len(system), functions, -count), overwrite_a=True)
    halves = variogram.nugget / spots.twins / 2
    weights, covariances = solved[:count], -level * solved[count:]
    # From minus the semivariances to the covariances, which only the constant's row can see.
    sill = variogram.total_sill - variogram.nugget
    covariances[0] += halves @ weights
    covariances[:, 0] += halves @ weights
    covariances[0, 0] += sill if math.isfinite(sill) else 0.0
    return spots.values @ weights, covariances
