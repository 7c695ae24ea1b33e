"""The tables of a scenario that say where things are: outlines and exclusions."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from .._files.geo_interface import geojson_text, has_geo_interface
from .._files.layer import Rings, is_wkt
from .file_table import OF_A_FILE, FileTable
from .values import (
    BadValueError,
    BlockSize,
    Column,
    FileName,
    Finite,
    Flag,
    Name,
    Positive,
    Rectangle,
    Shape,
    is_geometry,
    is_list,
    one_of,
)


class OutlineTable(FileTable):
    """The keys that give a piece of ground."""

    file_keys: ClassVar[tuple[str, ...]] = ("file",)
    """The keys that name a file."""
    layer_keys: ClassVar[tuple[str, ...]] = ("file",)

    file: FileName | None = None
    layer: Name | None = None
    polygon: Shape = None
    rectangle: Rectangle | None = None
    rings: Annotated[Rings, BeforeValidator(one_of("outer", "holes"))] | None = None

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
