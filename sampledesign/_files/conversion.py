"""From one coordinate system to another, and how a projected one lies on the ground at a site."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from threading import Thread, current_thread
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._model.compass import NOTICEABLE_TURN, upright
from .._model.records import CoordinateFrame, Direction
from .._parallel.settings import warnings_ignored
from .crs import (
    crs_name,
    declared_axes,
    full_turn,
    is_geographic,
    length_unit,
    moved,
    offline,
    parse_crs,
    transformer,
)
from .layer import WGS84

if TYPE_CHECKING:
    from pyproj import Transformer
    from pyproj.transformer import TransformerGroup

GOOD_ENOUGH = 5.0
"""Metres: what a handheld receiver manages. NAD83 and GDA94 are within this of WGS 84."""
_REACHES = (0, 1, 3, 10)
"""Degrees. How far from the site to look for a datum shift, nearest first."""

Shift = Literal["published", "borrowed", "given", "needless", "none"]
"""The datum shift is made for this place, is a neighbouring region's, is typed into the
system's definition, is said there to be zero, or is left out."""
_SPARE_LATITUDE, _SPARE_LONGITUDE = 3, 6
"""Degrees beyond its official region in which a system is still used: one UTM zone either side."""
_PROBE_METRES, _WORST_SCALE_ERROR = 100, 0.02
"""The scale is measured over a short step. Survey grids keep far within this; web maps do not."""
_NANOMETRE = 1e-9
"""Stands for a step of no length, as at a pole."""
_CLOCKWISE: tuple[Direction, ...] = ("north", "east", "south", "west")


@dataclass(frozen=True, eq=False)
class Conversion:
    """One operation for a whole site, both ways. It serves the thread that chose it.

    PROJ would choose anew for each point, and tear a site that lies on the edge of a region.
    """

    source: str
    destination: str
    centre: tuple[float, float]
    """Of the site, in the source."""
    operation: Transformer
    shift: Shift

    def forward(self, points: Floats) -> Floats:
        """Infinite where the destination cannot hold them."""
        return moved(self.operation, points)

    def backward(self, points: Floats) -> Floats:
        return moved(self.operation, points, "INVERSE")

    def portable(self, direction: str, west: float = 0.0) -> Callable[[Floats], Floats]:
        """One way, for any thread or process. Longitudes that it gives run east from `west`."""
        turn = full_turn(self.destination) if is_geographic(self.destination) else 0.0
        turn *= direction == "FORWARD"
        return partial(_along, self.operation.definition, direction, west, turn)

    def doubt(self) -> str | None:
        """How far off positions may be, and why; None when that is a few metres at most."""
        accuracy = self.operation.accuracy
        if self.shift == "needless" or (self.shift == "published" and 0 <= accuracy <= GOOD_ENOUGH):
            return None
        if self.shift == "given":
            return "are only as good as the datum shift typed into crs, whose accuracy is unknown"
        good_to = f"good to {accuracy:g} m" if accuracy >= 0 else "of unknown accuracy"
        doubt = {
            "published": f"may be off: the best datum shift to be had is {good_to}",
            "borrowed": "may be tens of metres off: no datum shift is published for this place, "
            f"so a neighbouring region's was used, which is {good_to} there",
            "none": "may be hundreds of metres off: no shift between the datums is to be had, so "
            "none was made",
        }[self.shift]
        return doubt + self._better_grid()

    def _better_grid(self) -> str:
        with offline():
            missing = _around(self.source, self.destination, self.centre, 0).unavailable_operations
        for operation in sorted(missing, key=lambda each: each.accuracy):
            grids = [grid for grid in operation.grids if not grid.available]
            if 0 <= operation.accuracy <= GOOD_ENOUGH and grids and all(g.url for g in grids):
                names = " and ".join(grid.short_name for grid in grids)
                return f" (with {names} installed for PROJ, {operation.accuracy:g} m)"
        return ""


