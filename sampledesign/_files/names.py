"""Telling when two spellings name the same sample or the same group."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from .numbers import tidy
from .spreadsheet import original_text

_WHOLE = re.compile(r"0*(\d+)(?:[.,]0+)?")
_PIECES = re.compile(r"\d+|[^\W\d_]+|[^\w\s./-]|^-")


def clean_name(cell: str) -> str:
    """A name without stray spaces, or a spreadsheet's marks."""
    return " ".join(tidy(original_text(cell)).split())


@lru_cache(maxsize=4096)
def group_key(name: str) -> str:
    """
    >>> group_key("Clay"), group_key("007"), group_key("7.0")
    ('clay', '7', '7')
    """
    plain = tidy(name).strip().removesuffix(".")
    return whole[1] if (whole := _WHOLE.fullmatch(plain)) else plain.casefold()


def sample_key(name: str) -> tuple[str, ...]:
    """What is left of an id once a laboratory has retyped it.

    >>> sample_key("N-007") == sample_key("n 7"), sample_key("1-11") == sample_key("11-1")
    (True, False)
    """
    return tuple(map(group_key, _PIECES.findall(group_key(name))))


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts S2 before S10."""
    return [(len(piece) if piece.isdigit() else 0, piece) for piece in sample_key(name)]


def matches(names: Sequence[str], known: Sequence[str]) -> list[str | None]:
    """For each name, the known one that it spells: exactly, or else loosely and with no rival."""
    exact, alike = set(known) - {""}, defaultdict(list)
    for name in exact:
        alike[sample_key(name)].append(name)
    found: dict[str, str | None] = {"": None}
    for name in set(names) - {""}:
        rivals = [name] if name in exact else alike.get(sample_key(name), [])
        found[name] = rivals[0] if len(rivals) == 1 else None
    return [found[name] for name in names]


def unified(names: Sequence[str]) -> list[str]:
    """The names of groups, each in the spelling that came first."""
    first: dict[str, str] = {}
    return [first.setdefault(group_key(name), name) for name in names]
