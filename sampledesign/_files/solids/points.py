"""Points with an elevation, from a table or a layer: pads, and the ground."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import listed, shown
from ..coordinates import find_axes, read_coordinates
from ..layer import CrsClaim, Layer
from ..layer_reading import read_layer
from ..notes import Notes
from ..opening import check_file
from ..rasters import is_raster, read_raster
from ..roles import find
from ..selection import chosen, selected
from ..table import Request, Table
from ..table_body import body, with_numbers
from ..table_reading import read_table
from ..unread_formats import refuse_unread
from .faces import SUFFIXES, read_faces
from .mending import welded

_NO_FACES = np.empty((0, 3), np.int64)


@dataclass(frozen=True, eq=False)
class PointSet:
    source: str
    points: Floats
    """z is NaN where the file gives none."""
    ids: tuple[str, ...] = ()
    faces: Integers = field(default_factory=lambda: _NO_FACES)
    claim: CrsClaim = field(default_factory=CrsClaim)
    files: tuple[Path, ...] = ()


def read_surface(origin: Path | Table, request: Request, notes: Notes) -> PointSet:
    """From faces, a raster, contours or points. Every point has an elevation."""
    found = None if isinstance(origin, Table) else _mesh_or_raster(origin, request.layer, notes)
    found = found or read_points(origin, request, notes, "")
    known = np.isfinite(found.points[:, 2])
    if not known.any():
        raise InputError(
            f"{found.source} gives no elevations. Name their column or attribute, as in "
            f"{request.naming('z', '...')}, or export it in three dimensions."
        )
    if known.all():
        return found
    notes.append(f"{found.source}: left out {(~known).sum():,} of its points, with no elevation.")
    return replace(found, points=found.points[known], ids=())


def _mesh_or_raster(path: Path, layer: str | None, notes: Notes) -> PointSet | None:
    if path.suffix.lower() == ".gdb":
        return None
    check_file(path)
    if path.suffix.lower() in SUFFIXES:
        found = read_faces(path, layer, notes)
        if len(layers := list(dict.fromkeys(found.layers))) > 1 and layer is None:
            raise InputError(
                f"{path.name} has faces on the layers {listed(layers)}: choose the ground's, as in "
                f"{{ file = {shown(path.name)}, layer = {shown(layers[0])} }}."
            )
        read = PointSet(path.name, found.vertices, (), _NO_FACES, CrsClaim(unit=found.unit))
        if len(found.faces):
            mesh = welded(found.vertices, found.faces)
            read = replace(read, points=mesh.vertices, faces=mesh.faces)
        is_contours = path.suffix.lower() == ".dxf" and not len(found.faces)
        return None if is_contours else replace(read, files=(path, *found.beside))
    refuse_unread(path)
    if not is_raster(path):
        return None
    raster = read_raster(path, notes)
    heights = raster.values[0, ::-1]
    rows, columns = np.nonzero(np.isfinite(heights))
    level = raster.corner + (np.column_stack([columns, rows]) + 0.5) * raster.size
    points = np.column_stack([level, heights[rows, columns]])
    return PointSet(path.name, points, claim=raster.claim, files=raster.files)


def read_points(
    origin: Path | Table, request: Request, notes: Notes, wanted: str = "Point"
) -> PointSet:
    """With `wanted` empty, the vertices of lines count too."""
    if isinstance(origin, Path) and (layer := read_layer(origin, request.layer, wanted, notes)):
        return _of_layer(layer, request, notes, wanted)
    table = read_table(origin, request, notes)
    if list(table.columns) == ["1", "2", "3"]:  # An XYZ file has no header.
        table = replace(table, request=replace(request, columns={"z": 3, **request.columns}))
    axes = find_axes(table)
    table = chosen(body(table, with_numbers(table, axes.columns)))
    level, placed = read_coordinates(table, axes)
    heights, unit = elevations(table)
    points, ids = np.column_stack([level, heights])[placed], _ids(table, np.flatnonzero(placed))
    claim = replace(axes.claim(table), z_unit=unit)
    return PointSet(table.source, points, ids, claim=claim, files=table.files)


def elevations(table: Table) -> tuple[Floats, str]:
    """With the unit that they declare."""
    column = find(table, "z")
    return table.quantities(column), "" if column is None else table.length_unit(column)


def _ids(table: Table, rows: Integers) -> tuple[str, ...]:
    column = find(table, "id", "pad", "id")
    return tuple(
        ("" if column is None else table.rows[row][column]) or str(row + 1) for row in rows.tolist()
    )


def _of_layer(layer: Layer, request: Request, notes: Notes, wanted: str) -> PointSet:
    shapes, claim = np.array(layer.geometries, dtype=object), layer.claim
    if wanted:
        shapes[shapely.get_dimensions(shapes) != 0] = None
    if request.where:
        shapes[~selected(layer.attributes, request.where, layer.source)] = None
    points, feature = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if not len(points):
        raise InputError(f"{layer.source} holds no points: name a point layer or a table.")
    rows = list(zip(*layer.attributes.values(), strict=True)) or [()] * len(shapes)
    lines, is_named = range(1, len(rows) + 1), "z" in request.columns
    table = Table(layer.source, [*layer.attributes], rows, lines, "feature", ".").asked(
        request, notes
    )
    # A flat drawing has every z at zero, which is no elevation.
    flat = ~np.isfinite(points[:, 2]) | (not np.nan_to_num(points[:, 2]).any()) | is_named
    if flat.any():
        stated, unit = elevations(table)
        points[:, 2], claim = (
            np.where(flat, stated[feature], points[:, 2]),
            replace(claim, z_unit=unit),
        )
    if not is_named and not np.nan_to_num(points[:, 2]).any():
        points[:, 2] = np.nan
    ids = _ids(table, feature) if wanted else ()
    return PointSet(layer.source, points, ids, claim=claim, files=layer.files)
