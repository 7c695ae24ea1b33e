"""Lattices as rows of numbers, and as layouts. See `lattice` for the rows."""

import numpy as np

from .._arrays import Floats
from .._geometry.basis import nearest_cell
from .lattice import place_nodes, runs_on_ground
from .task import Grid, Layout, Task


def assemble(
    angle: Floats, along: Floats, between: Floats, shear: Floats | float, origins: Floats
) -> Floats:
    """Lattices whose lines run at `angle`, anticlockwise from east."""
    lattices = np.zeros((len(angle), 7))
    cosine, sine = np.cos(angle), np.sin(angle)
    lattices[:, 0], lattices[:, 1] = along * cosine, along * sine
    lattices[:, 2] = shear * lattices[:, 0] - between * sine
    lattices[:, 3] = shear * lattices[:, 1] + between * cosine
    lattices[:, 4:6] = origins
    return lattices


def nodes_of(task: Task, basis: Floats, origin: Floats, clearance: float = 0.0) -> Floats:
    """A grid's nodes on the zone's ground, line by line."""
    if task.ground.is_empty:
        return np.empty((0, 2))
    lattice = np.concatenate([basis.ravel(), origin - task.centre, [clearance]])
    runs = runs_on_ground(lattice, task.edges)
    nodes = np.empty((int(np.sum(runs[:, 2] - runs[:, 1] + 1)), 2))
    return nodes[: place_nodes(lattice, runs, task.local_existing, nodes)] + task.centre


def layout_of(task: Task, lattice: Floats, metric: Floats) -> Layout:
    basis = lattice[:4].reshape(2, 2)
    points = nodes_of(task, basis, lattice[4:6] + task.centre, lattice[6])
    origin = points[0] if len(points) else task.centre
    return Layout(points, Grid(basis, origin, nearest_cell(basis, metric), float(lattice[6])))
