"""Polygons and holes as matplotlib artists, kept light however many there are."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from ..._arrays import Floats
from ..._results.common import Holes
from ..._results.hot_spot import HotSpotHoles
from .. import palette
from .layout import MapLayout

FINEST_DETAIL = 0.004
"""Inches. Outlines are simplified to this."""
_MOST_VECTOR_HOLES = 80
"""For each square inch of a square sheet. More holes are drawn as one image."""
_POINTS_PER_INCH = 72


def points_of(holes: Holes | HotSpotHoles) -> Floats:
    return np.column_stack([holes.x, holes.y])


def shapes_layer(shapes: Any, layout: MapLayout, **style: Any) -> PathCollection:
    simple = shapely.simplify(shapes, FINEST_DETAIL * layout.per_inch)
    (west, east), (south, north) = layout.limits
    simple[~shapely.intersects(simple, shapely.box(west, south, east, north))] = shapely.Polygon()
    # A ring leaves a gap in the fill only when it winds against its shell.
    paths = [_path(shape) for shape in shapely.orient_polygons(simple)]
    return PathCollection(paths, snap=False, **style)


def outline_of(shapes: Any) -> Path:
    return Path.make_compound_path(*map(_path, shapely.orient_polygons(shapes)))


def _path(shape: shapely.Geometry) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


def hole_layers(
    points: Floats, status: Sequence[str], area: float, layout: MapLayout, *, on_colour: bool
) -> list[Line2D]:
    """Rings for the existing holes and dots for the new, sized to the room between them."""
    if not len(points):
        return []
    new, planned = np.array(status) == "new", np.array(status) == "planned"
    gap = _POINTS_PER_INCH * math.sqrt(area / len(points)) / layout.per_inch
    largest = 2.6 * math.sqrt(layout.width)
    size = float(np.clip((0.3 if on_colour else 0.42) * gap, 0.7, largest))
    # A few new holes among many old ones must still stand out.
    new_size = min(size * (len(points) / max(new.sum(), 1)) ** 0.25, largest)
    shown = layout.shows(points)
    points, new, planned = points[shown], new[shown], planned[shown]
    old = ~new & ~planned
    as_image = len(points) > _MOST_VECTOR_HOLES * layout.width**2
    dots: dict[str, Any] = {"linestyle": "", "marker": "o", "snap": False, "rasterized": as_image}
    rings: dict[str, Any] = {"color": palette.INK, "markerfacecolor": "white", "mew": size / 8}
    if size < 2:  # Too small to tell a ring from a dot.
        rings = {"color": palette.MUTED, "mew": 0}
    rim: dict[str, Any] = {"mec": "white", "mew": new_size / 9} if on_colour else {"mew": 0}
    to_drill: dict[str, Any] = rings | {"color": palette.GREEN}
    layers = [
        Line2D(points[old, 0], points[old, 1], markersize=0.75 * size, **rings, **dots),
        Line2D(
            points[planned, 0],
            points[planned, 1],
            ms=size,
            **to_drill,
            **dots,
        ),
        Line2D(points[new, 0], points[new, 1], ms=new_size, color=palette.BLUE, **rim, **dots),
    ]
    return [
        layer for layer, wanted in zip(layers, (old, planned, new), strict=True) if wanted.any()
    ]
