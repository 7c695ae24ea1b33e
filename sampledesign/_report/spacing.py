"""How a spacing study is shown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._messages import counted
from .._model.site import RELATIVE_UNIT
from .._results.spacing import (
    POSITIONS,
    PanelPrecision,
    PanelShape,
    Position,
    SpacingResult,
    SpacingRow,
    WidestSpacing,
)
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import (
    NOTHING,
    as_given,
    confidence,
    heading,
    length,
    money,
    percent,
    rounded,
    with_unit,
)
from .parts import Cell, Columns, Fact, Flag, Folded, Number, Page, Part, Section, Summary, Table
from .wording import describe_variogram

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_IN_POSITION = {
    "centred": "with the panel centred between holes",
    "average": "on average over the panel's positions",
    "worst": "wherever the panel lies",
}


def summary(result: SpacingResult) -> Summary:
    position = _position(result)
    by_place = {(row.pattern, row.spacing, row.panel): row for row in result.rows}
    pattern = _main_pattern(result)
    rows = [
        [_cell_size(result, first), f"{first.count:,}"]
        + [
            _measure(result, row.at(position)) + (" *" if row.meets_rule else "  ")
            if row
            else NOTHING
            for panel in result.panels
            for row in [by_place.get((pattern, spacing, panel.name))]
        ]
        for spacing, first in sorted(
            {r.spacing: r for r in result.rows if r.pattern == pattern}.items()
        )
    ]
    note = f"{_measure_name(result)}, {_IN_POSITION[position]}."
    table = Table(
        [f"{pattern.capitalize()} grid", "Holes", *(panel.name for panel in result.panels)],
        rows,
        note=note + (" A star meets the rule." if result.rule else ""),
    )
    others = [
        f"{_panel_words(result, panel.name).capitalize()}: "
        + "; ".join(
            f"{answer.pattern} {_answer_words(result, answer)}"
            for answer in result.widest
            if answer.panel == panel.name
        )
        + "."
        for panel in result.panels
        if len(result.widest) > 1
    ]
    return Summary(table, "\n".join([_headline(result), *others]))


def page(result: SpacingResult) -> Page:
    pattern, position = _main_pattern(result), _position(result)
    lead: list[Part] = [
        picture(
            figure(result),
            "The error of each panel against the spacing",
            f"On {pattern} grids, {_IN_POSITION[position]}. Each band spans the panel's centred, "
            "average and worst positions.",
        )
    ]
    if len(result.patterns) > 1:
        name = result.main_panel
        caption = f"The patterns at equal effort, for {_panel_words(result, name)}."
        patterns = picture(
            _by_pattern(result, name), "The error against the holes drilled", caption
        )
        lead = [Columns([*lead, patterns])]
    sections = [Section("The widest spacing", [_widest_table(result)])] if result.rule else []
    sections += [_panel_section(result, panel) for panel in result.panels]
    return Page(
        "Spacing study", _headline(result), _facts(result), lead, sections, _assumptions(result)
    )


def figure(result: SpacingResult) -> Figure:
    pattern = _main_pattern(result)
    series = {
        panel.name: [
            row for row in result.rows if (row.pattern, row.panel) == (pattern, panel.name)
        ]
        for panel in result.panels
    }
    return _chart(result, series, "spacing", heading("Spacing", result.frame.length_unit))


def frame(result: SpacingResult) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(result.records())


def _by_pattern(result: SpacingResult, panel: str) -> Figure:
    series = {
        pattern: [row for row in result.rows if (row.pattern, row.panel) == (pattern, panel)]
        for pattern in result.patterns
    }
    return _chart(result, series, "count", "Holes on the site")


def _chart(
    result: SpacingResult, series: dict[str, list[SpacingRow]], key: str, label: str
) -> Figure:
    with chart(label, _measure_name(result) + (" (%)" if _is_relative(result) else "")) as axes:
        entries = []
        for index, (name, rows) in enumerate(series.items()):
            style = index % len(palette.SERIES)
            colour, places = palette.SERIES[style], [getattr(row, key) for row in rows]
            errors = [_plotted(result, row.at(_position(result)).std_error) for row in rows]
            (line,) = axes.plot(places, errors, color=colour, marker=palette.MARKERS[style])
            entries.append((line, name))
            if key == "spacing":
                spans = [[_plotted(result, row.at(p).std_error) for p in POSITIONS] for row in rows]
                lows, highs = list(map(min, spans)), list(map(max, spans))
                axes.fill_between(places, lows, highs, color=colour, alpha=0.15, linewidth=0)
        if result.rule:
            level = _plotted(result, result.rule.max_variance**0.5)
            entries.append((axes.axhline(level, color=palette.INK, ls="--", lw=1), "Rule"))
        if key == "count":
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(lambda value, _: as_given(value))
            axes.xaxis.set_minor_formatter(
                lambda value, _: as_given(value) if f"{value:e}"[0] == "3" else ""
            )
        else:
            axes.set_xlim(left=0)
        axes.set_ylim(bottom=0)
        add_legend(axes, entries, columns=2 if len(entries) == 4 else 3)
    return figure_of(axes)


def _position(result: SpacingResult) -> Position:
    return result.rule.position if result.rule else "average"


def _is_relative(result: SpacingResult) -> bool:
    return result.rule is not None and result.rule.kind == "relative_margin"


def _measure_name(result: SpacingResult) -> str:
    if result.rule is None or result.rule.kind == "std_error":
        return heading("Standard error", result.unit)
    return heading(
        f"Margin at {confidence(result.confidence)}", "" if _is_relative(result) else result.unit
    )


def _plotted(result: SpacingResult, std_error: float) -> float:
    """A standard error in the rule's own terms."""
    if result.rule is None:
        return std_error
    value = std_error * result.rule.value / float(result.rule.max_variance**0.5)
    return 100 * value if _is_relative(result) else value


