"""The mean of a structure's covariance between polygons: −∮∮ Φ n·n′ ds ds′ over their areas."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import inner, kernel
from .._geometry.ordering import spatial_order
from .._parallel import parallel_map
from .point_area import directed
from .profile import NO_REACH, Profile, variation
from .radial import evaluate, look_up
from .segments import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    ROUNDING,
    STACK_ROWS,
    TINY,
    gauss_order,
    pair_integral,
    product_rule,
)

TOLERANCE = 5e-10
"""Of the sill. The error estimates behind it are pessimistic by about a hundred."""

_MOST_DIRECT_PAIRS = 2_000_000
"""Of edges. With more, clustering repays its set-up."""
_CLUSTER = 96
"""Edges in a cluster: more than its proxies, or they would save nothing."""
_PROXIES = 8
"""Along each side of a cluster's box."""
_SEPARATION = 5.0
"""The gap between two clusters, in radii, from which proxies hold to 1e-11."""
_TASKS = 16
"""Fixed, so that the order of the sum does not depend on the number of cores."""
_SMALL_DIAMETER = 2
"""At unit scale. Across less, K stays near the sill, and K − sill cancels less."""
_PROXY_ERROR, _PROXY_REACH, _PROXY_KINK_ERROR = 1e-3, 0.5, 1e-5
"""Proxies err by error × |Φ| × (reach × radius / gap)⁸; across r = 1, by kink error × radius⁴."""
_SERIES_RATIO = 0.15
"""Of two edges' mean length to their distance: the most for `_log_spread`, at any tolerance."""
_FLATTEST_BOX = 1e-3
"""Of its radius. A straight run of edges still needs a box with some width."""


class _Form(NamedTuple):
    """The tables of Φ and Ψ, and the constant that they leave out of K."""

    tables: Floats
    constant: float
    kinked: bool
    reach: float
    """Beyond it, Φ grows as `tail` × ln r."""
    tail: float


def mean_between(
    profile: Profile, first: Floats, second: Floats | None, area_product: float
) -> float:
    """The mean of K between two polygons, or within one. Edges are at unit scale."""
    both = first if second is None else np.vstack([first, second])
    diameter = float(np.hypot(*np.ptp(both[:, :2], axis=0)))
    form = _form(profile, diameter)
    rays, split = directed(both), len(first)
    other = 0 if second is None else split
    perimeters = rays[:split, 4].sum() * rays[other:, 4].sum()
    tolerance = TOLERANCE * variation(profile, diameter) * area_product / perimeters
    if split * (len(both) - other) <= _MOST_DIRECT_PAIRS:
        runs = np.array([[0, split, other, len(both)]])
        total = _run_sums(form, rays, runs, np.array([tolerance]))[0]
    else:
        total = _clustered_sum(form, rays, split, tolerance)
    return float(form.constant - total / area_product)


def means_within(profile: Profile, edges: Floats, owners: Integers, areas: Floats) -> Floats:
    """The mean of K within each of many polygons, each given about its own origin."""
    starts = np.searchsorted(owners, np.arange(len(areas) + 1))
    rays = directed(edges)
    diameter = 2 * float(np.median(np.maximum.reduceat(np.hypot(*edges[:, :2].T), starts[:-1])))
    form = _form(profile, diameter)
    perimeters = np.add.reduceat(rays[:, 4], starts[:-1])
    tolerances = TOLERANCE * variation(profile, diameter) * (areas / perimeters) ** 2
    runs = np.column_stack([starts[:-1], starts[1:]] * 2)
    intricate = np.flatnonzero(np.diff(starts) ** 2 > _MOST_DIRECT_PAIRS)
    runs[intricate] = 0
    means: Floats = form.constant - _run_sums(form, rays, runs, tolerances) / areas**2
    for index in intricate:
        means[index] = mean_between(profile, edges[owners == index], None, areas[index] ** 2)
    return means


def _form(profile: Profile, diameter: float) -> _Form:
    """The one that cancels least at this size."""
    if profile.sill and diameter < _SMALL_DIAMETER:
        return _Form(profile.short_potentials, profile.sill, profile.kinked, NO_REACH, 0.0)
    return _Form(profile.potentials, 0.0, profile.kinked, profile.reach_squared**0.5, profile.tail)


def _run_sums(form: _Form, rays: Floats, runs: Integers, tolerances: Floats) -> Floats:
    out = np.empty(len(runs))
    stack = np.empty((STACK_ROWS, 4))
    widest = np.sum((np.ptp(rays[:, :2], axis=0) + rays[:, 4].max()) ** 2)
    (phi, psi), _, kinked, reach, tail = form
    relative = np.maximum(tolerances / (abs(evaluate(phi, widest)) + TINY), ROUNDING)
    _sum_runs(phi, psi, kinked, reach, tail, rays, runs, tolerances, relative, stack, out)
    return out


