"""A tabulated radial function integrated along a segment, and over a pair of segments."""

import math

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import inner, kernel, leaf, linked
from .radial import look_up

MAX_ORDER = 16
GAUSS_NODES = np.zeros((MAX_ORDER + 1, MAX_ORDER))
GAUSS_WEIGHTS = np.zeros((MAX_ORDER + 1, MAX_ORDER))
"""Row n holds the n-point Gauss–Legendre rule on [0, 1]."""
for _order in range(1, MAX_ORDER + 1):
    _nodes, _weights = np.polynomial.legendre.leggauss(_order)
    GAUSS_NODES[_order, :_order] = (_nodes + 1) / 2
    GAUSS_WEIGHTS[_order, :_order] = _weights / 2

STACK_ROWS = 256
"""Pairs of segments that wait after halving: more than the digits of a double can need."""
LONGEST_PANEL = 1.2
"""A panel's length over its distance from the singularity at r = 0, so that Gauss converges."""
_WORST_CANCELLATION = 200.0
"""The factor by which the reduction to single integrals may magnify rounding."""
TINY, ROUNDING = 1e-300, 1e-15
"""What keeps a divisor from zero, and the relative error of a few operations."""
PANEL_TOLERANCE, _PARALLEL_SINE = 1e-13, 1e-13
"""Relative errors just above the rounding of the tables, and of a direction."""
_LAYER_PANEL = 1e-10
"""The finest panel through a layer. Those means become a table, so they need every digit."""
_LOOSE_TOLERANCE, _COARSE_PANEL, _FINE_PANEL = 1e-10, 0.1, 1e-3
"""Φ is smooth enough at r = 0 for a coarse finest panel, unless the tolerance is below this."""
_KINK_ERROR, _MOST_ACROSS_KINK = 2e-3, 10
"""Across r = 1 a rule errs by this × length⁴ / order⁵. Past this order, single integrals win."""
_CLOSE_ERROR = 1e-6
"""The relative error of the highest rule on two pieces that nearly touch."""
X, Y, ALONG_X, ALONG_Y, LENGTH = range(5)
"""The columns of `directed`."""


def directed(edges: Floats) -> Floats:
    """Each edge as its start, its unit vector and its length."""
    vectors = edges[:, 2:] - edges[:, :2]
    lengths = np.hypot(vectors[:, :1], vectors[:, 1:])
    return np.hstack([edges[:, :2], vectors / np.maximum(lengths, TINY), lengths])


@inner
def gauss_order(ratio_squared: float, tolerance: float) -> int:
    """The points needed on a panel, from (its length / its distance from r = 0)²."""
    # Each further point multiplies the error by (ratio / 4)².
    gain = ratio_squared / 16.0
    error = gain
    order = 1
    while error > tolerance and order < MAX_ORDER:
        error *= gain
        order += 1
    return order


@leaf
def line_integral(
    table: Floats,
    kinked: bool,
    offset: float,
    start: float,
    end: float,
    level: float,
    tilt: float,
    finest: float,
) -> float:
    """∫ f(offset² + s²) (level + tilt s) ds from `start` up to `end`.

    Panels shrink towards s = 0, down to the fraction `finest` of the unit scale or of the
    segment, and break where r = 1.
    """
    offset = abs(offset)
    squared = offset * offset
    kink = math.sqrt(1.0 - squared) if kinked and squared < 1.0 else 0.0
    total = 0.0
    for _ in range(2):
        low = start if start > 0.0 else 0.0
        high = end
        floor = finest * (high if high < 1.0 else 1.0)
        while high > low:
            near = high / (1.0 + LONGEST_PANEL)
            if high - LONGEST_PANEL * offset < near:
                near = high - LONGEST_PANEL * offset
            if near < low or high < floor:
                near = low
            if near < kink < high:
                near = kink
            length = high - near
            order = gauss_order(length * length / (squared + near * near), PANEL_TOLERANCE)
            panel = 0.0
            for k in range(order):
                s = near + length * GAUSS_NODES[order, k]
                value = look_up(table, squared + s * s)
                panel += GAUSS_WEIGHTS[order, k] * (level + tilt * s) * value
            total += length * panel
            high = near
        start, end, tilt = -end, -start, -tilt
    return total


@leaf
def parallel_integral(
    table: Floats,
    kinked: bool,
    offset: float,
    shift: float,
    first: float,
    second: float,
    finest: float,
) -> float:
    """∬ f over parallel segments of lengths `first` and `second`, their middles `shift` apart.

    The lag along them has a trapezoidal density, so one integral is enough.
    """
    outer = (first + second) / 2
    flat = abs(first - second) / 2
    total = 0.0
    for piece in range(3):
        if piece == 0:
            start, end, level, tilt = shift - outer, shift - flat, outer - shift, 1.0
        elif piece == 1:
            start, end, level, tilt = shift - flat, shift + flat, outer - flat, 0.0
        else:
            start, end, level, tilt = shift + flat, shift + outer, outer + shift, -1.0
        total += line_integral(table, kinked, offset, start, end, level, tilt, finest)
    return total


