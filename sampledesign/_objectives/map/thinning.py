"""Fewer nodes that stand for a map's own, so that a search can afford many trials."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._geometry.ordering import spatial_order
from ..._kriging.node_kriging import NodeKriging

_AROUND = 9  # groups, whose middle shows which way is outward
_AT_THE_EDGE = 0.2  # of their spread: a group this far from their middle has nothing beyond it
_UNUSUAL = 0.03  # of the groups: so many nodes are kept for their covariates
_NEXT_TO_NONE = 1e-3  # of a node: an extreme one counts for a maximum, but not for a share


class Thinned(NamedTuple):
    nodes: Floats
    weights: Floats
    """How many of the map's nodes each stands for."""
    drift: Floats


def thinned(kriging: NodeKriging, group: int, *, extremes: bool) -> Thinned:
    """The middle of each group of nodes; with `extremes`, also those likely to be the worst."""
    nodes, field = kriging.nodes, kriging.field
    if group == 1:
        return Thinned(nodes, np.ones(len(nodes)), kriging.drift)
    order, firsts = spatial_order(nodes, group), np.arange(0, len(nodes), group)
    sizes = np.diff(firsts, append=len(nodes)).astype(float)
    middles = np.add.reduceat(nodes[order], firsts) / sizes[:, None]
    drift = field.trend.at_nodes(middles, field.block).T
    if not extremes:
        return Thinned(middles, sizes, drift)
    members = np.append(order, np.full(-len(order) % group, order[-1])).reshape(-1, group)
    outward = _outward(middles)
    edge = outward.any(axis=1)
    farthest = np.einsum("gmi,gi->gm", nodes[members[edge]], outward[edge]).argmax(axis=1)
    kept = members[edge, farthest]
    if field.trend.count > 1:
        leverage = np.sum(np.linalg.qr(kriging.drift.T)[0] ** 2, axis=1)
        kept = np.union1d(kept, np.argsort(-leverage)[: int(_UNUSUAL * len(middles)) + 1])
    weights = np.append(sizes, np.full(len(kept), _NEXT_TO_NONE))
    return Thinned(
        np.vstack([middles, nodes[kept]]), weights, np.hstack([drift, kriging.drift[:, kept]])
    )


def _outward(points: Floats) -> Floats:
    """A direction for each point at the edge of the cloud, and zero for the others."""
    from scipy.spatial import KDTree

    distances, near = KDTree(points).query(points, range(1, min(_AROUND, len(points)) + 1))
    away = points - points[near].mean(axis=1)
    return np.asarray(away * (np.hypot(*away.T) > _AT_THE_EDGE * distances.mean(axis=1))[:, None])
