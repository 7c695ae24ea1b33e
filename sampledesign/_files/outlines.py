"""Reading outlines: the polygons in a file, each with its attribute, and their repair."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Polygon

from .._arrays import Floats
from .._errors import InputError
from .._geometry.edges import Area as Area
from .._messages import counted, figure, line_numbers, listed, place, shown
from .columns import find_column
from .layer import CrsClaim, Layer, Rings
from .layer_reading import read_layer
from .limits import MAX_COORDINATE, MAX_VERTICES, refuse_beyond
from .notes import Notes
from .rings import SNAP, areas_of, is_closed, join, loops_of, loose_end, ring_of
from .selection import selected
from .table import Request, Selection

_TOLERATED_CHANGE = 0.01
"""The fraction of its area by which a repair may change an outline."""


@dataclass(frozen=True, eq=False)
class Outlines:
    """Shapes in their own coordinates, not yet checked for validity."""

    source: str
    shapes: list[Any]
    labels: list[str]
    """Each shape's value of the attribute asked for; empty without one."""
    claim: CrsClaim = field(default_factory=CrsClaim)
    files: tuple[Path, ...] = ()
    enclosed: tuple[Polygon, ...] = ()
    """The rings that the lines among `shapes` make, with their heights."""
    choice: str = ""
    """For a message: the `where` that would take just one of several features."""

    @property
    def coordinates(self) -> Floats:
        return np.asarray(shapely.get_coordinates(self.shapes))


def read_outlines(
    path: Path,
    notes: Notes,
    *,
    zones_by: str | None = None,
    any_shape: bool = False,
    rings: Rings | None = None,
    **keys: Any,
) -> Outlines:
    """The polygons and closed lines of a file; with `any_shape`, its open lines and points too."""
    request = Request.of(keys)
    layer, where = request.layer, request.where
    features = read_layer(path, layer, "" if any_shape else "Polygon", notes)
    if features is None:
        from .vertex_table import read_vertex_table

        features = read_vertex_table(path, request, notes, zones_by)
    notes.fact(features.source, f"It holds {counted(len(features.geometries), 'shape')}.")
    if features.drawn and layer is None and zones_by is None and not any_shape:
        _refuse_several_layers(features, where)
    return outlines_of(
        features, notes, zones_by=zones_by, any_shape=any_shape, where=where, rings=rings
    )


def _refuse_several_layers(drawing: Layer, where: Selection | None) -> None:
    if len(set(drawing.attributes.get("Layer", ()))) < 2 or "layer" in map(str.lower, where or ()):
        return
    groups = _sorted(drawing, drawing.attributes["Layer"], _chosen(drawing, where))
    names = [
        name
        for name, group in groups.items()
        if group.polygons or group.closed or join(group.open, "", [])[0]
    ]
    if len(names) > 1:
        raise InputError(
            f"{drawing.source} has closed lines on the layers {listed(names)}: choose one, as "
            f'in layer = {shown(names[0])}, or make each a zone with zones_by = "Layer".'
        )


@dataclass
class _Group:
    """The parts of the features that share a label."""

    polygons: list[Polygon] = field(default_factory=list)
    closed: list[LineString] = field(default_factory=list)
    open: list[LineString] = field(default_factory=list)
    points: list[Any] = field(default_factory=list)
    owners: list[int] = field(default_factory=list)
    """The feature of each open line."""
    areas: list[int] = field(default_factory=list)
    """The features with a polygon or a closed line."""


