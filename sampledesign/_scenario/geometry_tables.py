"""The tables of a scenario that say where things are: outlines, exclusions and samples."""

import math
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._files.geo_interface import geojson_text, has_geo_interface
from .._files.layer import is_wkt
from .._files.table import Table, cell_text, table_from_frame
from . import values
from .base_table import ScenarioTable
from .values import (
    BadValueError,
    Column,
    Crs,
    FileName,
    MissingCodes,
    Name,
    Positive,
    Rectangle,
    Shape,
    Text,
    is_geometry,
    is_list,
)

DecimalMark = Annotated[Literal[".", ","], BeforeValidator(values.one_of(".", ","))]


class OutlineTable(ScenarioTable):
    """The keys that give a piece of ground."""

    file: FileName | None = None
    layer: Name | None = None
    x: Column | None = None
    y: Column | None = None
    sheet: Column | None = None
    decimal: DecimalMark | None = None
    polygon: Shape = None
    rectangle: Rectangle | None = None
    crs: Crs | None = None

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
        self._only_with(["file"], "layer", "x", "y", "sheet", "decimal")
        return self

    @property
    def has_features(self) -> bool:
        """Whether the polygon is GeoJSON text, which can hold attributes as a file does."""
        return isinstance(self.polygon, str) and self.polygon.lstrip().startswith("{")

    @property
    def has_outline(self) -> bool:
        return bool(self._given("file", "polygon", "rectangle"))


def with_copied_shapes(table: Any) -> Any:
    """The table with another library's object as GeoJSON text, and its system as `crs`."""
    shapes = table.get("polygon") if isinstance(table, Mapping) else None
    if is_geometry(shapes) or not has_geo_interface(shapes):
        return table
    zones_by = table.get("zones_by")
    try:
        text = geojson_text(shapes, None if zones_by is None else str(zones_by).strip())
    except (AttributeError, TypeError, ValueError):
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


def _points(value: Any) -> Any:
    if isinstance(value, Table):
        return value
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        return table_from_frame(value)
    if is_geometry(value):
        value = list(getattr(value, "geoms", [value]))
    elif hasattr(value, "iloc"):
        value = list(value)
    return values.positions(value)


def _ids(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        raise BadValueError("give a list with a name for each point.")
    return tuple(map(cell_text, value))


def _measurements(value: Any) -> tuple[float | None, ...]:
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        raise BadValueError("give a list with a number for each point, or name a column as value.")
    absent = (
        entry is None or entry == "" or (isinstance(entry, float) and math.isnan(entry))
        for entry in value
    )
    return tuple(None if gap else values.finite(v) for gap, v in zip(absent, value, strict=True))


class SamplesTable(ScenarioTable):
    file: FileName | None = None
    points: Annotated[Any, BeforeValidator(_points)] = None
    """Positions, or the copy of a data frame."""
    ids: Annotated[tuple[str, ...], BeforeValidator(_ids)] | None = None
    values: Annotated[tuple[float | None, ...], BeforeValidator(_measurements)] | None = None
    x: Column | None = None
    y: Column | None = None
    id: Column | None = None
    value: Column | None = None
    sheet: Column | None = None
    layer: Name | None = None
    crs: Crs | None = None
    decimal: DecimalMark | None = None
    encoding: Text | None = None
    missing: MissingCodes | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return {"file": value}
        if is_list(value) or is_geometry(value) or hasattr(value, "iloc"):
            value = {"points": value}
        if isinstance(value, dict) and hasattr(value.get("points"), "iloc"):
            crs = getattr(value["points"], "crs", None)  # A GeoDataFrame knows its system.
            if hasattr(crs, "to_wkt"):
                return {"crs": crs, **value}
        return value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._one_of("file", "points")
        self._only_with(["file"], "sheet", "layer", "decimal", "encoding")
        if not isinstance(self.points, tuple):
            for key in self._given("ids", "values"):
                raise InputError(f"{key} goes with a list of points: name a column as {key[:-1]}.")
            return self
        self._only_with(["file"], "x", "y", "id", "value", "missing")
        for key in self._given("ids", "values"):
            if len(getattr(self, key)) != len(self.points):
                raise InputError(
                    f"{key} has {len(getattr(self, key))} entries for {len(self.points)} points: "
                    "give one for each."
                )
        return self
