"""What no layout can beat, in a sentence for a planner. Each figure is rounded to stay true."""

import math

from ..._results.design import LowerBound
from ..numbers import percent
from ..wording import sentences
from .facts import DesignFacts

_WEAK = 0.8
"""Of the plan's cost, or of its margin: a limit below this says little about the plan."""
_TIED = 1 - 1e-6
"""A bound has its rounding taken off, so one this near the plan's figure is that figure."""
_CENTS_BELOW = 1000
"""Larger amounts are shown whole."""


def certificate(facts: DesignFacts) -> str:
    bound = facts.result.bound
    if bound is None or not facts.best.count:
        return ""
    if bound.count is None or bound.cost is None:
        return _most_precise(facts, bound)
    return _cheapest(facts, bound, bound.count, bound.cost)


def _cheapest(facts: DesignFacts, bound: LowerBound, count: int, cost: float) -> str:
    best, result = facts.best, facts.result
    several = sum(each.target is not None for each in best.zones) + (result.target is not None) > 1
    target = "these targets" if several else "this target"
    if best.meets_target and cost >= _TIED * best.cost:
        cheaper = "cheaper layout" if facts.priced else "layout of fewer holes"
        return f"This plan is proved the cheapest: no {cheaper} can meet {target}{_unless(facts)}."
    if not count or (count == 1 and not facts.priced):
        return "No useful limit could be proved on how few holes would do."
    layout = f"of fewer than {facts.holes(count)}"
    if facts.priced:
        grain = 0.01 if cost < _CENTS_BELOW else 1.0
        layout += f", or costing less than {facts.price(round(cost / grain, 6) // 1 * grain)},"
    exact = " even if the variogram is exactly right" if result.robust else ""
    weak = best.meets_target and cost < _WEAK * best.cost
    return sentences(
        f"No layout {layout} can meet {target}{exact}{_unless(facts)}.",
        "That is a weak limit: it does not show that this plan is near the cheapest." * weak,
    )


def _most_precise(facts: DesignFacts, bound: LowerBound) -> str:
    best = facts.best
    ratio = math.sqrt(bound.variance / best.variance) if best.variance > bound.variance else 1.0
    layout = "layout within these limits" if facts.capped else "layout that costs no more"
    if ratio >= _TIED:
        return f"This plan is proved the most precise: no {layout} does better{_unless(facts)}."
    digits = 1000 if ratio > 0.9 else 100
    gain = percent(math.ceil((1 - ratio) * digits) / digits)
    return sentences(
        f"No {layout} can narrow the margin by more than {gain}{_unless(facts)}.",
        "That is a weak limit: it does not show that this plan is near the best." * (ratio < _WEAK),
    )


def _unless(facts: DesignFacts) -> str:
    """The bound's assumption, where the estimator does not guarantee it."""
    bound = facts.result.bound
    if bound is None or bound.assumes is None or facts.result.estimator != "kriging":
        return ""
    return ", unless it gives some hole a negative weight in the average"
