"""Batches of lattices, and how each grid pattern constrains them. See `lattice` for the rows."""

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.edges import Area
from .lattice import lattice_nodes
from .task import Grid, Layout, Task

_EQUILATERAL = 3**0.5 / 2


def cell_areas(lattices: Floats) -> Floats:
    return np.abs(lattices[:, 0] * lattices[:, 3] - lattices[:, 1] * lattices[:, 2])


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


def conform(pattern: str, lattices: Floats, step: float | None, area: float | None) -> Floats:
    """The nearest lattices of a pattern, with spacings in whole steps, or else a fixed cell area."""
    first = lattices[:, 0] + 1j * lattices[:, 1]
    second = lattices[:, 2] + 1j * lattices[:, 3]
    if pattern == "aligned":
        first, second = shortest_basis(first, second)
    along, areas = np.abs(first), cell_areas(lattices)
    if area is not None and step is None:
        along, areas = along * np.sqrt(area / areas), np.full(len(areas), area)
    shear: Floats | float
    if pattern == "aligned":
        ratio = second / first
        shear = ratio.real * np.sign(ratio.imag)
        along, between = _in_steps(along, step), _in_steps(areas / along, step)
    else:
        shear, height = (0.0, 1.0) if pattern == "square" else (0.5, _EQUILATERAL)
        along = _in_steps(np.sqrt(areas / height), step)
        between = along * height
    conformed = assemble(np.angle(first), along, between, shear, lattices[:, 4:6])
    conformed[:, 6] = lattices[:, 6]
    return conformed


def _in_steps(lengths: Floats, step: float | None) -> Floats:
    return lengths if step is None else np.maximum(np.round(lengths / step), 1) * step


def shortest_basis(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's reduction, on vectors written as complex numbers."""
    for _ in range(30):
        second = second - np.round((second / first).real) * first
        swap = np.abs(second) < np.abs(first) * (1 - 1e-9)
        if not swap.any():
            break
        first, second = np.where(swap, second, first), np.where(swap, first, second)
    return first, second


def closest_nodes(lattices: Floats) -> Floats:
    """The least distance between two nodes of each conformed lattice."""
    return np.minimum(np.hypot(*lattices[:, :2].T), np.hypot(*lattices[:, 2:4].T))


def nodes_of(task: Task, basis: Floats, origin: Floats, clearance: float = 0.0) -> Floats:
    """A grid's nodes on the zone's ground, line by line."""
    if task.ground.is_empty:
        return np.empty((0, 2))
    lattice = np.concatenate([basis.ravel(), origin - task.centre, [clearance]])
    room = 256
    while True:
        nodes = np.empty((room, 2))
        count = lattice_nodes(lattice, task.edges, task.local_existing, nodes)
        if count <= room:
            return nodes[:count] + task.centre
        room = count


def layout_of(task: Task, lattice: Floats, metric: Floats) -> Layout:
    basis = lattice[:4].reshape(2, 2)
    points = nodes_of(task, basis, lattice[4:6] + task.centre, lattice[6])
    origin = points[0] if len(points) else task.centre
    return Layout(points, Grid(basis, origin, _cell(basis, metric), float(lattice[6])))


def _cell(basis: Floats, metric: Floats) -> Area:
    """The ground nearest to a node, as `metric` measures distance."""
    a, b = shortest_basis(*(basis @ metric.T @ np.array([1, 1j])))
    if (b / a).real < 0:
        b = -b
    ring = np.array([a, b, b - a, -a, -b, a - b])
    following = np.roll(ring, -1)
    # Each corner is the centre of the circle through the node and two adjacent neighbours.
    corners = ring * following * np.conj(ring - following) / (2j * (np.conj(ring) * following).imag)
    reduced = np.column_stack([corners.real, corners.imag])
    return shapely.convex_hull(shapely.multipoints(reduced @ np.linalg.inv(metric).T))
