"""Measuring solids with a scatter of parallel lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .mesh import Mesh
from .solid import Solid

_LINES = 6000


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points that each stand for some volume."""

    points: Floats
    volumes: Floats

    def share(self, chosen: np.ndarray) -> float:
        return float(self.volumes[chosen].sum() / (self.volumes.sum() or 1.0))

    def typical(self, chosen: np.ndarray) -> Floats:
        """The chosen point that is nearest to the middle of them."""
        points = self.points[chosen]
        return np.asarray(points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()])


def face_vectors(mesh: Mesh) -> Floats:
    """Each face's normal, as long as its area."""
    corners = mesh.triangles(mesh.bounds[0])
    return np.asarray(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2)


def probe(solid: Solid) -> tuple[Cloud, Integers]:
    """Points that fill what the faces enclose, and how many times each is enclosed.

    The lines go through random points of the faces, so that they find thin and scattered parts.
    """
    random, vectors = np.random.default_rng(0), face_vectors(solid)
    areas = np.linalg.norm(vectors, axis=1)
    across = np.linalg.eigh((vectors.T / np.maximum(areas, 1e-300)) @ vectors)[1][:, -1]
    facing = np.cumsum(np.abs(vectors @ across))
    faces = np.searchsorted(facing, (np.arange(_LINES) + 0.5) / _LINES * facing[-1])
    shares = random.dirichlet(np.ones(3), _LINES)
    origins = np.einsum("lc,lci->li", shares, solid.vertices[solid.faces[faces]])
    crossed = solid.crossings(origins, across)
    line, distance, running = crossed.line, crossed.distance, np.cumsum(crossed.sense)
    winding = (running - (running - crossed.sense)[np.searchsorted(line, line)]).astype(np.int64)
    first = np.flatnonzero((winding[:-1] != 0) & (line[:-1] == line[1:]))
    lengths = distance[first + 1] - distance[first]
    along = distance[first] + random.random(len(first)) * lengths
    # A line that crosses many faces had as many chances to be drawn.
    volumes = lengths * facing[-1] / _LINES / np.bincount(line)[line[first]]
    return Cloud(origins[line[first]] + along[:, None] * across, volumes), winding[first]


def cloud_in(solid: Solid) -> Cloud:
    cloud, winding = probe(solid)
    return Cloud(cloud.points[winding > 0], cloud.volumes[winding > 0])
