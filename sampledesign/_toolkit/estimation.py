"""The variance of the error when samples of any kind estimate a target of any kind."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry

from .._arrays import Floats
from .._averages.between import (
    covariances_to,
    mean_covariance,
    point_matrix,
    point_potential,
    points_to,
)
from .._averages.covariance_model import CovarianceModel
from .._errors import InputError
from .._geometry.box import Box, zero_or_more
from .._geometry.supports import Points, Support, bounds_of, share_a_level
from .._kriging.area_mean import FLOOR, floor_note
from .._kriging.direct import direct_weights
from .._kriging.solving import kriging_weights
from .._kriging.system import KrigingSystem
from .._parallel import using_cores
from .._remembering import remembered
from .._variogram.nesting import Variogram
from .dispersion import FLOOR_IN_SPACE, above_zero, checked_model, plateau, require_sill
from .estimators import inverse_distance_weights, nearest_weights, triangle_weights
from .nugget import checked_core_length, point_shares, sample_share
from .reading import Reader, Samples, SupportLike, read_supports

ESTIMATORS = ("polygonal", "triangle", "inverse_distance", "mean", "kriging")
_MOST_IN_A_MATRIX = 6000  # samples; their matrix then takes 290 MB
_UNBIASED = 1e-12  # weights that miss a sum of one by less are off by rounding alone
_TYPED_SUM = 1e-9  # the same, for weights that the user typed
_USUAL_POWER = 2.0  # inverse distance squared


@dataclass(frozen=True, eq=False)
class Estimation:
    """What `estimation_variance` returns: an error variance, and the terms behind it.

    variance = 2 × samples_to_target − within_target − between_samples + imbalance

    Attributes
    ----------
    variance : float
        The variance of the estimate less the target's true mean.
    weights : NDArray[np.float64]
        The weight λᵢ of each sample, in the order given.
    samples_to_target : float
        Σ λᵢ γ̄(xᵢ, V): how far the samples are from the target.
    within_target : float
        γ̄(V, V): how much the target averages out.
    between_samples : float
        ΣΣ λᵢ λⱼ γ̄(xᵢ, xⱼ): how little the samples repeat each other.
    imbalance : float
        sill × (1 − Σλ)². Zero for weights that sum to one.
    warnings : tuple[str, ...]
        What you should know before relying on the variance.

    Examples
    --------
    >>> import sampledesign as sd
    >>> result = sd.estimation_variance(sd.Nugget(4), [(-5, 0), (5, 0)], sd.Box(20, 20), "mean")
    >>> result.variance, result.weights
    (2.0, array([0.5, 0.5]))
    """

    variance: float
    weights: NDArray[np.float64]
    samples_to_target: float
    within_target: float
    between_samples: float
    imbalance: float
    warnings: tuple[str, ...] = ()

    @property
    def std_error(self) -> float:
        """The square root of the variance."""
        return math.sqrt(self.variance)

    @property
    def random_variance(self) -> float:
        """γ̄(V, V) / n: what as many points drawn at random in the target would give."""
        return self.within_target / len(self.weights)


def estimation_variance(
    model: Variogram,
    points: Box | Geometry | Iterable[Any],
    target: Box | Geometry | Iterable[Any],
    estimator: str | ArrayLike = "kriging",
    *,
    power: float | None = None,
    core_length: float | None = None,
) -> Estimation:
    """Give the error variance of a weighted sum of samples as an estimate of a target's mean.

    Parameters
    ----------
    model
        The variogram.
    points
        The samples: points shaped (n, 2) or (n, 3), or a list with a support for each, such as a
        drill hole or a trench. Every sample is used, inside the target or not.
    target
        The ground to estimate: a `Box`, a shapely geometry, points, or a list of separate parts.
    estimator
        "kriging", "mean", "polygonal", "inverse_distance", "triangle", or a weight for each sample.
    power
        The exponent of "inverse_distance"; 2 by default.
    core_length
        The length of the cores that the variogram describes. A line of m cores then holds 1/m of
        the nugget; without it, a line holds none.

    Returns
    -------
    Estimation
        The variance, the weights and the mean variograms behind them.

    Raises
    ------
    InputError
        A support or the weights are not valid, or the estimator does not apply.

    Examples
    --------
    >>> import sampledesign as sd
    >>> samples = [(-1, 1), (-1, 0), (2, 0)]
    >>> result = sd.estimation_variance(sd.Nugget(1) + sd.Linear(1), samples, (0, 0))
    >>> round(result.variance, 4), result.weights.round(2)
    (2.6503, array([0.25, 0.43, 0.32]))
    """
    return Configuration.read(model, points, target, core_length).estimate(estimator, power)


def extension_variance(
    model: Variogram,
    sample: Box | Geometry | Iterable[Any],
    block: Box | Geometry | Iterable[Any],
    *,
    core_length: float | None = None,
) -> float:
    """Give the error of letting one support stand for another: 2 γ̄(s, v) − γ̄(s, s) − γ̄(v, v).

    Parameters
    ----------
    model
        The variogram.
    sample
        The support that was measured, as for `mean_variogram`.
    block
        The support that it stands for.
    core_length
        The length of the cores that the variogram describes. A line of m cores then holds 1/m of
        the nugget; without it, a line holds none.

    Returns
    -------
    float
        The extension variance σ²_E.

    Raises
    ------
    InputError
        A support is not valid, or `core_length` is given and the sample is not a line.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(20) + sd.Spherical(40, 100)
    >>> hole, block = sd.Box(0, 0, 100), sd.Box(50, 50, 100)
    >>> round(sd.extension_variance(model, hole, block, core_length=5), 5)
    2.81133
    """
    source, target = read_supports(sample=sample, block=block)
    cores = checked_core_length(core_length, [source])
    result = Configuration(checked_model(model), [source], target, cores).with_weights(np.ones(1))
    terms = 2 * result.samples_to_target, result.within_target, result.between_samples
    return above_zero(result.variance, max(terms))


@dataclass(frozen=True, eq=False)
class Configuration:
    """Samples and a target, with the mean covariances that every estimator needs."""

    model: Variogram
    samples: Samples
    target: Support
    core_length: float | None = None

    @staticmethod
    def read(
        model: Variogram, points: SupportLike, target: SupportLike, core_length: float | None
    ) -> Configuration:
        checked_model(model)
        reader = Reader()
        samples, support = reader.samples("points", points), reader.support("target", target)
        reader.warn_of_missing_heights()
        cores = checked_core_length(core_length, samples if isinstance(samples, list) else [])
        return Configuration(model, samples, support, cores)

    def estimate(self, estimator: str | ArrayLike, power: float | None = None) -> Estimation:
        with using_cores(None):
            return self.with_weights(*self.weights(estimator, power))

    def weights(
        self, estimator: str | ArrayLike, power: float | None = None
    ) -> tuple[Floats, list[str]]:
        """An estimator's weights, and anything that the user should know of them."""
        name = estimator if isinstance(estimator, str) else None
        if power is not None and name != "inverse_distance":
            raise InputError(f'power = {power!r} applies only to estimator = "inverse_distance".')
        match name:
            case None:
                return self._given(estimator), []
            case "kriging":
                return self._kriging(), []
            case "mean":
                return np.full(len(self.samples), 1 / len(self.samples)), []
            case "polygonal":
                return nearest_weights(self.samples, self.target), []
            case "inverse_distance":
                exponent = _USUAL_POWER if power is None else zero_or_more("power", power)
                return inverse_distance_weights(self.samples, self.target, exponent), []
            case "triangle":
                return triangle_weights(self.samples, self.target)
        raise InputError(
            f"estimator = {estimator!r}: give one of {', '.join(ESTIMATORS)}, or the weights."
        )

    def with_weights(self, weights: Floats, notes: list[str] | None = None) -> Estimation:
        total, level = math.fsum(weights), plateau(self.model)
        if isinstance(self.samples, list):
            among = float(weights @ self._matrix @ weights)
        else:
            among = float(weights @ point_potential(self.model, self.samples, weights))
            among += self.model.nugget * math.fsum(weights**2)
        across = float(weights @ self._to_target)
        variance = among - 2 * across + self._within
        warnings = list(notes or [])
        floor = self._precision * (level + max(-self._within, -across, 0.0))
        if variance < floor and not self._is_exact(weights):
            warnings.append(_floor_warning(variance, floor, self._precision))
        return Estimation(
            variance=0.0 if self._is_exact(weights) else max(variance, 0.0),
            weights=weights,
            samples_to_target=level * total - across,
            within_target=level - self._within,
            between_samples=level * total**2 - among,
            imbalance=level * (1 - total) ** 2 if abs(1 - total) > _UNBIASED else 0.0,
            warnings=tuple(warnings),
        )

    @remembered
    def _precision(self) -> float:
        """The fraction of the sill to which the terms are promised."""
        supports = self.samples if isinstance(self.samples, list) else [Points(self.samples)]
        flat = share_a_level(self.target.bounds, *(one.bounds for one in supports))
        return (
            FLOOR
            if flat or max(one.dimension for one in [*supports, self.target]) < 2
            else FLOOR_IN_SPACE
        )

    @remembered
    def _within(self) -> float:
        nugget = self.model.nugget * sample_share(self.target, None)
        return mean_covariance(self.model, self.target, self.target) + nugget

    @remembered
    def _to_target(self) -> Floats:
        if not isinstance(self.samples, list):
            shared = self.model.nugget * point_shares(self.samples, self.target)
            return points_to(self.model, self.samples, self.target) + shared
        means = covariances_to(self.model, self.samples, self.target)
        sets = {k: one.coordinates for k, one in enumerate(self.samples) if isinstance(one, Points)}
        if sets:
            sizes = np.array([len(points) for points in sets.values()])
            shares = point_shares(np.concatenate(list(sets.values())), self.target)
            sums = np.add.reduceat(shares, np.cumsum(sizes) - sizes)
            means[list(sets)] += self.model.nugget * sums / sizes
        return means

    @remembered
    def _matrix(self) -> Floats:
        """The covariances between the samples, each with its own nugget."""
        count = len(self.samples)
        if count > _MOST_IN_A_MATRIX:
            raise InputError(
                f"{count:,} samples are too many for this: the limit is {_MOST_IN_A_MATRIX:,}, "
                "except for points on one level. Estimate the target in parts and combine them."
            )
        if not isinstance(self.samples, list):
            matrix = point_matrix(self.model, self.samples, self.samples)
            matrix.flat[:: count + 1] += self.model.nugget
            return matrix
        matrix = np.empty((count, count))
        # Rising dimension lets each row take all its smaller supports in one call.
        order = sorted(range(count), key=lambda index: self.samples[index].dimension)
        for rank, row in enumerate(order):
            sample, columns = self.samples[row], order[:rank]
            means = covariances_to(self.model, [self.samples[k] for k in columns], sample)
            matrix[row, columns] = matrix[columns, row] = means
            nugget = self.model.nugget * sample_share(sample, self.core_length)
            matrix[row, row] = mean_covariance(self.model, sample, sample) + nugget
        return matrix

    @remembered
    def _on_target(self) -> int | None:
        """The sample that is the target itself, if there is one."""
        target = self.target
        if isinstance(self.samples, list) or not isinstance(target, Points):
            return None
        same = np.flatnonzero((self.samples == target.coordinates[0]).all(axis=1))
        return int(same[0]) if len(same) == len(target.coordinates) == 1 else None

    def _is_exact(self, weights: Floats) -> bool:
        sample = self._on_target
        return sample is not None and weights[sample] == 1 == np.count_nonzero(weights)

    def _kriging(self) -> Floats:
        if self._on_target is not None:
            return np.asarray(np.arange(len(self.samples)) == self._on_target, dtype=float)
        if not isinstance(self.samples, list) and share_a_level(bounds_of(self.samples)):
            covariance, points = CovarianceModel.of(self.model), self.samples[:, :2]
            return kriging_weights(KrigingSystem.ordinary(covariance, points, self._to_target))
        return direct_weights(self._matrix, self._to_target)

    def _given(self, given: ArrayLike) -> Floats:
        try:
            weights = np.array(given, dtype=float)
        except (TypeError, ValueError):
            weights = np.array(np.nan)
        if weights.shape != (len(self.samples),) or not np.isfinite(weights).all():
            raise InputError(
                f"estimator = {given!r:.60}: give one of {', '.join(ESTIMATORS)}, "
                f"or {len(self.samples)} finite weights, one for each sample."
            )
        total = math.fsum(weights)
        if abs(total - 1) > _TYPED_SUM:
            what = f"The variance of weights that sum to {total:.10g}"
            require_sill(self.model, what, "divide the weights by their sum")
        return weights


def _floor_warning(variance: float, floor: float, precision: float) -> str:
    note = floor_note(floor)
    if precision != FLOOR:
        note = (
            f"The variance is below the numerical floor in three dimensions ({floor:.2g}, a "
            "millionth of the sill): read it as no more than that."
        )
    return note + (f" It computes as {variance:.2g} and is given as 0." if variance < 0 else "")
