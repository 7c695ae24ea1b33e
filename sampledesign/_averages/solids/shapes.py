"""The mean covariance with one block or part of a block: by a grid near it, and by nodes beyond."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ..._arrays import Floats
from ..._compiling.kernels import kernel
from ..._geometry.block_volumes import CORNERS
from ..._geometry.solid import Solid
from ..covariance_model import Term
from ..radial import evaluate, look_up
from .covariance import Groups, SpaceCovariance
from .potential import Potential, interpolate, potential_of

_HALO, _HALO_OF_FEW_NODES = 0.5, 1.5
"""How far a grid reaches past its shape, in radii; but no farther than the range."""
_CELLS_TO_A_NODE, _MOST_NODES = 3.5, 12  # along the longest side; any other has half as many
_EMPTY = 1e-9  # of the fullest cell
_ROUGH_ERROR, _SMOOTH_ERROR, _FAR_WEIGHT = 0.7, 0.3, 0.1
"""Factors in `_error`: about the largest seen against far finer grids, for blocks that were cut
from veins and massive bodies."""
_PAIRS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class _Field:
    """Of one structure, at unit weight."""

    potential: Potential
    nodes: Floats
    """Each one's place on the grid, and then its weight."""
    reach: float
    """At unit scale, from the middle of the shape: nothing beyond it has any covariance."""
    error: float


