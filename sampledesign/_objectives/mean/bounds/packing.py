"""Bounds for non-negative weights, after the linear-programming bound of sphere packing."""

import math
from collections.abc import Sequence

import numpy as np

from ...._arrays import Floats, Integers
from .dual import Dual, Potential, flat_dual
from .field import Field, Outline
from .minorant import Minorant, Waves, overlap
from .raster import Convolution, Raster
from .relaxation import Support, exchanged, relaxed_weights

_CANDIDATES_PER_SPACING = 3.7  # with fewer, the potential sags between them near the edge
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 400, 1400  # the programme costs the cube of their number
_LEAST_PER_SAMPLE = 4  # candidates: with fewer, the potential sags between them
_ROUNDS = 2  # the second moves the idle candidates to where the first left the potential lowest
_STENCIL = 10  # points of Lagrange's interpolation, a radian of the fastest wave apart
_LEBESGUE = 2.0  # above the sum of that stencil's absolute weights, in its middle interval


def minorants_of(field: Field, counts: Integers) -> list[Minorant]:
    count, terms = field.even_count(counts), field.mean.covariance.terms
    detail = field.detail / len(terms)
    even = not can_fit(field, counts)
    return [Minorant.fit(term, Outline.of(field, term), count, detail, even) for term in terms]


def even_dual(field: Field, minorants: Sequence[Minorant]) -> Dual:
    """The bound of a uniform trial measure, which needs only an area and a perimeter.

    With u uniform on the area, σ² ≥ (C₀ + R(0)) Σλ² − 2 max Ru + u·R·u.
    """
    constant = -field.rounding
    for minorant, term in zip(minorants, field.highest.terms, strict=True):
        outline, lags = minorant.outline, minorant.lags
        rings = np.pi * np.diff(lags**2) / outline.area
        most = minorant.most_remainder(term)
        # At worst the area covers just the lags where R is largest. Any level gives a true bound.
        order = np.argsort(-most)
        level = most[order[np.searchsorted(np.cumsum(rings[order])[:-1], 1.0)]]
        constant -= 2 * (level + np.maximum(most - level, 0.0) @ rings)
        constant += minorant.least_remainder() @ (rings * overlap(outline, lags[1:]))
    return flat_dual(field, _noises(field, minorants).tolist(), float(constant))


def can_fit(field: Field, counts: Integers) -> bool:
    """Whether the samples are few enough for `fitted_dual` to repay its time."""
    return _LEAST_PER_SAMPLE * field.even_count(counts) <= _most_candidates(field)


def fitted_dual(raster: Raster, minorants: Sequence[Minorant], counts: Integers) -> Dual:
    """The bound of the best trial measure ν, which knows the edges and the ground rules.

    σ² ≥ (C₀ + R(0)) Σλ² + 2 Σ λ (hν − k) − ν·h·ν + K̄(V, V).
    """
    field, noises = raster.field, _noises(raster.field, minorants)
    count = field.even_count(counts)
    kernel = _Kernel(raster, minorants)
    step = math.sqrt(raster.cells / max(count * _CANDIDATES_PER_SPACING**2, _FEWEST_CANDIDATES))
    support = Support.of(raster, counts, step, _most_candidates(field))
    expected = float(noises.mean()) / count + field.rounding
    rounds = _ROUNDS if len(support.candidates) else 1
    for round_ in range(rounds):
        weights = relaxed_weights(
            raster, support, kernel.among, noises, counts, signed=False, expected=expected
        )
        potential, energy = kernel.potential(support.spots, weights)
        potential -= raster.to_area + raster.shortfall
        if round_ + 1 < rounds:
            support = exchanged(raster, support, weights, potential, False)
    at_existing = field.by_pool(raster.interpolate(potential, support.existing))
    rows = zip(field.pools, noises, at_existing, raster.footprints, strict=True)
    return Dual(
        field.mean.within - energy - field.rounding,
        tuple(
            Potential(pool.share, noise, existing, raster.lowest(potential, footprint))
            for pool, noise, existing, footprint in rows
        ),
    )


def _most_candidates(field: Field) -> int:
    return int(_MOST_CANDIDATES * math.sqrt(field.detail))


def _noises(field: Field, minorants: Sequence[Minorant]) -> Floats:
    peak = sum(minorant.peak for minorant in minorants)
    return np.array([pool.nugget + max(pool.sill - peak, 0.0) for pool in field.pools])


