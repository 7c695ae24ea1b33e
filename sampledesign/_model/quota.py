"""How many new samples some zones may have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Booleans, Floats, Integers

ROUNDING = 1 + 1e-12
"""A limit that is met to the last digit is met."""


@dataclass(frozen=True, eq=False)
class Quota:
    fewest: Integers
    most: Integers
    prices: Floats
    """Of one sample in each zone."""
    money: float
    """For all the samples, without any fixed cost. It may be infinite."""
    total: int
    """The most in all the zones together."""

    @staticmethod
    def of_one_zone(fewest: int, most: int) -> "Quota":
        return Quota(np.array([fewest]), np.array([most]), np.ones(1), float(most), most)

    @property
    def most_alone(self) -> Integers:
        """The most that each zone can have, were the others to have none."""
        affordable = np.minimum(self.money * ROUNDING / self.prices, self.total)
        return np.minimum(self.most, affordable).astype(np.int64)

    def allows(self, counts: Integers) -> bool:
        within = ((self.fewest <= counts) & (counts <= self.most)).all()
        return bool(within and counts.sum() <= self.total and self.affords(counts))

    def affords(self, counts: Integers) -> bool:
        return bool(self.prices @ counts <= self.money * ROUNDING)

    def has_room(self, counts: Integers) -> Booleans:
        """The zones that could take one more."""
        affordable = self.prices @ counts + self.prices <= self.money * ROUNDING
        return np.asarray(affordable & (counts < self.most) & (counts.sum() < self.total))

    def for_zones(self, zones: Sequence[int], counts: Integers) -> "Quota":
        """What is left for some zones, when the others keep their `counts`."""
        own, others = list(zones), counts.copy()
        others[own] = 0
        money, total = self.money - self.prices @ others, self.total - others.sum()
        return Quota(self.fewest[own], self.most[own], self.prices[own], float(money), int(total))
