"""The least that a sum over pools can be, however a quota is shared out among them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._arrays import Floats, Integers
from ...._model.quota import ROUNDING, Quota

_FINEST = 0.002  # of a count: larger counts are taken in runs this wide, which costs as much
_HALVINGS, _PRICE_RANGE = 36, 35.0
"""Of the search for a Lagrange multiplier, and how far its logarithm may be from a first guess."""


@dataclass(frozen=True, eq=False)
class Menu:
    """The counts that one pool may have, in runs. Each is charged its start and given its end."""

    starts: Integers
    ends: Integers
    costs: Floats

    @staticmethod
    def of(quota: Quota, zones: Sequence[int], *, exact: bool) -> Menu:
        fewest = int(quota.fewest[list(zones)].sum())
        most = max(most_in(quota, zones), fewest)
        ends = np.arange(fewest, most + 1)
        if not exact:
            runs = np.floor(np.log1p(ends) / _FINEST)
            ends = ends[np.append(np.diff(runs) > 0, True)]
        starts = np.append(fewest, ends[:-1] + 1)
        return Menu(starts, ends, cheapest(quota, zones, starts))


def cheapest(quota: Quota, zones: Sequence[int], counts: Integers) -> Floats:
    """The least that these zones can pay for each number of samples."""
    filled, paid = _filling(quota, zones)
    return np.asarray(np.interp(counts, filled, paid))


def most_in(quota: Quota, zones: Sequence[int]) -> int:
    """The most samples that these zones can have together, when the others have their fewest."""
    filled, paid = _filling(quota, zones)
    money = quota.money * ROUNDING - float(quota.prices @ quota.fewest) + paid[0]
    last = max(int(np.searchsorted(paid, money, side="right")) - 1, 0)
    most = float(filled[last])
    if last + 1 < len(paid) and paid[last + 1] > paid[last]:
        most += (money - paid[last]) * (filled[last + 1] - most) / (paid[last + 1] - paid[last])
    return max(int(min(most * ROUNDING, quota.total - quota.fewest.sum() + filled[0])), 0)


def least_sum(values: Sequence[Floats], charges: Sequence[Floats], limit: float) -> float:
    """No choice of one entry for each pool, with charges within the limit, has a smaller sum."""
    kept = [np.isfinite(v) & np.isfinite(c) for v, c in zip(values, charges, strict=True)]
    if not all(each.any() for each in kept):
        return math.inf
    value, charge = _padded(values, kept), _padded(charges, kept)
    limit += (ROUNDING - 1) * (abs(limit) + np.abs(charge).max(axis=1).sum())
    # An entry is out if it breaks the limit even when the other pools are charged their least.
    least = charge.min(axis=1, keepdims=True)
    charge, spare = charge - least, limit - float(least.sum())
    if spare < 0:
        return math.inf
    spread = float(np.ptp(value, axis=1).sum())
    value = np.where(charge <= spare, value, np.inf)
    best = float(value.min(axis=1).sum())
    if len(value) == 1 or spread == 0 or not 0 < spare < math.inf:
        return best
    rows, low, high = np.arange(len(value)), -_PRICE_RANGE, _PRICE_RANGE
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        price = spread / spare * math.exp(middle)
        picks = np.argmin(value + price * charge, axis=1)
        over = float(charge[rows, picks].sum()) - spare
        best = max(best, float(value[rows, picks].sum()) + price * over)
        low, high = (middle, high) if over > 0 else (low, middle)
    return best


def even_counts(quota: Quota, sizes: Floats, existing: Integers) -> Integers:
    """About the counts that minimise Σ size² / (new + existing) within the quota."""
    prices = quota.prices if math.isfinite(quota.money) else np.ones(len(sizes))
    rates = sizes / np.sqrt(np.maximum(prices, prices.max() / math.exp(_PRICE_RANGE)) + 1e-300)
    rates /= rates.max()
    best, low, high = quota.fewest, 0.0, _PRICE_RANGE
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        counts = np.clip(rates * math.expm1(middle) - existing, quota.fewest, quota.most)
        if counts.sum() <= quota.total and quota.prices @ counts <= quota.money:
            best, low = counts.round().astype(np.int64), middle
        else:
            high = middle
    return best


def _filling(quota: Quota, zones: Sequence[int]) -> tuple[Floats, Floats]:
    """The count and the cost, as the zones are filled from the cheapest."""
    order = np.array(zones)[np.argsort(quota.prices[list(zones)], kind="stable")]
    fewest, prices = quota.fewest[order], quota.prices[order]
    room = np.maximum(quota.most[order] - fewest, 0)
    filled = np.cumsum(np.append(float(fewest.sum()), room))
    return filled, np.cumsum(np.append(prices @ fewest, prices * room))


def _padded(rows: Sequence[Floats], kept: Sequence[np.ndarray]) -> Floats:
    """The kept entries as a matrix, each row filled out with its last."""
    columns = np.arange(max(int(each.sum()) for each in kept))
    return np.array([row[k].take(columns, mode="clip") for row, k in zip(rows, kept, strict=True)])
