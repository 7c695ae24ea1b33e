"""The means with their intervals, over the results that they come from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._results.estimate import EstimateResult, LimitTest, SurveyEstimate, SurveyZone
from .. import palette
from ..figures import CHART_SIZE, add_legend, chart, figure_of
from ..numbers import confidence, heading
from .words import amount, change_of, in_step, one_sided, site_mean, variable, whole_site

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ZONES, _MOST_DOTS, _LONGEST_NAME = 12, 400, 16


class _Row(NamedTuple):
    name: str
    figure: SurveyEstimate | None
    test: LimitTest | None = None
    results: Sequence[float] = ()


def means_chart(result: EstimateResult) -> Figure:
    values, zones = np.array(result.samples.value), np.array(result.samples.zone)
    rows = [_Row(z.name, z.mean, z.limit, values[zones == z.name].tolist()) for z in _shown(result)]
    rows.append(_Row("whole site", site_mean(result), result.limit, result.samples.value))
    if result.change:
        rows.append(_Row("earlier visit", result.change.before))
    line = {"Limit": result.limit.limit} if result.limit else {}
    return _chart(result, variable(result), "Mean", rows, line)


def changes_chart(result: EstimateResult) -> Figure:
    rows = []
    for zone in [*_shown(result), whole_site(result)]:
        change = change_of(zone)
        rows.append(_Row(zone.name, change, change.test if change else None))
    return _chart(result, f"Change in {variable(result)}", "Change", rows, {"No change": 0.0})


def _shown(result: EstimateResult) -> list[SurveyZone]:
    largest = {z.name for z in sorted(result.zones, key=lambda zone: -zone.share)[:_MOST_ZONES]}
    return [zone for zone in result.zones if zone.name in largest]


def _chart(
    result: EstimateResult, name: str, kind: str, rows: list[_Row], lines: dict[str, float]
) -> Figure:
    level = confidence(result.confidence)
    with chart(heading(name, result.unit), "", (CHART_SIZE[0], 1.5 + 0.45 * len(rows))) as axes:
        keys: dict[str, Any] = {}
        for place, (_, figure, test, results) in enumerate(rows):
            if figure is None:
                continue
            if figure.below:
                keys["Not detected"] = axes.barh(place, figure.below, 0.2, color=palette.UNKNOWN)
                axes.text(0, place - 0.2, f" {amount(figure)}", size="small", color=palette.INK)
                continue
            if results:
                own = np.sort(results)[:: -(1 + len(results) // _MOST_DOTS)]
                # Staggered, so that equal results do not hide each other.
                heights = place + 0.2 + 0.06 * (np.arange(len(own)) % 3)
                (keys["Result"],) = axes.plot(
                    own, heights, "o", ms=3, color=palette.MUTED, alpha=0.5
                )
            bounds = one_sided(test, figure)
            # A mean has its interval, whatever is asked of it; a change is only there to be tested.
            ends = None if bounds and kind == "Change" else figure.interval
            low, high = ends or (figure.estimate, figure.estimate)
            (keys[f"{kind}, {level} interval" if ends else kind],) = axes.plot(
                [low, figure.estimate, high], [place] * 3, "-o" if ends else "o", markevery=[1],
                color=palette.BLUE, lw=2, ms=6,
            )  # fmt: skip
            for side, end in bounds.items():
                (keys[f"One-sided {level} bound"],) = axes.plot(
                    end, place, "|", color=palette.INK, ms=12, mew=1.5
                )
                words = f"{side} {in_step(end, figure)}"
                align = "right" if side == "at least" else "left"
                axes.text(end, place - 0.2, words, ha=align, size="small", color=palette.INK)
        for label, at in lines.items():
            keys[label] = axes.axvline(at, color=palette.VERMILION, ls="--")
        names = [row.name or "no zone" for row in rows]
        names = [n if len(n) <= _LONGEST_NAME else n[: _LONGEST_NAME - 1] + "…" for n in names]
        axes.set_yticks(range(len(rows)), names)
        axes.set_ylim(len(rows) - 0.4, -0.5)
        axes.grid(axis="y", visible=False)
        axes.grid(axis="x", color=palette.RULE)
        add_legend(axes, [(artist, label) for label, artist in keys.items()], 2 + (len(keys) < 4))
    return figure_of(axes)
