"""The nodes of a lattice that fall on the ground.

A lattice is a row of seven numbers: two basis vectors, an origin, and the clearance that its
nodes keep from existing samples.
"""

import math

import numpy as np

from .._arrays import Booleans, Floats, Integers
from .._compiling.kernels import kernel, leaf, linked

LINE, FIRST, LAST, ZONE = range(4)
"""The columns of a run: nodes in a row on one line, in one zone."""

_MOST_LINES = 1_000_000  # a lattice this fine is a stray trial, and would eat the memory
_CHAIN = 32  # consecutive edges that share a box
_MARGIN = 1e-6  # of the distance between lines: far more than rounding


def chained(edges: Floats) -> tuple[Floats, Floats]:
    """A column for each edge; and one for each chain of edges: its box's middle and half sides."""
    ends, starts = edges.reshape(-1, 2), np.arange(0, 2 * len(edges), 2 * _CHAIN)
    low, high = np.minimum.reduceat(ends, starts), np.maximum.reduceat(ends, starts)
    return edges.T.copy(), np.hstack([low + high, high - low]).T.copy() / 2


@leaf
def _find_crossed(
    lattice: Floats, edges: Floats, boxes: Floats, work: Floats, crossed: Floats
) -> int:
    """List the edges that a line crosses: each one's index, first line, and the line after its
    last. The tests have loops to themselves, which fill the vector registers."""
    inverse = 1.0 / (lattice[0] * lattice[3] - lattice[1] * lattice[2])
    nx, ny, x, y = -lattice[1] * inverse, lattice[0] * inverse, lattice[4], lattice[5]
    for chain in range(boxes.shape[1]):
        line = nx * (boxes[0, chain] - x) + ny * (boxes[1, chain] - y)
        spread = abs(nx) * boxes[2, chain] + abs(ny) * boxes[3, chain]
        work[2, chain] = abs(line - np.rint(line)) - spread
    count = 0
    for chain in range(boxes.shape[1]):
        if work[2, chain] > _MARGIN:
            continue
        start = np.uint64(chain * _CHAIN)
        size = np.uint64(min(_CHAIN, edges.shape[1] - chain * _CHAIN))
        for k in range(size):
            work[0, k] = np.ceil(nx * (edges[0, start + k] - x) + ny * (edges[1, start + k] - y))
            work[1, k] = np.ceil(nx * (edges[2, start + k] - x) + ny * (edges[3, start + k] - y))
        for k in range(size):
            if work[0, k] != work[1, k]:
                crossed[count, 0] = start + k
                crossed[count, 1] = min(work[0, k], work[1, k])
                crossed[count, 2] = max(work[0, k], work[1, k])
                count += 1
    return count


