"""Choosing the reader for a file of geometry."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from .._errors import InputError
from .._messages import shown
from .coordinates import names_coordinates
from .gdal import (
    FORMATS,
    is_for_gdal,
    plain_stem,
    read_geodatabase,
    read_other_json,
    read_with_gdal,
)
from .geojson import geojson_layer, is_other_json, parse_json
from .gpx import read_gpx
from .kml import read_kml
from .layer import WKT_START, CrsClaim, Layer, choose_layer, is_wkt
from .limits import refuse_deep_brackets
from .notes import Notes
from .opening import check_file, open_archive, read_bytes, read_text
from .rasters import is_raster
from .roles import fitting
from .surpac import is_strings, read_surpac
from .table import Request, Table, cell_text
from .table_reading import read_table
from .unread_formats import refuse_unread

_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".ndjson", ".jsonl", ".topojson")
_BYTES_SAMPLED = 2000
_FIRST_CHOICE = (".shp", ".gpkg")
"""Beside one of these, a KML or a drawing is usually the same layer again."""
_READ = (*FORMATS, ".geojson", ".topojson", ".kml", ".kmz", ".gpx", ".dxf", ".str")


def read_layer(path: Path, layer: str | None, wanted: str, notes: Notes) -> Layer | None:
    """The geometry in a file, or None for a file that can only be a table.

    `wanted` is "Polygon", "Point", or "" for any shape.
    """
    if (folder := _geodatabase(path)) is not None:
        return read_geodatabase(folder, layer, wanted, notes)
    check_file(path)
    refuse_unread(path)
    if is_for_gdal(path):
        return read_with_gdal(path, layer, wanted, notes)
    suffix = _xml_kind(path) if path.suffix.lower() == ".xml" else path.suffix.lower()
    if suffix == ".dxf":
        from .dxf import read_dxf

        return read_dxf(path, layer, wanted, notes)
    if suffix == ".zip":
        with unzipped(path, layer) as (copy, inner):
            found = read_layer(copy, inner, wanted, notes)
        if found is None:
            raise InputError(f"{path.name} holds a table: unzip it first.")
        return replace(found, source=path.name, files=(path,))
    if suffix in (".kml", ".kmz"):
        return read_kml(path, layer, notes)
    document = parse_json(read_text(path), path.name) if suffix in _JSON else None
    if document and is_other_json(document):
        return replace(read_other_json(document, path.name, layer, wanted, notes), files=(path,))
    if layer is not None and layer != path.stem:
        raise InputError(
            f"layer = {shown(layer)}: {path.name} has no layers. Remove the key, or choose "
            f"features with where = {{ {'string' if suffix == '.str' else 'name'} = ... }}."
        )
    if suffix in _JSON:
        return replace(geojson_layer(document, path.name), files=(path,))
    if suffix == ".gpx":
        return read_gpx(path)
    if suffix == ".str" or (suffix == ".txt" and is_strings(path)):
        return read_surpac(path, wanted)
    if is_raster(path):
        raise InputError(
            f"{path.name} is a raster. Its valid cells can be the site, with cells = "
            f"{shown(path.name)} in [domain]; for anything else, export polygons or points."
        )
    if suffix in (".wkt", ".txt"):
        text = read_text(path)
        if suffix == ".wkt" or is_wkt(text):
            return replace(parse_wkt(text, path.name), files=(path,))
    return None


def _geodatabase(path: Path) -> Path | None:
    """The folder, whether it is named itself or by a file in it."""
    is_part = path.name == "gdb" or path.suffix.lower() == ".gdbtable"
    folder = path.parent if is_part else path
    with suppress(OSError):
        return folder if folder.suffix.lower() == ".gdb" and folder.is_dir() else None
    return None


def _xml_kind(path: Path) -> str:
    start = read_bytes(path, first=_BYTES_SAMPLED).replace(b"\0", b"")
    if (root := re.search(rb"<(kml|gpx)\b", start)) is None:
        raise InputError(
            f"{path.name} is XML, but not GML, KML or GPX: export shapes as DXF or GeoPackage, "
            "and a table as CSV."
        )
    return f".{root[1].decode()}"


def read_point_table(origin: Path | Table, request: Request, notes: Notes) -> Table:
    """A table; or a row for each point of a layer, with its attributes and then its position."""
    layer = None if isinstance(origin, Table) else read_layer(origin, request.layer, "Point", notes)
    is_named = bool({"x", "y"} & request.columns.keys())
    if layer is None:
        table = read_table(origin, request, notes)
        if is_named or names_coordinates(table.columns) or not (layer := layer_in_table(table)):
            return table
    rows, numbers = [], []
    # Lines and areas beside the points are to be expected in these, and are no lost samples.
    is_mixed = layer.source.lower().endswith((".dxf", ".kml", ".kmz", ".gpx"))
    for index, geometry in enumerate(layer.geometries):
        parts = [] if geometry is None else shapely.get_parts(shapely.get_parts(geometry))
        points = [part for part in parts if part.geom_type == "Point" and not part.is_empty]
        if len(parts) and not points and is_mixed:
            continue
        attributes = [cells[index] for cells in layer.attributes.values()]
        for position in [[cell_text(p.x), cell_text(p.y)] for p in points] or [["", ""]]:
            rows.append(attributes + position)
            numbers.append(index + 1)
    if not any(row[-1] for row in rows):
        raise InputError(f"{layer.source} holds no points: name a point layer or a table.")
    names = [*layer.attributes, "x", "y"]
    table = Table(layer.source, names, rows, numbers, "feature", ".", files=layer.files)
    if is_named:  # Attributes need not be in the layer's system.
        return table.asked(request, notes)
    request = replace(request, columns={"x": len(names) - 1, "y": len(names), **request.columns})
    return replace(table, claim=layer.claim).asked(request, notes)


def layer_in_table(table: Table) -> Layer | None:
    """The features of a table that holds them as WKT."""
    column = next(iter(fitting(table.columns, "geometry")), None)
    if column is None or not any(map(is_wkt, table.cells(column))):
        return None
    cells = [
        parse_wkt(cell, table.where(row)) if cell else Layer("", [None])
        for row, cell in enumerate(table.cells(column))
    ]
    attributes = {name: table.cells(i) for i, name in enumerate(table.columns) if i != column}
    geometries = [cell.geometries[0] for cell in cells]
    return Layer(table.source, geometries, attributes, cells[0].claim, table.files)


def parse_wkt(text: str, source: str) -> Layer:
    """One geometry, or several that each begin a line. PostGIS's SRID prefix gives the CRS."""
    refuse_deep_brackets(text, source)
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


