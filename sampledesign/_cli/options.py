"""The arguments that the commands share, and how they are parsed."""

import re
from copy import copy
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from .._errors import InputError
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
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="ROLE=HEADING", help="Say what a column is; may be repeated."),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore", metavar="NAME", help="A column or a row that does not count; may be repeated."
    ),
]
Keep = Annotated[
    list[str] | None,
    typer.Option("--keep", metavar="NAME", help="A row that is a sample; may be repeated."),
]
LengthUnit = Annotated[
    str | None, typer.Option("--length-unit", metavar="UNIT", help="Of local coordinates: m or ft.")
]
_KEYS_WITH_OPTIONS = re.compile(
    r"\b(layer|zones_by|crs|x|y|sheet|decimal|where|rings|below_limit|straight_down|columns|ignore"
    r"|keep|length_unit|missing) = "
)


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
        chosen[name] = (*chosen.get(name, ()), value.strip("\"'"))  # cmd.exe keeps single quotes.
    return chosen


def answers(
    columns: list[str] | None, ignore: list[str] | None, keep: list[str] | None
) -> dict[str, Any]:
    """The keys that answer a reader's questions, as far as they are given."""
    roles = {role: names[-1] for role, names in selection(columns or []).items()}
    return {
        key: own for key, own in (("columns", roles), ("ignore", ignore), ("keep", keep)) if own
    }


def with_options(error: InputError, command: str) -> InputError:
    """The readers' messages speak of scenario keys, and this command has no scenario."""
    keys = dict.fromkeys(_KEYS_WITH_OPTIONS.findall(str(error)))
    forms = {"where": "--where NAME=VALUE", "columns": "--column ROLE=HEADING"}
    options = [forms.get(key, f"--{key.replace('_', '-')}") for key in keys]
    if command == "init" and "crs" in keys and "in [samples]" in str(error):
        options.append("--samples-crs")
    return InputError(f"{error}\nWith {command}, use {', '.join(options)}.") if options else error


def number_or_word(code: str) -> float | str:
    try:
        return float(code)
    except ValueError:
        return code
