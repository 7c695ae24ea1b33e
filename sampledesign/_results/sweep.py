"""The result of `sweep`."""

import json
from typing import Any, Literal

from pydantic import Field

from .._model.records import Record
from .common import Result
from .maps import MapPrecision

Study = Literal["design", "evaluate", "spacing"]


class SweepOutcome(Record):
    """The headline figures of one design, evaluation or widest spacing.

    Attributes
    ----------
    pattern : str | None
        The pattern; None for an evaluation.
    count : int
        The new samples in a design or a spacing study; all of them in an evaluation.
    cost : float | None
        The total cost; None for an evaluation.
    variance : float
        The error variance of the site's mean, whatever the target is about. In a spacing study, it
        is the first panel's, on the real site.
    std_error : float
        The square root of that variance.
    meets_target : bool | None
        Whether the target or the rule is met; None when there is none.
    spacing : tuple[float, float] | None
        The distance along and between the lines, where one grid covers the site.
    map : MapPrecision | None
        The precision of the map, if the design or the evaluation has one.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.sweep(scenario, {"variogram.nugget": [0, 10]}, jobs=1)
    >>> [round(case.best.variance, 2) for case in result.cases]
    [6.86, 11.86]
    """

    pattern: str | None = None
    count: int
    cost: float | None = None
    variance: float
    std_error: float
    meets_target: bool | None = None
    spacing: tuple[float, float] | None = None
    map: MapPrecision | None = None


class SweepCase(Record):
    """One scenario with one combination of values, and how it went.

    Attributes
    ----------
    scenario : str
        The file as it was typed, or the title of a scenario made in Python.
    values : dict[str, Any]
        The value given to each key that was varied.
    status : {"done", "bad input", "unreachable", "failed"}
        "done", or why there are no figures.
    study : {"design", "evaluate", "spacing"} or None
        The study that was run; None if the scenario could not be read.
    message : str
        What went wrong; empty when done.
    unit : str
        The unit of the measured variable.
    currency : str
        The label of the costs.
    best : SweepOutcome | None
        The recommended design, the evaluation, or the widest spacing with the fewest holes.
    patterns : list[SweepOutcome]
        The same figures for each pattern; empty for an evaluation.
    warnings : list[str]
        The warnings of this case.
    contradicted : bool
        Whether the samples' values contradict its variogram, so that its figures are worthless.
    result : str | None
        The name of the case's whole result in the folder of checkpoints, if there is one.
    length_unit : str
        The unit of the spacings.
    of : {"mean", "map"}
        What the target of a design or an evaluation is about.
    statistic : "mean" | "max" | float
        What sums up the variances of its map, if it has one. A number is a quantile.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.sweep(scenario, {"variogram.nugget": [0, 10]}, jobs=1)
    >>> result.cases[0].values, result.cases[0].status
    ({'variogram.nugget': 0}, 'done')
    """

    scenario: str
    values: dict[str, Any]
    status: Literal["done", "bad input", "unreachable", "failed"]
    study: Study | None = None
    message: str = ""
    unit: str = ""
    currency: str = ""
    best: SweepOutcome | None = None
    patterns: list[SweepOutcome] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    contradicted: bool = False
    result: str | None = None
    length_unit: str = ""
    of: Literal["mean", "map"] = "mean"
    statistic: Literal["mean", "max"] | float = "mean"


class SweepResult(Result):
    """What `sweep` returns: one case for each scenario and each combination of values.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "sweep".
    vary : dict[str, list[Any]]
        The values tried for each key.
    cases : list[SweepCase]
        Every case, in order. The last key changes fastest.
    reused : int
        How many cases came from checkpoints. It is not in result.json.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.sweep(scenario, {"variogram.nugget": [0, 10]}, jobs=1)
    >>> result.vary, len(result.cases)
    ({'variogram.nugget': [0, 10]}, 2)
    """

    kind: Literal["sweep"] = "sweep"
    vary: dict[str, list[Any]]
    cases: list[SweepCase] = Field(repr=False)
    reused: int = Field(default=0, exclude=True, repr=False)

    def records(self) -> list[dict[str, Any]]:
        """Give the cases flat, as sweep.csv and `to_frame` have them.

        Returns
        -------
        list[dict[str, Any]]
            For each case, its value in each column.

        Examples
        --------
        >>> import sampledesign as sd
        >>> site = {"rectangle": [0, 0, 100, 100]}
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
        >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
        >>> result = sd.sweep(scenario, {"variogram.nugget": [0, 10]}, jobs=1)
        >>> [record["variogram.nugget"] for record in result.records()]
        [0, 10]
        """
        patterns = dict.fromkeys(each.pattern for case in self.cases for each in case.patterns)
        maps = [case.best.map for case in self.cases if case.best and case.best.map]
        classes = list(dict.fromkeys(name for found in maps for name in found.classes))
        records = []
        for case in self.cases:
            record: dict[str, Any] = {"scenario": case.scenario}
            for key, value in case.values.items():
                record[key] = json.dumps(value) if isinstance(value, list | dict) else value
            record |= {"status": case.status, "study": case.study}
            for key in ("pattern", "count", "cost", "variance", "std_error", "meets_target"):
                record[key] = getattr(case.best, key, None)
            along, between = getattr(case.best, "spacing", None) or (None, None)
            record |= {"along_lines": along, "between_lines": between}
            if maps:
                record |= _map_columns(case, classes)
            own = {each.pattern: each for each in case.patterns}
            for pattern in patterns:
                for key in ("count", "cost", "variance"):
                    record[f"{pattern}_{key}"] = getattr(own.get(pattern), key, None)
                if maps:
                    found = getattr(own.get(pattern), "map", None)
                    record[f"{pattern}_map_variance"] = getattr(found, "variance", None)
            records.append(record | {"message": case.message, "result": case.result})
        return records


def _map_columns(case: SweepCase, classes: list[str]) -> dict[str, Any]:
    found = case.best.map if case.best else None
    keys = ("variance", "mean_variance", "p90_variance", "max_variance", "nodes")
    return (
        {
            "target_of": case.of if case.study else None,
            "map_statistic": case.statistic if found else None,
        }
        | {f"map_{key}": getattr(found, key, None) for key in keys}
        | {f"share_{name}": found.classes.get(name) if found else None for name in classes}
    )
