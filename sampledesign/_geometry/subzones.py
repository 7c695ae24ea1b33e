"""A domain divided into sub-zones."""

import numpy as np
import shapely

from .edges import Area
from .splitting import cut_along

_STARTS, _MOVES = 4, 80
"""More effort than strata get: a domain is split once, and its parts are seen on every map."""


def split_polygon(polygon: Area, split: int | tuple[int, int]) -> list[Area]:
    """Columns and rows of its bounding box, or a number of compact parts of equal area.

    The parts are listed from south to north, and within a row from west to east.
    """
    if isinstance(split, int):
        from .strata import equal_area_strata

        rng = np.random.default_rng(0)
        # A saved scenario must keep its zones: samples have been taken in them.
        parts = equal_area_strata(polygon, split, rng, None, _STARTS, _MOVES, plain_steps=True)
        x, y = shapely.get_coordinates(shapely.centroid(parts)).T
        rows = np.round((y - y.min()) / (polygon.area / split) ** 0.5)
        return [parts[index] for index in np.lexsort((x, rows))]
    west, south, east, north = polygon.bounds
    return cut_along(
        polygon, np.linspace(west, east, split[0] + 1), np.linspace(south, north, split[1] + 1)
    )
