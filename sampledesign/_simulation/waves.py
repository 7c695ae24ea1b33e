"""Gaussian fields as sums of plane waves: the randomisation method, with two changes.

A design's error comes from waves about as short as its spacing, which hold a tiny part of the
spectrum. So wave vectors are drawn mostly from there, and weighted back to the true spectrum.
And the mean of a wave over a polygon has a closed form, so the true mean needs no grid.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import gstools
import numpy as np
import shapely
from numpy.typing import DTypeLike
from scipy.special import expit, logit
from shapely import MultiPolygon, Polygon

from .._arrays import Floats
from .spectra import Spectrum

_VERTICAL_NODES = 4
"""For each peak of the integral over kz. It is unbiased with any number, so a few do."""
_BLOCK = 65_536
"""Phases held at once: few enough to stay in the processor's cache."""
_WAVES_AT_ONCE = 256
"""Few enough that the waves of a group, sorted by length, can share one precision."""
_LEAST_WAVENUMBER, _MOST_WAVENUMBER = 1e-3, 1e7
"""Per extent, and per spacing. Beyond these a phase would lose its digits."""
_ERROR_PEAK, _ERROR_WIDTH = 1.3, 0.35
"""Most of the error comes from just above the sampling frequency; the width is on a log scale."""
_BULK_RADIUS, _BULK_DIVISOR, _WIDEST_LOG = 2.0, 4, 60
"""A spectrum's bulk lies near this radius or, with no sill, this far below the sampling frequency.
Radii beyond e to the last number would overflow its density."""
_LONG_WAVE, _NEGLIGIBLE = 3, 1e-20
"""Radians across the site below which a wave is long; and an amplitude too small to count."""


@dataclass(frozen=True)
class Scales:
    """The lengths that the waves must cover. They steer the draw, and do not bias it."""

    spacing: float
    extent: float


