"""What a site has when its zones are solids. Positions are (x, y, z), with z up."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats, Integers
from .defaults import STRAIGHT_DOWN, StraightDown
from .map import Statistic

if TYPE_CHECKING:
    from .._geometry.block_volumes import BlockParts
    from .._geometry.topography import Topography


@dataclass(frozen=True, eq=False)
class Composites:
    """Those of one hole stand together, from the top down. Each lies in one zone."""

    points: Floats = field(default_factory=lambda: np.empty((0, 3)))
    zone_index: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    holes: tuple[str, ...] = ()
    """The name of each one's hole."""
    depths: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """From and to, along the hole; NaN if they are unknown."""
    cores: Floats = field(default_factory=lambda: np.empty(0))
    """The length sampled, over `core_length`. The nugget goes inversely as this."""
    values: Floats | None = None
    """NaN where one has no value, as in a hole that is only planned."""
    planned: frozenset[str] = frozenset()
    """The holes that are not drilled yet, whether or not they yield a composite."""


@dataclass(frozen=True, eq=False)
class Pads:
    points: Floats
    ids: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Rig:
    """Where and how a new hole can be drilled."""

    surface: Topography
    azimuths: tuple[float, float]
    """By the compass, clockwise from the first to the second, which is 0 to 360 more."""
    dips: tuple[float, float]
    """Degrees below the horizontal, the lesser first. From a pad, a hole may also rise."""
    pads: Pads | None
    """The only collars, if they are listed. None of them is on excluded ground."""
    overrun: float
    """How far a hole goes on past the solid."""
    max_length: float
    per_hole: float
    per_length: float
    min_angle: float | None = None
    """Degrees between a hole and the plane of a tabular zone; None leaves it to the search."""


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of a `[map]`. One that is shared between zones is listed for each."""

    parts: BlockParts
    """What lies in its zone, of each."""
    zone_index: Integers
    """Every zone has at least one block."""
    size: tuple[float, float, float]
    statistic: Statistic
    classes: dict[str, float]
    mean: float | None


@dataclass(frozen=True, eq=False)
class Orebody:
    composites: Composites
    traces: dict[str, Floats]
    """The path of each existing hole, from its collar to its toe, even if it misses the solid."""
    rig: Rig | None
    """None when nothing says where the surface is."""
    blocks: Blocks | None = None
    if_barren: Composites | None = None
    """With unassayed core as zero, where there is some and the scenario does not say what it is."""
    straight_down: StraightDown = STRAIGHT_DOWN
    """The dip that the user's own tables give to a vertical hole."""
