"""A fine grid over a field, on which a potential is bounded everywhere and not only at nodes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from ...._arrays import Floats, Integers
from ...._averages.covariance_model import Term
from ...._geometry.edges import Area, edges_of, mapped
from ...._remembering import remembered
from .field import Field, Outline, chord_gap, radial

_LONGEST_SIDE = 8000  # nodes, on a thin site
_MOST_CROSSINGS = 400_000  # of outlines with the grid's lines, to bound the memory
_BATCH = 30_000  # offsets at a time, so that they stay in the cache
_BORDER = 2  # nodes beyond the hull, so that every cell in use has neighbours
_RING_RATIO, _SECTORS = 1.005, 64  # an upper sum over these is a few per cent above the integral
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)  # exact for the cubics along an edge


@dataclass(frozen=True, eq=False)
class Footprint:
    """A pool's ground on the grid."""

    nodes: Integers
    """The flat indices of the nodes inside it."""
    rim: Floats
    """Its outline as pieces (x0, y0, x1, y1), in order, each within one cell."""


class Raster:
    """Node (i, j) stands at (i, j) in the grid's own coordinates."""

    def __init__(self, field: Field, nodes: int) -> None:
        self.field = field
        plane = _main_term(field).transform
        hull = (field.hull - field.hull[0]) @ plane.T
        box = shapely.get_coordinates(shapely.oriented_envelope(shapely.linestrings(hull)))
        x, y = (box[1] - box[0]) / np.hypot(*(box[1] - box[0]))
        turn = np.array([[x, y], [-y, x]])
        hull, plane = hull @ turn.T, turn @ plane
        sides = np.ptp(hull, axis=0)
        outlines = [field.mean.area, *(pool.ground for pool in field.pools)]
        length = shapely.length(shapely.transform(outlines, lambda xy: xy @ plane.T)).sum()
        step = max(
            math.sqrt(sides.prod() / (nodes * field.detail)),
            sides.max() / _LONGEST_SIDE,
            length / _MOST_CROSSINGS,
        )
        self.to_grid: Floats = plane / step
        self.to_site: Floats = np.linalg.inv(self.to_grid)
        self.origin: Floats = field.hull[0] + self.to_site @ (hull.min(axis=0) / step - _BORDER)
        rows, columns = (int(side / step) + 2 * _BORDER + 2 for side in sides)
        self.shape = rows, columns
        self.footprints = [self._footprint(pool.ground) for pool in field.pools]
        self.cells = field.mean.area.area * float(np.linalg.det(self.to_grid))
        """The area, in cells."""
        # Beyond every range the covariance is nil, so a transform need be padded no farther.
        reach = np.zeros(2)
        for term in field.highest.terms:
            lengths = np.hypot(*np.linalg.inv(self.to_unit(term)).T)
            reach = np.maximum(reach, math.sqrt(term.profile.reach_squared) * lengths)
        self.convolution = Convolution(self.shape, reach + _BORDER)
        self.covariance = self.convolution.spectrum(
            lambda i, j: self.summed(i, j, radial, field.highest.terms)
        )
        masses = np.asarray(sum(share * self._uniform(piece) for share, piece in field.mean.pieces))
        self._fullest = _fullest_windows(masses)
        self.to_area = self.convolution(self.covariance, masses)
        """About k, the mean covariance of each node with the area."""

    def locate(self, points: Floats) -> Floats:
        return np.asarray((points - self.origin) @ self.to_grid.T)

    def place(self, spots: Floats) -> Floats:
        return np.asarray(spots @ self.to_site.T + self.origin)

    def spots(self, nodes: Integers) -> Floats:
        return np.column_stack(np.unravel_index(nodes, self.shape)).astype(float)

    def to_unit(self, term: Term) -> Floats:
        return np.asarray(term.transform @ self.to_site)

    def scatter(self, term: Term) -> float:
        """The most that a cell's corners add to the squared lag, under bilinear weights."""
        return float(np.sum(self.to_unit(term) ** 2)) / 4

    def summed(
        self, i: Floats, j: Floats, of: Callable[[Term, Floats], Floats], terms: tuple[Term, ...]
    ) -> Floats:
        """The sum over structures of a function of the squared lag, at offsets on the grid."""
        total = np.zeros(np.broadcast_shapes(i.shape, j.shape))
        for term in terms:
            (a, b), (c, d) = self.to_unit(term)
            total += of(term, (a * i + b * j) ** 2 + (c * i + d * j) ** 2)
        return total

    def diagonal(self, term: Term) -> float:
        """A cell's longer one, at unit scale."""
        (a, b), (c, d) = self.to_unit(term)
        return float(max(np.hypot(a + b, c + d), np.hypot(a - b, c - d)))

    @remembered
    def shortfall(self) -> float:
        """The most by which k exceeds `to_area`, interpolated.

        K is interpolated twice: between the nodes round a sample, and between those in the area.
        """
        total = 0.0
        for term in self.field.highest.terms:
            outline = Outline.of(self.field, term)
            bulge = min(_bulge(term, outline, self.diagonal(term)), self._thin_bulge(term, outline))
            total += 2 * self.scatter(term) * bulge / outline.area
        return total * self.field.mean.peak

    def interpolate(self, values: Floats, spots: Floats) -> Floats:
        nodes, weights = self._corners(spots)
        return np.asarray(np.sum(values.ravel()[nodes] * weights, axis=0))

    def spread(self, spots: Floats, masses: Floats) -> Floats:
        """Point masses, each shared among the corners of its cell."""
        nodes, weights = self._corners(spots)
        total = np.bincount(nodes.ravel(), (weights * masses).ravel(), math.prod(self.shape))
        return np.asarray(total, dtype=float).reshape(self.shape)

    def lowest(self, values: Floats, footprint: Footprint) -> float:
        """The least of the interpolant on some ground: it is at a node or on the outline."""
        rim = footprint.rim
        start, end = (self.interpolate(values, rim[:, axes]) for axes in (slice(2), slice(2, 4)))
        middle = self.interpolate(values, (rim[:, :2] + rim[:, 2:]) / 2)
        # Along a piece it is a parabola, which is farthest from its chord in the middle.
        along = np.minimum(start, end) - np.maximum((start + end) / 2 - middle, 0.0)
        return float(np.append(values.ravel()[footprint.nodes], along).min(initial=np.inf))

    def _thin_bulge(self, term: Term, outline: Outline) -> float:
        """The integral of −K′ over an area that fills little of any disc. It falls with the lag,
        so at worst each ring is as full as the raster allows, with all of that on its inside."""
        per_cell = 1 / float(np.hypot(*np.linalg.inv(self.to_unit(term)).T).max())
        # A disc's mass goes to nodes up to a cell beyond it on either side.
        radii = per_cell * (2.0 ** np.arange(2, len(self._fullest)) - 2) / 2
        held = outline.area * np.append(self._fullest[2:], 1.0)
        squared, before = radii**2, (radii / _RING_RATIO) ** 2
        slopes = (radial(term, before) - radial(term, squared)) / (squared - before)
        centre = np.pi * float(radial(term, 0.0) - radial(term, squared[0]))
        return centre + float(slopes @ np.diff(held[1:], prepend=0.0))

    def _corners(self, spots: Floats) -> tuple[Integers, Floats]:
        cells = spots.astype(np.int64)
        x, y = (spots - cells).T
        width = self.shape[1]
        nodes = cells[:, 0] * width + cells[:, 1] + np.array([[0], [1], [width], [width + 1]])
        return nodes, np.array([(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y])

    def _edges(self, area: Area) -> Floats:
        return mapped(edges_of(area), self.origin, self.to_grid)

    def _footprint(self, ground: Area) -> Footprint:
        if ground.is_empty:
            return Footprint(np.empty(0, dtype=np.int64), np.empty((0, 4)))
        edges = self._edges(ground)
        edge, line, fraction = _crossings(edges, 0)
        heights = edges[edge, 1] + fraction * (edges[edge, 3] - edges[edge, 1])
        # Along each line, the crossings enter the ground and leave it by turns.
        turns = np.sort(line * self.shape[1] + np.ceil(heights).astype(np.int64))
        runs = turns[1::2] - turns[::2]
        return Footprint(np.repeat(turns[::2], runs) + _ranks(runs), _pieces(edges))

    def _uniform(self, area: Area) -> Floats:
        """Each node's bilinear share of the area, exactly, by Green's theorem."""
        pieces = _pieces(self._edges(area))
        start, along = pieces[:, :2], pieces[:, 2:] - pieces[:, :2]
        cells = (start + along / 2).astype(np.int64)
        steps = np.zeros(self.shape)
        for fraction in _GAUSS:
            x, y = (start + fraction * along - cells).T
            before, after = (1 - x) ** 2 / 2, x**2 / 2
            for di, in_x in enumerate((before, 1 - before - after, after), -1):
                for dj, in_y in enumerate((1 - y, y)):
                    nodes = cells[:, 0] + di, cells[:, 1] + dj
                    np.add.at(steps, nodes, in_x * in_y * along[:, 1] / 2)
        cell_count = area.area * float(np.linalg.det(self.to_grid))
        return np.asarray(np.cumsum(steps[::-1], axis=0)[::-1] / cell_count)


class Convolution:
    """Sums over a grid's nodes of a function of their offset, which is nil beyond `reach`."""

    def __init__(self, shape: tuple[int, int], reach: Floats) -> None:
        self._shape = shape
        self._padded = [
            _smooth_length(size + math.ceil(min(far, size)))
            for size, far in zip(shape, reach, strict=True)
        ]

    def spectrum(self, kernel: Callable[[Floats, Floats], Floats]) -> np.ndarray:
        i, j = (np.fft.fftfreq(size, 1 / size).round().astype(float) for size in self._padded)
        values = np.empty((len(i), len(j)))
        for rows in np.array_split(np.arange(len(i)), min(values.size // _BATCH + 1, len(i))):
            values[rows] = kernel(i[rows, None], j[None, :])
        return np.fft.rfft2(values)

    def __call__(self, spectrum: np.ndarray, masses: Floats) -> Floats:
        product = np.fft.rfft2(masses, self._padded)
        product *= spectrum
        rows, columns = self._shape
        wanted = np.fft.ifft(product, axis=0, out=product)[:rows]
        return np.ascontiguousarray(np.fft.irfft(wanted, self._padded[1])[:, :columns])


def _smooth_length(least: int) -> int:
    """The next product of 2s, 3s and 5s. Importing SciPy's would take as long as the transforms."""
    odd = (3**i * 5**j for i in range(least.bit_length()) for j in range(least.bit_length()))
    return int(min(factor << (math.ceil(least / factor) - 1).bit_length() for factor in odd))


def _main_term(field: Field) -> Term:
    """The structure that curves k most, and so needs the cells to be square."""

    def rise(term: Term) -> float:
        return float(radial(term, 0.0) - radial(term, Outline.of(field, term).area))

    return max(field.highest.terms, key=rise)


def _fullest_windows(masses: Floats) -> Floats:
    """For k = 0, 1, …: no square of 2ᵏ + 1 nodes a side holds more. The last holds everything."""
    fullest = []
    while True:
        masses = np.pad(masses, [(0, 2 - size % 2) for size in masses.shape])
        pairs = masses[1:] + masses[:-1]
        fours = pairs[:, 1:] + pairs[:, :-1]
        fullest.append(float(fours.max()))
        if max(masses.shape) <= 4 and len(fullest) > 2:
            return np.append(fullest, 1.0)
        masses = fours[::2, ::2]


def _bulge(term: Term, outline: Outline, diagonal: float) -> float:
    """The most by which K exceeds its interpolant, for a unit of scatter, integrated over an area.

    With x = r², the corners raise x on average, which lowers K by at most −K′ for each unit. They
    also spread x, which raises K by at least 2 K″ (r cos θ − diagonal / 2)².
    """
    rings = max(math.ceil(math.log(outline.diameter / diagonal + 1) / math.log(_RING_RATIO)), 1)
    radii = diagonal * _RING_RATIO ** np.arange(-1, rings + 1)
    # −K′ and K″ both fall, so a secant before a ring and a difference beyond it bound them on it.
    slopes = (-np.diff(radial(term, radii**2)) / np.diff(radii**2))[:-1]
    far = (radii[2:] + diagonal) ** 2
    step = (_RING_RATIO - 1) * far
    bends = np.maximum(chord_gap(term, far, far + 2 * step) / step**2, 0.0)
    cosines = np.cos(np.linspace(0, np.pi / 2, _SECTORS + 1)[1:, None])
    lifts = 2 * bends * np.maximum(radii[1:-1] * cosines - diagonal / 2, 0.0) ** 2
    by_rings = np.maximum(slopes - lifts, 0.0).mean(axis=0) @ np.diff(radii[1:] ** 2)
    # −K′ alone is largest over a disc, which is the better bound for a small or scattered area.
    sill = float(radial(term, 0.0))
    centre, disc = (sill - float(radial(term, x)) for x in (diagonal**2, outline.area / np.pi))
    return np.pi * min(centre + float(by_rings), disc)


def _ranks(sizes: Integers) -> Integers:
    """0, 1, … within each of some runs."""
    return np.asarray(np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes))


def _crossings(edges: Floats, axis: int) -> tuple[Integers, Integers, Floats]:
    """Where edges cross the grid's lines: the edge, the line, and the fraction along the edge."""
    start, end = edges[:, axis], edges[:, axis + 2]
    first, last = np.ceil(np.sort([start, end], axis=0)).astype(np.int64)
    edge = np.repeat(np.arange(len(edges)), last - first)
    line = first[edge] + _ranks(last - first)
    return edge, line, (line - start[edge]) / (end - start)[edge]


def _pieces(edges: Floats) -> Floats:
    every = np.arange(len(edges))
    (across, _, first), (down, _, second) = _crossings(edges, 0), _crossings(edges, 1)
    edge = np.concatenate([every, every, across, down])
    fraction = np.concatenate([0.0 * every, 0.0 * every + 1, first, second])
    order = np.lexsort([fraction, edge])
    edge, fraction = edge[order], fraction[order, None]
    cuts = edges[edge, :2] * (1 - fraction) + edges[edge, 2:] * fraction
    return np.asarray(np.hstack([cuts[:-1], cuts[1:]])[edge[:-1] == edge[1:]])
