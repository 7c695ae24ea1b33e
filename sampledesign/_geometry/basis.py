"""The geometry of a lattice's basis."""

import numpy as np
import shapely

from .._arrays import Floats
from .edges import Area

_TIE = 1e-9
"""Vectors this alike in length count as equal, or rounding could swap them for ever."""


def inverse(matrix: Floats) -> Floats:
    """Of a 2 × 2 matrix, in a tenth of the time that LAPACK takes to set up."""
    (a, b), (c, d) = matrix.tolist()
    determinant = a * d - b * c
    return np.array([[d / determinant, -b / determinant], [-c / determinant, a / determinant]])


def shortest_basis(first: complex, second: complex) -> tuple[complex, complex]:
    """Gauss's reduction, on vectors written as complex numbers."""
    while True:
        second -= round((second / first).real) * first
        if abs(second) >= abs(first) * (1 - _TIE):
            return first, second
        first, second = second, first


def nearest_cell(basis: Floats, metric: Floats) -> Area:
    """The ground nearest to a node, as `metric` measures distance."""
    a, b = shortest_basis(*(basis @ metric.T @ np.array([1, 1j])))
    if (b / a).real < 0:
        b = -b
    ring = np.array([a, b, b - a, -a, -b, a - b])
    following = np.roll(ring, -1)
    # Each corner is the centre of the circle through the node and two adjacent neighbours.
    corners = ring * following * np.conj(ring - following) / (2j * (np.conj(ring) * following).imag)
    reduced = np.column_stack([corners.real, corners.imag])
    return shapely.convex_hull(shapely.multipoints(reduced @ inverse(metric).T))
