"""KML for phones and Google Earth, and GPX for handheld receivers. Both are in WGS 84."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from .plan import Plan
from .polygons import polygons_of

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# KML colours run alpha, blue, green, red.
_PIN_COLOURS = {
    "new": "ff005ed5",
    "existing": "ffb27200",
    "planned": "ff739e00",
    "reserve": "ff42e4f0",
}
_LINE_COLOURS = {"zones": "ffffffff", "strata": "ff42e4f0", "excluded": "ffa779cc"}
_SYMBOLS = {
    "new": "Flag, Red",
    "existing": "Pin, Blue",
    "planned": "Flag, Blue",
    "reserve": "Flag, Green",
}
_LAST_GPX_LONGITUDE = 180 - 1e-10
"""The schema of GPX allows -180, but not 180."""


def kml_bytes(plan: Plan) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", plan.title)
    for status, colour in _PIN_COLOURS.items():
        _add(SubElement(SubElement(document, "Style", id=status), "IconStyle"), "color", colour)
    for name in plan.areas:
        style = SubElement(document, "Style", id=name)
        _add(SubElement(style, "LineStyle"), "color", _LINE_COLOURS[name])
        _add(SubElement(style, "PolyStyle"), "fill", 0)
    for name, layer in plan.layers.items():
        folder = SubElement(document, "Folder")
        _add(folder, "name", name)
        for geometry, record in zip(layer.geometries, layer.records(), strict=True):
            placemark = SubElement(folder, "Placemark")
            label = None
            if name == "strata":
                label = record.pop("name", None) or f"{record['zone']} {record['stratum']}"
            _add(placemark, "name", label or record.pop("id" if name == "holes" else "name"))
            _add(placemark, "styleUrl", f"#{record.get('status', name)}")
            data = SubElement(placemark, "ExtendedData")
            for key, value in record.items():
                if value is not None:
                    # Viewers show these values as HTML.
                    text = html.escape(str(value), quote=False) if "<" in str(value) else value
                    _add(SubElement(data, "Data", name=key), "value", text)
            _add_kml_geometry(placemark, geometry)
    return _serialised(root)


def gpx_bytes(plan: Plan) -> bytes:
    """Holes as waypoints; zones and excluded ground as tracks around their edges."""
    namespace = "http://www.topografix.com/GPX/1/1"
    root = Element("gpx", version="1.1", creator="sampledesign", xmlns=namespace)
    _add(SubElement(root, "metadata"), "name", plan.title)
    holes = plan.layers["holes"]
    positions = shapely.get_coordinates(holes.geometries).tolist()
    for position, hole in zip(positions, holes.records(), strict=True):
        waypoint = _add_gpx_point(root, "wpt", position)
        _add(waypoint, "name", hole["id"])
        if hole["status"] == "reserve":
            _add(waypoint, "cmt", f"reserve {hole['order']} of {hole['stratum']}")
        elif hole["order"] is not None:
            _add(waypoint, "cmt", f"drilling order {hole['order']}")
        _add(waypoint, "desc", _description(hole))
        _add(waypoint, "sym", _SYMBOLS[hole["status"]])
        _add(waypoint, "type", hole["status"])
    for name, layer in plan.areas.items():
        if name == "strata":
            continue  # Receivers hold only a few hundred tracks.
        for geometry, row in zip(layer.geometries, layer.rows, strict=True):
            track = SubElement(root, "trk")
            _add(track, "name", row[0])
            for polygon in polygons_of(geometry):
                for ring in shapely.get_rings(polygon):
                    segment = SubElement(track, "trkseg")
                    for position in shapely.get_coordinates(ring).tolist():
                        _add_gpx_point(segment, "trkpt", position)
    return _serialised(root)


def _description(hole: dict[str, Any]) -> str:
    """What the rig must be set to, for a hole that has an angle; otherwise where it belongs."""
    if "stratum" in hole:
        return str(hole["stratum"]) + f", bag {hole['composite']}" * bool(hole["composite"])
    if hole.get("dip_down") is None:
        return str(hole["zone"])
    dip = f"{abs(hole['dip_down']):.1f} {'down' if hole['dip_down'] >= 0 else 'up'}"
    return f"azimuth {hole['azimuth']:.1f}, dip {dip}, length {hole['length']:.1f}"


def _add(parent: Element, tag: str, text: object) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", str(text))


def _add_gpx_point(parent: Element, tag: str, position: list[float]) -> Element:
    longitude = min(position[0], _LAST_GPX_LONGITUDE)
    return SubElement(parent, tag, lat=f"{position[1]:.10f}", lon=f"{longitude:.10f}")


def _add_kml_geometry(placemark: Element, geometry: Any) -> None:
    if geometry.geom_type == "Point":
        _add_coordinates(SubElement(placemark, "Point"), geometry)
        return
    polygons = polygons_of(shapely.orient_polygons(geometry))
    parent = placemark if len(polygons) == 1 else SubElement(placemark, "MultiGeometry")
    for polygon in polygons:
        element = SubElement(parent, "Polygon")
        for index, ring in enumerate(shapely.get_rings(polygon)):
            boundary = SubElement(element, "innerBoundaryIs" if index else "outerBoundaryIs")
            _add_coordinates(SubElement(boundary, "LinearRing"), ring)


def _add_coordinates(parent: Element, geometry: Any) -> None:
    vertices = shapely.get_coordinates(geometry).tolist()
    _add(parent, "coordinates", " ".join(f"{x:.10f},{y:.10f}" for x, y in vertices))


def _serialised(root: Element) -> bytes:
    indent(root, space=" ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()
