"""A design judged again: under a variogram that is somewhat off, and staked from other origins."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np

from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._parallel import shared_map
from .perturbations import VariogramPerturbation
from .protocol import Assessment, Objective, ZoneAssessment

_SHIFTS = [shift for shift in itertools.product((0, 1, 2), repeat=2) if any(shift)]
"""Other origins for a grid, in thirds of a cell along and across its lines."""


class VariogramObjective(Objective, Protocol):
    """An objective that depends on a variogram."""

    @property
    def regions(self) -> Sequence[FeasibleRegion]: ...

    def under(self, perturbation: VariogramPerturbation) -> Self: ...

    def reassess(self, zone: int, assessment: ZoneAssessment) -> ZoneAssessment:
        """A zone alone, with weights chosen under another variogram, judged under this one."""

    def reassess_pools(
        self, zones: Sequence[ZoneAssessment], others: Sequence[Self]
    ) -> list[dict[int, ZoneAssessment]]:
        """The pooled zones of an assessed site under each of `others`, with their weights held."""

    def held_value(self, zones: Sequence[ZoneAssessment]) -> float:
        """The site's value with the weights that the zones carry."""

    def site_value(self, zones: Sequence[ZoneAssessment]) -> float:
        """The value that `assess_site` would give, without the work on each pooled zone."""


Spread = Callable[[Callable[..., Any], Iterable[tuple[object, ...]]], list[Any]]
"""Calls a method of `SensitivityCases` with each of several sets of arguments."""


class SensitivityCases:
    """Only the variogram's cases count towards the worst: any design is staked from its delivered
    coordinates. The origins tell a crew what staking a grid from elsewhere would cost."""

    def __init__(
        self, objective: VariogramObjective, perturbations: Sequence[VariogramPerturbation]
    ) -> None:
        self.objective = objective
        self.names = [perturbation.name for perturbation in perturbations]
        self._perturbed = [objective.under(perturbation) for perturbation in perturbations]

    def of_zone(self, zone: int, assessment: ZoneAssessment) -> tuple[ZoneAssessment, ...]:
        """The zone alone under each perturbation, with its weights held."""
        return assessment.cases or tuple(
            objective.reassess(zone, assessment) for objective in self._perturbed
        )

    def of_site(
        self, zones: Sequence[ZoneAssessment], spread: Spread | None = None
    ) -> list[Assessment]:
        """The zones that `assess_site` gave, under each perturbation, with their weights held."""
        spread = spread or (lambda method, jobs: shared_map(method, self, jobs))
        regions = self.objective.regions
        alone = [index for index, region in enumerate(regions) if not region.pooled]
        cases = {index: zones[index].cases for index in alone}
        jobs = [(index, zones[index]) for index in alone if not cases[index]]
        for (index, _), found in zip(jobs, spread(SensitivityCases.of_zone, jobs), strict=True):
            cases[index] = found
        pooled = self.objective.reassess_pools(zones, self._perturbed)
        sites = [
            tuple(shared.get(index) or cases[index][case] for index in range(len(zones)))
            for case, shared in enumerate(pooled)
        ]
        if any(zone.layout.strata for zone in zones):  # quicker to add up than to send to a worker
            values = [self._held(*job) for job in enumerate(sites)]
        else:
            values = spread(SensitivityCases._held, list(enumerate(sites)))
        return [Assessment(site, value, value) for site, value in zip(sites, values, strict=True)]

    def from_other_origins(
        self, zones: Sequence[ZoneAssessment], spread: Spread
    ) -> dict[str, float]:
        """The site's value with every grid moved, by the name of the move. Empty with no grid."""
        if not any(zone.layout.grid for zone in zones):
            return {}
        values = spread(SensitivityCases._restaked, [(shift, zones) for shift in _SHIFTS])
        return {_name_of(shift): value for shift, value in zip(_SHIFTS, values, strict=True)}

    def _held(self, case: int, zones: Sequence[ZoneAssessment]) -> float:
        return self._perturbed[case].held_value(zones)

    def _restaked(self, shift: tuple[int, ...], zones: Sequence[ZoneAssessment]) -> float:
        """A zone with no grid stays as it is, and so does one that the move would leave bare."""
        moved, regions = list(zones), self.objective.regions
        for index, (zone, region) in enumerate(zip(zones, regions, strict=True)):
            if (grid := zone.layout.grid) is None:
                continue
            origin = grid.origin + np.divide(shift, 3) @ grid.basis
            layout = Layout(region.grid_nodes(grid.basis, origin, grid.clearance))
            if region.pooled:
                moved[index] = replace(zone, layout=layout)
            elif len(layout.points):
                moved[index] = self.objective.assess_zone(index, layout)
        value = self.objective.site_value(moved)
        if np.isinf(value):  # a whole pool was left bare
            rows = zip(zones, moved, strict=True)
            return self.objective.site_value([new if new.count else old for old, new in rows])
        return value


def _name_of(shift: tuple[int, ...]) -> str:
    moves = [f"{n}/3 {way}" for n, way in zip(shift, ("along", "across"), strict=True) if n]
    return f"origin moved {', '.join(moves)}"
