"""The nodes as a GeoTIFF, in the system in which they form a grid. Nothing is resampled."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._files.cell_lattice import lattice_of
from ..._files.crs import full_turn, transform
from ..._files.layer import WGS84
from ..._model.records import CoordinateFrame
from ..._parallel.settings import warnings_ignored
from ..._results.maps import NodeMap
from .table import Names, NodeTable

NO_DATA = -9999.0
_MOST_CELLS = 200_000_000
"""Empty ones included. They take no memory, but each tile has to be listed."""
_TILE = 256
_EXACT, _MOST_MISFIT = 1e-6, 0.1


@dataclass(frozen=True, eq=False)
class NodeGrid:
    crs: str | None
    corner: Floats
    """The least x and the greatest y."""
    cell: Floats
    nodes: Integers
    """Those that have a cell."""
    places: Integers
    """The column and the row of each of them."""
    misfit: float
    """How far the nodes are from the centres of their cells at most, in cells."""


def grid_of(nodes: NodeMap, frame: CoordinateFrame) -> NodeGrid | None:
    """None for nodes that are not in rows and columns, on the plane or in degrees."""
    points, zones = np.column_stack([nodes.x, nodes.y]), np.array(nodes.zone)
    # A zone that no node fell in was given one in its middle, off the grid.
    alone = np.bincount(zones)[zones] == 1
    regular = np.arange(len(points)) if alone.all() else np.flatnonzero(~alone)
    grids = []
    # On a small site, cells of degrees nearly form a planar grid too, so the better fit is taken.
    for crs in dict.fromkeys([frame.crs, frame.crs and (frame.input_crs or WGS84)]):
        try:
            moved = _in_system(points, frame.crs, crs)
            if not np.isfinite(moved).all():
                continue
            cell = nodes.cell if crs == frame.crs else None
            cell = cell or lattice_of(moved[regular], "The map", []).size
        except InputError:
            continue
        if grid := _on_grid(moved, regular, crs, cell):
            if grid.misfit < _EXACT:
                return grid
            grids.append(grid)
    return min(grids, key=lambda grid: grid.misfit, default=None)


def _in_system(points: Floats, planar: str | None, crs: str | None) -> Floats:
    if planar is None or crs is None or crs == planar:
        return points
    moved, turn = transform(points, planar, crs), full_turn(crs)
    if np.ptp(moved[:, 0]) > turn / 2:  # It spans the 180th meridian.
        moved[:, 0] %= turn
    return moved


def _on_grid(
    points: Floats, regular: Integers, crs: str | None, size: tuple[float, float]
) -> NodeGrid | None:
    cell = np.array(size)
    steps = (points - points[regular[0]]) / cell
    places = np.round(steps).astype(np.int64)
    astray = np.abs(steps - places).max(axis=1)
    if (misfit := float(astray[regular].max())) > _MOST_MISFIT:
        return None
    origin = points[regular[0]] + cell * (steps - places)[regular].mean(axis=0)
    first, last = places.min(axis=0), places.max(axis=0)
    if np.prod(last - first + 1.0) > _MOST_CELLS:
        return None
    corner = origin + cell * (first[0] - 0.5, last[1] + 0.5)
    places = np.column_stack([places[:, 0] - first[0], last[1] - places[:, 1]])
    # Where two nodes share a cell, it goes to the one at its centre.
    by_fit = np.argsort(astray, kind="stable")
    keys = places[by_fit, 1] * (last[0] - first[0] + 1) + places[by_fit, 0]
    kept = by_fit[np.unique(keys, return_index=True)[1]]
    return NodeGrid(crs, corner, cell, kept, places[kept], misfit)


def geotiff_bytes(table: NodeTable, grid: NodeGrid) -> bytes:
    """A band for each field but the zone. Classes are numbered from 1, the strictest."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine
    from rasterio.windows import Window

    fields = {name: field for name, field in table.fields.items() if name != "zone"}
    values = np.array(
        [f.indices + 1 if isinstance(f, Names) else f for f in fields.values()], dtype=np.float32
    )[:, grid.nodes]
    values[np.isnan(values)] = NO_DATA
    width, height = (grid.places.max(axis=0) + 1).tolist()
    settings = {
        "driver": "GTiff",
        "width": width,
        "height": height,
        "count": len(fields),
        "dtype": "float32",
        "nodata": NO_DATA,
        "crs": grid.crs,
        "transform": Affine(grid.cell[0], 0, grid.corner[0], 0, -grid.cell[1], grid.corner[1]),
        "compress": "deflate",
        "tiled": True,
        "blockxsize": _TILE,
        "blockysize": _TILE,
    }
    tiles = (grid.places // _TILE) @ (1, width)
    order = np.argsort(tiles, kind="stable")
    # Cells of one unit from the origin are taken by rasterio for no position at all.
    with warnings_ignored("The given matrix is equal to"), MemoryFile() as memory:
        with memory.open(**settings) as raster:
            for band, (name, field) in enumerate(fields.items(), 1):
                raster.set_band_description(band, name)
                if isinstance(field, Names):
                    legend = {f"CLASS_{n}": text for n, text in enumerate(field.names, 1)}
                    raster.update_tags(band, **legend)
            for members in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
                left, top = (grid.places[members[0]] // _TILE * _TILE).tolist()
                across, down = min(_TILE, width - left), min(_TILE, height - top)
                tile = np.full((len(fields), down, across), NO_DATA, dtype=np.float32)
                columns, rows = (grid.places[members] - (left, top)).T
                tile[:, rows, columns] = values[:, members]
                raster.write(tile, window=Window(left, top, across, down))
        return bytes(memory.read())
