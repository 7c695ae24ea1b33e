"""The columns that go with a column of results: its units, qualifiers and detection limits.

Each is known by its cells where it can be, since every laboratory has its own headings.
"""

import re
from collections.abc import Sequence

import numpy as np

from .._arrays import Booleans, Integers
from .._messages import shown
from .._model.units import factor, ratio_in
from .columns import phrase_of, ratio_unit_in, without_units
from .laboratory import BELOW, LIMIT, MEASURED, names_concentration, names_limit, parse_result
from .numbers import NO, YES, is_missing, is_number
from .roles import given, question, rank
from .table import Table
from .table_body import has_digit

_FLAG_HEADING = re.compile(
    r"\b(q|\w*qual(?!ity)\w*|\w*flags?|prefix|sign|op(erator)?|mod(ifier)?|rmk)\b|^(code|remarks?)$"
)
_DETECTED = re.compile(r"\b(d|det|detf|(is)?detec\w*|hit|found|nachgewiesen)\b")
_CENSORED = re.compile(r"\b(\w*cen|cens|censored|nd|bdl|non? ?detect\w*|not|below\w*|less|under)\b")
_UNDETECTED = re.compile(r"[A-Z*+]{0,2}U[A-Z*+,\s]{0,4}")
_ORDINARY_FLAG = re.compile(r"|[-=*+]|[JBEDHR][JBEDH*+-]?|(?i:detect(ed)?|estimated|measured|ok)")
_LIMIT_HEADING = re.compile(rf"\b{LIMIT}\b|^(\w+ )?limit( value)?$")
_OTHER_LIMIT = re.compile(r"\b(upper|max\w*|action|legal|regul\w+|guide\w*|screen\w*|depth)\b")
_OF_FLAGS = {
    "yn",
    "y",
    "n",
    "is",
    "code",
    "text",
    "condition",
    "limit",
    "lod",
    "loq",
    "eres",
    "gchm",
}
_OF_REMARKS = {"status", "note", "notes", "comment", "comments", "remark", "remarks"}
REJECTED = "R"
_ANY_RESULT = {
    "result", "results", "value", "conc", "concentration", "final", "lab", "report", "reported",
    "numeric", "measure", "measured", "data", "sample", "total",
}  # fmt: skip
"""Words that do not tell one result from another."""


def is_generic(heading: str) -> bool:
    """Whether a heading says only that these are results, as in a row for each analyte."""
    return rank(heading, "result") is not None or not _name_of(heading)


def companions(table: Table, column: int) -> dict[str, list[int]]:
    """By role. The units of the limits are under "limit_units"."""
    found: dict[str, list[int]] = {"units": [], "qualifier": [], "detection_limit": []}
    named = {role: given(table, role) for role in found}
    results = [column]
    for other in (c for c in table.spare if c != column and c not in named.values()):
        cells = {cell for cell in set(table.cells(other)) if cell}
        if role := _role(table, column, other, cells):
            found[role].append(other)
        elif any(map(is_number, cells)) and not is_generic(table.columns[column]):
            results.append(other)
    if names_concentration(table.columns[column]):  # So a dilution or a year is no rival.
        beside = [c for columns in found.values() for c in columns]
        results = [c for c in results if _may_be_analyte(table, c, beside)]
    of_limits = [c for c in found["units"] if _is_limits_unit(table.columns[c])]
    found["units"] = [c for c in found["units"] if c not in of_limits]
    found["limit_units"] = of_limits
    own = {}
    for role, columns in found.items():
        own[role] = [c for c in columns if _owner(table, c, columns, results) == column]
        if (choice := named.get(role)) is not None:
            own[role] = [choice]
        elif len(columns) == 1 and not own[role] and _serves(table, columns[0], role, results):
            own[role] = columns
        if (
            role == "units"
            and own[role]
            and choice is None
            and _may_be_anothers(table, column, own[role][0])
        ):
            ours, theirs = (shown(table.columns[c]) for c in (column, own[role][0]))
            raise question(table, f"{theirs} may be the unit of {ours}", role, own[role][0])
        for other in columns:
            table.roles[other] = f"another {role}"
    return own


def _may_be_analyte(table: Table, column: int, beside: Sequence[int]) -> bool:
    """By its heading, which may be a bare symbol; or by a companion that bears its name."""
    heading = table.columns[column]
    first_word = next(iter(_name_of(heading)), "")
    is_named = names_concentration(heading) or len(first_word) <= 3
    return is_named or any(_shared(table, column, other) for other in beside)


def _serves(table: Table, companion: int, role: str, results: Sequence[int]) -> bool:
    """Whether the only column of its kind serves the first result, though it is beside another."""
    column, *others = results
    if any(_shared(table, other, companion) for other in others):
        return False
    if role != "qualifier" and role != "detection_limit":
        return role == "limit_units" or not _names_unit(table, column)
    if role == "qualifier":
        fits = [c for c in results if _share_lowest(table, c, companion) == 1]
    else:
        fits = [c for c in results if not all(map(has_digit, filter(None, table.cells(c))))]
        fits = fits or [c for c in results if not all(table.cells(c))]
    if fits == [column] or ((role != "qualifier" or fits) and column not in fits):
        return column in fits
    finding = f"{shown(table.columns[companion])} may belong to {shown(table.columns[column])}"
    raise question(table, finding, role, companion)


