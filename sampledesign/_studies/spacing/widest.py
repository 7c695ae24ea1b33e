"""The widest spacing up to which a variance stays within a limit."""

import math
from collections.abc import Callable
from typing import Literal

_STEP, _LONGEST_STEP = 1.1, 2.0  # ratios between spacings tried, near the limit and far above it
_STEP_EXPONENT = 0.25  # a variance seldom falls as fast as the spacing's fourth power
_PASSES_IN_A_ROW = 4  # more than a dip holds
_CLOSEST = 1e-5
"""The search gives up at this fraction of the widest spacing considered."""


def widest_spacing(
    variance_at: Callable[[float], float | None], limit: float, widest: float, step: float | None
) -> tuple[Literal["found", "any", "none"], float | None]:
    """The answer, as a multiple of `step` or to three digits; for "none", the closest tried.

    The variance does not rise steadily with the spacing: it dips where the grid happens to fit
    the panel. A spacing in such a dip is no safe advice, so the closer ones must pass as well.
    `variance_at` returns None for a grid too dense to compute.
    """
    failing, passing = None, None
    spacing, closest, passes = _rounded_down(widest, step), None, 0
    while passes < _PASSES_IN_A_ROW and spacing > _CLOSEST * widest:
        variance = variance_at(spacing)
        if variance is None:
            break
        closest, ratio = spacing, _STEP
        if variance <= limit:
            passing, passes = passing or spacing, passes + 1
        else:
            failing, passing, passes = spacing, None, 0
            # Far above the limit, longer strides lose nothing: the gap is bisected afterwards.
            ratio = min(max(_STEP, (variance / limit) ** _STEP_EXPONENT), _LONGEST_STEP)
        spacing = _rounded_down(spacing / ratio, step)
    if passing is None:
        return "none", closest
    if failing is None:
        return "any", passing
    while True:
        middle = _rounded_down((passing + failing) / 2 * (1 + 1e-9), step)
        if not passing < middle < failing:
            return "found", passing
        variance = variance_at(middle)
        if variance is not None and variance <= limit:
            passing = middle
        else:
            failing = middle


def _rounded_down(spacing: float, step: float | None) -> float:
    step = step or 10.0 ** (math.floor(math.log10(spacing)) - 2)
    return float(f"{math.floor(spacing / step + 1e-9) * step:.12g}")
