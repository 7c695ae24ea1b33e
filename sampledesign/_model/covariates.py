"""Values that are constant over each cell of a grid: a list of cells, or a raster."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import shapely

from .._arrays import Booleans, Floats, Integers
from .._geometry.edges import Area
from .._remembering import remembered

_MOST_ACROSS_A_BLOCK = 8  # points at which a covariate is averaged
_TILE = 32  # cells along the side of a square that is held against a polygon as one
_MOST_PLACES = 250_000  # more cells on a site would slow a search, and add nothing to it


@dataclass(frozen=True, eq=False)
class Covariates:
    """On a list of cells."""

    names: tuple[str, ...]
    centres: Floats
    """Of the cells to which a search may move a sample."""
    cell: Floats
    """Its two sides, as rows."""
    values: Floats
    """A row for each cell, and a column for each name, scaled to a spread of about one."""
    measured: dict[complex, Floats] = field(default_factory=dict)
    """Such a row for each existing sample that has its own, by its position."""

    @remembered
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.centres)

    def nearest(self, points: Floats) -> Integers:
        return np.asarray(self._tree.query(points)[1])

    def centres_of(self, rows: Integers) -> Floats:
        return self.centres[rows]

    def near(self, area: Area) -> Iterator[tuple[Integers, bool]]:
        """Batches of the cells that may meet a polygon, and whether a batch is wholly inside it."""
        reach = np.abs(self.cell).sum(axis=0) / 2
        low, high = np.reshape(area.bounds, (2, 2))
        within = (self.centres > low - reach) & (self.centres < high + reach)
        yield np.flatnonzero(within.all(axis=1)), False

    def at(self, points: Floats) -> Floats:
        return self.values[self.nearest(points)]

    def at_samples(self, points: Floats) -> Floats:
        values = self.at(points)
        if self.measured:
            for row, position in enumerate((points[:, 0] + 1j * points[:, 1]).tolist()):
                values[row] = self.measured.get(position, values[row])
        return values

    def over_blocks(self, centres: Floats, block: tuple[float, float]) -> Floats:
        counts = np.clip(np.round(block / np.abs(self.cell).max(axis=0)), 1, _MOST_ACROSS_A_BLOCK)
        x, y = (((np.arange(n) + 0.5) / n - 0.5) * b for n, b in zip(counts, block, strict=True))
        total = sum(self.at(centres + np.array([i, j])) for i in x for j in y)
        return np.asarray(total / counts.prod())

    def over(self, area: Area) -> Floats:
        """The mean over a polygon, in which each cell counts by its part."""
        reach = np.hypot(*np.abs(self.cell).sum(axis=0)) / 2
        rim = shapely.buffer(area.boundary, 1.1 * reach, quad_segs=2)
        sums, total = np.zeros(len(self.names)), 0.0
        for rows, is_inside in self.near(area):
            shares = np.ones(len(rows)) if is_inside else self._shares(rows, area, rim)
            sums, total = sums + shares @ self.values[rows], total + shares.sum()
        if not total:
            return np.asarray(self.at(shapely.get_coordinates(area.representative_point()))[0])
        return sums / total

    def _shares(self, rows: Integers, area: Area, rim: Area) -> Floats:
        """How much of each cell lies in a polygon. Only those in `rim` can be cut by its edge."""
        centres = self.centres_of(rows)
        shares = np.asarray(shapely.contains_xy(area, *centres.T), dtype=float)
        cut = shapely.contains_xy(rim, *centres.T)
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ self.cell / 2
        cells = shapely.polygons(centres[cut, None] + corners)
        pieces = [shapely.clip_by_rect(area, *box) for box in shapely.bounds(cells)]
        if pieces and np.count_nonzero(self.cell) > 2:  # a grid that was projected is askew
            pieces = shapely.intersection(shapely.make_valid(pieces), cells)
        shares[cut] = shapely.area(pieces) / abs(np.linalg.det(self.cell))
        return shares

    def spreads(self) -> Floats:
        """The deviation of each covariate over the grid. Of a large one, a share is enough."""
        known = np.asarray(np.isfinite(self.values).all(axis=1))
        step = 1 + int(known.sum()) // _MOST_PLACES
        return np.asarray(self.values[::step][known[::step]].std(axis=0))

    def for_site(self, domain: Area) -> Self:
        """With the `centres` that a search of this site needs."""
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class RasterCovariates(Covariates):
    """On a raster, whose cells are too many to list, and are found by arithmetic.

    `values` runs by rows from the north-west, through the empty cells too.
    """

    given: Booleans
    """By row and column, which cells have every value."""
    corner: tuple[float, float]
    """The south-west one. It and `size` are in the file's coordinates."""
    size: tuple[float, float]
    to_site: Callable[[Floats], Floats]
    to_file: Callable[[Floats], Floats]

    def _placed(self, down: Any, across: Any) -> Floats:
        """The site's coordinates of points that lie so many cells from the north-west corner."""
        steps = np.column_stack([across, len(self.given) - down])
        return self.to_site(self.corner + steps * self.size)

    def centres_of(self, rows: Integers) -> Floats:
        down, across = np.divmod(rows, self.given.shape[1])
        return self._placed(down + 0.5, across + 0.5)

    def nearest(self, points: Floats) -> Integers:
        height, width = self.given.shape
        across, up = ((self.to_file(points) - self.corner) / self.size).T
        found = (across >= 0) & (across < width) & (up > 0) & (up <= height)
        rows = np.zeros(len(points), np.int64)
        rows[found] = (height - np.ceil(up[found])) * width + np.floor(across[found])
        found &= self.given.ravel()[rows]
        if not found.all():
            rows[~found] = self._edge[self._tree.query(points[~found])[1]]
        return rows

    @remembered
    def _edge(self) -> Integers:
        """The cells beside an empty one or the border: no other is nearest to a point in none."""
        from scipy.ndimage import binary_erosion

        return np.flatnonzero(self.given & ~binary_erosion(self.given))

    @remembered
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        # Most of the globe has no place in the plane of a site.
        return KDTree(np.nan_to_num(self.centres_of(self._edge), posinf=1e99, neginf=-1e99))

    @remembered
    def _tiles(self) -> tuple[Floats, Floats]:
        """By row and column, the middle and the radius of a circle round each; NaN off the map."""
        lines = (np.r_[0:count:_TILE, count] for count in self.given.shape)
        down, across = np.meshgrid(*lines, indexing="ij")
        nodes = self._placed(down.ravel(), across.ravel()).reshape(*down.shape, 2)
        nodes = np.where(np.isfinite(nodes), nodes, np.nan)
        corners = np.array([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]])
        middles = corners.mean(axis=0)
        return middles, 1.1 * np.linalg.norm(corners - middles, axis=-1).max(axis=0)

    def near(self, area: Area) -> Iterator[tuple[Integers, bool]]:
        (middles, radii), outline, width = self._tiles, area.boundary, self.given.shape[1]
        shapely.prepare(outline)
        low, high = np.reshape(area.bounds, (2, 2))
        close = ((middles + radii[..., None] > low) & (middles - radii[..., None] < high)).all(-1)
        cut, inside = np.zeros_like(close), np.zeros_like(close)
        cut[close] = shapely.dwithin(outline, shapely.points(middles[close]), radii[close])
        inside[close & ~cut] = shapely.contains_xy(area, *middles[close & ~cut].T)
        for tiles, is_inside in ((inside, True), (cut, False)):
            for line in np.flatnonzero(tiles.any(axis=1)):
                top = line * _TILE
                chosen = self.given[top : top + _TILE] & tiles[line].repeat(_TILE)[:width]
                yield top * width + np.flatnonzero(chosen), is_inside

    def for_site(self, domain: Area) -> Self:
        step = math.ceil(math.sqrt(domain.area / abs(np.linalg.det(self.cell)) / _MOST_PLACES))
        chosen = [np.empty(0, np.int64)]
        for rows, _ in self.near(domain):
            down, across = np.divmod(rows, self.given.shape[1])
            chosen.append(rows[(down % step == 0) & (across % step == 0)])
        return replace(self, centres=self.centres_of(np.sort(np.concatenate(chosen))))
