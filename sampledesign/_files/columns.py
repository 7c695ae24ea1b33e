"""Recognising a table's columns by their names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from .._errors import InputError
from .._messages import listed, shown, suggestion

Column = str | int
"""A name, or a position from 1."""

_PLANAR = (
    {"x", "e", "east", "easting", "eastings", "este", "est", "leste", "rechtswert", "ostwert"},
    {"y", "n", "north", "northing", "northings", "norte", "nord", "hochwert", "nordwert"},
)
_GEOGRAPHIC = (
    {"longitude", "lon", "long", "lng", "longitud"},
    {"latitude", "lat", "latitud"},
)
HEMISPHERES = (
    ({"e", "east", "est", "este", "leste", "ost"}, {"w", "west", "ouest", "oeste"}),
    ({"n", "north", "nord", "norte"}, {"s", "south", "sud", "sur", "sul"}),
)
"""For longitudes and then latitudes, the words for the positive side and for the negative."""
# Words that may surround a coordinate's name without changing what it is. XINC is a cell's size.
_QUALIFIERS = re.compile(
    r"(?!inc$)(collar|coll|coordinates?|coordonnee|coordenada|coords?|koord|location|loc|position|pos"
    r"|point|pt|sample|hole|site|gps|grid|local|mine|map|proj|orig|utm|mga|amg|gda|nad|wgs|etrs"
    r"|rd|bng|osgb|lambert|epsg|zone|z\d+|\d+[ns]?|in|meters?|metres?|m|feet|ft|decimal"
    r"|degrees?|deg|dec|dd|c)*"
)
_IDENTIFIERS = (
    "holeid", "bhid", "dhid", "sampleid", "id", "hole", "holename", "holeno", "borehole",
    "boreholeid", "drillhole", "collarid", "sample", "sampleno", "samplename", "pointid", "siteid",
    "station", "name", "point", "identificationnumber", "sondage",
)  # fmt: skip
NAME_ENDINGS = ("id", "", "name", "no", "nr", "number", "code")
HOLE_NAMES = tuple(
    name + suffix
    for name in ("hole", "bhid", "dhid", "borehole", "drillhole", "bh", "dh", "ddh", "boring",
                 "collar", "sondage", "sondeo", "sondaje", "furo", "bohrung", "well", "pedon")
    for suffix in NAME_ENDINGS
)  # fmt: skip
_MINUTES = re.compile(r"(lat(itude)?|lon(g|gitude)?)(m|mins?|minutes?)|min(utes)?\d?")
_UNITS = re.compile(r"pp[mbt]|pct|percent|[mnuμ]?g|kg|l|t|gpt|units?")
_LONGEST_HEADING = 60
"""Characters. Anything longer is a title or a remark, and slow to match."""


@dataclass(frozen=True)
class CoordinateColumns:
    x: int
    y: int
    in_degrees: bool
    """Whether the names say longitude and latitude."""


def find_column(columns: Sequence[str], wanted: Column, key: str, source: str) -> int:
    """The column that the setting `key` names: as typed, in any case, or by its first word."""
    matches = matching_columns(columns, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"{key} = {shown(wanted)} fits columns {listed(i + 1 for i in matches)} of {source}: "
            f"give the number of the right one, such as {key} = {matches[0] + 1}."
        )
    raise InputError(
        f"{key} = {shown(wanted)}: {source} has no such column.{suggestion(str(wanted), columns)} "
        f"Its columns are {listed(columns)}."
    )


def matching_columns(columns: Sequence[str], wanted: Column) -> list[int]:
    if isinstance(wanted, str):
        typed = unicodedata.normalize("NFC", wanted.strip())
        for matches in (
            [i for i, name in enumerate(columns) if name == typed],
            [i for i, name in enumerate(columns) if words_of(name) == words_of(typed) != []],
            [i for i, name in enumerate(columns) if without_units(name) == words_of(typed) != []],
            [i for i, name in enumerate(columns) if words_of(name)[:1] == words_of(typed) != []],
        ):
            if matches:
                return matches
    position = int(wanted) if re.fullmatch(r"[0-9]{1,6}", str(wanted)) else 0
    return [position - 1] if 1 <= position <= len(columns) else []


def find_coordinates(
    columns: Sequence[str],
    source: str,
    x: Column | None = None,
    y: Column | None = None,
    *,
    prefer_degrees: bool = False,
) -> CoordinateColumns:
    """The x and y columns. A table with both kinds gives its planar pair, unless told."""
    given = [
        None if name is None else find_column(columns, name, key, source)
        for key, name in (("x", x), ("y", y))
    ]
    # Longitude and latitude are surer than columns such as E and N, or X2019 and Y2019.
    sure = all(min(_ranks(columns, axis).values(), default=2) < 2 for axis in _PLANAR)
    for names in (_PLANAR, _GEOGRAPHIC) if sure and not prefer_degrees else (_GEOGRAPHIC, _PLANAR):
        xs, ys = (
            _candidates(columns, axis) if chosen is None else [chosen]
            for axis, chosen in zip(names, given, strict=True)
        )
        if len(xs) == len(ys) == 1:
            if y is None and words_of(columns[ys[0]])[0] == "n" and not _is_east(columns[xs[0]]):
                continue  # Beside anything but an easting, N is nitrogen or a count.
            return _pair(columns, xs[0], ys[0], source)
        if xs and ys:
            # Prefer adjacent columns, since R also gives the name X to its column of row numbers.
            pair = min(product(xs, ys), key=lambda pair: abs(pair[1] - pair[0] - 1))
            east, north = (columns[i] if columns.count(columns[i]) == 1 else i + 1 for i in pair)
            raise InputError(
                f"{source} has several columns that could be the coordinates "
                f"({listed(columns[i] for i in sorted({*xs, *ys}))}): choose with "
                f"x = {shown(east)} and y = {shown(north)}."
            )
    if list(columns) == ["1", "2"] and given == [None, None]:
        return CoordinateColumns(0, 1, False)
    if find_named(columns, HOLE_NAMES) is not None and any(map(_is_down_hole, columns)):
        raise InputError(
            f"{source} has depths down holes, but no coordinates that were recognised. Give it "
            'with its collar table, under [drillholes]: collar = "collar.csv" and assay = '
            '"assay.csv". With fit, write collar.csv --assay assay.csv; with init, --collar and '
            '--assay. If it has coordinates, name them with x = "..." and y = "...". Its columns '
            f"are {listed(columns)}."
        )
    raise InputError(
        f'{source}: the coordinate columns were not recognised. Name them with x = "..." and '
        f'y = "...". Its columns are {listed(columns)}.'
    )


def names_coordinates(cells: Sequence[str]) -> bool:
    """Whether a row reads as a header with an x and a y."""
    return any(all(_candidates(cells, axis) for axis in pair) for pair in (_PLANAR, _GEOGRAPHIC))


def north_comes_first(columns: Sequence[str]) -> bool:
    """Whether the first two names are a y and then an x."""
    return len(columns) > 1 and any(
        _ranks(columns[:1], north) and _ranks(columns[1:2], east)
        for east, north in (_PLANAR, _GEOGRAPHIC)
    )


def find_geometry(columns: Sequence[str]) -> int | None:
    """The column of WKT that a GIS puts in the tables it exports."""
    return find_named(columns, ("wkt", "wktgeom", "geometry", "geom", "thegeom"))


def find_identifier(columns: Sequence[str]) -> int | None:
    return find_named(columns, _IDENTIFIERS)


def find_named(columns: Sequence[str], names: Sequence[str]) -> int | None:
    """The column with the earliest of `names`, whatever its case and punctuation."""
    joined = ["".join(words_of(column)) for column in columns]
    return next((joined.index(name) for name in names if name in joined), None)


def is_minutes(heading: str) -> bool:
    """Whether a heading could be that of the minutes of an angle."""
    joined = "".join(words_of(heading))
    return _MINUTES.fullmatch(joined) is not None


def _pair(columns: Sequence[str], x: int, y: int, source: str) -> CoordinateColumns:
    if x == y:
        raise InputError(f"x and y are both column {shown(columns[x])} of {source}: name two.")
    longitudes, latitudes = (_candidates([columns[x], columns[y]], axis) for axis in _GEOGRAPHIC)
    marked = all(re.search(r"[°º] ?[NSEWO]\b", columns[column]) for column in (x, y))
    return CoordinateColumns(x, y, bool(longitudes and latitudes) or marked)


def _candidates(columns: Sequence[str], names: set[str]) -> list[int]:
    ranks = _ranks(columns, names)
    return [index for index, rank in ranks.items() if rank == min(ranks.values())]


def _is_down_hole(column: str) -> bool:
    return bool(re.search(r"from|^(at|desde|von|top)$", "".join(words_of(column))))


def _is_east(column: str) -> bool:
    return bool(_ranks([column], _PLANAR[0] - {"x"}))


def _ranks(columns: Sequence[str], names: set[str]) -> dict[int, int]:
    """How well each column fits an axis: 0 by its whole name, 1 with qualifiers, 2 doubtfully."""
    ranks: dict[int, int] = {}
    for index, column in enumerate(columns):
        if len(column) > _LONGEST_HEADING:
            continue
        words = words_of(re.sub(r"[(\[].*?[)\]]", " ", without_degree_sign(column)))
        words = _surveyors_axis(column) or words
        joined = "".join(words)
        if names in _GEOGRAPHIC:
            before = columns[index - 1] if index else ""
            if joined.endswith("s") and is_minutes(before):
                continue  # Seconds, and not south.
            if is_minutes(column) and words_of(before)[:1] == words[:1]:
                continue  # Minutes, and not metres.
            if (rank := _angle_rank(column, joined, _GEOGRAPHIC.index(names))) is not None:
                ranks[index] = rank
            continue
        for name in names:
            weak = name in ("e", "n", "est")
            if joined == name:
                ranks[index] = 2 if weak else 0
            elif name in ("x", "y") and joined == f"{name}p":
                ranks[index] = 2  # Datamine's strings.
            elif (not weak or name in words or joined == f"utm{name}") and _qualified(joined, name):
                doubtful = (weak and "utm" not in joined) or joined.strip("0123456789") == name
                ranks.setdefault(index, 2 if doubtful else 1)
    return ranks


def _surveyors_axis(column: str) -> list[str]:
    """Many surveyors' X is the northing, and a heading such as "X (North)" is believed."""
    words = words_of(column)
    for letter, names, axis in (("x", _PLANAR[1], "northing"), ("y", _PLANAR[0], "easting")):
        said = [w for w in words if w in names and (len(w) > 3 or f"({w})" in column.casefold())]
        rest = "".join(word for word in words if word not in said)
        if letter in words and said and _qualified(rest, letter):
            return [axis]
    return []


