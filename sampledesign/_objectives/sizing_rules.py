"""Objectives that wrap another, and hold something other than its value against the target."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from .._arrays import Floats
from .._model.layout import Layout
from .._model.quota import Quota
from .protocol import Assessment, Gauge, Objective, Scope, Selection, Surrogate, ZoneAssessment
from .sensitivity import SensitivityCases


class Wrapper:
    """The search is steered by `guide`."""

    def __init__(self, guide: Objective) -> None:
        self._guide = guide

    @property
    def zone_weights(self) -> Floats:
        return self._guide.zone_weights

    @property
    def zone_power(self) -> float:
        return self._guide.zone_power

    @property
    def gauge(self) -> Gauge:
        return self._guide.gauge

    @property
    def dearness(self) -> float:
        return self._guide.dearness

    def forecast(self, zone: int, counts: Floats, selection: Selection) -> Floats:
        return self._guide.forecast(zone, counts, selection)

    def least_value(self, zone: int) -> float:
        return self._guide.least_value(zone)

    def surrogate(self, scope: Scope) -> Surrogate:
        return self._guide.surrogate(scope)


class RobustSizing(Wrapper):
    """Sizes by the worst of the doubted variograms. The guide is the objective under a harsh one,
    since that is what will size the design."""

    def __init__(self, cases: SensitivityCases, guide: Objective) -> None:
        super().__init__(guide)
        self._cases = cases

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        return self._cases.objective.bound(quota, zone, slow=slow)

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        found = self._cases.objective.assess_zone(zone, layout)
        cases = self._cases.of_zone(zone, found)
        worst = max((case.value for case in cases), default=0.0)
        return replace(found, sizing_value=max(found.sizing_value, worst), cases=cases)

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        objective = self._cases.objective
        if len(zones) == 1:
            return objective.assess_site(zones)
        # The zones' worst cases need not coincide, so the site's is not made from theirs.
        found = objective.assess_site([replace(zone, sizing_value=zone.value) for zone in zones])
        cases = self._cases.of_site(found.zones)
        judged = list(zones)
        for index, zone in enumerate(found.zones):
            if objective.regions[index].pooled:
                own = tuple(case.zones[index] for case in cases)
                worst = max([zone.sizing_value, *(case.value for case in own)])
                judged[index] = replace(zone, sizing_value=worst, cases=own)
        worst = max(found.sizing_value, *(case.value for case in cases), 0.0)
        return Assessment(tuple(judged), found.value, worst)


class ElementarySizing(Wrapper):
    """Sizes by the elementary rule where one applies, and adds the zones up as independent."""

    def __init__(
        self,
        objective: Objective,
        rule: Callable[[int, Layout], float | None],
        undrilled: Sequence[bool],
    ) -> None:
        super().__init__(objective)
        self._rule, self._undrilled = rule, undrilled

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        found = self._guide.assess_zone(zone, layout)
        return replace(found, sizing_value=self._rule(zone, layout) or found.sizing_value)

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        found = self._guide.assess_site(zones)
        by_rule = float(self.zone_weights @ [zone.sizing_value for zone in zones])
        applied = by_rule != float(self.zone_weights @ [zone.value for zone in zones])
        return replace(found, sizing_value=by_rule) if applied else found

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        # A rule can promise less than any layout gives, but never less than the nugget's share.
        return self._guide.bound(quota, zone)

    def surrogate(self, scope: Scope) -> Surrogate:
        surrogate = super().surrogate(scope)
        surrogate.fixed_cell = all(self._undrilled[zone] for zone in scope.zones)
        return surrogate
