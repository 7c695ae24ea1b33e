"""What a precision is about: the site's average, or a statistic of its map.

Every sentence, table and chart takes its figures and its words from a `Subject`, so that the
one is never passed off as the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._messages import counted
from .._model.interval import margin_of
from .._results.design import Design, DesignResult
from .._results.evaluation import EvaluationResult
from .._results.maps import NodeMap
from .._results.orebody import BlockMap
from .._results.precision import Precision, ZonePrecision
from .classes import block_tonnes
from .detection import what_is_known
from .numbers import as_given, percent, rounded, with_unit
from .parts import Number
from .wording import Margins

Study = DesignResult | EvaluationResult
Plan = Precision | ZonePrecision

_MAP_DIGITS = 4
"""One more than for an average, since a map's variance moves slowly."""
_IN_TEN = ("two", "three", "four", "five", "six", "seven", "eight", "nine")


@dataclass(frozen=True)
class Subject:
    known: str
    """Completes "to know … to within ±1"."""
    label: str
    """Heads its key figure."""
    margins: Margins
    before: float | None
    """Its variance with the existing samples alone."""
    of_map: bool = False
    meaning: str = ""
    """What its margin is, for under a table."""

    @property
    def product(self) -> str:
        return "map" if self.of_map else "estimate"

    @property
    def is_known(self) -> str:
        """
        >>> Subject("nine spots in ten", "", Margins(0.95, ""), None).is_known
        'nine spots in ten are known'
        """
        plural = not self.known.startswith(("the ", "a ", "every "))
        return f"{self.known} {'are' if plural else 'is'} known"

    def variance(self, plan: Plan) -> float:
        if not self.of_map:
            return plan.variance
        assert plan.map is not None
        return plan.map.variance

    def margin(self, plan: Plan) -> float:
        return self.margins.value(self.variance(plan))

    def figure(self, field: str, plan: Plan, key: str = "") -> str | Number:
        """A plan's "margin", "std_error" or "variance". result.json holds the plan under `key`."""
        variance = self.variance(plan)
        text = {
            "margin": self.margins.bare(variance),
            "std_error": rounded(variance**0.5, self.margins.digits),
            "variance": rounded(variance, self.margins.digits),
        }[field]
        if field == "margin" and isinstance(plan, Design) and plan.survey:
            text = f"±{rounded(plan.margin, self.margins.digits)}"  # by Student's t
        if not hasattr(plan.map if self.of_map else plan, field):
            return text
        return Number(text, ".".join(filter(None, [key, "map" * self.of_map, field])))

    def claim(self, plan: Plan) -> str:
        """The margin, with what it is about wherever there is a map to mistake it for."""
        margin = f"{self.margins(self.variance(plan))} {self.margins.assurance}"
        return margin if plan.map is None else f"{self.known} to within {margin}"


@dataclass(frozen=True)
class Subjects:
    average: Subject
    map: Subject | None
    aim: Subject
    """The one that the targets are about."""

    @property
    def other(self) -> Subject | None:
        return self.average if self.aim.of_map else self.map

    def also(self, plan: Plan) -> str:
        """What a plan gives on the subject that it was not made for."""
        if (other := self.other) is None:
            return ""
        margin = other.margins(other.variance(plan))
        return f"With this plan, {other.is_known} to within {margin}."


def map_of(result: Study) -> NodeMap | BlockMap | None:
    return result.node_map or result.block_map


def sample_noun(result: Study) -> str:
    return "composite" if result.site.orebody else "sample"


def subjects_of(result: Study) -> Subjects:
    plans: Sequence[Precision] = result.designs if isinstance(result, DesignResult) else [result]
    best = result.best if isinstance(result, DesignResult) else result
    nodes, level = map_of(result), best.confidence
    average = Subject(
        known=what_is_known(result, f"the {'orebody' if result.site.orebody else 'site'}’s"),
        label="Precision" if nodes is None else "Average’s precision",
        margins=Margins(level, result.unit, name="Margin" if nodes is None else "Average’s margin"),
        before=result.existing_variance if isinstance(result, DesignResult) else None,
    )
    if nodes is None:
        return Subjects(average, None, average)
    targets = [result.target, *(zone.target for zone in best.zones)]
    aimed = any(target and target.of == "map" for target in targets)
    capped = aimed and result.target is not None and result.target.max_variance is None
    rivals = [margin_of(plan.map.variance, level) for plan in plans if plan.map and capped]
    tied = len({rounded(margin, _MAP_DIGITS) for margin in rivals}) < len(
        {rounded(margin, _MAP_DIGITS + 1) for margin in rivals}
    )
    name, known, meaning = statistic_in_words(nodes, node_noun(nodes, result.frame.length_unit))
    if nodes.statistic == "max" and (slivers := passed_over(result)):
        known += f" apart from {slivers}"
    local = Subject(
        known=known,
        label="Map’s precision",
        margins=Margins(level, result.unit, _MAP_DIGITS + tied, f"Map’s {name} margin"),
        before=nodes.before.variance if nodes.before else None,
        of_map=True,
        meaning=f"The map’s {name} margin {meaning}.",
    )
    return Subjects(average, local, local if aimed else average)


def passed_over(result: Study) -> str:
    """The blocks that a maximum leaves out, with their ore; empty if there are none."""
    if (blocks := result.block_map) is None or not blocks.slivers:
        return ""
    tonnes, unit = block_tonnes(result, blocks), result.frame.length_unit
    amounts = np.array(blocks.volume) if tonnes is None else tonnes
    held = amounts[blocks.slivers].sum()
    size = with_unit(
        rounded(held), "t" if tonnes is not None else f"{unit}³" if unit else "cubic units"
    )
    share = percent(held / amounts.sum())
    return f"{counted(len(blocks.slivers), 'sliver')} of {size} in all ({share} of the ore)"


def node_noun(nodes: NodeMap | BlockMap, length_unit: str) -> str:
    """Such as "spot", or "50 × 50 m block"."""
    if isinstance(nodes, NodeMap) and nodes.block is None:
        return "spot" if nodes.cell else "mapped spot"
    sides = " × ".join(as_given(side, 4) for side in nodes.block or ())
    return f"{with_unit(sides, length_unit)} block"


def statistic_in_words(nodes: NodeMap | BlockMap, noun: str) -> tuple[str, str, str]:
    """Its name, the ground that it speaks for, and its meaning."""
    if nodes.statistic == "mean":
        meaning = f"is from the mean kriging variance of the {noun}s: some are known less well"
        return "typical", f"a typical {noun}", meaning
    if nodes.statistic == "max":
        return "worst", f"every mapped {noun}", f"is that of the least well known {noun}"
    share = as_given(100 * nodes.statistic)
    known = f"{share}% of the {noun}s"
    if share in [f"{tenths}0" for tenths in range(2, 10)]:
        count = _IN_TEN[int(share[0]) - 2]
        known = f"{count} in ten of the {noun}s" if nodes.block else f"{count} {noun}s in ten"
    return f"P{share}", known, f"is the one that {known} are within"
