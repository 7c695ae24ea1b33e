"""How a projected system lies on the ground at a site: its scale, its axes and its north."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._model.compass import NOTICEABLE_TURN, upright
from .._model.records import CoordinateFrame, Direction
from .conversion import conversion
from .crs import crs_name, declared_axes, length_unit, parse_crs
from .layer import WGS84

_SPARE_LATITUDE, _SPARE_LONGITUDE = 3, 6
"""Degrees beyond its official region in which a system is still used: one UTM zone either side."""
_PROBE_METRES, _WORST_SCALE_ERROR = 100, 0.02
"""The scale is measured over a short step. Survey grids keep far within this; web maps do not."""
_NANOMETRE = 1e-9
"""Stands for a step of no length, as at a pole."""
_CLOCKWISE: tuple[Direction, ...] = ("north", "east", "south", "west")


def frame_at(crs: str, centre: Floats, name: str, table: str, notes: list[str]) -> CoordinateFrame:
    """The frame of a site around `centre`. What is amiss goes into `notes`, under its name."""
    frame = CoordinateFrame(
        crs=crs, length_unit=length_unit(crs), axes=declared_axes(parse_crs(crs))
    )
    try:
        probed = _probe(crs, *centre)
    except InputError:
        return frame  # PROJ lacks a few projections. They are still planes.
    if probed is None:
        notes.append(
            f"{name} lies outside the region that {crs_name(crs)} is made for, so that label is "
            "probably wrong. The variances do not depend on it, but longitudes and latitudes in "
            f'the outputs do: give the right EPSG code, or "local", as crs in {table}.'
        )
        return frame
    frame = _oriented(frame, *probed[:2])
    if abs(frame.convergence) > NOTICEABLE_TURN:
        angle = f"{abs(frame.convergence):.0f}°"
        side, change = (
            ("east", f"take {angle} from") if frame.convergence > 0 else ("west", f"add {angle} to")
        )
        notes.append(
            f"At this site, grid north in {crs_name(crs)} is {angle} {side} of true north. "
            f"Azimuths are from grid north, the way in which {_towards_north(*frame.axes)}: "
            f"{change} a true bearing to get one."
        )
    return frame


def distortion(crs: str, centre: Floats) -> float | None:
    """Distances on the map over those on the ground, if they are too unlike to work in."""
    try:
        probed = _probe(crs, *centre)
    except InputError:
        return None
    return probed[2] if probed and abs(probed[2] - 1) > _WORST_SCALE_ERROR else None


@lru_cache(maxsize=8)
def _probe(crs: str, x: float, y: float) -> tuple[float, float, float] | None:
    """The true bearings of the axes, and the worse of their scales; None outside the region."""
    centre = np.array([x, y])
    step = _PROBE_METRES / parse_crs(crs).axis_info[0].unit_conversion_factor
    here, *ends = conversion(crs, WGS84, centre).forward(centre + step * np.eye(3, 2, -1))
    if not np.isfinite([here, *ends]).all() or not _in_region(crs, *here):
        return None
    ellipsoid = parse_crs(WGS84).get_geod()
    assert ellipsoid is not None
    (along_x, _, x_metres), (along_y, _, y_metres) = (ellipsoid.inv(*here, *end) for end in ends)
    scales = (_PROBE_METRES / max(metres, _NANOMETRE) for metres in (x_metres, y_metres))
    return along_x, along_y, max(scales, key=lambda ratio: abs(ratio - 1))


def _oriented(frame: CoordinateFrame, along_x: float, along_y: float) -> CoordinateFrame:
    """The frame, given the true bearings of its axes."""
    sense = 1 if math.sin(math.radians(along_x - along_y)) > 0 else -1
    x, y = frame.axes
    if sense * np.linalg.det(upright(frame)) < 0:  # The definition hides a mirror in a parameter.
        quarters = round(along_y / 90)
        x, y = _CLOCKWISE[(quarters + sense) % 4], _CLOCKWISE[quarters % 4]
    convergence = (along_y - 90 * _CLOCKWISE.index(y) + 180) % 360 - 180
    return frame.model_copy(update={"axes": (x, y), "convergence": round(convergence, 1) + 0.0})


def _towards_north(x: Direction, y: Direction) -> str:
    name, direction = ("y", y) if y in ("north", "south") else ("x", x)
    return f"{name} {'rises' if direction == 'north' else 'falls'}"


def _in_region(crs: str, longitude: float, latitude: float) -> bool:
    area = parse_crs(crs).area_of_use
    return area is None or bool(
        area.south - _SPARE_LATITUDE <= latitude <= area.north + _SPARE_LATITUDE
        and (longitude - area.west + _SPARE_LONGITUDE) % 360
        <= ((area.east - area.west) % 360 or 360) + 2 * _SPARE_LONGITUDE
    )
