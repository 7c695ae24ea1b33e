"""The functions that the local mean follows: a constant, a polynomial and covariates."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._arrays import Floats, Integers
from .._geometry.edges import Area, edges_of
from .._remembering import remembered
from .covariates import Covariates

_ALIKE = 1e-6  # of a function's spread: samples that differ by less cannot show its slope


@dataclass(frozen=True, eq=False)
class Trend:
    """Each method gives a column for each function, the constant first."""

    degree: int = 0
    covariates: tuple[Covariates, ...] = ()
    centre: Floats = field(default_factory=lambda: np.zeros(2))
    size: Floats = field(default_factory=lambda: np.ones(2))

    @property
    def count(self) -> int:
        return len(self._powers) + sum(len(each.names) for each in self.covariates)

    @remembered
    def _powers(self) -> Integers:
        return np.array([(n - k, k) for n in range(self.degree + 1) for k in range(n + 1)])

    def about(self, area: Area) -> Trend:
        """The same trend, with its polynomial scaled to keep its digits on this polygon."""
        low, high = np.reshape(area.bounds, (2, 2))
        return replace(self, centre=(low + high) / 2, size=(high - low) / 2)

    def at_samples(self, points: Floats) -> Floats:
        own = (each.at_samples(points) for each in self.covariates)
        return np.hstack([self._monomials(points), *own])

    def at_nodes(self, nodes: Floats, block: tuple[float, float] | None) -> Floats:
        if block is None:
            return np.hstack([self._monomials(nodes), *(c.at(nodes) for c in self.covariates)])
        # Two Gauss points on each axis average a cubic exactly.
        offsets = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * block / math.sqrt(12)
        means = np.mean([self._monomials(nodes + offset) for offset in offsets], axis=0)
        return np.hstack([means, *(each.over_blocks(nodes, block) for each in self.covariates)])

    def over(self, area: Area) -> Floats:
        """By Green's theorem, ∫ xᵃyᵇ dA = ∮ xᵃ⁺¹yᵇ dy / (a + 1)."""
        integrals = np.ones(1)
        if self.degree:
            edges, integrals = edges_of(area), np.zeros(len(self._powers))
            along = edges[:, 2:] - edges[:, :2]
            for place, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
                points = edges[:, :2] + (place + 1) / 2 * along
                lever = weight * (points[:, 0] - self.centre[0]) * along[:, 1]
                integrals += lever @ self._monomials(points) / (self._powers[:, 0] + 1)
        return np.hstack([integrals / integrals[0], *(c.over(area) for c in self.covariates)])

    def pull(self, points: Floats, amounts: Floats) -> Floats:
        """The gradient at each point of Σ amounts × functions. A covariate has none."""
        local, gradient = (points - self.centre) / self.size, np.zeros_like(points)
        for column, powers in enumerate(self._powers):
            for axis in np.flatnonzero(powers):
                lowered = np.prod(local ** (powers - np.eye(2, dtype=int)[axis]), axis=1)
                gradient[:, axis] += amounts[:, column] * powers[axis] * lowered / self.size[axis]
        return gradient

    def lacking(self, points: Floats) -> int:
        """The fewest further samples with which every coefficient could be estimated."""
        if not len(points) or self.count == 1:
            return self.count - min(len(points), 1)
        values = self.at_samples(points)[:, 1:]
        spreads = np.linalg.svd(values - values.mean(axis=0), compute_uv=False)
        return self.count - 1 - int(np.sum(spreads > _ALIKE * len(points) ** 0.5))

    def _monomials(self, points: Floats) -> Floats:
        if not self.degree:
            return np.ones((len(points), 1))
        local = (points - self.centre) / self.size
        return np.asarray(np.prod(local[:, None] ** self._powers, axis=2))


CONSTANT = Trend()
"""The trend of ordinary kriging."""
