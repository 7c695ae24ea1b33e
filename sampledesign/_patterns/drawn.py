"""Probability samples: one point in each compact stratum, or independent uniform points."""

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.edges import Area
from .._geometry.scatter import Scatter
from .._geometry.strata import equal_area_strata
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._objectives.protocol import Surrogate
from .request import Request
from .rules import crowded


def lay_random(region: FeasibleRegion, surrogate: Surrogate, request: Request) -> list[Layout]:
    return [_drawn(region, request, [_frame(region)])]


def lay_stratified(region: FeasibleRegion, surrogate: Surrogate, request: Request) -> list[Layout]:
    """Among existing samples, more strata are cut than needed, and the emptiest are sampled."""
    count, metric = request.count, surrogate.metric
    total = count + min(_occupied(region, count), 4 * count + 20)
    strata = equal_area_strata(
        _frame(region),
        total,
        request.rng,
        metric,
        starts=int(np.clip(100 * request.effort / (total + 20), 1, 4 * request.effort + 1)),
        moves=30 if request.effort >= 0.5 else 12,
    )
    if total > count:
        centres = (shapely.get_coordinates(shapely.centroid(strata)) - region.centre) @ metric.T
        gaps = shapely.STRtree(shapely.points(region.local_existing @ metric.T)).query_nearest(
            shapely.points(centres), return_distance=True, all_matches=False
        )[1]
        strata = [strata[index] for index in np.sort(np.argsort(-gaps, kind="stable")[:count])]
    return [_drawn(region, request, strata)]


def _frame(region: FeasibleRegion) -> Area:
    """The whole zone, to its very edge, unless a rule takes ground away."""
    return region.ground if region.restricted else region.zone


def _occupied(region: FeasibleRegion, count: int) -> int:
    """About how many strata existing samples fill, when `count` are left empty."""
    inside = region.local_existing[shapely.intersects_xy(region.zone, *region.existing.T)]
    occupied = 0
    for _ in range(6 if len(inside) else 0):
        cells = np.floor(inside / (region.ground.area / (count + occupied)) ** 0.5)
        occupied = round(0.8 * len(np.unique(cells[:, 0] + 1j * cells[:, 1])))
    return occupied


def _drawn(region: FeasibleRegion, request: Request, strata: list[Area]) -> Layout:
    scatter = Scatter(strata)
    which = np.arange(request.count) % len(strata)

    def draw() -> Floats:
        points = scatter.draw(which, request.rng)
        again = crowded(points, region.min_distance)
        stalled = 0
        while again.any() and stalled < 25:
            points[again] = scatter.draw(which[again], request.rng)
            order = np.argsort(again, kind="stable")
            before = again.sum()
            again[order] = crowded(points[order], region.min_distance)
            stalled = stalled + 1 if again.sum() > 0.98 * before else 0
        return points[~again]

    redraws = 0 if region.is_probability_sample else 2 + round(4 * min(request.effort, 1))
    return Layout(draw(), strata=tuple(strata), redraws=tuple(draw() for _ in range(redraws)))
