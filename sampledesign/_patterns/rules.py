"""Holding loose points to the ground and to a least distance apart."""

import numpy as np
import shapely

from .._arrays import Booleans, Floats, Integers
from .._geometry.edges import Area


def onto_ground(points: Floats, ground: Area) -> Floats:
    """The points, with each one off the ground moved to the nearest spot on it."""
    off = ~shapely.intersects_xy(ground, *points.T)
    points = points.copy()
    if off.any():
        joins = shapely.shortest_line(ground, shapely.points(points[off]))
        points[off] = shapely.get_coordinates(joins)[::2]
    return points


def close_pairs(points: Floats, distance: float) -> Integers:
    """Rows (i, j > i) of the points less than `distance` apart."""
    if distance <= 0:
        return np.empty((0, 2), dtype=np.int64)
    spots = shapely.points(points)
    pairs = shapely.STRtree(spots).query(spots, "dwithin", distance).T
    return pairs[pairs[:, 0] < pairs[:, 1]]  # type: ignore[no-any-return]


def crowded(points: Floats, distance: float) -> Booleans:
    """Which points must go, the earlier ones having the right to stay."""
    dropped = np.zeros(len(points), dtype=bool)
    for first, second in sorted(close_pairs(points, distance).tolist()):
        dropped[second] |= not dropped[first]
    return dropped


def settled(points: Floats, ground: Area, distance: float) -> Floats:
    """The points nudged until they keep the rules; those that cannot be are dropped."""
    points = onto_ground(points, ground)
    for _ in range(40):
        pairs = close_pairs(points, distance)
        if not len(pairs):
            return points
        lags = points[pairs[:, 1]] - points[pairs[:, 0]] + [1e-9 * distance, 0.0]
        lengths = np.hypot(*lags.T)[:, None]
        pushes = lags / lengths * 0.6 * (1.002 * distance - lengths)
        np.add.at(points, pairs[:, 1], pushes)
        np.add.at(points, pairs[:, 0], -pushes)
        points = onto_ground(points, ground)
    return points[~crowded(points, distance)]
