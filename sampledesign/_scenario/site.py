"""A scenario with its files read and its defaults filled in: what every study starts from.

All geometry is planar, valid, and in the unit of the variogram's ranges.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from shapely import MultiPolygon, Polygon

from .._arrays import Floats, Integers
from .._results.common import Frame, Target
from .._variogram.nesting import Variogram
from .schema import DEFAULT_PATTERNS


@dataclass(frozen=True)
class Sampling:
    """A plan written down for `evaluate`: a pattern with a cell or a count, or a known variance."""

    pattern: Literal["grid", "stratified", "random"] | None = None
    cell: tuple[float, float] | None = None
    count: int | None = None
    variance: float | None = None


@dataclass(frozen=True, eq=False)
class Zone:
    """Ground estimated from its own samples. Zones do not overlap."""

    name: str
    polygon: Polygon | MultiPolygon
    variogram: Variogram
    independent: bool = False
    """True when the zone has its own variogram, and so its own field."""
    thickness: float | None = None
    core_length: float | None = None
    hole_cost: float = 1.0
    """One new hole: the cost per sample, plus the cost per length times the thickness."""
    min_count: int = 0
    """The fewest samples the zone may hold, existing ones included."""
    target: Target | None = None
    sampling: Sampling | None = None


@dataclass(frozen=True, eq=False)
class Samples:
    """What is already drilled."""

    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    zone_index: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The first zone that covers each sample; -1 outside every zone."""
    ids: tuple[str, ...] = ()
    values: Floats | None = None
    """NaN where a sample has no value."""


@dataclass(frozen=True)
class Uncertainty:
    """How far off the variogram may plausibly be."""

    range: float = 0.25
    """A fraction of each range."""
    nugget: float = 0.25
    """A fraction of the nugget."""
    azimuth: float = 15.0
    """Degrees."""


@dataclass(frozen=True)
class Search:
    patterns: tuple[str, ...] = DEFAULT_PATTERNS
    estimator: Literal["kriging", "mean", "polygonal"] = "kriging"
    method: Literal["exact", "elementary"] = "exact"
    seed: int = 0
    spacing_step: float | None = None
    min_distance: float = 0.0
    edge_margin: float = 0.0
    max_count: int = 20_000
    robust: bool = False
    effort: float = 1.0
    """A multiplier on the number of candidates tried."""
    uncertainty: Uncertainty = Uncertainty()


@dataclass(frozen=True, eq=False)
class Site:
    zones: tuple[Zone, ...]
    """At least one. Without zones, the domain stands as a single zone named "domain"."""
    domain: Polygon | MultiPolygon
    """The union of the zones."""
    zoned: bool = False
    title: str = ""
    unit: str = ""
    frame: Frame = field(default_factory=Frame)
    samples: Samples = field(default_factory=Samples)
    excluded: Polygon | MultiPolygon = field(default_factory=Polygon)
    target: Target | None = None
    fixed_cost: float = 0.0
    currency: str = ""
    search: Search = Search()
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()
    """Every file read, so that no output replaces one."""
    resolved: dict[str, Any] = field(default_factory=dict)
    """The scenario with its defaults filled in, as JSON data."""
