"""Joining loose triangles into a mesh in which each vertex and each face stands once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..._arrays import Floats, Integers
from ..._geometry.mesh import Mesh

_CRACK, _CRACK_IN_EDGES = 2e-5, 0.1  # of the mesh's size, and of its usual open edge


@dataclass(frozen=True, eq=False)
class Edges:
    """Of some faces. Side 3f + i is the i-th of face f."""

    ends: Integers
    """Each edge's vertices, the lesser first."""
    of_side: Integers
    sense: Integers
    """1 where a side runs from the lesser vertex to the greater, and otherwise −1."""
    uses: Integers

    @staticmethod
    def of(faces: Integers) -> Edges:
        sides, base = faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), int(faces.max(initial=0)) + 1
        keys, of_side, uses = np.unique(
            np.sort(sides, axis=1) @ [base, 1], return_inverse=True, return_counts=True
        )
        ends = np.column_stack(np.divmod(keys, base))
        return Edges(ends, of_side, np.sign(sides[:, 1] - sides[:, 0]), uses)


def groups(count: int, one: Integers, other: Integers) -> Integers:
    """For each of `count` things, its group among those that the pairs link."""
    links = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def distinct_rows(rows: np.ndarray) -> tuple[Integers, Integers]:
    """One row of each kind, and each row's kind. Far quicker than np.unique along an axis."""
    order = np.lexsort(rows.T)
    opens = np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)][: len(rows)]
    kind = np.empty(len(rows), np.int64)
    kind[order] = np.cumsum(opens) - 1
    return order[opens], kind


def welded(vertices: Floats, faces: Integers) -> Mesh:
    """Equal vertices become one, and so do those that rounding has parted along a crack."""
    first, kind = distinct_rows(vertices)
    mesh = _without_spares(vertices[first], kind[faces])
    edges = Edges.of(mesh.faces)
    if not len(open_edges := edges.ends[edges.uses == 1]):
        return mesh
    lengths = np.linalg.norm(np.diff(mesh.vertices[open_edges], axis=1), axis=2)
    loose = np.unique(open_edges)
    reach = min(_CRACK * mesh.size, _CRACK_IN_EDGES * float(np.median(lengths)))
    pairs = loose[KDTree(mesh.vertices[loose]).query_pairs(reach, output_type="ndarray")]
    _, first, kind = np.unique(
        groups(len(mesh.vertices), *pairs.T), return_index=True, return_inverse=True
    )
    return _without_spares(mesh.vertices[first], kind[mesh.faces])


def without_doubles(mesh: Mesh) -> Mesh:
    """A face that stands twice is a copy, and one is kept; or it is a wall between two parts, or a
    flap, and neither is. Each patch of such faces is read in the way that leaves fewer open edges.
    """
    first, kind = distinct_rows(np.sort(mesh.faces, axis=1))
    faces, is_double = mesh.faces[first], np.bincount(kind) % 2 == 0
    edges = Edges.of(faces)
    sides, count = np.flatnonzero(np.repeat(is_double, 3)), len(faces)
    patch = groups(count + len(edges.uses), sides // 3, count + edges.of_side[sides])
    others = edges.uses - np.bincount(edges.of_side[sides], minlength=len(edges.uses))
    gain = np.bincount(patch[count:], edges.uses % 2 - others % 2, patch.max() + 1)
    is_attached = np.bincount(patch[count:], others, patch.max() + 1) > 0
    dropped = is_double & ((gain > 0) & is_attached)[patch[:count]]
    return _without_spares(mesh.vertices, faces[~dropped])


def _without_spares(vertices: Floats, faces: Integers) -> Mesh:
    faces = faces[(faces != faces[:, [1, 2, 0]]).all(axis=1)]
    used, renumbered = np.unique(faces.ravel(), return_inverse=True)
    return Mesh(vertices[used], renumbered.reshape(-1, 3))
