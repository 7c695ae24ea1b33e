"""Compact parts of equal area: a power diagram whose centres move to their cells' centroids.

The polygon is scaled so that each part has unit area. Lengths and areas below are at that scale.
"""

import heapq
import math

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._remembering import remembered
from .edges import Area, polygonal_part
from .power_diagram import (
    AREA,
    INERTIA,
    MOMENT_X,
    MOMENT_Y,
    MOST_SIDES,
    SIDES,
    measure_cells,
    newton_step,
)
from .scatter import Scatter
from .splitting import clipped

_EQUAL, _ROUGHLY_EQUAL, _ACCEPTED_EXCESS = 1e-9, 0.05, 100
"""The error in area sought at the end, and while centres move. Rounding may stall the first, so
this multiple of it is accepted."""
_FAR_FROM_EQUAL = 0.5
"""A move that leaves such an error is halved and tried again, or the errors would grow."""
_OVERSHOOT = 1.7
"""Lloyd's steps are too short by about half."""
_LONGEST_MOVE, _SETTLED_MOVE, _LEAST_AREA, _NO_LENGTH = 0.5, 1e-3, 0.1, 1e-12
"""A centre stays in its cell, and stops once shapes no longer change. The last two are divisors."""
_MOVES, _FEWEST_MOVES, _MANY_STRATA = 30, 4, 300
"""Lloyd's steps. With many strata, fewer steps leave the mean shape as good."""
_STARTS_KEPT = 5
"""The best nearly always balances. Keeping them all would make memory grow with the effort."""
_FIRST_STEPS, _STEPS_PER_MOVE, _FINAL_STEPS = 40, 6, 120
"""Limits on Newton's steps: from no weights, from nearly right ones, and to full precision."""
_FIRST_DAMPING, _LEAST_DAMPING, _LEAST_AFTER_FAILURE = 1e-3, 1e-10, 1e-6
"""Some damping is always needed, since adding a constant to all weights changes nothing."""
_EASING, _STIFFENING, _GOOD_PROGRESS = 4, 6, 0.5
"""Damping falls after a step that helps, as by halving the imbalance; otherwise it rises."""
_MANY_VERTICES, _DETAIL, _AREA_LOST = 60, 0.04, 0.02
"""Centres move in a simplified outline, which is quicker, unless that changes its area too much."""
_CLOUD_PER_STRATUM = 12
"""Random points for each first centre: enough to spread them evenly, few enough to vary them."""
_SOLVED, _SOLVED_ENOUGH, _SOLVED_EXACTLY = 0.02, 0.3, 1e-13
"""A Newton's step is solved to this share of the imbalance, or this of the tolerance; or fully."""
_SHORTEST_CHAIN = 8
"""Vertices that share a box."""
_CUT_TOLERANCE = 1e-12
"""Places a straight cut well within `_EQUAL`."""


class _Diagram:
    def __init__(self, outline: "_Outline", centres: Floats, weights: Floats) -> None:
        self.centres, self.weights, count = centres, weights, len(centres)
        self.measures, self.corners = np.empty((count, 5)), np.empty((count, MOST_SIDES, 3))
        self._couplings = np.empty((count, MOST_SIDES))
        measure_cells(
            centres, weights, weights.max(), outline.bounds, outline.vertices, outline.chains,
            outline.ring_starts, self.measures, self.corners, self._couplings,
        )  # fmt: skip
        self._shortfall = 1.0 - self.measures[:, AREA]
        self.imbalance = float(abs(self._shortfall).max())
        self.empty = np.count_nonzero(self._shortfall > 1 - _EQUAL)

    @remembered
    def dual(self) -> float:
        """Concave in the weights, and greatest at equal areas, where it is the inertia."""
        return float(self.measures[:, INERTIA].sum() + self.weights @ self._shortfall)

    def next_weights(self, damping: float, within: float) -> Floats:
        weights, wanted = self.weights.copy(), self._shortfall
        cells = self.measures, self.corners, self._couplings
        newton_step(*cells, damping, within, wanted - wanted.sum() / len(wanted), weights)
        return weights


class _Outline:
    def __init__(self, area: Area, plain_steps: bool) -> None:
        self.plain_steps = plain_steps
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
        self.vertices = shapely.get_coordinates(rings)
        self.bounds = np.add(area.bounds, [-1.0, -1.0, 1.0, 1.0])
        sizes = shapely.get_num_coordinates(rings)
        ends = sizes.cumsum()
        length = max(_SHORTEST_CHAIN, math.isqrt(len(self.vertices)))
        firsts = np.concatenate([*map(np.arange, ends - sizes, ends, [length] * len(ends))])
        following = np.arange(1, len(self.vertices) + 1)
        following[ends - 1] = ends - 1
        edge_ends = self.vertices, self.vertices[following]
        low = np.minimum.reduceat(np.minimum(*edge_ends), firsts)
        high = np.maximum.reduceat(np.maximum(*edge_ends), firsts)
        self.chains = np.column_stack([firsts, np.append(firsts[1:], ends[-1]), low, high])
        self.ring_starts = np.searchsorted(firsts, np.append(0, ends))

    def balanced(self, centres: Floats, weights: Floats, tolerance: float, steps: int) -> _Diagram:
        """Newton's method on the weights, damped so that it also crosses gaps between parts."""
        order = np.argsort(centres[:, 0])
        current = _Diagram(self, centres[order], weights[order])
        damping = _FIRST_DAMPING
        for _ in range(steps):
            if current.imbalance < tolerance:
                break
            within = max(_SOLVED * current.imbalance, _SOLVED_ENOUGH * tolerance)
            within = _SOLVED_EXACTLY * current.imbalance if self.plain_steps else within
            trial = _Diagram(self, current.centres, current.next_weights(damping, within))
            helps = (
                trial.imbalance < _GOOD_PROGRESS * current.imbalance or trial.dual > current.dual
            )
            # An empty cell has no neighbours to take ground from, and would throw the next step.
            if helps and (self.plain_steps or trial.empty <= current.empty):
                current, damping = trial, max(damping / _EASING, _LEAST_DAMPING)
            else:
                damping = max(damping * _STIFFENING, _LEAST_AFTER_FAILURE)
        return current


