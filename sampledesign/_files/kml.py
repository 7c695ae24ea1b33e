"""Reading placemarks from KML and KMZ.

GDAL is not used: it gives each folder as a layer of its own, and skips in silence a placemark
that it cannot parse. Network links are never followed.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from .._errors import InputError
from .._messages import counted, listed, shown
from .layer import WGS84, CrsClaim, Layer, choose_layer, columns_of
from .notes import Notes
from .opening import open_archive, read_bytes
from .table import cell_text
from .xml_reading import parse_xml, xml_text

_Trail = tuple[str, ...]
"""The names of the folders that lead to an element."""


def read_kml(path: Path, layer: str | None, notes: Notes) -> Layer:
    """Every placemark, or those in the folder named `layer`."""
    root = parse_xml(xml_text(path, _unpacked(path, notes)), path.name)
    elements = list(_walk(root, ()))
    if layer is not None:
        within = set(_folder(elements, layer, path.name).iter())
        elements = [(element, trail) for element, trail in elements if element in within]
    placemarks = [(element, trail) for element, trail in elements if element.tag == "Placemark"]
    if links := sum(element.tag == "NetworkLink" for element, _ in elements):
        finding = (
            f"{path.name} has {counted(links, 'network link')}, and links are not followed. In "
            "Google Earth, copy the linked placemarks to a folder and save that."
        )
        if not placemarks:
            raise InputError(finding)
        notes.append(finding)
    geometries = []
    for number, (placemark, _) in enumerate(placemarks, 1):
        try:
            geometries.append(_geometry(placemark))
        except (ValueError, IndexError, shapely.errors.ShapelyError):
            name = placemark.findtext("name")
            raise InputError(
                f"{path.name}, placemark {shown(name) if name else number}: its coordinates are "
                "not a list of longitude,latitude pairs. Mend or remove it."
            ) from None
    records = [_attributes(placemark, trail) for placemark, trail in placemarks]
    return Layer(path.name, geometries, columns_of(records), CrsClaim(WGS84), (path,))


def _unpacked(path: Path, notes: Notes) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"PK"):
        return data
    with open_archive(path) as archive:
        names = [n for n in archive.namelist() if n.lower().endswith(".kml") and "__MAC" not in n]
        if not names:
            raise InputError(f"{path.name} holds no KML file: export it again.")
        main, *others = sorted(names, key=lambda name: name != "doc.kml")
        if others:
            notes.append(f"{path.name}: read {shown(main)}, and left out {listed(others, 8)}.")
        return archive.read(main)


def _walk(element: Element, trail: _Trail) -> Iterator[tuple[Element, _Trail]]:
    if element.tag in ("Folder", "Document"):
        trail = (*trail, cell_text(element.findtext("name")))
    yield element, trail
    if element.tag != "Placemark":
        for child in element:
            yield from _walk(child, trail)


def _folder(elements: list[tuple[Element, _Trail]], layer: str, source: str) -> Element:
    """A document is often named after one of its folders. A shared name needs its path."""
    folders = [(e, trail) for e, trail in elements if e.tag in ("Folder", "Document")]
    folders.sort(key=lambda entry: entry[0].tag != "Folder")
    for folder, trail in folders:
        if len(trail) > 1 and "/".join(trail) == layer:
            return folder
    name = choose_layer(list(dict.fromkeys(trail[-1] for _, trail in folders)), [], layer, source)
    named = [(folder, trail) for folder, trail in folders if trail[-1] == name]
    first, *others = [entry for entry in named if entry[0].tag == named[0][0].tag]
    paths = list(dict.fromkeys("/".join(trail) for _, trail in (first, *others)))
    if len(paths) > 1:
        choose_layer(paths, [], None, source)
    if others:
        raise InputError(f"{source} has several folders {shown(paths[0])}: rename all but one.")
    return first[0]


def _geometry(placemark: Element) -> Any:
    parts = [shapely.Point(_vertices(e)[0]) for e in placemark.iter("Point")]
    parts += [shapely.LineString(_vertices(e)) for e in placemark.iter("LineString")]
    for track in placemark.iter("Track"):
        fixes = [(coord.text or "").split() for coord in track.iter("coord")]
        points = [_position(fix) for fix in fixes if fix]
        parts.append(shapely.LineString(points) if len(points) > 1 else shapely.MultiPoint(points))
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
    return [_position(entry) for entry in tuples]


def _position(numbers: list[str]) -> tuple[float, float]:
    longitude, latitude = float(numbers[0]), float(numbers[1])
    if not math.isfinite(longitude + latitude):
        raise ValueError
    return longitude, latitude


def _attributes(placemark: Element, trail: _Trail) -> dict[str, str]:
    record = {key: cell_text(placemark.findtext(key)) for key in ("name", "description")}
    for entry in placemark.iter("Data"):
        record[cell_text(entry.get("name"))] = cell_text(entry.findtext("value"))
    for entry in placemark.iter("SimpleData"):
        record[cell_text(entry.get("name"))] = cell_text(entry.text)
    if trail and "folder" not in map(str.lower, record):
        record["folder"] = trail[-1]
    return record
