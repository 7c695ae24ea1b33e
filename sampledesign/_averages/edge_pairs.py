"""Σ n·n′ ∬Φ over pairs of edges.

Most pairs are plainly apart. Those out of reach take a series, and the others wait in queues for
the same Gauss rule, so that both run in vector registers. Only the rest are integrated one by one.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import inner, kernel, vectorised
from .closed_forms import logarithm, spherical_potential
from .radial import evaluate, look_up
from .segments import (
    ALONG_X,
    ALONG_Y,
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    LENGTH,
    ROUNDING,
    STACK_ROWS,
    TINY,
    X,
    Y,
    pair_integral,
)

_SERIES_RATIO = 0.15
"""Of two edges' mean length to their distance: the most for `_log_spread`, at any tolerance."""
_ORDERS = 8  # the highest rule that has a queue
_QUEUE = 128  # pairs
_DONE, _CAREFUL = -1, -2


class Form(NamedTuple):
    """The tables of Φ and Ψ, for K less a constant."""

    phi: Floats
    psi: Floats
    constant: float
    kinked: bool
    spherical: bool
    reach: float
    """Beyond it, Φ = `level` + `tail` × ln r."""
    level: float
    tail: float


def run_sums(form: Form, rays: Floats, runs: Integers, tolerances: Floats) -> Floats:
    """The sum for each pair of runs of `directed` edges, given as first, end, first and end."""
    out, columns = np.empty(len(runs)), rays.T.copy()
    widest = np.sum((np.ptp(columns[:2], axis=1) + columns[LENGTH].max()) ** 2)
    relative = np.maximum(tolerances / (abs(evaluate(form.phi, widest)) + TINY), ROUNDING)
    # As in `gauss_order`: the greatest (length / gap)² that each rule can take.
    limits = 16 * relative[:, None] ** (1 / np.arange(1, _ORDERS + 1))
    series = 2 * np.minimum((tolerances / (abs(form.tail) + TINY)) ** (1 / 8), _SERIES_RATIO)
    queues = np.empty((_ORDERS * _ORDERS, 7, _QUEUE))
    waiting, kinds = np.zeros(len(queues), np.int64), np.empty(len(rays), np.int64)
    scratch = queues, waiting, kinds, np.empty((STACK_ROWS, 4))
    _sum_runs(form, columns, runs, tolerances, limits, series, *scratch, out)
    return out


