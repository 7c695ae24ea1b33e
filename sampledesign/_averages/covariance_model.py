"""A variogram made ready for the kernels: mean covariances between points and polygons."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._geometry.edges import Area, edges_of, edges_of_each, mapped
from .._geometry.ordering import spatial_order
from .._parallel import parallel_map
from .._remembering import remembered
from .._variogram.nesting import Variogram
from .area_area import mean_between, means_within
from .pairs import BLOCK, fill_covariances, interact
from .point_area import Boundary
from .profile import Profile, profile_of
from .radial import NODES, WIDEST, evaluate

_FEW_POINTS = 4000
"""Up to here, sorting the points and starting threads cost more than they save."""
_TASKS = 8
"""Fixed, so that the order of the sum does not depend on the number of cores."""


@dataclass(frozen=True, eq=False)
class Term:
    """One structure: weight × profile(|transform h|)."""

    weight: float
    transform: Floats
    profile: Profile

    @property
    def spherical(self) -> bool:
        return self.profile.spherical

    @property
    def area_scale(self) -> float:
        (a, b), (c, d) = self.transform
        return float(a * d - b * c)


@dataclass(frozen=True, eq=False)
class CovarianceModel:
    """The generalised covariance K = sill − γ of a variogram's continuous structures.

    A structure with no sill counts as −γ, which gives the same variance for weights that sum to
    one. No method includes the nugget.
    """

    terms: tuple[Term, ...]
    nugget: float
    bounded: bool

    @staticmethod
    @lru_cache(maxsize=64)
    def of(
        variogram: Variogram,
        thickness: float | None = None,
        core_length: float | None = None,
        facing: float | None = None,
    ) -> CovarianceModel:
        """The model for points or, given a thickness, of vertical holes through a layer.

        `facing` gives the cross-covariance with a layer of another thickness (0 for points) that
        has the same middle plane.
        """
        own = thickness or 0.0
        lengths = (own, own if facing is None else facing)
        terms = []
        for structure in variogram.structures:
            vertical = 0.0
            if max(lengths) > 0:
                if structure.dip or structure.rake:
                    raise InputError("A layer's variogram cannot have a dip or a rake.")
                vertical = float(structure._to_unit(3)[2, 2])
            transform = structure._to_unit(2)
            if np.linalg.det(transform) < 0:
                transform = transform * [[1.0], [-1.0]]
            profile = profile_of(structure, (lengths[0] * vertical, lengths[1] * vertical))
            terms.append(Term(structure._weight, transform, profile))
        nugget = variogram.nugget
        if thickness:
            nugget *= min(1.0, (core_length or 0.0) / thickness)
        return CovarianceModel(tuple(terms), nugget, math.isfinite(variogram.total_sill))

    @remembered
    def sill(self) -> float:
        """K(0)."""
        return sum((term.weight * term.profile.sill for term in self.terms), 0.0)

    @remembered
    def is_isotropic(self) -> bool:
        transforms = (term.transform.ravel() for term in self.terms)
        return all(a == d and b == -c for a, b, c, d in transforms)

    @remembered
    def arrays(self) -> tuple[Floats, Floats]:
        """The `terms` and `tables` that the kernels of `pairs` take."""
        rows = [
            [*term.transform.ravel(), term.weight, term.profile.reach_squared, term.spherical]
            for term in self.terms
        ]
        tables = [[term.profile.covariance, term.profile.slope] for term in self.terms]
        return np.array(rows).reshape(-1, 7), np.array(tables).reshape(-1, 2, *NODES.shape)

    def at(self, lags: Floats) -> Floats:
        """K at an array of lags shaped (..., 2)."""
        total = np.zeros(lags.shape[:-1])
        for term in self.terms:
            x, y = term.transform @ lags.reshape(-1, 2).T
            squared = (x * x + y * y).reshape(total.shape)
            total += term.weight * evaluate(term.profile.covariance, squared)
        return total

    def rise_over(self, points: Floats) -> float:
        """γ less the nugget along the diagonal of these points' box: how much they can vary."""
        return self.sill - float(self.at(np.ptp(points, axis=0)))

    def matrix(self, rows: Floats, columns: Floats | None = None) -> Floats:
        """K between two sets of points, or within one."""
        columns = rows if columns is None else columns
        out = np.empty((len(rows), len(columns)))
        if out.size:
            origin = columns[0]
            fill_covariances(
                *self.arrays, _about(rows, origin), _about(columns, origin), len(columns), out
            )
        return out

    def potential(self, points: Floats, weights: Floats) -> Floats:
        """`matrix(points) @ weights`, with no matrix and no work on pairs out of reach."""
        return self.potentials_at(points, len(points) > _FEW_POINTS)(weights)

    def potentials_at(self, points: Floats, sort: bool = True) -> Callable[[Floats], Floats]:
        """`potential` for any weights on these points. Sorted, far blocks of them are skipped."""
        order = spatial_order(points, BLOCK) if sort else slice(None)
        local = _about(points[order], points[:1])
        tasks = _TASKS if len(points) > _FEW_POINTS else 1

        def potential(weights: Floats) -> Floats:
            sources = np.array(weights, dtype=float)[order]

            def share(task: int) -> Floats:
                out = np.empty((1, len(points)))
                interact(*self.arrays, local, sources, task, tasks, out)
                return out

            total: Floats = self.sill * np.asarray(weights, dtype=float)
            total[order] += sum(out[0] for out in parallel_map(share, range(tasks)))
            return total

        return potential

    def points_to_area(self, points: Floats, area: Area) -> Floats:
        """The mean of K between each point and a polygon."""
        return self.towards(area)(points)

    def towards(self, area: Area) -> Callable[[Floats], Floats]:
        """`points_to_area` for one polygon, whose boundary is made ready once."""
        edges, size = edges_of(area), area.area
        origin = edges[0, :2]
        boundaries = [Boundary(term.profile, _at_unit(term, edges, origin)) for term in self.terms]

        def means(points: Floats) -> Floats:
            total, local = np.zeros(len(points)), _about(points, origin)
            for term, boundary in zip(self.terms, boundaries, strict=True):
                integrals = boundary.integrals(local @ term.transform.T)
                total += term.weight / (size * term.area_scale) * integrals
            return total

        return means

    def area_to_area(self, area: Area, other: Area | None = None) -> float:
        """The mean of K between two polygons, or within one."""
        edges = edges_of(area)
        facing = None if other is None else edges_of(other)
        origin = edges[0, :2]
        product = area.area * (area if other is None else other).area
        return sum(
            (
                term.weight
                * mean_between(
                    term.profile,
                    _at_unit(term, edges, origin),
                    None if facing is None else _at_unit(term, facing, origin),
                    product * term.area_scale**2,
                )
                for term in self.terms
            ),
            0.0,
        )

    def within_each(self, areas: Sequence[Area]) -> Floats:
        """The mean of K within each of many polygons of like size."""
        edges, owners = edges_of_each(areas)
        bounds, sizes = shapely.bounds(areas), shapely.area(areas)
        origins = ((bounds[:, :2] + bounds[:, 2:]) / 2)[owners]
        total = np.zeros(len(areas))
        for term in self.terms:
            local = _at_unit(term, edges, origins)
            total += term.weight * means_within(
                term.profile, local, owners, sizes * term.area_scale
            )
        return total


def _about(points: Floats, origin: Floats) -> Floats:
    return np.ascontiguousarray(points - origin, dtype=float)


def _at_unit(term: Term, edges: Floats, origin: Floats) -> Floats:
    local = mapped(edges, origin, term.transform)
    if not np.abs(local).max() < WIDEST:
        raise InputError(
            f"The polygon is more than {WIDEST:g} times a structure's range across. "
            "Check that the ranges and the coordinates are in the same unit."
        )
    return local
