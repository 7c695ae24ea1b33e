"""A result in a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._parallel.settings import settings_lock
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
    return template.render(result=result, summary=view_of(result).summary(result))
