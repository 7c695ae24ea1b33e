"""The potential of a trial measure under the minorants, bounded at every point of a raster."""

import math
from collections.abc import Sequence

import numpy as np

from ...._arrays import Floats
from .field import Field
from .minorant import Minorant, Waves
from .raster import Convolution, Raster

_STENCIL = 10  # points of Lagrange's interpolation, a radian of the fastest wave apart
_ROWS = 32  # of a matrix at a time, so that they stay in the cache
_LEBESGUE = 2.0  # above the sum of that stencil's absolute weights, in its middle interval


def noises_under(field: Field, minorants: Sequence[Minorant]) -> Floats:
    """C₀ + R(0), in each pool."""
    peak = sum(minorant.peak for minorant in minorants)
    return np.array([pool.nugget + max(pool.sill - peak, 0.0) for pool in field.pools])


class Kernel:
    """The sum of the structures' minorants, on a raster. It is smooth, so a coarse lattice
    carries it."""

    def __init__(self, raster: Raster, minorants: Sequence[Minorant]) -> None:
        self.noises = noises_under(raster.field, minorants)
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
        matrix = np.empty((len(spots), len(spots)))
        for first in range(0, len(spots), _ROWS):
            rows, upto = slice(first, first + _ROWS), slice(first + _ROWS)
            block = self._peak + self._at(*(np.subtract.outer(x[rows], x[upto]) for x in spots.T))
            matrix[rows, upto], matrix[upto, rows] = block, block.T
        return matrix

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
