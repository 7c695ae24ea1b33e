"""Sharing a quota out between the zones, as if their errors were independent."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats, Integers
from .._model.quota import ROUNDING, Quota
from .._objectives.protocol import ZoneAssessment
from .curve import Curve
from .knapsack import choose

_LADDER = np.unique(np.geomspace(1, 1e6, 350).round())  # every count up to 25, then steps of 4 %
_EVERY_COUNT_UP_TO = 25
_NEAR = np.linspace(0.9, 1.1, 100)  # around a first choice, the counts are looked at closely
_SURCHARGES = np.geomspace(0.03, 1e4, 12)  # of the mean price: from a nudge to equal prices


def expected_best(
    curves: Sequence[Curve], weights: Floats, quota: Quota, fine: bool = True
) -> Integers | None:
    """The counts that the curves expect to give the least value.

    Unless `fine`, they are rungs of a ladder, so that trials of nearby sizes share layouts. Many
    zones can still use up the quota that way.
    """
    tops = np.maximum(quota.most_alone, quota.fewest)
    counts: Integers | None = np.zeros(len(curves), dtype=np.int64)
    for _ in range(2):
        assert counts is not None
        menus = []
        for curve, fewest, top, near in zip(curves, quota.fewest, tops, counts, strict=True):
            close = (near * _NEAR).round()
            menu = np.unique(np.concatenate([_LADDER, close, [fewest, top, *curve.found]]))
            menus.append(menu[(menu >= fewest) & (menu <= top)].astype(np.int64))
        values = [curve.expected(menu) for curve, menu in zip(curves, menus, strict=True)]
        picks = _least_value(menus, values, weights, quota)
        counts = (
            None if picks is None else np.array([m[k] for m, k in zip(menus, picks, strict=True)])
        )
        if counts is None or not fine or counts.max() < _EVERY_COUNT_UP_TO:
            break
    return counts


def best_in_hand(
    curves: Sequence[Curve], weights: Floats, quota: Quota, limits: Floats
) -> list[ZoneAssessment] | None:
    """The best choice among the layouts found. A zone keeps its own limit where it can."""
    options = []
    for curve, fewest, limit in zip(curves, quota.fewest, limits, strict=True):
        enough = [each for each in curve.layouts if each.count >= fewest]
        options.append([each for each in enough if each.sizing_value <= limit * ROUNDING] or enough)
    menus = [np.array([each.count for each in own], dtype=np.int64) for own in options]
    values = [np.array([each.sizing_value for each in own]) for own in options]
    picks = _least_value(menus, values, weights, quota)
    return None if picks is None else [own[pick] for own, pick in zip(options, picks, strict=True)]


def _least_value(
    menus: list[Integers], values: list[Floats], weights: Floats, quota: Quota
) -> list[int] | None:
    weighted = [weight * own for weight, own in zip(weights, values, strict=True)]
    # Where the cap on samples binds, each is surcharged until the choice keeps under it.
    surcharges = _SURCHARGES * quota.prices.mean() if np.ptp(quota.prices) else []
    for surcharge in (0.0, *surcharges):
        costs = [
            (price + surcharge) * menu for price, menu in zip(quota.prices, menus, strict=True)
        ]
        picks = choose(weighted, costs, quota.money + surcharge * quota.total)
        if picks is None:
            return None
        if quota.allows(np.array([menu[pick] for menu, pick in zip(menus, picks, strict=True)])):
            return picks
    affordable = min(quota.total, quota.money / quota.prices.max())
    return choose(weighted, [menu.astype(float) for menu in menus], affordable)
