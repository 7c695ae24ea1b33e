"""The ways in which a laboratory says that a result is below or above what it can measure."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from .columns import without_units, words_of
from .numbers import is_number, tidy
from .table import Table

BELOW, MEASURED, ABOVE = -1, 0, 1

_LIMIT = (
    r"(?:lod|loq|lor|lld|lloq|llod|mdl|mrl|pql|eql|idl|ldl|dl|rl|ql|ld|lq|ldd|lc|bg|nwg|ng"
    r"|(?:lower|method)?(?:detection|det|reporting|quantitation|quantification)(?:limits?)?"
    r"|limits?of(?:detection|reporting|quantitation|quantification)|nachweisgrenze"
    r"|bestimmungsgrenze|limitede(?:detection|deteccion|deteccao|quantification))"
)
_KINDS = {
    "reporting": re.compile(r"(?:lor|rl)$|reporting"),
    "quantitation": re.compile(r"lo?q|ql|quanti|bestimmung|^(?:lc|bg)$"),
    "method": re.compile(r"mdl|methoddet"),
}
"""The limits that a laboratory sets above its lowest, each in all its spellings."""
_NOT_DETECTED = re.compile(
    rf"(?:below|under|lessthan)?{_LIMIT}|nd|nn|bd|bdl|bld|blod|bloq|blq|bql|brl|bmdl|u|uj|tr|trace"
    r"|no[nt]?detect(?:ed|s|e|ado)?|undetected|nichtnachweisbar"
)
_NUMBER = r"[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?"
_UNIT = r"(?:%|pp[mbt]|[mnuμ]?g ?/ ?\w{1,3})"
_RESULT = re.compile(
    rf"(?P<word>[a-z][a-z./ ]*?)?[\s(\[]*(?P<sign><=?|=<|≤|⩽|>=?|=>|≥|⩾)?\s*"
    rf"(?P<name>[a-z][a-z./ ]*?)?[\s(\[=:]*(?P<number>{_NUMBER})?\s*{_UNIT}?[)\]]?"
    r"\s*\(?(?P<flag>u|uj|j|nd)?\)?",
    re.IGNORECASE,
)
_LONGEST_RESULT = 40
_FLAG_WORDS = re.compile(
    r"(lab|result|final|validator|interpreted)?"
    r"(q|qual|qualifiers?|flags?|prefix|sign|operator|op|modifier|mod|remarks?|rmk|code)(code|cd)?"
)
_DETECTED = re.compile(r"d|(is)?detect(ed|ion|s)?(flag|yn)?")
_CENSORED = re.compile(r"(is)?(cen|cens|censored|nd|bdl|nondetect|belowlod|belowdl)(flag)?")
_YES, _NO = {"y", "yes", "true", "t", "1"}, {"n", "no", "false", "f", "0"}
_ANY_RESULT = re.compile(r"(final|lab|report(ed)?)?(result|value|conc|concentration)+(numeric)?")


@dataclass(frozen=True)
class Result:
    side: int
    number: str
    """The measurement or the limit, as it is written; empty if the cell gives none."""


def parse_result(cell: str) -> Result | None:
    """A cell such as <0.2, ND (0.2), 0.2 U, BDL or >10000; None for any other text."""
    text = " ".join(tidy(cell).split())
    match = _RESULT.fullmatch(text) if len(text) <= _LONGEST_RESULT else None
    if match is None:
        return Result(BELOW, "") if _NOT_DETECTED.fullmatch(_joined(text)) else None
    number, sign, flag = match["number"] or "", match["sign"], (match["flag"] or "").lower()
    words = _joined(f"{match['word'] or ''}{match['name'] or ''}{'' if number else flag}")
    if number and not is_number(number):
        return None
    if (sign and sign.strip("=") in ">≥⩾") or words in ("gt", "greaterthan"):
        return Result(ABOVE, number)
    if words and words not in ("lt", "lessthan") and not _NOT_DETECTED.fullmatch(words):
        return None
    if sign or words or flag in ("u", "uj", "nd"):
        return Result(BELOW, number)
    return Result(MEASURED, number) if number and flag else None  # J marks an estimate.


def names_limit(label: str) -> bool:
    return re.fullmatch(_LIMIT, _stem(label)) is not None


def limit_kind(text: str) -> str:
    """Which limit a cell or a label names: the same for "<RL" and "Reporting limit"; or nothing."""
    name = _joined(text)
    if not _NOT_DETECTED.fullmatch(name):
        return ""
    return next((kind for kind, spellings in _KINDS.items() if spellings.search(name)), "")


def limit_in_heading(heading: str) -> str:
    """The limit in a heading such as "Se (LOD 0.2)", or nothing."""
    match = re.search(rf"(?<![a-z]){_LIMIT}[\s=:<]*({_NUMBER})", heading[:100], re.IGNORECASE)
    return match[1] if match else ""


def flagged_sides(table: Table, column: int, taken: Collection[int]) -> dict[int, list[int]]:
    """For each qualifier column that belongs to a column of results, what it says of each row."""

    def is_qualifier(other: int, name: str) -> bool:
        if _DETECTED.fullmatch(name) or _CENSORED.fullmatch(name):
            return {cell.casefold() for cell in table.cells(other)} <= {"", *_YES, *_NO}
        cells = set(table.cells(other)) - {""}
        signs_only = bool(cells) and cells <= set("<>=≤≥") and name == _rest(table, other, column)
        return bool(_FLAG_WORDS.fullmatch(name)) or signs_only

    found = {}
    for other in _companions(table, column, taken, is_qualifier):
        name, cells = _rest(table, other, column), table.cells(other)
        sides = {cell: _side(cell, name) for cell in set(cells)}
        found[other] = [sides[cell] for cell in cells]
    return found


def limit_columns(table: Table, column: int, taken: Collection[int]) -> dict[int, str]:
    """The columns that hold the detection limits of a column of results, each with its kind."""
    pattern = re.compile(rf"{_LIMIT}{{1,2}}|limit")
    found = _companions(table, column, taken, lambda _, name: bool(pattern.fullmatch(name)))
    return {other: limit_kind(_rest(table, other, column)) for other in found}


def _side(cell: str, heading: str) -> int:
    word = cell.casefold()
    if word in _YES | _NO:
        meaning_below = _DETECTED if word in _NO else _CENSORED
        return BELOW if meaning_below.fullmatch(heading) else MEASURED
    if re.fullmatch(r"[JB*]?U[JB*,\s]*", cell):
        return BELOW
    result = parse_result(cell)
    return result.side if result else MEASURED


def _companions(
    table: Table, column: int, taken: Collection[int], fits: Callable[[int, str], bool]
) -> list[int]:
    """The fitting columns that bear the result's name; or else the nameless ones beside it."""
    others = [c for c in range(len(table.columns)) if c != column and c not in taken]
    stems = [_stem(heading) for heading in table.columns]
    rests = {c: _rest(table, c, column) for c in others}
    if own := [c for c in others if rests[c] != stems[c] and fits(c, rests[c])]:
        return own
    shared = [c for c in others if rests[c] == stems[c] and fits(c, stems[c])]
    # A heading such as "Zn flag" is another result's.
    shared = [c for c in shared if all(_rest(table, c, o) == stems[c] for o in others if o != c)]
    if not shared or _ANY_RESULT.fullmatch(stems[column]):
        return shared
    results = [column] + [
        c
        for c in others
        if c not in shared
        and not re.fullmatch(rf"{_LIMIT}|{_DETECTED.pattern}|{_CENSORED.pattern}", stems[c])
        and any(is_number(cell) for cell in table.cells(c))
    ]
    # Each belongs to the result before it, unless the table puts them first, as it does a sign.
    signs = all(set(table.cells(c)) <= {"", *"<>=≤≥"} for c in shared)
    if shared[-1] < max(results) and (shared[0] < min(results) or signs):
        return [c for c in shared if min(r for r in results if r > c) == column]
    return [c for c in shared if max((r for r in results if r < c), default=None) == column]


def _joined(text: str) -> str:
    return "".join(words_of(text))


def _named(heading: str) -> list[str]:
    """A heading's words, without units, and without the numbers that tell repeats apart."""
    return [word for word in without_units(heading) if not word.isdigit()]


def _stem(heading: str) -> str:
    return "".join(_named(heading))


def _rest(table: Table, other: int, column: int) -> str:
    """One heading without the name of another: "flag", from "Se flag" and "Se (ppm)"."""
    words, own = _named(table.columns[other]), _named(table.columns[column])
    if own and len(words) > 1 and own[0] in words:
        return "".join(word for word in words if word not in own)
    stem = "".join(words)
    unspaced = stem.removeprefix("".join(own))
    return unspaced if unspaced in ("cen", "flag", "qual", "lod", "loq", "mdl") else stem