@inner
def _log_spread(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """How far ln r between the middles of edges a and b, (x, y) apart, exceeds its mean.

    It is the series of the complex logarithm. With ρ the edges' mean length over r, the terms left
    out are under ρ⁸ / 60.
    """
    inverse = 1.0 / (x * x + y * y)
    x, y = x * inverse, y * inverse
    p, q = complex(ax * x + ay * y, ay * x - ax * y), complex(bx * x + by * y, by * x - bx * y)
    p, q = p * p, q * q
    both, product = p + q, p * q
    square = both * both
    second_and_fourth = both.real * (1 / 24) + square.real * (1 / 320) + product.real * (1 / 240)
    return second_and_fourth + (both * square).real * (1 / 2688) + (both * product).real * (1 / 672)


@kernel
def _sum_runs(
    phi: Floats,
    psi: Floats,
    kinked: bool,
    reach: float,
    tail: float,
    rays: Floats,
    runs: Integers,
    tolerances: Floats,
    relative: Floats,
    stack: Floats,
    out: Floats,
) -> None:
    """For each pair of runs of edges, Σ n·n′ ∬Φ."""
    for row in range(len(runs)):
        same = runs[row, 0] == runs[row, 2]
        total = 0.0
        series_ratio = 2 * min((tolerances[row] / (abs(tail) + TINY)) ** (1 / 8), _SERIES_RATIO)
        for i in range(runs[row, 0], runs[row, 1]):
            ux, uy, first = rays[i, 2], rays[i, 3], rays[i, 4]
            partial = 0.0
            for j in range(i if same else runs[row, 2], runs[row, 3]):
                vx, vy, second = rays[j, 2], rays[j, 3], rays[j, 4]
                cosine = ux * vx + uy * vy
                if abs(cosine) < ROUNDING:
                    continue
                wx, wy = rays[i, 0] - rays[j, 0], rays[i, 1] - rays[j, 1]
                ax, ay, bx, by = ux * first, uy * first, vx * second, vy * second
                mx, my = wx + (ax - bx) / 2, wy + (ay - by) / 2
                between = math.sqrt(mx * mx + my * my)
                gap, span = between - (first + second) / 2, between + (first + second) / 2
                # Most pairs are plainly apart, and need none of `pair_integral`'s care.
                if gap > reach and first + second < series_ratio * between:
                    spread = _log_spread(mx, my, ax, ay, bx, by)
                    value = first * second * (look_up(phi, mx * mx + my * my) - tail * spread)
                elif gap > first + second and not (kinked and gap < 1.0 < span):
                    order_a = gauss_order((first / gap) ** 2, relative[row])
                    order_b = gauss_order((second / gap) ** 2, relative[row])
                    value = (
                        first * second * product_rule(phi, wx, wy, ax, ay, bx, by, order_a, order_b)
                    )
                else:
                    value = pair_integral(
                        phi,
                        psi,
                        kinked,
                        wx,
                        wy,
                        ux,
                        uy,
                        first,
                        vx,
                        vy,
                        second,
                        tolerances[row],
                        stack,
                    )
                partial += cosine * value * (2.0 if same and j > i else 1.0)
            total += partial
        out[row] = total


def _clustered_sum(form: _Form, rays: Floats, split: int, tolerance: float) -> float:
    """The double sum for long outlines: distant clusters of edges meet through a few proxies."""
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
    size = np.abs(evaluate(form.tables[0], span**2))
    needed = _PROXY_REACH * (_PROXY_ERROR * size / tolerance) ** (1 / _PROXIES)
    far = gap > larger * np.maximum(_SEPARATION, needed)
    if form.kinked:
        far &= (gap >= 1) | (span <= 1) | (_PROXY_KINK_ERROR * larger**4 < tolerance)

    def share(task: int) -> float:
        near, distant = np.flatnonzero(~far)[task::_TASKS], np.flatnonzero(far)[task::_TASKS]
        runs = starts[np.column_stack([a[near], a[near] + 1, b[near], b[near] + 1])]
        direct = _run_sums(form, rays, runs, np.full(len(runs), tolerance))
        by_proxy = np.empty(len(distant))
        _sum_proxies(form.tables[0], proxies, a[distant], b[distant], by_proxy)
        return float(direct @ repeats[near] + by_proxy @ repeats[distant])

    return sum(parallel_map(share, range(_TASKS)))


def _proxies(rays: Floats, starts: Integers) -> tuple[Floats, Floats, Floats]:
    """For each cluster, Chebyshev nodes (x, y, weight x, weight y); and its centre and radius."""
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
    proxies = np.empty((len(centres), _PROXIES**2, 4))
    for cluster, (centre, half) in enumerate(zip(centres, halves, strict=True)):
        run = slice(starts[cluster], starts[cluster + 1])
        spots = (rays[run, None, :2] + along[:, None] * vectors[run, None] - centre) / half
        in_x, in_y = basis(spots.reshape(-1, 2).T, _PROXIES - 1) @ to_lagrange
        masses = (vectors[run, None] * weights[:, None]).reshape(-1, 2)
        proxies[cluster, :, :2] = centre + half * mesh
        for axis in range(2):
            proxies[cluster, :, 2 + axis] = (in_x.T @ (in_y * masses[:, axis, None])).ravel()
    return proxies, centres, radii


@kernel
def _sum_proxies(phi: Floats, proxies: Floats, a: Integers, b: Integers, out: Floats) -> None:
    for row in range(len(a)):
        p, q = a[row], b[row]
        total = 0.0
        for i in range(_PROXIES * _PROXIES):
            along_x = along_y = 0.0
            for j in range(_PROXIES * _PROXIES):
                dx, dy = proxies[p, i, 0] - proxies[q, j, 0], proxies[p, i, 1] - proxies[q, j, 1]
                value = look_up(phi, dx * dx + dy * dy)
                along_x += value * proxies[q, j, 2]
                along_y += value * proxies[q, j, 3]
            total += along_x * proxies[p, i, 2] + along_y * proxies[p, i, 3]
        out[row] = total
