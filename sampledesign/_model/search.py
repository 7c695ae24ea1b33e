"""How designs are sought."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Uncertainty:
    """How far off the variogram may plausibly be."""

    range: float
    """A fraction of each range."""
    nugget: float
    """A fraction of the nugget."""
    azimuth: float
    """Degrees."""


@dataclass(frozen=True)
class Search:
    patterns: tuple[str, ...]
    estimator: Literal["kriging", "mean", "polygonal"]
    method: Literal["exact", "elementary"]
    seed: int
    spacing_step: float | None
    min_distance: float
    edge_margin: float
    max_count: int
    robust: bool
    effort: float
    """A multiplier on the number of candidates tried."""
    uncertainty: Uncertainty
    borders: Literal["hard", "soft"] = "hard"
    """Soft borders let the zones of one field share their samples."""
