"""An evaluation as a summary, a page, a figure and a data frame."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._messages import counted
from .._model.interval import margin_of, normal_quantile
from .._results.evaluation import EvaluationResult, MeanEstimate, ZoneEvaluation
from . import zones
from .assumptions import common_assumptions
from .checks import checked_subtitle
from .local import local_precision, map_columns
from .numbers import NOTHING, SMALLEST_DECIMAL, confidence, percent, rounded, squared, with_unit
from .parts import Callout, Cell, Column, Fact, Number, Page, Part, Section, Summary, Table
from .subject import Subject, sample_noun, subjects_of
from .tonnage import tonnage_columns, tonnage_section, tonnage_sentence
from .wording import sentences, target_with_margin

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ZONES_IN_SUMMARY = 12
"""So that the summary fits a terminal. Those with the largest shares of the variance are kept."""
_VISIBLY = 1.001  # a margin that is wider by less reads the same
_FRAME_FIELDS = ("area", "count", "variance", "std_error", "elementary_variance", "basis", "share")


def summary(result: EvaluationResult) -> Summary:
    subjects, local = subjects_of(result), local_precision(result, "sample")
    aim, other = subjects.aim, subjects.other
    shown = list(result.zones) if len(result.zones) > 1 else []
    note = ""
    if len(shown) > _MOST_ZONES_IN_SUMMARY:
        shown.sort(key=lambda zone: -(aim.variance(zone) if aim.of_map else zone.share))
        shown = shown[:_MOST_ZONES_IN_SUMMARY]
        which = "are least well mapped" if aim.of_map else "add most to the variance"
        note = f"The {len(shown)} of {len(result.zones):,} zones that {which}."
    rows: list[ZoneEvaluation | EvaluationResult] = [*shown, result]

    def figures(subject: Subject, field: str) -> list[Cell]:
        return [subject.figure(field, row) for row in rows]

    means = Column("Average", [_average(row.estimate) for row in rows])
    textbook = Column("Elementary", [rounded(row.elementary_variance) for row in rows])
    table = Table.of(
        [
            Column("Zone", [*(zone.name for zone in shown), "whole site"], text=True),
            Column(_samples(result), [f"{row.count:,}" for row in rows]),
            means if any(row.estimate for row in rows) else None,
            Column(aim.margins.heading, figures(aim, "margin")),
            None if other else Column("Std error", figures(aim, "std_error")),
            Column("Its variance" if other else "Variance", figures(aim, "variance")),
            None if result.elementary_variance is None or aim.of_map else textbook,
            None if other is None else Column(other.margins.name, figures(other, "margin")),
        ],
        highlight=[len(shown)],
        note=note,
    )
    verdict = {True: "The target is met.", False: "The target is not met.", None: ""}
    met = verdict[result.meets_target] if result.target else ""
    of_zones = zones.zone_targets_sentence(result.zones, aim.margins)
    words = sentences(headline(result), met, of_zones, _also(result))
    words = "\n".join(filter(None, [words, tonnage_sentence(result)]))
    return Summary(table, words, local=local.summary() if local else None)


def page(result: EvaluationResult) -> Page:
    from .maps.drawing import SiteDrawing

    drawing, subjects = SiteDrawing(result.site, result.frame, "sample"), subjects_of(result)
    sections = [Section("The site", [drawing.picture(result, "Map of the site and its samples")])]
    if local := local_precision(result, "sample"):
        sections += local.sections(drawing)
    if len(result.zones) > 1:
        sections.append(zones_section(result))
    if tonnage := tonnage_section(result):
        sections.append(tonnage)
    return Page(
        study="Precision of a sampling plan",
        headline=headline(result),
        facts=key_figures(result),
        lead=lead(result),
        sections=[*sections, zones.about_the_average(_variances_section(result), subjects)],
        assumptions=common_assumptions(result, result),
    )


def figure(result: EvaluationResult) -> Figure:
    from .maps.drawing import SiteDrawing

    subjects, drawing = subjects_of(result), SiteDrawing(result.site, result.frame, "sample")
    claim = f"{counted(result.count, 'sample')}: {(subjects.map or subjects.aim).claim(result)}"
    if local := local_precision(result, "sample"):
        return local.figure(drawing, claim)
    return drawing.figure(result, result.title, checked_subtitle(result, claim))


def frame(result: EvaluationResult) -> DataFrame:
    """One row for each zone."""
    from pandas import DataFrame

    rows = [
        {"zone": zone.name}
        | {field: getattr(zone, field) for field in _FRAME_FIELDS}
        | (
            zone.estimate.model_dump(exclude={"confidence"}, exclude_none=True)
            if zone.estimate
            else {}
        )
        | map_columns(zone.map)
        | tonnage_columns(zone.tonnage)
        for zone in result.zones
    ]
    return DataFrame(rows).astype({"elementary_variance": float})


def _in_step_with_margin(value: float, estimate: MeanEstimate) -> str:
    """To the last decimal place that the margin shows."""
    margin = (estimate.high - estimate.low) / 2
    if not SMALLEST_DECIMAL <= margin < math.inf:
        return rounded(value, 6)
    return f"{value:,.{len(rounded(margin).partition('.')[2])}f}"


def _average(estimate: MeanEstimate | None) -> str:
    return NOTHING if estimate is None else _in_step_with_margin(estimate.mean, estimate)


def headline(result: EvaluationResult) -> str:
    aim = subjects_of(result).aim
    finding = f"{_finding(result, aim)}, {aim.margins.assurance}."
    if not result.count:
        return finding[0].upper() + finding[1:]
    samples = counted(result.count, sample_noun(result))
    if result.holes.hole:
        samples += f" in {counted(len(set(result.holes.hole)), 'hole')}"
    if planned := result.holes.status.count("planned"):
        samples += f", {planned:,} of them only planned"
    if result.estimate is None or not _lacks_values(result):
        return sentences(f"With {samples}, {finding}", _other_end(result))
    mean, level = subjects_of(result).average, normal_quantile(result.estimate.confidence)
    so_far = mean.margins(((result.estimate.high - result.estimate.mean) / level) ** 2)
    given = f"The values so far give {_average(result.estimate)} {so_far}."
    return sentences(f"With {samples}, {finding}", given, _other_end(result))


def _other_end(result: EvaluationResult) -> str:
    if (estimate := result.estimate) is None or estimate.if_barren is None:
        return ""
    barren = with_unit(_in_step_with_margin(estimate.if_barren, estimate), result.unit)
    return (
        f"If the unassayed core is like the rest, the average is {_average(estimate)}; if it is "
        f"barren, the average is only {barren}."
    )


def _lacks_values(result: EvaluationResult) -> bool:
    """Whether the estimate rests on fewer samples than the precision, and so has its own margin."""
    if result.estimate is None:
        return False
    own = margin_of(result.variance, result.estimate.confidence)
    return result.estimate.high - result.estimate.mean > own * _VISIBLY


def _samples(result: EvaluationResult) -> str:
    return f"{sample_noun(result).capitalize()}s"


def _also(result: EvaluationResult) -> str:
    other = subjects_of(result).other
    return "" if other is None else f"With the same samples, {_finding(result, other)}."


def _finding(result: EvaluationResult, subject: Subject) -> str:
    margin = subject.margins(subject.variance(result))
    if result.estimate is None or subject.of_map or _lacks_values(result):
        return f"{subject.is_known} to within {margin}"
    return f"{subject.known} is {_average(result.estimate)} {margin}"


def key_figures(result: EvaluationResult) -> list[Fact]:
    in_zones = f"in {counted(len(result.zones), 'zone')}" if len(result.zones) > 1 else ""
    figures = [Fact(_samples(result), Number(f"{result.count:,}", "count"), in_zones)]
    if (estimate := result.estimate) is not None:
        low, high = (_in_step_with_margin(end, estimate) for end in (estimate.low, estimate.high))
        interval = with_unit(f"{low} to {high}", result.unit)
        figures.append(Fact("Average", Number(_average(estimate), "estimate.mean"), interval))
        if estimate.if_barren is not None:
            barren = Number(
                _in_step_with_margin(estimate.if_barren, estimate), "estimate.if_barren"
            )
            figures.append(Fact("If barren", barren, "with the unassayed core as zero"))
    aim, local = subjects_of(result).aim, local_precision(result, "sample")
    about = f"for {aim.known}" if local else ""
    level = [result.unit, about, f"at {confidence(result.confidence)} confidence"]
    figures.append(Fact(aim.label, aim.figure("margin", result), ", ".join(filter(None, level))))
    if local:
        return [*figures, local.key_figure()]
    return [
        *figures,
        Fact("Standard error", aim.figure("std_error", result), result.unit),
        Fact("Variance", aim.figure("variance", result), squared(result.unit)),
    ]


def lead(result: EvaluationResult) -> list[Part]:
    aim, target, local = subjects_of(result).aim, result.target, local_precision(result, "sample")
    verdict = ""
    if target is not None and target.max_variance is not None:
        met = "met" if aim.variance(result) <= target.max_variance else "not met"
        asked = target_with_margin(target, aim.margins) + (f", for {aim.known}" if local else "")
        verdict = f"The site’s target is {met}: it asks for {asked}."
    verdict = sentences(verdict, zones.zone_targets_sentence(result.zones, aim.margins))
    rest = [_also(result), local.classes_sentence()] if local else []
    if result.meets_target is False:
        return [Callout(f"{verdict} The design command finds the holes to add."), *rest]
    return [verdict, *rest]


def zones_section(result: EvaluationResult) -> Section:
    counts = [Number(f"{z.count:,}", f"zones.{i}.count") for i, z in enumerate(result.zones)]
    means: list[Cell] = [
        Number(_average(zone.estimate), f"zones.{index}.estimate.mean")
        if zone.estimate
        else NOTHING
        for index, zone in enumerate(result.zones)
    ]
    valued = any(zone.estimate for zone in result.zones)
    columns = [Column(_samples(result), counts), Column("Average", means) if valued else None]
    unit = result.frame.length_unit
    return zones.zones_section(
        result.zones,
        "zones",
        columns,
        subjects_of(result),
        unit,
        in_solid=bool(result.site.orebody),
    )


def _variances_section(result: EvaluationResult) -> Section:
    zoned = len(result.zones) > 1
    ways = {
        "variance": "Exact",
        "combined_variance": "Zones combined, as if their errors were unrelated" if zoned else "",
        "elementary_variance": "Elementary rule",
        "pooled_variance": "One kriging of the whole site from all the samples",
    }
    rows: list[list[Cell]] = []
    for field, name in ways.items():
        value = getattr(result, field)
        if name and value is not None:
            gap = percent(value / result.variance - 1, signed=True) if result.variance else NOTHING
            difference = zones.textbook_gap(result) if field == "elementary_variance" else gap
            rows.append([name, zones.variance_cell(value, field), difference if rows else ""])
    note = zones.variance_unit_note(subjects_of(result).average.margins)
    table = Table(["Way of reckoning", "Variance", "Difference"], rows, highlight=[0], note=note)
    if result.elementary_variance is None:
        words = "A check for the geologist. The elementary rule does not cover these samples."
        return Section("The variance, other ways", [words, table])
    by_zone = zones.textbook_by_zone(result.zones, "zones", "Zone by zone")
    return Section(zones.TEXTBOOK_TITLE, [zones.TEXTBOOK_EXPLANATION, table, *by_zone])
