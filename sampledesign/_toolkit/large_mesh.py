"""Matheron's closed forms for samples and supports that are wide apart against the range."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from .._checks import finite, positive
from .._errors import InputError
from .._geometry.box import Box
from .._geometry.supports import Bodies, Points, footprint, share_a_level
from .._remembering import remembered
from .._variogram.nesting import Variogram
from .._variogram.structure import Structure
from .dispersion import AuxiliaryValues, block_variance, require_sill
from .reading import Reader, SupportLike

_VANISHED = 1e-6  # of the sill; a covariance above it makes a formula approximate
_HIGHEST_ORDER = 5  # no formula uses a higher moment
_ROUNDING = 1 - 1e-12  # lets a length equal to the range pass
_CIRCLE_ALLOWANCE = 1.01  # shapely finds the largest inscribed circle only approximately


@dataclass(frozen=True)
class MeshKriging:
    """Kriging at a large mesh, where a sample's weight depends only on its being inside the area.

    Attributes
    ----------
    variance : float
        The kriging variance of the area's mean.
    inside_weight : float
        The weight of each sample inside the area.
    outside_weight : float
        The weight of each sample outside it.

    Examples
    --------
    >>> import sampledesign as sd
    >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
    >>> result = mesh.kriging(4, 100, outside=2)
    >>> round(4 * result.inside_weight + 2 * result.outside_weight, 9)
    1.0
    """

    variance: float
    inside_weight: float
    outside_weight: float


@dataclass(frozen=True)
class LargeMesh:
    """Matheron's closed formulas for samples and supports that are far apart against the range.

    They are exact when the covariance has vanished at every length that they involve. In them, C is
    the total sill and Aₖ is a `moment` of the covariance.

    Parameters
    ----------
    model
        An isotropic variogram with a sill.
    strict
        Whether a length under the range is an error. If False, it is a warning.

    Raises
    ------
    InputError
        The model has no sill, or is not isotropic.

    Examples
    --------
    >>> import sampledesign as sd
    >>> mesh = sd.LargeMesh(sd.Spherical(1, 1))
    >>> round(mesh.moment(1), 12), round(mesh.rectangle(3, 5).F, 7)
    (0.2, 0.9638475)
    """

    model: Variogram
    strict: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        require_sill(self.model, "A large-mesh formula", "use estimation_variance")
        for part in self.model.structures:
            if len(set(part._scales[:2])) > 1 or (
                (part.dip or part.rake) and len(set(part._scales)) > 1
            ):
                raise InputError(
                    f"The large-mesh formulas need an isotropic model, and {part!r} is not: "
                    "divide each length by its range and give a range of 1, or use "
                    "estimation_variance."
                )

    @property
    def range(self) -> float:
        """The longest practical range."""
        return max((_practical_range(part) for part in self.model.structures), default=0.0)

    def moment(self, order: int) -> float:
        """Give a moment of the covariance K: Aₖ = 2 ∫ rᵏ K(r) dr. The nugget adds nothing.

        Parameters
        ----------
        order
            k, from 0 to 5.

        Returns
        -------
        float
            Aₖ.

        Raises
        ------
        InputError
            The order is not a whole number from 0 to 5.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.moment(0), 9)
        0.75
        """
        if _count("order", order, least=0) > _HIGHEST_ORDER:
            raise InputError(f"order = {order}: give 0 to {_HIGHEST_ORDER}; no formula needs more.")
        return sum((_moment(part, order) for part in self.model.structures), 0.0)

    def segment(self, length: float) -> AuxiliaryValues:
        """Give the auxiliary functions of a segment.

        Parameters
        ----------
        length
            Its length l.

        Returns
        -------
        AuxiliaryValues
            F = C − A₀/l + A₁/l², and χ = Q = C − A₀/2l.

        Raises
        ------
        InputError
            A length is not above zero; or it is too short for the formula, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.segment(4).F, 6)
        0.825
        """
        self._require({"length": positive("length", length)})
        sill, a0, a1, _, _ = self._terms
        from_end = sill - a0 / (2 * length)
        return AuxiliaryValues(sill - a0 / length + a1 / length**2, from_end, from_end, sill)

    def rectangle(self, a: float, b: float) -> AuxiliaryValues:
        """Give the auxiliary functions of a rectangle.

        Parameters
        ----------
        a, b
            Its sides.

        Returns
        -------
        AuxiliaryValues
            F, χ from a side of length b, and Q from a corner.

        Raises
        ------
        InputError
            A length is not above zero; or it is too short for the formula, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.rectangle(3, 5).Q, 6)
        0.989528
        """
        self._require({"a": positive("a", a), "b": positive("b", b)})
        sill, _, a1, a2, a3 = self._terms
        area = a * b
        return AuxiliaryValues(
            F=sill - math.pi * a1 / area + 2 * a2 * (1 / a + 1 / b) / area - a3 / area**2,
            chi=sill - math.pi * a1 / (2 * area) + a2 / (area * b),
            Q=sill - math.pi * a1 / (4 * area),
            gamma=sill,
        )

    def centre_of_segment(self, length: float) -> float:
        """Give the extension variance of a central sample to a segment.

        Parameters
        ----------
        length
            The segment's length a.

        Returns
        -------
        float
            σ²_E = C − A₀/a − A₁/a².

        Raises
        ------
        InputError
            A length is not above zero; or it is too short for the formula, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.centre_of_segment(4), 6)
        0.8
        """
        self._require({"half the length": positive("length", length) / 2})
        sill, a0, a1, _, _ = self._terms
        return sill - a0 / length - a1 / length**2

    def centre_of_square(self, side: float) -> float:
        """Give the extension variance of a central sample to a square.

        Parameters
        ----------
        side
            The square's side a.

        Returns
        -------
        float
            σ²_E = C − πA₁/a² − 4A₂/a³ + A₃/a⁴.

        Raises
        ------
        InputError
            A length is not above zero; or it is too short for the formula, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.centre_of_square(4), 6)
        0.955689
        """
        self._require({"half the side": positive("side", side) / 2})
        sill, _, a1, a2, a3 = self._terms
        return sill - math.pi * a1 / side**2 - 4 * a2 / side**3 + a3 / side**4

    def galleries(self, length: float, width: float, count: int = 1) -> float:
        """Give the error variance of evenly spaced galleries across a rectangle.

        They are sampled continuously, so they add no nugget.

        Parameters
        ----------
        length
            The side of the rectangle that the galleries run along.
        width
            The other side.
        count
            How many galleries. A single one runs along the middle.

        Returns
        -------
        float
            The error variance of the rectangle's mean.

        Raises
        ------
        InputError
            A length is not above zero; or it is too short for the formula, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.galleries(10, 8, count=2), 6)
        0.028601
        """
        spacing = positive("width", width) / _count("count", count)
        self._require({"length": positive("length", length), "half the spacing": spacing / 2})
        return self._galleries(length, width, count)

    def samples_on_line(self, samples: int | Geometry | Iterable[Any], length: float) -> float:
        """Give the error variance of the mean of N samples along a line.

        Parameters
        ----------
        samples
            A count of evenly spaced samples, or their positions from 0 to `length`.
        length
            The line's length L.

        Returns
        -------
        float
            C/N − A₀/L − A₁/L².

        Raises
        ------
        InputError
            A position is off the line; or the samples are too close, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.samples_on_line(5, 20), 6)
        0.162
        """
        length = positive("length", length)
        if isinstance(samples, Real):
            count = _count("samples", samples)
            self._require({"half the spacing": length / count / 2})
        else:
            given = np.array(samples, dtype=object, ndmin=1)
            positions = sorted(finite("samples", entry) for entry in given)
            count = _count("the number of samples", len(positions))
            if positions[0] < 0 or positions[-1] > length:
                raise InputError(f"samples must be a count, or positions from 0 to {length:g}.")
            gaps = np.diff([0.0, *positions, length])
            self._require({"the least gap between samples or to an end": float(gaps.min())})
        sill, a0, a1, _, _ = self._terms
        return sill / count - a0 / length - a1 / length**2

    def samples_in_area(
        self, samples: int | Geometry | Iterable[Any], area: float | Box | Geometry | Iterable[Any]
    ) -> float:
        """Give the error variance of the mean of N samples in an area S, in any layout.

        Parameters
        ----------
        samples
            Their positions, or a count on a square grid.
        area
            A polygon or a rectangle; or, with a count, just its size.

        Returns
        -------
        float
            C − F(S) + C/N − 2πA₁/S. With a size alone, the approximation C/N − πA₁/S.

        Raises
        ------
        InputError
            A sample is outside the area; or the samples are too close, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.samples_in_area(4, 100), 6)
        0.243717
        """
        size, within, count, outside = self._layout(samples, area)
        if outside:
            raise InputError(f"{outside} of the samples are outside the area: use kriging().")
        sill, _, a1, _, _ = self._terms
        return within + sill / count - 2 * math.pi * a1 / size

    def kriging(
        self,
        samples: int | Geometry | Iterable[Any],
        area: float | Box | Geometry | Iterable[Any],
        *,
        outside: int = 0,
    ) -> MeshKriging:
        """Krige an area from samples inside and outside it.

        Parameters
        ----------
        samples
            The positions of all the samples, or the count of those inside.
        area
            A polygon or a rectangle; or, with a count, just its size.
        outside
            With a count, how many more samples lie outside.

        Returns
        -------
        MeshKriging
            The variance, and the weight of a sample inside and outside.

        Raises
        ------
        InputError
            `outside` is given with positions; or the samples are too close, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> round(mesh.kriging(4, 100, outside=2).variance, 6)
        0.16452
        """
        if _count("outside", outside, least=0) and not isinstance(samples, Real):
            raise InputError("outside goes with a count: positions show which are outside.")
        size, within, k, n = self._layout(samples, area, least=0 if outside else 1)
        n += outside
        sill, _, a1, _, _ = self._terms
        if not sill:
            return MeshKriging(0.0, 1 / (n + k), 1 / (n + k))
        q = math.pi * a1 / size
        return MeshKriging(
            variance=within + (sill - 2 * k * q - n * k * q**2 / sill) / (n + k),
            inside_weight=(1 + n * q / sill) / (n + k),
            outside_weight=(1 - k * q / sill) / (n + k),
        )

    def line_and_slice(self, length: float, width: float, count: int, spacing: float) -> float:
        """Add a line term and a slice term, for galleries that are sampled at intervals.

        Only its first term, C/N, is right at large meshes. It is here to show that, and always
        warns.

        Parameters
        ----------
        length
            The side of the rectangle that the galleries run along.
        width
            The other side.
        count
            How many galleries.
        spacing
            The distance between samples along a gallery.

        Returns
        -------
        float
            The sum of the two terms.

        Raises
        ------
        InputError
            A length is not above zero; or it is too short for the formula, and `strict` is set.

        Examples
        --------
        >>> import sampledesign as sd
        >>> mesh = sd.LargeMesh(sd.Spherical(sill=1, range=1))
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore"):
        ...     print(round(mesh.line_and_slice(20, 8, count=2, spacing=4), 6))
        0.094368
        """
        length, spacing = positive("length", length), positive("spacing", spacing)
        between = positive("width", width) / _count("count", count)
        self._require(
            {"length": length, "half the spacing": spacing / 2, "half the slice": between / 2}
        )
        warnings.warn(
            "Adding a line term and a slice term is wrong at large meshes in all but C/N: "
            "use samples_in_area().",
            stacklevel=2,
        )
        sill, a0, a1, _, _ = self._terms
        line = (sill - a0 / spacing - a1 / spacing**2) * spacing / (count * length)
        return line + self._galleries(length, between, 1) / count

    @remembered
    def _terms(self) -> tuple[float, ...]:
        return (self.model.total_sill, *(self.moment(order) for order in (0, 1, 2, 3)))

    def _galleries(self, length: float, width: float, count: int) -> float:
        _, a0, a1, a2, a3 = self._terms
        area = length * width
        return (
            a0 / (count * length)
            - a1 * (1 / (count * length**2) + math.pi / area)
            + 2 * a2 * (1 / length - 1 / width) / area
            + a3 / area**2
        )

    def _layout(
        self, samples: int | SupportLike, area: float | SupportLike, least: int = 1
    ) -> tuple[float, float, int, int]:
        """S, C − F(S), and the counts inside and outside, once the spacings are checked."""
        reader, polygon = Reader(), None
        if isinstance(area, Real):
            size = positive("area", area)
            within = math.pi * self._terms[2] / size
        else:
            support = reader.support("area", area)
            if not isinstance(support, Bodies) or not share_a_level(support.bounds):
                raise InputError("area must be a number, a polygon or a horizontal rectangle.")
            polygon = footprint(support)
            size, within = polygon.area, block_variance(self.model, area)
        if isinstance(samples, Real):
            count = _count("samples", samples, least)
            lengths = {"half the spacing": math.sqrt(size / max(count, 1)) / 2}
            if polygon is not None and count:
                clearance = shapely.maximum_inscribed_circle(polygon).length * _CIRCLE_ALLOWANCE
                lengths["the most room between a sample and the boundary"] = clearance
            self._require(lengths, depth=4)
            return size, within, count, 0
        points = reader.support("samples", samples)
        if polygon is None or not isinstance(points, Points):
            raise InputError("Give the samples as a count, or as points with the area's polygon.")
        from scipy.spatial import KDTree

        flat = points.coordinates[:, :2]
        to_boundary = shapely.distance(shapely.points(flat), polygon.boundary)
        apart = KDTree(flat).query(flat, k=[2])[0]
        lengths = {
            "the least distance between samples": float(apart.min()),
            "the least distance from a sample to the boundary": float(to_boundary.min()),
        }
        self._require(lengths, depth=4)
        inside = int(shapely.contains_xy(polygon, *flat.T).sum())
        return size, within, inside, len(flat) - inside

    def _require(self, lengths: dict[str, float], depth: int = 3) -> None:
        """Refuse or warn unless the covariance has vanished at each length."""
        name, shortest = min(lengths.items(), key=lambda item: item[1])
        if shortest < self.range * _ROUNDING:
            message = (
                f"The large-mesh formula does not hold: {name} is {shortest:g}, under the range "
                f"of {self.range:g}. Use the exact functions"
            )
            if self.strict:
                raise InputError(f"{message}, or strict=False to see the formula's value.")
            warnings.warn(f"{message}.", stacklevel=depth)
        elif self.model.structures:
            left = 1 - float(self.model(shortest)) / self.model.total_sill
            if left > _VANISHED:
                warnings.warn(
                    f"The large-mesh formula is approximate: {name} is {shortest:g}, where the "
                    f"covariance is still {left:.2g} of the sill.",
                    stacklevel=depth,
                )


def _practical_range(part: Structure) -> float:
    return part._scales[0] * float(getattr(part, "_range_per_scale", 1.0))


def _moment(part: Structure, order: int) -> float:
    from scipy.integrate import quad

    def integrand(radius: float) -> float:
        return radius**order * (1 - float(part._shape(np.array(radius))))

    # Past this, 1 − γ is only rounding, which rᵏ would magnify.
    end = 1.0
    while not part._compact and 1 - part._shape(np.array(end)) > 1e-14:
        end *= 1.05
    integral = quad(integrand, 0, end, epsabs=0, epsrel=1e-11, limit=200, full_output=True)[0]
    return float(2 * part._weight * part._scales[0] ** (order + 1) * integral)


def _count(key: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{key} = {value!r}: give a whole number, {least} or more.")
    return int(value)
