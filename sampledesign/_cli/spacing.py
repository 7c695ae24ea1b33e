"""`sampledesign spacing`."""

from typing import Annotated

import typer

from .._model.defaults import SPACING_CONFIDENCE, SPACING_POSITION, SPACING_RELATIVE_MARGIN
from .options import Jobs, Json, NoReport, Out, ScenarioFile, option
from .runner import run_on_scenario


def spacing(
    scenario: ScenarioFile,
    spacings: Annotated[str | None, option("LIST", "The grids to try, as in 25,50,100.")] = None,
    blocks: Annotated[
        str | None, option("LIST", "Sides of blocks or panels, as in 0,50,200x100; 0 is a point.")
    ] = None,
    annual_tonnes: Annotated[
        float | None, option("T", "Study a quarter's and a year's production; needs a density.")
    ] = None,
    density: Annotated[float | None, option("D", "In t/m³, whatever the unit of length.")] = None,
    annual_area: Annotated[float | None, option("A", "The ground mined in a year.")] = None,
    patterns: Annotated[str | None, option("LIST", "Any of square,triangular,aligned.")] = None,
    azimuth: Annotated[
        float | None, option("DEGREES", "The direction of the lines and the panels.")
    ] = None,
    neighbours: Annotated[
        int | None, option("N", "Krige from the N nearest holes.  [default: all near the panel]")
    ] = None,
    mean: Annotated[float | None, option("X", "The mean grade, for relative margins.")] = None,
    relative_margin: Annotated[
        float | None,
        option("X", f"The rule, as a share of the mean.  [default: {SPACING_RELATIVE_MARGIN}]"),
    ] = None,
    margin: Annotated[float | None, option("X", "Or the rule as a half-width.")] = None,
    std_error: Annotated[float | None, option("X", "Or the rule as a standard error.")] = None,
    confidence: Annotated[
        float | None, option("P", f"Of the margins.  [default: {SPACING_CONFIDENCE}]")
    ] = None,
    position: Annotated[
        str | None,
        option(
            "NAME",
            f"Where the rule must hold: centred, average or worst.  [default: {SPACING_POSITION}]",
        ),
    ] = None,
    zone: Annotated[str | None, option("NAME", "Use this zone's variogram and thickness.")] = None,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Show what each grid spacing gives on a block or panel.

    Each option replaces the key of the same name in the scenario's [spacing] table.
    """
    run_on_scenario(
        "spacing",
        scenario,
        out=out,
        jobs=jobs,
        no_report=no_report,
        as_json=as_json,
        spacings=_sizes(spacings, "--spacings"),
        blocks=_sizes(blocks, "--blocks"),
        annual_tonnes=annual_tonnes,
        density=density,
        annual_area=annual_area,
        patterns=None if patterns is None else [name.strip() for name in patterns.split(",")],
        azimuth=azimuth,
        neighbours=neighbours,
        mean=mean,
        relative_margin=relative_margin,
        margin=margin,
        std_error=std_error,
        confidence=confidence,
        position=position,
        zone=zone,
    )


def _sizes(text: str | None, option: str) -> list[float | list[float]] | None:
    if text is None:
        return None
    try:
        sizes = [
            [float(side) for side in entry.lower().replace("×", "x").split("x")]
            for entry in text.split(",")
        ]
    except ValueError:
        message = f"{text!r}: give numbers with commas between them, as in 25,50,100."
        raise typer.BadParameter(message, param_hint=option) from None
    return [sides[0] if len(sides) == 1 else sides for sides in sizes]
