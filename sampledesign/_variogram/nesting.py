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
    """Any variogram model: half the expected squared difference between values a lag apart.

    Build one from `Nugget`, `Spherical` and the other models, which are immutable and nest with
    ``+``. Call it, as ``model(dx, dy, dz)``, for its value at a lag east, north and up.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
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
        """Give the variogram at a lag.

        Parameters
        ----------
        dx, dy, dz
            The lag east, north and up: numbers, or arrays of one shape.

        Returns
        -------
        NDArray[np.float64]
            γ, shaped as the lags are.

        Raises
        ------
        InputError
            A lag is vertical, and an anisotropic structure has no vertical range.

        Examples
        --------
        >>> import sampledesign as sd
        >>> sd.Spherical(sill=40, range=100)([0, 50, 200])
        array([ 0. , 27.5, 40. ])
        """
        lags = np.stack(np.broadcast_arrays(dx, dy, dz), axis=-1).astype(float)
        dimension = 3 if lags[..., 2].any() else 2
        values = np.asarray(self.nugget * lags.any(axis=-1), dtype=float)
        for part in self.structures:
            reduced = lags[..., :dimension] @ part._to_unit(dimension).T
            values = values + part._weight * part._shape(np.linalg.norm(reduced, axis=-1))
        return values

    def to_dict(self) -> dict[str, Any]:
        """Give the model as plain data.

        Returns
        -------
        dict[str, Any]
            A scenario's ``[variogram]`` table.

        Examples
        --------
        >>> import sampledesign as sd
        >>> (sd.Nugget(1) + sd.Linear(2)).to_dict()
        {'nugget': 1.0, 'structures': [{'model': 'linear', 'slope': 2.0}]}
        """
        return {"nugget": self.nugget, "structures": [part._entry() for part in self.structures]}

    @staticmethod
    def from_gstools(model: Any) -> Variogram:
        """Convert a GSTools model.

        Parameters
        ----------
        model
            A spherical, exponential, Gaussian, cubic or Matérn model of GSTools, or a sum of them.

        Returns
        -------
        Variogram
            The same function.

        Raises
        ------
        InputError
            The model has no equal here, or is on latitude and longitude or in time.

        Examples
        --------
        >>> import sampledesign as sd
        >>> import gstools
        >>> sd.Variogram.from_gstools(gstools.Spherical(dim=2, var=40, len_scale=100, nugget=10))
        Nugget(sill=10.0) + Spherical(sill=40.0, scale=100.0)
        """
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
        """Convert a model of R's gstat, from the arguments of ``vgm`` or from its table.

        Parameters
        ----------
        psill
            The partial sill. Or the whole table, as a data frame or a list of dicts with the
            columns model, psill and range.
        model
            "Nug", "Err", "Sph", "Exp", "Gau", "Mat", "Ste", "Pow", or "Lin" with a range of 0.
            Leave it out with a table.
        range
            gstat's range parameter, which for most models is not the practical range.
        nugget
            A nugget to add.
        anis
            (azimuth, ratio), or (azimuth, dip, rake, ratio, ratio).
        kappa
            The smoothness of "Mat" and "Ste".

        Returns
        -------
        Variogram
            The same function.

        Raises
        ------
        InputError
            The model has no equal here, or a number is not valid.

        Examples
        --------
        >>> import sampledesign as sd
        >>> sd.Variogram.from_gstat(0.59, "Exp", 300, 0.05, anis=(30, 0.5))
        Nugget(sill=0.05) + Exponential(sill=0.59, scale=[300.0, 150.0], azimuth=30.0)
        """
        from .conversion import from_gstat

        return from_gstat(psill, model, range, nugget, anis, kappa)

    @staticmethod
    def from_gslib(
        nugget: float | str,
        structures: Sequence[Sequence[float]] = (),
        *,
        gaussian_factor: int | None = None,
    ) -> Variogram:
        """Convert a GSLIB model, from its numbers or from the lines of a parameter file.

        Parameters
        ----------
        nugget
            The nugget; or the text of the variogram's lines, from "nst, nugget" on.
        structures
            For each structure, (it, cc, ang1, ang2, ang3, a_hmax, a_hmin, a_vert).
        gaussian_factor
            Needed only with a Gaussian structure: 9 if it means exp(−9h²/a²), as in GSLIB of 1998
            and pygslib, or 3 if it means exp(−3h²/a²), as in later versions.

        Returns
        -------
        Variogram
            The same function.

        Raises
        ------
        InputError
            A structure has no equal here, a Gaussian one has no `gaussian_factor`, or the lines are
            not those of a variogram.

        Examples
        --------
        >>> import sampledesign as sd
        >>> sd.Variogram.from_gslib(10, [(1, 40, 90, 0, 0, 100, 25, 5)])
        Nugget(sill=10.0) + Spherical(sill=40.0, range=[100.0, 25.0, 5.0], azimuth=90.0)
        """
        from .conversion import from_gslib

        return from_gslib(nugget, structures, gaussian_factor)


@dataclass(frozen=True)
class Nugget(Variogram):
    """The nugget effect: measurement error, or structure finer than the samples.

    γ(h) = sill for any h > 0.

    Parameters
    ----------
    sill
        The jump at the origin; zero or more.

    Raises
    ------
    InputError
        The sill is negative or not finite.

    Examples
    --------
    >>> import sampledesign as sd
    >>> sd.Nugget(10)([0, 1, 100])
    array([ 0., 10., 10.])
    """

    sill: float

    def __post_init__(self) -> None:
        if finite("nugget", self.sill) < 0:
            raise InputError(f"nugget = {self.sill!r}: give zero or more.")
        object.__setattr__(self, "sill", float(self.sill))

    @property
    def nugget(self) -> float:
        """The jump at the origin, which is the sill."""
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
