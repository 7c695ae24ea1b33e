"""Probability samples: one point in each compact stratum, or independent uniform points."""

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.edges import Area
from .._geometry.scatter import Scatter
from .._geometry.strata import equal_area_strata
from .rules import crowded
from .task import Layout, Request, Task


def lay_random(task: Task, request: Request) -> list[Layout]:
    return [_drawn(task, request, [_frame(task)])]


def lay_stratified(task: Task, request: Request) -> list[Layout]:
    """Among existing samples, more strata are cut than needed, and the emptiest are sampled."""
    count, metric = request.count, task.metric(request.count)
    total = count + min(_occupied(task, count), 4 * count + 20)
    strata = equal_area_strata(
        _frame(task),
        total,
        request.rng,
        metric,
        starts=int(np.clip(100 * request.effort / (total + 20), 1, 4 * request.effort + 1)),
        moves=30 if request.effort >= 0.5 else 12,
    )
    if total > count:
        centres = (shapely.get_coordinates(shapely.centroid(strata)) - task.centre) @ metric.T
        gaps = shapely.STRtree(shapely.points(task.local_existing @ metric.T)).query_nearest(
            shapely.points(centres), return_distance=True, all_matches=False
        )[1]
        strata = [strata[index] for index in np.sort(np.argsort(-gaps, kind="stable")[:count])]
    return [_drawn(task, request, strata)]


def _frame(task: Task) -> Area:
    """The whole zone, to its very edge, unless a rule takes ground away."""
    return task.ground if task.restricted else task.target.area


def _occupied(task: Task, count: int) -> int:
    """About how many strata existing samples fill, when `count` are left empty."""
    inside = task.local_existing[shapely.intersects_xy(task.target.area, *task.existing.T)]
    occupied = 0
    for _ in range(6 if len(inside) else 0):
        cells = np.floor(inside / (task.ground.area / (count + occupied)) ** 0.5)
        occupied = round(0.8 * len(np.unique(cells[:, 0] + 1j * cells[:, 1])))
    return occupied


def _drawn(task: Task, request: Request, strata: list[Area]) -> Layout:
    scatter = Scatter(strata)
    which = np.arange(request.count) % len(strata)

    def draw() -> Floats:
        points = scatter.draw(which, request.rng)
        again = crowded(points, task.min_distance)
        stalled = 0
        while again.any() and stalled < 25:
            points[again] = scatter.draw(which[again], request.rng)
            order = np.argsort(again, kind="stable")
            before = again.sum()
            again[order] = crowded(points[order], task.min_distance)
            stalled = stalled + 1 if again.sum() > 0.98 * before else 0
        return points[~again]

    redraws = 0 if task.is_probability_sample else 2 + round(4 * min(request.effort, 1))
    return Layout(draw(), strata=tuple(strata), redraws=tuple(draw() for _ in range(redraws)))
