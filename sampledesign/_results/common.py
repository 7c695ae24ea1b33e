"""The parts that results share. Field names here are the keys of result.json."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from .. import __version__
from .._model.records import CoordinateFrame, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Basis = Literal["exact", "expected"]


class ZoneOutline(Record):
    name: str
    wkt: str = Field(repr=False)
    variogram: dict[str, Any]
    """The zone's `[variogram]` table."""
    thickness: float | None = None


class SiteMap(Record):
    """The geometry that a map needs."""

    zones: list[ZoneOutline]
    zoned: bool
    excluded_wkt: str | None = Field(default=None, repr=False)


class Holes(Record):
    """Samples, column by column: existing ones first."""

    id: list[str]
    x: list[float]
    y: list[float]
    zone: list[str]
    """Empty for a sample outside every zone."""
    status: list[Literal["new", "existing"]]
    weight: list[float]
    order: list[int | None]
    """The drilling order of a new hole, from 1."""
    variance_after: list[float | None]
    """The exact variance once this hole and those before it are drilled; None while a zone
    still has no sample."""


class Result(Record):
    """What every study returns."""

    format: Literal[1] = 1
    kind: str
    version: str = __version__
    title: str = ""
    unit: str = ""
    seed: int = 0
    frame: CoordinateFrame = Field(default_factory=CoordinateFrame, repr=False)
    scenario: dict[str, Any] = Field(default_factory=dict, repr=False)
    warnings: list[str] = Field(default_factory=list)
    input_files: tuple[Path, ...] = Field(default=(), exclude=True, repr=False)
    """The files that were read, which `save` never replaces. They are not in result.json."""

    def to_json(self) -> str:
        """The text of result.json."""
        return self.model_dump_json(indent=1) + "\n"

    def to_frame(self) -> DataFrame:
        """The result's main table."""
        from .._report.display import main_table

        return main_table(self)

    def plot(self) -> Figure:
        """The result's main figure."""
        from .._report.display import main_figure

        return main_figure(self)

    def save(self, folder: str | Path, *, report: bool = True) -> list[Path]:
        """Write result.json, the data files and report.html into a folder: all or nothing."""
        from .._export.saving import save_result

        return save_result(self, Path(folder), report=report, inputs=self.input_files)

    def _repr_html_(self) -> str:
        from .._report.display import notebook_html

        return notebook_html(self)


Outline = ZoneOutline
