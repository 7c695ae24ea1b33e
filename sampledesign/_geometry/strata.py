"""Compact parts of equal area: a power diagram whose sites move to their cells' centroids."""

from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .edges import Area, polygonal_part
from .power_diagram import AREA, INERTIA, MOMENT_X, MOMENT_Y, MOST_SIDES, SIDES, measure_cells
from .scatter import Scatter
from .splitting import clipped

_EQUAL = 1e-9
_ROUGHLY_EQUAL = 0.05
_OVERSHOOT = 1.7  # Lloyd's steps are too short by about half


@dataclass(frozen=True)
class _Diagram:
    sites: Floats
    lifts: Floats
    measures: Floats
    corners: Floats
    couplings: Floats

    @property
    def shortfall(self) -> Floats:
        return 1.0 - self.measures[:, AREA]

    @property
    def imbalance(self) -> float:
        return float(np.abs(self.shortfall).max())

    @property
    def dual(self) -> float:
        """Concave in the lifts, and greatest where the areas are equal: then it is the inertia."""
        return float(self.measures[:, INERTIA].sum() + self.lifts @ self.shortfall)


class _Outline:
    def __init__(self, area: Area) -> None:
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
        self.vertices = shapely.get_coordinates(rings)
        self.starts = np.concatenate([[0], np.cumsum(shapely.get_num_coordinates(rings))])
        self.bounds = np.add(area.bounds, [-1.0, -1.0, 1.0, 1.0])

    def diagram(self, sites: Floats, lifts: Floats) -> _Diagram:
        count = len(sites)
        filled = (
            np.empty((count, 5)),
            np.empty((count, MOST_SIDES, 3)),
            np.empty((count, MOST_SIDES)),
        )
        measure_cells(sites, lifts, lifts.max(), self.bounds, self.vertices, self.starts, *filled)
        return _Diagram(sites, lifts, *filled)

    def balanced(self, sites: Floats, lifts: Floats, tolerance: float, steps: int) -> _Diagram:
        """Newton's method on the lifts, damped so that it also crosses gaps between parts."""
        order = np.argsort(sites[:, 0])
        current = self.diagram(sites[order], lifts[order])
        damping = 1e-3
        for _ in range(steps):
            if current.imbalance < tolerance:
                break
            trial = self.diagram(current.sites, current.lifts + _newton_step(current, damping))
            if trial.dual > current.dual or trial.imbalance < 0.5 * current.imbalance:
                current, damping = trial, max(damping / 4, 1e-10)
            else:
                damping = max(damping * 6, 1e-6)
        return current


def equal_area_strata(
    area: Area,
    count: int,
    rng: np.random.Generator,
    metric: Floats | None = None,
    starts: int = 1,
    moves: int = 30,
) -> list[Area]:
    """`count` parts of equal area, compact once mapped by `metric` (whose determinant is 1)."""
    if count == 1:
        return [area]
    centre = np.array(area.centroid.coords[0])
    forward = (np.eye(2) if metric is None else metric) * (count / area.area) ** 0.5
    backward = np.linalg.inv(forward)
    reduced = shapely.transform(area, lambda xy: (xy - centre) @ forward.T)
    exact = rough = _Outline(reduced)
    if len(exact.vertices) > 60:
        simple = shapely.simplify(reduced, 0.04)
        if abs(simple.area / count - 1) < 0.02:
            growth = (count / simple.area) ** 0.5
            rough = _Outline(shapely.transform(simple, lambda xy: xy * growth))

    # Among thousands of strata, a few moves each leave the mean shape as good.
    moves = min(moves, max(4, round(moves * (300 / count) ** 0.5)))
    scatter = Scatter([reduced])
    clouds = (scatter.draw(np.zeros(12 * count, dtype=np.int64), rng) for _ in range(starts))
    settled = [_settle(rough, _even_sites(cloud, count), moves) for cloud in clouds]
    for start in sorted(settled, key=lambda diagram: diagram.dual):
        final = exact.balanced(start.sites, start.lifts, _EQUAL, 120)
        if final.imbalance < 100 * _EQUAL:
            used = np.arange(MOST_SIDES) < final.measures[:, SIDES, None]
            corners = (final.corners[..., :2] + final.sites[:, None])[used] @ backward.T + centre
            hulls = shapely.convex_hull(shapely.multipoints(corners, indices=np.nonzero(used)[0]))
            return clipped(hulls, area)
    pieces = shapely.transform(_halves(reduced, count), lambda xy: xy @ backward.T + centre)
    return [polygonal_part(piece) for piece in shapely.make_valid(pieces)]


def _even_sites(cloud: Floats, count: int) -> Floats:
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


def _settle(outline: _Outline, sites: Floats, moves: int) -> _Diagram:
    diagram = outline.balanced(sites, np.zeros(len(sites)), _ROUGHLY_EQUAL, 40)
    for _ in range(moves):
        areas = np.maximum(diagram.measures[:, AREA, None], 0.1)
        shift = diagram.measures[:, [MOMENT_X, MOMENT_Y]] / areas
        if np.abs(shift).max() < 1e-3:
            break
        # A stratum that straddles two distant parts must not drag its site into the gap.
        shift *= np.minimum(_OVERSHOOT, 0.5 / (np.hypot(*shift.T)[:, None] + 1e-12))
        tolerance = min(_ROUGHLY_EQUAL, float(np.abs(shift).max()))
        diagram = outline.balanced(diagram.sites + shift, diagram.lifts, tolerance, 6)
    return diagram


def _newton_step(diagram: _Diagram, damping: float) -> Floats:
    count = len(diagram.sites)
    rows, sides = np.nonzero(diagram.couplings > 0)
    columns, values = diagram.corners[rows, sides, 2].astype(int), diagram.couplings[rows, sides]
    diagonal = np.bincount(rows, values, count) + damping
    shortfall = diagram.shortfall - diagram.shortfall.mean()
    if count <= 120:
        laplacian = np.diag(diagonal)
        laplacian[rows, columns] = -values
        return np.asarray(np.linalg.solve(laplacian, shortfall), dtype=float)
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    matrix = sparse.diags_array(diagonal) - sparse.coo_array(
        (values, (rows, columns)), (count,) * 2
    )
    return np.asarray(spsolve(matrix.tocsc(), shortfall, permc_spec="MMD_AT_PLUS_A"))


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
    cut = brentq(lambda cut: before(cut).area - wanted, low[axis][0], high[axis][0], xtol=1e-12)
    after = polygonal_part(area & shapely.box(*np.where(axis, cut, low - 1), *(high + 1)))
    return _halves(before(cut), count // 2) + _halves(after, count - count // 2)
