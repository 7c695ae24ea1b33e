"""Questions about coordinate systems, answered by pyproj, which loads on the first one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib import import_module
from threading import Thread, current_thread
from typing import TYPE_CHECKING, cast

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._messages import shown
from .._model.records import Direction
from .._model.units import length_in
from .._parallel.settings import settings_lock
from .layer import LOCAL, WGS84

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_FALSE_ORIGIN = 1_000_000.0
"""Keeps local coordinates positive, and unlike any UTM easting."""
_SAME_SYSTEM = 90
"""PROJ's confidence, in per cent, when a definition matches a code in all but its exact name."""
_WIDEST_STRADDLE = 20
"""Degrees. No site is wider, so longitudes that span nearly 360° have crossed the meridian."""


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    """The horizontal part of a coordinate system."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(text)
        return crs.to_2d() if len(crs.axis_info) > 2 and not crs.is_geocentric else crs
    except (CRSError, ValueError):
        raise InputError(
            f"crs = {shown(text)} is not a known coordinate system: give an EPSG code, as in "
            'crs = "EPSG:32631", or crs = "local" for a planar grid of your own.'
        ) from None


def canonical(text: str) -> str:
    """ "EPSG:n" where there is such a code, `LOCAL` for an engineering grid, and otherwise WKT."""
    if text == LOCAL:
        return LOCAL
    crs = parse_crs(text)
    if crs.is_engineering:
        return LOCAL
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"crs = {shown(text)} ({crs.name}) has no east and north: give the EPSG code of the "
            'map projection, or crs = "local".'
        )
    if crs.is_geographic and crs.equals(parse_crs(WGS84), ignore_axis_order=True):
        return WGS84
    code = crs.to_epsg(min_confidence=_SAME_SYSTEM)
    # PROJ's match overlooks which way the axes run.
    if code and declared_axes(parse_crs(f"EPSG:{code}")) == declared_axes(crs):
        return f"EPSG:{code}"
    return crs.to_wkt()


def declared_axes(crs: CRS) -> tuple[Direction, Direction]:
    """As in a GIS, a northing before an easting is swapped, and a polar grid's north is its y."""
    x, y = (axis.direction for axis in crs.axis_info[:2])
    across, along = ("east", "west"), ("north", "south")
    square = (x in across and y in along) or (x in along and y in across)
    if not square or (x, y) == ("north", "east"):
        return "east", "north"
    return cast(Direction, x), cast(Direction, y)


def is_geographic(crs: str | None) -> bool:
    return crs is not None and crs != LOCAL and (crs == WGS84 or parse_crs(crs).is_geographic)


def geographic_base(projected: str) -> str:
    """The longitudes and latitudes that a system projects, with any datum shift typed into it."""
    from pyproj.crs import BoundCRS

    crs = parse_crs(projected)
    base = crs.geodetic_crs
    assert base is not None
    if crs.is_bound:
        base = BoundCRS(base, crs.target_crs, crs.coordinate_operation)
    return canonical(base.to_wkt())


def crs_name(crs: str) -> str:
    name = parse_crs(crs).name
    if crs.startswith("EPSG:"):
        return f"{crs} ({name})"
    return "a custom system" if name in ("", "unknown") else name


def length_unit(crs: str) -> str:
    name = parse_crs(crs).axis_info[0].unit_name.lower()
    return length_in(name) or name


@lru_cache(maxsize=8)
def height_unit(crs: str | None) -> str:
    """Of a compound system's elevations; otherwise nothing."""
    if crs in (None, LOCAL, WGS84):
        return ""
    from pyproj import CRS

    return "".join(length_in(axis.unit_name) for axis in CRS.from_user_input(crs).axis_info[2:3])


def transform(points: Floats, source: str, destination: str) -> Floats:
    """Roughly where points lie in another system. For positions to walk to, see `conversion`."""
    if source == destination:
        return points
    return moved(transformer(source, destination, current_thread()), points)


def moved(operation: Transformer, points: Floats, direction: str = "FORWARD") -> Floats:
    """Infinite where the other system cannot hold them."""
    if not len(points):
        return points
    # Lists, because pyproj takes an array of one element for a scalar.
    x, y = operation.transform(points[:, 0].tolist(), points[:, 1].tolist(), direction=direction)
    return np.column_stack([x, y])


def full_turn(geographic: str) -> float:
    """360 for a system in degrees, and 400 for one in grads."""
    return float(round(math.tau / parse_crs(geographic).axis_info[0].unit_conversion_factor, 6))


def local_projection(points: Floats, geographic: str) -> tuple[str, str]:
    """A transverse Mercator centred on the points, as WKT, and its description.

    Unlike a UTM zone, it has true north and true scale at the site, so that azimuths and ranges
    mean on the ground what they say.
    """
    from pyproj.crs import BoundCRS, ProjectedCRS
    from pyproj.crs.coordinate_operation import TransverseMercatorConversion
    from pyproj.exceptions import CRSError

    base = parse_crs(geographic)
    degrees = points * math.degrees(base.axis_info[0].unit_conversion_factor)
    degrees[:, 0] = unwrapped(degrees[:, 0])
    longitude, latitude = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
    longitude, latitude = round((longitude + 180) % 360 - 180, 2), round(latitude, 2)
    centre = (
        f"{abs(longitude):.2f}°{'W' if longitude < 0 else 'E'} "
        f"{abs(latitude):.2f}°{'S' if latitude < 0 else 'N'}"
    )
    conversion = TransverseMercatorConversion(
        latitude_natural_origin=float(latitude),
        longitude_natural_origin=float(longitude),
        false_easting=_FALSE_ORIGIN,
        false_northing=_FALSE_ORIGIN,
    )
    name = f"Local transverse Mercator {centre.replace('°', '')}"
    try:
        # A datum shift typed into a definition, as by +towgs84, wraps the system that it is for.
        crs: CRS = ProjectedCRS(
            conversion, name, geodetic_crs=base.source_crs if base.is_bound else base
        )
        if base.is_bound:
            crs = BoundCRS(crs, base.target_crs, base.coordinate_operation)
    except CRSError:
        raise InputError(
            f"The site cannot be projected from {crs_name(geographic)}: export it in plain "
            "longitude and latitude, or in a map projection."
        ) from None
    return crs.to_wkt(), f"a local transverse Mercator projection centred on {centre}"


def unwrapped(longitudes: Floats) -> Floats:
    """Longitudes without the jump at the 180th meridian, for a site that straddles it."""
    if np.ptp(longitudes) > 360 - _WIDEST_STRADDLE and np.ptp(longitudes % 360) < _WIDEST_STRADDLE:
        return longitudes % 360
    return longitudes


@lru_cache(maxsize=32)
def transformer(source: str, destination: str, thread: Thread) -> Transformer:
    """One for each thread: pyproj would remake a shared one there, with downloads allowed."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        with offline():
            return Transformer.from_crs(parse_crs(source), parse_crs(destination), always_xy=True)
    except ProjError:
        raise InputError(
            f"There is no way from {crs_name(source)} to {crs_name(destination)}: give each "
            "file's true system as crs, or export them all in one."
        ) from None


@contextmanager
def offline() -> Iterator[None]:
    """PROJ can be set to download datum grids; an operation keeps the setting it was made under."""
    network = import_module("pyproj.network")
    with settings_lock:
        online = network.is_network_enabled()
        network.set_network_enabled(False)
        try:
            yield
        finally:
            network.set_network_enabled(online)