class GridMeans:
    """One shape, wherever it is moved to."""

    def __init__(
        self, covariance: SpaceCovariance, shape: Solid, cells: int, nodes: Floats | None = None
    ) -> None:
        """A few `nodes` of equal weight are quicker than the grid's own, but serve only from
        farther off."""
        self._terms, self._shifts = covariance.terms, np.zeros((1, 3))
        self._fields = [_field_of(term, shape, cells, nodes) for term in self._terms]

    def moved(self, shifts: Floats) -> GridMeans:
        placed = copy.copy(self)
        placed._shifts = shifts
        return placed

    @property
    def within(self) -> Floats:
        return self._for_each([field.potential.within for field in self._fields])

    @property
    def errors(self) -> Floats:
        return self._for_each([field.error for field in self._fields])

    def to(self, groups: Groups) -> Floats:
        largest = int(groups.sizes.max(initial=1))
        step = max(_PAIRS_AT_ONCE // (largest * len(self._shifts)), 1)
        parts = [groups[first : first + step] for first in range(0, len(groups), step)]
        means = [part.means(self._to_points(part.points)) for part in parts]
        return np.vstack([np.empty((0, len(self._shifts))), *means])

    def _for_each(self, by_term: Sequence[float]) -> Floats:
        return np.full(len(self._shifts), np.dot([term.weight for term in self._terms], by_term))

    def _to_points(self, points: Floats) -> Floats:
        out = np.zeros((len(points), len(self._shifts)))
        for term, field in zip(self._terms, self._fields, strict=True):
            grid, middle = field.potential, field.nodes[:, 3] @ field.nodes[:, :3]
            _add_shapes(
                term.profile.covariance, term.weight, grid.values, grid.step, field.nodes, middle,
                field.reach, grid.on_grid(points), self._shifts @ grid.to_grid.T, out,
            )  # fmt: skip
        return out


def _field_of(term: Term, shape: Solid, cells: int, few: Floats | None) -> _Field:
    to_unit, reach = term.transform, term.profile.reach_squared**0.5
    axes = np.linalg.eigh(to_unit @ shape.spread @ to_unit.T)[1]
    along = (shape.vertices - shape.centroid) @ to_unit.T @ axes
    radius = float(np.linalg.norm(along, axis=1).max())
    halo = min((_HALO if few is None else _HALO_OF_FEW_NODES) * radius, reach)
    box = (along.min(axis=0) + along.max(axis=0)) / 2 + CORNERS * (np.ptp(along, axis=0) + 2 * halo)
    covered = shape.centroid + np.linalg.solve(to_unit, axes @ box.T).T
    potential, masses = potential_of(term.profile, to_unit, [(shape, 1.0)], covered, cells)
    if few is None:
        nodes = _far_nodes(masses, min(math.ceil(cells ** (1 / 3) / _CELLS_TO_A_NODE), _MOST_NODES))
    else:
        nodes = np.column_stack([potential.on_grid(few), np.full(len(few), 1 / len(few))])
    return _Field(potential, nodes, radius + reach, _error(term, potential, masses, nodes))


def _far_nodes(masses: Floats, most: int) -> Floats:
    """The masses moved to Gauss points by Lagrange's weights, which keeps their low moments."""
    filled = np.abs(masses) > _EMPTY * masses.max()
    used = [np.flatnonzero(filled.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    sides = [max(int(own[-1] - own[0]), 1) for own in used]
    ticks, weights = [], masses[np.ix_(*used)]
    for own, side in zip(used, sides, strict=True):
        places, lagrange = _gauss_points(side, math.ceil(most * max(side / max(sides), 0.5)))
        weights = np.tensordot(weights, lagrange[own - own[0]], axes=(0, 0))
        ticks.append(own[0] + places)
    return np.stack([*np.meshgrid(*ticks, indexing="ij"), weights], axis=-1).reshape(-1, 4)


@cache
def _gauss_points(side: int, count: int) -> tuple[Floats, Floats]:
    """Between 0 and `side`; and the share of each whole number that goes to each of them."""
    points = legendre.leggauss(count)[0]
    basis = legendre.legvander(np.linspace(-1, 1, side + 1), count - 1)
    return (points + 1) * side / 2, basis @ np.linalg.inv(legendre.legvander(points, count - 1))


def _error(term: Term, potential: Potential, masses: Floats, nodes: Floats) -> float:
    """What a kriging variance may be off by.

    Under a rough model each cell is off by some of the variogram across it, and these errors
    average out. Under a smooth one they are far smaller, but all of one sign; and distant samples
    get weight, so it matters how far the nodes differ from the grid where they take over.
    """
    table, sill, step = term.profile.covariance, term.profile.sill, potential.step
    rise, double = sill - evaluate(table, np.array([1, 4]) * step**2)
    smoothness = max(double / (2 * rise) - 1, 0.0) if rise > 0 else 0.0
    of_rough = _ROUGH_ERROR * rise * np.vdot(masses, masses)
    of_smooth = _SMOOTH_ERROR * smoothness * rise**2 / (sill - potential.within or 1.0)
    rim = np.tile(np.array(masses.shape) // 2, (6, 1))
    rim[range(6), [0, 1, 2] * 2] = [1, 1, 1, *np.subtract(masses.shape, 2)]
    squares = ((rim[:, None] - nodes[:, :3]) ** 2).sum(axis=2) * step**2
    jump = np.abs(evaluate(table, squares) @ nodes[:, 3] - potential.values[tuple(rim.T)]).max()
    return float(of_rough + of_smooth + (_FAR_WEIGHT + smoothness) * jump)


@kernel
def _add_shapes(
    table: Floats,
    weight: float,
    values: Floats,
    step: float,
    nodes: Floats,
    middle: Floats,
    reach: float,
    points: Floats,
    shifts: Floats,
    out: Floats,
) -> None:
    """Positions are on the grid. Nothing beyond `reach` from the middle adds anything."""
    rows, columns, layers = values.shape
    for i in range(len(points)):
        for j in range(len(shifts)):
            x = points[i, 0] - shifts[j, 0]
            y = points[i, 1] - shifts[j, 1]
            z = points[i, 2] - shifts[j, 2]
            squared = (x - middle[0]) ** 2 + (y - middle[1]) ** 2 + (z - middle[2]) ** 2
            if 1 <= x <= rows - 2 and 1 <= y <= columns - 2 and 1 <= z <= layers - 2:
                out[i, j] += weight * interpolate(values, x, y, z)
            elif squared * step**2 < reach**2:
                total = 0.0
                for k in range(len(nodes)):
                    dx, dy, dz = x - nodes[k, 0], y - nodes[k, 1], z - nodes[k, 2]
                    total += nodes[k, 3] * look_up(table, (dx * dx + dy * dy + dz * dz) * step**2)
                out[i, j] += weight * total
