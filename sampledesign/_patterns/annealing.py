"""Simulated annealing of lattices.

The score jumps whenever a node crosses the outline, so there is no gradient to follow. A walker
takes random affine steps of every size. It may pass through grids with a few nodes too many, at a
price, because the good grids with just enough nodes are islands among those.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import inner
from .._geometry.lattice import place_nodes, runs_on_ground
from .._objectives.protocol import FAILED, Workspace, score_grid

NOW, BEST, SCORE = 0, 1, 7
"""A walker is two rows, where it is and the best it has seen: a lattice, then its score."""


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
    fewest: int
    most: int
    surcharge: float
    """The power of (count / most) that a grid with too many nodes is charged."""


@inner
def _conform(lattice: Floats, family: Family) -> bool:
    """Change the basis to the family's nearest. False if its nodes are still too close."""
    ax, ay, bx, by = lattice[0], lattice[1], lattice[2], lattice[3]
    area, shear = abs(ax * by - ay * bx), family.shear
    for _ in range(30 if family.height == 0.0 else 0):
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
    lattice[6] = max(lattice[6], 0.05 * along)
    return (shear * along) ** 2 + between**2 >= family.apart**2 * (1 - 1e-12)  # type: ignore[no-any-return]


@inner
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


def anneal(
    workspace: Workspace,
    family: Family,
    walkers: Floats,
    edges: Floats,
    existing: Floats,
    moves: Floats,
    steps: int,
    heat: float,
    cooling: float,
) -> None:
    """Score each walker that has no score, then take `steps` steps with it.

    A row of `moves` is a strain (4), a shift (2), a change of clearance, and the fraction of the
    temperature by which that step may go uphill. With no steps, a walker's cell is instead rescaled
    once towards the count.
    """
    no_gradient, trial = np.empty((0, 2)), np.empty(8)
    room = workspace.points[workspace.fixed :]
    draw = 0
    for k in range(len(walkers)):
        now, best = walkers[k, NOW], walkers[k, BEST]
        temperature, growth = heat, 1.0
        for step in range(-1 if now[SCORE] == FAILED else 0, max(steps, 3)):
            draw = (draw + 1 + k // len(moves)) % len(moves)
            searching = steps > 0 and step >= 0
            if searching:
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
            runs = runs_on_ground(trial, edges)
            count = place_nodes(trial, runs, existing, room)
            growth = 1.0
            if not family.fewest <= count <= len(room):
                growth = math.sqrt(min(max(count / family.most, 0.25), 4.0))
                continue
            value = score_grid(workspace, count, no_gradient, trial, runs)
            trial[SCORE] = value
            # A gain that is only rounding must not pull a tidy grid askew.
            if count <= family.most and value < best[SCORE] - 1e-5 * abs(value):
                for column in range(8):
                    best[column] = trial[column]
            if count > family.most:
                excess = (count + workspace.fixed * 0.25) / (family.most + workspace.fixed * 0.25)
                trial[SCORE] = value + abs(value) * (excess**family.surcharge - 1)
            if trial[SCORE] < now[SCORE] + abs(value) * temperature * moves[draw, 7]:
                for column in range(8):
                    now[column] = trial[column]
