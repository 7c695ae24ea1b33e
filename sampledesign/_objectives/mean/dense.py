"""The pools of a scope as plain matrices: for swaps, and for what a trend adds to the variance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._kriging.node_kriging import Field
from ..._kriging.whitening import Whitened, trend_root
from ..._model.trend import CONSTANT
from ..._remembering import remembered
from ..swaps import MOST_SAMPLES, Estimated, Swaps, merged, swaps_cost, swaps_in
from .workspace import Pools

_EDGE = 0.02  # nominal microseconds, for a point and an edge near it
_MOST_NEAR_EDGES = 500  # farther ones are skipped in runs


class DensePool:
    def __init__(self, pools: Pools, index: int) -> None:
        known, zones, scope = pools.known[index], pools.zones[index], pools.scope
        self.mean, self.share, self._index, self._pools = (
            known.mean,
            pools.shares[index],
            index,
            pools,
        )
        standing = (scope.others[zone].layout.points for zone in zones if zone in scope.others)
        self.fixed = np.vstack([*(pools.regions[zone].existing for zone in zones), *standing])
        # A pooled zone on its own is only a guide, and need not tell the trend.
        is_guide = len(zones) == 1 and pools.regions[zones[0]].pooled
        self._means = np.ones(1) if is_guide else self.mean.trend_means
        corners = np.vstack([self.fixed, np.reshape(self.mean.area.bounds, (2, 2))])
        box = np.array([corners.min(axis=0), corners.max(axis=0)])
        trend = CONSTANT if is_guide else self.mean.local_trend
        self.field = replace(Field.of(self.mean.covariance, trend, None, box), noise=known.noise)

    def rows(self, counts: Integers) -> Integers:
        """Its points' places in a trial."""
        return np.flatnonzero(np.repeat(self._pools.pool_of == self._index, counts))

    def to_area(self, points: Floats) -> Floats:
        return self.mean.to_area(points) + self.field.kernel.lift

    def kriged_swaps(self, points: Floats, places: Floats) -> Swaps:
        weights = np.array([self.share**2])
        estimated = Estimated(lambda at: self.to_area(at)[:, None], self._means[:, None], weights)
        return swaps_in(self.field, estimated, self.fixed, points, places)

    def plain_swaps(self, points: Floats, places: Floats) -> Swaps:
        """For equal weights. Adding or dropping a sample is reckoned by the count alone."""
        covariance, samples = self.mean.covariance, np.vstack([self.fixed, points])
        count = max(len(samples), 1)
        between = covariance.matrix(samples, places) / count
        here = between.sum(axis=0) - self.to_area(places)
        own = (
            covariance.potential(samples, np.ones(len(samples)))[len(self.fixed) :]
            if len(points)
            else np.empty(0)
        )
        own = (own - covariance.sill) / count - self.to_area(points)
        changes = 2 * self.share**2 / count * (here - between[len(self.fixed) :] - own[:, None])
        worth = self.share**2 * (covariance.nugget + covariance.sill - self.mean.within) / count**2
        gains = worth - 2 * self.share**2 / count * (here - here.min(initial=np.inf))
        return Swaps(np.full(len(points), worth), gains, changes)

    def trend_excess(self, points: Floats, to_area: Floats, slopes: bool) -> tuple[float, Floats]:
        """Universal less ordinary kriging, as a part of the site's variance; and its gradient.

        `to_area` has each point's mean covariance with the pool, and the gradient of that.
        """
        field, (old, earlier) = self.field, self._old
        system = field.whitened(points, old) if len(points) else old
        if system is None:
            return 0.0, np.empty((0, 2))
        parts = [] if earlier is None else [earlier]
        if len(points):
            parts.append(system.whiten(to_area[None, :, :1] + field.kernel.lift, earlier))
        whitened, excess, gradient = np.concatenate(parts, axis=1)[0, :, 0], 0.0, 0 * points
        for sign, functions in ((1, len(self._means)), (-1, 1)):
            drift = system.all_drift[0, :, :functions]
            root = trend_root(drift)
            missed = root @ (self._means[:functions] - whitened @ drift)
            excess += sign * float(missed @ missed)
            if slopes and len(points):
                weights = system.solve((whitened + drift @ (missed @ root))[None, :, None])[0]
                own = weights[-len(points) :]
                pull = field.kernel.pull(system.points, system.all_points, (own * weights.T)[None])[
                    0
                ]
                if functions > 1:
                    pull -= field.trend.pull(points, own * (missed @ root))
                gradient += 2 * sign * (pull - own * to_area[:, 1:])
        return self.share**2 * excess, self.share**2 * gradient

    @remembered
    def _old(self) -> tuple[Whitened | None, Floats | None]:
        if not len(self.fixed):
            return None, None
        system = self.field.whitened(self.fixed)
        return system, system.whiten(self.to_area(self.fixed)[None, :, None])


def pool_swaps(
    pools: list[DensePool],
    trial: Floats,
    counts: Integers,
    places: Floats,
    homes: Integers,
    kriged: bool,
) -> tuple[Swaps, float]:
    """The swaps within and between pools, and their microseconds. `homes` are the places' pools."""
    parts, cost = [], 0.0
    for index, pool in enumerate(pools):
        rows, columns = pool.rows(counts), np.flatnonzero(homes == index)
        total = len(pool.fixed) + len(rows)
        is_kriged = kriged and total <= MOST_SAMPLES
        swaps = pool.kriged_swaps if is_kriged else pool.plain_swaps
        parts.append((rows, columns, swaps(trial[rows], places[columns])))
        edges = min(shapely.get_num_coordinates(pool.mean.area), _MOST_NEAR_EDGES)
        cost += swaps_cost(min(total, MOST_SAMPLES), 1, len(columns)) + _EDGE * edges * (
            total + len(columns)
        )
    return merged(parts, int(counts.sum()), len(places)), cost
