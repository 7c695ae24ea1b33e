"""The terminal's table and the page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._results.spacing import (
    POSITIONS,
    PanelPrecision,
    PanelShape,
    SiteGrid,
    SpacingResult,
    SpacingRow,
)
from ..figures import picture
from ..numbers import NOTHING, confidence, heading, length, money, rounded
from ..parts import (
    Cell,
    Column,
    Columns,
    Fact,
    Flag,
    Folded,
    Number,
    Page,
    Part,
    Section,
    Summary,
    Table,
)
from .charts import by_pattern, figure, is_kriged_on_site
from .words import (
    IN_POSITION,
    assumptions,
    cell_size,
    comparison,
    endless_answer,
    has_site,
    headline,
    main_pattern,
    measure,
    measure_name,
    over_site,
    panel_words,
    position_of,
    relative_note,
    rule_words,
    site_answer,
)

if TYPE_CHECKING:
    from pandas import DataFrame


def summary(result: SpacingResult) -> Summary:
    pattern = main_pattern(result)
    own = [row for row in result.rows if row.pattern == pattern]
    by_place = {(row.spacing, row.panel): row for row in own}
    rows = [
        [cell_size(result, pattern, first), f"{(first.site or first).count:,}"]
        + [_brief(result, by_place.get((spacing, panel.name))) for panel in result.panels]
        for spacing, first in sorted({row.spacing: row for row in reversed(own)}.items())
    ]
    endless = f"on an endless grid, {IN_POSITION[position_of(result)]}"
    notes = [f"{measure_name(result)}, {over_site(result) if has_site(result) else endless}."]
    notes += ["A star meets the rule."] * bool(result.rule)
    if any(row.site and not row.site.error for row in own):
        notes.append("In brackets: on an endless grid, where the site could not be kriged.")
    table = Table(
        [f"{pattern.capitalize()} grid", _holes(result), *(panel.name for panel in result.panels)],
        rows,
        note=" ".join(notes),
    )
    others = [
        f"{panel_words(result, panel.name).capitalize()}: "
        + "; ".join(
            f"{answer.pattern} {site_answer(result, answer)}"
            for answer in result.widest
            if answer.panel == panel.name
        )
        + "."
        for panel in result.panels
        if len(result.widest) > 1
    ]
    lines = [headline(result), relative_note(result), *others, comparison(result)]
    return Summary(table, "\n".join(filter(None, lines)))


def page(result: SpacingResult) -> Page:
    where = f"away from the edges, {IN_POSITION[position_of(result)]}"
    if is_kriged_on_site(result):
        where = over_site(result)
    lead: list[Part] = [
        picture(
            figure(result),
            "The error of each panel against the spacing",
            f"On {main_pattern(result)} grids, {where}. Each band is an endless grid, from the "
            "least to the most of the panel's centred, average and worst positions.",
        )
    ]
    if len(result.patterns) > 1:
        name = result.main_panel
        caption = f"The patterns at equal effort, for {panel_words(result, name)}."
        patterns = picture(by_pattern(result, name), "The error against the holes drilled", caption)
        lead = [Columns([*lead, patterns])]
    if remarks := " ".join(filter(None, [relative_note(result), comparison(result)])):
        lead.insert(0, remarks)
    sections = [Section("The widest spacing", [_widest_table(result)])] if result.rule else []
    sections += [_panel_section(result, panel) for panel in result.panels]
    return Page(
        "Spacing study", headline(result), _facts(result), lead, sections, assumptions(result)
    )


def frame(result: SpacingResult) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(result.records())


def _holes(result: SpacingResult) -> str:
    return "New holes" if result.existing_count else "Holes"


def _brief(result: SpacingResult, row: SpacingRow | None) -> str:
    if row is None:
        return NOTHING
    if row.site and row.site.error:
        return measure(result, row.site.error) + (" *" if row.site.meets_rule else "  ")
    endless = measure(result, row.at(position_of(result)))
    return f"({endless}) " if row.site else endless + (" *" if row.meets_rule else "  ")


def _facts(result: SpacingResult) -> list[Fact]:
    advice = result.advice
    if advice is None or (site := advice.site) is None or advice.site_status != "found":
        return []
    key, (fewest, most) = f"widest.{result.widest.index(advice)}.site", site.count_range
    spread = f"{fewest:,} to {most:,}, by the grid’s origin" if fewest < most else "on this site"
    facts = [
        Fact(_holes(result), Number(f"{site.count:,}", f"{key}.count"), spread),
        Fact("Widest spacing", cell_size(result, advice.pattern, site), f"{advice.pattern} grid"),
    ]
    if site.cost != site.count:
        cost = _rough_cost(site, result.currency)
        facts.append(Fact("Cost", Number(cost, f"{key}.cost"), "about"))
    return facts


def _rough_cost(grid: SiteGrid, currency: str = "") -> str:
    """The count changes with the grid's origin, so more digits would mislead."""
    return money(float(f"{grid.cost:.3g}"), currency)


