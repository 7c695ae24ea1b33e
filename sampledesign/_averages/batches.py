"""Covariances within each of many small groups of points, and their gradients.

Points are shaped (groups, count, 2). `terms` and `tables` are those of `pairs`.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._compiling.borrowing import borrowed
from .._compiling.kernels import kernel, vectorised
from .covariance_model import CovarianceModel
from .pairs import SPHERICAL, WEIGHT, add_row, to_unit
from .radial import look_up

_LEAST_SQUARED = 1e-30  # keeps the slope finite between points that coincide


@dataclass(frozen=True, eq=False)
class PointCovariances:
    covariance: CovarianceModel
    lift: float
    """Added to every covariance, to make a model with no sill positive definite."""

    @property
    def within(self) -> float:
        """The variance of a point, which keeps its nugget even where it falls on a sample."""
        return self.covariance.sill + self.covariance.nugget + self.lift

    def between(self, points: Floats, others: Floats) -> Floats:
        out = np.empty((len(points), points.shape[1], others.shape[1]))
        points, others = np.ascontiguousarray(points), np.ascontiguousarray(others)
        _fill(*self.covariance.arrays, points, others, self.lift, out)
        return out

    def pull(self, points: Floats, others: Floats, amounts: Floats) -> Floats:
        """The gradient at each point of Σ amounts × covariances with the others."""
        out = np.zeros(points.shape)
        points, others, amounts = map(np.ascontiguousarray, (points, others, amounts))
        _pull(*self.covariance.arrays, points, others, amounts, out)
        return out


@kernel
def _fill(
    terms: Floats, tables: Floats, points: Floats, others: Floats, lift: float, out: Floats
) -> None:
    tables, others, out = borrowed((tables, others, out))
    count = others.shape[1]
    work = np.empty((2, count))
    for group in range(len(points)):
        rows = out[group]
        for i in range(len(rows)):
            for j in range(count):
                rows[i, j] = lift
        for term in range(len(terms)):
            to_unit(terms, term, others[group], work)
            spherical, weight = terms[term, SPHERICAL] > 0, terms[term, WEIGHT]
            for i in range(len(rows)):
                x = terms[term, 0] * points[group, i, 0] + terms[term, 1] * points[group, i, 1]
                y = terms[term, 2] * points[group, i, 0] + terms[term, 3] * points[group, i, 1]
                add_row(tables[term, 0], spherical, weight, x, y, work, count, rows, i)


@vectorised
def _half_gradient(
    slopes: Floats, spherical: bool, x: float, y: float, work: Floats, amounts: Floats
) -> tuple[float, float]:
    along_x = along_y = 0.0
    if spherical:
        for j in range(len(amounts)):
            dx, dy = x - work[0, j], y - work[1, j]
            squared = dx * dx + dy * dy + _LEAST_SQUARED
            squared = squared if squared < 1.0 else 1.0
            slope = amounts[j] * 0.75 * (squared - 1.0) / math.sqrt(squared)
            along_x, along_y = along_x + slope * dx, along_y + slope * dy
    else:
        for j in range(len(amounts)):
            dx, dy = x - work[0, j], y - work[1, j]
            slope = amounts[j] * look_up(slopes, dx * dx + dy * dy)
            along_x, along_y = along_x + slope * dx, along_y + slope * dy
    return along_x, along_y


@kernel
def _pull(
    terms: Floats, tables: Floats, points: Floats, others: Floats, amounts: Floats, out: Floats
) -> None:
    tables, points, others, amounts = borrowed((tables, points, others, amounts))
    work, own = np.empty((2, others.shape[1])), np.empty((2, points.shape[1]))
    for group in range(len(points)):
        for term in range(len(terms)):
            # Both sets go through the same arithmetic, so a point is at no distance from itself.
            to_unit(terms, term, others[group], work)
            to_unit(terms, term, points[group], own)
            spherical, weight = terms[term, SPHERICAL] > 0, 2 * terms[term, WEIGHT]
            for i in range(points.shape[1]):
                x, y = _half_gradient(
                    tables[term, 1], spherical, own[0, i], own[1, i], work, amounts[group, i]
                )
                out[group, i, 0] += weight * (terms[term, 0] * x + terms[term, 2] * y)
                out[group, i, 1] += weight * (terms[term, 1] * x + terms[term, 3] * y)
