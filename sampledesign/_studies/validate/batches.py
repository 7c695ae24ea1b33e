"""The fields of a run, in independent batches."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..._parallel import parallel_map
from ..._progress import Progress

T = TypeVar("T")

STAGES = "fields", "skewed fields", "maps"
CLAIM_SHARE = 0.3
"""Of the progress bar, for the prediction. The stages share the rest."""


@dataclass(frozen=True)
class Batches:
    seed: int
    count: int
    size: int
    progress: Progress
    stages: int

    def run(self, stage: int, simulate: Callable[[np.random.Generator], T]) -> list[T]:
        """Every batch has its own random stream, so the number of jobs changes nothing."""
        done, share = itertools.count(), (1 - CLAIM_SHARE) / self.stages

        def one(batch: int) -> T:
            reached = CLAIM_SHARE + share * (stage + next(done) / self.count)
            self.progress(f"Simulating {STAGES[stage]}", reached)
            return simulate(np.random.default_rng([self.seed, stage, batch, 1]))

        return list(parallel_map(one, range(self.count)))
