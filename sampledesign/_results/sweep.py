"""The result of `sweep`."""

import json
from typing import Any, Literal

from pydantic import Field

from .._model.records import Record
from .common import Result

Study = Literal["design", "evaluate", "spacing"]


class SweepOutcome(Record):
    """The headline figures of one design, evaluation or widest spacing."""

    pattern: str | None = None
    count: int
    """New samples in a design; all of them otherwise."""
    cost: float | None = None
    variance: float
    std_error: float
    meets_target: bool | None = None
    spacing: tuple[float, float] | None = None
    """Along and between the lines, where one grid covers the site."""


class SweepCase(Record):
    scenario: str
    """The file as it was typed, or the title of a scenario made in Python."""
    values: dict[str, Any]
    status: Literal["done", "bad input", "unreachable", "failed"]
    study: Study | None = None
    message: str = ""
    unit: str = ""
    currency: str = ""
    best: SweepOutcome | None = None
    """The recommended design, the evaluation, or the widest spacing."""
    patterns: list[SweepOutcome] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    result: str | None = None
    """The name of the case's whole result in the folder of checkpoints."""


class SweepResult(Result):
    """One row for each scenario and each combination of values."""

    kind: Literal["sweep"] = "sweep"
    vary: dict[str, list[Any]]
    cases: list[SweepCase] = Field(repr=False)
    reused: int = Field(default=0, exclude=True, repr=False)
    """How many cases came from checkpoints. It is not in result.json."""

    def records(self) -> list[dict[str, Any]]:
        """The cases, flat, as sweep.csv and `to_frame` give them."""
        patterns = dict.fromkeys(each.pattern for case in self.cases for each in case.patterns)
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
            own = {each.pattern: each for each in case.patterns}
            for pattern in patterns:
                for key in ("count", "cost", "variance"):
                    record[f"{pattern}_{key}"] = getattr(own.get(pattern), key, None)
            records.append(record | {"message": case.message, "result": case.result})
        return records
