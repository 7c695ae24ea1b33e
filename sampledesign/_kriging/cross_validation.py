"""Leave-one-out kriging errors, in closed form.

With Q the samples' block of the inverse kriging matrix, a sample's value less its estimate from
the others is (Qz)ᵢ / Qᵢᵢ, and the variance of that error is 1 / Qᵢᵢ (Dubrule's formula).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth, solve_triangular

from .._arrays import Floats, Integers
from .._averages.covariance_model import CovarianceModel
from .._averages.solids.covariance import Groups, SpaceCovariance
from .direct import damped_cholesky

_MOST_AT_ONCE, _MOST_IN_TILE = 1000, 160
"""Beyond the first, a sample is estimated from its own tile, so the time grows as the count."""
_MOST_IN_HOLE = 24  # composites, evenly spread, that stand for a longer hole
_DAMPING = 1e-10  # of the samples' variance: keeps the inverse of a smooth model meaningful
_INESTIMABLE = 1e-9  # from a leverage of 1: the drift cannot be fitted without such a sample


@dataclass(frozen=True, eq=False)
class LeftOut:
    """One entry for each spot that could be estimated from the others."""

    rows: Integers
    """The first sample on each spot."""
    values: Floats
    errors: Floats
    """The value less its estimate."""
    variances: Floats
    dependence: float
    """The sum of the squared correlations between all the errors, each one's own included."""

    @staticmethod
    def joined(parts: Sequence[LeftOut]) -> LeftOut:
        return LeftOut(
            np.concatenate([np.empty(0, np.int64), *(part.rows for part in parts)]),
            np.concatenate([[], *(part.values for part in parts)]),
            np.concatenate([[], *(part.errors for part in parts)]),
            np.concatenate([[], *(part.variances for part in parts)]),
            sum(part.dependence for part in parts),
        )

    @property
    def squares(self) -> Floats:
        """Each squared error over its variance: 1 on average, if the model is right."""
        return self.errors**2 / self.variances


def leave_one_out(
    covariance: CovarianceModel | SpaceCovariance,
    points: Floats,
    values: Floats,
    drift: Floats | None = None,
    link: Callable[[Floats], Floats] | None = None,
    cores: Floats | None = None,
) -> LeftOut:
    """Estimate each value from the others. Twin samples are averaged, and left out together.

    `drift` has a row for each sample and a column for each function, the constant among them; by
    default it is the constant alone. `link` turns `covariance` into that of `values`. `cores` is
    each sample's length over that which the nugget is for; by default, one.
    """
    drift = np.ones((len(points), 1)) if drift is None else drift
    cores = np.ones(len(points)) if cores is None else cores
    _, first, spot = np.unique(points, axis=0, return_index=True, return_inverse=True)
    spot = spot.ravel()
    shares = cores / np.bincount(spot, cores)[spot]
    means = np.array([np.bincount(spot, shares * own) for own in (values, *drift.T)], float).T
    link = link or np.asarray
    nuggets = link(covariance.sill + covariance.nugget / cores) - link(np.array([covariance.sill]))
    noises = np.bincount(spot, shares**2 * nuggets)
    parts = []
    most = _MOST_AT_ONCE if len(first) <= _MOST_AT_ONCE else _MOST_IN_TILE
    for tile in _tiles(points[first], np.arange(len(first)), most):
        matrix = link(covariance.matrix(points[first[tile]]))
        matrix.flat[:: len(tile) + 1] += noises[tile]
        parts += _within(matrix, first[tile], means[tile, 0], means[tile, 1:])
    return LeftOut.joined(parts)


def leave_holes_out(
    covariance: SpaceCovariance,
    points: Floats,
    cores: Floats,
    values: Floats,
    holes: Sequence[str | int],
    drift: Floats | None = None,
) -> LeftOut:
    """Estimate the mean of each hole's composites from the means of the other holes."""
    owners = np.unique(holes, return_inverse=True)[1]
    whole = np.split(np.argsort(owners, kind="stable"), np.bincount(owners).cumsum()[:-1])
    runs = [
        rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_IN_HOLE)).round().astype(int)]
        for rows in whole
    ]
    each = [Groups(points[rows], np.array([0, len(rows)]), cores[rows]) for rows in runs]
    first = np.array([rows[0] for rows in runs])
    columns = np.column_stack([values, np.ones(len(points)) if drift is None else drift])
    means = np.array([np.average(columns[rows], 0, cores[rows]) for rows in runs])
    middles = np.array([points[rows].mean(axis=0) for rows in runs])
    parts = []
    for tile in _tiles(middles, np.arange(len(runs)), _MOST_IN_TILE):
        groups = Groups.joined([each[hole] for hole in tile])
        matrix = covariance.between(groups, groups)
        matrix += np.diag(covariance.nugget * groups.nugget_shares)
        parts += _within(matrix, first[tile], means[tile, 0], means[tile, 1:])
    return LeftOut.joined(parts)


def _tiles(points: Floats, rows: Integers, most: int) -> Iterator[Integers]:
    """Halve the samples across their longer side, until each part is small enough."""
    if len(rows) <= most:
        yield rows
        return
    order = np.argsort(points[rows, np.argmax(np.ptp(points[rows], axis=0))], kind="stable")
    for half in np.array_split(rows[order], 2):
        yield from _tiles(points, half, most)


def _within(matrix: Floats, rows: Integers, values: Floats, drift: Floats) -> list[LeftOut]:
    count = len(rows)
    basis = orth(drift / np.maximum(np.abs(drift).max(axis=0), np.finfo(float).tiny))
    kept = np.sum(basis**2, axis=1) < 1 - _INESTIMABLE
    # On contrasts, a generalised covariance is positive definite whether or not there is a sill.
    matrix -= basis @ (basis.T @ matrix)
    matrix -= (matrix @ basis) @ basis.T
    scale = float(np.trace(matrix)) / count
    if not (kept.any() and scale > 0):
        return []
    matrix = matrix / scale + basis @ basis.T + _DAMPING * np.eye(count)
    root = solve_triangular(damped_cholesky(matrix), np.eye(count), lower=True, check_finite=False)
    root -= (root @ basis) @ basis.T
    precision = (root.T @ root)[kept]
    diagonal = precision[:, kept].diagonal()
    errors = precision @ (values - basis @ (basis.T @ values)) / diagonal
    dependence = float(np.sum(precision[:, kept] ** 2 / np.outer(diagonal, diagonal)))
    return [LeftOut(rows[kept], values[kept], errors, scale / diagonal, dependence)]
