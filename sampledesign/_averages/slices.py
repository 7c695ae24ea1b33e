"""A polygon against a box or a polygon that is not parallel to it, one chord at a time."""

import math

import numpy as np

from .._arrays import Floats, Integers
from .adaptive import integrate, snapped
from .lines import Body, crossings, peak_width, segments_to_body
from .profile import Profile
from .sheets import Sheet

_CELLS_AT_ONCE = 500_000
"""Pairs of a chord and an edge, to bound the memory."""
_CLOSEST_CUTS = 1e-4
"""Of the polygon's width or the range. Closer cuts merge, since each costs a panel."""


def mean_by_slices(profile: Profile, sheet: Sheet, body: Body, tolerance: float) -> float:
    """The mean of K between a polygon and a body."""
    step = max(1, _CELLS_AT_ONCE // len(sheet.outline))

    def along_chords(levels: Floats) -> Floats:
        rows, ends = _chords(sheet.outline, levels)
        flat = np.stack([ends, levels[rows, None].repeat(2, axis=1)], axis=-1)
        means = segments_to_body(profile, sheet.origin + flat @ sheet.frame[:2], body, tolerance)
        return np.bincount(rows, means * (ends[:, 1] - ends[:, 0]), len(levels)) / sheet.area

    def integrand(_: Integers, levels: Floats) -> Floats:
        batches = range(0, len(levels), step)
        return np.concatenate([along_chords(levels[start : start + step]) for start in batches])

    cuts = _cuts(profile, sheet, body)
    owners, widths = np.zeros(len(cuts), dtype=np.int64), np.array([peak_width(profile)])
    return float(integrate(integrand, owners, cuts, widths, tolerance)[0])


def _chords(outline: Floats, levels: Floats) -> tuple[Integers, Floats]:
    """The stretches of u inside the outline at each level of v, and the level of each."""
    (u0, v0), (u1, v1) = outline.transpose(1, 2, 0)
    rows, edges = np.nonzero((v0 <= levels[:, None]) != (v1 <= levels[:, None]))
    met = u0[edges] + (levels[rows] - v0[edges]) / (v1 - v0)[edges] * (u1 - u0)[edges]
    order = np.lexsort((met, rows))
    return rows[order][::2], met[order].reshape(-1, 2)


def _cuts(profile: Profile, sheet: Sheet, body: Body) -> Floats:
    """The levels of the polygon's vertices, of the body's, and of where either meets the other."""
    own = sheet.outline[:, 0, 1]
    marks = np.concatenate([_marks(body.edges, sheet.planes), _marks(sheet.edges, body.planes)])
    _, levels, heights = sheet.local(marks).T
    near = np.abs(heights) < min(math.sqrt(profile.reach_squared), np.ptp(own))
    closest = _CLOSEST_CUTS * min(np.ptp(own), peak_width(profile))
    slack = np.maximum(np.abs(heights[near]) / 2, closest)
    return np.concatenate([own, np.clip(snapped(levels[near], slack), own.min(), own.max())])


def _marks(edges: Floats, planes: Floats) -> Floats:
    """The ends of edges, and the points where they cross planes."""
    fractions = crossings(edges, planes)[..., None]
    return np.asarray(edges[:, :1] + fractions * (edges[:, 1:] - edges[:, :1])).reshape(-1, 3)
