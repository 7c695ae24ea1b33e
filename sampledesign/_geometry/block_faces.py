"""The outer faces of a heap of blocks, which may be of several sizes."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from .._arrays import Floats, Integers
from .solid import Solid

_MOST_STRIPS = 10_000_000


class RaggedError(ValueError):
    """The blocks' sides are so far out of line that their faces cannot be matched."""


def solid_of_blocks(planes: Sequence[Floats], low: Integers, high: Integers) -> Solid:
    """`low` and `high` give each block's sides, by their places among each axis's `planes`.

    A block is the running sum, along each axis, of a +1 or a −1 at each corner. Those of
    neighbours cancel, and the few that are left give the outer faces as large rectangles.
    """
    shape = tuple(map(len, planes))
    picks = list(product((False, True), repeat=3))
    keys = [np.ravel_multi_index(tuple(np.where(pick, high, low).T), shape) for pick in picks]
    signs = np.repeat([(-1) ** sum(pick) for pick in picks], len(low))
    left, steps = _summed(np.concatenate(keys), signs)
    corners = np.column_stack(np.unravel_index(left, shape))
    quads = np.concatenate([_rectangles(corners, steps, axis, shape) for axis in range(3)])
    used, faces = np.unique(
        np.ravel_multi_index(tuple(quads.reshape(-1, 3).T), shape), return_inverse=True
    )
    places = np.unravel_index(used, shape)
    vertices = np.column_stack([own[place] for own, place in zip(planes, places, strict=True)])
    return Solid(vertices, faces.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def _rectangles(corners: Integers, steps: Integers, axis: int, shape: tuple[int, ...]) -> Integers:
    """The four corners of each face that is square to `axis`, anticlockwise from outside."""
    u, v = sorted({0, 1, 2} - {axis}, key=lambda other: shape[other])
    base = max(shape) + 1
    line, start, end, step = _runs(corners[:, axis] * base + corners[:, v], corners[:, u], steps)
    widths = end - start
    if widths.sum() > _MOST_STRIPS:
        raise RaggedError
    run = np.repeat(np.arange(len(widths)), widths)
    strip = start[run] + np.arange(len(run)) - np.repeat(np.cumsum(widths) - widths, widths)
    line, v0, v1, jump = _runs(line[run] // base * base + strip, line[run] % base, step[run])
    plane, strip = np.divmod(line, base)
    alike = np.tile((plane * base + v0) * base + v1, 2)
    alike, u0, u1, jump = _runs(alike, np.r_[strip, strip + 1], np.r_[jump, -jump])
    plane, v0, v1 = np.unravel_index(alike, (base,) * 3)
    quads = np.empty((len(jump), 4, 3), np.int64)
    quads[..., axis] = plane[:, None]
    quads[..., u], quads[..., v] = np.array([u0, u1, u1, u0]).T, np.array([v0, v0, v1, v1]).T
    backward = (jump > 0) == (u == (axis + 1) % 3)
    quads[backward] = quads[backward, ::-1]
    return np.repeat(quads, np.abs(jump), axis=0)


def _runs(
    lines: Integers, places: Integers, steps: Integers
) -> tuple[Integers, Integers, Integers, Integers]:
    """Where the running sum of the steps along a line is not zero: line, start, end and sum."""
    names, line = np.unique(lines, return_inverse=True)
    base = int(places.max()) + 1
    keys, steps = _summed(line * base + places, steps)
    totals = np.cumsum(steps)  # Each line's steps sum to zero.
    first = np.flatnonzero(totals)
    return names[keys[first] // base], keys[first] % base, keys[first + 1] % base, totals[first]


def _summed(keys: Integers, steps: Integers) -> tuple[Integers, Integers]:
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    first = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    sums = np.add.reduceat(steps[order], first)
    return keys[first][sums != 0], sums[sums != 0]
