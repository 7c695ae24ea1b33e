"""The result of `validate`."""

from typing import Literal

from pydantic import Field

from .._model.records import Record
from .common import Basis, Result


class SimulatedFigure(Record):
    """A figure measured on simulated fields, with the error bar that chance leaves on it.

    Attributes
    ----------
    value : float
        The figure.
    low : float
        The lower end of the bar, at the result's `bar_confidence`.
    high : float
        The upper end.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.validate(scenario, fields=200, cv=0)
    >>> result.coverage.low < result.coverage.value < result.coverage.high
    True
    """

    value: float
    low: float
    high: float

    def holds(self, claim: float) -> bool:
        """Tell whether a predicted value lies within the error bar.

        Parameters
        ----------
        claim
            The predicted value.

        Returns
        -------
        bool
            True if the simulation agrees with it.

        Examples
        --------
        >>> import sampledesign as sd
        >>> sd.SimulatedFigure(value=1.0, low=0.9, high=1.1).holds(1.05)
        True
        """
        return self.low <= claim <= self.high


class ZoneCheck(Record):
    """One zone's predicted variance beside the simulated one.

    Attributes
    ----------
    name : str
        The zone's name.
    count : int
        Its samples, existing ones included.
    variance : float
        The prediction.
    observed_variance : SimulatedFigure
        The mean squared error on the simulated fields. Its bar is widened for the number of zones.
    agrees : bool
        Whether the prediction lies within that bar.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.validate(scenario, fields=200, cv=0)
    >>> [(zone.name, zone.count, zone.agrees) for zone in result.zones]
    [('domain', 2, True)]
    """

    name: str
    count: int
    variance: float
    observed_variance: SimulatedFigure
    agrees: bool


class ErrorHistogram(Record):
    """The distribution of the simulated errors (estimate less truth), in standard errors.

    Attributes
    ----------
    edges : list[float]
        The limits of the bins.
    density : list[float]
        The probability density in each bin.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.validate(scenario, fields=200, cv=0)
    >>> len(result.histogram.edges) - len(result.histogram.density)
    1
    """

    edges: list[float]
    density: list[float]


class LognormalCheck(Record):
    """How often the normal interval holds the true mean when the grades are skewed.

    The samples and weights are the same. The interval is sized by these fields' own error variance,
    so that a miss is due to skewness alone, and not to a wrong variogram.

    Attributes
    ----------
    cv : float
        The samples' standard deviation over their mean.
    fields : int
        How many lognormal fields were simulated.
    coverage : SimulatedFigure
        The share of fields whose true mean lies within the interval.
    too_low : float
        The share whose true mean lies above the interval.
    too_high : float
        The share whose true mean lies below it.
    rich_coverage : SimulatedFigure
        The coverage among the fifth of fields with the highest true mean.
    truth_error : float
        The true means are themselves computed: this is the variance of their error, over the error
        variance measured.
    histogram : ErrorHistogram
        The distribution of the errors.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> skewed = sd.validate(scenario, fields=200, cv=1.5).lognormal
    >>> round(skewed.coverage.value + skewed.too_low + skewed.too_high, 9)
    1.0
    """

    cv: float
    fields: int
    coverage: SimulatedFigure
    too_low: float
    too_high: float
    rich_coverage: SimulatedFigure
    truth_error: float
    histogram: ErrorHistogram = Field(repr=False)


class NodesCheck(Record):
    """A variance that is predicted for some of a map's nodes, beside the simulated one.

    Attributes
    ----------
    name : str
        Which nodes these are: a zone's name, or a description.
    nodes : int
        How many of them were simulated.
    variance : float
        The prediction.
    observed_variance : SimulatedFigure
        The same figure from the simulated errors. Its bar is widened for the number of checks.
    agrees : bool
        Whether the prediction lies within that bar.

    Examples
    --------
    >>> import sampledesign as sd
    >>> plan = {"rectangle": [0, 0, 100, 100], "sampling": {"pattern": "grid", "cell": 50}}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=plan, variogram=model, map={"cell": 20})
    >>> check = sd.validate(scenario, fields=200, cv=0).map
    >>> check.bands[0].name, check.bands[0].nodes
    ('Best fifth', 5)
    """

    name: str
    nodes: int
    variance: float
    observed_variance: SimulatedFigure
    agrees: bool


