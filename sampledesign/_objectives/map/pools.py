"""The nodes and the existing samples of each group of zones that is kriged together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Floats, Integers
from ..._averages.covariance_model import CovarianceModel
from ..._kriging.node_kriging import Field, NodeKriging
from ..._kriging.zonal import ZonalVariance
from ..._model.map import Map
from ..._model.trend import CONSTANT
from ..._parallel import made_once

_MOSTLY = 0.8


class MapPools:
    def __init__(self, zonal: ZonalVariance, map_: Map, existing: Sequence[Floats]) -> None:
        """`existing` holds each zone's samples."""
        self.zonal, self.map, self.existing = zonal, map_, tuple(existing)
        order = np.argsort(map_.node_zones, kind="stable")
        self.sizes = np.bincount(map_.node_zones, minlength=len(zonal.parts))
        self.members: list[Integers] = np.split(order, self.sizes.cumsum()[:-1])
        """The indices of each zone's nodes."""
        self.kriging: Callable[[tuple[int, ...]], NodeKriging] = made_once(self._kriging)
        """For a pool. Only some of its zones give a guide, which leaves the trend out."""
        self._field = made_once(self._field_of)

    @property
    def covers_the_site(self) -> bool:
        """Whether the nodes are a grid over about all of it."""
        width, height = self.map.cell or (0.0, 0.0)
        area = sum(part.area.area for part in self.zonal.parts)
        return bool(len(self.map.nodes) * width * height > _MOSTLY * area)

    def pool_of(self, zone: int) -> tuple[int, ...]:
        return self.zonal.pool_of.get(zone, (zone,))

    def by_zone(self, pool: tuple[int, ...], new: Sequence[Floats]) -> list[Floats]:
        """The variances of each zone's nodes, given each zone's new samples."""
        variances = self.kriging(pool).variances(np.vstack(new))
        return np.split(variances, self.sizes[list(pool)].cumsum()[:-1])

    def variances(self, new: Sequence[Floats]) -> Floats:
        """Of every node of the map, in its order."""
        variances = np.empty(len(self.map.nodes))
        for pool in self.zonal.pools:
            nodes = np.concatenate([self.members[zone] for zone in pool])
            variances[nodes] = self.kriging(pool).variances(np.vstack([new[zone] for zone in pool]))
        return variances

    def _kriging(self, zones: tuple[int, ...]) -> NodeKriging:
        pool = self.pool_of(zones[0])
        field = self._field(self.zonal.parts[zones[0]].covariance)
        trend = self.zonal.region(pool).local_trend if zones == pool else CONSTANT
        nodes = self.map.nodes[np.concatenate([self.members[zone] for zone in zones])]
        return NodeKriging(
            replace(field, trend=trend), nodes, np.vstack([self.existing[z] for z in zones])
        )

    def _field_of(self, covariance: CovarianceModel) -> Field:
        """One for all the zones of a model, since a block's covariances are dear to tabulate."""
        corners = np.reshape([part.area.bounds for part in self.zonal.parts], (-1, 2))
        points = np.vstack([corners, self.map.nodes, *self.existing])
        box = np.array([points.min(axis=0), points.max(axis=0)])
        return Field.of(covariance, CONSTANT, self.map.block, box)