@kernel
def runs_on_ground(lattice: Floats, edges: Floats, boxes: Floats, spans: Integers) -> Integers:
    """The runs in order, zone by zone, by scanning the lines across the `chained` edges.

    `spans` are those of a `FeasibleRegion`.
    """
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    inverse = 1.0 / (ax * by - ay * bx)
    crossed = np.empty((edges.shape[1], 3))
    work = np.empty((3, max(boxes.shape[1], _CHAIN)))
    found = _find_crossed(lattice, edges, boxes, work, crossed)
    lowest, highest, crossings = 1e300, -1e300, 0.0
    for k in range(found):
        lowest, highest = min(lowest, crossed[k, 1]), max(highest, crossed[k, 2])
        crossings += crossed[k, 2] - crossed[k, 1]
    if not (0 <= highest - lowest < _MOST_LINES and crossings < 4 * _MOST_LINES):
        found, lowest, highest, crossings = 0, 0.0, 0.0, 0.0

    # Each line keeps its crossings in a sorted linked list; its head stands after the crossings.
    size = int(crossings)
    links, heads = np.empty(size + int(highest - lowest), np.int64), size - int(lowest)
    cuts, runs = np.empty(size), np.empty((size // 2, 4), np.int64)
    for head in range(size, len(links)):
        links[head] = -1
    k = used = count = 0
    for zone in range(len(spans)):
        low, high = int(highest), int(lowest)
        while k < found and crossed[k, 0] < spans[zone, 2]:
            e, first, end = int(crossed[k, 0]), int(crossed[k, 1]), int(crossed[k, 2])
            low, high, k = min(low, first), max(high, end), k + 1
            x, y = edges[0, e] - lattice[4], edges[1, e] - lattice[5]
            dx, dy = edges[2, e] - edges[0, e], edges[3, e] - edges[1, e]
            u, v = (x * by - y * bx) * inverse, (ax * y - ay * x) * inverse
            du, dv = (dx * by - dy * bx) * inverse, (ax * dy - ay * dx) * inverse
            for line in range(first, end):
                cuts[used] = u + du * min(1.0, max(0.0, (line - v) / dv))
                before = heads + line
                while links[before] >= 0 and cuts[links[before]] < cuts[used]:
                    before = links[before]
                links[used], links[before] = links[before], used
                used += 1
        for line in range(low, high):
            entry, links[heads + line] = links[heads + line], -1
            while entry >= 0 and links[entry] >= 0:
                runs[count, LINE], runs[count, ZONE] = line, zone
                runs[count, FIRST] = math.ceil(cuts[entry])
                runs[count, LAST] = math.ceil(cuts[links[entry]]) - 1
                count += runs[count, FIRST] <= runs[count, LAST]
                entry = links[links[entry]]
    return runs[:count]


@leaf
def _mark_taken(lattice: Floats, runs: Integers, existing: Floats, taken: Booleans) -> None:
    """Those nodes of these runs that are within the clearance of an existing sample."""
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    inverse = 1.0 / (ax * by - ay * bx)
    for k in range(len(existing)):
        x, y = existing[k, 0] - lattice[4], existing[k, 1] - lattice[5]
        j = math.floor((ax * y - ay * x) * inverse + 0.5)
        x, y = x - j * bx, y - j * by
        i = math.floor((x * ax + y * ay) / (ax * ax + ay * ay) + 0.5)
        if (x - i * ax) ** 2 + (y - i * ay) ** 2 <= lattice[6] ** 2:
            node = 0
            for run in range(len(runs)):
                if runs[run, LINE] == j and runs[run, FIRST] <= i <= runs[run, LAST]:
                    taken[node + i - runs[run, FIRST]] = True
                node += runs[run, LAST] - runs[run, FIRST] + 1


@kernel
def place_nodes(
    lattice: Floats,
    runs: Integers,
    existing: Floats,
    spans: Integers,
    out: Floats,
    counts: Integers,
) -> None:
    """Count each zone's nodes that keep clear of its existing samples. `out` gets them, if they
    fit in it."""
    total = 0
    for zone in range(len(spans)):
        counts[zone] = 0
    for run in range(len(runs)):
        counts[runs[run, ZONE]] += runs[run, LAST] - runs[run, FIRST] + 1
        total += runs[run, LAST] - runs[run, FIRST] + 1
    if total > len(out) + len(existing):
        return
    taken = np.empty(total, np.bool_)
    for node in range(total):
        taken[node] = False
    placed, room, end = np.uint64(0), np.uint64(len(out)), 0
    node = 0
    for zone in range(len(spans)):
        start, before = end, placed
        while end < len(runs) and runs[end, ZONE] == zone:
            end += 1
        if spans[zone, 3] > spans[zone, 1]:
            own = existing[spans[zone, 1] : spans[zone, 3]]
            _mark_taken(lattice, runs[start:end], own, taken[node:])
        for run in range(start, end):
            x = lattice[4] + runs[run, LINE] * lattice[2]
            y = lattice[5] + runs[run, LINE] * lattice[3]
            for i in range(runs[run, FIRST], runs[run, LAST] + 1):
                if placed < room:
                    out[placed, 0], out[placed, 1] = x + i * lattice[0], y + i * lattice[1]
                placed, node = placed + np.uint64(not taken[np.uint64(node)]), node + 1
        counts[zone] = placed - before


linked_place_nodes = linked(place_nodes)
