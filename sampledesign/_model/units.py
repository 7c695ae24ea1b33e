"""Units of length and of grade: how people spell them, and the one conversion between them."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

_LENGTHS = {
    "m": "m metre metres meter meters masl maod mahd mbgl mbgs",
    "ft": "ft foot feet usft ftus '",
    "km": "km kilometre kilometres kilometer kilometers",
    "yd": "yd yard yards",
    "mi": "mi mile miles",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "in": 'in inch inches "',
}
LENGTHS = {spelling: unit for unit, names in _LENGTHS.items() for spelling in names.split()}
_RATIO = (
    r"(?:%|‰|pp[mbt]|pct|(?<=[_ (])pc|perc(?:ent)?|gpt|opt|ozt|[mnuμ]gkg|м?к?г/(?:кг|т|л)"
    r"|(?:[mnuμk]?g|dag|mcg|t|oz|lb|[cm]mol|meq)"
    r"(?: ?/ ?|_| per |[ .·](?=\w+-1))(?:100 ?g|k?g|t(?:onne|on)?|m?l|[dc]?m[23]|ft3|ha)(?:-1)?)"
)
RATIO = re.compile(rf"(?:(?<![a-z])|(?=%)|(?-i:(?<=[a-z])(?=PP))){_RATIO}(?![a-z0-9])", re.I)
"""The unit of a concentration or a density, such as µg/kg, mg kg-1 or %."""
_BASIS = r"[ (\[-]*(?:dry(?: ?(?:wt|weight|mass))?\.?|dw|dm|ds|ms|ts|wt|w/w|soil)?[ )\]]*"
_WHOLE_RATIO = re.compile(rf"{_BASIS}({_RATIO}){_BASIS}", re.IGNORECASE)
_FOR_PINT = {
    "%": "percent", "pct": "percent", "‰": "g/kg", "ppm": "mg/kg", "ppb": "ug/kg", "ppt": "ng/kg",
    "gpt": "g/t", "opt": "troy_ounce/short_ton", "oz/t": "troy_ounce/short_ton",
    "oz/ton": "troy_ounce/short_ton", "oz/tonne": "troy_ounce/t",
    "pc": "percent", "perc": "percent", "ozt": "troy_ounce/short_ton", "mgkg": "mg/kg",
    "ugkg": "ug/kg", "ngkg": "ng/kg",
    "mg/ha": "t/ha", "mg/m3": "t/m**3",  # In soil, these are megagrams.
}  # fmt: skip
_SHORT_TONS_PER_TONNE = 1 / 0.90718474


def plain_unit(text: str) -> str:
    """Without typography, or the substance that some write into a unit.

    >>> plain_unit("g kg⁻¹"), plain_unit("mg P2O5/kg")
    ('g kg-1', 'mg/kg')
    """
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("^", "")
    for prefix, letter in (("micro", "u"), ("milli", "m"), ("nano", "n"), ("kilo", "k")):
        plain = re.sub(f"(?i){prefix}gram(me)?s?", f"{letter}g", plain)
    return re.sub(r"(?<=g) (?:[A-Z][a-z]?\d?){1,3}(?= ?/| \w+-1)", "", plain)


def area_in(text: str) -> str:
    """The unit of area that a cell ends in, in a spelling for `factor`; or nothing."""
    match = re.search(r"(?<![a-z])(?:(k?m|ft)2|(ha|hectare|acre)s?)$", plain_unit(text).lower())
    return "" if match is None else f"{match[1]}**2" if match[1] else match[2]


@lru_cache(maxsize=1024)
def ratio_in(cell: str) -> str:
    """The unit that a whole cell names, in a spelling for `factor`; or nothing.

    >>> ratio_in("µg kg-1 dry"), ratio_in("PPM"), ratio_in("clay")
    ('ug/kg', 'mg/kg', '')
    """
    if not (match := _WHOLE_RATIO.fullmatch(f" {plain_unit(cell[:40])}")):
        return ""
    text = re.sub(r"(?<=[a-z])(?: ?/ ?|_| per |[ .·])", "/", match[1].lower().removesuffix("-1"))
    text = text.replace("мк", "u").translate(str.maketrans("μмгктл", "umgktl")).replace("mcg", "ug")
    return _FOR_PINT.get(text) or re.sub(r"(?<=[a-z])(?=\d)", "**", re.sub("100 ?g", "hg", text))


@lru_cache(maxsize=1024)
def factor(unit: str, to: str) -> float | None:
    """What a number is multiplied by; None between unlike units. An unknown one is the other.

    >>> factor("ft", "m"), factor("ug/kg", "mg/kg"), factor("", "m"), factor("mg/l", "mg/kg")
    (0.3048, 0.001, 1.0, None)
    """
    if unit == to or not (unit and to):
        return 1.0
    from pint import PintError

    try:
        return float(f"{_registry().convert(1.0, unit, to):.14g}")
    except PintError:
        return None


@cache
def _registry() -> Any:
    """It takes a third of a second to make, so only a run that converts something does."""
    from pint import UnitRegistry

    return UnitRegistry()


def length_in(name: str) -> str:
    """
    >>> length_in("Feet"), length_in("US survey foot"), length_in("grid units"), length_in("")
    ('ft', 'ft', '', '')
    """
    words = re.findall("[a-z]+", name.lower())
    return LENGTHS.get(words[-1], "") if words and not any(map(str.isdigit, name)) else ""


def length_factor(unit: str, to: str) -> float:
    return factor(length_in(unit), length_in(to)) or 1.0


def metres_in(length_unit: str) -> float | None:
    return length_factor(length_unit, "m") if length_in(length_unit) else None


def cubic_metres_in(length_unit: str) -> float:
    """What a volume is multiplied by to meet a density in t/m³. An unknown unit is the metre."""
    return (metres_in(length_unit) or 1.0) ** 3


@dataclass(frozen=True)
class MetalUnit:
    name: str
    per_tonne: float
    """How many of them a tonne of ground holds at a grade of one."""
    reading: str = ""
    """What the grade's unit was taken to mean, if it has several meanings."""


