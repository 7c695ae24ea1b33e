"""The results of `evaluate` and `design`."""

from typing import Literal

from pydantic import Field

from .._model.records import Record, Target
from .common import Basis, Holes, Result, SiteMap


class MeanEstimate(Record):
    """An estimated mean and its normal interval."""

    mean: float
    low: float
    high: float
    confidence: float


class ZonePrecision(Record):
    name: str
    area: float
    count: int
    """In a design, the new samples; in an evaluation, all that the zone's estimate uses."""
    variance: float
    std_error: float
    elementary_variance: float | None = None
    basis: Basis = "exact"
    share: float
    """The zone's fraction of the combined variance."""
    target: Target | None = None
    meets_target: bool | None = None


class Precision(Record):
    """How well a set of samples gives the mean of the domain."""

    variance: float
    std_error: float
    margin: float
    """Half the width of the normal interval at `confidence`."""
    confidence: float
    basis: Basis
    combined_variance: float
    elementary_variance: float | None
    count: int
    holes: Holes = Field(repr=False)
    strata: dict[str, list[str]] = Field(default_factory=dict, repr=False)
    """For each stratified zone, its strata as WKT."""


class ZoneEvaluation(ZonePrecision):
    estimate: MeanEstimate | None = None


class EvaluationResult(Precision, Result):
    """The precision of the samples in hand, or of a plan written down."""

    kind: Literal["evaluate"] = "evaluate"
    estimator: str
    pooled_variance: float | None
    estimate: MeanEstimate | None
    zones: list[ZoneEvaluation]
    target: Target | None
    meets_target: bool | None
    samples: str = "samples-evaluated.csv"
    site: SiteMap = Field(repr=False)


class ZoneDesign(ZonePrecision):
    existing_count: int
    cost: float
    spacing: tuple[float, float] | None = None
    """A grid's distance between holes along a line, and between lines."""
    azimuth: float | None = None
    """The direction of the lines, in degrees clockwise from north."""
    shear: float | None = None
    """How far each line slides along the last, as a fraction of the spacing along it. The next
    line lies to the left, looking along the azimuth."""
    origin: tuple[float, float] | None = None
    """One node of the grid."""


class TradeOff(Record):
    """A real design of the same pattern at another size."""

    count: int
    cost: float
    variance: float
    std_error: float


class SensitivityCase(Record):
    name: str
    kind: Literal["variogram", "origin"]
    variance: float


class Sensitivity(Record):
    """The design under a variogram that is somewhat off, and a grid staked from other origins."""

    cases: list[SensitivityCase]
    worst_case: str
    worst_variance: float
    holds_target: bool | None


class Design(Precision):
    """The best design found of one pattern. `count` is its new samples."""

    pattern: str
    cost: float
    existing_count: int
    meets_target: bool
    samples: str
    """The file name of its table of samples."""
    zones: list[ZoneDesign]
    trade_off: list[TradeOff] = Field(repr=False)
    """By rising cost; the design itself is among them."""
    sensitivity: Sensitivity = Field(repr=False)


class BaselineGrid(Record):
    """One north-aligned square grid over the whole site, averaged over random origins.

    It skips nodes within half a spacing of an existing hole. It is sized to the same targets;
    under a count or a budget, to the precision of the recommended design.
    """

    spacing: float
    count: int
    cost: float
    variance: float
    saving: float
    """Its cost less the recommended design's."""


class DesignResult(Result):
    """One design for each pattern, and the one to choose."""

    kind: Literal["design"] = "design"
    recommended: str
    designs: list[Design]
    target: Target | None
    """None when only zones have targets."""
    estimator: str
    method: str
    robust: bool
    currency: str
    existing_variance: float | None
    """What the existing samples give alone; None when a zone has none."""
    baseline: BaselineGrid | None
    site: SiteMap = Field(repr=False)

    @property
    def best(self) -> Design:
        """The recommended design."""
        return next(design for design in self.designs if design.pattern == self.recommended)


Baseline = BaselineGrid
Case = SensitivityCase
Estimate = MeanEstimate
