"""What surrounds a map: the scale bar, north, the ellipse, the legend. Positions are in inches."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Polygon, Rectangle
from matplotlib.transforms import Affine2D

from .. import palette
from ..numbers import as_given, with_unit
from ..parts import LegendEntry
from .continuity import Continuity
from .layout import MapLayout

if TYPE_CHECKING:
    from .surface import ColourScale

STRIP_HEIGHT = 0.7
SCALE_HEIGHT, PANEL_TITLE_HEIGHT = 0.85, 0.3
_ROW_HEIGHT = 0.24
_LETTER_WIDTH = 0.078
_KEY_WIDTH = 0.5


def round_length(longest: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `longest`.

    >>> round_length(730), round_length(0.19), round_length(1000)
    (500.0, 0.1, 1000.0)
    """
    power = 10.0 ** math.floor(math.log10(longest))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= longest)


def ellipse(
    continuity: Continuity, centre: tuple[float, float], size: float, **settings: Any
) -> Ellipse:
    return Ellipse(
        centre,
        width=size * continuity.ratio,
        height=size,
        angle=-continuity.azimuth,
        fill=False,
        edgecolor=palette.INK,
        linestyle=(0, (3, 1.5)),
        linewidth=1,
        **settings,
    )


def draw_strip(
    figure: Figure,
    layout: MapLayout,
    bottom: float,
    unit: str,
    continuity: Continuity | None,
    north: float,
) -> None:
    """The scale bar, the ellipse and the north arrow, in a row under the ground.

    The arrow points `north` degrees clockwise from the top of the sheet.
    """
    inches = figure.dpi_scale_trans
    middle = bottom + STRIP_HEIGHT / 2

    def write(x: float, y: float, text: str, **alignment: Any) -> None:
        figure.text(x, y, text, transform=inches, fontsize=10, **alignment)

    distance = round_length(1.8 * layout.per_inch)
    half = distance / layout.per_inch / 2
    for start, colour in ((0.15, palette.INK), (0.15 + half, "white")):
        bar = Rectangle((start, middle - 0.16), half, 0.06, transform=inches, linewidth=0.7)
        bar.set(facecolor=colour, edgecolor=palette.INK, gid="scale-bar" if start == 0.15 else None)
        figure.add_artist(bar)
    write(0.15 + half, middle - 0.02, with_unit(as_given(distance), unit), ha="center")

    x = layout.width - 0.25
    arrow = [
        (x, middle + 0.2),
        (x + 0.1, middle - 0.17),
        (x, middle - 0.08),
        (x - 0.1, middle - 0.17),
    ]
    turned = Affine2D().rotate_deg_around(x, middle, -north).transform(arrow)
    figure.add_artist(Polygon(turned, transform=inches, color=palette.INK, linewidth=0))
    write(x - (0.25 if north else 0.16), middle - 0.06, "N", ha="right")

    if continuity is not None and continuity.isotropic:
        write(2.3, middle - 0.06, f"{_range_label(continuity, unit)}, isotropic")
    elif continuity is not None:
        figure.add_artist(ellipse(continuity, (2.65, middle), 0.5, transform=inches))
        write(3.0, middle - 0.06, _range_label(continuity, unit))


def draw_scale(figure: Figure, scale: ColourScale, bottom: float) -> None:
    inches, width = figure.dpi_scale_trans, figure.get_figwidth()
    length = min(width - 1.0, 5.4)
    left, band = (width - length) / 2, length / len(scale.colours)
    style: dict[str, Any] = {"transform": inches, "fontsize": 10, "ha": "center"}
    figure.text(width / 2, bottom + 0.58, scale.heading, **style)
    for index, colour in enumerate(scale.colours):
        box = Rectangle((left + index * band, bottom + 0.3), band, 0.17, transform=inches)
        box.set(facecolor=colour, edgecolor=palette.MUTED, linewidth=0.4)
        figure.add_artist(box)
    for index, label in enumerate(scale.labels):
        if label:
            figure.text(left + index * band, bottom + 0.08, label, **style)


