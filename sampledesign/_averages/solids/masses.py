"""A solid as masses on the nodes of a grid, with the same moments in every cell up to the second.

Node i stands at coordinate i, in the middle of its cell. Each bit of the solid is shared among the
27 nodes about its cell by quadratic Lagrange weights. By the divergence theorem that is an integral
over the faces, so a vein much thinner than a cell keeps its exact volume and place.
"""

import math

import numpy as np

from ..._arrays import Floats
from ..._compiling.kernels import inner, kernel

_MOST_CORNERS = 12  # of a triangle cut to a cell: nine, and room for rounding
_NEAR, _FAR = 0.445948490915965, 0.091576213509771
_RULE = np.array(
    [
        [first, second, weight]
        for a, weight in ((_NEAR, 0.223381589678011), (_FAR, 0.109951743655322))
        for first, second in ((a, a), (a, 1 - 2 * a), (1 - 2 * a, a))
    ]
)
"""Six points that integrate any quartic over a triangle, with their weights."""


def masses_of(triangles: Floats, shape: tuple[int, ...]) -> Floats:
    """They sum to the volume enclosed. The triangles keep two cells clear of the grid's sides."""
    masses, columns = np.zeros(shape), np.zeros(shape)
    _spread(np.ascontiguousarray(triangles), masses, columns)
    # A face fills the whole cells beneath it, or empties them if it looks down.
    filled = -np.cumsum(columns, axis=2) / 24
    masses += 22 * filled
    masses[..., 1:] += filled[..., :-1]
    masses[..., :-1] += filled[..., 1:]
    return masses


@inner
def _cut_off(rings: Floats, axis: int, count: int, level: float) -> tuple[int, int]:
    """Move what lies below the level from ring `axis` to the next. Gives the corners of both."""
    kept = moved = 0
    for corner in range(count):
        following = corner + 1 if corner + 1 < count else 0
        here, there = rings[axis, corner, axis] - level, rings[axis, following, axis] - level
        crosses = (here < 0.0) != (there < 0.0)
        share = here / (here - there) if crosses else 0.0
        for k in range(3):
            start = rings[axis, corner, k]
            met = start + share * (rings[axis, following, k] - start)
            if here < 0.0:
                rings[axis + 1, moved, k], rings[axis + 1, moved + 1, k] = start, met
                rings[4, kept, k] = met
            else:
                rings[4, kept, k], rings[4, kept + 1, k] = start, met
                rings[axis + 1, moved, k] = met
        moved = min(moved + (here < 0.0) + crosses, _MOST_CORNERS)
        kept = min(kept + (here >= 0.0) + crosses, _MOST_CORNERS)
    for corner in range(kept):
        for k in range(3):
            rings[axis, corner, k] = rings[4, corner, k]
    return kept, moved


@inner
def _first_cell(rings: Floats, axis: int, count: int) -> int:
    lowest = rings[axis, 0, axis]
    for corner in range(1, count):
        lowest = min(lowest, rings[axis, corner, axis])
    return int(math.floor(lowest + 0.5))  # noqa: RUF046  (numba needs the cast)


@inner
def _spread_piece(
    ring: Floats, count: int, i: int, j: int, k: int, masses: Floats, columns: Floats
) -> None:
    x0, y0, z0 = ring[0, 0], ring[0, 1], ring[0, 2]
    for corner in range(1, count - 1):
        ax, ay, az = ring[corner, 0] - x0, ring[corner, 1] - y0, ring[corner, 2] - z0
        bx, by, bz = ring[corner + 1, 0] - x0, ring[corner + 1, 1] - y0, ring[corner + 1, 2] - z0
        shadow = (ax * by - ay * bx) / 2
        for node in range(len(_RULE)):
            u, v = _RULE[node, 0], _RULE[node, 1]
            x, y, z = x0 + u * ax + v * bx - i, y0 + u * ay + v * by - j, z0 + u * az + v * bz - k
            along_x = (x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2)
            along_y = (y * (y - 1) / 2, 1 - y * y, y * (y + 1) / 2)
            # The integrals of 1, z / 2 and z² / 2 from the floor of the cell up to the face.
            height, odd, even = z + 0.5, (z * z - 0.25) / 4, (z * z * z + 0.125) / 6
            for a in range(3):
                for b in range(3):
                    share = shadow * _RULE[node, 2] * along_x[a] * along_y[b]
                    columns[i + a - 1, j + b - 1, k] += share
                    masses[i + a - 1, j + b - 1, k - 1] += share * (even - odd)
                    masses[i + a - 1, j + b - 1, k] += share * (height - 2 * even)
                    masses[i + a - 1, j + b - 1, k + 1] += share * (even + odd)


@kernel
def _spread(triangles: Floats, masses: Floats, columns: Floats) -> None:
    rings = np.empty((5, _MOST_CORNERS + 2, 3))  # face, slab, strip, piece, and one to work in
    for face in range(len(triangles)):
        for corner in range(3):
            for axis in range(3):
                rings[0, corner, axis] = triangles[face, corner, axis]
        in_face, i = 3, _first_cell(rings, 0, 3)
        while in_face:
            in_face, in_slab = _cut_off(rings, 0, in_face, i + 0.5)
            j = _first_cell(rings, 1, in_slab)
            while in_slab:
                in_slab, in_strip = _cut_off(rings, 1, in_slab, j + 0.5)
                k = _first_cell(rings, 2, in_strip)
                while in_strip:
                    in_strip, in_piece = _cut_off(rings, 2, in_strip, k + 0.5)
                    _spread_piece(rings[3], in_piece, i, j, k, masses, columns)
                    k += 1
                j += 1
            i += 1
