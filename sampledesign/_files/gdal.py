"""Reading GIS files through GDAL.

GDAL picks its driver from a file's content, and some drivers open other files or addresses. So it
is only ever handed a copy, in a folder of its own, whose first bytes are those of a format named
here. That also keeps its indexes and journals out of the user's folder.
"""

import json
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from .._errors import InputError
from .._parallel.settings import settings_lock, warnings_ignored
from .layer import CrsClaim, Layer, choose_layer
from .limits import MAX_FILE_BYTES, MAX_SAMPLES, refuse_beyond
from .notes import Notes
from .opening import check_file, encoding_of, read_bytes, sidecars
from .table import cell_text
from .xml_reading import xml_text


@dataclass(frozen=True)
class _Format:
    name: str
    start: bytes
    """A pattern for its first bytes."""
    parts: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()


_SQLITE = rb"SQLite format 3\0"
_XML = rb"(?s)\s*<.*"
FORMATS = {
    ".shp": _Format("Shapefile", rb"(?s)\0\0\x27\x0a.{96}", (".dbf", ".prj", ".cpg"), (".shx",)),
    ".gpkg": _Format("GeoPackage", _SQLITE, (".gpkg-wal",)),
    ".sqlite": _Format("SpatiaLite", _SQLITE, (".sqlite-wal",)),
    ".fgb": _Format("FlatGeobuf", rb"fgb\x03"),
    ".gml": _Format("GML", _XML + rb"opengis\.net/gml"),
    ".jml": _Format("OpenJUMP", _XML + rb"JCSDataFile"),
    ".tab": _Format("MapInfo", rb"(?i)\s*!table", (".dat", ".dbf", ".ind"), (".map", ".id")),
    ".mif": _Format("MapInfo", rb"(?i)\s*version\s", (".mid",)),
    ".dgn": _Format("MicroStation V7", rb"[\x08\xc8]\x09\xfe\x02"),
    ".gmt": _Format("GMT", rb"\s*[#>\d-]"),
    ".e00": _Format("Arc/Info export", rb"EXP\s+0"),
    ".sxf": _Format("SXF", rb"SXF\0", (".rsc",)),
}
_LINKS = re.compile(
    rb"<OGRVRT|<OGRWFS|WFS_Capabilities|gdal_streamed_alg|<Product_|<!ENTITY"
    rb"|^\s*open table|^\s*create view|\\IsSeamless",
    re.IGNORECASE | re.MULTILINE,
)
"""What makes a driver go to other files or addresses."""
_HARMLESS_TABLES = r"rtree|fts\d|Virtual(SpatialIndex|Elementary|KNN2?)"
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_BYTES_CHECKED, _LONGEST_STEM = 65_536, 100
_LANGUAGE_BYTE, _NO_LANGUAGE = 29, (b"", b"\0", b"\x57")
"""Where a .dbf names its code page. 0x57 is that of whichever computer wrote it."""
_BYTES_AS_TEXT = "ISO-8859-1"


def is_for_gdal(path: Path) -> bool:
    """Whether the suffix is one of GDAL's. Tables are also saved as .tab, and GML as .xml."""
    suffix = path.suffix.lower()
    if suffix in (".tab", ".xml"):
        start = (
            read_bytes(path, first=_BYTES_CHECKED)
            .replace(b"\0", b"")
            .lstrip(b"\xef\xbb\xbf\xff\xfe")
        )
        return re.match(FORMATS[".gml" if suffix == ".xml" else suffix].start, start) is not None
    return suffix in FORMATS