def _widest_table(result: SpacingResult) -> Table:
    spacings: list[Cell] = []
    counts: list[Cell] = []
    costs: list[Cell] = []
    for index, answer in enumerate(result.widest):
        site, key = answer.site if answer.site_status == "found" else None, f"widest.{index}.site"
        words = site_answer(result, answer) if answer.site_status else "not computed"
        spacings.append(cell_size(result, answer.pattern, site) if site else words)
        counts.append(Number(f"{site.count:,}", f"{key}.count") if site else NOTHING)
        costs.append(Number(_rough_cost(site), f"{key}.cost") if site else NOTHING)
    priced = any(row.site and row.site.cost != row.site.count for row in result.rows)
    own = [
        Column("Spacing", spacings),
        Column(_holes(result), counts),
        Column(heading("Cost", result.currency), costs, minor=True) if priced else None,
    ]
    endless = [endless_answer(result, answer) for answer in result.widest]
    best, where = result.advice, over_site(result)
    if not has_site(result):
        best, where, own = result.best, IN_POSITION[position_of(result)], []
    return Table.of(
        [
            Column("Panel", [answer.panel for answer in result.widest], text=True),
            Column("Pattern", [answer.pattern for answer in result.widest], text=True),
            *own,
            Column("On an endless grid", endless, minor=bool(own)),
        ],
        highlight=[result.widest.index(best)] if best else (),
        note=f"For {rule_words(result)}, {where}. Compare patterns by their holes: at one spacing, "
        "a triangular grid has 15% more than a square one.",
    )


def _panel_section(result: SpacingResult, panel: PanelShape) -> Section:
    title = panel_words(result, panel.name)
    if panel.name in ("quarter", "year"):
        title += f": a square of side {length(panel.width, result.frame.length_unit)}"
    main = main_pattern(result)
    patterns = sorted(result.patterns, key=lambda pattern: pattern != main)
    tables = {
        f"{pattern.capitalize()} grid{words}": table(result, rows, pattern)
        for words, table in [(" on the site", _site_table), (", endless", _endless_table)]
        if table is _endless_table or has_site(result)
        for pattern in patterns
        for rows in [_rows_of(result, panel.name, pattern)]
    }
    (_, first), *others = tables.items()
    parts: list[Part] = [first, *(Folded(label, [table]) for label, table in others)]
    return Section(title[0].upper() + title[1:], parts)


def _rows_of(result: SpacingResult, panel: str, pattern: str) -> dict[str, SpacingRow]:
    """By their place in result.json."""
    return {
        f"rows.{index}": row
        for index, row in enumerate(result.rows)
        if (row.panel, row.pattern) == (panel, pattern)
    }


def _site_table(result: SpacingResult, rows: dict[str, SpacingRow], pattern: str) -> Table:
    names = {"mean": "Mean", "p90": "P90", "worst": "Worst"}
    judged = {"mean": "mean", "0.9": "p90", "max": "worst"}.get(str(result.statistic))
    sites = {f"{key}.site": row.site for key, row in rows.items() if row.site}
    cells: list[Sequence[Cell]] = [
        [
            cell_size(result, pattern, site),
            Number(f"{site.count:,}", f"{key}.count"),
            *(_std_error(getattr(site, name), f"{key}.{name}") for name in names),
            _margin(site.error, site.meets_rule),
        ]
        for key, site in sites.items()
    ]
    blank = " A dash marks a grid on which the site could not be kriged, or not quickly."
    return Table(
        [f"{pattern.capitalize()} grid", _holes(result), *names.values(), "Margin"],
        cells,
        minor_columns=[2 + index for index, name in enumerate(names) if name != judged],
        note=f"{heading('Standard error', result.unit)}, over the site. Nine places in ten are "
        f"below the P90. The margin is at {confidence(result.confidence)}, {over_site(result)}."
        + blank
        * any(site.error is None for site in sites.values()),
    )


def _endless_table(result: SpacingResult, rows: dict[str, SpacingRow], pattern: str) -> Table:
    position = position_of(result)
    cells: list[Sequence[Cell]] = [
        [
            cell_size(result, pattern, row),
            *(_std_error(row.at(each), f"{key}.{each}") for each in POSITIONS),
            _margin(row.at(position), row.meets_rule),
        ]
        for key, row in rows.items()
    ]
    return Table(
        [f"{pattern.capitalize()} grid", *(each.capitalize() for each in POSITIONS), "Margin"],
        cells,
        minor_columns=[1 + index for index, other in enumerate(POSITIONS) if other != position],
        note=f"{heading('Standard error', result.unit)}, by the panel's position on an endless "
        f"grid. The margin is at {confidence(result.confidence)}, {IN_POSITION[position]}.",
    )


def _std_error(error: PanelPrecision | None, key: str) -> Cell:
    return Number(rounded(error.std_error), f"{key}.std_error") if error else NOTHING


def _margin(error: PanelPrecision | None, meets: bool | None) -> Cell:
    if error is None:
        return NOTHING
    share = error.relative_margin
    margin = f"±{rounded(100 * share)}%" if share else f"±{rounded(error.margin)}"
    return margin if meets is None else Flag(f"{margin} {'meets' if meets else 'misses'}", meets)
