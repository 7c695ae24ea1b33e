"""Values that go unchanged from a scenario into its result."""

from typing import TYPE_CHECKING, Literal, dataclass_transform

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from .interval import DEFAULT_CONFIDENCE

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

TargetKind = Literal[
    "variance", "std_error", "margin", "relative_margin", "detect", "probability", "count", "budget"
]
WeightBy = Literal["area", "volume", "tonnes"]
Direction = Literal["east", "north", "west", "south"]


@dataclass_transform(kw_only_default=True, field_specifiers=(Field, PrivateAttr))
class _RecordType(ModelMetaclass):
    def __dir__(cls) -> list[str]:
        """What `help` lists for the class. Pydantic's own names are left out, but still work."""
        hidden = {*dir(BaseModel), *vars(cls)["__class_vars__"]}
        return [name for name in super().__dir__() if name[0] != "_" and name not in hidden]


class Record(BaseModel, metaclass=_RecordType):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class CoordinateFrame(Record):
    """The coordinate system of every x and y in a result.

    Attributes
    ----------
    crs : str | None
        "EPSG:n" or WKT; None for local coordinates.
    input_crs : str | None
        The system of the input's degrees, when the site had to be projected from them.
    length_unit : str
        Such as "m" or "ft"; empty when unknown.
    axes : tuple[str, str]
        The ways in which x and y rise, such as ("west", "south") in South Africa's Lo systems.
        Azimuths are clockwise from grid north, whatever these are.
    convergence : float
        The true bearing of grid north at the site, in degrees; 0 when unknown.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> result.frame
    CoordinateFrame(crs=None, input_crs=None, length_unit='')
    """

    crs: str | None = None
    input_crs: str | None = None
    length_unit: str = ""
    axes: tuple[Direction, Direction] = Field(default=("east", "north"), repr=False)
    convergence: float = Field(default=0.0, repr=False)


class Target(Record):
    """What a scenario asked for: a precision, a probability, a number of samples or a budget.

    Attributes
    ----------
    kind : str
        The key that was given under ``[target]``.
    value : float
        The value of that key.
    max_variance : float | None
        The variance that a precision amounts to; None for any other kind. In a survey to be
        audited, it allows for the design's degrees of freedom.
    confidence : float
        The level of the margins, such as 0.95.
    mean : float | None
        The mean that a relative margin is a fraction of.
    of : {"mean", "map"}
        Whether it is about the site's mean, or the chosen statistic of the map's variances.
    power : float | None
        The chance with which ``detect`` must be found. This and `sides` are None for other kinds.
    sides : {1, 2} | None
        Whether the test looks one way or both.
    correlation : float | None
        Between two visits to the same points. With it, every variance is that of the change.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.target.kind, result.target.max_variance
    ('std_error', 4.0)
    """

    kind: TargetKind
    value: float
    max_variance: float | None = None
    confidence: float = DEFAULT_CONFIDENCE
    mean: float | None = None
    of: Literal["mean", "map"] = "mean"
    power: float | None = Field(default=None, repr=False)
    sides: int | None = Field(default=None, repr=False)
    correlation: float | None = Field(default=None, repr=False)


class ColumnRead(Record):
    """A column that was used.

    Attributes
    ----------
    heading : str
        As the file has it.
    role : str
        What it was read as, such as "x", "value" or "qualifier".
    unit : str
        The unit that the file declares for it; empty if it declares none.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> sd.estimate(pd.DataFrame({"Pb (mg/kg)": [30, 34]}), "Pb").reading[0].columns
    [ColumnRead(heading='Pb (mg/kg)', role='value', unit='mg/kg')]
    """

    heading: str
    role: str
    unit: str = ""


class RowsLeftOut(Record):
    """Rows of a file that did not count, for one reason.

    Attributes
    ----------
    reason : str
        Such as "quality control".
    count : int
        How many there are.
    lines : list[int]
        Where the first thousand of them stand in the file, from 1.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> lab = pd.DataFrame({"id": ["LOR", "P1", "P2"], "Pb": [5, 30, 34]})
    >>> sd.estimate(lab, "Pb").reading[0].left_out
    [RowsLeftOut(reason='detection limits', count=1, lines=[1])]
    """

    reason: str
    count: int
    lines: list[int]


class FileReading(Record):
    """What was read from one file, or from one sheet of it.

    Attributes
    ----------
    file : str
        Its name.
    sheet : str | None
        The sheet of a workbook, or the group of an AGS file.
    columns : list[ColumnRead]
        The columns that were used.
    unused : list[str]
        The headings of the others.
    left_out : list[RowsLeftOut]
        The rows that did not count, with why.
    facts : list[str]
        What else was done, such as a conversion.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> lab = pd.DataFrame({"id": ["P1", "P2", "Trip blank"], "Pb": [30, 34, 0], "Zn": 5})
    >>> (read,) = sd.estimate(lab, "Pb").reading
    >>> read.unused, read.left_out
    (['Zn'], [RowsLeftOut(reason='quality control', count=1, lines=[3])])
    """

    file: str
    sheet: str | None = None
    columns: list[ColumnRead] = Field(default_factory=list)
    unused: list[str] = Field(default_factory=list)
    left_out: list[RowsLeftOut] = Field(default_factory=list)
    facts: list[str] = Field(default_factory=list)
