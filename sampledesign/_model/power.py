"""What a target asks of a standard error, when that is known and when the data must tell it.

`freedom` is the degrees of freedom of an error that comes from the data; None for a known one.
"""

import math
from statistics import NormalDist

from .interval import normal_quantile
from .records import Target

DEFAULT_POWER, DEFAULT_SIDES = 0.8, 1
_NORMAL = NormalDist()


def interval_quantile(confidence: float, freedom: float | None) -> float:
    """The standard errors in half a two-sided interval."""
    if freedom is None:
        return normal_quantile(confidence)
    return _quantile((1 + confidence) / 2, freedom)


def errors_to_detect(target: Target, freedom: float | None = None) -> float:
    """The difference, in standard errors, that the target's test finds with the target's power."""
    assert target.power is not None
    critical = _critical(target, freedom)
    if freedom is None:
        return critical + _NORMAL.inv_cdf(target.power)
    from scipy.special import nctdtrinc

    return float(nctdtrinc(freedom, 1 - target.power, critical))


def power_of(target: Target | None, variance: float, freedom: float | None = None) -> float | None:
    """The chance that the test finds the difference, on its right side; None without `detect`."""
    if target is None or target.kind != "detect":
        return None
    if variance <= 0:
        return 1.0
    critical, errors = _critical(target, freedom), target.value / math.sqrt(variance)
    if freedom is None:
        return _NORMAL.cdf(errors - critical)
    from scipy.special import nctdtr

    missed = float(nctdtr(freedom, errors, critical))
    return float(errors > critical) if math.isnan(missed) else 1 - missed  # NaN far in a tail


def widening(target: Target | None, freedom: float | None, confidence: float) -> float:
    """How many times smaller a variance must be, because the data will have to estimate it.

    With no precision asked for, plans are compared by their margin at `confidence`.
    """
    if freedom is None or (target and target.kind in ("variance", "std_error")):
        return 1.0
    if target and target.kind == "detect":
        return (errors_to_detect(target, freedom) / errors_to_detect(target)) ** 2
    level = target.confidence if target else confidence
    return (interval_quantile(level, freedom) / normal_quantile(level)) ** 2


def _critical(target: Target, freedom: float | None) -> float:
    level = 1 - (1 - target.confidence) / (target.sides or DEFAULT_SIDES)
    return _NORMAL.inv_cdf(level) if freedom is None else _quantile(level, freedom)


def _quantile(level: float, freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, level))
