"""`sampledesign fit`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import sampledesign

from .._errors import InputError
from .._model import defaults
from .options import (
    Columns,
    Ignore,
    Jobs,
    Json,
    Keep,
    LengthUnit,
    NoReport,
    Out,
    StraightDown,
    answers,
    number_or_word,
    option,
    selection,
    with_options,
)
from .runner import output_folder, run_study


def fit(
    samples: Annotated[
        Path,
        typer.Argument(
            metavar="SAMPLES",
            help="A table of samples, or a point layer. For drillholes: the collar table, a "
            "workbook of all the tables, or a scenario.",
        ),
    ],
    value: Annotated[str, option("COLUMN", "The column to study.")],
    log: Annotated[
        bool, typer.Option("--log", help='Fit its natural logarithm, and write transform = "log".')
    ] = False,
    floor: Annotated[float | None, option("X", "Raise lower values to X, before --log.")] = None,
    model: Annotated[
        str,
        option(
            "NAME",
            "spherical, exponential, gaussian, cubic, matern, linear or power; several joined "
            "by +; or best, of the first three.",
        ),
    ] = defaults.FIT_MODEL,
    anisotropy: Annotated[
        bool, typer.Option("--anisotropy", help="Fit two ranges and an azimuth.")
    ] = False,
    nugget: Annotated[float | None, option("X", "Hold the nugget at X.")] = None,
    degree: Annotated[int, option("N", "A polynomial trend in x and y, of degree 1 to 3.")] = 0,
    covariates: Annotated[
        list[str] | None,
        option("NAME", "A column that the mean follows, or NAME=RASTER; may be repeated."),
    ] = None,
    covariates_file: Annotated[
        Path | None, option("FILE", "The grid that holds the covariates.")
    ] = None,
    covariates_crs: Annotated[
        str | None, option("CODE", "The covariates' system, if another.")
    ] = None,
    assay: Annotated[Path | None, option("FILE", "The drillholes' assay table.")] = None,
    survey: Annotated[Path | None, option("FILE", "The drillholes' survey table.")] = None,
    solid: Annotated[
        Path | None, option("FILE", "A wireframe: only the drilling inside it counts.")
    ] = None,
    core_length: Annotated[float | None, option("LENGTH", "The length of a composite.")] = None,
    straight_down: StraightDown = None,
    plan: Annotated[
        bool, typer.Option("--plan", help="Make each drillhole one sample, and fit in plan.")
    ] = False,
    lags: Annotated[int, option("N", "How many classes of distance.")] = defaults.FIT_LAGS,
    cutoff: Annotated[
        float | None, option("DISTANCE", "The longest pair.  [default: a third of the diagonal]")
    ] = None,
    x: Annotated[str | None, typer.Option("--x", metavar="COLUMN", help="The east column.")] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="COLUMN", help="The north column.")
    ] = None,
    crs: Annotated[str | None, option("CODE", "The system: EPSG:n, or local.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    layer: Annotated[str | None, option("NAME", "The layer of a GIS file.")] = None,
    missing: Annotated[
        list[str] | None, option("CODE", "A cell that means no value; may be repeated.")
    ] = None,
    below_limit: Annotated[
        float | None,
        option("FRACTION", "The part of a detection limit that stands for <limit.  [default: 0.5]"),
    ] = None,
    where: Annotated[
        list[str] | None, option("NAME=VALUE", "Take only such rows; may be repeated.")
    ] = None,
    columns: Columns = None,
    ignore: Ignore = None,
    keep: Keep = None,
    length_unit: LengthUnit = None,
    decimal: Annotated[str | None, option("MARK", "The decimal mark, . or ,")] = None,
    encoding: Annotated[str | None, option("NAME", "The text encoding, such as cp1252.")] = None,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Fit a variogram to samples or drillholes, as a table to paste."""
    if decimal not in (None, ".", ","):
        raise typer.BadParameter("give . or ,", param_hint="--decimal")
    reading: dict[str, Any] = {"x": x, "y": y, "crs": crs, "sheet": sheet, "layer": layer}
    reading |= {"decimal": decimal, "encoding": encoding, "length_unit": length_unit}
    reading |= answers(columns, ignore, keep)
    if below_limit is not None:
        if not 0 <= below_limit <= 1:
            raise typer.BadParameter("give a fraction from 0 to 1", param_hint="--below-limit")
        reading["below_limit"] = below_limit
    if where:
        reading["where"] = selection(where)
    source: Path | dict[str, Any] = samples
    if assay is not None:
        source = {"collar": samples, "survey": survey, "assay": assay}
    elif survey is not None:
        raise typer.BadParameter("add the assay table too, with --assay", param_hint="--survey")
    if straight_down is not None:
        reading["straight_down"] = straight_down
    named, grid = _covariates(covariates or [], covariates_file)

    def study(progress: Callable[[str, float], None]) -> "sampledesign.FitResult":
        try:
            return sampledesign.fit(
                source,
                value,
                log=log,
                floor=floor,
                model=model,
                anisotropy=anisotropy,
                lags=lags,
                cutoff=cutoff,
                nugget=nugget,
                degree=degree,
                covariates=named,
                covariates_file=grid,
                covariates_crs=covariates_crs,
                solid=solid,
                core_length=core_length,
                plan=plan,
                progress=progress,
                missing=[number_or_word(code) for code in missing or ()],
                **reading,
            )
        except InputError as error:
            raise (error if samples.suffix == ".toml" else with_options(error, "fit")) from None

    run_study(
        study,
        kind="fit",
        folder=output_folder(out, samples),
        no_report=no_report,
        as_json=as_json,
    )


def _covariates(
    typed: list[str], grid: Path | None
) -> tuple[list[str] | dict[str, str | Path], Path | None]:
    """Columns with their grid; or, once one is a raster, a file for each, as a scenario has it."""
    if not any("=" in each for each in typed):
        return typed, grid
    files: dict[str, str | Path] = {}
    for each in typed:
        name, equals, raster = (part.strip() for part in each.partition("="))
        file = raster if equals else grid
        if not (name and file) or name in files:
            raise typer.BadParameter(
                f"{each}: name each covariate once, as NAME=RASTER, or as a column of "
                "--covariates-file",
                param_hint="--covariates",
            )
        files[name] = file
    return files, grid if all("=" in each for each in typed) else None
