"""How far from 1 chance can take a cross-validation's ratio. benchmarks/checks.py measures it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._kriging.cross_validation import LeftOut

_RARE, _ALL_BUT_IMPOSSIBLE = 1e-3, 1e-6  # the chance on each side, for the two verdicts
_MISFIT = 0.12  # on a log scale: a good variogram is still this far off, however many the samples
_HIDDEN = 3.0  # the most by which samples are taken to understate their log variance
_MOST_BELOW = 2.0  # on a log scale, squared: more would excuse a mistake of units
_WILD = 5.0  # in variance, so margins are off by a factor of over 2
_WILD_IN_TOTAL = 2.0  # less is the work of a few close pairs, which hardly move the mean


@dataclass(frozen=True)
class Chance:
    left_out: LeftOut
    log_variance: float
    """That of a lognormal variable as skewed as the values; zero if they are not skewed."""
    model_log_variance: float
    """The same for a variable with the variogram's sill and the values' mean."""
    correlation: float
    """The mean over all pairs of samples."""

    @property
    def ratio(self) -> float:
        return float(self.left_out.squares.mean())

    def limits(self, chance: float = _RARE) -> tuple[float, float]:
        """A chi-squared ratio, with fewer degrees of freedom for heavy tails.

        Skewed values also vary more where they are high, so the ratio follows the square of the
        level that the samples happened to meet.
        """
        from scipy.special import chdtri, ndtri

        squares = self.left_out.squares
        kurtosis = float(np.mean((squares / self.ratio) ** 2)) if self.ratio else 0.0
        freedom = len(squares) ** 2 / self.left_out.dependence
        freedom = max(freedom / max((kurtosis - 1) / 2, 1), 1)
        above = 2 * self.log_variance * self.correlation
        # Samples mostly miss the rare high values that make up much of a skewed variance, and then
        # look less skewed than they are.
        skew = min(max(self.model_log_variance, self.log_variance), _HIDDEN * self.log_variance)
        below = min(4 * skew * self.correlation + skew**2 / math.sqrt(len(squares)), _MOST_BELOW)
        low, high = (
            math.hypot(math.log(chdtri(freedom, tail) / freedom), ndtri(chance) * spread**0.5)
            for tail, spread in ((1 - chance, _MISFIT**2 + below), (chance, _MISFIT**2 + above))
        )
        return math.exp(-low), math.exp(high)

    @property
    def verdict(self) -> Literal["consistent", "doubtful", "contradicted"]:
        low, high = self.limits()
        if low <= self.ratio <= high:
            return "consistent"
        low, high = self.limits(_ALL_BUT_IMPOSSIBLE)
        in_total = np.sum(self.left_out.errors**2) / self.left_out.variances.sum()
        too_large = self.ratio > max(high, _WILD) and in_total > _WILD_IN_TOTAL
        return "contradicted" if too_large or self.ratio < min(low, 1 / _WILD) else "doubtful"
