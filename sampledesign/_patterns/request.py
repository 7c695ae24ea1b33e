"""What a pattern is asked for."""

from dataclasses import dataclass

import numpy as np

from .._model.layout import Layout

_USUAL_COUNT, _LEAST_SCALE = 50, 0.1  # budgets are quoted for 50 points, and hold up below 5
FINALISTS = 5  # layouts assessed exactly, where the surrogate may rank them wrongly


@dataclass(frozen=True)
class Request:
    count: int
    """At most this many points, and as few as `fewest`."""
    effort: float
    rng: np.random.Generator
    fewest: int = 1
    hints: tuple[Layout, ...] = ()
    """The best layouts found so far, nearest count first."""

    def budget(self, usual: float) -> float:
        """Microseconds of scoring. Large layouts get less for each point: they differ less."""
        return float(usual * self.effort * max(self.count / _USUAL_COUNT, _LEAST_SCALE) ** 0.5)
