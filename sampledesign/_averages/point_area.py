"""The integral of a structure's covariance between points and a polygon, along its boundary."""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel, leaf, vectorised
from .._parallel import parallel_map
from .closed_forms import spherical_flux
from .profile import Profile
from .radial import look_up
from .segments import (
    ALONG_X,
    ALONG_Y,
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    LENGTH,
    PANEL_TOLERANCE,
    TINY,
    X,
    Y,
    directed,
    gauss_order,
    line_integral,
)

_PAIRS_PER_TASK, _EDGES_PER_POINT = 2_000_000, 50
"""Enough pairs of a point and an edge to repay a thread; and a point's own cost, in edges."""
_SHORTEST_CHAIN = 8
"""Edges. Skipping fewer would not repay the test of their box."""
_FINEST_PANEL = 1e-4
"""The integrand is scaled by the distance to the edge, so finer panels add nothing."""
_NEAR, _HIGHEST_ORDER = 0.1, 7
"""One Gauss rule is chosen for an outline, to serve its usual edge down to this distance."""


class Boundary:
    """A polygon's edges at unit scale, made ready for many points."""

    def __init__(self, profile: Profile, edges: Floats) -> None:
        self._profile, self._rays = profile, directed(edges).T.copy()
        self._starts = starts = _chain_starts(edges)
        low = np.minimum.reduceat(np.minimum(edges[:, :2], edges[:, 2:]), starts[:-1])
        high = np.maximum.reduceat(np.maximum(edges[:, :2], edges[:, 2:]), starts[:-1])
        ends = edges[starts[:-1], :2], edges[starts[1:] - 1, 2:]
        self._chains = np.hstack([(low + high) / 2, (high - low) / 2, *ends])
        gain = min((self._rays[LENGTH].mean() / _NEAR) ** 2 / 16 + TINY, 0.5)
        self._order = min(math.ceil(math.log(PANEL_TOLERANCE, gain)), _HIGHEST_ORDER)

    def integrals(self, points: Floats) -> Floats:
        """∫ K(|x − y|) dy over the polygon, for each point x."""
        profile, out = self._profile, np.empty(len(points))
        step = max(1, _PAIRS_PER_TASK // (self._rays.shape[1] + _EDGES_PER_POINT))

        def integrate(first: int) -> None:
            _integrate(
                profile.flux, profile.kinked, self._order * profile.spherical,
                profile.reach_squared, profile.tail, points[first : first + step], self._rays,
                self._starts, self._chains, out[first : first + step],
            )  # fmt: skip

        parallel_map(integrate, range(0, len(points), step))
        return out


def _chain_starts(edges: Floats) -> Integers:
    """Cut the rings into short unbroken runs of edges."""
    begins = np.ones(len(edges) + 1, dtype=bool)
    begins[1:-1] = (edges[1:, :2] != edges[:-1, 2:]).any(axis=1)
    begins[:: max(_SHORTEST_CHAIN, math.isqrt(len(edges)) // 2)] = True
    return np.flatnonzero(begins)


@vectorised
def _by_one_rule(
    order: int, x: float, y: float, rays: Floats, first: int, end: int, work: Floats
) -> float:
    """The spherical model's flux through those of a run of edges that one rule can take.

    The first row of `work` gets 1 for each of the others.
    """
    longest, total = 16 * PANEL_TOLERANCE ** (1 / order), 0.0
    for edge in range(np.uint64(first), np.uint64(end)):
        ax, ay, length = rays[X, edge] - x, rays[Y, edge] - y, rays[LENGTH, edge]
        offset = ax * rays[ALONG_Y, edge] - ay * rays[ALONG_X, edge]
        start = ax * rays[ALONG_X, edge] + ay * rays[ALONG_Y, edge]
        nearest = offset * offset + max(max(start, -start - length), 0.0) ** 2
        farthest = offset * offset + max(-start, start + length) ** 2
        left = (length * length >= longest * nearest) | ((nearest < 1.0) & (farthest > 1.0))
        work[0, edge], work[1, edge] = 1.0 if left else 0.0, 0.0 if left else offset * length
        work[2, edge], work[3, edge] = offset * offset, start
    for k in range(order):
        node, part = GAUSS_NODES[order, k], 0.0
        for edge in range(np.uint64(first), np.uint64(end)):
            along = work[3, edge] + node * rays[LENGTH, edge]
            part += work[1, edge] * spherical_flux(work[2, edge] + along * along + TINY)
        total += GAUSS_WEIGHTS[order, k] * part
    return total


@leaf
def _through_edge(
    flux: Floats, kinked: bool, reach_squared: float, tail: float, offset: float, start: float,
    length: float,
) -> float:  # fmt: skip
    """The flux through an edge that begins `start` along from the foot of the point."""
    end, squared = start + length, offset * offset
    nearest = squared + max(max(start, -end), 0.0) ** 2
    crosses = kinked and nearest < 1.0 < squared + max(-start, end) ** 2
    if length * length < nearest and not crosses:
        order = gauss_order(length * length / nearest, PANEL_TOLERANCE)
        mean = 0.0
        for k in range(order):
            s = start + length * GAUSS_NODES[order, k]
            mean += GAUSS_WEIGHTS[order, k] * look_up(flux, squared + s * s)
        return offset * length * mean
    if nearest >= reach_squared:
        return tail * math.atan2(offset * length, squared + start * end)
    if offset == 0.0:
        return 0.0
    return line_integral(flux, kinked, offset, start, end, offset, 0.0, _FINEST_PANEL)


@kernel
def _integrate(
    flux: Floats,
    kinked: bool,
    order: int,
    reach_squared: float,
    tail: float,
    points: Floats,
    rays: Floats,
    starts: Integers,
    chains: Floats,
    out: Floats,
) -> None:
    """`order` is that of `_by_one_rule`, or 0 for a model with no closed form."""
    work = np.empty((4, rays.shape[1]))
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        total, first = 0.0, starts[0]
        # Out of reach, g = tail / r², so only the angle from (ax, ay) to (bx, by) counts.
        ax = ay = bx = by = 0.0
        for chain in range(len(chains) + 1):
            if chain < len(chains):
                gap_x = max(abs(x - chains[chain, 0]) - chains[chain, 2], 0.0)
                gap_y = max(abs(y - chains[chain, 1]) - chains[chain, 3], 0.0)
                if gap_x * gap_x + gap_y * gap_y < reach_squared:
                    continue
                px, py = chains[chain, 4] - x, chains[chain, 5] - y
                qx, qy = chains[chain, 6] - x, chains[chain, 7] - y
                # Chains that follow on share one angle, while that stays acute.
                if px != bx or py != by or ax * qx + ay * qy <= 0.0 or ax * bx + ay * by <= 0.0:
                    total += tail * math.atan2(ax * by - ay * bx, ax * bx + ay * by)
                    ax, ay = px, py
                bx, by = qx, qy
            end = starts[chain]
            if order > 0 and end > first:
                total += _by_one_rule(order, x, y, rays, first, end, work)
            for edge in range(first, end):
                if order == 0 or work[0, edge] > 0.0:
                    dx, dy = rays[X, edge] - x, rays[Y, edge] - y
                    offset = dx * rays[ALONG_Y, edge] - dy * rays[ALONG_X, edge]
                    start = dx * rays[ALONG_X, edge] + dy * rays[ALONG_Y, edge]
                    total += _through_edge(
                        flux, kinked, reach_squared, tail, offset, start, rays[LENGTH, edge]
                    )
            first = starts[min(chain + 1, len(chains))]
        out[i] = total + tail * math.atan2(ax * by - ay * bx, ax * bx + ay * by)
