"""One option from each zone, for the least total of one quantity under a limit on another.

The options need be neither convex nor monotone. A Lagrange multiplier (Neyman's allocation, in
effect) gives a first answer and a bound; a dynamic programme then searches what the bound leaves.
"""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats, Integers

_MOST_WORK = 2_000_000  # partial choices looked at: a few hundredths of a second
_KEPT_CHOICES = 50, 20_000  # the fewest and the most that go on from one zone to the next
_MULTIPLIER_DIGITS = 1e-7  # a rough multiplier would leave the programme more to search


def choose(prices: Sequence[Floats], loads: Sequence[Floats], limit: float) -> list[int] | None:
    """Indices that minimise Σ price with Σ load ≤ limit, then Σ load. None if there are none.

    The answer is exact unless the near-optimal combinations run to thousands.
    """
    fronts = [efficient(price, load) for price, load in zip(prices, loads, strict=True)]
    if not all(len(front) for front in fronts):
        return None
    width = max(len(front) for front in fronts)
    options = np.array([front[np.minimum(np.arange(width), len(front) - 1)] for front in fronts])
    price = np.array([row[kept] for row, kept in zip(prices, options, strict=True)], dtype=float)
    load = np.array([row[kept] for row, kept in zip(loads, options, strict=True)], dtype=float)
    limit += 1e-12 * abs(limit)
    zones = np.arange(len(fronts))
    if load[:, -1].sum() > limit:
        return None
    picks = np.zeros(len(fronts), dtype=np.int64)
    if load[:, 0].sum() > limit:
        multiplier, picks = _multiplier(price, load, limit)
        regret = price + multiplier * load
        bound = regret.min(axis=1).sum() - multiplier * limit
        regret -= regret.min(axis=1, keepdims=True)
        regret[np.arange(width) >= np.array([len(front) for front in fronts])[:, None]] = np.inf
        picks = _topped_up(price, load, picks, limit)
        paid = price[zones, picks].sum()
        better = _programme(price, load, regret, paid - bound + 1e-9 * abs(paid), limit)
        if better is not None and price[zones, better].sum() <= paid * (1 + 1e-12):
            picks = better
    return options[zones, picks].tolist()  # type: ignore[no-any-return]


def efficient(price: Floats, load: Floats) -> Integers:
    """The finite options that no other beats on both counts, by rising price."""
    order = np.lexsort((load, price))
    order = order[np.isfinite(price[order]) & np.isfinite(load[order])]
    best_before = np.minimum.accumulate(np.concatenate([[np.inf], load[order][:-1]]))
    return order[load[order] < best_before[: len(order)]]


def _multiplier(price: Floats, load: Floats, limit: float) -> tuple[float, Integers]:
    """The least price of load at which every zone's own best choice keeps the limit."""
    zones = np.arange(len(price))
    stepped = np.diff(load) < 0
    slopes = np.log(np.diff(price)[stepped] / -np.diff(load)[stepped])
    low, high = slopes.min() - 1, slopes.max() + 1
    picks = np.argmin(load, axis=1)
    while high - low > _MULTIPLIER_DIGITS:
        middle = (low + high) / 2
        trial = np.argmin(price + np.exp(middle) * load, axis=1)
        if load[zones, trial].sum() <= limit:
            high, picks = middle, trial
        else:
            low = middle
    return float(np.exp(high)), picks


def _topped_up(price: Floats, load: Floats, picks: Integers, limit: float) -> Integers:
    """With the spare load spent on the best next steps. A good answer leaves little to search."""
    zones, picks = np.flatnonzero(picks), picks.copy()
    spare = limit - load[np.arange(len(picks)), picks].sum()
    gains = price[zones, picks[zones]] - price[zones, picks[zones] - 1]
    extras = load[zones, picks[zones] - 1] - load[zones, picks[zones]]
    for step in np.argsort(-gains / extras, kind="stable").tolist():
        if extras[step] <= spare:
            spare, picks[zones[step]] = spare - extras[step], picks[zones[step]] - 1
    return picks


def _programme(
    price: Floats, load: Floats, regret: Floats, slack: float, limit: float
) -> Integers | None:
    """Zone by zone, keep the efficient partial choices whose regret could still pay."""
    is_open, picks = regret <= slack, regret.argmin(axis=1)
    undecided = is_open.sum(axis=1) > 1
    zones, settled = np.flatnonzero(undecided), np.flatnonzero(~undecided)
    totals = np.array([[each[settled, picks[settled]].sum()] for each in (price, load, regret)])
    if totals[1, 0] > limit:
        return None
    open_options = [np.flatnonzero(is_open[zone]) for zone in zones]
    least = np.where(is_open, load, np.inf)[zones].min(axis=1)
    to_come = np.cumsum(least[::-1])[::-1] - least
    most = int(np.clip(_MOST_WORK / is_open.sum(), *_KEPT_CHOICES))
    trail = []
    for zone, kept, later in zip(zones, open_options, to_come, strict=True):
        added = np.array([price[zone, kept], load[zone, kept], regret[zone, kept]])
        totals = (totals[:, :, None] + added[:, None]).reshape(3, -1)
        alive = np.flatnonzero((totals[2] <= slack) & (totals[1] + later <= limit))
        alive = alive[efficient(totals[0, alive], totals[1, alive])]
        if len(alive) > most:
            alive = alive[np.sort(np.argsort(totals[2, alive], kind="stable")[:most])]
        if not len(alive):
            return None
        totals = totals[:, alive]
        trail.append((alive // len(kept), kept[alive % len(kept)]))
    cheapest = totals[0] <= totals[0].min() * (1 + 1e-12)
    state = int(np.argmin(np.where(cheapest, totals[1], np.inf)))
    for zone, (parents, taken) in zip(zones[::-1], trail[::-1], strict=True):
        state, picks[zone] = parents[state], taken[state]
    return np.asarray(picks)
