"""How much detail each stage of a search sees, and the tiles that give it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._kriging.elementary import cell_metric
from ..._parallel import made_once
from .pools import MapPools
from .thinning import thinned
from .tiles import Tiles

_FEWEST_NODES, _MOST_NODES = 300, 60_000
_MOST_IN_A_BLOCK = 100  # samples that are added to a tile's neighbours
_MOST_KEPT = 6  # sets of tiles, for each group of zones


class Stage(NamedTuple):
    nodes: int
    """For each sample."""
    neighbours: int
    sharpness: float
    scores: int
    """To spend at unit effort and 50 points, unless they are dear."""


class TileCache:
    """Searches of nearby counts share their tiles."""

    def __init__(self, pools: MapPools) -> None:
        self.pools, extremes = pools, pools.map.statistic != "mean"
        self._thinned = made_once(
            lambda zones, group: thinned(pools.kriging(zones), group, extremes=extremes)
        )
        self._made: dict[tuple[int, ...], dict[tuple[int, ...], Tiles]] = {}

    def tiles(self, zones: tuple[int, ...], standing: Floats, count: int, stage: Stage) -> Tiles:
        kriging = self.pools.kriging(zones)
        count = round(2 ** (round(2 * math.log2(max(count, 1))) / 2))
        fixed, field = np.vstack([kriging.existing, standing]), kriging.field
        total = len(fixed) + count
        # Where the samples are clustered, the new ones go where there are few.
        wanted = np.clip(
            stage.nodes * min(total, 3 * count + total / 4), _FEWEST_NODES, _MOST_NODES
        )
        group = max(round(len(kriging.nodes) / wanted), 1)
        area = sum(self.pools.zonal.parts[zone].area.area for zone in zones)
        held = min(2 * total * np.prod(field.block or 0.0) / area, _MOST_IN_A_BLOCK)
        made, key = self._made.setdefault(zones, {}), (count, group, stage.neighbours)
        if len(standing) or (found := made.get(key)) is None:
            metric = cell_metric(field.covariance, (area / total) ** 0.5)
            nodes, neighbours = self._thinned(zones, group), stage.neighbours + int(held)
            found = Tiles(field, nodes, fixed, count, neighbours, metric)
            if not len(standing):
                self._made[zones] = dict([*list(made.items())[-_MOST_KEPT:], (key, found)])
        return found
