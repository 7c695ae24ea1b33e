"""Kriging weights for a map's nodes, from the textbook's bordered system of variograms.

Blocks and layers are averaged by quadrature. That can only make the weights a little worse than
the best, and to second order: the errors themselves are measured on the exact supports.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .spectra import Spectrum
from .trends import gauss_points

MOST_IN_ONE_SYSTEM = 5000
NEAREST, _SCATTERED = 200, 200
"""Beyond one system, each node takes its nearest samples, and some from all over for the trend."""
_MOST_IN_A_BLOCK = 1000  # further neighbours, for the samples that a block holds
_DEPTHS = 10  # vertical lags at which a layer is averaged
_POINTS_PER_SPACING, _ACROSS_A_BLOCK = 6, (6, 24)
_RIDGE = 1e-12  # of the largest variogram: keeps twins and smooth models solvable
_LAGS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Ground:
    """One field, as its samples see it."""

    spectra: Sequence[Spectrum]
    nugget: float
    """As written: of one core, and of its logarithm if there is a `mean`."""
    mean: float | None
    """Given for a lognormal field."""
    thickness: float
    core_share: float

    @property
    def noise(self) -> float:
        """The nugget of one sample."""
        if self.mean is None:
            return self.core_share * self.nugget
        return self.core_share * self._mean_square * math.expm1(self.nugget)

    @property
    def _mean_square(self) -> float:
        return (self.mean or 0.0) ** 2 * math.exp(sum(part.weight for part in self.spectra))

    def gamma(self, points: Floats, others: Floats) -> Floats:
        """Between every pair, with no nugget, and in a layer up to a constant."""
        step = _LAGS_AT_ONCE // len(others) + 1
        rows = [points[first : first + step, None] for first in range(0, len(points), step)]
        return np.vstack([self._at_lags(some - others) for some in rows])

    def distances(self, points: Floats, node: Floats) -> Floats:
        """In the ranges of the largest structure."""
        largest = max(self.spectra, key=lambda part: part.weight, default=None)
        metric = np.eye(2) if largest is None else np.linalg.inv(largest.to_unit)[:2]
        return np.asarray(np.linalg.norm((points - node) @ metric, axis=1))

    def _at_lags(self, lags: Floats) -> Floats:
        parts = []
        for part in self.spectra:
            metric = np.linalg.inv(part.to_unit)
            flat = lags @ metric[:2]
            parts.append((part, np.einsum("...i,...i", flat, flat), metric[2] @ metric[2]))
        total = np.zeros(lags.shape[:-1])
        for depth, weight in self._depths():
            rise = sum(
                part.weight * part.shape(np.sqrt(squares + up * depth**2))
                for part, squares, up in parts
            )
            total += weight * (rise if self.mean is None else -self._mean_square * np.expm1(-rise))
        return total

    def _depths(self) -> list[tuple[float, float]]:
        """The vertical lags between two holes, and their weights. In a layer, nothing dips."""
        if not self.thickness:
            return [(0.0, 1.0)]
        places, weights = np.polynomial.legendre.leggauss(_DEPTHS)
        roots = (places + 1) / 2
        return list(
            zip(self.thickness * roots**2, 2 * weights * roots * (1 - roots**2), strict=True)
        )


def node_weights(
    ground: Ground,
    samples: Floats,
    nodes: Floats,
    block: tuple[float, float] | None,
    spacing: float,
    drifts: tuple[Floats, Floats],
) -> Floats:
    """A row for each node. `drifts` holds the trend's functions at the samples and at the nodes."""
    offsets, shares = np.zeros((1, 2)), np.ones(1)
    if block is not None:
        across = np.clip(math.ceil(_POINTS_PER_SPACING * max(block) / spacing), *_ACROSS_A_BLOCK)
        offsets, shares = gauss_points(block, int(across))

    def solved(used: Floats, border: Floats, which: slice) -> Floats:
        # A point node has a nugget of its own, even on a sample. A constant changes no weight.
        right = np.array([shares @ ground.gamma(node + offsets, used) for node in nodes[which]])
        between = ground.gamma(used, used)
        scale = max(between.max(), ground.noise) or 1.0
        between[np.diag_indices(len(used))] -= max(ground.noise, _RIDGE * scale)
        between /= scale
        system = np.block([[between, border], [border.T, np.zeros((border.shape[1],) * 2)]])
        sides = np.hstack([right / scale, drifts[1][which]]).T
        return np.asarray(np.linalg.solve(system, sides)[: len(used)].T)

    if len(samples) <= MOST_IN_ONE_SYSTEM:
        return solved(samples, drifts[0], slice(None))
    extremes = np.append(drifts[0].argmin(axis=0), drifts[0].argmax(axis=0))
    scattered = np.append(np.random.default_rng(0).permutation(len(samples))[:_SCATTERED], extremes)
    count = NEAREST + min(int(2 * np.prod(block or 0.0) / spacing**2), _MOST_IN_A_BLOCK)
    weights = np.zeros((len(nodes), len(samples)))
    for index, node in enumerate(nodes):
        near = np.union1d(np.argsort(ground.distances(samples, node))[:count], scattered)
        weights[index, near] = solved(samples[near], drifts[0][near], slice(index, index + 1))[0]
    return weights
