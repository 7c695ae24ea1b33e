"""Reading waypoints, tracks and routes from GPX."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from .._errors import InputError
from .layer import WGS84, CrsClaim, Layer, columns_of
from .limits import MAX_COORDINATE
from .rings import is_closed
from .table import cell_text
from .xml_reading import parse_xml, xml_text

_WALKED_GAP = 0.02
"""Of its length. A boundary that was walked ends a few paces from where it began."""


def read_gpx(path: Path) -> Layer:
    """The waypoints, and each track or route as lines."""
    root = parse_xml(xml_text(path), path.name)
    features = [element for element in root if element.tag in ("wpt", "trk", "rte")]
    try:
        geometries = [_geometry(feature) for feature in features]
    except (KeyError, ValueError):
        raise InputError(f"{path.name} has a point without a position: export it again.") from None
    records = [
        {child.tag: cell_text(child.text) for child in feature if len(child) == 0 and child.text}
        for feature in features
    ]
    return Layer(
        path.name, geometries, columns_of(records), CrsClaim(WGS84), (path,), drawn=True,
        closing_gap=_WALKED_GAP,
    )  # fmt: skip


def _geometry(feature: Element) -> Any:
    """A receiver starts a segment after each pause, so an open one runs on into the next."""
    rings: list[Any] = []
    walked: list[tuple[float, float]] = []
    for segment in feature.findall("trkseg") or [feature]:
        points = [_position(e) for e in segment.iter() if e.tag in ("wpt", "trkpt", "rtept")]
        if _closes(points):
            rings.append(shapely.LineString(points))
            continue
        walked += points
        if _closes(walked):
            rings, walked = [*rings, shapely.LineString(walked)], []
    rest = shapely.LineString(walked) if len(walked) > 1 else shapely.MultiPoint(walked)
    return shapely.GeometryCollection([*rings, rest]) if rings else rest


def _closes(points: list[tuple[float, float]]) -> bool:
    return len(points) > 3 and is_closed(shapely.linestrings(points), _WALKED_GAP)


def _position(point: Element) -> tuple[float, float]:
    longitude, latitude = (float(point.attrib[key].replace(",", ".")) for key in ("lon", "lat"))
    if not abs(longitude) + abs(latitude) < MAX_COORDINATE:
        raise ValueError
    return longitude, latitude
