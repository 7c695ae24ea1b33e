"""Every pattern sized for a goal, and the one to recommend."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._parallel import Task, cores_allowed, run_tasks
from .._patterns.catalogue import PATTERNS
from .._progress import Progress
from .bracket import Care
from .goal import Goal
from .plainest import ties_with
from .problem import Plan
from .sizing import Sizing

_DEAREST = ("aligned", "free")  # started first, so that the cores finish together


class PatternSearches:
    """The tasks that size each pattern. Other tasks may wait for one pattern, or for all."""

    def __init__(self, goal: Goal, patterns: Sequence[str], progress: Progress) -> None:
        self._goal, self._progress = goal, progress
        self._done, self._lock = dict.fromkeys(patterns, 0.0), threading.Lock()
        self._sizings = {pattern: Sizing(goal, pattern) for pattern in patterns}
        queue = sorted(patterns, key=lambda pattern: pattern not in _DEAREST)
        compared = math.isfinite(goal.limit) and len(queue) > 1
        self._rough = {name: Task(self._size_roughly, name) for name in queue if compared}
        self._full = {name: Task(self._size, name) for name in queue}
        self._all = Task(self._compare)
        self.tasks: list[Task[Any]] = [*self._rough.values(), *self._full.values(), self._all]

    def with_likely_winner(self, work: Callable[[Plan], object]) -> None:
        """Free placement nearly always wins, so work on its plan need not wait for the grids."""

        def early() -> None:
            self._full["free"].result()
            if (plan := self._sizings["free"].plan) and self._goal.is_met(plan):
                work(plan)

        if "free" in self._full and cores_allowed() > 1:
            last = max(
                self.tasks.index(task) for name, task in self._full.items() if name in _DEAREST
            )
            self.tasks.insert(last + 1, Task(early))

    def sized(self, pattern: str) -> Sizing:
        (self._all if pattern == "free" else self._full[pattern]).result()
        return self._sizings[pattern]

    def all_sized(self) -> list[Sizing]:
        self._all.result()
        return list(self._sizings.values())

    def _size_roughly(self, pattern: str) -> float:
        """The cost at which it meets the goal."""
        plan = self._run(pattern, "rough")
        return plan.cost if plan and self._goal.is_met(plan) else math.inf

    def _size(self, pattern: str) -> None:
        def cheapest() -> float:
            return min(task.result() for task in self._rough.values())

        if self._rough:
            self._rough[pattern].result()
        is_outclassed = self._rough and self._sizings[pattern].is_outclassed(cheapest)
        self._run(pattern, "coarse" if is_outclassed else "full")
        self._advance(pattern, 1.0)

    def _run(self, pattern: str, care: Care) -> Plan | None:
        self._advance(pattern, 0.0)
        self._sizings[pattern].run(partial(self._advance, pattern), care)
        return self._sizings[pattern].plan

    def _advance(self, pattern: str, fraction: float) -> None:
        with self._lock:
            done = self._done
            done[pattern] = max(done[pattern], fraction)
            self._progress(f"Searching {pattern} designs", sum(done.values()) / len(done))

    def _compare(self) -> None:
        """Free placement may stand on any grid's nodes, so it must do at least as well."""
        for task in self._full.values():
            task.result()
        plans = [each.plan for name, each in self._sizings.items() if PATTERNS[name].gridded]
        grids = [plan for plan in plans if plan and self._goal.is_met(plan)]
        if "free" in self._sizings and grids:
            self._sizings["free"].adopt(min(grids, key=self._goal.rank))


def size_patterns(goal: Goal, patterns: Sequence[str], progress: Progress) -> list[Sizing]:
    searches = PatternSearches(goal, patterns, progress)
    run_tasks(searches.tasks)
    return searches.all_sized()


def plans_of(sizings: Sequence[Sizing]) -> dict[str, Plan]:
    """By pattern, for those that found one."""
    return {sizing.pattern: sizing.plan for sizing in sizings if sizing.plan}


def recommended(goal: Goal, plans: dict[str, Plan]) -> str:
    """The best of these plans' patterns; among those that tie, the plainest to stake.

    A grid that meets a precision beats free placement of the same cost, however precise that is.
    """
    met = {name: plan for name, plan in plans.items() if goal.is_met(plan)}
    if not met:
        return min(plans, key=lambda name: goal.shortfall(plans[name]))
    best = min(met.values(), key=goal.rank)
    if not goal.minimises_value:
        met = {name: plan for name, plan in met.items() if goal.rank(plan)[0] == goal.rank(best)[0]}
        met = {name: plan for name, plan in met.items() if PATTERNS[name].gridded} or met
        fewest = min(plan.grid_count for plan in met.values())
        met = {name: plan for name, plan in met.items() if plan.grid_count == fewest}
        best = min(met.values(), key=goal.rank)
    return next(name for name in PATTERNS if name in met and ties_with(goal, met[name], best))
