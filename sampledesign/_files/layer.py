"""Geometry as a file holds it, before any projection or repair."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from .._errors import InputError
from .._messages import listed, shown, suggestion

LOCAL = "local"
WGS84 = "EPSG:4326"
WKT_START = r"(?:SRID=\d+;\s*)?(?:MULTI)?(?:POLYGON|LINESTRING|POINT|GEOMETRYCOLLECTION)"
Rings = Literal["outer", "holes"]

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
    unit: str = ""
    z_unit: str = ""
    """What a heading, a drawing or a raster declares: for x and y, and for elevations."""

    def overridden_by(self, crs: str | None) -> "CrsClaim":
        return self if crs is None else replace(self, crs=crs, authority="user")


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
    drawn: bool = False
    """True where a closed line is the usual way to draw an area, as in CAD."""
    closing_gap: float | None = None
    """How far short of its start a closed line may end, by its length, if not as in CAD."""


def columns_of(records: Sequence[Mapping[str, str]]) -> dict[str, list[str]]:
    """Attributes by name, from each feature's own."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name, "") for record in records] for name in names}


def choose_layer(names: list[str], likely: list[str], layer: str | None, source: str) -> str:
    if layer is not None:
        matches = [name for name in names if name == layer] or [
            name for name in names if name.casefold() == layer.casefold()
        ]
        if not matches:
            raise InputError(
                f"layer = {shown(layer)}: {source} has the layers {listed(names)}."
                + suggestion(layer, names)
            )
        return matches[0]
    if not names:
        raise InputError(f"{source} holds no layer: export it again.")
    if len(likely or names) > 1:
        raise InputError(
            f"{source} has the layers {listed(likely or names)}: choose one, as in "
            f"layer = {shown((likely or names)[0])}."
        )
    return (likely or names)[0]
