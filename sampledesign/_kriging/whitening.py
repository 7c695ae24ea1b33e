"""Kriging many supports from the same samples, in many small systems at once.

With L the Cholesky factor of the samples' covariances, t = L⁻¹b is a support's *whitened*
covariance, and simple kriging lowers its variance by tᵀt. A trend F adds uᵀ(FᵀK⁻¹F)⁻¹u, where u is
what the simple weights miss of it. The first axis of every array runs over the systems.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._arrays import Floats
from .._averages.batches import PointCovariances
from .._compiling.kernels import kernel
from .lapack import call_arguments, invert_cholesky

# Of the diagonal. Each failure costs a factorisation, so the steps are long.
_FIRST_DAMPING, _DAMPING_GROWTH = 1e-13, 30
_RIDGE = 1e-13  # of the information: it makes a trend dear, not impossible, with too few samples


class Supports(Protocol):
    """The covariances of points, or of blocks, with the samples."""

    @property
    def within(self) -> float: ...

    def between(self, points: Floats, others: Floats) -> Floats: ...

    def pull(self, points: Floats, others: Floats, amounts: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Whitened:
    """Some samples, given those of `earlier`. Together they make L, block by block."""

    points: Floats
    inverse: Floats
    """Of their own block of L."""
    drift: Floats
    """Their rows of L⁻¹F."""
    earlier: Whitened | None = None
    cross: Floats | None = None
    """Their whitened covariances with the earlier samples, a row for each of these."""

    @staticmethod
    def of(
        kernel: PointCovariances,
        noise: float,
        points: Floats,
        drift: Floats,
        earlier: Whitened | None = None,
    ) -> Whitened:
        matrices, cross = kernel.between(points, points), None
        if earlier is not None:
            cross = kernel.between(points, earlier.points) @ earlier.inverse.mT
            matrices -= cross @ cross.mT
            drift = drift - cross @ earlier.drift
        inverse = inverse_factors(matrices, noise)
        return Whitened(points, inverse, inverse @ drift, earlier, cross)

    def whiten(self, covariances: Floats, earlier: Floats | None = None) -> Floats:
        """Their rows of t, given the earlier samples' rows. It overwrites `covariances`."""
        if self.cross is not None and earlier is not None:
            covariances -= self.cross @ earlier
        return self.inverse @ covariances

    @property
    def all_drift(self) -> Floats:
        before = [] if self.earlier is None else [self.earlier.drift]
        return np.concatenate([*before, self.drift], axis=1)

    @property
    def all_points(self) -> Floats:
        before = [] if self.earlier is None else [self.earlier.points]
        return np.concatenate([*before, self.points], axis=1)

    def solve(self, whitened: Floats) -> Floats:
        """L⁻ᵀ by these columns, whose rows are the earlier samples and then these."""
        own = self.inverse.mT @ whitened[:, -self.points.shape[1] :]
        if self.earlier is None or self.cross is None:
            return own
        rest = whitened[:, : self.earlier.points.shape[1]] - self.cross.mT @ own
        return np.concatenate([self.earlier.inverse.mT @ rest, own], axis=1)


def trend_root(whitened_drift: Floats) -> Floats:
    """R such that RᵀR = (FᵀK⁻¹F)⁻¹, the covariance of the trend's coefficients, for one system."""
    information = whitened_drift.T @ whitened_drift
    return np.asarray(inverse_factors(information[None], _RIDGE * information[0, 0])[0])


def squares(whitened: Floats) -> Floats:
    """tᵀt for each support."""
    return np.asarray(np.einsum("...ij,...ij->...j", whitened, whitened))


def inverse_factors(matrices: Floats, noise: float) -> Floats:
    """Where rounding leaves a matrix indefinite, its samples are taken as a little noisier."""
    if not np.isfinite(matrices[:, 0]).all():
        raise np.linalg.LinAlgError("The covariances are not finite.")
    inverses = np.empty_like(matrices)
    _invert(matrices, noise, inverses, *call_arguments()[:2])
    return inverses


@kernel
def _invert(
    matrices: Floats, noise: float, out: Floats, letters: np.ndarray, sizes: np.ndarray
) -> None:
    for k in range(len(matrices)):
        added = noise
        while added < np.inf:
            for i in range(matrices.shape[1]):
                for j in range(i + 1):
                    out[k, i, j] = matrices[k, i, j]
                out[k, i, i] += added
            if invert_cholesky(out[k], letters, sizes):
                break
            added = max(added * _DAMPING_GROWTH, _FIRST_DAMPING * abs(matrices[k, 0, 0]), 1e-300)
