"""Polygons as plain arrays of directed edges, with the interior on the left."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from .._arrays import Floats, Integers

Area: TypeAlias = Polygon | MultiPolygon


def edges_of_each(areas: Sequence[Area]) -> tuple[Floats, Integers]:
    """Rows (x0, y0, x1, y1), ring after ring, and the index of the area that each belongs to."""
    parts, owners = shapely.get_parts(shapely.orient_polygons(list(areas)), return_index=True)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    vertices, vertex_rings = shapely.get_coordinates(rings, return_index=True)
    edges = np.hstack([vertices[:-1], vertices[1:]])
    real = (vertex_rings[:-1] == vertex_rings[1:]) & (vertices[:-1] != vertices[1:]).any(axis=1)
    return edges[real], owners[ring_parts[vertex_rings[:-1][real]]]


def edges_of(area: Area) -> Floats:
    """Rows (x0, y0, x1, y1), ring after ring."""
    return edges_of_each([area])[0]


def mapped(edges: Floats, origin: Floats, transform: Floats) -> Floats:
    """The edges moved to `origin`, then through a linear map that keeps their sense."""
    local = edges.reshape(-1, 2, 2) - origin[..., None, :]
    return (local.reshape(-1, 2) @ transform.T).reshape(-1, 4)


def polygonal_part(geometry: shapely.Geometry) -> Area:
    """A geometry without the points and lines that an intersection can leave."""
    if isinstance(geometry, Polygon | MultiPolygon):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = [part for part in parts if isinstance(part, Polygon) and not part.is_empty]
    return polygons[0] if len(polygons) == 1 else MultiPolygon(polygons)
