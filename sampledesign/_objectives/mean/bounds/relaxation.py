"""The relaxed design: weights on many candidates, with the samples shared out as fractions.

Its error measure is the best trial measure for a dual bound. Nothing here need be exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...._arrays import Floats, Integers
from .interior_point import Solver, cholesky_solver, minimise
from .raster import Footprint, Raster

_GAP = 3e-4  # of the variance expected
_RIDGE = 1e-10  # of the kernel's rise, since a smooth kernel's matrix is singular to rounding
_LIFT = 50  # times that rise: ample for a power model of exponent up to about 1.95
_WIDENING = 1.15  # of the step, each time that there are too many points
_IDLE = 0.05  # of the candidates' mean weight
_BLOCK = 0.65  # of the step between candidates: added ones stand about this far apart
_GROWTH = 0.33  # of the candidates: as many may be added when none is idle
_RIM_STEP = 0.8  # of the step inside: weight gathers on the edge of the ground


@dataclass(frozen=True, eq=False)
class Support:
    """Where the trial measure may put weight, in the raster's coordinates."""

    candidates: Floats
    candidate_pools: Integers
    existing: Floats
    existing_pools: Integers
    clusters: Integers
    """For each existing sample, the group that shares one weight in the programme."""

    @staticmethod
    def of(raster: Raster, counts: Integers, step: float, most: int) -> Support:
        """Candidates `step` apart, or as much farther as keeps the programme to `most` weights."""
        field = raster.field
        existing = raster.locate(field.existing)
        owners = np.repeat(np.arange(len(counts)), [len(pool.existing) for pool in field.pools])
        width = 1.0
        while True:
            clusters = _cells(existing / width, owners)[1]
            groups = int(clusters.max(initial=-1)) + 1
            if groups <= most / 2 or width > max(raster.shape):
                break
            width *= _WIDENING
        drilled = [
            footprint if count or not len(pool.existing) else None
            for footprint, pool, count in zip(raster.footprints, field.pools, counts, strict=True)
        ]
        inside = sum(len(footprint.nodes) for footprint in drilled if footprint)
        step = max(step, math.sqrt(inside / most), 1.0)
        while True:
            spots = [_candidates(raster, each, step) if each else existing[:0] for each in drilled]
            sizes = [len(each) for each in spots]
            if sum(sizes) + groups <= most or step > max(raster.shape):
                pools = np.repeat(np.arange(len(spots)), sizes)
                return Support(np.vstack(spots), pools, existing, owners, clusters)
            step *= _WIDENING

    @property
    def spots(self) -> Floats:
        return np.vstack([self.candidates, self.existing])


def relaxed_weights(
    raster: Raster,
    support: Support,
    kernel: Callable[[Floats], Floats],
    noises: Floats,
    counts: Integers,
    *,
    signed: bool,
    expected: float,
) -> Floats:
    """A weight for each of the support's spots; they sum to one.

    `kernel` gives the matrix among some spots, and `expected` is a rough size for the variance.
    """
    pools, new = raster.field.pools, len(support.candidates)
    sizes = np.bincount(support.clusters)
    centres = np.column_stack([np.bincount(support.clusters, x) for x in support.existing.T])
    spots = np.vstack([support.candidates, centres / sizes[:, None]])
    owners = np.append(support.candidate_pools, np.zeros(len(sizes), dtype=np.int64))
    owners[new + support.clusters] = support.existing_pools
    shares = np.array([pool.share for pool in pools])

    matrix = kernel(spots)
    matrix -= matrix.min()
    rise = float(matrix.max())
    # A constant changes nothing for weights of a fixed sum, and makes any model's matrix definite.
    matrix += _LIFT * rise
    diagonal = np.append(np.zeros(new), noises[owners[new:]] / sizes)
    matrix.flat[:: len(matrix) + 1] += diagonal + _RIDGE * rise
    # Where the counts are the best that money buys, a sample's price goes as its weight squared.
    typical = shares / np.maximum(counts + [len(pool.existing) for pool in pools], 1)
    tolls = noises * typical / math.sqrt(max(float(noises * typical**2 @ counts), 1e-300))
    tolls = np.append(tolls[owners[:new]] * counts.any(), np.zeros(len(sizes)))
    to_area = raster.interpolate(raster.to_area, spots)
    start = (shares / np.maximum(np.bincount(owners, minlength=len(pools)), 1))[owners]

    if not signed:
        matrix += np.outer(tolls, tolls)
        programme: _NonNegative = _NonNegative(matrix, to_area, owners)
        x = start
    else:
        programme = _Signed(matrix, to_area, owners, tolls[:new])
        x = np.append(start, 2 * start[:new])
    slack = programme.apply(x)
    if len(slack):
        dual = (expected + np.ptp(matrix @ start - to_area)) / (slack * len(slack))
        x = minimise(programme, x, slack, dual, _GAP * expected)
    else:
        x = x - programme.newton(slack)(programme.gradient(x))
    weights = np.append(x[:new], (x[new : len(spots)] / sizes)[support.clusters])
    return np.asarray(weights / weights.sum())


