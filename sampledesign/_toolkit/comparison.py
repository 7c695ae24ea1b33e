"""Several estimators on one configuration."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from shapely import Geometry

from .._errors import InputError
from .._geometry.box import Box, zero_or_more
from .._variogram.nesting import Variogram
from .estimation import ESTIMATORS, Configuration

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = ("variance", "samples_to_target", "within_target", "between_samples", "imbalance")


def compare_estimators(
    model: Variogram,
    points: Box | Geometry | Iterable[Any],
    target: Box | Geometry | Iterable[Any],
    *,
    powers: Sequence[float] = (1, 2),
    weights: Mapping[str, ArrayLike] | None = None,
    core_length: float | None = None,
) -> DataFrame:
    """Put every estimator side by side, on one set of samples and one target.

    An estimator that does not apply has no figures, and its note says why.

    Parameters
    ----------
    model
        The variogram.
    points
        The samples: points shaped (n, 2) or (n, 3), or a list with a support for each, such as a
        drill hole or a trench. Every sample is used, inside the target or not.
    target
        The ground to estimate: a `Box`, a shapely geometry, points, or a list of separate parts.
    powers
        The exponents of inverse distance. Each has a row.
    weights
        Weights of your own, by name. Each has a row.
    core_length
        The length of the cores that the variogram describes. A line of m cores then holds 1/m of
        the nugget; without it, a line holds none.

    Returns
    -------
    DataFrame
        A row for each estimator: its variance, the terms of an `Estimation`, its weights and a
        note.

    Raises
    ------
    InputError
        A support, a power or a set of weights is not valid.

    Examples
    --------
    >>> import sampledesign as sd
    >>> table = sd.compare_estimators(sd.Nugget(1), [(-1, 1), (-1, 0), (2, 0)], (0, 0))
    >>> table["variance"].round(2).to_dict()  # doctest: +NORMALIZE_WHITESPACE
    {'polygonal': 2.0, 'triangle': 1.56, 'inverse_distance 1': 1.36, 'inverse_distance 2': 1.43,
     'mean': 1.33, 'kriging': 1.33}
    """
    from pandas import DataFrame

    configuration = Configuration.read(model, points, target, core_length)
    exponents = [zero_or_more("powers", power) for power in np.atleast_1d(powers).tolist()]
    cases: dict[str, tuple[str | ArrayLike, float | None]] = {}
    for name in ESTIMATORS:
        if name == "inverse_distance":
            cases |= {f"{name} {power:g}": (name, power) for power in exponents}
        else:
            cases[name] = (name, None)
    if weights is not None and (not isinstance(weights, Mapping) or set(weights) & set(cases)):
        raise InputError("weights must map new names to weights, such as {'mine': [0.5, 0.5]}.")
    cases |= {name: (given, None) for name, given in (weights or {}).items()}

    rows: dict[str, dict[str, Any]] = {}
    for name, case in cases.items():
        try:
            result = configuration.estimate(*case)
        except InputError as error:
            if name != "triangle":
                raise
            rows[name] = {"note": str(error)}
            continue
        rows[name] = {key: getattr(result, key) for key in (*_FIGURES, "weights")}
        rows[name]["note"] = " ".join(result.warnings)
    table = DataFrame(list(rows.values()), index=list(rows), columns=[*_FIGURES, "weights", "note"])
    if not table["imbalance"].any():
        table = table.drop(columns="imbalance")
    return table.rename_axis("estimator")
