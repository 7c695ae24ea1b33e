"""What the results of `evaluate` and `design` have in common."""

from pydantic import Field

from .._model.records import Record, Target
from .common import Basis, Holes
from .maps import MapPrecision
from .tonnage import Tonnage


class ZonePrecision(Record):
    """The fields that `ZoneEvaluation` and `ZoneDesign` share and describe."""

    name: str
    area: float
    count: int
    variance: float
    std_error: float
    elementary_variance: float | None = None
    basis: Basis = "exact"
    share: float
    target: Target | None = None
    meets_target: bool | None = None
    pooled: bool = False
    map: MapPrecision | None = None
    tonnage: Tonnage | None = None


class Precision(Record):
    """The fields that `EvaluationResult` and `Design` share and describe."""

    variance: float
    std_error: float
    margin: float
    confidence: float
    basis: Basis
    combined_variance: float
    elementary_variance: float | None
    count: int
    holes: Holes = Field(repr=False)
    strata: dict[str, list[str]] = Field(default_factory=dict, repr=False)
    map: MapPrecision | None = None
    tonnage: Tonnage | None = None
