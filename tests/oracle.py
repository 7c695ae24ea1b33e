"""Variances by methods that share no code, and no formula, with the package.

A polygon against itself is integrated over the chords that random lines cut from it (Crofton).
A point against a polygon is integrated over rays. Models are plain `[variogram]` tables.
"""

import itertools

import numpy as np
import shapely
from scipy import special
from scipy.interpolate import CubicSpline


def shape(entry, r):
    model = entry["model"]
    if model == "spherical":
        return np.where(r < 1, 1.5 * r - 0.5 * r**3, 1.0)
    if model == "cubic":
        return np.where(r < 1, 7 * r**2 - 35 / 4 * r**3 + 7 / 2 * r**5 - 3 / 4 * r**7, 1.0)
    if model == "exponential":
        return 1 - np.exp(-(3 if "range" in entry else 1) * r)
    if model == "gaussian":
        return 1 - np.exp(-(3 if "range" in entry else 1) * r**2)
    if model == "matern":
        nu, safe = entry["smoothness"], np.maximum(r, 1e-30)
        return 1 - 2 ** (1 - nu) / special.gamma(nu) * safe**nu * special.kv(nu, safe)
    return r ** entry.get("exponent", 1.0)


def reduce(entry, xy):
    lengths = np.broadcast_to(entry.get("range", entry.get("scale", 1.0)), 2)
    angle = np.radians(entry.get("azimuth", 0.0))
    east, north = np.moveaxis(np.asarray(xy, dtype=float), -1, 0)
    along = east * np.sin(angle) + north * np.cos(angle)
    across = east * np.cos(angle) - north * np.sin(angle)
    return np.stack([across / lengths[1], along / lengths[0]], axis=-1)


def weight(entry):
    return entry.get("sill", entry.get("slope"))


def moment_spline(entry, longest):
    """γ(r) r, on knots that crowd the origin and the range."""
    close = np.geomspace(1e-7, 0.5, 400)
    knots = [
        [0.0],
        np.geomspace(1e-9 * min(longest, 1), 1.01 * longest, 6000),
        1 - close,
        1 + close,
    ]
    knots = np.unique(np.concatenate(knots).astype(np.float32)).astype(float)
    return CubicSpline(knots, shape(entry, knots) * knots)


def sides(entry, polygon):
    rings = [
        reduce(entry, np.array(ring.coords)[:, :2] - polygon.bounds[:2])
        for part in shapely.get_parts(shapely.orient_polygons(polygon))
        for ring in (part.exterior, *part.interiors)
    ]
    starts, ends = np.vstack([r[:-1] for r in rings]), np.vstack([r[1:] for r in rings])
    return starts, ends, np.sum(cross(starts, ends)) / 2


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def gauss(breaks, order):
    nodes, weights = special.roots_legendre(order)
    low, width = breaks[:-1, None], np.diff(breaks)[:, None]
    return (low + width * (nodes + 1) / 2).ravel(), (width * weights / 2).ravel()


def within(variogram, polygon, order=32):
    """γ̄(V, V)."""
    total = variogram.get("nugget", 0.0)
    for entry in variogram["structures"]:
        starts, ends, area = sides(entry, polygon)
        twice = moment_spline(entry, np.hypot(*np.ptp(starts, axis=0))).antiderivative(2)
        joins = np.array([b - a for a, b in itertools.combinations(starts, 2)])
        turns = np.r_[np.arctan2(joins[:, 1], joins[:, 0]) % np.pi, np.linspace(0, np.pi, 25)]
        for angle, share in zip(*gauss(np.unique(turns.round(13)), order), strict=True):
            frame = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            (s0, p0), (s1, p1) = (starts @ frame).T, (ends @ frame).T
            offsets, widths = gauss(np.unique(np.r_[p0, np.linspace(min(p0), max(p0), 4)]), order)
            fraction = (offsets[:, None] - p0) / np.where(p1 == p0, 1e-30, p1 - p0)
            sign = np.where((fraction > 0) & (fraction < 1), np.sign(p1 - p0), 0.0)
            cut = s0 + fraction * (s1 - s0)
            line, i, j = np.nonzero(np.triu(sign[:, :, None] * sign[:, None], 1))
            chords = -2 * sign[line, i] * sign[line, j] * twice(abs(cut[line, i] - cut[line, j]))
            total += weight(entry) * share * (widths[line] @ chords) / area**2
    return total


def to_polygon(variogram, points, polygon):
    """γ̄(x, V) for each point."""
    total = np.full(len(points), float(variogram.get("nugget", 0.0)))
    stretch, shares = gauss(np.linspace(0, 1, 61), 8)
    for entry in variogram["structures"]:
        starts, ends, area = sides(entry, polygon)
        spots = reduce(entry, np.asarray(points) - polygon.bounds[:2])
        once = moment_spline(entry, np.hypot(*np.ptp([*starts, *spots], axis=0))).antiderivative()
        tangents = (ends - starts) / np.hypot(*(ends - starts).T)[:, None]
        for index, spot in enumerate(spots):
            height = cross(starts - spot, tangents)
            seen = abs(height) > 1e-14
            # With tan(angle) = sinh(u), grazing rays are resolved as well as the others.
            low, high = (
                np.arcsinh(np.sum((end - spot) * tangents, axis=1)[seen] / abs(height[seen]))
                for end in (starts, ends)
            )
            secant = np.cosh(low[:, None] + (high - low)[:, None] * stretch)
            fans = (once(abs(height[seen, None]) * secant) / secant) @ shares * (high - low)
            total[index] += weight(entry) * (np.sign(height[seen]) @ fans) / area
    return total


def between(variogram, points):
    """γ between samples; twins are separate measurements."""
    points = np.asarray(points, dtype=float)
    total = variogram.get("nugget", 0.0) * (1 - np.eye(len(points)))
    for entry in variogram["structures"]:
        lags = np.linalg.norm(reduce(entry, points[:, None] - points), axis=-1)
        total += weight(entry) * shape(entry, lags)
    return total


def variance(variogram, points, weights, polygon, own=None):
    """The estimation variance; `own` is γ̄(V, V) where it is known."""
    own = within(variogram, polygon) if own is None else own
    weights = np.asarray(weights)
    towards = to_polygon(variogram, points, polygon)
    return 2 * weights @ towards - own - weights @ between(variogram, points) @ weights
