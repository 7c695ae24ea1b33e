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
_MARGIN = 1e-6  # of the distance between lines: far more than rounding


def chained(edges: Floats) -> tuple[Floats, Floats]:
    """A column for each edge; and one for each chain of edges: its box's middle and half sides."""
    ends, starts = edges.reshape(-1, 2), np.arange(0, 2 * len(edges), 2 * _CHAIN)
    low, high = np.minimum.reduceat(ends, starts), np.maximum.reduceat(ends, starts)
    return edges.T.copy(), np.hstack([low + high, high - low]).T.copy() / 2


@inner
def _crossed_edges(lattice: Floats, edges: Floats, boxes: Floats, first: int, end: int) -> Floats:
    """For each edge that a line crosses: its index, and the next line after each of its ends.

    The tests have loops to themselves, which fill the vector registers.
    """
    inverse = 1.0 / (lattice[0] * lattice[3] - lattice[1] * lattice[2])
    nx, ny, x, y = -lattice[1] * inverse, lattice[0] * inverse, lattice[4], lattice[5]
    chains = np.uint64(first // _CHAIN), np.uint64((end + _CHAIN - 1) // _CHAIN)
    work, crossed = np.empty((3, max(boxes.shape[1], _CHAIN))), np.empty((end - first + 1, 3))
    for chain in range(chains[0], chains[1]):
        line = nx * (boxes[0, chain] - x) + ny * (boxes[1, chain] - y)
        spread = abs(nx) * boxes[2, chain] + abs(ny) * boxes[3, chain]
        work[2, chain] = abs(line - np.rint(line)) - spread
    count = np.uint64(0)
    for chain in range(chains[0], chains[1]):
        if work[2, chain] > _MARGIN:
            continue
        start = np.uint64(max(np.int64(chain) * _CHAIN, first))
        size = np.uint64(min(np.int64(chain) * _CHAIN + _CHAIN, end)) - start
        for k in range(size):
            work[0, k] = np.ceil(nx * (edges[0, start + k] - x) + ny * (edges[1, start + k] - y))
            work[1, k] = np.ceil(nx * (edges[2, start + k] - x) + ny * (edges[3, start + k] - y))
        for k in range(size):
            if work[0, k] != work[1, k]:
                crossed[count, 0] = start + k
                crossed[count, 1] = min(work[0, k], work[1, k])
                crossed[count, 2] = max(work[0, k], work[1, k])
                count += np.uint64(1)
    return crossed[:count]


@kernel
def runs_on_ground(lattice: Floats, edges: Floats, boxes: Floats, first: int, end: int) -> Integers:
    """Rows (line, first node, last node), in order, by scanning the lines across some of the
    `chained` edges."""
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    inverse = 1.0 / (ax * by - ay * bx)
    crossed = _crossed_edges(lattice, edges, boxes, first, end)
    lowest, highest, crossings = 1e300, -1e300, 0.0
    for k in range(len(crossed)):
        lowest, highest = min(lowest, crossed[k, 1]), max(highest, crossed[k, 2])
        crossings += crossed[k, 2] - crossed[k, 1]
    if not (0 <= highest - lowest < _MOST_LINES and crossings < 4 * _MOST_LINES):
        return np.empty((0, 3), np.int64)

    # Each line keeps its crossings in a sorted linked list; its head stands after the crossings.
    size, base, line_count = int(crossings), int(lowest), int(highest - lowest)
    links = np.empty(size + line_count, np.int64)
    cuts = np.empty(size)
    for line in range(line_count):
        links[size + line] = -1
    used = 0
    for k in range(len(crossed)):
        e = int(crossed[k, 0])
        x, y = edges[0, e] - lattice[4], edges[1, e] - lattice[5]
        dx, dy = edges[2, e] - edges[0, e], edges[3, e] - edges[1, e]
        u, v = (x * by - y * bx) * inverse, (ax * y - ay * x) * inverse
        du, dv = (dx * by - dy * bx) * inverse, (ax * dy - ay * dx) * inverse
        for line in range(int(crossed[k, 1]), int(crossed[k, 2])):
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
            low, high = math.ceil(cuts[entry]), math.ceil(cuts[links[entry]]) - 1
            if low <= high:
                runs[count, 0], runs[count, 1], runs[count, 2] = line + base, low, high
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
    taken = np.empty(total, np.bool_)
    for node in range(total):
        taken[node] = False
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
                    taken[starts[run] + i - runs[run, 1]] = True
    count, room = np.uint64(0), np.uint64(len(out))
    for run in range(len(runs)):
        x, y = lattice[4] + runs[run, 0] * bx, lattice[5] + runs[run, 0] * by
        i = float(runs[run, 1])
        for node in range(np.uint64(starts[run]), np.uint64(starts[run + 1])):
            if count < room:
                out[count, 0], out[count, 1] = x + i * ax, y + i * ay
            count, i = count + np.uint64(not taken[node]), i + 1.0
    return np.int64(count)  # type: ignore[return-value]
