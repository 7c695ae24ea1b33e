"""The faces in a DXF drawing: 3DFACE, polyface and polygon meshes, and MESH."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import shown
from ..dxf import showing
from ..dxf_blocks import Blocks
from ..dxf_loading import believed_unit, opened_drawing
from ..layer import choose_layer
from ..notes import Notes

_BODIES = {"3DSOLID", "BODY", "SURFACE", "EXTRUDEDSURFACE", "LOFTEDSURFACE", "SWEPTSURFACE",
           "REVOLVEDSURFACE"}  # fmt: skip


def dxf_faces(
    path: Path, layer: str | None, notes: Notes
) -> tuple[Floats, list[list[int]], list[str], str]:
    """The vertices, the polygons among them, each polygon's layer, and the drawing's unit."""
    source = path.name
    vertices: list[Any] = []
    polygons: list[list[int]] = []
    layers: list[str] = []
    with opened_drawing(path) as (drawing, unit):
        blocks = Blocks(drawing, source, layer, symbols=False)
        found = list(blocks.entities())
        if layer is not None and not found:
            choose_layer(blocks.layers(), [], layer, source)
        meshes = {placed: _mesh_of(placed.entity) for placed in found}
        found = [p for p in found if meshes[p][1] or p.entity.dxftype() in _BODIES]
        found = showing(found, source, notes) if layer is None else found
        for placed in found:
            points, faces = meshes[placed]
            if any(not 0 <= corner < len(points) for face in faces for corner in face):
                raise ValueError("a face names a vertex that is not there")
            if faces and placed.matrix is not None:
                points = (np.array(points) @ placed.matrix[:3, :3] + placed.matrix[3, :3]).tolist()
            polygons += [[len(vertices) + corner for corner in face] for face in faces]
            layers += [placed.layer] * len(faces)
            vertices += points
    if bodies := [placed for placed in found if placed.entity.dxftype() in _BODIES]:
        raise InputError(
            f"{source}, layer {shown(bodies[0].layer)}, holds a {bodies[0].entity.dxftype()}, "
            "whose faces only CAD can work out: export it as STL, or name another layer."
        )
    corners = np.array(vertices, dtype=float).reshape(-1, 3)
    return corners, polygons, layers, believed_unit(unit, corners)


def _mesh_of(entity: Any) -> tuple[list[Any], list[list[int]]]:
    kind = entity.dxftype()
    if kind == "3DFACE":
        points = [vertex.xyz for vertex in entity.wcs_vertices()]
        return points, [list(range(len(points)))]
    if kind == "MESH":
        return [tuple(vertex) for vertex in entity.vertices], [list(face) for face in entity.faces]
    if kind == "POLYLINE" and entity.is_poly_face_mesh:
        points = [v.dxf.location.xyz for v in entity.vertices if not v.is_face_record]
        records = [v.dxf for v in entity.vertices if v.is_face_record]
        corners = [[record.get(f"vtx{n}", 0) for n in range(4)] for record in records]
        return points, [[abs(corner) - 1 for corner in face if corner] for face in corners]
    if kind == "POLYLINE" and entity.is_polygon_mesh:
        rows, columns = entity.dxf.m_count, entity.dxf.n_count
        points = [vertex.dxf.location.xyz for vertex in entity.vertices]
        if rows * columns != len(points):
            raise ValueError("a polygon mesh lacks some vertices")
        steps = ((0, 0), (1, 0), (1, 1), (0, 1))
        return points, [
            [(row + i) % rows * columns + (column + j) % columns for i, j in steps]
            for row in range(rows - (not entity.is_m_closed))
            for column in range(columns - (not entity.is_n_closed))
        ]
    return [], []
