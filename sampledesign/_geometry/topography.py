"""The ground that holes are collared on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from .._arrays import Floats
from .._remembering import remembered
from .mesh import Mesh
from .solid import UP

_RIM_POINTS = 20_000


@dataclass(frozen=True, eq=False)
class Topography(Mesh):
    """Beyond its faces, the ground is as high as the nearest point of their edge. With no faces,
    it is as high as the nearest vertex."""

    @staticmethod
    def level(elevation: float) -> Topography:
        return Topography(np.array([[0.0, 0.0, elevation]]), np.empty((0, 3), np.int64))

    @staticmethod
    def through(points: Floats) -> Topography:
        try:
            faces = Delaunay(points[:, :2] - points[0, :2]).simplices
        except (QhullError, ValueError):  # fewer than three points, or all on a line
            faces = np.empty((0, 3))
        return Topography(points, faces.astype(np.int64))

    def elevation(self, points: Floats) -> Floats:
        """At rows that begin with x and y."""
        heights = self.on_faces(points)
        if (beyond := np.isnan(heights)).any():
            tree, rim = self._rim
            heights[beyond] = rim[tree.query(points[beyond, :2])[1]]
        return heights

    def on_faces(self, points: Floats) -> Floats:
        """The elevation, or NaN beyond the faces."""
        heights = np.full(len(points), np.nan)
        if len(self.faces):
            crossed = self.crossings(np.column_stack([points[:, :2], np.zeros(len(points))]), UP)
            np.fmax.at(heights, crossed.line, crossed.distance)
        return heights

    @remembered
    def _rim(self) -> tuple[KDTree, Floats]:
        edges = np.sort(self.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        keys, uses = np.unique(edges @ [len(self.vertices), 1], return_counts=True)
        start, end = (
            self.vertices[ends] for ends in np.divmod(keys[uses == 1], len(self.vertices))
        )
        points = self.vertices
        if len(start):
            along = np.linspace(0, 1, max(2, _RIM_POINTS // len(start)))[:, None, None]
            points = (start + along * (end - start)).reshape(-1, 3)
        return KDTree(points[:, :2]), points[:, 2]
