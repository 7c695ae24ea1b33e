"""A site's bounds: those of its fields, combined over every way to share out a quota."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...._arrays import Floats, Integers
from ...._geometry.edges import Area, polygonal_part
from ...._kriging.area_mean import AreaMean
from ...._kriging.zonal import ZonalVariance
from ...._model.feasible_region import FeasibleRegion
from ...._model.quota import ROUNDING, Quota
from ...._parallel import made_once
from ...._remembering import remembered
from .allocation import Menu, cheapest, even_counts, least_sum, most_in
from .coverage import coverage_duals, signed_gain
from .dual import Dual, flat_dual
from .field import Field, Pool
from .packing import packing_duals

_SAFE = 1 - 1e-9  # takes off the rounding of a bound that is attained, as a pure nugget's is
_FULL_DETAIL_FIELDS = 2  # the zones together get as much work as this many sites
_FULL_DETAIL_EFFORT, _QUICK_DETAIL = 0.5, 0.06  # a quick look gets a quick, looser bound

Zones = tuple[int, ...]


class LowerBounds:
    """Variances that no layout within a quota can go below.

    Zones share their samples as `zonal.pools` says.
    """

    def __init__(
        self,
        zonal: ZonalVariance,
        regions: Sequence[FeasibleRegion],
        estimator: str,
        *,
        effort: float = 1.0,
    ) -> None:
        self._zonal, self._regions, self._effort = zonal, regions, effort
        self.signed = estimator == "kriging"
        """Whether the estimator can give a negative weight."""
        self._field = made_once(self._make_field)
        self._coverage = made_once(self._make_coverage)
        self._packing = made_once(self._make_packing)
        self._nugget_shares = made_once(self._make_nugget_shares)

    def quick(self, quota: Quota, zone: int | None = None) -> float:
        """The nugget's share of the variance, C₀ Σλ², which holds for any weights."""
        members, sizes, existing = self._nugget_shares(zone)
        outside = ~members.any(axis=0)
        total = quota.total - quota.fewest @ outside
        counts = np.minimum(members @ quota.most, total) + existing
        if not counts.all():
            return math.inf
        bound = max(sizes**2 @ (1 / counts), sizes.sum() ** 2 / (total + existing.sum()))
        prices = np.where(members, quota.prices, np.inf).min(axis=1)
        money = quota.money - (quota.fewest * quota.prices) @ outside + prices @ existing
        if money > 0:
            bound = max(bound, (sizes @ np.sqrt(prices)) ** 2 / money)
        return _SAFE * float(bound)

    def proof(self, quota: Quota, zone: int | None = None) -> float:
        """The best bound that assumes no more of the weights than the estimator guarantees."""
        fitted = self.fitted(self._counts_for(quota, zone), signed=self.signed)
        return max(fitted.variance(quota, zone), self.quick(quota, zone))

    def fitted(self, counts: Integers, *, signed: bool) -> Bounds:
        """Bounds that hold for every quota, and are closest near these counts.

        Unless `signed`, they hold only for non-negative weights.
        """
        return Bounds(self, counts, signed)

    def fields(self, bounds: Bounds, zone: int | None) -> list[_Bounded]:
        """The independent parts of the site's error, or a zone's own."""
        found = []
        for zones in self._groups if zone is None else [(zone,)]:
            field = self._field(zones)
            duals = [flat_dual(field, [pool.nugget for pool in field.pools])]
            if not bounds.signed or self._any_sign(field):
                duals += self._coverage(zones, field.in_pools(bounds.counts))
            for counts in () if bounds.signed else (bounds.counts, *bounds.others):
                duals += self._packing(zones, field.in_pools(counts))
            share = float(self._zonal.shares[list(zones)].sum()) if zone is None else 1.0
            found.append(_Bounded(field, share**2, duals))
        return found

    def gain_from_negative_weights(self, counts: Integers) -> float:
        """About how much variance they would save a design of this size, as by extrapolating."""
        fields = [self._field(zones) for zones in self._groups] if self.signed else []
        return sum(
            float(self._zonal.shares[list(zones)].sum()) ** 2
            * signed_gain(field, np.array(field.in_pools(counts)))
            for zones, field in zip(self._groups, fields, strict=False)
            if field.is_structured and field.is_detailed and not field.is_open
        )

    def stands_alone(self, zone: int) -> bool:
        """Whether a zone is estimated from its own samples only."""
        return self._pools((zone,))[0][0] == (zone,)

    @remembered
    def _groups(self) -> list[Zones]:
        """The zones of each field."""
        own = [part.independent for part in self._zonal.parts]
        shared = tuple(zone for zone, apart in enumerate(own) if not apart)
        return [shared] * bool(shared) + [(zone,) for zone, apart in enumerate(own) if apart]

    def _pools(self, zones: Zones) -> list[tuple[Zones, float]]:
        """The zones whose samples estimate these zones' mean, and the share of each pool."""
        zonal, shares = self._zonal, dict[Zones, float]()
        whole = float(zonal.shares[list(zones)].sum())
        for zone in zones:
            pool = zonal.pool_of.get(zone, (zone,))
            shares[pool] = shares.get(pool, 0.0) + float(zonal.shares[zone]) / whole
        return list(shares.items())

    def _make_nugget_shares(self, zone: int | None) -> tuple[np.ndarray, Floats, Floats]:
        """For each pool: its zones, its share times the nugget's root, and its existing samples."""
        parts, shares = self._zonal.parts, self._zonal.shares
        pools = [
            (pool, share * (shares[list(zones)].sum() if zone is None else 1.0))
            for zones in (self._groups if zone is None else [(zone,)])
            for pool, share in self._pools(zones)
        ]
        members = np.array([np.isin(np.arange(len(parts)), pool) for pool, _ in pools])
        sizes = [w * min(parts[z].covariance.nugget for z in pool) ** 0.5 for pool, w in pools]
        return members, np.array(sizes), members @ self._existing.astype(float)

    @remembered
    def _existing(self) -> Integers:
        return np.array([len(region.existing) for region in self._regions])

    def _counts_for(self, quota: Quota, zone: int | None) -> Integers:
        sizes = self._zonal.shares
        if zone is None or not self.stands_alone(zone):
            return even_counts(quota, sizes, self._existing)
        return np.where(np.arange(len(sizes)) == zone, most_in(quota, [zone]), quota.fewest)

    def _make_field(self, zones: Zones) -> Field:
        parts = self._zonal.parts
        pools = tuple(
            Pool(
                pool,
                share,
                _union([self._regions[zone].cover for zone in pool]),
                np.vstack([self._regions[zone].existing for zone in pool]),
                min(parts[zone].covariance.nugget for zone in pool),
                min(parts[zone].covariance.sill for zone in pool),
            )
            for pool, share in self._pools(zones)
        )
        layers = sorted(
            (parts[zone] for pool in pools for zone in pool.zones), key=lambda p: p.thickness or 0.0
        )
        thinnest, thickest = layers[0], layers[-1]
        one_layer = thinnest.thickness == thickest.thickness
        if one_layer:
            mean = self._zonal.region(zones)
        else:
            area, uneven = _union([parts[z].area for z in zones]), self._zonal.region(zones).uneven
            mean = AreaMean(thickest.covariance, area, uneven=uneven)
        detail = 1.0 if len(zones) > 1 else min(_FULL_DETAIL_FIELDS / len(parts), 1.0)
        detail = min(detail, max(self._effort / _FULL_DETAIL_EFFORT, _QUICK_DETAIL))
        return Field(mean, thinnest.covariance, pools, one_layer, detail)

    def _any_sign(self, field: Field) -> bool:
        """Whether the coverage bound is made for weights of any sign, which takes a nugget."""
        return self.signed and all(pool.nugget > 0 for pool in field.pools)

    def _make_coverage(self, zones: Zones, planned: tuple[int, ...]) -> list[Dual]:
        field = self._field(zones)
        if not (field.is_structured and field.is_detailed and field.one_layer) or field.is_open:
            return []
        return coverage_duals(field, np.array(planned), signed=self._any_sign(field))

    def _make_packing(self, zones: Zones, planned: tuple[int, ...]) -> list[Dual]:
        field = self._field(zones)
        return packing_duals(field, np.array(planned)) if field.is_structured else []


