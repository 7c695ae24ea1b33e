"""Variograms from GSTools, gstat and GSLIB, each of which means something else by "range"."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Floats
from .._checks import finite, positive
from .._errors import InputError
from .models import Cubic, Exponential, Gaussian, Linear, Matern, Power, Spherical
from .nesting import Nugget, Variogram

_Models = dict[object, Callable[..., Variogram]]
_GSTAT_MODELS = "Nug, Err, Sph, Exp, Gau, Mat, Ste, Pow, and Lin with range 0"
_GSLIB_COLUMNS = "it, cc, ang1, ang2, ang3, a_hmax, a_hmin, a_vert"
_GSLIB_GAUSSIANS = (
    "gaussian_factor=9 for exp(−9h²/a²), as in GSLIB of 1998 and pygslib, or gaussian_factor=3 "
    "for exp(−3h²/a²), as in later versions of GSLIB"
)


def from_gstools(model: Any) -> Variogram:
    if not hasattr(model, "len_rescaled") or not hasattr(model, "main_axes"):
        raise InputError(f"{model!r} is not a GSTools model: give one such as gstools.Spherical().")
    if model.latlon or getattr(model, "temporal", False) or model.dim > 3:
        raise InputError(
            f"{model!r} is not a model of flat space: "
            "fit one on projected coordinates, with dim = 1, 2 or 3."
        )
    parts = [part for part in getattr(model, "models", [model]) if part.var > 0]
    return sum((_gstools_structure(part) for part in parts), Nugget(float(model.nugget)))


def _gstools_structure(model: Any) -> Variogram:
    name, sill = type(model).__name__, float(model.var)
    if name == "Stable":
        name = {1.0: "Exponential", 2.0: "Gaussian"}.get(float(model.alpha), name)
    if name == "HyperSpherical" and model.dim == 3:
        name = "Spherical"
    angles = _gstools_angles(np.asarray(model.main_axes()))
    ratios = [float(ratio) for ratio in model.anis]

    def geometry(factor: float = 1.0) -> dict[str, Any]:
        return _axes("scale", factor * float(model.len_rescaled), ratios, angles)

    plain = {kind.__name__: kind for kind in (Spherical, Exponential, Gaussian, Cubic)}
    if name in plain:
        return plain[name](sill, **geometry())
    if name == "Matern" and model.nu > 20:  # GSTools itself switches to this limit.
        return Gaussian(sill, **geometry(2.0))
    if name == "Matern":
        return Matern(sill, smoothness=float(model.nu), **geometry(1 / math.sqrt(model.nu)))
    raise InputError(
        f"GSTools' {name} model has no equal here: "
        "fit its Spherical, Exponential, Gaussian, Cubic or Matern instead."
    )


def _gstools_angles(axes: Floats) -> list[float]:
    """Azimuth, dip and rake of a frame whose rows are the principal axes."""
    frame = np.eye(3)
    frame[: len(axes), : len(axes)] = axes
    first, second = frame[:2]
    heading = math.atan2(first[1], first[0])
    level = np.array([-math.sin(heading), math.cos(heading), 0.0])
    dip = math.atan2(first[2], math.hypot(first[0], first[1]))
    rake = math.atan2(second @ np.cross(first, level), second @ level)
    degrees = [90 - math.degrees(heading), math.degrees(dip), math.degrees(rake)]
    return [round(angle, 11) + 0.0 for angle in (degrees[0] % 360, *degrees[1:])]


def from_gstat(
    psill: Any,
    model: str | None,
    range: float,
    nugget: float,
    anis: Sequence[float] | None,
    kappa: float,
) -> Variogram:
    if model is None:
        return sum(map(_gstat_row, _gstat_rows(psill)), Nugget(nugget))
    return Nugget(nugget) + _gstat_structure(psill, model, range, anis, kappa)


def _gstat_rows(table: Any) -> list[Mapping[str, Any]]:
    rows = table.to_dict("records") if hasattr(table, "columns") else table
    needed = {"model", "psill", "range"}
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, Mapping) and needed <= row.keys() for row in rows
    ):
        raise InputError(
            'Give the arguments of vgm, as in from_gstat(0.59, "Sph", 897, 0.05), '
            "or its table, with the columns model, psill and range."
        )
    return list(rows)


def _gstat_row(row: Mapping[str, Any]) -> Variogram:
    anis = [row.get(key, 0.0) for key in ("ang1", "ang2", "ang3")]
    anis += [row.get(key, 1.0) for key in ("anis1", "anis2")]
    return _gstat_structure(row["psill"], row["model"], row["range"], anis, row.get("kappa", 0.5))


def _gstat_structure(
    psill: float, model: str, range: float, anis: Sequence[float] | None, kappa: float
) -> Variogram:
    if model in ("Nug", "Err") or finite("psill", psill) == 0:
        return Nugget(psill)
    numbers = [finite("anis", number) for number in (() if anis is None else anis)]
    if len(numbers) not in (0, 2, 5):
        raise InputError(
            f"anis = {numbers}: give (azimuth, ratio) or (azimuth, dip, rake, ratio, ratio)."
        )
    angles, ratios = (numbers[:3], numbers[3:]) if len(numbers) == 5 else (numbers[:1], numbers[1:])
    ratios = [positive("anis", ratio) for ratio in ratios]
    if model == "Lin" and range == 0:
        return Linear(**_slopes(psill, 1.0, ratios, angles))
    if model == "Pow":
        return Power(exponent=range, **_slopes(psill, finite("range", range), ratios, angles))
    plain: _Models = {"Sph": Spherical, "Exp": Exponential, "Gau": Gaussian}
    if model in plain:
        return plain[model](psill, **_axes("scale", positive("range", range), ratios, angles))
    if model in ("Mat", "Ste"):
        divisor = 2 * math.sqrt(positive("kappa", kappa)) if model == "Ste" else 1.0
        scale = positive("range", range) / divisor
        return Matern(psill, smoothness=kappa, **_axes("scale", scale, ratios, angles))
    raise InputError(f"gstat's model {model!r} has no equal here: use one of {_GSTAT_MODELS}.")


def from_gslib(
    nugget: float | str, structures: Sequence[Sequence[float]], gaussian_factor: int | None
) -> Variogram:
    if gaussian_factor not in (None, 3, 9):
        raise InputError(f"gaussian_factor = {gaussian_factor!r}: give {_GSLIB_GAUSSIANS}.")
    if isinstance(nugget, str):
        nugget, structures = _read_gslib_lines(nugget)
    return sum((_gslib_structure(row, gaussian_factor) for row in structures), Nugget(nugget))


def _read_gslib_lines(text: str) -> tuple[float, list[list[float]]]:
    lines = [_leading_numbers(line) for line in text.splitlines() if line.strip()]
    counts = [len(line) for line in lines]
    pairs = len(lines) // 2
    if counts != [2] + [5, 3] * pairs or lines[0][0] != pairs:
        raise InputError(
            "These are not the variogram lines of a GSLIB parameter file: give 'nst, nugget', "
            "then for each structure 'it, cc, ang1, ang2, ang3' and 'a_hmax, a_hmin, a_vert'."
        )
    return lines[0][1], [a + b for a, b in zip(lines[1::2], lines[2::2], strict=True)]


def _leading_numbers(line: str) -> list[float]:
    numbers = []
    for word in line.replace(",", " ").split():
        try:
            numbers.append(float(word))
        except ValueError:
            break
    return numbers


def _gslib_structure(row: Sequence[float], gaussian_factor: int | None) -> Variogram:
    if np.shape(row) != (8,):
        raise InputError(f"structure = {row!r}: give eight numbers: {_GSLIB_COLUMNS}.")
    kind, sill, *angles, longest, across, vertical = (finite("structure", entry) for entry in row)
    if sill == 0:
        return Nugget(0)
    # Two-dimensional parameter files often leave the vertical range at zero.
    lengths = [across, vertical] if vertical else [across]
    ratios = [
        positive("a_hmin and a_vert", length) / positive("a_hmax", longest) for length in lengths
    ]
    if kind == 4:
        return Power(exponent=longest, **_slopes(sill, longest, ratios, angles))
    plain: _Models = {1.0: Spherical, 2.0: Exponential, 3.0: Gaussian}
    if kind not in plain:
        raise InputError(
            f"it = {kind:g} has no equal here: "
            "use 1 (spherical), 2 (exponential), 3 (gaussian) or 4 (power)."
        )
    if kind == 3:
        if gaussian_factor is None:
            raise InputError(
                "it = 3 is the Gaussian model, which versions of GSLIB define in two ways: give "
                f"{_GSLIB_GAUSSIANS}."
            )
        longest *= math.sqrt(3 / gaussian_factor)
    return plain[kind](sill, **_axes("range", longest, ratios, angles))


def _slopes(
    slope: float, exponent: float, ratios: Sequence[float], angles: Sequence[float]
) -> dict[str, Any]:
    """A shorter axis is a steeper one."""
    return _axes("slope", slope, [ratio**-exponent for ratio in ratios], angles)


def _axes(
    key: str, first: float, ratios: Sequence[float], angles: Sequence[float]
) -> dict[str, Any]:
    """The keywords of a structure whose other axes are multiples of the first."""
    if all(ratio == 1 for ratio in ratios):
        return {key: first}
    others = (float(f"{first * ratio:.15g}") for ratio in ratios)
    return {key: (first, *others), **dict(zip(("azimuth", "dip", "rake"), angles, strict=False))}
