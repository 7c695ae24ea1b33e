"""What a pattern is asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._model.quota import Quota
from .._objectives.protocol import Scope, Scorer
from .._remembering import remembered

Layouts = tuple[Layout, ...]
"""One for each zone of a scope."""

FINALISTS = 5  # layouts assessed exactly, where the surrogate may rank them wrongly
_USUAL_COUNT, _LEAST_SCALE = 50, 0.1  # budgets are quoted for 50 points, and hold up below 5
_FEWEST_SCORES = 10  # with fewer, a refinement would only spoil its draft
_GROWTH, _SPARE = 1.5, 10  # how far the count may grow, as cheap samples replace dear ones


@dataclass(frozen=True, eq=False)
class Request:
    scope: Scope
    quota: Quota
    effort: float
    rng: np.random.Generator
    hints: tuple[Layouts, ...] = ()
    """The best layouts found so far, nearest count first."""
    obstacles: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Other zones' new samples, from which these must keep the least distance."""
    is_audited: bool = False
    """Whether a later release must repeat the draw."""

    @property
    def region(self) -> FeasibleRegion:
        return self.scope.region

    @property
    def count(self) -> int:
        return self.scope.count

    @remembered
    def most(self) -> int:
        """The most points that a trial may have."""
        quota = self.quota
        limits = quota.total, quota.most.sum(), quota.money / quota.prices.min() + 1e-9
        return max(int(min(*limits, _GROWTH * self.count + _SPARE)), self.count)

    def budget(self, usual: float) -> float:
        """Microseconds of scoring. Large layouts get less for each point: they differ less."""
        return float(usual * self.effort * max(self.count / _USUAL_COUNT, _LEAST_SCALE) ** 0.5)

    def affordable(
        self, scorers: list[Scorer], usual: float, cost: Callable[[Scorer], float]
    ) -> list[Scorer]:
        """The draft, and the refinements that the budget pays for."""
        budget = self.budget(usual)
        refinements = (
            s for s in scorers[1:] if not s.is_dear or s.share * budget >= _FEWEST_SCORES * cost(s)
        )
        return [scorers[0], *refinements]
