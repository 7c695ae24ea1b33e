"""Quick variances of the mean under a trend: ordinary kriging's, plus what the trend adds."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..._arrays import Floats, Integers
from ..protocol import FAILED, USUAL_BUDGET, Scorer
from ..swaps import MOST_SAMPLES, Swaps
from .scoring import score
from .surrogate import MeanScorer, MeanSurrogate

_SCORES, _DEAR = 400, 2000  # at unit effort; and the microseconds beyond which fewer are made
_OVERHEAD, _FLOPS, _GRADIENT = 250, 10e3, 2  # measured: for each pool, in one, and in scores


class TrendSurrogate(MeanSurrogate):
    """Ordinary kriging gives the drafts, since an even layout is nearly balanced on any trend."""

    @property
    def steps(self) -> Floats | None:
        trends = (pool.field.trend for pool in self.dense)
        return next((trend.covariates[0].centres for trend in trends if trend.covariates), None)

    def grid_scorers(self, room: int) -> list[Scorer]:
        return self._refined(super().grid_scorers(room), room)

    def free_scorers(self, room: int) -> list[Scorer]:
        return self._refined(super().free_scorers(room), room)

    def _refined(self, drafts: list[Scorer], room: int) -> list[Scorer]:
        totals = self.pools.counts + [len(pool.fixed) for pool in self.dense]
        if totals.max() > MOST_SAMPLES:  # so many samples leave the trend in no doubt
            return drafts
        cost = float(np.sum(_OVERHEAD + self.pools.counts * totals**2 / _FLOPS))
        return [drafts[0], _TrendScorer(self, MeanScorer(self, room, True, 1.0), cost)]


class _TrendScorer:
    """It is its own workspace."""

    rounds, is_dear = 1, False

    def __init__(self, surrogate: TrendSurrogate, ordinary: MeanScorer, cost: float) -> None:
        self._surrogate, self._ordinary, self._work = surrogate, ordinary, ordinary.workspace()
        self.trial, self.counts = self._work.trial, self._work.counts
        self.spent, self.fewest_grids = 0.0, ordinary.fewest_grids
        self.grid_cost = ordinary.grid_cost + cost
        self.step_cost = self.polish_cost = ordinary.polish_cost + _GRADIENT * cost
        self.share = _SCORES * min(self.step_cost, _DEAR) / USUAL_BUDGET

    @property
    def functions(self) -> Mapping[str, Callable[..., float]]:
        return {}

    def workspace(self) -> _TrendScorer:
        return self

    def for_descent(self) -> tuple[_TrendScorer, Floats]:
        return self, np.ones(int(self.counts.sum()))

    def score(self, gradient: Floats) -> float:
        work, centre = self._work, self._surrogate.pools.scope.region.centre
        if (value := score(work, gradient)) == FAILED:
            return FAILED
        for index, pool in enumerate(self._surrogate.dense):
            rows, end = pool.rows(self.counts), work.starts[index + 1]
            to_area = work.to_area[end - len(rows) : end]
            excess, slopes = pool.trend_excess(
                self.trial[rows] + centre, to_area, len(gradient) > 0
            )
            value += excess
            if len(gradient):
                gradient[rows] += slopes
        return value

    def exchange(self, offered: Integers) -> tuple[Floats, Floats]:
        self.spent += self._ordinary.polish_cost
        return self._ordinary.exchange(offered)

    def swaps(self, places: Floats, owners: Integers) -> Swaps | None:
        self._ordinary.spent = 0.0
        found = self._ordinary.swaps(places, owners)
        self.spent += self._ordinary.spent
        return found