def read_with_gdal(path: Path, layer: str | None, wanted: str, notes: Notes) -> Layer:
    """A file in one of `FORMATS`. `wanted` is "Polygon", "Point", or "" for any shape."""
    suffix = path.suffix.lower().replace(".xml", ".gml")
    form = FORMATS[suffix]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, plain_stem(path.stem) + suffix)
        if form.start.startswith(_XML):
            # With no schema named, GDAL works the fields out from the features.
            text = re.sub(
                r"""\s[\w:]*[sS]chemaLocation\s*=\s*("[^"]*"|'[^']*')""", "", xml_text(path)
            )
            copy.write_text(text.lstrip(), encoding="utf-8")
        else:
            shutil.copyfile(path, copy)
        with copy.open("rb") as file:
            _check_start(file.read(_BYTES_CHECKED), form, path.name)
        files = [path]
        for part in form.needs + form.parts:
            found = sidecars(path, [part])
            if part in form.needs and not found:
                raise InputError(
                    f"{path.name} needs {path.stem}{part} beside it: copy all the layer's parts."
                )
            for beside in found:
                check_file(beside)
                shutil.copyfile(beside, copy.with_suffix(part))
            files += found
        if form.start == _SQLITE:
            _refuse_virtual_tables(copy, path.name)
        read = _read(copy, path.name, layer, wanted, notes, guess=_names_no_encoding(copy))
    return replace(read, files=tuple(files), drawn=suffix == ".dgn")


def read_geodatabase(folder: Path, layer: str | None, wanted: str, notes: Notes) -> Layer:
    """An Esri file geodatabase, which is a folder."""
    parts = [p for p in folder.iterdir() if _GEODATABASE_PART.fullmatch(p.name) and p.is_file()]
    if not parts:
        raise InputError(f"{folder.name} holds no tables of a file geodatabase: export it again.")
    size = sum(part.stat().st_size for part in parts)
    refuse_beyond(MAX_FILE_BYTES, size, "bytes", folder.name, "Export only the site's layer.")
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "layers.gdb")
        copy.mkdir()
        for part in parts:
            shutil.copyfile(part, copy / part.name)
        return replace(_read(copy, folder.name, layer, wanted, notes), files=tuple(parts))


def read_other_json(
    document: dict[str, Any], source: str, layer: str | None, wanted: str, notes: Notes
) -> Layer:
    """TopoJSON, or the JSON that ArcGIS writes."""
    driver = "TopoJSON" if document.get("type") == "Topology" else "ESRIJSON"
    if document.get("exceededTransferLimit"):
        raise InputError(f"{source} holds only the first page of a query: download all of it.")
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "layer.json")
        copy.write_text(json.dumps({key: v for key, v in document.items() if key != "crs"}))
        return _read(f"{driver}:{copy}", source, layer, wanted, notes)


def plain_stem(stem: str) -> str:
    """A name that steers no path, fits every file system, and that pyogrio takes for no URL."""
    return re.sub(r"[^\w -]", "_", stem)[:_LONGEST_STEM].strip() or "layer"


def _check_start(start: bytes, form: _Format, source: str) -> None:
    if not re.match(form.start, start):
        raise InputError(
            f"{source} is not a {form.name} file, or is damaged: export it again, best as "
            "GeoPackage."
        )
    # A driver's search for its mark ends at the first zero byte.
    if _LINKS.search(start.partition(b"\0")[0]):
        raise _only_links(source)


def _only_links(source: str) -> InputError:
    return InputError(
        f"{source} links to other files, and links are not followed: name the data's own file, or "
        "export the layer as GeoPackage."
    )


