"""The results of `evaluate` and `design` when the target is a hot spot."""

from typing import Literal

from pydantic import Field

from .._model.hot_spot import HotSpot
from .._model.records import Record, Target
from .common import Result, SiteMap


class HotSpotHoles(Record):
    """The samples that look for a hot spot, column by column, the existing ones first.

    Attributes
    ----------
    id : list[str]
        The name of each sample.
    x, y : list[float]
        Its position, in the result's `frame`.
    zone : list[str]
        The name of its zone; empty for a sample outside every zone.
    status : list[Literal["new", "existing"]]
        Whether it is proposed or already drilled.
    order : list[int | None]
        The place of a new hole in a design's drilling order, from 1; otherwise None.
    hit_probability_after : list[float | None]
        The chance of a hit once this hole and those before it are drilled.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, holes = {"rectangle": [0, 0, 100, 100]}, {"points": [(25, 50), (75, 50)]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, samples=holes, target={"hot_spot": 20}))
    >>> result.holes.x
    [25.0, 75.0]
    """

    id: list[str]
    x: list[float]
    y: list[float]
    zone: list[str]
    status: list[Literal["new", "existing"]]
    order: list[int | None]
    hit_probability_after: list[float | None]


class HotSpotZone(Record):
    """The chance of hitting a hot spot that is centred in one zone, with any sample of the site.

    Attributes
    ----------
    name : str
        The zone's name; "domain" on a site without zones.
    area : float
        Its area.
    count : int
        The new samples in it; in an evaluation, all of them.
    hit_probability : float
        That chance.
    target : Target | None
        Its own target, if it has one.
    meets_target : bool | None
        Whether its own probability is reached; None if it asks for none.
    spacing, azimuth, shear, origin
        Those of its grid, as in `ZoneDesign`; None if it has none.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, holes = {"rectangle": [0, 0, 100, 100]}, {"points": [(25, 50), (75, 50)]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, samples=holes, target={"hot_spot": 20}))
    >>> [(zone.name, zone.count) for zone in result.zones]
    [('domain', 2)]
    """

    name: str
    area: float
    count: int
    hit_probability: float
    target: Target | None = None
    meets_target: bool | None = None
    spacing: tuple[float, float] | None = None
    azimuth: float | None = None
    shear: float | None = None
    origin: tuple[float, float] | None = None


class HotSpotOutcome(Record):
    """A number of new samples, their cost, and their chance of hitting a hot spot.

    Attributes
    ----------
    count : int
        The new samples.
    cost : float
        Their total cost.
    hit_probability : float
        The chance of a hit, with the existing samples too.
    spacing : float | None
        The distance between the holes, if these figures are for a plain triangular grid.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, search = {"rectangle": [0, 0, 100, 100]}, {"patterns": ["square"], "effort": 0.1}
    >>> result = sd.design(sd.Scenario(domain=site, target={"hot_spot": 31}, search=search))
    >>> result.bound.count
    4
    """

    count: int
    cost: float
    hit_probability: float
    spacing: float | None = None


class HotSpotDesign(Record):
    """The best design found of one pattern, for hitting a hot spot.

    Attributes
    ----------
    pattern : str
        Such as "triangular" or "free".
    count : int
        The new samples.
    existing_count : int
        The samples that were there before.
    cost : float
        The total cost, the fixed cost included.
    hit_probability : float
        The chance that at least one sample lies in the hot spot.
    meets_target : bool
        Whether every target is met.
    holes : HotSpotHoles
        The samples, with their positions and their order.
    samples : str
        The name of the file that `Result.save` writes them to.
    zones : list[HotSpotZone]
        The part in each zone.
    trade_off : list[HotSpotOutcome]
        Designs of other sizes, by rising cost. This design is among them.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, search = {"rectangle": [0, 0, 100, 100]}, {"patterns": ["square"], "effort": 0.1}
    >>> result = sd.design(sd.Scenario(domain=site, target={"hot_spot": 31}, search=search))
    >>> result.best.count, result.best.hit_probability >= 0.95
    (4, True)
    """

    pattern: str
    count: int
    existing_count: int
    cost: float
    hit_probability: float
    meets_target: bool
    holes: HotSpotHoles = Field(repr=False)
    samples: str
    zones: list[HotSpotZone]
    trade_off: list[HotSpotOutcome] = Field(repr=False)


class HotSpotResult(Result):
    """The fields that `HotSpotDesignResult` and `HotSpotEvaluation` share and describe."""

    hot_spot: HotSpot
    target: Target
    site: SiteMap = Field(repr=False)


class HotSpotDesignResult(HotSpotResult):
    """What `design` returns for a hot spot. It holds no variance, since it needs no variogram.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "design".
    hot_spot : HotSpot
        Its size and direction.
    target : Target
        The probability, count or budget that was asked for.
    site : SiteMap
        The outlines, for a map. Their variograms are empty.
    recommended : str
        The pattern to choose. `best` is its design.
    designs : list[HotSpotDesign]
        The best design found of each pattern.
    currency : str
        The label of the costs.
    existing_hit_probability : float
        What the existing samples give alone.
    bound : HotSpotOutcome | None
        What no layout can beat. Under a probability, none of a smaller count or cost reaches it.
        Under a count or a budget, none has a higher chance. None if no new sample is proposed.
    textbook : HotSpotOutcome | None
        The triangular grid that would just reach the probability if it were endless, with what it
        gives on this site: the mean over its origins. None under a count or a budget, among
        candidates, and where the ground rules forbid it.
    baseline : HotSpotOutcome | None
        The same grid, at the spacing that meets the targets on this site; None if there is none.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, search = {"rectangle": [0, 0, 100, 100]}, {"patterns": ["square"], "effort": 0.1}
    >>> result = sd.design(sd.Scenario(domain=site, target={"hot_spot": 31}, search=search))
    >>> result.recommended, result.best.count
    ('square', 4)
    """

    kind: Literal["design"] = "design"
    recommended: str
    designs: list[HotSpotDesign]
    currency: str
    existing_hit_probability: float
    bound: HotSpotOutcome | None
    textbook: HotSpotOutcome | None
    baseline: HotSpotOutcome | None

    @property
    def best(self) -> HotSpotDesign:
        """The recommended design."""
        return next(design for design in self.designs if design.pattern == self.recommended)


class HotSpotEvaluation(HotSpotResult):
    """What `evaluate` returns for a hot spot: the chance that the samples in hand hit it.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "evaluate".
    hot_spot : HotSpot
        Its size and direction.
    target : Target
        The probability, count or budget that was asked for.
    site : SiteMap
        The outlines, for a map. Their variograms are empty.
    count : int
        All the samples, existing or planned.
    hit_probability : float
        The chance that at least one of them lies in the hot spot.
    meets_target : bool | None
        Whether every probability asked for is reached; None if there is none.
    holes : HotSpotHoles
        The samples.
    samples : str
        The name of the file that `save` writes them to.
    zones : list[HotSpotZone]
        The same figures for each zone.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, holes = {"rectangle": [0, 0, 100, 100]}, {"points": [(25, 50), (75, 50)]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, samples=holes, target={"hot_spot": 20}))
    >>> round(result.hit_probability, 4), result.meets_target
    (0.2513, False)
    """

    kind: Literal["evaluate"] = "evaluate"
    count: int
    hit_probability: float
    meets_target: bool | None
    holes: HotSpotHoles = Field(repr=False)
    samples: str = "samples-evaluated.csv"
    zones: list[HotSpotZone]
