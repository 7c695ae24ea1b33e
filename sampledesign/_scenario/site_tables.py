"""The tables that give ground: `[domain]`, `[[zones]]` and exclusions."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from .._errors import InputError
from .._files.geo_interface import geojson_text, has_geo_interface
from .._files.layer import Rings, is_wkt
from .._files.limits import MAX_DENSITY, MAX_SAMPLES, MAX_ZONES
from .._model.records import WeightBy
from .base_table import ScenarioTable
from .samples_table import OF_A_FILE, FileTable
from .target_table import TargetTable
from .values import (
    BadValueError,
    BlockSize,
    Cell,
    Column,
    Count,
    FileName,
    Finite,
    Flag,
    Name,
    NotNegative,
    Positive,
    Rectangle,
    Shape,
    is_geometry,
    is_list,
    whole,
    whole_from,
)
from .variogram_table import VariogramTable

_DENSEST_POUNDS = 500.0  # lb/ft³ of any ore
_POUNDS_PER_CUBIC_FOOT = 0.016018  # in t/m³


class OutlineTable(FileTable):
    """The keys that give a piece of ground."""

    file_keys: ClassVar[tuple[str, ...]] = ("file",)
    """The keys that name a file."""
    layer_keys: ClassVar[tuple[str, ...]] = ("file",)

    file: FileName | None = None
    layer: Name | None = None
    polygon: Shape = None
    rectangle: Rectangle | None = None
    rings: Rings | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return {"polygon" if isinstance(value, str) and is_wkt(value) else "file": value}
        if is_geometry(value) or (is_list(value) and len(value) and is_list(value[0])):
            return {"polygon": value}
        return with_copied_shapes({"polygon": value} if has_geo_interface(value) else value)

    @model_validator(mode="after")
    def _one_outline(self) -> Self:
        self._one_of("file", "polygon", "rectangle", required=False)
        self._only_with(self.layer_keys, "layer")
        self._only_with(self.file_keys, *OF_A_FILE)
        self._only_with(["file", "polygon"], "rings")
        if not self.has_features:
            self._only_with(self.file_keys, "where")
        return self

    @property
    def has_features(self) -> bool:
        """Whether the polygon is GeoJSON text, which can hold attributes as a file does."""
        return isinstance(self.polygon, str) and self.polygon.lstrip().startswith("{")

    @property
    def has_outline(self) -> bool:
        return bool(self._given(*self.file_keys, "polygon", "rectangle"))


class BodyTable(OutlineTable):
    """The keys that give a piece of ground, or an orebody."""

    file_keys: ClassVar[tuple[str, ...]] = ("file", "solid", "blocks")
    layer_keys: ClassVar[tuple[str, ...]] = ("file", "solid")

    solid: FileName | None = None
    blocks: FileName | None = None
    z: Column | None = None
    block_size: BlockSize | None = None
    rotation: Finite | None = None
    exact: Flag | None = None

    @model_validator(mode="after")
    def _one_body(self) -> Self:
        self._one_of(*self.file_keys, "polygon", "rectangle", required=False)
        self._only_with(["blocks"], "z", "block_size", "rotation")
        self._only_with(["solid"], "exact")
        if self.solid is not None:
            self._only_with(["blocks"], *OF_A_FILE)
        return self

    @property
    def has_body(self) -> bool:
        return bool(self._given("solid", "blocks"))


def with_copied_shapes(table: Any) -> Any:
    """The table with another library's object as GeoJSON text, and its system as `crs`."""
    shapes = table.get("polygon") if isinstance(table, Mapping) else None
    if is_geometry(shapes) or not has_geo_interface(shapes):
        return table
    zones_by, where = table.get("zones_by"), table.get("where")
    names = [
        *([] if zones_by is None else [zones_by]),
        *(where if isinstance(where, Mapping) else []),
    ]
    try:
        text = geojson_text(shapes, [str(name) for name in names])
    except (AttributeError, TypeError, ValueError, RecursionError):
        raise BadValueError("give an object whose __geo_interface__ holds GeoJSON.") from None
    crs = table.get("crs")
    return {**table, "polygon": text, "crs": getattr(shapes, "crs", None) if crs is None else crs}


class ExclusionTable(OutlineTable):
    buffer: Positive | None = None
    """A distance to keep from the shapes, which may then be lines or points."""

    @model_validator(mode="after")
    def _needs_outline(self) -> Self:
        self._one_of("file", "polygon", "rectangle")
        return self


class SamplingTable(ScenarioTable):
    pattern: Literal["grid", "stratified", "random"] | None = None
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
    if value > MAX_DENSITY:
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
    if not is_list(value):
        return whole(value, 1, MAX_ZONES)
    sides = [whole(side, 1, MAX_ZONES) for side in value]
    if len(sides) != 2 or sides[0] * sides[1] > MAX_ZONES:
        raise BadValueError(f"give [columns, rows] or one number, for up to {MAX_ZONES:,} zones.")
    return sides[0], sides[1]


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
    weight_by: WeightBy | None = None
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
    min_count: Annotated[int, whole_from(0, MAX_SAMPLES)] | None = None
    target: TargetTable | None = None
    sampling: SamplingTable | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        return with_copied_shapes(value)  # A zone needs a name, so a bare outline will not do.
