"""An estimate as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..._results.estimate import EstimateResult, LimitTest, SurveyEstimate, SurveyZone, scaled
from ..figures import picture
from ..numbers import NOTHING, as_given, confidence, heading, percent, rounded
from ..parts import Column, Columns, Fact, Folded, Number, Page, Part, Section, Summary, Table
from . import words
from .chart import changes_chart, means_chart
from .record import assumptions, record_sections, sources

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ZONES_IN_SUMMARY = 20


def summary(result: EstimateResult) -> Summary:
    if result.variables:
        zones = "The zones are in estimate.csv." * bool(result.zones)
        sentence = "\n".join([words.joint_headline(result.variables), *_answers(result)])
        return Summary(_variables_table(result, zones), sentence)
    rows, note = _rows(result), ""
    if len(result.zones) > _MOST_ZONES_IN_SUMMARY:
        rows, note = rows[-1:], f"The {len(result.zones):,} zones are in estimate.csv."
    lines = [words.headline(result), words.total_sentence(result), *_answers(result)]
    return Summary(_means_table(result, rows, note), "\n".join(filter(None, lines)))


def page(result: EstimateResult) -> Page:
    study, last = "Estimate from a probability sample", sources(result)
    if result.variables:
        headline = words.joint_headline(result.variables)
        lead: list[Part] = [_variables_table(result), *_answers(result)]
        sections = [_variable_section(each) for each in result.variables]
        return Page(study, headline, (), lead, [*sections, last], assumptions(result))
    return Page(
        study=study,
        headline=words.headline(result),
        facts=_key_figures(result),
        lead=_answers(result),
        sections=[*_sections(result), *record_sections(result), last],
        assumptions=assumptions(result),
    )


def _sections(result: EstimateResult) -> list[Section]:
    rows = _rows(result)
    drawn = picture(means_chart(result), f"The means of {result.value}, over the results")
    table = _means_table(result, rows, f"In {result.unit}." if result.unit else "")
    sections = [Section("The mean", [table, Columns([drawn, ""])])]
    if result.total:
        sections.append(
            Section("The total", [words.total_sentence(result), *_totals(result, rows)])
        )
    if result.change:
        sections.append(Section("The change", _changes(result, rows)))
    return sections


def _variable_section(result: EstimateResult) -> Section:
    figures = [part for section in _sections(result) for part in section.parts]
    record = [Folded(section.title, section.parts) for section in record_sections(result)]
    return Section(result.value, [words.headline(result), *figures, *record])


def _variables_table(result: EstimateResult, note: str = "") -> Table:
    own = result.variables
    means, tests = [words.site_mean(each) for each in own], [each.limit for each in own]
    limits = [as_given(test.limit) if test else NOTHING for test in tests]
    verdicts = [words.verdict(test, "above", "below") for test in tests]
    mean, _, interval = _figure_columns(result, "Mean", means)
    columns = [
        Column("Variable", [heading(words.variable(each), each.unit) for each in own], text=True),
        Column("Results", [f"{each.count:,}" for each in own], minor=True),
        mean,
        replace(interval, minor=any(tests)),
        _bound_column(result, list(zip(tests, means, strict=True))),
        *([Column("Limit", limits), Column("Finding", verdicts)] if any(tests) else []),
    ]
    return Table.of(columns, note=note)


def figure(result: EstimateResult) -> Figure:
    return means_chart(result)


def frame(result: EstimateResult) -> DataFrame:
    """For each variable, one row for each zone, and then one for the whole site."""
    from pandas import DataFrame

    rows = []
    for each in result.variables or [result]:
        limit = {"limit": each.limit.limit} if each.limit else {}
        names = {"value": each.value, "unit": each.unit} | limit if result.variables else {}
        rows += [names | row for row in _records(each)]
    # The fullest row gives the order, but another may have a column that it lacks.
    fullest = sorted(rows, key=len, reverse=True)
    return DataFrame(rows, columns=list({key: None for row in fullest for key in row}))


def _records(result: EstimateResult) -> list[dict[str, Any]]:
    def cells(name: str, prefix: str, figure: SurveyEstimate | None) -> dict[str, Any]:
        if figure is None:
            return {}
        low, high = figure.interval or (None, None)
        errors = {"std_error": figure.std_error, "low": low, "high": high}
        if figure.below:
            errors["below"] = figure.below
        return {name: None if figure.below else figure.estimate} | {
            prefix + key: each for key, each in errors.items()
        }

    def verdict(prefix: str, test: LimitTest | None, of: SurveyEstimate | None) -> dict[str, Any]:
        if test is None:
            return {}
        found: dict[str, Any] = {"finding": test.finding, "p_value": test.p_value}
        if ends := words.one_sided(test, of):
            found |= {"at_least": ends.get("at least"), "at_most": ends.get("at most")}
        return {prefix + key: each for key, each in found.items()}

    rows = []
    for zone in _rows(result):
        row = {"zone": zone.name, "count": zone.count, "share": zone.share}
        row |= cells("estimate", "", zone.mean)
        row["degrees_of_freedom"] = zone.mean.degrees_of_freedom if zone.mean else None
        row |= cells("total", "total_", zone.total)
        if zone.total and result.unit:
            row["total_unit"] = f"{result.unit} x {result.area_unit.replace('²', '2') or 'area'}"
        row |= verdict("limit_", zone.limit, zone.mean)
        row |= cells("change", "change_", words.change_of(zone))
        row |= verdict("change_", zone.change.test if zone.change else None, zone.change)
        rows.append(row)
    return rows


def _rows(result: EstimateResult) -> list[SurveyZone]:
    return [*result.zones, words.whole_site(result)]


def _answers(result: EstimateResult) -> list[str]:
    if result.variables:
        return [f"{words.variable(v)}: {told}" for v in result.variables for told in _answers(v)]
    tellers = (words.limit_sentence, words.change_sentence, words.substitution_sentence)
    return [sentence for tell in tellers if (sentence := tell(result))]


def _key_figures(result: EstimateResult) -> list[Fact]:
    mean = words.site_mean(result)
    strata = f"from {len(result.strata):,} strata" if len(result.strata) > 1 else ""
    key, error = "below" if mean.below else "estimate", None
    if mean.interval:
        freedom = f"{result.degrees_of_freedom:,} degrees of freedom"
        error = Fact("Standard error", Number(rounded(result.std_error), "std_error"), freedom)
    facts = [
        Fact("Mean", Number(words.amount(mean), key), result.unit),
        *([error] if error else []),
        Fact("Results", Number(f"{result.count:,}", "count"), strata),
    ]
    if change := words.change_of(words.whole_site(result)):
        note = f"{words.as_tested(change)}, {words.level(result, change.test)}"
        size = Number(words.amount(change), "change.estimate")
        facts.append(Fact("Change", size, note if change.interval else ""))
    return facts


def _figure_columns(
    result: EstimateResult, name: str, figures: Sequence[SurveyEstimate | None]
) -> list[Column]:
    return [
        Column(name, [*map(words.amount, figures)]),
        Column(
            "Std error",
            [rounded(f.std_error if f and f.interval else None) for f in figures],
            minor=True,
        ),
        Column(f"{confidence(result.confidence)} interval", [*map(words.interval, figures)]),
    ]


def _bound_column(
    result: EstimateResult,
    tested: Sequence[tuple[LimitTest | None, SurveyEstimate | None]],
    *,
    minor: bool = False,
) -> Column | None:
    if not any(words.one_sided(*each) for each in tested):
        return None
    cells = [words.bound(test, figure) for test, figure in tested]
    # In words, both bounds would push the finding off the page.
    cells = [cell.replace("at least", "≥").replace("at most", "≤") for cell in cells]
    return Column(f"One-sided {confidence(result.confidence)}", cells, minor=minor)


def _table(rows: list[SurveyZone], columns: Sequence[Column | None], note: str = "") -> Table:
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
        columns.append(_bound_column(result, [(row.limit, row.mean) for row in rows], minor=True))
        columns.append(Column(f"Limit {as_given(result.limit.limit)}", verdicts))
    return _table(rows, columns, note)


def _totals(result: EstimateResult, rows: list[SurveyZone]) -> list[Part]:
    if not result.zones or result.total is None:
        return []
    factor, unit = words.total_unit(result)
    totals = [scaled(row.total, factor) if row.total else None for row in rows]
    return [_table(rows, _figure_columns(result, heading("Total", unit), totals))]


def _changes(result: EstimateResult, rows: list[SurveyZone]) -> list[Part]:
    changes = [row.change for row in rows]
    before = [words.amount(c.before if c else None) for c in changes]
    verdicts = [words.verdict(c.test if c else None, "risen", "fallen") for c in changes]
    *figures, interval = _figure_columns(result, "Change", [*map(words.change_of, rows)])
    bounds = _bound_column(result, [(c.test if c else None, c) for c in changes])
    columns = [Column("Before", before, minor=True), *figures, bounds or interval]
    drawn = picture(changes_chart(result), f"The change in {words.variable(result)}")
    return [
        _table(rows, [*columns, Column("Finding", verdicts)]),
        Columns([drawn, ""]),
        words.total_change_sentence(result),
    ]
