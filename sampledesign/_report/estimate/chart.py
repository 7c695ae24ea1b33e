"""The means with their intervals, over the results that they come from."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._results.estimate import EstimateResult
from .. import palette
from ..figures import CHART_SIZE, add_legend, chart, figure_of
from ..numbers import confidence, heading
from .words import site_mean, variable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ZONES, _MOST_DOTS, _LONGEST_NAME = 12, 400, 16


def means_chart(result: EstimateResult) -> Figure:
    values, zones = np.array(result.samples.value), np.array(result.samples.zone)
    largest = sorted(result.zones, key=lambda zone: -zone.share)[:_MOST_ZONES]
    rows = [(z.name, z.mean, values[zones == z.name]) for z in result.zones if z in largest]
    rows.append(("whole site", site_mean(result), values))
    if result.change:
        rows.append(("earlier visit", result.change.before, values[:0]))
    name = heading(variable(result), result.unit)
    with chart(name, "", (CHART_SIZE[0], 1.5 + 0.45 * len(rows))) as axes:
        keys: dict[str, Any] = {}
        for place, (_, mean, own) in enumerate(rows):
            own = np.sort(own)[:: -(1 + len(own) // _MOST_DOTS)]
            # Staggered, so that equal results do not hide each other.
            heights = place + 0.2 + 0.06 * (np.arange(len(own)) % 3)
            (keys["Result"],) = axes.plot(own, heights, "o", ms=3, color=palette.MUTED, alpha=0.5)
            if mean is not None:
                ends = mean.interval or (mean.estimate, mean.estimate)
                (keys[f"Mean, {confidence(result.confidence)} interval"],) = axes.plot(
                    [ends[0], mean.estimate, ends[1]], [place] * 3, "-o", markevery=[1],
                    color=palette.BLUE, lw=2, ms=6,
                )  # fmt: skip
        if result.limit:
            keys["Limit"] = axes.axvline(result.limit.limit, color=palette.VERMILION, ls="--")
        names = [row[0] or "no zone" for row in rows]
        names = [n if len(n) <= _LONGEST_NAME else n[: _LONGEST_NAME - 1] + "…" for n in names]
        axes.set_yticks(range(len(rows)), names)
        axes.set_ylim(len(rows) - 0.4, -0.5)
        axes.grid(axis="y", visible=False)
        axes.grid(axis="x", color=palette.RULE)
        add_legend(axes, [(artist, label) for label, artist in keys.items()])
    return figure_of(axes)
