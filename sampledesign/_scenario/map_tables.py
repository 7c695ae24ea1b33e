"""The tables of a scenario about local precision and trends."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._model.map import UNCLASSED, Statistic
from .base_table import ScenarioTable
from .samples_table import SamplesTable
from .values import (
    BadValueError,
    Block,
    Cell,
    Column,
    Crs,
    DecimalMark,
    FileName,
    Positive,
    file_name,
    finite,
    is_list,
    whole_from,
)

MOST_DEGREE, _MOST_COVARIATES, _MOST_CLASSES = 3, 30, 6


def _statistic(value: object) -> Statistic:
    word = value.strip().lower() if isinstance(value, str) else None
    if word in ("mean", "max", "maximum"):
        return "mean" if word == "mean" else "max"
    if word and (percentile := re.fullmatch(r"p(\d\d)", word)):
        value = int(percentile[1]) / 100
    if isinstance(value, str) or not 0 < finite(value) <= 1:
        raise BadValueError('give "mean", "max", or a quantile between 0 and 1, such as 0.9.')
    return "max" if value == 1 else finite(value)


def _classes(value: Any) -> dict[str, float]:
    example = "as in { measured = 0.10, indicated = 0.20 }"
    if not isinstance(value, Mapping) or not 0 < len(value) <= _MOST_CLASSES:
        raise BadValueError(
            f"give up to {_MOST_CLASSES} names with a relative margin each, {example}."
        )
    margins = {str(name).strip(): finite(margin) for name, margin in value.items()}
    if not all(0 < margin <= 1 for margin in margins.values()):
        raise BadValueError(f"give each margin as a fraction of the mean up to 1, {example}.")
    if len(set(margins.values())) < len(value) or {"", UNCLASSED} & margins.keys():
        raise BadValueError(f'give each class its own margin, and a name other than "{UNCLASSED}".')
    return dict(sorted(margins.items(), key=lambda item: item[1]))


class MapTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "file": "nodes", "grid": "nodes", "resolution": "cell", "quantile": "statistic",
    }  # fmt: skip

    nodes: SamplesTable | None = None
    cell: Cell | None = None
    block: Block | None = None
    statistic: Annotated[Statistic, BeforeValidator(_statistic)] = "mean"
    classes: Annotated[dict[str, float], BeforeValidator(_classes)] | None = None
    mean: Positive | None = None

    @model_validator(mode="after")
    def _one_kind_of_nodes(self) -> Self:
        self._only_with(["classes"], "mean")
        self._one_of("nodes", "cell", required=False)
        return self


def _covariates(value: Any) -> tuple[str, ...] | dict[str, str]:
    if isinstance(value, Mapping):
        found: Any = {str(name): file_name(file) for name, file in value.items()}
    elif isinstance(value, str) or (is_list(value) and all(isinstance(v, str) for v in value)):
        found = tuple([value] if isinstance(value, str) else value)
    else:
        raise BadValueError('give columns, as in ["dem"], or rasters, as in { dem = "dem.tif" }.')
    if len(found) > _MOST_COVARIATES or len(set(found)) < len(found):
        raise BadValueError(f"name up to {_MOST_COVARIATES} covariates, each of them once.")
    return found  # type: ignore[no-any-return]


class TrendTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {"order": "degree", "drift": "covariates"}

    degree: Annotated[int, BeforeValidator(whole_from(0, MOST_DEGREE))] = 0
    covariates: Annotated[tuple[str, ...] | dict[str, str], BeforeValidator(_covariates)] = ()
    file: FileName | None = None
    x: Column | None = None
    y: Column | None = None
    sheet: Column | None = None
    decimal: DecimalMark | None = None
    crs: Crs | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        self._only_with(["file"], "x", "y", "sheet", "decimal")
        if not self.model_fields_set & {"degree", "covariates"}:
            raise InputError('give a degree, as in degree = 1, or covariates, as in ["dem"].')
        if self.file is not None and (isinstance(self.covariates, dict) or not self.covariates):
            raise InputError(
                'file holds the columns that covariates lists, as in ["dem"]: list them, or '
                "remove file."
            )
        return self

    @property
    def is_constant(self) -> bool:
        return not (self.degree or self.covariates)