def conversion(source: str, destination: str, centre: Floats) -> Conversion:
    """The best that is installed for a site whose centre, in the source, is given."""
    return _chosen(source, destination, (float(centre[0]), float(centre[1])), current_thread())


def receiver_warnings(crs: str | None, centre: Floats) -> list[str]:
    """What a crew must know before it walks to a design's positions in WGS 84."""
    if crs is None:
        return []
    try:
        doubt = conversion(crs, WGS84, centre).doubt()
    except InputError:
        return [
            f"PROJ cannot convert {crs_name(crs)} to WGS 84, so there are no KML or GPX files, and "
            "the GeoJSON files are in the site's own coordinates."
        ]
    if doubt is None:
        return []
    return [
        f"Positions in the KML, GPX and GeoJSON files, which are in WGS 84, {doubt}. Check them "
        "at a known point, or stake from design.gpkg, design.dxf or the CSV files, which keep the "
        "site's own datum."
    ]


@lru_cache(maxsize=32)
def _chosen(
    source: str, destination: str, centre: tuple[float, float], thread: Thread
) -> Conversion:
    from pyproj.exceptions import ProjError

    with offline():
        operation = transformer(source, destination, thread)
        if np.isfinite(operation.transform(*centre)).all():
            with suppress(ProjError):  # There was only one to choose from.
                operation = operation.get_last_used_operation()
        if not _is_ballpark(operation):
            shift = _kind_of_shift(operation, source, destination)
            return Conversion(source, destination, centre, operation, shift)
        for reach in _REACHES:
            usable = [
                each
                for each in _around(source, destination, centre, reach).transformers
                if not _is_ballpark(each) and np.isfinite(each.transform(*centre)).all()
            ]
            if usable:
                best = min(usable, key=lambda each: (each.accuracy < 0, each.accuracy))
                return Conversion(
                    source, destination, centre, best, "borrowed" if reach else "published"
                )
        return Conversion(source, destination, centre, operation, "none")


def _around(
    source: str, destination: str, centre: tuple[float, float], reach: float
) -> TransformerGroup:
    """The operations whose regions come within `reach` degrees of the centre."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.transformer import TransformerGroup

    area: Any = None
    with suppress(InputError):
        longitude, latitude = transformer(source, WGS84, current_thread()).transform(*centre)
        if np.isfinite([longitude, latitude]).all():
            west, east = ((longitude + side + 180) % 360 - 180 for side in (-reach, reach))
            area = AreaOfInterest(west, max(latitude - reach, -90), east, min(latitude + reach, 90))
    with warnings_ignored("Best transformation is not available"):
        return TransformerGroup(
            parse_crs(source), parse_crs(destination), always_xy=True, area_of_interest=area
        )


def _along(definition: str, direction: str, west: float, turn: float, points: Floats) -> Floats:
    points = moved(_pipeline(definition, current_thread()), points, direction)
    if turn:
        known = np.isfinite(points[:, 0])
        points[known, 0] -= turn * np.floor((points[known, 0] - west) / turn)
    return points


@lru_cache(maxsize=64)
def _pipeline(definition: str, thread: Thread) -> Transformer:
    from pyproj import Transformer

    with offline():
        return Transformer.from_pipeline(definition)


def _is_ballpark(operation: Transformer) -> bool:
    """Whether it takes two datums for one."""
    return "ballpark" in operation.description.lower()


def _kind_of_shift(operation: Transformer, source: str, destination: str) -> Shift:
    systems = parse_crs(source), parse_crs(destination)
    typed = [system.coordinate_operation for system in systems if system.is_bound]
    if operation.accuracy >= 0 or not typed:
        return "published"
    # +towgs84=0,0,0 is how older files say that a modern datum is as good as WGS 84.
    null = all(shift and shift.towgs84 and not any(shift.towgs84) for shift in typed)
    return "needless" if null else "given"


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
