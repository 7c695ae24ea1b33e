"""What the quick variances need that no trial changes: splines, and the existing samples."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..._arrays import Booleans, Floats, Integers
from ..._kriging.area_mean import AreaMean
from ..._kriging.direct import damped_cholesky
from ..._kriging.elementary import cell_metric
from ..._kriging.system import definite_lift
from ..._kriging.zonal import ZonalVariance
from ..._model.feasible_region import FeasibleRegion, joined
from ..._parallel import made_once
from ..._remembering import remembered
from .surface import Surface, fit_surface, packed

Kept = TypeVar("Kept")

_KNOTS_PER_SPACING = 6  # holds the spline's error to about a ten-thousandth of the variance
_SMOOTHING = 1e-5  # of γ̄(V, V): a nugget that stops kriging from fitting the spline's error
_MOST_EXISTING = 600  # beyond this they are merged, since a score costs their number squared
_FINEST_CELLS, _COARSENING = 200, 1.15  # merging starts fine, and goes no further than it must


class Shortcuts:
    def __init__(self, zonal: ZonalVariance, regions: Sequence[FeasibleRegion]) -> None:
        self.zonal, self.regions = zonal, regions
        self.pool_of = {zone: pool for pool in zonal.pools for zone in pool}
        shared = [zone for zone, part in enumerate(zonal.parts) if not part.independent]
        self.field = tuple(sorted(shared, key=lambda zone: -zonal.shares[zone]))
        """The zones of the scenario's variogram. Where they differ in thickness, the largest
        stands for all."""
        self.in_field = np.array([not part.independent for part in zonal.parts])
        self.field_share = float(zonal.shares[self.in_field].sum())
        self.old_counts = np.array([len(region.existing) for region in regions])
        self._kept: dict[Hashable, Callable[[], Any]] = {}

    def splines(
        self, supports: Sequence[tuple[int, ...]], counts: Integers, within: FeasibleRegion
    ) -> tuple[Floats, Integers, Floats]:
        """K̄(x, V) for each group of zones, `packed`, on a region's ground and in its local
        coordinates. They are as fine as each zone's count needs."""
        regions = [self._once(("ground", zones), self._ground_of, zones) for zones in supports]
        spacings = [
            region.sketch(int(counts[members].sum())).spacing for region, members in regions
        ]

        def pack() -> tuple[Floats, Integers, Floats]:
            surfaces = []
            for zones, (region, _), spacing in zip(supports, regions, spacings, strict=True):
                surface = self._once((zones, spacing), self._fit, zones, region, spacing)
                surface = surface.moved(within.centre - region.centre)
                is_part = len(within.members) < len(region.members)
                surfaces.append(surface.over(within.local_ground) if is_part else surface)
            return packed(surfaces)

        # Several zones seldom come twice at the same spacings, and would only fill the memory.
        return pack() if within.joins else self._once((within, *supports, *spacings), pack)

    def _ground_of(self, zones: tuple[int, ...]) -> tuple[FeasibleRegion, Integers]:
        members = [self.regions[zone] for zone in sorted(zones)]
        return joined([region for region in members if region.ground_area]), np.array(zones)

    def _fit(self, zones: tuple[int, ...], region: FeasibleRegion, spacing: float) -> Surface:
        mean = self.zonal.region(zones)
        return fit_surface(
            lambda points: mean.to_area(points + region.centre),
            region.local_ground,
            cell_metric(mean.covariance, spacing),
            spacing / _KNOTS_PER_SPACING,
        )

    def in_reach(self, zones: Sequence[int]) -> Booleans:
        """Which zones may have a sample that is correlated with one of these zones'."""
        low, high = self._extents
        gaps = np.maximum(low - high[zones].max(axis=0), low[zones].min(axis=0) - high)
        return np.asarray(np.hypot(*np.maximum(gaps, 0.0).T) <= self._reach)

    @remembered
    def _extents(self) -> tuple[Floats, Floats]:
        """The lower and the upper corner of each zone, with its existing samples."""
        spots = [np.vstack([np.reshape(r.zone.bounds, (2, 2)), r.existing]) for r in self.regions]
        return np.array([s.min(axis=0) for s in spots]), np.array([s.max(axis=0) for s in spots])

    @remembered
    def _reach(self) -> float:
        """Of the field's covariance, in the direction where that is longest."""
        terms = self.zonal.parts[self.field[0]].covariance.terms
        reaches = (t.profile.reach_squared**0.5 / np.linalg.norm(t.transform, -2) for t in terms)
        return float(max(reaches, default=0.0))

    def samples(self, zones: tuple[int, ...], more: Sequence[Floats] = ()) -> KnownSamples:
        """The existing samples of these zones, and any `more` that will not move."""

        def gather() -> KnownSamples:
            points = np.vstack([*(self.regions[zone].existing for zone in zones), *more])
            return KnownSamples(self, self.zonal.region(zones), points)

        return gather() if more else self._once(zones, gather)

    def _once(self, key: Hashable, make: Callable[..., Kept], *arguments: object) -> Kept:
        if key not in self._kept:
            self._kept.setdefault(key, made_once(partial(make, *arguments)))
        kept: Kept = self._kept[key]()
        return kept


class KnownSamples:
    def __init__(self, shortcuts: Shortcuts, mean: AreaMean, points: Floats) -> None:
        self._shortcuts, self.mean, covariance = shortcuts, mean, mean.covariance
        variation = covariance.sill - mean.within + covariance.nugget
        self.noise = covariance.nugget + _SMOOTHING * variation
        """Of a single sample."""
        self.points, self.repeats = _merged(points)
        self.to_area = mean.to_area(self.points)
        self.lift = definite_lift(
            covariance, np.vstack([points, np.reshape(mean.area.bounds, (2, 2))])
        )
        self.between = covariance.matrix(self.points)

    @remembered
    def factor(self) -> Floats:
        matrix = self.between + np.diag(self.noise / self.repeats) + self.lift
        return damped_cholesky(matrix) if len(matrix) else matrix

    @remembered
    def to_field(self) -> Floats:
        return self._shortcuts.zonal.region(self._shortcuts.field).to_area(self.points)


def _merged(points: Floats) -> tuple[Floats, Floats]:
    """When the samples are many, close ones count as repeats of one."""
    group = np.arange(len(points))
    cell = np.ptp(points, axis=0).max() / _FINEST_CELLS + 1e-300 if len(points) else 0.0
    while len(points) and group.max() >= _MOST_EXISTING:
        cells = np.floor((points - points.min(axis=0)) / cell)
        group = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)[1]
        cell *= _COARSENING
    repeats = np.bincount(group).astype(float)
    sums = [np.bincount(group, points[:, axis]) for axis in range(2)]
    return np.column_stack(sums) / repeats[:, None], repeats