def _angle_rank(column: str, joined: str, axis: int) -> int | None:
    """As `_ranks`, for a longitude or a latitude, whose name may hold its hemisphere."""
    names = _GEOGRAPHIC[axis]
    if not any(name in joined for name in names):
        return None
    sides = "|".join(sorted(set.union(*HEMISPHERES[axis], {"o", "d", "ns", "ew"})))
    bare = {joined, re.sub(f"^({sides})(?=l)", "", joined), re.sub(f"({sides})$", "", joined)}
    if joined in names:
        # "Lat (N/S)" beside "Lat" holds only the letters.
        return 1 if re.search(r"\b(N/S|E/W)\b", column) else 0
    if any(_qualified(text, name) for text in bare for name in names):
        return 2 if joined.strip("0123456789") in names else 1
    return None


def _qualified(joined: str, name: str) -> bool:
    if name not in joined:
        return False
    # Digits are shortened first, since a long run of them would make the pattern crawl.
    joined = re.sub(r"\d+", "0", joined)
    return any(
        _QUALIFIERS.fullmatch(joined[: match.start()])
        and _QUALIFIERS.fullmatch(joined[match.end() :])
        for match in re.finditer(name, joined)
    )


def without_degree_sign(name: str) -> str:
    """A blank for the sign in "°W", whichever letters a wrong code page has made of it."""
    return re.sub(r"º|[^\x00-\x7f]{1,3}(?=[NSEWO]\b)", " ", name)


def without_units(name: str) -> list[str]:
    """A heading's words, less those of a concentration's unit."""
    return [word for word in words_of(name) if not _UNITS.fullmatch(word)]


def words_of(name: str) -> list[str]:
    """A heading's words, in lower case and without accents."""
    if not name.isascii():
        name = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
    return re.findall(r"[^\W_]+", name.casefold())
