"""A design as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._messages import joined
from ..._results.precision import DesignResult
from ..assumptions import common_assumptions
from ..checks import checked_subtitle
from ..numbers import length
from ..parts import Page, Section, Summary
from ..wording import sentences
from . import decision, evidence, fieldwork
from .certificate import certificate
from .facts import DesignFacts, words_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_FRAME_FIELDS = (
    "count",
    "cost",
    "variance",
    "std_error",
    "margin",
    "basis",
    "elementary_variance",
    "meets_target",
)
_GROUND_RULES = {
    "edge_margin": "at least {} from the edge",
    "min_distance": "at least {} from any other hole",
    "spacing_step": "on grids spaced in multiples of {}",
}


def summary(result: DesignResult) -> Summary:
    facts = DesignFacts(result)
    table = evidence.comparison_table(facts, brief=True) if facts.best.count else None
    return Summary(table, sentences(decision.recommendation(facts), certificate(facts)))


def page(result: DesignResult) -> Page:
    from ..maps.drawing import SiteDrawing

    facts = DesignFacts(result)
    drawing = SiteDrawing(result.site, result.frame, "hole")
    drilling = facts.best.count > 0
    site_map = drawing.picture(facts.best, f"Map of the site with {facts.holes(facts.best.count)}")
    sections = [
        Section("Where the holes go" if drilling else "The existing holes", [site_map]),
        evidence.patterns_section(facts, drawing) if drilling else None,
        evidence.trade_off_section(facts),
        evidence.zones_section(facts),
        evidence.textbook_section(facts),
        evidence.sensitivity_section(facts),
        fieldwork.order_section(facts),
        fieldwork.staking_section(facts),
    ]
    return Page(
        study="Sampling design",
        headline=decision.headline(facts),
        facts=decision.key_figures(facts),
        lead=decision.lead(facts),
        sections=[section for section in sections if section is not None],
        assumptions=[*common_assumptions(result, facts.best), *_own_assumptions(facts)],
    )


def _own_assumptions(facts: DesignFacts) -> list[str]:
    result = facts.result
    search = result.scenario.get("search") or {}
    rules = [
        rule.format(length(search[key], facts.length_unit))
        for key, rule in _GROUND_RULES.items()
        if search.get(key)
    ]
    assumptions = [f"New holes stand {joined(rules)}."] if rules else []
    if result.site.excluded_wkt:
        assumptions.append("Excluded ground is never drilled, but it counts in the average.")
    if result.method == "elementary":
        assumptions.append("The plans were sized by the elementary rule, then judged exactly.")
    if facts.priced:
        assumptions.append("Costs are the scenario’s: they leave out travel between holes.")
    else:
        assumptions.append(
            "No costs were given, so the plans are compared by their number of holes."
        )
    return assumptions


def figure(result: DesignResult) -> Figure:
    from ..maps.drawing import SiteDrawing

    facts = DesignFacts(result)
    best = facts.best
    plan = f"{words_for(best).name}, {facts.holes(best.count)}" if best.count else "No new holes"
    claim = f"{plan}: {facts.margins(best.variance)} {facts.margins.assurance}"
    subtitle = checked_subtitle(result, claim)
    return SiteDrawing(result.site, result.frame, "hole").figure(best, result.title, subtitle)


def frame(result: DesignResult) -> DataFrame:
    """One row for each pattern."""
    from pandas import DataFrame

    rows = [
        {"pattern": design.pattern}
        | {field: getattr(design, field) for field in _FRAME_FIELDS}
        | {
            "worst_variance": design.sensitivity.worst_variance,
            "recommended": design.pattern == result.recommended,
        }
        for design in result.designs
    ]
    return DataFrame(rows).astype({"elementary_variance": float})
