"""A scenario's tables as TOML text."""

import math
from collections.abc import Mapping
from typing import Any

import tomlkit

_WIDTH = 80  # columns; a longer list of lists or tables has a line for each


def to_toml(document: Mapping[str, Any]) -> str:
    """Text that loads back to the same tables. Only the outermost have headings."""

    def table(entries: Mapping[str, Any]) -> dict[str, Any]:
        items = {key: _item(entry) for key, entry in entries.items() if entry is not None}
        for item in items.values():
            if isinstance(item, list) and item and isinstance(item[0], list | dict):
                item.multiline(len(item.as_string()) > _WIDTH)  # type: ignore[attr-defined]
        return items

    tables = {key: table(value) for key, value in document.items() if isinstance(value, Mapping)}
    zones = {"zones": list(map(table, document["zones"]))} if document.get("zones") else {}
    return tomlkit.dumps({**document, **tables, **zones})


def toml_value(value: Any) -> str:
    """One value, on one line."""
    return str(_item(value).as_string())


def _item(value: Any) -> Any:
    if isinstance(value, Mapping):
        (table := tomlkit.inline_table()).update({key: _item(own) for key, own in value.items()})
        return table
    if isinstance(value, list | tuple):
        (array := tomlkit.array()).extend(map(_item, value))
        return array
    if isinstance(value, float):
        return tomlkit.value(repr(float(value)).removesuffix(".0"))
    return tomlkit.item(math.nan if value is None else value)  # TOML has no null.
