"""The result of `evaluate`."""

from typing import Literal

from pydantic import Field

from .._model.records import Record, Target
from .common import Result, SiteMap
from .maps import NodeMap
from .orebody import BlockMap
from .precision import Precision, ZonePrecision


class MeanEstimate(Record):
    """An estimated mean and its normal confidence interval.

    Attributes
    ----------
    mean : float
        The weighted mean of the samples' values.
    low : float
        The lower end of the interval.
    high : float
        The upper end.
    confidence : float
        The level of the interval, such as 0.95.
    if_barren : float | None
        The mean if the unassayed core is barren. None unless that lies outside the interval, and
        ``[drillholes] unassayed`` does not say what such core is.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> [round(end, 2) for end in (result.estimate.low, result.estimate.high)]
    [13.25, 26.75]
    """

    mean: float
    low: float
    high: float
    confidence: float
    if_barren: float | None = None


class ZoneEvaluation(ZonePrecision):
    """How precisely the samples give the mean of one zone.

    Attributes
    ----------
    name : str
        The zone's name; "domain" on a site without zones.
    area : float
        Its area.
    variance : float
        The error variance of its mean.
    std_error : float
        The square root of that variance.
    elementary_variance : float | None
        What the textbook rule gives; None where no rule applies.
    basis : {"exact", "expected"}
        "exact" if the variance is that of these very samples; "expected" if it is the mean over
        random draws.
    share : float
        The zone's fraction of the combined variance.
    target : Target | None
        Its own target, if it has one.
    meets_target : bool | None
        Whether that target is met; None when there is none to meet.
    pooled : bool
        Whether soft borders let it share its samples with other zones, in one kriging.
    tonnage : Tonnage | None
        Its volume, tonnes and contained metal; None for point samples on a plane.
    map : MapPrecision | None
        How well its own nodes are known; None without a map.
    count : int
        All the samples that the zone's estimate uses; for a pooled zone, those that lie in it.
    estimate : MeanEstimate | None
        Its mean and interval; None when its samples, or its pool's, have no values.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> [(zone.name, zone.count, zone.share) for zone in result.zones]
    [('domain', 2, 1.0)]
    """

    estimate: MeanEstimate | None = None


class EvaluationResult(Precision, Result):
    """What `evaluate` returns: the precision of the samples in hand, or of a written plan.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "evaluate".
    variance : float
        The error variance of the site's mean, with the covariances between zones. It must meet
        the target, unless that is about the map.
    std_error : float
        The square root of that variance.
    margin : float
        Half the width of the normal interval at `confidence`.
    confidence : float
        The level of that interval, such as 0.95.
    basis : {"exact", "expected"}
        "exact" if the variance is that of these very samples; "expected" if it is the mean over
        random draws.
    combined_variance : float
        The zones' variances combined as if their errors were independent.
    elementary_variance : float | None
        The same from the textbook rules; None when no zone has a rule, or zones share samples.
    holes : Holes
        The samples, with their positions and weights.
    strata : dict[str, list[str]]
        For each stratified zone, its strata as well-known text.
    tonnage : Tonnage | None
        Its volume, tonnes and contained metal; None for point samples on a plane.
    map : MapPrecision | None
        How well each spot or block is known; None without a map.
    count : int
        All the samples used, existing or planned.
    estimator : str
        How the samples are weighted: "kriging", "mean" or "polygonal".
    pooled_variance : float | None
        The variance from one kriging of the whole site with all the samples. None for independent
        zones, a plan drawn at random, or a very large set with another estimator.
    estimate : MeanEstimate | None
        The site's mean and interval; None unless every zone has an estimate.
    zones : list[ZoneEvaluation]
        The same figures for each zone.
    target : Target | None
        The target for the whole site, if there is one.
    meets_target : bool | None
        Whether every precision target is met, the zones' included; None if there is none.
    samples : str
        The name of the file that `save` writes the samples to.
    site : SiteMap
        The outlines, for a map.
    node_map : NodeMap | None
        The kriging variance at every node; None without a map, and in a solid.
    block_map : BlockMap | None
        The same for the blocks of a solid.
    integration_error : float | None
        In a solid, the largest share by which a variance changes when the solid is integrated on
        a coarser grid. The true error is smaller. None in plan, where the integrals are exact.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> result.count, round(result.std_error, 2), round(result.estimate.mean, 2)
    (2, 3.44, 20.0)
    """

    kind: Literal["evaluate"] = "evaluate"
    estimator: str
    pooled_variance: float | None
    estimate: MeanEstimate | None
    zones: list[ZoneEvaluation]
    target: Target | None
    meets_target: bool | None
    samples: str = "samples-evaluated.csv"
    site: SiteMap = Field(repr=False)
    node_map: NodeMap | None = Field(default=None, repr=False)
    block_map: BlockMap | None = Field(default=None, repr=False)
    integration_error: float | None = None
