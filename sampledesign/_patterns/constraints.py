"""The ground rules inside a descent: points slide along their fence, and repel when too close."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers
from .._averages.pairs import BLOCK
from .._compiling.kernels import inner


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


@inner
def _onto_ground(rules: Rules, i: int, x: float, y: float) -> tuple[float, float, float]:
    """The nearest spot on point i's ground, and its squared distance from the fence."""
    edges, inside, nearest, off_x, off_y = rules.edges, False, 1e300, 0.0, 0.0
    for e in range(rules.spans[i, 0], rules.spans[i, 1]):
        px, py = x - edges[e, 0], y - edges[e, 1]
        dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
        if (edges[e, 1] > y) != (edges[e, 3] > y) and (px * dy < py * dx) == (dy > 0.0):
            inside = not inside
        t = min(1.0, max(0.0, (px * dx + py * dy) / (dx * dx + dy * dy)))
        px, py = px - t * dx, py - t * dy
        if px * px + py * py < nearest:
            nearest, off_x, off_y = px * px + py * py, px, py
    return (x, y, nearest) if inside else (x - off_x, y - off_y, 0.0)


@inner
def confine(points: Floats, rules: Rules, anchors: Floats) -> None:
    """Move each point that has left its ground back onto the fence.

    An anchor (x, y, r²) is a disc known to be on the ground, which spares most points the edges.
    """
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        if (x - anchors[i, 0]) ** 2 + (y - anchors[i, 1]) ** 2 >= anchors[i, 2]:
            x, y, anchors[i, 2] = _onto_ground(rules, i, x, y)
            points[i, 0], points[i, 1], anchors[i, 0], anchors[i, 1] = x, y, x, y


@inner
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
