"""The regular grid behind a list of cell centres, and the outline of a set of its cells."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._errors import InputError
from .._geometry.edges import Area
from .._messages import figure, place
from .limits import MAX_VERTICES, refuse_beyond

_ROUNDING = 0.1
"""Of a cell. A centre may lie this far off the grid, as 12.5 does when it is written as 13."""
_CENTRES_SAMPLED = 5000
_MOST_STEPS = 2**30
"""Along one axis, so that a row and a column make one 64-bit key."""


@dataclass(frozen=True, eq=False)
class Lattice:
    corner: tuple[float, float]
    """The south-west corner of column 0, row 0."""
    size: tuple[float, float]
    indices: Integers
    """Each cell's column and row, from 0."""

    def share_enclosed(self) -> float:
        """The share of cells with a neighbour on every side. An outline's corners have none."""
        return float((_neighbours(_distinct(_keys(*self.indices.T))) == 4).mean())

    def outlines(self, zones: list[Integers], source: str, *, meeting: bool) -> list[Area]:
        """The union of each zone's cells, with a vertex only where its edge turns.

        With `meeting`, also where another zone has one, so that no projection parts them.
        """
        cells = [self.indices[zone].T for zone in zones]
        edges = [_edges(columns, rows) for columns, rows in cells]
        turned = [_edges(rows, columns) for columns, rows in cells]
        refuse_beyond(MAX_VERTICES, 2 * sum(map(len, edges)), "corners", source, "Use fewer cells.")
        if meeting:
            edges, turned = _cut_at_each_others_ends(edges), _cut_at_each_others_ends(turned)
        return [
            self._area(np.vstack([east_west, north_south[:, :, ::-1]]), _keys(*own))
            for east_west, north_south, own in zip(edges, turned, cells, strict=True)
        ]

    def _area(self, edges: Integers, keys: Integers) -> Area:
        faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(edges)))
        inner = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.int64)
        filled = faces[np.isin(_keys(*inner.T), _distinct(keys), assume_unique=True)]
        whole = filled[0] if len(filled) == 1 else shapely.multipolygons(filled)
        return shapely.transform(whole, lambda steps: self.corner + steps * self.size)


def lattice_of(centres: Floats, source: str, notes: list[str]) -> Lattice:
    """The grid that the centres lie on, to within their rounding."""
    nearest = _usual_distance(centres)
    if nearest is None:
        raise InputError(
            f"{source} holds one centre, which does not show the size of a cell: give the site "
            "as a rectangle."
        )
    (x, dx, columns), (y, dy, rows) = (regular_axis(values, nearest) for values in centres.T)
    if not (dx and dy):
        dx = dy = dx or dy or nearest
        notes.append(f"{source} has one line of cells, so they were taken as square.")
    indices = np.column_stack([columns, rows])
    off_grid = np.abs((centres - (x, y)) / (dx, dy) - indices).max(axis=1)
    irregular = f"{source} is not a regular grid with rows that run east and columns that run north"
    remedy = "Give cells of one size, or draw the outline in a GIS and give it as file."
    if off_grid.max() > _ROUNDING or indices.max() >= _MOST_STEPS:
        raise InputError(
            f"{irregular}: {place(*centres[off_grid.argmax()])} is out of step. {remedy}"
        )
    keys = _distinct(_keys(columns, rows))
    if (_neighbours(keys) > 0).mean() < 0.5:
        # Staggered and turned grids, and cells of several sizes, all fit some finer grid.
        raise InputError(
            f"{irregular}: as cells of {figure(dx)} by {figure(dy)}, most would have no "
            f"neighbour. {remedy}"
        )
    if len(keys) < len(centres):
        notes.append(
            f"{source}: {len(centres):,} rows fall in {len(keys):,} cells. Each cell counts once."
        )
    return Lattice((x - dx / 2, y - dy / 2), (dx, dy), indices)


