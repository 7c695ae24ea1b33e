"""The record of a probability sample, for an auditor."""

from pydantic import Field

from .._model.records import Record


class Stratum(Record):
    """A part of the site in which points were drawn, uniformly and independently.

    Attributes
    ----------
    name : str
        Its name in the samples file, which no other stratum has.
    zone : str
        The zone that it lies in.
    area : float
        Its area.
    weight : float
        Its share of the site's mean. The strata's weights sum to 1.
    count : int
        The points drawn in it, reserves apart.
    density : float
        The inclusion density: `count` over `area`.

    Examples
    --------
    >>> import sampledesign as sd
    >>> scenario = sd.Scenario(
    ...     domain={"rectangle": [0, 0, 100, 100]},
    ...     variogram=sd.Nugget(10),
    ...     target={"count": 8},
    ...     search={"per_stratum": 2},
    ... )
    >>> first = sd.design(scenario).best.survey.strata[0]
    >>> first.name, round(first.weight, 6), first.count
    ('S01', 0.25, 2)
    """

    name: str
    zone: str
    area: float
    weight: float
    count: int
    density: float


class SurveyOption(Record):
    """One size of a probability sample, or one mix of cores and assays.

    Attributes
    ----------
    count : int
        Its points. Each gives one core.
    strata : int
        Its strata.
    composites : int | None
        The most composites in any zone; None if every core is assayed.
    zone_composites : list[int]
        Those of each zone.
    assays : int
        What the laboratory gets.
    cost : float
        Its total cost.
    variance : float
        The variance of the site's mean, on average over draws.
    effective_freedom : float | None
        The degrees of freedom that its error is worth; None if the data cannot tell it.
    margin : float
        Half the width of the interval, by Student's t with those degrees of freedom.
    power : float | None
        The chance of detecting the site's ``detect``; None for any other target.

    Examples
    --------
    >>> import sampledesign as sd
    >>> scenario = sd.Scenario(
    ...     domain={"rectangle": [0, 0, 100, 100]},
    ...     variogram=sd.Nugget(10),
    ...     target={"count": 8},
    ...     search={"per_stratum": 2},
    ... )
    >>> [(size.count, size.strata) for size in sd.design(scenario).best.survey.sizes][:2]
    [(4, 2), (8, 4)]
    """

    count: int
    strata: int
    composites: int | None
    assays: int
    cost: float
    variance: float
    effective_freedom: float | None
    margin: float
    power: float | None
    zone_composites: list[int] = Field(default_factory=list)


class ProbabilitySample(Record):
    """How a survey to be audited was drawn, and what its data will be able to tell.

    Attributes
    ----------
    per_stratum : int | None
        The most points in any stratum; None for the random pattern, where each zone is one stratum.
    composites : int | None
        The most composites in any zone. Each takes one core from every stratum of its zone.
    zone_composites : list[int]
        Those of each zone. They differ only under ``composites = "best"``.
    reserves : int
        The spare points in each stratum.
    assays : int
        What the laboratory gets.
    degrees_of_freedom : int | None
        The points less the strata, or the composites less the zones; None with one point in a
        stratum.
    effective_freedom : float | None
        What those are worth, by Satterthwaite's rule, when the strata add unequally to the
        variance. The design's `margin` and `power` use this.
    area : float
        The ground that can be reached. The estimate is of this ground only.
    left_out : float
        The area of the site that cannot be reached.
    strata : list[Stratum]
        In the order of the design's `strata`, which holds their outlines.
    sizes : list[SurveyOption]
        This design and others like it, by rising cost.
    mixes : list[SurveyOption]
        Under ``composites = "best"``, the best design for each mix of composites near the best.

    Examples
    --------
    >>> import sampledesign as sd
    >>> scenario = sd.Scenario(
    ...     domain={"rectangle": [0, 0, 100, 100]},
    ...     variogram=sd.Nugget(10),
    ...     target={"count": 8},
    ...     search={"per_stratum": 2},
    ... )
    >>> survey = sd.design(scenario).best.survey
    >>> len(survey.strata), survey.degrees_of_freedom
    (4, 4)
    """

    per_stratum: int | None
    composites: int | None
    reserves: int
    assays: int
    degrees_of_freedom: int | None
    effective_freedom: float | None
    area: float
    left_out: float
    strata: list[Stratum] = Field(repr=False)
    sizes: list[SurveyOption] = Field(repr=False)
    mixes: list[SurveyOption] = Field(repr=False)
    zone_composites: list[int] = Field(default_factory=list)
