"""The means that the existing samples give, before anything is planned."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.edges import Area
from ..._geometry.scatter import Scatter
from ..._kriging.area_mean import AreaMean, polygonal_weights
from ..._kriging.zonal import ZonalVariance
from ..._model.interval import DEFAULT_CONFIDENCE, margin_of
from ..._model.site import Site
from ..._parallel import parallel_map
from ..._variogram.lognormal import Lognormal
from ..zoning import samples_by_zone, zonal_variance_of

_MOST_EXACT = 4000  # samples; beyond it a second weighting is only worth a quick approximation
_NODES_PER_SAMPLE = 4  # of that approximation
_CLUSTERED = 1.5  # n Σw² of the area weights: 1 on a grid, and about 1.3 for random positions
_STD_ERRORS_APART = 2.6  # two weightings of the same values differ so much once in a hundred
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class PoolMean:
    """The estimate of one zone, or of zones that are kriged together, from the valued samples."""

    zones: tuple[int, ...]
    rows: Integers
    values: Floats
    weights: Floats
    variance: float
    """Under the variogram as the site has it, so not yet scaled if it is of logarithms."""
    zone_means: Floats
    kriged: float | None
    """The kriged mean, where the estimator is another."""
    declustered: float | None
    """The mean that allows for clustering, where that is far from the estimate."""

    @property
    def mean(self) -> float:
        return float(self.weights @ self.values)

    @property
    def is_outside_data(self) -> bool:
        return _is_outside(self.mean, self.values)

    def level(self, zone: int, *, kriged: bool = False) -> float:
        """A zone's estimate or, where that cannot be trusted, a sounder mean."""
        if len(self.zones) > 1:
            own = float(self.zone_means[self.zones.index(zone)])
            return float(np.clip(own, self.values.min(), self.values.max()))
        choices = (self.declustered, self.kriged if kriged else None, self.mean)
        sound = (mean for mean in choices if not (mean is None or _is_outside(mean, self.values)))
        return next(sound, float(self.values.mean()))


def _is_outside(mean: float, values: Floats) -> bool:
    slack = _ROUNDING * float(np.abs(values).max())
    return not values.min() - slack <= mean <= values.max() + slack


def pool_means(site: Site, apart: Collection[int]) -> list[PoolMean]:
    values = site.samples.values
    if values is None:
        return []
    zonal, used = zonal_variance_of(site, apart), samples_by_zone(site, apart)
    rows = {pool: np.concatenate([used[zone] for zone in pool]) for pool in zonal.pools}
    rows = {pool: own[np.isfinite(values[own])] for pool, own in rows.items()}
    return parallel_map(
        lambda pool: _estimated(site, zonal, pool, rows[pool], values[rows[pool]]),
        [
            p
            for p in zonal.pools
            if not zonal.region(p).local_trend.lacking(site.samples.points[rows[p]])
        ],
    )


def _estimated(
    site: Site, zonal: ZonalVariance, pool: tuple[int, ...], rows: Integers, values: Floats
) -> PoolMean:
    points, region, estimator = site.samples.points[rows], zonal.region(pool), site.search.estimator
    if len(pool) > 1:
        found = zonal.pool(pool).kriged(points)
        weights, variance, zone_means = found.weights, found.variance, found.zone_means(values)
    else:
        weights, variance = region.estimate(points, estimator)
        zone_means = np.array([weights @ values])
    variogram = site.zones[pool[0]].variogram
    scale = (
        float(weights @ values / variogram.mean) ** 2 if isinstance(variogram, Lognormal) else 1.0
    )
    kriged = declustered = None
    if estimator != "kriging" and len(pool) == 1 and len(rows) <= _MOST_EXACT:
        best, least = region.estimate(points, "kriging")
        kriged = float(best @ values)
    # Under a trend, the mean rightly differs from any weighting of the values by area.
    if (
        estimator != "polygonal"
        and site.trend.count == 1
        and (by_area := _clustered(points, region)) is not None
    ):
        if kriged is not None and _beyond_margin(kriged - float(weights @ values), scale * least):
            declustered = kriged
        elif _moves(region, points, values, by_area - weights, variance, scale):
            declustered = float(by_area @ values)
    return PoolMean(pool, rows, values, weights, variance, zone_means, kriged, declustered)


def _clustered(points: Floats, region: AreaMean) -> Floats | None:
    """Each sample's share of the ground, if the shares are very uneven."""
    shares = np.asarray(sum(share * _nearest(points, piece) for share, piece in region.pieces))
    noise = 0.0 if len(points) <= _MOST_EXACT else 1 / _NODES_PER_SAMPLE
    return shares if len(points) * shares @ shares > _CLUSTERED + noise else None


def _nearest(points: Floats, area: Area) -> Floats:
    if len(points) <= _MOST_EXACT:
        return polygonal_weights(points, area)
    from scipy.spatial import KDTree

    count = _NODES_PER_SAMPLE * len(points)
    nodes = Scatter([area]).draw(np.zeros(count, np.int64), np.random.default_rng(0))
    nearest = KDTree(points).query(nodes[np.argsort(nodes[:, 0])])[1]
    return np.bincount(nearest, minlength=len(points)) / count


def _beyond_margin(gap: float, variance: float) -> bool:
    return bool(abs(gap) > margin_of(max(variance, 0.0), DEFAULT_CONFIDENCE))


def _moves(
    region: AreaMean, points: Floats, values: Floats, change: Floats, variance: float, scale: float
) -> bool:
    """Whether a change of weights moves the mean beyond its margin, and more than chance would."""
    gap = float(change @ values)
    if not _beyond_margin(gap, scale * variance):
        return False
    covariance = region.covariance
    product = covariance.potential(points, change) + covariance.nugget * change
    # One high value with much ground round it is no sign of clustering.
    largest = np.abs(change * (values - np.median(values))).max()
    return bool(gap**2 > _STD_ERRORS_APART**2 * scale * change @ product and abs(gap) > 2 * largest)