@inner
def _log_spread(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """How far ln r between the middles of edges a and b exceeds its mean. (x, y) is the lag
    between the middles over its squared length.

    It is the series of the complex logarithm in p and q, the squares of the edges over the lag.
    With ρ the edges' mean length over r, the terms left out are under ρ⁸ / 60.
    """
    ax, ay, bx, by = ax * x + ay * y, ay * x - ax * y, bx * x + by * y, by * x - bx * y
    px, py, qx, qy = ax * ax - ay * ay, 2 * ax * ay, bx * bx - by * by, 2 * bx * by
    sum_x, sum_y, product_x, product_y = px + qx, py + qy, px * qx - py * qy, px * qy + py * qx
    square_x, square_y = sum_x * sum_x - sum_y * sum_y, 2 * sum_x * sum_y
    return (
        sum_x * (1 / 24 + square_x * (1 / 2688) + product_x * (1 / 672))
        - sum_y * (square_y * (1 / 2688) + product_y * (1 / 672))
        + square_x * (1 / 320)
        + product_x * (1 / 240)
    )


@vectorised
def _sort_out(
    form: Form,
    rays: Floats,
    i: int,
    first: int,
    end: int,
    limits: Floats,
    series: float,
    kinds: Integers,
) -> float:
    """The sum between edge i and those of a run that the series can take. `kinds` gets the queue
    of each other pair."""
    ux, uy, own = rays[ALONG_X, i], rays[ALONG_Y, i], rays[LENGTH, i]
    ax, ay = ux * own, uy * own
    x, y = rays[X, i] + ax / 2, rays[Y, i] + ay / 2
    total = 0.0
    for j in range(np.uint64(first), np.uint64(end)):
        cosine, other = ux * rays[ALONG_X, j] + uy * rays[ALONG_Y, j], rays[LENGTH, j]
        bx, by = rays[ALONG_X, j] * other, rays[ALONG_Y, j] * other
        mx, my = x - rays[X, j] - bx / 2, y - rays[Y, j] - by / 2
        squared, both = mx * mx + my * my, own + other
        between = math.sqrt(squared)
        gap, span = between - both / 2, between + both / 2
        far = (gap > form.reach) & (both < series * between)
        squared = squared if far else 1.0
        spread = _log_spread(mx / squared, my / squared, ax, ay, bx, by)
        mean = form.level + form.tail * (logarithm(squared) / 2 - spread)
        total += cosine * own * other * mean if far else 0.0

        # Across r = 1 a rule converges slowly, and beyond it the closed form does not hold.
        kinked = form.kinked & (span > 1.0) & ((gap < 1.0) | form.spherical)
        plain = (gap > both) & (max(own, other) ** 2 <= limits[_ORDERS - 1] * gap * gap)
        queue = 0
        for order in range(_ORDERS - 1):
            longest = limits[order] * gap * gap
            queue += (_ORDERS if own * own > longest else 0) + (other * other > longest)
        queue = queue if plain & (not kinked) else _CAREFUL
        kinds[j] = _DONE if far | (abs(cosine) < ROUNDING) else queue
    return total


@vectorised
def _empty_queue(form: Form, pairs: Floats, count: int, queue: int) -> float:
    """A column of `pairs` is the lag between two edges' starts, both edges, and their weight."""
    order_a, order_b, total = queue // _ORDERS + 1, queue % _ORDERS + 1, 0.0
    for a in range(order_a):
        for b in range(order_b):
            s, t, part = GAUSS_NODES[order_a, a], GAUSS_NODES[order_b, b], 0.0
            for k in range(np.uint64(count)):
                x = pairs[0, k] + s * pairs[2, k] - t * pairs[4, k]
                y = pairs[1, k] + s * pairs[3, k] - t * pairs[5, k]
                if form.spherical:
                    part += pairs[6, k] * spherical_potential(x * x + y * y, 1.0 - form.constant)
                else:
                    part += pairs[6, k] * look_up(form.phi, x * x + y * y)
            total += GAUSS_WEIGHTS[order_a, a] * GAUSS_WEIGHTS[order_b, b] * part
    return total


@kernel
def _sum_runs(
    form: Form,
    rays: Floats,
    runs: Integers,
    tolerances: Floats,
    limits: Floats,
    series: Floats,
    queues: Floats,
    waiting: Integers,
    kinds: Integers,
    stack: Floats,
    out: Floats,
) -> None:
    for row in range(len(runs)):
        same, end = runs[row, 0] == runs[row, 2], runs[row, 3]
        repeats, total = 2.0 if same else 1.0, 0.0
        for i in range(runs[row, 0], runs[row, 1]):
            ux, uy, own = rays[ALONG_X, i], rays[ALONG_Y, i], rays[LENGTH, i]
            first = i if same else runs[row, 2]
            part = _sort_out(form, rays, i, first, end, limits[row], series[row], kinds)
            for j in range(first, end):
                queue = kinds[j]
                if queue == _DONE:
                    continue
                vx, vy, other = rays[ALONG_X, j], rays[ALONG_Y, j], rays[LENGTH, j]
                wx, wy = rays[X, i] - rays[X, j], rays[Y, i] - rays[Y, j]
                cosine = ux * vx + uy * vy
                if queue == _CAREFUL:
                    part += (0.5 if same and i == j else cosine) * pair_integral(
                        form.phi, form.psi, form.kinked, wx, wy, ux, uy, own, vx, vy, other,
                        tolerances[row], stack,
                    )  # fmt: skip
                    continue
                k = waiting[queue]
                queues[queue, 0, k], queues[queue, 1, k] = wx, wy
                queues[queue, 2, k], queues[queue, 3, k] = ux * own, uy * own
                queues[queue, 4, k], queues[queue, 5, k] = vx * other, vy * other
                queues[queue, 6, k], waiting[queue] = cosine * own * other, (k + 1) % _QUEUE
                if k + 1 == _QUEUE:
                    part += _empty_queue(form, queues[queue], k + 1, queue)
            total += part
        for queue in range(len(waiting)):
            if waiting[queue] > 0:
                total += _empty_queue(form, queues[queue], waiting[queue], queue)
                waiting[queue] = 0
        out[row] = repeats * total
