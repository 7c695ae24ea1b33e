"""Blocks that are only partly ore.

Each is cut down to its share on the side where its neighbours hold least, as a fluid's surface is
rebuilt from the volumes in its cells (the SLIC method of Noh and Woodward, 1976).
"""

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Floats, Integers

_CUTS, _COARSEST, _FINEST = 1_000_000, 8, 1000
"""Each distinct cut is a plane through the model, so the more blocks, the fewer places for one."""


def cut_to_shares(
    low: Floats, high: Floats, shares: Floats
) -> tuple[list[Floats], Integers, Integers]:
    """The planes and the blocks' places among them, as `solid_of_blocks` takes them."""
    centres, sides, rows = (low + high) / 2, high - low, np.flatnonzero(shares < 1)
    tree = KDTree(centres, balanced_tree=False)

    def beside(step: Floats) -> Floats:
        spots = centres[rows] + step * sides[rows]
        near = tree.query(spots)[1]
        return np.where(((spots > low[near]) & (spots < high[near])).all(axis=1), shares[near], 0)

    before, after = (np.column_stack([beside(way * step) for step in np.eye(3)]) for way in (-1, 1))
    own = shares[rows, None]
    axis = (abs(before - own) + abs(after - own)).argmax(axis=1)  # Across the ore's edge.
    before, after = (way[np.arange(len(rows)), axis] + 1e-9 for way in (before, after))
    steps = int(np.clip(_CUTS / max(len(rows), 1), _COARSEST, _FINEST))
    # Each rounding is carried over to the next block, so that none of the volume is lost.
    kept = np.diff(np.cumsum(shares[rows] * steps).round(), prepend=0)
    start = ((steps - kept) * after / (before + after)).round()
    low, high, unit = low.copy(), high.copy(), sides[rows, axis] / steps
    high[rows, axis] = low[rows, axis] + (start + kept) * unit
    low[rows, axis] += start * unit
    ends = np.concatenate([low, high]).round(6)
    planes, places = zip(*(np.unique(own, return_inverse=True) for own in ends.T), strict=True)
    first, last = np.split(np.column_stack(places), 2)
    is_left = (last > first).all(axis=1)
    return list(planes), first[is_left], last[is_left]
