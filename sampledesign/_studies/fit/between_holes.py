"""Whether composites show how far the values carry from one hole to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import Booleans, Floats, Integers
from ..._averages.solids.covariance import SpaceCovariance
from ..._kriging.cross_validation import leave_holes_out
from ..._variogram.spatial_fitting import SpatialFit
from ..._variogram.spatial_pairs import Pairs

ENOUGH_PAIRS, _FEWEST_HOLES = 30, 8
CONE = 30.0
"""Degrees about an axis, once each lag is measured in the ranges."""
RISING = 0.6  # of the range: pairs are needed short of this
_LONGER = 1.5  # times the cautious range: less hardly moves a margin
_CLEARLY_LIKELIER = 4.0
"""In deviance. Akaike's price for one number is 2, and leaving out counts each pair twice."""


@dataclass(frozen=True, eq=False)
class Sampled:
    """Composites with values. Positions are (east, north, up)."""

    points: Floats
    cores: Floats
    """The length of each, over `core_length`."""
    values: Floats
    holes: Integers
    core_length: float
    spread: Floats
    """The covariance matrix of the body's points."""

    @property
    def middles(self) -> Floats:
        """Of each hole's composites."""
        counts = np.bincount(self.holes)
        return np.column_stack([np.bincount(self.holes, axis) / counts for axis in self.points.T])

    @property
    def spacing(self) -> float:
        """The usual distance from a hole to the nearest other."""
        return float(np.median(KDTree(self.middles).query(self.middles, 2)[0][:, 1]))


def are_enough(data: Sampled, pairs: Pairs, chosen: Booleans) -> bool:
    holes = np.unique(data.holes[np.append(pairs.heads[chosen], pairs.tails[chosen])])
    return bool(pairs.counts[chosen].sum() >= ENOUGH_PAIRS and len(holes) >= _FEWEST_HOLES)


def shows_range(data: Sampled, pairs: Pairs, fit: SpatialFit, cautious: SpatialFit) -> bool:
    """Chance often gives a few holes a long range in the plane, which can halve a margin. So pairs
    must lie on its rise, and it must predict whole holes better than a `cautious` one does."""
    axes = fit.ellipsoid()[0]
    ranges = np.exp(fit.log_ranges(axes))
    reduced = pairs.lags @ (axes.T / ranges)
    lengths = np.linalg.norm(reduced, axis=1)
    in_plane = np.abs(reduced[:, 2]) <= math.sin(math.radians(CONE)) * lengths
    if not are_enough(data, pairs, in_plane & (lengths < RISING)):
        return False
    if ranges[0] < _LONGER * (cautious.in_plane or 0.0):
        return True
    return _deviance(data, fit) + _CLEARLY_LIKELIER < _deviance(data, cautious)


def _deviance(data: Sampled, fit: SpatialFit) -> float:
    """Of the holes' means, each given the others, with the sill scaled to suit them."""
    covariance = SpaceCovariance.of(fit.variogram())
    left_out = leave_holes_out(
        covariance, data.points, data.cores, data.values, data.holes.tolist()
    )
    return float(np.log(left_out.variances * (left_out.squares.mean() or 1.0)).sum())
