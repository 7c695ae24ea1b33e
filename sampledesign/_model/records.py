"""Values that go unchanged from a scenario into its result."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from .interval import DEFAULT_CONFIDENCE


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Frame(Record):
    """The coordinate system of every x and y."""

    crs: str | None = None
    """"EPSG:n" or WKT; None for local coordinates."""
    input_crs: str | None = None
    """The input's own system, when it differs: degrees that were projected."""
    length_unit: str = ""
    """"m", "ft", or "" when unknown."""


class Target(Record):
    """What was asked for. Exactly one of `max_variance`, a count and a budget applies."""

    kind: Literal["variance", "std_error", "margin", "relative_margin", "count", "budget"]
    value: float
    max_variance: float | None = None
    """The variance that a precision amounts to; None for a count or a budget."""
    confidence: float = DEFAULT_CONFIDENCE
    mean: float | None = None
