"""Samples chosen one at a time, each the one that lowers the variance most."""

import numpy as np
from scipy.linalg import solve_triangular

from .._arrays import Floats, Integers
from .._averages.covariance_model import CovarianceModel
from .direct import damped_cholesky, definite_lift


class GreedyKriging:
    """A Cholesky factor grown by one pivot for each choice. The first `fixed` points are given."""

    def __init__(
        self,
        covariance: CovarianceModel,
        points: Floats,
        noise: Floats,
        to_area: Floats,
        fixed: int,
        steps: int,
    ) -> None:
        lift = 0.0 if covariance.bounded else definite_lift(covariance, points) + abs(to_area).max()
        variances = covariance.sill + lift + noise
        variances = variances + 1e-12 * variances.max()
        self._fixed = fixed
        self._rows = np.zeros((fixed + steps, len(points)))
        sides = np.stack([to_area + lift, np.ones(len(points))])
        self._solved = np.zeros((2, fixed + steps))
        if fixed:
            block = covariance.matrix(points[:fixed], points) + lift
            block[np.arange(fixed), np.arange(fixed)] = variances[:fixed]
            factor = damped_cholesky(block[:, :fixed].copy())
            self._rows[:fixed] = solve_triangular(factor, block, lower=True, check_finite=False)
            self._rows[:fixed, :fixed] = factor.T
            self._solved[:, :fixed] = solve_triangular(factor, sides[:, :fixed].T, lower=True).T
        sides -= self._solved[:, :fixed] @ self._rows[:fixed]
        least = 1e-13 * variances.max()
        variances -= np.einsum("ij,ij->j", self._rows[:fixed], self._rows[:fixed])
        barred = np.where(np.arange(len(points)) < fixed, np.inf, 0.0)
        self.chosen: Integers = np.empty(steps, dtype=np.int64)
        for k in range(fixed, fixed + steps):
            mixed, ones = self._solved @ self._solved[1]
            deviations = np.sqrt(np.maximum(variances, least))
            target, unit = sides / deviations
            outcome = (1 - mixed - target * unit) ** 2 / (ones + unit**2 + 1e-300) - target**2
            pick = int(np.argmin(outcome + barred))
            row = covariance.matrix(points[pick : pick + 1], points)[0] + lift
            row = (row - self._rows[:k, pick] @ self._rows[:k]) / deviations[pick]
            row[pick], barred[pick] = deviations[pick], np.inf
            self._rows[k], self._solved[:, k] = row, (target[pick], unit[pick])
            sides -= np.outer(self._solved[:, k], row)
            variances -= row * row
            self.chosen[k - fixed] = pick

    def weights_by_step(self) -> Floats:
        """Column k: the weights after k + 1 choices, for the given points then the chosen ones."""
        members = np.concatenate([np.arange(self._fixed), self.chosen])
        target, unit = self._solved
        multipliers = ((1 - np.cumsum(target * unit)) / np.cumsum(unit**2))[self._fixed :]
        sides = np.triu(target[:, None] + unit[:, None] * multipliers, -self._fixed)
        weights: Floats = solve_triangular(self._rows[:, members], sides, check_finite=False)
        weights /= weights.sum(axis=0)
        return weights


def greedy_mean(
    covariance: CovarianceModel, points: Floats, to_area: Floats, fixed: int
) -> Integers:
    """The order in which the points after the first `fixed` best improve the plain mean."""
    crowding = covariance.matrix(points[fixed:], points[:fixed]).sum(axis=1)
    chosen = np.empty(len(crowding), dtype=np.int64)
    for step in range(len(chosen)):
        pick = int(np.argmin(crowding / (fixed + step + 1) - to_area[fixed:]))
        crowding += covariance.matrix(points[None, fixed + pick], points[fixed:])[0]
        crowding[pick], chosen[step] = np.inf, fixed + pick
    return chosen
