"""A result as one self-contained HTML page."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._results.common import Result
from .registry import view_of


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    return environment


def render_page(result: Result) -> str:
    page = view_of(result).page(result)
    template = templates().get_template("page.html")
    return template.render(page=page, result=result, scenario=_scenario_text(result))


def _scenario_text(result: Result) -> str:
    import json

    return json.dumps(result.scenario, indent=1) if result.scenario else ""
