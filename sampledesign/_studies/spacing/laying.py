"""Laying a grid on the real site, under its ground rules."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._geometry.scatter import Scatter
from ..._model.compass import upright
from ..._model.feasible_region import feasible_regions
from ..._model.site import Site
from ..zoning import samples_by_zone, zonal_variance_of

ORIGIN_COUNTS = (2, 3, 5, 8, 13, 21)
"""Fibonacci numbers, each of which spreads its origins evenly over a cell with the one before."""
_STANDS_IN = 0.5  # of the spacing: an existing sample this near a node is drilled in its place
_SPARE_SPOTS = 200


class Ground:
    """The zones studied, as indices into the site's, and what is kriged with them."""

    def __init__(self, site: Site, zones: Sequence[int]) -> None:
        self.site, self.zones = site, list(zones)
        self.zonal = zonal_variance_of(site)
        self.used = samples_by_zone(site)
        if not site.zoned:  # A map is always kriged, so it uses the samples around it too.
            self.used = [np.arange(len(site.samples.points))]
        self.regions = feasible_regions(site, self.used)
        self.pools = [pool for pool in self.zonal.pools if set(pool) & set(zones)]
        self.existing = {
            pool: site.samples.points[np.concatenate([self.used[zone] for zone in pool])]
            for pool in self.pools
        }
        self.drillable = sum(self.regions[zone].ground_area for zone in zones)

    @property
    def existing_count(self) -> int:
        return sum(map(len, self.existing.values()))

    def laid(self, steps: Floats, origin: Floats) -> list[Floats]:
        """Each zone's new holes. `steps` are by the compass, and `origin` is in steps."""
        compass = upright(self.site.frame)
        south_west = (np.reshape(self.site.domain.bounds, (2, 2)) @ compass).min(axis=0)
        basis, start = steps @ compass.T, (south_west + origin @ steps) @ compass.T
        clearance = _STANDS_IN * float(np.hypot(*basis.T).min())
        holes = [np.empty((0, 2)) for _ in self.regions]
        for zone in self.zones:
            holes[zone] = self.regions[zone].grid_nodes(basis, start, clearance)
        for pool in self.pools:
            self._top_up(pool, holes)
        return holes

    def _top_up(self, pool: tuple[int, ...], holes: list[Floats]) -> None:
        """Ground that the grid misses gets the fewest holes with which it can be kriged."""
        trend = self.zonal.region(pool).local_trend
        open_zones = [z for z in pool if z in self.zones and self.regions[z].ground_area]
        samples = np.vstack([self.existing[pool], *(holes[zone] for zone in pool)])
        if not open_zones or not trend.lacking(samples):
            return
        zone = max(open_zones, key=lambda zone: self.regions[zone].ground_area)
        spots = Scatter([self.regions[zone].ground]).draw(
            np.zeros(_SPARE_SPOTS, np.int64), np.random.default_rng(0)
        )
        for _ in range(trend.lacking(samples)):
            if len(samples):
                spot = spots[np.linalg.norm(spots[:, None] - samples, axis=2).min(axis=1).argmax()]
            else:
                spot = spots[np.linalg.norm(spots - spots.mean(axis=0), axis=1).argmin()]
            samples, holes[zone] = np.vstack([samples, spot]), np.vstack([holes[zone], spot])


def origins(count: int) -> Floats:
    """Places in a cell, in steps, that share it evenly along each side too."""
    stride = (1, *ORIGIN_COUNTS)[ORIGIN_COUNTS.index(count)]
    return (np.outer(np.arange(count), [1, stride]) % count + 0.5) / count
