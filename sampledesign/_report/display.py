"""A result in a notebook."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING

from .._parallel.settings import settings_lock, warnings_ignored
from .registry import view_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .._results.common import Result


def main_table(result: Result) -> DataFrame:
    return view_of(result).frame(result)


def main_figure(result: Result) -> Figure:
    with settings_lock:  # No figure may see the style that another thread has set.
        return view_of(result).figure(result)


def notebook_html(result: Result) -> str:
    """The summary, with no styles of its own, so that it follows the notebook's theme."""
    from .page import templates

    template = templates().get_template("notebook.html")
    summary = view_of(result).summary(result)
    image = _as_png(main_figure(result)) if summary.local else ""
    return template.render(result=result, summary=summary, image=image)


def _as_png(figure: Figure) -> str:
    image = io.BytesIO()
    with settings_lock, warnings_ignored("Glyph .* missing|Matplotlib currently does not support"):
        figure.savefig(image, format="png", dpi=100)
    return base64.b64encode(image.getvalue()).decode()