def exchanged(
    raster: Raster, support: Support, weights: Floats, potential: Floats, signed: bool
) -> Support:
    """The busy candidates, and new ones where the potential strays most beyond its values there."""
    if not len(support.candidates):
        return support
    sizes = np.abs(weights[: len(support.candidates)])
    busy = sizes >= _IDLE * sizes.mean()
    at_candidates = raster.interpolate(potential, support.candidates)
    spots, pools = [support.candidates[busy]], [support.candidate_pools[busy]]
    for pool in np.unique(support.candidate_pools):
        own, footprint = support.candidate_pools == pool, raster.footprints[pool]
        rim = footprint.rim[:, :2]
        values = np.append(potential.ravel()[footprint.nodes], raster.interpolate(potential, rim))
        strays = at_candidates[own].min() - values
        if signed:
            strays = np.maximum(strays, values - at_candidates[own].max())
        # One to a small block, or they would all crowd into the deepest dip.
        wanted = int(own.sum())
        block = max((len(footprint.nodes) / wanted) ** 0.5 * _BLOCK, 1.0)
        worst = np.flatnonzero(strays > 0)
        worst = worst[np.argsort(-strays[worst])]
        inner = worst < len(footprint.nodes)
        found = np.empty((len(worst), 2))
        found[inner] = raster.spots(footprint.nodes[worst[inner]])
        found[~inner] = rim[worst[~inner] - len(footprint.nodes)]
        blocks = (found // block) @ [raster.shape[1], 1]
        first = np.sort(np.unique(blocks, return_index=True)[1])
        added = found[first[: max(int((own & ~busy).sum()), int(_GROWTH * wanted))]]
        if not (own & busy).any():
            added = np.vstack([added, support.candidates[own][:1]])
        spots.append(added)
        pools.append(np.full(len(added), pool))
    return replace(support, candidates=np.vstack(spots), candidate_pools=np.concatenate(pools))


class _NonNegative:
    """Minimise λᵀQλ/2 − kᵀλ over λ ≥ 0, keeping the sum in each pool."""

    def __init__(self, matrix: Floats, to_area: Floats, owners: Integers) -> None:
        self._matrix, self._to_area = matrix, to_area
        self._members = (owners[:, None] == np.unique(owners)).astype(float)
        self.limits = np.zeros(len(owners))

    def gradient(self, x: Floats) -> Floats:
        slope = self._matrix @ x - self._to_area
        return np.asarray(slope - slope.mean())

    def apply(self, x: Floats) -> Floats:
        return x

    def adjoint(self, y: Floats) -> Floats:
        return y

    def newton(self, weights: Floats) -> Solver:
        return self._keeping_sums(self._matrix.copy(), weights)

    def _keeping_sums(self, matrix: Floats, diagonal: Floats) -> Solver:
        matrix.flat[: len(diagonal) * (len(matrix) + 1) : len(matrix) + 1] += diagonal
        solve = cholesky_solver(matrix)
        responses = solve(self._members)
        to_multipliers = np.linalg.inv(self._members.T @ responses)

        def step(right: Floats) -> Floats:
            free = solve(right)
            return np.asarray(free - responses @ (to_multipliers @ (free @ self._members)))

        return step


class _Signed(_NonNegative):
    """The same for any λ, plus (tollsᵀt)²/2. x is λ, then t ≥ |λ| for the candidates."""

    def __init__(self, matrix: Floats, to_area: Floats, owners: Integers, tolls: Floats) -> None:
        super().__init__(matrix, to_area, owners)
        self._tolls = tolls
        self.limits = np.zeros(2 * len(tolls))

    def gradient(self, x: Floats) -> Floats:
        weights, sizes = np.split(x, [len(self._matrix)])
        return np.append(super().gradient(weights), self._tolls * (self._tolls @ sizes))

    def apply(self, x: Floats) -> Floats:
        weights, sizes = x[: len(self._tolls)], x[len(self._matrix) :]
        return np.append(sizes + weights, sizes - weights)

    def adjoint(self, y: Floats) -> Floats:
        up, down = np.split(y, 2)
        return np.concatenate([up - down, np.zeros(len(self._matrix) - len(up)), up + down])

    def newton(self, weights: Floats) -> Solver:
        tolls, new = self._tolls, len(self._tolls)
        up, down = np.split(weights, 2)
        both, lean = up + down, up - down
        damping = 1 + tolls @ (tolls / both)
        column = lean * tolls / both / math.sqrt(damping)
        matrix = self._matrix.copy()
        matrix[:new, :new] += np.outer(column, column)
        solve = self._keeping_sums(matrix, 4 * up * down / both)

        def sizes_for(right: Floats) -> Floats:
            return np.asarray((right - tolls * (tolls @ (right / both)) / damping) / both)

        def step(right: Floats) -> Floats:
            for_weights, for_sizes = np.split(right.copy(), [len(matrix)])
            for_weights[:new] -= lean * sizes_for(for_sizes)
            moved = solve(for_weights)
            return np.append(moved, sizes_for(for_sizes - lean * moved[:new]))

        return step


def _cells(spots: Floats, owners: Integers) -> tuple[Integers, Integers]:
    """The first spot in each unit square of each pool, and each spot's square."""
    i, j = spots.astype(np.int64).T
    keys = (owners * (i.max(initial=0) + 1) + i) * (j.max(initial=0) + 1) + j
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _candidates(raster: Raster, footprint: Footprint, step: float) -> Floats:
    """A square lattice on the ground, and points along its outline."""
    i, j = (np.arange(step / 2, size - 1, step) for size in raster.shape)
    lattice = np.stack(np.meshgrid(i, j, indexing="ij"), axis=-1).reshape(-1, 2)
    nearest = np.ravel_multi_index(tuple(lattice.round().astype(np.int64).T), raster.shape)
    nodes = np.append(footprint.nodes, -1)
    inside = nodes[np.searchsorted(footprint.nodes, nearest)] == nearest
    rim = footprint.rim[:, :2]
    first = _cells(rim / (_RIM_STEP * step), np.zeros(len(rim), dtype=np.int64))[0]
    return np.vstack([lattice[inside], rim[first]])
