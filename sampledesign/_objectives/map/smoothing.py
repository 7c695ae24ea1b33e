"""A statistic of the nodes' variances, smoothed so that it has a gradient."""

import numpy as np

from ..._arrays import Floats, Integers
from ..._model.map import Statistic

_NEWTON_STEPS, _CONVERGED = 30, 1e-4
_LEAST_PULL = 1e-13  # so that there is always a slope to follow
_LARGEST_EXPONENT = 600  # that a sum of floats can hold
_FAR = 30.0  # widths from the quantile, beyond which a node has no pull


def smoothed(
    values: Floats, weights: Floats, statistic: Statistic, sharpness: float
) -> tuple[float, Floats]:
    """The statistic of positive values, and its derivative by each. The weights sum to one.

    Values within a fraction 1 / `sharpness` of a maximum or a quantile share its pull.
    """
    if statistic == "mean":
        return float(weights @ values), weights
    heights = sharpness * np.log(values)
    if statistic == "max":
        top = heights.max()
        pulls = np.exp(np.maximum(heights - top, -_FAR)) * (weights > 0)
        level = top + np.log(pulls.sum() / len(pulls))
    else:
        level, pulls = _logistic_quantile(heights, weights, statistic)
    value = float(np.exp(level / sharpness))
    return value, pulls * (value / pulls.sum()) / values


def _logistic_quantile(heights: Floats, weights: Floats, share: float) -> tuple[float, Floats]:
    """The level at which a logistic count finds this share below."""
    order = np.argsort(heights)
    level = heights[
        order[min(int(np.searchsorted(weights[order].cumsum(), share)), len(order) - 1)]
    ]
    low, high = level - _FAR, level + _FAR
    for _ in range(_NEWTON_STEPS):
        below = 1 / (1 + np.exp(np.minimum(heights - level, _FAR)))
        pulls, excess = weights * below * (1 - below + _LEAST_PULL), weights @ below - share
        step = excess / pulls.sum()
        if abs(step) < _CONVERGED:
            return float(level - step), pulls
        low, high = (low, level) if excess > 0 else (level, high)
        level = level - step if low < level - step < high else (low + high) / 2
    return float(level), pulls


def growths(
    values: Floats,
    weights: Floats,
    statistic: Statistic,
    sharpness: float,
    some: Integers,
    changed: Floats,
) -> Floats:
    """The change in the logarithm of `smoothed`, for each row of new values at some nodes."""
    heights, moved = sharpness * np.log(values), sharpness * np.log(changed)
    if statistic == "max":
        top, counted = heights.max(), weights > 0
        pulls = np.exp(heights - top) * counted
        others = max(pulls.sum() - pulls[some].sum(), 0.0)
        own = np.exp(np.minimum(moved - top, _LARGEST_EXPONENT)) @ counted[some]
        return np.asarray(np.log((others + own) / pulls.sum() + 1e-300) / sharpness)
    level, pulls = _logistic_quantile(heights, weights, float(statistic))
    before, after = (1 / (1 + np.exp(np.minimum(h - level, _FAR))) for h in (heights[some], moved))
    return np.asarray((before - after) @ weights[some] / pulls.sum() / sharpness)
