"""Samples chosen one at a time, each the one that lowers the variance most."""

import numpy as np
from scipy.linalg import solve_triangular

from .._arrays import Floats, Integers
from .._averages.covariance_model import CovarianceModel
from .._remembering import remembered
from .area_mean import AreaMean
from .direct import damped_cholesky
from .system import KrigingSystem, definite_lift, eliminate, substitute

# Fractions of a sample's variance, which keep the pivot of a twin sample above rounding.
_DAMPING, _LEAST_PIVOT = 1e-12, 1e-13
_RIDGE = 1e-9  # makes a trend dear, not impossible, while there are too few samples to fit it
_BLOCK = 128  # choices between updates, so that a choice need not read the whole factor


class GreedyKriging:
    """A Cholesky factor grown by one pivot for each choice. The first `fixed` points are given.

    With `costs`, one for each point, a choice is the one that gains most for its cost.
    """

    def __init__(
        self, system: KrigingSystem, fixed: int, steps: int, costs: Floats | None = None
    ) -> None:
        covariance, points, to_support = system.covariance, system.points, system.to_support
        lift = definite_lift(covariance, points) + abs(to_support).max() * (not covariance.bounded)
        variances = covariance.sill + lift + system.noise
        variances = variances + _DAMPING * variances.max()
        self._fixed, self._lift, self._wanted = fixed, lift, system.drift.on_support[:, None]
        sizes = np.mean(system.drift.at_samples[1:] ** 2, axis=1) / variances.max()
        self._ridge = np.diag(np.append(1e-300, _RIDGE * sizes))[..., None]
        self._rows = np.zeros((fixed + steps, len(points)))
        sides = np.vstack([to_support + lift, system.drift.at_samples])
        self._solved = np.zeros((len(sides), fixed + steps))
        if fixed:
            block = covariance.matrix(points[:fixed], points) + lift
            block[np.arange(fixed), np.arange(fixed)] = variances[:fixed]
            factor = damped_cholesky(block[:, :fixed].copy())
            self._rows[:fixed] = solve_triangular(factor, block, lower=True, check_finite=False)
            self._rows[:fixed, :fixed] = factor.T
            self._solved[:, :fixed] = solve_triangular(factor, sides[:, :fixed].T, lower=True).T
        sides -= self._solved[:, :fixed] @ self._rows[:fixed]
        least = _LEAST_PIVOT * variances.max()
        variances -= np.einsum("ij,ij->j", self._rows[:fixed], self._rows[:fixed])
        barred = np.where(np.arange(len(points)) < fixed, np.inf, 0.0)
        self.chosen: Integers = np.empty(steps, dtype=np.int64)
        # The covariances among the points `left`, given the first `known` of the factor's rows.
        left, known = np.arange(fixed, len(points)), fixed
        given = covariance.matrix(points[fixed:]) + lift
        given -= self._rows[:fixed, fixed:].T @ self._rows[:fixed, fixed:]
        for k in range(fixed, fixed + steps):
            deviations = np.sqrt(np.maximum(variances, least))
            whitened = sides / deviations
            scores = self._variances_with(whitened)
            if costs is not None and k:  # the gain of a very first sample is infinite
                scores = (scores - self._variances_with(np.zeros((len(sides), 1)))) / costs
            pick = int(np.argmin(scores + barred))
            if k == known + _BLOCK:
                keep = barred[left] == 0
                left, given = left[keep], given[keep].compress(keep, axis=1)
                latest, known = self._rows[known:k, left], k
                given -= latest.T @ latest
            row = np.zeros(len(points))
            row[left] = given[np.searchsorted(left, pick)]
            row = (row - self._rows[known:k, pick] @ self._rows[known:k]) / deviations[pick]
            row[pick], barred[pick] = deviations[pick], np.inf
            self._rows[k], self._solved[:, k] = row, whitened[:, pick]
            sides -= np.outer(self._solved[:, k], row)
            variances -= row * row
            self.chosen[k - fixed] = pick

    def _variances_with(self, whitened: Floats) -> Floats:
        """The variance, up to a constant, if each point in turn were chosen next."""
        support, drift = whitened[0], whitened[1:]
        products = np.array([self._solved @ row for row in self._solved[1:]])[..., None]
        gram = products[:, 1:] + drift[:, None] * drift + self._ridge
        shortfall = self._wanted - products[:, 0] - support * drift
        eliminate(gram, shortfall)
        return np.asarray(np.sum(shortfall**2 / np.diagonal(gram).T, axis=0) - support**2)

    def weights_by_step(self) -> Floats:
        """Column k: the weights after k + 1 choices, for the given points then the chosen ones."""
        members = np.concatenate([np.arange(self._fixed), self.chosen])
        sides = np.triu(
            self._solved[0, :, None] + self._solved[1:].T @ self._steps[0], -self._fixed
        )
        weights: Floats = solve_triangular(self._rows[:, members], sides, check_finite=False)
        weights /= weights.sum(axis=0)
        return weights

    def variances_by_step(self, within: float) -> Floats:
        """Those of `weights_by_step`, from sums along the factor. `within` is K̄(V, V)."""
        multipliers, gram, products, explained = self._steps
        fitted = np.einsum("ik,ijk->jk", multipliers, gram)
        across = explained + np.sum(multipliers * products, axis=0)
        among = across + np.sum(multipliers * (products + fitted), axis=0)
        total = products[0] + fitted[0]
        return np.asarray(within + self._lift + (among / total - 2 * across) / total)

    @remembered
    def _steps(self) -> tuple[Floats, Floats, Floats, Floats]:
        """After each choice: the multipliers, UᵀU, Uᵀt and tᵀt, in the letters of `eliminate`."""
        support, drift = self._solved[0], self._solved[1:]
        gram, products, explained = (
            np.cumsum(each, axis=-1)[..., self._fixed :]
            for each in (drift[:, None] * drift, support * drift, support**2)
        )
        ridged, multipliers = gram + self._ridge, self._wanted - products
        eliminate(ridged, multipliers)
        substitute(ridged, multipliers)
        return multipliers, gram, products, explained


def greedy_mean(
    covariance: CovarianceModel, points: Floats, to_support: Floats, fixed: int
) -> Integers:
    """The order in which the points after the first `fixed` best improve the plain mean."""
    crowding = covariance.matrix(points[fixed:], points[:fixed]).sum(axis=1)
    chosen = np.empty(len(crowding), dtype=np.int64)
    for step in range(len(chosen)):
        pick = int(np.argmin(crowding / (fixed + step + 1) - to_support[fixed:]))
        crowding += covariance.matrix(points[None, fixed + pick], points[fixed:])[0]
        crowding[pick], chosen[step] = np.inf, fixed + pick
    return chosen


def mean_variances(mean: AreaMean, points: Floats, to_area: Floats) -> Floats:
    """The error variance of the plain mean of the first point, of the first two, and so on."""
    covariance, counts = mean.covariance, np.arange(1, len(points) + 1)
    earlier = np.tril(covariance.matrix(points), -1).sum(axis=1)
    among = np.cumsum(2 * earlier + covariance.sill + covariance.nugget)
    return np.asarray((among / counts - 2 * np.cumsum(to_area)) / counts + mean.within)
