"""A survey to be audited as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._messages import counted
from ..._results.design import DesignResult
from ..assumptions import describe_frame, model_assumptions
from ..checks import checked_subtitle
from ..design import view as design_view
from ..detection import chance, correlation_in, describe_test, power_sentence
from ..numbers import confidence, percent, rounded, with_unit
from ..parts import Callout, Fact, Number, Page, Part, Section, Summary
from ..tonnage import tonnage_section, tonnage_sentence
from ..wording import describe_target, sentences
from ..zones import zone_targets_sentence
from . import options, record
from .facts import SurveyFacts, degrees

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def summary(result: DesignResult) -> Summary:
    facts = SurveyFacts(result)
    words = sentences(_headline(facts), power_sentence(result, facts.best), _visits(facts))
    afterwards = "When the results are in, run this beside the field sheet:"
    words = "\n".join(filter(None, [words, tonnage_sentence(result), afterwards]))
    return Summary(options.brief_table(facts), words, facts.command)


def page(result: DesignResult) -> Page:
    from ..maps.drawing import SiteDrawing

    facts = SurveyFacts(result)
    drawing = SiteDrawing(result.site, result.frame, facts.noun)
    site_map = drawing.picture(facts.best, f"Map of the site with {facts.scheme}")
    sections = [
        Section("Where the points are", [site_map]),
        record.draw_section(facts),
        record.formulas_section(facts),
        options.zones_section(facts),
        tonnage_section(result),
        record.strata_section(facts),
        options.mixes_section(facts),
        options.sizes_section(facts),
        options.sensitivity_section(facts),
        record.field_section(facts),
    ]
    return Page(
        study="Probability sample",
        headline=_headline(facts),
        facts=_key_figures(facts),
        lead=_lead(facts),
        sections=[section for section in sections if section is not None],
        assumptions=_assumptions(facts),
    )


def figure(result: DesignResult) -> Figure:
    from ..maps.drawing import SiteDrawing

    facts = SurveyFacts(result)
    drawing = SiteDrawing(result.site, result.frame, facts.noun)
    return drawing.figure(facts.best, result.title, checked_subtitle(result, facts.scheme))


def frame(result: DesignResult) -> DataFrame:
    survey = SurveyFacts(result).survey
    own = {"assays", "degrees_of_freedom", "effective_freedom"}
    return design_view.frame(result).assign(
        strata=len(survey.strata), **survey.model_dump(include=own)
    )


def _headline(facts: SurveyFacts) -> str:
    return f"Take {facts.scheme}, to know {facts.precision}."


def _visits(facts: SurveyFacts) -> str:
    return "Counts and costs are for one visit." * (correlation_in(facts.result) is not None)


def _key_figures(facts: SurveyFacts) -> list[Fact]:
    best, survey, target = facts.best, facts.survey, facts.result.target

    def number(text: str, field: str) -> Number:
        return Number(text, facts.key(best, field))

    spare = f", with {counted(survey.reserves * len(survey.strata), 'reserve')}"
    where = f"in {facts.strata}{spare * bool(survey.reserves)}"
    figures = [Fact(f"{facts.noun.capitalize()}s", number(f"{best.count:,}", "count"), where)]
    if survey.composites:
        each = f"{facts.per_stratum} for each zone" if len(best.zones) > 1 else "one assay each"
        figures.append(Fact("Composites", number(f"{survey.assays:,}", "survey.assays"), each))
    if facts.priced:
        visit = "for each visit" * bool(_visits(facts))
        figures.append(Fact("Cost", number(facts.price(best.cost), "cost"), visit))
    level = ", ".join(filter(None, [facts.result.unit, f"at {confidence(best.confidence)}"]))
    figures.append(Fact("Precision", number(f"±{rounded(best.margin)}", "margin"), level))
    if best.power is not None and target is not None:
        figures.append(Fact("Power", chance(best.power), describe_test(target)))
    if nominal := survey.degrees_of_freedom:
        worth = degrees(survey.effective_freedom)
        value = number(f"{nominal:,}", "survey.degrees_of_freedom")
        note = "" if worth == f"{nominal:,}" else f"worth {worth}"
        figures.append(Fact("Degrees of freedom", value, note))
    return figures


def _lead(facts: SurveyFacts) -> list[Part]:
    result, best, survey = facts.result, facts.best, facts.survey
    target = "Only zones have targets; the site as a whole has none."
    if result.target is not None:
        asked = describe_target(result.target, result.unit, result.currency)
        target = f"The target is met: it asks for {asked}."
        if facts.capped:
            target = (
                f"This is the narrowest margin found with {asked.replace('new hole', 'point')}."
            )
    parts: list[Part] = [
        sentences(
            target, zone_targets_sentence(best.zones), power_sentence(result, best), _visits(facts)
        )
    ]
    if survey.left_out:
        whole = survey.area + survey.left_out
        parts.append(
            Callout(
                f"The estimate is of the {facts.area(survey.area)} that can be reached. It says "
                f"nothing of the other {facts.area(survey.left_out)} "
                f"({percent(survey.left_out / whole)} of the site)."
            )
        )
    if survey.degrees_of_freedom:
        error = with_unit(rounded(best.std_error), result.unit)
        parts.append(
            "The estimate and its error will come from the results alone. The variogram served "
            "only to cut the strata and choose how many: if it is wrong, the interval will be "
            f"wider or narrower than planned, but no less valid. The planned standard error is "
            f"{error}, and the margin is by Student’s t."
        )
    return parts


def _assumptions(facts: SurveyFacts) -> list[str]:
    survey = facts.survey
    assumptions = [
        "The figures are averages over all the draws that could have been made. The interval "
        "from this draw may well be wider than planned, or narrower.",
        "The interval and any test take the estimate to be nearly normal. With few results of a "
        "skewed variable, the truth lies above the interval more often than it should. They do "
        "not cover a bias in sampling or assaying.",
        *model_assumptions(facts.result),
    ]
    if survey.composites:
        assumptions.append(
            "Every core gives its bag the same amount, the bag is well mixed, and the result of a "
            "mixture is the mean of its parts. That holds for a concentration, and not for pH."
        )
    if survey.reserves:
        assumptions.append(
            "When a reserve is used, the reachable part of its stratum stands for all of it. "
            "Exclude any large tract that is known to be out of reach."
        )
    if facts.priced:
        assumptions.append(
            "Costs are the scenario’s. They leave out travel, and reserves are free."
        )
    assumptions.append(
        "No saving against a grid, and no lower bound, is given: a placed design may be cheaper, "
        "but cannot tell its own error."
    )
    return [*assumptions, describe_frame(facts.result.frame)]
