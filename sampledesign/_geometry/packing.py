"""Points that must stand a distance apart: which do not, and how many can."""

import numpy as np
import shapely

from .._arrays import Booleans, Floats, Integers
from .edges import Area

AT_THE_LIMIT = 1 - 1e-10
"""A distance that is kept but for the rounding of coordinates is kept."""


def close_pairs(points: Floats, distance: float, others: Floats | None = None) -> Integers:
    """Rows (i, j) of the points less than `distance` from a later one, or from one of `others`."""
    if distance <= 0:
        return np.empty((0, 2), dtype=np.int64)
    second = points if others is None else others
    pairs = (
        shapely.STRtree(shapely.points(second)).query(shapely.points(points), "dwithin", distance).T
    )
    close = np.hypot(*(points[pairs[:, 0]] - second[pairs[:, 1]]).T) < distance * AT_THE_LIMIT
    return np.asarray(pairs[close if others is not None else close & (pairs[:, 0] < pairs[:, 1])])


def crowded(points: Floats, distance: float, obstacles: Floats) -> Booleans:
    """Which points must go. The obstacles have the right to stay, then the earlier points."""
    dropped = np.zeros(len(points), dtype=bool)
    if len(obstacles):
        dropped[close_pairs(points, distance, obstacles)[:, 0]] = True
    for first, second in sorted(close_pairs(points, distance).tolist()):
        dropped[second] |= not dropped[first]
    return dropped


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
    # Rounding must not lose an exact fit.
    fitting = np.minimum(by_discs, by_oler) * (1 + 1e-5)
    return np.where(empty, 0, np.minimum(fitting, most)).astype(np.int64)
