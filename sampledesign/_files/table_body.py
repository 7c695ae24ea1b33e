"""The rows of a table that are no samples: its totals and remarks, and a laboratory's checks."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import listed, shown
from .._model.units import LENGTHS, ratio_in
from .columns import phrase_of, words_of
from .laboratory import names_concentration, names_limit, parse_result
from .names import sample_key
from .numbers import is_missing, is_number
from .roles import given
from .table import Row, Table

_DIGIT = re.compile(r"\d").search
_NUMBERED = re.compile(r"\d(?![\d.]* ?(%|th))").search  # Not as in "95% UCL".
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totaal|totale|sum|summe|somme|gesamt|mean|average|moyenne"
    r"|mittelwert|promedio|median|minimum|maximum|std\.? ?dev)\s*:?",
    re.IGNORECASE,
)
_ABOUT_COLUMNS = re.compile(
    r"\b(method|scheme|cas|analyte|udl|guide ?lines?|criteri\w+|thresholds?|screening|trigger"
    r"|limits?|levels?|comments?|notes?|remarks?|ucl|percentile|deviation|stdev|min|max|mean|average|count)\b"
)
_CHECK = re.compile(
    r"\b(blanks?|blancos?|blindwert|blindprobe|crm|srm|oreas|lcsd?|spiked?s?|surrogate|rinsate|rinse"
    r"|qa|qc|qaqc|quality control|reference materials?)\b"
)
_MAY_BE_CHECK = re.compile(
    r"\b(blk|std|standards?|controls?|reference|ref|check|[tfermlp]b|msd?|bsd?)\b"
)
"""Such a word may also be a treatment, a block or a test boring."""
_REPEAT = re.compile(r"\b(dupe?|dupl|duplicates?|fd|rep|rpt|repeat|replicate|split|doppel\w*)\b")
_SPIKED = re.compile(r"\d[ _-]?MSD?$")
_DUPLICATE = re.compile(r"\b(dupe?|duplicates?|fd|(field|interlab|lab) d)\b")
_NO_GROUND = re.compile(r"water|wasser|\beaux?\b|agua|aqueous|leach|eluat|vapou?r|\b(air|gas)\b")
_TYPE_HEADING = re.compile(r"\b(type|typ|tipo|qc|qaqc|category|class|kind|purpose|matrix|\w*art)\b")
_SEPARATING = re.compile(r"\b(depth|top|layer|horizon|year|visit|round|campaign|analyte|element)\b")
_MOST_TYPES, _MOST_APART, _ROWS_SAMPLED = 30, 4, 2000
_USUALLY = 0.6  # of the rows
CHECKS = "quality control"


def with_numbers(table: Table, columns: Iterable[int]) -> Booleans:
    """The rows that have digits in all these columns, and so a place."""
    placed = np.ones(len(table.rows), dtype=bool)
    for column in columns:
        placed &= np.array([_DIGIT(cells[column]) is not None for cells in table.rows], dtype=bool)
    return placed


def body(table: Table, placed: Booleans, name: int | None = None) -> Table:
    """Less its totals, and the rows with no place that give its units, limits and the like."""
    labels = [cells[0] or next(filter(None, cells), "") for cells in table.rows]
    if name is not None:
        labels = [
            own if _TOTAL.fullmatch(own) else first
            for first, own in zip(labels, table.cells(name), strict=True)
        ]
    # A word such as "Average" on several rows is a class of sample, and no summary.
    totals = Counter(label for label in labels if _TOTAL.fullmatch(label))
    kinds = np.full(len(labels), "", dtype=object)
    for label in (own for own, count in totals.items() if count == 1 or "total" in own.lower()):
        kinds[np.array(labels, dtype=object) == label] = "totals and averages"
    for row in np.flatnonzero(~placed & (kinds == "")).tolist():
        called = "" if name is None else table.rows[row][name]
        own = [label for label in (labels[row], called) if label and not _NUMBERED(label[:30])]
        if _NUMBERED(called[:30]) or (own and own[0].startswith("<") and called):
            own = [label for label in own if parse_result(label) is None]  # As "<LOD" is a result.
        kinds[row] = _kind_of_row(table, row, own)

    def rows(kind: str) -> list[Row]:
        found = np.flatnonzero(kinds == kind).tolist()
        return [(table.lines[row], list(table.rows[row])) for row in found]

    for kind in set(kinds) - {""}:
        table.leave_out(kinds == kind, kind)
    kept = table.only(np.flatnonzero(kinds == "").tolist()) if any(kinds) else table
    return replace(kept, unit_rows=rows("units"), limit_rows=rows("detection limits"))


def _kind_of_row(table: Table, row: int, labels: Sequence[str]) -> str:
    cells, beside = table.rows[row], table.rows[(row + 1) % len(table.rows)]
    if set(cells) == {"", "-"}:
        return "empty"
    if any(map(names_limit, labels)):
        return "detection limits"
    filled = [(cell, other) for cell, other in zip(cells, beside, strict=True) if cell]
    units = sum(_is_unit(cell) and not _is_unit(other) for cell, other in filled)
    has_numbers = any(is_number(cell) for cell, _ in filled)
    if any(phrase_of(label) in ("unit", "units", "uom") for label in labels) or (
        units and 2 * units >= len(filled) and not has_numbers
    ):
        return "units"
    if not labels:
        return "a remark" if len(filled) == 1 < len(cells) and " " in cells[0] else ""
    if any(_ABOUT_COLUMNS.search(phrase_of(label)) for label in labels):
        return "about the columns"
    if len(filled) == 1 < len(cells) and " " in labels[0]:
        return "a remark"
    words = {cell for cell, other in filled if is_number(other) and not _is_result(cell)}
    if len(words) > 1 and not has_numbers and 0 < row < len(table.rows) - 1:
        raise InputError(
            f"{table.where(row)} looks like the header of another table ({listed(cells, 6)}). "
            "Give every batch the same headings, or remove that row."
        )
    return ""


def _is_unit(cell: str) -> bool:
    bare = cell.strip("()[]").casefold()
    return bool(ratio_in(cell) or bare in LENGTHS or re.fullmatch(r"(deg\w*|[°º]) ?[nsew]?", bare))


def _is_result(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or parse_result(cell) is not None


def checks_among(
    table: Table, name: int | None, value: int | None, placed: Booleans, *, are_listed: bool = False
) -> Booleans:
    """The blanks, standards and named duplicates, and the rows that `ignore` names.

    A row that has a place is a sample unless a column says otherwise. Where one with none stands
    apart from the rest, and nothing says why, the run stops. `are_listed` is for rows whose place
    is their name's, in a table of the samples.
    """
    request = table.request
    names = [""] * len(table.rows) if name is None else table.cells(name)
    found, doubts = _by_type(table, placed, value, None if are_listed else name)
    numbered = sum(_DIGIT(own) is not None for own in names) >= _USUALLY * len(names)
    phrases = [_letters(own) for own in names]
    families = Counter(phrases)
    has_twins = any(_REPEAT.search(own) or own[-2:] in (" d", " r") for own in families)
    keys = {sample_key(own) for own in set(names)} if has_twins else set()
    wordiest = median([len(phrase.split()) for phrase in phrases] or [0]) + 1
    uses = Counter(names)
    for row, (own, phrase) in enumerate(zip(names, phrases, strict=True)):
        if own and uses[own] > 1 and are_listed:  # A spike keeps its sample's name.
            found[row] |= any(_SPIKED.search(cell[-6:]) for cell in table.rows[row])
        is_rare = families[phrase] < len(names) / 3
        if _REPEAT.search(phrase) and not (are_listed and placed[row]):
            parent = tuple(piece for piece in sample_key(own) if not _REPEAT.fullmatch(piece))
            is_bare = is_rare and _REPEAT.fullmatch(phrase) and phrase[:3] != "rep"
            found[row] |= parent in keys or parent[:-1] in keys or bool(is_bare)
        if found[row] or families[phrase] > len(names) / 2:
            continue
        if placed[row]:
            doubts[row] |= (
                is_rare and value is not None and not are_listed and bool(_CHECK.search(phrase))
            )
            continue
        is_odd = (numbered and not _DIGIT(own)) or len(phrase.split()) > wordiest
        if _CHECK.search(phrase) or (is_odd and _breaks_a_column(table, row, value)):
            found[row] = True
        elif value is not None and table.rows[row][value] and not placed.any():
            is_twin = phrase[-2:] in (" d", " r") and sample_key(own)[:-1] in keys
            is_apart = _MAY_BE_CHECK.search(phrase) or _lacks_a_column(table, row, phrases)
            doubts[row] |= is_odd or is_twin or (is_rare and bool(is_apart))
    labels = [own or f"{table.line_noun} {n}" for own, n in zip(names, table.lines, strict=True)]
    kept, ignored = (
        np.array([label.casefold() in folded for label in labels], dtype=bool)
        for folded in ({own.casefold() for own in each} for each in (request.keep, request.ignore))
    )
    if len(rows := np.flatnonzero(doubts & ~found & ~kept & ~ignored)):
        asked = list(dict.fromkeys(labels[row] for row in rows))
        raise InputError(
            f"{table.where(rows[0])}: {listed(asked, 8)} may be no sample, but a blank, a standard "
            f"or a note. To leave such rows out, give {request.line('ignore', asked[:8])}. To "
            f"count them, give {request.line('keep', asked[:8])}."
        )
    table.leave_out(ignored, "named by ignore")
    table.leave_out(found & ~kept & ~ignored, CHECKS)
    return np.asarray((found & ~kept) | ignored)


def names_check(name: str) -> bool:
    return any(words.search(_letters(name)) for words in (_CHECK, _MAY_BE_CHECK, _REPEAT))


def _letters(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", name[:100].casefold()))


def _breaks_a_column(table: Table, row: int, value: int | None) -> bool:
    """Whether a row has words where the others have numbers, or a stray word of its own."""
    others = table.rows[:_ROWS_SAMPLED]
    return any(
        not _is_result(cell) and sum(is_number(own[c]) for own in others) >= _USUALLY * len(others)
        for c, cell in enumerate(table.rows[row])
        if c in table.spare and c != value
    )


def _lacks_a_column(table: Table, row: int, families: Sequence[str]) -> bool:
    """Whether a row at the top or the foot, named like no other, lacks what the samples have."""
    if _MOST_APART <= row < len(families) - _MOST_APART or families.count(families[row]) > 1:
        return False
    inner = table.rows[_MOST_APART:-1][:_ROWS_SAMPLED]
    gaps = [column for column, cell in enumerate(table.rows[row]) if not cell]
    return len(inner) > 1 and any(all(cells[column] for cells in inner) for column in gaps)


def _by_type(
    table: Table, placed: Booleans, value: int | None, name: int | None
) -> tuple[Booleans, Booleans]:
    """The rows that a column of sample types marks as checks, and those that it may.

    A duplicate with a `name` of its own is a check, since nothing says whose it is.
    """
    found, doubts = np.zeros((2, len(table.rows)), dtype=bool)
    named = given(table, "sample_type")
    for column in table.spare if named is None else [named]:
        if len({cells[column] for cells in table.rows[:_ROWS_SAMPLED]}) > _MOST_TYPES:
            continue
        counts = Counter(table.cells(column))
        phrases = {cell: _letters(cell) for cell in counts if len(words_of(cell)) <= 4}
        sure = {cell for cell, own in phrases.items() if _CHECK.search(own)}
        maybe = {cell for cell, own in phrases.items() if _MAY_BE_CHECK.search(own)}
        is_type = column == named or _TYPE_HEADING.search(phrase_of(table.columns[column]))
        if sure or (is_type and sum(counts[cell] for cell in maybe) < len(table.rows) / 3):
            sure, maybe = sure | maybe, set()
        if len(sure | maybe) == len(counts):
            continue
        cells = np.array(table.cells(column), dtype=object)
        found |= np.isin(cells, list(sure))
        doubts |= np.isin(cells, list(maybe)) & (not placed.any())
        rare = {
            cell: own for cell, own in phrases.items() if is_type and counts[cell] < len(cells) / 3
        }
        doubts |= np.isin(cells, [cell for cell, own in rare.items() if _NO_GROUND.search(own)])
        if name is not None and (twins := [c for c, own in rare.items() if _DUPLICATE.search(own)]):
            uses = Counter(names := table.cells(name))
            found |= np.isin(cells, twins) & [uses[own] == 1 for own in names]
        if sure:
            table.use(column, "sample_type")
        if is_type and value is not None and not placed.any():
            usual = counts.most_common(1)[0][0]
            for cell in set(counts) - sure - {usual} if 2 * counts[usual] > len(cells) else ():
                numbers = np.where(found, np.nan, table.numbers(value)[0])
                if could_matter(np.where(cells == cell, np.nan, numbers), numbers):
                    doubts |= cells == cell
    return found, doubts


def marks_repeats(table: Table, column: int) -> bool:
    """Whether a column tells a sample's duplicates from it."""
    texts = [table.columns[column], *set(table.cells(column))]
    return len(texts) <= _MOST_TYPES and any(_REPEAT.search(_letters(text)) for text in texts)


