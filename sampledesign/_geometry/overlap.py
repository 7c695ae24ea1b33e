"""How much two supports of one dimension have in common."""

import numpy as np

from .._arrays import Floats
from .box import Box
from .supports import Bodies, Lines, Patch, lengths_of

_ROUNDING = 16 * np.finfo(float).eps
"""The relative error that a few operations leave in a coordinate."""
_IN_LINE = 1e-12
"""Radians. Allows for the rounding of a segment's direction."""


def shared_measure(first: Lines | Bodies, second: Lines | Bodies) -> float:
    """The length, area or volume that belongs to both."""
    if isinstance(first, Lines) and isinstance(second, Lines):
        return sum(_shared_length(segment, second.segments) for segment in first.segments)
    if isinstance(first, Lines) or isinstance(second, Lines) or first.dimension != second.dimension:
        return 0.0
    return sum(shared_by_parts(one, other) for one in first.parts for other in second.parts)


def shared_by_parts(first: Patch | Box, second: Patch | Box) -> float:
    if isinstance(first, Box) and isinstance(second, Box):
        spans = first._sides > 0
        lag = np.abs(np.subtract(first.centre, second.centre))
        if not np.array_equal(spans, second._sides > 0) or lag[~spans].any():
            return 0.0
        smaller = np.minimum(first._sides, second._sides)
        return float(np.clip((first._sides + second._sides) / 2 - lag, 0, smaller)[spans].prod())
    one, other = Patch.of(first), Patch.of(second)
    if not lies_in(one, other.edges):
        return 0.0
    return float(one.polygon.intersection(other.seen_in(one)).area)


def lies_in(patch: Patch, coordinates: Floats) -> bool:
    """Whether points are in the plane of a patch, as far as their digits can tell."""
    heights = (coordinates - patch.origin) @ patch.normal
    return bool(np.abs(heights).max() <= _ROUNDING * np.abs(coordinates).max())


def _shared_length(segment: Floats, others: Floats) -> float:
    length = lengths_of(segment[None])[0]
    direction = (segment[1] - segment[0]) / length
    along = (others - segment[0]) @ direction
    aside = np.linalg.norm(others - segment[0] - along[..., None] * direction, axis=-1)
    in_line = aside.max(axis=1) <= _ROUNDING * np.abs(segment).max() + _IN_LINE * length
    return float(np.ptp(np.clip(along[in_line], 0, length), axis=1).sum())
