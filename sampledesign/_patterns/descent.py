"""L-BFGS on the positions of the new points, within the ground rules.

It is written here because SciPy's would hold the interpreter lock for longer than a score takes.
"""

import math

import numpy as np

from .._arrays import Floats
from .._compiling.borrowing import borrowed
from .._compiling.kernels import leaf, vectorised
from .._objectives.protocol import FAILED, Workspace, score
from .constraints import Rules, along_fence, confine, repel

_MEMORY = 8  # steps remembered: more gains little, as the curvature keeps changing
_ENOUGH_DESCENT = 1e-4  # Armijo's usual fraction of the gain that the slope promises
_BACKTRACK = 0.3
_SLOW_STEPS = 3  # a single slow step may be only a corner
# Spacings that a point may move at once: little until the curvature is known, and never past a
# neighbour.
_FIRST_MOVE, _LONGEST_MOVE = 0.1, 0.7
_SHORTEST_STEP = 1e-5  # of the first try: the line search has then failed
_PROBE = 1e-5  # spacings: a point this near its fence is on it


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


@leaf
def _stretch(out: Floats, shape: Floats, mobility: Floats, factor: float, a: Floats) -> None:
    for i in range(len(a)):
        x, y = factor * mobility[i] * a[i, 0], factor * mobility[i] * a[i, 1]
        out[i, 0], out[i, 1] = shape[0, 0] * x + shape[0, 1] * y, shape[1, 0] * x + shape[1, 1] * y


@leaf
def _slide(direction: Floats, normals: Floats) -> None:
    """Keep the points that press on their fence moving along it."""
    for i in range(len(direction)):
        x, y = normals[i, 0], normals[i, 1]
        across = (direction[i, 0] * x + direction[i, 1] * y) / (x * x + y * y + 1e-300)
        direction[i, 0], direction[i, 1] = (
            direction[i, 0] - across * x,
            direction[i, 1] - across * y,
        )


def descend(
    workspace: Workspace,
    best: Floats,
    rules: Rules,
    shape: Floats,
    spacing: float,
    tolerance: float,
    most_scores: int,
) -> tuple[float, float, int]:
    """Move the points in `best` downhill. Returns the penalised score, the largest overlap of two
    points, and the scores spent.

    `shape` times the mobility is the first guess at the inverse curvature, up to a factor. The
    descent ends once a few steps in a row each gain less than the fraction `tolerance`.
    """
    workspace, best, rules = borrowed((workspace, best, rules))
    count = len(best)
    trial = workspace.trial[:count]
    work = np.empty((2 * _MEMORY + 5, count, 2))
    moves, changes = work[:_MEMORY], work[_MEMORY : 2 * _MEMORY]
    gradient, trial_gradient, direction, spare = work[-4], work[-3], work[-2], work[-1]
    normals = work[-5]
    anchors, history = np.empty((count, 3)), np.empty((2, _MEMORY))
    for i in range(count):
        anchors[i, 0] = anchors[i, 1] = anchors[i, 2] = direction[i, 0] = direction[i, 1] = 0.0
        gradient[i, 0] = gradient[i, 1] = 0.0
    height, slope, step, shortest, scale = 1e305, 0.0, 1.0, 0.5, 0.0
    overlap = 0.0
    stored = slow = spent = 0
    while spent < most_scores and slow < _SLOW_STEPS and step > shortest:
        _set(trial, best, -step, direction)
        confine(trial, rules, anchors)
        value = score(workspace, trial_gradient)
        if value == FAILED and spent == 0:
            return FAILED, 0.0, 1
        penalty, trial_overlap = repel(trial, rules, trial_gradient)
        value += penalty
        spent += 1
        if not value <= height - _ENOUGH_DESCENT * step * slope:
            step *= _BACKTRACK
            continue
        slow = slow + 1 if height - value < tolerance * abs(value) else 0
        along_fence(trial, rules, anchors, _PROBE * spacing, trial_gradient, normals)
        _set(spare, trial_gradient, -1.0, gradient)
        _set(direction, trial, -1.0, best)
        curvature = _dot(direction, spare)
        if curvature > 0.0 and spent > 1:
            slot = stored % _MEMORY
            _set(moves[slot], trial, -1.0, best)
            _set(changes[slot], spare, 0.0, spare)
            _stretch(spare, shape, rules.mobility, 1.0, spare)
            history[0, slot], scale = 1.0 / curvature, curvature / _dot(spare, changes[slot])
            stored += 1
        height, overlap = value, trial_overlap
        _set(best, trial, 0.0, trial)
        _set(gradient, trial_gradient, 0.0, trial_gradient)

        _set(direction, gradient, 0.0, gradient)
        for k in range(stored - 1, max(stored - _MEMORY, 0) - 1, -1):
            slot = k % _MEMORY
            history[1, slot] = history[0, slot] * _dot(moves[slot], direction)
            _set(direction, direction, -history[1, slot], changes[slot])
        _stretch(direction, shape, rules.mobility, scale if stored > 0 else 1.0, direction)
        for k in range(max(stored - _MEMORY, 0), stored):
            slot = k % _MEMORY
            back = history[0, slot] * _dot(changes[slot], direction)
            _set(direction, direction, history[1, slot] - back, moves[slot])
        _slide(direction, normals)
        slope, longest = _dot(gradient, direction), 0.0
        for i in range(count):
            longest = max(longest, direction[i, 0] ** 2 + direction[i, 1] ** 2)
        if not (slope > 0.0 and longest > 0.0):
            break
        limit = (_LONGEST_MOVE if stored > 0 else _FIRST_MOVE) * spacing / math.sqrt(longest)
        step = limit if stored == 0 or limit < 1.0 else 1.0
        shortest = _SHORTEST_STEP * step
    return height, overlap, spent
