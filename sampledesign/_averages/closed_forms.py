"""Radial functions of x = r² that need no table, so that a loop over them fills the vector
registers. `profile` defines g and Φ."""

import math

import numpy as np

from .._compiling.kernels import inner

_ROOT_OF_HALF = int(np.float64(0.5**0.5).view(np.int64))
_MANTISSA = 52  # bits
_LOG_TWO = math.log(2)


@inner
def logarithm(x: float) -> float:
    """ln x to the last digit or two. The library's own would be called for one number at a time."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_OF_HALF) >> _MANTISSA
    near_one = np.int64(bits - (exponent << _MANTISSA)).view(np.float64)
    s = (near_one - 1.0) / (near_one + 1.0)
    t = s * s  # under 0.03, so that ten terms of the series for artanh are enough
    series = 1 / 11 + t * (1 / 13 + t * (1 / 15 + t * (1 / 17 + t * (1 / 19))))
    series = 1 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * series))))
    return float(np.int32(exponent) * _LOG_TWO + 2 * s * series)


@inner
def spherical_flux(x: float) -> float:
    """g of the spherical model."""
    return 0.5 + math.sqrt(x) * (0.1 * x - 0.5) if x < 1.0 else 0.1 / x


@inner
def spherical_potential(x: float, sill: float) -> float:
    """Φ of the spherical model within its range: for K with a `sill` of 1, and K − 1 with 0."""
    return x * (0.25 * sill + math.sqrt(x) * (0.02 * x - 1 / 6))
