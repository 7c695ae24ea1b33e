"""Surveys of lognormal fields, for a variogram of logarithms.

The mean of such a field over an area or along a hole has no closed form. So each is taken twice,
on independent nodes and without bias. The product of a survey's two errors then has the error
variance as its expectation, however coarse the nodes are.
"""

import math
from dataclasses import dataclass

import numpy as np
from shapely import MultiPolygon, Polygon

from .._arrays import Floats
from .layouts import Triangles
from .waves import Fields

_LEVELS = 8  # along a hole; more would only narrow the error bars a little
_IN_A_BLOCK, _BLOCK_STEPS = 21, (1, 13, 5)  # a Fibonacci lattice in plan, with heights
_PLASTIC_STEP = 0.7548776662466927  # spreads heights evenly over nodes that follow the golden step


@dataclass(frozen=True, eq=False)
class Grades:
    """mean × exp(Y − variance / 2), for normal fields Y in three dimensions."""

    logs: Fields
    mean: float
    nugget: float
    """Of the logarithm of one core."""

    def _of(self, logs: Floats) -> Floats:
        return np.asarray(self.mean * np.exp(logs - self.logs.variance / 2))

    def _averaged(self, logs: Floats, exact: Floats) -> Floats:
        """Over the first axis, corrected by how far those nodes miss the exact mean logarithm."""
        slope = self.mean * np.exp(
            exact - exact.var() / 2
        )  # Any that the nodes do not set will do.
        return np.asarray(self._of(logs).mean(axis=0) + slope * (exact - logs.mean(axis=0)))

    def sampled(
        self,
        points: Floats,
        which: slice,
        thickness: float,
        core_share: float,
        random: np.random.Generator,
    ) -> Floats:
        """Shaped (2, samples, fields). `core_share` is a core's length over the hole's."""

        def at(heights: Floats) -> Floats:
            return self.logs.at(np.column_stack([points, thickness * (heights - 0.5)]), which)

        core = self._of(at(random.random(len(points))))
        noise = np.expm1(math.sqrt(self.nugget) * random.normal(size=core.shape) - self.nugget / 2)
        holes = [core, core]
        if thickness:
            exact = self.logs.through(thickness).at(points, which)
            heights = (np.arange(_LEVELS)[:, None] + random.random((2, 1, len(points)))) / _LEVELS
            holes = [self._averaged(np.array([at(h) for h in own]), exact) for own in heights]
        return np.asarray(holes + math.sqrt(core_share) * core * noise)

    def block_means(
        self,
        centres: Floats,
        block: tuple[float, float],
        thickness: float,
        random: np.random.Generator,
    ) -> Floats:
        """Shaped (2, blocks, fields). Each block gets an even lattice, shifted at random."""
        exact, means = self.logs.through(thickness).over_blocks(block).at(centres), []
        lattice = np.outer(np.arange(_IN_A_BLOCK), _BLOCK_STEPS)[:, None] / _IN_A_BLOCK
        middles = np.column_stack([centres, np.zeros(len(centres))])
        for shifts in random.random((2, len(centres), 3)):
            nodes = middles + ((lattice + shifts) % 1 - 0.5) * (*block, thickness)
            logs = self.logs.at(nodes.reshape(-1, 3)).reshape(_IN_A_BLOCK, *exact.shape)
            means.append(self._averaged(logs, exact))
        return np.array(means)

    def true_means(
        self,
        polygon: Polygon | MultiPolygon,
        triangles: Triangles,
        thickness: float,
        node_count: int,
        random: np.random.Generator,
    ) -> Floats:
        """Shaped (2, fields). Over any area, the nugget averages out to its expectation."""
        exact, means = self.logs.through(thickness).mean_over(polygon), []
        for _ in range(2):
            heights = (np.arange(node_count) * _PLASTIC_STEP + random.random()) % 1 - 0.5
            nodes = np.column_stack([triangles.lattice(node_count, random), thickness * heights])
            means.append(self._averaged(self.logs.at(nodes), exact))
        return np.array(means)
