"""Precision against cost, and precision as the drilling goes on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .. import palette
from ..figures import add_legend, chart, figure_of, fix_margins, picture
from ..numbers import as_given, heading
from ..parts import Picture
from .facts import DesignFacts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DASHED: dict[str, Any] = {"color": palette.INK, "linestyle": (0, (4, 3)), "linewidth": 1}
_LEGEND_COLUMNS = 3
_ORDER = ("free", "square", "triangular", "aligned", "stratified", "random")
"""Each pattern keeps its colour from one report to the next."""
_MOST_MARKERS, _TALLEST_AXIS = 40, 5
"""More markers would run together. The axis stops at this multiple of the final margin."""


def series_of(pattern: str) -> dict[str, Any]:
    style = _ORDER.index(pattern) if pattern in _ORDER else -1
    return {"color": palette.SERIES[style], "marker": palette.MARKERS[style]}


def trade_off_chart(facts: DesignFacts) -> Picture:
    result, target = facts.result, facts.result.target
    by_cost = facts.priced and not (target and target.kind == "count")
    x_label = heading("Cost", result.currency) if by_cost else "New holes"
    with chart(x_label, heading(facts.margins.heading, result.unit), (4.6, 3.9)) as axes:
        legend: list[tuple[Any, str]] = []
        for design in result.designs:
            points = sorted(
                (step.cost if by_cost else step.count, facts.margins.value(step.variance))
                for step in design.trade_off
            )
            chosen = design is facts.best
            (line,) = axes.plot(
                [x for x, _ in points],
                [y for _, y in points],
                markersize=3.5,
                linewidth=2.2 if chosen else 1.1,
                zorder=4 if chosen else 3,
                **series_of(design.pattern),
            )
            legend.append((line, design.pattern.capitalize()))
        x = facts.best.cost if by_cost else facts.best.count
        y = facts.aim.margin(facts.best)
        ring: dict[str, Any] = {"markersize": 11, "fillstyle": "none", "color": palette.INK}
        legend.append((axes.plot(x, y, "o", zorder=5, **ring)[0], "This plan"))
        if target is not None and facts.capped:
            legend.append((axes.axvline(target.value, **DASHED), "Limit"))
        legend += _target_line(axes, facts)
        _finish(axes, legend)
    return picture(figure_of(axes), "The margin that each pattern gives at each cost")


def drilling_chart(facts: DesignFacts, steps: list[tuple[int, float]]) -> Picture:
    """`steps` holds the holes drilled so far, and the variance then."""
    margins = facts.margins
    with chart("New holes drilled", heading(margins.heading, margins.unit)) as axes:
        (line,) = axes.plot(
            [drilled for drilled, _ in steps],
            [margins.value(variance) for _, variance in steps],
            color=palette.BLUE,
            marker="o" if len(steps) <= _MOST_MARKERS else "",
            markersize=3.5,
        )
        legend = [(line, "In the given order"), *_target_line(axes, facts)]
        # The first few holes would otherwise flatten the part that matters.
        last = margins.value(steps[-1][1])
        if axes.get_ylim()[1] > _TALLEST_AXIS * last > 0:
            axes.set_ylim(0, _TALLEST_AXIS * last)
        _finish(axes, legend)
    return picture(figure_of(axes), "The margin after each new hole")


def _target_line(axes: Axes, facts: DesignFacts) -> list[tuple[Any, str]]:
    if facts.max_variance is None:
        return []
    return [(axes.axhline(facts.margins.value(facts.max_variance), **DASHED), "Target")]


def _finish(axes: Axes, legend: list[tuple[Any, str]]) -> None:
    from matplotlib.ticker import MaxNLocator

    widest = len(as_given(round(axes.get_xlim()[1])))
    axes.xaxis.set_major_locator(MaxNLocator(3 if widest > 7 else 5, integer=True, steps=[1, 2, 5]))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5]))
    axes.xaxis.set_major_formatter(lambda value, _: as_given(value))
    labels = [as_given(tick) for tick in axes.get_yticks()]
    if any("e" in label for label in labels):
        axes.yaxis.set_major_formatter("±{x:.3g}")
    else:
        decimals = max(len(label.partition(".")[2]) for label in labels)
        axes.yaxis.set_major_formatter(f"±{{x:,.{decimals}f}}")
    add_legend(axes, legend, _LEGEND_COLUMNS)
    fix_margins(axes, legend_rows=math.ceil(len(legend) / _LEGEND_COLUMNS))
