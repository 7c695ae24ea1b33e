"""The kriging variance at each node of a map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats, Integers
from .._averages.batches import PointCovariances
from .._averages.blocks import BlockCovariances
from .._averages.covariance_model import CovarianceModel
from .._model.trend import Trend
from .._parallel import parallel_map
from .._remembering import remembered
from .elementary import cell_metric
from .neighbourhoods import neighbourhoods
from .system import definite_lift
from .whitening import Supports, Whitened, squares, trend_root

# Of the variance of a point: the least nugget. It keeps twins and smooth models solvable, and a
# block's interpolated covariances consistent. It can only raise a variance.
_LEAST_NOISE, _LEAST_NOISE_FOR_BLOCKS = 1e-10, 1e-7
_ALWAYS_EXACT, _MOST_EXACT_WORK = 500, 2e10  # samples; and samples² × nodes, about a second
MOST_AT_ONCE = 5000
"""Samples in one system, whose matrices then take 400 MB."""
_MOST_FOR_THE_TREND = 1500  # samples; more would hardly lower the trend's small share
_MOST_KEPT = 8e6  # whitened covariances of the existing samples, 64 MB
_CHUNK = 250_000  # covariances at a time, so that they stay in the cache
_FEWEST_IN_CHUNK = 256  # nodes: with fewer, the products wait on memory


@dataclass(frozen=True, eq=False)
class Field:
    """What is kriged, and under which model, in coordinates about `origin`."""

    origin: Floats
    kernel: PointCovariances
    supports: Supports
    noise: float
    trend: Trend
    block: tuple[float, float] | None

    @staticmethod
    def of(
        covariance: CovarianceModel, trend: Trend, block: tuple[float, float] | None, box: Floats
    ) -> Field:
        """`box` has two corners, between which every sample and node lies."""
        reach = np.ptp(box, axis=0)
        kernel = PointCovariances(covariance, definite_lift(covariance, box + [[0], [1]] * reach))
        supports = (
            kernel if block is None else BlockCovariances(covariance, kernel.lift, block, reach)
        )
        least = _LEAST_NOISE if block is None else _LEAST_NOISE_FOR_BLOCKS
        scale = kernel.within if covariance.bounded else covariance.rise_over(box)
        noise = max(covariance.nugget, least * scale)
        return Field(box.mean(axis=0), kernel, supports, noise, trend, block)

    @property
    def covariance(self) -> CovarianceModel:
        return self.kernel.covariance

    def whitened(self, samples: Floats, earlier: Whitened | None = None) -> Whitened:
        """One system."""
        drift = self.trend.at_samples(samples)[None]
        return Whitened.of(self.kernel, self.noise, (samples - self.origin)[None], drift, earlier)

    def to_nodes(self, points: Floats, nodes: Floats) -> Floats:
        return np.asarray(
            self.supports.between((points - self.origin)[None], (nodes - self.origin)[None])[0]
        )

    def whiten(self, system: Whitened, nodes: Floats, earlier: Floats | None = None) -> Floats:
        return system.whiten(
            self.supports.between(system.points, (nodes - self.origin)[None]), earlier
        )


@dataclass(frozen=True, eq=False)
class NodeKriging:
    """Some nodes, and the samples that they already have."""

    field: Field
    nodes: Floats
    existing: Floats

    @remembered
    def drift(self) -> Floats:
        """A column for each node."""
        return np.ascontiguousarray(self.field.trend.at_nodes(self.nodes, self.field.block).T)

    def is_exact(self, count: int) -> bool:
        """Whether every node is kriged from every sample, with `count` new ones."""
        total = len(self.existing) + count
        affordable = (
            total <= MOST_AT_ONCE and total**2 * (len(self.nodes) + total) <= _MOST_EXACT_WORK
        )
        return total <= _ALWAYS_EXACT or affordable

    def variances(self, new: Floats) -> Floats:
        """Infinite if the samples cannot tell the trend."""
        samples = np.vstack([self.existing, new])
        if self.field.trend.lacking(samples):
            return np.full(len(self.nodes), np.inf)
        found = self.exact(new) if self.is_exact(len(new)) else self._local(samples)
        return np.maximum(found, 0.0)

    def exact(self, new: Floats) -> Floats:
        system = self.field.whitened(new, self._old) if len(new) else self._old
        assert system is not None
        root = trend_root(system.all_drift[0])

        def part(nodes: slice) -> Floats:
            simple, missed, earlier = self._given_existing(nodes)
            if len(new):
                whitened = self.field.whiten(system, self.nodes[nodes], earlier)[0]
                simple, missed = simple - squares(whitened), missed - system.drift[0].T @ whitened
            return simple + squares(root @ missed)

        return np.concatenate(parallel_map(part, self._chunks(len(new))))

    def by_stage(self, new: Floats) -> Iterator[Floats]:
        """The exact variances after each of the new samples in turn."""
        system, everywhere = self.field.whitened(new, self._old), slice(None)
        simple, missed, earlier = self._given_existing(everywhere)
        whitened, old = self.field.whiten(system, self.nodes, earlier)[0], len(self.existing)
        is_told = False
        for step, row in enumerate(whitened):
            simple, missed = simple - row * row, missed - np.outer(system.drift[0, step], row)
            is_told = is_told or not self.field.trend.lacking(
                np.vstack([self.existing, new[: step + 1]])
            )
            trend = squares(trend_root(system.all_drift[0, : old + step + 1]) @ missed)
            yield np.maximum(simple + trend, 0.0) if is_told else np.full(len(row), np.inf)

    def at(self, nodes: Integers) -> NodeKriging:
        return replace(self, nodes=self.nodes[nodes])

    @remembered
    def _old(self) -> Whitened | None:
        return self.field.whitened(self.existing) if len(self.existing) else None

    @remembered
    def _kept(self) -> tuple[Floats, Floats, Floats | None] | None:
        """What the existing samples give, where there is room to keep it for the next layout."""
        small = len(self.existing) * len(self.nodes) <= _MOST_KEPT
        return self._from_existing(slice(None)) if small else None

    def _given_existing(self, nodes: slice) -> tuple[Floats, Floats, Floats | None]:
        """The simple kriging variances, what their weights miss of the trend, and t."""
        if self._kept is None:
            return self._from_existing(nodes)
        simple, missed, whitened = self._kept
        return simple[nodes], missed[:, nodes], None if whitened is None else whitened[..., nodes]

    def _from_existing(self, nodes: slice) -> tuple[Floats, Floats, Floats | None]:
        drift = self.drift[:, nodes]
        prior = np.full(drift.shape[1], self.field.supports.within)
        if self._old is None:
            return prior, drift, None
        whitened = self.field.whiten(self._old, self.nodes[nodes])
        return prior - squares(whitened[0]), drift - self._old.drift[0].T @ whitened[0], whitened

    def _chunks(self, count: int) -> list[slice]:
        _ = self._kept  # made once, before the threads all ask for it
        step = max(
            _CHUNK // max(count + len(self.existing) * (self._kept is None), 1), _FEWEST_IN_CHUNK
        )
        return [slice(first, first + step) for first in range(0, len(self.nodes), step)]

    def _local(self, samples: Floats) -> Floats:
        """Simple kriging from each node's neighbours, about a trend that is fitted to them all."""
        field, drift = self.field, self.drift
        root = trend_root(field.whitened(evenly_thinned(samples, _MOST_FOR_THE_TREND)).drift[0])
        spacing = float(np.sqrt(np.ptp(self.nodes, axis=0).prod() / len(samples))) or 1.0
        metric, variances = cell_metric(field.covariance, spacing), np.empty(len(self.nodes))

        def fill(tile: tuple[Integers, Integers]) -> None:
            system, step = (
                field.whitened(samples[tile[1]]),
                _CHUNK // len(tile[1]) + _FEWEST_IN_CHUNK,
            )
            for nodes in np.split(tile[0], range(step, len(tile[0]), step)):
                whitened = field.whiten(system, self.nodes[nodes])[0]
                missed = drift[:, nodes] - system.drift[0].T @ whitened
                variances[nodes] = (
                    field.supports.within - squares(whitened) + squares(root @ missed)
                )

        block = np.zeros(2) if field.block is None else np.abs(metric) @ field.block
        parallel_map(fill, neighbourhoods(self.nodes @ metric.T, samples @ metric.T, block))
        return variances


def evenly_thinned(points: Floats, most: int) -> Floats:
    """The same choice in any order of the points."""
    if len(points) <= most:
        return points
    return points[np.lexsort(points.T)[np.linspace(0, len(points) - 1, most).astype(np.int64)]]
