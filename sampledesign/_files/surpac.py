"""Reading Surpac string files: a title, an axis, then string, Y, X, Z and descriptions."""

import math
from pathlib import Path

import shapely

from .._errors import InputError
from .._messages import shown
from .layer import Layer, columns_of
from .limits import MAX_VERTICES, refuse_beyond
from .opening import read_bytes, read_text, unicode_encoding
from .table import cell_text

_BYTES_SAMPLED, _MOST_DESCRIPTIONS = 4000, 100
_Point = tuple[tuple[float, float, float], dict[str, str]]


def read_surpac(path: Path, wanted: str, notes: list[str]) -> Layer:
    """Each segment as a line; or, for samples, each of its points."""
    start = read_bytes(path, first=_BYTES_SAMPLED)
    if b"\0" in start.rstrip(b"\0") and unicode_encoding(start) in (None, "utf-8"):
        raise InputError(
            f"{path.name} is a binary string file, which is not read: in Surpac, save it with "
            "the format Text; from another program, export DXF."
        )
    segments = _segments(read_text(path, notes), path.name)
    if wanted == "Point":
        segments = [[point] for segment in segments for point in segment]
    geometries = [
        shapely.LineString([at for at, _ in points])
        if len(points) > 1
        else shapely.Point(points[0][0])
        for points in segments
    ]
    records = []
    for points in segments:
        heights = {at[2] for at, _ in points}
        first = points[0][1]
        level = cell_text(heights.pop()) if len(heights) == 1 else ""
        records.append({**first, "Elevation": level, "name": first.get("d1", "")})
    return Layer(path.name, geometries, columns_of(records), files=(path,), drawn=True)


def _segments(text: str, source: str) -> list[list[_Point]]:
    refuse_beyond(2 * MAX_VERTICES, text.count("\n"), "lines", source, "Export only the site.")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,")]
    segments: list[list[_Point]] = [[]]
    for number, line in lines[1:]:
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
        segments[-1].append(((east, north, height), {"string": str(string), **descriptions}))
    else:
        if segments[-1] or len(lines) < 2:
            raise InputError(f"{source} is cut short, with no END record: save it again.")
    return [segment for segment in segments if segment]
