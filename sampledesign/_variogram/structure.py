"""What every continuous structure shares: a radial shape, a weight and an anisotropy.

γ(h) = weight × shape(|T h|), where T maps a lag to isotropy and unit scale.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from .._arrays import Floats
from .._checks import finite, per_axis, positive
from .._errors import InputError
from .nesting import Variogram


@dataclass(frozen=True, repr=False)
class Structure(Variogram, ABC):
    """One continuous part of a variogram, such as a `Spherical` or a `Linear`.

    This is the type of the entries of `Variogram.structures`. It is for annotations and
    ``isinstance``, and not for building or subclassing.

    Attributes
    ----------
    azimuth : float | None
        The direction of the first axis, in degrees clockwise from north.
    dip : float
        The tilt of the first axis, in degrees upward from the horizontal, as in GSLIB.
    rake : float
        The turn about the first axis in degrees, as in GSLIB.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(40, range=(100, 25), azimuth=90)
    >>> [part.azimuth for part in model.structures]
    [90.0]
    """

    azimuth: float | None = field(default=None, kw_only=True)
    dip: float = field(default=0.0, kw_only=True)
    rake: float = field(default=0.0, kw_only=True)

    _compact: ClassVar[bool] = False
    """Whether the shape reaches its sill at r = 1 exactly."""

    @abstractmethod
    def _shape(self, r: Floats) -> Floats:
        """The variogram at unit scale and unit weight."""

    @property
    @abstractmethod
    def _weight(self) -> float: ...

    @property
    @abstractmethod
    def _scales(self) -> tuple[float, ...]:
        """The length that maps to r = 1: one for all axes, or one for each."""

    @property
    def _plateau(self) -> float:
        return math.inf

    @property
    def _shape_key(self) -> tuple[object, ...]:
        """Equal for structures that share a shape."""
        return (type(self),)

    @property
    def structures(self) -> tuple[Structure, ...]:
        """The continuous parts: this one alone."""
        return (self,)

    def _check_axes(self, key: str) -> None:
        """Validate the per-axis parameter `key` together with the angles."""
        value = per_axis(key, getattr(self, key))
        object.__setattr__(self, key, value)
        for angle in ("azimuth", "dip", "rake"):
            if angle != "azimuth" or self.azimuth is not None:
                object.__setattr__(self, angle, finite(angle, getattr(self, angle)))
        axes = value if isinstance(value, tuple) else (value,)
        if self.azimuth is None and len(axes) > 1 and (len(axes) == 2 or axes[0] != axes[1]):
            raise InputError(
                f"{key} = {list(axes)} needs an azimuth: add the direction of the first {key}, "
                "in degrees clockwise from north."
            )
        if (self.dip or self.rake) and len(axes) == 2:
            raise InputError(f"dip and rake need {key} = [along, across, vertical].")

    def _to_unit(self, dimension: int) -> Floats:
        """T, for horizontal lags (2 × 2) or any lag (3 × 3)."""
        scales = self._scales
        if len(scales) == 1:
            return np.eye(dimension) / scales[0]
        if len(scales) == 2 and dimension == 3:
            raise InputError(
                f"{self!r} has no vertical range, which three dimensions need: "
                "give [along, across, vertical]."
            )
        axes = _principal_axes(self.azimuth or 0.0, self.dip, self.rake)
        transform: Floats = axes[: len(scales)] / np.array(scales)[:, None]
        if dimension == 3:
            return transform
        if self.dip or self.rake:
            return np.asarray(np.linalg.qr(transform[:, :2], mode="r"), dtype=float)
        return transform[:2, :2]

    def _entry(self) -> dict[str, Any]:
        """The structure as a scenario lists it."""
        entry: dict[str, Any] = {"model": type(self).__name__.lower()}
        for item in sorted(fields(self), key=lambda item: item.name in ("azimuth", "dip", "rake")):
            value = getattr(self, item.name)
            if value != item.default:
                entry[item.name] = list(value) if isinstance(value, tuple) else value
        return entry

    def __repr__(self) -> str:
        settings = [f"{key}={value!r}" for key, value in self._entry().items() if key != "model"]
        return f"{type(self).__name__}({', '.join(settings)})"


@dataclass(frozen=True, repr=False)
class Bounded(Structure):
    """A structure that levels off at its (partial) sill. Give `range` or `scale`."""

    sill: float
    range: float | Sequence[float] | None = None
    scale: float | Sequence[float] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sill", positive("sill", self.sill))
        if (self.range is None) == (self.scale is None):
            raise InputError(
                f"A {type(self).__name__.lower()} structure takes exactly one of range "
                "(the practical range) and scale (gstat's parameter)."
            )
        self._check_axes("scale" if self.range is None else "range")

    @property
    def _range_per_scale(self) -> float:
        return 1.0

    @property
    def _weight(self) -> float:
        return self.sill

    @property
    def _plateau(self) -> float:
        return self.sill

    @property
    def _scales(self) -> tuple[float, ...]:
        if self.range is None:
            return tuple(np.atleast_1d(np.asarray(self.scale)).tolist())
        return tuple((np.atleast_1d(self.range) / self._range_per_scale).tolist())


@dataclass(frozen=True, repr=False)
class Unbounded(Structure):
    """A structure with no sill. Anisotropy is one slope for each axis."""

    slope: float | Sequence[float]

    def __post_init__(self) -> None:
        self._check_axes("slope")

    @property
    def _exponent(self) -> float:
        return 1.0

    def _shape(self, r: Floats) -> Floats:
        return r**self._exponent

    @property
    def _shape_key(self) -> tuple[object, ...]:
        return (Unbounded, self._exponent)

    @property
    def _weight(self) -> float:
        return float(np.atleast_1d(self.slope)[0])

    @property
    def _scales(self) -> tuple[float, ...]:
        return tuple(((self._weight / np.atleast_1d(self.slope)) ** (1 / self._exponent)).tolist())


def _principal_axes(azimuth: float, dip: float, rake: float) -> Floats:
    """Rows: the unit vectors of the first, second and third range, as in GSLIB's setrot."""
    alpha, beta, theta = np.radians([90.0 - azimuth, -dip, rake])
    ca, cb, ct = np.cos([alpha, beta, theta])
    sa, sb, st = np.sin([alpha, beta, theta])
    return np.array(
        [
            [cb * ca, cb * sa, -sb],
            [-ct * sa + st * sb * ca, ct * ca + st * sb * sa, st * cb],
            [st * sa + ct * sb * ca, -st * ca + ct * sb * sa, ct * cb],
        ]
    )
