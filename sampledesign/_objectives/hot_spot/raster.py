"""Trial spots on a raster, which show at a glance what each sample and each place is worth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._compiling.kernels import kernel
from ..._geometry.edges import Area
from .chance import Spot

_CELLS_IN_A_SPOT, _MOST_CELLS = 300, 2_000_000
_GOLDEN_STEPS = 0.7548776662, 0.5698402910  # along x and y: every patch gets all azimuths evenly


class Raster(NamedTuple):
    lies: Integers
    """For each cell, the row of `maps` for the spot centred there; −1 off the site."""
    maps: Floats
    """From a lag in cells to the unit circle."""
    corner: Floats
    side: float
    reach: float
    """In cells."""

    @staticmethod
    def of(spot: Spot, area: Area) -> Raster:
        low, high = np.reshape(area.bounds, (2, 2))
        side = math.sqrt(max(spot.area / _CELLS_IN_A_SPOT, np.prod(high - low) / _MOST_CELLS))
        i, j = np.indices(tuple(((high - low) / side).astype(int) + 1))
        maps = np.array([side * spot.to_circle(axis) for axis in spot.axes(8)])
        turns = (i * _GOLDEN_STEPS[0] + j * _GOLDEN_STEPS[1]) % 1
        inside = shapely.contains_xy(area, low[0] + side * (i + 0.5), low[1] + side * (j + 0.5))
        lies = np.where(inside, (turns * len(maps)).astype(np.int64), -1)
        return Raster(lies, maps, low + side / 2, side, spot.long / side)


@kernel
def worths(
    raster: Raster, samples: Floats, moving: int, places: Floats, pairs: bool
) -> tuple[Floats, Floats, Floats]:
    """In cells: what each of the first `moving` samples alone hits, what each place would add,
    and, if `pairs`, how much of the first each place hits too."""
    rows, columns = raster.lies.shape
    nobody, several = -1, -2
    owners = np.full((rows, columns), nobody, np.int32)
    losses, gains = np.zeros(moving), np.zeros(len(places))
    kept = np.zeros((moving if pairs else 0, len(places)))
    for k in range(len(samples) + len(places)):
        place = k - len(samples)
        point = samples[k] if place < 0 else places[place]
        x = (point[0] - raster.corner[0]) / raster.side
        y = (point[1] - raster.corner[1]) / raster.side
        for i in range(max(math.ceil(x - raster.reach), 0), min(int(x + raster.reach) + 1, rows)):
            half = math.sqrt(max(raster.reach**2 - (i - x) ** 2, 0.0))
            for j in range(max(math.ceil(y - half), 0), min(int(y + half) + 1, columns)):
                lie, owner = raster.lies[i, j], owners[i, j]
                if lie < 0 or owner == several:
                    continue
                u = (i - x) * raster.maps[lie, 0, 0] + (j - y) * raster.maps[lie, 1, 0]
                v = (i - x) * raster.maps[lie, 0, 1] + (j - y) * raster.maps[lie, 1, 1]
                if u * u + v * v > 1:
                    continue
                if place < 0 and owner == nobody and k < moving:
                    owners[i, j] = k
                    losses[k] += 1
                elif place < 0:
                    owners[i, j] = several
                    if owner >= 0:
                        losses[owner] -= 1
                elif owner == nobody:
                    gains[place] += 1
                elif pairs:
                    kept[owner, place] += 1
    return losses, gains, kept
