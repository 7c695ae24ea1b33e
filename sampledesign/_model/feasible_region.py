"""Where new samples may go, in one zone or several, in the forms that the searches need."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.continuation import continuing_lattices
from .._geometry.edges import Area, edges_of, polygonal_part
from .._geometry.lattice import FIRST, LAST, chained, place_nodes, runs_on_ground
from .._geometry.scatter import Scatter
from .._parallel import made_once
from .._remembering import remembered
from .ground_rules import GroundRules
from .site import Site, pools_of
from .trend import CONSTANT, Trend

_LEAST_DRILLABLE = 0.25  # of a zone: samples on less ground still stand for all of it
_COARSEST = 50  # samples: a sketch for fewer would save nothing
_EARLY_SWITCH = 0.25  # of a level: rounds so that a sketch is at most a fifth too coarse
_LONGEST_EDGES = 3  # a grid is rarely best along any other
_CLOUD_PER_CELL, _CLOUD_SIZES = 12, (500, 60_000)  # points enough to offer any gap a few
_LEAST_CLOUD = 20  # points in any one zone, however small
_STANDOFF, _STANDOFF_WHEN_NARROW = 0.05, 0.1  # of the spacing, and of the zone's width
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
    joins: tuple[FeasibleRegion, ...] = field(default=(), kw_only=True)
    """The zones' own regions, if this one covers several."""
    restricted: bool = False
    """Whether a ground rule changes the chances of a random draw."""
    pooled: bool = False
    """Whether the zone shares its samples with others, and so needs none of its own."""
    trend: Trend = field(default=CONSTANT, kw_only=True)
    has_expectation: bool = field(default=True, kw_only=True)
    """Whether the objective has a formula for its mean over random draws."""
    candidates: Floats | None = field(default=None, kw_only=True)
    """The only spots where a new sample may stand, if they are listed."""
    rules: GroundRules | None = field(default=None, kw_only=True)
    index: int = field(default=0, kw_only=True)
    """The site's rules, if the ground comes from them; and its zone's place there."""

    @property
    def cover(self) -> Area:
        """All that is allowed, and a little more: for a proof."""
        return self.rules.covers[self.index] if self.rules else self.ground

    @remembered
    def centre(self) -> Floats:
        """The origin of the local coordinates that the searches work in."""
        return np.array(self.ground.centroid.coords[0])

    @remembered
    def ground_area(self) -> float:
        return float(self.ground.area)

    @remembered
    def zone_area(self) -> float:
        return float(self.zone.area)

    @remembered
    def local_ground(self) -> Area:
        return shapely.transform(self.ground, lambda xy: xy - self.centre)

    @remembered
    def edges(self) -> Floats:
        """Those of the local ground, zone after zone."""
        if not self.joins:
            return edges_of(self.local_ground)
        return np.vstack([m.edges + np.tile(m.centre - self.centre, 2) for m in self.joins])

    @remembered
    def chains(self) -> tuple[Floats, Floats]:
        return chained(self.edges)

    @property
    def members(self) -> tuple[FeasibleRegion, ...]:
        return self.joins or (self,)

    @remembered
    def spans(self) -> Integers:
        """For each zone: its first edge, its first existing sample, and the ends of both."""
        sizes = np.array([(len(member.edges), len(member.existing)) for member in self.members])
        return np.hstack([sizes.cumsum(axis=0) - sizes, sizes.cumsum(axis=0)])

    @remembered
    def local_existing(self) -> Floats:
        return np.ascontiguousarray(self.existing - self.centre)

    @remembered
    def continuations(self) -> Floats:
        return continuing_lattices(self.local_existing)

    @remembered
    def directions(self) -> Floats:
        """Those of the longest edges, of the tightest rectangle, and east."""
        vectors = self.edges[:, 2:] - self.edges[:, :2]
        longest = vectors[np.argsort(np.hypot(*vectors.T))[-_LONGEST_EDGES:]]
        box = shapely.get_coordinates(shapely.oriented_envelope(self.local_ground))
        return np.vstack([longest, box[1] - box[0], (1, 0)])

    @property
    def is_probability_sample(self) -> bool:
        """Whether a random draw here has an expected variance in closed form."""
        return self.has_expectation and not (self.restricted or self.pooled or len(self.existing))

    @remembered
    def lacking(self) -> int:
        """The new samples without which the zone cannot be estimated."""
        return 0 if self.pooled else self.trend.about(self.zone).lacking(self.existing)

    def spacing(self, count: int) -> float:
        """The typical distance between samples, with `count` new ones."""
        area = max(self.ground_area, self.zone_area * _LEAST_DRILLABLE)
        return math.sqrt(area / (count + len(self.existing)))

    def grid_nodes(self, basis: Floats, origin: Floats, clearance: float = 0.0) -> Floats:
        """A grid's nodes on the ground, line by line."""
        if not self.ground_area:
            return np.empty((0, 2))
        lattice = np.concatenate([basis.ravel(), origin - self.centre, [clearance]])
        runs, counts = runs_on_ground(lattice, *self.chains, self.spans), self.spans[:, 0].copy()
        nodes = np.empty((int((runs[:, LAST] - runs[:, FIRST]).sum()) + len(runs), 2))
        place_nodes(lattice, runs, self.local_existing, self.spans, nodes, counts)
        return nodes[: counts.sum()] + self.centre

    def sketch(self, count: int) -> Sketch:
        """The ground in as much detail as this count needs. Nearby counts share one."""
        finer = max(count + min(len(self.existing), count), _COARSEST) / _COARSEST
        halvings = math.ceil(math.log2(finer) / 2 - _EARLY_SWITCH)
        return self._sketches(math.log2(self.ground_area / _COARSEST) / 2 - halvings)

    @remembered
    def _sketches(self) -> Callable[[float], Sketch]:
        return made_once(lambda level: Sketch(self, 2.0**level))

    @remembered
    def _unions(self) -> dict[tuple[FeasibleRegion, ...], FeasibleRegion]:
        return {}


