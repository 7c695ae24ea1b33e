"""Grids at the least distance, with a row on each edge of the ground.

Where a width is a whole number of least distances, the last row fits with nothing to spare. No
search would hit on that, so these grids are offered beside what it finds.
"""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from .._arrays import Floats
from .._geometry.packing import close_pairs
from .._model.layout import Grid, Layout
from .grid_shapes import SHAPES
from .request import Layouts, Request

_TIGHT = 0.01  # of the distance: with more to spare, a search finds the last row
_WORTH_TRYING = 4  # times the samples asked for: a grid with more nodes is not wanted
_ROW_COUNTS_TRIED = 3


def edge_to_edge(pattern: str, request: Request) -> list[Layouts]:
    region, first = request.region, request.region.members[0]
    distance, step = region.min_distance, region.spacing_step
    if not distance or first.rules is None or first.candidates is not None:
        return []
    if region.ground_area > _WORTH_TRYING * request.most * distance**2:
        return []
    shapes = SHAPES if pattern == "free" else [pattern] * (pattern in SHAPES)
    spacing = math.ceil(distance / step - 1e-9) * step if step and pattern != "free" else distance
    corners = shapely.get_coordinates([first.rules.outlines[m.index] for m in region.members])
    angles = np.arctan2(*region.directions.T[::-1]) % (np.pi / 2)
    angles = angles[np.unique(angles.round(9), return_index=True)[1]]
    return [
        _layouts(request, basis @ axes, origin @ axes, corners, is_grid=pattern != "free")
        for angle in [*angles, *(angles + np.pi / 2)]
        for axes in [_turn(angle)]
        for shape in shapes
        for basis, origin in _lattices(request, shape, spacing, corners @ axes.T)
    ]


def _turn(angle: float) -> Floats:
    """Rounded, so that a row along x or y stands on its edge to the last digit."""
    cosine, sine = (0.0 if abs(each) < 1e-12 else each for each in (np.cos(angle), np.sin(angle)))
    return np.array([[cosine, sine], [-sine, cosine]])


def _lattices(
    request: Request, shape: str, spacing: float, corners: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Each basis and origin, with lines that run from edge to edge along the first axis."""
    (start, bottom), (width, height) = corners.min(axis=0), np.ptp(corners, axis=0)
    if (spare := (width / spacing + 1e-9) % 1) > _TIGHT:
        return
    rise, shear = SHAPES[shape]
    between = spacing * (rise or 1.0)
    most = int(height / between + 1e-9) + 1
    counts = [most]
    if not rise and not request.region.spacing_step:
        fill = request.region.ground_area / (width * height)
        wanted = min(int(request.most / fill / (width / spacing + 1)) + 1, most)
        counts = list(range(wanted, max(wanted - _ROW_COUNTS_TRIED, 0), -1))
    for lines in counts:
        gap = between if lines == most else max(between, height / lines)
        origin = [
            start + (spare > 1e-8) * spare * spacing / 2,
            bottom + (height - gap * (lines - 1)) / 2,
        ]
        yield np.array([[spacing, 0], [shear * spacing, gap]]), np.array(origin)


def _layouts(
    request: Request, basis: Floats, origin: Floats, corners: Floats, *, is_grid: bool
) -> Layouts:
    region, rules = request.region, request.region.members[0].rules
    assert rules is not None
    places = (corners - origin) @ np.linalg.inv(basis)
    low, high = np.floor(places.min(axis=0)), np.ceil(places.max(axis=0)) + 1
    nodes = origin + np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1).T @ basis
    zones = rules.zones_of(nodes)
    zones[close_pairs(nodes, region.min_distance, request.obstacles)[:, 0]] = -1
    kept = np.flatnonzero(np.isin(zones, [member.index for member in region.members]))
    if not is_grid:  # Free holes may leave out the corners.
        kept = kept[np.argsort(np.hypot(*(nodes[kept] - region.centre).T))[: request.most]]
    grid = Grid(basis, origin, np.eye(2)) if is_grid else None
    own = [nodes[kept[zones[kept] == member.index]] for member in region.members]
    return tuple(Layout(points, grid if len(points) else None) for points in own)
