"""Precision against cost around a design."""

from collections.abc import Iterable, Sequence

import numpy as np

from .knapsack import efficient
from .problem import Plan

_FACTORS = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)
_FACTORS_WHEN_LARGE = (0.5, 0.8, 1.1, 1.3)  # twice a large design would cost more than it did
_LARGE_COUNT, _MANY_ZONES = 1000, 10
_TINY, _STEPS_WHEN_TINY = 10, (-4, -2, 2, 5, 10, 20)  # a factor hardly changes a tiny count
_SMALL, _MORE_WHEN_SMALL = 40, 10  # the report says what ten more samples would buy
_SHOWN = 0.45, 2.1  # of the count, unless it is small
_ALIKE = 0.04  # of the count: across zones, such plans differ only in how they are shared out


def other_sizes(count: int, zones: int, known: Sequence[int]) -> list[int]:
    """Smaller and larger counts to show, less those that are as good as known."""
    if count < _TINY:
        counts = [count + step for step in _STEPS_WHEN_TINY]
    else:
        large = count > _LARGE_COUNT or zones > _MANY_ZONES
        counts = [round(count * factor) for factor in (_FACTORS_WHEN_LARGE if large else _FACTORS)]
        counts += [count + _MORE_WHEN_SMALL] * (count < _SMALL)
    return [
        n for n in counts if n > 0 and all(abs(n - m) > _ALIKE * n * (n < count) for m in known)
    ]


def frontier(plans: Iterable[Plan], chosen: Plan) -> list[Plan]:
    """The chosen plan and the others near it that buy something, by rising cost."""
    apart = _ALIKE * chosen.count if len(chosen.zones) > 1 else 0
    low, high = np.multiply(_SHOWN, chosen.count)
    kept = [
        plan
        for plan in plans
        if (plan.cost - chosen.cost) * (plan.value - chosen.value) < 0
        and abs(plan.count - chosen.count) > apart
        and (chosen.count < _SMALL or low <= plan.count <= high)
    ] + [chosen]
    costs, values = np.array([(plan.cost, plan.value) for plan in kept]).T
    return [kept[index] for index in efficient(costs, values)]
