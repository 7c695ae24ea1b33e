"""L-BFGS on the positions of the new points, with penalties that hold them to the ground rules.

It is written here because SciPy's would hold the interpreter lock for longer than a score takes.
"""

import math

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import inner, vectorised
from .._objectives.protocol import FAILED, Workspace, score

_MEMORY = 8


@inner
def _penalties(
    points: Floats, edges: Floats, anchors: Floats, apart: float, stiffness: float, gradient: Floats
) -> float:
    """stiffness × d² for each point a distance d off the ground, or too close to another.

    An anchor (x, y, r²) is a disc known to be on the ground, which spares most points the edges.
    """
    total = 0.0
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        if (x - anchors[i, 0]) ** 2 + (y - anchors[i, 1]) ** 2 >= anchors[i, 2]:
            inside, nearest, off_x, off_y = False, 1e300, 0.0, 0.0
            for e in range(len(edges)):
                px, py = x - edges[e, 0], y - edges[e, 1]
                dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
                if (edges[e, 1] > y) != (edges[e, 3] > y) and (px * dy < py * dx) == (dy > 0.0):
                    inside = not inside
                t = min(1.0, max(0.0, (px * dx + py * dy) / (dx * dx + dy * dy)))
                px, py = px - t * dx, py - t * dy
                if px * px + py * py < nearest:
                    nearest, off_x, off_y = px * px + py * py, px, py
            if inside:
                anchors[i, 0], anchors[i, 1], anchors[i, 2] = x, y, nearest
            else:
                total += nearest
                gradient[i, 0] += 2 * stiffness * off_x
                gradient[i, 1] += 2 * stiffness * off_y
        for j in range(i if apart > 0.0 else 0):
            dx, dy = x - points[j, 0], y - points[j, 1]
            if dx * dx + dy * dy < apart * apart:
                distance = math.sqrt(dx * dx + dy * dy) + 1e-9 * apart
                total += (apart - distance) ** 2
                push = 2 * stiffness * (apart - distance) / distance
                gradient[i, 0] -= push * dx
                gradient[i, 1] -= push * dy
                gradient[j, 0] += push * dx
                gradient[j, 1] += push * dy
    return stiffness * total


@vectorised
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1]
    return total


@vectorised
def _set(out: Floats, a: Floats, factor: float, b: Floats) -> None:
    """out = a + factor × b."""
    for i in range(len(a)):
        out[i, 0], out[i, 1] = a[i, 0] + factor * b[i, 0], a[i, 1] + factor * b[i, 1]


@inner
def _stretch(out: Floats, shape: Floats, factor: float, a: Floats) -> None:
    for i in range(len(a)):
        x, y = factor * a[i, 0], factor * a[i, 1]
        out[i, 0], out[i, 1] = shape[0, 0] * x + shape[0, 1] * y, shape[1, 0] * x + shape[1, 1] * y


def descend(
    workspace: Workspace,
    best: Floats,
    edges: Floats,
    shape: Floats,
    spacing: float,
    apart: float,
    stiffness: float,
    tolerance: float,
    most_scores: int,
) -> tuple[float, int]:
    """Move the points in `best` downhill. Returns the penalised score and the scores spent.

    `shape` is the first guess at the inverse curvature, up to a factor. The descent ends once
    three steps in a row each gain less than the fraction `tolerance`.
    """
    count = len(best)
    trial = workspace.points[workspace.fixed : workspace.fixed + count]
    work = np.empty((2 * _MEMORY + 4, count, 2))
    moves, changes = work[:_MEMORY], work[_MEMORY : 2 * _MEMORY]
    gradient, trial_gradient, direction, spare = work[-4], work[-3], work[-2], work[-1]
    anchors, history = np.empty((count, 3)), np.empty((2, _MEMORY))
    for i in range(count):
        anchors[i, 0] = anchors[i, 1] = anchors[i, 2] = direction[i, 0] = direction[i, 1] = 0.0
        gradient[i, 0] = gradient[i, 1] = 0.0
    height, slope, step, shortest, scale = 1e305, 0.0, 1.0, 0.5, 0.0
    stored = slow = spent = 0
    while spent < most_scores and slow < 3 and step > shortest:
        _set(trial, best, -step, direction)
        value = score(workspace, count, trial_gradient)
        if value == FAILED and spent == 0:
            return FAILED, 1
        value += _penalties(trial, edges, anchors, apart, stiffness, trial_gradient)
        spent += 1
        if not value <= height - 1e-4 * step * slope:
            step *= 0.3
            continue
        slow = slow + 1 if height - value < tolerance * abs(value) else 0
        _set(spare, trial_gradient, -1.0, gradient)
        curvature = -step * _dot(direction, spare)
        if curvature > 0.0:
            slot = stored % _MEMORY
            _set(moves[slot], trial, -1.0, best)
            _set(changes[slot], spare, 0.0, spare)
            _stretch(spare, shape, 1.0, spare)
            history[0, slot], scale = 1.0 / curvature, curvature / _dot(spare, changes[slot])
            stored += 1
        height = value
        _set(best, trial, 0.0, trial)
        _set(gradient, trial_gradient, 0.0, trial_gradient)

        _set(direction, gradient, 0.0, gradient)
        for k in range(stored - 1, max(stored - _MEMORY, 0) - 1, -1):
            slot = k % _MEMORY
            history[1, slot] = history[0, slot] * _dot(moves[slot], direction)
            _set(direction, direction, -history[1, slot], changes[slot])
        _stretch(direction, shape, scale if stored > 0 else 1.0, direction)
        for k in range(max(stored - _MEMORY, 0), stored):
            slot = k % _MEMORY
            back = history[0, slot] * _dot(changes[slot], direction)
            _set(direction, direction, history[1, slot] - back, moves[slot])
        slope, longest = _dot(gradient, direction), 0.0
        for i in range(count):
            longest = max(longest, direction[i, 0] ** 2 + direction[i, 1] ** 2)
        if not (slope > 0.0 and longest > 0.0):
            break
        limit = (0.7 if stored > 0 else 0.1) * spacing / math.sqrt(longest)
        step = limit if stored == 0 or limit < 1.0 else 1.0
        shortest = 1e-5 * step
    return height, spent
