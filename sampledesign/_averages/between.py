"""The mean generalised covariance between any two supports: K = sill − γ, without the nugget.

Structure by structure, the supports are moved to where that structure is isotropic with unit
scale. Each pair of kinds then takes the integral that suits it. Points and outlines on one level
go straight to `CovarianceModel`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._geometry.box import Box
from .._geometry.supports import (
    Bodies,
    Lines,
    Patch,
    Points,
    Support,
    bounds_of,
    share_a_level,
)
from .._variogram.nesting import Variogram
from .box_integrals import Block, mean_between_blocks
from .covariance_model import CovarianceModel
from .lines import points_to_segments, segments_to_body, segments_to_segments
from .profile import Profile, profile_of, variation
from .radial import WIDEST, evaluate
from .sheets import Sheet, mean_between_parallel
from .slices import mean_by_slices

_TOLERANCE_ON_A_LEVEL = 3e-12
"""Of the sill. Close to rounding, since a variance is a small difference of these means."""
_TOLERANCE_IN_SPACE = 1e-8
"""Looser, since integrals in space are nested and each digit costs far more."""
_CELLS_AT_ONCE = 1_000_000
"""Of a covariance matrix, to bound the memory."""
_WORST_CANCELLATION = 1e5
"""The factor by which the boundary integral may magnify rounding before slices take over."""
_FEW_EDGES = 32
"""Slices cost a panel for each vertex, so they suit only simple outlines."""


def mean_covariance(model: Variogram, first: Support, second: Support) -> float:
    """K̄(first, second)."""
    if first is second and isinstance(first, Points):
        weights = np.full(len(first.coordinates), 1 / len(first.coordinates))
        return float(weights @ point_potential(model, first.coordinates, weights))
    if first.dimension > second.dimension:
        first, second = second, first
    return float(covariances_to(model, [first], second)[0])


def covariances_to(model: Variogram, supports: Sequence[Support], support: Support) -> Floats:
    """K̄ between each of `supports` and one more, with like supports computed together."""
    means = np.empty(len(supports))
    points = {k: one for k, one in enumerate(supports) if isinstance(one, Points)}
    if points:
        each = points_to(model, np.concatenate([p.coordinates for p in points.values()]), support)
        means[list(points)] = _grouped(each, [np.ones(len(p.coordinates)) for p in points.values()])
    lines = {k: one for k, one in enumerate(supports) if isinstance(one, Lines)}
    if lines and not isinstance(support, Points):
        each = _segments_to(model, np.concatenate([p.segments for p in lines.values()]), support)
        means[list(lines)] = _grouped(each, [line.measures for line in lines.values()])
    for index, one in enumerate(supports):
        if isinstance(one, Bodies) and isinstance(support, Bodies):
            means[index] = _between_bodies(model, one, support)
        elif one.dimension > support.dimension:
            means[index] = mean_covariance(model, support, one)
    return means


def points_to(model: Variogram, points: Floats, support: Support) -> Floats:
    """K̄ between each point and a support."""
    if isinstance(support, Points):
        count = len(support.coordinates)
        return _weighted_sums(model, points, support.coordinates, np.full(count, 1 / count))
    total = np.zeros(len(points))
    bounds = bounds_of(points)
    if isinstance(support, Lines):
        for space in _unit_spaces(model, bounds, support.bounds):
            # Anisotropy stretches each segment differently, but its share stays its own length.
            total += space.weight * points_to_segments(
                space.profile, space.of(points), space.of(support.segments), _shares(support)
            )
        return total
    for share, part in zip(_shares(support), support.parts, strict=True):
        if isinstance(part, Patch) and _is_in_plan(part) and share_a_level(bounds, part._bounds):
            total += share * CovarianceModel.of(model).points_to_area(points[:, :2], part.polygon)
            continue
        for space in _unit_spaces(model, bounds, part._bounds):
            body = space.body(part)
            means = body.potential(space.profile, space.of(points), space.tolerance(body.bulk))
            total += share * space.weight * means
    return total


def point_matrix(model: Variogram, rows: Floats, columns: Floats) -> Floats:
    """K between two sets of points."""
    from scipy.spatial.distance import cdist

    total = np.zeros((len(rows), len(columns)))
    for space in _unit_spaces(model, bounds_of(rows), bounds_of(columns)):
        squared = cdist(space.of(rows), space.of(columns), "sqeuclidean")
        total += space.weight * evaluate(space.profile.covariance, squared)
    return total


def point_potential(model: Variogram, points: Floats, weights: Floats) -> Floats:
    """`point_matrix(points, points) @ weights`, without holding the matrix."""
    if share_a_level(bounds_of(points)):
        return CovarianceModel.of(model).potential(points[:, :2], weights)
    return _weighted_sums(model, points, points, weights)


def _weighted_sums(model: Variogram, rows: Floats, columns: Floats, weights: Floats) -> Floats:
    step = max(1, _CELLS_AT_ONCE // len(columns))
    batches = (rows[start : start + step] for start in range(0, len(rows), step))
    return np.concatenate([point_matrix(model, batch, columns) @ weights for batch in batches])


def _segments_to(model: Variogram, segments: Floats, support: Lines | Bodies) -> Floats:
    total = np.zeros(len(segments))
    bounds = bounds_of(segments)
    if isinstance(support, Lines):
        for space in _unit_spaces(model, bounds, support.bounds):
            others = space.of(support.segments)
            # Lines are cheap enough to hold the finer tolerance in space too.
            tolerance = space.tolerance(1.0) * _TOLERANCE_ON_A_LEVEL / space.relative_tolerance
            total += space.weight * segments_to_segments(
                space.profile, space.of(segments), others, _shares(support), tolerance
            )
        return total
    for share, part in zip(_shares(support), support.parts, strict=True):
        for space in _unit_spaces(model, bounds, part._bounds):
            body = space.body(part)
            tolerance = space.tolerance(body.bulk)
            means = segments_to_body(space.profile, space.of(segments), body, tolerance)
            total += share * space.weight * means
    return total


def _between_bodies(model: Variogram, first: Bodies, second: Bodies) -> float:
    total = 0.0
    shares = np.outer(_shares(first), _shares(second))
    if first is second:
        shares = np.triu(shares) + np.triu(shares, 1)
    for row, column in zip(*np.nonzero(shares), strict=True):
        total += shares[row, column] * _between_parts(model, first.parts[row], second.parts[column])
    return total


def _between_parts(model: Variogram, first: Patch | Box, second: Patch | Box) -> float:
    if isinstance(first, Patch) and isinstance(second, Patch):
        outlines = all(_is_in_plan(part) and _has_many_edges(part) for part in (first, second))
        if outlines and share_a_level(first._bounds, second._bounds):
            facing = None if first is second else second.polygon
            return CovarianceModel.of(model).area_to_area(first.polygon, facing)
    total = 0.0
    for space in _unit_spaces(model, first._bounds, second._bounds):
        one = space.body(first)
        other = one if first is second else space.body(second)
        tolerance = space.tolerance(max(one.bulk, other.bulk))
        total += space.weight * _at_unit_scale(space.profile, one, other, tolerance)
    return total


def _at_unit_scale(
    profile: Profile, first: Sheet | Block, second: Sheet | Block, tolerance: float
) -> float:
    if isinstance(first, Block):
        if isinstance(second, Block):
            return mean_between_blocks(profile, first, second, tolerance)
        return _at_unit_scale(profile, second, first, tolerance)
    if isinstance(second, Block):
        if len(second.faces) > 1:
            return mean_by_slices(profile, first, second, tolerance)
        second = second.faces[0]
    if not first.is_parallel_to(second):
        simpler, other = sorted([first, second], key=lambda sheet: len(sheet.outline))
        return mean_by_slices(profile, simpler, other, tolerance)
    # The double boundary integral cancels on slivers, and on small polygons far apart.
    thinner, other = sorted([first, second], key=lambda sheet: sheet.width)
    extent = np.ptp(bounds_of(np.concatenate([first.edges, second.edges])), axis=0).max()
    cancels = extent**2 > _WORST_CANCELLATION * first.width * second.width
    if cancels and len(thinner.outline) <= _FEW_EDGES:
        return mean_by_slices(profile, thinner, other, tolerance)
    return mean_between_parallel(profile, first, second)


@dataclass(frozen=True, eq=False)
class _UnitSpace:
    """The coordinates in which one structure is isotropic, with unit scale."""

    weight: float
    profile: Profile
    transform: Floats
    origin: Floats
    diameter: float
    relative_tolerance: float

    def of(self, coordinates: Floats) -> Floats:
        return np.asarray((coordinates - self.origin) @ self.transform.T)

    def body(self, part: Patch | Box) -> Sheet | Block:
        if isinstance(part, Box):
            stretch = np.linalg.norm(self.transform, axis=0)
            centre = self.of(np.array(part.centre))
            return Block(centre, (self.transform / stretch).T, part._sides * stretch)
        anchor = part.flat_edges[0, 0]
        corner = self.of(part.origin + anchor @ part.axes)
        return Sheet.spanned(corner, part.axes @ self.transform.T, part.flat_edges - anchor)

    def tolerance(self, bulk: float) -> float:
        """For a mean over `bulk` independent values, which is about that much under the sill."""
        dilution = bulk if self.profile.sill else 1.0
        return self.relative_tolerance * variation(self.profile, self.diameter) / dilution


def _unit_spaces(model: Variogram, first: Floats, second: Floats) -> Iterator[_UnitSpace]:
    """Each structure's unit space, for two supports with these bounds."""
    level = share_a_level(first, second)
    extent = np.ptp(np.concatenate([first, second]), axis=0)
    for structure in model.structures:
        transform = np.eye(3)
        size = 2 if level else 3
        transform[:size, :size] = structure._to_unit(size)
        diameter = float(np.linalg.norm(np.abs(transform) @ extent))
        if not diameter < WIDEST:
            raise InputError(
                f"The supports span more than {WIDEST:g} times the range of {structure!r}. "
                "Check that the ranges and the coordinates are in the same unit."
            )
        tolerance = _TOLERANCE_ON_A_LEVEL if level else _TOLERANCE_IN_SPACE
        profile = profile_of(structure)
        yield _UnitSpace(structure._weight, profile, transform, second[0], diameter, tolerance)


def _is_in_plan(patch: Patch) -> bool:
    """Whether a patch's (u, v) are x and y."""
    return not patch.origin[:2].any() and np.array_equal(patch.axes, np.eye(3)[:2])


def _has_many_edges(patch: Patch) -> bool:
    return bool(shapely.get_num_coordinates(patch.polygon) > _FEW_EDGES + 1)


def _shares(support: Lines | Bodies) -> Floats:
    return np.asarray(support.measures / support.measures.sum())


def _grouped(values: Floats, weights: list[Floats]) -> Floats:
    """The weighted mean of each run of values."""
    starts = np.cumsum([0, *map(len, weights[:-1])])
    flat = np.concatenate(weights)
    return np.add.reduceat(values * flat, starts) / np.add.reduceat(flat, starts)
