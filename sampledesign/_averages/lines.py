"""Means of a structure's covariance along segments. Coordinates are at unit scale, in space."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from .._arrays import Floats, Integers
from .._compiling.kernels import kernel
from .adaptive import integrate, snapped
from .profile import Profile
from .radial import look_up
from .segments import TINY, line_integral

_PAIRS_AT_ONCE = 50_000
"""To bound the memory."""
_SHORTEST = 1e-100
"""Stands for a length of zero, and can still be squared."""
_POINT_LIKE, _FINEST_PANEL = 1e-6, 1e-8
"""A segment this short for its distance is a point, to 1e-12. Finer panels add nothing either."""


class Body(Protocol):
    """What an integral needs of a polygon or a box."""

    @property
    def edges(self) -> Floats: ...

    @property
    def planes(self) -> Floats: ...

    def potential(self, profile: Profile, points: Floats, tolerance: float) -> Floats: ...


def peak_width(profile: Profile) -> float:
    """The distance over which K changes. A model with no sill has no peak to miss."""
    return 1.0 if profile.sill else math.inf


def means_along(
    profile: Profile, lags: Floats, directions: Floats, longer: Floats | float, shorter: float = 0.0
) -> Floats:
    """The mean of K between a segment and a point, or a `shorter` parallel segment.

    Each row of `lags` runs from the middle of one to the middle of the other.
    """
    out = np.empty(len(lags))
    _means_along(
        profile.covariance,
        profile.kinked,
        profile.reach_squared,
        np.ascontiguousarray(lags),
        np.array(directions, ndmin=2),
        np.array(longer, dtype=float, ndmin=1),
        float(shorter),
        out,
    )
    return out


def points_to_segments(
    profile: Profile, points: Floats, segments: Floats, shares: Floats
) -> Floats:
    """The mean of K between each point and a set of segments weighted by `shares`."""
    middles, directions, lengths = _described(segments)
    total = np.zeros(len(points))
    for rows, columns in _pairs(len(points), len(segments)):
        lags = points[rows] - middles[columns]
        means = means_along(profile, lags, directions[columns], lengths[columns])
        np.add.at(total, rows, means * shares[columns])
    return total


def segments_to_segments(
    profile: Profile, segments: Floats, others: Floats, shares: Floats, tolerance: float
) -> Floats:
    """The mean of K between each segment and a set of segments weighted by `shares`."""
    middles, _, lengths = _described(segments)
    other_middles, _, other_lengths = _described(others)
    total = np.zeros(len(segments))
    for rows, columns in _pairs(len(segments), len(others)):
        between = np.linalg.norm(middles[rows] - other_middles[columns], axis=1)
        gaps = between - (lengths[rows] + other_lengths[columns]) / 2
        in_reach = gaps < math.sqrt(profile.reach_squared)
        rows, columns = rows[in_reach], columns[in_reach]
        means = _pair_means(profile, segments[rows], others[columns], tolerance)
        np.add.at(total, rows, means * shares[columns])
    return total


def segments_to_body(profile: Profile, segments: Floats, body: Body, tolerance: float) -> Floats:
    """The mean of K between each segment and a polygon or a box."""
    starts, vectors = segments[:, 0], segments[:, 1] - segments[:, 0]
    every = np.arange(len(segments))
    owners, cuts = [every.repeat(2 + len(body.planes))], [crossings(segments, body.planes).ravel()]
    for rows, columns in _pairs(len(segments), len(body.edges)):
        passes = _passes(profile, segments[rows], body.edges[columns])
        inside = (passes > 0) & (passes < 1)
        owners.append(rows[np.nonzero(inside)[0]])
        cuts.append(passes[inside])

    def integrand(rows: Integers, along: Floats) -> Floats:
        return body.potential(profile, starts[rows] + along[:, None] * vectors[rows], tolerance)

    widths = peak_width(profile) / np.maximum(np.linalg.norm(vectors, axis=1), TINY)
    return integrate(integrand, np.concatenate(owners), np.concatenate(cuts), widths, tolerance)


def crossings(segments: Floats, planes: Floats) -> Floats:
    """For each segment, 0, 1 and the fraction of its length at which it meets each plane."""
    heights = ((segments[:, :, None] - planes[:, 0]) * planes[:, 1]).sum(axis=-1)
    start, end = heights[:, 0], heights[:, 1]
    fractions = np.divide(start, start - end, out=np.zeros_like(start), where=start * end < 0)
    return np.column_stack([np.zeros(len(segments)), np.ones(len(segments)), fractions])


def _pair_means(profile: Profile, first: Floats, second: Floats, tolerance: float) -> Floats:
    middles, directions, lengths = _described(second)
    starts, vectors = first[:, 0] - middles, first[:, 1] - first[:, 0]

    def integrand(rows: Integers, along: Floats) -> Floats:
        lags = starts[rows] + along[:, None] * vectors[rows]
        return means_along(profile, lags, directions[rows], lengths[rows])

    cuts = np.column_stack(
        [np.zeros(len(first)), np.ones(len(first)), _passes(profile, first, second)]
    )
    owners = np.arange(len(first)).repeat(cuts.shape[1])
    widths = peak_width(profile) / _described(first)[2]
    return integrate(integrand, owners, cuts.ravel(), widths, tolerance)


def _passes(profile: Profile, segments: Floats, edges: Floats) -> Floats:
    """The fractions of each segment nearest to an edge's two ends and to the edge itself.

    A pass too distant to disturb the integrand is given as 0.
    """
    _, heading, lengths = _described(segments)
    ends = edges - segments[:, :1]
    along = np.einsum("nek,nk->ne", ends, heading)
    aside = ends - along[..., None] * heading[:, None]
    drift = aside[:, 1] - aside[:, 0]
    closest = -(aside[:, 0] * drift).sum(axis=1) / np.maximum((drift**2).sum(axis=1), TINY)
    closest = np.clip(closest, 0, 1)
    along = np.column_stack([along, along[:, 0] + closest * (along[:, 1] - along[:, 0])])
    aside = np.concatenate([aside, aside[:, :1] + (closest[:, None] * drift)[:, None]], axis=1)
    gaps, lengths = np.linalg.norm(aside, axis=-1), lengths[:, None]
    matters = (gaps**2 < profile.reach_squared) & (gaps < lengths / 2)
    fractions = np.clip(along, 0, lengths) / lengths
    return np.where(matters, snapped(fractions, np.minimum(gaps, lengths) / lengths / 2), 0.0)


def _described(segments: Floats) -> tuple[Floats, Floats, Floats]:
    """The middles, unit vectors and lengths."""
    vectors = segments[:, 1] - segments[:, 0]
    lengths = np.linalg.norm(vectors, axis=1)
    # Moving to unit scale can round a very short segment to a point.
    vectors[lengths == 0, 0] = lengths[lengths == 0] = _SHORTEST
    return segments.mean(axis=1), vectors / lengths[:, None], lengths


def _pairs(rows: int, columns: int) -> Iterator[tuple[Integers, Integers]]:
    for start in range(0, rows * columns, _PAIRS_AT_ONCE):
        yield np.divmod(np.arange(start, min(start + _PAIRS_AT_ONCE, rows * columns)), columns)


@kernel
def _means_along(
    table: Floats,
    kinked: bool,
    reach_squared: float,
    lags: Floats,
    directions: Floats,
    longer: Floats,
    shorter: float,
    out: Floats,
) -> None:
    """`directions` and `longer` have a row for each lag, or one row for all."""
    for i in range(len(lags)):
        row = min(i, len(longer) - 1)
        x, y, z = lags[i, 0], lags[i, 1], lags[i, 2]
        ux, uy, uz = directions[row, 0], directions[row, 1], directions[row, 2]
        shift = x * ux + y * uy + z * uz
        squared = (x - shift * ux) ** 2 + (y - shift * uy) ** 2 + (z - shift * uz) ** 2
        half, flat = (longer[row] + shorter) / 2, (longer[row] - shorter) / 2
        if squared + max(abs(shift) - half, 0.0) ** 2 >= reach_squared:
            out[i] = 0.0
            continue
        if half < _POINT_LIKE * abs(shift):
            # At this distance, rounding would swamp the length of the segment.
            out[i] = look_up(table, squared + shift * shift)
            continue
        half_chord = math.sqrt(reach_squared - squared)
        total = 0.0
        for piece in range(3 if shorter > 0.0 else 1):
            if piece == 0:
                start, end, level, tilt = shift - flat, shift + flat, 1.0, 0.0
            elif piece == 1:
                start, end = shift - half, shift - flat
                level, tilt = -start / shorter, 1 / shorter
            else:
                start, end = shift + flat, shift + half
                level, tilt = end / shorter, -1 / shorter
            start, end = max(start, -half_chord), min(end, half_chord)
            total += line_integral(
                table, kinked, math.sqrt(squared), start, end, level, tilt, _FINEST_PANEL
            )
        out[i] = total / longer[row]
