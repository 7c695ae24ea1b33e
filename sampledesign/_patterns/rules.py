"""Holding loose points to the ground and to a least distance apart."""

from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.edges import Area
from .._geometry.packing import close_pairs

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
