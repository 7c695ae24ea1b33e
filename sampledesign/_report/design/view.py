"""A design as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._messages import joined
from ..._results.common import Result
from ..._results.design import DesignResult
from ..assumptions import common_assumptions
from ..checks import checked_subtitle
from ..local import map_columns
from ..numbers import length
from ..parts import Page, Section, Summary
from ..tonnage import tonnage_columns, tonnage_section, tonnage_sentence
from ..wording import sentences
from ..zones import about_the_average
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
    also = facts.subjects.also(facts.best)
    planned = decision.gain(facts) if result.planned else ""
    words = sentences(decision.recommendation(facts), planned, certificate(facts), also)
    words = "\n".join(filter(None, [words, decision.zone_targets(facts), tonnage_sentence(result)]))
    return Summary(table, words, local=facts.local.summary() if facts.local else None)


def page(result: DesignResult) -> Page:
    from ..maps.drawing import SiteDrawing

    facts = DesignFacts(result)
    drawing = SiteDrawing(result.site, result.frame, "hole")
    drilling = facts.best.count > 0
    site_map = drawing.picture(facts.best, f"Map of the site with {facts.holes(facts.best.count)}")
    sections = [
        Section("Where the holes go" if drilling else "The existing holes", [site_map]),
        *(facts.local.sections(drawing) if facts.local else []),
        evidence.patterns_section(facts, drawing) if drilling else None,
        evidence.trade_off_section(facts),
        evidence.zones_section(facts),
        tonnage_section(result),
        about_the_average(evidence.textbook_section(facts), facts.subjects),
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


def ground_rules(result: Result) -> list[str]:
    search = result.scenario.get("search") or {}
    rules = [
        rule.format(length(search[key], result.frame.length_unit))
        for key, rule in _GROUND_RULES.items()
        if search.get(key)
    ]
    return [f"New holes stand {joined(rules)}."] if rules else []


def _own_assumptions(facts: DesignFacts) -> list[str]:
    result, assumptions = facts.result, ground_rules(facts.result)
    if facts.listed_sites:
        assumptions.append(
            f"New holes were chosen among {facts.listed_sites}, and may stand nowhere else. So no "
            "grid was tried, and no saving is given."
        )
    if result.site.excluded_wkt:
        counts = "in the average and on the map" if facts.local else "in the average"
        assumptions.append(f"Excluded ground is never drilled, but it counts {counts}.")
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
    claim = f"{plan}: {facts.aim.claim(best)}"
    drawing = SiteDrawing(result.site, result.frame, "hole")
    if facts.local:
        return facts.local.figure(drawing, f"{claim}. {facts.subjects.also(best)}")
    return drawing.figure(best, result.title, checked_subtitle(result, claim))


def frame(result: DesignResult) -> DataFrame:
    """One row for each pattern."""
    from pandas import DataFrame

    worst = "map_worst_case_variance" if DesignFacts(result).aim.of_map else "worst_variance"
    rows = [
        {"pattern": design.pattern}
        | {field: getattr(design, field) for field in _FRAME_FIELDS}
        | map_columns(design.map)
        | ({} if design.power is None else {"power": design.power})
        | tonnage_columns(design.tonnage)
        | {
            worst: design.sensitivity.worst_variance,
            "recommended": design.pattern == result.recommended,
        }
        for design in result.designs
    ]
    return DataFrame(rows).astype({"elementary_variance": float})
