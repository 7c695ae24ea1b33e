"""A zone's `sampling` entry, turned into samples and their variance."""

import numpy as np
import shapely

from ..._arrays import Floats
from ..._errors import InputError
from ..._files.limits import MAX_SAMPLES
from ..._geometry.edges import Area
from ..._geometry.scatter import Scatter
from ..._geometry.splitting import cut_along, prepared
from ..._geometry.strata import equal_area_strata
from ..._kriging.elementary import (
    cell_metric,
    compact_cell,
    grid_rule,
    rectangular_cell,
    stratified_rule,
)
from ..._kriging.zonal import ZonalVariance, ZoneEstimate
from ..._model.site import Site, Zone

_MOST_CELLS = 20_000_000  # over the bounding box
_MOST_STRATA = {"cell": 500_000, "count": 50_000}


def stands_alone(zone: Zone) -> bool:
    """Whether its plan gives no fixed positions, so that it has no samples to share."""
    return zone.sampling is not None and zone.sampling.pattern != "grid"


def pooled_grids(site: Site, pool: tuple[int, ...]) -> dict[int, Floats]:
    """The nodes of each zone of a pool that plans a grid. Zones with one cell share one grid."""
    by_cell: dict[tuple[float, float], list[int]] = {}
    for index in pool:
        if (plan := site.zones[index].sampling) and plan.cell:
            by_cell.setdefault(plan.cell, []).append(index)
    grids: dict[int, Floats] = {}
    for cell, members in by_cell.items():
        polygons, name = (
            [site.zones[index].polygon for index in members],
            site.zones[members[0]].name,
        )
        area = shapely.union_all(polygons)
        _check_count(name, round(area.area / (cell[0] * cell[1])), MAX_SAMPLES)
        nodes = _cell_centres(area, *_lines(name, area, *cell))
        homes = shapely.STRtree(polygons).nearest(shapely.points(nodes))
        grids |= {index: nodes[homes == place] for place, index in enumerate(members)}
    return grids


def planned(site: Site, zonal: ZonalVariance, index: int) -> tuple[ZoneEstimate, float | None]:
    """The zone's estimate, and its variance by the elementary rule."""
    zone, covariance = site.zones[index], zonal.parts[index].covariance
    plan, area = zone.sampling, zone.polygon
    assert plan is not None
    if plan.variance is not None:
        return ZoneEstimate(np.empty((0, 2)), np.empty(0), plan.variance), None
    rng = np.random.default_rng([abs(site.search.seed), index])
    count = plan.count or max(1, round(area.area / np.prod(plan.cell or 1.0)))
    most = (
        _MOST_STRATA["cell" if plan.cell else "count"]
        if plan.pattern == "stratified"
        else MAX_SAMPLES
    )
    _check_count(zone.name, count, most)
    if plan.pattern == "grid":
        width, height = plan.cell or ((area.area / count) ** 0.5,) * 2
        nodes = _cell_centres(area, *_lines(zone.name, area, width, height))
        estimate = zonal.estimate(index, nodes, site.search.estimator)
        by_rule = grid_rule(covariance, rectangular_cell(width, height), len(nodes))
        return estimate, by_rule if site.trend.count == 1 else None

    strata, rule = [area], None
    if plan.pattern == "stratified" and plan.cell:
        strata = cut_along(area, *_lines(zone.name, area, *plan.cell))
        count = len(strata)
        rule = stratified_rule(covariance, rectangular_cell(*plan.cell), count)
    elif plan.pattern == "stratified":
        metric = cell_metric(covariance, (area.area / count) ** 0.5)
        strata = equal_area_strata(area, count, rng, metric)
        rule = stratified_rule(covariance, compact_cell(covariance, area.area / count), count)
    points = Scatter(strata).draw(np.arange(count) % len(strata), rng)
    if site.trend.count > 1:  # The formula for a draw would leave the trend's own spread out.
        return zonal.estimate(index, points, "kriging"), None
    return zonal.expectation(index, points, strata), rule


def _check_count(name: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f'sampling in zone "{name}" makes {count:,} samples, and the limit is {most:,}. '
            "Check the count, or that the cell is in the unit of the coordinates."
        )


def _lines(name: str, area: Area, width: float, height: float) -> tuple[Floats, Floats]:
    """Cell borders from the south-west corner of the bounding box."""
    west, south, east, north = area.bounds
    columns, rows = np.maximum(
        np.ceil([(east - west) / width - 1e-9, (north - south) / height - 1e-9]), 1
    )
    if columns * rows > _MOST_CELLS:
        raise InputError(
            f"sampling.cell = [{width:g}, {height:g}] makes {columns * rows:,.0f} cells across "
            f'zone "{name}", and the limit is {_MOST_CELLS:,}. Check that it is in the unit of '
            "the coordinates."
        )
    return west + width * np.arange(columns + 1), south + height * np.arange(rows + 1)


def _cell_centres(area: Area, xs: Floats, ys: Floats) -> Floats:
    """The centres that fall in the zone; a zone that none falls in still gets one sample."""
    x, y = np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2)
    inside = shapely.intersects_xy(prepared(area), x, y)
    if inside.any():
        return np.column_stack([x[inside], y[inside]])
    middle = area.centroid if area.contains(area.centroid) else area.point_on_surface()
    return np.array(middle.coords)
