"""The `[target]` table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, cast, get_args

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._model.interval import DEFAULT_CONFIDENCE
from .._model.power import DEFAULT_POWER, DEFAULT_SIDES
from .._model.records import TargetKind
from .base_table import ScenarioTable
from .values import (
    Confidence,
    Count,
    Finite,
    Positive,
    number_from,
    one_of,
    whole_from,
)

TARGET_KINDS = get_args(TargetKind)


class TargetTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "se": "std_error", "sd": "std_error", "n": "count", "samples": "count", "holes": "count",
    }  # fmt: skip

    variance: Positive | None = None
    std_error: Positive | None = None
    margin: Positive | None = None
    relative_margin: Positive | None = None
    detect: Positive | None = None
    count: Count | None = None
    budget: Positive | None = None
    confidence: Confidence = DEFAULT_CONFIDENCE
    mean: Finite | None = None
    of: Annotated[Literal["mean", "map"], BeforeValidator(one_of("mean", "map"))] | None = None
    power: Confidence | None = None
    sides: Annotated[int, BeforeValidator(whole_from(1, 2))] | None = None
    correlation: Annotated[float, number_from(0, 1)] | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if not isinstance(value, Mapping) or value.get("detect") is None:
            return value
        given = {key: entry for key, entry in value.items() if entry is not None}
        return {"power": DEFAULT_POWER, "sides": DEFAULT_SIDES} | given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.of is not None and not self._given(*TARGET_KINDS):
            raise InputError(
                f'of = "{self.of}" goes with a target, such as std_error = 0.5. If only the zones '
                "have targets, move of into each of those."
            )
        self._only_with(["detect"], "power", "sides", "correlation")
        self._one_of(*TARGET_KINDS)
        for key in self._given("power", "confidence") if self.detect else ():
            if not 0.5 + 1e-9 * (key == "confidence") <= (level := getattr(self, key)) <= 0.9999:
                raise InputError(
                    f"{key} = {level:g} does not suit detect: give a chance above 0.5 and up to "
                    "0.9999. The usual are power = 0.8 and confidence = 0.95."
                )
        if self.mean == 0 and self.relative_margin is not None:
            raise InputError("mean = 0 makes any relative margin zero: give a margin instead.")
        if self.relative_margin is not None and self.relative_margin > 1:
            raise InputError(
                f"relative_margin = {self.relative_margin:g}: give a fraction of the mean up to 1, "
                "such as 0.15 for 15 %."
            )
        return self

    @property
    def kind(self) -> TargetKind:
        return cast(TargetKind, self._given(*TARGET_KINDS)[0])
