"""When an interval will cover less than it says."""

from __future__ import annotations

import math

import numpy as np

from ..._messages import counted, listed
from .inference import pooled_freedom, quantile
from .plan import rows_of
from .variance import Figure, Sample

_COCHRAN = 25
"""Cochran's rule: the interval is sound with more than this many samples to a squared skewness."""
_BY_CHANCE = 1.645
"""Standard errors of the skewness: normal values go further to the right one time in twenty."""
_FULL_STRATUM = 5
"""With fewer results, residuals from a stratum's own mean hide most of their skewness."""
_TOO_NARROW = 1.15


def skewness(sample: Sample) -> float | None:
    units, values = sample.units, np.nan_to_num(sample.units.values[:, 0])
    if np.median(sample.counts[units.stratum][sample.used]) >= _FULL_STRATUM:
        residuals = sample.centred(values)[sample.used]
    else:
        zones = list(rows_of(units.zones, sample.used).values())
        if np.median([len(rows) for rows in zones]) < _FULL_STRATUM:
            zones = [np.flatnonzero(sample.used).tolist()]
        residuals = np.concatenate([values[rows] - values[rows].mean() for rows in zones])
    count, spread = len(residuals), float(residuals.std())
    if count < 3 or spread <= 1e-12 * np.abs(values).max():
        return None
    return float(np.mean((residuals / spread) ** 3)) * math.sqrt(count * (count - 1)) / (count - 2)


def is_too_skewed(skew: float, n: int) -> bool:
    chance = _BY_CHANCE * math.sqrt(6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)))
    return abs(skew) > chance and n < _COCHRAN * skew**2


def cautions(sample: Sample, mean: Figure, skew: float | None, confidence: float) -> list[str]:
    notes, units, n = [], sample.units, int(sample.used.sum())
    single = [units.strata[h] for h in np.flatnonzero(sample.counts == 1)]
    if single:
        which = "Every stratum has" if len(single) == len(units.strata) else "Some strata have"
        names = "" if len(single) == len(units.strata) else f" ({listed(single, 8)})"
        near = "by their coordinates" if units.points is not None else "in the order of their names"
        notes.append(
            f"{which} only one result{names}, so neighbouring strata were paired, {near}. The "
            "error is then on the safe side: on average it is too large."
        )
    if skew is not None and is_too_skewed(skew, n):
        side, end = ("above", "upper") if skew > 0 else ("below", "lower")
        notes.append(
            f"The values are too skewed for their number (skewness {skew:.1f}, from "
            f"{counted(n, 'result')}; that calls for about {_COCHRAN * skew**2:,.0f}). The "
            f"interval will cover less often than it says, and the true mean then lies mostly "
            f"{side} it. Do not rely on a narrow pass at its {end} end."
        )
    if not mean.variance:
        notes.append(
            "The results do not vary within any stratum, so the standard error is zero. That shows "
            "only that the laboratory could not tell them apart."
        )
    # What the weights alone say of the freedom, were all strata to vary alike.
    squares = units.by_stratum(mean.shares**2)
    effective = pooled_freedom(list(zip(squares.tolist(), mean.freedoms.tolist(), strict=True)))
    ratio = quantile(effective, confidence) / quantile(mean.freedom, confidence)
    if ratio > _TOO_NARROW:
        notes.append(
            f"Much of the weight rests on few results, so the error is less sure than its "
            f"{mean.freedom:,} degrees of freedom suggest. If all strata vary alike it has about "
            f"{effective:.1f}, and the interval should be {ratio:.1f} times as wide."
        )
    return notes
