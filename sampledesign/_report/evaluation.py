"""An evaluation as a summary, a page, a figure and a data frame."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._messages import counted
from .._results.precision import EvaluationResult, MeanEstimate, ZoneEvaluation
from . import zones
from .assumptions import common_assumptions
from .checks import checked_subtitle
from .numbers import NOTHING, SMALLEST_DECIMAL, confidence, percent, rounded, squared, with_unit
from .parts import Callout, Cell, Column, Fact, Number, Page, Part, Section, Summary, Table
from .wording import Margins, sentences, target_with_margin

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ZONES_IN_SUMMARY = 12
"""So that the summary fits a terminal. Those with the largest shares of the variance are kept."""
_FRAME_FIELDS = ("area", "count", "variance", "std_error", "elementary_variance", "basis", "share")


def summary(result: EvaluationResult) -> Summary:
    margins = _margins(result)
    shown = list(result.zones) if len(result.zones) > 1 else []
    note = ""
    if len(shown) > _MOST_ZONES_IN_SUMMARY:
        shown = sorted(shown, key=lambda zone: -zone.share)[:_MOST_ZONES_IN_SUMMARY]
        note = f"The {len(shown)} of {len(result.zones):,} zones that add most to the variance."
    rows: list[ZoneEvaluation | EvaluationResult] = [*shown, result]
    means = Column("Average", [_average(row.estimate) for row in rows])
    textbook = Column("Elementary", [rounded(row.elementary_variance) for row in rows])
    table = Table.of(
        [
            Column("Zone", [*(zone.name for zone in shown), "whole site"], text=True),
            Column("Samples", [f"{row.count:,}" for row in rows]),
            means if any(row.estimate for row in rows) else None,
            Column(margins.heading, [margins.bare(row.variance) for row in rows]),
            Column("Std error", [rounded(row.std_error) for row in rows]),
            Column("Variance", [rounded(row.variance) for row in rows]),
            None if result.elementary_variance is None else textbook,
        ],
        highlight=[len(shown)],
        note=note,
    )
    verdict = {True: "The target is met.", False: "The target is not met.", None: ""}
    return Summary(table, sentences(_headline(result), verdict[result.meets_target]))


def page(result: EvaluationResult) -> Page:
    from .maps.drawing import SiteDrawing

    drawing = SiteDrawing(result.site, result.frame, "sample")
    sections = [Section("The site", [drawing.picture(result, "Map of the site and its samples")])]
    if len(result.zones) > 1:
        sections.append(_zones_section(result))
    return Page(
        study="Precision of a sampling plan",
        headline=_headline(result),
        facts=_key_figures(result),
        lead=_lead(result),
        sections=[*sections, _variances_section(result)],
        assumptions=common_assumptions(result, result),
    )


def figure(result: EvaluationResult) -> Figure:
    from .maps.drawing import SiteDrawing

    margins = _margins(result)
    subtitle = f"{counted(result.count, 'sample')}: {margins(result.variance)} {margins.assurance}"
    subtitle = checked_subtitle(result, subtitle)
    return SiteDrawing(result.site, result.frame, "sample").figure(result, result.title, subtitle)


def frame(result: EvaluationResult) -> DataFrame:
    """One row for each zone."""
    from pandas import DataFrame

    rows = [
        {"zone": zone.name}
        | {field: getattr(zone, field) for field in _FRAME_FIELDS}
        | (zone.estimate.model_dump(exclude={"confidence"}) if zone.estimate else {})
        for zone in result.zones
    ]
    return DataFrame(rows).astype({"elementary_variance": float})


def _margins(result: EvaluationResult) -> Margins:
    return Margins(result.confidence, result.unit)


def _in_step_with_margin(value: float, estimate: MeanEstimate) -> str:
    """To the last decimal place that the margin shows."""
    margin = (estimate.high - estimate.low) / 2
    if not SMALLEST_DECIMAL <= margin < math.inf:
        return rounded(value, 6)
    return f"{value:,.{len(rounded(margin).partition('.')[2])}f}"


def _average(estimate: MeanEstimate | None) -> str:
    return NOTHING if estimate is None else _in_step_with_margin(estimate.mean, estimate)


def _headline(result: EvaluationResult) -> str:
    margins = _margins(result)
    samples = f"With {counted(result.count, 'sample')}, the" if result.count else "The"
    if result.estimate is not None:
        average = f"{_average(result.estimate)} {margins(result.variance)}"
        return f"{samples} site’s average is {average}, {margins.assurance}."
    return (
        f"{samples} site’s average is known to within {margins(result.variance)}, "
        f"{margins.assurance}."
    )


def _key_figures(result: EvaluationResult) -> list[Fact]:
    in_zones = f"in {counted(len(result.zones), 'zone')}" if len(result.zones) > 1 else ""
    figures = [Fact("Samples", Number(f"{result.count:,}", "count"), in_zones)]
    if (estimate := result.estimate) is not None:
        low, high = (_in_step_with_margin(end, estimate) for end in (estimate.low, estimate.high))
        interval = with_unit(f"{low} to {high}", result.unit)
        figures.append(Fact("Average", Number(_average(estimate), "estimate.mean"), interval))
    level = ", ".join(filter(None, [result.unit, f"at {confidence(result.confidence)} confidence"]))
    return [
        *figures,
        Fact("Precision", Number(f"±{rounded(result.margin)}", "margin"), level),
        Fact("Standard error", Number(rounded(result.std_error), "std_error"), result.unit),
        Fact("Variance", Number(rounded(result.variance), "variance"), squared(result.unit)),
    ]


def _lead(result: EvaluationResult) -> list[Part]:
    margins, target = _margins(result), result.target
    verdict = ""
    if target is not None and target.max_variance is not None:
        met = "met" if result.variance <= target.max_variance else "not met"
        verdict = f"The site’s target is {met}: it asks for {target_with_margin(target, margins)}."
    verdict = sentences(verdict, zones.zone_targets_sentence(result.zones))
    if result.meets_target is False:
        return [Callout(f"{verdict} The design command finds the holes to add.")]
    return [verdict]


def _zones_section(result: EvaluationResult) -> Section:
    counts = [Number(f"{z.count:,}", f"zones.{i}.count") for i, z in enumerate(result.zones)]
    means: list[Cell] = [
        Number(_average(zone.estimate), f"zones.{index}.estimate.mean")
        if zone.estimate
        else NOTHING
        for index, zone in enumerate(result.zones)
    ]
    valued = any(zone.estimate for zone in result.zones)
    columns = [Column("Samples", counts), Column("Average", means) if valued else None]
    unit = result.frame.length_unit
    return zones.zones_section(result.zones, "zones", columns, _margins(result), unit)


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
    note = zones.variance_unit_note(_margins(result))
    table = Table(["Way of reckoning", "Variance", "Difference"], rows, highlight=[0], note=note)
    if result.elementary_variance is None:
        words = "A check for the geologist. The elementary rule does not cover these samples."
        return Section("The variance, other ways", [words, table])
    by_zone = zones.textbook_by_zone(result.zones, "zones", "Zone by zone")
    return Section(zones.TEXTBOOK_TITLE, [zones.TEXTBOOK_EXPLANATION, table, *by_zone])