def _measure(result: SpacingResult, error: PanelPrecision) -> str:
    return rounded(_plotted(result, error.std_error)) + ("%" if _is_relative(result) else "")


def _main_pattern(result: SpacingResult) -> str:
    best = result.best
    return best.pattern if best else result.patterns[0]


def _rule_words(result: SpacingResult) -> str:
    assert result.rule is not None
    value = with_unit(as_given(result.rule.value, 3), result.unit)
    if result.rule.kind == "std_error":
        return f"a standard error of {value}"
    size = percent(result.rule.value) if _is_relative(result) else value
    return f"±{size} at {confidence(result.confidence)} confidence"


def _panel_words(result: SpacingResult, name: str) -> str:
    if name in ("quarter", "year"):
        return f"a {name}'s production"
    return (
        "a point" if name == "point" else f"a panel of {with_unit(name, result.frame.length_unit)}"
    )


def _cell_size(result: SpacingResult, row: SpacingRow) -> str:
    unit = result.frame.length_unit
    if row.pattern != "aligned":
        return length(row.spacing, unit)
    return with_unit(" × ".join(as_given(side, 3) for side in row.cell), unit)


def _answer_words(result: SpacingResult, answer: WidestSpacing) -> str:
    if answer.row is None:
        return "too dense to compute"
    if answer.status == "none":
        return f"none, down to {_cell_size(result, answer.row)}"
    if answer.status == "any":
        return "at any spacing"
    return f"{_cell_size(result, answer.row)} ({counted(answer.row.count, 'hole')})"


def _headline(result: SpacingResult) -> str:
    if result.rule is None:
        return "No rule is set: give --mean, --margin or --std-error to find the widest spacing."
    rule, panel = _rule_words(result), _panel_words(result, result.main_panel)
    best = result.best
    if best is None or (row := best.row) is None:
        tried = result.widest[0].row
        closest = f", down to {_cell_size(result, tried)}," if tried else ""
        return f"No spacing{closest} gives {rule} on {panel}."
    if best.status == "any":
        return f"Any grid that fits the site gives {rule} on {panel}."
    grid = f"A {row.pattern} grid of {_cell_size(result, row)}"
    if row.pattern == "aligned":
        grid = f"A grid of {_cell_size(result, row)} along azimuth {row.azimuth:.0f}"
    return f"{grid}, or closer, gives {rule} on {panel}, {_IN_POSITION[result.rule.position]}."


def _facts(result: SpacingResult) -> list[Fact]:
    best = result.best
    if best is None or (row := best.row) is None or best.status != "found":
        return []
    key = f"widest.{result.widest.index(best)}.row"
    facts = [
        Fact("Widest spacing", _cell_size(result, row), f"{row.pattern} grid"),
        Fact("Holes", Number(f"{row.count:,}", f"{key}.count"), "about, over all the ground"),
    ]
    if row.cost != row.count:
        cost = _rough_cost(row, result.currency)
        facts.append(Fact("Cost", Number(cost, f"{key}.cost"), "about"))
    return facts


def _rough_cost(row: SpacingRow, currency: str = "") -> str:
    """The count is only the area over a cell's, so more digits would mislead."""
    return money(float(f"{row.cost:.3g}"), currency)


