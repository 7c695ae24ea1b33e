"""Grade that goes with the thickness of a vein, as where a reef is richer in its pinches.

Holes meet thin and thick parts by their area, but the metal goes by their volume, and kriging about
one mean then leans towards the thin parts. So a power f of the thickness becomes a drift: the
weights must give its mean over the solid. With f = 1/t, that is the classical estimate by
accumulation, grade times thickness. The assays seldom tell one power from another, so the others
add to the variance as far as the weights miss their means, as where thin ore is undrilled.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Floats
from .._geometry.solid import Solid

POWERS = (-1, 0, 1)  # zero stands for the logarithm
_LINES = 60_000  # across a solid, for the mean of f
_THINNEST = 0.02  # of the volume: a feather edge would otherwise set the slope
# Of the thickness. With less at the composites, no slope can be told; in the solid, none matters.
_LEAST_SEEN, _LEAST_VARIATION = 0.03, 0.15
_FEWEST_HOLES, _CLEAR = 6, 3.0  # and standard errors of the slope


@dataclass(frozen=True, eq=False)
class ThicknessDrift:
    solids: Sequence[Solid]
    least: float
    chords: Sequence[tuple[Floats, Floats]]
    """Even lines across each solid: the length of each, and a point on it."""
    precisions: Floats
    """For each power, one over the square of its slope; but zero for the likeliest."""

    @property
    def likeliest(self) -> int:
        return int(self.precisions.argmin())

    def at(self, points: Floats) -> Floats:
        """A column for each power."""
        return self.of(_thickness(self.solids, points) if len(points) else np.empty(0))

    def of(self, thickness: Floats) -> Floats:
        thickness = np.maximum(thickness, self.least)
        return np.column_stack([thickness ** float(p) if p else np.log(thickness) for p in POWERS])

    @property
    def means(self) -> Floats:
        """A row for each solid."""
        return np.array([np.average(self.of(own), 0, own) for own, _ in self.chords])

    def share_beyond(self, points: Floats) -> float:
        """Of the volume, that is clearly thinner or thicker than at any of these points."""
        every = np.concatenate([lengths for lengths, _ in self.chords])
        seen = _thickness(self.solids, points)
        beyond = (every < 0.95 * seen.min()) | (every > 1.05 * seen.max())
        return float(every[beyond].sum() / every.sum())

    def in_blocks(
        self, solid: int, centres: Floats, centroids: Floats, size: Sequence[float]
    ) -> Floats:
        """The means over blocks of one solid. One that no line meets is read at its centroid."""
        lengths, points = self.chords[solid]
        block = KDTree(centres / size).query(points / size, p=np.inf)[1]
        totals = np.bincount(block, lengths, len(centres))
        found = np.zeros((len(centres), len(POWERS)))
        np.add.at(found, block, self.of(lengths) * (lengths / totals[block])[:, None])
        found[totals == 0] = self.at(centroids[totals == 0])
        return found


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
    if thickness.std() <= _LEAST_SEEN * thickness.mean():
        return None
    chords = [_chords_across(solid) for solid in solids]
    every = np.concatenate([lengths for lengths, _ in chords])
    if all(own.std() <= _LEAST_VARIATION * own.mean() for own in (thickness, every)):
        return None
    least = float(np.quantile(every, _THINNEST, weights=every, method="inverted_cdf"))
    drift = ThicknessDrift(solids, least, chords, np.zeros(len(POWERS)))
    functions = drift.of(thickness)
    columns = whitened(np.column_stack([np.ones(len(values)), values, functions]))
    ones, columns = columns[:, 0], columns[:, 1:]
    columns -= np.outer(ones, ones @ columns) / (ones @ ones)
    squares = (columns**2).sum(axis=0).clip(1e-300)
    slopes = columns[:, 0] @ columns[:, 1:] / squares[1:]
    explained = slopes**2 * squares[1:] / squares[0]
    best = int(explained.argmax())
    if explained[best] * (len(ones) - 2) <= _CLEAR**2 * (1 - explained[best]):
        return None
    precisions = 1 / (slopes**2).clip(1e-300)
    precisions[best] = 0.0
    return replace(drift, precisions=precisions), float(explained[best])


def _thickness(solids: Sequence[Solid], points: Floats) -> Floats:
    """Of whichever solid each point lies in, square to its plane."""
    return np.asarray(sum(s.width_at(points, s.normal) for s in solids if s.normal is not None))


def _chords_across(solid: Solid) -> tuple[Floats, Floats]:
    axes = np.linalg.eigh(solid.spread)[1].T
    along = (solid.vertices - solid.centroid) @ axes[1:].T
    even = np.outer(np.arange(_LINES) + 0.5, [1 / _LINES, 0.6180339887]) % 1
    origins = solid.centroid + (along.min(axis=0) + even * np.ptp(along, axis=0)) @ axes[1:]
    chords = solid.chords(origins, axes[0])
    lengths = chords.end - chords.start
    depths = chords.start + lengths * (chords.line * 2**0.5 % 1)
    return lengths, origins[chords.line] + depths[:, None] * axes[0]
