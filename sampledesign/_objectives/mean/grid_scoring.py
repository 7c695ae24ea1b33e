"""The variance of a trial grid, whose pairs of nodes share a few lags."""

import math

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.pairs import REACH_SQUARED, linked_fill_covariances
from ..._compiling.kernels import inner, linked
from ..protocol import FAILED
from .scoring import NOISE, SILL, WITHIN, MeanWorkspace, score
from .surface import linked_sample_surface

_score = linked(score)


@linked
def score_grid(work: MeanWorkspace, gradient: Floats, lattice: Floats, runs: Integers) -> float:
    value = _score_by_lags(work, lattice, runs, work.counts[0]) if work.by_lags else FAILED
    return _score(work, gradient) if value == FAILED else value


@inner
def _lines_in_reach(terms: Floats, lattice: Floats) -> float:
    """How many lines away a node can still be correlated with another."""
    lines = 0.0
    for term in range(len(terms)):
        a, b, c, d = terms[term, 0], terms[term, 1], terms[term, 2], terms[term, 3]
        along = (a * lattice[0] + b * lattice[1]) ** 2 + (c * lattice[0] + d * lattice[1]) ** 2
        cell = (a * d - b * c) * (lattice[0] * lattice[3] - lattice[1] * lattice[2])
        lines = max(lines, math.sqrt(terms[term, REACH_SQUARED]) * math.sqrt(along) / abs(cell))
    return lines


@inner
def _score_by_lags(work: MeanWorkspace, lattice: Floats, runs: Integers, count: int) -> float:
    """The variance of the plain mean from one covariance for each lag, not for each pair.

    Summed twice along the lines, the lags give the total for two runs in four look-ups.
    FAILED when the lags outnumber the pairs.
    """
    first, last = runs[0, 1], runs[0, 2]
    for run in range(len(runs)):
        first, last = min(first, runs[run, 1]), max(last, runs[run, 2])
    zero, lines = last - first + 2, runs[len(runs) - 1, 0] - runs[0, 0] + 1
    lines = int(min(float(lines), _lines_in_reach(work.terms, lattice) + 1))
    if 4 * zero * lines > count * count:
        return FAILED
    along, across = np.empty((2 * zero, 2)), np.empty((lines, 2))
    for axis in range(2):
        for i in range(2 * zero):
            along[i, axis] = (i - zero) * lattice[axis]
        for j in range(lines):
            across[j, axis] = -j * lattice[2 + axis]
    sums = np.empty((lines, 2 * zero))
    linked_fill_covariances(work.terms, work.tables, across, along, 2 * zero, sums)
    sums[0, zero] = work.figures[0, SILL] + work.figures[0, NOISE]
    for j in range(lines):
        once = twice = 0.0
        for i in range(2 * zero):
            once += sums[j, i]
            twice += once
            sums[j, i] = twice
    pairs = 0.0
    for p in range(len(runs)):
        for q in range(p, len(runs)):
            j, low, high = runs[q, 0] - runs[p, 0], zero + runs[q, 1] - 1, zero + runs[q, 2]
            if j >= lines:
                break
            start, end = runs[p, 1], runs[p, 2] + 1
            both = sums[j, high - start] - sums[j, low - start]
            both -= sums[j, high - end] - sums[j, low - end]
            pairs += both if p == q else 2 * both
    if not linked_sample_surface(
        work.frames[0], work.tile_index, work.tiles, work.trial[:count], False, work.to_area
    ):
        return FAILED
    linear = 0.0
    for i in range(count):
        linear += work.to_area[i, 0]
    return pairs / (count * count) - 2 * linear / count + float(work.figures[0, WITHIN])
