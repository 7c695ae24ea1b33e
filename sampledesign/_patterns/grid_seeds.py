"""Where a grid search starts: at random, or fitted to the outline."""

import numpy as np

from .._arrays import Floats
from .._model.feasible_region import FeasibleRegion
from .grid_shapes import assemble

_ROW_FACTORS = np.geomspace(0.5, 2, 21)


def random_lattices(
    region: FeasibleRegion, count: int, metric: Floats, size: int, rng: np.random.Generator
) -> Floats:
    """Cells of about the right area and shape, each with a node on the ground."""
    area = region.ground.area / count * np.exp(rng.normal(0, 0.25 / count**0.5, size))
    area *= np.where(rng.random(size) < 0.05, np.exp(rng.uniform(0, 3, size)), 1)
    aspect = np.exp(rng.normal(0.05, rng.choice([0.12, 0.5], size)))
    shear = np.choose(rng.integers(0, 4, size), [0.0, 0.5, *rng.uniform(-0.5, 0.5, (2, size))])
    origins = rng.choice(region.sketch(count).cloud, size)
    angle = rng.uniform(0, np.pi, size)
    lattices = assemble(angle, np.sqrt(area * aspect), np.sqrt(area / aspect), shear, origins)
    lattices[:, :4] = (lattices[:, :4].reshape(-1, 2) @ np.linalg.inv(metric).T).reshape(-1, 4)
    if len(region.existing):
        crowding = rng.random(size)
        lattices[:, :4] /= np.sqrt(1 + crowding**2 * len(region.existing) / count / 2)[:, None]
        lattices[:, 6] = (0.05 + 0.6 * crowding) * np.hypot(*lattices[:, :2].T)
    return lattices


def fitted_lattices(region: FeasibleRegion, count: int, metric: Floats) -> Floats:
    """Whole numbers of rows and columns along the outline's and the anisotropy's directions."""
    directions = np.vstack([region.directions, np.linalg.eigh(metric)[1][:, 0]])
    angles = np.unique(np.arctan2(directions[:, 1], directions[:, 0]).round(13) % (np.pi / 2))
    angles = np.concatenate([angles, angles + np.pi / 2])
    cosine, sine = np.cos(angles), np.sin(angles)
    axes = np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
    spread = axes @ region.edges[:, :2].T
    extent, middle = np.ptp(spread, axis=2), (spread.min(axis=2) + spread.max(axis=2)) / 2
    cells = count * extent.prod(axis=1) / region.ground.area
    seen = extent * np.linalg.norm(axes @ metric.T, axis=2)
    ideal = (cells * seen[:, 1] / seen[:, 0]) ** 0.5
    options = np.clip(np.outer(ideal, _ROW_FACTORS).round(), 1, np.ceil(cells)[:, None])
    which, place = np.nonzero(np.diff(options, prepend=0))
    which, rows = np.tile(which, 3), np.tile(options[which, place], 3)
    # Rectangular; staggered with full rows; staggered with every other row one short.
    shear, short = np.repeat([[0.0, 0.5, 0.5], [0.0, 0.0, 0.5]], len(place), axis=1)
    columns = np.maximum(np.floor(cells[which] / rows + 1e-3 + short), 1)
    along, between = extent[which, 0] / columns, extent[which, 1] / rows
    # The origin is the node nearest the middle, so that rounding keeps the symmetry.
    slide = (columns + 1) % 2 / 2 - (shear - short) / 2 + shear * (rows // 2 % 2)
    offsets = np.column_stack([slide * along, (rows + 1) % 2 / 2 * between])
    origins = np.einsum("ki,kij->kj", middle[which] + offsets, axes[which])
    return assemble(angles[which], along, between, shear, origins)
