"""DXF release 12, the version that every CAD and mine-planning program reads."""

import math
import re
import unicodedata
from collections.abc import Iterator

import shapely

from .plan import Plan
from .polygons import polygons_of

Tag = tuple[int, object]

_COLOURS = {"HOLES_NEW": 1, "HOLES_EXISTING": 5, "HOLES_RESERVE": 3, "STRATA": 8, "EXCLUDED": 30}
_COLOURS |= {"TRACES_NEW": 1, "TRACES_EXISTING": 5}
_CIRCLE_AND_CROSS = 34
_LINE_IN_SPACE, _VERTEX_IN_SPACE = 8, 32
_LONGEST_LAYER_NAME, _LONGEST_TEXT = 31, 200
"""Characters: the limit of release 12, and short of its 255 to leave room for escapes."""


def dxf_bytes(plan: Plan) -> bytes:
    """Holes as points with their names as text, and each zone on a layer of its own."""
    zones, holes = plan.layers["zones"], plan.layers["holes"]
    west, south, east, north = shapely.total_bounds(zones.geometries).tolist()
    # The lettering is a tenth of the spacing, and no larger for a few holes than for 25.
    spacing = math.sqrt(shapely.area(zones.geometries).sum() / max(len(holes.rows), 25))
    height = float(f"{spacing / 10:.2g}")
    entities = list(_entities(plan, height))
    layers = dict.fromkeys(str(value) for code, value in entities if code == 8)
    tags: list[Tag] = [
        (0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009"),
        (9, "$EXTMIN"), *_position(west, south), (9, "$EXTMAX"), *_position(east, north),
        (9, "$PDMODE"), (70, _CIRCLE_AND_CROSS), (9, "$PDSIZE"), (40, height), (0, "ENDSEC"),
        (0, "SECTION"), (2, "TABLES"),
        (0, "TABLE"), (2, "LTYPE"), (70, 1),
        (0, "LTYPE"), (2, "CONTINUOUS"), (70, 0), (3, "Solid"), (72, 65), (73, 0), (40, 0.0),
        (0, "ENDTAB"),
        (0, "TABLE"), (2, "LAYER"), (70, len(layers)),
    ]  # fmt: skip
    for name in layers:
        tags += [(0, "LAYER"), (2, name), (70, 0), (62, _COLOURS.get(name, 7)), (6, "CONTINUOUS")]
    tags += [(0, "ENDTAB"), (0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")]
    tags += [*entities, (0, "ENDSEC"), (0, "EOF")]
    return "".join(f"{code:3}\r\n{value}\r\n" for code, value in tags).encode("ascii")


def _entities(plan: Plan, height: float) -> Iterator[Tag]:
    holes = plan.layers["holes"]
    positions = shapely.get_coordinates(holes.geometries, include_z=bool(plan.traces)).tolist()
    for position, hole in zip(positions, holes.records(), strict=True):
        status = hole["status"].upper()
        yield from [(0, "POINT"), (8, f"HOLES_{status}"), *_position(*position)]
        yield from [(0, "TEXT"), (8, f"NAMES_{status}"), *_position(*position)]
        yield from [(40, height), (1, _text(hole["id"]))]
    if plan.traces:
        for line, hole in zip(plan.traces.geometries, plan.traces.records(), strict=True):
            layer = f"TRACES_{hole['status'].upper()}"
            yield from [(0, "POLYLINE"), (8, layer), (66, 1), *_position(0.0, 0.0)]
            yield 70, _LINE_IN_SPACE
            for point in shapely.get_coordinates(line, include_z=True).tolist():
                yield from [(0, "VERTEX"), (8, layer), *_position(*point), (70, _VERTEX_IN_SPACE)]
            yield from [(0, "SEQEND"), (8, layer)]
    for name, areas in plan.areas.items():
        for number, (area, row) in enumerate(zip(areas.geometries, areas.rows, strict=True), 1):
            layer = _zone_layer(number, str(row[0])) if name == "zones" else name.upper()
            for ring in shapely.get_rings(polygons_of(area) or [shapely.Polygon()]):
                yield from [(0, "POLYLINE"), (8, layer), (66, 1), *_position(0.0, 0.0), (70, 1)]
                for x, y in shapely.get_coordinates(ring)[:-1].tolist():
                    yield from [(0, "VERTEX"), (8, layer), *_position(x, y)]
                yield from [(0, "SEQEND"), (8, layer)]


def _position(x: float, y: float, z: float = 0.0) -> list[Tag]:
    return [(10, x), (20, y), (30, z)]


def _zone_layer(number: int, name: str) -> str:
    """Release 12 allows only capitals, digits and underscores."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().upper()
    return "_".join(["ZONE", str(number), *re.findall(r"[A-Z0-9]+", plain)])[:_LONGEST_LAYER_NAME]


def _text(text: str) -> str:
    """Text that CAD shows as typed, though ^ and %% begin its own codes."""
    text = " ".join(text.split())[:_LONGEST_TEXT].replace("^", "^ ")
    text = re.sub(r"%%+", lambda match: "%%%" * len(match[0]), text)
    return re.sub(
        r"[^ -~]|\\(?=[UM]\+)", lambda match: f"\\U+{min(ord(match[0]), 0xFFFD):04X}", text
    )
