"""Simple solids, and their files."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)


def box(low, high, cuts=1):
    """Triangles that look outward, with each side cut into `cuts` by `cuts` squares."""
    corners = np.array(list(product(*zip(low, high, strict=True))), dtype=float)
    triangles = []
    for (a, b, _, d), i, j in product(corners[QUADS], range(cuts), range(cuts)):
        steps = np.array([[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]]) / cuts
        square = a + steps @ [b - a, d - a]
        triangles += [square[[0, 1, 2]], square[[0, 2, 3]]]
    return np.array(triangles)


def turned(triangles, **angles):
    return (
        triangles
        @ Rotation.from_euler("".join(angles), [*angles.values()], degrees=True)
        .as_matrix()
        .reshape(3, 3)
        .T
    )


def write_obj(path, *parts):
    """Each face has vertices of its own, and counts back to them."""
    faces = (
        "".join(f"v {x!r} {y!r} {z!r}\n" for x, y, z in face) for face in np.vstack(parts).tolist()
    )
    path.write_text("".join(f"{face}f -3 -2 -1\n" for face in faces))
    return path


def write_csv(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def centres(counts, size, corner=(0, 0, 0)):
    return corner + (np.argwhere(np.ones(counts)) + 0.5) * size
