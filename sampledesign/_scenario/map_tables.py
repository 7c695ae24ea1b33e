"""The tables about local precision: `[map]`, `[trend]` and `[spacing]`."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._files.limits import MAX_COORDINATE
from .._model.defaults import SPACING_POSITION
from .._model.map import UNCLASSED, Statistic
from .base_table import ScenarioTable
from .samples_table import OF_A_FILE, FileTable, SamplesTable
from .site_tables import Density
from .values import (
    BadValueError,
    Block,
    Cell,
    Confidence,
    FileName,
    Finite,
    Name,
    Positive,
    RelativeMargin,
    file_name,
    finite,
    is_list,
    not_negative,
    one_of,
    positive,
    whole_from,
)

MOST_DEGREE, _MOST_COVARIATES, _MOST_CLASSES = 3, 30, 6
RULES = ("relative_margin", "margin", "std_error")
_PRODUCTION = ("annual_tonnes", "annual_area")
_GRIDS = ("square", "triangular", "aligned")
_SHORTEST = 1e-9  # below any real length, in any unit
_MOST_SPACINGS, _MOST_BLOCKS, _MOST_NEIGHBOURS = 100, 20, 500  # they bound a study's time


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


class TrendTable(FileTable):
    other_names: ClassVar[Mapping[str, str]] = {"order": "degree", "drift": "covariates"}

    degree: Annotated[int, whole_from(0, MOST_DEGREE)] = 0
    covariates: Annotated[tuple[str, ...] | dict[str, str], BeforeValidator(_covariates)] = ()
    file: FileName | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        self._only_with(["file"], "where", *OF_A_FILE)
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
    patterns: Annotated[tuple[str, ...], _list_of(partial(one_of, choices=_GRIDS), 10)] | None = (
        None
    )
    azimuth: Finite = 0.0
    neighbours: Annotated[int, whole_from(1, _MOST_NEIGHBOURS)] | None = None
    mean: Positive | None = None
    relative_margin: RelativeMargin | None = None
    margin: Positive | None = None
    std_error: Positive | None = None
    confidence: Confidence | None = None
    position: Literal["centred", "average", "worst"] = SPACING_POSITION
    zone: Name | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self._one_of(*RULES, required=False)
        self._one_of(*_PRODUCTION, required=False)
        self._only_with(["annual_tonnes"], "density")
        return self
