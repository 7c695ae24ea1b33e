"""The parts that results share. Field names here are the keys of result.json."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from .. import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Basis = Literal["exact", "expected"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Frame(Record):
    """The coordinate system of every x and y."""

    crs: str | None = None
    """"EPSG:n" or WKT; None for local coordinates."""
    input_crs: str | None = None
    """The input's own system, when it differs: degrees that were projected."""
    length_unit: str = ""
    """"m", "ft", or "" when unknown."""


class Target(Record):
    """What was asked for. Exactly one of `max_variance`, a count and a budget applies."""

    kind: Literal["variance", "std_error", "margin", "relative_margin", "count", "budget"]
    value: float
    max_variance: float | None = None
    """The variance that a precision amounts to; None for a count or a budget."""
    confidence: float = 0.95
    mean: float | None = None


class Outline(Record):
    name: str
    wkt: str = Field(repr=False)
    variogram: dict[str, Any]
    """The zone's `[variogram]` table."""
    thickness: float | None = None


class SiteMap(Record):
    """The geometry that a map needs."""

    zones: list[Outline]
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
    frame: Frame = Field(default_factory=Frame, repr=False)
    scenario: dict[str, Any] = Field(default_factory=dict, repr=False)
    warnings: list[str] = []

    _inputs: tuple[Path, ...] = PrivateAttr(default=())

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
        from .._files.saving import save_result

        return save_result(self, Path(folder), report=report, inputs=self._inputs)

    def _repr_html_(self) -> str:
        from .._report.display import notebook_html

        return notebook_html(self)
