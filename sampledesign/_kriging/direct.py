"""Ordinary kriging weights.

Where a system is singular to rounding, a trace of damping picks the weights. It never enters a
variance: that is always computed afterwards, for the very weights found.
"""

import numpy as np
from scipy.linalg import cho_solve

from .._arrays import Floats
from .._averages.covariance_model import CovarianceModel

_MOST_DENSE = 1200
_MOST_DENSE_WHEN_SMOOTH = 4000  # with next to no nugget, iterations converge slowly


def kriging_weights(matrix: Floats, to_target: Floats) -> Floats:
    """The weights summing to one that minimise wᵀ C w − 2 wᵀ c.

    `covariance` is generalised, with the nugget on its diagonal. `to_target` may have one column
    for each of several targets.
    """
    count = len(matrix)
    # On contrasts, a generalised covariance is positive definite whether or not there is a sill.
    means = matrix.mean(axis=1)
    contrasts = matrix - means[:, None]
    contrasts -= means - means.mean()
    scale = float(np.trace(contrasts)) / count
    if not scale > 1e-15 * abs(matrix[0, 0]):
        return np.full(to_target.shape, 1 / count)
    contrasts += scale / count
    residual = (to_target.T - means).T
    factor = damped_cholesky(contrasts)
    shift = cho_solve((factor.T, False), residual - residual.mean(axis=0), check_finite=False)
    return 1 / count + shift - shift.mean(axis=0)  # type: ignore[no-any-return]


def damped_cholesky(matrix: Floats) -> Floats:
    """The lower factor, under the least damping that rounding allows. Changes `matrix`."""
    damping = 1e-14 * float(np.trace(matrix)) / len(matrix) ** 0.5 + 1e-300
    while True:
        matrix.flat[:: len(matrix) + 1] += damping
        try:
            return np.asarray(np.linalg.cholesky(matrix), dtype=float)
        except np.linalg.LinAlgError:
            if not np.isfinite(damping):
                raise
            damping *= 30


def definite_lift(covariance: CovarianceModel, points: Floats) -> float:
    """A constant that makes K positive definite among these points. It changes no variance."""
    if covariance.bounded:
        return 0.0
    diagonals = np.ptp(points, axis=0) * np.array([[1, 1], [1, -1]])
    return 50 * (covariance.sill - float(covariance.at(diagonals).min()))


def krige_points(covariance: CovarianceModel, points: Floats, to_target: Floats) -> Floats:
    """Kriging weights for any number of point samples. Twin samples share a weight equally."""
    keys, first, spot, twins = np.unique(
        points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True, return_counts=True
    )
    spots, noise = points[first], covariance.nugget / twins
    noisy = covariance.nugget > 0.01 * covariance.rise_over(points)
    if len(keys) <= (_MOST_DENSE if noisy else _MOST_DENSE_WHEN_SMOOTH):
        matrix = covariance.matrix(spots)
        matrix.flat[:: len(spots) + 1] += noise
        weights = kriging_weights(matrix, to_target[first])
    else:
        from .iterative import iterative_weights

        weights = iterative_weights(covariance, spots, noise, to_target[first], 10 if noisy else 30)
    return (weights / twins)[spot]
