"""Bounds for non-negative weights, after the linear-programming bound of sphere packing."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...._arrays import Floats, Integers
from .dual import Dual, Potential, flat_dual
from .field import Field, Outline
from .interior_point import least_cost
from .kernel import Kernel, noises_under
from .minorant import Minorant, Toll, even_toll, likely_toll, measured_toll, overlap
from .raster import Raster
from .relaxation import Support, exchanged, relaxed_weights

_NODES = 1_500_000  # of the raster: the slack between them is a few millionths of the sill
_CANDIDATES_PER_SPACING = 4.0  # with fewer, the potential sags between them near the edge
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 400, 1400  # the programme costs the cube of their number
_LEAST_PER_SAMPLE = 6  # candidates: with fewer, the potential sags between them
_ROUNDS = 2  # the second moves the idle candidates to where the potential sagged
_MOST_TURNS, _CLOSE = 7, 0.01
"""Of the game between h and ν, and the share of the bound that is not worth another turn."""
_GAME_GAP = 1e-6  # of the payoffs' spread: far finer than that
_ROUGHER = 1.6  # times the step between candidates: so few show the lags well enough


def packing_duals(field: Field, counts: Integers) -> list[Dual]:
    """The fitted bound for few samples, the even one for many, and both in between."""
    per_sample = field.is_detailed * _most_candidates(field) / field.even_count(counts)
    duals = fitted_duals(field, counts) if per_sample >= _LEAST_PER_SAMPLE else []
    if per_sample < _CANDIDATES_PER_SPACING**2:
        duals.append(even_dual(field, counts))
    return duals


def even_dual(field: Field, counts: Integers) -> Dual:
    """The bound of a uniform trial measure, which needs only an area and a perimeter.

    With u uniform on the area, σ² ≥ (C₀ + R(0)) Σλ² − 2 max Ru + u·R·u. Where some ground
    counts for more, so it does in u, and u·R·u is at least what each piece has with itself.
    """
    minorants = _minorants(field, counts, [even_toll] * len(field.highest.terms))
    constant = -field.rounding
    for minorant, term in zip(minorants, field.highest.terms, strict=True):
        outline, lags = minorant.outline, minorant.lags
        discs = np.pi * np.diff(lags**2)
        rings = discs / outline.area * field.mean.peak
        most = minorant.most_remainder(term)
        # At worst the area covers just the lags where R is largest. Any level gives a true bound.
        order = np.argsort(-most)
        level = most[order[np.searchsorted(np.cumsum(rings[order])[:-1], 1.0)]]
        constant -= 2 * (level + np.maximum(most - level, 0.0) @ rings)
        least = minorant.least_remainder()
        for share, piece in field.mean.pieces:
            own = Outline.of(field, term, piece)
            constant += share**2 * least @ (discs / own.area * overlap(own, lags[1:]))
    return flat_dual(field, noises_under(field, minorants).tolist(), float(constant))


def fitted_duals(field: Field, counts: Integers) -> list[Dual]:
    """The bound of the best trial measure ν, which knows the edges and the ground rules.

    σ² ≥ (C₀ + R(0)) Σλ² + 2 Σ λ (hν − k) − ν·h·ν + K̄(V, V).
    """
    raster = Raster(field, _NODES)
    count = field.even_count(counts)
    step = math.sqrt(raster.cells / max(count * _CANDIDATES_PER_SPACING**2, _FEWEST_CANDIDATES))
    most = _most_candidates(field)

    rough = Support.of(raster, counts, step * _ROUGHER, int(most / _ROUGHER))
    kernel = _best_kernel(raster, rough, counts)
    support, duals = Support.of(raster, counts, step, most), []
    for round_ in range(_ROUNDS):
        weights = _weights(raster, kernel, support, counts)
        potential, energy = kernel.potential(support.spots, weights)
        potential -= raster.to_area + raster.shortfall
        at_existing = field.by_pool(raster.interpolate(potential, support.existing))
        rows = zip(field.pools, kernel.noises, at_existing, raster.footprints, strict=True)
        potentials = tuple(
            Potential(pool.share, float(noise), existing, raster.lowest(potential, footprint))
            for pool, noise, existing, footprint in rows
        )
        duals.append(Dual(field.mean.within - energy - field.rounding, potentials))
        if round_ + 1 < _ROUNDS:
            support = exchanged(raster, support, weights, potential, False)
    return duals


def _best_kernel(raster: Raster, support: Support, counts: Integers) -> Kernel:
    """h seeks the highest bound, and ν the lowest. Each in turn answers the other's best mixture
    of its earlier answers, since a lone answer overshoots where the spacing is near the range."""
    field = raster.field
    terms, spots = field.mean.covariance.terms, support.spots
    # Very many existing samples are thinned, which is enough to steer the fit.
    kept = np.append(
        np.arange(len(support.candidates)),
        np.arange(
            len(support.candidates), len(spots), len(support.existing) // _FEWEST_CANDIDATES + 1
        ),
    )
    to_area = raster.interpolate(raster.to_area, spots[kept])
    noise_weight = 1 / field.even_count(counts)

    def form(kernel: Kernel) -> Floats:
        """The bound is νᵀ form ν."""
        level = field.mean.within + noise_weight * float(kernel.noises.mean())
        return np.asarray(kernel.among(spots[kept]) - to_area - to_area[:, None] + level)

    answers = [_minorants(field, counts, [likely_toll] * len(terms))]
    best = kernel = Kernel(raster, answers[0])
    forms, shares, measures = [form(kernel)], np.ones(1), np.empty((0, len(kept)))
    reached, ceiling = -math.inf, math.inf
    for turn in range(_MOST_TURNS):
        weights = _weights(raster, kernel, support, counts)[kept]
        measures = np.vstack([measures, weights / weights.sum()])
        payoffs = np.array([np.sum(measures @ each * measures, axis=1) for each in forms])
        if (value := float(shares @ payoffs[:, -1])) > reached:
            best, reached = kernel, value
        if ceiling - reached < _CLOSE * abs(reached) or turn + 1 == _MOST_TURNS:
            break
        pairs = measures.T * _best_mixture(-payoffs.T) @ measures
        tolls = [measured_toll(spots[kept] @ raster.to_unit(term).T, pairs) for term in terms]
        answers.append(_minorants(field, counts, tolls))
        forms.append(form(Kernel(raster, answers[-1])))
        ceiling = min(ceiling, float(np.sum(forms[-1] * pairs)))
        payoffs = np.vstack([payoffs, np.sum(measures @ forms[-1] * measures, axis=1)])
        shares = _best_mixture(payoffs)
        kernel = Kernel(raster, [Minorant.mixed(own, shares) for own in zip(*answers, strict=True)])
    return best


def _best_mixture(payoffs: Floats) -> Floats:
    """The shares of the rows that make the least column largest."""
    positive = 1 + (payoffs - payoffs.min()) / (np.ptp(payoffs) or 1.0)
    rows, columns = payoffs.shape
    shares = least_cost(np.ones(rows), positive.T, np.ones(columns), _GAME_GAP)
    return np.asarray(shares / shares.sum())


def _weights(raster: Raster, kernel: Kernel, support: Support, counts: Integers) -> Floats:
    field = raster.field
    expected = float(kernel.noises.mean()) / field.even_count(counts) + field.rounding
    return relaxed_weights(
        raster, support, kernel.among, kernel.noises, counts, signed=False, expected=expected
    )


def _minorants(field: Field, counts: Integers, tolls: Sequence[Toll]) -> list[Minorant]:
    count, detail = field.even_count(counts), field.detail / len(tolls)
    return [
        Minorant.fit(term, Outline.of(field, term), count, detail, toll)
        for term, toll in zip(field.mean.covariance.terms, tolls, strict=True)
    ]


def _most_candidates(field: Field) -> int:
    return int(_MOST_CANDIDATES * math.sqrt(field.detail))
