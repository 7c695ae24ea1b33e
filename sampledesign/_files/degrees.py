"""Longitudes and latitudes whose hemisphere, minutes or seconds stand outside their own cells."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._messages import shown
from .columns import words_of
from .table import Table

_HEMISPHERES = (
    ({"e", "east", "est", "este", "leste", "ost"}, {"w", "west", "ouest", "oeste"}),
    ({"n", "north", "nord", "norte"}, {"s", "south", "sud", "sur", "sul"}),
)
"""For longitudes and then latitudes, the words for the positive side and for the negative."""
_MINUTES = re.compile(r"(lat(itude)?|lon(g|gitude)?)(m|mins?|minutes?)|min(utes)?\d?")
_SIGNS = tuple(
    {**dict.fromkeys(positive, 1.0), **dict.fromkeys(negative, -1.0)}
    for positive, negative in _HEMISPHERES
)
_QUADRANTS = ("ne", "nw", "se", "sw")
_HEMISPHERE_HEADING = re.compile(
    r"(gps)?(lat(itude)?|lon(g|gitude)?)?"
    r"(ns|sn|ew|we|nors|eorw|northsouth|eastwest|h|hem|hemi\w*|ref|dir|direction|card\w*)?"
    r"(indicator|ind|lat(itude)?|lon(g|gitude)?)?\d*"
)
_SIGN_EXPLAINED = re.compile(r"neg|minus|[-−]\s*(=|ve\b|for\b)|(^|[(\[\s])[-−]\w|\w[-−]\s*[)\]]")
_NMEA = re.compile(r"([0-9]{1,3})([0-5][0-9](?:[.,][0-9]{1,15})?) ?([NSEW]?)")
_FIXES_TRIED = 200
_NEAR_ZERO = 5
"""Degrees. Only a site this near the equator or Greenwich can hold both signs."""


def signed_degrees(table: Table, pair: tuple[int, int], axis: int, numbers: Floats) -> Floats:
    """A coordinate's numbers, as degrees that are negative to the west and south."""
    column = pair[axis]
    heading = " ".join([table.columns[column], *(cells[column] for _, cells in table.unit_rows)])
    for power, part in enumerate(_parts(table.columns, column), 1):
        fractions = table.numbers(part)[0]
        if power == 1 and np.any(numbers[np.isfinite(numbers)] % 1):
            break  # The degrees are whole already.
        table.use(part, ("minutes", "seconds")[power - 1])
        fractions = np.where((fractions >= 0) & (fractions <= 60), fractions, np.nan)
        numbers = numbers + np.copysign(fractions / 60**power, numbers)
    cells = table.cells(column)
    lettered = np.array([cell[:1].isalpha() or cell[-1:].isalpha() for cell in cells])
    beside = hemisphere_columns(table, pair)[axis]
    if _is_nmea(table, pair):
        return _from_nmea(table, pair, axis, beside)
    if beside is not None:
        return np.where(lettered, numbers, _by_column(table, beside, axis, numbers))
    if (
        axis == 0
        and "o" in words_of(_without_degree_sign(heading))
        and np.any(numbers[~lettered] > 0)
    ):
        raise InputError(
            f"{table.source}: the O of {shown(heading)} is east in German, and west in French or "
            "Spanish. Write E or W in its place."
        )
    if not _counts_backwards(heading, axis):
        return numbers
    bare = numbers[~lettered & np.isfinite(numbers)]
    signed = -np.abs(numbers)  # Under "°W", people write both 93 and -93 for one meridian.
    if np.any(bare < 0) and np.any(bare > 0) and np.abs(bare).max() < _NEAR_ZERO:
        signed = -numbers
        table.warn(
            f"{shown(heading)} holds both signs, and its negative numbers were read as "
            f"{('east', 'north')[axis]}. If that is wrong, take the hemisphere out of the heading."
        )
    return np.where(lettered, numbers, signed)


def _is_nmea(table: Table, pair: tuple[int, int]) -> bool:
    """Whether positions are a receiver's ddmm.mmmm, which always come with their hemispheres."""
    beyond = False
    for axis, column in enumerate(pair):
        fixes = (row[column] for row in table.rows if re.search("[1-9]", row[column]))
        cells = list(islice(fixes, _FIXES_TRIED))
        found = [match for cell in cells if (match := _NMEA.fullmatch(cell))]
        if len(found) <= len(cells) / 2 or any(int(m[1]) > (180, 90)[axis] for m in found):
            return False
        if not all(m[3] for m in found) and hemisphere_columns(table, pair)[axis] is None:
            return False
        beyond |= all(len(m[1]) == (3, 2)[axis] or int(m[1]) > (3, 0)[axis] for m in found)
    return beyond


