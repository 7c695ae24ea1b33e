"""Where one zone's new samples may go, in the forms that the searches need."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.continuation import continuing_lattices
from .._geometry.edges import Area, edges_of
from .._geometry.lattice import place_nodes, runs_on_ground
from .._geometry.scatter import Scatter
from .._parallel import made_once

_LEAST_DRILLABLE = 0.25  # of a zone: samples on less ground still stand for all of it
_COARSEST = 50  # samples: a sketch for fewer would save nothing
_EARLY_SWITCH = 0.25  # of a level: rounds so that a sketch is at most a fifth too coarse
_LONGEST_EDGES = 3  # a grid is rarely best along any other
_CLOUD_PER_CELL, _CLOUD_SIZES = 12, (500, 60_000)  # points enough to offer any gap a few
_OUTLINE_TOLERANCE = 1 / 200  # of the spacing: too little to change where a sample goes


@dataclass(frozen=True, eq=False)
class FeasibleRegion:
    zone: Area
    ground: Area
    """The part of the zone where a new sample may go."""
    existing: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """The samples that the zone's estimate already has."""
    min_distance: float = 0.0
    spacing_step: float | None = None
    restricted: bool = False
    """Whether a ground rule changes the chances of a random draw."""
    pooled: bool = False
    """Whether the zone shares its samples with others, and so needs none of its own."""

    @cached_property
    def centre(self) -> Floats:
        """The origin of the local coordinates that the searches work in."""
        return np.array(self.ground.centroid.coords[0])

    @cached_property
    def local_ground(self) -> Area:
        return shapely.transform(self.ground, lambda xy: xy - self.centre)

    @cached_property
    def edges(self) -> Floats:
        return edges_of(self.local_ground)

    @cached_property
    def local_existing(self) -> Floats:
        return np.ascontiguousarray(self.existing - self.centre)

    @cached_property
    def continuations(self) -> Floats:
        return continuing_lattices(self.local_existing)

    @cached_property
    def directions(self) -> Floats:
        """Those of the longest edges, of the tightest rectangle, and east."""
        vectors = self.edges[:, 2:] - self.edges[:, :2]
        longest = vectors[np.argsort(np.hypot(*vectors.T))[-_LONGEST_EDGES:]]
        box = shapely.get_coordinates(shapely.oriented_envelope(self.local_ground))
        return np.vstack([longest, box[1] - box[0], (1, 0)])

    @property
    def is_probability_sample(self) -> bool:
        """Whether a random draw here has an expected variance in closed form."""
        return not self.restricted and not self.pooled and len(self.existing) == 0

    def spacing(self, count: int) -> float:
        """The typical distance between samples, with `count` new ones."""
        area = max(self.ground.area, self.zone.area * _LEAST_DRILLABLE)
        return math.sqrt(area / (count + len(self.existing)))

    def grid_nodes(self, basis: Floats, origin: Floats, clearance: float = 0.0) -> Floats:
        """A grid's nodes on the ground, line by line."""
        if self.ground.is_empty:
            return np.empty((0, 2))
        lattice = np.concatenate([basis.ravel(), origin - self.centre, [clearance]])
        runs = runs_on_ground(lattice, self.edges)
        nodes = np.empty((int(np.sum(runs[:, 2] - runs[:, 1] + 1)), 2))
        return nodes[: place_nodes(lattice, runs, self.local_existing, nodes)] + self.centre

    def sketch(self, count: int) -> Sketch:
        """The ground in as much detail as this count needs. Nearby counts share one."""
        finer = max(count + min(len(self.existing), count), _COARSEST) / _COARSEST
        halvings = math.ceil(math.log2(finer) / 2 - _EARLY_SWITCH)
        return self._sketches(math.log2(self.ground.area / _COARSEST) / 2 - halvings)

    @cached_property
    def _sketches(self) -> Callable[[float], Sketch]:
        return made_once(lambda level: Sketch(self, 2.0**level))


class Sketch:
    """A region's ground, for layouts of about one spacing, in local coordinates."""

    def __init__(self, region: FeasibleRegion, spacing: float) -> None:
        self.region, self.spacing = region, spacing
        size = np.clip(round(_CLOUD_PER_CELL * region.ground.area / spacing**2), *_CLOUD_SIZES)
        rng = np.random.default_rng(0)
        self.cloud = Scatter([region.local_ground]).draw(np.zeros(size, dtype=np.int64), rng)
        """Uniform points on the ground."""
        variances, axes = np.linalg.eigh(np.cov(self.cloud.T))
        variances = np.maximum(variances, min(spacing**2 / 4, variances[1]))
        self.whitening = axes / np.sqrt(variances) @ axes.T
        """The map under which the ground spreads by about one in every direction."""
        outline = shapely.simplify(region.local_ground, spacing * _OUTLINE_TOLERANCE)
        self.edges = edges_of(outline) if outline.area > 0 else region.edges
