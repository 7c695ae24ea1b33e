"""What a column can mean, and the one matcher that finds each meaning in a table.

A heading fits a role when it is one of the role's names, perhaps among words that change nothing.
Two columns that fit equally well, and disagree, stop the run with a question.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._errors import InputError
from .._messages import listed, shown
from .._model.units import length_factor
from .columns import LONGEST_HEADING, Column, find_column, phrase_of, ratio_unit_in, words_of
from .table import Table


@dataclass(frozen=True)
class Role:
    meaning: str
    names: tuple[str, ...]
    """Patterns for a heading without its spaces, the surest first."""
    around: str = ""
    """The words that may stand beside a name."""
    is_length: bool = False
    is_name: bool = False
    """Its cells are text, and of two such columns either will do."""
    among_any: bool = False
    """Whether its surest names still suggest it, beside words that are not known."""


_METRES = "in|m|cm|mm|km|meters?|metres?|ft|feet|usft|inches|masl|am?sl|m?ahd|m?aod|m?bg[ls]"
_PLACE = (
    rf"{_METRES}|collar|coll|coordinates?|coordonnee|coordenada|coords?|koord|location|loca?"
    r"|position|pos|point|pt|sample|hole|dh|site|gps|grid|nat|local|mine|map|proj|utm|mga|amg|gda|nad"
    r"|wgs|etrs|rd|bng|osgb|lambert|epsg|zone|z\d|\d[ns]?|decimal|degrees?|deg|dec|dd|c|measure|mid"
)
_GLOBE = rf"{_PLACE}|[nsewod]|ns|ew|north|south|east|west|nord|sud|sur|este?|o[ue]este?|ost"
_HOLE = rf"{_METRES}|collar|coll|hole|dh|survey|surv|grid|local|mine|utm|mga|deg|degrees|[cs]"
_DEEP = "depth|dep|dpth|prof|profondeur|profundidade?|tiefe|teufe|diepte|interval|intervalo"
_DOWN = rf"{_DEEP}|{_METRES}|sample|samp|assay|geol|core|horizon|hzn?|layer|soil|hole|dh|of"
_ENDING = "id|name|no|nr|num|number|code"
_AZIMUTH = "azimuth|azimute?|azim|azi|azm|az|brg|bearing|rumbo"
_CENTRE = "c|centre|center|centroid|cen|cent|ctr|mid|block"
_SIZE = "d|inc|size|siz|sz|dim|dimension|len|length|blocksize|step"
_SHARE = "fraction|frac|proportion|prop|percent|pct|partials?"
_AXES = {"x": "x|east|easting", "y": "y|north|northing", "z": "z|rl|elev|elevation"}
_SETTLED = "actual|surveyed|final|best|corrected|corr"
"""Such a column is as good as one with the bare name."""
_SUPERSEDED = "planned|plan|design|proposed|nominal|orig|original|old|raw|magnetic|mag"
"""Such a column serves only if there is no other."""
STRUCTURES = re.compile(r"struct|estruct|vein|bedding|joint|fault|foliat|geotech|orient|alpha")
"""These have a depth, a dip and an azimuth too."""
_DOUBTFUL, _AMONG_ANY, _LAST_RESORT = 40, 50, 100  # ranks, below those of the names


def _name(meaning: str, *names: str) -> Role:
    return Role(meaning, names, is_name=True)


def _either_way(first: str, second: str) -> str:
    return f"(?:{first})(?:{second})|(?:{second})(?:{first})"


def _end(meaning: str, plain: str, other: str, with_depth: str) -> Role:
    deep = _either_way(f"(?:{with_depth})(?:limit|boundary)?", f"{_DEEP}|cm|m|ft")
    return Role(meaning, (plain, f"{other}|{deep}"), _DOWN, is_length=True)


_HOLES = (
    "(?:hole|bhid|dhid|borehole|drillhole|bh|dh|ddh|boring|collar|sondage|sondeo|sondaje|furo"
    f"|bohrung|well|pedon|loca)(?:{_ENDING})?"
)
ROLES = {
    # A capital stands for a letter that is a word by itself.
    "x": Role("the east coordinate", (
        r"x|east|eastings?|estant|este|leste|rechtswert|ostwert|utm\d?e|nate", "(?-i:E|EST)|xp"),
        _PLACE, is_length=True),
    "y": Role("the north coordinate", (
        r"y|north|northings?|nordant|norte|nord|hochwert|nordwert|utm\d?n|natn", "(?-i:N)|yp"),
        _PLACE, is_length=True),
    "longitude": Role("the longitude", ("longitude?|long?|lng",), _GLOBE),
    "latitude": Role("the latitude", ("latitude?|lat",), _GLOBE),
    "z": Role("the elevation", (
        "z", "rl|elev|elevation|cota|cote|altitude|alt|hoehe|hohe|gl|groundlevel",
        "height|level", "contours?|isoline|curva"), _PLACE, is_length=True),
    "geometry": _name("the shapes", "wkt|wktgeom|geometry|geom|thegeom"),
    "hole": _name("the hole's name", "holeid|bhid|dhid", f"(?=.*id$){_HOLES}", _HOLES),
    "site": _name("the hole's name", "siteid|locationid", "id", "name"),
    "point": _name("the point's name", (
        f"(?:core|profile|pit|auger(?=.)|point|station|location|loc|site|plot)(?:{_ENDING})?")),
    "pad": _name("the pad's name", "pad|padid|padname|platform"),
    "id": _name("the sample's name", "holeid|bhid|dhid", "sampleid", "id", _HOLES, (
        f"(?:field|client|sys)?(?:sample|samp|probe|muestra|amostra|echantillon)(?:{_ENDING}|ref)?"),
        "(?:point|site|location|plot|client|field)id", "station|name|point|identificationnumber"),
    "length": Role("the hole's length", (
        "(?:max|maximum|total|tot|end|eoh)(?:depth|length)|eoh|td|endofhole|fdep",
        "length|len|largo|longueur", "depth|prof|profundidade?|profondeur|teufe"),
        f"{_HOLE}|loca", is_length=True),
    "depth": Role("the depth of each survey", (
        "at|depth|md|measureddepth|prof|profundidade?|profondeur|teufe", "distance|dist",
        "(?:depth)?from|desde", "length|(?:depth)?to"), _HOLE, is_length=True),
    "true_depth": Role("the vertical depth", ("tvd|trueverticaldepth",), _HOLE, is_length=True),
    "azimuth": Role("the azimuth", (
        _AZIMUTH, _either_way(_AZIMUTH, "true|nat|reg|tn|truenorth"), "trend|direction|dir"),
        _HOLE, among_any=True),
    "dip": Role("the dip", (
        "dip|dipangle|plunge|pendage|plongee|buzamiento|manteo|mergulho",
        "inclination|inclinacion|inclinacao|inclinaison|incl|inc|neigung"), _HOLE, among_any=True),
    "depth_from": _end("the top of each interval", "from|desde|von", "top|van|de|hzdeptr?|sbd|topo",
        "upper|start|begin|debut|inicio|min|sup|ober|1"),
    "depth_to": _end("the bottom of each interval", "to|hasta|bis",
        "bottom|bot|btm|base|tot|ate|hzdepbr?|sed|a", "lower|end|fin|max|inf|unter|2"),
    "interval": Role("the length of each interval", (
        "length|len|lgth|largo|longueur", "interval|width|thickness"), _DOWN, is_length=True),
    "value": _name("the values", "value"),
    "result": Role("the results", (
        "result(?:at|ado)?|value|conc|concentration|grade|assay|rval|resl|(?:mess)?wert|valeur|valor",),
        "result|lab|reported|report|measure|numeric|num|assay|observed|eres|gchm|cnmt"),
    "stratum": _name("the stratum", f"(?:stratum|strata|strate|estrato|teilflache)(?:{_ENDING})?"),
    "cluster": _name("the cluster", f"(?:psu|cluster|primary(?:sampling)?unit)(?:{_ENDING})?"),
    "weight": Role("what each sample stands for", (
        "weights?|(?:sampling|design|survey|p)weight|wgt|pw|expansion(?:factor)?",)),
    "area": Role("the stratum's area", (
        "(?:stratum)?(?:area|flache|superficie)(?:ha|m2|km2|acres)?|stratumsize",)),
    "zone": _name("the zone", "zone|zonename|zoneid"),
    "composite": _name("the composite", "composite|compositeid"),
    "status": _name("the status", "status|siteuse"),
    "order": Role("the order", ("order",)),
    "bag": _name("the bag", "bag|baglabel"),
    "not_reached": _name("the points not reached", "notreached"),
    "notes": _name("the crew's notes", "notes"),
    "density": Role("the density", ("density|dens|densite|densidade?|sg|bd|specificgravity",),
        "bulk|dry|insitu|tm3|gcm3|kgm3"),
    "fraction": Role("the share of each block that is ore", (f"{_SHARE}|fillvol|orevol(?:ume)?",),
        r"ore|vol|volume|block|domain|zone|min|topo|fill|vein|lode|in|solid|\d"),
    "waste": Role("the share of each block that is not ore", (
        _either_way("waste|mined|depleted|void|air", _SHARE),)),
}  # fmt: skip
for _key, _axis in _AXES.items():
    # Vulcan's xcentre is an offset from the model's corner, where it also gives xworld.
    _centres = _either_way(_axis, "world"), _either_way(_axis, _CENTRE)
    ROLES[f"centre_{_key}"] = Role(f"the {_key} of the centres", _centres, _METRES, is_length=True)
    _sizes = (f"{_either_way(_axis, _SIZE)}|_(?:{_axis})",)
    ROLES[f"size_{_key}"] = Role(f"the size along {_key}", _sizes, _METRES, is_length=True)

NAMED_BY_CELLS = ("qualifier", "detection_limit", "units", "sample_type")
"""Roles that go by what a column holds. The user may name these too."""


@lru_cache(maxsize=20_000)
def rank(heading: str, key: str) -> int | None:
    """How well a heading fits a role: the lower, the better."""
    role = ROLES[key]
    if len(heading) > LONGEST_HEADING or heading.count("(") < heading.count(")"):
        return None
    # Brackets hold units and remarks, and "°W" may have come through a wrong code page.
    plain = re.sub(
        r"[(\[](?![xyzXYZ]\)).*?[)\]]|º|[^\x00-\x7f]{1,3}(?=[NSEWO]\b)", " ", _as_meant(heading)
    )
    words = words_of(plain.replace("%", " pct"))
    name = "".join(word.upper() if word in ("e", "n", "est") else word for word in words)
    # Digits are shortened, since a long run of them would make the patterns crawl.
    name = "_" * (heading[:1] == "_") + re.sub(r"\d\d+", "0", name)
    if key in ("x", "y") and name.endswith("inc"):
        return None  # Datamine's size of a block.
    around = "|".join(filter(None, [role.around, _SETTLED]))
    for start, beside in ((0, around), (_LAST_RESORT, f"{around}|{_SUPERSEDED}")):
        for tier, pattern in enumerate(role.names):
            if re.fullmatch(f"(?:{_SETTLED})?(?:{pattern})(?:{_SETTLED})?", name, re.I):
                return 2 * tier
            if role.around and re.fullmatch(rf"(?:{pattern})\d", name, re.I):
                return _DOUBTFUL  # As in X2019.
            if not role.is_name and re.fullmatch(
                f"(?:{beside}){{0,5}}(?:{pattern})(?:{beside}){{0,5}}", name, re.I
            ):
                return start + 2 * tier + 1
    phrase = phrase_of(heading)
    if role.among_any and re.search(rf"\b(?:{role.names[0]})\b(?! dir)", phrase):
        return None if STRUCTURES.search(phrase) else _AMONG_ANY
    return None


def _as_meant(heading: str) -> str:
    """Many surveyors' X is the northing, and a heading such as "X (North)" is believed."""
    for letter, axis in (("x", "north"), ("y", "east")):
        if re.fullmatch(rf"(?i){letter}\W+({axis}(ing)?\b|{axis[0]}\)).*|{axis}\w*\W+{letter}\b.*",
                        heading.replace("_", " ")):  # fmt: skip
            return f"{axis}ing"
    return heading


