"""Each structure of a `[variogram]` table as a spectrum in three dimensions.

The table is read afresh, with GSTools' spectral densities and rotations, so that a mistake in the
package's own models cannot hide in both the prediction and its check.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import gstools
import numpy as np
from scipy.special import kv, spherical_jn

from .._arrays import Floats
from .._errors import InputError

_EXPONENTS, _SMOOTHNESSES = (0.1, 1.9), (0.2, 20)
"""Outside these, too much variance lies in waves too long or short to draw, or GSTools refuses."""
_LEAST_HALF_WAVENUMBER = 1e-6
"""Keeps j₂(x) / x² from 0 / 0; it has reached its limit by here."""
_LEAST_DISTANCE = 1e-12
"""Keeps the Matérn model from 0 × ∞."""


@dataclass(frozen=True)
class Spectrum:
    """γ(h) = weight × ∫ (1 − cos k·h) density(|M k|) |det M| dk, where M is `to_unit`."""

    weight: float
    density: Callable[[Floats], Floats]
    to_unit: Floats
    roughness: float
    """γ grows as h to this power near zero, so the variance beyond k falls as k^−roughness."""
    shape: Callable[[Floats], Floats]
    """γ / weight at a reduced distance, for kriging weights. The fields do not use it."""
    has_sill: bool = True


def spectrum_of(structure: Mapping[str, Any]) -> Spectrum:
    if "slope" in structure:
        exponent = float(structure.get("exponent", 1.0))
        if not _EXPONENTS[0] <= exponent <= _EXPONENTS[1]:
            raise InputError(f"exponent = {exponent:g}: simulation needs one from 0.1 to 1.9.")
        lengths = np.atleast_1d(structure["slope"]) ** (-1 / exponent)
        density = partial(_power_density, exponent)
        to_unit = _to_unit(structure, lengths)
        return Spectrum(1.0, density, to_unit, exponent, lambda r: r**exponent, has_sill=False)
    density_at, roughness, range_per_scale = _unit_model(structure)
    if "range" in structure:
        lengths = np.atleast_1d(structure["range"]) / range_per_scale
    else:
        lengths = np.atleast_1d(structure["scale"])
    to_unit = _to_unit(structure, lengths)
    return Spectrum(structure["sill"], density_at, to_unit, roughness, partial(_shape, structure))


def _shape(structure: Mapping[str, Any], r: Floats) -> Floats:
    match structure["model"]:
        case "spherical":
            r = np.minimum(r, 1)
            return np.asarray(r * (1.5 - 0.5 * r * r))
        case "exponential":
            return np.asarray(-np.expm1(-r))
        case "gaussian":
            return np.asarray(-np.expm1(-r * r))
        case "cubic":
            return np.asarray(np.polyval([-0.75, 0, 3.5, 0, -8.75, 7, 0, 0], np.minimum(r, 1)))
    nu, r = structure["smoothness"], np.maximum(r, _LEAST_DISTANCE)
    return np.asarray(1 - 2 ** (1 - nu) / math.gamma(nu) * r**nu * kv(nu, r))


def _unit_model(structure: Mapping[str, Any]) -> tuple[Callable[[Floats], Floats], float, float]:
    """The density at unit scale, the roughness, and the practical range."""
    match structure["model"]:
        case "spherical":
            # GSTools' own Spherical has only a numerical spectrum; this one is the same model.
            return gstools.HyperSpherical(dim=3).spectral_density, 1.0, 1.0
        case "exponential":
            return gstools.Exponential(dim=3).spectral_density, 1.0, 3.0
        case "gaussian":
            return gstools.Gaussian(dim=3, rescale=1.0).spectral_density, 2.0, math.sqrt(3)
        case "cubic":
            return _cubic_density, 2.0, 1.0
        case "matern":
            smoothness = structure["smoothness"]
            if not _SMOOTHNESSES[0] <= smoothness <= _SMOOTHNESSES[1]:
                raise InputError(
                    f"smoothness = {smoothness:g}: GSTools simulates one from 0.2 to 20. "
                    "Use a nugget for anything rougher, and the gaussian model for smoother."
                )
            model = gstools.Matern(dim=3, nu=smoothness, len_scale=math.sqrt(smoothness))
            practical_range = float(model.percentile_scale(1 - math.exp(-3)))
            return model.spectral_density, min(2 * smoothness, 2.0), practical_range
    raise InputError(f"model = {structure['model']!r} cannot be simulated.")


def _to_unit(structure: Mapping[str, Any], lengths: Floats) -> Floats:
    angles = [90 - structure.get("azimuth", 0), -structure.get("dip", 0), structure.get("rake", 0)]
    # GSTools turns about fixed axes, and a scenario about moving ones: the order is reversed.
    yaw, pitch, roll = (gstools.tools.matrix_rotate(3, one) for one in np.diag(np.radians(angles)))
    return np.asarray(np.resize(lengths, 3)[:, None] * (yaw @ pitch @ roll).T)


def _cubic_density(k: Floats) -> Floats:
    """The cubic covariance is a paraboloid on a ball of diameter 1, convolved with itself."""
    half = np.maximum(k / 2, _LEAST_HALF_WAVENUMBER)
    return np.asarray(7 / (480 * np.pi**2) * (15 * spherical_jn(2, half) / half**2) ** 2)


def _power_density(exponent: float, k: Floats) -> Floats:
    ratio = math.gamma((3 + exponent) / 2) / math.gamma(1 - exponent / 2)
    return np.asarray(exponent * 2 ** (exponent - 1) * ratio / np.pi**1.5 * k ** (-3 - exponent))
