"""How a length of hole is cut into composites."""

import numpy as np

from .._arrays import Floats, Integers

LEAST_SAMPLE = 1e-3
"""Of a core: anything shorter is the rounding of a contact or a depth."""


def composite_counts(lengths: Floats, core_length: float) -> Integers:
    """The number of equal pieces that comes nearest to `core_length` each, and at least one."""
    nearest = np.floor(lengths / core_length + 0.5 + 1e-6).astype(np.int64)
    return np.asarray(np.maximum(nearest, lengths > LEAST_SAMPLE * core_length))


def cut_evenly(starts: Floats, ends: Floats, counts: Integers) -> tuple[Integers, Floats]:
    """For each piece, the stretch that it was cut from, and its own start and end."""
    stretch = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(stretch)) - np.repeat(np.cumsum(counts) - counts, counts)
    step = (ends - starts)[stretch] / counts[stretch]
    return stretch, (starts[stretch] + step * np.array([place, place + 1])).T
