"""The `[domain]` and `[[zones]]` tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, model_validator

from .._errors import InputError
from .._files.limits import MAX_SAMPLES, MAX_ZONES
from .._model.records import WeightBy
from .base_table import ScenarioTable
from .geometry_tables import BodyTable, with_copied_shapes
from .target_table import TargetTable
from .values import (
    BadValueError,
    Cell,
    Count,
    FileName,
    Name,
    NotNegative,
    Positive,
    is_list,
    one_of,
    whole_from,
)
from .variogram_table import VariogramTable

_DENSEST, _DENSEST_POUNDS = 23.0, 500.0  # t/m³ of osmium, and lb/ft³ of any ore
_POUNDS_PER_CUBIC_FOOT = 0.016018  # in t/m³


class SamplingTable(ScenarioTable):
    pattern: (
        Annotated[
            Literal["grid", "stratified", "random"],
            BeforeValidator(one_of("grid", "stratified", "random")),
        ]
        | None
    ) = None
    cell: Cell | None = None
    count: Count | None = None
    variance: Positive | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._one_of("pattern", "variance")
        self._only_with(["pattern"], "cell", "count")
        if self.pattern == "stratified":
            self._one_of("count", "cell")
        elif self.pattern is not None:
            needed, example = ("cell", "[10, 10]") if self.pattern == "grid" else ("count", "30")
            if self._given("cell", "count") != [needed]:
                raise InputError(
                    f'pattern = "{self.pattern}" takes {needed} alone, as in {needed} = {example}.'
                )
        return self


def _density(value: float) -> float:
    if value > _DENSEST:
        raise BadValueError(
            f"give it in t/m³, the same as g/cm³. That is {value / 1000:g} if this is in kg/m³"
            + (
                f", or {value * _POUNDS_PER_CUBIC_FOOT:.3g} if in lb/ft³."
                if value < _DENSEST_POUNDS
                else "."
            )
        )
    return value


Density = Annotated[Positive, AfterValidator(_density)]


def _split(value: Any) -> int | tuple[int, int]:
    check = whole_from(1, MAX_ZONES)
    if not is_list(value):
        return check(value)
    if len(value) != 2 or check(value[0]) * check(value[1]) > MAX_ZONES:
        raise BadValueError(f"give [columns, rows] or one number, for up to {MAX_ZONES:,} zones.")
    return check(value[0]), check(value[1])


class DomainTable(BodyTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "epsg": "crs", "path": "file", "wkt": "polygon", "wireframe": "solid", "mesh": "solid",
        "block_model": "blocks", "composite_length": "core_length",
    }  # fmt: skip

    file_keys: ClassVar[tuple[str, ...]] = ("file", "cells", "solid", "blocks")

    cells: FileName | None = None
    """A table of a regular grid's centres, or a raster."""
    hull: NotNegative | None = None
    zones_by: Name | None = None
    split: Annotated[int | tuple[int, int], BeforeValidator(_split)] | None = None
    length_unit: Name | None = None
    thickness: Positive | None = None
    core_length: Positive | None = None
    density: Density | None = None
    weight_by: Annotated[WeightBy, BeforeValidator(one_of(*get_args(WeightBy)))] | None = None
    sampling: SamplingTable | None = None

    @model_validator(mode="after")
    def _one_domain(self) -> Self:
        self._one_of(
            "file", "polygon", "rectangle", "hull", "cells", "solid", "blocks", required=False
        )
        self._one_of("zones_by", "split", required=False)
        if not self.has_features:
            self._only_with(self.file_keys, "zones_by")
        if not self.has_body:
            self._only_with(["file", "polygon", "rectangle", "hull", "cells"], "split")
        return self


class ZoneTable(BodyTable):
    other_names: ClassVar[Mapping[str, str]] = {"per_sample": "cost", "wkt": "polygon"}

    name: Name
    variogram: VariogramTable | None = None
    thickness: Positive | None = None
    core_length: Positive | None = None
    density: Density | None = None
    cost: Positive | None = None
    min_count: Annotated[int, BeforeValidator(whole_from(0, MAX_SAMPLES))] | None = None
    target: TargetTable | None = None
    sampling: SamplingTable | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        return with_copied_shapes(value)  # A zone needs a name, so a bare outline will not do.
