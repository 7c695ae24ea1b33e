"""What every table of a scenario shares, and how a mistake in one is put into words."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import NoneType
from typing import Any, ClassVar, Literal, get_args, get_origin

from pydantic import ValidationError, ValidationInfo, field_validator, model_validator

from .._errors import InputError
from .._messages import nearest, shown
from .._model.records import Record
from .values import BadValueError, one_of

_MOST_MISTAKES = 8  # more would scroll the first off the screen


class ScenarioTable(Record):
    """A table with a fixed set of keys. In Python, None is the same as leaving a key out."""

    other_names: ClassVar[Mapping[str, str]] = {}
    """What other programs call a key, for the suggestion."""

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        """The table that a shorthand stands for."""
        return value

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        table = cls._spelled_out(value)
        if not isinstance(table, Mapping):
            raise BadValueError(f"give a table, with keys among {', '.join(cls.model_fields)}.")
        for key in table:
            if key not in cls.model_fields:
                raise UnknownKeyError(key, cls)
        return {key: entry for key, entry in table.items() if entry is not None}

    @field_validator("*", mode="before")
    @classmethod
    def _chosen(cls, value: Any, info: ValidationInfo) -> Any:
        """A key that takes one of some words takes it in any case."""
        kind = cls.model_fields[str(info.field_name)].annotation
        kinds = [own for own in get_args(kind) if own is not NoneType]
        if get_origin(kind) is Literal or (len(kinds) == 1 and get_origin(kinds[0]) is Literal):
            return one_of(value, kinds if get_origin(kind) is Literal else get_args(kinds[0]))
        return value

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _one_of(self, *keys: str, required: bool = True) -> None:
        given = self._given(*keys)
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} cannot go together: keep one of them.")
        if required and not given:
            raise InputError(f"give one of {', '.join(keys[:-1])} or {keys[-1]}.")

    def _only_with(self, needed: Sequence[str], *keys: str) -> None:
        for key in self._given(*keys):
            if not self._given(*needed):
                raise InputError(
                    f"{key} = {shown(getattr(self, key))} only applies with "
                    f"{' or '.join(needed)}: add that, or remove {key}."
                )


class UnknownKeyError(InputError):
    """Its arguments are the key, and the table that does not take it."""


def unknown_key(key: object, table: type[ScenarioTable], root: type[ScenarioTable]) -> str:
    """What was probably meant. `root` is the whole scenario, where the key may have a home."""
    opening, key = f"unknown key {shown(key)}.", str(key)
    if key.lower() in table.other_names:
        return f'{opening} Did you mean "{table.other_names[key.lower()]}"?'
    match = nearest(key, table.model_fields)
    homes = [
        "[[zones]]" if name == "zones" else f"[{name}]"
        for name, field in root.model_fields.items()
        for other in _tables_in(field.annotation)
        if key in other.model_fields and other is not table
    ]
    if key in root.model_fields and table is not root:
        homes.append("no table, at the top of the file")
    if key in ("model", "sill", "range", "scale", "azimuth"):
        homes.append('[variogram], as in structures = [{ model = "spherical", sill = 1, ... }]')
    advice = [f'Did you mean "{match}"?'] if match else []
    if homes:
        advice.append(f"{key} belongs under {' or '.join(homes)}.")
    return " ".join([opening, *(advice or [f"The keys here are {', '.join(table.model_fields)}."])])


def explain(error: ValidationError, document: Mapping[str, Any], root: type[ScenarioTable]) -> str:
    """Each mistake on a line: its table, key and value, then the remedy."""
    lines = []
    for mistake in error.errors(include_url=False):
        table, keys = _locate(mistake["loc"], document, root)
        cause = mistake.get("ctx", {}).get("error")
        if isinstance(cause, UnknownKeyError):
            cause = InputError(unknown_key(cause.args[0], cause.args[1], root))
        if isinstance(cause, InputError):
            subject = f"{table} {keys}".strip()
            lines.append(
                f"{subject}: {cause}" if subject else str(cause)[0].upper() + str(cause)[1:]
            )
        elif mistake["type"] == "missing":
            lines.append(f"{table} {keys} is missing: add it.".strip())
        elif mistake["type"] != "too_short" or len(error.errors()) == 1:
            remedy = cause or {"tuple_type": "give a list, in square brackets."}.get(
                mistake["type"], mistake["msg"].lower() + "."
            )
            subject = f"{table} {keys}".strip() if keys or " " in table else table.strip("[]")
            lines.append(f"{subject} = {shown(mistake['input'])}: {remedy}")
    more = len(lines) - _MOST_MISTAKES
    return "\n".join(lines[:_MOST_MISTAKES] + ([f"... and {more} more."] if more > 0 else []))


def _locate(
    location: Sequence[int | str], document: Mapping[str, Any], root: type[ScenarioTable]
) -> tuple[str, str]:
    """A mistake's table, and the keys within it. Entries of a list count from 1."""
    if not location:
        return "", ""
    first, *rest = location
    table = f"[{first}]"
    if first == "zones" and rest and isinstance(rest[0], int):
        zones = document["zones"]
        entry = zones[rest[0]] if isinstance(zones, Sequence) else zones
        name = entry.get("name") if isinstance(entry, Mapping) else None
        table = f"[[zones]] {shown(name) if isinstance(name, str) else f'entry {rest[0] + 1}'}"
        table, rest = table + ("," if rest[1:] else ""), rest[1:]
    elif not any(_tables_in(root.model_fields[str(first)].annotation)):
        return "", str(first)
    keys = "".join(f" entry {part + 1}," if isinstance(part, int) else f".{part}" for part in rest)
    return table, keys.replace(",.", ", ").strip(". ,")


def _tables_in(annotation: Any) -> Iterator[type[ScenarioTable]]:
    if isinstance(annotation, type) and issubclass(annotation, ScenarioTable):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


@contextmanager
def within(table: str) -> Iterator[None]:
    """Say which table of the scenario a refusal is about."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(table):
            raise
        raise InputError(f"{table}: {error}") from None
