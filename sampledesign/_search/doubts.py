"""The ways in which a variogram may plausibly be off."""

from dataclasses import dataclass, replace

import numpy as np

from .._model.site import Uncertainty
from .._variogram.nesting import Nested, Variogram
from .._variogram.structure import Bounded, Structure, Unbounded

_LEAST_NUGGET = 0.04  # of the sill: what the nugget's fraction is taken of, when it is smaller


@dataclass(frozen=True)
class Doubt:
    stretch: float = 0.0
    """The ranges' relative change."""
    noise: float = 0.0
    """The nugget's relative change."""
    turn: float = 0.0

    @property
    def name(self) -> str:
        changes = [
            f"range {self.stretch:+.0%}" * bool(self.stretch),
            ("higher nugget" if self.noise > 0 else "lower nugget") * bool(self.noise),
            f"azimuth {self.turn:+g}°" * bool(self.turn),
        ]
        return ", ".join(filter(None, changes)).replace("-", "−")

    def applied(self, variogram: Variogram) -> Variogram:
        base = variogram.nugget
        if self.noise > 0 and np.isfinite(variogram.total_sill):
            base = max(base, _LEAST_NUGGET * variogram.total_sill)
        structures = tuple(self._changed(structure) for structure in variogram.structures)
        return Nested(max(variogram.nugget + self.noise * base, 0.0), structures)

    def _changed(self, structure: Structure) -> Structure:
        changes: dict[str, object] = {}
        factor = 1 + self.stretch
        if isinstance(structure, Unbounded):
            changes["slope"] = np.divide(structure.slope, factor**structure._exponent).tolist()
        elif isinstance(structure, Bounded):
            key = "scale" if structure.range is None else "range"
            changes[key] = np.multiply(getattr(structure, key), factor).tolist()
        if structure.azimuth is not None:
            changes["azimuth"] = structure.azimuth + self.turn
        return replace(structure, **changes)  # type: ignore[arg-type]


def plausible_doubts(uncertainty: Uncertainty, variograms: list[Variogram]) -> list[Doubt]:
    """Each parameter off either way, then all of them off at once in the harmful direction."""
    structures = [structure for variogram in variograms for structure in variogram.structures]
    stretch = uncertainty.range if structures else 0.0
    anisotropic = any(len(set(structure._scales[:2])) > 1 for structure in structures)
    turn = uncertainty.azimuth if anisotropic else 0.0
    noise = uncertainty.nugget
    fall = noise if any(variogram.nugget for variogram in variograms) else 0.0
    doubts = [
        Doubt(stretch=-stretch),
        Doubt(stretch=stretch),
        Doubt(noise=noise),
        Doubt(noise=-fall),
        Doubt(turn=-turn),
        Doubt(turn=turn),
        Doubt(-stretch, noise, -turn),
        Doubt(-stretch, noise, turn),
    ]
    return [doubt for doubt in dict.fromkeys(doubts) if doubt != Doubt()]
