"""The part of a block that lies in a solid, as nodes of equal weight."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ..._geometry.solid import Solid
from .covariance import Groups, SpaceCovariance

NODES = 64
_POINTS = 4 * NODES  # thrown into each part; a node is the centre of four neighbours
_PATTERNS = ((89, 55), (987, 610))
"""Lines through a block, and the stride that spreads them evenly. The second is for slivers."""
_LINES_AT_ONCE = 200_000
_GOLDEN = 0.6180339887


def nodes_in(solid: Solid, centres: Floats, size: Floats, metric: Floats) -> Floats:
    """A row of nodes for each block; NaN if no ore is found in it. Each node and its neighbour in
    the row are close, as `metric` measures it, and so are each four, eight and so on."""
    points = np.full((len(centres), _POINTS, 3), np.nan)
    across = np.abs(np.linalg.eigh(solid.spread)[1][:, 0])
    # Lines that run within a thin vein would seldom meet it.
    axis = int(np.argmax(across * size))
    for count, stride in _PATTERNS:
        pattern = np.zeros((count, 3))
        pattern[:, np.arange(3) != axis] = (
            np.outer(range(count), [1, stride]) % count + 0.5
        ) / count - 0.5
        missing = np.flatnonzero(np.isnan(points[:, 0, 0]))
        for first in range(0, len(missing), _LINES_AT_ONCE // count):
            some = missing[first : first + _LINES_AT_ONCE // count]
            points[some] = _thrown(solid, centres[some], pattern * size, axis, size[axis])
    return _clustered(points, metric)


def _thrown(solid: Solid, centres: Floats, pattern: Floats, axis: int, side: float) -> Floats:
    """Evenly along the chords of each block, laid end to end."""
    origins, way = (centres[:, None] + pattern).reshape(-1, 3), np.eye(3)[axis]
    chords = solid.chords(origins, way)
    start, end = (ends.clip(-side / 2, side / 2) for ends in (chords.start, chords.end))
    kept = end - start > 1e-6 * side
    line, start, lengths = chords.line[kept], start[kept], (end - start)[kept]
    totals = np.bincount(line // len(pattern), lengths, len(centres))
    points, filled = np.full((len(centres), _POINTS, 3), np.nan), totals > 0
    ticks = (np.arange(_POINTS) + 0.01 + 0.98 * (np.arange(_POINTS) * _GOLDEN % 1)) / _POINTS
    along = (np.cumsum(totals) - totals)[filled, None] + totals[filled, None] * ticks
    chord = np.searchsorted(np.cumsum(lengths)[:-1], along)
    depths = start[chord] + along - (np.cumsum(lengths) - lengths)[chord]
    points[filled] = origins[line[chord]] + depths[..., None] * way
    return points


def _clustered(points: Floats, metric: Floats) -> Floats:
    """Halved again and again, across the longest axis of each half."""
    blocks = len(points)
    while blocks and points.shape[1] > _POINTS // NODES:
        mapped = np.nan_to_num(points - points[:, :1]) @ metric.T
        widest = np.take_along_axis(mapped, mapped.var(axis=1).argmax(axis=1)[:, None, None], 2)
        points = np.take_along_axis(points, np.argsort(widest, axis=1), 1)
        points = points.reshape(2 * len(points), -1, 3)
    return np.asarray(points.reshape(blocks, NODES, _POINTS // NODES, 3).mean(axis=2))


class NodeMeans:
    """Supports that are each a row of nodes. The same nodes serve in every term of a variance."""

    def __init__(self, covariance: SpaceCovariance, nodes: Floats) -> None:
        self._covariance = covariance
        self._groups = Groups.evenly(nodes.reshape(-1, 3), nodes.shape[1])
        self.within: Floats = np.array([covariance.matrix(own).mean() for own in nodes])

    def to(self, groups: Groups) -> Floats:
        return self._covariance.between(groups, self._groups)
