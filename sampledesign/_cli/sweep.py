"""`sampledesign sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import sampledesign

from .._progress import Progress
from . import terminal
from .options import Jobs, Json, NoReport, Out
from .runner import output_folder, run_study

if TYPE_CHECKING:
    from .._results.sweep import SweepResult


def sweep(
    scenarios: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO...", help="One or more TOML files.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C",
            help="Try each value, as in variogram.structures.0.range=500,900. Repeat the option "
            "for every combination of several keys.",
        ),
    ] = None,
    study: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="design, evaluate or spacing.  [default: design, or evaluate with no target]",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Compare many scenarios or parameter values.

    A stopped sweep resumes when it is run again with the same output folder, which for several
    files is reports/sweep by default.
    """
    folder = output_folder(out, scenarios[0] if len(scenarios) == 1 else Path("sweep"))

    def run(progress: Progress) -> SweepResult:
        from .._studies.sweep.varying import parse_variations

        variations = parse_variations(vary or ())
        return sampledesign.sweep(
            scenarios,
            variations,
            study=cast(Any, study),
            checkpoints=folder / "cases",
            scheduler=scheduler,
            jobs=jobs,
            progress=progress,
        )

    result = run_study(run, kind="sweep", folder=folder, no_report=no_report, as_json=as_json)
    if result.reused:
        terminal.note(
            f"Reused {result.reused:,} of {len(result.cases):,} cases from an earlier run."
        )
