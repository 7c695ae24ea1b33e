"""A scenario with its files read and its defaults filled in: what every study starts from.

All geometry is planar, valid, and in the unit of the variogram's ranges.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from shapely import MultiPolygon, Polygon, STRtree, points

from .._arrays import Floats, Integers
from .._remembering import remembered
from .._variogram.nesting import Variogram
from .hot_spot import HotSpot
from .map import Map
from .orebody import Orebody
from .records import CoordinateFrame, FileReading, Target, WeightBy
from .search import Search
from .trend import CONSTANT, Trend

if TYPE_CHECKING:
    from .._geometry.solid import Solid

PERCENT = 100.0
"""The mean under a variogram of logarithms when none is known: results are then percentages."""
RELATIVE_UNIT = "% of the mean"


@dataclass(frozen=True)
class Sampling:
    """A plan written down for `evaluate`: a pattern with a cell or a count, or a known variance."""

    pattern: Literal["grid", "stratified", "random"] | None
    cell: tuple[float, float] | None
    count: int | None
    variance: float | None


@dataclass(frozen=True, eq=False)
class Zone:
    """Ground with an estimate of its own. Zones do not overlap."""

    name: str
    polygon: Polygon | MultiPolygon
    variogram: Variogram
    independent: bool
    """True when the zone has its own variogram, and so its own field."""
    thickness: float | None
    core_length: float | None
    hole_cost: float
    """One new hole: the cost per sample, plus the cost per length times the thickness."""
    min_count: int
    """The fewest samples the zone may hold, existing ones included."""
    target: Target | None
    sampling: Sampling | None
    stated_mean: float | None = None
    """The mean that was given with its target."""
    density: float | None = None
    solid: Solid | None = None
    """The zone itself, in an orebody. `polygon` is then its shadow, which others may overlap."""
    measurement_share: float = 0.0
    """The fraction of the nugget that is the error of an assay."""

    @property
    def volume(self) -> float | None:
        if self.solid is not None:
            return self.solid.volume
        return self.thickness and self.thickness * self.polygon.area


@dataclass(frozen=True, eq=False)
class Samples:
    """What is already drilled."""

    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    zone_index: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The first zone that covers each sample; -1 outside every zone."""
    ids: tuple[str, ...] = ()
    values: Floats | None = None
    """NaN where a sample has no value."""
    if_barren: Floats | None = None
    """The values with unassayed core as zero, unless the scenario says what such core is."""
    planned: frozenset[str] = frozenset()
    """The names of the holes that are not drilled yet."""
    collars: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Of holes that slant, so that their samples lie elsewhere."""

    @property
    def occupied(self) -> Floats:
        """The spots from which a new hole keeps its distance."""
        return np.vstack([self.points, self.collars])

    def drilled(self) -> Samples:
        kept = np.array([name not in self.planned for name in self.ids], dtype=bool)
        return Samples(self.points[kept], self.zone_index[kept], tuple(compress(self.ids, kept)))


@dataclass(frozen=True, eq=False)
class Site:
    zones: tuple[Zone, ...]
    """At least one. Without zones, the domain stands as a single zone named "domain"."""
    domain: Polygon | MultiPolygon
    """The union of the zones."""
    zoned: bool
    title: str
    unit: str
    frame: CoordinateFrame
    samples: Samples
    excluded: Polygon | MultiPolygon
    target: Target | None
    fixed_cost: float
    currency: str
    search: Search
    warnings: tuple[str, ...]
    inputs: tuple[Path, ...]
    """Every file read, so that no output replaces one."""
    resolved: dict[str, Any]
    """The scenario with its defaults filled in, as JSON data."""
    reading: tuple[FileReading, ...] = ()
    map: Map | None = None
    objective: Literal["mean", "map"] = "mean"
    """What the targets are about."""
    trend: Trend = CONSTANT
    candidates: Samples | None = None
    """The only spots where a new sample may stand, if they are listed."""
    stated_mean: float | None = None
    """The mean that was given with the target. Without one, relative margins and variograms of
    logarithms are provisional until a study has estimated it."""
    weight_by: WeightBy = "area"
    hot_spot: HotSpot | None = None
    """Set when the target is to hit one. The zones' variograms are then empty, and never read."""
    orebody: Orebody | None = None
    """Set when the zones are solids. `samples`, `map` and `candidates` are then unused."""
    assay_cost: float = 0.0
    """Of one composite. Without composites, it is part of each zone's `hole_cost`."""

    @remembered
    def amounts(self) -> Floats:
        """How much each zone counts in the site's mean, to a common factor."""
        if self.weight_by == "area":
            return np.array([zone.polygon.area for zone in self.zones])
        volumes = np.array([zone.volume for zone in self.zones], dtype=float)
        if self.weight_by == "volume":
            return volumes
        return np.asarray(volumes * np.array([zone.density for zone in self.zones], dtype=float))


def pools_of(
    zones: Sequence[Zone], borders: str, apart: Collection[int] = ()
) -> list[tuple[int, ...]]:
    """The zones that are kriged together. Each zone is in one pool; those `apart` are alone."""
    pools: dict[object, list[int]] = {}
    for index, zone in enumerate(zones):
        alone = borders == "hard" or zone.independent or index in apart
        pools.setdefault(index if alone else (zone.thickness, zone.core_length), []).append(index)
    return [tuple(pool) for pool in pools.values()]


def home_zones(site: Site, pooled: Collection[int]) -> Integers:
    """Each existing sample's zone. One outside every zone goes to the nearest of `pooled`."""
    homes, hosts = site.samples.zone_index.copy(), np.array(sorted(pooled), dtype=np.int64)
    outside = np.flatnonzero(homes < 0)
    if len(hosts) and len(outside):
        tree = STRtree([site.zones[zone].polygon for zone in hosts])
        homes[outside] = hosts[tree.nearest(points(site.samples.points[outside]))]
    return homes
