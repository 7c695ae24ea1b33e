"""The tables of the holes in hand, `[drillholes]`, and of how to drill more, `[drilling]`."""

import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .._errors import InputError
from .._files.limits import MAX_COORDINATE
from .base_table import ScenarioTable
from .samples_table import FileTable, Names, Roles
from .values import (
    BadValueError,
    Column,
    Crs,
    DecimalMark,
    FileName,
    Finite,
    MissingCodes,
    Name,
    NotNegative,
    Positive,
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


def _points(value: Any) -> tuple[tuple[float, ...], ...]:
    remedy = "give a list of [x, y, z], as in [[100, 250, 412], [180, 260, 405]]."
    if not is_list(value) or not len(value):
        raise BadValueError(remedy)
    if not all(is_list(row) and len(row) in (2, 3) for row in value):
        raise BadValueError(remedy)
    points = tuple(tuple(map(finite, row)) for row in value)
    if max(abs(number) for point in points for number in point) >= MAX_COORDINATE:
        raise BadValueError(f"give coordinates below {MAX_COORDINATE:g}.")
    return points


class PointsTable(FileTable):
    """Points with an elevation. A path, a list or a data frame stands for the whole."""

    file: FileName | None = None
    points: Annotated[Any, BeforeValidator(_points)] = Field(default=None, repr=False)
    rows: Annotated[Any, BeforeValidator(table_rows)] = Field(default=None, repr=False)
    z: Column | None = None
    layer: Name | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return {"file": value}
        if hasattr(value, "iloc"):
            return {"rows": value, "crs": getattr(value, "crs", None)}
        return {"points": value} if is_list(value) else value

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        self._only_with(["file"], "layer", "sheet", "decimal", "encoding")
        self._only_with(["file", "rows"], "x", "y", "z", "where", "columns", "ignore")
        return self


class SurfaceTable(PointsTable):
    elevation: Finite | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        return {"elevation": value} if isinstance(value, Real) else super()._spelled_out(value)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._one_of("elevation", "file", "points", "rows")
        if self.points and any(len(point) < 3 for point in self.points):
            raise InputError("give each of the points its elevation, as [x, y, z].")
        return self


class PadsTable(PointsTable):
    id: Column | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self._one_of("file", "points", "rows")
        self._only_with(["file", "rows"], "id")
        return self


def _angles(value: Any, low: float, high: float, remedy: str) -> float | tuple[float, float]:
    angles = tuple(map(finite, value if is_list(value) else [value]))
    if len(angles) not in (1, 2) or not all(low <= angle <= high for angle in angles):
        raise BadValueError(remedy)
    return angles[0] if len(angles) == 1 else (angles[0], angles[1])


def _azimuth(value: Any) -> float | tuple[float, float]:
    remedy = "give degrees from north, up to 360: one value, or [from, to] clockwise, as [330, 30]."
    return _angles(value, -360, 360, remedy)


def _dip(value: Any) -> float | tuple[float, float]:
    remedy = "give degrees below the horizontal, up to 90: one value, or limits such as [50, 90]."
    return _angles(value, -90, 90, remedy)


class DrillingTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "topography": "surface", "topo": "surface", "dtm": "surface", "elevation": "surface",
        "inclination": "dip", "bearing": "azimuth", "max_depth": "max_length", "platforms": "pads",
    }  # fmt: skip

    surface: SurfaceTable | None = None
    azimuth: Annotated[float | tuple[float, float], BeforeValidator(_azimuth)] | None = None
    dip: Annotated[float | tuple[float, float], BeforeValidator(_dip)] = 90.0
    pads: PadsTable | None = None
    max_length: Positive | None = None
    overrun: NotNegative | None = None
    min_angle: Annotated[float, number_from(0, 85)] | None = None

    @model_validator(mode="after")
    def _rises_only_from_pads(self) -> Self:
        if self.dips[0] < 0 and self.pads is None:
            low, high = sorted(map(abs, self.dips))
            meant = f"{low:g}" if low == high else f"[{low:g}, {high:g}]"
            raise InputError(
                "dip is in degrees below the horizontal, so a negative one points up, which only a "
                f"hole from an underground pad can. For holes that go down, write dip = {meant}. "
                "The tables of [drillholes] may keep their own sign."
            )
        if self.dips[1] == 0 and self.pads is None:
            raise InputError(
                "dip = 0 is a level hole, which needs pads. For vertical holes, write dip = 90."
            )
        return self

    @property
    def dips(self) -> tuple[float, float]:
        both = self.dip if isinstance(self.dip, tuple) else (self.dip, self.dip)
        return min(both), max(both)

    @property
    def azimuths(self) -> tuple[float, float]:
        """Clockwise from the first to the second, which is 0 to 360 more."""
        if self.azimuth is None:
            return 0.0, 360.0
        start, end = self.azimuth if isinstance(self.azimuth, tuple) else (self.azimuth,) * 2
        return start % 360, start % 360 + ((end - start) % 360 or 360.0 * (end != start))
