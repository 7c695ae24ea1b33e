"""The `[drillholes]` table."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .._errors import InputError
from .base_table import ScenarioTable
from .file_table import Names, Roles
from .values import (
    BadValueError,
    Column,
    Crs,
    DecimalMark,
    FileName,
    MissingCodes,
    Text,
    Where,
    finite,
    is_list,
    number_from,
    table_rows,
)


def _straight_down(value: object) -> float:
    if isinstance(value, str) or finite(value) not in (-90, 90, 0, 180):
        raise BadValueError(
            "give what the tables have as the dip of a hole that goes straight down: -90, 90, 0 "
            "or 180."
        )
    return finite(value)


def _unassayed(value: object) -> object:
    if isinstance(value, str) and value != "missing":
        raise BadValueError(
            'give "missing" if such core is like the rest, or its grade, such as 0 if it is barren.'
        )
    return value if isinstance(value, str) else finite(value)


StraightDown = Annotated[float, BeforeValidator(_straight_down)]


class HoleFileTable(ScenarioTable):
    """One table of the database. A path or a data frame stands for the whole."""

    file: FileName | None = None
    rows: Annotated[Any, BeforeValidator(table_rows)] = Field(default=None, repr=False)
    """The headings and then the cells, as text, so that a result can record them."""
    sheet: Column | None = None
    where: Where | None = None
    id: Column | None = None
    columns: Roles | None = None
    ignore: Names | None = None
    keep: Names | None = None

    other_names: ClassVar[Mapping[str, str]] = {
        "hole": "id", "from": "depth_from", "to": "depth_to", "at": "depth", "elevation": "z",
    }  # fmt: skip

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return {"file": value}
        return {"rows": value} if hasattr(value, "iloc") or is_list(value) else value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._one_of("file", "rows", required=False)
        return self


class CollarTable(HoleFileTable):
    x: Column | None = None
    y: Column | None = None
    z: Column | None = None
    azimuth: Column | None = None
    dip: Column | None = None
    length: Column | None = None
    straight_down: StraightDown | None = None


class SurveyTable(HoleFileTable):
    depth: Column | None = None
    azimuth: Column | None = None
    dip: Column | None = None
    straight_down: StraightDown | None = None


class AssayTable(HoleFileTable):
    depth_from: Column | None = None
    depth_to: Column | None = None

    @model_validator(mode="after")
    def _both_ends(self) -> Self:
        self._only_with(["depth_from"], "depth_to")
        return self


class DrillholesTable(ScenarioTable):
    file: FileName | None = None
    """A workbook with a sheet for each table."""
    collar: CollarTable | None = None
    survey: SurveyTable | None = None
    assay: AssayTable | None = None
    planned: CollarTable | None = None
    value: Column | None = None
    straight_down: StraightDown | None = None
    declination: Annotated[float, number_from(-180, 180)] | None = None
    ignore: Names | None = None
    keep: Names | None = None
    depth_scale: Annotated[float, number_from(1e-4, 1e4)] | None = None
    crs: Crs | None = None
    decimal: DecimalMark | None = None
    encoding: Text | None = None
    missing: MissingCodes | None = None
    below_limit: Annotated[float, number_from(0, 1)] | None = None
    unassayed: Annotated[float | Literal["missing"], BeforeValidator(_unassayed)] | None = None

    other_names: ClassVar[Mapping[str, str]] = {"workbook": "file", "dip_sign": "straight_down"}

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return {"file": value}
        crs = getattr(value.get("collar"), "crs", None) if isinstance(value, dict) else None
        return {"crs": crs, **value} if hasattr(crs, "to_wkt") else value

    @model_validator(mode="after")
    def _tables_can_be_found(self) -> Self:
        if not self._given("file", "collar", "planned"):
            raise InputError(
                'give collar = "collar.csv", the table of where the holes start; or file, a '
                "workbook with a sheet for each table."
            )
        for key in self._given("survey", "assay") if not self._given("file", "collar") else ():
            raise InputError(f"{key} needs collar, the table of where the holes start: add it.")
        self._only_with(["assay", "file"], "value", "below_limit", "unassayed")
        for key in self._given("collar", "survey", "assay", "planned"):
            if not (self.file or getattr(self, key)._given("file", "rows")):
                raise InputError(f'{key} needs its file, as in {key} = {{ file = "{key}.csv" }}.')
        return self
