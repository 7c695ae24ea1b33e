"""The result of `validate`."""

from typing import Literal

from pydantic import Field

from .._model.records import Record
from .common import Basis, Result


class SimulatedFigure(Record):
    """A figure from the simulation, with its Monte Carlo error bar."""

    value: float
    low: float
    high: float

    def holds(self, claim: float) -> bool:
        return self.low <= claim <= self.high


class ZoneCheck(Record):
    name: str
    count: int
    variance: float
    observed_variance: SimulatedFigure
    """Its bar is widened for the number of zones."""
    agrees: bool


class ErrorHistogram(Record):
    """Errors (estimate less truth) in standard errors."""

    edges: list[float]
    density: list[float]


class LognormalCheck(Record):
    """The same samples and weights on skewed grades.

    The interval is sized by these fields' own error variance, so that a miss is due to skewness
    alone, and not to a wrong variogram.
    """

    cv: float
    """The samples' standard deviation over their mean."""
    fields: int
    coverage: SimulatedFigure
    too_low: float
    """The share of fields whose true mean lies above the interval."""
    too_high: float
    rich_coverage: SimulatedFigure
    """Among the fifth of fields with the highest true mean."""
    truth_error: float
    """The variance of the error left in the true means, over the error variance measured."""
    histogram: ErrorHistogram = Field(repr=False)


class ValidationResult(Result):
    """A predicted variance beside the errors made on simulated fields."""

    kind: Literal["validate"] = "validate"
    pattern: str | None
    """Of the design checked; None for an evaluation."""
    basis: Basis
    count: int
    """All samples, existing ones included."""
    variance: float
    """The prediction."""
    observed_variance: SimulatedFigure
    agrees: bool
    elementary_variance: float | None
    elementary_agrees: bool | None
    confidence: float
    coverage: SimulatedFigure
    """How often the predicted interval held the true mean."""
    mean_error: SimulatedFigure
    bar_confidence: float
    """The level of every Monte Carlo error bar."""
    fields: int
    batches: int
    waves: int
    """For each structure, in each batch."""
    zones: list[ZoneCheck]
    lognormal: LognormalCheck | None
    histogram: ErrorHistogram = Field(repr=False)


Histogram = ErrorHistogram
Lognormal = LognormalCheck
Observed = SimulatedFigure
