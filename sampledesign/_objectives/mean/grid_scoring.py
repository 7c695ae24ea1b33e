"""The variance of a trial grid, whose pairs of nodes share a few lags."""

import math

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.pairs import REACH_SQUARED, linked_fill_covariances
from ..._compiling.kernels import inner, leaf, linked
from ..._geometry.lattice import FIRST, LAST, LINE, ZONE
from ..protocol import FAILED
from .scoring import NOISE, SHARE, SILL, TERMS, WITHIN, MeanWorkspace, score
from .surface import linked_sample_surface

_score = linked(score)


@leaf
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
def _sum_pairs(
    terms: Floats,
    tables: Floats,
    sill: float,
    lattice: Floats,
    runs: Integers,
    pool_of: Integers,
    weights: Floats,
    count: int,
) -> float:
    """Σ wᵢ wⱼ K over all pairs of nodes; FAILED when the lags outnumber the pairs.

    Summed twice along the lines, the lags give the total for two runs in four look-ups.
    """
    first, last, low, high = runs[0, FIRST], runs[0, LAST], runs[0, LINE], runs[0, LINE]
    for run in range(len(runs)):
        first, last = min(first, runs[run, FIRST]), max(last, runs[run, LAST])
        low, high = min(low, runs[run, LINE]), max(high, runs[run, LINE])
    zero = last - first + 2
    lines = int(min(float(high - low), _lines_in_reach(terms, lattice))) + 1
    if 4 * zero * lines + high - low > count * count:
        return FAILED
    lags, sums = np.empty((2 * zero + lines, 2)), np.empty((lines, 2 * zero))
    for axis in range(2):
        for i in range(2 * zero):
            lags[i, axis] = (i - zero) * lattice[axis]
        for j in range(lines):
            lags[2 * zero + j, axis] = -j * lattice[2 + axis]
    linked_fill_covariances(terms, tables, lags[2 * zero :], lags[: 2 * zero], 2 * zero, sums)
    sums[0, zero] = sill
    for j in range(lines):
        once = twice = 0.0
        for i in range(2 * zero):
            once += sums[j, i]
            twice += once
            sums[j, i] = twice

    # The runs of each line, as a linked list; its head stands after the runs.
    links, heads = np.empty(len(runs) + high - low + 1, np.int64), len(runs) - low
    for head in range(len(runs), len(links)):
        links[head] = -1
    for run in range(len(runs)):
        links[run], links[heads + runs[run, LINE]] = links[heads + runs[run, LINE]], run
    pairs = 0.0
    for p in range(len(runs)):
        start, end, total = runs[p, FIRST] - zero, runs[p, LAST] + 1 - zero, 0.0
        for j in range(min(lines, high - runs[p, LINE] + 1)):
            q = links[heads + runs[p, LINE] + j]
            while q >= 0:
                before, after = runs[q, FIRST] - 1, runs[q, LAST]
                both = sums[j, after - start] - sums[j, before - start]
                both -= sums[j, after - end] - sums[j, before - end]
                total += weights[pool_of[runs[q, ZONE]]] * (2 * both if j else both)
                q = links[q]
        pairs += weights[pool_of[runs[p, ZONE]]] * total
    return pairs


@linked
def score_grid(work: MeanWorkspace, gradient: Floats, lattice: Floats, runs: Integers) -> float:
    """With `by_lags`, a run's nodes have one weight, and each lag needs one covariance."""
    if not work.by_lags:
        return _score(work, gradient)
    field, count, nodes = len(work.figures) - 1, 0, 0
    weights = work.site_weights  # of a node in each pool
    for pool in range(len(work.starts) - 1):
        weights[pool] = 0.0
    for zone in range(len(work.counts)):
        weights[work.pool_of[zone]] += work.counts[zone]
        count += work.counts[zone]
    for run in range(len(runs)):
        nodes += runs[run, LAST] - runs[run, FIRST] + 1
    area, variance = work.figures[field, SHARE], work.constant[0]
    for pool in range(len(work.starts) - 1):
        if weights[pool] == 0:
            return FAILED
        weights[pool] = work.figures[pool, SHARE] / weights[pool]
        variance += weights[pool] * work.figures[pool, SHARE] * work.figures[pool, NOISE]
    pairs, first = FAILED, work.firsts[field, TERMS]
    if nodes == count:  # or else some gave way to other zones' samples
        pairs = _sum_pairs(
            work.terms[first:], work.tables[first:], work.figures[field, SILL], lattice, runs,
            work.pool_of, weights, int(count),
        )  # fmt: skip
    if pairs == FAILED or not linked_sample_surface(
        work.frames[field], work.tile_index, work.tiles, work.trial[:count], False, work.to_area
    ):
        return _score(work, gradient)
    end = 0
    for zone in range(len(work.counts)):
        start, end, total = end, end + work.counts[zone], 0.0
        for node in range(np.uint64(start), np.uint64(end)):
            total += work.to_area[node, 0]
        variance -= 2 * area * weights[work.pool_of[zone]] * total
    # Where pools are coupled, the constant has the field's own part.
    return float(variance + pairs + (0 if work.coupled else area**2 * work.figures[field, WITHIN]))
