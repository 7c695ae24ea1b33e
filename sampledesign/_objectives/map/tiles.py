"""Quick variances of nodes, and their gradient in the positions of the moving samples.

The nodes are cut into tiles of equal size, each kriged from the samples nearest to it. So the cost
grows only in step with the site. A small design is a single tile, and then nothing is left out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.ordering import spatial_order
from ..._kriging.node_kriging import Field, evenly_thinned
from ..._kriging.whitening import Whitened, squares, trend_root
from ..swaps import Estimated
from .thinning import Thinned

_ONE_TILE = 2.5  # times the neighbours: up to here, tiles would save less than they cost
_NEIGHBOURS_PER_SAMPLE = 6  # in a tile: a ring or two of samples then surround it
_MOST_FOR_THE_TREND = 400  # fixed samples, and moving ones; beyond, the trend is as good as known
_MOST_COMPARED = 40_000  # distances, beyond which a tree finds neighbours sooner
_NO_PULL = 1e-6  # of the greatest
_MOST_ESTIMATED = 5000  # nodes in a swap, to bound its memory
_FEW_FELT = 0.5  # of the nodes: with more, picking them out costs more than it saves
# Measured microseconds.
_OVERHEAD, _TILE, _FLOPS = 150, 3, 17e3
_SPHERICAL_PAIR, _TABULATED_PAIR, _BLOCK_PAIR = 0.004, 0.007, 0.016


@dataclass(frozen=True, eq=False)
class Kriged:
    points: Floats
    near: Integers
    system: Whitened
    whitened: Floats
    overall: Whitened | None
    """The system that fits the trend, if it is not the only tile's and it follows the points."""
    coefficients: Floats
    """The Lagrange multipliers of the trend, for each node."""
    variances: Floats


