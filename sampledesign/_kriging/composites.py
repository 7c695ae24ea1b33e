"""Ordinary kriging from the composites in hand, with any new ones added to them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from .._arrays import Floats, Integers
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
    """

    def __init__(self, covariance: SpaceCovariance, groups: Groups, lift: float) -> None:
        self.covariance, self.groups, self.lift = covariance, groups, lift
        self.factor = _factor(self._matrix(groups))
        self.ones = forward(self.factor, np.ones(len(groups)))

    def whitened(self, covariances: Floats) -> Floats:
        """Columns of covariances with the existing groups, as `Extended` takes them."""
        return forward(self.factor, covariances + self.lift)

    def extended(self, new: Groups) -> Extended:
        across = self.whitened(self.covariance.between(new, self.groups).T).T
        factor = _factor(self._matrix(new) - across @ across.T)
        return Extended(self, new, across, factor, forward(factor, 1 - across @ self.ones))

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
    ones: Floats

    def weights(self, old: Floats, to_new: Floats, used: Integers | None = None) -> Floats:
        """A column for each support. `old` is whitened; `to_new` holds the new groups' covariances.

        With `used`, there is one support, and a column for each number of leading new groups.
        """
        new, ones = self._whitened(old, to_new), self.ones[:, None]
        if used is not None:
            kept = np.arange(len(new))[:, None] < used
            new, ones = new * kept, ones * kept
        first = self.existing.ones
        shortfall = 1 - first @ old - (ones * new).sum(axis=0)
        gram = first @ first + (ones**2).sum(axis=0)
        on_new = _backward(self.factor, new + ones * (shortfall / gram))
        on_old = old + np.outer(first, shortfall / gram) - self.across.T @ on_new
        return np.vstack([_backward(self.existing.factor, on_old), on_new])

    def variances(
        self, old: Floats, to_new: Floats, within: Floats, used: Integers | None = None
    ) -> Floats:
        """A row for each number of leading new groups that is `used`; by default, one for all."""
        new, first = self._whitened(old, to_new), self.existing.ones
        kept = np.arange(len(new)) < np.reshape(len(new) if used is None else used, (-1, 1))
        ones = kept * self.ones
        shortfall, gram = 1 - first @ old - ones @ new, first @ first + ones @ self.ones
        explained = np.einsum("ij,ij->j", old, old) + kept @ new**2
        with np.errstate(divide="ignore"):  # Nothing is known of the mean before the first sample.
            of_the_mean = shortfall**2 / gram[:, None]
        return np.asarray(within + self.existing.lift - explained + of_the_mean)

    def _whitened(self, old: Floats, to_new: Floats) -> Floats:
        return forward(self.factor, to_new + self.existing.lift - self.across @ old)
