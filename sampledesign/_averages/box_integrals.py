"""Boxes at a structure's unit scale, where a rotated anisotropy has sheared them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from .._arrays import Floats, Integers
from .._remembering import remembered
from .adaptive import integrate, snapped
from .lines import means_along, peak_width
from .profile import Profile
from .radial import NODES, antiderivative, evaluate, tabulate
from .sheets import Sheet

_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
_SQUARE = np.stack([_CORNERS, np.roll(_CORNERS, -1, axis=0)], axis=1)
_FLAT = 1e-4
"""A box thinner than this, relative to its other lengths, counts as flat: a mean moves by 1e-8."""
_FACE_ROUNDING = 1e-14
"""The error of a sum over faces, before cancellation magnifies it."""
_ROWS_AT_ONCE = 4096
"""To bound the memory of nested integrals."""
_SOLID_TOLERANCE, _FLAT_TOLERANCE = 2e-8, 1e-11
"""The error allowed to a sum over faces: about that of the slower integral that replaces it."""


@dataclass(frozen=True, eq=False)
class Block:
    """A parallelepiped, or with one side of zero a parallelogram."""

    centre: Floats
    directions: Floats
    """Three unit rows."""
    sides: Floats

    @remembered
    def _spans(self) -> list[int]:
        return np.flatnonzero(self.sides).tolist()

    @remembered
    def faces(self) -> list[Sheet]:
        """The parallelogram itself, or six faces in opposite pairs."""
        faces = []
        for pair in combinations(self._spans, 2):
            across = 3 - sum(pair)
            half = self.sides[across] * self.directions[across] / 2
            axes, outline = self.directions[[*pair]], _SQUARE * self.sides[[*pair]]
            shifts = [half, -half] if self.sides[across] else [half]
            faces += [Sheet.spanned(self.centre + shift, axes, outline) for shift in shifts]
        return faces

    @remembered
    def edges(self) -> Floats:
        # The first four faces between them hold all twelve edges.
        return np.concatenate([face.edges for face in self.faces[:4]])

    @remembered
    def planes(self) -> Floats:
        return np.concatenate([face.planes for face in self.faces])

    @property
    def bulk(self) -> float:
        """Roughly, how many independent values it holds."""
        return float(np.maximum(self.sides, 1.0).prod())

    @remembered
    def _widths(self) -> Floats:
        """The distance between opposite sides, along each span."""
        axes = self.directions[self._spans]
        return np.asarray(self.sides[self._spans] / np.linalg.norm(np.linalg.pinv(axes), axis=0))

    def potential(self, profile: Profile, points: Floats, tolerance: float) -> Floats:
        """The mean of K between each point and the block."""
        thinnest, middle, _ = np.argsort(self.sides)
        if 0 < self.sides[thinnest] < _FLAT * min(self.sides[middle], peak_width(profile)):
            sides = np.where(np.arange(3) == thinnest, 0.0, self.sides)
            return Block(self.centre, self.directions, sides).potential(profile, points, tolerance)
        lags = points - self.centre
        distances, radius = np.linalg.norm(lags, axis=1), self.sides.sum() / 2
        reach = math.sqrt(profile.reach_squared)
        # Sums over faces and edges are fast, but cancel where the block looks thin or small.
        seen = np.minimum(distances + radius, reach)[:, None]
        loss = np.maximum(seen / np.sort(self._widths)[:-1], 1.0).prod(axis=1)
        in_reach = distances - radius < reach
        accurate = loss * _FACE_ROUNDING < (
            _SOLID_TOLERANCE if len(self._spans) == 3 else _FLAT_TOLERANCE
        )
        means = np.zeros(len(points))
        means[in_reach & accurate] = self._by_faces(profile, points[in_reach & accurate])
        axes = _lag_axes(self.directions, self.sides, np.zeros(3))
        means[in_reach & ~accurate] = _mean_over_lags(
            profile, lags[in_reach & ~accurate], axes, tolerance
        )
        return means

    def _by_faces(self, profile: Profile, points: Floats) -> Floats:
        if len(self.faces) == 1:
            return self.faces[0].potential(profile, points, 0.0)
        total = np.zeros(len(points))
        for face in self.faces:
            local = face.local(points)
            outward = -np.sign(face.local(self.centre)[2])
            integrals = face.integrals(*_solid_tables(profile), profile.kinked, local)
            total -= outward * local[:, 2] * integrals
        return np.asarray(total / (self.sides.prod() * abs(np.linalg.det(self.directions))))


def mean_between_blocks(profile: Profile, first: Block, second: Block, tolerance: float) -> float:
    """The mean of K between two blocks with the same directions.

    Along each direction the lag has a trapezoidal density, so six integrals become three. Every
    weight is positive: nothing cancels, however flat or wide the blocks are.
    """
    axes = _lag_axes(first.directions, first.sides, second.sides)
    return float(_mean_over_lags(profile, (first.centre - second.centre)[None], axes, tolerance)[0])


@lru_cache(maxsize=16)
def _solid_tables(profile: Profile) -> tuple[Floats, Floats]:
    """The table of ∫K r² dr / r³, whose flux through the faces is ∫K inside, and of its own g."""
    radii = np.sqrt(NODES)
    solid = antiderivative(evaluate(profile.covariance, NODES) * radii) / (2 * NODES * radii)
    return tabulate(solid), tabulate(antiderivative(solid) / (2 * NODES))


@dataclass(frozen=True, eq=False)
class _LagAxis:
    """The lag between a point in each of two parallel, centred segments."""

    direction: Floats
    shorter: float
    longer: float

    @property
    def half(self) -> float:
        return (self.longer + self.shorter) / 2

    @property
    def knots(self) -> list[float]:
        flat = (self.longer - self.shorter) / 2
        return sorted({-self.half, -flat, flat, self.half})

    def density(self, lags: Floats) -> Floats | float:
        if not self.shorter:
            return 1 / self.longer
        return np.clip((self.half - np.abs(lags)) / self.shorter, 0, 1) / self.longer


def _lag_axes(directions: Floats, first: Floats, second: Floats) -> list[_LagAxis]:
    """The axes with any extent, the longest last."""
    shorter, longer = np.minimum(first, second), np.maximum(first, second)
    return [_LagAxis(directions[k], shorter[k], longer[k]) for k in np.argsort(longer) if longer[k]]


def _mean_over_lags(
    profile: Profile, centres: Floats, axes: list[_LagAxis], tolerance: float
) -> Floats:
    axis, *inner = axes
    if not inner:
        return means_along(profile, centres, axis.direction, axis.longer, axis.shorter)
    means = np.empty(len(centres))
    for start in range(0, len(centres), _ROWS_AT_ONCE):
        batch = centres[start : start + _ROWS_AT_ONCE]

        def integrand(rows: Integers, lags: Floats, batch: Floats = batch) -> Floats:
            moved = batch[rows] + lags[:, None] * axis.direction
            return axis.density(lags) * _mean_over_lags(profile, moved, inner, tolerance)

        cuts = _cuts(profile, batch, axis, inner)
        owners = np.arange(len(batch)).repeat(cuts.shape[1])
        widths = np.full(len(batch), peak_width(profile))
        means[start : start + len(batch)] = integrate(
            integrand, owners, cuts.ravel(), widths, tolerance
        )
    return means


def _cuts(profile: Profile, centres: Floats, axis: _LagAxis, inner: list[_LagAxis]) -> Floats:
    """For each centre, the knots of an axis and where the inner ones' knots pass the origin."""
    low, high = np.full(len(centres), -axis.half), np.full(len(centres), axis.half)
    cuts = [np.full(len(centres), knot) for knot in axis.knots]
    for choice in product(*([None, *other.knots] for other in inner)):
        pairs = list(zip(choice, inner, strict=True))
        free = np.reshape([other.direction for knot, other in pairs if knot is None], (-1, 3))
        shift = sum(knot * other.direction for knot, other in pairs if knot is not None)
        across = np.eye(3) - free.T @ np.linalg.solve(free @ free.T, free)
        starts, heading = (centres + shift) @ across, axis.direction @ across
        speed = heading @ heading
        closest = -(starts @ heading) / speed
        gap = np.linalg.norm(starts + closest[:, None] * heading, axis=1)
        if len(free) == len(inner):
            half_chord = np.sqrt(np.maximum(profile.reach_squared - gap**2, 0)) / math.sqrt(speed)
            low, high = (
                np.maximum(low, closest - half_chord),
                np.minimum(high, closest + half_chord),
            )
        matters = (gap**2 < profile.reach_squared) & (gap < 2 * axis.half)
        cuts.append(np.where(matters, snapped(closest, gap / 2), -np.inf))
    return np.asarray(np.clip(cuts, low, np.maximum(low, high)).T)
