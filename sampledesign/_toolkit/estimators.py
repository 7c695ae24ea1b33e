"""The weights of the estimators that look only at distances.

Each has a rule for one point. For a target with extent the rule is averaged over the target:
exactly for the polygonal method on a polygon, and otherwise over a fine net of nodes. The variance
is then exact for the weights found.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._errors import InputError
from .._geometry.box import Box
from .._geometry.supports import (
    Bodies,
    Lines,
    Patch,
    Points,
    Support,
    bounds_of,
    footprint,
    share_a_level,
)
from .._kriging.area_mean import polygonal_weights
from .reading import Samples

_NODES = 2**14  # the points that stand for a target
_MANY_SAMPLES = 2000  # beyond it, an eighth of the nodes keeps the time in bounds
_BEADS = 2**12  # the points that stand for all the line samples together
_CELLS_AT_ONCE = 2_000_000  # distances held in memory
_TIE = 1e-12  # distances that differ by this fraction are equal, to rounding
# Multiples of these irrationals fill a cube evenly, and never line up with a cut as a grid does.
_STEPS = np.array([(5**0.5 - 1) / 2, 2**0.5 - 1, (13**0.5 - 3) / 2])


def nearest_weights(samples: Samples, target: Support) -> Floats:
    """Each sample's share of the target that is nearest to it."""
    if isinstance(target, Bodies) and share_a_level(target.bounds):
        beads, owners = _beads(samples)
        if share_a_level(bounds_of(beads), target.bounds):
            weights = np.bincount(owners, polygonal_weights(beads[:, :2], footprint(target)))
            return np.asarray(weights / weights.sum())
    if isinstance(samples, list) or isinstance(target, Points):
        return _averaged(samples, target, _nearest_alone)
    return _nearest_shares(samples, *_nodes(target, 4 * _NODES))


def inverse_distance_weights(samples: Samples, target: Support, power: float) -> Floats:
    """Weights in proportion to distance⁻ᵖᵒʷᵉʳ. A sample on the very point takes them all."""

    def rule(distances: Floats) -> Floats:
        nearest = distances.min(axis=1, keepdims=True)
        ratios = np.divide(nearest, distances, out=np.ones_like(distances), where=distances > 0)
        return np.asarray(ratios**power)

    return _averaged(samples, target, rule)


def triangle_weights(samples: Samples, target: Support) -> tuple[Floats, list[str]]:
    """Linear interpolation in Delaunay triangles, or tetrahedra in space; and any note on it."""
    from scipy.spatial import Delaunay, QhullError

    if isinstance(samples, list):
        raise InputError("The triangle estimator needs point samples: use kriging for lines.")
    size = 2 if share_a_level(bounds_of(samples), target.bounds) else 3
    nodes, shares = _nodes(target, _NODES)
    spots, spot, twins = np.unique(samples, axis=0, return_inverse=True, return_counts=True)
    origin = spots.mean(axis=0)
    try:
        mesh = Delaunay((spots - origin)[:, :size])
    except QhullError as error:
        need = "three samples not in a line" if size == 2 else "four samples not in a plane"
        raise InputError(f"The triangle estimator needs {need}: choose another.") from error
    local = (nodes - origin)[:, :size]
    cells = mesh.find_simplex(local, tol=1e-9)
    inside = cells >= 0
    if not inside.any() or (isinstance(target, Points) and not inside.all()):
        raise InputError(
            "The triangle estimator cannot reach a target outside the hull of the samples: "
            "choose another."
        )
    maps = mesh.transform[cells[inside]]
    partial = np.einsum("nij,nj->ni", maps[:, :size], local[inside] - maps[:, size])
    corners = np.column_stack([partial, 1 - partial.sum(axis=1)]) * shares[inside, None]
    weights = np.zeros(len(spots))
    np.add.at(weights, mesh.simplices[cells[inside]], corners)
    notes = []
    if not inside.all():
        weights += _nearest_shares(spots, nodes[~inside], shares[~inside])
        notes.append(
            f"{100 * shares[~inside].sum():.2g} % of the target lies outside the triangles, "
            "and takes its nearest sample."
        )
    return (weights / twins)[spot.ravel()], notes


def _nearest_alone(distances: Floats) -> Floats:
    return np.asarray(distances <= distances.min(axis=1, keepdims=True) * (1 + _TIE), dtype=float)


