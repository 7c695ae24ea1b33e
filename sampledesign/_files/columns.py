"""The words of a heading, the unit that it declares, and the column that a user names."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from .._errors import InputError
from .._messages import listed, shown, suggestion
from .._model.units import LENGTHS, RATIO, plain_unit

Column = str | int
"""A name, or a position from 1."""
LONGEST_HEADING = 100
"""Characters. Anything longer is a title or a remark, and slow to match."""
_LENGTH_KINDS = (
    re.compile(r"\b(z|rl|elev\w*|alt\w*|height|vertical)\b"),
    re.compile(r"\b(x|y|xy|east\w*|north\w*|coord\w*|grid|horizontal)\b"),
    re.compile(r"\b(diam\w*|size|accuracy)\b"),
    re.compile(r"\barea\b"),
)
"""Any other length is a depth."""
_UNITS = re.compile(r"pp[mbt]|pct|percent|[mnuμ]?g|kg|l|t|gpt|units?")


def find_column(columns: Sequence[str], wanted: Column, key: str, source: str) -> int:
    """The column that the setting `key` names: as typed, in any case, or by its first word."""
    matches = matching_columns(columns, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"{key} = {shown(wanted)} fits columns {listed(i + 1 for i in matches)} of {source} "
            f"({listed(columns[i] for i in matches)}): give the heading or the number of the "
            f"right one, such as {key} = {matches[0] + 1}."
        )
    raise InputError(
        f"{key} = {shown(wanted)}: {source} has no such column.{suggestion(str(wanted), columns)} "
        f"Its columns are {listed(columns)}."
    )


def matching_columns(columns: Sequence[str], wanted: Column) -> list[int]:
    if isinstance(wanted, str):
        typed = unicodedata.normalize("NFC", wanted.strip())
        words = words_of(typed)
        for matches in (
            [i for i, name in enumerate(columns) if name == typed],
            [i for i, name in enumerate(columns) if words_of(name) == words != []],
            [i for i, name in enumerate(columns) if without_units(name) == words != []],
            [i for i, name in enumerate(columns) if words_of(name)[:1] == words != []],
        ):
            if matches:
                return matches
    position = int(wanted) if re.fullmatch(r"[0-9]{1,6}", str(wanted)) else 0
    return [position - 1] if 1 <= position <= len(columns) else []


def words_of(name: str) -> list[str]:
    """A heading's words, in lower case and without accents."""
    if not name.isascii():
        name = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
    return re.findall(r"[^\W_]+", name.casefold())


@lru_cache(maxsize=4096)
def phrase_of(name: str) -> str:
    """
    >>> phrase_of("ResultMeasure/MDLValue")
    'result measure mdl value'
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name[:LONGEST_HEADING])
    return " ".join(words_of(parted))


def without_units(name: str) -> list[str]:
    """A heading's words, less those of a concentration's unit."""
    return [word for word in words_of(name) if not _UNITS.fullmatch(word)]


def length_unit_in(heading: str) -> str:
    """
    >>> [length_unit_in(name) for name in ("From_ft", "mTo", "Top (in)", "x in m", "Depth")]
    ['ft', 'm', 'in', 'm', '']
    """
    words = phrase_of(re.sub(r"\bm[EN]\b", "m", heading)).split()
    units = [LENGTHS[word] for word in words if word in LENGTHS and word != "in"]
    return units[-1] if units else "in" * (words[-1:] == ["in"])


def is_unit_of(heading: str, length: str) -> bool:
    """Whether a heading such as "Depth unit" or "Elev_UOM" goes with a column of lengths."""

    def kind(name: str) -> int:
        return next((n for n, words in enumerate(_LENGTH_KINDS) if words.search(name)), -1)

    own = phrase_of(heading)
    return bool(re.search(r"\b(uni[td]\w*|uom|einheit)\b", own)) and kind(own) == kind(
        phrase_of(length)
    )


def angle_unit_in(heading: str) -> str:
    """Unless it is the degree. "Grad" is left out, being that in German."""
    words = set(phrase_of(heading).split())
    return (
        "gon" if words & {"gon", "gons", "grads"} else "radian" * bool(words & {"rad", "radians"})
    )


def ratio_unit_in(heading: str) -> str:
    """The last unit of a concentration that a heading names, as it is written."""
    found = RATIO.findall(plain_unit(heading[:LONGEST_HEADING]))
    return str(found[-1]).replace("_", "/").replace("μ", "µ") if found else ""