def fitting(headings: Sequence[str], key: str) -> list[int]:
    """The headings that fit a role best."""
    ranks = {c: found for c, name in enumerate(headings) if (found := rank(name, key)) is not None}
    return [column for column, own in ranks.items() if own == min(ranks.values())]


def candidates(table: Table, key: str) -> list[int]:
    """The spare columns that fit a role best, by heading and cells; one of any that agree."""
    role, headings = ROLES[key], [""] * len(table.columns)
    holds = re.compile("." if role.is_name else r"\d").search
    for column in table.spare:
        fits = rank(table.columns[column], key) is not None
        if fits and (
            not table.rows or key == "value" or any(holds(cells[column]) for cells in table.rows)
        ):
            headings[column] = table.columns[column]
    first, *others = fitting(headings, key) or [-1]
    others = [] if role.is_name else [c for c in others if not _agree(table, first, c)]
    return [first, *others] if first >= 0 else []


def given(table: Table, key: str) -> int | None:
    """The column that the user gave this role."""
    name = table.request.columns.get(key)
    return None if name is None else find_column(table.columns, name, key, table.source)


def find(table: Table, key: str, *others: str, is_needed: bool = False) -> int | None:
    """The column in a role, which is then accounted for. `others` are roles that serve as well."""
    column = given(table, key)
    taken = [column for column, role in table.roles.items() if role == key]
    if column is None:
        found = taken or next(filter(None, (candidates(table, k) for k in others or [key])), [])
        if len(found) > 1:
            raise rivals(table, key, found)
        if not found:
            return None
        column, heading = found[0], table.columns[found[0]]
        if rank(heading, key) == _AMONG_ANY and not (is_needed or taken):
            raise question(table, f"{shown(heading)} may be {ROLES[key].meaning}", key, column)
    unit = table.length_unit(column) if ROLES[key].is_length else ""
    return table.use(column, key, unit or ratio_unit_in(table.columns[column]))


