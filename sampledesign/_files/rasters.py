"""Reading rasters: Esri ASCII grids, and GeoTIFF through rasterio."""

import re
import shutil
import tempfile
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import QUOTED_ERROR, counted, shown
from .._model.units import length_in
from .._parallel.settings import warnings_ignored
from .layer import CrsClaim
from .limits import MAX_CELLS, MAX_COORDINATE, refuse_beyond
from .notes import Notes
from .numbers import missing_codes
from .opening import read_bytes, read_text, require, sidecars

_HEADING = re.compile(
    r"\s*(ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|dx|dy|nodata(?:_value)?)"
    r"[ \t]+(\S+)",
    re.IGNORECASE,
)
_MANY_WORDS = re.compile(r".{1,1000000}\S*", re.DOTALL)
_ESRI_NO_DATA = -9999.0
"""What marks an empty cell when the header names nothing else."""
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RANGE_ENDS = (255, 32767, -32767, 65535, 2**31 - 1, -(2**31), 2**32 - 1)
"""Of the types of whole number. Programs fill empty cells with these, and often do not say so."""
_CACHE = 2**24  # bytes, or GDAL would keep a second copy of what it reads
_TOO_MANY = "Clip it to the site, or resample it to larger cells."


@dataclass(frozen=True, eq=False)
class Raster:
    source: str
    values: Floats
    """By band, row from the north and column from the west; NaN where there is no data."""
    corner: tuple[float, float]
    """The south-west one."""
    size: tuple[float, float]
    names: tuple[str, ...]
    claim: CrsClaim
    files: tuple[Path, ...]
    has_palette: bool = False

    @property
    def filled(self) -> Booleans:
        """By row and column, which cells have a value in any band."""
        filled = np.asarray(np.isfinite(self.values).any(axis=0))
        if not filled.any():
            raise InputError(
                f"{self.source} has no cell with a value: check that it is the right file."
            )
        return filled

    @property
    def extremes(self) -> Floats:
        """The centres of each row's first and last cells with a value. They span all the others."""
        filled = self.filled
        rows = np.flatnonzero(filled.any(axis=1))
        ends = filled.argmax(axis=1), filled.shape[1] - 1 - filled[:, ::-1].argmax(axis=1)
        indices = np.c_[np.column_stack(ends)[rows].ravel(), len(filled) - 1 - rows.repeat(2)]
        return np.asarray(self.corner + (indices + 0.5) * self.size)


def is_raster(path: Path) -> bool:
    """By its first bytes, since tables are also saved as .asc, and grids as .txt."""
    start = read_bytes(path, first=200)
    text = start.replace(b"\0", b"").decode("ascii", errors="ignore")
    heading = _HEADING.match(text)
    return start.startswith(_TIFF) or (heading is not None and heading[2][0] in "+-.0123456789")


def read_raster(path: Path, notes: Notes) -> Raster:
    is_tiff = read_bytes(path, first=4) in _TIFF
    raster = _read_geotiff(path) if is_tiff else _read_ascii_grid(path)
    if not (min(raster.size) > 0 and np.abs([raster.size, raster.corner]).max() < MAX_COORDINATE):
        raise InputError(f"{path.name} gives no usable corner and cell size: export it again.")
    raster.values[~np.isfinite(raster.values)] = np.nan
    for band in raster.values:
        if np.any(coded := missing_codes(band.ravel()).reshape(band.shape) | _at_range_end(band)):
            notes.append(
                f"{path.name}: {band[coded][0]:g} was taken to mean no value, in "
                f"{counted(int(coded.sum()), 'cell')}, although the file does not say so."
            )
            band[coded] = np.nan
    _, rows, columns = raster.values.shape
    notes.fact(path.name, f"It has {columns:,} by {rows:,} cells.")
    return raster


def _at_range_end(band: Floats) -> Booleans:
    """The cells with such a value, if it stands far from the others, and is not one of a mask's."""
    coded = np.isin(band, _RANGE_ENDS)
    others = np.isfinite(band) & ~coded
    if not coded.any() or not others.any():
        return np.zeros_like(coded)
    low, high = band.min(where=others, initial=np.inf), band.max(where=others, initial=-np.inf)
    return np.asarray(coded & (high > low) & ((band > 2 * high - low) | (band < 2 * low - high)))


