"""Covariances between composites in space, alone or in groups."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._arrays import Floats, Integers
from ..._compiling.kernels import inner, kernel, vectorised
from ..._remembering import remembered
from ..._variogram.nesting import Variogram
from ..covariance_model import Term
from ..profile import profile_of
from ..radial import NODES, look_up

_ROWS_AT_ONCE = 256  # groups: a panel this high against thousands stays within a few megabytes


@dataclass(frozen=True, eq=False)
class Groups:
    """Runs of points, each of which is read as its mean by length. A run may be empty."""

    points: Floats
    starts: Integers
    """Of each run, and then the end of the last."""
    cores: Floats
    """The length that each point stands for, over the `core_length` of the variogram."""

    @staticmethod
    def evenly(points: Floats, size: int = 1) -> Groups:
        """Runs of one size, of whole cores."""
        return Groups(points, np.arange(0, len(points) + 1, size), np.ones(len(points)))

    @staticmethod
    def joined(parts: Sequence[Groups]) -> Groups:
        return Groups(
            np.concatenate([np.empty((0, 3)), *(part.points for part in parts)]),
            np.concatenate([[0], *(part.sizes for part in parts)]).cumsum(),
            np.concatenate([[], *(part.cores for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, some: slice) -> Groups:
        first, last, _ = some.indices(len(self))
        starts = self.starts[first : last + 1]
        own = slice(starts[0], starts[-1])
        return Groups(self.points[own], starts - starts[0], self.cores[own])

    @remembered
    def sizes(self) -> Integers:
        return self.starts[1:] - self.starts[:-1]

    @remembered
    def nugget_shares(self) -> Floats:
        """The nugget of a run over that of one core, which goes inversely as its length."""
        totals = np.bincount(self._runs, self.cores, len(self))
        return np.asarray(1 / np.where(totals > 0, totals, 1.0))

    @remembered
    def shares(self) -> Floats:
        """Of each point in the mean of its run."""
        return np.asarray(self.cores * self.nugget_shares[self._runs])

    def means(self, values: Floats) -> Floats:
        """Of rows that belong to the points. An empty run gives zero."""
        if len(values) == len(self) and self.sizes.all():
            return values
        means, filled = np.zeros((len(self), *values.shape[1:])), self.sizes > 0
        means[filled] = np.add.reduceat((values.T * self.shares).T, self.starts[:-1][filled])
        return means

    @remembered
    def _runs(self) -> Integers:
        return np.repeat(np.arange(len(self)), self.sizes)


@dataclass(frozen=True, eq=False)
class SpaceCovariance:
    """`CovarianceModel` for lags in three dimensions. No method includes the nugget."""

    terms: tuple[Term, ...]
    nugget: float
    bounded: bool

    @staticmethod
    @lru_cache(maxsize=64)
    def of(variogram: Variogram) -> SpaceCovariance:
        terms = tuple(
            Term(part._weight, part._to_unit(3), profile_of(part)) for part in variogram.structures
        )
        return SpaceCovariance(terms, variogram.nugget, math.isfinite(variogram.total_sill))

    @remembered
    def sill(self) -> float:
        return sum((term.weight * term.profile.sill for term in self.terms), 0.0)

    def matrix(self, rows: Floats, columns: Floats | None = None) -> Floats:
        return self.between(
            Groups.evenly(rows), Groups.evenly(rows if columns is None else columns)
        )

    def between(self, rows: Groups, columns: Groups) -> Floats:
        """The mean of K between each pair of groups."""
        out = np.zeros((len(rows), len(columns)))
        if len(rows.points) and len(columns.points):
            _fill(
                *self._arrays, rows.points, rows.starts, rows.cores,
                columns.points, columns.starts, columns.cores, out,
            )  # fmt: skip
        return out

    def variances_of_sums(self, groups: Groups, weights: Floats) -> Floats:
        """λᵀ(K + nugget)λ for each column of weights, without ever holding the whole matrix."""
        total = self.nugget * groups.nugget_shares @ weights**2
        for first in range(0, len(groups), _ROWS_AT_ONCE):
            last = first + _ROWS_AT_ONCE
            panel = self.between(groups[first:last], groups[:last])
            panel[:, :first] *= 2
            total += np.einsum("ij,ij->j", weights[first:last], panel @ weights[:last])
        return np.asarray(total)

    @remembered
    def _arrays(self) -> tuple[Floats, Floats]:
        rows = [[*term.transform.ravel(), term.weight, term.spherical] for term in self.terms]
        tables = [term.profile.covariance for term in self.terms]
        return np.array(rows).reshape(-1, 11), np.array(tables).reshape(-1, *NODES.shape)


@vectorised
def _add_row(
    table: Floats,
    spherical: bool,
    weight: float,
    x: float,
    y: float,
    z: float,
    others: Floats,
    line: Floats,
) -> None:
    if spherical:
        for j in range(len(line)):
            squared = (others[0, j] - x) ** 2 + (others[1, j] - y) ** 2 + (others[2, j] - z) ** 2
            squared = squared if squared < 1.0 else 1.0
            line[j] += weight * (1.0 - math.sqrt(squared) * (1.5 - 0.5 * squared))
    else:
        for j in range(len(line)):
            squared = (others[0, j] - x) ** 2 + (others[1, j] - y) ** 2 + (others[2, j] - z) ** 2
            line[j] += weight * look_up(table, squared)


@inner
def _to_unit(terms: Floats, points: Floats, origin: Floats) -> Floats:
    mapped = np.empty((len(terms), 3, len(points)))
    for term in range(len(terms)):
        for j in range(len(points)):
            x, y, z = points[j, 0] - origin[0], points[j, 1] - origin[1], points[j, 2] - origin[2]
            for axis in range(3):
                a, b, c = (
                    terms[term, 3 * axis],
                    terms[term, 3 * axis + 1],
                    terms[term, 3 * axis + 2],
                )
                mapped[term, axis, j] = a * x + b * y + c * z
    return mapped


@kernel
def _fill(
    terms: Floats,
    tables: Floats,
    rows: Floats,
    row_starts: Integers,
    row_cores: Floats,
    columns: Floats,
    column_starts: Integers,
    column_cores: Floats,
    out: Floats,
) -> None:
    own, others = _to_unit(terms, rows, rows[0]), _to_unit(terms, columns, rows[0])
    line = np.empty(len(columns))
    for group in range(len(out)):
        length = 0.0
        for i in range(row_starts[group], row_starts[group + 1]):
            length += row_cores[i]
        if not length:
            continue
        for j in range(len(line)):
            line[j] = 0.0
        for i in range(row_starts[group], row_starts[group + 1]):
            for term in range(len(terms)):
                x, y, z = own[term, 0, i], own[term, 1, i], own[term, 2, i]
                weight = terms[term, 9] * row_cores[i] / length
                _add_row(tables[term], terms[term, 10] > 0, weight, x, y, z, others[term], line)
        for other in range(out.shape[1]):
            first, last = column_starts[other], column_starts[other + 1]
            if last - first == 1:
                out[group, other] = line[first]
            elif last > first:
                total = cores = 0.0
                for j in range(first, last):
                    total += column_cores[j] * line[j]
                    cores += column_cores[j]
                out[group, other] = total / cores
