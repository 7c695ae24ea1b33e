"""The nodes of a lattice that fall on the ground, and their score.

A lattice is a row of seven numbers: two basis vectors, an origin, and the clearance that its
nodes keep from existing samples.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._averages.pairs import fill_covariances
from .._compiling.kernels import inner, kernel
from .scoring import FAILED, Scorer
from .surface import sample_surface

_MOST_LINES = 1_000_000


@kernel
def runs_on_ground(lattice: Floats, edges: Floats) -> Integers:
    """Rows (line, first node, last node), in order, by scanning the lines across the edges."""
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    inverse = 1.0 / (ax * by - ay * bx)
    lowest, highest, crossings = 1e300, -1e300, 0.0
    lines = np.empty((len(edges), 2))
    for e in range(len(edges)):
        for end in range(2):
            x, y = edges[e, 2 * end] - lattice[4], edges[e, 2 * end + 1] - lattice[5]
            lines[e, end] = np.ceil((ax * y - ay * x) * inverse)
        lowest, highest = min(lowest, lines[e, 0]), max(highest, lines[e, 0])
        crossings += abs(lines[e, 1] - lines[e, 0])
    if not (highest - lowest < _MOST_LINES and crossings < 4 * _MOST_LINES):
        return np.empty((0, 3), np.int64)

    # Each line keeps its crossings in a sorted linked list; its head stands after the crossings.
    size, base, line_count = int(crossings), int(lowest), int(highest - lowest)
    links = np.empty(size + line_count, np.int64)
    cuts = np.empty(size)
    for line in range(line_count):
        links[size + line] = -1
    used = 0
    for e in range(len(edges)):
        if lines[e, 0] != lines[e, 1]:
            x, y = edges[e, 0] - lattice[4], edges[e, 1] - lattice[5]
            dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
            u, v = (x * by - y * bx) * inverse, (ax * y - ay * x) * inverse
            du, dv = (dx * by - dy * bx) * inverse, (ax * dy - ay * dx) * inverse
            for line in range(
                int(min(lines[e, 0], lines[e, 1])), int(max(lines[e, 0], lines[e, 1]))
            ):
                cuts[used] = u + du * min(1.0, max(0.0, (line - v) / dv))
                before = size + line - base
                while links[before] >= 0 and cuts[links[before]] < cuts[used]:
                    before = links[before]
                links[used], links[before] = links[before], used
                used += 1

    runs = np.empty((size // 2, 3), np.int64)
    count = 0
    for line in range(line_count):
        entry = links[size + line]
        while entry >= 0 and links[entry] >= 0:
            first, last = math.ceil(cuts[entry]), math.ceil(cuts[links[entry]]) - 1
            if first <= last:
                runs[count, 0], runs[count, 1], runs[count, 2] = line + base, first, last
                count += 1
            entry = links[links[entry]]
    return runs[:count]


@kernel
def place_nodes(lattice: Floats, runs: Integers, existing: Floats, out: Floats) -> int:
    """The number of nodes that keep clear of existing samples; `out` gets those that fit in it."""
    starts = np.empty(len(runs) + 1, np.int64)
    starts[0] = 0
    for run in range(len(runs)):
        starts[run + 1] = starts[run] + runs[run, 2] - runs[run, 1] + 1
    total = starts[len(runs)]
    if total == 0 or total > len(out) + len(existing):
        return total  # type: ignore[no-any-return]
    taken = np.empty(total, np.int64)
    for node in range(total):
        taken[node] = 0
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    inverse = 1.0 / (ax * by - ay * bx)
    for k in range(len(existing)):
        x, y = existing[k, 0] - lattice[4], existing[k, 1] - lattice[5]
        j = math.floor((ax * y - ay * x) * inverse + 0.5)
        x, y = x - j * bx, y - j * by
        i = math.floor((x * ax + y * ay) / (ax * ax + ay * ay) + 0.5)
        if (x - i * ax) ** 2 + (y - i * ay) ** 2 <= lattice[6] ** 2:
            for run in range(len(runs)):
                if runs[run, 0] == j and runs[run, 1] <= i <= runs[run, 2]:
                    taken[starts[run] + i - runs[run, 1]] = 1
    count = 0
    for run in range(len(runs)):
        for i in range(runs[run, 1], runs[run, 2] + 1):
            if taken[starts[run] + i - runs[run, 1]] == 0:
                if count < len(out):
                    out[count, 0] = lattice[4] + i * ax + runs[run, 0] * bx
                    out[count, 1] = lattice[5] + i * ay + runs[run, 0] * by
                count += 1
    return count


@inner
def score_by_lags(scorer: Scorer, lattice: Floats, runs: Integers, count: int) -> float:
    """The variance of the plain mean from one covariance for each lag, not for each pair.

    Summed twice along the lines, the lags give the total for two runs in four look-ups.
    FAILED when the lags outnumber the pairs.
    """
    first, last = runs[0, 1], runs[0, 2]
    for run in range(len(runs)):
        first, last = min(first, runs[run, 1]), max(last, runs[run, 2])
    zero, lines = last - first + 2, runs[len(runs) - 1, 0] - runs[0, 0] + 1
    if 4 * zero * lines > count * count:
        return FAILED
    along, across = np.empty((2 * zero, 2)), np.empty((lines, 2))
    for axis in range(2):
        for i in range(2 * zero):
            along[i, axis] = (i - zero) * lattice[axis]
        for j in range(lines):
            across[j, axis] = -j * lattice[2 + axis]
    sums = np.empty((lines, 2 * zero))
    fill_covariances(scorer.terms, scorer.tables, across, along, 2 * zero, sums)
    sums[0, zero] = scorer.sill + scorer.noise[0]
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
            start, end = runs[p, 1], runs[p, 2] + 1
            both = sums[j, high - start] - sums[j, low - start]
            both -= sums[j, high - end] - sums[j, low - end]
            pairs += both if p == q else 2 * both
    points = scorer.points[:count]
    sample_surface(
        scorer.frame, scorer.tile_index, scorer.tiles, points, scorer.fixed, scorer.to_area
    )
    linear = 0.0
    for i in range(count):
        linear += scorer.to_area[0, i]
    return pairs / (count * count) - 2 * linear / count + scorer.within