def _read_ascii_grid(path: Path) -> Raster:
    # ArcGIS writes the computer's own decimal mark.
    text = read_text(path).replace(",", ".")
    header, end = {}, 0
    try:
        while match := _HEADING.match(text, end):
            key = match[1].lower().replace("centre", "center").removesuffix("_value")
            header[key], end = float(match[2]), match.end()
        columns, rows = int(header["ncols"]), int(header["nrows"])
        dx, dy = (header[key if key in header else "cellsize"] for key in ("dx", "dy"))
        west, south = (
            header[f"{axis}llcenter"] - step / 2
            if f"{axis}llcenter" in header
            else header[f"{axis}llcorner"]
            for axis, step in (("x", dx), ("y", dy))
        )
    except (KeyError, ValueError, OverflowError):
        raise InputError(
            f"{path.name} needs a number for each of ncols, nrows, xllcorner, yllcorner and "
            "cellsize at its top: export it again as an Esri ASCII grid."
        ) from None
    refuse_beyond(MAX_CELLS, float(columns) * rows, "cells", path.name, _TOO_MANY)
    # A piece at a time, since a list of all the words would be ten times the size of the file.
    words = chain.from_iterable(piece[0].split() for piece in _MANY_WORDS.finditer(text, end))
    try:
        values = np.fromiter(map(float, islice(words, max(columns * rows, 0))), float)
    except ValueError as error:
        raise InputError(
            f"{path.name} holds a value that is not a number "
            f"({shown(str(error).partition(': ')[2])}): mend it, or export the grid again."
        ) from None
    if min(columns, rows) < 1 or len(values) != columns * rows or next(words, None):
        raise InputError(
            f"{path.name} does not hold the {columns:,} by {rows:,} values that its header "
            "promises: export it again."
        )
    # A single-precision code is often written with fewer digits in one place than in the other.
    low, high = sorted(header.get("nodata", _ESRI_NO_DATA) * (1 + off) for off in (-1e-6, 1e-6))
    values[(values >= low) & (values <= high)] = np.nan
    beside = sidecars(path, [".prj"])
    claim = CrsClaim(read_text(beside[0]).strip() if beside else None)
    return Raster(
        path.name, values.reshape(1, rows, columns), (west, south), (dx, dy), (path.stem,), claim,
        (path, *beside),
    )  # fmt: skip


def _read_geotiff(path: Path) -> Raster:
    require("rasterio", "raster", f"{path.name} is a GeoTIFF. Reading it")
    import rasterio

    beside = sidecars(path, [".tfw", f"{path.suffix}.aux.xml"])
    masks = [f for f in sidecars(path, [f"{path.suffix}.msk"]) if read_bytes(f, first=4) in _TIFF]
    with warnings_ignored(), tempfile.TemporaryDirectory() as scratch:
        # A copy, away from overviews and other files, which may be links to addresses.
        for file in beside:
            suffix = ".tfw" if file.suffix.lower() == ".tfw" else ".tif.aux.xml"
            shutil.copyfile(file, Path(scratch, "grid" + suffix))
        for mask in masks:
            shutil.copyfile(mask, Path(scratch, "grid.tif.msk"))
        copy = shutil.copyfile(path, Path(scratch, "grid.tif"))
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE), rasterio.open(copy, driver="GTiff") as tiff:
                count = tiff.width * tiff.height * tiff.count
                refuse_beyond(MAX_CELLS, count, "cells", path.name, _TOO_MANY)
                values = tiff.read(out_dtype=float)
                values[tiff.read_masks() == 0] = np.nan
                values *= np.reshape(tiff.scales, (-1, 1, 1))
                values += np.reshape(tiff.offsets, (-1, 1, 1))
                grid, kinds = tiff.transform, [kind.name for kind in tiff.colorinterp]
                titles, unit = tiff.descriptions, length_in(tiff.units[0] or "")
                crs = tiff.crs.to_wkt() if tiff.crs else None
        except InputError:
            raise
        except (rasterio.errors.RasterioError, ValueError) as error:
            reason = shown(str(error).replace(str(copy), path.name), QUOTED_ERROR)
            raise InputError(f"{path.name} cannot be read ({reason}): export it again.") from None
    if grid.is_identity or grid.b or grid.d or grid.a < 0:
        fault = "is a picture with no coordinates" if grid.is_identity else "is a turned grid"
        raise InputError(f"{path.name} {fault}: export it from a GIS as a north-up GeoTIFF.")
    if kinds[-1] == "alpha" and len(kinds) > 1:
        values, titles = np.where(values[-1] > 0, values[:-1], np.nan), titles[:-1]
    south = grid.f + min(grid.e * values.shape[1], 0)
    names = tuple(
        title or (path.stem if len(titles) == 1 else f"{path.stem}_{band}")
        for band, title in enumerate(titles, 1)
    )
    return Raster(
        path.name, values if grid.e < 0 else values[:, ::-1], (grid.c, south),
        (grid.a, abs(grid.e)), names, CrsClaim(crs, z_unit=unit), (path, *beside, *masks),
        "palette" in kinds,
    )  # fmt: skip
