"""The cells of a power diagram, measured inside a polygon.

Cell i holds the points where |x − centre i|² − weight i is least. Raising a weight grows its cell.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import inner, kernel

MOST_SIDES = 48
"""Room for the sides of one cell. A compact cell has about six."""
AREA, MOMENT_X, MOMENT_Y, INERTIA, SIDES = range(5)
"""The columns of a cell's measures; moments are about its centre."""


@inner
def _clip(
    work: Floats, source: int, count: int, nx: float, ny: float, limit: float, label: int
) -> int:
    """Keep the part of a ring where n·x ≤ limit, writing it to the other buffer.

    A vertex is x, y and the label of the side that leaves it.
    """
    other, kept = 1 - source, 0
    for k in range(count):
        following = k + 1 if k + 1 < count else 0
        x, y, own = work[source, k, 0], work[source, k, 1], work[source, k, 2]
        dx, dy = work[source, following, 0] - x, work[source, following, 1] - y
        here = nx * x + ny * y - limit
        there = nx * work[source, following, 0] + ny * work[source, following, 1] - limit
        if here <= 0.0:
            work[other, kept, 0], work[other, kept, 1], work[other, kept, 2] = x, y, own
            kept += 1
        if (here <= 0.0) != (there <= 0.0):
            t = here / (here - there)
            work[other, kept, 0], work[other, kept, 1] = x + t * dx, y + t * dy
            work[other, kept, 2] = label if here <= 0.0 else own
            kept += 1
    return kept


@kernel
def measure_cells(
    centres: Floats,
    weights: Floats,
    highest_weight: float,
    bounds: Floats,
    vertices: Floats,
    ring_starts: Integers,
    measures: Floats,
    corners: Floats,
    couplings: Floats,
) -> None:
    """For centres sorted by x, fill in each cell's measures, convex outline and couplings.

    `corners[i, k]` is x and y about the centre, and the neighbour across side k (or −1).
    `couplings[i, k]` is the area that the cell gains across that side for a unit of weight.
    """
    count = len(centres)
    zero = count - count  # with a literal 0, numba would compile `_clip` twice
    work = np.empty((2, 4 * len(vertices) + 2 * count + 4 * MOST_SIDES, 3))
    for i in range(count):
        x, y = centres[i, 0], centres[i, 1]
        for k in range(4):
            work[0, k, 0] = bounds[2 if k == 1 or k == 2 else 0] - x
            work[0, k, 1] = bounds[3 if k >= 2 else 1] - y
            work[0, k, 2] = -1.0
        source, sides, radius = zero, zero + 4, 1e300
        left, right = i - 1, i + 1
        while sides > 0 and (left >= 0 or right < count):
            if right >= count or (left >= 0 and x - centres[left, 0] < centres[right, 0] - x):
                j, left = left, left - 1
            else:
                j, right = right, right + 1
            dx, dy = centres[j, 0] - x, centres[j, 1] - y
            if dx * dx + weights[i] - highest_weight > 2 * abs(dx) * radius:
                break
            limit = (dx * dx + dy * dy + weights[i] - weights[j]) / 2
            if limit > 0.0 and limit * limit > (dx * dx + dy * dy) * radius * radius:
                continue
            sides = _clip(work, source, sides, dx, dy, limit, j)
            source = 1 - source
            radius = 0.0
            for k in range(sides):
                radius = max(radius, work[source, k, 0] ** 2 + work[source, k, 1] ** 2)
            radius = math.sqrt(radius)

        for column in range(SIDES):
            measures[i, column] = 0.0
        if sides > MOST_SIDES:
            sides = 0  # the areas then fail to add up, which the caller sees
        measures[i, SIDES] = sides
        for k in range(MOST_SIDES):
            couplings[i, k] = 0.0
            for column in range(3):
                corners[i, k, column] = work[source, k, column] if k < sides else -1.0

        for ring in range(len(ring_starts) - 1 if sides > 0 else 0):
            source, size = zero, ring_starts[ring + 1] - ring_starts[ring]
            for k in range(size):
                work[0, k, 0] = vertices[ring_starts[ring] + k, 0] - x
                work[0, k, 1] = vertices[ring_starts[ring] + k, 1] - y
                work[0, k, 2] = -1.0
            for k in range(sides):
                j = int(corners[i, k, 2])
                if j >= 0:
                    dx, dy = centres[j, 0] - x, centres[j, 1] - y
                    limit = (dx * dx + dy * dy + weights[i] - weights[j]) / 2
                    size = _clip(work, source, size, dx, dy, limit, k)
                    source = 1 - source
            for k in range(size):
                following = k + 1 if k + 1 < size else 0
                ax, ay = work[source, k, 0], work[source, k, 1]
                bx, by = work[source, following, 0], work[source, following, 1]
                cross = ax * by - ay * bx
                measures[i, AREA] += cross / 2
                measures[i, MOMENT_X] += cross * (ax + bx) / 6
                measures[i, MOMENT_Y] += cross * (ay + by) / 6
                spread = ax * (ax + bx) + bx * bx + ay * (ay + by) + by * by
                measures[i, INERTIA] += cross * spread / 12
                side = int(work[source, k, 2])
                if side >= 0:
                    j = int(corners[i, side, 2])
                    dx, dy = centres[j, 0] - x, centres[j, 1] - y
                    along = dx * (by - ay) - dy * (bx - ax)
                    couplings[i, side] += along / (2 * (dx * dx + dy * dy))
