"""What is estimated in space: the mean of some solids, or of each of many blocks."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..._arrays import Floats
from ..._compiling.kernels import kernel
from ..._geometry.solid import Solid
from ..radial import look_up
from .covariance import Groups, SpaceCovariance
from .potential import interpolate, potential_of

_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_BOX_FACES = np.array(
    [[0, 1, 3], [0, 3, 2], [4, 6, 7], [4, 7, 5], [0, 4, 5], [0, 5, 1],
     [2, 3, 7], [2, 7, 6], [0, 2, 6], [0, 6, 4], [1, 5, 7], [1, 7, 3]]
)  # fmt: skip
_NEAR = 1.0  # diagonals from a block's centre: beyond, eight Gauss points stand for it
_BLOCK_CELLS = 400_000
_PAIRS_AT_ONCE = 4_000_000


class Supports(Protocol):
    @property
    def within(self) -> Floats:
        """The mean of K within each."""

    def to(self, groups: Groups) -> Floats:
        """The mean of K between each group, in rows, and each support."""


class EitherMeans:
    """Supports of two kinds, in one list. `is_second` marks those of the second."""

    def __init__(self, first: Supports, second: Supports, is_second: np.ndarray) -> None:
        self._kinds = [(first, ~is_second), (second, is_second)]
        self.within: Floats = np.empty(len(is_second))
        for kind, own in self._kinds:
            self.within[own] = kind.within

    def to(self, groups: Groups) -> Floats:
        out = np.empty((len(groups), len(self.within)))
        for kind, own in self._kinds:
            if own.any():
                out[:, own] = kind.to(groups)
        return out


class SolidMeans:
    """Each support is a list of solids, with shares that sum to one."""

    def __init__(
        self,
        covariance: SpaceCovariance,
        supports: Sequence[Sequence[tuple[Solid, float]]],
        cells: int,
    ) -> None:
        """Samples may lie in any of the solids."""
        solids = dict.fromkeys(solid for parts in supports for solid, _ in parts)
        covered = np.vstack([solid.vertices for solid in solids])
        self._weights = [term.weight for term in covariance.terms]
        self._potentials = [
            [potential_of(t.profile, t.transform, parts, covered, cells) for t in covariance.terms]
            for parts in supports
        ]
        self.within: Floats = np.array(
            [np.dot(self._weights, [each.within for each in own]) for own in self._potentials]
        )

    def to(self, groups: Groups) -> Floats:
        out = np.zeros((len(groups.points), len(self.within)))
        for column, own in enumerate(self._potentials):
            for weight, potential in zip(self._weights, own, strict=True):
                out[:, column] += weight * potential.at(groups.points)
        return groups.means(out)


class BlockMeans:
    """Blocks of one size, square to the axes."""

    def __init__(self, covariance: SpaceCovariance, size: Sequence[float]) -> None:
        box = Solid(_CORNERS * size, _BOX_FACES)
        self._terms, self._nodes = covariance.terms, box.vertices / 3**0.5
        self._potentials, self._near = [], []
        for term in self._terms:
            near = _NEAR * 2 * np.linalg.norm(box.vertices @ term.transform.T, axis=1).max()
            covered = np.linalg.solve(term.transform, 2 * near * _CORNERS.T).T
            self._near.append(float(near))
            self._potentials.append(
                potential_of(term.profile, term.transform, [(box, 1.0)], covered, _BLOCK_CELLS)
            )
        self._centres = np.empty((0, 3))

    def at(self, centres: Floats) -> BlockMeans:
        placed = copy.copy(self)
        placed._centres = centres
        return placed

    @property
    def within(self) -> Floats:
        pairs = zip(self._terms, self._potentials, strict=True)
        return np.full(len(self._centres), sum((t.weight * p.within for t, p in pairs), 0.0))

    def to(self, groups: Groups) -> Floats:
        largest = int(groups.sizes.max(initial=1))
        step = max(_PAIRS_AT_ONCE // (largest * len(self._centres)), 1)
        parts = [groups[first : first + step] for first in range(0, len(groups), step)]
        means = [part.means(self._to_points(part.points)) for part in parts]
        return np.vstack([np.empty((0, len(self._centres))), *means])

    def _to_points(self, points: Floats) -> Floats:
        out, origin = np.zeros((len(points), len(self._centres))), self._centres[0]
        for term, potential, near in zip(self._terms, self._potentials, self._near, strict=True):
            unit = term.transform.T
            _add_blocks(
                term.profile.covariance, term.weight, near, term.profile.reach_squared**0.5,
                (points - origin) @ unit, (self._centres - origin) @ unit, self._nodes @ unit,
                potential.values, potential.to_grid @ np.linalg.inv(term.transform),
                -potential.to_grid @ potential.corner, out,
            )  # fmt: skip
        return out


@kernel
def _add_blocks(
    table: Floats,
    weight: float,
    near: float,
    reach: float,
    points: Floats,
    centres: Floats,
    nodes: Floats,
    values: Floats,
    to_grid: Floats,
    middle: Floats,
    out: Floats,
) -> None:
    for i in range(len(points)):
        for j in range(len(centres)):
            x = points[i, 0] - centres[j, 0]
            y = points[i, 1] - centres[j, 1]
            z = points[i, 2] - centres[j, 2]
            squared = x * x + y * y + z * z
            if squared < near * near:
                out[i, j] += weight * interpolate(
                    values,
                    middle[0] + to_grid[0, 0] * x + to_grid[0, 1] * y + to_grid[0, 2] * z,
                    middle[1] + to_grid[1, 0] * x + to_grid[1, 1] * y + to_grid[1, 2] * z,
                    middle[2] + to_grid[2, 0] * x + to_grid[2, 1] * y + to_grid[2, 2] * z,
                )
            elif squared < (reach + near) ** 2:
                total = 0.0
                for k in range(len(nodes)):
                    dx, dy, dz = x - nodes[k, 0], y - nodes[k, 1], z - nodes[k, 2]
                    total += look_up(table, dx * dx + dy * dy + dz * dz)
                out[i, j] += weight * total / len(nodes)
