"""What a pattern is given for one zone, and what it gives back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.edges import Area, edges_of
from .._geometry.scatter import Scatter
from .._kriging.area_mean import AreaMean
from .._kriging.direct import damped_cholesky, definite_lift
from .._kriging.elementary import cell_metric
from .._kriging.lapack import call_arguments
from .._parallel import made_once
from .continuation import continuing_lattices
from .scoring import Scorer
from .surface import fit_surface

_MOST_EXISTING = 600
_SMOOTHING = 1e-5  # of γ̄(V, V): a nugget that stops kriging from fitting the spline's error


@dataclass(frozen=True, eq=False)
class Grid:
    """The nodes origin + i × basis[0] + j × basis[1], with lines along basis[0]."""

    basis: Floats
    origin: Floats
    cell: Area
    """The cell of the textbook rule, about its node."""
    clearance: float = 0.0
    """Nodes this close to an existing sample are left out."""


@dataclass(frozen=True, eq=False)
class Layout:
    """New points in one zone."""

    points: Floats
    grid: Grid | None = None
    strata: tuple[Area, ...] = ()
    """The areas that the points were drawn from, in equal numbers; empty unless they were drawn."""
    redraws: tuple[Floats, ...] = ()
    """Other draws, to size a design by when its expected variance has no formula."""


@dataclass(frozen=True)
class Request:
    count: int
    """At most this many points, and as few as `fewest`."""
    effort: float
    rng: np.random.Generator
    fewest: int = 1
    hints: tuple[Layout, ...] = ()
    """The best layouts found so far, nearest count first."""


@dataclass(frozen=True, eq=False)
class Task:
    """One zone to sample."""

    target: AreaMean
    ground: Area
    """Where a new hole may go."""
    existing: Floats = field(default_factory=lambda: np.empty((0, 2)))
    estimator: str = "kriging"
    min_distance: float = 0.0
    spacing_step: float | None = None
    restricted: bool = False
    """Whether a ground rule changes the chances of a random draw."""
    textbook: bool = False
    """Whether a grid's cell must be the zone's area over the count, as the textbook has it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "_stages", made_once(lambda level: Stage(self, 2.0**level)))

    @cached_property
    def centre(self) -> Floats:
        """The origin of the coordinates that the kernels work in."""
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
        box = shapely.get_coordinates(shapely.oriented_envelope(self.local_ground))
        return np.vstack([vectors[np.argsort(np.hypot(*vectors.T))[-3:]], box[1] - box[0], (1, 0)])

    @property
    def kriged(self) -> bool:
        """Whether searches should krige. Among existing samples, polygonal weights act alike."""
        return self.estimator == "kriging" or (self.estimator != "mean" and len(self.existing) > 0)

    @property
    def is_uneven(self) -> bool:
        """Whether kriging weights will be far from equal, so that the plain mean is no guide."""
        return len(self.existing) > 0 or self.ground.area < 0.8 * self.target.area.area

    @property
    def is_probability_sample(self) -> bool:
        """Whether a random draw here has an expected variance in closed form."""
        return not self.restricted and len(self.existing) == 0

    def spacing(self, count: int) -> float:
        """The typical distance between samples, with `count` new ones."""
        area = max(self.ground.area, self.target.area.area / 4)
        return math.sqrt(area / (count + len(self.existing)))

    def metric(self, count: int) -> Floats:
        return cell_metric(self.target.covariance, self.spacing(count))

    def stage(self, count: int) -> Stage:
        """The shortcuts that suit this count. Nearby counts share them."""
        resolved = max(count + min(len(self.existing), count), 50) / 50
        level = math.log2(self.ground.area / 50) / 2 - math.ceil(math.log2(resolved) / 2 - 0.25)
        return self._stages(level)  # type: ignore[attr-defined, no-any-return]


