"""Units of length and of grade, as far as tonnes and contained metal need them."""

import re
from dataclasses import dataclass, replace

_METRES = {
    1.0: "m metre metres meter meters",
    0.3048: "ft foot feet usft ftus",
    1000.0: "km kilometre kilometres kilometer kilometers",
    0.9144: "yd yard yards",
    1609.344: "mi mile miles",
    0.01: "cm centimetre centimetres centimeter centimeters",
    0.001: "mm millimetre millimetres millimeter millimeters",
}
_SHORT_TONS_PER_TONNE = 1 / 0.90718474


def metres_in(length_unit: str) -> float | None:
    """
    >>> metres_in("Feet"), metres_in("US survey foot"), metres_in("grid units"), metres_in("")
    (0.3048, 0.3048, None, None)
    """
    words = re.findall("[a-z]+", length_unit.lower())
    if not words or any(map(str.isdigit, length_unit)):
        return None
    return next((size for size, names in _METRES.items() if words[-1] in names.split()), None)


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
