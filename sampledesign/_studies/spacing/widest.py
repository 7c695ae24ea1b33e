"""The widest spacing up to which a variance stays within a limit."""

import math
from collections.abc import Callable
from typing import Literal

_STEP, _LONGEST_STEP = 1.1, 2.0  # ratios between spacings tried, near the limit and far above it
_STEP_EXPONENT = 0.25  # a variance seldom falls as fast as the spacing's fourth power
_PASSES_IN_A_ROW = 4  # more than a dip holds
_FIRST_STRIDE, _CLOSE_ENOUGH = 1.1, 1.006  # ratios of spacings; the last is about 1 % in holes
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


def widest_on_site(
    variance_at: Callable[[float], float | None],
    limit: float,
    guess: float,
    widest: float,
    step: float | None,
) -> tuple[Literal["found", "any", "none"], float | None]:
    """The same answer from a few dear trials, for a variance that rises with the spacing.

    A mean over origins and over a panel's positions has no dips to speak of.
    """
    passing: tuple[float, float] | None = None
    failing: tuple[float, float] | None = None
    widest = _rounded_down(widest, step) or step or widest
    spacing, stride = min(_rounded_down(guess, step), widest) or widest, _FIRST_STRIDE
    while not (passing and failing):
        variance = variance_at(spacing) if spacing > _CLOSEST * widest else None
        if variance is None and (failing or spacing >= widest):
            return "none", failing[0] if failing else None
        if variance is not None and variance > limit:
            failing, spacing = (spacing, variance), _rounded_down(spacing / stride, step)
        else:  # From a grid too dense to compute, too: existing samples may allow a wider one.
            if variance is not None and spacing >= widest:
                return "any", spacing
            if variance is not None:
                passing = spacing, variance
            elif stride >= _LONGEST_STEP:
                return "none", None
            if not failing:
                wider = max(_rounded_down(spacing * stride, step), spacing + (step or 0))
                spacing = min(wider, widest)
        stride = min(stride**2, _LONGEST_STEP)
    while failing[0] > _CLOSE_ENOUGH * passing[0]:
        share = min(max((limit - passing[1]) / (failing[1] - passing[1]), 0.1), 0.9)
        tries = (passing[0] + part * (failing[0] - passing[0]) for part in (share, 0.5))
        between = [s for s in (_rounded_down(t, step) for t in tries) if s > passing[0]]
        if not between:
            break
        variance = variance_at(between[0])
        if variance is not None and variance <= limit:
            passing = between[0], variance
        else:
            failing = between[0], variance or failing[1]
    return "found", passing[0]


def _rounded_down(spacing: float, step: float | None) -> float:
    step = step or 10.0 ** (math.floor(math.log10(spacing)) - 2)
    return float(f"{math.floor(spacing / step + 1e-9) * step:.12g}")
