"""Straight holes that the rig can drill, and the composites that they yield."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from .._arrays import Booleans, Floats, Integers
from .._geometry.cores import composite_counts, cut_evenly
from .._geometry.packing import AT_THE_LIMIT
from .._geometry.solid import UP
from .._model.compass import upright
from .._model.orebody import Orebody, Rig
from .._model.site import Site
from .._remembering import remembered

_STAKED_TO = 0.1  # of the length unit, or finer on a site that is only a few units wide
_STEPS_ACROSS = 2000
_LEAST_FAN = math.cos(math.radians(5))  # two holes from one collar must part by this much
_GROUND_ROUNDS = 3
_ANGLE_SLACK = math.radians(0.5)  # since angles are set in whole degrees
_geos_lock = threading.Lock()
"""A prepared polygon builds its index as it is used."""


@dataclass(frozen=True, eq=False)
class Hole:
    collar: Floats
    azimuth: float
    dip: float
    direction: Floats
    length: float
    cost: float
    pad: int
    """Its place among the rig's pads; −1 if there are none."""
    zones: Integers
    """Of each composite, from the top down."""
    depths: Floats
    cores: Floats
    """The length of each composite, over `core_length`."""

    @property
    def points(self) -> Floats:
        return self.collar + (self.depths[:, :1] + self.depths[:, 1:]) / 2 * self.direction

    @property
    def lengths(self) -> Floats:
        return self.depths[:, 1] - self.depths[:, 0]

    @property
    def intercept(self) -> float:
        return float(self.lengths.sum())

    @remembered
    def pierce(self) -> Floats:
        """The middle of its composites."""
        return np.asarray(self.collar + self.depths.mean() * self.direction)


def cost_of(holes: Sequence[Hole]) -> float:
    return math.fsum(hole.cost for hole in holes)


