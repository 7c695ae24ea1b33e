"""Lattices as rows of numbers, and as layouts. See `lattice` for the rows."""

import numpy as np

from .._arrays import Floats
from .._geometry.basis import nearest_cell
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Grid, Layout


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


def layout_of(region: FeasibleRegion, lattice: Floats, metric: Floats) -> Layout:
    basis = lattice[:4].reshape(2, 2)
    points = region.grid_nodes(basis, lattice[4:6] + region.centre, lattice[6])
    origin = points[0] if len(points) else region.centre
    return Layout(points, Grid(basis, origin, nearest_cell(basis, metric), float(lattice[6])))
