"""Simulated annealing of lattices.

The score jumps whenever a node crosses the outline, so there is no gradient to follow. A walker
takes random affine steps of every size. It may pass through grids with a few nodes too many, at a
price, because the good grids with just enough nodes are islands among those.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.borrowing import borrowed
from .._compiling.kernels import leaf
from .._geometry.lattice import linked_place_nodes, runs_on_ground
from .._model.quota import ROUNDING
from .._objectives.protocol import FAILED, Workspace, score_grid

NOW, BEST, SCORE = 0, 1, 7
"""A walker is two rows, where it is and the best it has seen: a lattice, then its score."""
SPARE_NODES = 0.04  # how far over the quota a walker may stray

_SURCHARGE = 1.8  # a power of the excess: steeper than any variance falls with the count
_ONE_NODE = 1.001  # a small grid may stray by a node, whatever the rounding
_RESCALINGS = 3  # a count jumps about, so one rescaling seldom lands it
_MOST_RESCALING = 4.0  # of a cell's area in one go: a count of zero says little
_MOST_REDUCTIONS = 30  # a guard: each at least halves the basis
_LEAST_CLEARANCE = 0.05  # of the spacing: nobody would stake a node nearer to an old sample
_REAL_GAIN = 1e-5  # of the score: a gain that is only rounding must not pull a tidy grid askew


class Family(NamedTuple):
    """The grids that a pattern allows."""

    height: float
    """The distance between lines over that along them, or 0 where aspect and shear are free."""
    shear: float
    step: float
    """Spacings are whole multiples of this, unless it is 0."""
    area: float
    """Every cell has this area, unless it is 0."""
    apart: float
    nodes: float
    """About how many nodes are wanted."""
    full: float
    """The share of the quota that a grid must use to be worth a score."""
    hints: int
    """The first walkers, which are scored however few nodes they have."""
    background: float
    """The other samples that bear on the score, as a number of nodes."""


class Ground(NamedTuple):
    """Where nodes may stand, and how many."""

    edges: Floats
    edge_boxes: Floats
    """Both as `chained` gives them."""
    existing: Floats
    spans: Integers
    """Each zone's edges and existing samples, as in `FeasibleRegion.spans`."""
    obstacles: Floats
    """Other zones' samples. A node within the least distance of one is left out."""
    fewest: Integers
    most: Integers
    prices: Floats
    """Each as a fraction of the money."""
    total: int


@leaf
def _conform(lattice: Floats, family: Family) -> bool:
    """Change the basis to the family's nearest. False if its nodes are still too close."""
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    area, shear = abs(ax * by - ay * bx), family.shear
    for _ in range(_MOST_REDUCTIONS if family.height == 0.0 else 0):
        # Gauss's reduction, so that the lines join nearest neighbours.
        shear = (ax * bx + ay * by) / (ax * ax + ay * ay)
        whole = np.rint(shear)
        bx, by, shear = bx - whole * ax, by - whole * ay, shear - whole
        if bx * bx + by * by > (ax * ax + ay * ay) * (1 - 1e-9):
            shear = shear if ax * by > ay * bx else -shear
            break
        ax, ay, bx, by = bx, by, ax, ay
    length = math.sqrt(ax * ax + ay * ay)
    along = math.sqrt(area / family.height) if family.height > 0.0 else length
    between = area / along
    growth = math.sqrt(family.area / area) if family.area > 0.0 else 1.0
    growth = max(growth, family.apart * (1 + 1e-9) / along)
    along, between = along * growth, between * growth
    if family.step > 0.0:
        least = max(1.0, np.ceil(family.apart / family.step - 1e-12))
        along = family.step * max(least, np.rint(along / family.step))
        between = family.step * max(1.0, np.rint(between / family.step))
    if family.height > 0.0:
        between = along * family.height
    ax, ay = ax / length, ay / length
    lattice[0], lattice[1] = along * ax, along * ay
    lattice[2], lattice[3] = shear * along * ax - between * ay, shear * along * ay + between * ax
    lattice[6] = max(lattice[6], _LEAST_CLEARANCE * along)
    return (shear * along) ** 2 + between**2 >= family.apart**2 * (1 - 1e-12)  # type: ignore[no-any-return]