def _usual_distance(centres: Floats) -> float | None:
    """From a centre to the next, ignoring any that repeat it."""
    from scipy.spatial import KDTree

    # Rounded, so that a centre which two programs wrote differently is still one centre.
    span = float(np.ptp(centres, axis=0).max())
    if span < 1e-100:
        return None
    steps = np.round((centres - centres.min(axis=0)) / span * _MOST_STEPS).astype(np.int64)
    distinct = np.column_stack(np.divmod(_distinct(_keys(*steps.T)), _keys(0, 1)))
    tree = KDTree(distinct, balanced_tree=False, compact_nodes=False)
    distances = tree.query(distinct[:: len(distinct) // _CENTRES_SAMPLED + 1], k=2)[0][:, 1]
    return float(np.quantile(distances, 0.5, method="lower")) * span / _MOST_STEPS


def regular_axis(values: Floats, nearest: float) -> tuple[float, float, Integers]:
    """The first line of centres, the step (0 if there is one line), and each value's line."""
    distinct, position = np.unique(values, return_inverse=True)
    line = np.r_[0, np.cumsum(np.diff(distinct) > 2 * _ROUNDING * nearest)]
    lines = np.bincount(line, distinct - distinct[0]) / np.bincount(line)
    if len(lines) == 1:
        return float(distinct[0] + lines[0]), 0.0, line[position]
    gaps = np.diff(lines)
    step = gaps[gaps < 1.5 * gaps.min()].mean()
    numbers = np.r_[0, np.cumsum(np.round(gaps / step))]
    centred = numbers - numbers.mean()
    step = float(centred @ lines / (centred @ centred))
    # A round step that fits about as well is the one that was meant.
    slack = 1.5 * np.ptp(lines - step * numbers) + 4 * np.spacing(np.abs(distinct).max())
    for digits in range(12):
        rounded = round(step, digits - math.floor(math.log10(step)))
        if np.ptp(lines - rounded * numbers) <= slack:
            step = rounded
            break
    offsets = lines - step * numbers
    first = distinct[0] + (offsets.min() + offsets.max()) / 2
    return float(first), step, numbers.astype(np.int64)[line[position]]


def _keys(along: Integers | int, across: Integers | int) -> Integers:
    return np.asarray(np.int64(2 * _MOST_STEPS) * across + along)


def _distinct(keys: Integers) -> Integers:
    ordered = np.sort(keys)  # Far quicker than np.unique, which hashes whole numbers.
    return ordered[np.r_[True, np.diff(ordered) > 0]]


def _neighbours(keys: Integers) -> Integers:
    steps = (1, -1, _keys(0, 1), -_keys(0, 1))
    return np.asarray(np.sum([np.isin(keys + s, keys, assume_unique=True) for s in steps], axis=0))


def _edges(along: Integers, across: Integers) -> Integers:
    """The straight stretches of the outline in one direction, as pairs of (along, across).

    The two sides are found apart, so that a stretch ends where cells touch at a corner.
    """
    row = _keys(0, 1)
    lower = _distinct(_keys(along, across))
    stretches = []
    for own, other in ((lower, lower + row), (lower + row, lower)):
        open_sides = own[~np.isin(own, other, assume_unique=True)]
        breaks = np.diff(open_sides) > 1
        ends = open_sides[np.r_[True, breaks]], open_sides[np.r_[breaks, True]] + 1
        stretches.append(np.stack(np.divmod(np.column_stack(ends), row)[::-1], axis=-1))
    return np.vstack(stretches)


def _cut_at_each_others_ends(zones: list[Integers]) -> list[Integers]:
    ends = [_keys(edges[..., 0], edges[..., 1]) for edges in zones]
    nodes = _distinct(np.concatenate(ends).ravel())
    points = np.column_stack(np.divmod(nodes, _keys(0, 1))[::-1])
    cut = []
    for pairs in ends:
        starts = np.concatenate([np.arange(*pair) for pair in np.searchsorted(nodes, pairs)])
        cut.append(np.stack([points[starts], points[starts + 1]], axis=1))
    return cut
