"""What share of the nugget two supports have in common.

A point holds the whole nugget, and any extent averages it away, unless the support is a finite
number of cores or of grains of micro-structure.
"""

import math
from collections import Counter
from dataclasses import dataclass
from numbers import Real

import numpy as np

from .._arrays import Floats
from .._checks import positive
from .._errors import InputError
from .._geometry.box import zero_or_more
from .._geometry.overlap import shared_measure
from .._geometry.supports import Lines, Points, Support
from .._variogram.nesting import Variogram
from .reading import SupportLike, read_supports

_MEASURES = ("count", "length", "area", "volume")


@dataclass(frozen=True)
class NuggetRule:
    """The nugget's covariance between supports."""

    nugget: float
    micro_structure: float = 0.0
    """The part of the nugget that a small block still holds."""
    size: float = 0.0
    """The measure of the data's support."""
    dimension: int | None = None
    """The dimension of that measure, when it is known."""

    @staticmethod
    def for_blocks(
        model: Variogram, data_support: SupportLike | float | None, measurement_error: float
    ) -> "NuggetRule":
        error = zero_or_more("measurement_error", measurement_error)
        if error > model.nugget:
            raise InputError(
                f"measurement_error = {error:g} is a part of the nugget: "
                f"give at most {model.nugget:g}."
            )
        if data_support is None:
            if error:
                raise InputError(
                    "measurement_error needs data_support: without it, none of the nugget "
                    "reaches a block."
                )
            return NuggetRule(model.nugget)
        if isinstance(data_support, Real):
            size = positive("data_support", data_support)
            return NuggetRule(model.nugget, model.nugget - error, size)
        (support,) = read_supports(data_support=data_support)
        if isinstance(support, Points):
            return NuggetRule(model.nugget)
        size = float(support.measures.sum())
        return NuggetRule(model.nugget, model.nugget - error, size, support.dimension)

    def between(self, first: Support, second: Support) -> float:
        """Points on one spot in both supports are the same samples."""
        if isinstance(first, Points) or isinstance(second, Points):
            if isinstance(first, Points) and isinstance(second, Points):
                count = len(first.coordinates)
                if first is second:
                    return self.nugget / count
                return self.nugget * float(point_shares(first.coordinates, second).mean())
            return 0.0
        if not self.size:
            return 0.0
        one, other = float(first.measures.sum()), float(second.measures.sum())
        self._check(first.dimension, min(one, other))
        shared = one if first is second else shared_measure(first, second)
        return self.micro_structure * self.size * shared / (one * other)

    def _check(self, dimension: int, measure: float) -> None:
        name = _MEASURES[dimension]
        if self.dimension not in (None, dimension):
            raise InputError(
                f"data_support has a {_MEASURES[self.dimension or 0]} but the block has a {name}: "
                f"give the {name} of one sample, as a number or a Box."
            )
        if measure < self.size * (1 - 1e-9):
            raise InputError(
                f"data_support has a {name} of {self.size:g}, more than the block's {measure:g}: "
                "the variogram says nothing of supports smaller than its data's."
            )


def point_shares(points: Floats, target: Support) -> Floats:
    """The share of the nugget that each point has in common with a target.

    Where several samples lie on a target point, it is equally likely to be any one of them.
    """
    if not isinstance(target, Points):
        return np.zeros(len(points))
    spots = [tuple(row) for row in points.tolist()]
    here, there = Counter(spots), Counter(tuple(row) for row in target.coordinates.tolist())
    shares = [there[spot] / max(here[spot], there[spot]) for spot in spots]
    return np.asarray(np.divide(shares, len(target.coordinates)))


def sample_share(sample: Support, core_length: float | None) -> float:
    """The share of the nugget that one sample holds: 1/m for m points or m cores."""
    if isinstance(sample, Points):
        return 1 / len(sample.coordinates)
    if isinstance(sample, Lines) and core_length:
        return min(1.0, core_length / math.fsum(sample.measures))
    return 0.0


def checked_core_length(core_length: float | None, samples: list[Support]) -> float | None:
    if core_length is None:
        return None
    if not any(isinstance(sample, Lines) for sample in samples):
        raise InputError(
            f"core_length = {core_length!r} applies to lines, and no sample is one: "
            "give the holes as lines, or leave core_length out."
        )
    return positive("core_length", core_length)