@leaf
def _move(lattice: Floats, trial: Floats, strain: Floats, jolt: Floats) -> None:
    """`trial` = the lattice after a step, with its origin brought back near the middle."""
    ax, ay, bx, by, x, y = lattice[0], lattice[1], lattice[2], lattice[3], lattice[4], lattice[5]
    signed = ax * by - ay * bx
    i, j = np.rint((x * by - y * bx) / signed), np.rint((ax * y - ay * x) / signed)
    lattice[4], lattice[5] = x - i * ax - j * bx, y - i * ay - j * by
    cell = math.sqrt(abs(signed))
    for k in range(6):
        x, y, axis = lattice[k - k % 2], lattice[k - k % 2 + 1], k % 2
        trial[k] = lattice[k] + cell * (strain[2 * axis] * x + strain[2 * axis + 1] * y)
    trial[4], trial[5] = trial[4] + cell * jolt[0], trial[5] + cell * jolt[1]
    trial[6] = lattice[6] + cell * jolt[2]


@leaf
def _keep_clear(nodes: Floats, counts: Integers, obstacles: Floats, apart: float) -> None:
    """Leave only the nodes that keep their distance."""
    kept = end = 0
    for zone in range(len(counts)):
        start, end = end, end + counts[zone]
        for i in range(start, end):
            x, y, clear = nodes[i, 0], nodes[i, 1], True
            for j in range(len(obstacles)):
                clear &= (x - obstacles[j, 0]) ** 2 + (y - obstacles[j, 1]) ** 2 >= apart * apart
            nodes[kept, 0], nodes[kept, 1] = x, y
            kept, counts[zone] = kept + clear, counts[zone] - (not clear)


@leaf
def _place(
    lattice: Floats, runs: Integers, ground: Ground, apart: float, room: Floats, counts: Integers
) -> tuple[float, bool]:
    """Put the nodes in `room`. Gives the share of the quota that they use, and whether they can be
    scored."""
    linked_place_nodes(lattice, runs, ground.existing, ground.spans, room, counts)
    total, spent, used, laid = 0, 0.0, 0.0, 0
    for zone in range(len(counts)):
        laid += counts[zone]
    usable = laid <= len(room)
    if usable and len(ground.obstacles) > 0:
        _keep_clear(room, counts, ground.obstacles, apart)
    for zone in range(len(counts)):
        total, spent = total + counts[zone], spent + counts[zone] * ground.prices[zone]
        used = max(used, counts[zone] / (ground.most[zone] + 1e-9))
        usable &= counts[zone] >= ground.fewest[zone]
    return max(used, spent, total / ground.total), usable and total > 0


def anneal(
    workspace: Workspace,
    family: Family,
    ground: Ground,
    walkers: Floats,
    moves: Floats,
    steps: int,
    heat: float,
    cooling: float,
) -> None:
    """Score each walker that has no score, then take `steps` steps with it.

    A row of `moves` is a strain (4), a shift (2), a change of clearance, and the fraction of the
    temperature by which that step may go uphill. With no steps, a walker's cell is instead rescaled
    towards the count.
    """
    workspace, ground, walkers, moves = borrowed((workspace, ground, walkers, moves))
    no_gradient, trial = np.empty((0, 2)), np.empty(8)
    share = family.nodes / (family.nodes + family.background)
    draw = 0
    for k in range(len(walkers)):
        now, best = walkers[k, NOW], walkers[k, BEST]
        temperature, growth = heat, 1.0
        for step in range(-1 if now[SCORE] == FAILED else 0, max(steps, _RESCALINGS)):
            draw = (draw + 1 + k // len(moves)) % len(moves)
            if steps > 0 and step >= 0:
                _move(now, trial, moves[draw, :4], moves[draw, 4:7])
                temperature *= cooling
            elif step < 0 or growth != 1.0:
                for column in range(7):
                    trial[column] = (now[column] if step < 0 else trial[column]) * (
                        1.0 if 4 <= column < 6 else growth
                    )
            else:
                break
            if not _conform(trial, family):
                continue
            runs = runs_on_ground(trial, ground.edges, ground.edge_boxes, ground.spans)
            used, usable = _place(
                trial, runs, ground, family.apart, workspace.trial, workspace.counts
            )
            growth, full = (
                1.0,
                family.full <= used <= 1 + max(SPARE_NODES, _ONE_NODE / family.nodes),
            )
            if not (usable and full):
                growth = math.sqrt(min(max(used, 1 / _MOST_RESCALING), _MOST_RESCALING))
            wanted = usable and (full or (step < 0 and k < family.hints and used <= ROUNDING))
            value = score_grid(workspace, no_gradient, trial, runs) if wanted else FAILED
            if value == FAILED:
                continue
            trial[SCORE] = value
            if used > ROUNDING:
                trial[SCORE] += abs(value) * ((1 + (used - 1) * share) ** _SURCHARGE - 1)
            elif value < best[SCORE] - _REAL_GAIN * share * abs(value):
                for column in range(8):
                    best[column] = trial[column]
            if trial[SCORE] < now[SCORE] + abs(value) * share * temperature * moves[draw, 7]:
                for column in range(8):
                    now[column] = trial[column]
