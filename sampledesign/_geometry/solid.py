"""A body in space, given by the triangles that enclose it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from .._arrays import Floats, Integers
from .._remembering import remembered
from .mesh import Mesh

_TOUCHING = 1e-7  # of the size: a shorter chord or gap is two faces that lie on each other
_TABULAR, _STOUT = 0.25, 0.8  # the spread across its plane, over the lesser one within it
_SHEET, _FOLDED = 0.05, 0.6  # a body this thin for its width may spread that much
UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Chords:
    """The stretches of some lines that lie in a solid, sorted by line and then along it."""

    line: Integers
    start: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Solid(Mesh):
    """Its faces look outward, and leave no gap. They need not meet edge to edge, and may lie back
    to back, as those of blocks do. It may have several parts, and voids."""

    @property
    def volume(self) -> float:
        return self._moments[0]

    @property
    def centroid(self) -> Floats:
        return self._moments[1]

    @property
    def spread(self) -> Floats:
        """The covariance matrix of a point thrown into it."""
        return self._moments[2]

    @remembered
    def hull(self) -> Floats:
        """The corners of its convex hull."""
        hull = ConvexHull(self.vertices - self.vertices[0], qhull_options="QJ")
        return np.asarray(self.vertices[hull.vertices])

    @remembered
    def thickness(self) -> float:
        """That of a slab with its volume and its surface."""
        a, b, c = self.triangles(self.bounds[0]).transpose(1, 0, 2)
        return 4 * self.volume / float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum())

    @remembered
    def across(self) -> Floats | None:
        """Downward across the plane that it spreads in most; None if it is stout."""
        spreads, axes = np.linalg.eigh(self.spread)
        return (
            axes[:, 0] * (-1 if axes[2, 0] > 0 else 1)
            if spreads[0] < _STOUT**2 * spreads[1]
            else None
        )

    @remembered
    def normal(self) -> Floats | None:
        """The same, but only if it is a vein or a lens."""
        spreads = np.linalg.eigvalsh(self.spread)
        width = (12 * spreads[1]) ** 0.5
        is_flat = spreads[0] < _TABULAR**2 * spreads[1]
        is_sheet = self.thickness < _SHEET * width and spreads[0] < _FOLDED**2 * spreads[1]
        return self.across if is_flat or is_sheet else None

    def width_at(self, points: Floats, direction: Floats) -> Floats:
        """The length of the chord through each point."""
        chords = self.chords(points, direction)
        through = (chords.start <= 0) & (chords.end >= 0)
        lengths = (chords.end - chords.start) * through
        return np.bincount(chords.line, lengths, len(points)).astype(float)

    def chords(self, origins: Floats, directions: Floats) -> Chords:
        """Of endless lines, with unit directions."""
        crossed = self.crossings(origins, directions)
        line, distance = crossed.line, crossed.distance
        running = np.cumsum(crossed.sense)
        inside = running - (running - crossed.sense)[np.searchsorted(line, line)] > 0
        first = np.flatnonzero(inside[:-1] & (line[:-1] == line[1:]))
        line, start, end = line[first], distance[first], distance[first + 1]
        if not len(line):
            return Chords(line, start, end)
        apart = (line[1:] != line[:-1]) | (start[1:] - end[:-1] > _TOUCHING * self.size)
        opens, closes = np.append(True, apart), np.append(apart, True)
        line, start, end = line[opens], start[opens], end[closes]
        kept = end - start > _TOUCHING * self.size
        return Chords(line[kept], start[kept], end[kept])

    def contains(self, points: Floats) -> np.ndarray:
        chords = self.chords(points, UP)
        return np.isin(np.arange(len(points)), chords.line[(chords.start <= 0) & (chords.end >= 0)])

    @remembered
    def _moments(self) -> tuple[float, Floats, Floats]:
        """Summed over the tetrahedra between the middle and each face."""
        middle = self.bounds.mean(axis=0)
        corners = self.triangles(middle)
        volumes, sums = np.linalg.det(corners) / 6, corners.sum(axis=1)
        volume = float(volumes.sum())
        shares = volumes / (volume or 1.0)
        centre = shares @ sums / 4
        squares = np.einsum("f,fci,fcj->ij", shares, corners, corners) + (sums.T * shares) @ sums
        return volume, middle + centre, squares / 20 - np.outer(centre, centre)
