"""Kriging from the composites in hand, with any new ones added to them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from .._arrays import Booleans, Floats, Integers
from .._averages.solids.covariance import Groups, SpaceCovariance
from .._geometry.cores import cut_evenly
from .direct import damped_cholesky


def grouped(points: Floats, cores: Floats, runs: Integers, most: int) -> Groups:
    """Neighbours in one run, joined until there are at most `most` groups, or one to a run."""
    firsts = np.flatnonzero(np.diff(runs, prepend=-1))
    lengths = np.diff(firsts, append=len(runs))
    size = 1
    while (counts := -(-lengths // size)).sum() > max(most, len(firsts)):
        size += 1
    starts = cut_evenly(firsts.astype(float), (firsts + lengths).astype(float), counts)[1][:, 0]
    return Groups(points, np.append(starts.round().astype(np.int64), len(points)), cores)


def forward(factor: Floats, columns: Floats) -> Floats:
    if not len(factor):
        return columns
    return np.asarray(solve_triangular(factor, columns, lower=True, check_finite=False))


def _backward(factor: Floats, columns: Floats) -> Floats:
    if not len(factor):
        return columns
    return np.asarray(solve_triangular(factor, columns, trans=1, lower=True, check_finite=False))


def _factor(matrix: Floats) -> Floats:
    return damped_cholesky(matrix) if len(matrix) else matrix


class CompositeKriging:
    """The existing composites are factored once, whatever is added to them.

    `lift` is a constant that makes K positive definite. It changes no weight and no variance.
    The mean is a sum of the functions that `basis` gives, the first of which is a constant. Each
    has a coefficient with some prior `precision`: zero, if the weights must reproduce it exactly.
    """

    def __init__(
        self,
        covariance: SpaceCovariance,
        groups: Groups,
        lift: float,
        basis: Callable[[Groups], Floats],
        precisions: Floats,
    ) -> None:
        self.covariance, self.groups, self.lift, self._basis_at = covariance, groups, lift, basis
        self.factor = _factor(self._matrix(groups))
        self.basis = forward(self.factor, basis(groups))
        self.gram = self.basis.T @ self.basis + np.diag(precisions)

    def whitened(self, covariances: Floats) -> Floats:
        """Columns of covariances with the existing groups, as `Extended` takes them."""
        return forward(self.factor, covariances + self.lift)

    def extended(self, new: Groups) -> Extended:
        across = self.whitened(self.covariance.between(new, self.groups).T).T
        factor = _factor(self._matrix(new) - across @ across.T)
        basis = forward(factor, self._basis_at(new) - across @ self.basis)
        return Extended(self, new, across, factor, basis)

    def _matrix(self, groups: Groups) -> Floats:
        matrix = self.covariance.between(groups, groups)
        matrix += self.lift
        matrix.flat[:: len(matrix) + 1] += self.covariance.nugget * groups.nugget_shares
        return matrix


@dataclass(frozen=True, eq=False)
class Extended:
    existing: CompositeKriging
    new: Groups
    across: Floats
    factor: Floats
    basis: Floats

    def weights(
        self, old: Floats, to_new: Floats, wanted: Floats, used: Integers | None = None
    ) -> Floats:
        """A column for each support. `old` is whitened; `to_new` holds the new groups' covariances.

        `wanted` has the supports' means of the basis. With `used`, there is one support, and a
        column for each number of leading new groups.
        """
        new = self._whitened(old, to_new)
        kept, shortfalls, grams = self._stages(old, new, wanted, used)
        pulls = np.hstack(list(np.linalg.solve(grams, shortfalls)))
        on_new = _backward(self.factor, (new + self.basis @ pulls) * kept.T)
        on_old = old + self.existing.basis @ pulls - self.across.T @ on_new
        return np.vstack([_backward(self.existing.factor, on_old), on_new])

    def variances(
        self, old: Floats, to_new: Floats, wanted: Floats, within: Floats, used: Integers
    ) -> Floats:
        """A row for each number of leading new groups that is `used`."""
        new = self._whitened(old, to_new)
        kept, shortfalls, grams = self._stages(old, new, wanted, used)
        explained = np.einsum("ij,ij->j", old, old) + kept @ new**2
        known = grams[:, 0, 0] > 0  # Nothing is known of the mean before the first sample.
        of_the_mean = np.full(explained.shape, np.inf)
        pulls = np.linalg.inv(grams[known]) @ shortfalls[known]
        of_the_mean[known] = (shortfalls[known] * pulls).sum(axis=1)
        return np.asarray(within + self.existing.lift - explained + of_the_mean)

    def _stages(
        self, old: Floats, new: Floats, wanted: Floats, used: Integers | None
    ) -> tuple[Booleans, Floats, Floats]:
        """For each: its new groups, what simple kriging misses of the basis, and its precision."""
        kept = np.arange(len(new)) < np.reshape(len(new) if used is None else used, (-1, 1))
        basis = kept[:, None] * self.basis.T
        shortfalls = wanted - self.existing.basis.T @ old - basis @ new
        return kept, shortfalls, self.existing.gram + basis @ self.basis

    def _whitened(self, old: Floats, to_new: Floats) -> Floats:
        return forward(self.factor, to_new + self.existing.lift - self.across @ old)
