"""Zones that share their samples: one kriging gives the mean of each, and of their union."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._parallel import parallel_map
from .._remembering import remembered
from .area_mean import AreaMean
from .direct import direct_weights
from .solving import joint_weights
from .system import KrigingSystem, error_variance

MOST_JOINT = 4000
"""Samples. Up to here one factorisation serves every zone; beyond, its matrix is too large."""
_FEW_ZONES = 4  # so few can each afford an iterative solve over all the samples
_LARGE_ZONE = 1000  # samples: so can a zone this full, since a pool holds few such
_NEIGHBOURS = 200  # around a zone: several rings of samples, which screen off the rest


@dataclass(frozen=True, eq=False)
class ZoneWeights:
    """A zone's estimate: `weights` on some of the samples, plus a part of the pool's estimate."""

    members: Integers
    weights: Floats
    of_pool: float = 0.0


@dataclass(frozen=True, eq=False)
class PoolEstimate:
    points: Floats
    weights: Floats
    """In the mean of the union."""
    variance: float
    zone_weights: Sequence[ZoneWeights]
    zone_variances: Floats

    def zone_means(self, values: Floats) -> Floats:
        mean = self.weights @ values
        return np.array(
            [
                zone.weights @ values[zone.members] + zone.of_pool * mean
                for zone in self.zone_weights
            ]
        )


@dataclass(frozen=True, eq=False)
class Pool:
    union: AreaMean
    zones: Sequence[AreaMean]
    shares: Floats
    """Of the zones, in the mean of the union."""

    @remembered
    def unsampled_variances(self) -> Floats:
        """Each zone's variance from one sample at the worst corner of the pool's box."""
        covariance = self.union.covariance
        corners = shapely.get_coordinates(shapely.box(*self.union.area.bounds))
        own = covariance.sill + covariance.nugget
        return np.asarray(own - 2 * self._to_zones(corners).min(axis=0) + self._within)

    def kriged(self, points: Floats) -> PoolEstimate:
        """With no sample, or too few to tell the trend, every variance is infinite."""
        if self.union.local_trend.lacking(points):
            unknown = np.full(len(self.zones), np.inf)
            return PoolEstimate(points, np.zeros(len(points)), np.inf, (), unknown)
        if len(points) > MOST_JOINT:
            return self._kriged_in_turn(points)
        to_zones = self._to_zones(points)
        system = self.union.system(points, to_zones)
        if self.union.trend.count > 1:
            system = replace(system, drift=replace(system.drift, on_support=self._trend_means))
        columns = joint_weights(system)
        # Kriging is linear in what it estimates, so the union's weights are the zones' mean.
        weights, everyone = columns @ self.shares, np.arange(len(points))
        return PoolEstimate(
            points,
            weights,
            self.union.variance(points, weights),
            [ZoneWeights(everyone, column) for column in columns.T],
            self._joint_variances(points, columns, to_zones),
        )

    def reassessed(self, estimate: PoolEstimate) -> PoolEstimate:
        """Weights that were chosen under another variogram, judged under this one."""
        points, weights = estimate.points, estimate.weights
        if np.isinf(estimate.variance):
            return estimate
        if len(points) > MOST_JOINT:
            product = self._product(points, weights)

            def judged(index: int) -> float:
                zone, own = self.zones[index], estimate.zone_weights[index]
                to_zone = zone.covariance.points_to_area(points, zone.area)
                return self._variance(zone, own, points, weights, product, to_zone)

            variances = np.array(parallel_map(judged, range(len(self.zones))))
        else:
            columns = np.column_stack([zone.weights for zone in estimate.zone_weights])
            variances = self._joint_variances(points, columns, self._to_zones(points))
        return replace(
            estimate, variance=self.union.variance(points, weights), zone_variances=variances
        )

    @remembered
    def _within(self) -> Floats:
        return np.array([zone.within for zone in self.zones])

    @remembered
    def _trend_means(self) -> Floats:
        return np.column_stack([self.union.local_trend.over(zone.area) for zone in self.zones])

    def _to_zones(self, points: Floats) -> Floats:
        covariance = self.union.covariance
        return np.column_stack(
            parallel_map(lambda zone: covariance.points_to_area(points, zone.area), self.zones)
        )

    def _product(self, points: Floats, weights: Floats) -> Floats:
        covariance = self.union.covariance
        return covariance.potential(points, weights) + covariance.nugget * weights

    def _joint_variances(self, points: Floats, columns: Floats, to_zones: Floats) -> Floats:
        covariance = self.union.covariance
        product = covariance.matrix(points) @ columns + covariance.nugget * columns
        return error_variance(columns, product, to_zones, 0.0) + self._within

    def _kriged_in_turn(self, points: Floats) -> PoolEstimate:
        """The union by the iterative solver. Each of many small zones is kriged from the samples
        near it, and from the union's estimate, which stands for all the others."""
        weights, variance = self.union.estimate(points, "kriging")
        product, spots = self._product(points, weights), shapely.points(points)
        tree, covariance = shapely.STRtree(spots), self.union.covariance
        # On even ground, a disc of this radius holds as many samples as are wanted.
        reach = (_NEIGHBOURS * self.union.area.area / len(points) / np.pi) ** 0.5

        def one(zone: AreaMean) -> tuple[ZoneWeights, float]:
            to_zone = covariance.points_to_area(points, zone.area)
            near = tree.query(zone.area, "dwithin", reach)
            if len(near) < _NEIGHBOURS:
                near = np.arange(len(points))
            distances = shapely.distance(zone.area, spots[near])
            inside = int(np.sum(distances == 0))
            if len(self.zones) <= _FEW_ZONES or inside > _LARGE_ZONE or zone.trend.count > 1:
                own = ZoneWeights(np.arange(len(points)), zone.weights(points, "kriging", to_zone))
            else:
                near = near[np.argsort(distances, kind="stable")[: inside + _NEIGHBOURS]]
                local = KrigingSystem.ordinary(covariance, points[near], to_zone[near])
                matrix = np.pad(local.matrix(), (0, 1))
                matrix[-1] = matrix[:, -1] = np.append(product[near], weights @ product)
                solved = direct_weights(matrix, np.append(to_zone[near], weights @ to_zone))
                own = ZoneWeights(near, solved[:-1], float(solved[-1]))
            return own, self._variance(zone, own, points, weights, product, to_zone)

        zone_weights, variances = zip(*parallel_map(one, self.zones), strict=True)
        return PoolEstimate(points, weights, variance, zone_weights, np.array(variances))

    def _variance(
        self,
        zone: AreaMean,
        own: ZoneWeights,
        points: Floats,
        weights: Floats,
        product: Floats,
        to_zone: Floats,
    ) -> float:
        """Of a zone's estimate. `weights` are the union's, and `product` is (K + noise) by them."""
        near, part = own.members, own.of_pool
        felt = self._product(points[near], own.weights) + 2 * part * product[near]
        local = error_variance(own.weights, felt, to_zone[near], zone.within)
        return float(local + part * weights @ (part * product - 2 * to_zone))