class Stage:
    """A zone made quick to score, for designs of about one spacing, in local coordinates."""

    def __init__(self, task: Task, spacing: float) -> None:
        self._task = task
        covariance, area = task.target.covariance, task.target.area

        def to_area(points: Floats) -> Floats:
            return covariance.points_to_area(points + task.centre, area)

        metric = cell_metric(covariance, spacing)
        self._surface = fit_surface(to_area, task.local_ground, metric, spacing / 6)
        size = min(max(500, round(12 * task.ground.area / spacing**2)), 60_000)
        rng = np.random.default_rng(0)
        self.cloud = Scatter([task.local_ground]).draw(np.zeros(size, dtype=np.int64), rng)
        """Uniform points on the ground."""
        self.cloud_to_area = to_area(self.cloud)
        variances, axes = np.linalg.eigh(np.cov(self.cloud.T))
        variances = np.maximum(variances, min(spacing**2 / 4, variances[1]))
        self.whitening = axes / np.sqrt(variances) @ axes.T
        """The map under which the ground spreads by about one in every direction."""
        outline = shapely.simplify(task.local_ground, spacing / 200)
        self.rough_edges = edges_of(outline) if outline.area > 0 else task.edges

        variation = covariance.sill - task.target.within + covariance.nugget
        self.noise = covariance.nugget + _SMOOTHING * variation
        self.existing, self._repeats = _merged(task.local_existing)
        self.existing_noise = self.noise / self._repeats
        self.existing_to_area = to_area(self.existing)
        self.lift = definite_lift(covariance, np.vstack([self.existing, task.edges[:, :2]]))
        self._between = covariance.matrix(self.existing)
        self._factor = self._between + np.diag(self.existing_noise) + self.lift
        if task.kriged and len(self.existing):
            self._factor = damped_cholesky(self._factor)

    def scorer(self, room: int, kriged: bool, weights: Floats | None = None) -> Scorer:
        """For up to `room` new points. Unless kriged, the weights are equal or as given."""
        covariance, fixed = self._task.target.covariance, len(self.existing)
        points, to_area = np.zeros((fixed + room, 2)), np.zeros((3, fixed + room))
        points[:fixed], to_area[0, :fixed] = self.existing, self.existing_to_area
        if weights is None:
            weights = np.concatenate([self._repeats, np.ones(room)])
        old = weights[:fixed]
        held = float(old @ self._between @ old - covariance.sill * old @ old)
        factor = np.empty((fixed + room + 2,) * 2 if kriged else (0, 0))
        if kriged:
            factor[:fixed, :fixed] = self._factor
        noise = np.concatenate([self.existing_noise, np.full(room, self.noise)])
        (terms, tables), (frame, index, tiles) = covariance.arrays, self._surface
        return Scorer(
            terms, tables, frame, index, tiles, covariance.sill, self._task.target.within,
            self.lift, fixed, kriged, points, noise, weights.copy(), to_area, held, factor,
            *call_arguments(),
        )  # fmt: skip

    def score_cost(self, count: int, kriged: bool) -> float:
        """Roughly the microseconds of one score. Budgets use this, never a clock, to repeat."""
        old = len(self.existing)
        per_pair = sum(
            0.0015 if term.spherical else 0.005 for term in self._task.target.covariance.terms
        )
        cost = 1 + 0.08 * count + per_pair * count * (old + count / 2)
        if kriged:
            cost += 2 + 0.25 * count + count * (old * old + old * count + count * count / 3) / 20e3
        return cost


def _merged(points: Floats) -> tuple[Floats, Floats]:
    """Existing samples for a search: when they are many, close ones count as repeats of one."""
    group = np.arange(len(points))
    cell = np.ptp(points, axis=0).max() / 200 + 1e-300 if len(points) else 0.0
    while len(points) and group.max() >= _MOST_EXISTING:
        cells = np.floor((points - points.min(axis=0)) / cell)
        group = np.unique(cells[:, 0] * 1000 + cells[:, 1], return_inverse=True)[1]
        cell *= 1.15
    repeats = np.bincount(group).astype(float)
    sums = [np.bincount(group, points[:, axis]) for axis in range(2)]
    return np.column_stack(sums) / repeats[:, None], repeats
