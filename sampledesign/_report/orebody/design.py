"""A design in a solid as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..._results.design import DesignResult
from ..checks import checked_subtitle
from ..design import evidence, view
from ..design.facts import words_for
from ..numbers import heading
from ..parts import Column, Gallery, Page, Section, Summary, Table
from ..tonnage import tonnage_section, tonnage_sentence
from ..wording import sentences
from . import decision, fieldwork
from .assumptions import design_assumptions
from .blocks import Upgrade, block_sections
from .facts import SolidFacts, collars_of, total_length
from .words import angles

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .drawing import SolidDrawing


def summary(result: DesignResult) -> Summary:
    facts = SolidFacts(result)
    table = _comparison(facts, brief=True) if facts.best.count else None
    words = sentences(decision.recommendation(facts), facts.subjects.also(facts.best))
    local = facts.local.summary() if facts.local else None
    if local and (upgrade := Upgrade.of(result)):
        local = replace(local, sentence=sentences(local.sentence, upgrade.sentence()))
    return Summary(table, "\n".join(filter(None, [words, tonnage_sentence(result)])), local=local)


def page(result: DesignResult) -> Page:
    from .drawing import SolidDrawing

    facts, drawing = SolidFacts(result), SolidDrawing(result, result.best)
    drilling = facts.best.count > 0
    sections = [
        *drawing.sections("Where the holes go" if drilling else "The existing holes"),
        *block_sections(result, facts.local, drawing),
        _patterns_section(facts, drawing) if drilling else None,
        evidence.trade_off_section(facts),
        evidence.zones_section(facts),
        tonnage_section(result),
        evidence.sensitivity_section(facts),
        fieldwork.order_section(facts),
        fieldwork.holes_section(facts),
    ]
    return Page(
        study="Drilling plan",
        headline=decision.headline(facts),
        facts=decision.key_figures(facts),
        lead=decision.lead(facts),
        sections=[section for section in sections if section is not None],
        assumptions=design_assumptions(facts),
    )


def figure(result: DesignResult) -> Figure:
    from .block_views import BlockViews
    from .drawing import SolidDrawing

    facts, drawing = SolidFacts(result), SolidDrawing(result, result.best)
    best = facts.best
    plan = f"{words_for(best).name}, {facts.holes(best.count)}" if best.count else "No new holes"
    claim = sentences(f"{plan}: {facts.aim.claim(best)}.", facts.subjects.also(best))
    subtitle = checked_subtitle(result, claim)
    return (
        BlockViews(result, drawing.scene).figure(subtitle)
        if facts.local
        else drawing.figure(subtitle)
    )


def frame(result: DesignResult) -> DataFrame:
    """One row for each pattern."""
    table = view.frame(result)
    for place, field in enumerate(("length", "intercept"), 2):
        table.insert(place, field, [sum(getattr(collars_of(d), field)) for d in result.designs])
    return table


def _comparison(facts: SolidFacts, *, brief: bool = False) -> Table:
    designs = facts.result.designs
    lengths = Column(
        heading("Length", facts.length_unit), [total_length(d) for d in designs], minor=True
    )
    set_ups = Column("Holes", [angles(collars_of(d)) for d in designs], text=True, minor=True)
    return evidence.comparison_table(
        facts, brief=brief, set_ups=None if brief else set_ups, lengths=lengths
    )


def _patterns_section(facts: SolidFacts, drawing: SolidDrawing) -> Section:
    designs = facts.result.designs
    if len(designs) == 1:
        return Section("The pattern in figures", [_comparison(facts)])
    captions = [f"{words_for(d).name}: {words_for(d).explanation}" for d in designs]
    introduction = (
        f"The {'most precise' if facts.capped else 'cheapest'} plan found of each pattern, with "
        "the recommended one highlighted. A fence is a row of holes in one vertical section, and a "
        "spacing is along the fences, then between them. The holes of each plan are in its own "
        f"file, such as collars-{facts.best.pattern}.csv."
    )
    gallery = Gallery(drawing.thumbnails(designs, captions))
    return Section("The patterns side by side", [introduction, _comparison(facts), gallery])
