"""Surveys of simulated fields, in batches. A batch shares its wave vectors, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from .._arrays import Floats
from .._remembering import remembered
from .layouts import Layout, RandomLayout, Triangles
from .lognormal import Grades
from .spectra import Spectrum
from .waves import Fields, Scales, draw_fields

LOGNORMAL_WAVES = 2048
"""A lognormal transform needs values that are close to normal, hence many waves."""
_NODES_PER_SAMPLE, _FEWEST_NODES, _MOST_NODES, _FEWEST_IN_A_ZONE = 30, 3000, 60_000, 50
"""A true mean takes far more nodes than there are samples, within a bound on the time."""
_POINTS_FOR_REDRAWS = 1000
"""Each redrawn layout costs a pass over the waves, so a batch draws about this many points."""
_WORK_TO_DRAW, _WORK_PER_ZONE, _WORK_PER_VERTEX = 700, 100, 3
"""The rough time that a wave takes, in units of evaluating it at one point."""


@dataclass(frozen=True, eq=False)
class Plot:
    """One zone and its samples."""

    polygon: Polygon | MultiPolygon
    thickness: float
    """Zero for point samples."""
    nugget: float
    """Of one sample."""
    layout: Layout
    pooled: bool = False
    """If so, its weights are its samples' in the site's mean, over the zone's share. Its estimate
    then means something only in the sum over the pool."""
    core_share: float = 1.0
    """The part of the variogram's nugget that is left in a sample."""

    @property
    def count(self) -> int:
        return len(self.layout.weights)

    @remembered
    def triangles(self) -> Triangles:
        return Triangles([self.polygon])

    def redraws(self, field_count: int) -> int:
        """How many layouts the fields of a batch share out between them."""
        if not isinstance(self.layout, RandomLayout):
            return 1
        return min(max(_POINTS_FOR_REDRAWS // self.count, 1), field_count)

    def sampled(self, fields: Fields, random: np.random.Generator) -> Floats:
        """The samples' values, shaped (samples, fields)."""
        total = fields.normals.shape[-1]
        layouts = self.redraws(total)
        values = np.empty((self.count, total))
        for layout in range(layouts if self.count else 0):
            which = slice(layout, None, layouts)
            values[:, which] = fields.at(self.layout.draw(random), which)
        return values + math.sqrt(self.nugget) * random.standard_normal(values.shape)

    def graded(self, grades: Grades, random: np.random.Generator) -> Floats:
        """The samples' values on lognormal fields, shaped (2, samples, fields)."""
        total = grades.logs.normals.shape[-1]
        layouts = self.redraws(total)
        values = np.empty((2, self.count, total))
        for layout in range(layouts if self.count else 0):
            which, points = slice(layout, None, layouts), self.layout.draw(random)
            values[..., which] = grades.sampled(
                points, which, self.thickness, self.core_share, random
            )
        return values


@dataclass(frozen=True, eq=False)
class Deposit:
    """The plots that lie on one continuous field, by the index of their zone."""

    spectra: Sequence[Spectrum]
    plots: dict[int, Plot]
    mean: float | None = None
    """Given for a lognormal field, whose spectra and `nugget` are those of its logarithm."""
    nugget: float = 0.0

    @property
    def scales(self) -> Scales:
        plots = self.plots.values()
        low, high = shapely.total_bounds([plot.polygon for plot in plots]).reshape(2, 2)
        area, count = sum(p.polygon.area for p in plots), sum(p.count for p in plots)
        return Scales(math.sqrt(area / count), float(np.hypot(*(high - low))))

    def drawn(
        self, wave_count: int, field_count: int, random: np.random.Generator
    ) -> Iterator[tuple[int, Plot, Fields]]:
        thicknesses, scales = sorted({plot.thickness for plot in self.plots.values()}), self.scales
        layers = draw_fields(self.spectra, thicknesses, scales, wave_count, field_count, random)
        for index, plot in self.plots.items():
            yield index, plot, layers[plot.thickness]


@dataclass(frozen=True, eq=False)
class SimulatedSite:
    deposits: Sequence[Deposit]
    shares: Floats
    """Each zone's share in the site's mean."""
    stated_variances: Floats
    """For zones whose variance is known from elsewhere; zero for the others."""
    pools: dict[tuple[int, ...], Floats] = field(default_factory=dict)
    """For zones that share their samples: a row of weights for each, on their plots' samples."""
    trend_errors: Floats | None = None
    """The error that each zone's estimate makes on each function of a trend, at a typical size."""

    @property
    def count(self) -> int:
        return sum(plot.count for deposit in self.deposits for plot in deposit.plots.values())

    @property
    def node_count(self) -> int:
        return min(max(_NODES_PER_SAMPLE * self.count, _FEWEST_NODES), _MOST_NODES)

    @property
    def has_logs(self) -> bool:
        return any(deposit.mean is not None for deposit in self.deposits)

    def nodes_in(self, index: int, plot: Plot) -> int:
        """For each of the two lattices that give a zone's true mean."""
        count = max(self.node_count * plot.count // self.count // 2, _FEWEST_IN_A_ZONE)
        # A pooled zone may be large and hold no sample.
        return max(count, int(self.node_count * self.shares[index] / 2)) if plot.pooled else count

    def work_per_wave(self, field_count: int) -> float:
        """In units of one wave at one point."""
        total = 0
        for deposit in self.deposits:
            work = _WORK_TO_DRAW
            for plot in deposit.plots.values():
                work += _WORK_PER_ZONE + plot.count * plot.redraws(field_count)
                work += _WORK_PER_VERTEX * shapely.count_coordinates(plot.polygon)
            total += len(deposit.spectra) * work
        return total

    def errors(self, wave_count: int, field_count: int, random: np.random.Generator) -> Floats:
        """Each zone's estimate less its true mean, shaped (2, zones, fields).

        The two differ only on a lognormal field, whose means are each taken twice. Of a pool that
        is not in `pools`, only the sum by shares is an error.
        """
        errors = np.array([self._stated_errors(field_count, random)] * 2)
        values, truths = {}, {}
        for deposit in self.deposits:
            for index, sampled, truth in self._surveys(deposit, wave_count, field_count, random):
                errors[:, index] = deposit.plots[index].layout.weights @ sampled - truth
                if deposit.plots[index].pooled:
                    values[index], truths[index] = sampled, truth
        for pool, weights in self.pools.items():
            estimates = weights @ np.concatenate([values[index] for index in pool], axis=-2)
            errors[:, list(pool)] = estimates - np.stack([truths[i] for i in pool], axis=-2)
        if self.trend_errors is not None:
            # An estimate is linear, so this adds a random trend to every field.
            errors += self.trend_errors @ random.normal(
                size=(self.trend_errors.shape[1], field_count)
            )
        return errors

    def _surveys(
        self, deposit: Deposit, wave_count: int, field_count: int, random: np.random.Generator
    ) -> Iterator[tuple[int, Floats, Floats]]:
        """Each zone's samples and true mean."""
        if deposit.mean is None:
            for index, plot, fields in deposit.drawn(wave_count, field_count, random):
                yield index, plot.sampled(fields, random), fields.mean_over(plot.polygon)
            return
        [logs] = draw_fields(
            deposit.spectra, [0.0], deposit.scales, wave_count, field_count, random, dimension=3
        ).values()
        grades = Grades(logs, deposit.mean, deposit.nugget)
        for index, plot in deposit.plots.items():
            nodes = self.nodes_in(index, plot)
            truths = grades.true_means(plot.polygon, plot.triangles, plot.thickness, nodes, random)
            yield index, plot.graded(grades, random), truths

    def lognormal_errors(self, cv: float, field_count: int, random: np.random.Generator) -> Floats:
        """Rows, for the whole site: the error, the true mean, and a draw of that mean's own error.

        Each zone's grades keep its sill. Their true mean has no closed form: it comes from two
        lattices, corrected by how far each misses the exact mean of the underlying normal field.
        """
        log_deviation = math.sqrt(math.log1p(cv**2))
        errors = self._stated_errors(field_count, random)
        truths = np.zeros((2, *errors.shape))
        for deposit in self.deposits:
            for index, plot, fields in deposit.drawn(LOGNORMAL_WAVES, field_count, random):
                deviation = math.sqrt(fields.variance + plot.nugget)
                if not deviation:
                    continue
                rate, mean = log_deviation / deviation, deviation / cv
                exact = fields.mean_over(plot.polygon)
                node_count = self.nodes_in(index, plot)
                for truth in truths:
                    nodes = fields.at(plot.triangles.lattice(node_count, random))
                    # Over any area, the nugget averages out to its expectation.
                    grades = np.exp(rate * nodes - rate**2 * fields.variance / 2).mean(axis=0)
                    truth[index] = mean * grades * np.exp(rate * (exact - nodes.mean(axis=0)))
                samples = mean * np.exp(rate * plot.sampled(fields, random) - log_deviation**2 / 2)
                errors[index] = plot.layout.weights @ samples - truths[:, index].mean(axis=0)
        first, second = self.shares @ truths
        return np.array([self.shares @ errors, (first + second) / 2, (first - second) / 2])

    def _stated_errors(self, field_count: int, random: np.random.Generator) -> Floats:
        normal = random.standard_normal((len(self.shares), field_count))
        return np.asarray(np.sqrt(self.stated_variances)[:, None] * normal)
