"""Setting any key of a scenario, named by a path such as variogram.structures.0.range."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel

from ..._errors import InputError
from ..._messages import listed, shown
from ..._scenario.loading import parse_toml
from ..._scenario.map_tables import RULES
from ..._scenario.target_table import TARGET_KINDS

_RIVALS = (
    set(TARGET_KINDS),
    {"per_stratum", "composites"},
    {"range", "scale"},
    {"cell", "count"},
    {"cell", "nodes"},
    {"solid", "blocks"},
    set(RULES),
    {"annual_tonnes", "annual_area"},
)
"""Keys of which a table takes only one: setting one removes the others."""
_TOKENS = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)


def parse_variations(texts: Iterable[str]) -> dict[str, list[Any]]:
    """The values are TOML, and a bare word is text. The word none leaves the key out.

    >>> parse_variations(["a.b=1,2.5,[100,25]", "c=mean,'x,y'"])
    {'a.b': [1, 2.5, [100, 25]], 'c': ['mean', 'x,y']}
    """
    variations: dict[str, list[Any]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        entries = _split(values)
        if not key or not all(entries):
            raise InputError(
                f"--vary {shown(text)}: give a key and its values, with every bracket closed, as "
                "in --vary variogram.nugget=0,0.05,0.1"
            )
        if key in variations:
            raise InputError(f"--vary {shown(key)} is given twice: list its values together.")
        variations[key] = [_value(entry) for entry in entries]
    return variations


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotation marks. An open bracket adds an empty entry."""
    entries, depth = [""], 0
    for token in _TOKENS.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            entries.append("")
        else:
            entries[-1] += token
    return [entry.strip() for entry in entries] + [""] * bool(depth)


def _value(text: str) -> Any:
    if text == "none":
        return None
    try:
        return parse_toml(f"value = {text}", "--vary")["value"]
    except InputError:
        raise
    except ValueError:
        pass
    if text[0] == "[" and text[-1] == "]":
        return [_value(entry) for entry in _split(text[1:-1]) if entry]
    try:
        return float(text)  # TOML refuses .5 and 5.
    except ValueError:
        return text


def with_value(document: Any, key: str, value: Any) -> Any:
    """A copy of a scenario's tables with one key set, or removed if the value is None.

    A zone goes by its name or its position.
    """
    steps = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    return _replaced(document, steps, value, key)


def _replaced(node: Any, steps: Sequence[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    step, *rest = steps
    if isinstance(node, BaseModel):
        node = {name: entry for name, entry in node if name in node.model_fields_set}
    if node is None and key.startswith(f"zones.{step}.") and not step.isdecimal():
        node = []
    if isinstance(node, list | tuple):
        entries = list(node)
        index = _position(entries, step, key)
        entries[index] = _replaced(entries[index], rest, value, key)
        return entries
    if node is not None and not isinstance(node, Mapping):
        raise InputError(
            f"vary {shown(key)}: the scenario has {shown(node)} there, with no {shown(step)} in "
            "it. Vary the whole value instead."
        )
    rivals = {name for group in _RIVALS if step in group and not rest for name in group} - {step}
    if "relative_margin" in rivals and "target." in key:
        rivals.add("mean")
    if "detect" in rivals:
        rivals |= {"power", "sides", "correlation"}
    if key == "trend.covariates" and not rest and (not value or isinstance(value, Mapping)):
        rivals.add("file")  # It holds only the covariates that are listed as columns.
    if value is None and not rest:
        rivals = {step} | (rivals & {"file"})
    table = {name: entry for name, entry in (node or {}).items() if name not in rivals}
    if value is None and not rest:
        return table | ({"degree": table.get("degree", 0)} if key == "trend.covariates" else {})
    if value is None and table.get(step) is None:
        return table
    return table | {step: _replaced(table.get(step), rest, value, key)}


def _position(entries: list[Any], step: str, key: str) -> int:
    """A zone that only a layer names has no entry yet, and is given one."""
    names = [
        str(entry.get("name") if isinstance(entry, Mapping) else getattr(entry, "name", None))
        for entry in entries
    ]
    is_zone = key.startswith(f"zones.{step}.")
    if is_zone and step in names:
        return names.index(step)
    if step.isdecimal() and int(step) < len(entries):
        return int(step)
    if is_zone:
        entries.append({"name": step})
        return len(entries) - 1
    raise InputError(
        f"vary {shown(key)}: {shown(step)} is no entry of that list. Give its position, counting "
        f"from 0: {listed(range(len(entries)), 5)}."
    )


def recorded(value: Any) -> Any:
    """A value as JSON data, for the table."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): recorded(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [recorded(entry) for entry in value]
    if (
        value is None
        or isinstance(value, bool | int | str)
        or (isinstance(value, float) and abs(value) < 1e308)
    ):
        return value
    return str(value) if isinstance(value, PurePath) else shown(value, 200)
