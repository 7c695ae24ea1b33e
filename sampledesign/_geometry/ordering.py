"""An order of points in which neighbours in the list are neighbours on the ground."""

import numpy as np

from .._arrays import Floats, Integers


def spatial_order(points: Floats, block: int) -> Integers:
    """Indices such that each run of `block` points is compact: the leaves of a k-d tree."""
    order = np.arange(len(points))
    pending = [(0, len(points))]
    while pending:
        start, end = pending.pop()
        if end - start <= block:
            continue
        members = order[start:end]
        cloud = points[members]
        half = block * ((end - start + 2 * block - 1) // (2 * block))
        across = cloud[:, np.argmax(np.ptp(cloud, axis=0))]
        order[start:end] = members[np.argpartition(across, half)]
        pending += [(start, start + half), (start + half, end)]
    return order
