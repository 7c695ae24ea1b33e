"""A site's design problem, for the variance of its mean or of its map."""

from __future__ import annotations

from dataclasses import dataclass

from ..._model.feasible_region import feasible_regions
from ..._model.site import Site
from ..._objectives.map.objective import MapVariance
from ..._objectives.mean.objective import MeanVariance
from ..._objectives.perturbations import VariogramPerturbation, plausible_perturbations
from ..._objectives.protocol import Objective
from ..._objectives.sensitivity import SensitivityCases, VariogramObjective
from ..._objectives.sizing_rules import ElementarySizing, RobustSizing
from ..._search.problem import Problem
from ..zoning import map_pools_of, samples_by_zone, zonal_variance_of


@dataclass(frozen=True, eq=False)
class VarianceProblem(Problem):
    """The search sees only `objective`. The rest serves to describe what it finds."""

    variance: MeanVariance
    map: MapVariance | None
    sensitivity: SensitivityCases
    """Of whichever the target is about."""

    @property
    def aimed_map(self) -> MapVariance | None:
        """The map, if the targets are about it."""
        return self.map if self.site.objective == "map" else None


def variance_problem(site: Site) -> VarianceProblem:
    search, zonal, used = site.search, zonal_variance_of(site), samples_by_zone(site)
    regions = feasible_regions(site, used)
    variance = MeanVariance(zonal, regions, search.estimator, search.effort)
    pools = map_pools_of(site, zonal, used)
    local = MapVariance(pools, regions) if pools else None
    aim: VariogramObjective = local if local and site.objective == "map" else variance
    variograms = [zone.variogram for zone in site.zones]
    cases = SensitivityCases(aim, plausible_perturbations(search.uncertainty, variograms))
    harsh = VariogramPerturbation(-search.uncertainty.range, search.uncertainty.nugget)
    objective: Objective = aim.under(harsh) if search.robust else aim
    if search.method == "elementary":
        undrilled = [not len(region.existing) for region in regions]
        objective = ElementarySizing(objective, variance.elementary, undrilled)
    if search.robust:
        objective = RobustSizing(cases, objective)
    return VarianceProblem(site, regions, objective, variance, local, cases)
