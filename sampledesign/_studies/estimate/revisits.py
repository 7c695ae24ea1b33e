"""Which samples of two visits were taken at the same points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Floats, Integers
from ..._files.names import group_key, matches
from .units import Units

_SAME, _NEAR = 1e-3, 0.15
"""Of the points' spacing: the rounding of a coordinate, and the error of finding a point again."""
_BY_CHANCE = 0.3
"""Points drawn afresh under the old ids fall near the old ones less often than this."""


def revisited(now: Units, before: Units, *, named: bool, notes: list[str]) -> Integers:
    """For each unit of this visit, the same one at the earlier visit, or -1."""
    twins = _namesakes(now, before) if named else np.full(len(now.names), -1)
    if now.points is None or before.points is None or not _spacing(now.points):
        if not named:
            notes.append(
                "The visits share neither ids nor coordinates, so they were taken as independent. "
                "If the points are the same, give them ids: the error is then usually smaller."
            )
        return twins
    spacing = _spacing(now.points)
    gaps = np.hypot(*(now.points - before.points[twins]).T) / spacing
    # Every design calls its points N001, N002 and so on, so an id alone proves nothing.
    shifted = (twins >= 0) & (gaps > _SAME)
    elsewhere = shifted & (gaps > _NEAR)
    if elsewhere.sum() > (1 - _BY_CHANCE) * shifted.sum():
        elsewhere = shifted
    twins[elsewhere] = -1
    free = np.isfinite(before.points.sum(axis=1))
    free[twins[twins >= 0]] = False
    unmatched = np.flatnonzero(twins < 0)
    found = within(before.points, now.points[unmatched], _SAME * spacing)
    for i, near in zip(unmatched, found, strict=True):
        if near := [j for j in near if free[j]]:
            twins[i] = near[np.argmin(np.hypot(*(before.points[near] - now.points[i]).T))]
            free[twins[i]] = False
    if count := np.count_nonzero(elsewhere & (twins < 0)):
        notes.append(
            f"{count:,} of the ids occur at both visits, but at different coordinates. They were "
            "taken as different points."
        )
    return twins


def within(points: Floats, places: Floats, distance: float) -> Iterator[list[int]]:
    """For each place, the points that are so near it. Either may lack its coordinates."""
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    tree = KDTree(points[placed])
    for place in places:
        near = tree.query_ball_point(place, distance) if np.isfinite(place).all() else []
        yield placed[sorted(near)].tolist()


def _namesakes(now: Units, before: Units) -> Integers:
    """Where ids start again in each stratum, the stratum is part of the name."""
    repeats = any(len(set(units.names)) < len(units.names) for units in (now, before))
    ours, theirs = (
        [
            f"{group_key(units.strata[h])} # {name}" if repeats else name
            for name, h in zip(units.names, units.stratum, strict=True)
        ]
        for units in (now, before)
    )
    index, found = {name: i for i, name in enumerate(theirs)}, matches(ours, theirs)
    uses = Counter(found)
    twins = np.array([index[name] if name and uses[name] == 1 else -1 for name in found])
    if now.points is None or before.points is None:
        # A point stays in its stratum, unless the strata have all been named afresh.
        known = {group_key(name) for name in before.strata}
        for i in np.flatnonzero(twins >= 0):
            own = group_key(now.strata[now.stratum[i]])
            if own in known and own != group_key(before.strata[before.stratum[twins[i]]]):
                twins[i] = -1
    return twins


def _spacing(points: Floats) -> float:
    placed = points[np.isfinite(points).all(axis=1)]
    if len(placed) < 2:
        return 0.0
    sides = np.ptp(placed, axis=0)
    return float(max(np.sqrt(sides.prod() / len(placed)), sides.max() / len(placed)))
