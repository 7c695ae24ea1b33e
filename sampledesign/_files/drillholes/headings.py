"""What mine software calls the columns and sheets of a drillhole database."""

import re
from collections.abc import Sequence
from typing import Literal

from ..columns import HOLE_NAMES, find_named, names_coordinates, words_of
from ..depths import depth_columns
from ..table import Table

Kind = Literal["collar", "survey", "assay"]

_AROUND = (
    r"(?:collar|coll|hole|dh|survey|surv|best|final|actual|planned|plan|grid|local|mine|utm|mga"
    r"|orig|coord|coordinate|loc|pt|point|m|metres|meters|ft|feet|deg|degrees|masl|asl|ahd|[cs]){0,3}"
)
_NAMES = {
    "z": ("z", "rl|elev|elevation|cota|cote|altitude|alt|hoehe|hohe", "height|level"),
    "length": (
        "(?:max|maximum|total|tot|final|end|eoh)(?:depth|length)|eoh|td|endofhole",
        "length|len|largo|longueur",
        "depth|prof|profundidade?|profondeur|teufe",
    ),
    "depth": ("at|depth|md|measureddepth|prof|profundidade?|profondeur|teufe", "distance|dist",
              "(?:depth)?from|desde", "length|(?:depth)?to"),
    "azimuth": ("azimuth|azimute?|azim|azi|azm|az|brg|bearing|rumbo",
                "(?:true|nat|reg)(?:azimuth|azim|azi|az)|(?:azimuth|azim|azi|az)(?:true|tn)",
                "trend|direction|dir",
                "mag(?:netic)?(?:azimuth|azim|azi|az)|(?:azimuth|azim|azi|az)mag"),
    "dip": ("dip|dipangle|plunge|pendage|plongee|buzamiento|manteo|mergulho",
            "inclination|inclinacion|inclinacao|inclinaison|incl|inc|neigung"),
}  # fmt: skip
"""For each key, the surest names first."""
_SHEETS: dict[Kind, str] = {
    "collar": r"collar|header|collet|boca",
    "survey": r"survey|deviation|desvi",
    "assay": r"assay|sample|analy|ensay|leyes",
}
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": 0.3048, "feet": 0.3048, "cm": 0.01}
_LONGEST_HEADING = 60


def usual_columns(columns: Sequence[str], key: str) -> list[int]:
    """The columns whose names fit a key best."""
    if key == "id":
        found = find_named(columns, (*HOLE_NAMES, "siteid", "locaid", "locationid", "id", "name"))
        return [] if found is None else [found]
    names = [
        "".join(words_of(re.sub(r"[(\[].*?[)\]]", " ", column[:_LONGEST_HEADING])))
        for column in columns
    ]
    for pattern in _NAMES[key]:
        for form in (pattern, rf"{_AROUND}(?:{pattern}){_AROUND}"):
            if fitting := [c for c, name in enumerate(names) if re.fullmatch(form, name)]:
                return fitting
    return []


def metres_in(heading: str) -> float | None:
    """The unit of length that a heading names, if it does."""
    return next((_METRES[word] for word in words_of(heading) if word in _METRES), None)


def kind_of(table: Table) -> Kind | None:
    """Which table of a database this is, by its columns."""
    if not usual_columns(table.columns, "id"):
        return None
    if names_coordinates(table.columns):
        return "collar"
    if all(usual_columns(table.columns, key) for key in ("depth", "azimuth", "dip")):
        return "survey"
    return "assay" if depth_columns(table, ()) else None


def is_named_as(name: str, kind: Kind) -> bool:
    """Whether the name of a sheet or a file says that it is this table."""
    return re.search(_SHEETS[kind], "".join(words_of(name))) is not None
