"""The ranges, shapes and anisotropy of some structures, as the vector that a fit searches."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats
from .models import MODELS
from .nesting import Nugget, Variogram

_LARGEST_LOG_RATIO = math.log(20.0)  # of the two ranges; noise could drive it without end
_DIGITS = 5  # short enough to paste, and finer than any fit is known


@dataclass(frozen=True)
class _Unknown:
    """One positive parameter of one structure, searched on a log scale."""

    structure: int
    key: str
    low: float
    high: float
    starts: Sequence[float]


class Parameters:
    """The vector is the logs of `unknowns`, then ln(ratio) × (cos, sin)(2 azimuth).

    That form of the anisotropy, which all structures share, is smooth through isotropy.
    """

    def __init__(
        self,
        models: Sequence[str],
        anisotropy: bool,
        shortest: float,
        longest: float,
        starting_ranges: Sequence[float],
    ) -> None:
        self.models, self.anisotropy = models, anisotropy
        self.unknowns: list[_Unknown] = []
        for index, model in enumerate(models):
            if model == "power":
                self.unknowns.append(_Unknown(index, "exponent", 0.1, 1.9, (0.5, 1.0, 1.5)))
            elif model != "linear":
                self.unknowns.append(_Unknown(index, "range", shortest, longest, starting_ranges))
            if model == "matern":
                self.unknowns.append(_Unknown(index, "smoothness", 0.2, 10.0, (1.0,)))

    def stretches(self) -> list[tuple[float, ...]]:
        if not self.anisotropy:
            return [()]
        turns = np.radians(np.arange(0, 360, 60))
        return [(0.0, 0.0), *zip(np.cos(turns), np.sin(turns), strict=True)]

    def starts(self) -> list[Floats]:
        choices = itertools.product(*(np.log(unknown.starts) for unknown in self.unknowns))
        return [np.array(choice + stretch) for choice in choices for stretch in self.stretches()]

    def bounds(self) -> tuple[list[float], list[float]]:
        stretch = [_LARGEST_LOG_RATIO] * (2 * self.anisotropy)
        return (
            [math.log(unknown.low) for unknown in self.unknowns] + [-limit for limit in stretch],
            [math.log(unknown.high) for unknown in self.unknowns] + stretch,
        )

    def keywords(self, vector: Floats, weights: Sequence[float]) -> list[dict[str, Any]]:
        """Each structure's keywords, given its sill or slope."""
        entries: list[dict[str, Any]] = [{} for _ in self.models]
        for unknown, value in zip(self.unknowns, np.exp(vector), strict=False):
            entries[unknown.structure][unknown.key] = float(value)
        for entry, weight in zip(entries, weights, strict=True):
            entry["sill" if "range" in entry else "slope"] = weight
            if self.anisotropy:
                entry["azimuth"] = math.degrees(math.atan2(vector[-1], vector[-2])) / 2 % 180
                stretch = math.exp(math.hypot(*vector[-2:]) / 2)
                key = "range" if "range" in entry else "slope"
                factor = stretch if key == "range" else stretch ** -entry.get("exponent", 1.0)
                entry[key] = (entry[key] * factor, entry[key] / factor)
        return entries


def rounded_variogram(
    models: Sequence[str],
    entries: Sequence[dict[str, Any]],
    weights: Sequence[float],
    nugget: float,
    held: float | None,
) -> Variogram:
    """The structures that have any weight, by rising range, and rounded for pasting."""
    structures = [
        MODELS[model](**{key: _rounded(value) for key, value in entry.items()})
        for model, entry, weight in zip(models, entries, weights, strict=True)
        if weight > 0
    ]
    structures.sort(key=lambda part: np.max(getattr(part, "range", math.inf)))
    start: Variogram = Nugget(_rounded(nugget) if held is None else held)
    return sum(structures, start)


def _rounded(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_rounded, value))
    return float(f"{value:.{_DIGITS}g}")
