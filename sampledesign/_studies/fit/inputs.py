"""The settings and the values of a fit, in plan or in space."""

import math

import numpy as np

from ..._arrays import Floats
from ..._checks import positive
from ..._errors import InputError
from ..._files.samples import SampleSet
from ..._messages import counted, listed, shown, suggestion
from ..._variogram.models import MODELS
from .classes import FEWEST_LAGS

USUAL_MODELS = ("spherical", "exponential", "gaussian")
_MOST_STRUCTURES = 3  # an experimental variogram cannot tell more apart
_MOST_LAGS = 100


def structure_names(model: str) -> list[str]:
    return [name.strip().lower() for name in model.split("+")]


def check_settings(model: str, lags: int, cutoff: float | None, floor: float | None) -> None:
    names = structure_names(model)
    for name in names:
        if name not in MODELS and names != ["best"]:
            raise InputError(
                f"model = {shown(model)}: give one of {listed(MODELS)}, several joined by +, "
                f'or "best".{suggestion(name, MODELS)}'
            )
    if len(names) > _MOST_STRUCTURES:
        raise InputError(f"model = {shown(model)}: nest at most {_MOST_STRUCTURES} structures.")
    if not isinstance(lags, int | np.integer) or not FEWEST_LAGS <= lags <= _MOST_LAGS:
        raise InputError(
            f"lags = {lags!r}: give a whole number from {FEWEST_LAGS} to {_MOST_LAGS}."
        )
    for key, number in (("cutoff", cutoff), ("floor", floor)):
        if number is not None:
            positive(key, number)


def transformed(found: SampleSet, log: bool, floor: float | None, notes: list[str]) -> Floats:
    values: Floats = np.array(found.values)
    if floor is not None and (raised := int(np.sum(values < floor))):
        notes.append(f"Raised {counted(raised, 'value')} to the floor of {floor:g}.")
        values[values < floor] = floor
    if not log:
        return values
    bad = np.flatnonzero(values <= 0)
    if len(bad):
        # Dropping them would cut off the poorest ground, and understate the variogram.
        least = values[values > 0].min(initial=math.inf)
        example = f" (the least value above zero is {least:g})" if math.isfinite(least) else ""
        raise InputError(
            f"{found.source}: {shown(found.columns['value'])} is zero or less in "
            f"{counted(len(bad), 'sample')} ({listed([found.ids[row] for row in bad], 5)}), so it "
            f"has no logarithm. Raise such values with --floor, to half the detection limit"
            f"{example}; or, if they mean no value, give --missing={values[bad[0]]:g}."
        )
    return np.log(values)


def check_values(values: Floats, source: str, column: str) -> None:
    if np.ptp(values) == 0:
        raise InputError(f"{source}: {shown(column)} never varies. Name another column as value.")
    if not 1e-40 < np.ptp(values) < 1e40:
        raise InputError(
            f"{source}: {shown(column)} runs from {values.min():g} to {values.max():g}. "
            "Change its unit, or name a code for no value with --missing."
        )


def skewness_of(values: Floats) -> float:
    return float(np.mean(((values - values.mean()) / values.std()) ** 3))
