"""Several columns of results in one run, each with its own limit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import finite
from ..._errors import InputError
from ..._messages import counted, listed, shown
from ..._results.estimate import WORST_FIRST, EstimateResult


@dataclass(frozen=True)
class Variable:
    value: str
    limit: float | None
    before_value: str | None
    unit: str
    among_others: bool
    shares_unit: bool

    def unit_beside(self, in_heading: str, of_design: str) -> str:
        if self.shares_unit and in_heading and in_heading.casefold() != self.unit.casefold():
            raise InputError(
                f"One --unit, {shown(self.unit)}, was given for all the values, but "
                f"{shown(self.value)} is headed {shown(in_heading)}. Give a --unit for each."
            )
        # A design is made for one variable, and nothing says for which.
        return self.unit or in_heading or ("" if self.among_others else of_design)


def variables_of(value: Any, limit: Any, before_value: Any, unit: Any) -> list[Variable]:
    values, units = _listed(value), _listed(unit)
    if not values:
        raise InputError("value names no column: give the heading of the results.")

    def each(option: str, given: list[Any], *, for_all: bool = False) -> list[Any]:
        if len(given) == len(values):
            return given
        if not given or (len(set(given)) == 1 and (for_all or len(set(values)) == 1)):
            return (given[:1] or [None]) * len(values)
        raise InputError(
            f"{option} is given {counted(len(given), 'time')} ({listed(given)}), but --value "
            f"{counted(len(values), 'time')} ({listed(values)}). Give one {option} for each "
            "--value, in the same order."
        )

    limits = [None if one is None else finite("limit", one) for one in _listed(limit)]
    earlier = each("--before-value", _listed(before_value))
    columns = (values, each("--limit", limits), earlier, each("--unit", units, for_all=True))
    asked = dict.fromkeys(zip(*columns, strict=True))
    several = len(set(values)) > 1
    return [
        Variable(name, own, before, text or "", several, several and len(units) == 1 and bool(text))
        for name, own, before, text in asked
    ]


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, str) or not np.iterable(given) else list(given)


def together(results: list[EstimateResult]) -> EstimateResult:
    """Led by the worst finding, so that a program that reads only `limit` sees no false pass."""
    lead = min(results, key=lambda r: WORST_FIRST.index(r.limit.finding) if r.limit else math.inf)
    common = [note for note in lead.warnings if all(note in each.warnings for each in results)]
    own = [f"{r.value}: {note}" for r in results for note in r.warnings if note not in common]
    return lead.model_copy(update={"variables": results, "warnings": common + own})
