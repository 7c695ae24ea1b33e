"""Where on the site a panel is kriged: a sample of its positions that is quick to work with."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._geometry.edges import Area
from ..._geometry.scatter import Scatter
from ..._model.trend import Trend

_GOLDEN, _PLASTIC = (math.sqrt(5) - 1) / 2, 1.324717957244746
_MOST_CONSIDERED = 20_000
_MOST_TRIED = 400_000  # in the box around the site; a thin slanting one keeps few of them
_FEWEST_SPREAD = 1000  # with fewer on the site, the points are drawn at random instead
_ACROSS = 5  # points along each side of a panel, which tell how much of it is on the site
_LEAST_KEPT = 0.1  # of the positions, where a panel is too large to fit
_NEIGHBOURS, _EXPOSED = 12, 0.15  # how lonely a node is, and the share added for being so


class Positions(NamedTuple):
    nodes: Floats
    zones: Integers
    is_even: np.ndarray
    """Whether it is one of an even spread. The others are only there for the maximum."""


def spread_over(areas: Sequence[Area]) -> tuple[Floats, Integers]:
    """Points and their areas. Any first few are evenly spread, and in step with no grid."""
    low, high = np.reshape(shapely.total_bounds(areas), (2, 2))
    shares = shapely.area(areas) / shapely.area(areas).sum()
    count = min(_MOST_CONSIDERED * np.prod(high - low) / shapely.area(areas).sum(), _MOST_TRIED)
    steps = np.arange(int(count))[:, None] / [_PLASTIC, _PLASTIC**2]
    points, owners = low + (steps + 0.5) % 1 * (high - low), np.full(int(count), -1)
    for index, area in enumerate(areas):
        near = np.flatnonzero(((points >= area.bounds[:2]) & (points <= area.bounds[2:])).all(1))
        owners[near[shapely.contains_xy(area, *points[near].T)]] = index
    if (owners >= 0).sum() > _FEWEST_SPREAD:
        return points[owners >= 0], owners[owners >= 0]
    random = np.random.default_rng(0)
    owners = random.choice(len(areas), _MOST_CONSIDERED, p=shares)
    return Scatter(list(areas)).draw(owners, random), owners


def spread_order(count: int) -> Integers:
    """An order of a map's nodes in which any first few are spread over all of them."""
    return np.argsort(np.arange(count) * _GOLDEN % 1)[:_MOST_CONSIDERED]


def on_the_ground(centres: Floats, sides: Floats, ground: Area) -> np.ndarray:
    """Whether a panel there lies within the ground; if it seldom does, whether it fits best.

    `sides` are the panel's, as rows.
    """
    shapely.prepare(ground)
    steps = np.linspace(-0.5, 0.5, _ACROSS)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) @ sides
    cover = sum(shapely.intersects_xy(ground, *(centres + offset).T) for offset in offsets)
    return np.asarray(cover >= np.quantile(cover, 1 - _LEAST_KEPT, method="lower"))


def thinned(nodes: Floats, zones: Integers, most: int, trend: Trend) -> Positions:
    """The first nodes; then those where the maximum lurks: corners, and a covariate's extremes."""
    from scipy.spatial import KDTree

    kept = np.arange(len(nodes)) < most
    if not kept.all():
        gaps = KDTree(nodes[:most]).query(nodes, _NEIGHBOURS)[0].mean(axis=1)
        kept[np.argsort(-gaps)[: int(_EXPOSED * most)]] = True
        functions = trend.at_nodes(nodes, None)
        kept[functions.argmin(axis=0)] = kept[functions.argmax(axis=0)] = True
        kept[np.unique(zones, return_index=True)[1]] = True
    return Positions(nodes[kept], zones[kept], np.flatnonzero(kept) < most)
