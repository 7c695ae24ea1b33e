"""Uniform random points in polygons."""

from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .edges import Area

_MOST_TRIES = 2_000_000
"""In one round. What is still not hit is a sliver thinner than the rounding of its coordinates."""
_WELL_FILLED = 0.2
"""The share of its bounding box above which a polygon needs no turned rectangle."""


class Scatter:
    """Draws by rejection from each part's tightest rectangle."""

    def __init__(self, areas: Sequence[Area]) -> None:
        self._parts, owners = shapely.get_parts(list(areas), return_index=True)
        shapely.prepare(self._parts)
        areas_of_parts = shapely.area(self._parts)
        self._sizes = np.concatenate([[0.0], np.cumsum(areas_of_parts)])
        self._firsts = np.searchsorted(owners, np.arange(len(areas) + 1))
        bounds = shapely.bounds(self._parts)
        sides = bounds[:, 2:] - bounds[:, :2]
        self._frames = np.concatenate([bounds[:, None, :2], sides[:, None] * np.eye(2)], axis=1)
        """For each part, a corner and the two sides of a rectangle that holds it."""
        for part in np.flatnonzero(~(areas_of_parts > _WELL_FILLED * sides.prod(axis=1))):
            self._frames[part] = _turned_frame(self._parts[part])

    def draw(self, which: Integers, rng: np.random.Generator) -> Floats:
        """One independent point in each of the areas with these indices."""
        first, end = self._firsts[which], self._firsts[which + 1]
        level = rng.uniform(self._sizes[first], self._sizes[end])
        parts = np.clip(np.searchsorted(self._sizes, level) - 1, first, end - 1)
        points = np.empty((len(which), 2))
        pending = np.arange(len(which))
        tries = 1
        while len(pending):
            frames = self._frames[parts[pending]]
            trial = frames[:, None, 0] + rng.random((len(pending), tries, 2)) @ frames[:, 1:]
            hit = shapely.contains_xy(
                self._parts[parts[pending], None], trial[..., 0], trial[..., 1]
            )
            points[pending] = trial[np.arange(len(pending)), hit.argmax(axis=1)]
            pending = pending[~hit.any(axis=1)]
            if tries * len(pending) > _MOST_TRIES:
                inside = shapely.point_on_surface(self._parts[parts[pending]])
                points[pending] = shapely.get_coordinates(inside)
                break
            tries *= 2
        return points


def _turned_frame(part: Area) -> Floats:
    hull = shapely.get_coordinates(part.convex_hull)
    axes = np.linalg.svd(hull - hull.mean(axis=0), full_matrices=False)[2]
    spread = (hull - hull[0]) @ axes.T
    corner = hull[0] + spread.min(axis=0) @ axes
    return np.vstack([corner, np.ptp(spread, axis=0)[:, None] * axes])
