"""What a result holds when the site is a solid."""

from typing import Literal

from pydantic import Field

from .._model.records import Record
from .maps import MapPrecision


class Collars(Record):
    """The new holes of a design in a solid, column by column. Each is straight."""

    id: list[str]
    x: list[float]
    y: list[float]
    z: list[float]
    azimuth: list[float]
    """By the compass."""
    dip: list[float]
    """Degrees below the horizontal."""
    length: list[float]
    cost: list[float]
    intercept: list[float]
    """The length that lies in the solid."""
    pad: list[str] | None
    order: list[int]
    variance_after: list[float | None]


class Fences(Record):
    """A grid of parallel holes. A fence is the holes of one vertical section along the azimuth."""

    azimuth: float
    dip: float
    spacing: tuple[float, float]
    """Horizontally: between the holes of a fence, and between fences."""
    shear: float


class OreSection(Record):
    """A vertical section, in coordinates of (distance from `origin` along `azimuth`, z)."""

    kind: Literal["cross", "long"]
    name: str
    origin: tuple[float, float]
    azimuth: float
    length: float
    half_width: float | None
    outlines: list[str] = Field(repr=False)
    surface: list[tuple[float, float]] = Field(repr=False)


class OrebodyMap(Record):
    """The geometry that the sections of a solid need."""

    traces: dict[str, list[tuple[float, float, float]]] = Field(repr=False)
    """The existing holes."""
    sections: list[OreSection] = Field(repr=False)
    pads: dict[str, tuple[float, float, float]] = Field(default_factory=dict, repr=False)


class BlockMap(Record):
    """The kriging variance of every block: of the holes evaluated, or the recommended design."""

    x: list[float]
    y: list[float]
    z: list[float]
    zone: list[int]
    volume: list[float]
    """Of the part in its zone."""
    variance: list[float]
    variance_before: list[float | None] | None = None
    before: MapPrecision | None = None
    statistic: Literal["mean", "max"] | float = "mean"
    block: tuple[float, float, float]
    classes: dict[str, float]
    mean: float | None = None
    confidence: float
