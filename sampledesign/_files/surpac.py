"""Surpac's text files: strings, and the triangles of a DTM among their points.

A string file has a title, an axis, and then lines of string, Y, X, Z and descriptions.
"""

import math
import re
from pathlib import Path

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._messages import shown
from .layer import Layer, columns_of
from .limits import MAX_VERTICES, refuse_beyond
from .opening import read_bytes, read_text, sidecars
from .table import cell_text

_BYTES_SAMPLED, _MOST_DESCRIPTIONS = 4000, 100
_Point = tuple[tuple[float, float, float], dict[str, str], int]
"""Its position, its descriptions, and the number of its record."""


def is_strings(path: Path) -> bool:
    """For a string file under another suffix."""
    start = read_bytes(path, first=_BYTES_SAMPLED).replace(b"\0", b"")
    has_axis = re.match(rb".*\n\s*0,", start) is not None
    return has_axis and re.search(r"(?m)^\s*0,.*\bEND\b", read_text(path)[-200:]) is not None


def read_dtm(path: Path) -> tuple[Floats, list[list[int]], Path]:
    """The points of the string file that lies beside it, its triangles, and that file."""
    text, (strings, *_) = _text(path), sidecars(path, [".str"]) or [path.with_suffix(".str")]
    named = path.with_name(re.split(r"[\\/]", text.partition(",")[0].strip())[-1][:100] or "-")
    if not strings.exists() and named.suffix.lower() == ".str" and named.is_file():
        strings = named
    if not strings.exists():
        raise InputError(f"{path.name} needs its string file, {strings.name}, beside it.")
    points = {n: at for segment in _segments(strings) for at, _, n in segment}
    places = {record: place for place, record in enumerate(points)}
    corners = re.findall(r"(?m)^ *[1-9]\d*, *(\d{1,9}), *(\d{1,9}), *(\d{1,9})\b", text)
    triangles = [[places.get(int(record), -1) for record in each] for each in corners]
    return np.reshape(list(points.values()), (-1, 3)), triangles, strings


def _text(path: Path) -> str:
    start = read_bytes(path, first=_BYTES_SAMPLED)
    if b"\0" in start.rstrip(b"\0") and not start.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise InputError(
            f"{path.name} is a binary file, which is not read: in Surpac, save it with the format "
            "Text; from another program, export DXF."
        )
    return read_text(path)


def read_surpac(path: Path, wanted: str) -> Layer:
    """Each segment as a line; or, for samples, each of its points."""
    segments = _segments(path)
    if wanted == "Point":
        segments = [[point] for segment in segments for point in segment]
    geometries = [
        shapely.LineString([at for at, _, _ in points])
        if len(points) > 1
        else shapely.Point(points[0][0])
        for points in segments
    ]
    records = []
    for points in segments:
        heights = {at[2] for at, _, _ in points}
        first = points[0][1]
        level = cell_text(heights.pop()) if len(heights) == 1 else ""
        records.append({**first, "Elevation": level, "name": first.get("d1", "")})
    return Layer(path.name, geometries, columns_of(records), files=(path,), drawn=True)


def _segments(path: Path) -> list[list[_Point]]:
    text, source = _text(path), path.name
    refuse_beyond(2 * MAX_VERTICES, text.count("\n"), "lines", source, "Export only the site.")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,")]
    segments: list[list[_Point]] = [[]]
    for record, (number, line) in enumerate(lines[1:]):
        cells = [cell_text(cell) for cell in line.split(",")[: 4 + _MOST_DESCRIPTIONS]]
        if cells[0] == "0":
            if "END" in line.upper():
                break
            segments.append([])
            continue
        try:
            string, (north, east, height) = int(cells[0]), map(float, cells[1:4])
            if not math.isfinite(north + east + height):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{source}, line {number}: {shown(line)} is not a Surpac record, which is a string "
                "number, Y, X and Z between commas. Mend it, or export the strings as DXF."
            ) from None
        if segments[-1] and segments[-1][0][1]["string"] != str(string):
            segments.append([])
        descriptions = {f"d{n}": cell for n, cell in enumerate(cells[4:], 1) if cell}
        segments[-1].append(
            ((east, north, height), {"string": str(string), **descriptions}, record)
        )
    else:
        if segments[-1] or len(lines) < 2:
            raise InputError(f"{source} is cut short, with no END record: save it again.")
    return [segment for segment in segments if segment]
