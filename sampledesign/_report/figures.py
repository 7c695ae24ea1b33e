"""The house style for matplotlib figures, and their way into a page.

matplotlib is imported on first use, and pyplot never: it would choose a backend and keep every
figure alive.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, cast

from .._parallel.settings import settings_lock, warnings_ignored
from . import palette
from .parts import LegendEntry, Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CHART_SIZE = (4.6, 3.5)
"""Inches. At this width the text is legible on a phone; a wide screen shows two side by side."""

_SPARE_DIGITS = re.compile(r"(?<=\d\.\d\d)\d+")

_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": "DejaVu Sans",
    "font.size": 10.5,
    "text.color": palette.INK,
    "figure.facecolor": "white",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "axes.facecolor": "none",
    "axes.edgecolor": palette.MUTED,
    "axes.labelcolor": palette.INK,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": palette.RULE,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "svg.fonttype": "none",
    "svg.image_inline": True,
}


@contextmanager
def house_style(**settings: Any) -> Iterator[None]:
    from matplotlib import rc_context, rcsetup

    style: Any = _STYLE | {"axes.prop_cycle": rcsetup.cycler(color=palette.SERIES)} | settings
    with settings_lock, rc_context(style):
        yield


@contextmanager
def chart(x_label: str, y_label: str, size: tuple[float, float] = CHART_SIZE) -> Iterator[Axes]:
    """Axes in the house style. Text added inside the block is never read as a formula."""
    from .canvas import NotebookFigure

    with house_style():
        axes = NotebookFigure(figsize=size, dpi=150, layout="constrained").add_subplot()
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.grid(axis="y", color=palette.RULE)
        axes.locator_params(nbins=5)
        yield axes


def figure_of(axes: Axes) -> Figure:
    return cast("Figure", axes.figure)  # No chart has subfigures.


def add_legend(axes: Axes, entries: Sequence[tuple[Any, str]], columns: int = 3) -> None:
    """A legend above the axes, from (artist, label) pairs. Labels may start with "_"."""
    legend = figure_of(axes).legend(
        [artist for artist, _ in entries],
        ["label"] * len(entries),
        loc="outside upper center",
        ncols=columns,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)


def fix_margins(axes: Axes, *, legend_rows: int) -> None:
    """Set a chart's margins from the length of its labels: a layout pass doubles its time."""
    figure = figure_of(axes)
    width, height = figure.get_size_inches()
    letters = max(map(len, axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))))
    figure.set_layout_engine("none")
    left, right = (0.38 + 0.093 * letters) / width, 0.3 / width
    bottom, top = 0.55 / height, (0.2 + 0.21 * legend_rows) / height
    axes.set_position((left, bottom, 1 - left - right, 1 - bottom - top))


def picture(
    figure: Figure,
    description: str,
    caption: str = "",
    *,
    legend: Sequence[LegendEntry] = (),
    role: Literal["chart", "map", "section", "thumbnail"] = "chart",
) -> Picture:
    """The figure as inline SVG, its text kept as text."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    text = io.StringIO()
    # A salt makes the ids repeatable, and the description keeps them apart between figures.
    salt: dict[str, Any] = {"svg.hashsalt": description}
    # The browser draws the text, with fonts that matplotlib may lack.
    missing_font = "Glyph .* missing|Matplotlib currently does not support"
    with house_style(**salt), warnings_ignored(missing_font):
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas: Any = FigureCanvasSVG(figure)
        canvas.print_svg(text, metadata=no_metadata)  # savefig would draw everything twice.
    return Picture(_inline(text.getvalue()), description, caption, legend, role)


def _inline(document: str) -> str:
    """Drop the prologue, the global style rule, and the group ids that every figure repeats."""
    svg = document[document.index("<svg") :]
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    svg = re.sub(r'<g id="[\w.]+_\d+"', "<g", svg)
    svg = re.sub(r"<(?:path|use) [^>]*>", lambda tag: _SPARE_DIGITS.sub("", tag[0]), svg)
    return re.sub(r" ?\n *", " ", svg)
