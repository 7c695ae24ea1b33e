"""Grade that goes with the thickness of a vein, as where a reef is richer in its pinches.

Holes meet thin and thick parts by their area, but the metal goes by their volume, and kriging about
one mean then leans towards the thin parts. So a power f of the thickness becomes a drift: the
weights must give its mean over the solid. With f = 1/t, that is the classical estimate by
accumulation, grade times thickness.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._geometry.solid import Solid

_POWERS = (-1, 0, 1)  # zero stands for the logarithm
_LINES = 60_000  # across a solid, for the mean of f
_THINNEST = 0.02  # of the volume: a feather edge would otherwise set the slope
_LEAST_VARIATION = 0.15  # of the thickness at the composites: with less, no slope can be told
_FEWEST_HOLES, _CLEAR = 6, 3.0  # and standard errors of the slope


@dataclass(frozen=True, eq=False)
class ThicknessDrift:
    solids: Sequence[Solid]
    power: int
    least: float
    chords: Sequence[Floats]
    """The lengths of even lines across each solid."""

    def at(self, points: Floats) -> Floats:
        return self.of(_thickness(self.solids, points))

    def of(self, thickness: Floats) -> Floats:
        thickness = np.maximum(thickness, self.least)
        return np.asarray(thickness ** float(self.power) if self.power else np.log(thickness))

    @property
    def means(self) -> Floats:
        """Over each solid."""
        return np.array([np.average(self.of(own), weights=own) for own in self.chords])


def thickness_drift(
    solids: Sequence[Solid],
    points: Floats,
    values: Floats,
    holes: int,
    whitened: Callable[[Floats], Floats],
) -> tuple[ThicknessDrift, float] | None:
    """The drift that these values clearly show, and the share of their variation that it explains.

    `whitened` takes columns with a row for each composite to rows with independent, equal errors.
    """
    if holes < _FEWEST_HOLES or not solids or any(solid.normal is None for solid in solids):
        return None
    thickness = _thickness(solids, points)
    if thickness.std() <= _LEAST_VARIATION * thickness.mean():
        return None
    chords = [_chords_across(solid) for solid in solids]
    every = np.concatenate(chords)
    least = float(np.quantile(every, _THINNEST, weights=every, method="inverted_cdf"))
    drifts = [ThicknessDrift(solids, power, least, chords) for power in _POWERS]
    functions = np.column_stack([drift.of(thickness) for drift in drifts])
    columns = whitened(np.column_stack([np.ones(len(values)), values, functions]))
    ones, columns = columns[:, 0], columns[:, 1:]
    columns -= np.outer(ones, ones @ columns) / (ones @ ones)
    squares = (columns**2).sum(axis=0).clip(1e-300)
    explained = (columns[:, 0] @ columns[:, 1:]) ** 2 / squares[0] / squares[1:]
    best = int(explained.argmax())
    is_clear = explained[best] * (len(ones) - 2) > _CLEAR**2 * (1 - explained[best])
    # Beyond the thicknesses that were drilled, the slope would be a guess.
    is_within = functions[:, best].min() < drifts[best].means.mean() < functions[:, best].max()
    return (drifts[best], float(explained[best])) if is_clear and is_within else None


def _thickness(solids: Sequence[Solid], points: Floats) -> Floats:
    """Of whichever solid each point lies in, square to its plane."""
    return np.asarray(sum(s.width_at(points, s.normal) for s in solids if s.normal is not None))


def _chords_across(solid: Solid) -> Floats:
    axes = np.linalg.eigh(solid.spread)[1].T
    along = (solid.vertices - solid.centroid) @ axes[1:].T
    even = np.outer(np.arange(_LINES) + 0.5, [1 / _LINES, 0.6180339887]) % 1
    origins = solid.centroid + (along.min(axis=0) + even * np.ptp(along, axis=0)) @ axes[1:]
    chords = solid.chords(origins, axes[0])
    return chords.end - chords.start