def _refuse_virtual_tables(copy: Path, source: str) -> None:
    try:
        with closing(sqlite3.connect(copy)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            rows = database.execute("SELECT sql FROM sqlite_master WHERE type = 'table'").fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{source} cannot be read ({error}): export it again.") from None
    name = r"""(?:"[^"]*"|'[^']*'|\w+)"""
    harmless = rf"(?i)CREATE VIRTUAL TABLE {name}\s+USING\s+(?:{_HARMLESS_TABLES})\s*\("
    for (sql,) in rows:
        if not re.match(r"(?i)CREATE\s+TABLE", str(sql)) and not re.match(harmless, str(sql)):
            raise _only_links(source)


def _names_no_encoding(copy: Path) -> bool:
    table = copy.with_suffix(".dbf")
    if copy.suffix != ".shp" or not table.exists() or copy.with_suffix(".cpg").exists():
        return False
    return read_bytes(table, first=_LANGUAGE_BYTE + 1)[_LANGUAGE_BYTE:] in _NO_LANGUAGE


@contextmanager
def _offline() -> Iterator[None]:
    """GML's driver would fetch the schemas of namespaces that it knows, and follow xlinks."""
    import pyogrio

    with settings_lock, tempfile.TemporaryDirectory() as scratch:
        registry = Path(scratch, "registry.xml")
        registry.write_text("<gml_registry/>")
        options = {
            "GML_REGISTRY": str(registry),
            "GML_DOWNLOAD_SCHEMA": "NO",
            "GML_DOWNLOAD_WFS_SCHEMA": "NO",
            "GML_SKIP_RESOLVE_ELEMS": "ALL",
        }
        earlier = {key: pyogrio.get_gdal_config_option(key) for key in options}
        pyogrio.set_gdal_config_options(options)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(earlier)


def _read(
    copy: Path | str,
    source: str,
    layer: str | None,
    wanted: str,
    notes: Notes,
    *,
    guess: bool = False,
) -> Layer:
    import pyogrio
    from pyogrio import errors, raw

    try:
        with warnings_ignored(), _offline():
            kinds = {name: kind for name, kind in pyogrio.list_layers(copy) if kind is not None}
            likely = [name for name, kind in kinds.items() if wanted in kind or kind == "Unknown"]
            if layer is not None and layer not in kinds and plain_stem(layer) in kinds:
                layer = plain_stem(layer)
            options = {
                "layer": choose_layer(list(kinds), likely, layer, source),
                "max_features": MAX_SAMPLES + 1,
            }
            try:
                found = raw.read(copy, encoding=_BYTES_AS_TEXT if guess else None, **options)
            except UnicodeError:
                found, guess = raw.read(copy, encoding=_BYTES_AS_TEXT, **options), True
            meta, _, shapes, fields = found
            refuse_beyond(MAX_SAMPLES, len(shapes), "features", source, "Export only the site.")
            geometries: list[Any] = list(shapely.from_wkb(shapes, on_invalid="fix"))
    except InputError:
        raise
    except (errors.DataSourceError, errors.DataLayerError, shapely.errors.ShapelyError,
            ValueError, LookupError, RuntimeError, OSError, TypeError) as error:  # fmt: skip
        reason = str(error).replace(str(copy), source).split(";")[0]
        raise InputError(f"{source} cannot be read ({reason}): export it again.") from None
    columns = [[name, *values] for name, values in zip(meta["fields"], fields, strict=True)]
    if guess:
        columns = _decoded(columns, source, notes)
    attributes = {cell_text(name): list(map(cell_text, cells)) for name, *cells in columns}
    crs = meta["crs"]
    if crs is not None and re.match(r'\w+\["Undefined', crs):
        crs = None  # GeoPackage's way of giving none.
    return Layer(source, geometries, attributes, CrsClaim(crs))


def _decoded(columns: list[list[Any]], source: str, notes: Notes) -> list[list[Any]]:
    """Text that was read byte for byte, in the encoding that suits it."""
    cells = (cell for column in columns for cell in column if isinstance(cell, str))
    raw = {cell: cell.encode(_BYTES_AS_TEXT, "replace") for cell in cells if not cell.isascii()}
    encoding = encoding_of(b"\n".join(raw.values()))
    if encoding != "utf_8":
        notes.append(
            f"{source} does not name the encoding of its text, which was read as {encoding}. If a "
            "name looks wrong, export the layer in UTF-8, or give a Shapefile its .cpg file."
        )
    texts = {cell: data.decode(encoding, "replace") for cell, data in raw.items()}
    return [[texts.get(c, c) if isinstance(c, str) else c for c in column] for column in columns]
