"""The result of `design`."""

from typing import Literal

from pydantic import Field

from .._model.records import Record, Target
from .common import Result, SiteMap
from .maps import NodeMap
from .orebody import BlockMap, Collars, Fences
from .precision import Precision, ZonePrecision
from .survey import ProbabilitySample


class ZoneDesign(ZonePrecision):
    """The part of a design that lies in one zone.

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
        The new samples in the zone.
    existing_count : int
        The existing samples that its estimate uses; for a pooled zone, those that lie in it.
    cost : float
        The cost of its new samples, without the campaign's fixed cost.
    spacing : tuple[float, float] | None
        A grid's distance between holes along a line, and between lines. This and the next three are
        None for a pattern that is not a grid.
    azimuth : float | None
        The direction of the lines, in degrees clockwise from north.
    shear : float | None
        How far each line slides along the last, as a fraction of the spacing along it. The next
        line lies to the left, looking along the azimuth.
    origin : tuple[float, float] | None
        One node of the grid, as (x, y).
    effective_freedom : float | None
        In a survey to be audited, the degrees of freedom that the zone's own error is worth.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> [(zone.name, zone.count, zone.area) for zone in result.best.zones]
    [('domain', 5, 10000.0)]
    """

    existing_count: int
    cost: float
    spacing: tuple[float, float] | None = None
    azimuth: float | None = None
    shear: float | None = None
    origin: tuple[float, float] | None = None
    effective_freedom: float | None = None


class TradeOff(Record):
    """A real design of the same pattern at another size: one point on the curve of cost and error.

    Attributes
    ----------
    count : int
        Its new samples.
    cost : float
        Its total cost.
    variance : float
        The error variance of the site's mean; or the map's statistic, if the target is about that.
    std_error : float
        The square root of that variance.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.best.count in [other.count for other in result.best.trade_off]
    True
    """

    count: int
    cost: float
    variance: float
    std_error: float


class SensitivityCase(Record):
    """The variance of a design when one assumption is changed.

    Attributes
    ----------
    name : str
        What was changed, in words.
    kind : {"variogram", "origin"}
        Whether the variogram was changed, or the grid staked from another origin. The second
        kind is for information, and is never the worst case.
    variance : float
        The variance that the target is about, in that case: the site's mean's, or the map's.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.best.sensitivity.cases[0].kind
    'variogram'
    """

    name: str
    kind: Literal["variogram", "origin"]
    variance: float


class Sensitivity(Record):
    """How a design fares if the variogram is somewhat off, or a grid is staked from elsewhere.

    Attributes
    ----------
    cases : list[SensitivityCase]
        Each change that was tried. ``uncertainty`` under ``[search]`` sets their size.
    worst_case : str
        The name of the variogram case with the largest variance; "as given" if none is worse than
        the design. A moved origin does not count: a design is staked from its own coordinates.
    worst_variance : float
        The variance in that case.
    holds_target : bool | None
        Whether the targets are met even then; None when no precision was asked for.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.best.sensitivity.worst_variance > result.best.variance
    True
    """

    cases: list[SensitivityCase]
    worst_case: str
    worst_variance: float
    holds_target: bool | None


class Design(Precision):
    """The best design found of one pattern: where its samples go, its cost and its precision.

    Attributes
    ----------
    pattern : str
        Such as "square" or "free".
    count : int
        The new samples.
    existing_count : int
        The existing samples that its estimate uses.
    cost : float
        The total cost, the fixed cost included.
    meets_target : bool
        Whether every target is met; in the worst case, for a robust design.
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
    samples : str
        The name of the file that `Result.save` writes its samples to.
    zones : list[ZoneDesign]
        The part in each zone.
    trade_off : list[TradeOff]
        Designs of other sizes, by rising cost. This design is among them.
    sensitivity : Sensitivity
        How it fares if the assumptions are off.
    collars : Collars | None
        In a solid, the new holes; `count` is their number, and `holes` lists the composites.
    fences : Fences | None
        In a solid, the grid that the holes are on; None for the free pattern.
    power : float | None
        The chance of detecting the site's ``detect``; None for any other target.
    survey : ProbabilitySample | None
        The record of a survey to be audited. Its figures are for the ground that can be reached,
        and `margin` is by Student's t.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> design = result.best
    >>> design.pattern, design.count, design.meets_target
    ('square', 5, True)
    """

    pattern: str
    cost: float
    existing_count: int
    meets_target: bool
    samples: str
    zones: list[ZoneDesign]
    trade_off: list[TradeOff] = Field(repr=False)
    sensitivity: Sensitivity = Field(repr=False)
    collars: Collars | None = Field(default=None, repr=False)
    fences: Fences | None = None
    power: float | None = None
    survey: ProbabilitySample | None = None


