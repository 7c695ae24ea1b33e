"""Which module presents each kind of result."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .._results.common import Result
    from .parts import Page, Summary

_VIEWS = {
    "design": "design.view",
    "evaluate": "evaluation",
    "fit": "fit",
    "spacing": "spacing",
    "sweep": "sweep",
    "validate": "validation",
}


class View(Protocol):
    """The functions of such a module. `summary` needs neither matplotlib nor pandas."""

    def summary(self, result: Any) -> Summary: ...

    def page(self, result: Any) -> Page: ...

    def figure(self, result: Any) -> Figure: ...

    def frame(self, result: Any) -> DataFrame: ...


def view_of(result: Result) -> View:
    return cast(View, import_module(f".{_VIEWS[result.kind]}", __package__))
