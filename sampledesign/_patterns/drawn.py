"""Probability samples: one point in each compact stratum, or independent uniform points."""

from collections.abc import Sequence

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.edges import Area
from .._geometry.packing import crowded
from .._geometry.scatter import Scatter
from .._geometry.strata import equal_area_strata
from .._model.feasible_region import FeasibleRegion
from .._model.layout import Layout
from .._objectives.protocol import Surrogate
from .request import Layouts, Request

# Strata cut for existing samples to fill: more would be too small to spread the new ones.
_MOST_FILLED_EACH, _MOST_FILLED_EXTRA = 4, 20
# A few large strata vary with the start, and many small ones hardly do.
_STRATA_TRIED, _START_OVERHEAD, _MOST_STARTS = 100, 20, 4
_THOROUGH, _MOVES, _QUICK_MOVES = 0.5, 30, 12  # the last moves gain under a per cent
_FILLED = 0.8  # of the square cells that hold a sample: one near a corner fills none
_ESTIMATES = 6  # rounds, by which the number filled has settled
_PATIENCE, _STALLED = 25, 0.98  # redraws that place hardly any more points
_FEWEST_REDRAWS, _MORE_REDRAWS = 2, 4  # each costs an exact assessment


def lay_random(surrogate: Surrogate, request: Request) -> list[Layouts]:
    return [(_drawn(request, [_frame(request.region)]),)]


def lay_stratified(surrogate: Surrogate, request: Request) -> list[Layouts]:
    """Among existing samples, more strata are cut than needed, and the emptiest are sampled."""
    region, count, effort, metric = request.region, request.count, request.effort, surrogate.metric
    total = count + min(_occupied(region, count), _MOST_FILLED_EACH * count + _MOST_FILLED_EXTRA)
    starts = np.clip(
        _STRATA_TRIED * effort / (total + _START_OVERHEAD), 1, _MOST_STARTS * effort + 1
    )
    moves = _MOVES if effort >= _THOROUGH else _QUICK_MOVES
    strata = equal_area_strata(
        _frame(region),
        total,
        request.rng,
        metric,
        int(starts),
        moves,
        plain_steps=request.is_audited,
    )
    if total > count:
        centres = (shapely.get_coordinates(shapely.centroid(strata)) - region.centre) @ metric.T
        gaps = shapely.STRtree(shapely.points(region.local_existing @ metric.T)).query_nearest(
            shapely.points(centres), return_distance=True, all_matches=False
        )[1]
        strata = [strata[index] for index in np.sort(np.argsort(-gaps, kind="stable")[:count])]
    return [(_drawn(request, strata),)]


def draw_in_strata(strata: Sequence[Area], each: int, rng: np.random.Generator) -> Floats:
    """Independent uniform points, shaped (each, strata, 2)."""
    which = np.tile(np.arange(len(strata)), each)
    return Scatter(strata).draw(which, rng).reshape(each, len(strata), 2)


def _frame(region: FeasibleRegion) -> Area:
    """The whole zone, to its very edge, unless a rule takes ground away."""
    return region.ground if region.restricted else region.zone


def _occupied(region: FeasibleRegion, count: int) -> int:
    """About how many strata existing samples fill, when `count` are left empty."""
    inside = region.local_existing[shapely.intersects_xy(region.zone, *region.existing.T)]
    occupied = 0
    for _ in range(_ESTIMATES if len(inside) else 0):
        cells = np.floor(inside / (region.ground_area / (count + occupied)) ** 0.5)
        occupied = round(_FILLED * len(np.unique(cells[:, 0] + 1j * cells[:, 1])))
    return occupied


def _drawn(request: Request, strata: list[Area]) -> Layout:
    scatter, distance = Scatter(strata), request.region.min_distance
    which = np.arange(request.count) % len(strata)

    def draw() -> Floats:
        points = scatter.draw(which, request.rng)
        again = crowded(points, distance, request.obstacles)
        stalled = 0
        while again.any() and stalled < _PATIENCE:
            points[again] = scatter.draw(which[again], request.rng)
            order = np.argsort(again, kind="stable")
            before = again.sum()
            again[order] = crowded(points[order], distance, request.obstacles)
            stalled = stalled + 1 if again.sum() > _STALLED * before else 0
        return points[~again]

    points, redraws = draw(), []
    if not request.region.is_probability_sample:
        redraws = [
            draw() for _ in range(_FEWEST_REDRAWS + round(_MORE_REDRAWS * min(request.effort, 1)))
        ]
    return Layout(points, strata=tuple(strata), redraws=tuple(filter(len, redraws)))
