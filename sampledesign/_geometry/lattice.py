"""The nodes of a lattice that fall on the ground.

A lattice is a row of seven numbers: two basis vectors, an origin, and the clearance that its
nodes keep from existing samples.
"""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import inner, kernel

_MOST_LINES = 1_000_000  # a lattice this fine is a stray trial, and would eat the memory
_CHAIN = 32  # consecutive edges that share a box
_FEWEST_CHAINS = 16  # with fewer, the lines cross most of them
_MARGIN = 1e-6  # of the distance between lines: far more than rounding


def chain_boxes(edges: Floats) -> Floats:
    """For each chain of edges, the middle of its box and half the sides."""
    ends, starts = edges.reshape(-1, 2), np.arange(0, 2 * len(edges), 2 * _CHAIN)
    low, high = np.minimum.reduceat(ends, starts), np.maximum.reduceat(ends, starts)
    return np.asarray(np.hstack([low + high, high - low]) / 2)


@inner
def edges_near_lines(lattice: Floats, edges: Floats, boxes: Floats, first: int, end: int) -> Floats:
    """`edges[first:end]`, less the chains of a detailed outline that lie between two lines."""
    if end - first < _FEWEST_CHAINS * _CHAIN:
        return edges[first:end]
    area = lattice[0] * lattice[3] - lattice[1] * lattice[2]
    nx, ny = -lattice[1] / area, lattice[0] / area
    near, count = np.empty((end - first, 4)), 0
    for chain in range(first // _CHAIN, (end - 1) // _CHAIN + 1):
        line = nx * (boxes[chain, 0] - lattice[4]) + ny * (boxes[chain, 1] - lattice[5])
        spread = abs(nx) * boxes[chain, 2] + abs(ny) * boxes[chain, 3]
        if abs(line - np.rint(line)) <= spread + _MARGIN:
            for edge in range(max(chain * _CHAIN, first), min((chain + 1) * _CHAIN, end)):
                for column in range(4):
                    near[count, column] = edges[edge, column]
                count += 1
    return near[:count]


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
        lowest, highest = (
            min(lowest, lines[e, 0], lines[e, 1]),
            max(highest, lines[e, 0], lines[e, 1]),
        )
        crossings += abs(lines[e, 1] - lines[e, 0])
    if not (0 <= highest - lowest < _MOST_LINES and crossings < 4 * _MOST_LINES):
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
