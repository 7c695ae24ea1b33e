"""Geometry as a file holds it, before any projection or repair."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

LOCAL = "local"
WGS84 = "EPSG:4326"
WKT_START = r"(?:SRID=\d+;\s*)?(?:MULTI)?(?:POLYGON|LINESTRING|POINT|GEOMETRYCOLLECTION)"

_WKT = re.compile(rf"\s*{WKT_START}[\sZM]*(?:\(\s*[(\d+.-]|\(\s*{WKT_START}|EMPTY)", re.IGNORECASE)


def is_wkt(text: str) -> bool:
    return _WKT.match(text) is not None


@dataclass(frozen=True)
class CrsClaim:
    """What is said of some coordinates' system, and on whose word."""

    crs: str | None = None
    """An authority code, WKT or `LOCAL`; None when nothing is said."""
    authority: Literal["user", "file", "convention"] = "file"
    """By convention, GeoJSON and columns named longitude and latitude are in WGS 84."""

    def overridden_by(self, crs: str | None) -> "CrsClaim":
        return self if crs is None else CrsClaim(crs, "user")


@dataclass(frozen=True, eq=False)
class Layer:
    source: str
    """What messages call it."""
    geometries: list[Any]
    """A shapely geometry, or None, for each feature."""
    attributes: dict[str, list[str]] = field(default_factory=dict)
    claim: CrsClaim = field(default_factory=CrsClaim)
    files: tuple[Path, ...] = ()
    nested_rings_are_interiors: bool = False
    """True where the format marks an interior ring only by drawing it inside another."""
