"""What a probability sample shows, from its data alone."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from .._model.records import Record
from .common import Result

Finding = Literal["above", "below", "undecided"]
WORST_FIRST: tuple[Finding, ...] = ("above", "undecided", "below")
Pairing = Literal["paired", "partly paired", "independent"]
DepartureKind = Literal[
    "missing", "lost_stratum", "reserve", "reserve_out_of_order", "reserve_not_needed",
    "below_detection", "over_range", "duplicate", "quality_control", "unknown_id", "no_weight",
    "moved", "removed", "unpaired", "not_reached", "missing_core", "assayed_but_not_reached",
    "field_note",
]  # fmt: skip


class SurveyEstimate(Record):
    """A mean, a total or a change, with its error.

    Attributes
    ----------
    estimate : float
        The figure itself.
    std_error : float | None
        Its standard error; None where too few samples have a result, or nothing was detected.
    degrees_of_freedom : int | float
        Those of the standard error.
    interval : tuple[float, float] | None
        The two-sided interval, by Student's t; None unless the standard error is above zero.
    below : float | None
        If every result is below its detection limit, what the figure lies below: for a mean, the
        highest of those limits. `estimate` then comes from the stand-ins alone.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> sd.estimate(plots, "carbon").total.estimate
    1680.0
    """

    estimate: float
    std_error: float | None
    degrees_of_freedom: int | float
    interval: tuple[float, float] | None
    below: float | None = None


def scaled(figure: SurveyEstimate, factor: float) -> SurveyEstimate:
    """The figure times a positive number, such as an area."""
    return SurveyEstimate(
        estimate=figure.estimate * factor,
        std_error=figure.std_error and figure.std_error * factor,
        degrees_of_freedom=figure.degrees_of_freedom,
        interval=figure.interval and (figure.interval[0] * factor, figure.interval[1] * factor),
        below=figure.below and figure.below * factor,
    )


class LimitTest(Record):
    """Student's test of a mean against a limit, or of a change against zero.

    Attributes
    ----------
    limit : float
        What the estimate is held against.
    finding : {"above", "below", "undecided"}
        The side of the limit on which the true figure is shown to lie.
    sides : int
        1 for a one-sided test, and 2 for a two-sided one.
    p_value : float | None
        Of that test. On one side, it is for the side on which the estimate lies. None where the
        results do not vary, or where nothing was detected at a visit.
    bounds : tuple[float, float]
        The lower and the upper confidence limit of that test. Where the figure has no interval,
        they are only what detection limits leave open.
    doubt : str
        Why the finding is "undecided" although the limit lies outside `bounds`; otherwise empty.
    cautious_bounds : tuple[float, float] | None
        `bounds`, widened for `effective_freedom` and for skewed values. A finding needs these too.
    effective_freedom : float | None
        What the degrees of freedom are worth, by Satterthwaite's rule.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> sd.estimate(plots, "carbon", limit=60).limit.finding
    'below'
    """

    limit: float
    finding: Finding
    sides: int
    p_value: float | None
    bounds: tuple[float, float]
    doubt: str = ""
    cautious_bounds: tuple[float, float] | None = None
    effective_freedom: float | None = None


class SurveyChange(SurveyEstimate):
    """The change in a mean since an earlier visit.

    Attributes
    ----------
    estimate, std_error, degrees_of_freedom, interval, below
        As in `SurveyEstimate`. A rise is positive, and `below` is always None. If nothing was
        detected at one visit, the interval holds for any values under its detection limits.
    before : SurveyEstimate
        The mean at the earlier visit, from all its results.
    method : {"paired", "partly paired", "independent"}
        How the two visits were compared.
    pairs : int
        The number of samples with a result at both visits.
    test : LimitTest | None
        The test against no change; None without a standard error.
    total : SurveyEstimate | None
        The change in the total; None where there is no total.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> twice = plots.assign(earlier=[27, 33, 48, 51])
    >>> change = sd.estimate(twice, "carbon", before_value="earlier").change
    >>> change.method, change.estimate
    ('paired', 2.25)
    """

    before: SurveyEstimate
    method: Pairing
    pairs: int
    test: LimitTest | None
    total: SurveyEstimate | None = None


class SurveyZone(Record):
    """The estimates for one zone.

    Attributes
    ----------
    name : str
        The zone's name.
    count : int
        How many results it has.
    share : float
        Its share of the site's mean.
    mean, total : SurveyEstimate | None
        None if it has no result. The total is also None where the site has none.
    limit : LimitTest | None
        The test of its mean against the limit.
    change : SurveyChange | None
        The change in its mean.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> sd.estimate(plots, "carbon", zone="stratum").zones[0].mean.estimate
    32.0
    """

    name: str
    count: int
    share: float
    mean: SurveyEstimate | None
    total: SurveyEstimate | None = None
    limit: LimitTest | None = None
    change: SurveyChange | None = None


class SurveyStratum(Record):
    """One stratum, as planned and as measured.

    Attributes
    ----------
    name, zone : str
        Its name, and its zone's. The zone is empty if there is none, or more than one.
    share : float
        Its share of the site's mean.
    area : float | None
        Its area, or else the sum of its weights; None if only shares are known.
    planned : int
        The number of points planned in it, without reserves.
    measured : int
        The number that have a result, reserves included.
    density : float | None
        The inclusion density: `planned` over `area`.
    mean, std_dev : float | None
        Of its results. None if it has too few, or if its cores went into composites with those
        of other strata.
    paired_with : list[str]
        If it has a single result, the strata that were set against it to give an error.
    below : float | None
        If every result is below its detection limit, the highest of those limits.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> sd.estimate(plots, "carbon").strata[0].density
    0.1
    """

    name: str
    zone: str
    share: float
    area: float | None
    planned: int
    measured: int
    density: float | None
    mean: float | None
    std_dev: float | None
    paired_with: list[str]
    below: float | None = None


class SurveySamples(Record):
    """The results that an estimate rests on, column by column: one for each sample or composite.

    Attributes
    ----------
    id, stratum, zone : list[str]
        The names. A composite's stratum is all the ground that its cores came from.
    weight : list[float]
        Its share of the site's mean, once missing results and reserves are allowed for.
    value : list[float]
        Its result, once duplicates are averaged and detection limits replaced.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> sd.estimate(plots, "carbon").samples.weight
    [0.25, 0.25, 0.25, 0.25]
    """

    id: list[str]
    stratum: list[str]
    zone: list[str]
    weight: list[float]
    value: list[float]


class Departure(Record):
    """One way in which the data differ from the plan, and what was done about it.

    Attributes
    ----------
    kind : str
        "missing", "lost_stratum", "reserve", "reserve_out_of_order", "reserve_not_needed",
        "below_detection", "over_range", "duplicate", "quality_control", "unknown_id", "no_weight",
        "moved", "removed", "unpaired", "not_reached", "missing_core", "assayed_but_not_reached"
        or "field_note".
    names : list[str]
        Every sample or stratum concerned.
    finding, treatment : str
        What was found, and what was done.
    earlier : bool
        Whether it belongs to the earlier visit.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> lost = sd.estimate(plots.assign(carbon=[30, None, 50, 54]), "carbon").departures[0]
    >>> lost.kind, lost.names
    ('missing', ['row 2'])
    """

    kind: DepartureKind
    names: list[str]
    finding: str
    treatment: str
    earlier: bool = False


class EstimateResult(Result):
    """What `estimate` returns. It also has the fields of every `Result`.

    Attributes
    ----------
    value : str
        The column that was studied.
    estimate : float
        The site's mean.
    std_error : float | None
        Its standard error; None if nothing was detected.
    degrees_of_freedom : int
        The number of results less the number of strata, or of groups of paired strata.
    interval : tuple[float, float] | None
        The two-sided interval of the mean, by Student's t; None if nothing was detected, or the
        results do not vary.
    below : float | None
        If every result is below its detection limit, the highest of those limits. `estimate` then
        comes from the stand-ins alone.
    confidence : float
        The level of every interval and test.
    count : int
        The number of results used.
    design : {"stratified", "simple random", "composite"}
        How the samples are taken to have been drawn.
    conservative : bool
        Whether strata with a single result were paired, so that the error is on the safe side.
    unmeasured : float
        The share of the site that lies in strata with no result.
    weighting : str
        How the weights were read, and the results joined to them, in words.
    area : float | None
        What the mean is multiplied by to give the total; None if the weights are mere shares.
    area_unit : str
        Its unit, where that is known.
    total : SurveyEstimate | None
        The total.
    limit : LimitTest | None
        The test against the limit.
    change : SurveyChange | None
        The change since the earlier visit.
    substitution : tuple[float, float] | None
        The mean with every result below a detection limit at zero, and at its limit.
    skewness : float | None
        That of the results, about the means of their strata or zones.
    too_skewed : bool
        Whether they are so skewed for their number that the interval will cover less than it says.
    zones : list[SurveyZone]
        Each zone; empty if there are not several, or if composites mix them.
    strata : list[SurveyStratum]
        Each stratum.
    samples : SurveySamples
        Each result, with its final weight.
    departures : list[Departure]
        Every departure from the plan.
    design_seed : int | None
        The seed that drew the points, if the design's result.json lies beside the samples file.
    checksums : dict[str, str]
        The SHA-256 of each file read, under its role and its name.
    variables : list[EstimateResult]
        If several columns were studied, the whole result of each, in the order given; otherwise
        empty. The other fields are then those of the first that is above its limit; or else of the
        first that is not shown to be below it; or else of the first. `warnings` are those of all.

    Examples
    --------
    >>> import pandas as pd, sampledesign as sd
    >>> plots = pd.DataFrame({"stratum": list("AABB"), "weight": 10, "carbon": [30, 34, 50, 54]})
    >>> result = sd.estimate(plots, "carbon")
    >>> result.estimate, result.degrees_of_freedom
    (42.0, 2)
    """

    kind: Literal["estimate"] = "estimate"
    value: str
    estimate: float
    std_error: float | None
    degrees_of_freedom: int
    interval: tuple[float, float] | None
    below: float | None = None
    confidence: float
    count: int
    design: Literal["stratified", "simple random", "composite"]
    conservative: bool
    unmeasured: float
    weighting: str
    area: float | None
    area_unit: str
    total: SurveyEstimate | None
    limit: LimitTest | None
    change: SurveyChange | None
    substitution: tuple[float, float] | None
    skewness: float | None
    too_skewed: bool = False
    zones: list[SurveyZone]
    strata: list[SurveyStratum] = Field(repr=False)
    samples: SurveySamples = Field(repr=False)
    departures: list[Departure]
    design_seed: int | None
    checksums: dict[str, str] = Field(repr=False)
    variables: list[EstimateResult] = Field(default_factory=list, repr=False)
