"""The anisotropy ellipse of a variogram."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._variogram.models import MODELS
from ..._variogram.structure import Bounded, Structure

_ISOTROPIC_RATIO = 0.999
"""Ranges this alike differ only by rounding."""


@dataclass(frozen=True)
class Continuity:
    """How far values stay alike in the horizontal plane, along and across."""

    azimuth: float
    ratio: float
    """The short range over the long one."""
    long_range: float | None
    """None for a model with no sill."""

    @property
    def isotropic(self) -> bool:
        return self.ratio > _ISOTROPIC_RATIO


def continuity_of(variogram: dict[str, Any]) -> Continuity | None:
    """That of the weightiest anisotropic structure, or of the weightiest; None for a nugget."""
    structures = [
        MODELS[entry["model"]](**{key: value for key, value in entry.items() if key != "model"})
        for entry in variogram.get("structures", [])
    ]
    by_weight = sorted(structures, key=lambda structure: -structure._weight)
    ellipses = [_ellipse(structure) for structure in by_weight]
    return min(ellipses, key=lambda ellipse: ellipse.isotropic, default=None)


def _ellipse(structure: Structure) -> Continuity:
    _, (steepest, gentlest), directions = np.linalg.svd(structure._to_unit(2))
    east, north = directions[1]
    return Continuity(
        azimuth=float(np.degrees(np.arctan2(east, north)) % 180),
        ratio=float(gentlest / steepest),
        long_range=(
            float(structure._range_per_scale / gentlest) if isinstance(structure, Bounded) else None
        ),
    )