def equal_area_strata(
    area: Area,
    count: int,
    rng: np.random.Generator,
    metric: Floats | None = None,
    starts: int = 1,
    moves: int = _MOVES,
    *,
    plain_steps: bool = False,
) -> list[Area]:
    """`count` parts of equal area, compact once mapped by `metric` (whose determinant is 1).

    With `plain_steps`, each step is solved fully and none is taken back. That is slower, and less
    sure on awkward ground, but it gives the same parts in every release.
    """
    if count == 1:
        return [area]
    origin = np.array(area.centroid.coords[0])
    forward = (np.eye(2) if metric is None else metric) * (count / area.area) ** 0.5
    backward = np.linalg.inv(forward)
    reduced = shapely.transform(area, lambda xy: (xy - origin) @ forward.T)
    exact = rough = _Outline(reduced, plain_steps)
    if len(exact.vertices) > _MANY_VERTICES:
        simple = shapely.simplify(reduced, _DETAIL)
        if abs(simple.area / count - 1) < _AREA_LOST:
            growth = (count / simple.area) ** 0.5
            rough = _Outline(shapely.transform(simple, lambda xy: xy * growth), plain_steps)

    moves = min(moves, max(_FEWEST_MOVES, round(moves * (_MANY_STRATA / count) ** 0.5)))
    scatter = Scatter([reduced])
    owners = np.zeros(_CLOUD_PER_STRATUM * count, dtype=np.int64)
    clouds = (scatter.draw(owners, rng) for _ in range(starts))
    settled = (_settle(rough, _even_centres(cloud, count), moves) for cloud in clouds)
    for start in heapq.nsmallest(_STARTS_KEPT, settled, key=lambda diagram: diagram.dual):
        final = exact.balanced(start.centres, start.weights, _EQUAL, _FINAL_STEPS)
        if final.imbalance < _ACCEPTED_EXCESS * _EQUAL:
            used = np.arange(MOST_SIDES) < final.measures[:, SIDES, None]
            cells = np.nonzero(used)[0]
            corners = (final.corners[used, :2] + final.centres[cells]) @ backward.T + origin
            hulls = shapely.convex_hull(shapely.linestrings(corners, indices=cells))
            return clipped(hulls, area)
    pieces = shapely.transform(_halves(reduced, count), lambda xy: xy @ backward.T + origin)
    return [polygonal_part(piece) for piece in shapely.make_valid(pieces)]


def _even_centres(cloud: Floats, count: int) -> Floats:
    """The centres of `count` equal shares of a cloud, cut each time across its longer side."""
    share = len(cloud) // count
    sizes: Integers = np.array([count])
    while len(sizes) < count:
        firsts = np.cumsum(sizes * share) - sizes * share
        extents = np.maximum.reduceat(cloud, firsts) - np.minimum.reduceat(cloud, firsts)
        groups = np.repeat(np.arange(len(sizes)), sizes * share)
        across = cloud[np.arange(len(cloud)), extents.argmax(axis=1)[groups]]
        cloud = cloud[np.lexsort((across, groups))]
        sizes = np.column_stack([sizes // 2, sizes - sizes // 2]).ravel()
        sizes = sizes[sizes > 0]
    return np.asarray(cloud.reshape(count, share, 2).mean(axis=1))


def _settle(outline: _Outline, centres: Floats, moves: int) -> _Diagram:
    diagram = outline.balanced(centres, np.zeros(len(centres)), _ROUGHLY_EQUAL, _FIRST_STEPS)
    for _ in range(moves):
        areas = np.maximum(diagram.measures[:, AREA, None], _LEAST_AREA)
        shift = diagram.measures[:, MOMENT_X : MOMENT_Y + 1] / areas
        if abs(shift).max() < _SETTLED_MOVE:
            break
        # A stratum that straddles two distant parts must not drag its centre into the gap.
        shift *= np.minimum(_OVERSHOOT, _LONGEST_MOVE / (np.hypot(*shift.T)[:, None] + _NO_LENGTH))
        tolerance = min(_ROUGHLY_EQUAL, float(np.abs(shift).max()))
        for steps in _STEPS_PER_MOVE, _FIRST_STEPS:
            moved = outline.balanced(diagram.centres + shift, diagram.weights, tolerance, steps)
            if outline.plain_steps or moved.imbalance <= max(_FAR_FROM_EQUAL, diagram.imbalance):
                diagram = moved
                break
            shift /= 2
        else:
            break
    return diagram


def _halves(area: Area, count: int) -> list[Area]:
    """Equal parts by straight cuts: less compact, but it cannot fail."""
    if count == 1:
        return [area]
    from scipy.optimize import brentq

    low, high = np.reshape(area.bounds, (2, 2))
    axis = np.arange(2) == np.argmax(high - low)

    def before(cut: float) -> Area:
        box = shapely.box(*(low - 1), *np.where(axis, cut, high + 1))
        return polygonal_part(area & box)

    wanted = area.area * (count // 2) / count
    ends = low[axis][0], high[axis][0]
    cut = brentq(lambda cut: before(cut).area - wanted, *ends, xtol=_CUT_TOLERANCE)
    after = polygonal_part(area & shapely.box(*np.where(axis, cut, low - 1), *(high + 1)))
    return _halves(before(cut), count // 2) + _halves(after, count - count // 2)