def feasible_regions(site: Site, existing: Sequence[Integers]) -> list[FeasibleRegion]:
    """One for each zone. `existing` indexes the samples that each zone's estimate already has."""
    pools = pools_of(site.zones, site.search.borders)
    pooled = {site.zones[zone] for pool in pools if len(pool) > 1 for zone in pool}
    rules = GroundRules(site)
    rows = zip(site.zones, rules.grounds, existing, strict=True)
    return [
        FeasibleRegion(
            zone.polygon,
            ground,
            site.samples.points[used],
            site.search.min_distance,
            site.search.spacing_step,
            _is_restricted(site, zone.polygon),
            zone in pooled,
            trend=site.trend,
            has_expectation=site.trend.count == 1 and site.objective == "mean",
            candidates=rules.candidates[index],
            rules=rules,
            index=index,
        )
        for index, (zone, ground, used) in enumerate(rows)
    ]


def _is_restricted(site: Site, zone: Area) -> bool:
    """Whether a rule changes where a random draw in this zone can fall."""
    margin = site.search.edge_margin
    return bool(
        site.search.min_distance
        or (margin and zone.distance(site.domain.boundary) < margin)
        or (zone & site.excluded).area > 0
    )


def joined(regions: Sequence[FeasibleRegion]) -> FeasibleRegion:
    """One region over several zones, each of which has some ground."""
    first, members = regions[0], tuple(regions)
    if len(members) == 1:
        return first
    if members not in first._unions:
        union = FeasibleRegion(
            shapely.union_all([member.zone for member in members]),
            shapely.multipolygons(shapely.get_parts([member.ground for member in members])),
            np.vstack([member.existing for member in members]),
            first.min_distance,
            first.spacing_step,
            any(member.restricted for member in members),
            joins=members,
        )
        first._unions.setdefault(members, union)
    return first._unions[members]


class Sketch:
    """A region's ground, for layouts of about one spacing, in local coordinates."""

    def __init__(self, region: FeasibleRegion, spacing: float) -> None:
        self.region, self.spacing = region, spacing
        size = np.clip(round(_CLOUD_PER_CELL * region.ground_area / spacing**2), *_CLOUD_SIZES)
        grounds = [member.ground for member in region.members]
        grounds = list(shapely.transform(grounds, lambda xy: xy - region.centre))
        shares = shapely.area(grounds) / region.ground_area
        sizes = np.maximum(np.round(size * shares).astype(int), _LEAST_CLOUD)
        self.owners = np.repeat(np.arange(len(grounds)), sizes)
        self.cloud = Scatter(grounds).draw(self.owners, np.random.default_rng(0))
        """Uniform points on the ground. `owners` gives the zone of each."""
        variances, axes = np.linalg.eigh(np.cov(self.cloud.T))
        variances = np.maximum(variances, min(spacing**2 / 4, variances[1]))
        self.whitening = axes / np.sqrt(variances) @ axes.T
        """The map under which the ground spreads by about one in every direction."""

    @remembered
    def fences(self) -> tuple[Floats, Integers]:
        """Simplified edges, and the first and the end of those that hold each zone's points."""
        fences = [self._simplified(self._off_the_borders(each)) for each in self.region.members]
        ends = np.cumsum([len(edges) for edges in fences])
        return np.vstack(fences), np.column_stack([np.append(0, ends[:-1]), ends])

    @remembered
    def outer_fence(self) -> tuple[Floats, Integers]:
        """The same, with no fence between zones."""
        parts = shapely.get_parts(self.region.local_ground)
        grown = shapely.buffer(parts, self.spacing * _OUTLINE_TOLERANCE, join_style="mitre")
        edges = self._simplified(shapely.union_all(grown))
        return edges, np.tile([0, len(edges)], (len(self.region.members), 1))

    @remembered
    def _outline(self) -> Area:
        """A thin band along the region's own outline, where no other zone lies beyond."""
        return self.region.zone.boundary.buffer(self.spacing * _OUTLINE_TOLERANCE, quad_segs=1)

    def _off_the_borders(self, member: FeasibleRegion) -> Area:
        """A zone's local ground, less a strip along its hard borders. A point would often do best
        right on one, where nobody could say which zone it samples."""
        ground = member.ground
        if self.region.joins and not member.pooled:
            width = 2 * ground.area / ground.length
            standoff = min(_STANDOFF * self.spacing, _STANDOFF_WHEN_NARROW * width)
            borders = member.zone.boundary - self._outline
            ground = polygonal_part(ground - borders.buffer(standoff, quad_segs=2))
        return shapely.transform(
            ground if ground.area else member.ground, lambda xy: xy - self.region.centre
        )

    def _simplified(self, ground: Area) -> Floats:
        outline = shapely.simplify(ground, self.spacing * _OUTLINE_TOLERANCE)
        return edges_of(outline if outline.area > 0 else ground)
