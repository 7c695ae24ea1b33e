"""Mean variograms, and the block and dispersion variances that follow from them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry

from .._averages.between import mean_covariance
from .._errors import InputError
from .._geometry.box import Box
from .._geometry.supports import Points, Support
from .._kriging.area_mean import FLOOR
from .._variogram.nesting import Variogram
from .nugget import NuggetRule
from .reading import read_supports

FLOOR_IN_SPACE = 1e-6  # of the sill: the accuracy of the integrals in three dimensions


def mean_variogram(
    model: Variogram,
    support: Box | Geometry | Iterable[Any],
    other: Box | Geometry | Iterable[Any] | None = None,
) -> float:
    """Give γ̄(v, w): the mean of the variogram over all pairs with a point in each support.

    A support is the ground that a value stands for. Over any extent, γ̄ holds the whole nugget.

    Parameters
    ----------
    model
        The variogram.
    support
        A `Box`, a shapely geometry with or without z, points shaped (n, 2) or (n, 3), or a list of
        separate parts.
    other
        The second support. By default, the first again.

    Returns
    -------
    float
        The mean variogram.

    Raises
    ------
    InputError
        The model or a support is not valid.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(sd.mean_variogram(sd.Spherical(1, 1), sd.Box(1, 1)), 6)
    0.662158
    """
    given = {"support": support} | ({} if other is None else {"other": other})
    supports = read_supports(**given)
    rule = NuggetRule(checked_model(model).nugget)
    # A mean of γ cannot be negative, though the difference from the sill may round that way.
    return max(0.0, plateau(model) - _covariance(model, rule, supports[0], supports[-1]))


def block_variance(
    model: Variogram,
    block: Box | Geometry | Iterable[Any],
    *,
    data_support: Box | Geometry | Iterable[Any] | float | None = None,
    measurement_error: float = 0.0,
) -> float:
    """Give the variance of block grades in an endless deposit: total sill − γ̄(v, v).

    Parameters
    ----------
    model
        The variogram, which must have a sill.
    block
        The block: any support that `mean_variogram` takes.
    data_support
        The shape of one sample, or its length, area or volume s. With it, the nugget C₀ is taken as
        fine structure, and a block of size v keeps C₀ s / v. Without it, a block keeps none.
    measurement_error
        The part of the nugget that is error, and so never reaches a block. It needs `data_support`.

    Returns
    -------
    float
        The block variance σ²_v.

    Raises
    ------
    InputError
        The model has no sill, a support is not valid, or a sample is larger than the block.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(sd.block_variance(sd.Nugget(5) + sd.Spherical(15, 100), sd.Box(20, 20)), 2)
    12.67
    """
    require_sill(model, "A block variance", "ask for a dispersion_variance within a larger block")
    (support,) = read_supports(block=block)
    rule = NuggetRule.for_blocks(model, data_support, measurement_error)
    return above_zero(_covariance(model, rule, support, support), model.total_sill)


def dispersion_variance(
    model: Variogram,
    block: Box | Geometry | Iterable[Any],
    domain: Box | Geometry | Iterable[Any],
    *,
    data_support: Box | Geometry | Iterable[Any] | float | None = None,
    measurement_error: float = 0.0,
) -> float:
    """Give the variance of blocks v within a domain V: γ̄(V, V) − γ̄(v, v).

    Only the shapes count, not where they lie.

    Parameters
    ----------
    model
        The variogram.
    block
        The block: any support that `mean_variogram` takes.
    domain
        The larger support that holds the blocks.
    data_support
        The shape of one sample, or its length, area or volume s. With it, the nugget C₀ is taken as
        fine structure, and a block of size v keeps C₀ s / v. Without it, a block keeps none.
    measurement_error
        The part of the nugget that is error, and so never reaches a block. It needs `data_support`.

    Returns
    -------
    float
        The dispersion variance D²(v|V).

    Raises
    ------
    InputError
        A support is not valid, or the block is too large to lie within the domain.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(sd.dispersion_variance(sd.Linear(3), sd.Box(10, 0), sd.Box(50, 0)), 9)
    40.0
    """
    (small,), (large,) = read_supports(block=block), read_supports(domain=domain)
    rule = NuggetRule.for_blocks(checked_model(model), data_support, measurement_error)
    within_small, within_large = (_covariance(model, rule, one, one) for one in (small, large))
    yardstick = plateau(model) + max(-within_small, -within_large, 0.0)
    floor = yardstick * (FLOOR_IN_SPACE if max(small.dimension, large.dimension) == 3 else FLOOR)
    if within_small - within_large < -floor:
        raise InputError(
            f"The block has a larger mean variogram ({plateau(model) - within_small:.6g}) than "
            f"the domain ({plateau(model) - within_large:.6g}), so it cannot lie within it: "
            "give the small support first."
        )
    return above_zero(within_small - within_large, yardstick)


def block_variogram(
    model: Variogram,
    block: Box | Geometry | Iterable[Any],
    dx: ArrayLike,
    dy: ArrayLike = 0.0,
    dz: ArrayLike = 0.0,
    *,
    data_support: Box | Geometry | Iterable[Any] | float | None = None,
    measurement_error: float = 0.0,
) -> NDArray[np.float64] | float:
    """Give the variogram of block grades: γ̄(v, v + h) − γ̄(v, v).

    Parameters
    ----------
    model
        The variogram.
    block
        The block: any support that `mean_variogram` takes.
    dx, dy, dz
        The lag east, north and up: numbers, or arrays of one shape.
    data_support
        The shape of one sample, or its length, area or volume s. With it, the nugget C₀ is taken as
        fine structure, and a block of size v keeps C₀ s / v. Without it, a block keeps none.
    measurement_error
        The part of the nugget that is error, and so never reaches a block. It needs `data_support`.

    Returns
    -------
    NDArray[np.float64] | float
        γ_v(h): a number for one lag, or an array shaped as the lags are.

    Raises
    ------
    InputError
        A support is not valid, or the lags are not finite numbers of one shape.

    Examples
    --------
    >>> import sampledesign as sd
    >>> sd.block_variogram(sd.Linear(1), sd.Box(3, 0), [0, 5, 10]).round(9)
    array([0., 4., 9.])
    """
    (support,) = read_supports(block=block)
    rule = NuggetRule.for_blocks(checked_model(model), data_support, measurement_error)
    try:
        lags = np.stack(np.broadcast_arrays(dx, dy, dz), axis=-1).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError("dx, dy and dz must be numbers, or arrays of one shape.") from error
    if not np.isfinite(lags).all():
        raise InputError("dx, dy and dz must be finite: give no NaN or infinite lag.")
    within = _covariance(model, rule, support, support)
    values = np.zeros(lags.shape[:-1])
    for index in np.ndindex(values.shape):
        if lags[index].any():
            gamma = within - _covariance(model, rule, support, support.shifted(lags[index]))
            values[index] = above_zero(gamma, plateau(model) + abs(within))
    return values if values.ndim else float(values)


@dataclass(frozen=True)
class AuxiliaryValues:
    """The mean variograms that the printed charts give for a segment, a rectangle or a box.

    Attributes
    ----------
    F : float
        Within it.
    chi : float
        Between it and one end: the point, side or face across its first length.
    Q : float
        Between it and a corner.
    gamma : float
        Between its two ends.

    Examples
    --------
    >>> import sampledesign as sd
    >>> chart = sd.auxiliary_functions(sd.Linear(1), 3)
    >>> round(chart.F, 6), round(chart.chi, 6), round(chart.gamma, 6)
    (1.0, 1.5, 3.0)
    """

    F: float
    chi: float
    Q: float
    gamma: float

    @property
    def H(self) -> float:
        """Another name for Q."""
        return self.Q


def auxiliary_functions(
    model: Variogram, lx: float, ly: float = 0.0, lz: float = 0.0
) -> AuxiliaryValues:
    """Give the classical auxiliary functions of a segment, a rectangle or a box.

    Parameters
    ----------
    model
        The variogram.
    lx, ly, lz
        The sides along x, y and z. Give one for a segment, and two for a rectangle.

    Returns
    -------
    AuxiliaryValues
        F, χ, Q (or H) and γ.

    Raises
    ------
    InputError
        The model is not a variogram, or a side is negative.

    Examples
    --------
    >>> import sampledesign as sd
    >>> chart = sd.auxiliary_functions(sd.Spherical(1, 1), 0.5)
    >>> round(chart.F, 6), round(chart.chi, 6)
    (0.24375, 0.359375)
    """
    box = Box(lx, ly, lz)
    near, far = (Box(0, ly, lz, centre=(side * box.lx / 2, 0, 0)) for side in (-1, 1))
    return AuxiliaryValues(
        F=mean_variogram(model, box),
        chi=mean_variogram(model, near, box),
        Q=mean_variogram(model, Box(0, 0, centre=(box._sides / 2).tolist()), box),
        gamma=mean_variogram(model, near, far),
    )


def checked_model(model: object) -> Variogram:
    if not isinstance(model, Variogram):
        raise InputError(
            f"model = {model!r:.60}: give a variogram first, such as "
            "sd.Nugget(1) + sd.Spherical(sill=4, range=100)."
        )
    return model


def require_sill(model: Variogram, what: str, remedy: str) -> None:
    if math.isinf(checked_model(model).total_sill):
        raise InputError(f"{what} needs a sill, and {model!r} has none: {remedy}.")


def plateau(model: Variogram) -> float:
    """The constant in K = plateau − γ: the nugget and the sills that there are."""
    sills = [part._plateau for part in model.structures]
    return model.nugget + sum(sill for sill in sills if math.isfinite(sill))


def above_zero(variance: float, yardstick: float) -> float:
    """A variance that rounding has taken below zero is given as zero, with a warning."""
    if variance < 0:
        warnings.warn(
            f"The variance computes as {variance:.2g}, which is rounding against terms of "
            f"{yardstick:.3g}: it is given as 0.",
            stacklevel=3,
        )
    return max(variance, 0.0)


def _covariance(model: Variogram, rule: NuggetRule, first: Support, second: Support) -> float:
    if isinstance(first, Points) and first is second and len(first.coordinates) == 1:
        return plateau(model)
    return float(mean_covariance(model, first, second) + rule.between(first, second))
