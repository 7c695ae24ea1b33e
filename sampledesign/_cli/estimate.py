"""`sampledesign estimate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import sampledesign

from .._model.interval import DEFAULT_CONFIDENCE
from .options import (
    Columns,
    Ignore,
    Jobs,
    Json,
    Keep,
    NoReport,
    Out,
    answers,
    number_or_word,
    option,
    selection,
)
from .runner import output_folder, run_study

_NO_UNIT = [""]


def _column(name: str, help: str) -> Any:
    return option("COLUMN", help, f"--{name}")


def estimate(
    samples: Annotated[
        Path, typer.Argument(metavar="SAMPLES", help="A table of points, with strata and weights.")
    ],
    value: Annotated[list[str], option("COLUMN", "The column of results; may be repeated.")],
    lab: Annotated[
        Path | None, option("FILE", "The laboratory's results, joined by id or composite.")
    ] = None,
    limit: Annotated[
        list[float] | None, option("X", "Test the mean against this limit; one for each --value.")
    ] = None,
    before: Annotated[
        Path | None, option("FILE", "An earlier visit: its samples, or its laboratory's file.")
    ] = None,
    before_lab: Annotated[
        Path | None, option("FILE", "The earlier results, if --before holds none.")
    ] = None,
    before_value: Annotated[
        list[str] | None,
        option(
            "COLUMN", "The earlier results' column, if it has another name; one for each --value."
        ),
    ] = None,
    before_where: Annotated[
        list[str] | None, option("NAME=VALUE", "The earlier results' rows; may be repeated.")
    ] = None,
    confidence: Annotated[
        float, option("LEVEL", "Of every interval and test.")
    ] = DEFAULT_CONFIDENCE,
    sides: Annotated[
        int | None,
        option(
            "N",
            "Test on 1 side or 2.  [default: as designed, or 1 for a limit and 2 for a change]",
        ),
    ] = None,
    area: Annotated[
        str | None, option("X|COLUMN", "The site's area, for the total; or the strata's areas.")
    ] = None,
    unit: Annotated[
        list[str],
        typer.Option(
            metavar="TEXT",
            help="The unit, such as mg/kg; one for all, or one for each --value.",
            show_default=False,
        ),
    ] = _NO_UNIT,
    stratum: Annotated[str | None, _column("stratum", "The strata.  [default: stratum]")] = None,
    weight: Annotated[
        str | None, _column("weight", "What each sample stands for.  [default: weight]")
    ] = None,
    zone: Annotated[str | None, _column("zone", "The zones to report.  [default: zone]")] = None,
    id: Annotated[str | None, _column("id", "The samples' names.  [default: id]")] = None,
    lab_id: Annotated[
        str | None, _column("lab-id", "Their names in --lab.  [default: the best match]")
    ] = None,
    missing: Annotated[
        list[str] | None, option("CODE", "A cell that means no result; may be repeated.")
    ] = None,
    below_limit: Annotated[
        float, option("FRACTION", "The part of a detection limit that stands for <limit.")
    ] = 0.5,
    where: Annotated[
        list[str] | None, option("NAME=VALUE", "Take only such results; may be repeated.")
    ] = None,
    columns: Columns = None,
    ignore: Ignore = None,
    keep: Keep = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of SAMPLES, in a workbook.")] = None,
    lab_sheet: Annotated[str | None, option("NAME", "The sheet of --lab.")] = None,
    decimal: Annotated[str | None, option("MARK", "The decimal mark, . or ,")] = None,
    encoding: Annotated[str | None, option("NAME", "The text encoding, such as cp1252.")] = None,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Give the mean and its error from a probability sample, with no variogram."""
    reading: dict[str, Any] = {"stratum": stratum, "weight": weight, "zone": zone, "id": id}
    reading |= {"lab_id": lab_id, "sheet": sheet, "lab_sheet": lab_sheet, "decimal": decimal}
    reading |= {"encoding": encoding, "below_limit": below_limit, "where": selection(where or [])}
    reading |= answers(columns, ignore, keep)
    run_study(
        lambda _: sampledesign.estimate(
            samples,
            value,
            lab=lab,
            limit=limit,
            before=before,
            before_lab=before_lab,
            before_value=before_value,
            before_where=selection(before_where or []),
            confidence=confidence,
            sides=sides,
            area=None if area is None else number_or_word(area),
            unit=unit,
            missing=[number_or_word(code) for code in missing or ()],
            **reading,
        ),
        kind="estimate",
        folder=output_folder(out, samples),
        no_report=no_report,
        as_json=as_json,
    )
