"""The sum of `edge_pairs` for long outlines, whose distant clusters meet through a few proxies."""

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel, vectorised
from .._geometry.ordering import spatial_order
from .._parallel import parallel_map
from .closed_forms import logarithm, spherical_potential
from .edge_pairs import Form, run_sums
from .radial import evaluate, look_up
from .segments import GAUSS_NODES, GAUSS_WEIGHTS

_CLUSTER = 96
"""Edges in a cluster: more than its proxies, or they would save nothing."""
_PROXIES = 8
"""Along each side of a cluster's box."""
_SEPARATION = 5.0
"""The gap between two clusters, in radii, from which proxies hold to 1e-11."""
_TASKS = 16
"""Fixed, so that the order of the sum does not depend on the number of cores."""
_PROXY_ERROR, _PROXY_REACH, _PROXY_KINK_ERROR = 1e-3, 0.5, 1e-5
"""Proxies err by error × |Φ| × (reach × radius / gap)⁸; across r = 1, by kink error × radius⁴."""
_FLATTEST_BOX = 1e-3
"""Of its radius. A straight run of edges still needs a box with some width."""


def clustered_sum(form: Form, rays: Floats, split: int, tolerance: float) -> float:
    """Between the edges before `split` and those after it; with none after it, among them all."""
    sides = [side for side in (rays[:split], rays[split:]) if len(side)]
    rays = np.vstack([side[spatial_order(side[:, :2], _CLUSTER)] for side in sides])
    starts = np.r_[0:split:_CLUSTER, split : len(rays) : _CLUSTER, len(rays)].astype(np.int64)
    count, own = len(starts) - 1, -(-split // _CLUSTER)
    if len(sides) == 1:
        a, b = np.triu_indices(count)
    else:
        a, b = (grid.ravel() for grid in np.mgrid[:own, own:count])
    repeats = np.where((len(sides) == 1) & (a != b), 2.0, 1.0)

    proxies, centres, radii = _proxies(rays, starts)
    between = np.hypot(*(centres[a] - centres[b]).T)
    gap, span = between - radii[a] - radii[b], between + radii[a] + radii[b]
    larger = np.maximum(radii[a], radii[b])
    # A thin outline has a tighter tolerance, which needs a wider separation.
    size = np.abs(evaluate(form.phi, span**2))
    needed = _PROXY_REACH * (_PROXY_ERROR * size / tolerance) ** (1 / _PROXIES)
    far = gap > larger * np.maximum(_SEPARATION, needed)
    if form.kinked:
        far &= (gap >= 1) | (span <= 1) | (_PROXY_KINK_ERROR * larger**4 < tolerance)

    def share(task: int) -> float:
        near, distant = np.flatnonzero(~far)[task::_TASKS], np.flatnonzero(far)[task::_TASKS]
        runs = starts[np.column_stack([a[near], a[near] + 1, b[near], b[near] + 1])]
        direct = run_sums(form, rays, runs, np.full(len(runs), tolerance))
        by_proxy = np.empty(len(distant))
        _sum_proxies(form, proxies, a[distant], b[distant], gap[distant], span[distant], by_proxy)
        return float(direct @ repeats[near] + by_proxy @ repeats[distant])

    return sum(parallel_map(share, range(_TASKS)))


def _proxies(rays: Floats, starts: Integers) -> tuple[Floats, Floats, Floats]:
    """For each cluster, rows of Chebyshev nodes' x, y and weights; and its centre and radius."""
    vectors = rays[:, 2:4] * rays[:, 4:]
    ends = np.stack([rays[:, :2], rays[:, :2] + vectors])
    low = np.minimum.reduceat(ends.min(axis=0), starts[:-1])
    high = np.maximum.reduceat(ends.max(axis=0), starts[:-1])
    centres, radii = (low + high) / 2, np.hypot(*(high - low).T) / 2
    halves = np.maximum((high - low) / 2, _FLATTEST_BOX * radii[:, None])
    nodes = np.cos(np.pi * (np.arange(_PROXIES) + 0.5) / _PROXIES)
    basis = np.polynomial.chebyshev.chebvander
    to_lagrange = np.linalg.inv(basis(nodes, _PROXIES - 1))
    along, weights = GAUSS_NODES[_PROXIES, :_PROXIES], GAUSS_WEIGHTS[_PROXIES, :_PROXIES]
    mesh = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)
    proxies = np.empty((len(centres), 4, _PROXIES**2))
    for cluster, (centre, half) in enumerate(zip(centres, halves, strict=True)):
        run = slice(starts[cluster], starts[cluster + 1])
        spots = (rays[run, None, :2] + along[:, None] * vectors[run, None] - centre) / half
        in_x, in_y = basis(spots.reshape(-1, 2).T, _PROXIES - 1) @ to_lagrange
        masses = (vectors[run, None] * weights[:, None]).reshape(-1, 2)
        proxies[cluster, :2] = (centre + half * mesh).T
        for axis in range(2):
            proxies[cluster, 2 + axis] = (in_x.T @ (in_y * masses[:, axis, None])).ravel()
    return proxies, centres, radii


@vectorised
def _between(form: Form, one: Floats, other: Floats, gap: float, span: float) -> float:
    total = 0.0
    for i in range(one.shape[1]):
        x, y, along_x, along_y = one[0, i], one[1, i], one[2, i], one[3, i]
        for j in range(other.shape[1]):
            squared = (x - other[0, j]) ** 2 + (y - other[1, j]) ** 2
            if gap > form.reach:
                value = form.level + form.tail / 2 * logarithm(squared)
            elif form.spherical and span < 1.0:
                value = spherical_potential(squared, 1.0 - form.constant)
            else:
                value = look_up(form.phi, squared)
            total += value * (along_x * other[2, j] + along_y * other[3, j])
    return total


@kernel
def _sum_proxies(
    form: Form, proxies: Floats, a: Integers, b: Integers, gaps: Floats, spans: Floats, out: Floats
) -> None:
    for row in range(len(a)):
        out[row] = _between(form, proxies[a[row]], proxies[b[row]], gaps[row], spans[row])
