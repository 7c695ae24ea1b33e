"""The zones of one random field, as a bound sees them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...._arrays import Floats, Integers
from ...._averages.covariance_model import CovarianceModel, Term
from ...._averages.radial import evaluate
from ...._geometry.edges import Area
from ...._kriging.area_mean import AreaMean
from ...._remembering import remembered

_ROUNDINGS = 4  # numerical floors: each of the variance's terms is integrated to half of one
_LEAST_DETAIL = 1 / 20  # with more fields than that, a raster for each would take too long
_NEARLY_ALL = 1 - 1e-4  # of the area: with more to drill, the ground is open


@dataclass(frozen=True, eq=False)
class Pool:
    """Zones whose samples' weights add up to a known share."""

    zones: tuple[int, ...]
    share: float
    ground: Area
    existing: Floats
    nugget: float
    sill: float
    """K(0). This and the nugget are the least among the zones."""


@dataclass(frozen=True, eq=False)
class Field:
    """A mean to estimate, and the samples that may estimate it."""

    mean: AreaMean
    """With the covariance of the thickest layer, which is the lowest at every lag."""
    highest: CovarianceModel
    """That of the thinnest layer."""
    pools: tuple[Pool, ...]
    one_layer: bool
    detail: float
    """This field's fraction of the work that a site is allowed."""

    @remembered
    def existing(self) -> Floats:
        return np.vstack([pool.existing for pool in self.pools])

    @remembered
    def hull(self) -> Floats:
        """The corners of a convex polygon round the area and every possible sample."""
        shapes = [self.mean.area, *(pool.ground for pool in self.pools)]
        corners = np.vstack([shapely.get_coordinates(shapes), self.existing])
        return np.asarray(shapely.get_coordinates(shapely.linestrings(corners).convex_hull))

    @remembered
    def is_open(self) -> bool:
        """Whether nothing is drilled yet, and all of it may be."""
        ground = sum(pool.ground.area for pool in self.pools)
        return not len(self.existing) and bool(ground > _NEARLY_ALL * self.mean.area.area)

    @property
    def is_structured(self) -> bool:
        """Whether there is more to bound than the nugget's share, and a way to do it."""
        barren = any(pool.ground.is_empty and not len(pool.existing) for pool in self.pools)
        # Without a sill each layer's covariance has its own origin, so they cannot be compared.
        comparable = self.one_layer or self.highest.bounded
        return bool(self.highest.terms) and comparable and not barren

    @property
    def is_detailed(self) -> bool:
        return self.detail >= _LEAST_DETAIL

    @property
    def rounding(self) -> float:
        """What the engine's integrals and tables may be off by."""
        return _ROUNDINGS * self.mean.floor

    def even_count(self, counts: Integers) -> float:
        """1 / Σλ², with these new samples and equal weights within each pool."""
        sizes = np.maximum(counts + [len(pool.existing) for pool in self.pools], 1)
        return 1 / float(np.sum(np.square([pool.share for pool in self.pools]) / sizes))

    def in_pools(self, by_zone: Integers) -> tuple[int, ...]:
        return tuple(int(by_zone[list(pool.zones)].sum()) for pool in self.pools)

    def by_pool(self, at_existing: Floats) -> list[Floats]:
        return np.split(at_existing, np.cumsum([len(pool.existing) for pool in self.pools])[:-1])


@dataclass(frozen=True)
class Outline:
    """A field's measures in the plane where one structure is isotropic with unit scale."""

    area: float
    perimeter: float
    diameter: float
    """No two samples, or points of the area, are farther apart."""

    @staticmethod
    def of(field: Field, term: Term, piece: Area | None = None) -> Outline:
        """With a `piece` of the field, the area and the perimeter are its own."""
        origin = field.hull[0]
        area = shapely.transform(
            piece or field.mean.area, lambda xy: (xy - origin) @ term.transform.T
        )
        # The widest of these many breadths is within the cosine of half a step of the diameter.
        angles, step = np.linspace(0, np.pi, 90, endpoint=False, retstep=True)
        along = (field.hull - origin) @ term.transform.T @ [np.cos(angles), np.sin(angles)]
        return Outline(area.area, area.length, np.ptp(along, axis=0).max() / np.cos(step / 2))

    def spacing(self, count: float) -> float:
        """Between samples spread evenly: on a thin site they stand in single file."""
        in_file = min(self.perimeter / 2, self.diameter) / count
        return max(float(np.sqrt(self.area / count)), in_file)


def radial(term: Term, squared: Floats | float) -> Floats:
    """One structure's covariance at squared lags of unit scale.

    The bounds rely on its falling and being convex in the squared lag, with a second derivative
    that falls too. Every model does, and an average through a layer keeps all three.
    """
    return term.weight * evaluate(term.profile.covariance, np.asarray(squared, dtype=float))


def chord_gap(term: Term, near: Floats, far: Floats) -> Floats:
    """The most by which the covariance lies under its chord between two squared lags."""
    gap = radial(term, near) + radial(term, far) - 2 * radial(term, (near + far) / 2)
    return np.maximum(gap, 0.0)
