"""Adding and dropping holes, one at a time, until a campaign fits its goal."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .campaign import Campaign
from .goal import Goal
from .guide import Probe
from .holes import Driller, set_ups

_TRIED = 48  # candidates for each hole that is added
_AT_ONCE = 200
_BULK, _NEIGHBOURS = 0.25, 9  # of the holes in excess; and those spared about each that goes


class Shortlist:
    """Candidates, ranked by what each was last seen to gain. Only the top is tried afresh."""

    def __init__(self, driller: Driller, probes: Sequence[Probe]) -> None:
        self._driller, self.probes = driller, probes
        self._costs = np.array([probe.hole.cost for probe in probes])
        self._set_ups = set_ups([probe.hole for probe in probes])
        self._gains = np.full(len(probes), np.inf)

    def refresh(self, campaign: Campaign, goal: Goal) -> None:
        for first in range(0, len(self.probes), _AT_ONCE):
            self._try(campaign, goal, np.arange(first, min(first + _AT_ONCE, len(self.probes))))

    def best(self, campaign: Campaign, goal: Goal) -> tuple[Probe, float] | None:
        """With the fall in the goal's level that it brings: for its cost, unless under a count."""
        open_ = goal.affords(campaign.cost + self._costs)
        order = np.flatnonzero(open_)[np.argsort(-self._gains[open_], kind="stable")]
        drilled = set_ups(campaign.holes)
        for first in range(0, len(order), _TRIED):
            some = order[first : first + _TRIED]
            clashing = self._driller.clashes(self._set_ups[some], drilled).any(axis=1)
            self._gains[some[clashing]] = -np.inf
            if len(some := some[~clashing]):
                self._try(campaign, goal, some)
                best = some[np.argmax(self._gains[some])]
                return self.probes[best], float(self._gains[best])
        return None

    def promising(self, count: int, random: np.random.Generator) -> list[Probe]:
        """Half of them from the top of the list, and half from anywhere."""
        top = np.argsort(-self._gains, kind="stable")[: max(len(self.probes) // 8, 1)]
        picks = [*random.choice(top, count // 2), *random.choice(len(self.probes), count // 2)]
        return [self.probes[pick] for pick in picks]

    def _try(self, campaign: Campaign, goal: Goal, some: np.ndarray) -> None:
        after = goal.level(campaign.with_each([self.probes[row] for row in some]))
        gains = goal.level(campaign.values) - after
        self._gains[some] = gains if goal.is_count else gains / self._costs[some]


def grow(campaign: Campaign, goal: Goal, shortlist: Shortlist) -> None:
    while len(campaign.probes) < goal.most_holes:
        if goal.is_precision and goal.miss(campaign.values) <= 0:
            return
        if (found := shortlist.best(campaign, goal)) is None:
            return
        campaign.add(found[0])


def losses(campaign: Campaign, goal: Goal) -> tuple[Floats, Floats]:
    """The values without each hole; and the rise in level, for its cost unless under a count."""
    values = campaign.without_each()
    rises = goal.level(values) - goal.level(campaign.values)
    return values, rises if goal.is_count else rises / [hole.cost for hole in campaign.holes]


def prune(campaign: Campaign, goal: Goal, fewest: int = 0) -> None:
    """Drop the least useful holes while there are too many; or while the precision can spare one,
    and more than `fewest` are left."""
    while probes := list(campaign.probes):
        excess = max(len(probes) - goal.most_holes, len(probes) * (1 - goal.budget / campaign.cost))
        too_many = len(probes) > goal.most_holes or not goal.affords(campaign.cost)
        if not (too_many or (goal.is_precision and len(probes) > fewest)):
            return
        values, rises = losses(campaign, goal)
        if not too_many:
            if not (spare := goal.miss(values) <= 0).any():
                return
            rises[~spare] = np.inf
        order = np.argsort(rises, kind="stable")
        if not too_many:
            now = goal.miss(campaign.values)
            lost = np.cumsum((goal.level(values) - goal.level(campaign.values))[order].clip(0))
            excess = min(int(np.searchsorted(lost, -now)), len(probes) - fewest)
        # Far from the end a few go at once, but never two that stand in for each other.
        worst = order[: max(int(excess * _BULK), 1)]
        spots = np.array([probe.hole.pierce for probe in probes])
        kept = np.zeros(len(probes), dtype=bool)
        for row in worst[~np.isinf(rises[worst])].tolist() or worst[:1].tolist():
            if not kept[row]:
                campaign.remove(probes[row])
                kept[np.argsort(((spots - spots[row]) ** 2).sum(axis=1))[:_NEIGHBOURS]] = True


def drilling_order(campaign: Campaign, goal: Goal) -> list[Probe]:
    """The hole that would be missed least goes last, and so on back to the first."""
    campaign, order = campaign.copy(), []
    while campaign.probes:
        order.append(campaign.probes[int(np.argmin(losses(campaign, goal)[1]))])
        campaign.remove(order[-1])
    return order[::-1]
