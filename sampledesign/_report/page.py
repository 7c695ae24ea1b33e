"""A result as one self-contained HTML page."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._parallel.settings import settings_lock
from .._results.common import Result
from .._scenario.writing import to_toml
from .reading import reading_parts
from .registry import view_of

_LONGEST_SETTING = 100_000
"""Characters. A longer list of coordinates would swamp the page."""
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:m|ft)\b)")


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
    environment.filters["unbroken"] = lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)
    return environment


def render_page(result: Result) -> str:
    with settings_lock:  # No figure may see the style that another thread has set.
        page = view_of(result).page(result)
    template = templates().get_template("page.html")
    settings = _without_bulk(result.scenario)
    return template.render(
        page=page,
        reading=reading_parts(result.reading),
        result=result,
        scenario=to_toml(settings),
        abridged=settings != result.scenario,
    )


def _without_bulk(value: Any) -> Any:
    """The scenario less any very long list of coordinates, which would swamp the page."""
    if isinstance(value, dict):
        return {key: _without_bulk(entry) for key, entry in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_without_bulk(entry) for entry in value]
    return "see result.json" if len(str(value)) > _LONGEST_SETTING else value