def need(table: Table, key: str, *others: str) -> int:
    if (column := find(table, key, *others, is_needed=True)) is None:
        meaning = ROLES[others[0] if others else key].meaning
        raise InputError(
            f"{table.source}: no column was recognised as {meaning}. Name it, as in "
            f"{table.request.naming(key, '...')}. Its columns are {listed(table.columns)}."
        )
    return column


def rivals(table: Table, key: str, columns: Sequence[int]) -> InputError:
    lines = [table.request.naming(key, called(table, column)) for column in columns[:2]]
    return InputError(
        f"{table.source} has several columns that could be {ROLES[key].meaning} "
        f"({listed(table.columns[c] for c in columns)}). Choose one: give {' or '.join(lines)}."
    )


def question(table: Table, finding: str, key: str, column: int) -> InputError:
    """About a column that may have a role."""
    request, finding = table.request, finding if finding.endswith("?") else f"{finding}."
    return InputError(
        f"{table.source}: {finding} If so, give {request.naming(key, called(table, column))}. If "
        f"not, give {request.line('ignore', [*request.ignore, table.columns[column]])}."
    )


def called(table: Table, column: int) -> Column:
    """By its heading, unless another has the same."""
    heading = table.columns[column]
    return heading if table.columns.count(heading) == 1 else column + 1


def _agree(table: Table, one: int, other: int) -> bool:
    """Whether two columns say the same, as one in feet may beside one in metres."""
    if table.cells(one) == table.cells(other):
        return True
    scale = length_factor(table.length_unit(other), table.length_unit(one))
    if scale == 1:
        return False
    ours, theirs = table.numbers(one)[0], scale * table.numbers(other)[0]
    return bool(np.allclose(ours, theirs, 1e-5, max(scale, 1) / 2, equal_nan=True))
