"""From what a user hands to the toolkit, to checked supports."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._files.coordinates import north_comes_first
from .._geometry.box import Box
from .._geometry.overlap import shared_by_parts
from .._geometry.supports import (
    Bodies,
    Lines,
    Patch,
    Points,
    Support,
    bounds_of,
    in_plan,
    segments_of,
)

SupportLike: TypeAlias = Any
"""A `Box`, a shapely geometry, coordinates shaped (n, 2) or (n, 3), or a list of such parts."""

Samples = Floats | list[Support]
"""Point samples shaped (n, 3), or a support for each sample."""

_KINDS = ("points", "lines", "surfaces", "volumes")
_LARGEST_COORDINATE = 1e100  # its cube is still finite
_FLATNESS = 1e-6  # of a polygon's size; vertices this near a plane are on it
_SLIVER = 1e-9  # of the whole; a smaller overlap is rounding
_THIN = 1e-2  # a rectangle's short side over its long one


class Reader:
    """Reads the supports of one question, and notices when only some of them have heights."""

    def __init__(self) -> None:
        self._without_z: str | None = None
        self._off_zero: str | None = None

    def support(self, key: str, given: SupportLike) -> Support:
        """One support: the union of all the parts given."""
        parts = list(self._parts(key, given))
        if not parts:
            raise InputError(f"{key} is empty: give a Box, a shapely geometry or coordinates.")
        support = _united(key, parts)
        self._note_heights(key, support.bounds)
        return support

    def samples(self, key: str, given: SupportLike) -> Samples:
        """Several samples: each entry of a list, or each part of a geometry, is one."""
        coordinates = self._coordinates(key, given)
        if coordinates is not None and len(coordinates):
            self._note_heights(key, bounds_of(coordinates))
            return coordinates
        if isinstance(given, shapely.Geometry):
            given = [] if given.is_empty else shapely.get_parts(given)
        entries = [given] if isinstance(given, Box) else _entries(key, given)
        if not entries:
            raise InputError(f"{key} is empty: give at least one sample.")
        supports = [self.support(f"{key}[{index}]", entry) for index, entry in enumerate(entries)]
        points = [one.coordinates for one in supports if isinstance(one, Points)]
        if len(points) == len(supports) == sum(map(len, points)):
            return np.concatenate(points)
        return supports

    def warn_of_missing_heights(self) -> None:
        if self._without_z and self._off_zero:
            warnings.warn(
                f"{self._without_z} has no z and is taken at z = 0, which {self._off_zero} does "
                "not reach. Give z to both, or drop it with shapely.force_2d.",
                stacklevel=4,
            )

    def _note_heights(self, key: str, bounds: Floats) -> None:
        if not bounds[0, 2] <= 0 <= bounds[1, 2]:
            self._off_zero = key

    def _parts(self, key: str, given: SupportLike) -> Iterator[Support]:
        coordinates = self._coordinates(key, given)
        if coordinates is not None:
            if len(coordinates):
                yield Points(coordinates)
        elif isinstance(given, Box):
            yield _of_box(given)
        elif isinstance(given, shapely.Geometry):
            yield from self._of_geometry(key, given)
        else:
            for entry in _entries(key, given):
                yield from self._parts(key, entry)

    def _coordinates(self, key: str, given: SupportLike) -> Floats | None:
        """The points, when what is given is nothing but points."""
        if isinstance(given, shapely.Point | shapely.MultiPoint):
            given = shapely.get_coordinates(given, include_z=given.has_z)
        elif isinstance(given, Box | shapely.Geometry | str | Real) or given is None:
            return None
        try:
            array = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            return None
        if array.size == 0:
            return np.empty((0, 3))
        if array.ndim not in (1, 2) or array.shape[-1] not in (2, 3):
            raise InputError(
                f"{key} is shaped {array.shape}: give points shaped (n, 2) or (n, 3), "
                "and lines or polygons as shapely geometries."
            )
        if north_comes_first(names := [str(name) for name in getattr(given, "columns", ())]):
            raise InputError(
                f"{key} has the column {names[0]!r} before {names[1]!r}, and columns are read in "
                "order: put x, or the easting, first."
            )
        array = _checked(key, np.atleast_2d(array))
        if array.shape[1] == 3:
            return array
        self._without_z = key
        return np.column_stack([array, np.zeros(len(array))])

    def _of_geometry(self, key: str, geometry: shapely.Geometry) -> Iterator[Support]:
        if geometry.is_empty:
            return
        if isinstance(geometry, shapely.GeometryCollection):
            for part in geometry.geoms:
                yield from self._parts(key, part)
            return
        vertices = _checked(key, shapely.get_coordinates(geometry, include_z=geometry.has_z))
        if not geometry.has_z:
            self._without_z = key
        if isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
            yield Bodies(tuple(_patches(key, geometry, vertices)))
            return
        segments = segments_of(shapely.get_parts(shapely.force_3d(geometry)), with_z=True)
        if not len(segments):
            raise InputError(f"{key} is a line of no length: give a point instead.")
        yield Lines(segments)


def read_supports(**given: SupportLike) -> list[Support]:
    """The supports of one question, by the names that its messages should use."""
    reader = Reader()
    supports = [reader.support(key, value) for key, value in given.items()]
    reader.warn_of_missing_heights()
    return supports


def _entries(key: str, given: object) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"{key} holds {given!r:.60}: give a Box, a shapely geometry, coordinates shaped "
            "(n, 2) or (n, 3), or a list of these."
        )
    return list(given)


def _checked(key: str, coordinates: Floats) -> Floats:
    usable = np.abs(coordinates) < _LARGEST_COORDINATE
    if not usable.all():
        row = int(np.flatnonzero(~usable.all(axis=1))[0])
        raise InputError(
            f"{key} has the point {tuple(coordinates[row].tolist())} at position {row}: "
            "give finite coordinates."
        )
    return coordinates


def _of_box(box: Box) -> Support:
    if box.dimension >= 2:
        return Bodies((box,))
    ends = box._bounds
    return Lines(ends[None]) if (ends[0] != ends[1]).any() else Points(ends[:1])


def _patches(key: str, geometry: shapely.Geometry, vertices: Floats) -> Iterator[Patch]:
    if vertices.shape[1] == 2 or np.ptp(vertices[:, 2]) == 0:
        height = float(vertices[0, 2]) if geometry.has_z else 0.0
        flat = shapely.force_2d(geometry) if geometry.has_z else geometry
        if flat.is_valid:
            yield Patch.level(flat, height)
            return
        # Parts that only share an edge make a multipolygon invalid, but are a sound union.
        for part in shapely.get_parts(flat):
            yield Patch.level(_valid(key, part), height)
    elif isinstance(geometry, shapely.MultiPolygon):
        for part in geometry.geoms:
            yield from _patches(key, part, shapely.get_coordinates(part, include_z=True))
    else:
        yield _inclined(key, geometry, vertices)


def _inclined(key: str, polygon: shapely.Polygon, vertices: Floats) -> Patch:
    origin = vertices.mean(axis=0)
    _, spreads, axes = np.linalg.svd(vertices - origin, full_matrices=False)
    if spreads[1] < 1e-14 * np.abs(vertices).max():
        raise InputError(f"{key} is a polygon with no area: give a line instead.")
    warp = np.abs((vertices - origin) @ axes[2]).max()
    if warp > _FLATNESS * np.ptp(vertices, axis=0).max():
        raise InputError(
            f"{key} is a polygon that is not flat: its vertices lie up to {warp:.3g} off their "
            "plane. Cut it into triangles, or drop its z with shapely.force_2d."
        )
    rings = [
        (np.array(ring.coords) - origin) @ axes[:2].T
        for ring in (polygon.exterior, *polygon.interiors)
    ]
    return Patch(_valid(key, shapely.Polygon(rings[0], rings[1:])), origin, axes[:2])


def _valid(key: str, polygon: shapely.Polygon) -> shapely.Polygon:
    if not polygon.is_valid:
        raise InputError(
            f"{key} is not a valid polygon ({shapely.is_valid_reason(polygon)}): "
            "redraw it, or repair it with shapely.make_valid."
        )
    return polygon


def _united(key: str, parts: list[Support]) -> Support:
    dimensions = sorted({part.dimension for part in parts})
    if len(dimensions) > 1:
        raise InputError(
            f"{key} mixes {' and '.join(_KINDS[entry] for entry in dimensions)}, which have no "
            "common measure to weigh them by: give parts of one kind."
        )
    if points := [part.coordinates for part in parts if isinstance(part, Points)]:
        return Points(np.concatenate(points))
    if lines := [part.segments for part in parts if isinstance(part, Lines)]:
        return Lines(np.concatenate(lines))
    bodies = [body for part in parts if isinstance(part, Bodies) for body in part.parts]
    return Bodies(tuple(bodies) if len(bodies) == 1 else _separate(key, bodies))


def _separate(key: str, bodies: list[Patch | Box]) -> tuple[Patch | Box, ...]:
    """The same ground with each level's polygons merged, so long as no two parts overlap."""
    levels: defaultdict[float, list[shapely.Geometry]] = defaultdict(list)
    parts: list[Patch | Box] = []
    for body in bodies:
        low, high = body._bounds[:, 2]
        if low == high and not (isinstance(body, Box) and _is_thin(body)):
            levels[low].append(in_plan(body))
        else:
            parts.append(body)
    overlap = 0.0
    for height, polygons in levels.items():
        parts.append(Patch.level(shapely.union_all(polygons), height))
        overlap += shapely.area(polygons).sum() - parts[-1].measure
    overlap += sum(shared_by_parts(one, other) for one, other in combinations(parts, 2))
    if overlap > _SLIVER * sum(part.measure for part in parts):
        raise InputError(
            f"{key} has parts that overlap by {overlap:.6g}: give separate parts, "
            "or merge polygons with shapely.union_all."
        )
    return tuple(parts)


def _is_thin(box: Box) -> bool:
    """Whether a sum over the sides of a rectangle would cancel too many digits."""
    sides = box._sides[box._sides > 0]
    return bool(sides.min() < _THIN * sides.max())
