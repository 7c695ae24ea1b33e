"""Nodes on a regular grid over a site."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.edges import Area
from .map import Map

NODES_PER_SAMPLE = 16
"""With fewer, a design can flatter its map by standing on the nodes."""
_USUAL_NODES, _MOST_FOR_DETAIL, _MOST_REFINED = 2500, 20_000, 250_000
_ACROSS_THE_SITE, _ACROSS_THE_RANGE = 5, 3  # nodes
_BATCH = 500_000  # nodes tried at a time, to bound the memory on a thin slanting site


def usual_cell(domain: Area, reach: float) -> float:
    """Fine enough for the site's shape, and for a variogram of this range."""
    width = 2 * domain.area / domain.length
    detail = min(width / _ACROSS_THE_SITE, reach / _ACROSS_THE_RANGE)
    usual, finest = (math.sqrt(domain.area / count) for count in (_USUAL_NODES, _MOST_FOR_DETAIL))
    return float(f"{min(usual, max(detail, finest)):.2g}")


def grid_nodes(zones: Sequence[Area], cell: tuple[float, float]) -> tuple[Floats, Integers]:
    """The centres of the cells that lie in a zone, row by row, and that zone.

    The grid is centred on the site, so cells that fit it exactly fill it.
    """
    low, high = np.reshape(shapely.total_bounds(zones), (2, 2))
    counts = np.maximum(np.ceil((high - low) / cell - 1e-9), 1).astype(np.int64)
    first = (low + high - (counts - 1) * cell) / 2
    found = []
    for index in reversed(range(len(zones))):
        corners = (np.reshape(zones[index].bounds, (2, 2)) - first) / cell
        columns, rows = (
            np.arange(math.ceil(a - 1e-9), math.floor(b + 1e-9) + 1) for a, b in corners.T
        )
        for some in np.array_split(rows, len(rows) * len(columns) // _BATCH + 1):
            i, j = (each.ravel() for each in np.meshgrid(columns, some))
            inside = shapely.intersects_xy(
                zones[index], first[0] + i * cell[0], first[1] + j * cell[1]
            )
            found.append(np.column_stack([j * counts[0] + i, np.full(len(i), index)])[inside])
    # A node on a border goes to the first zone, as a sample does.
    keys, owners = np.vstack(found)[::-1].T
    keys, once = np.unique(keys, return_index=True)
    return first + np.column_stack([keys % counts[0], keys // counts[0]]) * cell, owners[once]


def with_every_zone(
    nodes: Floats, owners: Integers, zones: Sequence[Area]
) -> tuple[Floats, Integers]:
    """A zone that no node falls in gets one of its own, at the end."""
    bare = np.setdiff1d(np.arange(len(zones)), owners)
    added = shapely.get_coordinates(shapely.point_on_surface([zones[zone] for zone in bare]))
    return np.vstack([nodes, added]), np.append(owners, bare)


def refined(map_: Map, zones: Sequence[Area], samples: float) -> Map:
    """A default grid, halved until it has enough nodes for this many samples."""
    halvings, count = 0, len(map_.nodes)
    while map_.is_automatic and count < NODES_PER_SAMPLE * samples and 4 * count <= _MOST_REFINED:
        halvings, count = halvings + 1, 4 * count
    if not halvings:
        return map_
    width, height = map_.cell or [math.sqrt(sum(zone.area for zone in zones) / len(map_.nodes))] * 2
    if map_.is_of_cells:
        # Projected cells fit the site only roughly. An odd row would put nodes on their centres.
        extent = np.ptp(np.reshape(shapely.total_bounds(zones), (2, 2)), axis=0)
        width, height = (extent / np.maximum(np.round(extent / (width, height)), 1)).tolist()
    cell = width / 2**halvings, height / 2**halvings
    nodes, owners = with_every_zone(*grid_nodes(zones, cell), zones)
    return replace(map_, nodes=nodes, node_zones=owners, cell=cell)