def _widest_table(result: SpacingResult) -> Table:
    rows: list[Sequence[Cell]] = []
    for index, answer in enumerate(result.widest):
        cells: list[Cell] = [f"{answer.status} will do", NOTHING, NOTHING]
        if answer.row and answer.status == "found":
            key = f"widest.{index}.row"
            cells = [
                _cell_size(result, answer.row),
                Number(f"{answer.row.count:,}", f"{key}.count"),
                Number(_rough_cost(answer.row), f"{key}.cost"),
            ]
        rows.append([answer.panel, answer.pattern, *cells])
    priced = any(row.cost != row.count for row in result.rows)
    columns = ["Panel", "Pattern", "Spacing", "Holes", heading("Cost", result.currency)][
        : 4 + priced
    ]
    best = result.best
    return Table(
        columns,
        [row[: len(columns)] for row in rows],
        text_columns=(0, 1),
        minor_columns=(4,),
        highlight=[result.widest.index(best)] if best else (),
        note=f"For {_rule_words(result)}, {_IN_POSITION[_position(result)]}. Compare patterns by "
        "their holes: at one spacing, a triangular grid has 15% more than a square one.",
    )


def _panel_section(result: SpacingResult, panel: PanelShape) -> Section:
    title = _panel_words(result, panel.name)
    if panel.name in ("quarter", "year"):
        title += f": a square of side {length(panel.width, result.frame.length_unit)}"
    main = _main_pattern(result)
    parts: list[Part] = [_panel_table(result, panel.name, main)]
    parts += [
        Folded(f"{pattern.capitalize()} grid", [_panel_table(result, panel.name, pattern)])
        for pattern in result.patterns
        if pattern != main
    ]
    return Section(title[0].upper() + title[1:], parts)


def _panel_table(result: SpacingResult, panel: str, pattern: str) -> Table:
    position = _position(result)
    rows = []
    for index, row in enumerate(result.rows):
        if (row.panel, row.pattern) == (panel, pattern):
            error = row.at(position)
            margin = (
                f"{rounded(100 * error.relative_margin)}%"
                if error.relative_margin
                else rounded(error.margin)
            )
            cells: list[Cell] = [
                _cell_size(result, row),
                Number(f"{row.count:,}", f"rows.{index}.count"),
            ]
            cells += [
                Number(rounded(row.at(p).std_error), f"rows.{index}.{p}.std_error")
                for p in POSITIONS
            ]
            rows.append(
                [
                    *cells,
                    f"±{margin}"
                    if row.meets_rule is None
                    else Flag(
                        f"±{margin} {'meets' if row.meets_rule else 'misses'}", row.meets_rule
                    ),
                ]
            )
    return Table(
        [f"{pattern.capitalize()} grid", "Holes", *(p.capitalize() for p in POSITIONS), "Margin"],
        rows,
        minor_columns=[2 + index for index, other in enumerate(POSITIONS) if other != position],
        note=f"{heading('Standard error', result.unit)}, by the panel's position on the grid. The "
        f"margin is at {confidence(result.confidence)}, {_IN_POSITION[position]}.",
    )


def _assumptions(result: SpacingResult) -> list[str]:
    neighbours = result.scenario.get("spacing", {}).get("neighbours")
    holes = f"the {neighbours} nearest holes" if neighbours else "every hole within three spacings"
    notes = [
        f"Each panel is kriged from {holes}, on a grid that goes on in all directions. A panel at "
        "the edge of the drilling is known less well. Existing samples are not counted.",
        "The variogram is right, and errors are normal. With skewed grades, rich panels have "
        "larger errors than poor ones.",
        "Centred means that the panel's middle is as far from any hole as it can be.",
    ]
    if aligned := next((row for row in result.rows if row.pattern == "aligned"), None):
        notes.append(f"An aligned grid’s first spacing runs along azimuth {aligned.azimuth:.0f}°.")
    notes.append(f"Variogram: {describe_variogram(result.variogram, result.frame.length_unit)}.")
    if result.mean and result.unit != RELATIVE_UNIT:
        notes.append(f"The mean grade is {with_unit(as_given(result.mean, 4), result.unit)}.")
    if result.thickness:
        thickness = length(result.thickness, result.frame.length_unit)
        notes.append(f"Holes and panels go through the whole layer, {thickness} thick.")
    if any(panel.name == "year" for panel in result.panels):
        notes.append("A period's production comes from one square panel. Several faces do better.")
    return notes
