"""Which strata are set against each other, when one result cannot show a stratum's spread.

The choice never looks at a value.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Booleans, Floats
from .plan import rows_of
from .units import Units


@dataclass(frozen=True)
class Neighbours:
    groups: list[list[int]]
    """Twos, and a three where the number is odd, of strata that each have one result."""
    lenders: dict[int, int]
    """For a stratum with one result among fuller ones, the nearest stratum that has any."""

    def of(self, stratum: int) -> list[int]:
        if stratum in self.lenders:
            return [self.lenders[stratum]]
        group = next((group for group in self.groups if stratum in group), [])
        return [other for other in group if other != stratum]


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
    for strata in rows_of(zones, counts > 0).values():
        single = [h for h in strata if counts[h] == 1]
        if len(single) >= max(2, len(strata) / 2):
            groups += _pairs(single, centres)
            continue
        for h in single:
            near = strata if len(strata) > 1 else np.flatnonzero(counts).tolist()
            if others := [other for other in near if other != h]:
                lenders[h] = others[int(np.argmin(_gaps(centres[others], centres[h])))]
    return Neighbours(groups, lenders)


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


def _pairs(strata: list[int], centres: Floats) -> list[list[int]]:
    """From the outside in, so that no stratum is left with only distant ones to pair with."""
    left, pairs = np.array(strata), []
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
    return np.asarray(((places - origin) ** 2).sum(axis=1))
