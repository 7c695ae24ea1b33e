"""Kriging weights by factoring the matrix.

Where a system is singular to rounding, a trace of damping picks the weights. It never enters a
variance: that is always computed afterwards, for the very weights found.
"""

import numpy as np
from scipy.linalg.lapack import dpotrs

from .._arrays import Floats
from .system import Drift

_ROUNDING = 1e-15
_FIRST_DAMPING = 1e-14  # of the diagonal: just above what rounding takes from an eigenvalue
_DAMPING_GROWTH = 30  # each failure costs a factorisation, so the steps are long


def direct_weights(matrix: Floats, to_support: Floats, drift: Drift | None = None) -> Floats:
    """The weights for a generalised covariance matrix, with the nugget on its diagonal.

    `to_support` may have a column for each of several supports.
    """
    count = len(matrix)
    drift = drift or Drift.constant(count)
    trends, evenest = drift.trend_basis, drift.evenest_weights
    # On contrasts, a generalised covariance is positive definite whether or not there is a sill.
    means = matrix.sum(axis=1) / count
    contrasts = matrix - means[:, None]
    contrasts -= means - means.sum() / count
    scale = float(contrasts.trace()) / count
    start = (evenest.T + np.zeros(to_support.T.shape)).T
    if not scale > _ROUNDING * abs(matrix[0, 0]):
        return np.asarray(start)
    if trends.size:
        contrasts -= trends @ (trends.T @ contrasts)
        contrasts -= (contrasts @ trends - scale * trends) @ trends.T
        means = matrix @ evenest
    contrasts += scale / count
    residual = (to_support.T - means.T).T
    factor = damped_cholesky(contrasts)
    shift = dpotrs(factor.T, residual - drift.part_of(residual))[0]
    return np.asarray(start + shift - drift.part_of(shift))


def damped_cholesky(matrix: Floats) -> Floats:
    """The lower factor, under the least damping that rounding allows. Changes `matrix`."""
    damping = _FIRST_DAMPING * float(matrix.trace()) / len(matrix) ** 0.5 + 1e-300
    while True:
        matrix.flat[:: len(matrix) + 1] += damping
        try:
            return np.asarray(np.linalg.cholesky(matrix), dtype=float)
        except np.linalg.LinAlgError:
            if not np.isfinite(damping):
                raise
            damping *= _DAMPING_GROWTH
