"""A solid on a vertical plane: its slice, and its silhouette.

A plane is a point (x, y) and a horizontal unit vector. Shapes on it are in (distance along, z).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .._arrays import Floats

if TYPE_CHECKING:
    from .solid import Solid

_ASIDE = 0.7548776662e-6  # of the size: a plane at round coordinates would lie along faces
_SNAP = 0.5698402910e-7  # of the size: joins the ends of faces that do not meet edge to edge
_LEVELS = 600
_FACES_AT_ONCE = 20_000


def on_plane(points: Floats, origin: Floats, along: Floats) -> Floats:
    """Points as (distance along, z, distance behind the plane for one who has `along` to the
    right)."""
    x, y = points[..., 0] - origin[0], points[..., 1] - origin[1]
    return np.stack([x * along[0] + y * along[1], points[..., 2], y * along[0] - x * along[1]], -1)


def slice_of(solid: Solid, origin: Floats, along: Floats) -> BaseGeometry:
    origin = origin + _ASIDE * solid.size * np.array([-along[1], along[0]])
    _, segments = _cut(on_plane(solid.vertices, origin, along)[solid.faces], axis=2, levels=0.0)
    lines = shapely.union_all(shapely.linestrings(segments[..., :2]), grid_size=_SNAP * solid.size)
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    if not len(pieces):
        return shapely.Polygon()
    distance, z = shapely.get_coordinates(shapely.point_on_surface(pieces)).T
    inside = solid.contains(np.column_stack([origin + distance[:, None] * along, z]))
    return shapely.union_all(pieces[inside]) if inside.any() else shapely.Polygon()


def silhouette(solid: Solid, origin: Floats, along: Floats) -> BaseGeometry:
    """Built of thin level strips, since a union of many thousand triangles takes too long."""
    corners = on_plane(solid.vertices, origin, along)[solid.faces]
    edges = np.linspace(solid.bounds[0, 2], solid.bounds[1, 2], _LEVELS + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    # Laid end to end, the strips are one line, whose stretches merge in one pass.
    left, stride = corners[..., 0].min() - solid.size, 4 * solid.size
    spans = []
    for first in range(0, len(corners), _FACES_AT_ONCE):
        faces = corners[first : first + _FACES_AT_ONCE]
        lowest = np.searchsorted(middles, faces[..., 1].min(axis=1))
        counts = np.searchsorted(middles, faces[..., 1].max(axis=1)) - lowest
        level = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - lowest, counts)
        cut, segments = _cut(np.repeat(faces, counts, axis=0), axis=1, levels=middles[level, None])
        spans.append(
            _merged(np.sort(segments[..., 0]) - left + stride * level[cut, None], _SNAP * stride)
        )
    strips, ends = np.divmod(_merged(np.vstack(spans), _SNAP * stride), stride)
    level = strips[:, 0].astype(int)
    boxes = shapely.box(ends[:, 0] + left, edges[level], ends[:, 1] + left, edges[level + 1])
    return shapely.union_all(boxes).simplify(1.5 * (edges[1] - edges[0]))


def _cut(corners: Floats, axis: int, levels: Floats | float) -> tuple[np.ndarray, Floats]:
    """Which triangles pass through their level of one coordinate, and the segment of each."""
    heights = corners[..., axis] - levels
    above = heights > 0
    crossing = above != np.roll(above, -1, axis=1)
    face, start = np.nonzero(crossing)
    # From below to above, so that two faces find the same point on the edge that they share.
    end = (start + 1) % 3
    low, high = np.where(above[face, start], [end, start], [start, end])
    share = heights[face, low] / (heights[face, low] - heights[face, high])
    points = corners[face, low] + share[:, None] * (corners[face, high] - corners[face, low])
    return crossing.any(axis=1), points.reshape(-1, 2, 3)


def _merged(spans: Floats, gap: float) -> Floats:
    if not len(spans):
        return spans
    starts, ends = np.sort(spans, axis=0).T
    apart = starts[1:] > ends[:-1] + gap
    return np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]])
