"""When an interval will cover less than it says."""

from __future__ import annotations

import numpy as np

from ..._messages import counted, listed
from .inference import pooled_freedom, quantile
from .skewness import COCHRAN, is_too_skewed
from .variance import Figure, Sample

_TOO_NARROW = 1.15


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
            f"{counted(n, 'result')}; that calls for about {COCHRAN * skew**2:,.0f}). The "
            f"interval will cover less often than it says, and the true mean then lies mostly "
            f"{side} it. Do not rely on a narrow pass at its {end} end."
        )
    return notes + _uneven(sample, mean, confidence)


def _uneven(sample: Sample, mean: Figure, confidence: float) -> list[str]:
    def widening(freedom: float) -> float:
        return quantile(freedom, confidence) / quantile(mean.freedom, confidence)

    if widening(worth := sample.effective_freedom(mean)) > _TOO_NARROW:
        return [
            f"Much of the error rests on few results, so its {mean.freedom:,} degrees of freedom "
            f"are worth only about {worth:.1f}, and the interval should be {widening(worth):.1f} "
            "times as wide. A finding is given only if it allows for that."
        ]
    # The few results of a heavy zone may agree by chance, and so hide how much rests on them.
    squares = sample.units.by_stratum(mean.shares**2)
    alike = pooled_freedom(list(zip(squares.tolist(), mean.freedoms.tolist(), strict=True)))
    if widening(alike) > _TOO_NARROW:
        return [
            f"Much of the weight rests on few results, so the error is less sure than its "
            f"{mean.freedom:,} degrees of freedom suggest. If all strata vary alike it has about "
            f"{alike:.1f}, and the interval should be {widening(alike):.1f} times as wide."
        ]
    return []
