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
    BadValueError,
    Confidence,
    Count,
    Finite,
    Positive,
    RelativeMargin,
    finite,
    is_list,
    number_from,
    positive,
    whole_from,
)

TARGET_KINDS = get_args(TargetKind)
HOT_SPOT_KINDS = ("probability", "count", "budget")
_DEFAULT_PROBABILITY, _PROBABILITIES = 0.95, (0.01, 0.9999)
_MOST_ELONGATED = 20


def _probability(value: Any) -> float:
    low, high = _PROBABILITIES
    if not low <= finite(value) <= high:
        raise BadValueError(f"give a fraction from {low} to {high}, such as 0.95 for 95 %.")
    return finite(value)


def _semi_axes(value: Any) -> tuple[float, float]:
    axes = value if is_list(value) else [value]
    if len(axes) not in (1, 2):
        raise BadValueError("give one radius, or the two semi-axes of an ellipse, as in [20, 10].")
    first, second = positive(axes[0]), positive(axes[-1])
    if max(first, second) > _MOST_ELONGATED * min(first, second):
        raise BadValueError(
            f"one semi-axis may be at most {_MOST_ELONGATED} times the other. Both are lengths."
        )
    return first, second


class TargetTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "se": "std_error", "sd": "std_error", "n": "count", "samples": "count", "holes": "count",
        "hotspot": "hot_spot", "radius": "hot_spot", "hit_probability": "probability",
    }  # fmt: skip

    variance: Positive | None = None
    std_error: Positive | None = None
    margin: Positive | None = None
    relative_margin: RelativeMargin | None = None
    detect: Positive | None = None
    probability: Annotated[float, BeforeValidator(_probability)] | None = None
    count: Count | None = None
    budget: Positive | None = None
    confidence: Confidence = DEFAULT_CONFIDENCE
    mean: Finite | None = None
    of: Literal["mean", "map"] | None = None
    power: Confidence | None = None
    sides: Annotated[int, whole_from(1, 2)] | None = None
    correlation: Annotated[float, number_from(0, 1)] | None = None
    hot_spot: Annotated[tuple[float, float], BeforeValidator(_semi_axes)] | None = None
    azimuth: Finite | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        given = {key: entry for key, entry in value.items() if entry is not None}
        if "hot_spot" in given and given.keys().isdisjoint(TARGET_KINDS):
            return {"probability": _DEFAULT_PROBABILITY} | given
        if "detect" not in given:
            return value
        return {"power": DEFAULT_POWER, "sides": DEFAULT_SIDES} | given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.of is not None and not self._given(*TARGET_KINDS):
            raise InputError(
                f'of = "{self.of}" goes with a target, such as std_error = 0.5. If only the zones '
                "have targets, move of into each of those."
            )
        self._only_with(["detect"], "power", "sides", "correlation")
        self._only_with(["hot_spot"], "azimuth")
        self._one_of(*TARGET_KINDS)
        if self.hot_spot or self.probability:
            self._check_for_a_hot_spot()
        for key in self._given("power", "confidence") if self.detect else ():
            if not 0.5 + 1e-9 * (key == "confidence") <= (level := getattr(self, key)) <= 0.9999:
                raise InputError(
                    f"{key} = {level:g} does not suit detect: give a chance above 0.5 and up to "
                    "0.9999. The usual are power = 0.8 and confidence = 0.95."
                )
        if self.mean == 0 and self.relative_margin is not None:
            raise InputError("mean = 0 makes any relative margin zero: give a margin instead.")
        return self

    def _check_for_a_hot_spot(self) -> None:
        others = self._given(*(kind for kind in TARGET_KINDS if kind not in HOT_SPOT_KINDS))
        others += self._given("of", "mean") + ["confidence"] * (
            self.confidence != DEFAULT_CONFIDENCE
        )
        if others:
            raise InputError(
                f"{others[0]} is for an estimate, and does not apply to a hot spot. The chance of "
                "hitting one is called probability; or give a count or a budget."
            )

    @property
    def kind(self) -> TargetKind:
        return cast(TargetKind, self._given(*TARGET_KINDS)[0])
