"""The supports of a mean covariance: points, segments or bodies, always in three dimensions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Floats
from .._remembering import remembered
from .box import Box
from .edges import Area

HORIZONTAL = np.eye(3)[:2]


@dataclass(frozen=True, eq=False)
class Patch:
    """A flat (multi)polygon. Its point (u, v) lies at origin + u axes[0] + v axes[1]."""

    polygon: Area
    origin: Floats
    axes: Floats
    """Two orthonormal rows."""

    dimension = 2

    @staticmethod
    def level(polygon: Area, height: float = 0.0) -> Patch:
        """A horizontal patch, whose (u, v) are x and y."""
        return Patch(polygon, np.array([0.0, 0.0, height]), HORIZONTAL)

    @staticmethod
    def of(part: Patch | Box) -> Patch:
        """A rectangle as a patch."""
        if isinstance(part, Patch):
            return part
        spans = part._sides > 0
        half = part._sides[spans] / 2
        return Patch(shapely.box(*-half, *half), np.array(part.centre), np.eye(3)[spans])

    @property
    def measure(self) -> float:
        return float(self.polygon.area)

    @remembered
    def normal(self) -> Floats:
        return np.cross(*self.axes)

    @remembered
    def flat_edges(self) -> Floats:
        """Each edge's two ends in (u, v), with the inside on its left."""
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self.polygon)))
        return segments_of(rings, with_z=False)

    @remembered
    def edges(self) -> Floats:
        return self.origin + self.flat_edges @ self.axes

    @remembered
    def _bounds(self) -> Floats:
        corners = self.origin + shapely.get_coordinates(self.polygon) @ self.axes
        return bounds_of(corners)

    def _shifted(self, lag: Floats) -> Patch:
        return Patch(self.polygon, self.origin + lag, self.axes)

    def seen_in(self, frame: Patch) -> Area:
        """The polygon in the (u, v) of a parallel patch."""
        turn, shift = self.axes @ frame.axes.T, (self.origin - frame.origin) @ frame.axes.T
        if not shift.any() and np.array_equal(turn, np.eye(2)):
            return self.polygon
        return shapely.transform(self.polygon, lambda flat: flat @ turn + shift)


@dataclass(frozen=True, eq=False)
class Points:
    """Points of equal weight, shaped (n, 3)."""

    coordinates: Floats

    dimension = 0

    @property
    def bounds(self) -> Floats:
        return bounds_of(self.coordinates)

    def shifted(self, lag: Floats) -> Points:
        return Points(self.coordinates + lag)


@dataclass(frozen=True, eq=False)
class Lines:
    """Segments, weighted by length, shaped (n, 2, 3)."""

    segments: Floats

    dimension = 1

    @remembered
    def measures(self) -> Floats:
        return lengths_of(self.segments)

    @property
    def bounds(self) -> Floats:
        return bounds_of(self.segments)

    def shifted(self, lag: Floats) -> Lines:
        return Lines(self.segments + lag)


@dataclass(frozen=True, eq=False)
class Bodies:
    """Separate surfaces weighted by area, or separate boxes weighted by volume."""

    parts: tuple[Patch | Box, ...]

    @property
    def dimension(self) -> int:
        return self.parts[0].dimension

    @remembered
    def measures(self) -> Floats:
        return np.array([part.measure for part in self.parts])

    @remembered
    def bounds(self) -> Floats:
        return bounds_of(np.array([part._bounds for part in self.parts]))

    def shifted(self, lag: Floats) -> Bodies:
        return Bodies(tuple(part._shifted(lag) for part in self.parts))


Support = Points | Lines | Bodies


def in_plan(part: Patch | Box) -> Area:
    """A horizontal surface as a polygon in x and y."""
    return Patch.of(part).seen_in(Patch.level(shapely.Polygon()))


def footprint(surfaces: Bodies) -> Area:
    """Surfaces on one level as one polygon in x and y."""
    polygons = [in_plan(part) for part in surfaces.parts]
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)


def bounds_of(coordinates: Floats) -> Floats:
    """The lowest and the highest x, y and z, shaped (2, 3)."""
    columns = coordinates.reshape(-1, 3).T
    return np.array([[column.min() for column in columns], [column.max() for column in columns]])


def lengths_of(segments: Floats) -> Floats:
    return np.asarray(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1))


def segments_of(lines: object, *, with_z: bool) -> Floats:
    """The segments of shapely lines or rings, without those of no length."""
    vertices, line = shapely.get_coordinates(lines, include_z=with_z, return_index=True)
    segments = np.stack([vertices[:-1], vertices[1:]], axis=1)[line[:-1] == line[1:]]
    return np.asarray(segments[lengths_of(segments) > 0])


def share_a_level(*bounds: Floats) -> bool:
    """Whether supports with these bounds all lie in one horizontal plane."""
    return bool(np.ptp(np.array(bounds)[..., 2]) == 0)