class _Kernel:
    """The sum of the structures' minorants, on a raster. It is smooth, so a coarse lattice
    carries it."""

    def __init__(self, raster: Raster, minorants: Sequence[Minorant]) -> None:
        self._shape = raster.shape
        self._peak = sum(minorant.peak for minorant in minorants)
        self._maps = [raster.to_unit(minorant.term) for minorant in minorants]
        lengths = np.array([np.hypot(*each) for each in self._maps])
        bands = np.array([[minorant.waves.band] for minorant in minorants])
        self._steps: Floats = np.minimum(1 / np.max(bands * lengths, axis=0), raster.shape)
        self._lengths = lengths
        # The lattice reaches beyond the site, where h need not lie under K.
        span = np.add(raster.shape, (_STENCIL + 2) * self._steps)
        self._span: Floats = span
        self._waves = [
            Waves(each.waves.frequencies, each.waves.amplitudes, float(length @ span))
            for each, length in zip(minorants, lengths, strict=True)
        ]

    def among(self, spots: Floats) -> Floats:
        return self._at(*(np.subtract.outer(x, x) for x in spots.T))

    def potential(self, spots: Floats, weights: Floats) -> tuple[Floats, float]:
        """For a ν very near these weights: values at the nodes whose interpolant is nowhere above
        hν, and a number no less than ν·h·ν."""
        rows, columns = (int(size) for size in self._span / self._steps)
        axes = list(zip(self._steps, (rows, columns), strict=True))
        x, y = (_lagrange(at, *axis) for at, axis in zip(spots.T, axes, strict=True))
        masses = x.T @ (weights[:, None] * y)
        masses /= masses.sum()
        convolution = Convolution((rows, columns), np.full(2, np.inf))
        (di, dj), (far_i, far_j) = self._steps, self._span
        spectrum = convolution.spectrum(
            lambda i, j: self._at(np.clip(i * di, -far_i, far_i), np.clip(j * dj, -far_j, far_j))
        )
        coarse = convolution(spectrum, masses)
        x, y = (
            _lagrange(np.arange(float(size)), *axis)
            for size, axis in zip(self._shape, axes, strict=True)
        )
        fine = x @ coarse @ y.T

        mass = float(np.abs(masses).sum())
        tabulation = mass * sum(waves.error for waves in self._waves)
        nodal = math.prod(k + 0.5 for k in range(_STENCIL // 2)) ** 2 / math.factorial(_STENCIL)
        interpolation = mass * nodal * self._derivative(_STENCIL, self._steps)
        at_nodes = _LEBESGUE**2 * tabulation + (1 + _LEBESGUE) * interpolation
        # Second differences give the curvature, to within a third of the fourth derivative.
        curvature = sum(max(float(np.diff(fine, 2, axis).max()), 0.0) for axis in (0, 1))
        curvature += 2 * (4 * at_nodes + mass * self._derivative(4, np.ones(2)) / 3)
        fine += self._peak - at_nodes - curvature / 8
        return fine, float(np.sum(masses * coarse)) + self._peak + mass * tabulation

    def _derivative(self, order: int, steps: Floats) -> float:
        """No derivative of h along the axes is larger, with these steps as the units."""
        return sum(
            waves.derivative(order) * float(np.max(length * steps)) ** order
            for waves, length in zip(self._waves, self._lengths, strict=True)
        )

    def _at(self, i: Floats, j: Floats) -> Floats:
        """h − h(0) at offsets on the raster."""
        total = np.zeros(np.broadcast_shapes(i.shape, j.shape))
        for waves, ((a, b), (c, d)) in zip(self._waves, self._maps, strict=True):
            total += waves.at(np.sqrt((a * i + b * j) ** 2 + (c * i + d * j) ** 2))
        return total


def _lagrange(positions: Floats, step: float, size: int) -> Floats:
    """The matrix that interpolates a lattice, which starts half a stencil before zero."""
    first = (positions / step).astype(np.int64)
    within = positions / step - first + _STENCIL // 2 - 1
    matrix = np.zeros((len(positions), size))
    for k in range(_STENCIL):
        others = np.delete(np.arange(_STENCIL), k)
        weights = np.prod((within[:, None] - others) / (k - others), axis=1)
        matrix[np.arange(len(positions)), first + k] = weights
    return matrix
