"""The result of `validate`."""

from typing import Literal

from pydantic import Field

from .._model.records import Record
from .common import Basis, Result


class Observed(Record):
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
    observed_variance: Observed
    """Its bar is widened for the number of zones."""
    agrees: bool


class Histogram(Record):
    """Errors (estimate less truth) in standard errors."""

    edges: list[float]
    density: list[float]


class Lognormal(Record):
    """The same samples and weights on skewed grades.

    The interval is sized by these fields' own error variance, so that a miss is due to skewness
    alone, and not to a wrong variogram.
    """

    cv: float
    """The samples' standard deviation over their mean."""
    fields: int
    coverage: Observed
    too_low: float
    """The share of fields whose true mean lies above the interval."""
    too_high: float
    rich_coverage: Observed
    """Among the fifth of fields with the highest true mean."""
    truth_error: float
    """The variance of the error left in the true means, over the error variance measured."""
    histogram: Histogram = Field(repr=False)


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
    observed_variance: Observed
    agrees: bool
    elementary_variance: float | None
    elementary_agrees: bool | None
    confidence: float
    coverage: Observed
    """How often the predicted interval held the true mean."""
    mean_error: Observed
    bar_confidence: float
    """The level of every Monte Carlo error bar."""
    fields: int
    batches: int
    waves: int
    """For each structure, in each batch."""
    zones: list[ZoneCheck]
    lognormal: Lognormal | None
    histogram: Histogram = Field(repr=False)
