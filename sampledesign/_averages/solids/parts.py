"""The part of a block that lies in a solid, as nodes of equal weight."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.block_volumes import BlockParts
from ..._geometry.solid import Solid
from .covariance import Groups, SpaceCovariance

_POINTS_TO_A_NODE = 8  # a node is the centre of so many neighbours
_PATTERNS = ((233, 144), (987, 610))
"""Lines through a part, and the stride that spreads them evenly."""
_LINES_TO_A_NODE = 1.0  # that meet the part: with fewer, the next pattern is used
_LINES_AT_ONCE = 200_000
_GOLDEN = 0.6180339887
_ERROR = 1.5  # times what the nodes suggest: about the largest seen against fine grids
_FLAT = 1e-9  # of the widest spread: keeps the map of a flat part's nodes finite


def nodes_in(solid: Solid, parts: BlockParts, some: Integers, count: int, metric: Floats) -> Floats:
    """A row of nodes for each part, with its very centroid and spread. `count` is a power of two,
    and each node stands for a piece that is compact, as `metric` measures it."""
    total = _POINTS_TO_A_NODE * count
    # A sliver that no line meets is taken as a box.
    box = np.outer(np.arange(total) + 0.5, [1 / total, 0.7548776662, 0.5698402910]) % 1
    points = np.tile(box, (len(some), 1, 1))
    across = np.abs(np.linalg.eigh(solid.spread)[1][:, 0])
    sides = np.diff(parts.bounds[some], axis=1)[:, 0]
    wanting = np.arange(len(some))
    for lines, stride in _PATTERNS:
        lattice = (np.outer(range(lines), [1, stride]) % lines + 0.5) / lines
        met = np.zeros(len(some))
        for first in range(0, len(wanting), _LINES_AT_ONCE // lines):
            rows = wanting[first : first + _LINES_AT_ONCE // lines]
            # Lines that run within a thin vein would seldom meet it.
            axes = np.argmax(across / sides[rows].clip(1e-300), axis=1)
            met[rows], thrown = _thrown(solid, parts.bounds[some[rows]], axes, lattice, total)
            points[rows[met[rows] > 2]] = thrown[met[rows] > 2]
        wanting = wanting[met[wanting] < _LINES_TO_A_NODE * count]
    nodes = _clustered(points, count, metric) if len(some) else points[:, :count]
    return _with_moments(nodes, parts.centroids[some], parts.spreads[some], metric)


def _thrown(
    solid: Solid, bounds: Floats, axes: Integers, lattice: Floats, count: int
) -> tuple[Integers, Floats]:
    """The number of chords in each box; and points evenly along them, laid end to end."""
    low, sides = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    turned = np.array([np.insert(lattice, axis, 0.0, axis=1) for axis in range(3)])
    origins = (low[:, None] + turned[axes] * sides[:, None]).reshape(-1, 3)
    ways = np.repeat(np.eye(3)[axes], len(lattice), axis=0)
    chords = solid.chords(origins, ways)
    box = chords.line // len(lattice)
    start, end = np.clip([chords.start, chords.end], 0, sides[box, axes[box]])
    kept = end > start
    line, box, start, lengths = chords.line[kept], box[kept], start[kept], (end - start)[kept]
    if not len(line):
        return np.zeros(len(low), np.int64), np.zeros((len(low), count, 3))
    totals = np.bincount(box, lengths, len(low))
    ticks = (np.arange(count) + 0.01 + 0.98 * (np.arange(count) * _GOLDEN % 1)) / count
    along = (np.cumsum(totals) - totals)[:, None] + totals[:, None] * ticks
    chord = np.searchsorted(np.cumsum(lengths)[:-1], along)
    depths = start[chord] + along - (np.cumsum(lengths) - lengths)[chord]
    points = origins[line[chord]] + depths[..., None] * ways[line[chord]]
    return np.bincount(box, minlength=len(low)), points


def _clustered(points: Floats, count: int, metric: Floats) -> Floats:
    """Halved again and again, across the longest axis of each half."""
    parts = len(points)
    while len(points) < parts * count:
        mapped = (points - points[:, :1]) @ metric.T
        widest = np.take_along_axis(mapped, mapped.var(axis=1).argmax(axis=1)[:, None, None], 2)
        points = np.take_along_axis(points, np.argsort(widest, axis=1), 1)
        points = points.reshape(2 * len(points), -1, 3)
    return np.asarray(points.reshape(parts, count, -1, 3).mean(axis=2))


def _with_moments(nodes: Floats, centroids: Floats, spreads: Floats, metric: Floats) -> Floats:
    """By the linear map that moves them least: S^−½ (S^½ T S^½)^½ S^−½, from a spread S to T."""
    offsets = (nodes - nodes.mean(axis=1, keepdims=True)) @ metric.T
    root = _root(offsets.mT @ offsets / nodes.shape[1])
    inverse = np.linalg.inv(root)
    stretch = inverse @ _root(root @ metric @ spreads @ metric.T @ root, _FLAT**2) @ inverse
    return np.asarray(centroids[:, None] + offsets @ stretch @ np.linalg.inv(metric).T)


def _root(matrices: Floats, least: float = _FLAT) -> Floats:
    squares, axes = np.linalg.eigh(matrices)
    squares = np.maximum(squares, least * squares[:, -1:] + 1e-300)
    return np.asarray(axes * np.sqrt(squares)[:, None] @ axes.mT)


class NodeMeans:
    """Supports that are each a row of nodes. The same nodes serve in every term of a variance."""

    def __init__(self, covariance: SpaceCovariance, nodes: Floats) -> None:
        self._covariance, count = covariance, nodes.shape[1]
        self._groups = Groups.evenly(nodes.reshape(-1, 3), count)
        self.within: Floats = np.empty(len(nodes))
        self.errors: Floats = np.empty(len(nodes))
        for row, own in enumerate(nodes):
            matrix = covariance.matrix(own)
            self.within[row] = matrix.mean()
            np.fill_diagonal(matrix, -np.inf)
            # A node misses its own piece by about the variogram to the next, and these average out.
            self.errors[row] = _ERROR * (covariance.sill - matrix.max(axis=1).mean()) / count

    def to(self, groups: Groups) -> Floats:
        return self._covariance.between(groups, self._groups)
