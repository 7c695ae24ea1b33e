"""Where the ground falls on the paper."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Booleans, Floats

_MARGIN = 0.12
"""Inches around the ground."""
_FARTHEST_SHOWN = 0.2
"""How far beyond the site a hole still widens the map, as a fraction of the site's size."""


@dataclass(frozen=True)
class MapLayout:
    """A sheet `width` by `height` inches that shows the ground around `centre`."""

    centre: tuple[float, float]
    per_inch: float
    width: float
    height: float

    @classmethod
    def around(cls, bounds: Floats, points: Floats, width: float, tallest: float) -> "MapLayout":
        """Fit the site's bounds, and the points near enough to matter."""
        low, high = bounds[:2], bounds[2:]
        reach = _FARTHEST_SHOWN * (high - low).max()
        near = points[((points >= low - reach) & (points <= high + reach)).all(axis=1)]
        corners = np.vstack([low, high, near])
        low, high = corners.min(axis=0), corners.max(axis=0)
        across, up = high - low
        per_inch = max(across / (width - 2 * _MARGIN), up / (tallest - 2 * _MARGIN))
        x, y = (low + high) / 2
        return cls((x, y), per_inch, width, max(up / per_inch + 2 * _MARGIN, width / 8))

    @property
    def limits(self) -> tuple[tuple[float, float], tuple[float, float]]:
        x, y = self.centre
        across, up = self.width * self.per_inch / 2, self.height * self.per_inch / 2
        return (x - across, x + across), (y - up, y + up)

    def shows(self, points: Floats) -> Booleans:
        low, high = np.transpose(self.limits)
        return np.asarray(((points >= low) & (points <= high)).all(axis=1))
