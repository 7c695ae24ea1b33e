"""The `[cost]` and `[search]` tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._model.search import SURVEY_KEYS
from .base_table import ScenarioTable
from .samples_table import SamplesTable
from .site_tables import ExclusionTable
from .values import (
    BadValueError,
    Count,
    Flag,
    NotNegative,
    Positive,
    Text,
    is_list,
    number_from,
    one_of,
    whole,
    whole_from,
)

DEFAULT_PATTERNS = ("square", "triangular", "aligned", "stratified", "free")
PATTERNS = (*DEFAULT_PATTERNS, "random")
_MOST_DRAWS, _MOST_RESERVES = 10_000, 100  # in one stratum


class CostTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "per_hole": "per_sample", "per_metre": "per_length", "per_meter": "per_length",
    }  # fmt: skip

    per_sample: NotNegative | None = None
    """1 by default, or 0 when there is a cost per length or per assay."""
    per_length: NotNegative = 0.0
    per_assay: NotNegative | None = None
    fixed: NotNegative = 0.0
    currency: Text = ""

    @model_validator(mode="after")
    def _not_free(self) -> Self:
        if self.per_sample == 0 and not self.per_length and not self.per_assay:
            raise InputError("per_sample = 0 makes every design free: give a number above zero.")
        return self

    @property
    def sample_cost(self) -> float:
        priced = self.per_length or self.per_assay
        return float(not priced) if self.per_sample is None else self.per_sample


class UncertaintyTable(ScenarioTable):
    range: Annotated[float, number_from(0, 0.9)] = 0.25
    nugget: Annotated[float, number_from(0, 1)] = 0.25
    azimuth: Annotated[float, number_from(0, 90)] = 15.0


def _patterns(value: Any) -> tuple[str, ...]:
    names = value if is_list(value) else [value]
    if not len(names):
        raise BadValueError("name at least one pattern, or leave the key out for the usual five.")
    return tuple(dict.fromkeys(one_of(name, PATTERNS) for name in names))


def _exclusions(value: Any) -> Any:
    """One outline, even a bare list of vertices, stands for a list of one."""
    if not is_list(value):
        return [value]
    is_ring = len(value) and is_list(value[0]) and len(value[0]) and not is_list(value[0][0])
    return [value] if is_ring else list(value)


def _composites(value: Any) -> int | str:
    if isinstance(value, str) and value.strip().lower() == "best":
        return "best"
    try:
        return whole(value, 2, _MOST_DRAWS)
    except BadValueError:
        raise BadValueError(
            f'give "best", or a whole number from 2 to {_MOST_DRAWS:,}: one composite cannot tell '
            "its own error."
        ) from None


class SearchTable(ScenarioTable):
    patterns: Annotated[tuple[str, ...], BeforeValidator(_patterns)] = DEFAULT_PATTERNS
    estimator: Literal["kriging", "mean", "polygonal"] = "kriging"
    method: Literal["exact", "elementary"] = "exact"
    borders: Literal["hard", "soft"] = "hard"
    seed: Annotated[int, whole_from(0, 2**63 - 1)] = 0
    spacing_step: Positive | None = None
    min_distance: NotNegative = 0.0
    edge_margin: NotNegative = 0.0
    max_count: Count = 20_000
    robust: Flag = False
    effort: Annotated[float, number_from(0.01, 1000)] = 1.0
    uncertainty: UncertaintyTable = UncertaintyTable.model_construct()
    exclude: Annotated[tuple[ExclusionTable, ...], BeforeValidator(_exclusions)] = ()
    candidates: SamplesTable | None = None
    per_stratum: Annotated[int, whole_from(1, _MOST_DRAWS)] | None = None
    composites: Annotated[int | Literal["best"] | None, BeforeValidator(_composites)] = None
    reserves: Annotated[int, whole_from(0, _MOST_RESERVES)] | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        audited = isinstance(value, Mapping) and any(value.get(k) is not None for k in SURVEY_KEYS)
        if audited and value.get("patterns") is None:
            return {**value, "patterns": ("stratified",)}
        return value

    @model_validator(mode="after")
    def _one_survey(self) -> Self:
        self._one_of("per_stratum", "composites", required=False)
        if self.candidates is not None and (keys := self._given(*SURVEY_KEYS)):
            raise InputError(
                f"{keys[0]} is for a probability sample, and candidates would give the rest of the "
                "ground no chance: remove candidates, and exclude what cannot be reached."
            )
        return self

    @model_validator(mode="after")
    def _soft_borders_apply(self) -> Self:
        if self.borders == "soft" and self.estimator != "kriging":
            raise InputError(
                f'borders = "soft" shares samples by kriging, which estimator = "{self.estimator}" '
                'cannot do: set estimator = "kriging", or borders = "hard".'
            )
        if self.borders == "soft" and self.method != "exact":
            raise InputError(
                f'borders = "soft" shares samples between zones, and method = "{self.method}" '
                'takes each zone alone: set method = "exact", or borders = "hard".'
            )
        return self
