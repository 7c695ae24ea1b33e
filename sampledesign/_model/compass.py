"""Azimuths on a site whose x and y need not run east and north.

Users give and read azimuths clockwise from grid north. Positions keep their own axes, and the
engine measures from y towards x, so an azimuth is turned on its way in and on its way out.
"""

from dataclasses import fields, replace
from typing import Any, cast

import numpy as np

from .._arrays import Floats
from .._variogram.nesting import Variogram
from .._variogram.structure import Structure
from .records import CoordinateFrame

NOTICEABLE_TURN = 15.0
"""Degrees between grid north and true north: as much as an azimuth is doubted by default."""
_EAST_AND_NORTH = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}


def upright(frame: CoordinateFrame) -> Floats:
    """The matrix by which rows of (x, y) are multiplied to give (east, north)."""
    return np.array([_EAST_AND_NORTH[direction] for direction in frame.axes], dtype=float)


def heading(azimuth: float, frame: CoordinateFrame) -> Floats:
    """The step in (x, y) of one unit towards an azimuth."""
    angle = np.radians(azimuth)
    return np.asarray(upright(frame) @ [np.sin(angle), np.cos(angle)])


def azimuth_of(step: Floats, frame: CoordinateFrame) -> float:
    """Of a step in (x, y), from 0 up to 360."""
    return round(float(np.degrees(np.arctan2(*step @ upright(frame)))), 10) % 360


def on_axes(variogram: Variogram, frame: CoordinateFrame) -> Variogram:
    """A user's variogram, for lags in x and y."""
    return _turned(variogram, upright(frame).T)


def by_compass(variogram: Variogram, frame: CoordinateFrame) -> Variogram:
    """The variogram that `on_axes` was given."""
    return _turned(variogram, upright(frame))


def _turned(variogram: Variogram, matrix: Floats) -> Variogram:
    if (matrix == np.eye(2)).all():
        return variogram
    if isinstance(variogram, Structure):
        return _turned_structure(variogram, matrix)
    # Any other variogram is a dataclass, which keeps its type and holds its structures in fields.
    holder: Any = variogram
    changes: dict[str, object] = {}
    for item in fields(holder):
        value = getattr(holder, item.name)
        if isinstance(value, Variogram):
            changes[item.name] = _turned(value, matrix)
        elif isinstance(value, tuple):
            changes[item.name] = tuple(_turned(part, matrix) for part in value)
    return cast(Variogram, replace(holder, **changes))


def _turned_structure(part: Structure, matrix: Floats) -> Structure:
    if part.azimuth is None and not (part.dip or part.rake):
        return part
    start, sense = float(np.degrees(np.arctan2(*matrix[1]))), round(np.linalg.det(matrix))
    # Ten places drop the rounding, so that an azimuth comes back as it was typed.
    azimuth = round((start + sense * (part.azimuth or 0.0)) % 360, 10)
    return replace(part, azimuth=azimuth, rake=sense * part.rake or 0.0)
