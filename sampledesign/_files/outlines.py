"""Reading outlines: the polygons in a file, each with its attribute, and their repair."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from .._arrays import Floats
from .._errors import InputError
from .._geometry.edges import Area as Area
from .._messages import counted, figure, line_numbers, listed, place, shown
from .columns import Column, find_column
from .layer import CrsClaim, Layer
from .layer_reading import read_layer
from .limits import MAX_VERTICES, refuse_beyond
from .numbers import Mark

_TOLERATED_CHANGE = 0.01
"""The fraction of its area by which a repair may change an outline."""
_SNAP = 1e-4
"""The gap, as a fraction of its length, that a line closed by hand in CAD may leave."""


@dataclass(frozen=True, eq=False)
class Outlines:
    """Shapes in their own coordinates, not yet checked for validity."""

    source: str
    shapes: list[Any]
    labels: list[str]
    """Each shape's value of the attribute asked for; empty without one."""
    claim: CrsClaim = field(default_factory=CrsClaim)
    files: tuple[Path, ...] = ()

    @property
    def coordinates(self) -> Floats:
        return np.asarray(shapely.get_coordinates(self.shapes))


def read_outlines(
    path: Path,
    notes: list[str],
    *,
    layer: str | None = None,
    zones_by: str | None = None,
    x: Column | None = None,
    y: Column | None = None,
    sheet: str | int | None = None,
    decimal: Mark | None = None,
    any_shape: bool = False,
) -> Outlines:
    """The polygons and closed lines of a file; with `any_shape`, its open lines and points too."""
    features = read_layer(path, layer, "" if any_shape else "Polygon", notes)
    if features is None:
        from .vertex_table import read_vertex_table

        features = read_vertex_table(path, notes, zones_by, x, y, sheet, decimal)
    outlines = outlines_of(features, notes, zones_by=zones_by, any_shape=any_shape)
    if path.suffix.lower() == ".dxf" and layer is None and zones_by is None and not any_shape:
        cad_layers = list(dict.fromkeys(outlines_of(features, [], zones_by="Layer").labels))
        if len(cad_layers) > 1:
            raise InputError(
                f"{path.name} has closed lines on the layers {listed(cad_layers)}: choose one, as "
                f'in layer = {shown(cad_layers[0])}, or make each a zone with zones_by = "Layer".'
            )
    return outlines


def outlines_of(
    layer: Layer, notes: list[str], *, zones_by: str | None = None, any_shape: bool = False
) -> Outlines:
    source = layer.source
    vertices = int(shapely.get_num_coordinates(np.array(layer.geometries, dtype=object)).sum())
    refuse_beyond(MAX_VERTICES, vertices, "vertices", source, "Simplify it in a GIS first.")
    labels = _labels(layer, zones_by)
    shapes: dict[str, list[Any]] = {}
    rings: dict[str, list[Polygon]] = {}
    open_lines: dict[str, list[Any]] = {}
    unused = []
    for number, (geometry, label) in enumerate(zip(layer.geometries, labels, strict=True), 1):
        parts = simple_parts(geometry)
        if not np.isfinite(shapely.get_coordinates(parts)).all():
            raise InputError(f"{source}, feature {number}: a coordinate is not a finite number.")
        kept = [part for part in parts if isinstance(part, Polygon) or any_shape]
        lines = [part for part in parts if isinstance(part, shapely.LineString) and not any_shape]
        closed = [Polygon(line.coords) for line in lines if _is_closed(line)]
        if kept or closed:
            if zones_by is not None and not label:
                raise InputError(
                    f"{source}, feature {number}, has no {shown(zones_by)}: give it one, or name "
                    "another attribute as zones_by."
                )
            shapes.setdefault(label, []).extend(kept)
            rings.setdefault(label, []).extend(closed)
        else:
            unused.append(number)
        open_lines.setdefault(label, []).extend(line for line in lines if not _is_closed(line))
    if not shapes:
        # An outline may be drawn as separate lines that meet end to end.
        for label, lines in open_lines.items():
            merged = simple_parts(shapely.line_merge(shapely.MultiLineString(lines)))
            if closed := [Polygon(line.coords) for line in merged if _is_closed(line)]:
                shapes[label], rings[label] = [], closed
                unused = unused if len(closed) < len(merged) else []
                notes.append(f"{source}: lines that meet end to end were joined into an outline.")
    if not shapes:
        raise InputError(
            f"{source} holds no polygon or closed line. Close the outline, or name another layer "
            "or file. Points make an outline with hull, and excluded lines need a buffer."
        )
    if unused:
        notes.append(
            f"{source}: left out {counted(len(unused), 'feature')} with no polygon or closed line "
            f"({line_numbers(unused, 'feature')})."
        )
    for label, found in shapes.items():
        if layer.nested_rings_are_interiors and not any_shape:
            shapes[label] = _with_interiors(found + rings[label], source, notes)
        else:
            found.extend(_with_interiors(rings[label], source, notes))
    pairs = [(shape, label) for label, found in shapes.items() for shape in found]
    return Outlines(
        source, [s for s, _ in pairs], [label for _, label in pairs], layer.claim, layer.files
    )


