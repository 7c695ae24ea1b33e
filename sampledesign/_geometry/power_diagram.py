"""The cells of a power diagram, measured inside a polygon.

Cell i holds the points where |x − centre i|² − weight i is least. Raising a weight grows its cell.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel, leaf

MOST_SIDES = 48
"""Room for the sides of one cell. A compact cell has about six."""
AREA, MOMENT_X, MOMENT_Y, INERTIA, SIDES = range(5)
"""The columns of a cell's measures; moments are about its centre."""
_NEIGHBOURLY = 1.8
"""Among cells of unit area, the centres this near nearly always settle a cell's shape."""
_SOLVING_STEPS = 10
"""For each cell. A row of cells needs one, but for rounding."""


@leaf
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


@leaf
def _convex_cell(
    centres: Floats, weights: Floats, highest_weight: float, bounds: Floats, i: int, work: Floats
) -> tuple[int, int]:
    """Cell i within the bounds, about its centre: the buffer that holds it, and its sides."""
    x, y = centres[i, 0], centres[i, 1]
    for k in range(4):
        work[0, k, 0] = bounds[2 if k == 1 or k == 2 else 0] - x
        work[0, k, 1] = bounds[3 if k >= 2 else 1] - y
        work[0, k, 2] = -1.0
    source, sides, radius = i - i, i - i + 4, 1e150  # a literal would have `_clip` compiled twice
    # The near centres on either side go first, so that the others can be passed over.
    for sweep in range(4):
        step, near = 1 if sweep % 2 else -1, sweep < 2
        for j in range(i + step, len(centres) if step > 0 else -1, step):
            dx, dy = centres[j, 0] - x, centres[j, 1] - y
            out_of_reach = dx * dx + weights[i] - highest_weight > 2 * abs(dx) * radius
            if out_of_reach or sides == 0 or (near and abs(dx) > _NEIGHBOURLY):
                break
            squared = dx * dx + dy * dy
            limit = (squared + weights[i] - weights[j]) / 2
            clear = (limit > 0.0) & (limit * limit > squared * radius * radius)
            if clear | (near != (squared < _NEIGHBOURLY**2)):
                continue
            beyond = False
            for k in range(sides):
                beyond |= dx * work[source, k, 0] + dy * work[source, k, 1] > limit
            if beyond:
                sides, source, radius = (
                    _clip(work, source, sides, dx, dy, limit, j),
                    1 - source,
                    0.0,
                )
                for k in range(sides):
                    radius = max(radius, work[source, k, 0] ** 2 + work[source, k, 1] ** 2)
                radius = math.sqrt(radius)
    return source, sides


@leaf
def _ring_near(
    vertices: Floats, chains: Floats, x: float, y: float, cell: Floats, work: Floats
) -> int:
    """Copy a ring about (x, y). A chain that keeps clear of the cell gives way to its chord."""
    west, south, east, north = 1e300, 1e300, -1e300, -1e300
    for k in range(len(cell)):
        west, east = min(west, x + cell[k, 0]), max(east, x + cell[k, 0])
        south, north = min(south, y + cell[k, 1]), max(north, y + cell[k, 1])
    size = 0
    for chain in range(len(chains)):
        near = (chains[chain, 2] <= east) & (chains[chain, 3] <= north)
        near &= (chains[chain, 4] >= west) & (chains[chain, 5] >= south)
        first = int(chains[chain, 0])
        for k in range(first, int(chains[chain, 1]) if near else first + 1):
            work[0, size, 0], work[0, size, 1] = vertices[k, 0] - x, vertices[k, 1] - y
            work[0, size, 2] = -1.0
            size += 1
    return size


@kernel
def measure_cells(
    centres: Floats,
    weights: Floats,
    highest_weight: float,
    bounds: Floats,
    vertices: Floats,
    chains: Floats,
    ring_starts: Integers,
    measures: Floats,
    corners: Floats,
    couplings: Floats,
) -> None:
    """For centres sorted by x, fill in each cell's measures, convex outline and couplings.

    A row of `chains` is the first and the end of a run of vertices, then the bounds of their edges.
    `ring_starts` count chains.
    `corners[i, k]` is x and y about the centre, and the neighbour across side k (or −1).
    `couplings[i, k]` is the area that the cell gains across that side for a unit of weight.
    """
    work = np.empty((2, 4 * len(vertices) + 2 * len(centres) + 4 * MOST_SIDES, 3))
    for i in range(len(centres)):
        x, y = centres[i, 0], centres[i, 1]
        source, sides = _convex_cell(centres, weights, highest_weight, bounds, i, work)
        for column in range(SIDES):
            measures[i, column] = 0.0
        if sides > MOST_SIDES:
            sides = 0  # the areas then fail to add up, which the caller sees
        measures[i, SIDES] = sides
        for k in range(sides):
            couplings[i, k] = 0.0
            for column in range(3):
                corners[i, k, column] = work[source, k, column]

        for ring in range(len(ring_starts) - 1 if sides > 0 else 0):
            own, source = chains[ring_starts[ring] : ring_starts[ring + 1]], i - i
            size = _ring_near(vertices, own, x, y, corners[i, :sides], work)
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


@kernel
def newton_step(
    measures: Floats,
    corners: Floats,
    couplings: Floats,
    damping: float,
    tolerance: float,
    residual: Floats,
    step: Floats,
) -> None:
    """Add to `step` the change of weights that makes up each cell's `residual` of area, to within
    the tolerance. It is solved by conjugate gradients."""
    count = len(step)
    starts, others = np.empty(count + 1, np.uint64), np.empty(count * MOST_SIDES, np.uint64)
    shared, work = np.empty(count * MOST_SIDES), np.empty((3, count))
    diagonal, direction, image = work[0], work[1], work[2]
    starts[0] = used = 0
    for i in range(count):
        diagonal[i], direction[i] = damping, 0.0
        for k in range(int(measures[i, SIDES])):
            if couplings[i, k] > 0:
                others[used], shared[used] = corners[i, k, 2], couplings[i, k]
                diagonal[i] += couplings[i, k]
                used += 1
        starts[i + 1] = used
    size = 1.0
    for _ in range(_SOLVING_STEPS * count):
        previous, size, worst, curvature = size, 0.0, 0.0, 0.0
        for i in range(count):
            size += residual[i] * residual[i] / diagonal[i]
            worst = max(worst, abs(residual[i]))
        if not worst > tolerance:
            break
        for i in range(count):
            direction[i] = residual[i] / diagonal[i] + size / previous * direction[i]
        for i in range(count):
            total = diagonal[i] * direction[i]
            for k in range(starts[i], starts[i + 1]):
                total -= shared[k] * direction[others[k]]
            image[i], curvature = total, curvature + total * direction[i]
        if not curvature > 0:
            break
        for i in range(count):
            step[i] += size / curvature * direction[i]
            residual[i] -= size / curvature * image[i]
