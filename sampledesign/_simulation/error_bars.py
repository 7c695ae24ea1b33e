"""Monte Carlo error bars. Arrays are shaped (batches, fields), and only batches are independent."""

import math

import numpy as np
from scipy.special import stdtrit

from .._arrays import Booleans, Floats, Integers
from .._results.validation import ErrorHistogram, SimulatedFigure

BAR_CONFIDENCE = 0.99
"""High, so that a correct prediction is seldom reported as a disagreement."""
_BIN_EDGES = np.linspace(-5, 5, 41)
"""In standard errors: wide enough for a skewed tail, in quarters."""


def mean_of(values: Floats, comparisons: int = 1) -> SimulatedFigure:
    mean = float(values.mean())
    spread = float(values.mean(axis=1).std(ddof=1)) / math.sqrt(len(values))
    half = _quantile(len(values), comparisons) * spread
    return SimulatedFigure(value=mean, low=mean - half, high=mean + half)


def mean_square_of(
    errors: Floats, comparisons: int = 1, again: Floats | None = None
) -> SimulatedFigure:
    """`again` is a second measure of each error. Their faults are independent, and so drop out.

    The bar is even on a log scale, which suits the long upper tail of squares.
    """
    return variance_of(errors * (errors if again is None else again), comparisons)


def variance_of(products: Floats, comparisons: int = 1, slack: float = 0.0) -> SimulatedFigure:
    """From squared errors, or products of two measures. `slack` widens the bar by that share."""
    plain = mean_of(products, comparisons)
    if plain.low <= 0 and products.min() < 0:  # The measures' faults swamp the errors.
        return SimulatedFigure(value=max(plain.value, 0.0), low=0.0, high=abs(plain.high))
    factor = math.exp(plain.high / plain.value - 1 + slack) if plain.value else 1.0
    return SimulatedFigure(value=plain.value, low=plain.value / factor, high=plain.value * factor)


def share_of(hits: Booleans, among: Booleans | None = None) -> SimulatedFigure:
    among = np.ones_like(hits) if among is None else among
    return share_from((hits & among).sum(axis=1), among.sum(axis=1))


def share_from(hits: Integers, tries: Integers) -> SimulatedFigure:
    """From each batch's counts: Wilson's interval, on as many trials as their scatter allows."""
    trials = float(tries.sum())
    share = float(hits.sum()) / trials
    excess = hits - share * tries
    if scatter := float(excess.var(ddof=1)) * len(hits) / trials**2:
        trials = min(trials, share * (1 - share) / scatter)
    z2_per_trial = _quantile(len(hits), 1) ** 2 / trials
    half = math.sqrt(z2_per_trial * share * (1 - share) + z2_per_trial**2 / 4)
    low, high = ((share + z2_per_trial / 2 + sign * half) / (1 + z2_per_trial) for sign in (-1, 1))
    return SimulatedFigure(value=share, low=max(low, 0.0), high=min(high, 1.0))


def histogram_of(standardised: Floats) -> ErrorHistogram:
    counts, edges = np.histogram(standardised, bins=_BIN_EDGES)
    density = counts / standardised.size / np.diff(edges)
    return ErrorHistogram(edges=edges.tolist(), density=density.tolist())


def _quantile(batches: int, comparisons: int) -> float:
    return float(stdtrit(batches - 1, 1 - (1 - BAR_CONFIDENCE) / 2 / comparisons))
