"""Combining the errors of several zones or cells, and the covariances that this ignores."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry

from .._arrays import Floats
from .._averages.between import covariances_to, point_matrix, points_to
from .._errors import InputError
from .._geometry.box import Box
from .._geometry.overlap import shared_measure
from .._geometry.supports import Lines, Points, Support
from .._variogram.nesting import Variogram
from .estimation import Configuration
from .nugget import NuggetRule, checked_core_length, point_shares, sample_share


def combine(areas: ArrayLike, variances: ArrayLike) -> float:
    """Give the variance of a global mean from zones with independent errors: Σ Sᵢ² σᵢ² / S².

    Parameters
    ----------
    areas
        The size of each zone. Volumes, lengths or tonnages do as well.
    variances
        The error variance of each zone's mean.

    Returns
    -------
    float
        The error variance of the mean weighted by size.

    Raises
    ------
    InputError
        The lists differ in length, an entry is negative or not finite, or every size is zero.

    Examples
    --------
    >>> import sampledesign as sd
    >>> sd.combine([300, 100], [0.4, 1.6])
    0.325
    """
    sizes, errors = _not_negative("areas", areas), _not_negative("variances", variances)
    if len(sizes) != len(errors):
        raise InputError(
            f"areas has {len(sizes)} entries and variances has {len(errors)}: "
            "give one of each for every zone."
        )
    if not sizes.any():
        raise InputError("areas are all zero: give the size of each zone.")
    return math.fsum((sizes / sizes.sum()) ** 2 * errors)


def error_covariance(
    model: Variogram,
    cells: Iterable[tuple[Box | Geometry | Iterable[Any], Box | Geometry | Iterable[Any]]],
    estimator: str = "mean",
    *,
    power: float | None = None,
    core_length: float | None = None,
) -> NDArray[np.float64]:
    """Give the covariances between the errors of several estimates.

    The diagonal holds the variances that `combine` adds up, and the rest is what that ignores. A
    sample given in two pairs is one sample, with one nugget.

    Parameters
    ----------
    model
        The variogram.
    cells
        Pairs of (samples, target), each as for `estimation_variance`.
    estimator
        The name of an estimator of `estimation_variance`.
    power
        The exponent of "inverse_distance"; 2 by default.
    core_length
        The length of the cores that the variogram describes. A line of m cores then holds 1/m of
        the nugget; without it, a line holds none.

    Returns
    -------
    NDArray[np.float64]
        A square matrix, with a row and a column for each pair.

    Raises
    ------
    InputError
        An entry is not a pair, a support is not valid, or the estimator does not apply.

    Examples
    --------
    >>> import sampledesign as sd
    >>> cells = [((x, 0), sd.Box(50, 50, centre=(x, 0))) for x in (0, 50)]
    >>> sd.error_covariance(sd.Nugget(20) + sd.Spherical(40, 100), cells)[0].round(4).tolist()
    [27.5235, 0.0031]
    """
    pairs = list(cells) if isinstance(cells, Iterable) else []
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError("cells must be a list of pairs: (the samples, the target they estimate).")
    read = [Configuration.read(model, *pair, None) for pair in pairs]
    extended = [one for cell in read if isinstance(cell.samples, list) for one in cell.samples]
    cores = checked_core_length(core_length, extended)
    errors = [
        _Error.of(Configuration(model, cell.samples, cell.target, cores), estimator, power)
        for cell in read
    ]
    matrix = np.diag([error.variance for error in errors])
    for row, column in zip(*np.triu_indices(len(errors), 1), strict=True):
        covariance = _covariance(model, errors[row], errors[column], cores)
        matrix[row, column] = matrix[column, row] = covariance
    return matrix


@dataclass(frozen=True, eq=False)
class _Error:
    """An estimate less its target, as weighted points and weighted supports."""

    variance: float
    points: Floats
    point_weights: Floats
    supports: list[Support]
    """The samples that are not single points, then the target."""
    weights: Floats

    @staticmethod
    def of(cell: Configuration, estimator: str, power: float | None) -> _Error:
        result = cell.estimate(estimator, power)
        if isinstance(cell.samples, list):
            supports, weights = [*cell.samples, cell.target], np.append(result.weights, -1.0)
            return _Error(result.variance, np.empty((0, 3)), np.empty(0), supports, weights)
        return _Error(result.variance, cell.samples, result.weights, [cell.target], -np.ones(1))


def _covariance(model: Variogram, first: _Error, second: _Error, cores: float | None) -> float:
    total = 0.0
    if len(first.points) and len(second.points):
        matrix = point_matrix(model, first.points, second.points)
        same = (first.points[:, None] == second.points).all(axis=-1)
        twins = np.maximum(same.sum(axis=1, keepdims=True), same.sum(axis=0)).clip(1)
        total += first.point_weights @ (matrix + model.nugget * same / twins) @ second.point_weights
    for one, other in ((first, second), (second, first)):
        for support, weight in zip(other.supports, other.weights, strict=True):
            if len(one.points):
                means = points_to(model, one.points, support)
                means += model.nugget * point_shares(one.points, support)
                total += weight * (one.point_weights @ means)
    for index, support in enumerate(second.supports):
        means = covariances_to(model, first.supports, support)
        for row, facing in enumerate(first.supports):
            sampled = row < len(first.supports) - 1 and index < len(second.supports) - 1
            means[row] += _shared_nugget(model, facing, support, cores if sampled else None)
        total += second.weights[index] * (first.weights @ means)
    return float(total)


def _shared_nugget(model: Variogram, first: Support, second: Support, cores: float | None) -> float:
    if isinstance(first, Points):
        return NuggetRule(model.nugget).between(first, second)
    if cores and isinstance(first, Lines) and isinstance(second, Lines):
        longer = max(first, second, key=lambda line: line.measures.sum())
        shorter = min(first.measures.sum(), second.measures.sum())
        common = float(shared_measure(first, second) / shorter)
        return model.nugget * sample_share(longer, cores) * common
    return 0.0


def _not_negative(key: str, given: Any) -> Floats:
    try:
        values = np.array(list(given), dtype=float)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim != 1 or not len(values) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{key} = {given!r:.60}: give a list of finite numbers, zero or more.")
    return values
