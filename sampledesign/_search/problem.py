"""What a search is given, and the plans that it gives back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._model.site import Site
from .._objectives.protocol import Assessment, Objective, ZoneAssessment
from .._parallel import parallel_map, remembered
from .._patterns.catalogue import PATTERNS
from .._patterns.request import Request


@dataclass(frozen=True, eq=False)
class Plan(Assessment):
    """A layout for each zone, assessed exactly and priced."""

    cost: float

    @property
    def count(self) -> int:
        return sum(zone.count for zone in self.zones)

    @property
    def zone_values(self) -> list[float]:
        return [zone.sizing_value for zone in self.zones]


@dataclass(frozen=True, eq=False)
class Problem:
    site: Site
    regions: Sequence[FeasibleRegion]
    objective: Objective

    @remembered
    def hole_costs(self) -> Floats:
        return np.array([zone.hole_cost for zone in self.site.zones])

    @remembered
    def shares(self) -> Floats:
        areas = np.array([region.zone.area for region in self.regions])
        return np.asarray(areas / areas.sum())

    @remembered
    def fewest(self) -> list[int]:
        """The new samples that each zone must have."""
        zones = self.site.zones
        inside = np.bincount(self.site.samples.zone_index + 1, minlength=len(zones) + 1)[1:]
        return [
            max(zone.min_count - int(own), 0 if len(region.existing) or region.pooled else 1)
            for zone, own, region in zip(zones, inside, self.regions, strict=True)
        ]

    @remembered
    def undrilled(self) -> list[ZoneAssessment | None]:
        """Each zone with no new sample; None if it then has no sample at all."""

        def assess(zone: int) -> ZoneAssessment | None:
            sampled = len(self.regions[zone].existing) or self.regions[zone].pooled
            return self.objective.assess_zone(zone, Layout(np.empty((0, 2)))) if sampled else None

        return parallel_map(assess, range(len(self.regions)))

    @remembered
    def as_it_is(self) -> Plan | None:
        sampled = [zone for zone in self.undrilled if zone]
        plan = self.plan(sampled) if len(sampled) == len(self.regions) else None
        return plan if plan and np.isfinite(plan.value) else None

    def cost(self, counts: Sequence[int]) -> float:
        return float(self.hole_costs @ counts) + (self.site.fixed_cost if any(counts) else 0.0)

    def combined(self, zone_values: Sequence[float] | Floats) -> float:
        """The site's value if its zones did not interact."""
        return float(self.objective.zone_weights @ zone_values)

    def best_layout(self, zone: int, pattern: str, request: Request) -> ZoneAssessment | None:
        surrogate = self.objective.surrogate(zone, request.count)
        assessed = [
            self.objective.assess_zone(zone, layout)
            for layout in PATTERNS[pattern].lay(self.regions[zone], surrogate, request)
            if request.fewest <= len(layout.points) <= request.count
        ]
        return min(assessed, key=lambda each: each.sizing_value, default=None)

    def plan(self, zones: Sequence[ZoneAssessment]) -> Plan:
        found = self.objective.assess_site(zones)
        cost = self.cost([zone.count for zone in zones])
        return Plan(found.zones, found.value, found.sizing_value, cost)
