"""A site's design problem, with the variance of its mean as the objective."""

from __future__ import annotations

from dataclasses import dataclass

from ..._model.site import Site
from ..._objectives.mean.objective import MeanVariance
from ..._objectives.perturbations import VariogramPerturbation, plausible_perturbations
from ..._objectives.protocol import Objective
from ..._objectives.sensitivity import SensitivityCases
from ..._objectives.sizing_rules import ElementarySizing, RobustSizing
from ..._search.ground_rules import feasible_regions
from ..._search.problem import Problem
from ..zoning import samples_by_zone, zonal_variance_of


@dataclass(frozen=True, eq=False)
class VarianceProblem(Problem):
    """The search sees only `objective`. The rest serves to describe what it finds."""

    variance: MeanVariance
    sensitivity: SensitivityCases


def variance_problem(site: Site) -> VarianceProblem:
    search, zonal = site.search, zonal_variance_of(site)
    regions = feasible_regions(site, samples_by_zone(site))
    variance = MeanVariance(zonal, regions, search.estimator, site)
    variograms = [zone.variogram for zone in site.zones]
    cases = SensitivityCases(variance, plausible_perturbations(search.uncertainty, variograms))
    harsh = VariogramPerturbation(-search.uncertainty.range, search.uncertainty.nugget)
    objective: Objective = variance.under(harsh) if search.robust else variance
    if search.method == "elementary":
        undrilled = [not len(region.existing) for region in regions]
        objective = ElementarySizing(objective, variance.elementary, undrilled)
    if search.robust:
        objective = RobustSizing(cases, objective)
    return VarianceProblem(site, regions, objective, variance, cases)
