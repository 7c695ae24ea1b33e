"""Numbers as people and spreadsheets write them: any decimal mark, grouping or missing code."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from .._arrays import Booleans, Floats

Mark = Literal[".", ","]

_MISSING_WORDS = {
    "", "-", "--", "---", "–", "—", ".", "?", "*", "na", "n/a", "n.a.", "#n/a", "<na>", "nan",
    "null", "none", "nd", "n.d.", "ns", "nr", "missing", "nodata", "no data", "\\n",
}  # fmt: skip
YES = {"y", "yes", "true", "t", "1", "x", "si", "sí", "sim", "oui", "ja", "vrai", "wahr"}
NO = {"n", "no", "false", "f", "0", "não", "non", "nein", "nee", "faux", "falsch"}
_MISSING_CODES = (-99.0, -99.9, -99.99, -999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9,
                  -9999.99, -32768.0, -99999.0, -999999.0, -9999999.0, -99999999.0)  # fmt: skip
_HUGE = 1e20
"""GSLIB's -1e21, GeoEAS's 1e31 and Surfer's 1.7e38 all mean that there is no value."""

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_WRITTEN_WITH: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(
        rf"[+-]?(?:\d+\.?\d*{_EXPONENT}|\.\d+{_EXPONENT}"
        r"|[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?|[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d*)?)"
    ),
    ",": re.compile(
        rf"[+-]?(?:\d+(?:,\d+)?{_EXPONENT}|,\d+{_EXPONENT}"
        r"|[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d+)?)"
    ),
}
_SEXAGESIMAL = re.compile(
    r"""(?P<before>[NSEW+-]?)\s*(?P<degrees>\d+(?:[.,]\d+)?)\s*[°ºod:]?\s*
    (?:(?<![\d.,])(?P<minutes>\d+(?:[.,]\d+)?)\s*['′m:]?\s*
    (?:(?<![\d.,])(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:"|''|′′|”|s(?=\s*[NSEW]))?\s*)?)?
    (?P<after>[NSEW]?)""",
    re.VERBOSE,
)
_LONGEST_NUMBER, _LONGEST_ANGLE = 400, 40
"""Characters. No real one is longer, and the patterns are slow on long text."""
_CODE_CLEARANCE = 0.5
"""A code lies below the other values by their spread, and by this share of the lowest one."""


def is_number(cell: str) -> bool:
    text = tidy(cell)
    forms = _WRITTEN_WITH.values()
    return len(text) < _LONGEST_NUMBER and any(form.fullmatch(text) for form in forms)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING_WORDS


def tidy(cell: str) -> str:
    """The cell without the typography and the text markers of a spreadsheet."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u200b", "")
        cell = cell.translate(str.maketrans("−–‐’", "---'"))
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def readings(cell: str) -> dict[Mark, float]:
    """What the cell means under each decimal mark that it can be written with."""
    text = tidy(cell)
    found: dict[Mark, float] = {}
    for mark, form in _WRITTEN_WITH.items():
        if len(text) < _LONGEST_NUMBER and form.fullmatch(text):
            digits = re.sub(r"[, ']" if mark == "." else r"[. ']", "", text)
            found[mark] = float(digits.replace(",", ".").lower().replace("d", "e"))
    return found


def marks_in(cells: Iterable[str]) -> set[Mark]:
    """The decimal marks that cells leave no doubt about: 12,5 does; 1,250 does not."""
    certain = (readings(cell) for cell in cells if "," in cell or "." in cell)
    return {mark for found in certain if len(found) == 1 for mark in found}


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """The quick way, for a column that holds nothing but numbers with decimal points."""
    if re.search(r"[^0-9eE+\-. ]", "".join(cells)):
        return None
    try:
        return np.array([float(cell) for cell in cells], dtype=float)
    except ValueError:
        return None


def sexagesimal(cell: str) -> float:
    """Degrees from 32°21'49.5"S, 32 21.8 S or 32.36°; NaN for anything else."""
    match = _SEXAGESIMAL.fullmatch(tidy(cell)) if len(cell) < _LONGEST_ANGLE else None
    if match is None or (match["before"] and match["after"]):
        return math.nan
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    if minutes >= 60 or seconds >= 60 or degrees > 360:
        return math.nan
    sign = -1 if (match["before"] or match["after"]) in ("S", "W", "-") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def missing_codes(numbers: Floats) -> Booleans:
    """Where a column holds a code such as -999, unless its other values come close to that."""
    # The numbers are never copied, since they may be a large raster's.
    huge = (numbers >= _HUGE) | (numbers <= -_HUGE)
    coded = np.isin(numbers, _MISSING_CODES)
    others = np.isfinite(numbers) & ~coded & ~huge
    if (least := numbers.min(where=others, initial=0.0)) < 0:
        clearance = max(numbers.max(where=others, initial=least) - least, -_CODE_CLEARANCE * least)
        coded &= numbers < least - clearance
    return np.asarray(huge | coded)
