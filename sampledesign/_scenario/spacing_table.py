"""The `[spacing]` table."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._files.limits import MAX_COORDINATE
from .._model.defaults import SPACING_POSITION
from .base_table import ScenarioTable
from .site_tables import Density
from .values import (
    BadValueError,
    Confidence,
    Finite,
    Name,
    Positive,
    is_list,
    not_negative,
    one_of,
    positive,
    whole_from,
)

RULES = ("relative_margin", "margin", "std_error")
_PRODUCTION = ("annual_tonnes", "annual_area")
_SHORTEST = 1e-9  # below any real length, in any unit
_MOST_SPACINGS, _MOST_BLOCKS, _MOST_NEIGHBOURS = 100, 20, 500  # they bound a study's time


def _list_of(check: Callable[[Any], Any], most: int) -> BeforeValidator:
    def checked(value: Any) -> tuple[Any, ...]:
        entries = value if is_list(value) or isinstance(value, range) else [value]
        if not 1 <= len(entries) <= most:
            raise BadValueError(f"give from 1 to {most} entries, or leave the key out.")
        return tuple(dict.fromkeys(map(check, entries)))

    return BeforeValidator(checked)


def _length(value: Any) -> float:
    if not _SHORTEST <= positive(value) <= MAX_COORDINATE:
        raise BadValueError(f"give lengths from {_SHORTEST:g} to {MAX_COORDINATE:g}.")
    return float(value)


def _block(value: Any) -> float | tuple[float, float]:
    if not is_list(value):
        return not_negative(value) and _length(value)
    if len(value) != 2:
        raise BadValueError("give each block as a side, or [width, length]. Layers set the height.")
    return _length(value[0]), _length(value[1])


class SpacingTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "nmax": "neighbours", "panels": "blocks", "block_sizes": "blocks",
        "tonnes": "annual_tonnes", "tonnage": "annual_tonnes", "production": "annual_tonnes",
    }  # fmt: skip

    spacings: Annotated[tuple[float, ...], _list_of(_length, _MOST_SPACINGS)] | None = None
    blocks: (
        Annotated[tuple[float | tuple[float, float], ...], _list_of(_block, _MOST_BLOCKS)] | None
    ) = None
    annual_tonnes: Positive | None = None
    density: Density | None = None
    annual_area: Positive | None = None
    patterns: (
        Annotated[tuple[str, ...], _list_of(one_of("square", "triangular", "aligned"), 10)] | None
    ) = None
    azimuth: Finite = 0.0
    neighbours: Annotated[int, BeforeValidator(whole_from(1, _MOST_NEIGHBOURS))] | None = None
    mean: Positive | None = None
    relative_margin: Positive | None = None
    margin: Positive | None = None
    std_error: Positive | None = None
    confidence: Confidence | None = None
    position: Annotated[
        Literal["centred", "average", "worst"],
        BeforeValidator(one_of("centred", "average", "worst")),
    ] = SPACING_POSITION
    zone: Name | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self._one_of(*RULES, required=False)
        self._one_of(*_PRODUCTION, required=False)
        self._only_with(["annual_tonnes"], "density")
        if self.relative_margin is not None and self.relative_margin > 1:
            raise InputError(
                f"relative_margin = {self.relative_margin:g}: give a fraction of the mean up to 1, "
                "such as 0.15 for 15 %."
            )
        return self