def _may_be_anothers(table: Table, column: int, units: int) -> bool:
    """Whether the results would be converted by a unit that stands right after other numbers."""
    asked, cells = ratio_in(ratio_unit_in(table.request.unit)), set(table.cells(units - 1))
    if column >= units - 1 or not asked or is_generic(table.columns[column]):
        return False
    is_result = (
        units - 1 in table.spare and bool(cells - {"", "1"}) and all(map(is_number, cells - {""}))
    )
    is_bare = not (_names_unit(table, units - 1) or _shared(table, column, units))
    return (
        is_result and is_bare and {ratio_in(cell) for cell in table.cells(units)} - {""} != {asked}
    )


def _share_lowest(table: Table, column: int, qualifier: int) -> float:
    """Of the flagged results, those that are empty or under all the others, as limits are."""
    numbers, below = table.numbers(column)[0], sides_by(table, column, qualifier) == BELOW
    for other in range(len(table.columns)):
        if len(units := {ratio_in(cell) for cell in set(table.cells(other))} - {""}) > 1:
            numbers *= [factor(ratio_in(cell), min(units)) or 1 for cell in table.cells(other)]
            break
    lowest = np.fmin.reduce(numbers[~below], initial=np.inf)
    return float(np.mean(~(numbers[below] > lowest))) if below.any() else 0.0


def _names_unit(table: Table, column: int) -> bool:
    return without_units(table.columns[column]) != phrase_of(table.columns[column]).split() or (
        "%" in table.columns[column]
    )


def _role(table: Table, column: int, other: int, cells: set[str]) -> str:
    phrase, words = phrase_of(table.columns[other]), {cell.casefold() for cell in cells}
    if not cells or len(cells) > 500:
        return "detection_limit" if cells and _names_limits(phrase) else ""
    units = sum(bool(ratio_in(cell)) for cell in cells)
    if units and (2 * units >= len(cells) or re.search(r"\b(units?|uom)\b", phrase)):
        return "units"
    is_about_detection = bool(_DETECTED.search(phrase) or _CENSORED.search(phrase))
    if words <= YES | NO and is_about_detection and phrase != "nd":  # Which may be neodymium.
        is_limit = words <= {"0", "1"} and _LIMIT_HEADING.search(phrase)
        if not is_limit or re.search("flag|below", phrase):
            return "qualifier" * _is_borne_out(table, column, other, phrase)
    if any(is_number(cell.lstrip("<> ")) for cell in cells):
        if _names_limits(phrase):
            return "detection_limit"
        return "qualifier" * _repeats_with_signs(table, column, other, cells)
    if words <= YES | NO:
        return "qualifier" if _marks_at_limit(table, column, other) else ""
    flags = {cell for cell in cells if _side(cell) != MEASURED}
    if _FLAG_HEADING.search(phrase):
        is_own = "qual" in phrase or not flags or _is_borne_out(table, column, other, phrase)
        return "qualifier" if is_own and (flags or REJECTED in cells) else ""
    # U may also be for undisturbed, or upper; but then every row has such a letter.
    is_code = all(table.cells(other)) and all(len(cell) == 1 and cell in "UBDEHR" for cell in cells)
    others = [cell for cell in cells - flags if not is_missing(cell)]
    is_plain = all(_ORDINARY_FLAG.fullmatch(cell) for cell in others)
    is_sure = any(len(cell) > 3 or not cell.isalpha() for cell in flags)
    is_bare = all(names_limit(cell) and "<" not in cell for cell in flags)
    if is_bare or not (is_sure or (is_plain and not is_code)):
        return ""  # A bare "MDL" says what kind of limit is given.
    if flags <= {*"<>≤≥"} and re.search(r"\b(vs|versus|guide\w*|criteri\w+|exceed\w*)\b", phrase):
        return ""
    return "qualifier" * (flags <= {*"<>≤≥"} or _is_borne_out(table, column, other, phrase))


def _is_borne_out(table: Table, column: int, other: int, phrase: str) -> bool:
    """Whether marks such as ND belong to the results, and not to an analyte that was not found."""
    rest = _DETECTED.sub("", _CENSORED.sub("", _FLAG_HEADING.sub("", phrase)))
    names = {word for heading in table.columns if heading != table.columns[other]
             for word in _name_of(heading)}  # fmt: skip
    if rest != phrase and (set(_name_of(rest)) <= names | _OF_FLAGS or _names_limits(phrase)):
        return True
    below = sides_by(table, column, other) == BELOW
    if set(_name_of(phrase)) <= _OF_REMARKS or (
        below.any() and _at_limit(table, column)[below].all()
    ):
        return True
    own = (parse_result(cell) for cell in set(table.cells(column)))
    has_unit = ratio_unit_in(table.columns[other]) or any(r[other] for _, r in table.unit_rows)
    if has_unit or below.all() or any(result and result.side == BELOW for result in own):
        return False
    cells, share = set(table.cells(other)), _share_lowest(table, column, other)
    flagged = [cell for cell in np.array(table.cells(column))[below].tolist() if cell]
    if len(set(flagged)) > max(2, len(flagged) / 2) and not {"J", "UJ"} & cells:
        return False  # Limits repeat, and these vary as measurements do.
    if {"J", "UJ"} & cells or (share == 1 and (rest == phrase or _FLAG_HEADING.search(phrase))):
        return not any(map(has_digit, cells))  # Those are classes, such as <2%.
    if share < 0.5:
        return False
    finding = (
        f"{shown(table.columns[other])} may mark the results of {shown(table.columns[column])} "
        "that are below a detection limit"
    )
    raise question(table, finding, "qualifier", other)


