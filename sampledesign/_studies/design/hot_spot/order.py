"""The order of drilling: each hole in turn is the one that adds most chance for its cost."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from ...._arrays import Floats
from ...._objectives.hot_spot.chance import Ground

_AZIMUTHS_TO_CHOOSE, _AZIMUTHS_TO_REPORT = 4, 32  # for each unit of length over width
_DIGITS = 6  # of a gain: holes that tie keep their order along the lines


def drilling_order(
    ground: Ground, existing: Floats, new: Floats, costs: Floats, before: float, after: float
) -> list[tuple[int, float]]:
    """Each new hole's place from 1, and the chance of a hit then. That runs from `before`, with
    none of them, to `after`."""
    points, spot = np.vstack([new, existing]), ground.spot
    near = KDTree(points).query_ball_point(new, 2 * spot.long) if len(new) else []
    is_drilled = np.arange(len(points)) >= len(new)
    rough, fine = spot.axes(_AZIMUTHS_TO_CHOOSE), spot.axes(_AZIMUTHS_TO_REPORT)

    def gain(hole: int, axes: Floats) -> float:
        others = points[near[hole]][is_drilled[near[hole]]]
        return max(ground.hit(np.vstack([others, new[hole]]), axes) - ground.hit(others, axes), 0.0)

    def bid(hole: int) -> tuple[float, int]:
        return -round(gain(hole, rough) * ground.size / spot.area, _DIGITS) / costs[hole], hole

    # A hole's gain only falls as others are drilled, so a bid that still leads is the best.
    bids, stages = sorted(map(bid, range(len(new)))), [(0, 0.0)] * len(new)
    chance = before - spot.allowance * (before == 0)
    while bids:
        fresh = bid(hole := heapq.heappop(bids)[1])
        if bids and fresh > bids[0]:
            heapq.heappush(bids, fresh)
            continue
        chance += gain(hole, fine)
        is_drilled[hole] = True
        stages[hole] = len(new) - len(bids), min(max(chance, 0.0), after) if bids else after
    return stages
