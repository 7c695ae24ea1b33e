"""K̄(x, V) as a cubic spline, so that a search pays the same for any outline.

Only searches use it: a delivered design is always recomputed along the boundary. The spline is
kept in square tiles, and only where there is ground, so thin or scattered sites cost no more.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._compiling.kernels import inner, kernel, leaf, linked
from ..._geometry.edges import Area

_TILE = 8  # knots along a side: a power of two, so that a shift finds the tile
_ONE, _TWO, _THREE, _SEVEN = np.array([1, 2, 3, 7], dtype=np.uint64)
_MOST_TILES, _MOST_KNOTS_ACROSS = 1_000_000, 2e5  # bound the memory on far-flung ground

Basis = tuple[float, float, float, float]
"""The weights of four knots in a row."""


class Surface(NamedTuple):
    frame: Floats
    """The affine map from a point to the knots: a 2 × 2 matrix, then a shift."""
    tile_index: Integers
    tiles: Floats

    def moved(self, shift: Floats) -> "Surface":
        """For coordinates whose origin lies at `shift`."""
        matrix = self.frame[:4].reshape(2, 2)
        return self._replace(frame=np.append(matrix, self.frame[4:] + matrix @ shift))

    def over(self, ground: Area) -> "Surface":
        """With only the tiles on and beside this ground."""
        knots = shapely.get_coordinates(ground.envelope) @ self.frame[:4].reshape(2, 2).T
        places = ((knots + self.frame[4:]) // _TILE).astype(int)
        window = tuple(map(slice, np.maximum(places.min(axis=0) - 1, 0), places.max(axis=0) + 2))
        index, kept = np.full_like(self.tile_index, -1), self.tile_index[window] >= 0
        index[window][kept] = np.arange(kept.sum())
        return Surface(self.frame, index, self.tiles[self.tile_index[window][kept]])


def packed(surfaces: Sequence[Surface]) -> tuple[Floats, Integers, Floats]:
    """Several splines in three arrays. Each frame gains its index's shape and start."""
    frames, indices, start, first_tile = [], [], 0, 0
    for frame, index, tiles in surfaces:
        frames.append([*frame, *index.shape, start])
        indices.append(np.where(index < 0, -1, index + first_tile).ravel())
        start, first_tile = start + index.size, first_tile + len(tiles)
    return np.array(frames), np.concatenate(indices), np.concatenate([s.tiles for s in surfaces])


def fit_surface(
    function: Callable[[Floats], Floats], ground: Area, metric: Floats, step: float
) -> Surface:
    """The spline of a function over some ground, with knots `step` apart under the metric."""
    reduced = shapely.transform(ground, lambda xy: xy @ metric.T)
    low, high = np.reshape(reduced.bounds, (2, 2))
    step = max(
        step,
        math.sqrt(np.prod(high - low) / _MOST_TILES) / _TILE,
        (high - low).max() / _MOST_KNOTS_ACROSS,
    )
    low = low - 3 * step
    index = np.zeros(((high - low) / (step * _TILE) + 2).astype(int), dtype=np.int64)
    raster = shapely.transform(reduced, lambda xy: (xy - low) / (step * _TILE))

    rim = shapely.get_coordinates(shapely.segmentize(raster, 1 / _TILE))
    for margin in np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) * 2 / _TILE:
        index[tuple((rim + margin).astype(int).T)] = 1
    columns, rows = np.indices(index.shape)
    index |= shapely.contains_xy(raster, columns + 0.5, rows + 0.5)
    tiles = np.argwhere(index)
    index[:] = -1
    index[tuple(tiles.T)] = np.arange(len(tiles))

    halo = np.arange(-2, _TILE + 3)
    height = index.shape[1] * _TILE + len(halo)
    across, up = (tiles[:, axis, None] * _TILE + halo + 2 for axis in range(2))
    keys, where = np.unique(across[:, :, None] * height + up[:, None], return_inverse=True)
    nodes = low + step * (np.column_stack(np.divmod(keys, height)) - 2)
    values = function(nodes @ np.linalg.inv(metric).T)[where.reshape(-1, len(halo), len(halo))]
    # This filter makes the B-spline reproduce cubics with no system to solve.
    values = (8 * values[:, 1:-1] - values[:, :-2] - values[:, 2:]) / 6
    values = (8 * values[:, :, 1:-1] - values[:, :, :-2] - values[:, :, 2:]) / 6
    frame = np.concatenate([metric.ravel(), -low]) / step
    return Surface(frame, index, values)


@inner
def _basis(t: float) -> Basis:
    s, sixth = 1.0 - t, 1 / 6
    return (
        s * s * s * sixth,
        (t / 2 - 1) * t * t + 2 / 3,
        (s / 2 - 1) * s * s + 2 / 3,
        t * t * t * sixth,
    )


@inner
def _basis_slope(t: float) -> Basis:
    s = 1.0 - t
    return -s * s / 2, (1.5 * t - 2) * t, (2 - 1.5 * s) * s, t * t / 2


@leaf
def _blend(
    tiles: Floats, tile: np.uint64, column: np.uint64, row: np.uint64, across: Basis, up: Basis
) -> float:
    total = 0.0
    for a in range(4):
        at = column + np.uint64(a)
        low = up[0] * tiles[tile, at, row] + up[1] * tiles[tile, at, row + _ONE]
        high = up[2] * tiles[tile, at, row + _TWO] + up[3] * tiles[tile, at, row + _THREE]
        total += across[a] * (low + high)
    return total


@kernel
def sample_surface(
    frame: Floats, index: Integers, tiles: Floats, points: Floats, slopes: bool, out: Floats
) -> bool:
    """Set each row of `out` to a packed spline's value at a point, and with `slopes` its gradient.

    False if a point has strayed beyond the tiles.
    """
    height, start = np.uint64(frame[7]), np.uint64(frame[8])
    for k in range(len(points)):
        u = frame[0] * points[k, 0] + frame[1] * points[k, 1] + frame[4]
        v = frame[2] * points[k, 0] + frame[3] * points[k, 1] + frame[5]
        if not (0.0 <= u < frame[6] * _TILE and 0.0 <= v < frame[7] * _TILE):
            return False
        i, j = np.uint64(int(u)), np.uint64(int(v))  # unsigned indices skip the check for negatives
        found = index[start + (i >> _THREE) * height + (j >> _THREE)]
        if found < 0:
            return False
        tile, column, row = np.uint64(found), i & _SEVEN, j & _SEVEN
        u, v = u - int(u), v - int(v)
        along_u, along_v = _basis(u), _basis(v)
        out[k, 0] = _blend(tiles, tile, column, row, along_u, along_v)
        if slopes:
            by_u = _blend(tiles, tile, column, row, _basis_slope(u), along_v)
            by_v = _blend(tiles, tile, column, row, along_u, _basis_slope(v))
            out[k, 1] = by_u * frame[0] + by_v * frame[2]
            out[k, 2] = by_u * frame[1] + by_v * frame[3]
    return True


linked_sample_surface = linked(sample_surface)