def _repeats_with_signs(table: Table, column: int, other: int, cells: set[str]) -> bool:
    """As a result's text does, beside its number."""
    if not any(cell.startswith(("<", ">")) for cell in cells):
        return False
    theirs = table.numbers(other, [cell.lstrip("<> ") for cell in table.cells(other)])[0]
    ours = table.numbers(column)[0]
    both = np.isfinite(ours) & np.isfinite(theirs)
    return bool(both.sum() > 1 and np.allclose(ours[both], theirs[both], rtol=0.01))


def _names_limits(phrase: str) -> bool:
    return bool(_LIMIT_HEADING.search(phrase)) and not _OTHER_LIMIT.search(phrase)


def _is_limits_unit(heading: str) -> bool:
    return bool(re.search(rf"\b({LIMIT}|limit|duni)\b", phrase_of(heading)))


def _at_limit(table: Table, column: int) -> Booleans:
    """The results that are empty, or equal to a limit in their row."""
    found, numbers = np.array([not cell for cell in table.cells(column)]), table.numbers(column)[0]
    for other, heading in enumerate(table.columns):
        if other != column and _names_limits(phrase_of(heading)):
            found |= numbers == table.numbers(other)[0]
    return found


def _marks_at_limit(table: Table, column: int, other: int) -> set[str]:
    """`YES` or `NO`, if one stands beside the results at their limit, and few others."""
    if not any(_names_limits(phrase_of(name)) for name in table.columns):
        return set()
    is_yes = np.array([cell.casefold() in YES for cell in table.cells(other)])
    # Empty results come first, since a detected one may equal its limit too.
    for low in (np.array(table.cells(column)) == "", _at_limit(table, column)):
        if len(marks := set(is_yes[low].tolist())) == 1:
            marked = is_yes == (mark := marks.pop())
            if np.sum(marked & ~low) < max(low.sum(), np.sum(~marked) / 2):
                return YES if mark else NO
    return set()


def sides_by(table: Table, column: int, qualifier: int) -> Integers:
    """What a qualifier says of each row's result."""
    cells, phrase = table.cells(qualifier), phrase_of(table.columns[qualifier])
    if _CENSORED.search(phrase):
        marks = YES
    elif _DETECTED.search(phrase):
        marks = NO
    else:
        marks = _marks_at_limit(table, column, qualifier)
    sides = {cell: BELOW if cell.casefold() in marks else _side(cell) for cell in set(cells)}
    return np.array([sides[cell] for cell in cells], dtype=np.int64)


def _side(cell: str) -> int:
    if _UNDETECTED.fullmatch(cell) and set(cell) <= set("UJBHLDE*+, "):
        return BELOW
    if " < " in cell and not re.search(r"[>\d]", cell):  # A sentence, in any language.
        return BELOW
    result = parse_result(cell) or parse_result(" ".join(cell.split()[:2]))
    return result.side if result else MEASURED


def _name_of(heading: str) -> list[str]:
    return [w for w in without_units(heading) if not w.isdigit() and w not in _ANY_RESULT]


def _shared(table: Table, result: int, companion: int) -> tuple[int, int] | None:
    """How much of a result's name another heading bears, as "Se flag" does that of "Se (ppm)"."""
    name, heading = _name_of(table.columns[result]), table.columns[companion]
    words = {*phrase_of(heading).split(), *without_units(heading)}
    words |= {re.sub(r"(cen|flag|qual|lod|loq|mdl)$", "", word) for word in words}
    shared = sum(word in words for word in name)
    return (shared, shared - len(name)) if name and {name[0], name[-1]} & words else None


def _owner(table: Table, companion: int, alike: Sequence[int], results: Sequence[int]) -> int:
    """The result that it is named for; or else the one before, unless the table puts it first."""
    named = {c: score for c in results if (score := _shared(table, c, companion))}
    results = [c for c in named if named[c] == max(named.values())] or results
    is_sign = set(table.cells(companion)) <= {"", *"<>=≤≥"}
    before, after = [c for c in results if c < companion], [c for c in results if c > companion]
    comes_first = alike[-1] < max(results) and (alike[0] < min(results) or is_sign)
    return min(after) if after and (comes_first or not before) else max(before)
