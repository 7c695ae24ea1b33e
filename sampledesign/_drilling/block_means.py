"""The mean covariances with the ore in each block, at several levels of detail.

A few nodes stand well for a block that is small beside the spacing of the holes. A production
panel needs a grid, as the whole solid does. Each level says how far off its variances may be.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from .._arrays import Floats, Integers
from .._averages.solids.covariance import SpaceCovariance
from .._averages.solids.parts import NodeMeans, nodes_in
from .._averages.solids.shapes import GridMeans
from .._averages.solids.supports import Estimated, JoinedMeans
from .._geometry.block_volumes import CORNERS
from .._geometry.cutting import part_in_box
from .._geometry.solid import Solid
from .._model.orebody import Blocks
from .._model.site import Zone
from .._parallel import made_once

ROUGH, USUAL = 0, 1
_NODES = {ROUGH: 16, USUAL: 64}
CELLS = {2: 12_000, 3: 80_000, 4: 600_000, 5: 4_000_000}
"""In the grid of each finer level."""
_WHOLE_CELLS = 400_000  # at the usual level: all whole blocks share that grid
_WHOLE = 0.999  # of a block in the ore
_BOX_FACES = np.array(
    [[0, 1, 3], [0, 3, 2], [4, 6, 7], [4, 7, 5], [0, 4, 5], [0, 5, 1],
     [2, 3, 7], [2, 7, 6], [0, 2, 6], [0, 6, 4], [1, 5, 7], [1, 7, 3]]
)  # fmt: skip


class BlockMeans:
    def __init__(self, zones: Sequence[Zone], blocks: Blocks) -> None:
        self._zones, self._blocks, self._size = zones, blocks, np.array(blocks.size)
        self._box = Solid(CORNERS * self._size, _BOX_FACES)
        self.is_whole = blocks.parts.volumes >= _WHOLE * self._size.prod()
        self._whole, self._slab = made_once(self._make_whole), made_once(self._make_slab)
        self._piece, self.one = cache(self._make_piece), cache(self._make_one)

    def at(self, covariance: SpaceCovariance, some: Integers, levels: Integers) -> JoinedMeans:
        """Of some blocks, each at its own level."""
        kinds: list[tuple[Estimated, Integers]] = []
        whole, singly = self.is_whole[some], levels > USUAL
        for place in np.flatnonzero(singly).tolist():
            kinds.append((self.one(covariance, some[place], levels[place]), np.array([place])))
        for level in (ROUGH, USUAL):
            if len(places := np.flatnonzero(~whole & (levels == level))):
                kinds.append((NodeMeans(covariance, self._nodes(some[places], level)), places))
        if len(places := np.flatnonzero(whole & ~singly)):
            centres = self._blocks.parts.centres[some[places]]
            kinds.append((self._whole(covariance, USUAL).moved(centres), places))
        return JoinedMeans(kinds)

    def _make_one(self, covariance: SpaceCovariance, block: int, level: int) -> GridMeans:
        if self.is_whole[block]:
            return self._whole(covariance, level).moved(self._blocks.parts.centres[[block]])
        return GridMeans(covariance, self._piece(block), CELLS[level])

    def _make_whole(self, covariance: SpaceCovariance, level: int) -> GridMeans:
        if level == USUAL:
            return GridMeans(covariance, self._box, _WHOLE_CELLS, self._box.vertices / 3**0.5)
        return GridMeans(covariance, self._box, CELLS[level])

    def _make_piece(self, block: int) -> Solid:
        centre, half = self._blocks.parts.centres[block], self._size / 2
        slab = self._slab(int(self._blocks.zone_index[block]), float(centre[0]))
        return part_in_box(slab, centre - half * [2, 1, 1], centre + half * [2, 1, 1])

    def _make_slab(self, zone: int, x: float) -> Solid:
        """What a row of blocks holds, so that each need not be cut from the whole solid."""
        solid, half = self._solid(zone), self._size[0] / 2
        low, high = solid.bounds + np.array([[-1], [1]]) * half
        low[0], high[0] = x - half, x + half
        return part_in_box(solid, low, high)

    def _nodes(self, some: Integers, level: int) -> Floats:
        count = _NODES[level]
        nodes, zones = np.empty((len(some), count, 3)), self._blocks.zone_index[some]
        for zone in np.unique(zones).tolist():
            maps = [part._to_unit(3) for part in self._zones[zone].variogram.structures]
            shortest = max(maps or [np.eye(3)], key=lambda to_unit: abs(np.linalg.det(to_unit)))
            nodes[zones == zone] = nodes_in(
                self._solid(zone), self._blocks.parts, some[zones == zone], count, shortest
            )
        return nodes

    def _solid(self, zone: int) -> Solid:
        solid = self._zones[zone].solid
        assert solid is not None
        return solid