class BaselineGrid(Record):
    """The usual practice that a design is compared with: one north-aligned square grid.

    It covers the whole site and is averaged over random origins. It skips the nodes within half a
    spacing of an existing hole, if that is cheaper. It is sized to the same targets; under a count
    or a budget, to the precision of the recommended design.

    Attributes
    ----------
    spacing : float
        The distance between its holes.
    count : int
        Its new samples.
    cost : float
        Its total cost.
    variance : float
        The error variance of the site's mean; or the map's statistic, if the target is about that.
    saving : float
        Its cost less the recommended design's.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.baseline.saving == result.baseline.cost - result.best.cost
    True
    """

    spacing: float
    count: int
    cost: float
    variance: float
    saving: float


class LowerBound(Record):
    """What no layout can beat, of any pattern: the proof of how near the best a design is.

    It is for the exact variance under the variogram as given, and for layouts that keep the
    scenario's rules. The true least lies between it and the recommended design.

    Attributes
    ----------
    variance : float
        No layout that costs no more than the recommended one has a smaller variance. Under a count
        or a budget, none within that limit has.
    count : int | None
        The fewest new samples that could meet the precision targets, the zones' included; None
        under a count or a budget.
    cost : float | None
        The least that they could cost to meet, the fixed cost included; None where `count` is.
    assumes : str | None
        "non-negative weights" if those three figures cover only estimates that give no sample a
        negative weight; None if they hold for any weights.
    floor : float | None
        A variance that the ground rules and the zones' caps keep every layout above, even one of
        ``max_count`` samples; None when none is proved. It holds for any weights that the
        estimator can give.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.bound.count, result.best.count
    (5, 5)
    """

    variance: float
    count: int | None
    cost: float | None
    assumes: str | None
    floor: float | None = None


class PlannedHoles(Record):
    """The holes of ``[drillholes] planned``, which a design takes as certain to be drilled.

    Attributes
    ----------
    ids : list[str]
        Their names.
    length : float | None
        Of them all, in a solid.
    cost : float
        Of them all. It is in no design's cost, and does not come out of the budget.
    variance : float | None
        Of what the targets are about, with the existing holes and these; None if a zone has none.

    Examples
    --------
    >>> import sampledesign as sd
    >>> holes = {"planned": [("id", "x", "y"), ("P1", 25, 25), ("P2", 75, 75)]}
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> scenario = sd.Scenario(domain=site, variogram=sd.Nugget(4), drillholes=holes)
    >>> planned = sd.design(scenario.replace(target={"variance": 3})).planned
    >>> planned.ids, round(planned.variance, 6)
    (['P1', 'P2'], 2.0)
    """

    ids: list[str]
    length: float | None = None
    cost: float
    variance: float | None


class DesignResult(Result):
    """What `design` returns: one design for each pattern, and the one to choose.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "design".
    recommended : str
        The pattern to choose. `best` is its design.
    designs : list[Design]
        The best design found of each pattern.
    target : Target | None
        The target for the whole site; None when only zones have targets.
    estimator : str
        How the samples are weighted: "kriging", "mean" or "polygonal".
    method : str
        Whether the designs were sized by the "exact" variance or the "elementary" textbook rule.
    robust : bool
        Whether the targets had to hold even if the variogram is somewhat off.
    currency : str
        The label of the costs.
    existing_variance : float | None
        What the existing samples give alone; None when a zone, or a pool of zones, has none.
    planned : PlannedHoles | None
        The holes that were planned already; None if there are none.
    baseline : BaselineGrid | None
        A plain square grid for comparison; None when there is none to compare with.
    bound : LowerBound | None
        What no layout can beat; None when no new sample is proposed, or nothing can be proved.
    candidates : int | None
        How many listed sites the new samples were chosen among; None if they could stand anywhere.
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
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> result = sd.design(scenario.replace(search={"patterns": ["square"]}))
    >>> result.recommended, result.best.count
    ('square', 5)
    """

    kind: Literal["design"] = "design"
    recommended: str
    designs: list[Design]
    target: Target | None
    estimator: str
    method: str
    robust: bool
    currency: str
    existing_variance: float | None
    planned: PlannedHoles | None = None
    baseline: BaselineGrid | None
    bound: LowerBound | None = None
    candidates: int | None = None
    site: SiteMap = Field(repr=False)
    node_map: NodeMap | None = Field(default=None, repr=False)
    block_map: BlockMap | None = Field(default=None, repr=False)
    integration_error: float | None = None

    @property
    def best(self) -> Design:
        """The recommended design."""
        return next(design for design in self.designs if design.pattern == self.recommended)