def draw_waves(
    spectrum: Spectrum,
    thicknesses: Sequence[float],
    scales: Scales,
    count: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Wave vectors in space, and their amplitudes in the mean through each thickness."""
    horizontal, vertical = spectrum.to_unit[:, :2], spectrum.to_unit[:, 2]
    # |M k| is least along a ridge kz = tilt · (kx, ky), where it is |flat (kx, ky)|.
    tilt = -(vertical @ horizontal) / (vertical @ vertical)
    flat = np.linalg.qr(horizontal + np.outer(vertical, tilt), mode="r")
    unit_length = np.sqrt(abs(np.linalg.det(flat)))

    radii, chance = _draw_radii(spectrum, 2 * np.pi * unit_length / scales.spacing, count, random)
    directions = gstools.random.RNG(int(random.integers(2**31))).sample_sphere(2, count)
    vectors = np.linalg.solve(flat, radii * directions).T
    height = float(np.linalg.norm(vertical))
    density, gains, upward = _through_layers(
        spectrum, radii, vectors @ tilt * height, np.array(thicknesses) / height, random
    )
    amplitudes = gains * radii * np.sqrt(spectrum.weight * 2 * np.pi * density / (chance * count))

    # A very long wave acts as a slope, so it is shortened with its slope kept. A very short one
    # acts as noise at any length.
    wavenumbers = np.hypot(*vectors.T)
    limits = _LEAST_WAVENUMBER / scales.extent, _MOST_WAVENUMBER / scales.spacing
    change = np.clip(wavenumbers, *limits) / wavenumbers
    vectors = np.column_stack([vectors * change[:, None], upward / height])
    return vectors, amplitudes / np.maximum(change, 1)


def _draw_radii(
    spectrum: Spectrum, sampling_radius: float, count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Stratified radii, and the density of their logs: half near the spacing, half all over."""
    tail = (
        spectrum.roughness if spectrum.has_sill else min(spectrum.roughness, 2 - spectrum.roughness)
    )
    bulk = _BULK_RADIUS if spectrum.has_sill else sampling_radius / _BULK_DIVISOR
    centres = np.log([[max(_ERROR_PEAK * sampling_radius, bulk)], [bulk]])
    widths = np.array([[_ERROR_WIDTH], [1 / min(tail, 1.0)]])
    half = count // 2
    quantiles = (np.arange(half) + random.random((2, half))) / half
    logs = np.clip(centres + widths * logit(quantiles), -_WIDEST_LOG, _WIDEST_LOG).ravel()
    reduced = (logs - centres) / widths
    return np.exp(logs), np.mean(expit(reduced) * expit(-reduced) / widths, axis=0)


def _through_layers(
    spectrum: Spectrum,
    radii: Floats,
    ridge: Floats,
    thicknesses: Floats,
    random: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Integrate kz out, at unit scale. A layer scales a wave by sinc(kz × thickness / 2).

    The integral is an unbiased estimate, on nodes that follow a Cauchy density around each peak
    of the integrand. One node is then drawn for each wave, as its kz and for the layers' gains.
    """
    peaks = [(ridge, radii + spectrum.has_sill)]
    if thicknesses.any():
        peaks.append((np.zeros_like(ridge), np.full_like(ridge, 2 / thicknesses.max())))
    quantiles = (np.arange(_VERTICAL_NODES)[:, None] + random.random(len(radii))) / _VERTICAL_NODES
    cauchy = np.tan(np.pi * (quantiles - 0.5))
    nodes = np.concatenate([centre + width * cauchy for centre, width in peaks])
    chance = sum(width / (width**2 + (nodes - centre) ** 2) for centre, width in peaks) / np.pi
    gains = np.sinc(thicknesses[:, None, None] * nodes / (2 * np.pi))
    mean_square = np.mean(gains**2, axis=0)
    terms = spectrum.density(np.hypot(radii, nodes - ridge)) * mean_square / chance
    running = np.cumsum(terms, axis=0)
    drawn = np.sum(running < random.random(len(radii)) * running[-1], axis=0)
    relative = (gains / np.sqrt(mean_square))[:, drawn, np.arange(len(radii))]
    return running[-1] / _VERTICAL_NODES, relative, nodes[drawn, np.arange(len(radii))]


@dataclass(frozen=True, eq=False)
class Fields:
    """Several fields Σ a cos k·x + b sin k·x that share wave vectors and differ in a and b."""

    vectors: Floats
    """By rising horizontal length. A third column is for points that have a height."""
    amplitudes: Floats
    """The standard deviation of a and of b, for each wave."""
    normals: Floats
    """Shaped (2, waves, fields)."""
    extent: float

    @property
    def variance(self) -> float:
        return float(np.sum(self.amplitudes**2))

    def through(self, thickness: float) -> "Fields":
        """Of fields in space, their means through a layer about the height of zero."""
        gains = np.sinc(self.vectors[:, 2] * thickness / (2 * np.pi))
        return Fields(self.vectors[:, :2], self.amplitudes * gains, self.normals, self.extent)

    def over_blocks(self, block: tuple[float, float]) -> "Fields":
        """Their exact means over a block about each point."""
        gains = np.sinc(self.vectors[:, :2] * block / (2 * np.pi)).prod(axis=1)
        return Fields(self.vectors, self.amplitudes * gains, self.normals, self.extent)

    def at(self, points: Floats, which: slice = slice(None)) -> Floats:
        """The fields' values, shaped (points, fields)."""
        values = np.zeros((len(points), self.normals[..., which].shape[-1]))
        for vectors, size, (cosine, sine) in self._groups(which):
            for rows in _blocks(len(points)):
                phases = _phases(points[rows], vectors, cosine.dtype)
                values[rows] += size * (np.cos(phases) @ cosine + np.sin(phases) @ sine)
        return values

    def mean_over(self, polygon: Polygon | MultiPolygon) -> Floats:
        """The fields' exact means, by the divergence theorem.

        An edge d with middle m adds (k × d) sinc(k·d / 2) exp(i k·m) / (i |k|²) to ∫ exp(i k·x).
        """
        middles, sides = _edges(polygon)
        total = np.zeros(self.normals.shape[-1])
        for vectors, size, (cosine, sine) in self._groups(slice(None)):
            turned = vectors[:, ::-1] * [-1, 1] / np.sum(vectors**2, axis=1, keepdims=True)
            for rows in _blocks(len(sides)):
                half_turn = sides[rows] @ vectors.T / 2
                sinc = np.divide(
                    np.sin(_phases(sides[rows] / 2, vectors, cosine.dtype)),
                    half_turn,
                    out=np.ones_like(half_turn),
                    where=half_turn != 0,
                )
                flux = sides[rows] @ turned.T * sinc
                phases = _phases(middles[rows], vectors, cosine.dtype)
                total += size * np.sum(flux * np.sin(phases), axis=0) @ cosine
                total -= size * np.sum(flux * np.cos(phases), axis=0) @ sine
        return np.asarray(total / polygon.area)

    def _groups(self, which: slice) -> Iterator[tuple[Floats, np.float64, Floats]]:
        """Some wave vectors, a common factor, and their a and b divided by it.

        Single precision is several times faster, but long waves cancel and need double.
        """
        for start in range(0, len(self.vectors), _WAVES_AT_ONCE):
            group = slice(start, start + _WAVES_AT_ONCE)
            size = np.abs(self.amplitudes[group]).max()
            if size > 0:
                long = np.hypot(*self.vectors[start, :2]) * self.extent < _LONG_WAVE
                relative = self.amplitudes[group, None] / size
                # Subnormal numbers would slow the products a hundredfold.
                relative[np.abs(relative) < _NEGLIGIBLE] = 0
                relative = relative.astype(np.float64 if long else np.float32)
                yield self.vectors[group], size, relative * self.normals[:, group, which]


def draw_fields(
    spectra: Sequence[Spectrum],
    thicknesses: Sequence[float],
    scales: Scales,
    wave_count: int,
    field_count: int,
    random: np.random.Generator,
    dimension: int = 2,
) -> dict[float, Fields]:
    """The same fields as seen through layers of each thickness, about one middle plane.

    With a `dimension` of 3 and the one thickness of zero, they are the fields in space.
    """
    vectors, amplitudes = np.empty((0, 3)), np.empty((len(thicknesses), 0))
    for spectrum in spectra:
        more = draw_waves(spectrum, thicknesses, scales, wave_count, random)
        vectors, amplitudes = np.vstack([vectors, more[0]]), np.hstack([amplitudes, more[1]])
    order = np.argsort(np.hypot(*vectors.T[:2]))
    normals: Any = random.standard_normal((2, len(order), field_count), dtype=np.float32)
    return {
        thickness: Fields(vectors[order, :dimension], own[order], normals, scales.extent)
        for thickness, own in zip(thicknesses, amplitudes, strict=True)
    }


def _blocks(count: int) -> list[slice]:
    step = _BLOCK // _WAVES_AT_ONCE
    return [slice(start, start + step) for start in range(0, count, step)]


def _phases(points: Floats, vectors: Floats, precision: DTypeLike) -> Floats:
    """k·x brought within ±π while still in double precision."""
    turns = points @ (vectors.T / (2 * np.pi))
    turns -= np.rint(turns)
    phases: Floats = turns.astype(precision)
    phases *= 2 * np.pi
    return phases


def _edges(polygon: Polygon | MultiPolygon) -> tuple[Floats, Floats]:
    """The middle and the vector of every edge, with the interior on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygon)))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[1:] == ring[:-1]
    return (vertices[1:] + vertices[:-1])[joined] / 2, np.diff(vertices, axis=0)[joined]
