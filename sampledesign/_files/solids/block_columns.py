"""What mine software calls the columns of a block model."""

import re
from collections.abc import Sequence

from ..._errors import InputError
from ..._messages import listed
from ..columns import find_column, find_coordinates, words_of
from ..table import Table
from .points import Choices, elevation_column

_AXES = ("x|east|easting", "y|north|northing", "z|rl|elev|elevation")
_CENTRE = "c|centre|center|centroid|cen|cent|ctr|mid|world|block"
_SIZE = "d|inc|size|siz|sz|dim|dimension|len|length|blocksize|step"
_UNIT = "(?:m|ft)?"
_DENSITY = (
    r"(?:bulk|dry|insitu)*(?:density|dens|densite|densidade?|sg|bd|specificgravity)(?:tm3|gcm3)?"
)
_FRACTION = (
    r"(?:ore|vol|volume|block|domain|zone|min|topo|fill)?"
    r"(?:fraction|frac|proportion|prop|percent|pct|partial|partials)|fillvol"
)


def centre_columns(table: Table, choices: Choices) -> list[int]:
    names, source = table.columns, table.source
    sizes = size_columns(table)
    # Micromine's sizes differ from its centres only by an underscore.
    hidden = [f"size {n}" if n in sizes else name for n, name in enumerate(names)]
    found = [
        _fitting(hidden, axis, _CENTRE)
        if given is None
        else find_column(hidden, given, key, source)
        for key, axis, given in zip("xyz", _AXES, (choices.x, choices.y, choices.z), strict=True)
    ]
    if list(names) == ["1", "2", "3"] and found == [None] * 3:
        return [0, 1, 2]
    x, y, z = found
    if x is None or y is None:
        pair = find_coordinates(hidden, source, choices.x, choices.y)
        x, y = pair.x, pair.y
    if z is None and (z := elevation_column(Table(source, hidden, (), ()), None)) is None:
        raise InputError(
            f'{source}: the elevation of the blocks was not recognised. Name it with z = "...". '
            f"Its columns are {listed(names)}."
        )
    return [x, y, z]


def size_columns(table: Table) -> list[int | None]:
    return [
        next(
            (n for n, name in enumerate(table.columns) if re.fullmatch(f"_({axis})", name.lower())),
            _fitting(table.columns, axis, _SIZE),
        )
        for axis in _AXES
    ]


def density_column(table: Table) -> int | None:
    return _matching(table.columns, _DENSITY)


def fraction_column(table: Table) -> int | None:
    return _matching([name.replace("%", " pct") for name in table.columns], _FRACTION)


def _fitting(columns: Sequence[str], axis: str, kind: str) -> int | None:
    return _matching(columns, f"(?:(?:{axis})(?:{kind})|(?:{kind})(?:{axis})){_UNIT}")


def _matching(columns: Sequence[str], pattern: str) -> int | None:
    names = ("".join(words_of(column)) for column in columns)
    return next((n for n, name in enumerate(names) if re.fullmatch(pattern, name)), None)
