"""The arguments that the commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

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
