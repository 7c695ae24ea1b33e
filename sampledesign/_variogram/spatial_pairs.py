"""Pairs of composites in three dimensions, and their sums by lag."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Floats, Integers

_BANDS = (0.0, 1 / 64, 1 / 16, 1 / 4, 1.0)
"""Of the cutoff. Each band of distance is thinned by itself, so the few short pairs all stay."""
_MOST_IN_BAND, _PROBED = 400_000, 1500
_NEARLY_WHOLE = 0.5  # of a core
_CELL_GROWTH = 0.45
"""The logarithm of the ratio between neighbouring cells. A lag far from the origin need not be
known as finely as a near one, and each axis may have a range of another order."""


@dataclass(frozen=True, eq=False)
class Pairs:
    heads: Integers
    tails: Integers
    lags: Floats
    half_squares: Floats
    counts: Floats
    """How many pairs each stands for: more than 1 where they were thinned."""
    nuggets: Floats
    """How many times the nugget of one core each half square holds: more for shorter composites."""

    def of(self, values: Floats) -> Pairs:
        """The same pairs, with other values."""
        return replace(self, half_squares=0.5 * (values[self.heads] - values[self.tails]) ** 2)


@dataclass(frozen=True, eq=False)
class Cells:
    """Classes of pairs with about the same lag, each at its mean lag."""

    lags: Floats
    sums: Floats
    """Three rows, summed with the weights of the pairs: of one, of the half squares, and of the
    nuggets."""
    group_sums: Floats
    """For each group of composites, the part of `sums` that it has a share in."""

    def without(self, group: int) -> Cells:
        return replace(self, sums=np.maximum(self.sums - self.group_sums[group], 0.0))


def pairs_within(points: Floats, cores: Floats, values: Floats, cutoff: float) -> Pairs:
    """All the pairs up to `cutoff` apart, or a seeded share in which every point takes part."""
    order = np.random.default_rng(0).permutation(len(points))
    probes = KDTree(points[order[:_PROBED]])
    radii = cutoff * np.array(_BANDS)
    totals = (probes.count_neighbors(probes, radii[1:]) - probes.n) / 2
    totals *= (len(points) / probes.n) ** 2
    found, counts = [], []
    for near, far, total in zip(radii[:-1], radii[1:], totals, strict=True):
        parts = max(math.ceil(total / _MOST_IN_BAND), 1)
        for rows in np.array_split(order, parts):
            ends = rows[KDTree(points[rows]).query_pairs(far, output_type="ndarray")]
            lags = points[ends[:, 0]] - points[ends[:, 1]]
            found.append(ends[np.einsum("pi,pi->p", lags, lags) > near**2])
            counts.append(np.full(len(found[-1]), float(parts)))
    heads, tails = np.vstack(found).T
    return _pairs(points, cores, values, heads, tails, np.concatenate(counts))


def pairs_along(
    points: Floats, cores: Floats, values: Floats, holes: Integers, most_steps: int
) -> Pairs:
    """Within each hole, whose composites stand together and in order. These show the nugget of one
    core, so much shorter composites take no part."""
    steps, whole = range(1, most_steps + 1), cores >= _NEARLY_WHOLE
    tails = [
        np.flatnonzero((holes[step:] == holes[:-step]) & whole[step:] & whole[:-step])
        for step in steps
    ]
    heads = np.concatenate([rows + step for rows, step in zip(tails, steps, strict=True)])
    return _pairs(points, cores, values, heads, np.concatenate(tails), np.ones(len(heads)))


def _pairs(
    points: Floats, cores: Floats, values: Floats, heads: Integers, tails: Integers, counts: Floats
) -> Pairs:
    half_squares = 0.5 * (values[heads] - values[tails]) ** 2
    nuggets = (1 / cores[heads] + 1 / cores[tails]) / 2
    return Pairs(heads, tails, points[heads] - points[tails], half_squares, counts, nuggets)


def cells_of(pairs: Pairs, axes: Floats, finest: float, groups: Integers) -> Cells:
    """The cells are boxes along the rows of `axes`, the smallest about half of `finest` wide."""
    turned = pairs.lags @ axes.T
    places = np.rint(np.arcsinh(turned / finest) / _CELL_GROWTH).astype(np.int64)
    side = 2 * int(np.abs(places).max(initial=0)) + 1
    codes: Integers = places @ np.array([1, side, side**2])
    weights = pairs.counts / pairs.nuggets  # so a composite counts by its length
    # A lag and its opposite are the same pair.
    signed, codes = np.where(codes < 0, -weights, weights), np.abs(codes)
    filled = np.bincount(codes) > 0
    filled[:1] = False
    cell, size = np.where(filled, np.cumsum(filled), 0)[codes], int(filled.sum()) + 1
    amounts = (weights, weights * pairs.half_squares, pairs.counts)
    sums = np.array([np.bincount(cell, amount, size) for amount in amounts], dtype=float)[:, 1:]
    lags = np.array([np.bincount(cell, signed * part, size)[1:] for part in pairs.lags.T]) / sums[0]
    first, second, count = groups[pairs.heads], groups[pairs.tails], int(groups.max()) + 1
    of_first, of_second = (
        first * size + cell,
        np.where(first == second, count, second) * size + cell,
    )
    group_sums = np.array([
        np.bincount(of_first, amount, (count + 1) * size)
        + np.bincount(of_second, amount, (count + 1) * size)
        for amount in amounts
    ])  # fmt: skip
    return Cells(lags.T, sums, group_sums.reshape(3, -1, size).swapaxes(0, 1)[:count, :, 1:])
