"""Where a grid search starts: at random, fitted to the outline, or on the existing grid."""

import itertools

import numpy as np
import shapely

from .._arrays import Floats
from .grid_shapes import assemble, shortest_basis
from .task import Task


def random_lattices(
    task: Task, count: int, metric: Floats, size: int, rng: np.random.Generator
) -> Floats:
    """Cells of about the right area and shape, each with a node on the ground."""
    area = task.ground.area / count * np.exp(rng.normal(0, 0.25 / count**0.5, size))
    area *= np.where(rng.random(size) < 0.05, np.exp(rng.uniform(0, 3, size)), 1)
    aspect = np.exp(rng.normal(0.05, rng.choice([0.12, 0.5], size)))
    shear = np.choose(rng.integers(0, 4, size), [0.0, 0.5, *rng.uniform(-0.5, 0.5, (2, size))])
    origins = rng.choice(task.stage(count).cloud, size)
    angle = rng.uniform(0, np.pi, size)
    lattices = assemble(angle, np.sqrt(area * aspect), np.sqrt(area / aspect), shear, origins)
    lattices[:, :4] = (lattices[:, :4].reshape(-1, 2) @ np.linalg.inv(metric).T).reshape(-1, 4)
    if len(task.existing):
        crowding = rng.random(size)
        lattices[:, :4] /= np.sqrt(1 + crowding**2 * len(task.existing) / count / 2)[:, None]
        lattices[:, 6] = (0.05 + 0.6 * crowding) * np.hypot(*lattices[:, :2].T)
    return lattices


def fitted_lattices(task: Task, count: int, metric: Floats) -> Floats:
    """Whole numbers of rows and columns along the outline's and the anisotropy's directions."""
    vectors = task.edges[:, 2:] - task.edges[:, :2]
    box = shapely.get_coordinates(shapely.oriented_envelope(task.local_ground))
    directions = [*vectors[np.argsort(np.hypot(*vectors.T))[-3:]], box[1] - box[0], (1.0, 0.0)]
    directions.append(np.linalg.eigh(metric)[1][:, 0])
    angles = np.unique([round(np.arctan2(y, x), 9) % (np.pi / 2) for x, y in directions])
    batches = []
    for angle in np.concatenate([angles, angles + np.pi / 2]):
        axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        spread = task.edges[:, :2] @ axes.T
        extent, middle = np.ptp(spread, axis=0), (spread.min(axis=0) + spread.max(axis=0)) / 2
        cells = count * extent.prod() / task.ground.area
        seen = extent * np.hypot(*(axes @ metric.T).T)
        ideal = (cells * seen[1] / seen[0]) ** 0.5
        rows = np.unique(np.clip(np.round(ideal * np.geomspace(0.5, 2, 21)), 1, np.ceil(cells)))
        for shear, extra in ((0.0, 0.0), (0.5, 0.0), (0.5, 0.5)):
            columns = np.maximum(np.floor(cells / rows + 1e-3 + extra), 1)
            along, between = extent[0] / columns, extent[1] / rows
            # The origin is the node nearest the middle, so that rounding keeps the symmetry.
            offset_along = (columns + 1) % 2 / 2 - (shear - extra) / 2 + shear * (rows // 2 % 2)
            offsets = np.column_stack([offset_along * along, (rows + 1) % 2 / 2 * between])
            origins = (middle + offsets) @ axes
            batches.append(assemble(np.full(len(rows), angle), along, between, shear, origins))
    return np.vstack(batches)


def continuing_lattices(task: Task) -> Floats:
    """The grid that the existing samples stand on, if any: extended, filled in, or thinned."""
    found = _existing_grid(task.local_existing)
    if found is None:
        return np.empty((0, 7))
    a, b, origin = found
    bases = [(a / i, b / j) for i, j in itertools.product(range(1, 5), repeat=2)]
    bases += [((a + b) / (2 * k), (b - a) / (2 * k)) for k in (1, 2)]
    bases += [((a + side * b) / 3, (2 * a - side * b) / 3) for side in (1, -1)]
    rows = [[*first, *second, *origin, 0.0] for first, second in bases]
    for first, second in ((a, b), (a + b, b - a), (2 * a, b), (a, 2 * b), (2 * a, 2 * b)):
        for shift in ((a + b) / 2, (b - a) / 2, a / 2, b / 2, (a + b) / 3):
            rows.append([*first, *second, *(origin + shift), 0.0])
    lattices = np.array(rows)
    lattices[:, 6] = 0.3 * np.minimum(np.hypot(*lattices[:, :2].T), np.hypot(*lattices[:, 2:4].T))
    return lattices


def _existing_grid(points: Floats) -> tuple[Floats, Floats, Floats] | None:
    """Two basis vectors and a node that fit most of the samples, allowing for survey error."""
    spots = np.unique(points[:, 0] + 1j * points[:, 1])
    if len(spots) < 4:
        return None
    spots = spots[np.argsort(np.abs(spots - spots.mean()))[:400]]
    lags = spots[:60, None] - spots
    first = _commonest(_shortest(lags, np.abs(lags) > 0))
    second = _commonest(_shortest(lags, np.abs((lags / first).imag) > 0.4))
    if not np.isfinite(second):
        return None
    a, b = shortest_basis(np.array(first), np.array(second))
    plane = np.column_stack([spots.real, spots.imag])
    for anchor in plane[:3]:
        fit = np.array([[a.real, a.imag], [b.real, b.imag], anchor])
        # Fit outward from the middle, so that a small error in the basis cannot miscount nodes.
        for reach in (12, 50, len(plane), len(plane)):
            nodes = np.round((plane[:reach] - fit[2]) @ np.linalg.pinv(fit[:2]))
            design = np.column_stack([nodes, np.ones(len(nodes))])
            close = np.hypot(*(design @ fit - plane[:reach]).T) < 0.2 * abs(a)
            if np.linalg.matrix_rank(design[close]) == 3:
                fit = np.linalg.lstsq(design[close], plane[:reach][close])[0]
        if close.sum() >= max(4, 0.6 * len(plane)):
            return fit[0], fit[1], fit[2]
    return None


def _shortest(lags: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(allowed.any(axis=1))
    return lags[rows, np.where(allowed, np.abs(lags), np.inf)[rows].argmin(axis=1)]  # type: ignore[no-any-return]


def _commonest(lags: np.ndarray) -> complex:
    """The mean of the largest group of like lags, whatever their sign; NaN if there are none."""
    if not len(lags):
        return complex("nan")
    both = np.concatenate([lags, -lags])
    alike = np.abs(lags[:, None] - both) < 0.2 * np.abs(lags[:, None])
    return complex(both[alike[alike.sum(axis=1).argmax()]].mean())
