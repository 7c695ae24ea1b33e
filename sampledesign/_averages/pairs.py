"""Covariances between points.

A model is two arrays: `terms`, with one row (the 2 × 2 map to unit scale, weight, squared reach,
is-spherical) for each structure, and `tables`, with each structure's K and dK/dx. The spherical
model has a closed form, several times quicker than its table as it fills the vector registers.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel, leaf, linked, vectorised
from .radial import look_up

WEIGHT, REACH_SQUARED, SPHERICAL = 4, 5, 6
BLOCK = 32
"""Runs of this many points are skipped together when out of reach, so sort points spatially."""

_X, _Y, _POTENTIAL, _GRADIENT_X, _GRADIENT_Y = range(5)
_LEAST_SQUARED = 1e-30
"""Keeps the slope finite between points that coincide."""


@leaf
def to_unit(terms: Floats, term: int, points: Floats, work: Floats) -> None:
    for j in range(len(points)):
        work[_X, j] = terms[term, 0] * points[j, 0] + terms[term, 1] * points[j, 1]
        work[_Y, j] = terms[term, 2] * points[j, 0] + terms[term, 3] * points[j, 1]


@vectorised
def add_row(
    table: Floats,
    spherical: bool,
    weight: float,
    x: float,
    y: float,
    work: Floats,
    count: int,
    out: Floats,
    row: int,
) -> None:
    if spherical:
        for j in range(count):
            squared = (work[_X, j] - x) ** 2 + (work[_Y, j] - y) ** 2
            squared = squared if squared < 1.0 else 1.0
            out[row, j] += weight * (1.0 - math.sqrt(squared) * (1.5 - 0.5 * squared))
    else:
        for j in range(count):
            out[row, j] += weight * look_up(table, (work[_X, j] - x) ** 2 + (work[_Y, j] - y) ** 2)


@kernel
def fill_covariances(
    terms: Floats, tables: Floats, rows: Floats, columns: Floats, diagonal: int, out: Floats
) -> None:
    """Set out[i, j] = K(rows[i], columns[j]) for j up to i + `diagonal`."""
    work = np.empty((2, len(columns)))
    for term in range(max(len(terms), 1)):
        if term < len(terms):
            to_unit(terms, term, columns, work)
        for i in range(len(rows)):
            count = min(i + diagonal + 1, len(columns))
            if term == 0:
                for j in range(count):
                    out[i, j] = 0.0
            if term < len(terms):
                x = terms[term, 0] * rows[i, 0] + terms[term, 1] * rows[i, 1]
                y = terms[term, 2] * rows[i, 0] + terms[term, 3] * rows[i, 1]
                spherical, weight = terms[term, SPHERICAL] > 0, terms[term, WEIGHT]
                add_row(tables[term, 0], spherical, weight, x, y, work, count, out, i)


@vectorised
def _exchange(
    table: Floats, spherical: bool, work: Floats, weights: Floats, i: int, start: int, end: int
) -> None:
    """Add point i's potential to a run of points, and theirs to it."""
    x, y, own = work[_X, i], work[_Y, i], weights[i]
    total = 0.0
    if spherical:
        for j in range(np.uint64(start), np.uint64(end)):
            squared = (work[_X, j] - x) ** 2 + (work[_Y, j] - y) ** 2
            squared = squared if squared < 1.0 else 1.0
            value = 1.0 - math.sqrt(squared) * (1.5 - 0.5 * squared)
            total += weights[j] * value
            work[_POTENTIAL, j] += own * value
    else:
        for j in range(np.uint64(start), np.uint64(end)):
            value = look_up(table, (work[_X, j] - x) ** 2 + (work[_Y, j] - y) ** 2)
            total += weights[j] * value
            work[_POTENTIAL, j] += own * value
    work[_POTENTIAL, i] += total


