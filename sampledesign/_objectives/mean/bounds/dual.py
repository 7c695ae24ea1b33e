"""The form that every bound takes, and what it gives for a number of samples.

For every layout, σ² ≥ constant + Σᵢ (a λᵢ² + 2 λᵢ g(xᵢ)), with a noise a and a potential g. A
Lagrange multiplier m for the sum of a pool's weights then removes the weights.
"""

from dataclasses import dataclass

import numpy as np

from ...._arrays import Floats, Integers
from .field import Field

_MOST_ROUNDS = 30  # of Newton's method for m, which ends in a few; any m gives a true bound


@dataclass(frozen=True, eq=False)
class Potential:
    """What is known of g in one pool."""

    share: float
    noise: float
    at_existing: Floats
    """Exact for signed weights; otherwise it may be too low."""
    lowest: float
    """Over the ground; infinite where there is none."""
    highest: float | None = None
    """The same. None for a bound on non-negative weights, which has no use for it."""

    def least(self, counts: Integers) -> Floats:
        """The least of Σ (a λ² + 2 λ g), for each number of new samples."""
        drillable = np.isfinite(self.lowest)
        new = counts.astype(float) if drillable else np.zeros(len(counts))
        sampled = new + len(self.at_existing) > 0
        least = np.full(len(counts), np.inf)
        if sampled.any():
            # Measured from a value of its own, g keeps its digits.
            level = self.lowest if drillable else float(self.at_existing.min())
            existing = np.sort(self.at_existing - level)
            if self.highest is None:
                above = self._non_negative(existing, new[sampled])
            else:
                spread = self.highest - level if drillable else 0.0
                above = self._signed(existing, new[sampled], spread)
            least[sampled] = 2 * self.share * level + above
        return least

    def _non_negative(self, existing: Floats, new: Floats) -> Floats:
        first = np.minimum(existing.min(initial=np.inf), np.where(new > 0, 0.0, np.inf))
        if self.noise <= 0:
            return np.asarray(2 * self.share * first)
        sums, squares = (np.append(0.0, np.cumsum(existing**power)) for power in (1, 2))
        m = first + self.noise * self.share
        for _ in range(_MOST_ROUNDS):
            used = np.searchsorted(existing, m)
            takers = np.maximum(used + new * (m > 0), 1)
            m, before = (self.noise * self.share + sums[used]) / takers, m
            if np.array_equal(m, before):
                break
        used = np.searchsorted(existing, m)
        loss = used * m**2 - 2 * m * sums[used] + squares[used] + new * np.maximum(m, 0) ** 2
        # A noise that is lost in the rounding of g is worth nothing.
        loss += np.finfo(float).eps * len(existing) * (used * m**2 + squares[used])
        return np.asarray(
            np.maximum(2 * self.share * m - loss / self.noise, 2 * self.share * first)
        )

    def _signed(self, existing: Floats, new: Floats, spread: float) -> Floats:
        count, total = len(existing), float(existing.sum())
        centre = total / max(count, 1)
        scatter = float(np.sum((existing - centre) ** 2))
        ends = [(self.noise * self.share + total + new * g) / (count + new) for g in (0, spread)]
        m = np.array([*ends, np.full(len(new), spread / 2)])
        loss = scatter + count * (m - centre) ** 2 + new * np.maximum(m, spread - m) ** 2
        return np.asarray(np.max(2 * self.share * m - loss / self.noise, axis=0))


@dataclass(frozen=True, eq=False)
class Dual:
    constant: float
    potentials: tuple[Potential, ...]
    """One for each pool."""


def flat_dual(field: Field, noises: list[float], constant: float = 0.0) -> Dual:
    """With no potential, the best weights are equal, whatever sign they may take."""
    return Dual(
        constant,
        tuple(
            Potential(
                pool.share,
                noise,
                np.zeros(len(pool.existing)),
                np.inf if pool.ground.is_empty else 0.0,
            )
            for pool, noise in zip(field.pools, noises, strict=True)
        ),
    )
