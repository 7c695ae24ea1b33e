"""A scenario's tables as TOML text."""

import re
from collections.abc import Mapping
from typing import Any

_WIDTH = 100  # columns; a longer list is wrapped
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}


def to_toml(document: Mapping[str, Any]) -> str:
    """Text that loads back to the same tables, laid out as a person would write them.

    >>> print(to_toml({"title": "Pit", "target": {"count": 10}}), end="")
    title = "Pit"
    <BLANKLINE>
    [target]
    count = 10
    """
    plain = {key: value for key, value in document.items() if not _tables(value)}
    blocks = [_entries(plain)] if plain else []
    for key, value in document.items():
        heading = f"[{_key(key)}]" if isinstance(value, Mapping) else f"[[{_key(key)}]]"
        blocks += [f"{heading}\n{_entries(table)}" for table in _tables(value)]
    return "\n".join(blocks)


def toml_value(value: Any) -> str:
    """One value, on one line. TOML has no null, so a gap in a list is written as nan."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        escaped = re.sub(
            r'["\\\x00-\x1f\x7f]', lambda m: _ESCAPES.get(m[0], f"\\u{ord(m[0]):04X}"), value
        )
        return f'"{escaped}"'
    if isinstance(value, Mapping):
        pairs = (f"{_key(k)} = {toml_value(v)}" for k, v in value.items() if v is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "nan" if value is None else str(value)


def _tables(value: Any) -> list[Mapping[str, Any]]:
    if isinstance(value, Mapping):
        return [value]
    is_array = isinstance(value, list) and all(isinstance(entry, Mapping) for entry in value)
    return value if is_array else []


def _entries(table: Mapping[str, Any]) -> str:
    return "".join(_entry(key, value) for key, value in table.items() if value is not None)


def _entry(key: str, value: Any) -> str:
    line = f"{_key(key)} = {toml_value(value)}\n"
    if len(line) <= _WIDTH or not isinstance(value, list | tuple):
        return line
    rows = [""]
    for text in map(toml_value, value):
        if rows[-1] and len(rows[-1]) + len(text) + 3 > _WIDTH:
            rows.append("")
        rows[-1] += f" {text},"
    return f"{_key(key)} = [\n" + "".join(f" {row}\n" for row in rows) + "]\n"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
