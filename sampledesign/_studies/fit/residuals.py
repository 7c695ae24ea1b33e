"""Fitting a trend and the variogram of its residuals together."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.ordering import spatial_order
from ..._progress import Progress
from ..._results.fit import FitCandidate, FittedTrend, TrendTerm
from ..._variogram.experimental import PairClasses, class_pairs
from ..._variogram.fitting import misfit_of
from ..._variogram.likelihood import Likelihood, Spots, trend_coefficients
from ..._variogram.reml import fit_likeliest
from .anisotropy import BY_CHANCE
from .drift import Drift

_MOST_EXACT, _BLOCK = 500, 125  # spots; the time grows as the cube of a block
_MOST_BLOCKS = 40
_WIDE_SHARE = 0.1  # of the blocks, which span the site so that a long range shows
_MOST_FOR_COEFFICIENTS = 3000


def fit_residuals(
    drift: Drift,
    points: Floats,
    values: Floats,
    classes: PairClasses,
    names: list[str],
    wanted: str,
    anisotropy: bool,
    nugget: float | None,
    progress: Progress,
    notes: list[str],
) -> tuple[list[FitCandidate], FittedTrend, PairClasses, Floats]:
    """The model wanted and the others by falling likelihood, its trend, and its residuals, both
    in `classes` like those given and one by one."""
    spots = Spots.of(points, values, drift.functions)
    blocks = blocks_of(spots.points)
    likelihood, fits = Likelihood(spots, blocks), {}
    for done, name in enumerate(names):
        progress(f"Fitting the {name} model", 0.3 + 0.5 * done / len(names))
        fits[name] = fit_likeliest(likelihood, spots.points, name.split("+"), anisotropy, nugget)
    names = sorted(names, key=lambda name: (name != wanted, -fits[name].log_likelihood))
    chosen = fits[names[0]]
    if chosen.variogram.structures and not chosen.structure_is_clear and nugget is None:
        notes.append(
            "The residuals' structure may be chance: a nugget alone explains them about as well. "
            "A design may then promise too much from close spacings."
        )
    if anisotropy and chosen.variogram.structures and not chosen.anisotropy_is_clear:
        notes.append(BY_CHANCE.format("explains the samples"))

    some = spots.thinned(_MOST_FOR_COEFFICIENTS)
    scaled, covariances = trend_coefficients(some, chosen.variogram)
    residuals = values - drift.functions @ scaled
    classes = class_pairs(points, residuals, classes.cutoff, len(classes.pairs))
    units = drift.to_user_units
    errors: list[float | None] = np.sqrt(np.abs(np.diag(units @ covariances @ units.T))).tolist()
    if not math.isfinite(chosen.variogram.total_sill):
        errors[0] = None
    trend = FittedTrend(
        table=drift.table,
        terms=[
            TrendTerm(name=name, coefficient=coefficient, std_error=error)
            for name, coefficient, error in zip(drift.names, units @ scaled, errors, strict=True)
        ],
        origin=drift.origin,
        residual_variance=float(residuals.var(ddof=1)),
        likely_ranges=chosen.likely_ranges,
        blocks=len(blocks),
        likelihood_count=sum(map(len, blocks)),
        coefficient_count=len(some.points),
    )
    candidates = [
        FitCandidate(
            model=name,
            misfit=misfit_of(fits[name].variogram, classes, anisotropy),
            variogram=fits[name].variogram.to_dict(),
            log_likelihood=fits[name].log_likelihood,
        )
        for name in names
    ]
    return candidates, trend, classes, residuals


def blocks_of(points: Floats) -> list[Integers]:
    """One block if that is quick. Otherwise blocks of neighbours, and a few drawn at random."""
    if len(points) <= _MOST_EXACT:
        return [np.arange(len(points))]
    random = np.random.default_rng(0)
    count = math.ceil(len(points) / _BLOCK)
    size, wide = math.ceil(len(points) / count), math.ceil(_WIDE_SHARE * min(count, _MOST_BLOCKS))
    *blocks, rest = np.split(random.permutation(len(points)), size * np.arange(1, wide + 1))
    rest = rest[spatial_order(points[rest], size)]
    near = [rows for rows in np.split(rest, range(size, len(rest), size)) if len(rows) > 1]
    return blocks + [near[k] for k in random.permutation(len(near))[: _MOST_BLOCKS - wide]]
