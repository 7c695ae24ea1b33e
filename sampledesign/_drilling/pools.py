"""The zones that are kriged together, and their composites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Booleans, Floats, Integers
from .._averages.solids.covariance import Groups, SpaceCovariance
from .._errors import InputError
from .._kriging.composites import CompositeKriging, grouped
from .._model.site import Site, pools_of
from .._remembering import remembered
from .holes import Hole
from .thickness import ThicknessDrift

MOST_WEIGHTS = 4000
"""Of the existing composites, and of the new. Beyond it, neighbours in a hole share a weight."""
_MOST_HOLES = 12_000  # each has a weight at least, and their matrix takes a gigabyte
LIFT = 50  # times γ across the solid, as in plan


@dataclass(frozen=True, eq=False)
class Pool:
    zones: tuple[int, ...]
    share: float
    covariance: SpaceCovariance
    lift: float
    rows: Integers
    """Its existing composites."""
    points: Floats
    cores: Floats
    runs: Integers
    """The number of each one's hole."""
    drift: ThicknessDrift | None

    @remembered
    def kriging(self) -> CompositeKriging:
        existing = grouped(self.points, self.cores, self.runs, MOST_WEIGHTS)
        return CompositeKriging(self.covariance, existing, self.lift, self.basis, self.precisions)

    def basis(self, groups: Groups) -> Floats:
        """A row for each group: a constant, and then any functions of the thickness."""
        ones = np.asarray(groups.sizes[:, None] > 0, float)
        if self.drift is None:
            return ones
        return np.hstack([ones, groups.means(self.drift.at(groups.points))])

    @property
    def precisions(self) -> Floats:
        """Of the coefficients of `basis`, before any sample."""
        return np.append(0.0, self.drift.precisions if self.drift else [])

    def only(self, usable: Booleans) -> Pool:
        """With those of the site's existing composites that are `usable`."""
        if (kept := usable[self.rows]).all():
            return self
        points, cores, runs = self.points[kept], self.cores[kept], self.runs[kept]
        return replace(self, rows=self.rows[kept], points=points, cores=cores, runs=runs)

    def holds(self, zones: Integers) -> np.ndarray:
        return zones == self.zones[0] if len(self.zones) == 1 else np.isin(zones, self.zones)

    def new_groups(self, holes: Sequence[Hole]) -> tuple[Groups, Integers, Integers]:
        """With each group's hole, and each composite's row among those of all the holes."""
        zones = np.concatenate([np.empty(0, np.int64), *(hole.zones for hole in holes)])
        points = np.concatenate([np.empty((0, 3)), *(hole.points for hole in holes)])
        cores = np.concatenate([[], *(hole.cores for hole in holes)])
        rows = np.flatnonzero(self.holds(zones))
        runs = np.repeat(np.arange(len(holes)), [len(hole.zones) for hole in holes])[rows]
        groups = grouped(points[rows], cores[rows], runs, MOST_WEIGHTS)
        return groups, runs[groups.starts[:-1]], rows


def pools_in(site: Site) -> list[Pool]:
    assert site.orebody is not None
    composites, shares = site.orebody.composites, site.amounts / site.amounts.sum()
    names = np.array(composites.holes, dtype=object)
    runs = np.cumsum(np.append(0, names[1:] != names[:-1]))[: len(names)]
    pools = []
    for zones in pools_of(site.zones, site.search.borders):
        rows = np.flatnonzero(np.isin(composites.zone_index, zones))
        if (count := len(np.unique(runs[rows]))) > _MOST_HOLES:
            raise InputError(
                f"{count:,} holes cut one solid, which is over the limit of {_MOST_HOLES:,}: split "
                "it into zones with hard borders."
            )
        covariance = SpaceCovariance.of(site.zones[zones[0]].variogram)
        corners = np.vstack([solid.bounds for z in zones if (solid := site.zones[z].solid)])
        lift = 0.0 if covariance.bounded else LIFT * rise_over(covariance, corners)
        share = float(shares[list(zones)].sum())
        points, cores = composites.points[rows], composites.cores[rows]
        pools.append(Pool(zones, share, covariance, lift, rows, points, cores, runs[rows], None))
    return pools


def rise_over(covariance: SpaceCovariance, points: Floats) -> float:
    """The most that γ, less its nugget, reaches along the diagonals of these points' box."""
    diagonals = np.ptp(points, axis=0) * np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, 1], [-1, 1, 1]])
    return covariance.sill - float(covariance.matrix(np.zeros((1, 3)), diagonals).min())
