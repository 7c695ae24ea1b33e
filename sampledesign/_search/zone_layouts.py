"""One pattern's layouts of each zone on its own. Each is searched for once, and then kept."""

from collections.abc import Iterable

from .._model.layout import Layout
from .._model.quota import Quota
from .._objectives.protocol import ZoneAssessment
from .._parallel import shared_map
from .._patterns.catalogue import PATTERNS
from .._patterns.request import Request
from .bracket import QUICK, THOROUGH
from .curve import Forecast
from .problem import Problem

QUICK_EFFORT = 0.05  # of the full effort: enough to find a size within a few per cent
# The zones' shortfalls average out, so each of many is searched less hard.
_ZONES_AT_FULL_EFFORT, _LEAST_ZONE_EFFORT = 1.2, 0.12


class ZoneLayouts:
    def __init__(self, problem: Problem, pattern: str) -> None:
        self._problem, self._pattern, zones = problem, pattern, range(len(problem.regions))
        share = min(max(_ZONES_AT_FULL_EFFORT / len(zones), _LEAST_ZONE_EFFORT), 1.0)
        self.effort = share * problem.site.search.effort
        self.forecasts = [Forecast(problem, zone, PATTERNS[pattern]) for zone in zones]
        self._found: dict[tuple[int, int, int], ZoneAssessment | None] = {}

    def best(self, wanted: Iterable[tuple[int, int]], attempt: int) -> list[ZoneAssessment | None]:
        """For each (zone, count), the best layout with at most that count, up to an attempt."""
        problem, drawn, keys = self._problem, PATTERNS[self._pattern].drawn, list(wanted)
        missing = {(n, zone) for zone, n in keys if n and (zone, n, attempt) not in self._found}
        order = sorted(missing, key=lambda pair: pair[::-1])
        earlier: list[ZoneAssessment | None] = [None] * len(order)
        # With many zones, the counts of the quick search are seldom those of the thorough one.
        if attempt > (QUICK if len(problem.regions) == 1 else THOROUGH) and not drawn:
            earlier = self.best([(zone, n) for n, zone in order], attempt - 1)
        effort = self.effort * (1 if attempt else QUICK_EFFORT)
        # A draw is the same at any effort, so that there is no luckier one to pick.
        jobs = [
            (self._pattern, zone, n, effort, 0 if drawn else attempt, before and before.layout)
            for (n, zone), before in zip(order, earlier, strict=True)
        ]
        for (n, zone), *rivals in zip(order, earlier, shared_map(_lay, problem, jobs), strict=True):
            found = min(filter(None, rivals), key=lambda each: each.sizing_value, default=None)
            self._found[zone, n, attempt] = found
        return [self._found[zone, n, attempt] if n else problem.undrilled[zone] for zone, n in keys]


def _lay(
    problem: Problem,
    pattern: str,
    zone: int,
    count: int,
    effort: float,
    key: int,
    hint: Layout | None,
) -> ZoneAssessment | None:
    quota, rng = (
        Quota.of_one_zone(max(problem.fewest[zone], 1), count),
        problem.rng(pattern, zone, count, key),
    )
    request = Request(
        problem.scope([zone], [count]), quota, effort, rng, ((hint,),) if hint else ()
    )
    found = (zones[0] for zones in problem.lay(pattern, request))
    return min(found, key=lambda each: each.sizing_value, default=None)
