"""A site made ready for searching, and the exact judgement of what a search proposes."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._arrays import Floats
from .._kriging.elementary import compact_cell, grid_rule, stratified_rule
from .._kriging.zonal import Survey, ZoneEstimate
from .._model.site import Site
from .._parallel import parallel_map
from .._parallel.workers import Workers
from .._patterns.catalogue import PATTERNS
from .._patterns.grid_shapes import nodes_of
from .._patterns.task import Layout, Request, Task
from .doubts import Doubt, plausible_doubts
from .ground_rules import allowed_ground, is_restricted
from .zoning import samples_by_zone, survey_of

_SHIFTS = [shift for shift in itertools.product((0, 1, 2), repeat=2) if any(shift)]
"""Other origins for a grid, in thirds of a cell along and across its lines."""


@dataclass(eq=False)
class Option:
    """One zone's layout, with its exact variance."""

    layout: Layout
    estimate: ZoneEstimate
    sizing_variance: float
    """What the search holds against the target: the exact variance, or the worst case, the
    textbook figure, or the mean over other draws, as the scenario asks."""
    cases: list[ZoneEstimate] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self.layout.points)


@dataclass(frozen=True, eq=False)
class Plan:
    """One option for each zone, certified."""

    options: tuple[Option, ...]
    variance: float
    sizing_variance: float
    cost: float

    @property
    def count(self) -> int:
        return sum(option.count for option in self.options)

    @property
    def zone_variances(self) -> list[float]:
        return [option.sizing_variance for option in self.options]


