"""One CAD entity as a shapely geometry with heights, in the coordinates of its block."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf.lldxf import const
from ezdxf.math import Vec3
from ezdxf.render.mesh import MeshBuilder

from .._arrays import Floats
from .limits import MAX_COORDINATE
from .rings import nesting, with_cut_outs

LINES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX", "MLINE"}
AREAS = {"HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE", "MESH"}
_CHORD = 1e-4
"""How far a chord may stand off its curve, as a fraction of the entity's size."""
_ROUNDING = 1e-8
_SPLINE_POINTS, _POINTS_PER_SPAN = 256, 8


def shape_of(entity: Any) -> Any:
    """A point, a line or an area. A line that is closed ends where it began."""
    kind = entity.dxftype()
    if kind == "POINT":
        return shapely.Point(_array([entity.dxf.location])[0])
    if kind in ("HATCH", "MPOLYGON"):
        return _hatched(entity)
    if kind == "MESH":
        return _seen_from_above(MeshBuilder.from_mesh(entity).faces_as_vertices())
    if kind in AREAS:
        return _seen_from_above([entity.wcs_vertices()])
    if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        return _seen_from_above(MeshBuilder.from_polyface(entity).faces_as_vertices())
    points = _line(entity, kind)
    return shapely.LineString(points) if len(points) > 1 else None


def _line(entity: Any, kind: str) -> Floats:
    if kind == "LINE":
        return _array([entity.dxf.start, entity.dxf.end])
    if kind == "MLINE":
        places = entity.get_locations()
        return _array(places + places[: int(entity.is_closed)])
    if kind in ("SPLINE", "HELIX"):
        return _spline(entity)
    if kind == "LWPOLYLINE" and not entity.has_arc:
        points = _array(entity.vertices_in_wcs())
        return np.vstack([points, points[: int(entity.closed)]])
    if kind == "POLYLINE":
        # A smoothed polyline also stores the frame that it was fitted to.
        frame = const.VTX_SPLINE_FRAME_CONTROL_POINT
        drawn = [vertex for vertex in entity.vertices if not vertex.dxf.flags & frame]
        entity.vertices[:] = drawn or entity.vertices
    return _flattened(paths.make_path(entity, segments=8 if kind in ("CIRCLE", "ELLIPSE") else 1))


def _spline(entity: Any) -> Floats:
    if entity.closed and not len(entity.control_points):
        from scipy.interpolate import CubicSpline

        through = _array([*entity.fit_points, entity.fit_points[0]])
        through = through[np.r_[True, np.diff(through, axis=0).any(axis=1)]]
        knots = np.r_[0, np.linalg.norm(np.diff(through, axis=0), axis=1).cumsum()]
        return _array(CubicSpline(knots, through, bc_type="periodic")(_between(knots)))
    curve = entity.construction_tool()
    knots = np.unique(curve.knots()[curve.degree : curve.count + 1])
    return _array(curve.points((knots if curve.degree == 1 else _between(knots)).tolist()))


def _between(knots: Floats) -> Floats:
    """Even steps within each span, so that a corner at a knot is kept."""
    spans = len(knots) - 1
    steps = spans * max(_POINTS_PER_SPAN, _SPLINE_POINTS // spans)
    return np.asarray(np.interp(np.linspace(0, spans, steps + 1), np.arange(spans + 1), knots))


def _hatched(entity: Any) -> Any:
    """The filled ground. The gaps that a hatch leaves around lettering are part of it."""
    offset = entity.dxf.offset_vector if entity.dxftype() == "MPOLYGON" else (0, 0, 0)
    loops = (
        _flattened(loop)
        for boundary in entity.paths
        if not boundary.path_type_flags & const.BOUNDARY_PATH_TEXTBOX
        for loop in paths.from_hatch_boundary_path(
            boundary, entity.ocs(), entity.dxf.elevation.z, Vec3(offset)
        ).sub_paths()
    )
    rings, outer, inner = nesting([_filled(loop) for loop in loops if len(loop) > 2])
    # The styles: alternate islands, the outermost ground only, and no islands.
    deepest = {1: 1, 2: 0}.get(entity.dxf.hatch_style if entity.dxftype() == "HATCH" else 0)
    return shapely.GeometryCollection(with_cut_outs(rings, outer, inner, deepest))


def _filled(loop: Floats) -> shapely.Polygon:
    """An arc's end misses the next edge by a rounding error, which would count as a crossing."""
    steps = np.abs(loop - np.roll(loop, 1, axis=0)).max(axis=1)
    distinct = loop[steps > _ROUNDING * np.ptp(loop, axis=0).max()]
    return shapely.Polygon(distinct if len(distinct) > 2 else loop)


def _seen_from_above(faces: Iterable[Iterable[Any]]) -> Any:
    corners = (_array(face)[:, :2] for face in faces)
    areas = [shapely.Polygon(face) for face in corners if len(face) > 2]
    return shapely.union_all(shapely.make_valid(areas, method="structure", keep_collapsed=False))


def _flattened(path: paths.Path) -> Floats:
    frame = _array(path.control_vertices())
    if not path.has_curves:
        return frame
    rounding = 100 * np.spacing(np.abs(frame).max())
    return _array(path.flattening(_CHORD * np.ptp(frame, axis=0).max() + rounding))


def _array(points: Iterable[Any]) -> Floats:
    array = np.array([tuple(point) for point in points], dtype=float).reshape(-1, 3)
    if not (np.abs(array) < MAX_COORDINATE).all():
        raise ValueError("a coordinate is out of range")
    return array
