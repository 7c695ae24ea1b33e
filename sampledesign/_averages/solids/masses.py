"""A solid as masses on the nodes of a grid, with the same moments in every cell up to the second.

Node i stands at coordinate i, in the middle of its cell. Each bit of the solid is shared among the
27 nodes about its cell by quadratic Lagrange weights. By the divergence theorem that is an integral
over the faces, so a vein much thinner than a cell keeps its exact volume and place.
"""

import numpy as np

from ..._arrays import Floats, Integers
from ..._compiling.kernels import kernel
from ..._geometry.cutting import QUARTIC_RULE, cut_to_cells


def masses_of(triangles: Floats, shape: tuple[int, ...]) -> Floats:
    """They sum to the volume enclosed. The triangles keep two cells clear of the grid's sides."""
    masses, columns = np.zeros(shape), np.zeros(shape)
    _spread(*cut_to_cells(triangles), QUARTIC_RULE, masses, columns)
    # A face fills the whole cells beneath it, or empties them if it looks down.
    filled = -np.cumsum(columns, axis=2) / 24
    masses += 22 * filled
    masses[..., 1:] += filled[..., :-1]
    masses[..., :-1] += filled[..., 1:]
    return masses


@kernel
def _spread(cells: Integers, pieces: Floats, rule: Floats, masses: Floats, columns: Floats) -> None:
    for piece in range(len(pieces)):
        i, j, k = cells[piece, 0], cells[piece, 1], cells[piece, 2]
        x0, y0, z0 = pieces[piece, 0, 0], pieces[piece, 0, 1], pieces[piece, 0, 2]
        ax, ay, az = pieces[piece, 1, 0] - x0, pieces[piece, 1, 1] - y0, pieces[piece, 1, 2] - z0
        bx, by, bz = pieces[piece, 2, 0] - x0, pieces[piece, 2, 1] - y0, pieces[piece, 2, 2] - z0
        shadow = (ax * by - ay * bx) / 2
        for node in range(len(rule)):
            u, v = rule[node, 0], rule[node, 1]
            x, y, z = x0 + u * ax + v * bx, y0 + u * ay + v * by, z0 + u * az + v * bz
            along_x = (x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2)
            along_y = (y * (y - 1) / 2, 1 - y * y, y * (y + 1) / 2)
            # The integrals of 1, z / 2 and z² / 2 from the floor of the cell up to the face.
            height, odd, even = z + 0.5, (z * z - 0.25) / 4, (z * z * z + 0.125) / 6
            for a in range(3):
                for b in range(3):
                    share = shadow * rule[node, 2] * along_x[a] * along_y[b]
                    columns[i + a - 1, j + b - 1, k] += share
                    masses[i + a - 1, j + b - 1, k - 1] += share * (even - odd)
                    masses[i + a - 1, j + b - 1, k] += share * (height - 2 * even)
                    masses[i + a - 1, j + b - 1, k + 1] += share * (even + odd)