@contextmanager
def unzipped(path: Path, layer: str | None) -> Iterator[tuple[Path, str | None]]:
    """A copy of the archive's layer file, with its parts; and the layer to take from that."""
    with tempfile.TemporaryDirectory() as scratch:
        with open_archive(path) as archive:
            members = {
                PurePosixPath(name.replace("\\", "/")): name
                for name in archive.namelist()
                if "__MACOSX" not in name and not name.endswith(("/", "\\"))
            }
            chosen, layer = _choose(list(members), layer, path.name)
            # The copies take names of ours, so that no name in the archive steers a path.
            is_folder = chosen not in members
            suffix = ".gdb" if is_folder else chosen.suffix.lower()
            copy = Path(scratch, plain_stem(chosen.stem) + suffix)
            if is_folder:
                copy.mkdir()
            for member, stored in members.items():
                if not re.fullmatch(r"\.[a-z0-9-]{1,12}", suffix := member.suffix.lower()):
                    continue
                if is_folder and member.parent == chosen:
                    (copy / (plain_stem(member.stem) + suffix)).write_bytes(archive.read(stored))
                elif not is_folder and member.with_suffix(chosen.suffix) == chosen:
                    copy.with_suffix(suffix).write_bytes(archive.read(stored))
        yield copy, layer


def _choose(
    members: list[PurePosixPath], layer: str | None, source: str
) -> tuple[PurePosixPath, str | None]:
    folders = list(dict.fromkeys(m.parent for m in members if m.suffix.lower() == ".gdbtable"))
    files = [member for member in members if member.suffix.lower() in _READ]
    found = folders + [file for file in files if file.suffix.lower() in _FIRST_CHOICE] or files
    if not found:
        raise InputError(f"{source} holds no GIS or CAD file: unzip it, and name the file in it.")
    if len(found) == 1:
        return found[0], layer
    stems = [member.stem for member in found]
    names = stems if len(set(stems)) == len(stems) else [str(member) for member in found]
    return found[names.index(choose_layer(names, names, layer, source))], None
