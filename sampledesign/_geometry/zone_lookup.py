"""Which zone each point is in."""

from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .edges import Area


def zone_of_each(points: Floats, zones: Sequence[Area]) -> Integers:
    """The first zone that covers each point, to within rounding; -1 for none."""
    found = np.full(len(points), -1, dtype=np.int64)
    if not len(points):
        return found
    bounds = shapely.total_bounds(zones)
    rounding = 1e-12 * float(np.ptp(bounds.reshape(2, 2), axis=0).max())
    rounding += 8 * float(np.spacing(np.abs(bounds).max()))
    tree = shapely.STRtree(shapely.points(points))
    for index in reversed(range(len(zones))):
        zone = zones[index]
        west, south, east, north = zone.bounds
        near = tree.query(
            shapely.box(west - rounding, south - rounding, east + rounding, north + rounding)
        )
        shapely.prepare(zone)
        found[near[shapely.intersects_xy(zone, *points[near].T)]] = index
        shapely.destroy_prepared(zone)
        # A point on a slanting border is rarely on it to the last bit.
        for ring in shapely.get_rings(shapely.get_parts(zone)):
            vertices = shapely.get_coordinates(ring)
            edges = shapely.linestrings(np.stack([vertices[:-1], vertices[1:]], axis=1))
            found[tree.query(edges, predicate="dwithin", distance=rounding)[1]] = index
    return found
