"""An estimate as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..._results.estimate import EstimateResult, SurveyEstimate, SurveyZone
from ..figures import picture
from ..numbers import NOTHING, as_given, confidence, heading, percent, rounded
from ..parts import Column, Columns, Fact, Number, Page, Part, Section, Summary, Table
from . import words
from .chart import means_chart
from .record import assumptions, record_sections

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ZONES_IN_SUMMARY = 20


def summary(result: EstimateResult) -> Summary:
    rows, note = _rows(result), ""
    if len(result.zones) > _MOST_ZONES_IN_SUMMARY:
        rows, note = rows[-1:], f"The {len(result.zones):,} zones are in estimate.csv."
    lines = [words.headline(result), words.total_sentence(result), *_answers(result)]
    return Summary(_means_table(result, rows, note), "\n".join(filter(None, lines)))


def page(result: EstimateResult) -> Page:
    rows = _rows(result)
    drawn = picture(means_chart(result), "The means and their intervals, over the results")
    table = _means_table(result, rows, f"In {result.unit}." if result.unit else "")
    sections = [Section("The mean", [table, Columns([drawn, ""])])]
    if result.total:
        sections.append(
            Section("The total", [words.total_sentence(result), *_totals(result, rows)])
        )
    if result.change:
        sections.append(Section("The change", _changes(result, rows)))
    lead: list[Part] = [*_answers(result)]
    return Page(
        study="Estimate from a probability sample",
        headline=words.headline(result),
        facts=_key_figures(result),
        lead=lead,
        sections=[*sections, *record_sections(result)],
        assumptions=assumptions(result),
    )


def figure(result: EstimateResult) -> Figure:
    return means_chart(result)


def frame(result: EstimateResult) -> DataFrame:
    """One row for each zone, and then one for the whole site."""
    from pandas import DataFrame

    def cells(name: str, prefix: str, figure: SurveyEstimate | None) -> dict[str, Any]:
        if figure is None:
            return {}
        low, high = figure.interval or (None, None)
        errors = {"std_error": figure.std_error, "low": low, "high": high}
        return {name: figure.estimate} | {prefix + key: each for key, each in errors.items()}

    rows = []
    for zone in _rows(result):
        row = {"zone": zone.name, "count": zone.count, "share": zone.share}
        row |= cells("estimate", "", zone.mean)
        row["degrees_of_freedom"] = zone.mean.degrees_of_freedom if zone.mean else None
        row |= cells("total", "total_", zone.total)
        if zone.total and result.unit:
            row["total_unit"] = f"{result.unit} x {result.area_unit.replace('²', '2') or 'area'}"
        if zone.limit:
            row |= {"limit_finding": zone.limit.finding, "limit_p_value": zone.limit.p_value}
        row |= cells("change", "change_", zone.change)
        if zone.change and (test := zone.change.test):
            row |= {"change_finding": test.finding, "change_p_value": test.p_value}
        rows.append(row)
    return DataFrame(rows, columns=list(rows[-1]))


def _rows(result: EstimateResult) -> list[SurveyZone]:
    site = SurveyZone(
        name="whole site", count=result.count, share=1.0, mean=words.site_mean(result),
        total=result.total, limit=result.limit, change=result.change,
    )  # fmt: skip
    return [*result.zones, site]


def _answers(result: EstimateResult) -> list[str]:
    tellers = (words.limit_sentence, words.change_sentence, words.substitution_sentence)
    return [sentence for tell in tellers if (sentence := tell(result))]


def _key_figures(result: EstimateResult) -> list[Fact]:
    mean, level = words.site_mean(result), confidence(result.confidence)
    strata = f"from {len(result.strata):,} strata" if len(result.strata) > 1 else ""
    facts = [
        Fact("Mean", Number(words.in_step(mean.estimate, mean), "estimate"), result.unit),
        Fact(
            "Standard error",
            Number(rounded(result.std_error), "std_error"),
            f"{result.degrees_of_freedom:,} degrees of freedom",
        ),
        Fact("Results", Number(f"{result.count:,}", "count"), strata),
    ]
    if change := result.change:
        size = Number(words.in_step(change.estimate, change), "change.estimate")
        facts.append(Fact("Change", size, f"{words.interval(change)}, at {level}"))
    return facts


def _figure_columns(
    result: EstimateResult, name: str, figures: Sequence[SurveyEstimate | None]
) -> list[Column | None]:
    return [
        Column(name, [words.in_step(f.estimate, f) if f else NOTHING for f in figures]),
        Column("Std error", [rounded(f.std_error if f else None) for f in figures], minor=True),
        Column(f"{confidence(result.confidence)} interval", [*map(words.interval, figures)]),
    ]


def _table(rows: list[SurveyZone], columns: list[Column | None], note: str = "") -> Table:
    names = Column("Zone", [row.name or "no zone" for row in rows], text=True)
    return Table.of([names, *columns], highlight=[len(rows) - 1], note=note)


def _means_table(result: EstimateResult, rows: list[SurveyZone], note: str) -> Table:
    freedoms = [f"{row.mean.degrees_of_freedom:,}" if row.mean else NOTHING for row in rows]
    columns: list[Column | None] = [
        Column("Share", [percent(row.share) for row in rows], minor=True) if rows[:-1] else None,
        Column("Results", [f"{row.count:,}" for row in rows], minor=True),
        *_figure_columns(result, "Mean", [row.mean for row in rows]),
        Column("df", freedoms, minor=True),
    ]
    if result.limit:
        verdicts = [words.verdict(row.limit, "above", "below") for row in rows]
        columns.append(Column(f"Limit {as_given(result.limit.limit)}", verdicts))
    return _table(rows, columns, note)


def _totals(result: EstimateResult, rows: list[SurveyZone]) -> list[Part]:
    if not result.zones or result.total is None:
        return []
    totals = [words.in_total_unit(result, row.total)[0] if row.total else None for row in rows]
    name = heading("Total", words.in_total_unit(result, result.total)[1])
    return [_table(rows, _figure_columns(result, name, totals))]


def _changes(result: EstimateResult, rows: list[SurveyZone]) -> list[Part]:
    changes = [row.change for row in rows]
    before = [words.in_step(c.before.estimate, c.before) if c else NOTHING for c in changes]
    verdicts = [words.verdict(c.test if c else None, "risen", "fallen") for c in changes]
    columns = [
        Column("Before", before, minor=True),
        *_figure_columns(result, "Change", changes),
        Column("Finding", verdicts),
    ]
    parts: list[Part] = [_table(rows, columns)]
    if result.change and result.change.total:
        total, unit = words.in_total_unit(result, result.change.total)
        size = f"{words.in_step(total.estimate, total)} {unit}".strip()
        parts.append(f"The total has changed by {size} ({words.interval(total)}).")
    return parts
