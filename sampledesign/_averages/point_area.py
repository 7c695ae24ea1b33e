"""The integral of a structure's covariance between points and a polygon, along its boundary."""

import math

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel
from .._parallel import parallel_map
from .profile import Profile
from .radial import look_up
from .segments import GAUSS_NODES, GAUSS_WEIGHTS, PANEL_TOLERANCE, TINY, gauss_order, line_integral

_PAIRS_PER_TASK, _EDGES_PER_POINT = 2_000_000, 50
"""Enough pairs of a point and an edge to repay a thread; and a point's own cost, in edges."""
_SHORTEST_CHAIN = 8
"""Edges. Skipping fewer would not repay the test of their box."""
_FINEST_PANEL = 1e-4
"""The integrand is scaled by the distance to the edge, so finer panels add nothing."""


def point_integrals(profile: Profile, points: Floats, edges: Floats) -> Floats:
    """∫ K(|x − y|) dy over the polygon, for each point x. Coordinates are at unit scale."""
    starts = _chain_starts(edges)
    ends = edges.reshape(-1, 2, 2)
    low = np.minimum.reduceat(ends.min(axis=1), starts[:-1])
    high = np.maximum.reduceat(ends.max(axis=1), starts[:-1])
    boxes = np.hstack([low + high, high - low]) / 2
    reach, tail = profile.reach_squared, profile.tail
    rays = directed(edges)
    out = np.empty(len(points))
    step = max(1, _PAIRS_PER_TASK // (len(edges) + _EDGES_PER_POINT))

    def integrate(first: int) -> None:
        part = slice(first, first + step)
        _integrate(
            profile.flux, profile.kinked, reach, tail, points[part], rays, starts, boxes, out[part]
        )

    parallel_map(integrate, range(0, len(points), step))
    return out


def directed(edges: Floats) -> Floats:
    """Each edge as its start, its unit vector and its length."""
    vectors = edges[:, 2:] - edges[:, :2]
    lengths = np.hypot(vectors[:, :1], vectors[:, 1:])
    return np.hstack([edges[:, :2], vectors / np.maximum(lengths, TINY), lengths])


def _chain_starts(edges: Floats) -> Integers:
    """Cut the rings into short unbroken runs of edges."""
    begins = np.ones(len(edges) + 1, dtype=bool)
    begins[1:-1] = (edges[1:, :2] != edges[:-1, 2:]).any(axis=1)
    begins[:: max(_SHORTEST_CHAIN, math.isqrt(len(edges)) // 2)] = True
    return np.flatnonzero(begins)


@kernel
def _integrate(
    flux: Floats,
    kinked: bool,
    reach_squared: float,
    tail: float,
    points: Floats,
    rays: Floats,
    starts: Integers,
    boxes: Floats,
    out: Floats,
) -> None:
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        total = 0.0
        for chain in range(len(boxes)):
            gap_x = max(abs(x - boxes[chain, 0]) - boxes[chain, 2], 0.0)
            gap_y = max(abs(y - boxes[chain, 1]) - boxes[chain, 3], 0.0)
            first, last = starts[chain], starts[chain + 1] - 1
            if gap_x * gap_x + gap_y * gap_y >= reach_squared:
                # Out of reach, g = tail / r², so only the angle that the chain subtends counts.
                ax, ay = rays[first, 0] - x, rays[first, 1] - y
                bx = rays[last, 0] + rays[last, 2] * rays[last, 4] - x
                by = rays[last, 1] + rays[last, 3] * rays[last, 4] - y
                total += tail * math.atan2(ax * by - ay * bx, ax * bx + ay * by)
                continue
            for edge in range(first, last + 1):
                ax, ay = rays[edge, 0] - x, rays[edge, 1] - y
                offset = ax * rays[edge, 3] - ay * rays[edge, 2]
                start = ax * rays[edge, 2] + ay * rays[edge, 3]
                length = rays[edge, 4]
                end = start + length
                squared = offset * offset
                nearest = squared + max(max(start, -end), 0.0) ** 2
                crosses = kinked and nearest < 1.0 < squared + max(-start, end) ** 2
                if length * length < nearest and not crosses:
                    order = gauss_order(length * length / nearest, PANEL_TOLERANCE)
                    mean = 0.0
                    for k in range(order):
                        s = start + length * GAUSS_NODES[order, k]
                        mean += GAUSS_WEIGHTS[order, k] * look_up(flux, squared + s * s)
                    total += offset * length * mean
                elif nearest >= reach_squared:
                    total += tail * math.atan2(offset * length, squared + start * end)
                elif offset != 0.0:
                    total += line_integral(
                        flux, kinked, offset, start, end, offset, 0.0, _FINEST_PANEL
                    )
        out[i] = total
