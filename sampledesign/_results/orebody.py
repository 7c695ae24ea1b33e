"""What a result holds when the site is a solid."""

from typing import Literal

from pydantic import Field

from .._model.defaults import STRAIGHT_DOWN, StraightDown
from .._model.records import Record
from .maps import MapPrecision


class Collars(Record):
    r"""The new holes of a design in a solid, column by column. Each is straight.

    Attributes
    ----------
    id : list[str]
        The name of each hole: N001, N002 and so on.
    x, y, z : list[float]
        Its collar, in the result's `frame`. z is the elevation.
    azimuth : list[float]
        Degrees clockwise from grid north.
    dip : list[float]
        Degrees below the horizontal: 90 is straight down, and a hole that rises is negative.
    length : list[float]
        From the collar to the toe.
    cost : list[float]
        The cost per sample, plus the cost per length times `length`.
    intercept : list[float]
        The length that is sampled in the solid.
    pad : list[str] | None
        The pad that it is drilled from; None if no pads are listed.
    order : list[int]
        Its place in the drilling order, from 1.
    variance_after : list[float | None]
        The variance once this hole and those before it are drilled. None while a zone still has no
        hole, and for some holes of a very long campaign.

    Examples
    --------
    >>> import pathlib, tempfile, sampledesign as sd
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "blocks.csv")
    >>> _ = file.write_text("x,y,z\n50,50,-50")
    >>> ore = {"blocks": file, "block_size": [100, 100, 20], "core_length": 10}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> rig = {"surface": 0, "azimuth": 90, "dip": 60}
    >>> scenario = sd.Scenario(domain=ore, variogram=model, drilling=rig, target={"count": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"], "effort": 0.01}))
    >>> result.best.collars.id, result.best.collars.dip
    (['N001', 'N002'], [60.0, 60.0])
    >>> folder.cleanup()
    """

    id: list[str]
    x: list[float]
    y: list[float]
    z: list[float]
    azimuth: list[float]
    dip: list[float]
    length: list[float]
    cost: list[float]
    intercept: list[float]
    pad: list[str] | None
    order: list[int]
    variance_after: list[float | None]


class Fences(Record):
    r"""A grid of parallel holes. A fence is the holes of one vertical section along the azimuth.

    Attributes
    ----------
    azimuth : float
        Of the holes and of the fences, in degrees clockwise from grid north.
    dip : float
        Of the holes, in degrees below the horizontal.
    spacing : tuple[float, float]
        On the level: between the holes of a fence, and between fences.
    shear : float
        How far each fence slides along the last, as a fraction of the spacing along it. The next
        fence lies to the left, looking along the azimuth.

    Examples
    --------
    >>> import pathlib, tempfile, sampledesign as sd
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "blocks.csv")
    >>> _ = file.write_text("x,y,z\n50,50,-50")
    >>> ore = {"blocks": file, "block_size": [100, 100, 20], "core_length": 10}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> rig = {"surface": 0, "azimuth": 90, "dip": 60}
    >>> scenario = sd.Scenario(domain=ore, variogram=model, drilling=rig, target={"count": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"], "effort": 0.01}))
    >>> result.best.fences.azimuth, result.best.fences.shear
    (90.0, 0.0)
    >>> folder.cleanup()
    """

    azimuth: float
    dip: float
    spacing: tuple[float, float]
    shear: float


class OreSection(Record):
    r"""A vertical section of a solid. A point on it is (distance from `origin`, elevation).

    Attributes
    ----------
    kind : {"cross", "long"}
        A cross-section is a slice. The long section is the outline of the whole solid, seen square
        to its strike.
    name : str
        The letter at its ends.
    origin : tuple[float, float]
        The x and y of its left end.
    azimuth : float
        From its left end to its right, in degrees clockwise from grid north.
    length : float
        From end to end.
    half_width : float | None
        How far to each side holes are drawn on it; None for the long section, which shows all.
    outlines : list[str]
        Each zone's shape on it, as well-known text. They are simplified for drawing.
    surface : list[tuple[float, float]]
        The ground along it; empty if that is unknown.

    Examples
    --------
    >>> import pathlib, tempfile, sampledesign as sd
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "blocks.csv")
    >>> _ = file.write_text("x,y,z\n50,50,-50")
    >>> ore = {"blocks": file, "block_size": [100, 100, 20], "core_length": 10}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"planned": [("id", "x", "y", "z", "length"), ("P1", 25, 25, 0, 80)]}
    >>> scenario = sd.Scenario(domain=ore, variogram=model, drillholes=holes)
    >>> [section.kind for section in sd.evaluate(scenario).site.orebody.sections]
    ['cross', 'long']
    >>> folder.cleanup()
    """

    kind: Literal["cross", "long"]
    name: str
    origin: tuple[float, float]
    azimuth: float
    length: float
    half_width: float | None
    outlines: list[str] = Field(repr=False)
    surface: list[tuple[float, float]] = Field(repr=False)


