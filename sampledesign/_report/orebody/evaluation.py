"""An evaluation in a solid as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..._messages import counted
from ..._results.evaluation import EvaluationResult
from .. import evaluation
from ..checks import checked_subtitle
from ..local import local_precision
from ..parts import Fact, Page, Summary
from ..subject import subjects_of
from ..tonnage import tonnage_section, tonnage_sentence
from ..wording import sentences
from .assumptions import solid_assumptions
from .blocks import Upgrade, block_sections

if TYPE_CHECKING:
    from matplotlib.figure import Figure

frame = evaluation.frame


def summary(result: EvaluationResult) -> Summary:
    found = evaluation.summary(result)
    if found.local and (upgrade := Upgrade.of(result)):
        local = replace(found.local, sentence=sentences(found.local.sentence, upgrade.sentence()))
        return replace(found, local=local)
    return found


def page(result: EvaluationResult) -> Page:
    from .drawing import SolidDrawing

    drawing, upgrade = SolidDrawing(result, result), Upgrade.of(result)
    sections = [
        *drawing.sections("The orebody in plan"),
        *block_sections(result, local_precision(result, "composite"), drawing),
        evaluation.zones_section(result) if len(result.zones) > 1 else None,
        tonnage_section(result),
    ]
    return Page(
        study="Precision of the drilling",
        headline=evaluation.headline(result),
        facts=[
            _holes(result),
            *evaluation.key_figures(result),
            *(upgrade.facts() if upgrade else []),
        ],
        lead=[
            *evaluation.lead(result),
            upgrade.sentence() if upgrade else "",
            tonnage_sentence(result),
        ],
        sections=[section for section in sections if section is not None],
        assumptions=solid_assumptions(result, result),
    )


def figure(result: EvaluationResult) -> Figure:
    from .block_views import BlockViews
    from .drawing import SolidDrawing

    subjects, drawing = subjects_of(result), SolidDrawing(result, result)
    claim = f"{counted(result.count, 'composite')}: {(subjects.map or subjects.aim).claim(result)}"
    subtitle = checked_subtitle(result, claim)
    return (
        BlockViews(result, drawing.scene).figure(subtitle)
        if result.block_map
        else drawing.figure(subtitle)
    )


def _holes(result: EvaluationResult) -> Fact:
    holes = dict(zip(result.holes.hole or result.holes.id, result.holes.status, strict=True))
    planned = list(holes.values()).count("new")
    return Fact(
        "Holes in the solid", f"{len(holes):,}", f"{planned:,} of them planned" * bool(planned)
    )
