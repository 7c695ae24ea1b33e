"""Cutting the faces of a solid: to the cells of a lattice, or to one box."""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import inner, kernel
from .solid import Solid

_MOST_CORNERS = 12  # of a triangle cut to a cell: nine, and room for rounding
_PIECES_PER_CELL = 6  # a first guess, for each cell that the faces or their edges pass through
_NEAR, _FAR = 0.445948490915965, 0.091576213509771
QUARTIC_RULE = np.array(
    [
        [first, second, weight]
        for a, weight in ((_NEAR, 0.223381589678011), (_FAR, 0.109951743655322))
        for first, second in ((a, a), (a, 1 - 2 * a), (1 - 2 * a, a))
    ]
)
"""Six points that integrate any quartic over a triangle, with their weights."""


def cut_to_cells(triangles: Floats) -> tuple[Integers, Floats]:
    """The cell of each piece of the triangles, and its corners from the middle of that cell.

    The cells are unit cubes about whole coordinates.
    """
    triangles = np.ascontiguousarray(triangles)
    sides = triangles[:, 1:] - triangles[:, :1]
    area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2
    room = int(len(triangles) + _PIECES_PER_CELL * (area + np.abs(sides).sum() / 2))
    while True:
        cells, pieces = np.empty((room, 3), np.int64), np.empty((room, 3, 3))
        if (count := _cut(triangles, cells, pieces)) <= room:
            return cells[:count], pieces[:count]
        room = count


def part_in_box(solid: Solid, low: Floats, high: Floats) -> Solid:
    """What lies between two corners."""
    triangles = solid.triangles(low)
    for axis in range(3):
        triangles = _capped(triangles, -triangles[..., axis])
        triangles = _capped(triangles, triangles[..., axis] - (high - low)[axis])
    return Solid(triangles.reshape(-1, 3) + low, np.arange(3 * len(triangles)).reshape(-1, 3))


def _capped(triangles: Floats, heights: Floats) -> Floats:
    """The parts below a plane, closed by a fan of faces on it. Where those overlap, they cancel."""
    below = heights < 0
    if below.all():
        return triangles
    counts = below.sum(axis=1)
    rows = np.flatnonzero(counts % 3)
    if not len(rows):
        return np.asarray(triangles[counts == 3])
    # Each triangle is turned to start at the corner that is alone on its side.
    is_tip = counts[rows] == 1
    turns = ((below[rows] == is_tip[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3
    a, b, c = triangles[rows[:, None], turns].transpose(1, 0, 2)
    at_a, at_b, at_c = heights[rows[:, None], turns].T[..., None]
    ab, ac = a + (b - a) * at_a / (at_a - at_b), a + (c - a) * at_a / (at_a - at_c)
    hub = np.broadcast_to(ab.mean(axis=0), ab.shape)
    with_tip, without = [(a, ab, ac), (ac, ab, hub)], [(ab, b, c), (ab, c, ac), (ab, ac, hub)]
    return np.concatenate(
        [
            triangles[counts == 3],
            *(np.stack(corners, axis=1)[is_tip] for corners in with_tip),
            *(np.stack(corners, axis=1)[~is_tip] for corners in without),
        ]
    )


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


@kernel
def _cut(triangles: Floats, cells: Integers, pieces: Floats) -> int:
    """Fill the arrays as far as they go, and give the number of pieces that there are."""
    rings = np.empty((5, _MOST_CORNERS + 2, 3))  # face, slab, strip, piece, and one to work in
    count = 0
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
                    for corner in range(1, in_piece - 1):
                        if count < len(cells):
                            for axis, cell in enumerate((i, j, k)):
                                cells[count, axis] = cell
                                pieces[count, 0, axis] = rings[3, 0, axis] - cell
                                pieces[count, 1, axis] = rings[3, corner, axis] - cell
                                pieces[count, 2, axis] = rings[3, corner + 1, axis] - cell
                        count += 1
                    k += 1
                j += 1
            i += 1
    return count
