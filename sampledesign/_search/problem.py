"""What a search is given, and the plans that it gives back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._geometry.packing import packing_limits
from .._model.feasible_region import FeasibleRegion, joined
from .._model.layout import Layout
from .._model.quota import ROUNDING
from .._model.site import Site
from .._objectives.protocol import Assessment, Objective, Scope, ZoneAssessment
from .._parallel import parallel_map
from .._patterns.catalogue import PATTERNS
from .._patterns.edge_to_edge import edge_to_edge
from .._patterns.request import Layouts, Request
from .._remembering import remembered


@dataclass(frozen=True, eq=False)
class Plan(Assessment):
    """A layout for each zone, assessed exactly and priced."""

    cost: float

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    @property
    def has_estimate(self) -> bool:
        """False where zones that share their samples have none, or cannot tell the trend."""
        return math.isfinite(self.sizing_value)

    @property
    def zone_values(self) -> list[float]:
        return [zone.sizing_value for zone in self.zones]

    @property
    def grid_count(self) -> int:
        """How many different grids a crew would have to set out."""
        grids = (zone.layout.grid for zone in self.zones)
        return len({(*grid.basis.ravel(), *grid.origin) for grid in grids if grid})


@dataclass(frozen=True, eq=False)
class Problem:
    site: Site
    regions: Sequence[FeasibleRegion]
    objective: Objective

    @remembered
    def hole_costs(self) -> Floats:
        return np.array([zone.hole_cost for zone in self.site.zones])

    @remembered
    def fewest(self) -> list[int]:
        """The new samples that each zone must have."""
        zones = self.site.zones
        inside = np.bincount(self.site.samples.zone_index + 1, minlength=len(zones) + 1)[1:]
        return [
            max(zone.min_count - int(own), region.lacking)
            for zone, own, region in zip(zones, inside, self.regions, strict=True)
        ]

    @remembered
    def caps(self) -> Integers:
        """The most new samples that `max_count`, the candidates and each zone's target allow."""
        caps = np.full(len(self.regions), self.site.search.max_count)
        for index, zone in enumerate(self.site.zones):
            if (candidates := self.regions[index].candidates) is not None:
                caps[index] = min(caps[index], len(candidates))
            if zone.target is not None and zone.target.max_variance is None:
                price = zone.hole_cost if zone.target.kind == "budget" else 1.0
                caps[index] = min(caps[index], zone.target.value * ROUNDING / max(price, 1e-300))
        return caps

    @remembered
    def room(self) -> Integers:
        """No more new samples than this can keep the least distance in each zone."""
        search, covers = self.site.search, [region.cover for region in self.regions]
        return packing_limits(covers, search.min_distance, search.max_count)

    @remembered
    def undrilled(self) -> list[ZoneAssessment | None]:
        """Each zone with no new sample; None if it cannot then be estimated."""

        def assess(zone: int) -> ZoneAssessment | None:
            sampled = not self.regions[zone].lacking
            return self.objective.assess_zone(zone, Layout(np.empty((0, 2)))) if sampled else None

        return parallel_map(assess, range(len(self.regions)))

    @remembered
    def as_it_is(self) -> Plan | None:
        sampled = [zone for zone in self.undrilled if zone]
        plan = self.plan(sampled) if len(sampled) == len(self.regions) else None
        return plan if plan and plan.has_estimate else None

    @remembered
    def packings(self) -> dict[bytes, Callable[[], Plan | None]]:
        """What `packed_plan` has found, which every pattern may need."""
        return {}

    def variance_of(self, value: float) -> float:
        """The variance that one of the search's values stands for."""
        return self.objective.gauge.variance(value)

    def cost(self, counts: Sequence[int] | Integers) -> float:
        return float(self.hole_costs @ counts) + (self.site.fixed_cost if any(counts) else 0.0)

    def plan(self, zones: Sequence[ZoneAssessment]) -> Plan:
        found = self.objective.assess_site(zones)
        cost = self.cost([zone.count for zone in zones])
        return Plan(found.zones, found.value, found.sizing_value, cost)

    def scope(
        self, zones: Sequence[int], counts: Sequence[int] | Integers, site: Assessment | None = None
    ) -> Scope:
        region = joined([self.regions[zone] for zone in zones])
        return Scope(tuple(zones), region, np.array(counts, dtype=np.int64), site)

    def rng(self, pattern: str, *keys: int) -> np.random.Generator:
        """Every search has its own random stream, so the order of the work changes nothing."""
        return np.random.default_rng([self.site.search.seed, sum(pattern.encode()), *keys])

    def lay(self, pattern: str, request: Request) -> list[list[ZoneAssessment]]:
        """The pattern's candidates that keep the quota, with each zone assessed on its own."""
        found = PATTERNS[pattern].lay(self.objective.surrogate(request.scope), request)
        found = [*found, *edge_to_edge(pattern, request)]
        return [zones for layouts in found if (zones := self.assessed(request, layouts))]

    def assessed(self, request: Request, layouts: Layouts) -> list[ZoneAssessment] | None:
        if not request.quota.allows(np.array([len(layout.points) for layout in layouts])):
            return None
        zones = list(map(self.objective.assess_zone, request.scope.zones, layouts))
        # Samples in a line, or on too few cells, cannot tell a trend.
        return zones if all(math.isfinite(zone.sizing_value) for zone in zones) else None
