"""Choosing the reader for a file of geometry."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from .._errors import InputError
from .._messages import shown
from .columns import find_geometry
from .gdal import read_with_gdal, read_zipped
from .geojson import parse_geojson
from .layer import WKT_START, CrsClaim, Layer, is_wkt
from .opening import check_file, read_text
from .table import Table

_UNREAD = {
    ".dwg": "save it as DXF",
    ".shx": "name the .shp file",
    ".dbf": "name the .shp file",
    ".prj": "name the .shp file",
    **dict.fromkeys(
        (".vrt", ".gml", ".tab", ".mif", ".fgb", ".gdb", ".qgz", ".qgs", ".tif", ".pdf", ".xml"),
        "export the layer as GeoPackage, GeoJSON or Shapefile",
    ),
}


def read_layer(path: Path, layer: str | None, wanted: str, notes: list[str]) -> Layer | None:
    """The geometry in a file, or None for a file that can only be a table."""
    suffix = path.suffix.lower()
    check_file(path)
    if suffix in _UNREAD:
        raise InputError(f"{path.name}: {suffix} files are not read; {_UNREAD[suffix]}.")
    if suffix in (".shp", ".gpkg", ".dxf"):
        return read_with_gdal(path, layer, wanted, notes)
    if suffix == ".zip":
        return read_zipped(path, layer, wanted, notes)
    if suffix in (".kml", ".kmz"):
        from .kml import read_kml

        return read_kml(path, layer, notes)
    if layer is not None and layer != path.stem:
        raise InputError(f"layer = {shown(layer)}: {path.name} has no layers; remove the key.")
    if suffix == ".gpx":
        from .kml import read_gpx

        return read_gpx(path, notes)
    if suffix in (".geojson", ".json"):
        return replace(parse_geojson(read_text(path, notes), path.name), files=(path,))
    if suffix in (".wkt", ".txt"):
        text = read_text(path, notes if suffix == ".wkt" else [])
        if suffix == ".wkt" or is_wkt(text):
            return replace(parse_wkt(text, path.name), files=(path,))
    return None


def layer_in_table(table: Table, path: Path) -> Layer | None:
    """The features of a table that holds them as WKT."""
    column = find_geometry(table.columns)
    if column is None or not any(map(is_wkt, table.cells(column))):
        return None
    cells = [
        parse_wkt(cell, table.where(row)) if cell else Layer("", [None])
        for row, cell in enumerate(table.cells(column))
    ]
    attributes = {name: table.cells(i) for i, name in enumerate(table.columns) if i != column}
    geometries = [cell.geometries[0] for cell in cells]
    return Layer(table.source, geometries, attributes, cells[0].claim, (path,))


def parse_wkt(text: str, source: str) -> Layer:
    """One geometry, or several that each begin a line. PostGIS's SRID prefix gives the CRS."""
    starts = re.finditer(rf"(?:^|(?<=\))[ \t]*\n)\s*(?={WKT_START})", text, re.IGNORECASE)
    cuts = [0, *(match.end() for match in starts if match.start() > 0), len(text)]
    geometries: list[Any] = []
    crs = None
    for start, end in pairwise(cuts):
        entry = " ".join(text[start:end].split())
        if prefix := re.match(r"SRID=(\d+);", entry, re.IGNORECASE):
            crs, entry = f"EPSG:{prefix[1]}", entry[prefix.end() :]
        try:
            with np.errstate(all="ignore"):
                # "fix" closes a ring that was left open; what it cannot read comes back as None.
                geometry = shapely.from_wkt(entry, on_invalid="fix")
                geometries.append(shapely.from_wkt(entry) if geometry is None else geometry)
        except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
            raise InputError(
                f"{source}: {shown(entry)} is not WKT ({error}). Write it as in "
                '"POLYGON ((0 0, 400 0, 380 250, 0 0))".'
            ) from None
    return Layer(source, geometries, claim=CrsClaim(crs))
