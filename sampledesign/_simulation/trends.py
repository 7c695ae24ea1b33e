"""A trend's functions and their averages, worked out apart from the engine's."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from .._arrays import Floats
from .._model.covariates import Covariates
from .._model.trend import Trend

TREND_SIZE = 100
"""A random coefficient's spread, in standard errors. Weights that miss a hundredth of a function
then double the error variance."""
_ACROSS_A_BLOCK = 24  # points at which a covariate is read


@dataclass(frozen=True, eq=False)
class Functions:
    """A column for each function, the constant first. Points are in the site's coordinates."""

    trend: Trend
    box: Floats
    """Two corners, between which the polynomial's x and y go from −1 to 1."""

    def at_samples(self, points: Floats) -> Floats:
        own = (each.at_samples(points) for each in self.trend.covariates)
        return np.hstack([self._powers(points), *own])

    def at_nodes(self, nodes: Floats, block: tuple[float, float] | None) -> Floats:
        if block is None:
            return np.hstack([self._powers(nodes), *(c.at(nodes) for c in self.trend.covariates)])
        offsets, weights = gauss_points(block, 2)
        columns = [np.tensordot(weights, [self._powers(nodes + one) for one in offsets], 1)]
        even = ((np.mgrid[:_ACROSS_A_BLOCK, :_ACROSS_A_BLOCK] + 0.5) / _ACROSS_A_BLOCK - 0.5).T
        for each in self.trend.covariates:
            read = each.at((nodes[:, None, None] + even * block).reshape(-1, 2))
            columns.append(read.reshape(len(nodes), _ACROSS_A_BLOCK**2, -1).mean(axis=1))
        return np.hstack(columns)

    def over(self, polygon: Polygon | MultiPolygon) -> Floats:
        """On each triangle, its corners, the middles of its sides and its centre fix a cubic."""
        pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
        corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].transpose(1, 0, 2)
        middles = (corners + np.roll(corners, 1, axis=0)) / 2
        values = [self._powers(points) for points in (*corners, *middles, corners.mean(axis=0))]
        means = np.average(values, axis=0, weights=[3, 3, 3, 8, 8, 8, 27])
        polynomial = np.average(means, axis=0, weights=shapely.area(pieces))
        return np.hstack([polynomial, *(_mean_of(each, polygon) for each in self.trend.covariates)])

    def _powers(self, points: Floats) -> Floats:
        x, y = (2 * (points - self.box.mean(axis=0)) / np.ptp(self.box, axis=0)).T
        most = self.trend.degree
        return np.column_stack([x**i * y**j for i in range(most + 1) for j in range(most + 1 - i)])


def gauss_points(block: tuple[float, float], across: int) -> tuple[Floats, Floats]:
    """Offsets from a block's centre, and weights that sum to one."""
    places, weights = np.polynomial.legendre.leggauss(across)
    offsets = np.stack(np.meshgrid(places, places), axis=-1).reshape(-1, 2) * block / 2
    return offsets, np.outer(weights, weights).ravel() / 4


def _mean_of(covariates: Covariates, polygon: Polygon | MultiPolygon) -> Floats:
    """Each cell counts by its area inside the polygon."""
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ covariates.cell / 2
    sums, total = np.zeros(len(covariates.names)), 0.0
    for rows, is_inside in covariates.near(polygon):
        areas = np.full(len(rows), shapely.Polygon(corners).area)
        if not is_inside:
            areas = _areas_in(polygon, covariates.centres_of(rows)[:, None] + corners)
        sums, total = sums + areas @ covariates.values[rows], total + areas.sum()
    if not total:
        return np.asarray(covariates.at(shapely.get_coordinates(polygon.representative_point()))[0])
    return sums / total


def _areas_in(polygon: Polygon | MultiPolygon, corners: Floats) -> Floats:
    cells, areas = shapely.polygons(corners), np.zeros(len(corners))
    tree = shapely.STRtree(cells)
    inside = tree.query(polygon, "contains")
    cut = np.setdiff1d(tree.query(polygon, "intersects"), inside)
    areas[inside] = shapely.area(cells[inside])
    areas[cut] = shapely.area(shapely.intersection(cells[cut], polygon))
    return areas
