"""Cutting a polygon into cells."""

import numpy as np
import shapely

from .._arrays import Floats
from .edges import Area, polygonal_part

_SLIVER = 1e-9
"""Of a cell's area. A smaller part comes from rounding along an edge."""


def cut_along(polygon: Area, xs: Floats, ys: Floats) -> list[Area]:
    """The polygon's part in each cell between these lines, leaving out the empty cells."""
    boxes = shapely.box(xs[:-1], ys[:-1, None], xs[1:], ys[1:, None]).ravel()
    parts = clipped(boxes, polygon)
    return [part for part in parts if part.area > _SLIVER * min(boxes[0].area, polygon.area)]


def clipped(cells: np.ndarray, area: Area) -> list[Area]:
    """Each cell's part inside the polygon."""
    area = prepared(area)
    cells = np.where(shapely.intersects(area, cells), cells, shapely.Polygon())
    cut = ~shapely.contains_properly(area, cells)
    cells[cut] = shapely.intersection(cells[cut], area)
    return [polygonal_part(cell) for cell in cells]


def prepared(area: Area) -> Area:
    """An indexed copy for quick tests. GEOS builds the index lazily: threads cannot share one."""
    copy = shapely.from_wkb(area.wkb)
    shapely.prepare(copy)
    return copy
