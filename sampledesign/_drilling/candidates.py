"""Holes to choose among: scattered through the solid, or near one that is being moved."""

from __future__ import annotations

import numpy as np

from .._arrays import Floats
from .._geometry.solid import Solid
from .holes import Driller, Hole

_ROUNDS = 12  # of scattering, before what has been found must do
FEWEST_IN_ZONE = 40
_TURN = 0.35  # radians, at a reach of one spacing
_LEAST_TURN = 0.02  # since angles are set in whole degrees


def points_in(solid: Solid, count: int, random: np.random.Generator) -> Floats:
    """Uniform, however thin the solid: they are thrown on chords across it."""
    axes = np.linalg.eigh(solid.spread)[1].T
    along = (solid.vertices - solid.centroid) @ axes[1:].T
    for lines in count * 4 ** np.arange(1, 6):
        origins = solid.centroid + random.uniform(along.min(0), along.max(0), (lines, 2)) @ axes[1:]
        if len((chords := solid.chords(origins, axes[0])).line) >= count:
            break
    if not len(chords.line):
        return solid.vertices[random.integers(len(solid.vertices), size=count)]
    lengths = chords.end - chords.start
    picks = random.choice(len(lengths), count, p=lengths / lengths.sum())
    depths = chords.start[picks] + random.random(count) * lengths[picks]
    return np.asarray(origins[chords.line[picks]] + depths[:, None] * axes[0])


def random_angles(
    driller: Driller, count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Many lie on the rig's limits of dip, where the best ones often do."""
    low, high = driller.rig.dips
    dips = low + (high - low) * random.uniform(-0.15, 1.15, count)
    return driller.allowed(random.uniform(*driller.rig.azimuths, count), dips)


def scattered(
    driller: Driller, shares: Floats, count: int, random: np.random.Generator
) -> list[Hole]:
    """About `count` holes, aimed at each zone by its share. A zone out of reach gets none."""
    holes: list[Hole] = []
    for zone, solid in enumerate(driller.solids):
        wanted, found = max(round(count * shares[zone]), FEWEST_IN_ZONE), []
        for _ in range(_ROUNDS):
            points = points_in(solid, wanted, random)
            if (pads := driller.rig.pads) is None:
                tried = driller.through(points, *random_angles(driller, wanted, random))
            else:
                own = random.integers(len(pads.ids), size=wanted)
                tried = driller.from_pads(own, *driller.angles(points - pads.points[own]))
            found += [hole for hole in tried if hole and zone in hole.zones]
            if len(found) >= wanted:
                break
        holes += found[:wanted]
    distinct = {(*hole.collar, hole.azimuth, hole.dip): hole for hole in holes}
    return [each for hole in distinct.values() for each in (hole, *driller.stops(hole)[-2:])]


def near(
    driller: Driller, hole: Hole, count: int, step: float, reach: float, random: np.random.Generator
) -> list[Hole]:
    """Moved holes, which end about where this one does; and the hole itself, ended elsewhere."""
    same, *others = [
        [each, *driller.stops(each)] if each else []
        for each in _moved(driller, hole, count, step, reach, random)
    ]
    ends = [each for each in same if each.length != hole.length]
    if same and same[0].length == hole.length:
        return ends + [each[0] for each in others if each]
    return ends + [min(each, key=lambda h: abs(h.length - hole.length)) for each in others if each]


def _moved(
    driller: Driller, hole: Hole, count: int, step: float, reach: float, random: np.random.Generator
) -> list[Hole | None]:
    """The first is the hole at its full length. The others are shifted by about `step`, or turned
    about the collar or the intercept, or both."""
    rig = driller.rig
    sizes = np.exp(random.uniform(-1.2, 0.3, (count, 1)))
    shifts, turns = sizes * random.normal(size=(2, count, 3))
    shifts[0], kind = 0.0, np.arange(count) % 6
    if rig.pads is not None:
        pads = np.full(count, hole.pad)
        # Half of the other pads that are tried are neighbours, which see the ore from a like angle.
        gaps = np.linalg.norm(rig.pads.points - hole.collar, axis=1)
        pads[kind == 4] = random.choice(np.argsort(gaps)[:7], (kind == 4).sum())
        pads[kind == 5] = random.integers(len(gaps), size=(kind == 5).sum())
        aims = hole.pierce + step * shifts - rig.pads.points[pads]
        azimuths, dips = driller.angles(aims)
        azimuths[0], dips[0] = hole.azimuth, hole.dip
        return driller.from_pads(pads, azimuths, dips)
    can_turn = rig.dips[0] < rig.dips[1] or (rig.dips[0] < 90 and np.ptp(rig.azimuths) > 0)
    turned = (kind >= 2) & can_turn
    azimuths, dips = driller.angles(hole.direction + max(_TURN * reach, _LEAST_TURN) * turns)
    azimuths, dips = np.where(turned, azimuths, hole.azimuth), np.where(turned, dips, hole.dip)
    points = hole.pierce + step * shifts * ~(turned & (kind == 2))[:, None]
    # A collar that the ground rules hem in can still swing its hole.
    swung = turned & (kind == 3)
    points[swung] = hole.collar + hole.depths.mean() * driller.directions(azimuths, dips)[swung]
    return driller.through(points, azimuths, dips)
