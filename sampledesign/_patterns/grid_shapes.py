"""Lattices as rows of numbers, and as layouts. See `_geometry.lattice` for the rows."""

import numpy as np

from .._arrays import Floats
from .._geometry.packing import close_pairs
from .._model.layout import Grid, Layout
from .request import Layouts, Request

SHAPES = {"square": (1.0, 0.0), "triangular": (3**0.5 / 2, 0.5), "aligned": (0.0, 0.0)}
"""Each pattern's `Family.height` and `Family.shear`."""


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


def lattice_of(grid: Grid, centre: Floats) -> Floats:
    return np.array([*grid.basis.ravel(), *(grid.origin - centre), grid.clearance])


def nodes_of(request: Request, lattice: Floats) -> list[Floats]:
    """Each zone's nodes, in site coordinates."""
    region, found = request.region, []
    for member in region.members:
        nodes = member.grid_nodes(
            lattice[:4].reshape(2, 2), lattice[4:6] + region.centre, lattice[6]
        )
        if len(request.obstacles):
            blocked = close_pairs(nodes, region.min_distance, request.obstacles)[:, 0]
            nodes = np.delete(nodes, blocked, axis=0)
        found.append(nodes)
    return found


def layouts_of(request: Request, lattice: Floats, metric: Floats) -> Layouts:
    basis, nodes = lattice[:4].reshape(2, 2).copy(), nodes_of(request, lattice)
    origin = next((own[0] for own in nodes if len(own)), request.region.centre).copy()
    grid = Grid(basis, origin, metric, float(lattice[6]))
    return tuple(Layout(points, grid if len(points) else None) for points in nodes)
