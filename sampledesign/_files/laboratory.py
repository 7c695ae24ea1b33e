"""How laboratories write a result that they could not measure, and name what they assay."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._arrays import Floats
from .._model.units import RATIO
from .columns import ratio_unit_in, without_units, words_of
from .numbers import is_number, tidy

BELOW, MEASURED, ABOVE = -1, 0, 1

LIMIT = (
    r"(?:lod|loq|lor|lld|lloq|llod|mdl|mrl|pql|eql|crql|idl|ldl|labdl|repdl|rdl|rdlm|dl|rl|ql|ld|lq|ldd|lc|bg"
    r"|nwg|ng|(?:lower|method)?(?:detection|detect|det|reporting|report|rep|quantitation|quant"
    r"|quantification) ?(?:limits?|lim|level)|detection|reporting|quantitation|quantification"
    r"|limits? ?of ?(?:detection|reporting|quantitation|quantification)|nachweisgrenze"
    r"|bestimmungsgrenze|检出限|limite ?de ?(?:detection|deteccion|deteccao|quantification))"
)
_KINDS = {
    "reporting": re.compile(r"(?:lor|rl)$|report"),
    "quantitation": re.compile(r"lo?q|ql|quanti|bestimmung|^(?:lc|bg)$"),
    "method": re.compile(r"mdl|methoddet"),
}
"""The limits that a laboratory sets above its lowest, each in all its spellings."""
_NOT_DETECTED = re.compile(
    rf"(?:present)?(?:below|under|lessthan)?{LIMIT}|nd|nn|bd|bdl|bld|blod|bloq|blq|bql|brl|bmdl|u|uj"
    r"|tr|trace|no[nt]?detect(?:ed|s|e|ado)?|undetected|nichtnachweisbar|未检出|不検出"
)
_NUMBER = r"[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?"
_RESULT = re.compile(
    rf"(?P<word>[a-z][a-z./ ]*?)?[\s(\[]*(?P<sign><=?|=<|≤|⩽|>=?|=>|≥|⩾)?\s*"
    rf"(?P<name>[a-z][a-z./ ]*?)?[\s(\[=:]*(?:(?P<number>{_NUMBER})\s*(?P<unit>{RATIO.pattern})?)?"
    r"[)\]]?\s*\(?(?P<flag>u|uj|nd|j[+-]?|(?<=\d )(?-i:[JBDEH]{1,2})|(?:±|\+/-) ?[\d.,]+ ?%?)?\)?",
    re.IGNORECASE,
)
_LONGEST_RESULT = 40
ELEMENT = (
    "au|ag|cu|pb|zn|ni|cd|hg|mo|sb|se|cr|pt|pd|sn|bi|fe|mn|gold|silver|copper|lead|zinc|nickel"
    "|cadmium|mercury|arsenic|chromium|cobalt|iron|manganese|sulphur|sulfur|carbon|nitrogen"
)
_CONCENTRATION = re.compile(rf"\b(grade|assay|conc|concentration|g t|{ELEMENT})\b")
_SIGNED = re.compile(
    r"\b(log\w*|ln|delta|δ\w*|diff\w*|change|anom\w*|resid\w*|error|bias|net|flux|score|nscore|ns"
    r"|[aci]lr|z|std|norm\w*|signed)\b"
)
_MOST_LIMITS = 4
"""A table merges the work of a few laboratories, while true negatives take many values."""
_FEWEST_MEASURED, _FEWEST_REPEATS = 8, 3
"""With fewer, a gap around zero or a repeated number is often chance."""


@dataclass(frozen=True)
class Written:
    side: int
    number: str
    """The measurement or the limit, as it is written; empty if the cell gives none."""
    unit: str = ""


@lru_cache(maxsize=4096)
def parse_result(cell: str) -> Written | None:
    """A cell such as <0.2, ND (0.2), 0.2 U, BDL, 3 ppm or >10000; None for any other text."""
    text = " ".join(tidy(cell).split())
    match = _RESULT.fullmatch(text) if len(text) <= _LONGEST_RESULT else None
    if match is None:
        return Written(BELOW, "") if _NOT_DETECTED.fullmatch(_joined(text)) else None
    number, sign, flag = match["number"] or "", match["sign"], (match["flag"] or "").lower()
    words = _joined(f"{match['word'] or ''}{match['name'] or ''}{'' if number else flag}")
    unit = match["unit"] or ""
    if number and not is_number(number):
        return None
    if (sign and sign.strip("=") in ">≥⩾") or words in ("gt", "greaterthan"):
        return Written(ABOVE, number, unit)
    if words and words not in ("lt", "lessthan") and not _NOT_DETECTED.fullmatch(words):
        return None
    if sign or words or flag in ("u", "uj", "nd"):
        return Written(BELOW, number, unit)
    return Written(MEASURED, number, unit) if number and (flag or unit) else None  # J: estimated.


def names_limit(label: str) -> bool:
    return re.fullmatch(LIMIT, "".join(without_units(label.partition("(")[0]))) is not None


def limit_kind(text: str) -> str:
    """Which limit a cell or a label names: the same for "<RL" and "Reporting limit"; or nothing."""
    name = _joined(RATIO.sub("", text))
    return next((kind for kind, spellings in _KINDS.items() if spellings.search(name)), "")


def limit_in_heading(heading: str) -> str:
    """The limit in a heading such as "Se (LOD 0.2)", or nothing."""
    match = re.search(rf"(?<![a-z]){LIMIT}[\s=:<]*({_NUMBER})", heading[:100], re.IGNORECASE)
    return match[1] if match else ""


def names_concentration(heading: str) -> bool:
    name = " ".join(words_of(heading))
    has_unit = ratio_unit_in(heading) not in ("", "%", "‰")
    return bool(_CONCENTRATION.search(name) or has_unit) and not _SIGNED.search(name)


def _joined(text: str) -> str:
    return "".join(words_of(text))


def negative_codes(numbers: Floats, heading: str) -> list[float]:
    """The negative values that look like codes, such as -5 for "below 5"; the commonest first."""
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
