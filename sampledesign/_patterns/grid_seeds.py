"""Where a grid search starts: at random, along an edge, or fitted to the outline."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from .._arrays import Floats
from .._geometry.basis import inverse
from .._model.feasible_region import FeasibleRegion
from .grid_shapes import assemble

_ROW_FACTORS = np.geomspace(0.5, 2, 21)  # of the ideal number of rows: beyond, cells are too flat
_AREA_SPREAD = 0.25  # over the root of the count, as the edges make the count vary
_SPARSE_SHARE, _SPARSEST = 0.05, 3  # on scattered ground, far wider cells may hit every part
_ASPECT_MEAN, _ASPECT_SPREADS = 0.05, (0.12, 0.5)  # logarithms: near the triangle's, or wild
_CLEARANCES = 0.05, 0.65  # spacings from existing samples: from keeping all nodes to filling gaps
_EDGE_SHARE = 4  # one seed in this many is copied onto an edge
_INSIDE = 1e-4  # of the spacing, so that rounding cannot put a line off the ground
_WHOLE = 1e-3  # a number of columns this near a whole one is that one

_fitted: WeakKeyDictionary[FeasibleRegion, dict[tuple[int, bytes], Floats]] = WeakKeyDictionary()
"""Every pattern asks for them, and so does every sweep of a zone."""


def random_lattices(
    region: FeasibleRegion, count: int, metric: Floats, size: int, rng: np.random.Generator
) -> Floats:
    """Cells of about the right area and shape, each with a node on the ground."""
    area = region.ground_area / count * np.exp(rng.normal(0, _AREA_SPREAD / count**0.5, size))
    area *= np.where(rng.random(size) < _SPARSE_SHARE, np.exp(rng.uniform(0, _SPARSEST, size)), 1)
    aspect = np.exp(rng.normal(_ASPECT_MEAN, _picked(np.array(_ASPECT_SPREADS), size, rng)))
    shear = np.choose(rng.integers(0, 4, size), [0.0, 0.5, *rng.uniform(-0.5, 0.5, (2, size))])
    origins = _picked(region.sketch(count).cloud, size, rng)
    angle = rng.uniform(0, np.pi, size)
    lattices = assemble(angle, np.sqrt(area * aspect), np.sqrt(area / aspect), shear, origins)
    lattices[:, :4] = (lattices[:, :4].reshape(-1, 2) @ inverse(metric).T).reshape(-1, 4)
    if len(region.existing):
        crowding = rng.random(size)
        lattices[:, :4] /= np.sqrt(1 + crowding**2 * len(region.existing) / count / 2)[:, None]
        lattices[:, 6] = np.interp(crowding, (0, 1), _CLEARANCES) * np.hypot(*lattices[:, :2].T)
    return lattices


def _picked(options: Floats, size: int, rng: np.random.Generator) -> Floats:
    """`rng.choice`, without the checks that take it ten times as long."""
    return options[rng.integers(len(options), size=size)]


def edge_lattices(region: FeasibleRegion, lattices: Floats, rng: np.random.Generator) -> Floats:
    """Some of these lattices, turned and moved to have a line along an edge of the ground.

    Such a line does most for ground that cannot be drilled, and chance would not find it.
    """
    if not region.restricted:
        return lattices[:0]
    lattices = lattices[: math.ceil(len(lattices) / _EDGE_SHARE)].copy()
    starts, ends = region.edges.view(complex).T
    lengths = abs(ends - starts)
    chosen = rng.choice(len(lengths), len(lattices), p=lengths**2 / np.sum(lengths**2))
    vectors, along = lattices[:, :6].copy().view(complex), (ends - starts)[chosen]
    vectors[:, :2] *= np.exp(1j * (np.angle(along) - np.angle(vectors[:, 0])))[:, None]
    vectors[:, 2] = starts[chosen] + rng.random(len(chosen)) * along + 1j * _INSIDE * vectors[:, 0]
    lattices[:, :6] = vectors.view(float)
    return lattices


def fitted_lattices(region: FeasibleRegion, count: int, metric: Floats) -> Floats:
    """Whole numbers of rows and columns along the outline's and the anisotropy's directions."""
    kept, key = _fitted.setdefault(region, {}), (count, metric.tobytes())
    if key not in kept:
        kept[key] = _fit_lattices(region, count, metric)
    return kept[key]


def _fit_lattices(region: FeasibleRegion, count: int, metric: Floats) -> Floats:
    directions = np.vstack([region.directions, np.linalg.eigh(metric)[1][:, 0]])
    angles = np.unique(np.arctan2(directions[:, 1], directions[:, 0]).round(13) % (np.pi / 2))
    angles = np.concatenate([angles, angles + np.pi / 2])
    cosine, sine = np.cos(angles), np.sin(angles)
    axes = np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
    spread = axes @ region.edges[:, :2].T
    extent, middle = np.ptp(spread, axis=2), (spread.min(axis=2) + spread.max(axis=2)) / 2
    cells = count * extent.prod(axis=1) / region.ground_area
    seen = extent * np.linalg.norm(axes @ metric.T, axis=2)
    ideal = (cells * seen[:, 1] / seen[:, 0]) ** 0.5
    options = np.clip(np.outer(ideal, _ROW_FACTORS).round(), 1, np.ceil(cells)[:, None])
    which, place = np.nonzero(np.diff(options, prepend=0))
    which, rows = np.tile(which, 3), np.tile(options[which, place], 3)
    # Rectangular; staggered with full rows; staggered with every other row one short.
    shear, short = np.repeat([[0.0, 0.5, 0.5], [0.0, 0.0, 0.5]], len(place), axis=1)
    columns = np.maximum(np.floor(cells[which] / rows + _WHOLE + short), 1)
    along, between = extent[which, 0] / columns, extent[which, 1] / rows
    # The origin is the node nearest the middle, so that rounding keeps the symmetry.
    slide = (columns + 1) % 2 / 2 - (shear - short) / 2 + shear * (rows // 2 % 2)
    offsets = np.column_stack([slide * along, (rows + 1) % 2 / 2 * between])
    origins = np.einsum("ki,kij->kj", middle[which] + offsets, axes[which])
    return assemble(angles[which], along, between, shear, origins)
