"""The keys that say how any file is read, and the `[samples]` table."""

import math
import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._files.roles import NAMED_BY_CELLS, ROLES
from .._files.table import Table, cell_text, table_from_frame
from .._messages import suggestion
from . import values
from .base_table import ScenarioTable
from .values import (
    BadValueError,
    Column,
    Crs,
    DecimalMark,
    FileName,
    MissingCodes,
    Name,
    Text,
    Where,
    is_geometry,
    is_list,
    number_from,
)


def roles(value: Any) -> Any:
    if not isinstance(value, Mapping):
        raise BadValueError('give a role and its column, as in { qualifier = "Flag" }.')
    known = [*ROLES, *NAMED_BY_CELLS]
    for role in (role for role in value if role not in known):
        raise BadValueError(f"{role} is not a role of a column.{suggestion(str(role), known)}")
    return value


def names(value: Any) -> tuple[str, ...]:
    return tuple(map(cell_text, value if is_list(value) else [value]))


Names = Annotated[tuple[str, ...], BeforeValidator(names)]
Roles = Annotated[dict[str, Column], BeforeValidator(roles)]
OF_A_FILE = ("x", "y", "sheet", "decimal", "encoding", "columns", "ignore")


class FileTable(ScenarioTable):
    x: Column | None = None
    y: Column | None = None
    sheet: Column | None = None
    decimal: DecimalMark | None = None
    encoding: Text | None = None
    crs: Crs | None = None
    where: Where | None = None
    columns: Roles | None = None
    ignore: Names | None = None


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


class SamplesTable(FileTable):
    file: FileName | None = None
    points: Annotated[Any, BeforeValidator(_points)] = None
    """Positions, or the copy of a data frame."""
    ids: Annotated[tuple[str, ...], BeforeValidator(_ids)] | None = None
    values: Annotated[tuple[float | None, ...], BeforeValidator(_measurements)] | None = None
    id: Column | None = None
    value: Column | None = None
    layer: Name | None = None
    missing: MissingCodes | None = None
    below_limit: Annotated[float, number_from(0, 1)] | None = None
    keep: Names | None = None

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
        self._only_with(["file"], "x", "y", "id", "value", "missing", "below_limit", "where")
        self._only_with(["file"], "columns", "ignore", "keep")
        for key in self._given("ids", "values"):
            if len(getattr(self, key)) != len(self.points):
                raise InputError(
                    f"{key} has {len(getattr(self, key))} entries for {len(self.points)} points: "
                    "give one for each."
                )
        return self
