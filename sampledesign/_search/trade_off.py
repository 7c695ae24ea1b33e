"""Precision against cost around a design."""

from collections.abc import Iterable

import numpy as np

from .._arrays import Floats
from .knapsack import efficient
from .problem import Plan

_FACTORS = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)
_FACTORS_WHEN_LARGE = (0.5, 0.8, 1.1, 1.3)


def other_sizes(counts: list[int], shares: Floats) -> list[list[int]]:
    """Smaller and larger campaigns in the same proportions, and one of ten more holes."""
    total = sum(counts)
    proportions = np.array(counts) + (10 * shares if total < 10 else 0.0)
    if total < 10:
        totals = [total + extra for extra in (-4, -2, 2, 5, 10, 20) if total + extra > 0]
    else:
        factors = _FACTORS if total <= 1000 and len(counts) <= 10 else _FACTORS_WHEN_LARGE
        totals = [round(total * factor) for factor in factors] + [total + 10] * (total < 40)
    marks = np.outer(totals, np.cumsum(proportions) / proportions.sum()).round()
    return np.diff(marks, prepend=0).astype(int).tolist()  # type: ignore[no-any-return]


def frontier(plans: Iterable[Plan], chosen: Plan) -> list[Plan]:
    """The chosen plan and the others near it that buy something, by rising cost."""
    # Across zones, near-ties differ only in how the holes are shared out.
    apart = 0.04 * chosen.count if len(chosen.zones) > 1 else 0
    kept = [
        plan
        for plan in plans
        if (plan.cost - chosen.cost) * (plan.value - chosen.value) < 0
        and abs(plan.count - chosen.count) > apart
        and (chosen.count < 40 or 0.45 * chosen.count <= plan.count <= 2.1 * chosen.count)
    ] + [chosen]
    costs, variances = np.array([(plan.cost, plan.value) for plan in kept]).T
    return [kept[index] for index in efficient(costs, variances)]
