"""Holding loose points to the ground and to a least distance apart."""

from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Booleans, Floats, Integers
from .._geometry.edges import Area

SAFE = 1.002
"""Points are pushed to this multiple of the least distance, so that they end up beyond it."""
_PUSH = 0.6  # of the shortfall, for each of the pair: a little too much settles sooner
_MOST_PUSHES = 40  # a jam that lasts this long does not clear


def onto_ground(points: Floats, ground: Area | np.ndarray) -> Floats:
    """The points, with each one off the ground, or off its own, moved to the nearest spot on it."""
    grounds = np.broadcast_to(np.asarray(ground, dtype=object), len(points))
    off = ~shapely.intersects_xy(grounds, *points.T)
    points = points.copy()
    if off.any():
        joins = shapely.shortest_line(grounds[off], shapely.points(points[off]))
        points[off] = shapely.get_coordinates(joins)[::2]
    return points


def close_pairs(points: Floats, distance: float, others: Floats | None = None) -> Integers:
    """Rows (i, j) of the points less than `distance` from a later one, or from one of `others`."""
    if distance <= 0:
        return np.empty((0, 2), dtype=np.int64)
    second = points if others is None else others
    pairs = (
        shapely.STRtree(shapely.points(second)).query(shapely.points(points), "dwithin", distance).T
    )
    close = np.hypot(*(points[pairs[:, 0]] - second[pairs[:, 1]]).T) < distance
    return np.asarray(pairs[close if others is not None else close & (pairs[:, 0] < pairs[:, 1])])


def crowded(points: Floats, distance: float, obstacles: Floats) -> Booleans:
    """Which points must go. The obstacles have the right to stay, then the earlier points."""
    dropped = np.zeros(len(points), dtype=bool)
    if len(obstacles):
        dropped[close_pairs(points, distance, obstacles)[:, 0]] = True
    for first, second in sorted(close_pairs(points, distance).tolist()):
        dropped[second] |= not dropped[first]
    return dropped


def pushed_apart(
    points: Floats, grounds: Sequence[Area], distance: float, obstacles: Floats
) -> Floats:
    """The points, each on its own ground, nudged until they keep the distance or jam."""
    own = np.array(grounds, dtype=object)
    points = onto_ground(points, own)
    for _ in range(_MOST_PUSHES):
        everything = np.vstack([points, obstacles])
        pairs = close_pairs(everything, distance)
        pairs = pairs[pairs[:, 0] < len(points)]
        if not len(pairs):
            break
        lags = everything[pairs[:, 1]] - everything[pairs[:, 0]] + [1e-9 * distance, 0.0]
        lengths = np.hypot(*lags.T)[:, None]
        pushes = lags / lengths * _PUSH * (SAFE * distance - lengths)
        np.add.at(everything, pairs[:, 1], pushes)
        np.add.at(everything, pairs[:, 0], -pushes)
        points = onto_ground(everything[: len(points)], own)
    return points
