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
    """γ(h) = sill (1.5 r − 0.5 r³) for r = h / range < 1, then the sill."""

    _compact = True

    def _shape(self, r: Floats) -> Floats:
        r = np.minimum(r, 1.0)
        return r * (1.5 - 0.5 * r * r)


class Cubic(Bounded):
    """γ(h) = sill (7 r² − 8.75 r³ + 3.5 r⁵ − 0.75 r⁷) for r = h / range < 1, then the sill."""

    _compact = True

    def _shape(self, r: Floats) -> Floats:
        r = np.minimum(r, 1.0)
        return r * r * (7.0 + r * (-8.75 + r * r * (3.5 - 0.75 * r * r)))


class Exponential(Bounded):
    """γ(h) = sill (1 − exp(−3 h / range)) = sill (1 − exp(−h / scale))."""

    @property
    def _range_per_scale(self) -> float:
        return 3.0

    def _shape(self, r: Floats) -> Floats:
        return -np.expm1(-r)


class Gaussian(Bounded):
    """γ(h) = sill (1 − exp(−3 h² / range²)) = sill (1 − exp(−h² / scale²))."""

    @property
    def _range_per_scale(self) -> float:
        return math.sqrt(3.0)

    def _shape(self, r: Floats) -> Floats:
        return -np.expm1(-r * r)


@dataclass(frozen=True, repr=False)
class Matern(Bounded):
    """γ(h) = sill (1 − 2^(1−ν) r^ν K_ν(r) / Γ(ν)), with r = h / scale and ν the smoothness.

    `range` is where the correlation falls to exp(−3), so that ν = 0.5 is the exponential model.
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
    """γ(h) = slope × h."""


@dataclass(frozen=True, repr=False)
class Power(Unbounded):
    """γ(h) = slope × h^exponent, with 0 < exponent < 2."""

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
