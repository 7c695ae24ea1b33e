"""Turning every face of a wireframe outward, whichever way its file has it."""

import numpy as np

from ..._arrays import Booleans, Floats, Integers
from ..._geometry.mesh import Mesh
from ..._geometry.probing import face_vectors
from .welding import Edges, groups

_VOTERS, _CLEAR_VOTE = 25, 0.5  # faces in each patch, and the least lead as a share of its votes
_TOUCHING = 1e-7  # of the size


def outward(mesh: Mesh) -> tuple[Integers, Floats | None]:
    """The faces; and a point on a void that the file has drawn as if it were a solid, if any.

    Neighbours settle each other. Between patches, a face looks outward if a ray from its front
    crosses an even number of others.
    """
    patch, flipped = _patches(mesh.faces)
    vectors = face_vectors(mesh)
    areas = np.linalg.norm(vectors, axis=1)
    flipped ^= (np.bincount(patch, areas * (2.0 * flipped - 1)) > 0)[patch]
    vectors[flipped] *= -1
    middles = mesh.triangles(mesh.bounds[0]).mean(axis=1)
    centres = np.column_stack([np.bincount(patch, axis) for axis in middles.T])
    arms = middles - (centres / np.bincount(patch)[:, None])[patch]
    volumes = np.bincount(patch, np.einsum("fi,fi->f", arms, vectors) / 3)
    turned = np.full(len(volumes), volumes.sum() < 0)
    doubtful = None
    if len(volumes) > 1:
        votes = _votes(mesh, patch, middles + mesh.bounds[0], vectors, areas)
        turned = np.where(np.abs(votes) > _CLEAR_VOTE, votes < 0, turned)
        voids = np.where(turned, -volumes, volumes) < -1e-3 * np.abs(volumes).max()
        unlike = np.flatnonzero(voids & (turned != turned[np.abs(volumes).argmax()]))
        if len(unlike):
            doubtful = mesh.bounds[0] + middles[patch == unlike[0]].mean(axis=0)
    return np.where((flipped ^ turned[patch])[:, None], mesh.faces[:, ::-1], mesh.faces), doubtful


def _patches(faces: Integers) -> tuple[Integers, Booleans]:
    """Each face's patch, of those joined two to an edge; and which to flip, so that they agree."""
    edges, count = Edges.of(faces), len(faces)
    sides = np.argsort(edges.of_side, kind="stable")
    one, other = sides[edges.uses[edges.of_side[sides]] == 2].reshape(-1, 2).T
    clash = count * (edges.sense[one] == edges.sense[other])
    # Each face stands twice, once each way round, and is linked to the neighbours that suit it.
    front, back = groups(
        2 * count,
        np.r_[one // 3, one // 3 + count],
        np.r_[other // 3 + clash, other // 3 + count - clash],
    ).reshape(2, -1)
    return np.unique(np.minimum(front, back), return_inverse=True)[1], front > back


def _votes(mesh: Mesh, patch: Integers, middles: Floats, vectors: Floats, areas: Floats) -> Floats:
    """For each patch, from 1 if it surely looks outward to −1 if inward."""
    luck = np.random.default_rng(0).random(len(areas)) * areas
    order = np.lexsort((-luck, patch))
    rank = np.arange(len(order)) - np.searchsorted(patch[order], patch[order])
    voters = order[(rank < _VOTERS) & (areas[order] > 0)]
    crossed = mesh.crossings(middles[voters], vectors[voters] / areas[voters, None])
    near = _TOUCHING * mesh.size
    ahead, behind, here = (
        np.bincount(crossed.line, where, len(voters))
        for where in (
            crossed.distance > near,
            crossed.distance < -near,
            abs(crossed.distance) <= near,
        )
    )
    # A ray that leaves by a gap, or starts between two faces, cannot tell.
    sure = (here == 1) & ((ahead + behind) % 2 == 1)
    patches = int(patch.max()) + 1
    lead = np.bincount(patch[voters], sure * (1 - 2 * (ahead % 2)), patches)
    return np.asarray(lead / np.maximum(np.bincount(patch[voters], sure, patches), 1))
