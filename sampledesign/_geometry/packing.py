"""How many points can stand a distance apart on some ground."""

import numpy as np
import shapely

from .._arrays import Integers
from .edges import Area


def packing_limits(grounds: list[Area], distance: float, most: int) -> Integers:
    """Upper bounds, up to `most`. The points' discs lie within the widened ground, and Oler's
    inequality holds on its convex hull."""
    empty = shapely.is_empty(grounds)
    if not distance:
        return np.where(empty, 0, most)
    radius, hulls = distance / 2, shapely.convex_hull(grounds)
    widened = shapely.area(grounds) + radius * shapely.length(grounds)
    by_discs = widened / (np.pi * radius**2) + shapely.get_num_geometries(grounds)
    by_oler = (
        2 / 3**0.5 * shapely.area(hulls) / distance**2 + shapely.length(hulls) / (2 * distance) + 1
    )
    # The search's ground is a hair smaller than the rules allow, which must not lose an exact fit.
    fitting = np.minimum(by_discs, by_oler) * (1 + 1e-5)
    return np.where(empty, 0, np.minimum(fitting, most)).astype(np.int64)