class Campaign:
    def __init__(self, site: Site) -> None:
        self.site, self.survey = site, survey_of(site)
        search = site.search
        self.existing = samples_by_zone(site)
        self.hole_costs: Floats = np.array([zone.hole_cost for zone in site.zones])
        inside = np.bincount(site.samples.zone_index + 1, minlength=len(site.zones) + 1)[1:]
        self.fewest = [
            max(zone.min_count - int(own), 0 if len(used) else 1)
            for zone, own, used in zip(site.zones, inside, self.existing, strict=True)
        ]
        """The new samples that each zone must have."""
        self.doubts = plausible_doubts(search.uncertainty, [zone.variogram for zone in site.zones])
        self._doubted = [self._under(doubt) for doubt in self.doubts]
        # A robust design is tuned to the harsher variogram, since that is what will size it.
        harsh = Doubt(-search.uncertainty.range, search.uncertainty.nugget)
        tuned_to = self._under(harsh) if search.robust else self.survey
        self.tasks = [
            Task(
                target,
                ground,
                site.samples.points[used],
                search.estimator,
                search.min_distance,
                search.spacing_step,
                restricted=is_restricted(site, target.area),
                textbook=search.method == "elementary" and not len(used),
            )
            for target, ground, used in zip(
                tuned_to.zones, allowed_ground(site), self.existing, strict=True
            )
        ]
        self.workers = Workers(self)
        self.undrilled = parallel_map(self._undrilled, range(len(self.tasks)))
        """Each zone with no new sample; None if it then has no sample at all."""
        whole = [option for option in self.undrilled if option]
        self.as_it_is = self.certify(whole) if len(whole) == len(self.tasks) else None

    def cost(self, counts: Sequence[int]) -> float:
        return float(self.hole_costs @ counts) + (self.site.fixed_cost if any(counts) else 0.0)

    def best_layout(self, zone: int, pattern: str, request: Request) -> Option | None:
        options = [
            self.judge(zone, layout)
            for layout in PATTERNS[pattern].lay(self.tasks[zone], request)
            if request.fewest <= len(layout.points) <= request.count
        ]
        return min(options, key=lambda option: option.sizing_variance, default=None)

    def judge(self, zone: int, layout: Layout) -> Option:
        task, search = self.tasks[zone], self.site.search
        if layout.strata and task.is_probability_sample:
            estimate = self.survey.expectation(zone, layout.points, layout.strata)
        else:
            estimate = self._estimate(zone, layout.points)
        option = Option(layout, estimate, estimate.variance)
        if layout.redraws and estimate.variance > 0:
            # A lucky draw must not shrink the design; an unlucky one must still meet the target.
            usual = np.mean([self._estimate(zone, points).variance for points in layout.redraws])
            option.sizing_variance = max(estimate.variance, float(usual))
        if search.robust:
            worst = max((case.variance for case in self.zone_cases(zone, option)), default=0.0)
            option.sizing_variance = max(option.sizing_variance, worst)
        elif search.method == "elementary":
            option.sizing_variance = self.elementary(zone, layout) or option.sizing_variance
        return option

    def elementary(self, zone: int, layout: Layout) -> float | None:
        """The textbook variance, where a rule applies."""
        task, count = self.tasks[zone], len(layout.points)
        if len(task.existing):
            return None
        covariance = self.survey.parts[zone].covariance
        if layout.grid is not None:
            return grid_rule(covariance, layout.grid.cell, count)
        if len(layout.strata) > 1:
            cell = compact_cell(covariance, task.target.area.area / count)
            return stratified_rule(covariance, cell, count)
        return None

    def certify(self, options: Sequence[Option]) -> Plan:
        search = self.site.search
        variance = self.survey.exact([option.estimate for option in options])
        sizing = self.survey.combined([option.sizing_variance for option in options])
        plain = self.survey.combined([option.estimate.variance for option in options])
        if len(options) > 1 and search.robust:
            sizing = max(variance, *(case for _, _, case in self.cases(options)), 0.0)
        elif len(options) > 1 and (search.method == "exact" or sizing == plain):
            sizing = variance + (sizing - plain)
        cost = self.cost([option.count for option in options])
        return Plan(tuple(options), variance, sizing, cost)

    def zone_cases(self, zone: int, option: Option) -> list[ZoneEstimate]:
        """The zone under each doubt, with its weights held; then a grid from each origin."""
        if not option.cases:
            cases = [survey.reassessed(zone, option.estimate) for survey in self._doubted]
            grid = option.layout.grid
            if grid is not None:
                for origin in grid.origin + np.divide(_SHIFTS, 3) @ grid.basis:
                    nodes = nodes_of(self.tasks[zone], grid.basis, origin, grid.clearance)
                    cases.append(self._estimate(zone, nodes) if len(nodes) else option.estimate)
            option.cases = cases
        return option.cases

    def cases(self, options: Sequence[Option]) -> list[tuple[str, str, float]]:
        """The name, the kind and the global variance of every case."""
        fresh = [(zone, option) for zone, option in enumerate(options) if not option.cases]
        found = self.workers.map(Campaign.zone_cases, fresh)
        for (_, option), zone_cases in zip(fresh, found, strict=True):
            option.cases = zone_cases
        labels = [(doubt.name, "variogram") for doubt in self.doubts]
        for along, across in _SHIFTS if any(option.layout.grid for option in options) else ():
            moves = [f"{n}/3 {way}" for n, way in ((along, "along"), (across, "across")) if n]
            labels.append((f"origin moved {', '.join(moves)}", "origin"))
        # A zone with no grid stays as it is while the others' origins move.
        jobs = [
            (case, [o.cases[case] if case < len(o.cases) else o.estimate for o in options])
            for case in range(len(labels))
        ]
        if any(option.estimate.strata for option in options):  # quicker to add up than to send
            variances = [self._case_variance(*job) for job in jobs]
        else:
            variances = self.workers.map(Campaign._case_variance, jobs)
        return [(*label, variance) for label, variance in zip(labels, variances, strict=True)]

    def _case_variance(self, case: int, estimates: list[ZoneEstimate]) -> float:
        return (self._doubted[case] if case < len(self.doubts) else self.survey).exact(estimates)

    def _under(self, doubt: Doubt) -> Survey:
        parts = self.survey.parts
        return Survey([replace(part, variogram=doubt.applied(part.variogram)) for part in parts])

    def _undrilled(self, zone: int) -> Option | None:
        return self.judge(zone, Layout(np.empty((0, 2)))) if len(self.existing[zone]) else None

    def _estimate(self, zone: int, new: Floats) -> ZoneEstimate:
        task = self.tasks[zone]
        return self.survey.estimate(zone, np.vstack([task.existing, new]), task.estimator)
