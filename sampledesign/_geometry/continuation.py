"""Grids that carry on the one that existing samples stand on."""

import itertools

import numpy as np

from .._arrays import Floats
from .basis import shortest_basis

_MOST_DIVISIONS = 4  # of a spacing: a finer grid need not fit the old one
_CLEARANCE = 0.3  # of the new spacing: a node this near an old sample is that sample
_FEWEST_SAMPLES, _MOST_SAMPLES, _LAGS_FROM = 4, 400, 60  # the central ones show the grid
_ACROSS = 0.4  # of the first lag: a lag this far to its side leads to another line
_SURVEY_ERROR = 0.2  # of the spacing
_ON_GRID = 0.6  # the share of the samples that must stand on it
_ANCHORS = 3  # tried in turn, since one may be a stray
_REACHES = 12, 50  # samples fitted before all of them are


def continuing_lattices(existing: Floats) -> Floats:
    """The grid that the existing samples stand on, if any: extended, filled in, or thinned."""
    found = _existing_grid(existing)
    if found is None:
        return np.empty((0, 7))
    a, b, origin = found
    bases = [(a / i, b / j) for i, j in itertools.product(range(1, _MOST_DIVISIONS + 1), repeat=2)]
    bases += [((a + b) / (2 * k), (b - a) / (2 * k)) for k in (1, 2)]
    bases += [((a + side * b) / 3, (2 * a - side * b) / 3) for side in (1, -1)]
    rows = [[*first, *second, *origin, 0.0] for first, second in bases]
    for first, second in ((a, b), (a + b, b - a), (2 * a, b), (a, 2 * b), (2 * a, 2 * b)):
        for shift in ((a + b) / 2, (b - a) / 2, a / 2, b / 2, (a + b) / 3):
            rows.append([*first, *second, *(origin + shift), 0.0])
    lattices = np.array(rows)
    lattices[:, 6] = _CLEARANCE * np.minimum(
        np.hypot(*lattices[:, :2].T), np.hypot(*lattices[:, 2:4].T)
    )
    return lattices


def _existing_grid(points: Floats) -> tuple[Floats, Floats, Floats] | None:
    """Two basis vectors and a node that fit most of the samples, allowing for survey error."""
    spots = np.unique(points[:, 0] + 1j * points[:, 1])
    if len(spots) < _FEWEST_SAMPLES:
        return None
    spots = spots[np.argsort(np.abs(spots - spots.mean()))[:_MOST_SAMPLES]]
    lags = spots[:_LAGS_FROM, None] - spots
    first = _commonest(_shortest(lags, np.abs(lags) > 0))
    second = _commonest(_shortest(lags, np.abs((lags / first).imag) > _ACROSS))
    if not np.isfinite(second):
        return None
    a, b = shortest_basis(first, second)
    plane = np.column_stack([spots.real, spots.imag])
    for anchor in plane[:_ANCHORS]:
        fit = np.array([[a.real, a.imag], [b.real, b.imag], anchor])
        # Fit outward from the middle, so that a small error in the basis cannot miscount nodes.
        for reach in (*_REACHES, len(plane), len(plane)):
            nodes = np.round((plane[:reach] - fit[2]) @ np.linalg.pinv(fit[:2]))
            design = np.column_stack([nodes, np.ones(len(nodes))])
            close = np.hypot(*(design @ fit - plane[:reach]).T) < _SURVEY_ERROR * abs(a)
            if np.linalg.matrix_rank(design[close]) == 3:
                fit = np.linalg.lstsq(design[close], plane[:reach][close])[0]
        if close.sum() >= max(_FEWEST_SAMPLES, _ON_GRID * len(plane)):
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
    alike = np.abs(lags[:, None] - both) < _SURVEY_ERROR * np.abs(lags[:, None])
    return complex(both[alike[alike.sum(axis=1).argmax()]].mean())
