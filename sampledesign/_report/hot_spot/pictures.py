"""Where a hot spot could hide, and the chance of a hit against the effort."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator

from ..._model.compass import upright
from ..._results.hot_spot import HotSpotDesignResult, HotSpotHoles, HotSpotResult
from .. import palette
from ..design.charts import DASHED, series_of
from ..figures import add_legend, chart, figure_of, picture
from ..maps.surface import Surface
from ..numbers import as_given, heading
from ..parts import LegendEntry, Picture
from .words import is_priced

_PIXELS, _AZIMUTHS = 1200, 32
_MISSED, _USUALLY_MISSED, _USUALLY_HIT, _HIT = palette.VERMILION, "#f0a868", "#f8e3c0", "#e2eef6"


def cover_surface(result: HotSpotResult, holes: HotSpotHoles) -> Surface:
    """Each pixel is coloured by whether a hot spot centred there is hit. North is up."""
    turn, (first, second) = upright(result.frame), result.hot_spot.semi_axes
    corners = shapely.total_bounds(shapely.from_wkt([zone.wkt for zone in result.site.zones]))
    low, high = np.sort(corners.reshape(2, 2) @ turn, axis=0)
    counts = np.maximum(np.round(_PIXELS * (high - low) / (high - low).max()), 1).astype(int)
    east, north = (
        start + (np.arange(count) + 0.5) * side / count
        for start, side, count in zip(low, high - low, counts, strict=True)
    )
    is_known = first == second or result.hot_spot.azimuth is not None
    azimuths = np.radians([result.hot_spot.azimuth or 0.0])
    if not is_known:
        azimuths = np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
    hit = np.zeros((len(azimuths), len(north), len(east)), dtype=bool)
    sine, cosine = np.sin(azimuths)[:, None, None], np.cos(azimuths)[:, None, None]
    reach = max(first, second) * np.array([-1, 1])
    for x, y in np.column_stack([holes.x, holes.y]) @ turn:
        columns, rows = slice(*east.searchsorted(x + reach)), slice(*north.searchsorted(y + reach))
        dx, dy = (east[columns] - x).astype(np.float32), (north[rows, None] - y).astype(np.float32)
        for k in np.flatnonzero(~hit[:, rows, columns].all(axis=(1, 2))):
            along, across = dx * sine[k] + dy * cosine[k], dx * cosine[k] - dy * sine[k]
            hit[k, rows, columns] |= (along / first) ** 2 + (across / second) ** 2 <= 1
    share = hit.mean(axis=0)
    classes = {
        "Missed": _MISSED,
        "Missed in most directions": _USUALLY_MISSED,
        "Hit in most directions": _USUALLY_HIT,
        "Hit": _HIT,
    }
    bands = (share > 0).astype(int) + (share >= 0.5) + (share == 1)
    colours = np.round(255 * to_rgba_array(list(classes.values()))).astype(np.uint8)
    legend = [
        LegendEntry(name, "patch", colour)
        for name, colour in reversed(classes.items())
        if not is_known or colour in (_HIT, _MISSED)
    ]
    return Surface(colours[bands], np.concatenate([low, high]), legend=legend)


def trade_off_chart(result: HotSpotDesignResult) -> Picture:
    by_cost, best = is_priced(result) and result.target.kind != "count", result.best
    x_label = heading("Cost", result.currency) if by_cost else "New holes"
    with chart(x_label, "Chance of a hit", (4.6, 3.9)) as axes:
        legend: list[tuple[Any, str]] = []
        for design in result.designs:
            (line,) = axes.plot(
                [step.cost if by_cost else step.count for step in design.trade_off],
                [step.hit_probability for step in design.trade_off],
                markersize=3.5,
                linewidth=2.2 if design is best else 1.1,
                **series_of(design.pattern),
            )
            legend.append((line, design.pattern.capitalize()))
        ring: dict[str, Any] = {"markersize": 11, "fillstyle": "none", "color": palette.INK}
        x = best.cost if by_cost else best.count
        legend.append((axes.plot(x, best.hit_probability, "o", zorder=5, **ring)[0], "This plan"))
        _finish(axes, result, legend)
    return picture(figure_of(axes), "The chance of a hit that each pattern gives at each cost")


def drilling_chart(result: HotSpotDesignResult, chances: Sequence[float]) -> Picture:
    """`chances` begins before any new hole."""
    with chart("New holes drilled", "Chance of a hit") as axes:
        _finish(axes, result, [(axes.plot(chances, color=palette.BLUE)[0], "In the given order")])
    return picture(figure_of(axes), "The chance of a hit after each new hole")


def _finish(axes: Any, result: HotSpotDesignResult, legend: list[tuple[Any, str]]) -> None:
    if result.target.kind == "probability":
        legend.append((axes.axhline(result.target.value, **DASHED), "Target"))
    widest = math.log10(max(axes.get_xlim()[1], 1))
    axes.xaxis.set_major_locator(MaxNLocator(3 if widest > 5 else 5, integer=True, steps=[1, 2, 5]))
    axes.xaxis.set_major_formatter(lambda value, _: as_given(value))
    axes.yaxis.set_major_formatter(lambda value, _: f"{as_given(100 * value)}%" * int(value <= 1))
    add_legend(axes, legend)
