"""The samples' values, held against their variogram."""

from typing import Literal

from pydantic import Field

from .._model.records import Record


class CrossValidation(Record):
    """How well a variogram predicts the errors made when each sample is kriged from the others.

    Attributes
    ----------
    zones : list[str]
        The zones that have this variogram; empty if the whole site has.
    log : bool
        Whether the logarithms of the values were checked.
    count : int
        The samples checked. Those on one spot count as one.
    ratio : float
        The mean of each squared error over its predicted variance. It is near 1 if the variogram
        is right, and above 1 if it makes margins too narrow.
    low : float
        The least ratio that chance would give.
    high : float
        The greatest.
    verdict : {"consistent", "doubtful", "contradicted"}
        "doubtful" if the ratio is beyond chance; "contradicted" if it is so far beyond that no
        margin can be trusted, and no target counts as met.
    cause : str
        The likely reason for a disagreement, and what to do; empty if there is none.
    errors : list[float]
        Each value less its estimate, over the predicted standard error, in rising order. Of over
        200, it holds that many, at even ranks.
    whole_holes : bool
        In a solid, the mean of each hole is also estimated from the other holes. True if that gave
        the worse verdict; the figures are then of that test, and `count` is of holes.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> holes = {"points": [(25, 50), (50, 50), (75, 50)], "values": [18, 20, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=sd.Nugget(4), samples=holes))
    >>> [(round(check.ratio, 2), check.verdict) for check in result.cross_validation]
    [(1.0, 'consistent')]
    """

    zones: list[str]
    log: bool
    count: int
    ratio: float
    low: float
    high: float
    verdict: Literal["consistent", "doubtful", "contradicted"]
    cause: str = ""
    errors: list[float] = Field(repr=False)
    whole_holes: bool = False


def contradictions(checks: list[CrossValidation]) -> list[CrossValidation]:
    return [check for check in checks if check.verdict == "contradicted"]
