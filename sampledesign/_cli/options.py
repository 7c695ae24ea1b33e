"""The arguments that the commands share, and how they are parsed."""

from copy import copy
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from .._messages import listed

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="The scenario, a TOML file.", show_default=False)
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The output folder.  [default: reports/<file name>]"),
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="How many cores to use.  [default: all]")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip the figures and report.html.")]
Json = Annotated[
    bool, typer.Option("--json", help="Print result.json, and nothing else, on standard output.")
]
StraightDown = Annotated[
    float | None,
    typer.Option("--straight-down", metavar="DIP", help="A vertical hole's dip: -90 or 90."),
]


class Command(TyperCommand):
    """Refuses two values for an option that takes one. The parser would keep only the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, list(args))
        # A twin whose options may all be repeated shows every value that was typed.
        twin = copy(self)
        twin.params = [copy(param) for param in self.params]
        single = [p for p in twin.params if isinstance(p, TyperOption) and not p.multiple]
        for param in single:
            param.multiple = True
        typed = twin.make_parser(ctx).parse_args(list(args))[0]
        for param in single:
            values = typed.get(param.name or "")
            if isinstance(values, list) and len(set(map(number_or_word, values))) > 1:
                ctx.fail(f"{param.opts[0]} takes one value, but was given {listed(values)}.")
        return rest


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def selection(conditions: list[str]) -> dict[str, tuple[str, ...]]:
    """A name that is repeated may have any of its values."""
    chosen: dict[str, tuple[str, ...]] = {}
    for condition in conditions:
        name, equals, value = (part.strip() for part in condition.partition("="))
        if not (name and equals):
            raise typer.BadParameter("give NAME=VALUE, as in field=North", param_hint="--where")
        chosen[name] = (*chosen.get(name, ()), value)
    return chosen


def number_or_word(code: str) -> float | str:
    try:
        return float(code)
    except ValueError:
        return code