@kernel
def vertical_means(
    table: Floats, kinked: bool, squared: Floats, shorter: float, longer: float, out: Floats
) -> None:
    """The mean of f between two lines with the same middle, at each squared distance apart."""
    for i in range(len(squared)):
        offset = math.sqrt(squared[i])
        if shorter > 0.0:
            total = parallel_integral(table, kinked, offset, 0.0, shorter, longer, _LAYER_PANEL)
            out[i] = total / (shorter * longer)
        else:
            half, level = longer / 2, 2 / longer
            out[i] = line_integral(table, kinked, offset, 0.0, half, level, 0.0, _LAYER_PANEL)


@leaf
def product_rule(
    phi: Floats,
    wx: float,
    wy: float,
    ax: float,
    ay: float,
    bx: float,
    by: float,
    order_a: int,
    order_b: int,
) -> float:
    """The mean of Φ(|w + s a − t b|) over s and t in [0, 1]."""
    total = 0.0
    for i in range(order_a):
        x = wx + ax * GAUSS_NODES[order_a, i]
        y = wy + ay * GAUSS_NODES[order_a, i]
        row = 0.0
        for j in range(order_b):
            dx = x - bx * GAUSS_NODES[order_b, j]
            dy = y - by * GAUSS_NODES[order_b, j]
            row += GAUSS_WEIGHTS[order_b, j] * look_up(phi, dx * dx + dy * dy)
        total += GAUSS_WEIGHTS[order_a, i] * row
    return total


@linked
def pair_integral(
    phi: Floats,
    psi: Floats,
    kinked: bool,
    wx: float,
    wy: float,
    ux: float,
    uy: float,
    first: float,
    vx: float,
    vy: float,
    second: float,
    tolerance: float,
    stack: Floats,
) -> float:
    """∬ Φ(|w + s u − t v|) ds dt for s up to `first` and t up to `second`; u, v are unit vectors.

    `psi` tabulates Ψ = ∫Φ dx / 2x, and `tolerance` bounds the error of the mean of Φ. A distant
    pair takes a product rule. A close one is reduced to single integrals. A close pair that is
    almost parallel, where that reduction cancels, is halved; `stack` (STACK_ROWS × 4) is scratch.
    """
    sine = ux * vy - uy * vx
    cosine = ux * vx + uy * vy
    whole = first if first < second else second
    total = 0.0
    depth = 0
    while True:
        mx = wx + (ux * first - vx * second) / 2
        my = wy + (uy * first - vy * second) / 2
        between = math.sqrt(mx * mx + my * my)
        gap = between - (first + second) / 2
        span = between + (first + second) / 2
        longer = first if first > second else second
        size = abs(look_up(phi, span * span)) + TINY
        if tolerance < ROUNDING * size:
            tolerance = ROUNDING * size
        relative = tolerance / size

        # Φ's fourth derivative jumps at r = 1, which slows the rule to order⁻⁵.
        least = 1
        if kinked and gap < 1.0 < span:
            need = _KINK_ERROR * longer**4 / tolerance
            least = 2
            while least <= MAX_ORDER and least**5 < need:
                least += 1

        finest = _COARSE_PANEL if relative > _LOOSE_TOLERANCE else _FINE_PANEL
        order_a = order_b = 0
        if longer <= LONGEST_PANEL * gap and least <= _MOST_ACROSS_KINK:
            order_a = max(least, gauss_order((first / gap) ** 2, relative))
            order_b = max(least, gauss_order((second / gap) ** 2, relative))
        elif abs(sine) < _PARALLEL_SINE:
            across, along = mx * uy - my * ux, mx * ux + my * uy
            total += parallel_integral(phi, kinked, across, along, first, second, finest)
        else:
            # The divergence theorem in (s, t), about the point where the two lines cross.
            s0 = (wx * vy - wy * vx) / sine
            t0 = s0 * cosine - (wx * vx + wy * vy)
            if abs(s0) / first + abs(t0) / second < _WORST_CANCELLATION:
                for side in range(4):
                    far = float(side & 1)
                    if side < 2:
                        px, py = wx + far * first * ux, wy + far * first * uy
                        arm, tx, ty, length = s0 + far * first, vx, vy, second
                    else:
                        px, py = far * second * vx - wx, far * second * vy - wy
                        arm, tx, ty, length = t0 + far * second, ux, uy, first
                    if abs(arm) > ROUNDING * whole:
                        foot = px * tx + py * ty
                        total += line_integral(
                            psi, kinked, px * ty - py * tx, -foot, length - foot,
                            arm * (2 * far - 1), 0.0, finest,
                        )  # fmt: skip
            elif depth == STACK_ROWS - 1 or (
                least <= MAX_ORDER and _CLOSE_ERROR * longer < relative * whole
            ):
                # The piece is now so short that the highest rule's error is within tolerance.
                order_a = order_b = MAX_ORDER
            else:
                if first > second:
                    first /= 2
                    stack[depth, 0], stack[depth, 1] = wx + first * ux, wy + first * uy
                else:
                    second /= 2
                    stack[depth, 0], stack[depth, 1] = wx - second * vx, wy - second * vy
                stack[depth, 2], stack[depth, 3] = first, second
                depth += 1
                continue
        if order_a > 0:
            total += first * second * product_rule(
                phi, wx, wy, ux * first, uy * first, vx * second, vy * second, order_a, order_b
            )  # fmt: skip
        if depth == 0:
            return total
        depth -= 1
        wx, wy, first, second = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