_GRADES = {
    "% pct percent wt% %wt": MetalUnit("t", 0.01),
    "g/kg kg/t ‰": MetalUnit("t", 0.001),
    "g/t gpt g/tonne ppm mg/kg µg/g ug/g": MetalUnit("kg", 0.001),
    "ppb mg/t µg/kg ug/kg ng/g": MetalUnit("kg", 1e-6),
    "oz/t oz/ton": MetalUnit("oz", _SHORT_TONS_PER_TONNE, "troy ounces per short ton"),
    "opt oz/st": MetalUnit("oz", _SHORT_TONS_PER_TONNE),
    "oz/tonne": MetalUnit("oz", 1.0),
    "lb/st": MetalUnit("lb", _SHORT_TONS_PER_TONNE),
    "ct/t": MetalUnit("ct", 1.0),
    "cpht": MetalUnit("ct", 0.01),
}
_BY_SPELLING = {
    spelling.casefold(): unit for names, unit in _GRADES.items() for spelling in names.split()
}
_FORMULA = re.compile(r"(?:[A-Z][a-z]?[0-9₀-₉]*)+")
_SUBSTANCES = re.compile(
    "gold|silver|copper|nickel|zinc|lead|iron|tin|cobalt|lithium|uranium|platinum|palladium|"
    "carbon|nitrogen|phosphorus|sulphur|sulfur|arsenic|cadmium|mercury|ash|clay",
    re.IGNORECASE,
)
_NOT_SUBSTANCES = {"ln", "log", "log10", "vol", "m", "ft", "cm", "rel", "mol", "at"}
"""They look like formulas, but make the value a logarithm, an accumulation or another ratio."""


def metal_unit(grade_unit: str) -> MetalUnit | None:
    """For a share by mass, with at most the name of a substance beside it; otherwise None.

    >>> metal_unit("% Cu").name, metal_unit("Au (g/t)").name, metal_unit("log ppm")
    ('t Cu', 'kg Au', None)
    """
    text = re.sub(r"\s*/\s*", "/", grade_unit).replace("%", " % ")
    words = re.sub(r"(?i)wt\.?\s*%|%\s*wt\b", " % ", re.sub(r"[(),]", " ", text)).split()
    units = [_BY_SPELLING[word.casefold()] for word in words if word.casefold() in _BY_SPELLING]
    rest = [word for word in words if word.casefold() not in _BY_SPELLING]
    if len(units) != 1 or len(rest) > 1 or not all(map(_is_substance, rest)):
        return None
    return replace(units[0], name=" ".join([units[0].name, *rest]))


def _is_substance(word: str) -> bool:
    is_named = _FORMULA.fullmatch(word) or _SUBSTANCES.fullmatch(word)
    return bool(is_named) and word.lower() not in _NOT_SUBSTANCES
