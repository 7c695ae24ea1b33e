"""The parts that results share. Field names here are the keys of result.json."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from .. import __version__
from .._model.records import CoordinateFrame, FileReading, Record
from .cross_validation import CrossValidation
from .orebody import OrebodyMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Basis = Literal["exact", "expected"]


class ZoneOutline(Record):
    """The shape of one zone, and the model that holds in it.

    Attributes
    ----------
    name : str
        The zone's name; "domain" on a site without zones.
    wkt : str
        Its polygon, as well-known text that `shapely.from_wkt` reads.
    variogram : dict[str, Any]
        Its variogram, as a scenario's ``[variogram]`` table.
    thickness : float | None
        The thickness of the layer; None for point samples on a plane.
    mean : float | None
        The mean that a variogram of logarithms was scaled to; None for any other. It is 100 when
        none is known, and the result's unit is then "% of the mean".

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> result.site.zones[0].name
    'domain'
    """

    name: str
    wkt: str = Field(repr=False)
    variogram: dict[str, Any]
    thickness: float | None = None
    mean: float | None = None


class SiteMap(Record):
    """The geometry that a map of the site needs.

    Attributes
    ----------
    zones : list[ZoneOutline]
        Each zone. A site without zones has one, named "domain".
    zoned : bool
        Whether the scenario has zones.
    excluded_wkt : str | None
        The ground that may not be drilled, as well-known text; None if there is none.
    orebody : OrebodyMap | None
        The sections and the existing holes, if the site is a solid. Each zone's polygon is then
        its outline seen from above.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> result.site.zoned, len(result.site.zones)
    (False, 1)
    """

    zones: list[ZoneOutline]
    zoned: bool
    excluded_wkt: str | None = Field(default=None, repr=False)
    orebody: OrebodyMap | None = Field(default=None, repr=False)


class Holes(Record):
    """The samples of a design or an evaluation, column by column, the existing ones first.

    These are drill holes, not holes in a polygon. Each list has one entry for each sample.

    Attributes
    ----------
    id : list[str]
        The name of each sample. New ones are N001, N002 and so on, past any such name in use.
    x : list[float]
        The east coordinate, in the result's `frame`.
    y : list[float]
        The north coordinate.
    zone : list[str]
        The name of its zone; empty for a sample outside every zone.
    status : list[Literal["new", "existing", "planned", "reserve"]]
        Whether it is proposed, already drilled, listed under ``[drillholes] planned``, or a spare
        point of a probability sample. In the evaluation of a solid, the planned holes are "new".
    weight : list[float]
        Its weight in the estimate of the site's mean.
    order : list[int | None]
        The place of a new hole in a design's drilling order, from 1; or of a reserve among those
        of its stratum. Otherwise None.
    variance_after : list[float | None]
        The exact variance once this hole and those before it are drilled. None for a sample with no
        `order`, and while a zone, or a pool of zones, still has no sample.
    hole : list[str] | None
        In a solid, each sample is a composite, and this is the name of its hole. This and the next
        four are None in plan.
    z : list[float] | None
        The elevation of its middle.
    depth_from, depth_to : list[float | None] | None
        Where it starts and ends along its hole.
    length : list[float] | None
        How much of it was sampled. Its nugget is the variogram's, times `core_length` over this.
    stratum : list[str] | None
        In a probability sample, the name of its stratum. This and the next two are otherwise None.
    composite : list[str] | None
        The bag that its core is bulked into; empty if it has a bag of its own, or is a reserve.
    area : list[float | None] | None
        The area of its stratum.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> result.holes.x, result.holes.status
    ([25.0, 75.0], ['existing', 'existing'])
    """

    id: list[str]
    x: list[float]
    y: list[float]
    zone: list[str]
    status: list[Literal["new", "existing", "planned", "reserve"]]
    weight: list[float]
    order: list[int | None]
    variance_after: list[float | None]
    hole: list[str] | None = None
    z: list[float] | None = None
    depth_from: list[float | None] | None = None
    depth_to: list[float | None] | None = None
    length: list[float] | None = None
    stratum: list[str] | None = None
    composite: list[str] | None = None
    area: list[float | None] | None = None


class Result(Record):
    """What every study returns. It is immutable, and its fields are the keys of result.json.

    Each study has its own subclass, such as `DesignResult`, which adds the findings.

    Attributes
    ----------
    format : {1}
        The version of the layout of result.json.
    kind : str
        The study: "design", "evaluate", "fit", "spacing", "sweep" or "validate".
    version : str
        The release of sampledesign that made it.
    title : str
        The scenario's title.
    unit : str
        The unit of the measured variable, such as "g/t".
    seed : int
        The seed of the random numbers. One seed gives one result.
    frame : CoordinateFrame
        The coordinate system.
    scenario : dict[str, Any]
        Every setting, defaults included: ``Scenario(**result.scenario)`` rebuilds it. Empty for a
        fit or a sweep.
    warnings : list[str]
        What you should know before relying on the result.
    reading : list[FileReading]
        For each file: the columns that were used and how, and the rows that were left out and why.
    cross_validation : list[CrossValidation]
        The samples' values held against each variogram; empty if too few samples have a value.
    input_files : tuple[Path, ...]
        The files that were read, which `save` never replaces. They are not in result.json.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> result.kind, result.warnings
    ('evaluate', [])
    """

    format: Literal[1] = 1
    kind: str
    version: str = __version__
    title: str = ""
    unit: str = ""
    seed: int = 0
    frame: CoordinateFrame = Field(default_factory=CoordinateFrame, repr=False)
    scenario: dict[str, Any] = Field(default_factory=dict, repr=False)
    warnings: list[str] = Field(default_factory=list)
    reading: list[FileReading] = Field(default_factory=list, repr=False)
    cross_validation: list[CrossValidation] = Field(default_factory=list, repr=False)
    input_files: tuple[Path, ...] = Field(default=(), exclude=True, repr=False)

    def to_json(self) -> str:
        """Give the result as JSON.

        Returns
        -------
        str
            The text of result.json.

        Examples
        --------
        >>> import sampledesign as sd
        >>> site = {"rectangle": [0, 0, 100, 100]}
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
        >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
        >>> '"kind": "evaluate"' in result.to_json()
        True
        """
        return self.model_dump_json(indent=1) + "\n"

    def to_frame(self) -> DataFrame:
        """Give the result's main table.

        Returns
        -------
        DataFrame
            One row for each pattern of a design, zone of an evaluation, class of a fit, row of a
            spacing study, case of a sweep or check of a validation.

        Examples
        --------
        >>> import sampledesign as sd
        >>> site = {"rectangle": [0, 0, 100, 100]}
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
        >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
        >>> result.to_frame()["zone"].tolist()
        ['domain']
        """
        from .._report.display import main_table

        return main_table(self)

    def plot(self) -> Figure:
        """Draw the result's main figure: a map for a design or an evaluation, otherwise a chart.

        Returns
        -------
        Figure
            A matplotlib figure. Show it in a notebook, or call its ``savefig``.

        Examples
        --------
        >>> import sampledesign as sd
        >>> site = {"rectangle": [0, 0, 100, 100]}
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
        >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
        >>> from io import BytesIO
        >>> result.plot().savefig(BytesIO(), format="png")
        """
        from .._report.display import main_figure

        return main_figure(self)

    def save(self, folder: str | Path, *, report: bool = True) -> list[Path]:
        """Write result.json, the data files and report.html into a folder: all or nothing.

        Files from an earlier run are replaced. A file of yours that is in the way is kept under
        another name.

        Parameters
        ----------
        folder
            Where to write. It is made if need be.
        report
            False skips report.html and its figures, which is quicker.

        Returns
        -------
        list[Path]
            The files written, then any that were renamed to make room.

        Raises
        ------
        InputError
            The folder cannot be written, or an output would replace an input file.

        Examples
        --------
        >>> import sampledesign as sd
        >>> site = {"rectangle": [0, 0, 100, 100]}
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
        >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     print([path.name for path in result.save(folder, report=False)])
        ['samples-evaluated.csv', 'result.json']
        """
        from .._export.saving import save_result

        return save_result(self, Path(folder), report=report, inputs=self.input_files)

    def _repr_html_(self) -> str:
        from .._report.display import notebook_html

        return notebook_html(self)
