"""A column of units beside a column of results, as laboratories' long tables have."""

import re
from collections import Counter

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import counted, joined, listed, shown
from .columns import without_units, words_of
from .numbers import is_missing, tidy
from .table import Table

_HEADING = re.compile(r"units?|uom|unites?|einheit|eenheid|unidad(es?)?")
_OF_ANY_RESULT = {"result", "value", "reported", "report", "of", "measure", "code", "name"}
_GRAMS = {"ng": 1e-9, "ug": 1e-6, "mcg": 1e-6, "mg": 1e-3, "g": 1.0, "100g": 1e2, "kg": 1e3,
          "t": 1e6}  # fmt: skip
_LITRES = {"ml": 1e-3, "l": 1.0, "dm3": 1.0, "m3": 1e3}
_PARTS = {"%": 1e-2, "wt%": 1e-2, "pct": 1e-2, "percent": 1e-2, "ppm": 1e-6, "gpt": 1e-6,
          "ppb": 1e-9, "oz/t": 1 / 29166.667, "opt": 1 / 29166.667}  # fmt: skip
"""Ounces are troy ounces to the short ton."""
_DRY = re.compile(r"[(\[-]?(dry(wt|weight)?|dw|dm|ds|ms|ts)[)\]]?$")


def unit_factors(table: Table, column: int, rows: Booleans, notes: list[str]) -> Floats:
    """For each row, what brings its result to the commonest unit among `rows`."""
    other = _unit_column(table, column)
    cells = [] if other is None else table.cells(other)
    written = Counter(c for c, kept in zip(cells, rows, strict=False) if kept and not is_missing(c))
    units = {cell: _unit(cell) for cell in written}
    # A column named Unit may also hold rock or soil units.
    if len(set(units.values())) < 2 or not any(size for _, size in units.values()):
        return np.ones(len(table.rows))
    name, usual = shown(table.columns[column]), written.most_common(1)[0][0]
    if len({kind for kind, _ in units.values()}) > 1:
        raise InputError(
            f"{table.source}: {name} is in units that cannot be converted into each other "
            f"({listed(written)}). Keep the rows of one analyte and one unit with where, or "
            "convert them."
        )
    factors = {cell: size / units[usual][1] for cell, (_, size) in units.items()}
    changed = [cell for cell, factor in factors.items() if not np.isclose(factor, 1)]
    if changed:
        count = counted(sum(written[cell] for cell in changed), "row")
        notes.append(
            f"{table.source}: {count} of {name} in {joined(list(map(shown, changed)), last='or')} "
            f"converted to {shown(usual)}, the commonest unit. The variogram and the target must "
            "be in that unit. If the rows are of different analytes, choose one with where."
        )
    return np.array([factors.get(cell, 1.0) for cell in cells])


def _unit_column(table: Table, column: int) -> int | None:
    """The one that bears the result's name; or else the nearest that names no other."""
    own, found = set(without_units(table.columns[column])), []
    for other, heading in enumerate(table.columns):
        words = words_of(heading)
        rest = {word for word in words if not _HEADING.fullmatch(word)}
        if other != column and len(rest) < len(set(words)) and rest <= own | _OF_ANY_RESULT:
            found.append((not rest & own, other < column, abs(other - column), other))
    return min(found)[-1] if found else None


def _unit(cell: str) -> tuple[str, float]:
    """What a unit measures, and its size. An unknown one is a kind of its own, with no size."""
    text = _DRY.sub("", "".join(tidy(cell).casefold().split())).replace("μ", "u")
    text = re.sub(r"^(.?g)[.·]?(\w+)-1$", r"\1/\2", text)
    if text in _PARTS:
        return "by mass", _PARTS[text]
    mass, _, per = text.partition("/")
    for kind, sizes in (("by mass", _GRAMS), ("by volume", _LITRES)):
        if mass in _GRAMS and per in sizes:
            return kind, _GRAMS[mass] / sizes[per]
    return text, 0.0