class Tiles:
    def __init__(
        self,
        field: Field,
        nodes: Thinned,
        fixed: Floats,
        count: int,
        neighbours: int,
        metric: Floats,
    ) -> None:
        """`count` is about how many samples will move."""
        self.field, self._metric, total = field, metric, len(fixed) + count
        self._single = total <= _ONE_TILE * neighbours
        self._neighbours = math.inf if self._single else neighbours
        tiles = 1 if self._single else math.ceil(total * _NEIGHBOURS_PER_SAMPLE / neighbours)
        size = math.ceil(len(nodes.nodes) / tiles)
        order = spatial_order(nodes.nodes @ metric.T, size)
        members = np.append(order, np.full(-len(order) % size, order[-1])).reshape(-1, size)
        self.weights = np.append(nodes.weights[order], np.zeros(members.size - len(order)))
        self.nodes = nodes.nodes[members] - field.origin
        self.drift = np.ascontiguousarray(nodes.drift[:, members].swapaxes(0, 1))
        self._centres = self.nodes.mean(axis=1) @ metric.T
        self._simple, self._missed = np.full(members.shape, field.supports.within), self.drift
        self._old = self._old_whitened = self._old_overall = None
        self._held_root: Floats | None = None
        if len(fixed):
            self._old = self._system(fixed, self.nearest(fixed), None)
            self._old_whitened = self._old.whiten(
                field.supports.between(self._old.points, self.nodes)
            )
            self._simple = self._simple - squares(self._old_whitened)
            self._missed = self._missed - self._old.drift.mT @ self._old_whitened
            self._old_overall = field.whitened(evenly_thinned(fixed, _MOST_FOR_THE_TREND))
        self._fits_trend = field.trend.count > 1 and count <= _MOST_FOR_THE_TREND
        self._reference = evenly_thinned(
            nodes.nodes, min(max(count, field.trend.count), _MOST_FOR_THE_TREND)
        )

    def nearest(self, points: Floats) -> Integers:
        """A row of indices for each tile."""
        if len(points) <= self._neighbours:
            return np.tile(np.arange(len(points)), (len(self.nodes), 1))
        local, count = (points - self.field.origin) @ self._metric.T, int(self._neighbours)
        if len(points) * len(self.nodes) > _MOST_COMPARED:
            from scipy.spatial import KDTree

            return np.asarray(KDTree(local).query(self._centres, count)[1])
        distances = np.sum(local**2, axis=1) - 2 * self._centres @ local.T
        return np.argpartition(distances, count, axis=1)[:, :count]

    def unsampled(self) -> Floats | None:
        """The variances from the fixed samples alone, if there are any."""
        if self._old_overall is None:
            return None
        root = trend_root(self._old_overall.drift[0])
        return np.ravel(self._simple + squares(root @ self._missed))

    def kriged(self, points: Floats, near: Integers) -> Kriged:
        field, system, overall = self.field, self._system(points, near, self._old), None
        whitened = system.whiten(
            field.supports.between(system.points, self.nodes), self._old_whitened
        )
        if self._single:
            root = trend_root(system.all_drift[0])
        elif self._fits_trend:
            overall = field.whitened(points, self._old_overall)
            root = trend_root(overall.all_drift[0])
        else:
            root = self._usual_root()
        missed = root @ (self._missed - system.drift.mT @ whitened)
        variances = np.ravel(self._simple - squares(whitened) + squares(missed))
        return Kriged(points, near, system, whitened, overall, root.T @ missed, variances)

    def gradient(self, kriged: Kriged, slopes: Floats) -> Floats:
        """Of Σ slopes × variances. Kriging weights are optimal, so they can be held fixed.

        A node's weights are its simple ones, plus `spreads` times its multipliers. Where tiles
        share the trend, that second part belongs to the overall system, and not to each tile's.
        """
        field, system, slopes = self.field, kriged.system, slopes.reshape(len(self.nodes), 1, -1)
        # Under a sharp statistic, few nodes have any pull.
        felt = (slopes > _NO_PULL * slopes.max()).any(axis=(0, 1))
        some = felt if felt.mean() < _FEW_FELT else slice(None)
        slopes, whitened = slopes[..., some], kriged.whitened[..., some]
        multipliers, count = kriged.coefficients[..., some], system.points.shape[1]
        spreads = system.inverse.mT @ system.drift
        pulls = slopes * (system.inverse.mT @ whitened + spreads @ multipliers)
        by_trend, trend_pairs = multipliers @ pulls.mT, slopes * multipliers @ multipliers.mT
        if not self._single:
            by_trend -= trend_pairs @ spreads.mT
        pairs = system.all_drift @ by_trend
        pairs[:, -count:] += whitened @ pulls.mT
        if self._old_whitened is not None:
            pairs[:, :-count] += self._old_whitened[..., some] @ pulls.mT
        local = field.kernel.pull(system.points, system.all_points, system.solve(pairs).mT)
        local -= field.supports.pull(system.points, self.nodes[:, some], pulls)
        gradient, amounts = (_gathered(kriged, each) for each in (local, by_trend.mT))
        if (overall := kriged.overall) is not None:
            spreads = overall.solve(overall.all_drift)
            own = spreads[:, -len(kriged.points) :] @ trend_pairs.sum(axis=0)
            gradient += field.kernel.pull(overall.points, overall.all_points, own @ spreads.mT)[0]
            amounts += own[0]
        return 2 * (gradient - field.trend.pull(kriged.points, amounts))

    def estimated(self, slopes: Floats) -> tuple[Estimated, Integers]:
        """The nodes, or an even share of very many, and their indices."""
        field, real = self.field, np.flatnonzero(self.weights)
        kept = real[:: len(real) // _MOST_ESTIMATED + 1]
        nodes = self.nodes.reshape(1, -1, 2)[:, kept]
        estimated = Estimated(
            lambda points: field.supports.between((points - field.origin)[None], nodes)[0],
            np.hstack(list(self.drift))[:, kept],
            slopes[kept] * len(real) / len(kept),
        )
        return estimated, kept

    def cost(self, count: int) -> float:
        """Roughly the microseconds of `kriged`."""
        new, old = min(count, self._neighbours), self._old.points.shape[1] if self._old else 0
        tiles, size = self.nodes.shape[:2]
        terms = self.field.covariance.terms
        pair = sum(_SPHERICAL_PAIR if term.spherical else _TABULATED_PAIR for term in terms)
        pairs = size * (_BLOCK_PAIR if self.field.block else pair) + (new + old) * pair
        flops = 2 * (size * (new + old) + old * old + old * new) + 4 * new * new
        cost = _OVERHEAD + tiles * (_TILE + new * (pairs + flops / _FLOPS))
        if self._fits_trend and not self._single:
            total = count + (self._old_overall.points.shape[1] if self._old_overall else 0)
            cost += _OVERHEAD + count * total * (pair + 2 * total / _FLOPS)
        return float(cost)

    def _system(self, points: Floats, near: Integers, earlier: Whitened | None) -> Whitened:
        field = self.field
        local, drift = (points - field.origin)[near], field.trend.at_samples(points)[near]
        return Whitened.of(field.kernel, field.noise, local, drift, earlier)

    def _usual_root(self) -> Floats:
        """The trend's uncertainty under an even layout, for when no move could change it much."""
        if self._held_root is None:
            even = self.field.whitened(self._reference, self._old_overall)
            self._held_root = trend_root(even.all_drift[0])
        return self._held_root


def _gathered(kriged: Kriged, by_tile: Floats) -> Floats:
    """Each point's rows, summed over the tiles that use it."""
    if kriged.near.shape == (1, len(kriged.points)):
        return np.array(by_tile[0])
    owners, columns = kriged.near.ravel(), by_tile.reshape(kriged.near.size, -1).T
    return np.column_stack([np.bincount(owners, each, len(kriged.points)) for each in columns])
