"""One structure's mean covariance with a solid, on a grid.

A variance is a small difference of large terms. All of them come from the same masses on the same
grid, so their errors mostly cancel: what is left depends on the size of a cell against the spacing
of the holes, and not against the solid's thickness or the range.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from ..._arrays import Floats
from ..._compiling.kernels import inner, kernel
from ..._geometry.solid import Solid
from ..profile import Profile
from ..radial import evaluate
from .masses import masses_of

_MARGIN = 2  # nodes on each side, for the weights that spread and interpolate
_WINDOW, _WINDOW_REACH = 3.0, 16  # cells: smooth on the grid, and faded by its reach
_NODES_BY_SQUARE = np.bincount(
    ((np.indices((2 * _WINDOW_REACH + 1,) * 3) - _WINDOW_REACH) ** 2).sum(axis=0).ravel()
)
"""How many nodes of the window lie at each squared distance from its middle."""
_RADII = np.append(0.0, np.geomspace(1e-6, _WINDOW_REACH, 60))
_RADIAL_RULE = legendre.leggauss(12)


@dataclass(frozen=True, eq=False)
class Potential:
    """At unit weight. A point p has the coordinates `to_grid` (p − `corner`)."""

    to_grid: Floats
    corner: Floats
    values: Floats
    within: float
    """Its mean over the solid itself."""
    step: float
    """The side of a cell, at unit scale."""

    def on_grid(self, points: Floats) -> Floats:
        return np.asarray((points - self.corner) @ self.to_grid.T)

    def at(self, points: Floats) -> Floats:
        out = np.empty(len(points))
        _interpolate_all(self.values, self.on_grid(points), out)
        return out


def potential_of(
    profile: Profile,
    to_unit: Floats,
    parts: Sequence[tuple[Solid, float]],
    covered: Floats,
    cells: int,
) -> tuple[Potential, Floats]:
    """Of solids that each have a share of the whole, with their masses.

    The grid holds the points `covered`.
    """
    origin = covered[0]
    turned, step, lowest, shape = _grid((covered - origin) @ to_unit.T, cells)
    to_grid = turned @ to_unit / step
    corner = origin + np.linalg.solve(to_grid, lowest / step - _MARGIN)
    masses = np.zeros(shape)
    for solid, share in parts:
        own = masses_of(solid.triangles(corner) @ to_grid.T, shape)
        masses += own * (share / own.sum())
    values = _convolved(masses, profile, step)
    return Potential(to_grid, corner, values, float(np.vdot(masses, values)), step), masses


def _grid(points: Floats, cells: int) -> tuple[Floats, float, Floats, tuple[int, ...]]:
    """The axes, step, lowest corner and shape of the finest grid of cubes about these points."""
    best = None
    for axes in (np.eye(3), np.linalg.eigh(np.cov(points.T))[1].T):
        along = points @ axes.T
        sides = np.ptp(along, axis=0)
        steps = sides.max() / _divisions(cells)
        counts = np.ceil(sides[:, None] / steps) + 2 * _MARGIN + 1
        finest = int(np.flatnonzero(counts[0] * counts[1] * counts[2] <= cells)[-1])
        if best is None or steps[finest] < best[1]:
            best = axes, float(steps[finest]), along.min(axis=0), tuple(map(int, counts[:, finest]))
    assert best is not None
    return best


@cache
def _divisions(cells: int) -> Floats:
    """Of the longest side, to choose among."""
    return np.geomspace(4, cells, 2000)


def _convolved(masses: Floats, profile: Profile, step: float) -> Floats:
    reach = math.sqrt(profile.reach_squared) / step
    halves = [fft.next_fast_len(math.ceil((n + min(n, reach)) / 2), True) for n in masses.shape]
    x, y, z = np.ix_(*((np.arange(half + 1) * step) ** 2 for half in halves))
    covariances = evaluate(profile.covariance, x + y + z)
    covariances[0, 0, 0] += _cusp_correction(profile, step)
    # The covariance is even, so one octant gives its whole spectrum.
    gains = fft.dctn(covariances, type=1, overwrite_x=True)
    spectrum = fft.rfft(masses, 2 * halves[2])
    for axis in (1, 0):
        spectrum = fft.fft(spectrum, 2 * halves[axis], axis, overwrite_x=True)
    folded = [half - np.abs(np.arange(2 * half) - half) for half in halves[:2]]
    for row, plane in zip(folded[0], spectrum, strict=True):
        plane *= gains[row, folded[1]]
    spectrum = fft.ifft(spectrum, axis=0, overwrite_x=True)[: masses.shape[0]]
    spectrum = fft.ifft(spectrum, axis=1, overwrite_x=True)[:, : masses.shape[1]]
    return np.ascontiguousarray(fft.irfft(spectrum, 2 * halves[2])[..., : masses.shape[2]])


def _cusp_correction(profile: Profile, step: float) -> float:
    """What a sum over nodes misses of an integral, where the covariance peaks between them."""

    def windowed(squared: Floats) -> Floats:
        rise = evaluate(profile.covariance, squared * step**2) - profile.sill
        return np.asarray(rise * np.exp(-squared / _WINDOW**2))

    on_nodes = windowed(np.arange(float(len(_NODES_BY_SQUARE)))) @ _NODES_BY_SQUARE
    ends = np.unique([*_RADII, min(1 / step, _WINDOW_REACH)])
    nodes, weights = _RADIAL_RULE
    halves = np.diff(ends)[:, None] / 2
    radii = ends[:-1, None] + halves * (nodes + 1)
    return float(np.sum(4 * np.pi * radii**2 * windowed(radii**2) * halves * weights) - on_nodes)


@inner
def _cubic(position: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    first = min(max(int(position) - 1, 0), count - 4)
    t = position - first - 1
    a, b = t * (t - 1), (t + 1) * (t - 2)
    return first, (-a * (t - 2) / 6, b * (t - 1) / 2, -b * t / 2, a * (t + 1) / 6)


@inner
def interpolate(values: Floats, x: float, y: float, z: float) -> float:
    i, along_x = _cubic(x, values.shape[0])
    j, along_y = _cubic(y, values.shape[1])
    k, along_z = _cubic(z, values.shape[2])
    total = 0.0
    for a in range(4):
        for b in range(4):
            line = 0.0
            for c in range(4):
                line += along_z[c] * values[i + a, j + b, k + c]
            total += along_x[a] * along_y[b] * line
    return total


@kernel
def _interpolate_all(values: Floats, points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        out[i] = interpolate(values, points[i, 0], points[i, 1], points[i, 2])