def could_matter(values: Floats, otherwise: Floats) -> bool:
    """Whether another reading would move the mean by more than about its margin."""
    ours, theirs = values[np.isfinite(values)], otherwise[np.isfinite(otherwise)]
    if len(ours) < 2 or not len(theirs):
        return False
    return bool(abs(ours.mean() - theirs.mean()) > 2 * ours.std(ddof=1) / len(ours) ** 0.5)


def refuse_unlike(
    table: Table, groups: Sequence[Sequence[int]], *, named_only: bool = False
) -> None:
    """Rows are not averaged as one sample while they differ in a column that nothing explains.

    `named_only` is for samples at one point, which only a depth or a year shows to be one.
    """
    spare = [
        c for c in table.spare if not named_only or _SEPARATING.search(phrase_of(table.columns[c]))
    ]
    found = [column for column in spare if groups and _separates(table, column, groups)]
    if not found:
        return
    column = max(found, key=lambda c: sum(map(str.isalpha, table.rows[groups[0][0]][c])))
    rows = next(rows for rows in groups if len({table.rows[row][column] for row in rows}) > 1)
    cells = [cell for cell, _ in Counter(filter(None, table.cells(column))).most_common()]
    heading, request, as_depths = table.columns[column], table.request, ""
    if len(ends := [c for c in found if all(map(is_number, set(table.cells(c))))]) == 2:
        top, bottom = (table.columns[c] for c in ends)
        lines = request.naming("depth_from", top), request.naming("depth_to", bottom)
        as_depths = f" If they are its depths, give {' and '.join(lines)}."
    raise InputError(
        f"{table.where(rows[1])}: one sample has several rows that differ in {shown(heading)} "
        f"({listed(cells, 6)}).{as_depths} Choose among them, as in "
        f"{request.line('where', {heading: cells[0]})}. If that makes no difference, give "
        f"{request.line('ignore', [*request.ignore, *(table.columns[c] for c in found)])}."
    )


def _separates(table: Table, column: int, groups: Sequence[Sequence[int]]) -> bool:
    cells = [" ".join(cell.casefold().split()) for cell in table.cells(column)]
    if all(len({cells[row] for row in rows} - {""}) < 2 for rows in groups):
        return False
    if _SEPARATING.search(phrase_of(table.columns[column])):
        return True
    # Other results differ between duplicates, and so does a laboratory's own number for each.
    distinct = set(cells) - {""}
    is_unique = len(distinct) == len(cells) and all(map(_DIGIT, distinct))
    is_measured = all(map(_is_result, distinct)) and (
        2 * len(distinct) > len(cells) or names_concentration(table.columns[column])
    )
    return not (is_unique or is_measured or marks_repeats(table, column))
