"""The exact figures of a set of new holes. They alone decide whether a target is met."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats
from .._model.site import Site
from .._objectives.perturbations import plausible_perturbations
from .._parallel import parallel_map
from .._remembering import remembered
from .blocks import BlockVariance, KrigedBlocks
from .holes import Hole, cost_of
from .pools import pools_in
from .thickness import ThicknessDrift
from .variance import CELLS, TOLERANCE, Integrals, Kriged

_MOST_STAGES, _MOST_BLOCK_STAGES = 300, 10_000_000
"""Of a drilling order, that get a value; and those times the blocks, if they are the aim."""


@dataclass(frozen=True)
class Lattice:
    """Fences of parallel holes. Its nodes lie on the level of the solid's middle."""

    azimuth: float
    dip: float
    along: float
    """From hole to hole in a fence."""
    between: float
    shear: float
    offset: tuple[float, float]
    """Of a node from the middle, as fractions of the two spacings."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Each array of figures has the site's first, and then each zone's."""

    holes: tuple[Hole, ...]
    values: Floats
    """What the targets are about: the variance of the mean, or the blocks' statistic."""
    sizing_values: Floats
    """For a robust design, those of the worst case."""
    lattice: Lattice | None = None

    @property
    def cost(self) -> float:
        return cost_of(self.holes)


class Assessor:
    def __init__(self, site: Site, drifts: Sequence[ThicknessDrift | None] = ()) -> None:
        """`drifts` has one for each pool, if any has one."""
        assert site.orebody is not None
        self.site, self.pools = site, pools_in(site)
        if any(drifts):
            self.pools = [replace(p, drift=d) for p, d in zip(self.pools, drifts, strict=True)]
        self._coarse, self.integrals = (Integrals(site, self.pools, level) for level in (0, 1))
        parallel_map(lambda pool: pool.kriging, self.pools)
        blocks = site.orebody.blocks
        self.blocks = BlockVariance(site, blocks, self.pools) if blocks else None
        self.aimed_blocks = self.blocks if site.objective == "map" else None
        variograms = [zone.variogram for zone in site.zones]
        self.perturbations = plausible_perturbations(site.search.uncertainty, variograms)

    def plan(self, holes: Sequence[Hole], lattice: Lattice | None = None) -> Plan:
        if self.aimed_blocks:
            values = self.aimed_blocks.summed_up(self.aimed_blocks.kriged(holes).variances)
        else:
            values = self.integrals.variances(self.integrals.kriged(holes)).clip(0)
        worst = values
        if self.site.search.robust and np.isfinite(values[0]):
            worst = values * self.growths(holes).max(axis=0, initial=1.0)
        return Plan(tuple(holes), values, worst, lattice)

    def growths(self, holes: Sequence[Hole]) -> Floats:
        """The factor on a plan's values under each perturbation, with its weights held."""
        if self.aimed_blocks:
            return self.aimed_blocks.growths(holes, [case.covariances for case in self._cases])
        kriged = self.integrals.kriged(holes)
        cases = [self._coarse, *self._cases]
        found = np.array(parallel_map(lambda case: case.variances(kriged), cases)).clip(1e-300)
        return np.asarray(found[1:] / found[0])

    def after_each(self, holes: Sequence[Hole]) -> dict[int, float]:
        """The site's value after some numbers of the first holes, where it has one."""
        blocks, most = self.aimed_blocks, _MOST_STAGES
        if blocks:
            most = min(most, _MOST_BLOCK_STAGES // len(blocks.weights))
        drilled = np.unique(np.linspace(1, len(holes), min(len(holes), most)).round().astype(int))
        if blocks:
            found = [blocks.summed_up(row)[0] for row in blocks.kriged(holes, list(drilled)).stages]
        else:
            found = self.integrals.after_each(holes, drilled).clip(0).tolist() if holes else []
        return {n: float(v) for n, v in zip(drilled.tolist(), found, strict=True) if np.isfinite(v)}

    def error(self, kriged: Sequence[Kriged | None], blocks: KrigedBlocks | None = None) -> float:
        """The largest share by which the coarser grid changes a variance, or a block may be off."""
        fine, coarse = self.integrals.variances(kriged), self._coarse.variances(kriged)
        known = np.isfinite(fine)
        changes = np.abs(coarse[known] - fine[known]) / np.abs(fine[known]).clip(1e-300)
        return float(changes.max(initial=blocks.error if blocks else 0.0))

    def refine_for(self, holes: Sequence[Hole], tolerance: float = TOLERANCE) -> None:
        """Before any search, so that every plan is judged on one grid."""
        while (level := self.integrals.level + 1) < len(CELLS):
            if self.error(self.integrals.kriged(holes)) <= tolerance:
                return
            self._coarse, self.integrals = self.integrals, Integrals(self.site, self.pools, level)
            vars(self).pop("_cases", None)

    def prepare_cases(self) -> None:
        """Before threads share them, so that they are made once."""
        self._cases  # noqa: B018

    @remembered
    def _cases(self) -> list[Integrals]:
        return parallel_map(
            lambda case: Integrals(self.site, self.pools, self._coarse.level, case),
            self.perturbations,
        )