class MapCheck(Record):
    """A map's kriging variances beside the errors of maps made from simulated fields.

    Attributes
    ----------
    statistic : "mean" | "max" | float
        What sums the variances up. A number is a quantile.
    cell : tuple[float, float] | None
        The spacing of the nodes, if they are on a grid.
    block : tuple[float, float] | None
        The block about each node whose mean is estimated; None for a point.
    nodes, simulated_nodes : int
        How many nodes the map has, and how many of them were simulated.
    chosen : NodesCheck
        The statistic. A maximum or a quantile is checked at the nodes predicted to have it.
    mean : NodesCheck
        The mean variance, checked at nodes spread evenly from the best known to the worst.
    bands : list[NodesCheck]
        The same nodes in fifths, from the least predicted variance to the greatest.
    zones : list[NodesCheck]
        The statistic in each zone, if there are several.
    agrees : bool
        Whether all of those agree.
    coverage : SimulatedFigure
        How often a node's true value lay within its own margin.
    histogram : ErrorHistogram
        The distribution of the nodes' errors.

    Examples
    --------
    >>> import sampledesign as sd
    >>> plan = {"rectangle": [0, 0, 100, 100], "sampling": {"pattern": "grid", "cell": 50}}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=plan, variogram=model, map={"cell": 20})
    >>> check = sd.validate(scenario, fields=200, cv=0).map
    >>> check.nodes, check.agrees
    (25, True)
    """

    statistic: Literal["mean", "max"] | float
    cell: tuple[float, float] | None
    block: tuple[float, float] | None
    nodes: int
    simulated_nodes: int
    chosen: NodesCheck
    mean: NodesCheck
    bands: list[NodesCheck]
    zones: list[NodesCheck]
    agrees: bool
    coverage: SimulatedFigure
    histogram: ErrorHistogram = Field(repr=False)


class ValidationResult(Result):
    """What `validate` returns: a predicted variance beside the errors made on simulated fields.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "validate".
    pattern : str | None
        The pattern of the design checked; None for an evaluation.
    basis : {"exact", "expected"}
        "exact" if the prediction is for these very samples; "expected" if it is the mean over
        random draws.
    count : int
        All the samples, existing ones included.
    variance : float
        The predicted error variance of the site's mean.
    observed_variance : SimulatedFigure
        The mean squared error on the simulated fields.
    agrees : bool
        Whether the prediction lies within its error bar. If `of` is "map", it is `map.agrees`.
    of : {"mean", "map"}
        What the scenario's target is about.
    map : MapCheck | None
        The check of the map, if there is one. The other figures here are of the site's mean.
    trend : bool
        Whether a large random trend was added to every field, for a scenario with ``[trend]``.
    elementary_variance : float | None
        The textbook rule's prediction; None where no rule applies.
    elementary_agrees : bool | None
        Whether that one lies within the error bar.
    confidence : float
        The level of the predicted interval, such as 0.95.
    coverage : SimulatedFigure
        How often that interval held the true mean.
    mean_error : SimulatedFigure
        The mean of estimate less truth, which should be near zero.
    bar_confidence : float
        The level of every error bar.
    fields : int
        How many fields were simulated.
    log : bool
        Whether they were lognormal, for a variogram of logarithms; otherwise they were normal.
    batches : int
        How many independent batches they came in.
    waves : int
        The cosine waves that make up each structure of a field, in each batch.
    zones : list[ZoneCheck]
        The same check for each zone.
    lognormal : LognormalCheck | None
        The check on skewed grades; None if it was left out, as it is when `log` is true.
    histogram : ErrorHistogram
        The distribution of the errors.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.validate(scenario, fields=200, cv=0)
    >>> result.agrees, result.fields
    (True, 200)
    """

    kind: Literal["validate"] = "validate"
    pattern: str | None
    basis: Basis
    count: int
    variance: float
    observed_variance: SimulatedFigure
    agrees: bool
    of: Literal["mean", "map"] = "mean"
    map: MapCheck | None = None
    trend: bool = False
    elementary_variance: float | None
    elementary_agrees: bool | None
    confidence: float
    coverage: SimulatedFigure
    mean_error: SimulatedFigure
    bar_confidence: float
    fields: int
    log: bool = False
    batches: int
    waves: int
    zones: list[ZoneCheck]
    lognormal: LognormalCheck | None
    histogram: ErrorHistogram = Field(repr=False)
