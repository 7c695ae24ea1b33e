"""How designs are sought."""

from dataclasses import dataclass
from typing import Literal

SURVEY_KEYS = ("per_stratum", "composites", "reserves")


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
    per_stratum: int | None = None
    composites: int | Literal["best"] | None = None
    reserves: int | None = None

    @property
    def survey_keys(self) -> list[str]:
        """Those given of the keys that ask for a probability sample."""
        return [key for key in SURVEY_KEYS if getattr(self, key) is not None]