def _from_nmea(table: Table, pair: tuple[int, int], axis: int, beside: int | None) -> Floats:
    degrees = np.full(len(table.rows), np.nan)
    for row, cell in enumerate(table.cells(pair[axis])):
        if match := _NMEA.fullmatch(cell):
            sign = _sign(match[3], axis) if beside is None else 1
            degrees[row] = sign * (int(match[1]) + float(match[2].replace(",", ".")) / 60)
    table.fact("Positions are a GPS receiver's degrees and minutes: 3330.5 is 33° 30.5′.")
    return degrees if beside is None else _by_column(table, beside, axis, degrees)


def hemisphere_columns(table: Table, pair: tuple[int, int]) -> list[int | None]:
    """The columns of E or W, and of N or S."""
    named: list[int | None] = []
    adjacent: list[int | None] = []
    for axis, own in enumerate(pair):
        found = [c for c in range(len(table.columns)) if _holds_hemispheres(table, c, axis)]
        last = own + len(_parts(table.columns, own))
        near = [c for c in (last + 1, own - 1) if c in found]
        # Far from the coordinates, a direction may be a slope's or the wind's.
        far = [c for c in found if not re.fullmatch(r"(dir|ref|h$|\d).*", _joined(table, c))]
        headed = (c for c in near + far if _HEMISPHERE_HEADING.fullmatch(_joined(table, c)))
        named.append(next(headed, None))
        adjacent.append(near[0] if near else None)
    # Under any other heading, one such column may be a soil class; one beside each is no chance.
    if None in adjacent or adjacent[0] == adjacent[1]:
        return named
    return [near if own is None else own for own, near in zip(named, adjacent, strict=True)]


def _joined(table: Table, column: int) -> str:
    return "".join(words_of(table.columns[column]))


def parts_of_angles(headings: Sequence[str]) -> list[int]:
    """The columns that would pass for degrees, and hold minutes or seconds."""
    return [part for column in range(len(headings)) for part in _parts(headings, column)]


def _parts(headings: Sequence[str], column: int) -> list[int]:
    """The columns of minutes and seconds that follow one of degrees."""
    names = ["".join(words_of(heading)) for heading in (*headings[column : column + 3], "", "")]
    if not _MINUTES.fullmatch(names[1]) or _MINUTES.fullmatch(names[0]):
        return []
    has_seconds = re.fullmatch(r"(lat\w*|lon\w*)?(s|secs?|seconds?)\d?", names[2])
    return [column + 1, column + 2] if has_seconds else [column + 1]


def _without_degree_sign(name: str) -> str:
    """A blank for the sign in "°W", whichever letters a wrong code page has made of it."""
    return re.sub(r"º|[^\x00-\x7f]{1,3}(?=[NSEWO]\b)", " ", name)


def _sign(cell: str, axis: int) -> float:
    word = cell.casefold().strip(".°º ")
    return _SIGNS[axis].get(word[1 - axis] if word in _QUADRANTS else word, np.nan)


def _holds_hemispheres(table: Table, column: int, axis: int) -> bool:
    cells = list(filter(None, table.cells(column)))
    known = {cell for cell in set(cells) if not np.isnan(_sign(cell, axis))}
    return sum(cell in known for cell in cells) > len(cells) / 2


def _by_column(table: Table, column: int, axis: int, numbers: Floats) -> Floats:
    signs = np.array([_sign(cell, axis) for cell in table.cells(table.use(column, "hemisphere"))])
    stated = np.unique(signs[~np.isnan(signs)])
    if len(stated) == 1:
        signs[:] = stated[0]
    if len(contradicted := np.flatnonzero((signs > 0) & (numbers < 0))):
        row = int(contradicted[0])
        raise InputError(
            f"{table.where(row)}: {numbers[row]:.10g} is {('west', 'south')[axis]} by its sign, "
            f"but column {shown(table.columns[column])} says otherwise. Mend one of them."
        )
    return np.asarray(signs * np.abs(numbers))


def _counts_backwards(heading: str, axis: int) -> bool:
    """Whether a heading names west or south, other than to say that they are negative."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _without_degree_sign(heading))
    words = [re.sub(r"^(lat(itude)?|lon(gitude|g)?|deg)(?=[sw]$)", "", w) for w in words_of(text)]
    if re.search(r"\b(d m s|deg min s)\b", " ".join(words)):
        return False
    signs = {_SIGNS[axis][word] for word in words if word in _SIGNS[axis]}
    return signs == {-1.0} and not _SIGN_EXPLAINED.search(heading.casefold())
