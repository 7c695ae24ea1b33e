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
from ..._model.site import Site

_MOST_CELLS = 20_000_000  # over the bounding box
_MOST_STRATA = {"cell": 500_000, "count": 50_000}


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
    if count > most:
        raise InputError(
            f'sampling in zone "{zone.name}" makes {count:,} samples, and the limit is {most:,}. '
            "Check the count, or that the cell is in the unit of the coordinates."
        )
    if plan.pattern == "grid":
        width, height = plan.cell or ((area.area / count) ** 0.5,) * 2
        nodes = _cell_centres(area, *_lines(zone.name, area, width, height))
        estimate = zonal.estimate(index, nodes, site.search.estimator)
        return estimate, grid_rule(covariance, rectangular_cell(width, height), len(nodes))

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
    return zonal.expectation(index, points, strata), rule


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