def simple_parts(geometry: Any) -> list[Any]:
    """The single points, lines and polygons in any geometry, without heights."""
    if geometry is None or geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in simple_parts(member)]
    return [shapely.force_2d(geometry)]


def polygonal(geometry: Any) -> Area:
    """The areas in the result of an overlay, which may also hold lines and points."""
    if isinstance(geometry, Polygon):
        return geometry
    parts = [part for part in simple_parts(geometry) if isinstance(part, Polygon)]
    return parts[0] if len(parts) == 1 else MultiPolygon(parts) if parts else Polygon()


def repaired(polygon: Polygon, source: str, notes: list[str]) -> Area:
    """A valid polygon. A crossing is mended only where that barely changes the area."""
    if polygon.is_valid:
        return polygon
    mended = polygonal(shapely.make_valid(polygon, method="structure", keep_collapsed=False))
    reason = shapely.is_valid_reason(polygon)
    found = re.search(r"\[(\S+) (\S+)", reason.rstrip("]"))
    where = f" at {place(float(found[1]), float(found[2]))}" if found else ""
    fault = "crosses itself" if "intersection" in reason else f"is invalid ({reason.split('[')[0]})"
    if mended.is_empty:
        return mended
    change = abs(mended.area - polygon.area)
    if change > _TOLERATED_CHANGE * mended.area:
        raise InputError(
            f"{source} {fault}{where}, and a repair would change its area from "
            f"{figure(polygon.area)} to {figure(mended.area)}. Put its vertices in order around "
            "the outline, or mend it in a GIS."
        )
    notes.append(
        f"{source} {fault}{where}. It was repaired, which changed its area by "
        f"{100 * change / mended.area:.2g} %."
    )
    return mended


def _labels(layer: Layer, zones_by: str | None) -> list[str]:
    if zones_by is None:
        return [""] * len(layer.geometries)
    names = list(layer.attributes)
    if not names:
        raise InputError(
            f"zones_by = {shown(zones_by)}: {layer.source} has no attributes. Remove the key, or "
            "list the zones under [[zones]]."
        )
    return layer.attributes[names[find_column(names, zones_by, "zones_by", layer.source)]]


def _is_closed(line: shapely.LineString) -> bool:
    """Whether a line ends where it began, or very nearly."""
    points = shapely.get_coordinates(line)
    return len(points) >= 4 and bool(np.hypot(*(points[0] - points[-1])) <= _SNAP * line.length)


def _with_interiors(rings: list[Polygon], source: str, notes: list[str]) -> list[Polygon]:
    """Polygons in which a ring drawn inside another is cut out, and one inside that an island."""
    if len(rings) < 2:
        return rings
    rings = list({ring.normalize().wkb: ring for ring in rings}.values())
    filled = shapely.make_valid(np.array(rings, dtype=object))
    outer, inner = shapely.STRtree(filled).query(filled, predicate="contains_properly")
    depth = np.bincount(inner, minlength=len(rings))
    if count := int((depth % 2).sum()):
        notes.append(f"{source}: {counted(count, 'hole')} made from rings drawn inside another.")
    return [
        Polygon(
            ring.exterior,
            [*ring.interiors]
            + [rings[i].exterior for i in inner[outer == index] if depth[i] == depth[index] + 1],
        )
        for index, ring in enumerate(rings)
        if depth[index] % 2 == 0
    ]
