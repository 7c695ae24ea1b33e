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


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)
