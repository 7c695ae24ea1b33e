"""The ground rules inside a descent: points slide along their fence, and repel when too close."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers
from .._averages.pairs import BLOCK
from .._compiling.kernels import inner, leaf

_EDGE_BITS = 2**26 - 1  # the distance keeps eight digits
_FARTHEST = (2**63 - 1) & ~_EDGE_BITS


class Rules(NamedTuple):
    edges: Floats
    spans: Integers
    """For each point, the first and the end of the edges that fence it in."""
    obstacles: Floats
    """Other zones' samples, which do not move."""
    apart: float
    stiffness: float
    """Of the penalty between two points of unit mobility."""
    mobility: Floats
    """The inverse of each point's curvature, up to a factor."""


@leaf
def _off_edge(edges: Floats, e: int | np.uint64, x: float, y: float) -> tuple[float, float]:
    """From the nearest spot on an edge to (x, y)."""
    px, py = x - edges[e, 0], y - edges[e, 1]
    dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
    t = min(1.0, max(0.0, (px * dx + py * dy) / (dx * dx + dy * dy)))
    return px - t * dx, py - t * dy


@leaf
def _onto_ground(rules: Rules, i: int, x: float, y: float) -> tuple[float, float, float]:
    """The nearest spot on point i's ground, and its squared distance from the fence."""
    edges, crossings, nearest = rules.edges, 0, _FARTHEST
    for e in range(np.uint64(rules.spans[i, 0]), np.uint64(rules.spans[i, 1])):
        dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
        before = ((x - edges[e, 0]) * dy < (y - edges[e, 1]) * dx) == (dy > 0.0)
        crossings += ((edges[e, 1] > y) != (edges[e, 3] > y)) & before
        off_x, off_y = _off_edge(edges, e, x, y)
        # With the edge in the last bits of its distance, the loop fills the vector registers.
        bits = np.float64(off_x * off_x + off_y * off_y).view(np.int64)
        nearest = min(nearest, int((bits & ~_EDGE_BITS) | np.int64(e)))
    off_x, off_y = _off_edge(edges, np.uint64(nearest & _EDGE_BITS), x, y)
    return (x, y, off_x * off_x + off_y * off_y) if crossings % 2 else (x - off_x, y - off_y, 0.0)


@leaf
def confine(points: Floats, rules: Rules, anchors: Floats) -> None:
    """Move each point that has left its ground back onto the fence.

    An anchor (x, y, r²) is a disc known to be on the ground, which spares most points the edges.
    """
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        if (x - anchors[i, 0]) ** 2 + (y - anchors[i, 1]) ** 2 >= anchors[i, 2]:
            x, y, anchors[i, 2] = _onto_ground(rules, i, x, y)
            points[i, 0], points[i, 1], anchors[i, 0], anchors[i, 1] = x, y, x, y


@leaf
def along_fence(
    points: Floats, rules: Rules, anchors: Floats, probe: float, gradient: Floats, normals: Floats
) -> None:
    """Take from `gradient` what only presses a point against its fence, and put that in `normals`.

    A short step downhill, moved back onto the ground, shows what is left even in a corner.
    """
    for i in range(len(points)):
        normals[i, 0] = normals[i, 1] = 0.0
        length = math.sqrt(gradient[i, 0] ** 2 + gradient[i, 1] ** 2)
        if anchors[i, 2] < probe * probe and length > 0.0:
            step = probe / length
            x, y = points[i, 0] - step * gradient[i, 0], points[i, 1] - step * gradient[i, 1]
            back_x, back_y, _ = _onto_ground(rules, i, x, y)
            normals[i, 0], normals[i, 1] = (back_x - x) / step, (back_y - y) / step
            gradient[i, 0] -= normals[i, 0]
            gradient[i, 1] -= normals[i, 1]


@inner
def repel(points: Floats, rules: Rules, gradient: Floats) -> tuple[float, float]:
    """A penalty on the square of each pair's overlap, and the largest overlap as a fraction."""
    apart, total, overlap = rules.apart, 0.0, 0.0
    if apart == 0.0:
        return total, overlap
    boxes = np.empty((len(points) // BLOCK + 1, 4))
    for i in range(len(points)):
        x, y, own = points[i, 0], points[i, 1], i // BLOCK
        for block in range(-1, own + 1):
            first, end = (
                (block * BLOCK, min((block + 1) * BLOCK, i))
                if block >= 0
                else (-len(rules.obstacles), 0)
            )
            if 0 <= block < own and not (
                boxes[block, 0] < x < boxes[block, 1] and boxes[block, 2] < y < boxes[block, 3]
            ):
                continue
            for j in range(first, end):
                if j < 0:
                    dx, dy = x - rules.obstacles[j, 0], y - rules.obstacles[j, 1]
                else:
                    dx, dy = x - points[j, 0], y - points[j, 1]
                if dx * dx + dy * dy < apart * apart:
                    distance = math.sqrt(dx * dx + dy * dy) + 1e-9 * apart
                    mobility = rules.mobility[i] + (rules.mobility[j] if j >= 0 else 0.0)
                    stiffness = 2 * rules.stiffness / mobility
                    total += stiffness * (apart - distance) ** 2
                    overlap = max(overlap, 1 - distance / apart)
                    push = 2 * stiffness * (apart - distance) / distance
                    gradient[i, 0] -= push * dx
                    gradient[i, 1] -= push * dy
                    if j >= 0:
                        gradient[j, 0] += push * dx
                        gradient[j, 1] += push * dy
        # Each run of points keeps the box that it can reach, so that far runs are skipped whole.
        for side in range(4):
            reach = points[i, side // 2] + (apart if side % 2 else -apart)
            if i % BLOCK == 0 or (reach > boxes[own, side]) == (side % 2 == 1):
                boxes[own, side] = reach
    return total, overlap
