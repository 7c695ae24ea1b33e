"""Which module presents each kind of result."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

from .._results.design import DesignResult
from .._results.evaluation import EvaluationResult
from .._results.hot_spot import HotSpotResult
from .checks import checked_page, checked_summary, withheld_page

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .._results.common import Result
    from .parts import Page, Summary

_VIEWS = {
    "design": "design.view",
    "estimate": "estimate.view",
    "evaluate": "evaluation",
    "fit": "fit",
    "spacing": "spacing",
    "sweep": "sweep",
    "validate": "validation",
}
_IN_A_SOLID = {"design": "orebody.design", "evaluate": "orebody.evaluation"}


class View(Protocol):
    """The functions of such a module. `summary` needs neither matplotlib nor pandas."""

    def summary(self, result: Any) -> Summary: ...

    def page(self, result: Any) -> Page: ...

    def figure(self, result: Any) -> Figure: ...

    def frame(self, result: Any) -> DataFrame: ...


class _Checked:
    """A study's own view, with what the cross-validation adds to it or takes from it."""

    def __init__(self, own: View) -> None:
        self._own = own

    def summary(self, result: Result) -> Summary:
        return checked_summary(result, lambda: self._own.summary(result))

    def page(self, result: Result) -> Page:
        return withheld_page(result) or checked_page(result, self._own.page(result))

    def figure(self, result: Result) -> Figure:
        return self._own.figure(result)

    def frame(self, result: Result) -> DataFrame:
        return self._own.frame(result)


def view_of(result: Result) -> View:
    audited = isinstance(result, DesignResult) and result.best.survey is not None
    name = "audit.view" if audited else _VIEWS[result.kind]
    if isinstance(result, DesignResult | EvaluationResult) and result.site.orebody:
        name = _IN_A_SOLID[result.kind]
    if isinstance(result, HotSpotResult):
        name = "hot_spot.view"
    return _Checked(cast(View, import_module(f".{name}", __package__)))
