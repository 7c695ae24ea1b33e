"""Intervals and tests, by Student's t."""

from __future__ import annotations

import math
from collections.abc import Sequence

from scipy.special import stdtr, stdtrit

from ..._results.estimate import Finding, LimitTest, SurveyEstimate

MOST_UNMEASURED = 0.2
"""Nothing counts as shown of ground of which a larger share has no result."""
_ROUNDING = 1e-10
"""An error that is so small a share of its figure is left by the arithmetic on equal values."""


def quantile(freedom: float, confidence: float, sides: int = 2) -> float:
    return float(stdtrit(freedom, 1 - (1 - confidence) / sides))


def with_interval(
    value: float, variance: float, freedom: float, confidence: float
) -> SurveyEstimate:
    if freedom <= 0:
        return SurveyEstimate(estimate=value, std_error=None, degrees_of_freedom=0, interval=None)
    error = math.sqrt(max(variance, 0.0))
    error *= error > _ROUNDING * abs(value)
    margin = quantile(freedom, confidence) * error
    return SurveyEstimate(
        estimate=value,
        std_error=error,
        degrees_of_freedom=freedom,
        interval=(value - margin, value + margin) if error else None,
    )


def undetected(figure: SurveyEstimate, below: float | None) -> SurveyEstimate:
    """Stand-ins for detection limits say nothing of the spread, so alone they give no error."""
    if below is None:
        return figure
    return figure.model_copy(update={"std_error": None, "interval": None, "below": below})


def pooled_freedom(parts: Sequence[tuple[float, float]]) -> float:
    """Satterthwaite's degrees of freedom for a sum of variances, each with its own."""
    parts = [(variance, freedom) for variance, freedom in parts if freedom > 0]
    whole = sum(variance for variance, _ in parts)
    if len(parts) == 1:
        return max(1, parts[0][1])
    if not whole:
        return round(sum(freedom for _, freedom in parts)) or len(parts)
    return max(1.0, 1 / sum((variance / whole) ** 2 / freedom for variance, freedom in parts))


def allowing_for_skewness(factor: float, skew: float) -> float:
    """The standard errors from a mean up to its confidence limit, by Hall's transformation.

    `factor` is Student's, and `skew` the skewness of the mean. The limit is never drawn in.

    >>> allowing_for_skewness(1.7, -0.3), round(allowing_for_skewness(1.7, 0.3), 2)
    (1.7, 2.2)
    """
    if skew <= 0:
        return factor
    return max(factor, 3 / skew * (1 - math.cbrt(1 - skew * (factor + skew / 6))))


def tested(
    figures: Sequence[SurveyEstimate],
    limit: float,
    confidence: float,
    sides: int,
    *,
    unmeasured: float,
    worth: float,
    skew: float = 0.0,
    may_be: Sequence[Finding] = (),
    blind: bool = False,
) -> LimitTest | None:
    """The test of the first figure. The others are what detection limits could make of it.

    `worth` is its effective degrees of freedom, and `skew` the skewness of its estimate.
    `may_be` holds the sides towards which results over the range could move it without bound.
    `blind` says that a visit detected nothing, so that the bounds must span all the figures.
    """
    figure = figures[0]
    if not (freedom := figure.degrees_of_freedom):
        return None
    lost = f"{unmeasured:.0%} of the ground has no result" * (unmeasured > MOST_UNMEASURED)
    if figure.below is not None:
        doubt = lost if figure.below <= limit else "a detection limit is higher than that"
        return LimitTest(
            limit=limit, finding="undecided" if doubt else "below", sides=sides, p_value=None,
            bounds=(0.0, figure.below), doubt=doubt,
        )  # fmt: skip
    plain, wider = quantile(freedom, confidence, sides), quantile(worth, confidence, sides)
    widest = allowing_for_skewness(wider, -skew), allowing_for_skewness(wider, skew)

    def bounds(each: SurveyEstimate, down: float, up: float) -> tuple[float, float]:
        spanned = [(f.estimate, f.std_error or 0.0) for f in (figures if blind else [each])]
        return min(m - down * e for m, e in spanned), max(m + up * e for m, e in spanned)

    def side(each: SurveyEstimate, down: float, up: float) -> Finding:
        low, high = bounds(each, down, up)
        return "above" if low > limit else "below" if high < limit else "undecided"

    finding, doubt = side(figure, plain, plain), ""
    if finding != "undecided":
        low, high = bounds(figure, *widest)
        reach = f"as low as {low:.4g}" if finding == "above" else f"as high as {high:.4g}"
        if side(figure, wider, wider) != finding:
            doubt = (
                f"the {freedom:,.0f} degrees of freedom are worth only {worth:.1f}, and allowing "
                f"for that it could be {reach}"
            )
        elif side(figure, *widest) != finding:
            doubt = f"the values are skewed, and allowing for that it could be {reach}"
        elif any(side(other, *widest) != finding for other in figures[1:]):
            doubt = "it depends on what stands for the results below the detection limit"
        elif set(may_be) - {finding}:
            doubt = "results over the laboratory’s range could be of any size"
        else:
            doubt = lost
    ratio = abs(figure.estimate - limit) / figure.std_error if figure.std_error else None
    return LimitTest(
        limit=limit,
        finding="undecided" if doubt else finding,
        sides=sides,
        p_value=None if blind or ratio is None else sides * float(stdtr(freedom, -ratio)),
        bounds=bounds(figure, plain, plain),
        cautious_bounds=bounds(figure, *widest),
        effective_freedom=worth,
        doubt=doubt,
    )
