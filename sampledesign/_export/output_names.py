"""What a study's files may be called."""

import re

_PLAIN_NAME = re.compile(r"\w[\w.-]*", re.ASCII)
_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?", re.IGNORECASE)
_TABLE = r"\.(csv|xlsx)"


def is_plain_name(name: str) -> bool:
    """Whether it names a file in the folder itself, on any system."""
    return bool(_PLAIN_NAME.fullmatch(name)) and name == name_for_windows(name)


def name_for_windows(name: str) -> str:
    """Windows drops dots and spaces from the end of a name, and keeps some names for devices.

    >>> name_for_windows("north pit ."), name_for_windows("Aux"), name_for_windows("auxiliary")
    ('north pit', '_Aux', 'auxiliary')
    """
    name = name.rstrip(". ")
    return f"_{name}" if not name or _DEVICE.fullmatch(name) else name


def outputs_of(
    kind: str | None, *, with_map: bool = False, in_solid: bool = False
) -> re.Pattern[str]:
    """The names that a kind of study may write; with no kind, those that every study does."""
    names = [r"result\.json", r"report\.html"]
    if kind == "design":
        from .._scenario.search_tables import PATTERNS

        names += [f"samples-({'|'.join(PATTERNS)}){_TABLE}"]
        names += [r"design(-[a-z]+)?\.(gpkg|geojson|dxf|kml|gpx)", r"field-sheet\.(csv|xlsx|html)"]
        if in_solid:
            names += [f"collars-({'|'.join(PATTERNS)}){_TABLE}", f"design-(collar|survey){_TABLE}"]
    elif kind is not None:
        names += [("samples-evaluated" if kind == "evaluate" else kind) + _TABLE]
    if with_map and kind in ("design", "evaluate"):
        names += [f"map{_TABLE}", r"map\.tif", *[r"map\.gpkg"] * (kind == "evaluate")]
    return re.compile("|".join(names))
