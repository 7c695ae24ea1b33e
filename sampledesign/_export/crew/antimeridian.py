"""Cutting areas at the 180th meridian, as RFC 7946 asks. Uncut, they are drawn around the globe."""

import math
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from .polygons import polygons_of

_ROUNDING = 1e-9
"""Degrees. An edge that lies on the meridian may cross it by this much."""
_STEP = 2.0**-36
"""Degrees. A turn can be added to a multiple of this without rounding, so seams close."""


def cut_at_antimeridian(area: Any, turn: float) -> Any:
    """An area in longitude and latitude, as parts that each keep to one side.

    `turn` is a full circle in the unit of the longitudes: 360, or 400 in grads.
    """
    west, _, east, _ = area.bounds
    if not east - west > turn / 2:
        return area
    parts = []
    for polygon in polygons_of(area):
        shell, *cut_outs = (_enclosed(ring, turn) for ring in shapely.get_rings(polygon))
        parts += polygons_of(shell - shapely.union_all(cut_outs))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _enclosed(ring: Any, turn: float) -> Any:
    vertices = shapely.get_coordinates(ring)
    vertices[:, 0] = np.unwrap(np.round(vertices[:, 0] / _STEP) * _STEP, period=turn)
    (first, latitude), (last, _) = vertices[[0, -1]]
    if abs(last - first) > turn / 2:  # It goes around a pole.
        pole = math.copysign(turn / 4, latitude)
        vertices = np.vstack([vertices, [(last, pole), (first, pole)]])
    whole = shapely.make_valid(shapely.Polygon(vertices), method="structure", keep_collapsed=False)
    world = shapely.box(-turn / 2, -turn / 4, turn / 2, turn / 4)
    pieces = [
        piece
        for shift in (-turn, 0, turn)
        for piece in polygons_of(translate(whole, shift) & world)
        if piece.bounds[2] - piece.bounds[0] > _ROUNDING
    ]
    return shapely.union_all(pieces)
