"""Choosing features or rows by their attributes."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from .._arrays import Booleans
from .._errors import InputError
from .._messages import listed, shown, suggestion
from .columns import find_column, matching_columns, phrase_of
from .numbers import NO, YES, tidy
from .table import Selection, Table, cell_text

_REVIEW = re.compile(r"\b(status|valid\w*|qc|qaqc|review\w*|usab\w*|approv\w*)\b")
_VOIDING = re.compile(
    r"(is |survey )?((?P<good>valid|use|included?|accepted|reportable)"
    r"|ignored?|excluded?|rejected|invalid|superseded)( result| flag| yn)?"
)


def chosen(table: Table) -> Table:
    """The rows that `where` asks for."""
    where = table.request.where or {}
    _ask_about_void_rows(table, {c for key in where for c in matching_columns(table.columns, key)})
    if not where or not table.rows:
        return table
    columns = [find_column(table.columns, key, "where", table.source) for key in where]
    cells = {table.columns[column]: table.cells(column) for column in columns}
    for column in set(columns) & set(table.spare):
        table.use(column, "where")
    by_heading = dict(zip((table.columns[c] for c in columns), where.values(), strict=True))
    return table.without(~selected(cells, by_heading, table.source), "not chosen by where")


def _ask_about_void_rows(table: Table, settled: set[int]) -> None:
    """A database keeps the rows that it has set aside, and marks them."""
    for column in set(table.spare) - settled:
        heading, request = table.columns[column], table.request
        if match := _VOIDING.fullmatch(phrase_of(heading)):
            marks = NO if match["good"] else YES
        elif _REVIEW.search(phrase_of(heading)):
            marks = {"rejected", "reject", "invalid", "fail", "failed", "superseded", "unusable"}
        else:
            continue
        cells = set(table.cells(column))
        void = {cell for cell in cells if cell.casefold() in marks}
        if void and (good := cells - void):
            raise InputError(
                f"{table.source}: {shown(heading)} is {listed(sorted(void))} in some rows. To "
                f"leave those out, give {request.line('where', {heading: sorted(good)})}. To count "
                f"them, give {request.line('ignore', [*request.ignore, heading])}."
            )


def selected(attributes: Mapping[str, Sequence[str]], where: Selection, source: str) -> Booleans:
    """The features that have a wanted value of every attribute named. Each value must occur."""
    names = list(attributes)
    if not names:
        raise InputError(f"{source} has no attributes to choose by: remove where.")
    keep = np.ones(len(attributes[names[0]]), dtype=bool)
    for key, given in where.items():
        # From Python, a single value comes bare, and a number as a number.
        wanted = [cell_text(v) for v in ([given] if np.isscalar(given) else given)]
        name = names[find_column(names, key, "where", source)]
        cells = attributes[name]
        compared = [comparable(cell) for cell in cells]
        for value in wanted:
            if comparable(value) not in compared:
                present = dict.fromkeys(cells)
                raise InputError(
                    f"where: nothing in {source} has {name} = {shown(value)}."
                    f"{suggestion(value, present)} Its values are {listed(present)}."
                )
        chosen = {comparable(value) for value in wanted}
        keep &= [cell in chosen for cell in compared]
    if not keep.any():
        raise InputError(f"where: nothing in {source} meets all the conditions at once.")
    return keep


def comparable(cell: str) -> str:
    """A whole number is the same whether a file holds it as 3 or as 3.0."""
    text = tidy(cell).strip().casefold().removesuffix(".")
    whole, point, decimals = text.partition(".")
    return whole if point and whole.lstrip("-").isdigit() and not decimals.strip("0") else text
