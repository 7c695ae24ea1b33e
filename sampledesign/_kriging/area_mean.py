"""Estimating the mean of one polygon from point samples."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Floats
from .._averages.covariance_model import CovarianceModel
from .._geometry.edges import Area
from .._geometry.splitting import clipped
from .._model.trend import CONSTANT, Trend
from .._remembering import remembered
from .solving import kriging_weights
from .system import Drift, KrigingSystem, error_variance

FLOOR = 1e-9
"""Of the sill: a smaller variance is lost in the rounding of its three terms."""
_TWIN = 1e-12  # of the polygon's size: samples this close differ only by rounding


@dataclass(frozen=True, eq=False)
class AreaMean:
    """The quantity to estimate. It keeps K̄(V, V), which every set of samples needs."""

    covariance: CovarianceModel
    area: Area
    trend: Trend = CONSTANT
    uneven: tuple[tuple[float, Area], ...] = ()
    """If its ground does not all count alike: its pieces, each after its share in the mean."""

    @property
    def pieces(self) -> tuple[tuple[float, Area], ...]:
        return self.uneven or ((1.0, self.area),)

    @property
    def peak(self) -> float:
        """How many times more than the average its weightiest ground counts."""
        return float(max(share * self.area.area / piece.area for share, piece in self.pieces))

    def to_area(self, points: Floats) -> Floats:
        """K̄(x, V) for each point."""
        return np.asarray(sum(share * means(points) for share, means in self._towards))

    @remembered
    def _towards(self) -> list[tuple[float, Callable[[Floats], Floats]]]:
        return [(share, self.covariance.towards(piece)) for share, piece in self.pieces]

    @remembered
    def local_trend(self) -> Trend:
        return self.trend.about(self.area)

    @remembered
    def trend_means(self) -> Floats:
        return np.asarray(sum(share * self.local_trend.over(piece) for share, piece in self.pieces))

    @remembered
    def within(self) -> float:
        """K̄(V, V)."""
        own = sum(share**2 * self.covariance.area_to_area(piece) for share, piece in self.pieces)
        return own + 2 * sum(
            share * other_share * self.covariance.area_to_area(piece, other)
            for (share, piece), (other_share, other) in itertools.combinations(self.pieces, 2)
        )

    @remembered
    def floor(self) -> float:
        """The least variance that can be told from zero. With no sill, γ̄(V, V) stands in."""
        level = (
            self.covariance.sill if self.covariance.bounded else self.covariance.sill - self.within
        )
        return FLOOR * (level + self.covariance.nugget)

    def estimate(self, points: Floats, estimator: str) -> tuple[Floats, float]:
        """The weights of "kriging", "mean" or "polygonal", and their error variance.

        The variance is infinite if the samples cannot tell the trend.
        """
        if self.local_trend.lacking(points):
            return np.ones(len(points)) / len(points), np.inf
        to_area = self.to_area(points)
        weights = self.weights(points, estimator, to_area)
        return weights, self.variance(points, weights, to_area)

    def system(self, points: Floats, to_area: Floats) -> KrigingSystem:
        drift = Drift(self.local_trend.at_samples(points).T, self.trend_means)
        noise = np.full(len(points), self.covariance.nugget)
        return KrigingSystem(self.covariance, points, noise, to_area, drift)

    def weights(self, points: Floats, estimator: str, to_area: Floats) -> Floats:
        if estimator == "kriging":
            return kriging_weights(self.system(points, to_area))
        if estimator == "polygonal":
            return polygonal_weights(points, self.area)
        return np.full(len(points), 1 / len(points))

    def variance(self, points: Floats, weights: Floats, to_area: Floats | None = None) -> float:
        """The error variance as computed: below `floor`, it may come out just negative."""
        if to_area is None:
            to_area = self.to_area(points)
        potential = self.covariance.potential(points, weights) + self.covariance.nugget * weights
        return float(error_variance(weights, potential, to_area, self.within))


def mean_to(covariance: CovarianceModel, points: Floats, mean: AreaMean) -> Floats:
    """K̄(x, V) under any covariance, such as that between two layers."""
    if covariance is mean.covariance:
        return mean.to_area(points)
    return np.asarray(
        sum(share * covariance.points_to_area(points, piece) for share, piece in mean.pieces)
    )


def uneven_pieces(amounts: Sequence[tuple[float, Area]]) -> tuple[tuple[float, Area], ...]:
    """Areas, each after how much it counts, as `AreaMean.uneven`. Those that are alike merge."""
    alike: dict[str, list[tuple[float, Area]]] = {}
    for amount, area in amounts:
        alike.setdefault(f"{amount / area.area:.9g}", []).append((amount, area))
    if len(alike) == 1:
        return ()
    total = sum(amount for amount, _ in amounts)
    return tuple(
        (sum(amount for amount, _ in some) / total, shapely.union_all([area for _, area in some]))
        for some in alike.values()
    )


def floor_note(floor: float) -> str:
    return (
        f"The variance is below the numerical floor ({floor:.2g}, a billionth of the sill): "
        "read it as no more than that. A real survey has some nugget, which would set the "
        "precision instead."
    )


def polygonal_weights(points: Floats, area: Area) -> Floats:
    """Each sample's share of the polygon that is nearest to it. Twin samples split a share."""
    origin = np.array(area.bounds[:2])
    local = shapely.transform(area, lambda coordinates: coordinates - origin)
    # Snapping makes twins of samples that only rounding separates, which the diagram cannot take.
    grain = 2.0 ** np.ceil(np.log2(_TWIN * max(local.bounds)))
    spots, spot, twins = np.unique(
        np.round((points - origin) / grain) * grain, axis=0, return_inverse=True, return_counts=True
    )
    shares = np.ones(1)
    if len(spots) > 1:
        shares = shapely.area(clipped(_nearest_cells(spots, local), local))
    return (shares / shares.sum() / twins)[spot.ravel()]  # type: ignore[no-any-return]


def _nearest_cells(spots: Floats, area: Area) -> np.ndarray:
    from scipy.spatial import Voronoi

    # Four distant guards close every cell without touching the polygon.
    corners = np.vstack([spots, np.reshape(area.bounds, (2, 2))])
    centre, size = corners.mean(axis=0), np.ptp(corners, axis=0).max()
    guards = centre + 4 * size * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([spots, guards]))
    region_of = diagram.point_region[: len(spots)]
    regions = [diagram.regions[index] for index in region_of]
    owners = np.repeat(np.arange(len(spots)), [len(region) for region in regions])
    vertices = diagram.vertices[np.concatenate(regions)]
    cells = shapely.convex_hull(shapely.multipoints(vertices, indices=owners))
    # Qhull gives points that it cannot tell apart one region: the first of them keeps it.
    repeated = np.ones(len(spots), dtype=bool)
    repeated[np.unique(region_of, return_index=True)[1]] = False
    cells[repeated] = shapely.Polygon()
    return np.asarray(cells)
