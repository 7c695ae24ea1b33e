"""The path of a drillhole, from its surveys. Positions are (x, y, z), with z up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._remembering import remembered
from .cores import cut_evenly


def heading(azimuths: Floats, dips: Floats) -> Floats:
    """Unit vectors (east, north, up), from degrees clockwise of north and below the horizontal."""
    azimuths, dips = np.radians(azimuths), np.radians(dips)
    level = np.where(np.abs(dips) == np.pi / 2, 0.0, np.cos(dips))
    return np.stack([level * np.sin(azimuths), level * np.cos(azimuths), -np.sin(dips)], axis=-1)


def doglegs(directions: Floats) -> Floats:
    """The angle from each direction to the next, in radians."""
    half_chords = np.linalg.norm(np.diff(directions, axis=0), axis=1) / 2
    return np.asarray(2 * np.arcsin(np.minimum(half_chords, 1.0)))


@dataclass(frozen=True, eq=False)
class Trace:
    """By minimum curvature: a circular arc joins each station to the next. Past the last one, the
    hole runs straight."""

    collar: Floats
    depths: Floats
    """Of the stations, increasing from zero."""
    directions: Floats
    length: float

    def at(self, depths: Floats) -> Floats:
        leg = np.maximum(np.searchsorted(self.depths, depths, side="right") - 1, 0)
        return np.asarray(self._stations[leg] + self._advance(leg, depths - self.depths[leg]))

    def corners(self, sag: float) -> Floats:
        """The depths, from collar to toe, of a polyline that strays by no more than `sag`."""
        starts = self.depths[self.depths < self.length]
        ends = np.append(starts[1:], self.length)
        bends = (ends - starts) ** 2 * self._curvatures[: len(starts)] / 8
        counts = np.maximum(np.ceil(np.sqrt(bends / sag)), 1).astype(np.int64)
        return np.append(cut_evenly(starts, ends, counts)[1][:, 0], self.length)

    @remembered
    def _curvatures(self) -> Floats:
        return np.append(doglegs(self.directions) / np.diff(self.depths), 0.0)

    @remembered
    def _normals(self) -> Floats:
        """At each station, the unit vector towards the centre of the arc; zero if it has none."""
        here, there = self.directions, np.vstack([self.directions[1:], self.directions[-1:]])
        aside = there - here * np.sum(here * there, axis=1, keepdims=True)
        return np.asarray(aside / np.maximum(np.linalg.norm(aside, axis=1, keepdims=True), 1e-12))

    @remembered
    def _stations(self) -> Floats:
        steps = self._advance(np.arange(len(self.depths) - 1), np.diff(self.depths))
        return np.asarray(self.collar + np.vstack([np.zeros(3), steps.cumsum(axis=0)]))

    def _advance(self, leg: np.ndarray, along: Floats) -> Floats:
        turn = self._curvatures[leg] * along
        ahead = along * np.sinc(turn / np.pi)
        aside = along * np.sin(turn / 2) * np.sinc(turn / (2 * np.pi))
        return np.asarray(
            ahead[:, None] * self.directions[leg] + aside[:, None] * self._normals[leg]
        )


def thinned(points: Floats, tolerance: float) -> Floats:
    """A polyline with few of its vertices, by the method of Douglas and Peucker."""
    kept, waiting = {0, len(points) - 1}, [(0, len(points) - 1)]
    while waiting:
        first, last = waiting.pop()
        if last - first < 2:
            continue
        offsets, chord = points[first + 1 : last] - points[first], points[last] - points[first]
        aside = offsets - np.outer(offsets @ chord / (chord @ chord or 1.0), chord)
        squares = np.einsum("pi,pi->p", aside, aside)
        if squares.max() > tolerance**2:
            kept.add(middle := first + 1 + int(squares.argmax()))
            waiting += [(first, middle), (middle, last)]
    return points[sorted(kept)]
