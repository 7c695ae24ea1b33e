"""What a grid gives on the real site: its holes, and the kriging variances of a panel there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..._arrays import Floats
from ..._averages.blocks import BlockCovariances
from ..._kriging.node_kriging import Field
from ..._kriging.panels import Grid, turned
from ..._kriging.whitening import Supports
from ..._model.compass import upright
from ..._model.map import Map, summarised
from ..._objectives.map.pools import MapPools
from ..._results.spacing import PanelPrecision, PanelShape, SiteGrid
from .laying import ORIGIN_COUNTS, Ground, origins
from .positions import Positions, on_the_ground, spread_order, spread_over, thinned
from .setup import Setup

_MOST_POINTS, _MOST_PANELS = 2000, 600  # positions; a panel's variance changes more smoothly
_FEWEST_COUNTED = 13  # origins: to count a grid costs far less than to krige it
_MOST_LAID = 50_000  # holes; a denser grid's count is the area over a cell's
_QUICK = 3e4  # estimated microseconds for one origin, at which a few more hardly show
# Estimated microseconds: for a kriging system, for a covariance, and for a product in its solution.
_PER_SYSTEM, _PER_COVARIANCE, _PER_PRODUCT = 700, 0.015, 5e-5


class SitePanel:
    """One panel at every position on the ground studied."""

    def __init__(self, ground: Ground, setup: Setup, shape: PanelShape, azimuth: float) -> None:
        self.ground, self.setup = ground, setup
        site, block = ground.site, (shape.width, shape.length) if shape.width else None
        # Rows: the directions of its width and its length, in x and y.
        axes = (turned(azimuth)[::-1] * [[-1], [1]]) @ upright(site.frame).T
        is_mapped = site.map is not None and shape == setup.map_panel
        if site.map is not None and is_mapped:
            block, axes = site.map.block, np.eye(2)
        self.positions = _positions(ground, None if is_mapped else block, axes)
        map_ = Map(self.positions.nodes, self.positions.zones, block=block)
        pools = MapPools(ground.zonal, map_, [site.samples.points[own] for own in ground.used])
        self._members = {
            pool: members
            for pool in ground.pools
            if len(members := np.concatenate([pools.members[zone] for zone in pool]))
        }
        self._kriging = {pool: pools.kriging(pool) for pool in self._members}
        if block and not np.allclose(np.abs(axes), np.eye(2)):
            supports = _TurnedBlocks.of(next(iter(self._kriging.values())).field, axes)
            self._kriging = {
                pool: replace(kriging, field=replace(kriging.field, supports=supports))
                for pool, kriging in self._kriging.items()
            }

    def work(self, grid: Grid, spacing: float) -> float:
        """Estimated microseconds, for one origin."""
        total, density = 0.0, 1 / (spacing**2 * grid.cell[0] * grid.cell[1])
        for pool, kriging in self._kriging.items():
            zones = set(pool) & set(self.ground.zones)
            new = density * sum(self.ground.regions[zone].ground_area for zone in zones)
            samples = new + len(kriging.existing)
            pairs = new * (len(kriging.nodes) + samples)
            total += _PER_SYSTEM + pairs * (_PER_COVARIANCE + _PER_PRODUCT * samples)
        return total

    def on(self, grid: Grid, spacing: float, usual_work: float, most_work: float) -> SiteGrid:
        """From as many origins as `usual_work` allows. Over `most_work`, it is only counted."""
        ground, work = self.ground, self.work(grid, spacing)
        steps = spacing * grid.steps @ grid.frame
        expected = ground.drillable / abs(np.linalg.det(steps))
        if expected > _MOST_LAID:
            shares = [ground.regions[zone].ground_area / ground.drillable for zone in ground.zones]
            return self._summed(spacing, grid, expected * np.array([shares]), [])
        # The worst position hangs on where the last line falls, far more than the mean does.
        fewest = ORIGIN_COUNTS[0 if self.setup.statistic == "mean" else 1 + (work < _QUICK)]
        count = max(n for n in ORIGIN_COUNTS if n <= max(usual_work / work, fewest))
        layouts = [ground.laid(steps, origin) for origin in origins(count)]
        counted = layouts
        if count < _FEWEST_COUNTED:
            counted = [ground.laid(steps, origin) for origin in origins(_FEWEST_COUNTED)]
        counts = np.array([[len(holes[zone]) for zone in ground.zones] for holes in counted])
        figures = list(map(self._figures, layouts)) if count * work <= most_work else []
        return self._summed(spacing, grid, counts, figures)

    def as_it_is(self, grid: Grid, spacing: float) -> SiteGrid:
        """With the existing samples alone."""
        figures = self._figures([np.empty((0, 2))] * len(self.ground.regions))
        return self._summed(spacing, grid, np.zeros((1, len(self.ground.zones))), [figures])

    def _figures(self, holes: list[Floats]) -> list[float]:
        """The rule's statistic, the mean, the P90 and the maximum."""
        variances = np.empty(len(self.positions.nodes))
        for pool, members in self._members.items():
            variances[members] = self._kriging[pool].variances(np.vstack([holes[z] for z in pool]))
        return [
            summarised(variances if each == "max" else variances[self.positions.is_even], each)
            for each in (self.setup.statistic, "mean", 0.9, "max")
        ]

    def _summed(
        self, spacing: float, grid: Grid, counts: Floats, figures: list[list[float]]
    ) -> SiteGrid:
        """`counts` has a row for each origin, and a column for each zone."""
        site, totals, rule = self.ground.site, counts.sum(axis=1), self.setup.rule
        count = max(round(totals.mean()), int(totals.any()))
        spent = counts.mean(axis=0) @ [site.zones[zone].hole_cost for zone in self.ground.zones]
        errors: list[PanelPrecision | None] = [None] * 4
        if figures and np.isfinite(figures).all():
            errors = [self.setup.error(float(mean)) for mean in np.mean(figures, axis=0)]
        judged, mean, p90, worst = errors
        return SiteGrid(
            spacing=spacing,
            cell=(spacing * grid.cell[0], spacing * grid.cell[1]),
            azimuth=grid.azimuth,
            count=count,
            count_range=(round(totals.min()), round(totals.max())),
            cost=site.fixed_cost + count * round(spent / totals.mean(), 9) if count else 0.0,
            origins=len(figures),
            error=judged,
            mean=mean,
            p90=p90,
            worst=worst,
            meets_rule=judged.variance <= rule.max_variance if rule and judged else None,
        )