def outlines_of(
    layer: Layer,
    notes: Notes,
    *,
    zones_by: str | None = None,
    any_shape: bool = False,
    where: Selection | None = None,
    rings: Rings | None = None,
) -> Outlines:
    source, chosen = layer.source, _chosen(layer, where)
    groups = _sorted(layer, _labels(layer, zones_by), chosen)
    bare = not any(group.polygons or group.closed for group in groups.values())
    # The open lines of a GIS may be a network of roads, and the fields between them are no ponds.
    is_network = any_shape and not layer.drawn and rings is None
    shapes: list[tuple[Any, str]] = []
    enclosed: list[Polygon] = []
    used, loose = set(), []
    for label, group in groups.items():
        polygons, bounds = group.polygons, [ring_of(line) for line in group.closed]
        joined, left = join(
            [] if is_network else group.open, source, notes, crossing=bare and not any_shape
        )
        own = {*group.areas, *np.delete(np.array(group.owners, dtype=int), left).tolist()}
        if zones_by is not None and own and not label:
            raise InputError(
                f"{source}, feature {min(own) + 1}, has no {shown(zones_by)}: give it one, or name "
                "another attribute as zones_by."
            )
        if any_shape:
            found = areas_of(polygons, [], rings, source, notes)
            found += group.closed + group.open + group.points
            enclosed += bounds + (loops_of(group.open) if is_network else joined)
        else:
            if layer.nested_rings_are_interiors:
                polygons, bounds = [], polygons + bounds
            found = areas_of(polygons, bounds + joined, rings, source, notes)
            _report_gaps(group.closed, source, notes)
            loose += [group.open[index] for index in left]
        used |= own
        shapes += [(shapely.force_2d(shape), label) for shape in found]
    if not shapes:
        raise InputError(
            f"{source} holds no polygon or closed line.{loose_end(loose)} Close the outline, or "
            "name another layer or file. Points make an outline with hull, and excluded lines "
            "need a buffer."
        )
    if any_shape:
        used = {index for index in chosen if simple_parts(layer.geometries[index])}
    if unused := [index + 1 for index in chosen if index not in used]:
        numbers = "" if layer.drawn else f" ({line_numbers(unused, 'feature')})"
        notes.append(
            f"{source}: left out {counted(len(unused), 'feature')} with no polygon or closed "
            f"line{numbers}.{loose_end(loose)}"
        )
    elif loose:
        notes.append(f"{source}: left out {counted(len(loose), 'open line')}.{loose_end(loose)}")
    return Outlines(
        source, [shape for shape, _ in shapes], [label for _, label in shapes], layer.claim,
        layer.files, tuple(enclosed), _choice(layer, sorted(used)),
    )  # fmt: skip


def _chosen(layer: Layer, where: Selection | None) -> list[int]:
    if where is None or not layer.geometries:
        return list(range(len(layer.geometries)))
    return list(np.flatnonzero(selected(layer.attributes, where, layer.source)).tolist())


def _sorted(layer: Layer, labels: list[str], chosen: list[int]) -> dict[str, _Group]:
    geometries = np.array([layer.geometries[index] for index in chosen], dtype=object)
    vertices = int(shapely.get_num_coordinates(geometries).sum())
    refuse_beyond(MAX_VERTICES, vertices, "vertices", layer.source, "Simplify it in a GIS first.")
    points, owner = shapely.get_coordinates(geometries, return_index=True)
    if len(wild := owner[~(np.abs(points) < MAX_COORDINATE).all(axis=1)]):
        raise InputError(
            f"{layer.source}, feature {chosen[wild[0]] + 1}: a coordinate is not a finite number "
            f"below {MAX_COORDINATE:g}."
        )
    groups: dict[str, _Group] = {}
    for index, geometry in zip(chosen, geometries, strict=True):
        group = groups.setdefault(labels[index], _Group())
        for part in _parts(geometry):
            if isinstance(part, Polygon):
                group.polygons.append(part)
                group.areas.append(index)
            elif not isinstance(part, LineString):
                group.points.append(part)
            elif is_closed(part, layer.closing_gap or SNAP):
                group.closed.append(part)
                group.areas.append(index)
            else:
                group.open.append(part)
                group.owners.append(index)
    return groups


def _report_gaps(closed: list[LineString], source: str, notes: Notes) -> None:
    if walked := [line for line in closed if not is_closed(line)]:
        notes.append(
            f"{source}: closed {counted(len(walked), 'line')} that ended near the start, such as "
            f"at {place(*walked[0].coords[-1][:2])}."
        )


def _choice(layer: Layer, features: list[int]) -> str:
    """How to take the first of several features, by the attribute that best tells them apart."""
    values = {name: [cells[i] for i in features] for name, cells in layer.attributes.items()}
    telling = [name for name, cells in values.items() if len(set(cells)) > 1 and cells[0]]
    if not telling:
        return ""
    name = max(telling, key=lambda name: ("name" in name.lower(), len(set(values[name]))))
    key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else shown(name)
    return (
        f"where = {{ {key} = {shown(values[name][0])} }}. Its values are "
        f"{listed(dict.fromkeys(values[name]), 8)}"
    )


def simple_parts(geometry: Any) -> list[Any]:
    """The single points, lines and polygons in any geometry, without heights."""
    return [shapely.force_2d(part) for part in _parts(geometry)]


def _parts(geometry: Any) -> list[Any]:
    if geometry is None or geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    return [geometry]


def polygonal(geometry: Any) -> Area:
    """The areas in the result of an overlay, which may also hold lines and points."""
    if isinstance(geometry, Polygon):
        return geometry
    parts = [part for part in simple_parts(geometry) if isinstance(part, Polygon)]
    return parts[0] if len(parts) == 1 else MultiPolygon(parts) if parts else Polygon()


def repaired(polygon: Polygon, source: str, notes: Notes) -> Area:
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
