"""The result of `fit`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from .._model.defaults import DIRECTION_TOLERANCE
from .._model.records import Record
from .common import Result

if TYPE_CHECKING:
    from .._variogram.nesting import Variogram


class LagClass(Record):
    """One class of pairs."""

    distance: float
    """The mean over its pairs."""
    semivariance: float
    pairs: int
    fitted: float
    """The model, averaged over the directions of the pairs."""


class DirectionalVariogram(Record):
    azimuth: float
    tolerance: float = DIRECTION_TOLERANCE
    lags: list[LagClass]


class FitCandidate(Record):
    """A model fitted to the same classes."""

    model: str
    misfit: float
    """The weighted root-mean-square residual, as a fraction of the mean semivariance."""
    variogram: dict[str, Any]


class FitResult(Result):
    """Experimental variograms, and the model that fits them."""

    kind: Literal["fit"] = "fit"
    variogram: dict[str, Any]
    """A scenario's `[variogram]` table."""
    lags: list[LagClass] = Field(repr=False)
    """In all directions together."""
    directions: list[DirectionalVariogram] = Field(repr=False)
    twins: LagClass | None
    """The pairs of samples on one spot, which the fit leaves out."""
    candidates: list[FitCandidate] = Field(repr=False)
    """The chosen model first, then the others by rising misfit."""
    value: str
    log: bool
    floor: float | None
    anisotropy: bool
    cutoff: float
    count: int
    mean: float
    sample_variance: float
    skewness: float

    @property
    def model(self) -> Variogram:
        """The fitted variogram, ready for a scenario or the toolkit."""
        return model_of(self.variogram)

    def to_toml(self) -> str:
        """The table to paste into a scenario."""
        lines = ["[variogram]", f"nugget = {self.variogram['nugget']!r}", "structures = ["]
        for entry in self.variogram["structures"]:
            settings = ", ".join(f"{key} = {value!r}" for key, value in entry.items())
            lines.append("  { " + settings.replace("'", '"') + " },")
        return "\n".join([*lines, "]", ""])


def model_of(table: dict[str, Any]) -> Variogram:
    from .._variogram.models import MODELS
    from .._variogram.nesting import Nugget

    total: Variogram = Nugget(table["nugget"])
    for entry in table["structures"]:
        total += MODELS[entry["model"]](**{k: v for k, v in entry.items() if k != "model"})
    return total


Lag = LagClass
