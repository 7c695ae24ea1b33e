"""The ways in which a variogram may plausibly be off."""

from dataclasses import dataclass, replace

import numpy as np

from .._kriging.zonal import ZonalVariance
from .._model.search import Uncertainty
from .._variogram.lognormal import Lognormal
from .._variogram.nesting import Nested, Variogram
from .._variogram.structure import Bounded, Structure, Unbounded

_LEAST_NUGGET = 0.04  # of the sill: what the nugget's fraction is taken of, when it is smaller


@dataclass(frozen=True)
class VariogramPerturbation:
    range: float = 0.0
    """The ranges' relative change."""
    nugget: float = 0.0
    """The nugget's relative change."""
    azimuth: float = 0.0
    """Degrees."""

    @property
    def name(self) -> str:
        changes = [
            f"range {self.range:+.0%}" * bool(self.range),
            ("higher nugget" if self.nugget > 0 else "lower nugget") * bool(self.nugget),
            f"azimuth {self.azimuth:+g}°" * bool(self.azimuth),
        ]
        return ", ".join(filter(None, changes)).replace("-", "−")

    def applied(self, variogram: Variogram) -> Variogram:
        if isinstance(variogram, Lognormal):  # The doubt is about the model as it was fitted.
            return replace(variogram, logarithm=self.applied(variogram.logarithm))
        base = variogram.nugget
        if self.nugget > 0 and np.isfinite(variogram.total_sill):
            base = max(base, _LEAST_NUGGET * variogram.total_sill)
        structures = tuple(self._changed(structure) for structure in variogram.structures)
        return Nested(max(variogram.nugget + self.nugget * base, 0.0), structures)

    def applied_to(self, zonal: ZonalVariance) -> ZonalVariance:
        parts = [replace(part, variogram=self.applied(part.variogram)) for part in zonal.parts]
        return ZonalVariance(parts, zonal.pools)

    def _changed(self, structure: Structure) -> Structure:
        changes: dict[str, object] = {}
        factor = 1 + self.range
        if isinstance(structure, Unbounded):
            changes["slope"] = np.divide(structure.slope, factor**structure._exponent).tolist()
        elif isinstance(structure, Bounded):
            key = "scale" if structure.range is None else "range"
            changes[key] = np.multiply(getattr(structure, key), factor).tolist()
        if structure.azimuth is not None:
            changes["azimuth"] = structure.azimuth + self.azimuth
        return replace(structure, **changes)  # type: ignore[arg-type]


def plausible_perturbations(
    uncertainty: Uncertainty, variograms: list[Variogram]
) -> list[VariogramPerturbation]:
    """Each parameter off either way, then all of them off at once in the harmful direction."""
    structures = [structure for variogram in variograms for structure in variogram.structures]
    stretch = uncertainty.range if structures else 0.0
    anisotropic = any(len(set(structure._scales[:2])) > 1 for structure in structures)
    turn = uncertainty.azimuth if anisotropic else 0.0
    noise = uncertainty.nugget
    fall = noise if any(variogram.nugget for variogram in variograms) else 0.0
    perturbations = [
        VariogramPerturbation(range=-stretch),
        VariogramPerturbation(range=stretch),
        VariogramPerturbation(nugget=noise),
        VariogramPerturbation(nugget=-fall),
        VariogramPerturbation(azimuth=-turn),
        VariogramPerturbation(azimuth=turn),
        VariogramPerturbation(-stretch, noise, -turn),
        VariogramPerturbation(-stretch, noise, turn),
    ]
    return [each for each in dict.fromkeys(perturbations) if each != VariogramPerturbation()]
