"""Reading placemarks from KML and KMZ, and waypoints from GPX.

GDAL is not used: it gives each folder as a layer of its own, and skips in silence a placemark
that it cannot parse. Network links are never followed.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely

from .._errors import InputError
from .._messages import shown
from .gdal import choose_layer
from .layer import WGS84, CrsClaim, Layer
from .opening import decode, open_archive, read_bytes
from .table import cell_text

_GPX_POINTS = ("wpt", "trkpt", "rtept")


def read_kml(path: Path, layer: str | None, notes: list[str]) -> Layer:
    """Every placemark, or those in the folder named `layer`."""
    root = _parse(path, notes)
    if layer is not None:
        folders = [e for e in root.iter() if e.tag in ("Folder", "Document")]
        names = [cell_text(folder.findtext("name")) for folder in folders]
        root = folders[names.index(choose_layer(names, [], layer, path.name))]
    placemarks = list(root.iter("Placemark"))
    geometries = []
    for number, placemark in enumerate(placemarks, 1):
        try:
            geometries.append(_geometry(placemark))
        except (ValueError, IndexError, shapely.errors.ShapelyError):
            name = placemark.findtext("name")
            raise InputError(
                f"{path.name}, placemark {shown(name) if name else number}: its coordinates are "
                "not a list of longitude,latitude pairs. Mend or remove it."
            ) from None
    return _layer(path, geometries, [_attributes(placemark) for placemark in placemarks])


def read_gpx(path: Path, notes: list[str]) -> Layer:
    """The waypoints, and each track or route as a line."""
    root = _parse(path, notes)
    features = [element for element in root if element.tag in ("wpt", "trk", "rte")]
    try:
        paths = [
            [
                (float(e.attrib["lon"]), float(e.attrib["lat"]))
                for e in feature.iter()
                if e.tag in _GPX_POINTS
            ]
            for feature in features
        ]
    except (KeyError, ValueError):
        raise InputError(f"{path.name} has a point without a position: export it again.") from None
    geometries = [
        shapely.LineString(points) if len(points) > 1 else shapely.MultiPoint(points)
        for points in paths
    ]
    records = [
        {child.tag: cell_text(child.text) for child in feature if len(child) == 0 and child.text}
        for feature in features
    ]
    return replace(_layer(path, geometries, records), nested_rings_are_interiors=True)


def _layer(path: Path, geometries: list[Any], records: list[dict[str, str]]) -> Layer:
    names = dict.fromkeys(name for record in records for name in record)
    attributes = {name: [record.get(name, "") for record in records] for name in names}
    return Layer(path.name, geometries, attributes, CrsClaim(WGS84), (path,))


def _parse(path: Path, notes: list[str]) -> Element:
    data = read_bytes(path)
    if data.startswith(b"PK"):
        with open_archive(path) as archive:
            names = [
                n for n in archive.namelist() if n.lower().endswith(".kml") and "__MAC" not in n
            ]
            if not names:
                raise InputError(f"{path.name} holds no KML file: export it again.")
            data = archive.read("doc.kml" if "doc.kml" in names else names[0])
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", data, re.IGNORECASE)
    text = decode(data, path.name, notes, declared[1].decode() if declared else None)
    if "<!ENTITY" in text:
        raise InputError(f"{path.name} defines XML entities, which are not read: export it again.")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path.name} is not valid XML ({error}): export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _geometry(placemark: Element) -> Any:
    parts = [shapely.Point(_vertices(e)[0]) for e in placemark.iter("Point")]
    parts += [shapely.LineString(_vertices(e)) for e in placemark.iter("LineString")]
    for polygon in placemark.iter("Polygon"):
        shell = _vertices(polygon.findall("outerBoundaryIs/LinearRing")[0])
        interiors = [_vertices(ring) for ring in polygon.findall("innerBoundaryIs/LinearRing")]
        parts.append(shapely.Polygon(shell, interiors))
    for ring in placemark.findall("LinearRing") + placemark.findall("MultiGeometry/LinearRing"):
        parts.append(shapely.Polygon(_vertices(ring)))
    return shapely.GeometryCollection(parts) if parts else None


def _vertices(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", " ".join(element.findtext("coordinates", "").split()))
    tuples = [entry.rstrip(",").split(",") for entry in text.split()]
    if any(len(entry) > 3 for entry in tuples):
        raise ValueError
    return [(float(entry[0]), float(entry[1])) for entry in tuples]


def _attributes(placemark: Element) -> dict[str, str]:
    record = {key: cell_text(placemark.findtext(key)) for key in ("name", "description")}
    for entry in placemark.iter("Data"):
        record[cell_text(entry.get("name"))] = cell_text(entry.findtext("value"))
    for entry in placemark.iter("SimpleData"):
        record[cell_text(entry.get("name"))] = cell_text(entry.text)
    return record
