"""The variogram of a variable whose logarithm has a given one.

If ln Z has covariance C and Z has mean m, then Z has covariance m²(exp C − 1). For nested
structures, exp(C₁ + C₂ + …) − 1 = Σⱼ (exp Cⱼ − 1) exp(Cⱼ₊₁ + …). With the shortest range first,
each term is a covariance that is smooth up to its own range, as the engine's tables need. It also
keeps the alternating derivatives that the lower bounds rely on, as products and exponentials do.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._remembering import remembered
from .nesting import Variogram
from .structure import Bounded, Structure

LARGEST_SILL = 16.0  # a coefficient of variation of 3,000: no grade is as skewed
_SAME_SHAPE = 1.02  # between two ellipses' ratios: what rounding their ranges can leave


@dataclass(frozen=True)
class Lognormal(Variogram):
    logarithm: Variogram
    """The variogram of ln Z."""
    mean: float = 1.0
    """Of Z."""

    def __post_init__(self) -> None:
        for part in self.logarithm.structures:
            if not isinstance(part, Bounded):
                raise InputError(
                    f'transform = "log" needs a sill, and a {part._entry()["model"]} model has '
                    "none: use a spherical or an exponential one with a long range."
                )
            _check_alike(self.logarithm.structures[0], part, 2)

    def check_sill(self) -> None:
        if (sill := self.logarithm.total_sill) > LARGEST_SILL:
            raise InputError(
                f'transform = "log" with a total sill of {sill:g}: the variogram of a logarithm '
                "seldom passes 5. If this one is of the values themselves, remove transform."
            )

    @property
    def nugget(self) -> float:
        continuous = sum(part._weight for part in self.logarithm.structures)
        return self.mean**2 * math.exp(continuous) * math.expm1(self.logarithm.nugget)

    @remembered
    def structures(self) -> tuple[Structure, ...]:
        parts = [part for part in self.logarithm.structures if isinstance(part, Bounded)]
        parts.sort(key=lambda part: (not part._compact, _size(part)))
        return tuple(
            _term(part, tuple(parts[index + 1 :]), self.mean) for index, part in enumerate(parts)
        )

    def to_dict(self) -> dict[str, Any]:
        return {"transform": "log", **self.logarithm.to_dict()}


@dataclass(frozen=True, repr=False)
class _Term(Bounded):
    """(exp C − 1) exp(ΣC′), for the covariance C of `own` and those of the `later` structures."""

    own: Bounded = field(kw_only=True)
    later: tuple[Bounded, ...] = field(kw_only=True)

    @property
    def _range_per_scale(self) -> float:
        return self.own._range_per_scale

    @remembered
    def _factors(self) -> list[tuple[Bounded, float]]:
        """Each later structure, and its unit of distance in this one's."""
        return [(part, _size(self.own) / _size(part)) for part in self.later]

    @property
    def _shape_key(self) -> tuple[object, ...]:
        later = [(part._shape_key, part.sill, ratio) for part, ratio in self._factors]
        return (_Term, self.own._shape_key, self.own.sill, *later)

    def _shape(self, r: Floats) -> Floats:
        own = np.expm1(-self.own.sill * self.own._shape(r)) / math.expm1(-self.own.sill)
        later = sum(part.sill * part._shape(r * ratio) for part, ratio in self._factors)
        return np.asarray(own - (1 - own) * np.expm1(-later))

    def _to_unit(self, dimension: int) -> Floats:
        for part in self.later:
            _check_alike(self.own, part, dimension)
        return self.own._to_unit(dimension)


class _CompactTerm(_Term):
    _compact = True


def _term(own: Bounded, later: tuple[Bounded, ...], mean: float) -> _Term:
    sill = mean**2 * math.expm1(own.sill) * math.exp(sum(part.sill for part in later))
    return (_CompactTerm if own._compact else _Term)(
        sill, own.range, scale=own.scale, azimuth=own.azimuth, dip=own.dip, rake=own.rake,
        own=own, later=later,
    )  # fmt: skip


def _size(part: Structure) -> float:
    """The geometric mean of the horizontal scales."""
    return float(abs(np.linalg.det(part._to_unit(2))) ** -0.5)


def _check_alike(one: Structure, other: Structure, dimension: int) -> None:
    if np.linalg.cond(one._to_unit(dimension) @ np.linalg.inv(other._to_unit(dimension))) > (
        _SAME_SHAPE
    ):
        vertical = ", the vertical one included" if dimension == 3 else ""
        raise InputError(
            f'transform = "log" needs nested structures to share one anisotropy, and {one!r} and '
            f"{other!r} do not. Give them the same azimuth and the same ratios of their ranges"
            f"{vertical}; or use a variogram of the values themselves."
        )
