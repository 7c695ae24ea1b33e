"""Questions about coordinate systems, answered by pyproj, which loads on the first one."""

from __future__ import annotations

import math
from functools import lru_cache
from importlib import import_module
from threading import Thread, current_thread
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._messages import shown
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
_SPARE_LATITUDE, _SPARE_LONGITUDE = 3, 6
"""Degrees beyond its official region in which a system is still used: one UTM zone either side."""
_PROBE_METRES, _WORST_SCALE_ERROR = 100, 0.02
"""The scale is measured over a short step. Survey grids keep far within this; web maps do not."""
_NANOMETRE = 1e-9
"""Stands for a step of no length, as at a pole."""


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
    return f"EPSG:{code}" if code else crs.to_wkt()


def is_geographic(crs: str | None) -> bool:
    return crs is not None and crs != LOCAL and (crs == WGS84 or parse_crs(crs).is_geographic)


def crs_name(crs: str) -> str:
    name = parse_crs(crs).name
    return f"{crs} ({name})" if crs.startswith("EPSG:") else name


def length_unit(crs: str) -> str:
    name = parse_crs(crs).axis_info[0].unit_name.lower()
    if "foot" in name or "feet" in name:
        return "ft"
    return {"metre": "m", "meter": "m", "kilometre": "km"}.get(name, name)


def transform(points: Floats, source: str, destination: str) -> Floats:
    """Points as (east, north) in another system; infinite where it cannot hold them."""
    if source == destination or not len(points):
        return points
    transformer = _transformer(source, destination, current_thread())
    # Lists, because pyproj takes an array of one element for a scalar.
    x, y = transformer.transform(points[:, 0].tolist(), points[:, 1].tolist())
    return np.column_stack([x, y])


def local_projection(points: Floats, geographic: str) -> tuple[str, str]:
    """A transverse Mercator centred on the points, as WKT, and its description.

    Unlike a UTM zone, it has true north and true scale at the site, so that azimuths and ranges
    mean on the ground what they say.
    """
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import TransverseMercatorConversion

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
    crs = ProjectedCRS(conversion, name=name, geodetic_crs=base)
    return crs.to_wkt(), f"a local transverse Mercator projection centred on {centre}"


def unwrapped(longitudes: Floats) -> Floats:
    """Longitudes without the jump at the 180th meridian, for a site that straddles it."""
    if np.ptp(longitudes) > 360 - _WIDEST_STRADDLE and np.ptp(longitudes % 360) < _WIDEST_STRADDLE:
        return longitudes % 360
    return longitudes


def misfit(crs: str, centre: Floats) -> str | None:
    """What is wrong with measuring a site at `centre` in a projected system, if anything."""
    system = parse_crs(crs)
    step = _PROBE_METRES / system.axis_info[0].unit_conversion_factor
    corners = transform(centre + np.array([[0, 0], [step, 0], [0, step]]), crs, WGS84)
    area = system.area_of_use
    longitude, latitude = corners[0]
    if not np.isfinite(corners).all() or (
        area is not None
        and not (
            area.south - _SPARE_LATITUDE <= latitude <= area.north + _SPARE_LATITUDE
            and (longitude - area.west + _SPARE_LONGITUDE) % 360
            <= ((area.east - area.west) % 360 or 360) + 2 * _SPARE_LONGITUDE
        )
    ):
        return (
            f"lies outside the region that {crs_name(crs)} is made for, so that label is probably "
            "wrong. The variances do not depend on it, but longitudes and latitudes in the "
            'outputs do: give the right EPSG code, or "local", as crs'
        )
    ellipsoid = parse_crs(WGS84).get_geod()
    assert ellipsoid is not None
    on_ground = [
        max(ellipsoid.inv(longitude, latitude, *end)[2], _NANOMETRE) for end in corners[1:]
    ]
    scale = max((_PROBE_METRES / metres for metres in on_ground), key=lambda ratio: abs(ratio - 1))
    if abs(scale - 1) > _WORST_SCALE_ERROR:
        return (
            f"is in {crs_name(crs)}, where distances are {scale:.2f} times those on the ground. "
            "Ranges and spacings are taken in these map units: for ground distances, export it "
            "in degrees or in a UTM zone, with that as its crs"
        )
    return None


@lru_cache(maxsize=32)
def _transformer(source: str, destination: str, thread: Thread) -> Transformer:
    """One for each thread: pyproj would remake a shared one there, with downloads allowed."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    network = import_module("pyproj.network")
    # PROJ can be set to download datum grids; a transformer keeps the setting it was made under.
    with settings_lock:
        online = network.is_network_enabled()
        network.set_network_enabled(False)
        try:
            return Transformer.from_crs(parse_crs(source), parse_crs(destination), always_xy=True)
        except ProjError:
            raise InputError(
                f"There is no way from {crs_name(source)} to {crs_name(destination)}: give each "
                "file's true system as crs, or export them all in one."
            ) from None
        finally:
            network.set_network_enabled(online)
