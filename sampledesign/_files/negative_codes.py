"""Telling -5, written for "below 5", from a variable that is truly negative."""

import re

import numpy as np

from .._arrays import Floats
from .columns import words_of

_CONCENTRATION = re.compile(
    r"\b(pp[mbt]|gpt|g t|[mnuμ]g (kg|g|l)|grade|assay|conc|concentration"
    r"|au|ag|cu|pb|zn|ni|cd|hg|mo|sb|se|cr|pt|pd|sn|bi|fe|mn)\b"
)
_SIGNED = re.compile(
    r"\b(log\w*|ln|delta|δ\w*|diff\w*|change|anom\w*|resid\w*|error|bias|net|flux|score|nscore|ns"
    r"|[aci]lr|z|std|norm\w*|signed)\b"
)
_MOST_LIMITS = 4
"""A table merges the work of a few laboratories, while true negatives take many values."""
_FEWEST_MEASURED, _FEWEST_REPEATS = 8, 3
"""With fewer, a gap around zero or a repeated number is often chance."""


def names_concentration(heading: str) -> bool:
    name = " ".join(words_of(heading))
    return bool(_CONCENTRATION.search(name)) and not _SIGNED.search(name)


def negative_codes(numbers: Floats, heading: str) -> list[float]:
    """The negative values that look like codes, the commonest first."""
    known = numbers[np.isfinite(numbers)]
    codes, counts = np.unique(known[known < 0], return_counts=True)
    measured = known[known >= 0]
    name = " ".join(words_of(heading))
    if not len(codes) or _SIGNED.search(name) or not all(map(_is_round, codes)):
        return []
    suspects = [float(code) for code in codes[np.argsort(-counts, kind="stable")]]
    # A limit of 5 leaves nothing between -5 and 5, where a true variable would pass through zero.
    gap = not np.any(measured < -codes.max())
    if names_concentration(heading) and (gap or len(codes) <= _MOST_LIMITS):
        return suspects
    if len(codes) > _MOST_LIMITS or not len(measured):
        return []
    levels, repeats = np.unique(measured, return_counts=True)
    step = np.diff(levels).min(initial=np.inf)
    # Rounding alone explains a -1 among whole numbers, or a -0.1 among tenths.
    clear = levels[0] - codes.max() > 2.5 * step
    repeated = counts.max() >= _FEWEST_REPEATS
    if gap and (repeated or (clear and counts.max() > 1 and len(measured) >= _FEWEST_MEASURED)):
        return suspects
    return suspects if clear and repeated and counts.min() > repeats.max() else []


def _is_round(code: float) -> bool:
    digits = f"{-code:.9e}".partition("e")[0].replace(".", "").rstrip("0")
    return re.fullmatch(r"\d|[12]5|9+", digits) is not None
