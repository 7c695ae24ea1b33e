"""What the search asks of an objective.

An objective gives a layout one number, and lower is better. `assess_zone` and `assess_site` are
exact, and alone decide whether a target is met. A surrogate only guides the search, so it may cut
corners.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from .._arrays import Floats, Integers
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._model.quota import Quota
from .._remembering import remembered
from .swaps import Swaps

FAILED = 1e300
"""The score of points that cannot be scored."""
USUAL_BUDGET = 150e3
"""About the microseconds of a search at unit effort, of which a scorer's share is a multiple."""

Selection = Literal["placed", "stratified", "random"]


@dataclass(frozen=True)
class Gauge:
    """From a variance to the value that the search sees.

    The search's tolerances suit a value that falls about in step with the count, as the variance of
    a mean does. A map's falls far more slowly, and towards its nugget.
    """

    base: float = 0.0
    unit: float = 1.0
    power: float = 1.0

    def of(self, variance: float) -> float:
        excess = (variance - self.base) / self.unit
        return float(math.copysign(abs(excess) ** self.power, excess))

    def variance(self, value: float) -> float:
        return float(self.base + self.unit * max(value, 0.0) ** (1 / self.power))


@dataclass(frozen=True, eq=False)
class ZoneAssessment:
    layout: Layout
    value: float
    sizing_value: float
    """What is held against the target. It differs from `value` when a design is sized by its worst
    case, by the elementary rule, or by the mean over other draws."""
    weights: Floats | None = None
    """Of the zone's samples in its estimate, existing ones first."""
    cases: tuple[ZoneAssessment, ...] = ()
    """The same layout when things go wrong, if it was sized by the worst of them."""

    @property
    def count(self) -> int:
        return len(self.layout.points)


@dataclass(frozen=True, eq=False)
class Assessment:
    zones: tuple[ZoneAssessment, ...]
    value: float
    sizing_value: float

    @remembered
    def counts(self) -> Integers:
        counts = np.array([len(zone.layout.points) for zone in self.zones])
        counts.flags.writeable = False
        return counts


@dataclass(frozen=True, eq=False)
class Scope:
    """The zones that a search is about to lay out."""

    zones: tuple[int, ...]
    region: FeasibleRegion
    counts: Integers
    """About how many new samples each will get."""
    site: Assessment | None = None
    """The site as it stands, whose other zones stay as they are. With none, these zones are judged
    as if they were the whole site."""

    @remembered
    def count(self) -> int:
        return int(self.counts.sum())

    @remembered
    def others(self) -> dict[int, ZoneAssessment]:
        others = dict(enumerate(self.site.zones if self.site else ()))
        for zone in self.zones:
            others.pop(zone, None)
        return others

    @remembered
    def other_count(self) -> int:
        """The new samples of the other zones."""
        return (
            int(self.site.counts.sum() - self.site.counts[list(self.zones)].sum())
            if self.site
            else 0
        )


class Objective(Protocol):
    @property
    def zone_weights(self) -> Floats:
        """The site's value is roughly the sum of the zones' values times these, once each value is
        raised to `zone_power`."""

    @property
    def zone_power(self) -> float: ...

    @property
    def gauge(self) -> Gauge: ...

    @property
    def dearness(self) -> float:
        """About how many searches for the mean take as long as one of these."""

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        """The zone on its own."""

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        """The whole site. Where zones share their samples, it gives them new values too."""

    def forecast(self, zone: int, counts: Floats, selection: Selection) -> Floats:
        """A positive, falling guess at the zone's value for each count. Trials correct it."""

    def least_value(self, zone: int) -> float:
        """A positive value below any that matters, so that logarithms can be taken."""

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        """A value of the site, or of a zone, that no layout within the quota can beat; 0 if none
        is known. Only a `slow` one may take more than a moment."""

    def surrogate(self, scope: Scope) -> Surrogate: ...


def combined(objective: Objective, values: Floats) -> Any:
    """About the site's value, from a row for each zone."""
    power = objective.zone_power
    if power == 1:
        return objective.zone_weights @ values
    return (objective.zone_weights @ np.maximum(values, 0.0) ** power) ** (1 / power)


class Surrogate(Protocol):
    """Quick judgements of new points in a scope, in the region's local coordinates.

    `PlainSurrogate` makes one from a single function. `offered` indexes the sketch's cloud.
    """

    fixed_cell: bool
    """Whether a grid's cell must be the zone's area over the count."""

    @property
    def metric(self) -> Floats:
        """The map, of determinant 1, under which good cells are round."""

    @property
    def is_rough(self) -> bool:
        """Whether the scores may rank layouts wrongly, so that several should be assessed."""

    @property
    def curvature(self) -> float:
        """About the second derivative of the score as one point moves."""

    @property
    def steps(self) -> Floats | None:
        """The centres of any cells at whose borders the score jumps, in site coordinates."""

    def grid_scorers(self, room: int) -> list[Scorer]:
        """The scorers to search with in turn, each refining what the last one found."""

    def free_scorers(self, room: int) -> list[Scorer]: ...

    def starts(self, offered: Callable[[int], Integers]) -> list[Floats]:
        """Promising layouts that only the objective can think of. `offered(n)` picks n places."""

    def crowding(self, places: Floats, points: Floats) -> Floats:
        """How well the existing samples and these points already cover each place."""


class Workspace(Protocol):
    """What the inner loops write a trial into."""

    @property
    def trial(self) -> Floats:
        """The points, zone after zone, and room to spare."""

    @property
    def counts(self) -> Integers:
        """How many of them are in each of the scope's zones."""


class Scorer(Protocol):
    """One way to score. It is scratch space too, so threads cannot share one.

    Costs are rough microseconds. Budgets use them, and never a clock, so that a search repeats.
    """

    share: float
    """Of the search's usual budget."""
    rounds: int
    """How often a descent should stop and ask for a fresh workspace."""
    is_dear: bool
    """Whether scores are so dear that a search must keep to its budget even when that is small,
    and choose each hop by `swaps` and not by `exchange`."""
    spent: float
    fewest_grids: int
    """To try, whatever the budget."""
    grid_cost: float
    step_cost: float
    polish_cost: float

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        """`score` and `score_grid`, as below. The loops are compiled if these are."""

    def workspace(self) -> Workspace: ...

    def for_descent(self) -> tuple[Workspace, Floats]:
        """A workspace to descend with from the trial in `workspace()`, and how readily each of its
        points should move: about 1, and less for a point that matters more."""

    def exchange(self, offered: Integers) -> tuple[Floats, Floats]:
        """How useful each point of that trial is, and how much each offered place needs one."""

    def swaps(self, places: Floats, owners: Integers) -> Swaps | None:
        """What moving a point of that trial to one of these places, in these zones of the scope,
        would do. None where that is too dear to work out."""


def score(workspace: Any, gradient: Floats) -> float:
    """The value of the trial. It fills `gradient` too, unless that has no rows."""
    return float(workspace.score(gradient))


def score_grid(workspace: Any, gradient: Floats, lattice: Floats, runs: Integers) -> float:
    """`score` for a trial on a lattice, which may allow a shortcut."""
    return score(workspace, gradient)


def load(workspace: Workspace, points: Floats, counts: Integers) -> None:
    workspace.trial[: len(points)], workspace.counts[:] = points, counts
