"""Which strata are set against each other, when one result cannot show a stratum's spread.

The choice never looks at a value.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Booleans, Floats, Integers
from ..._remembering import remembered
from .plan import rows_of
from .units import Units

_MOST_AT_ONCE = 1000
"""Pairing takes the square of the number of strata, so more than these are first cut in two."""
_TIES = 9
"""A place on a grid, and the eight around it."""


@dataclass(frozen=True)
class Neighbours:
    groups: list[list[int]]
    """Twos, and a three where the number is odd, of strata that each have one result."""
    lenders: dict[int, int]
    """For a stratum with one result among fuller ones, the nearest stratum that has any."""

    @remembered
    def partners(self) -> dict[int, list[int]]:
        grouped = {h: [k for k in group if k != h] for group in self.groups for h in group}
        return grouped | {h: [lender] for h, lender in self.lenders.items()}

    @remembered
    def blocks(self) -> list[Integers]:
        """The twos, and then the threes, with a row for each group."""
        sized = [[group for group in self.groups if len(group) == size] for size in (2, 3)]
        return [np.array(groups) for groups in sized if groups]

    @remembered
    def loans(self) -> Integers:
        """Two rows: the strata that borrow, and their lenders."""
        return np.array([[*self.lenders], [*self.lenders.values()]], dtype=np.int64)


def neighbours_of(units: Units, used: Booleans) -> Neighbours:
    counts = units.by_stratum(used)
    groups: list[list[int]] = []
    lenders: dict[int, int] = {}
    if not np.any(counts == 1):
        return Neighbours(groups, lenders)
    centres = _centres(units)
    # A stratum that crosses zones goes with the zone of its single result.
    zones = list(units.stratum_zones)
    for i in np.flatnonzero(used & (counts[units.stratum] == 1)):
        zones[units.stratum[i]] = units.zones[i]
    alone: list[int] = []
    for strata in rows_of(zones, counts > 0).values():
        single = [h for h in strata if counts[h] == 1]
        if len(single) >= max(2, len(strata) / 2):
            groups += _pairs(np.array(single), centres)
        elif len(strata) > 1:
            lenders |= _nearest(single, np.array(strata), centres)
        else:
            alone += single
    return Neighbours(groups, lenders | _nearest(alone, np.flatnonzero(counts), centres))


def _nearest(strata: list[int], among: Integers, centres: Floats) -> dict[int, int]:
    """For each stratum, the nearest other one. Of equals, the first by name."""
    if not strata or len(among) < 2:
        return {}
    _, found = KDTree(centres[among]).query(centres[strata], min(_TIES, len(among)))
    return {
        h: int(others[np.argmin(np.where(others == h, np.inf, _gaps(centres[others], centres[h])))])
        for h, others in zip(strata, np.sort(among[found]), strict=True)
    }


def _centres(units: Units) -> Floats:
    """The middle of each stratum's planned points; without coordinates, its place by name."""
    if units.points is not None:
        placed = np.isfinite(units.points.sum(axis=1))
        if (counts := units.by_stratum(placed)).all():
            sums = [units.by_stratum(np.where(placed, axis, 0)) for axis in units.points.T]
            centres = np.column_stack(sums) / counts[:, None]
            if units.in_degrees:
                centres[:, 0] *= np.cos(np.radians(centres[:, 1].mean()))
            return centres
    return np.arange(len(units.strata), dtype=float)[:, None]


def _pairs(strata: Integers, centres: Floats) -> list[list[int]]:
    """From the outside in, so that no stratum is left with only distant ones to pair with."""
    if len(strata) > _MOST_AT_ONCE:
        along = centres[strata, np.argmax(np.ptp(centres[strata], axis=0))]
        # The first half is even, so that no cut makes a three.
        halves = np.split(strata[np.argsort(along, kind="stable")], [len(strata) // 4 * 2])
        return [pair for half in halves for pair in _pairs(half, centres)]
    left, pairs = strata, []
    while len(left) > 3:
        places = centres[left]
        outermost = int(np.argmax(_gaps(places, places.mean(axis=0))))
        gaps = _gaps(places, places[outermost])
        gaps[outermost] = np.inf
        chosen = [outermost, int(np.argmin(gaps))]
        pairs.append(left[chosen].tolist())
        left = np.delete(left, chosen)
    return [*pairs, left.tolist()]


def _gaps(places: Floats, origin: Floats) -> Floats:
    return np.asarray(sum((axis - at) ** 2 for axis, at in zip(places.T, origin, strict=True)))