def _range_label(continuity: Continuity, unit: str) -> str:
    if continuity.long_range is None:
        return "no range" if continuity.isotropic else f"{as_given(1 / continuity.ratio, 2)} to 1"
    ranges = as_given(continuity.long_range, 3)
    if not continuity.isotropic:
        ranges += f" × {as_given(continuity.long_range * continuity.ratio, 3)}"
    return f"range {with_unit(ranges, unit)}"


def legend_rows(entries: Sequence[LegendEntry], width: float) -> list[list[LegendEntry]]:
    """The entries, wrapped like words."""
    rows: list[list[LegendEntry]] = []
    used = math.inf
    for entry in entries:
        if used + _entry_width(entry) > width:
            rows.append([])
            used = 0.0
        rows[-1].append(entry)
        used += _entry_width(entry)
    return rows


def legend_height(rows: Sequence[Sequence[LegendEntry]]) -> float:
    return _ROW_HEIGHT * len(rows) + 0.1


def _entry_width(entry: LegendEntry) -> float:
    return _KEY_WIDTH + _LETTER_WIDTH * len(entry.label)


def draw_legend(figure: Figure, rows: Sequence[Sequence[LegendEntry]]) -> None:
    inches = figure.dpi_scale_trans
    for index, row in enumerate(reversed(rows)):
        x, y = 0.15, 0.2 + index * _ROW_HEIGHT
        for entry in row:
            figure.add_artist(_key(entry, x + 0.1, y)).set_transform(inches)
            figure.text(x + 0.27, y, entry.label, transform=inches, fontsize=9.5, va="center")
            x += _entry_width(entry)


def _key(entry: LegendEntry, x: float, y: float) -> Line2D | Rectangle | Ellipse:
    if entry.symbol in ("dot", "ring"):
        fill = entry.colour if entry.symbol == "dot" else "white"
        return Line2D([x], [y], marker="o", markersize=6, color=entry.colour, markerfacecolor=fill)
    if entry.symbol == "triangle":
        return Line2D([x], [y], marker="^", markersize=8, color=entry.colour, markeredgewidth=0)
    if entry.symbol in ("line", "dashes", "trace"):
        line = Line2D([x - 0.11, x, x + 0.11], [y] * 3, color=entry.colour, linewidth=1)
        if entry.symbol == "trace":
            line.set(marker="_", markevery=[1], markersize=8, markeredgewidth=3.2)
        line.set_linestyle((0, (7, 2, 1, 2)) if entry.symbol == "dashes" else "-")
        return line
    if entry.symbol == "ellipse":
        return ellipse(Continuity(90, 0.6, None), (x, y), 0.2)
    box = Rectangle((x - 0.1, y - 0.06), 0.2, 0.12, linewidth=0.6)
    if entry.symbol == "hatch":
        box.set(facecolor="none", edgecolor=entry.colour, hatch="////")
    else:
        box.set(facecolor=entry.colour, edgecolor=palette.MUTED)
    return box


def title_lines(title: str, subtitle: str) -> list[tuple[str, bool]]:
    """The wrapped lines, each with whether it is bold."""
    return [(line, True) for line in textwrap.wrap(title, 52)] + [
        (line, False) for line in textwrap.wrap(subtitle, 80)
    ]


def title_height(lines: Sequence[tuple[str, bool]]) -> float:
    return _ROW_HEIGHT * len(lines) + 0.15 if lines else 0.0


def draw_title(figure: Figure, lines: Sequence[tuple[str, bool]]) -> None:
    for index, (line, bold) in enumerate(lines):
        figure.text(
            0.15,
            figure.get_figheight() - 0.3 - index * _ROW_HEIGHT,
            line,
            transform=figure.dpi_scale_trans,
            fontsize=12.5 if bold else 10,
            fontweight="bold" if bold else "normal",
            color=palette.INK if bold else palette.MUTED,
        )
