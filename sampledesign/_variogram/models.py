"""The variogram models. A new one needs a class here and an entry in `MODELS`."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from .._arrays import Floats
from .._checks import finite
from .._errors import InputError
from .structure import Bounded, Structure, Unbounded


class Spherical(Bounded):
    """The spherical model, which rises straight from the origin and reaches its sill at the range.

    γ(h) = sill (1.5 r − 0.5 r³) for r = h / range < 1, then the sill.

    Parameters
    ----------
    sill
        The structure's own (partial) sill, without the nugget.
    range
        The distance at which the sill is reached. One number, (along, across) or (along, across,
        vertical).
    scale
        The same as `range` for this model. Give one of the two.
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> float(sd.Spherical(sill=40, range=100)(50))
    27.5
    >>> float(sd.Spherical(40, range=(100, 25), azimuth=90)(0, 25))
    40.0
    """

    _compact = True

    def _shape(self, r: Floats) -> Floats:
        r = np.minimum(r, 1.0)
        return r * (1.5 - 0.5 * r * r)


class Cubic(Bounded):
    """The cubic model, which is smooth at the origin and reaches its sill at the range.

    γ(h) = sill (7 r² − 8.75 r³ + 3.5 r⁵ − 0.75 r⁷) for r = h / range < 1, then the sill.

    Parameters
    ----------
    sill
        The structure's own (partial) sill, without the nugget.
    range
        The distance at which the sill is reached. One number, (along, across) or (along, across,
        vertical).
    scale
        The same as `range` for this model. Give one of the two.
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(float(sd.Cubic(sill=1, range=100)(50)), 4)
    0.7598
    """

    _compact = True

    def _shape(self, r: Floats) -> Floats:
        r = np.minimum(r, 1.0)
        return r * r * (7.0 + r * (-8.75 + r * r * (3.5 - 0.75 * r * r)))


class Exponential(Bounded):
    """The exponential model, which rises steeply and nears its sill without reaching it.

    γ(h) = sill (1 − exp(−3 h / range)) = sill (1 − exp(−h / scale)).

    Parameters
    ----------
    sill
        The structure's own (partial) sill, without the nugget.
    range
        The practical range, where 95 % of the sill is reached. One number, (along, across) or
        (along, across, vertical).
    scale
        The formula's own parameter, which gstat calls the range. Give this or `range`.
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(float(sd.Exponential(sill=1, range=100)(100)), 2)
    0.95
    """

    @property
    def _range_per_scale(self) -> float:
        return 3.0

    def _shape(self, r: Floats) -> Floats:
        return -np.expm1(-r)


class Gaussian(Bounded):
    """The Gaussian model, for a variable that changes very smoothly.

    γ(h) = sill (1 − exp(−3 h² / range²)) = sill (1 − exp(−h² / scale²)).

    Parameters
    ----------
    sill
        The structure's own (partial) sill, without the nugget.
    range
        The practical range, where 95 % of the sill is reached. One number, (along, across) or
        (along, across, vertical).
    scale
        The formula's own parameter, which gstat calls the range. Give this or `range`.
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(float(sd.Gaussian(sill=1, range=100)(50)), 4)
    0.5276
    """

    @property
    def _range_per_scale(self) -> float:
        return math.sqrt(3.0)

    def _shape(self, r: Floats) -> Floats:
        return -np.expm1(-r * r)


@dataclass(frozen=True, repr=False)
class Matern(Bounded):
    """The Matérn model, whose smoothness can be chosen.

    γ(h) = sill (1 − 2^(1−ν) r^ν K_ν(r) / Γ(ν)), with r = h / scale and ν the smoothness.

    Parameters
    ----------
    sill
        The structure's own (partial) sill, without the nugget.
    range
        The distance at which the correlation falls to exp(−3), about 5 %. One number, (along,
        across) or (along, across, vertical).
    scale
        The formula's own parameter, which gstat calls the range. Give this or `range`.
    smoothness
        ν, from 0.05 to 30. At 0.5 this is the exponential model.
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> round(float(sd.Matern(sill=1, range=100, smoothness=1.5)(100)), 2)
    0.95
    """

    smoothness: float = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "smoothness", finite("smoothness", self.smoothness))
        if not 0.05 <= self.smoothness <= 30:
            raise InputError(
                f"smoothness = {self.smoothness:g}: give a number from 0.05 to 30. "
                "Use a nugget for anything rougher, and the gaussian model for anything smoother."
            )

    @property
    def _range_per_scale(self) -> float:
        return _matern_practical_range(self.smoothness)

    @property
    def _shape_key(self) -> tuple[object, ...]:
        return (Matern, self.smoothness)

    def _shape(self, r: Floats) -> Floats:
        return 1.0 - _matern_correlation(r, self.smoothness)


class Linear(Unbounded):
    """The linear model, which has no sill: γ(h) = slope × h.

    Parameters
    ----------
    slope
        The rise for each unit of distance. One number, (along, across) or (along, across,
        vertical).
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> float(sd.Linear(slope=2)(3, 4))
    10.0
    """


@dataclass(frozen=True, repr=False)
class Power(Unbounded):
    """The power model, which has no sill: γ(h) = slope × h^exponent.

    Parameters
    ----------
    slope
        The value at a distance of 1. One number, (along, across) or (along, across, vertical).
    exponent
        Above 0 and below 2. The larger it is, the smoother the variable.
    azimuth
        The direction of the first axis, in degrees clockwise from north.
    dip
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake
        The turn about the first axis in degrees, as in GSLIB.

    Raises
    ------
    InputError
        A number is out of bounds or missing, or two horizontal values have no azimuth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> float(sd.Power(slope=2, exponent=1.5)(4))
    16.0
    """

    exponent: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "exponent", finite("exponent", self.exponent))
        if not 0 < self.exponent < 2:
            raise InputError(f"exponent = {self.exponent:g}: give a number above 0 and below 2.")

    @property
    def _exponent(self) -> float:
        return self.exponent


MODELS: dict[str, type[Structure]] = {
    model.__name__.lower(): model
    for model in (Spherical, Exponential, Gaussian, Cubic, Matern, Linear, Power)
}


def _matern_correlation(r: Floats, smoothness: float) -> Floats:
    from scipy.special import kv

    r = np.minimum(r, 700.0)
    with np.errstate(all="ignore"):
        value = 2.0 / math.gamma(smoothness) * (r / 2) ** smoothness * kv(smoothness, r)
    # K_ν overflows only where the correlation is 1 to the last digit.
    return np.where(np.isfinite(value) & (value > 0), np.minimum(value, 1.0), r < 1)


@lru_cache
def _matern_practical_range(smoothness: float) -> float:
    from scipy.optimize import brentq

    def excess(r: float) -> float:
        return float(_matern_correlation(np.array(r), smoothness)) - math.exp(-3)

    return float(brentq(excess, 1e-3, 100.0, xtol=1e-15, rtol=1e-15))