def _averaged(samples: Samples, target: Support, rule: Callable[[Floats], Floats]) -> Floats:
    """The mean over the target of a rule from distances to relative weights."""
    nodes, shares = _nodes(target, _NODES if len(samples) <= _MANY_SAMPLES else _NODES // 8)
    step = max(1, _CELLS_AT_ONCE // len(samples))
    weights = np.zeros(len(samples))
    for start in range(0, len(nodes), step):
        relative = rule(_distances(nodes[start : start + step], samples))
        weights += (shares[start : start + step] / relative.sum(axis=1)) @ relative
    return np.asarray(weights / weights.sum())


def _distances(nodes: Floats, samples: Samples) -> Floats:
    """From each node to the nearest point of each sample."""
    from scipy.spatial import KDTree
    from scipy.spatial.distance import cdist

    if not isinstance(samples, list):
        return np.asarray(cdist(nodes, samples))
    distances = np.full((len(samples), len(nodes)), np.inf)
    for row, sample in zip(distances, samples, strict=True):
        if isinstance(sample, Lines):
            for start, end in sample.segments:
                lags, vector = nodes - start, end - start
                along = np.clip(lags @ vector / (vector @ vector), 0, 1)
                np.minimum(row, np.linalg.norm(lags - along[:, None] * vector, axis=1), out=row)
        else:
            row[:] = KDTree(_nodes(sample, _BEADS)[0]).query(nodes)[0]
    return distances.T


def _nearest_shares(points: Floats, nodes: Floats, shares: Floats) -> Floats:
    from scipy.spatial import KDTree

    spots, spot, twins = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    totals = np.bincount(KDTree(spots).query(nodes)[1], shares, len(spots))
    return np.asarray((totals / twins)[spot.ravel()])


def _beads(samples: Samples) -> tuple[Floats, Integers]:
    """Points that stand for the samples, and the sample that each belongs to."""
    if not isinstance(samples, list):
        return samples, np.arange(len(samples))
    strings = [_nodes(sample, max(32, _BEADS // len(samples)))[0] for sample in samples]
    return np.concatenate(strings), np.repeat(np.arange(len(samples)), list(map(len, strings)))


def _nodes(support: Support, count: int) -> tuple[Floats, Floats]:
    """About `count` points spread over a support, and the share of it that each stands for."""
    if isinstance(support, Points):
        return support.coordinates, np.full(len(support.coordinates), 1 / len(support.coordinates))
    nodes, shares = [], []
    for index, share in enumerate(support.measures / support.measures.sum()):
        wanted = max(1, round(count * share))
        if isinstance(support, Lines):
            start, end = support.segments[index]
            own = start + np.outer((np.arange(wanted) + 0.5) / wanted, end - start)
            weights = np.ones(wanted)
        else:
            own, weights = _net(support.parts[index], wanted)
        nodes.append(own)
        shares.append(share * weights / weights.sum())
    return np.concatenate(nodes), np.concatenate(shares)


def _net(part: Patch | Box, count: int) -> tuple[Floats, Floats]:
    if isinstance(part, Box):
        spans = np.flatnonzero(part._sides)
        # One corner's share of the nodes, mirrored, so that symmetric samples get equal weights.
        each = max(1, count >> len(spans))
        corner = (0.5 + np.outer(np.arange(each), _STEPS[: len(spans)])) % 1 / 2
        mirrors = np.array(list(product((-1, 1), repeat=len(spans))))
        unit = (mirrors[:, None] * corner).reshape(-1, len(spans))
        return np.add(part.centre, unit @ np.diag(part._sides)[spans]), np.ones(len(unit))
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(part.polygon))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    areas = shapely.area(triangles)
    counts = np.maximum(1, np.round(count * areas / areas.sum())).astype(int)
    owners = np.repeat(np.arange(len(areas)), counts)
    rank = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    # A golden-ratio lattice on the unit square, folded evenly onto each triangle.
    depth = np.sqrt((rank + 0.5) / counts[owners])[:, None]
    across = ((rank * _STEPS[0] + 0.5) % 1)[:, None]
    apex, left, right = corners[owners].transpose(1, 0, 2)
    flat = apex + depth * (left - apex + across * (right - left))
    return part.origin + flat @ part.axes, (areas / counts)[owners]
