"""The chance of a miss as the compiled searches ask for it."""

from typing import NamedTuple

from ..._arrays import Floats, Integers
from ..._compiling.kernels import kernel, linked
from .cover import Outline, covered


class CoverWorkspace(NamedTuple):
    trial: Floats
    counts: Integers
    fixed: Floats
    """The samples that stay where they are."""
    samples: Floats
    """Room for both."""
    outline: Outline
    long: float
    short: float
    axes: Floats
    uncovered: float
    """The score if nothing of the outline were covered."""
    per_area: float


@kernel
def score(work: CoverWorkspace, gradient: Floats) -> float:
    count = 0
    for own in work.counts:
        count += own
    samples = work.samples[: count + len(work.fixed)]
    for i in range(len(samples)):
        point = work.trial[i] if i < count else work.fixed[i - count]
        samples[i, 0], samples[i, 1] = point[0], point[1]
    area = covered(work.outline, samples, work.long, work.short, work.axes, gradient)
    for i in range(len(gradient)):
        gradient[i, 0] *= -work.per_area
        gradient[i, 1] *= -work.per_area
    return work.uncovered - work.per_area * area


_score = linked(score)


@linked
def score_grid(work: CoverWorkspace, gradient: Floats, lattice: Floats, runs: Integers) -> float:
    return _score(work, gradient)