@dataclass(frozen=True, eq=False)
class _Bounded:
    field: Field
    weight: float
    """Of its variance in the whole."""
    duals: list[Dual]


@dataclass(frozen=True, eq=False)
class Bounds:
    """What one set of dual solutions proves."""

    source: LowerBounds
    counts: Integers
    signed: bool
    others: tuple[Integers, ...] = ()
    """More counts to fit the packing bound to, since it is close only near its own."""

    def variance(self, quota: Quota, zone: int | None = None) -> float:
        """No layout within the quota has less: for the site's mean, or for one zone's."""
        total = most_in(quota, range(len(quota.most)))
        bound = 0.0
        for menus, values in self._curves(quota, zone):
            by_count = least_sum(values, [menu.starts.astype(float) for menu in menus], total)
            bound = max(bound, by_count)
            if math.isfinite(quota.money):
                bound = max(bound, least_sum(values, [menu.costs for menu in menus], quota.money))
        return _SAFE * bound

    def needs(self, quota: Quota, limit: float, zone_limits: Floats) -> tuple[float, float]:
        """The fewest new samples, and the least money, that could keep the variances within these
        limits. Both are infinite if the quota cannot."""
        everywhere = range(len(quota.most))
        fewest, count, money = quota.fewest.copy(), 0.0, 0.0
        for zone in np.flatnonzero(np.isfinite(zone_limits)):
            [menu], [own] = next(self._curves(quota, int(zone)))
            enough = np.flatnonzero(_SAFE * own <= zone_limits[zone] * ROUNDING)
            if not len(enough):
                return math.inf, math.inf
            count = max(count, float(menu.starts[enough[0]]))
            if self.source.stands_alone(int(zone)):
                fewest[zone] = menu.starts[enough[0]]
        quota = replace(quota, fewest=fewest)
        count = max(count, float(fewest.sum()))
        for menus, values in self._curves(quota, None) if math.isfinite(limit) else ():
            starts, eased = [menu.starts.astype(float) for menu in menus], limit * ROUNDING / _SAFE
            count = max(count, least_sum(starts, values, eased))
            money = max(money, least_sum([menu.costs for menu in menus], values, eased))
        if math.isinf(count):
            return math.inf, math.inf
        count = math.ceil(_SAFE * count)
        return count, max(_SAFE * money, float(cheapest(quota, everywhere, np.array([count]))[0]))

    def _curves(self, quota: Quota, zone: int | None) -> Iterator[tuple[list[Menu], list[Floats]]]:
        """Ways to bound the variance by a sum with one term for each pool, a function of its count.

        A field of one pool takes the best of its duals at every count. Only the first field can
        have more pools, and each of its duals gives one way.
        """
        fields = self.source.fields(self, zone)
        pools = [pool for each in fields for pool in each.field.pools]
        menus = [Menu.of(quota, pool.zones, exact=len(pools) == 1) for pool in pools]
        joint = fields[0] if len(fields[0].field.pools) > 1 else None
        alone = fields[1:] if joint else fields
        rest = [
            each.weight
            * np.max(
                [dual.constant + dual.potentials[0].least(menu.ends) for dual in each.duals], 0
            )
            for each, menu in zip(alone, menus[len(menus) - len(alone) :], strict=True)
        ]
        if joint is None:
            yield menus, rest
            return
        for dual in joint.duals:
            values = [each.least(m.ends) for each, m in zip(dual.potentials, menus, strict=False)]
            values[0] += dual.constant
            yield menus, [joint.weight * value for value in values] + rest


def _union(areas: list[Area]) -> Area:
    return areas[0] if len(areas) == 1 else polygonal_part(shapely.union_all(areas))