def _positions(ground: Ground, block: tuple[float, float] | None, axes: Floats) -> Positions:
    """The map's nodes, or an even spread. A `block` keeps those where it lies on the ground."""
    site = ground.site
    areas = [site.zones[zone].polygon for zone in ground.zones]
    if site.map is None:
        compass = upright(site.frame)  # so that the figures do not hang on how x and y run
        nodes, owners = spread_over(list(shapely.transform(areas, lambda xy: xy @ compass)))
        nodes, zones = nodes @ compass.T, np.array(ground.zones)[owners]
    else:
        own = np.flatnonzero(np.isin(site.map.node_zones, ground.zones))
        own = own[spread_order(len(own))]
        nodes, zones = site.map.nodes[own], site.map.node_zones[own]
    if block:
        whole = site.domain if len(areas) == len(site.zones) else shapely.union_all(areas)
        kept = on_the_ground(nodes, np.diag(block) @ axes, whole)
        nodes, zones = nodes[kept], zones[kept]
    return thinned(nodes, zones, _MOST_PANELS if block else _MOST_POINTS, site.trend)


@dataclass(frozen=True, eq=False)
class _TurnedBlocks:
    """Blocks whose sides run along the rows of `axes`, and not along x and y."""

    upright: BlockCovariances
    axes: Floats

    @staticmethod
    def of(field: Field, axes: Floats) -> Supports:
        blocks, model = field.supports, field.covariance
        assert isinstance(blocks, BlockCovariances)
        # A block is its own mirror image, and the integrals need a turn that mirrors nothing.
        axes = axes * [[np.sign(np.linalg.det(axes))], [1]]
        terms = tuple(replace(term, transform=term.transform @ axes.T) for term in model.terms)
        longest = np.abs(axes) @ blocks.longest
        return _TurnedBlocks(
            replace(blocks, covariance=replace(model, terms=terms), longest=longest), axes
        )

    @property
    def within(self) -> float:
        return self.upright.within

    def between(self, points: Floats, others: Floats) -> Floats:
        return self.upright.between(points @ self.axes.T, others @ self.axes.T)

    def pull(self, points: Floats, others: Floats, amounts: Floats) -> Floats:
        return self.upright.pull(points @ self.axes.T, others @ self.axes.T, amounts) @ self.axes
