"""`sampledesign validate`."""

from typing import Annotated

import typer

from .._model import defaults
from .options import Jobs, Json, NoReport, Out, ScenarioFile
from .runner import run_on_scenario


def validate(
    scenario: ScenarioFile,
    pattern: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The design to check, or 'existing' for the samples in hand.  "
            "[default: the recommended one]",
        ),
    ] = None,
    fields: Annotated[
        int, typer.Option(metavar="N", help="How many fields to simulate.")
    ] = defaults.VALIDATE_FIELDS,
    cv: Annotated[
        float,
        typer.Option(
            "--cv", metavar="X", help="The lognormal grades' coefficient of variation; 0 for none."
        ),
    ] = defaults.VALIDATE_CV,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Check the predicted variance on simulated fields."""
    run_on_scenario(
        "validate",
        scenario,
        out=out,
        jobs=jobs,
        no_report=no_report,
        as_json=as_json,
        pattern=pattern,
        fields=fields,
        cv=cv,
    )
