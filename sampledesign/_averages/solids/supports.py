"""What is estimated in space: the mean of some solids, or of each of many blocks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.solid import Solid
from .covariance import Groups, SpaceCovariance
from .potential import potential_of


class Supports(Protocol):
    @property
    def within(self) -> Floats:
        """The mean of K within each."""

    def to(self, groups: Groups) -> Floats:
        """The mean of K between each group, in rows, and each support."""


class Estimated(Supports, Protocol):
    @property
    def errors(self) -> Floats:
        """What the integration may leave the kriging variance of each off by."""


class JoinedMeans:
    """Supports of several kinds in one list, each kind with its places in it."""

    def __init__(self, kinds: Sequence[tuple[Estimated, Integers]]) -> None:
        self._kinds = kinds
        self.within, self.errors = np.empty((2, sum(len(places) for _, places in kinds)))
        for kind, places in kinds:
            self.within[places], self.errors[places] = kind.within, kind.errors

    def to(self, groups: Groups) -> Floats:
        out = np.empty((len(groups), len(self.within)))
        for kind, places in self._kinds:
            out[:, places] = kind.to(groups)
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
            [
                potential_of(t.profile, t.transform, parts, covered, cells)[0]
                for t in covariance.terms
            ]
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
