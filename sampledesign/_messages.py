"""Phrases that the messages about files and scenarios share."""

import difflib
from collections.abc import Iterable, Sequence

QUOTED_ERROR, QUOTED_PATH = 100, 300
"""Characters: enough of a library's message to give its reason, and any real path whole."""
_LONGEST_WORD, _LEAST_LIKENESS = 100, 0.6
"""For suggestions. Matching is quadratic in the length; less alike than this is no misspelling."""


def shown(value: object, width: int = 60) -> str:
    """A user's value as they would type it, on one short line, with control characters escaped."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in value[: width + 1])
        return f'"{text}"' if len(value) <= width else f'"{text[:width]}…"'
    if isinstance(value, list | tuple):
        text = "[" + ", ".join(shown(entry) for entry in value[:width]) + "]"
    else:
        text = " ".join(str(value).split())
    return text if len(text) <= width else text[:width] + "…"


def listed(names: Iterable[object], most: int = 30) -> str:
    """A user's values, each as `shown` gives it, up to `most` of them."""
    entries = list(names)
    text = ", ".join(shown(entry) for entry in entries[:most])
    return text if len(entries) <= most else f"{text} and {len(entries) - most:,} more"


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()[:_LONGEST_WORD]
    matches = difflib.get_close_matches(folded, by_folded, n=1, cutoff=_LEAST_LIKENESS)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known word, with a leading space; or nothing."""
    match = nearest(word, known)
    return f" Did you mean {shown(match)}?" if match else ""


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "hole"), counted(3000, "new hole")
    ('1 hole', '3,000 new holes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def line_numbers(lines: Sequence[int], noun: str = "line", most: int = 2000) -> str:
    """The numbers with their runs joined, up to `most` runs.

    >>> line_numbers([3, 7, 8, 9])
    'lines 3, 7-9'
    """
    runs: list[list[int]] = []
    for line in lines:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    text = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs[:most])
    text += " and more" if len(runs) > most else ""
    return f"{noun}{'s' if len(lines) > 1 else ''} {text}"


def figure(number: float) -> str:
    """An area or a length, to four digits or a whole unit."""
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def place(*axes: float) -> str:
    """A position, with enough digits to find it in the user's file. In space, to a tenth."""
    rounded = [round(axis, 1) + 0.0 for axis in axes] if len(axes) > 2 else axes
    return f"({', '.join(f'{axis:.10g}' for axis in rounded)})"


def joined(items: list[str], most: int = 6, last: str = "and") -> str:
    """Items as they are listed in a sentence.

    >>> joined(["a"]), joined(["a", "b", "c"]), joined(["a", "b", "c", "d"], most=2)
    ('a', 'a, b and c', 'a, b and 2 more')
    """
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
