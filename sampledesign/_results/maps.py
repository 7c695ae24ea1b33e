"""Local precision: the kriging variances of a map's points or blocks."""

from typing import Literal

from .._model.records import Record


class MapPrecision(Record):
    """How well a set of samples maps a site or a zone.

    Attributes
    ----------
    variance : float
        The statistic of the nodes' kriging variances that ``[map] statistic`` chose.
    mean_variance, p90_variance, max_variance : float
        Their mean, the value that nine nodes in ten are below, and the largest.
    nodes : int
        How many nodes there are.
    classes : dict[str, float]
        The share of the nodes in each of ``[map] classes``, weighted as the zones are.
        A node counts in the strictest class
        that it meets, and any other is in none.
    neighbours : int | None
        With very many samples, each node is kriged from at least this many of the nearest. None
        when every node is kriged from all of them.

    Examples
    --------
    >>> import sampledesign as sd
    >>> plan = {"rectangle": [0, 0, 300, 300], "sampling": {"pattern": "grid", "cell": [30, 30]}}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> found = sd.evaluate(sd.Scenario(domain=plan, variogram=model, map={"cell": 10})).map
    >>> found.nodes, found.mean_variance < found.p90_variance < found.max_variance
    (900, True)
    """

    variance: float
    mean_variance: float
    p90_variance: float
    max_variance: float
    nodes: int
    classes: dict[str, float] = {}  # noqa: RUF012  (pydantic copies a default)
    neighbours: int | None = None


class NodeMap(Record):
    """The kriging variance at every node: of the samples evaluated, or of the recommended design.

    Attributes
    ----------
    x, y : list[float]
        The nodes.
    zone : list[int]
        Each node's zone, as an index into the result's zones.
    variance : list[float]
        With all the samples, existing and new.
    variance_before : list[float | None] | None
        With the existing samples alone; None where they give no estimate. The whole list is None
        when there is no existing sample, or no new one.
    before : MapPrecision | None
        The summary of `variance_before`, if every node has one.
    statistic : "mean" | "max" | float
        What sums the variances up. A number is a quantile.
    cell : tuple[float, float] | None
        The spacing of the nodes, if they are on a grid.
    block : tuple[float, float] | None
        The block about each node whose mean is estimated; None for a point.
    classes : dict[str, float]
        The most relative margin of each class, the strictest first.
    mean : float | None
        The site's mean, which those margins are fractions of.
    confidence : float
        The level of the margins.
    neighbourhood_error : float | None
        If nodes were kriged from their neighbours alone, the largest share by which that changed
        the variance, among some nodes that were also kriged from all the samples.

    Examples
    --------
    >>> import sampledesign as sd
    >>> plan = {"rectangle": [0, 0, 300, 300], "sampling": {"pattern": "grid", "cell": [30, 30]}}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> nodes = sd.evaluate(sd.Scenario(domain=plan, variogram=model, map={"cell": 10})).node_map
    >>> nodes.x[:2], len(nodes.variance)
    ([5.0, 15.0], 900)
    """

    x: list[float]
    y: list[float]
    zone: list[int]
    variance: list[float]
    variance_before: list[float | None] | None = None
    before: MapPrecision | None = None
    statistic: Literal["mean", "max"] | float = "mean"
    cell: tuple[float, float] | None = None
    block: tuple[float, float] | None = None
    classes: dict[str, float] = {}  # noqa: RUF012
    mean: float | None = None
    confidence: float
    neighbourhood_error: float | None = None
