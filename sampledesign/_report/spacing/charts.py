"""The error against the spacing, and against the holes drilled."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._results.spacing import POSITIONS, SpacingResult, SpacingRow
from .. import palette
from ..figures import add_legend, chart, figure_of
from ..numbers import as_given, heading
from .words import is_relative, main_pattern, measure_name, plotted, position_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(result: SpacingResult) -> Figure:
    pattern = main_pattern(result)
    series = {
        panel.name: [
            row for row in result.rows if (row.pattern, row.panel) == (pattern, panel.name)
        ]
        for panel in result.panels
    }
    return _chart(result, series, "spacing", heading("Spacing", result.frame.length_unit))


def by_pattern(result: SpacingResult, panel: str) -> Figure:
    series = {
        pattern: [row for row in result.rows if (row.pattern, row.panel) == (pattern, panel)]
        for pattern in result.patterns
    }
    return _chart(
        result, series, "count", "New holes" if result.existing_count else "Holes on the site"
    )


def is_kriged_on_site(result: SpacingResult) -> bool:
    """Whether the lines are the site's own. Otherwise they are the endless grid's."""
    return any(row.site and row.site.error for row in result.rows)


def _line(result: SpacingResult, rows: list[SpacingRow], key: str) -> list[tuple[float, float]]:
    if is_kriged_on_site(result):
        errors = [(row.site, row.site.error) for row in rows if row.site]
        found = [(getattr(grid, key), error) for grid, error in errors if error]
    else:
        found = [(getattr(row.site or row, key), row.at(position_of(result))) for row in rows]
    return [(place, plotted(result, error.std_error)) for place, error in found if place]


def _chart(
    result: SpacingResult, series: dict[str, list[SpacingRow]], key: str, label: str
) -> Figure:
    with chart(label, measure_name(result) + (" (%)" if is_relative(result) else "")) as axes:
        entries = []
        for index, (name, rows) in enumerate(series.items()):
            style = index % len(palette.SERIES)
            colour, points = palette.SERIES[style], _line(result, rows, key)
            places, errors = [place for place, _ in points], [error for _, error in points]
            (line,) = axes.plot(places, errors, color=colour, marker=palette.MARKERS[style])
            entries.append((line, name))
            if key == "spacing":
                spans = [[plotted(result, row.at(p).std_error) for p in POSITIONS] for row in rows]
                lows, highs = list(map(min, spans)), list(map(max, spans))
                spacings = [row.spacing for row in rows]
                axes.fill_between(spacings, lows, highs, color=colour, alpha=0.15, linewidth=0)
        if result.rule:
            level = plotted(result, result.rule.max_variance**0.5)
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
