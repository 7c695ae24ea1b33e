"""What the page of a fit to drillholes has of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._results.fit import DirectionalVariogram, FitResult, LagClass
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import heading, length
from .parts import Columns, Flag, Picture, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_AXES = ("First axis", "Second axis", "Third axis")
_SMALL_CHART = (4.6, 3.0)
ASSUMPTIONS = (
    "The fit minimises squared differences weighted by N/h²: a class's pairs over its squared "
    "distance, measured in ranges. Short distances count most, as they do in a design.",
    "The directions and the ratios of the ranges are fitted to the values' normal scores, so that "
    "a few rich holes cannot turn them. They leave the plane of the body only if that is more than "
    "chance.",
    "Each composite is a point at its middle. The variogram holds only for composites of this "
    "length, so a scenario must have the same core_length.",
    "The mean has no trend, and the axes are the same throughout: a folded body needs a zone for "
    "each limb.",
)


def comments(result: FitResult) -> list[str]:
    """The lines above the table to paste."""
    lines = [
        f"{name}, {_direction(way)}: {_range_words(result, way)}."
        for name, way in zip(_AXES, result.directions, strict=True)
        if way.range is not None
    ]
    return [*lines, f"The nugget is {nugget_origin(result)}."]


def nugget_origin(result: FitResult) -> str:
    if result.held_nugget is not None:
        return "held, not fitted"
    return "from along the holes" if result.nugget_is_along_holes else "from between the holes"


def rows(result: FitResult) -> list[dict[str, object]]:
    groups: list[tuple[dict[str, object], list[LagClass]]] = [
        ({"pairs_of": name.lower(), "azimuth": way.azimuth, "plunge": way.plunge}, way.lags)
        for name, way in zip(_AXES, result.directions, strict=True)
    ]
    groups += [({"pairs_of": "one hole"}, result.along_holes), ({"pairs_of": "all"}, result.lags)]
    return [label | lag.model_dump() for label, lags in groups for lag in lags]


def pictures(result: FitResult) -> list[Columns]:
    drawn: list[Picture] = []
    if result.along_holes:
        drawn.append(
            picture(
                _one(result, result.along_holes, "Along the holes", 3),
                "The experimental variogram along the holes",
                "How much two composites of one hole differ, by the distance between them. Its "
                "start shows the nugget. Larger dots hold more pairs.",
            )
        )
    drawn += [
        picture(
            _one(result, way.lags, f"{name}: {_direction(way)}", series),
            f"The experimental variogram along the {name.lower()}",
            f"{_range_words(result, way).capitalize()}.",
        )
        for series, (name, way) in enumerate(zip(_AXES, result.directions, strict=True))
        if way.lags
    ]
    return [Columns(drawn[first : first + 2]) for first in range(0, len(drawn), 2)]


def ranges_table(result: FitResult) -> Table:
    unit = result.frame.length_unit
    return Table(
        ["Axis", "Direction", "Range", "Likely between"],
        [
            [
                name.split()[0],
                _direction(way),
                "none" if way.range is None else length(float(f"{way.range:.3g}"), unit),
                _likely(result, way) if way.likely_ranges else Flag("cannot be told", False),
            ]
            for name, way in zip(_AXES, result.directions, strict=True)
        ],
        text_columns=(0, 1),
        note="The likely limits come from fitting again with groups of neighbouring holes left "
        f"out. Each chart has the pairs within {result.directions[0].tolerance:g}° of its axis, "
        "once distances are measured in ranges, and the model averaged over the same pairs.",
    )


def all_axes(result: FitResult) -> Figure:
    with chart(heading("Distance", result.frame.length_unit), "Semivariance") as axes:
        entries = [
            (_drawn(axes, result, way.lags, series, palette.SERIES[series]), _arrow(way))
            for series, way in enumerate(result.directions)
            if way.lags
        ]
        axes.set(xlim=(0, None), ylim=(0, None))
        add_legend(axes, entries)
    return figure_of(axes)


def _one(result: FitResult, lags: list[LagClass], title: str, series: int) -> Figure:
    with chart(heading("Distance", result.frame.length_unit), "Semivariance", _SMALL_CHART) as axes:
        _drawn(axes, result, lags, series, palette.INK)
        axes.axhline(result.sample_variance, color=palette.MUTED, ls=":", lw=1)
        # One scale for all the charts, which a class of a few wild pairs does not set.
        every = [*result.along_holes, *(lag for way in result.directions for lag in way.lags)]
        usual = np.quantile([lag.semivariance for lag in every], 0.9)
        top = max(
            1.25 * max(float(usual), result.sample_variance), *(1.05 * c.fitted for c in every)
        )
        axes.set(title=title, xlim=(0, None), ylim=(0, top))
    return figure_of(axes)


def _drawn(axes: Axes, result: FitResult, lags: list[LagClass], series: int, ink: str) -> object:
    distances, most = [lag.distance for lag in lags], max(lag.pairs for lag in lags)
    fitted = [result.variogram["nugget"], *(lag.fitted for lag in lags)]
    axes.plot([0, *distances], fitted, color=ink, lw=1.2)
    return axes.scatter(
        distances, [lag.semivariance for lag in lags], s=[8 + 32 * c.pairs / most for c in lags],
        color=palette.SERIES[series], marker=palette.MARKERS[series], linewidths=0, zorder=3,
    )  # fmt: skip


def _direction(way: DirectionalVariogram) -> str:
    plunge, azimuth = round(way.plunge), round(way.azimuth) % 360
    if plunge in (0, 90):
        return "vertical" if plunge else f"level, towards {azimuth:03}°"
    return f"{plunge}° down towards {azimuth:03}°"


def _arrow(way: DirectionalVariogram) -> str:
    return f"{way.plunge:.0f}° → {round(way.azimuth) % 360:03}°"


def _likely(result: FitResult, way: DirectionalVariogram) -> str:
    ends = (
        length(float(f"{end:.2g}"), result.frame.length_unit) for end in way.likely_ranges or ()
    )
    return " and ".join(ends)


def _range_words(result: FitResult, way: DirectionalVariogram) -> str:
    if way.range is None:
        return "the pairs show no structure"
    if way.doubt:
        return f"the data cannot tell the range, since {way.doubt}"
    reach = length(float(f"{way.range:.3g}"), result.frame.length_unit)
    return f"the range is {reach}, and likely between {_likely(result, way)}"
