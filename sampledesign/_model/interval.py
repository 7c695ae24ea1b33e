"""The normal interval that every margin refers to."""

import math
from statistics import NormalDist

DEFAULT_CONFIDENCE = 0.95


def normal_quantile(confidence: float) -> float:
    """The standard errors in half a two-sided interval."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def margin_of(variance: float, confidence: float) -> float:
    return normal_quantile(confidence) * math.sqrt(max(variance, 0.0))
