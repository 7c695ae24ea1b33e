"""A variogram as a nugget plus a sum of structures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import finite
from .._errors import InputError

if TYPE_CHECKING:
    from .structure import Structure


class Variogram:
    """Any variogram model. Models are immutable and nest with ``+``.

    >>> from sampledesign import Nugget, Spherical
    >>> model = Nugget(10) + Spherical(sill=40, range=100)
    >>> model.total_sill, float(model(50))
    (50.0, 37.5)
    """

    @property
    def nugget(self) -> float:
        """The jump at the origin."""
        return 0.0

    @property
    def structures(self) -> tuple[Structure, ...]:
        """The continuous parts."""
        return ()

    @property
    def total_sill(self) -> float:
        """The nugget plus every partial sill; infinite for a linear or power model."""
        return self.nugget + sum(part._plateau for part in self.structures)

    def __add__(self, other: Variogram) -> Variogram:
        if not isinstance(other, Variogram):
            return NotImplemented
        return Nested(self.nugget + other.nugget, self.structures + other.structures)

    def __call__(
        self, dx: ArrayLike, dy: ArrayLike = 0.0, dz: ArrayLike = 0.0
    ) -> NDArray[np.float64]:
        """γ at the lag (dx, dy, dz): east, north and up."""
        lags = np.stack(np.broadcast_arrays(dx, dy, dz), axis=-1).astype(float)
        dimension = 3 if lags[..., 2].any() else 2
        values = np.asarray(self.nugget * lags.any(axis=-1), dtype=float)
        for part in self.structures:
            reduced = lags[..., :dimension] @ part._to_unit(dimension).T
            values = values + part._weight * part._shape(np.linalg.norm(reduced, axis=-1))
        return values

    def to_dict(self) -> dict[str, Any]:
        """The model as a scenario's ``[variogram]`` table."""
        return {"nugget": self.nugget, "structures": [part._entry() for part in self.structures]}

    @staticmethod
    def from_gstools(model: Any) -> Variogram:
        """The same function as a GSTools model, or a sum of them."""
        from .conversion import from_gstools

        return from_gstools(model)

    @staticmethod
    def from_gstat(
        psill: Any,
        model: str | None = None,
        range: float = 0.0,
        nugget: float = 0.0,
        *,
        anis: Sequence[float] | None = None,
        kappa: float = 0.5,
    ) -> Variogram:
        """The same function as gstat's ``vgm``, from its arguments or from its table alone.

        >>> Variogram.from_gstat(0.59, "Exp", 300, 0.05, anis=(30, 0.5))
        Nugget(sill=0.05) + Exponential(sill=0.59, scale=[300.0, 150.0], azimuth=30.0)
        """
        from .conversion import from_gstat

        return from_gstat(psill, model, range, nugget, anis, kappa)

    @staticmethod
    def from_gslib(nugget: float | str, structures: Sequence[Sequence[float]] = ()) -> Variogram:
        """The same function as a GSLIB model, from its numbers or a parameter file's lines.

        A structure is (it, cc, ang1, ang2, ang3, a_hmax, a_hmin, a_vert).

        >>> Variogram.from_gslib(10, [(1, 40, 90, 0, 0, 100, 25, 5)])
        Nugget(sill=10.0) + Spherical(sill=40.0, range=[100.0, 25.0, 5.0], azimuth=90.0)
        """
        from .conversion import from_gslib

        return from_gslib(nugget, structures)


@dataclass(frozen=True)
class Nugget(Variogram):
    """γ(h) = sill for any h > 0: measurement error, or structure finer than the samples."""

    sill: float

    def __post_init__(self) -> None:
        if finite("nugget", self.sill) < 0:
            raise InputError(f"nugget = {self.sill!r}: give zero or more.")
        object.__setattr__(self, "sill", float(self.sill))

    @property
    def nugget(self) -> float:
        return self.sill


@dataclass(frozen=True, repr=False)
class Nested(Variogram):
    """What ``+`` gives."""

    _nugget: float
    _structures: tuple[Structure, ...]

    @property
    def nugget(self) -> float:
        return self._nugget

    @property
    def structures(self) -> tuple[Structure, ...]:
        return self._structures

    def __repr__(self) -> str:
        nugget = [Nugget(self.nugget)] if self.nugget or not self.structures else []
        return " + ".join(repr(part) for part in [*nugget, *self.structures])
