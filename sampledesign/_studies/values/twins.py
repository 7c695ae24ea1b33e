"""Samples on one spot measure the nugget directly. Cross-validation sees only their mean."""

from collections.abc import Sequence

import numpy as np

from ..._messages import counted
from ..._variogram.lognormal import Lognormal
from ..._variogram.nesting import Variogram
from .agreement import Group

_TIMES_NUGGET = 12.0  # one pair of normal values passes this once in 2,000
_OF_VARIANCE = 0.1  # a smaller nugget would change little


def twin_notes(variogram: Variogram, groups: Sequence[Group]) -> list[str]:
    squares = allowed = spread = 0.0
    repeats = 0
    for group in groups:
        covariance = group.covariance(variogram)
        nugget, values = covariance.nugget, group.values
        if isinstance(variogram, Lognormal):
            group = group.positive()
            nugget = np.log1p(nugget / (variogram.mean**2 + covariance.sill))
            values = np.log(group.values)
        _, spot, twins = np.unique(group.points @ [1, 1j], return_inverse=True, return_counts=True)
        if extra := len(values) - len(twins):
            squares += np.sum((values - (np.bincount(spot, values) / twins)[spot]) ** 2)
            allowed += extra * nugget
            spread += extra * values.var()
            repeats += extra
    if squares <= max(_TIMES_NUGGET * allowed, _OF_VARIANCE * spread):
        return []
    return [
        f"Samples on one spot differ far more than the nugget allows: over "
        f"{counted(repeats, 'repeat')}, their semivariance is {squares / repeats:.3g} against "
        f"{allowed / repeats:.3g}. Too small a nugget makes margins too narrow: raise it, or hold "
        "it with fit --nugget."
    ]
