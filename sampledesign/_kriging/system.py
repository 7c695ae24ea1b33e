"""The kriging system that every solver shares.

The weights λ minimise λᵀ(K + noise)λ − 2λᵀk, where k is each sample's mean covariance with the
support. They must also reproduce each function of the drift. Ordinary kriging has one such
function, the constant, which makes the weights sum to one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._averages.covariance_model import CovarianceModel
from .._compiling.kernels import shared
from .._remembering import remembered

_LIFT = 50  # times γ across the points: ample for a power model of exponent up to about 1.95


@dataclass(frozen=True, eq=False)
class Drift:
    """The functions that the estimate must reproduce. The first is the constant."""

    at_samples: Floats
    """A row for each function."""
    on_support: Floats
    """Each function's mean over the support; or a column of them for each of several."""

    @staticmethod
    def constant(count: int) -> Drift:
        return Drift(np.ones((1, count)), np.ones(1))

    @remembered
    def _trends(self) -> tuple[Floats, Floats]:
        """An orthonormal basis of the other functions about their means, and the weights'
        coordinates in it."""
        if len(self.at_samples) == 1:
            return self.at_samples[1:].T, self.on_support[1:]
        means = self.at_samples[1:].mean(axis=1)
        basis, triangle = np.linalg.qr(self.at_samples[1:].T - means)
        return basis, np.linalg.solve(triangle.T, (self.on_support[1:].T - means).T)

    @property
    def trend_basis(self) -> Floats:
        return self._trends[0]

    @property
    def evenest_weights(self) -> Floats:
        """The weights nearest to equal that reproduce the drift."""
        basis, coordinates = self._trends
        return 1 / len(basis) + basis @ coordinates

    def part_of(self, values: Floats) -> Floats:
        """The least-squares fit of the drift to each column. What is left is a contrast, which
        can be added to unbiased weights."""
        basis = self.trend_basis
        return np.asarray(values.sum(axis=0) / len(values) + basis @ (basis.T @ values))


@dataclass(frozen=True, eq=False)
class KrigingSystem:
    covariance: CovarianceModel
    points: Floats
    noise: Floats
    """Each sample's nugget."""
    to_support: Floats
    drift: Drift

    @staticmethod
    def ordinary(
        covariance: CovarianceModel, points: Floats, to_support: Floats, noise: Floats | None = None
    ) -> KrigingSystem:
        noise = np.full(len(points), covariance.nugget) if noise is None else noise
        return KrigingSystem(covariance, points, noise, to_support, Drift.constant(len(points)))

    def matrix(self) -> Floats:
        matrix = self.covariance.matrix(self.points)
        matrix.flat[:: len(matrix) + 1] += self.noise
        return matrix


def error_variance(weights: Floats, product: Floats, to_support: Floats, within: float) -> Floats:
    """λᵀ(K + noise)λ − 2λᵀk + K̄(V, V) for any weights, given `product` = (K + noise)λ.

    With a column for each of several sets of weights, it gives a variance for each.
    """
    terms = product - 2 * to_support
    total = weights @ terms if weights.ndim == 1 else np.einsum("ij,ij->j", weights, terms)
    return np.asarray(total + within)


def definite_lift(covariance: CovarianceModel, points: Floats) -> float:
    """A constant that makes K positive definite among these points. It changes no variance."""
    if covariance.bounded:
        return 0.0
    diagonals = np.ptp(points, axis=0) * np.array([[1, 1], [1, -1]])
    return _LIFT * (covariance.sill - float(covariance.at(diagonals).min()))


@shared
def eliminate(gram: Floats, shortfall: Floats) -> None:
    """Make the system of the Lagrange multipliers triangular, in place.

    With L the Cholesky factor of K + noise, t = L⁻¹k and U = L⁻¹F for the drift F, the multipliers
    m solve `gram` m = `shortfall`, where `gram` = UᵀU and `shortfall` = f − Uᵀt. The variance is
    K̄(V, V) − tᵀt + Σ shortfall² / diagonal. Further axes hold further systems.
    """
    for pivot in range(len(shortfall)):
        for row in range(pivot + 1, len(shortfall)):
            ratio = gram[row, pivot] / gram[pivot, pivot]
            shortfall[row] -= ratio * shortfall[pivot]
            for column in range(pivot + 1, len(shortfall)):
                gram[row, column] -= ratio * gram[pivot, column]


@shared
def substitute(gram: Floats, shortfall: Floats) -> None:
    """After `eliminate`, replace `shortfall` by the multipliers."""
    for row in range(len(shortfall) - 1, -1, -1):
        for column in range(row + 1, len(shortfall)):
            shortfall[row] -= gram[row, column] * shortfall[column]
        shortfall[row] /= gram[row, row]
