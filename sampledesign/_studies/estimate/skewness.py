"""How lopsided the results are, and what that does to a confidence limit."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays import Floats
from .plan import rows_of
from .variance import Sample

COCHRAN = 25
"""Cochran's rule: the interval is sound with more than this many samples to a squared skewness."""
_BY_CHANCE = 1.645
"""Standard errors of the skewness: normal values go further to the right one time in twenty."""
_FULL_STRATUM = 5
"""With fewer results, residuals from a stratum's own mean hide most of their skewness."""


def skewness(sample: Sample) -> float | None:
    return _skewness(_residuals(sample, None))


def is_too_skewed(skew: float, n: int) -> bool:
    return _is_clear(skew, n) and n < COCHRAN * skew**2


def skewness_of_mean(sample: Sample, zone: str | None) -> float:
    """That of the estimate itself; zero unless the results are more skewed than by chance.

    Allowing for a skewness that is only chance would cost normal values some of their power.
    """
    residuals = _residuals(sample, zone)
    count, plain = len(residuals), _skewness(residuals)
    if plain is None or not _is_clear(plain, count):
        return 0.0
    weighted = _skewness(residuals * sample.weights[sample.used & sample.units.inside(zone)]) or 0.0
    return weighted / math.sqrt(count) if weighted * plain > 0 else 0.0


def _residuals(sample: Sample, zone: str | None) -> Floats:
    units = sample.units
    among = np.flatnonzero(sample.used & units.inside(zone))
    values, strata = units.values[among, 0], units.stratum[among]
    if np.median(sample.counts[strata]) >= _FULL_STRATUM:
        groups = list(rows_of(strata.tolist()).values())
    else:
        groups = list(rows_of([units.zones[i] for i in among]).values())
        if np.median([len(rows) for rows in groups]) < _FULL_STRATUM:
            groups = [list(range(len(among)))]
    residuals = np.zeros_like(values)
    for rows in groups:
        # About one of the values, so that equal ones leave exactly nothing.
        gaps = values[rows] - values[rows[0]]
        residuals[rows] = gaps - gaps.mean()
    return np.asarray(residuals)


def _skewness(residuals: Floats) -> float | None:
    count, spread = len(residuals), math.sqrt(np.mean(residuals**2))
    if count < 3 or not spread:
        return None
    return float(np.mean((residuals / spread) ** 3)) * math.sqrt(count * (count - 1)) / (count - 2)


def _is_clear(skew: float, n: int) -> bool:
    return abs(skew) > _BY_CHANCE * math.sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))