class Driller:
    """Every hole that it gives obeys the rig and the ground rules, and cuts a composite.

    Collars and angles are rounded first, so what is judged is what the crew is given.
    """

    def __init__(
        self, site: Site, rig: Rig, min_angles: Sequence[float] = (), thinnest: float = math.inf
    ) -> None:
        """`min_angles` is the least angle to the plane of each zone; by default, none.

        Ore down to the `thinnest` is worth a hole, however thick the rest is.
        """
        assert site.orebody is not None
        self.rig, self._excluded = rig, site.excluded
        self.solids = [zone.solid for zone in site.zones if zone.solid is not None]
        self._core_length = site.zones[0].core_length or 0.0
        self._planes = [
            (zone, normal, math.radians(angle))
            for zone, (solid, angle) in enumerate(zip(self.solids, min_angles, strict=False))
            if angle and (normal := solid.across if rig.min_angle else solid.normal) is not None
        ]
        # A nick in a thick body is a sample only if the outline is right.
        halves = (solid.thickness / 2 for solid in self.solids)
        self._least_intercept = min(self._core_length, thinnest, *halves)
        self._to_compass = upright(site.frame)
        size = max(solid.size for solid in self.solids)
        self._places = -math.floor(math.log10(min(_STAKED_TO, size / _STEPS_ACROSS)) + 1e-9)
        self.min_distance, self._same_collar = site.search.min_distance, size / _STEPS_ACROSS
        self.old_collars = self._collars_of(site.orebody) if self.min_distance else np.empty((0, 2))
        self._old_collars = KDTree(self.old_collars)
        with _geos_lock:
            shapely.prepare(self._excluded)

    @property
    def closest(self) -> float:
        """The least spacing of a grid whose collars keep their distance once they are rounded."""
        return self.min_distance and self.min_distance + 2**0.5 * 10.0**-self._places

    def is_excluded(self, collars: Floats) -> Booleans:
        with _geos_lock:
            return np.asarray(shapely.contains_xy(self._excluded, *collars[:, :2].T))

    def is_near_old(self, collars: Floats) -> Booleans:
        if not len(self.old_collars):
            return np.zeros(len(collars), dtype=bool)
        gaps = self._old_collars.query(collars[:, :2])[0]
        return np.asarray(gaps < AT_THE_LIMIT * self.min_distance)

    def grazes(self, ways: Floats, zone: int) -> Booleans:
        """Whether holes that way meet the plane of a zone at too small an angle."""
        _, normal, angle = next((p for p in self._planes if p[0] == zone), (zone, UP, 0.0))
        return np.asarray(np.abs(ways @ normal) < math.sin(angle - _ANGLE_SLACK))

    def directions(self, azimuths: Floats, dips: Floats) -> Floats:
        turn, tilt = np.radians(azimuths), np.radians(dips)
        level = np.where(np.abs(dips) == 90, 0.0, np.cos(tilt))
        plan = np.column_stack([level * np.sin(turn), level * np.cos(turn)]) @ self._to_compass.T
        return np.column_stack([plan, -np.sin(tilt)])

    def bearings(self, directions: Floats) -> tuple[Floats, Floats]:
        """Their azimuths and dips."""
        east, north = (directions[:, :2] @ self._to_compass).T
        dips = np.degrees(np.arctan2(-directions[:, 2], np.hypot(east, north)))
        return np.degrees(np.arctan2(east, north)) % 360, dips

    def angles(self, directions: Floats) -> tuple[Floats, Floats]:
        """The nearest azimuths and dips that the rig can be set to."""
        return self.allowed(*self.bearings(directions))

    def allowed(self, azimuths: Floats, dips: Floats) -> tuple[Floats, Floats]:
        first, last = self.rig.azimuths
        middle, half = (first + last) / 2, (last - first) / 2
        turn = np.clip((np.round(azimuths) - middle + 180) % 360 - 180, -half, half)
        return np.round(middle + turn, 9) % 360, np.clip(np.round(dips), *self.rig.dips)

    def through(self, points: Floats, azimuths: Floats, dips: Floats) -> list[Hole | None]:
        """Collared where each line meets the surface."""
        surface, ways = self.rig.surface, self.directions(azimuths, dips)
        plan = self._up_to_the_ground(points, ways)[:, :2].round(self._places)
        collars = np.column_stack([plan, surface.elevation(plan).round(self._places + 1)])
        holes = self._drilled(collars, azimuths, dips, np.full(len(plan), -1))
        if len(surface.faces):  # A flat hole on a slope can come out into the air.
            crossed = surface.crossings(collars, ways)
            lengths = np.array([hole.length if hole else 0.0 for hole in holes])[crossed.line]
            emerges = (crossed.distance > 10.0 ** (1 - self._places)) & (crossed.distance < lengths)
            for row in crossed.line[emerges]:
                holes[row] = None
        return holes

    def from_pads(self, pads: Integers, azimuths: Floats, dips: Floats) -> list[Hole | None]:
        assert self.rig.pads is not None
        return self._drilled(self.rig.pads.points[pads], azimuths, dips, pads)

    def stops(self, hole: Hole) -> list[Hole]:
        """The hole ended past each earlier intercept that is well clear of the next."""
        rig, ends = self.rig, hole.depths[:-1, 1]
        clear = hole.depths[1:, 0] - ends > 2 * rig.overrun + self._core_length
        if not (rig.per_length and clear.any()):
            return []
        lasts = np.flatnonzero(clear & (np.cumsum(hole.lengths[:-1]) >= self._least_intercept))
        lengths = self._past(ends[lasts])
        toes = hole.collar + lengths[:, None] * hole.direction
        in_ore = np.any([solid.contains(toes) for solid in self.solids], axis=0)
        return [
            replace(
                hole, length=length, cost=rig.per_hole + rig.per_length * length,
                zones=hole.zones[: last + 1], depths=hole.depths[: last + 1],
                cores=hole.cores[: last + 1],
            )
            for last, length in zip(lasts[~in_ore].tolist(), lengths[~in_ore].tolist(), strict=True)
        ]  # fmt: skip

    def clashes(self, holes: Floats, others: Floats) -> np.ndarray:
        """Which pairs cannot both be drilled. Each row is a collar and then a direction."""
        gaps = np.linalg.norm(holes[:, None, :3] - others[:, :3], axis=2)
        twins = (gaps < self._same_collar) & (holes[:, 3:] @ others[:, 3:].T > _LEAST_FAN)
        if not self.min_distance:
            return np.asarray(twins)
        in_plan = np.linalg.norm(holes[:, None, :2] - others[:, :2], axis=2)
        on_one_pad = (gaps == 0) & (self.rig.pads is not None)
        return np.asarray(twins | ((in_plan < AT_THE_LIMIT * self.min_distance) & ~on_one_pad))

    def _up_to_the_ground(self, points: Floats, ways: Floats) -> Floats:
        surface, back = self.rig.surface, np.full(len(points), np.nan)
        if len(surface.faces):
            crossed = surface.crossings(points, -ways)
            above = crossed.distance > 0
            np.fmin.at(back, crossed.line[above], crossed.distance[above])
        collars = points - back[:, None] * ways
        if (missed := np.isnan(back)).any():
            start = guess = points[missed]
            falling = ways[missed] / np.minimum(ways[missed, 2:], -1e-3)
            for _ in range(_GROUND_ROUNDS):
                guess = start + (surface.elevation(guess) - start[:, 2])[:, None] * falling
            collars[missed] = guess
        return np.asarray(collars)

    def _collars_of(self, orebody: Orebody) -> Floats:
        """In plan. A hole that is known only by its composites is followed up their line."""
        points, names = orebody.composites.points, orebody.composites.holes
        if orebody.traces or not names:
            return np.reshape([trace[0, :2] for trace in orebody.traces.values()], (-1, 2))
        _, tops, counts = np.unique(names, return_index=True, return_counts=True)
        ways = points[tops + counts - 1] - points[tops]
        ways[~ways.any(axis=1)] = -UP
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        return self._up_to_the_ground(points[tops], ways)[:, :2]

    def _past(self, depths: Floats) -> Floats:
        step = 10.0**-self._places
        lengths = (np.ceil((depths + self.rig.overrun) / step - 1e-4) * step).round(self._places)
        return np.minimum(lengths, self.rig.max_length)

    def _drilled(
        self, collars: Floats, azimuths: Floats, dips: Floats, pads: Integers
    ) -> list[Hole | None]:
        rig, ways = self.rig, self.directions(azimuths, dips)
        chords = [solid.chords(collars, ways) for solid in self.solids]
        zone = np.repeat(np.arange(len(chords)), [len(each.line) for each in chords])
        line = np.concatenate([each.line for each in chords])
        start = np.concatenate([each.start for each in chords]).clip(0, rig.max_length)
        end = np.concatenate([each.end for each in chords]).clip(0, rig.max_length)
        order = np.lexsort((start, line))
        zone, line, start, end = zone[order], line[order], start[order], end[order]
        # A hole goes on for no mere stringer, but never stops inside one.
        worth = end - start >= self._least_intercept / 2
        last = np.zeros(len(collars))
        np.maximum.at(last, line[worth], end[worth])
        begun = start <= last[line] + rig.overrun
        np.maximum.at(last, line[begun], end[begun])
        lengths = self._past(last)
        end = np.maximum(np.minimum(end, lengths[line]), start)
        counts = composite_counts(end - start, self._core_length)
        sound = np.bincount(line, end - start, len(last)) >= self._least_intercept
        sound &= ~self.is_excluded(collars) & ~self.is_near_old(collars)
        for index, normal, angle in self._planes:
            own = np.flatnonzero((zone == index) & (counts > 0))
            middles = collars[line[own]] + ((start + end)[own, None] / 2) * ways[line[own]]
            # Where the body is folded, a hole can cross its plane and still follow a limb.
            thickness = self.solids[index].width_at(middles, normal)
            follows = (end - start)[own] * math.sin(angle / 2) > thickness
            sound[line[own[follows | self.grazes(ways[line[own]], index)]]] = False
        chord, depths = cut_evenly(start, end, counts)
        firsts = np.searchsorted(line[chord], np.arange(len(collars) + 1)).tolist()
        zones, cores = zone[chord], np.diff(depths)[:, 0] / self._core_length
        azimuths = np.where(np.abs(dips) == 90, rig.azimuths[0] % 360, azimuths)
        return [
            Hole(
                collars[i], float(azimuths[i]), float(dips[i]), ways[i], length,
                rig.per_hole + rig.per_length * length, int(pads[i]),
                zones[a:b], depths[a:b], cores[a:b],
            )
            if b > a and sound[i] else None
            for i, (length, a, b) in enumerate(
                zip(lengths.tolist(), firsts, firsts[1:], strict=False)
            )
        ]  # fmt: skip


def set_ups(holes: Sequence[Hole]) -> Floats:
    """As `Driller.clashes` takes them."""
    return np.array([(hole.collar, hole.direction) for hole in holes]).reshape(-1, 6)
