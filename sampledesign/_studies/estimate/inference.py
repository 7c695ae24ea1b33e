"""Intervals and tests, by Student's t."""

from __future__ import annotations

import math
from collections.abc import Sequence

from scipy.special import stdtr, stdtrit

from ..._results.estimate import Finding, LimitTest, SurveyEstimate

MOST_UNMEASURED = 0.2
"""Nothing counts as shown of ground of which a larger share has no result."""


def quantile(freedom: float, confidence: float, sides: int = 2) -> float:
    return float(stdtrit(freedom, 1 - (1 - confidence) / sides))


def with_interval(
    value: float, variance: float, freedom: float, confidence: float
) -> SurveyEstimate:
    if freedom <= 0:
        return SurveyEstimate(estimate=value, std_error=None, degrees_of_freedom=0, interval=None)
    error = math.sqrt(max(variance, 0.0))
    margin = quantile(freedom, confidence) * error
    return SurveyEstimate(
        estimate=value,
        std_error=error,
        degrees_of_freedom=freedom,
        interval=(value - margin, value + margin),
    )


def pooled_freedom(parts: Sequence[tuple[float, float]]) -> float:
    """Satterthwaite's degrees of freedom for a sum of variances, each with its own."""
    parts = [(variance, freedom) for variance, freedom in parts if freedom > 0]
    whole = sum(variance for variance, _ in parts)
    if not whole or len(parts) == 1:
        return round(sum(freedom for _, freedom in parts)) or len(parts)
    return max(1.0, 1 / sum((variance / whole) ** 2 / freedom for variance, freedom in parts))


def tested(
    figures: Sequence[SurveyEstimate],
    limit: float,
    confidence: float,
    sides: int,
    *,
    unmeasured: float,
    may_be: Sequence[Finding] = (),
) -> LimitTest | None:
    """The test of the first figure. The others are what detection limits could make of it.

    `may_be` holds the sides towards which results over the range could move it without bound.
    """
    figure = figures[0]
    if figure.std_error is None:
        return None
    factor = quantile(figure.degrees_of_freedom, confidence, sides)

    def bounds(each: SurveyEstimate) -> tuple[float, float]:
        margin = factor * (each.std_error or 0.0)
        return each.estimate - margin, each.estimate + margin

    def side(each: SurveyEstimate) -> Finding:
        low, high = bounds(each)
        return "above" if low > limit else "below" if high < limit else "undecided"

    finding, doubt = side(figure), ""
    if finding != "undecided":
        if any(side(other) != finding for other in figures[1:]):
            doubt = "it depends on what stands for the results below the detection limit"
        elif set(may_be) - {finding}:
            doubt = "results over the laboratory’s range could be of any size"
        elif unmeasured > MOST_UNMEASURED:
            doubt = f"{unmeasured:.0%} of the ground has no result"
    gap = abs(figure.estimate - limit)
    ratio = gap / figure.std_error if figure.std_error else math.inf if gap else 0.0
    return LimitTest(
        limit=limit,
        finding="undecided" if doubt else finding,
        sides=sides,
        p_value=sides * float(stdtr(figure.degrees_of_freedom, -ratio)),
        bounds=bounds(figure),
        doubt=doubt,
    )
