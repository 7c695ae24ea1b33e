"""Reading GIS and CAD files through GDAL.

GDAL picks its driver from a file's content, and some drivers open other files or addresses. So it
is only ever handed an absolute local path whose first bytes are those of a format named here.
"""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import shapely

from .._errors import InputError
from .._messages import listed, shown, suggestion
from .._parallel.settings import warnings_ignored
from .layer import CrsClaim, Layer
from .limits import MAX_SAMPLES, refuse_beyond
from .opening import decode, open_archive, read_bytes
from .table import cell_text

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_HEADER_BYTES, _LONGEST_STEM = 100, 100
"""Both formats have a header of this size. A stem this long fits every file system."""


def read_with_gdal(path: Path, layer: str | None, wanted: str, notes: list[str]) -> Layer:
    """A Shapefile, GeoPackage or DXF drawing. `wanted` is "Polygon" or "Point"."""
    suffix = path.suffix.lower()
    if suffix == ".dxf":
        return _read_drawing(path, layer, notes)
    start = read_bytes(path, first=_HEADER_BYTES)
    if not start.startswith(_SIGNATURES[suffix]) or len(start) < _HEADER_BYTES:
        raise InputError(f"{path.name} is not a {suffix} file, or is damaged: export it again.")
    files = [path]
    if suffix == ".shp":
        parts = (path.with_suffix(s) for part in SHAPEFILE_PARTS[1:] for s in (part, part.upper()))
        files += [part for part in parts if part.is_file()]
        if not any(part.suffix.lower() == ".shx" for part in files):
            raise InputError(
                f"{path.name} needs {path.stem}.shx beside it: copy all the Shapefile's parts."
            )
    return replace(_read(path, path.name, layer, wanted), files=tuple(files))


def read_zipped(path: Path, layer: str | None, wanted: str, notes: list[str]) -> Layer:
    """A Shapefile or GeoPackage anywhere in a zip file."""
    with open_archive(path) as archive, tempfile.TemporaryDirectory() as scratch:
        members = {
            PurePosixPath(name.replace("\\", "/")): name
            for name in archive.namelist()
            if "__MACOSX" not in name
        }
        found = [member for member in members if member.suffix.lower() in _SIGNATURES]
        if not found:
            raise InputError(f"{path.name} holds no Shapefile or GeoPackage: unzip it first.")
        if len(found) > 1:
            stems = [member.stem for member in found]
            names = stems if len(set(stems)) == len(stems) else [str(member) for member in found]
            found, layer = [found[names.index(choose_layer(names, names, layer, path.name))]], None
        chosen = found[0]
        # The copies take a name of ours, so that no name in the archive steers a path.
        name = re.sub(r"[^\w -]", "_", chosen.stem)[:_LONGEST_STEM] or "layer"
        for member, stored in members.items():
            suffix = member.suffix.lower()
            same_set = (member.parent, member.stem) == (chosen.parent, chosen.stem)
            if same_set and suffix in (*SHAPEFILE_PARTS, ".gpkg"):
                Path(scratch, name + suffix).write_bytes(archive.read(stored))
        read = read_with_gdal(Path(scratch, name + chosen.suffix.lower()), layer, wanted, notes)
    return replace(read, source=path.name, files=(path,))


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


def _read_drawing(path: Path, layer: str | None, notes: list[str]) -> Layer:
    data = read_bytes(path)
    if not data.startswith(b"AutoCAD Binary DXF"):
        if data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
            data = decode(data, path.name, notes).encode()
        data = b"\n".join(line.rstrip() for line in re.split(rb"\r+\n|\r|\n", data.lstrip()))
        if not re.match(rb"(\s*999\s*\n[^\n<{]*\n)*\s*0\s*\nSECTION", data) or b"<OGRVRT" in data:
            raise InputError(f"{path.name} is not a DXF drawing: export it again as ASCII DXF.")
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "drawing.dxf")
        copy.write_bytes(data)
        whole = _read(copy, path.name, None, "Unknown")
    # GDAL gives a drawing as one layer, with the CAD layer as an attribute.
    cad_layers = whole.attributes.get("Layer", [])
    paper = whole.attributes.get("PaperSpace", [""] * len(cad_layers))
    keep = [index for index, flag in enumerate(paper) if flag in ("", "0", "False")]
    if layer is not None:
        chosen = choose_layer(list(dict.fromkeys(cad_layers)), [], layer, path.name)
        keep = [index for index in keep if cad_layers[index] == chosen]
    # GDAL gives a text as a point. It is no sample, but it names one on the same spot.
    texts = whole.attributes.get("Text", [""] * len(cad_layers))
    spots = shapely.to_wkb(whole.geometries).tolist() if whole.geometries else []
    labels = {spot: text for spot, text in zip(spots, texts, strict=True) if text}
    keep = [index for index in keep if not texts[index]]
    attributes = {**whole.attributes, "name": [labels.get(spot, "") for spot in spots]}
    return Layer(
        path.name,
        [whole.geometries[index] for index in keep],
        {name: [cells[index] for index in keep] for name, cells in attributes.items()},
        files=(path,),
        nested_rings_are_interiors=True,
    )


def _read(path: Path, source: str, layer: str | None, wanted: str) -> Layer:
    import pyogrio
    from pyogrio import errors, raw

    local = path.absolute()
    try:
        with warnings_ignored(), tempfile.TemporaryDirectory() as scratch:
            if re.search(r"[!?#;]", str(local)):
                local = _plain_copy(local, Path(scratch))
            kinds = {name: kind for name, kind in pyogrio.list_layers(local) if kind is not None}
            likely = [name for name, kind in kinds.items() if wanted in kind or kind == "Unknown"]
            chosen = choose_layer(list(kinds), likely, layer, source)
            meta, _, shapes, fields = raw.read(
                local, layer=chosen, force_2d=True, max_features=MAX_SAMPLES + 1
            )
            refuse_beyond(MAX_SAMPLES, len(shapes), "features", source, "Export only the site.")
            geometries: list[Any] = list(shapely.from_wkb(shapes, on_invalid="fix"))
    except InputError:
        raise
    except (errors.DataSourceError, errors.DataLayerError, shapely.errors.ShapelyError,
            ValueError, LookupError, RuntimeError, OSError) as error:  # fmt: skip
        reason = str(error).replace(str(local), source).split(";")[0]
        raise InputError(f"{source} cannot be read ({reason}): export it again.") from None
    attributes = {
        cell_text(name): [cell_text(value) for value in values]
        for name, values in zip(meta["fields"], fields, strict=True)
    }
    crs = meta["crs"]
    if crs is not None and re.match(r'\w+\["Undefined', crs):
        crs = None  # GeoPackage's way of giving none.
    return Layer(source, geometries, attributes, CrsClaim(crs))


def _plain_copy(path: Path, folder: Path) -> Path:
    """A copy under a plain path: pyogrio takes some punctuation for the parts of a URL."""
    name = re.sub(r"[!?#;]", "_", path.stem)
    for suffix in {path.suffix, *SHAPEFILE_PARTS, *map(str.upper, SHAPEFILE_PARTS)}:
        if path.with_suffix(suffix).is_file():
            shutil.copyfile(path.with_suffix(suffix), folder / (name + suffix))
    return folder / (name + path.suffix)
