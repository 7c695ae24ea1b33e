"""A positive definite function h under a structure's covariance K, by linear programming.

h(r) = h(0) − Σ c (1 − J₀(ωr)) with c ≥ 0, and the remainder R = K − h is nowhere negative. Between
two samples of non-negative weight R may then be dropped, and R(0) acts as one more nugget.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...._arrays import Floats
from ...._averages.covariance_model import Term
from ...._remembering import remembered
from .field import Outline, chord_gap, radial
from .interior_point import least_cost

_BAND = 4 * math.pi  # over the spacing: past the first three shells of a lattice's spectrum
_LEAST_BAND = 3.0  # over the spacing: slower waves cannot tell a sample from its neighbours
_FREQUENCY_STEP = 1.2  # over the diameter: finer gains nothing at the lags within the site
_SLOW_WAVES = np.array([0.125, 0.25, 0.5])  # of a step, for a model with a long range or no sill
_MOST_WAVES = 450  # the programme costs the cube of this
_LAG_STEPS = 0.04, 0.01, 0.7
"""In radians of the fastest wave: the first, its growth with the lag, and the longest. R swings
most at short lags."""
_ROUNDS = 3  # each programme also holds the lags where the last went over K
_ADDED_LAGS = np.array([-0.2, -0.07, 0.0, 0.07, 0.2])  # radians about each of those
_GAP = 1e-4  # of a sample's share of the variance
_TABLE_STEP = 0.15  # radians: cubic interpolation is then off by a millionth of the fastest wave
_TABLE_ROWS = 256  # at a time, to bound the memory
_CHECKS_PER_SAMPLE, _CHECKS = 400, (4000, 400_000)
"""Lags at which h ≤ K is checked. This many keep the slack to about 1e-4 of the bound."""
_BOUNDED = 0.95  # of the tolls' sum: a reward for R(0) beyond it leaves the programme unbounded
_TRUST = 0.85  # in a measured toll, since the trial measure will shift to suit the new h

Toll = Callable[[Outline, Floats], Floats]
"""What a unit of R at each lag takes off the bound. It only steers the fit."""


@dataclass(frozen=True, eq=False)
class Waves:
    """h − h(0), up to a longest lag."""

    frequencies: Floats
    amplitudes: Floats
    longest: float

    def derivative(self, order: int) -> float:
        """No derivative of this even order is larger, in any direction of the plane."""
        mean_cosine = math.comb(order, order // 2) / 2**order
        return float(mean_cosine * self.amplitudes @ self.frequencies**order)

    @remembered
    def band(self) -> float:
        return float(self.frequencies.max(initial=1 / self.longest))

    @property
    def error(self) -> float:
        """The most that `at` is off by."""
        rounding = len(self.amplitudes) * float(np.finfo(float).eps * self.amplitudes.sum())
        return self.derivative(4) * (_TABLE_STEP / self.band) ** 4 / 384 + rounding

    def at(self, lags: Floats) -> Floats:
        position = lags * (self.band / _TABLE_STEP)
        row = position.astype(np.int64)
        t = position - row
        a, b, c, d = self._cubics
        return np.asarray(a[row] + t * (b[row] + t * (c[row] + t * d[row])))

    @remembered
    def _cubics(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Hermite's, between evenly spaced lags."""
        step, key = _TABLE_STEP / self.band, self.frequencies.tobytes()
        parts = range(0, int(self.longest / step) + 3, _TABLE_ROWS)
        values, slopes = np.hstack(
            [_each_wave(key, step, first) @ self.amplitudes for first in parts]
        )
        rise, left, right = np.diff(values), slopes[:-1], slopes[1:]
        return values[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise


@lru_cache(maxsize=16)
def _each_wave(frequencies: bytes, step: float, first: int) -> Floats:
    """Some rows of every wave's values and slopes. A fit tries many mixtures of the same waves."""
    from scipy.special import j0, j1

    speeds = np.frombuffer(frequencies)
    phases = np.outer(step * np.arange(first, first + _TABLE_ROWS), speeds)
    return np.array([j0(phases) - 1, -step * j1(phases) * speeds])


@dataclass(frozen=True, eq=False)
class Minorant:
    term: Term
    outline: Outline
    waves: Waves
    peak: float
    """h(0)."""
    lags: Floats
    """Evenly spaced, from zero to the diameter."""

    @staticmethod
    def fit(term: Term, outline: Outline, count: float, detail: float, toll: Toll) -> Minorant:
        """The h that suits `count` samples of equal weight."""
        checks = int(np.clip(_CHECKS_PER_SAMPLE * count, *_CHECKS))
        lags = np.linspace(0, outline.diameter, checks)
        waves = _best_waves(term, outline, count, detail, toll, lags)
        peak = float(_least_between(term, waves, lags).min())
        return Minorant(term, outline, waves, peak, lags)

    @staticmethod
    def mixed(minorants: Sequence[Minorant], shares: Floats) -> Minorant:
        """A weighted mean of some that were fitted for the same count."""
        first = minorants[0]
        amplitudes = shares @ np.array([each.waves.amplitudes for each in minorants])
        waves = replace(first.waves, amplitudes=amplitudes)
        peak = float(_least_between(first.term, waves, first.lags).min())
        return replace(first, waves=waves, peak=peak)

    def least_remainder(self) -> Floats:
        """The least of R between each lag and the next."""
        return _least_between(self.term, self.waves, self.lags) - self.peak

    def most_remainder(self, term: Term) -> Floats:
        """The most of R there, where K is that of `term`."""
        lags = self.lags
        covariance = radial(term, lags**2)
        ends = covariance - self.waves.at(lags) - self.peak
        # K lies under its chord in r², which bulges by this much over its chord in r.
        bulge = np.abs(np.diff(covariance)) * lags[1] / (4 * (lags[:-1] + lags[1:]))
        return np.asarray(np.maximum(ends[:-1], ends[1:]) + bulge + _sag(self.waves, lags))


def _sag(waves: Waves, lags: Floats) -> float:
    """How far h can stray from the chord of its tabulated values."""
    return waves.derivative(2) * float(lags[1]) ** 2 / 8 + waves.error


def _least_between(term: Term, waves: Waves, lags: Floats) -> Floats:
    squared = lags**2
    covariance, under = radial(term, squared), waves.at(lags)
    ends = covariance - under
    # K stays near its chord, being convex; and above its value at the far end, since it falls.
    convex = np.minimum(ends[:-1], ends[1:]) - chord_gap(term, squared[:-1], squared[1:])
    falling = covariance[1:] - np.maximum(under[:-1], under[1:])
    return np.asarray(np.maximum(convex, falling) - _sag(waves, lags))


def _best_waves(
    term: Term, outline: Outline, count: float, detail: float, toll: Toll, checks: Floats
) -> Waves:
    from scipy.special import j0

    spacing, diameter = outline.spacing(count), outline.diameter
    step = _FREQUENCY_STEP / diameter
    number = math.ceil(min(_BAND / spacing / step, _MOST_WAVES * detail ** (1 / 3)))
    sill = float(radial(term, 0.0))
    scale = sill - float(radial(term, spacing**2))
    waves = Waves(np.empty(0), np.empty(0), diameter)
    if number * step * spacing < _LEAST_BAND or scale <= 0:
        return waves
    frequencies = step * np.append(_SLOW_WAVES, np.arange(1, number + 1))
    band = frequencies[-1]
    lags = _graded(band * diameter) / band
    tolls = toll(outline, lags)
    tolls[0] -= min(1 / count, _BOUNDED * tolls.sum())
    for _ in range(_ROUNDS):
        # Minimise Σ toll × R over R(0) and the amplitudes, with R ≥ 0 at the lags.
        rises = 1 - j0(np.outer(lags, frequencies))
        sizes = rises.max(axis=0)
        rows = np.column_stack([np.ones(len(lags)), rises / sizes])
        gamma = (sill - radial(term, lags**2)) / scale
        found = least_cost(tolls @ rows, rows, gamma, _GAP / count)
        amplitudes = scale * found[1:] / sizes
        waves = Waves(frequencies, amplitudes, diameter)
        left = radial(term, checks**2) - waves.at(checks) - sill + scale * found[0]
        dips = (left[1:-1] < np.minimum(left[:-2], left[2:])) & (left[1:-1] < -scale * _GAP / count)
        if not dips.any():
            break
        added = np.clip(checks[1:-1][dips][:number, None] + _ADDED_LAGS / band, 0, diameter).ravel()
        lags, tolls = np.append(lags, added), np.append(tolls, 0 * added)
    return waves


def _graded(longest: float) -> Floats:
    first, growth, widest = _LAG_STEPS
    lags = [0.0]
    while lags[-1] < longest:
        lags.append(lags[-1] + min(first + growth * lags[-1], widest))
    return np.asarray(np.array(lags) * (longest / lags[-1]))


def even_toll(outline: Outline, lags: Floats) -> Floats:
    """For a trial measure that stays uniform, and so cannot make up for R at any lag."""
    return np.asarray(_rings(outline, lags) * (2 - overlap(outline, lags)))


def likely_toll(outline: Outline, lags: Floats) -> Floats:
    """For one that is yet to be fitted: about how often two random points are each lag apart."""
    rings, inside = _rings(outline, lags), overlap(outline, lags)
    short, rest = rings * inside, rings * (1 - lags / outline.diameter) ** 2 * (1 - inside)
    return np.asarray(short + max(1 - short.sum(), 0.0) * rest / rest.sum())


def measured_toll(points: Floats, masses: Floats) -> Toll:
    """For one that is known, by the mass on each pair of some points at unit scale."""
    apart = np.hypot(*(np.subtract.outer(x, x) for x in points.T)).ravel()
    masses = masses.ravel()

    def toll(outline: Outline, lags: Floats) -> Floats:
        position = np.interp(apart, lags, np.arange(len(lags)))
        row = np.minimum(position.astype(np.int64), len(lags) - 2)
        after = masses * (position - row)
        found = np.bincount(row, masses - after, len(lags)) + np.bincount(row + 1, after, len(lags))
        return np.asarray(_TRUST * found + (1 - _TRUST) * likely_toll(outline, lags))

    return toll


def _rings(outline: Outline, lags: Floats) -> Floats:
    return np.asarray(2 * np.pi * lags * np.gradient(lags) / outline.area)


def overlap(outline: Outline, lags: Floats) -> Floats:
    """The least share of the area that stays in it when moved by a lag, over all directions."""
    return np.maximum(1 - outline.perimeter * lags / (np.pi * outline.area), 0.0)
