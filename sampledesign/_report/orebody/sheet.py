"""Views of a solid on paper, at true scale. Sizes are in inches."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ..._arrays import Floats
from .. import palette
from ..canvas import NotebookFigure
from ..figures import house_style, picture
from ..maps import margin
from ..maps.layers import outline_of, shapes_layer
from ..maps.layout import MapLayout
from ..numbers import as_given
from ..parts import LegendEntry, Picture

if TYPE_CHECKING:
    from ..maps.surface import Surface

SMALL_TYPE = 9.0
_LETTER, _LINE = 0.078, 0.15
"""The size of a letter of the small type."""
_ROOM_FOR_A_TICK = 0.3
_SIDES = ((0, -1), (1, 0), (-1, 0), (1, -1), (-1, -1), (0, 1), (1, 1), (-1, 1))


@dataclass(frozen=True)
class Margins:
    left: float
    bottom: float
    right: float
    top: float


class View(ABC):
    """A plan or a section: its frame, and what stands around that."""

    layout: MapLayout
    margins: Margins
    surface: Surface | None = None

    @property
    def width(self) -> float:
        return self.margins.left + self.layout.width + self.margins.right

    @property
    def height(self) -> float:
        return self.margins.bottom + self.layout.height + self.margins.top

    @abstractmethod
    def legend(self) -> list[LegendEntry]: ...

    @abstractmethod
    def draw(self, figure: Figure, left: float, bottom: float) -> Axes: ...

    def picture(self, description: str, caption: str = "", *, legend: bool = True) -> Picture:
        """For the page, where the legend is text that wraps to the screen."""
        with house_style():
            figure = _sheet([[self]], 0.0, 0.0)
        entries = self.legend() if legend else []
        return picture(figure, description, caption, legend=entries, role="section")

    def _frame(self, figure: Figure, left: float, bottom: float) -> Axes:
        layout, (width, height) = self.layout, figure.get_size_inches()
        left, bottom = left + self.margins.left, bottom + self.margins.bottom
        box = left / width, bottom / height, layout.width / width, layout.height / height
        axes = figure.add_axes(box, xlim=layout.limits[0], ylim=layout.limits[1], aspect="equal")
        axes.spines[:].set(visible=True, linewidth=0.6)
        axes.tick_params(labelsize=SMALL_TYPE, length=2.5, width=0.6, pad=2)
        axes.grid(linewidth=0.4)
        room = _ROOM_FOR_A_TICK + label_width(layout.limits[0])
        for axis, ticks in ((axes.xaxis, layout.width / room), (axes.yaxis, layout.height / 0.4)):
            axis.set_major_locator(MaxNLocator(int(np.clip(ticks, 2, 8)), steps=[1, 2, 2.5, 5]))
            axis.set_major_formatter(lambda value, _: coordinate(value))
        return axes

    def _draw_solids(self, axes: Axes, shapes: Any, colours: Sequence[str]) -> None:
        """Zones may hide one another, so every outline goes over every fill."""
        if (surface := self.surface) is None:
            alpha = 1.0 if len(shapes) == 1 else 0.75
            axes.add_artist(
                shapes_layer(shapes, self.layout, facecolors=colours, alpha=alpha, lw=0)
            )
        else:
            west, south, east, north = surface.bounds
            where: dict[str, Any] = {"extent": (west, east, south, north), "origin": "lower"}
            image = axes.imshow(surface.pixels, interpolation="none", zorder=0.9, **where)
            image.set_clip_path(outline_of(shapes), axes.transData)
        edge = palette.INK if surface else palette.ORE_EDGE
        axes.add_artist(
            shapes_layer(shapes, self.layout, facecolors="none", edgecolors=edge, lw=0.8)
        )


def figure_of_views(columns: Sequence[Sequence[View]], title: str, subtitle: str) -> Figure:
    """A figure that stands alone, with its title and legend drawn in."""
    width = sum(max(view.width for view in column) for column in columns)
    entries = [entry for column in columns for view in column for entry in view.legend()]
    rows = margin.legend_rows(list(dict.fromkeys(entries)), width)
    lines = margin.title_lines(title, subtitle)
    with house_style():
        figure = _sheet(columns, margin.legend_height(rows), margin.title_height(lines))
        margin.draw_legend(figure, rows)
        margin.draw_title(figure, lines)
    for axes in figure.axes:
        for text in axes.texts:
            text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    return figure


def _sheet(columns: Sequence[Sequence[View]], below: float, above: float) -> Figure:
    widths = [max(view.width for view in column) for column in columns]
    surface = columns[0][0].surface
    scale = surface.scale if surface else None
    top = below + (margin.SCALE_HEIGHT if scale else 0.0)
    top += max(sum(view.height for view in column) for column in columns)
    figure = NotebookFigure(figsize=(sum(widths), top + above), dpi=180)
    # The first axes are those of the main view: of two surfaces, that is the one of after.
    for index, column in list(enumerate(columns))[:: -1 if surface else 1]:
        bottom = top
        for view in column:
            bottom -= view.height
            view.draw(figure, sum(widths[:index]), bottom)
    if scale:
        margin.draw_scale(figure, scale, below)
    return figure


def coordinate(value: float) -> str:
    return as_given(round(value, 9), 12).replace("-", "−")


def label_width(limits: tuple[float, float]) -> float:
    """Of the widest tick label on an axis."""
    ticks = MaxNLocator(8, steps=[1, 2, 2.5, 5]).tick_values(*limits)
    return _LETTER * max(len(coordinate(tick)) for tick in ticks)


def lines(segments: Floats, **style: Any) -> Line2D:
    """Many segments as one artist, which keeps the page light."""
    gaps = np.full((len(segments), 1, 2), np.nan)
    x, y = np.concatenate([segments[..., :2], gaps], axis=1).reshape(-1, 2).T
    return Line2D(x, y, snap=False, **style)


def marks(points: Floats, marker: str = "o", **style: Any) -> Line2D:
    return Line2D(points[:, 0], points[:, 1], linestyle="", marker=marker, snap=False, **style)


class Labels:
    """Names beside points. One that would cover another, or leave the frame, is left out."""

    def __init__(self, axes: Axes, layout: MapLayout, avoiding: Floats) -> None:
        self._axes, self._layout = axes, layout
        self._centres = avoiding[:, :2]
        self._halves = np.full_like(self._centres, 0.02 * layout.per_inch)

    def add(self, names: Iterable[str], points: Floats, **style: Any) -> None:
        per_inch = self._layout.per_inch
        for name, point in zip(names, points[:, :2], strict=True):
            text = name if len(name) <= 16 else name[:15] + "…"
            half = np.array([_LETTER * len(text) + 0.03, _LINE]) * per_inch / 2
            for side in _SIDES:
                centre = point + side * (half + 0.045 * per_inch)
                clear = (np.abs(self._centres - centre) >= self._halves + half).any(axis=1).all()
                if clear and self._layout.shows(np.array([centre - half, centre + half])).all():
                    self._centres = np.vstack([self._centres, centre])
                    self._halves = np.vstack([self._halves, half])
                    middle: dict[str, Any] = {"ha": "center", "va": "center_baseline", "zorder": 6}
                    self._axes.text(
                        centre[0], centre[1], text, fontsize=SMALL_TYPE, **middle, **style
                    )
                    break
