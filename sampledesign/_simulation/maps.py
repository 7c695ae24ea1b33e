"""Maps kriged from simulated fields, and their errors at some nodes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._model.trend import Trend
from .lognormal import Grades
from .trends import TREND_SIZE, Functions
from .waves import Scales, draw_fields
from .weights import Ground, node_weights


@dataclass(frozen=True, eq=False)
class SimulatedMap:
    """The nodes that are kriged from one set of samples, in coordinates about their middle."""

    ground: Ground
    samples: Floats
    nodes: Floats
    block: tuple[float, float] | None
    scales: Scales
    weights: Floats
    """A row for each node."""
    drifts: tuple[Floats, Floats]
    """The trend's functions at the samples and at the nodes."""

    @staticmethod
    def of(
        ground: Ground,
        trend: Trend,
        samples: Floats,
        nodes: Floats,
        block: tuple[float, float] | None,
        area: float,
    ) -> SimulatedMap:
        spacing, points = math.sqrt(area / len(samples)), np.vstack([samples, nodes])
        box = np.array([points.min(axis=0) - spacing, points.max(axis=0) + spacing])
        functions, origin = Functions(trend, box), box.mean(axis=0)
        drifts = functions.at_samples(samples), functions.at_nodes(nodes, block)
        samples, nodes = samples - origin, nodes - origin
        weights = node_weights(ground, samples, nodes, block, spacing, drifts)
        scales = Scales(spacing, float(np.hypot(*np.ptp(box, axis=0))))
        return SimulatedMap(ground, samples, nodes, block, scales, weights, drifts)

    def errors(
        self, wave_count: int, field_count: int, std_error: float, random: np.random.Generator
    ) -> Floats:
        """Estimate less truth, shaped (2, nodes, fields). The two differ on a lognormal field."""
        draw = self._normal if self.ground.mean is None else self._lognormal
        values, truths = draw(wave_count, field_count, random)
        at_samples, at_nodes = self.drifts
        trend = TREND_SIZE * std_error * random.standard_normal((at_nodes.shape[1], field_count))
        errors = self.weights @ (values + at_samples @ trend) - (truths + at_nodes @ trend)
        return np.broadcast_to(errors, (2, len(self.nodes), field_count))

    def _normal(
        self, wave_count: int, field_count: int, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        ground = self.ground
        [fields] = draw_fields(
            ground.spectra, [ground.thickness], self.scales, wave_count, field_count, random
        ).values()

        def measured(points: Floats) -> Floats:
            noise = random.standard_normal((len(points), field_count))
            return fields.at(points) + math.sqrt(ground.noise) * noise

        if self.block is None:
            return measured(self.samples), measured(self.nodes)
        return measured(self.samples), fields.over_blocks(self.block).at(self.nodes)

    def _lognormal(
        self, wave_count: int, field_count: int, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        ground = self.ground
        assert ground.mean is not None
        [logs] = draw_fields(
            ground.spectra, [0.0], self.scales, wave_count, field_count, random, dimension=3
        ).values()
        grades = Grades(logs, ground.mean, ground.nugget)

        def measured(points: Floats) -> Floats:
            return grades.sampled(points, slice(None), ground.thickness, ground.core_share, random)

        if self.block is None:
            return measured(self.samples), measured(self.nodes)
        truths = grades.block_means(self.nodes, self.block, ground.thickness, random)
        return measured(self.samples), truths
