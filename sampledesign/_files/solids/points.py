"""Points with an elevation, from a table or a layer: pads, and the ground."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import listed, shown
from ..columns import Column, find_column, find_coordinates, find_identifier, find_named
from ..coordinates import read_coordinates
from ..drillholes.headings import usual_columns
from ..layer import WGS84, CrsClaim, Layer
from ..layer_reading import read_layer
from ..numbers import Mark, missing_codes
from ..opening import check_file
from ..rasters import is_raster, read_raster
from ..selection import Selection, selected
from ..table import Table
from ..table_reading import read_table
from ..unread_formats import refuse_unread_in_space
from .faces import SUFFIXES, read_faces
from .welding import welded

_NO_FACES = np.empty((0, 3), np.int64)
_CONTOUR_NAMES = ("contour", "contours", "isoline", "cota", "curva")


@dataclass(frozen=True)
class Choices:
    """What a scenario says of how to read a file."""

    x: Column | None = None
    y: Column | None = None
    z: Column | None = None
    id: Column | None = None
    layer: str | None = None
    sheet: Column | None = None
    decimal: Mark | None = None
    where: Selection | None = None


@dataclass(frozen=True, eq=False)
class PointSet:
    source: str
    points: Floats
    """z is NaN where the file gives none."""
    ids: tuple[str, ...] = ()
    faces: Integers = field(default_factory=lambda: _NO_FACES)
    claim: CrsClaim = field(default_factory=CrsClaim)
    files: tuple[Path, ...] = ()


def read_surface(path: Path, choices: Choices, notes: list[str]) -> PointSet:
    """From faces, a raster, contours or points. Every point has an elevation."""
    found = _read_mesh_or_raster(path, choices, notes) or read_points(path, choices, notes, "")
    known = np.isfinite(found.points[:, 2])
    if not known.any():
        raise InputError(
            f"{found.source} gives no elevations. Name their column or attribute, as in "
            f'{{ file = {shown(path.name)}, z = "..." }}, or export it in three dimensions.'
        )
    if known.all():
        return found
    notes.append(f"{found.source}: left out {(~known).sum():,} of its points, with no elevation.")
    return PointSet(found.source, found.points[known], claim=found.claim, files=found.files)


def _read_mesh_or_raster(path: Path, choices: Choices, notes: list[str]) -> PointSet | None:
    if path.suffix.lower() == ".gdb":
        return None
    check_file(path)
    if path.suffix.lower() in SUFFIXES:
        own: list[str] = []
        found = read_faces(path, choices.layer, own)
        if len(layers := list(dict.fromkeys(found.layers))) > 1 and choices.layer is None:
            raise InputError(
                f"{path.name} has faces on the layers {listed(layers)}: choose the ground's, as in "
                f"{{ file = {shown(path.name)}, layer = {shown(layers[0])} }}."
            )
        if path.suffix.lower() == ".dxf" and not len(found.faces):
            return None
        notes += own
        if not len(found.faces):
            return PointSet(path.name, found.vertices, files=(path,))
        mesh = welded(found.vertices, found.faces)
        return PointSet(path.name, mesh.vertices, faces=mesh.faces, files=(path,))
    if path.suffix.lower() != ".str":
        refuse_unread_in_space(path)
    if not is_raster(path):
        return None
    raster = read_raster(path, notes)
    heights = raster.values[0, ::-1]
    rows, columns = np.nonzero(np.isfinite(heights))
    level = raster.corner + (np.column_stack([columns, rows]) + 0.5) * raster.size
    points = np.column_stack([level, heights[rows, columns]])
    return PointSet(path.name, points, claim=raster.claim, files=raster.files)


def read_points(path: Path, choices: Choices, notes: list[str], wanted: str = "Point") -> PointSet:
    """With `wanted` empty, the vertices of lines count too."""
    layer = read_layer(path, choices.layer, wanted, notes)
    if layer is not None:
        return _of_layer(layer, choices, wanted)
    named = [name for name in (choices.x, choices.y, choices.z) if name is not None]
    table = read_table(path, notes, wanted=named, sheet=choices.sheet, decimal=choices.decimal)
    return points_of_table(table, choices, notes, (path,))


def points_of_table(
    table: Table, choices: Choices, notes: list[str], files: tuple[Path, ...] = ()
) -> PointSet:
    names, source = table.columns, table.source
    x, y, z = choices.x, choices.y, choices.z
    if list(names) == ["1", "2", "3"]:  # An XYZ file has no header.
        x, y, z = x or 1, y or 2, z or 3
    pair = find_coordinates(names, source, x, y)
    if choices.where:
        attributes = {name: table.cells(column) for column, name in enumerate(names)}
        table = table.only(np.flatnonzero(selected(attributes, choices.where, source)).tolist())
    level, placed = read_coordinates(table, pair, (), notes)
    points = np.column_stack([level, elevations(table, z, notes)])
    claim = CrsClaim(WGS84, "convention") if pair.in_degrees else CrsClaim()
    ids = _ids(table, choices.id, np.flatnonzero(placed))
    return PointSet(source, points[placed], ids, claim=claim, files=files)


def elevation_column(table: Table, z: Column | None) -> int | None:
    if z is not None:
        return find_column(table.columns, z, "z", table.source)
    fitting = usual_columns(table.columns, "z")
    if len(fitting) > 1:
        names = [table.columns[column] for column in fitting]
        raise InputError(
            f"{table.source} has several columns that could be the elevation ({listed(names)}): "
            f"choose, as in z = {shown(names[0])}."
        )
    return fitting[0] if fitting else find_named(table.columns, _CONTOUR_NAMES)


def elevations(table: Table, z: Column | None, notes: list[str]) -> Floats:
    if (column := elevation_column(table, z)) is None:
        return np.full(len(table.rows), np.nan)
    heights, unreadable = table.numbers(column, notes)
    if unreadable:
        raise InputError(
            f"{table.where(unreadable[0])}: {shown(table.rows[unreadable[0]][column])} is not an "
            "elevation. Write a plain number, or leave the cell empty."
        )
    return np.where(missing_codes(heights), np.nan, heights)


def _ids(table: Table, id: Column | None, rows: Integers) -> tuple[str, ...]:
    names = table.columns
    if id is not None:
        column: int | None = find_column(names, id, "id", table.source)
    elif (column := find_named(names, ("pad", "padid", "padname", "platform"))) is None:
        column = find_identifier(names)
    return tuple(
        ("" if column is None else table.rows[row][column]) or str(row + 1) for row in rows.tolist()
    )


def _of_layer(layer: Layer, choices: Choices, wanted: str) -> PointSet:
    shapes = np.array(layer.geometries, dtype=object)
    if wanted:
        shapes[shapely.get_dimensions(shapes) != 0] = None
    if choices.where:
        shapes[~selected(layer.attributes, choices.where, layer.source)] = None
    points, feature = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if not len(points):
        raise InputError(f"{layer.source} holds no points: name a point layer or a table.")
    rows = list(zip(*layer.attributes.values(), strict=True)) or [()] * len(shapes)
    table = Table(
        layer.source, list(layer.attributes), rows, range(1, len(rows) + 1), "feature", "."
    )
    # A flat drawing has every z at zero, which is no elevation.
    flat = ~np.isfinite(points[:, 2]) | (not np.nan_to_num(points[:, 2]).any())
    if choices.z is not None or flat.any():
        stated = elevations(table, choices.z, [])[feature]
        points[:, 2] = np.where(flat | (choices.z is not None), stated, points[:, 2])
    if choices.z is None and not np.nan_to_num(points[:, 2]).any():
        points[:, 2] = np.nan
    ids = _ids(table, choices.id, feature) if wanted else ()
    return PointSet(layer.source, points, ids, claim=layer.claim, files=layer.files)
