"""A design judged again: under a variogram that is somewhat off, and staked from other origins."""

import itertools
from collections.abc import Sequence
from typing import Literal, Protocol, Self

import numpy as np

from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .perturbations import VariogramPerturbation
from .protocol import Objective, ZoneAssessment

_SHIFTS = [shift for shift in itertools.product((0, 1, 2), repeat=2) if any(shift)]
"""Other origins for a grid, in thirds of a cell along and across its lines."""


class VariogramObjective(Objective, Protocol):
    """An objective that depends on a variogram."""

    @property
    def regions(self) -> Sequence[FeasibleRegion]: ...

    def under(self, perturbation: VariogramPerturbation) -> Self: ...

    def reassess(self, zone: int, assessment: ZoneAssessment) -> ZoneAssessment:
        """Samples and weights that were chosen under another variogram, judged under this one."""


class SensitivityCases:
    def __init__(
        self, objective: VariogramObjective, perturbations: Sequence[VariogramPerturbation]
    ) -> None:
        self.objective, self._perturbations = objective, perturbations
        self._perturbed = [objective.under(perturbation) for perturbation in perturbations]

    def labels(
        self, zones: Sequence[ZoneAssessment]
    ) -> list[tuple[str, Literal["variogram", "origin"]]]:
        """The name and the kind of every case."""
        labels: list[tuple[str, Literal["variogram", "origin"]]]
        labels = [(perturbation.name, "variogram") for perturbation in self._perturbations]
        for along, across in _SHIFTS if any(zone.layout.grid for zone in zones) else ():
            moves = [f"{n}/3 {way}" for n, way in ((along, "along"), (across, "across")) if n]
            labels.append((f"origin moved {', '.join(moves)}", "origin"))
        return labels

    def of_zone(self, zone: int, assessment: ZoneAssessment) -> tuple[ZoneAssessment, ...]:
        """The zone under each perturbation, with its weights held; then a grid from each origin."""
        if assessment.cases:
            return assessment.cases
        cases = [objective.reassess(zone, assessment) for objective in self._perturbed]
        if (grid := assessment.layout.grid) is not None:
            for origin in grid.origin + np.divide(_SHIFTS, 3) @ grid.basis:
                nodes = self.objective.regions[zone].grid_nodes(grid.basis, origin, grid.clearance)
                moved = self.objective.assess_zone(zone, Layout(nodes)) if len(nodes) else None
                cases.append(moved or assessment)
        return tuple(cases)

    def by_case(self, zones: Sequence[ZoneAssessment]) -> list[tuple[int, list[ZoneAssessment]]]:
        """The arguments of `of_site`. A zone with no grid stays while the others' origins move."""
        return [
            (case, [zone.cases[case] if case < len(zone.cases) else zone for zone in zones])
            for case in range(len(self.labels(zones)))
        ]

    def of_site(self, case: int, zones: Sequence[ZoneAssessment]) -> float:
        objective = self._perturbed[case] if case < len(self._perturbed) else self.objective
        return objective.assess_site(zones).value
