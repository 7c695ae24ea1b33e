"""The bound on the error that comes from ground left uncovered: excluded, or far from any sample.

For any trial measure ν of unit mass, σ² ≥ C₀ Σλ² + 2 Σ λ (Kν − k) − ν·K·ν + K̄(V, V). With a
nugget it holds for weights of any sign.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._arrays import Floats, Integers
from ...._averages.covariance_model import Term
from ...._kriging.area_mean import mean_to
from .dual import Dual, Potential
from .field import Field, Outline, chord_gap, radial
from .raster import Raster
from .relaxation import Support, exchanged, relaxed_weights

_NODES = 1_000_000  # of the raster: the slack between them is about 1e-5 of the sill
_WEIGHTS = 900  # in the programme, which costs their cube
_ROUGH_NODES, _ROUGH_WEIGHTS = 50_000, 250  # enough to tell whether negative weights pay
_LEAST_NOISE = 1e-4  # of the rise: with none, signed weights would have no limit
_ROUNDS = 4  # each moves the idle candidates to where the last left the potential worst
_SCALES = 1.0, 0.95, 0.85, 0.7, 0.5, 0.3, 0.1
"""Of the trial error. Very many samples would exploit its ripples, and a smaller one has less."""
_BINS = 8  # of lags to a cell's diagonal: more would tighten the ripples by little
_PAIRS = 2_000_000  # of an existing sample and a node at a time, to bound the memory


def coverage_duals(field: Field, counts: Integers, *, signed: bool) -> list[Dual]:
    raster, covariance = Raster(field, _NODES), field.highest
    nuggets = np.array([pool.nugget for pool in field.pools])
    most = int(_WEIGHTS * field.detail**0.5)
    support = Support.of(raster, counts, 1.0, most)
    expected = (nuggets.mean() + covariance.rise_over(field.hull) / most) / most
    for round_ in range(_ROUNDS):
        weights = relaxed_weights(
            raster,
            support,
            lambda spots: covariance.matrix(raster.place(spots)),
            nuggets,
            counts,
            signed=signed,
            expected=expected,
        )
        masses = raster.spread(support.spots, weights)
        potential = raster.convolution(raster.covariance, masses) - raster.to_area
        if round_ + 1 < _ROUNDS:
            support = exchanged(raster, support, weights, potential, signed)
    return _checked(raster, masses, potential, signed)


def signed_gain(field: Field, counts: Integers) -> float:
    """How much lower the relaxed design's variance is, when its weights may be negative."""
    raster, covariance = Raster(field, _ROUGH_NODES), field.highest
    support, rise = (
        Support.of(raster, counts, 1.0, _ROUGH_WEIGHTS),
        covariance.rise_over(field.hull),
    )
    nuggets = np.maximum([pool.nugget for pool in field.pools], _LEAST_NOISE * rise)
    to_area = raster.interpolate(raster.to_area, support.spots)

    def among(spots: Floats) -> Floats:
        return covariance.matrix(raster.place(spots))

    def variance(signed: bool) -> float:
        weights = relaxed_weights(
            raster, support, among, nuggets, counts, signed=signed,
            expected=(nuggets.mean() + rise / _ROUGH_WEIGHTS) / _ROUGH_WEIGHTS,
        )  # fmt: skip
        new, old = np.split(weights, [len(support.candidates)])
        spread = np.bincount(support.candidate_pools, np.abs(new), len(counts))
        noise = nuggets @ (spread**2 / counts.clip(1)) + nuggets[support.existing_pools] @ old**2
        potential = covariance.potential(raster.place(support.spots), weights)
        return float(noise + weights @ (potential - 2 * to_area))

    return variance(signed=False) - variance(signed=True)


def _checked(raster: Raster, masses: Floats, potential: Floats, signed: bool) -> list[Dual]:
    field = raster.field
    ripples = raster.convolution.spectrum(
        lambda i, j: raster.summed(i, j, lambda *at: _ripple(raster, *at), field.highest.terms)
    )
    doubt = raster.convolution(ripples, np.abs(masses))
    excess = _excess(raster, float(ripples[0, 0].real))
    below, above = potential - doubt - raster.shortfall, -(potential + doubt + excess)
    lowest = [raster.lowest(below, footprint) for footprint in raster.footprints]
    highest = [-raster.lowest(above, footprint) for footprint in raster.footprints]
    at_existing = field.by_pool(_at_existing(raster, masses))

    mass = float(np.abs(masses).sum())
    to_area = float(np.sum(masses * raster.to_area))
    energy = float(np.sum(masses * potential)) + to_area
    to_area += mass * max(raster.shortfall, excess)
    return [
        Dual(
            t * (2 - t) * field.mean.within
            - t * t * energy
            - 2 * t * (1 - t) * to_area
            - mass**2 * field.rounding,
            tuple(
                Potential(pool.share, pool.nugget, t * at, t * low, t * high if signed else None)
                for pool, at, low, high in zip(
                    field.pools, at_existing, lowest, highest, strict=True
                )
            ),
        )
        for t in (_SCALES if signed else _SCALES[:1])
    ]


def _ripple(raster: Raster, term: Term, squared: Floats) -> Floats:
    """The most that K differs from its interpolant, in any cell with a corner at this lag.

    It is above by at most its drop over the cell's scatter, and below by at most the gap under
    its chord between the cell's nearest and farthest corners.
    """
    width = raster.diagonal(term) / _BINS
    bins = (np.sqrt(squared) / width).astype(np.int64)
    nearest = width * np.arange(bins.max() + 1)
    drop = radial(term, nearest**2) - radial(term, nearest**2 + raster.scatter(term))
    along = np.linspace(nearest**2, (nearest + (_BINS + 1) * width) ** 2, _BINS + 1)
    values = radial(term, along)
    gap = np.max(np.linspace(values[0], values[-1], _BINS + 1) - values, axis=0)
    gap += chord_gap(term, along[:-1], along[1:]).max(axis=0)
    # The cell comes nearest anywhere from a diagonal before this lag to the lag itself.
    worst = np.pad(np.maximum(drop, gap), (_BINS, 0))
    return np.asarray(sliding_window_view(worst, _BINS + 1).max(axis=1)[bins])


def _excess(raster: Raster, all_ripples: float) -> float:
    """The most by which `to_area`, interpolated, exceeds k."""
    total = all_ripples / raster.cells
    for term in raster.field.highest.terms:
        outline, scatter = Outline.of(raster.field, term), raster.scatter(term)
        farthest = (outline.diameter + 3 * scatter**0.5) ** 2
        total += np.pi * scatter * float(radial(term, 0.0) - radial(term, farthest)) / outline.area
    return float(total) * raster.field.mean.peak


def _at_existing(raster: Raster, masses: Floats) -> Floats:
    """Kν − k, exactly."""
    covariance, existing = raster.field.highest, raster.field.existing
    if not len(existing):
        return np.empty(0)
    nodes = np.flatnonzero(masses)
    sources, weights = raster.place(raster.spots(nodes)), masses.ravel()[nodes]
    batches = np.array_split(existing, len(existing) * len(nodes) // _PAIRS + 1)
    potential = np.concatenate([covariance.matrix(batch, sources) @ weights for batch in batches])
    return np.asarray(potential - mean_to(covariance, existing, raster.field.mean))