class OrebodyMap(Record):
    r"""The geometry that the plan and the sections of a solid need.

    Attributes
    ----------
    traces : dict[str, list[tuple[float, float, float]]]
        The path of each hole of ``[drillholes]``, from its collar to its toe, as x, y and z. It
        keeps only the points that are needed to draw it.
    sections : list[OreSection]
        Up to four cross-sections, and then the long section.
    pads : dict[str, tuple[float, float, float]]
        Where each listed pad is.
    straight_down : int
        The dip that your drillhole tables, and so ``design-survey.csv``, give to a vertical hole:
        -90, 90, 0 or 180. With no such tables, -90.

    Examples
    --------
    >>> import pathlib, tempfile, sampledesign as sd
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "blocks.csv")
    >>> _ = file.write_text("x,y,z\n50,50,-50")
    >>> ore = {"blocks": file, "block_size": [100, 100, 20], "core_length": 10}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"planned": [("id", "x", "y", "z", "length"), ("P1", 25, 25, 0, 80)]}
    >>> scenario = sd.Scenario(domain=ore, variogram=model, drillholes=holes)
    >>> sd.evaluate(scenario).site.orebody.traces
    {'P1': [(25.0, 25.0, 0.0), (25.0, 25.0, -80.0)]}
    >>> folder.cleanup()
    """

    traces: dict[str, list[tuple[float, float, float]]] = Field(repr=False)
    sections: list[OreSection] = Field(repr=False)
    pads: dict[str, tuple[float, float, float]] = Field(default_factory=dict, repr=False)
    straight_down: StraightDown = STRAIGHT_DOWN


class BlockMap(Record):
    r"""The kriging variance of every block: of the holes evaluated, or the recommended design.

    A block that is shared between zones is listed for each.

    Attributes
    ----------
    x, y, z : list[float]
        The centre of each block.
    zone : list[int]
        Its zone, as an index into the result's zones.
    volume : list[float]
        Of the part of it that lies in its zone.
    variance : list[float]
        With all the holes, existing and new.
    variance_before : list[float | None] | None
        With the existing holes alone; None where they give no estimate. The whole list is None
        when there is no existing hole, or no new one.
    before : MapPrecision | None
        The summary of `variance_before`, if every block has one.
    slivers : list[int]
        The blocks that a maximum passes over, as indices: each holds under a tenth of the ore of a
        usual block of its zone.
    statistic : "mean" | "max" | float
        What sums the variances up. A number is a quantile.
    block : tuple[float, float, float]
        The size of a block along x, y and z.
    classes : dict[str, float]
        The most relative margin of each class, the strictest first.
    mean : float | None
        The site's mean, which those margins are fractions of.
    confidence : float
        The level of the margins.

    Examples
    --------
    >>> import pathlib, tempfile, sampledesign as sd
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "blocks.csv")
    >>> _ = file.write_text("x,y,z\n50,50,-50")
    >>> ore = {"blocks": file, "block_size": [100, 100, 20], "core_length": 10}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"planned": [("id", "x", "y", "z", "length"), ("P1", 25, 25, 0, 80)]}
    >>> scenario = sd.Scenario(domain=ore, variogram=model, drillholes=holes)
    >>> sd.evaluate(scenario.replace(map={"block": [50, 50, 20]})).block_map.z
    [-50.0, -50.0, -50.0, -50.0]
    >>> folder.cleanup()
    """

    x: list[float]
    y: list[float]
    z: list[float]
    zone: list[int]
    volume: list[float]
    variance: list[float]
    variance_before: list[float | None] | None = None
    before: MapPrecision | None = None
    slivers: list[int] = Field(default_factory=list)
    statistic: Literal["mean", "max"] | float = "mean"
    block: tuple[float, float, float]
    classes: dict[str, float]
    mean: float | None = None
    confidence: float