@vectorised
def _exchange_gradients(
    table: Floats, spherical: bool, work: Floats, weights: Floats, i: int, start: int, end: int
) -> None:
    """The same for half the gradient of the potential; `table` holds dK/dx."""
    x, y, own = work[_X, i], work[_Y, i], weights[i]
    gradient_x = gradient_y = 0.0
    if spherical:
        for j in range(np.uint64(start), np.uint64(end)):
            dx, dy = x - work[_X, j], y - work[_Y, j]
            squared = dx * dx + dy * dy + _LEAST_SQUARED
            squared = squared if squared < 1.0 else 1.0
            slope = 0.75 * (squared - 1.0) / math.sqrt(squared)
            gradient_x += weights[j] * slope * dx
            gradient_y += weights[j] * slope * dy
            work[_GRADIENT_X, j] -= own * slope * dx
            work[_GRADIENT_Y, j] -= own * slope * dy
    else:
        for j in range(np.uint64(start), np.uint64(end)):
            dx, dy = x - work[_X, j], y - work[_Y, j]
            slope = look_up(table, dx * dx + dy * dy)
            gradient_x += weights[j] * slope * dx
            gradient_y += weights[j] * slope * dy
            work[_GRADIENT_X, j] -= own * slope * dx
            work[_GRADIENT_Y, j] -= own * slope * dy
    work[_GRADIENT_X, i] += gradient_x
    work[_GRADIENT_Y, i] += gradient_y


@leaf
def _blocks_in_reach(boxes: Floats, own: int, reach_squared: float, near: Integers) -> int:
    """List those up to and including one's own, and count them."""
    count = 0
    for block in range(own + 1):
        gap_x = max(max(boxes[block, 0] - boxes[own, 2], boxes[own, 0] - boxes[block, 2]), 0.0)
        gap_y = max(max(boxes[block, 1] - boxes[own, 3], boxes[own, 1] - boxes[block, 3]), 0.0)
        near[count] = block
        count += gap_x * gap_x + gap_y * gap_y < reach_squared
    return count


@kernel
def interact(
    terms: Floats,
    tables: Floats,
    points: Floats,
    weights: Floats,
    first: int,
    step: int,
    out: Floats,
) -> None:
    """Set out[0, i] = Σⱼ weights[j] K(i, j) over j ≠ i, and given three rows, its gradient too.

    Only the pairs (i, j < i) with i = first, first + step, … are summed. That leaves out the
    pairs among points that never move, or shares the work out between threads.
    """
    count = len(points)
    blocks = (count + BLOCK - 1) // BLOCK
    work = np.empty((5, count))
    boxes, near = np.empty((blocks, 4)), np.empty(blocks, np.int64)
    for row in range(len(out)):
        for j in range(count):
            out[row, j] = 0.0
    for term in range(len(terms)):
        to_unit(terms, term, points, work)
        for j in range(count):
            work[_POTENTIAL, j] = work[_GRADIENT_X, j] = work[_GRADIENT_Y, j] = 0.0
            block = j // BLOCK
            for axis in range(2):
                if j % BLOCK == 0 or work[axis, j] < boxes[block, axis]:
                    boxes[block, axis] = work[axis, j]
                if j % BLOCK == 0 or work[axis, j] > boxes[block, axis + 2]:
                    boxes[block, axis + 2] = work[axis, j]
        values, slopes = tables[term, 0], tables[term, 1]
        spherical, reach_squared = terms[term, SPHERICAL] > 0, terms[term, REACH_SQUARED]
        own = listed = -1
        for i in range(first, count, step):
            if i // BLOCK != own:
                own = i // BLOCK
                listed = _blocks_in_reach(boxes, own, reach_squared, near)
            x, y, start, end = work[_X, i], work[_Y, i], i - i, i - i  # a literal 0 compiles twice
            for k in range(listed + 1):
                if k < listed:
                    block = near[k]
                    gap_x = max(max(boxes[block, 0] - x, x - boxes[block, 2]), 0.0)
                    gap_y = max(max(boxes[block, 1] - y, y - boxes[block, 3]), 0.0)
                    if gap_x * gap_x + gap_y * gap_y >= reach_squared:
                        continue
                    if block * BLOCK == end:
                        end = min(end + BLOCK, i)
                        continue
                if end > start:
                    _exchange(values, spherical, work, weights, i, start, end)
                    if len(out) == 3:
                        _exchange_gradients(slopes, spherical, work, weights, i, start, end)
                if k < listed:
                    start, end = near[k] * BLOCK, min(near[k] * BLOCK + BLOCK, i)
        weight = terms[term, WEIGHT]
        for j in range(count):
            out[0, j] += weight * work[_POTENTIAL, j]
            if len(out) == 3:
                gradient_x = 2 * weight * work[_GRADIENT_X, j]
                gradient_y = 2 * weight * work[_GRADIENT_Y, j]
                out[1, j] += terms[term, 0] * gradient_x + terms[term, 2] * gradient_y
                out[2, j] += terms[term, 1] * gradient_x + terms[term, 3] * gradient_y


linked_fill_covariances, linked_interact = linked(fill_covariances), linked(interact)
