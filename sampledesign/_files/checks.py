"""Telling a laboratory's blanks, standards and duplicates from the samples."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import listed, shown
from .columns import phrase_of
from .laboratory import names_concentration
from .names import sample_key
from .numbers import is_number
from .roles import given
from .table import Table
from .table_body import has_digit, is_result

_CHECK = re.compile(
    r"\b(blanks?|blancos?|blindwert|blindprobe|crm|srm|oreas|lcsd?|spiked?s?|surrogate|rinsate|rinse"
    r"|qa|qc|qaqc|quality control|reference materials?)\b"
)
_MAY_BE_CHECK = re.compile(
    r"\b(blk|std|standards?|controls?|reference|ref|check|[tfermlp]b|msd?|bsd?)\b"
)
"""Such a word may also be a treatment, a block or a test boring."""
_REPEAT = re.compile(
    r"\b(\w{0,6}dupe?|dupl|duplicates?|fd|rep|rpt|repeat|replicate|split|doppel\w*)\b"
)
_SPIKED = re.compile(r"\d[ _-]?MSD?$")
_DUPLICATE = re.compile(r"\b(dupe?|duplicates?|fd|(field|interlab|lab) d)\b")
_NO_GROUND = re.compile(r"water|wasser|\beaux?\b|agua|aqueous|leach|eluat|vapou?r|\b(air|gas)\b")
_SURE_CHECK = re.compile(
    r"(trip|field|method|lab|laboratory|equipment|matrix|coarse|pulp) (blank|spike)( dup\w*)?"
    r"|(certified )?(crm|srm|oreas|lcsd?|rinsate|reference material)( \w{1,5})?( \w)?"
)
_STANDARD = re.compile(r"\b(blk|std|standards?|[tfermlp]b|msd?|bsd?)\b")
_ORDINARY = re.compile(
    r"(field |routine )?(samples?|samp|normal|routine|primary|orig(inal)?|regular|soil|core|probe)"
)
_TYPE_HEADING = re.compile(
    r"((sample|samp|sys|lab|field|activity|result|check|medium|de|muestra|code|name|id) ?)*"
    r"((type|typ|tipo|qa|qc|category|class|kind|purpose|matrix|medi(a|um)|(proben)?art) ?)+"
    r"((sample|de|muestra|code|name|id) ?)*"
)
_SEPARATING = re.compile(r"\b(depth|top|layer|horizon|year|visit|round|campaign|analyte|element)\b")
_MOST_TYPES, _MOST_ASKED, _MOST_APART, _ROWS_SAMPLED = 30, 25, 4, 2000
_USUALLY = 0.6  # of the rows
CHECKS = "quality control"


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
    found, causes = _by_type(table, placed, value, name, are_listed)
    doubts = np.isin(np.arange(len(names)), list(causes))
    numbered = sum(has_digit(own) is not None for own in names) >= _USUALLY * len(names)
    phrases = [_letters(own) for own in names]
    families = Counter(phrases)
    has_twins = any(_REPEAT.search(own) or own[-2:] in (" d", " r") for own in families)
    keys = {sample_key(own) for own in set(names)} if has_twins else set()
    wordiest = median([len(phrase.split()) for phrase in phrases] or [0]) + 1
    uses, largest = Counter(names), max(families.values(), default=0)
    has_places = placed.any()
    for row, (own, phrase) in enumerate(zip(names, phrases, strict=True)):
        if own and uses[own] > 1 and are_listed:  # A spike keeps its sample's name.
            found[row] |= any(_SPIKED.search(cell[-6:]) for cell in table.rows[row])
        # FD1 to FD4 beside FA1 to FA4 are a field's samples.
        is_series = families[phrase] > max(2, _USUALLY * largest)
        is_rare = families[phrase] < len(names) / 3 and not is_series
        if _REPEAT.search(phrase) and not (are_listed and placed[row]):
            parent = tuple(piece for piece in sample_key(own) if not _REPEAT.fullmatch(piece))
            is_bare = is_rare and _REPEAT.fullmatch(phrase) and phrase[:3] != "rep"
            found[row] |= parent in keys or parent[:-1] in keys or bool(is_bare)
        if found[row] or families[phrase] > len(names) / 2:
            continue
        if placed[row]:
            if is_rare and value is not None and not are_listed and _CHECK.search(phrase):
                doubts[row] |= _is_just_a_check(phrase)
            continue
        is_odd = (numbered and not has_digit(own)) or len(phrase.split()) > wordiest
        is_check = _CHECK.search(phrase) and (
            has_places or (_is_just_a_check(phrase) and not is_series)
        )
        if is_check or (is_odd and _breaks_a_column(table, row, value)):
            found[row] = True
        elif value is not None and table.rows[row][value] and not has_places:
            is_twin = phrase[-2:] in (" d", " r") and sample_key(own)[:-1] in keys
            is_apart = _MAY_BE_CHECK.search(phrase) or _lacks_a_column(table, row, phrases)
            doubts[row] |= (
                is_odd or is_twin or bool(_CHECK.search(phrase)) or (is_rare and bool(is_apart))
            )
    labels = [own or f"{table.line_noun} {n}" for own, n in zip(names, table.lines, strict=True)]
    kept, ignored = (
        np.array([label.casefold() in folded for label in labels], dtype=bool)
        for folded in ({own.casefold() for own in each} for each in (request.keep, request.ignore))
    )
    if len(rows := np.flatnonzero(doubts & ~found & ~kept & ~ignored)):
        asked = list(dict.fromkeys(labels[row] for row in rows))
        why, spared = "", request.line("keep", asked[:_MOST_ASKED])
        if (column := causes.get(int(rows[0]))) is not None:
            why = f", being {shown(table.rows[rows[0]][column])} in {shown(table.columns[column])}"
            line = request.line("ignore", [table.columns[column]])
            spared += f"; or, if that column is about something else, {line}"
        raise InputError(
            f"{table.where(rows[0])}: {listed(asked, 8)} may be no sample, but a blank, a standard "
            f"or a note{why}. To leave such rows out, give "
            f"{request.line('ignore', asked[:_MOST_ASKED])}. To count them, give {spared}."
        )
    if not are_listed and np.any(lost := found & placed & ~kept & ~ignored):
        table.warn(f"left out {table.rows_named(lost)} as blanks, standards or duplicates.")
    table.leave_out(ignored, "named by ignore")
    table.leave_out(found & ~kept & ~ignored, CHECKS)
    return np.asarray((found & ~kept) | ignored)


def _is_just_a_check(phrase: str) -> bool:
    """As "Trip blank B" is, and "Blank Acre" is not."""
    rest = _MAY_BE_CHECK.sub("", _REPEAT.sub("", _CHECK.sub("", _SURE_CHECK.sub("", phrase))))
    return all(len(word) < 3 or word in ("lab", "field", "sample") for word in rest.split())


def names_check(name: str) -> bool:
    return any(words.search(_letters(name)) for words in (_CHECK, _MAY_BE_CHECK, _REPEAT))


def _letters(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", name[:100].casefold()))


def _breaks_a_column(table: Table, row: int, value: int | None) -> bool:
    """Whether a row has words where the others have numbers, or a stray word of its own."""
    others = table.rows[:_ROWS_SAMPLED]
    return any(
        not is_result(cell) and sum(is_number(own[c]) for own in others) >= _USUALLY * len(others)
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
    table: Table, placed: Booleans, value: int | None, name: int | None, are_listed: bool
) -> tuple[Booleans, dict[int, int]]:
    """The rows that a column marks as checks; and those that it may, each with that column.

    A duplicate with a `name` of its own is a check, since nothing says whose it is.
    """
    found, doubts = np.zeros(len(table.rows), dtype=bool), dict[int, int]()
    named = given(table, "sample_type")
    for column in table.spare if named is None else [named]:
        if len({cells[column] for cells in table.rows[:_ROWS_SAMPLED]}) > _MOST_TYPES:
            continue
        counts = Counter(cells := table.cells(column))
        usual, most = counts.most_common(1)[0] if cells else ("", 0)
        others = {cell: _letters(cell) for cell in counts if cell != usual}
        rare = {cell: own for cell, own in others.items() if counts[cell] < len(cells) / 3}
        heading = phrase_of(table.columns[column])
        is_headed = column == named or _TYPE_HEADING.fullmatch(heading)
        if is_headed or _ORDINARY.fullmatch(_letters(usual)):
            sure = _among(others, _CHECK) | _among(rare, _STANDARD)
            maybe = _among(rare, _MAY_BE_CHECK) | _among(rare, _NO_GROUND)
            if name is not None and not are_listed and (twins := _among(rare, _DUPLICATE)):
                uses = Counter(names := table.cells(name))
                found |= [
                    c in twins and uses[own] == 1 for c, own in zip(cells, names, strict=True)
                ]
        else:  # Elsewhere QC is a province or a kind of vein, and a remark may mention a blank.
            sure = {cell for cell, own in others.items() if _SURE_CHECK.fullmatch(own)}
            is_bare = not usual or not placed.any()
            maybe = {cell for cell, own in rare.items() if is_bare and _CHECK.fullmatch(own)}
        # On a row with a place of its own, MS may be massive sulphide, and QC quarter core.
        weak = (
            set()
            if are_listed
            else {c for c in sure if len(others[c]) < 3 or not (is_headed or usual)}
        )
        for cell in weak & {cells[row] for row in np.flatnonzero(placed).tolist()}:
            sure.remove(cell)
            maybe.add(cell)
        if sure:
            found |= [cell in sure for cell in cells]
            table.use(column, "sample_type")
        if is_headed and value is not None and not placed.any() and 2 * most > len(cells):
            numbers, kinds = np.where(found, np.nan, table.numbers(value)[0]), np.array(cells)
            maybe |= {c for c in others if could_matter(numbers[kinds != c], numbers)}
        doubts |= {row: column for row, cell in enumerate(cells if maybe else ()) if cell in maybe}
    return found, doubts


def _among(phrases: Mapping[str, str], words: re.Pattern[str]) -> set[str]:
    return {cell for cell, own in phrases.items() if words.search(own)}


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
    is_unique = len(distinct) == len(cells) and all(map(has_digit, distinct))
    is_measured = all(map(is_result, distinct)) and (
        2 * len(distinct) > len(cells) or names_concentration(table.columns[column])
    )
    return not (is_unique or is_measured or marks_repeats(table, column))
