"""`sampledesign init`."""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from .._errors import InputError
from .._files.unread_formats import WIREFRAMES
from . import terminal
from .options import (
    Columns,
    Ignore,
    Keep,
    LengthUnit,
    StraightDown,
    answers,
    number_or_word,
    option,
    selection,
    with_options,
)
from .runner import clear_failures

_FILE_NAME = "scenario.toml"


def init(
    outline: Annotated[
        Path | None,
        typer.Argument(
            metavar="[OUTLINE]",
            help="The site: a GIS or CAD file, vertices, a grid or a wireframe.",
        ),
    ] = None,
    samples: Annotated[Path | None, option("FILE", "What is drilled.", "--samples")] = None,
    collar: Annotated[
        Path | None, option("FILE", "The drillholes' collars, or a workbook of all their tables.")
    ] = None,
    survey: Annotated[Path | None, option("FILE", "The drillholes' survey table.")] = None,
    assay: Annotated[Path | None, option("FILE", "The drillholes' assay table.")] = None,
    straight_down: StraightDown = None,
    solid: Annotated[
        Path | None, option("FILE", "A wireframe as the site, in place of an outline.")
    ] = None,
    core_length: Annotated[
        float | None, option("LENGTH", "The length of a composite, in a solid.")
    ] = None,
    value: Annotated[
        str | None, option("COLUMN", "A column to fit the variogram to.", "--value")
    ] = None,
    log: Annotated[
        bool, typer.Option("--log", help='Fit its natural logarithm, and write transform = "log".')
    ] = False,
    floor: Annotated[
        float | None, option("X", "For the fit, raise lower values to X.", "--floor")
    ] = None,
    layer: Annotated[str | None, option("NAME", "The outline's layer.", "--layer")] = None,
    zones_by: Annotated[
        str | None, option("NAME", "The attribute that names the zones.", "--zones-by")
    ] = None,
    where: Annotated[
        list[str] | None, option("NAME=VALUE", "Only the features with this value.", "--where")
    ] = None,
    rings: Annotated[
        str | None, option("RULE", "For nested lines: outer, or holes.", "--rings")
    ] = None,
    crs: Annotated[
        str | None, option("CODE", "The outline's system: EPSG:n, or local.", "--crs")
    ] = None,
    samples_crs: Annotated[
        str | None, option("CODE", "The samples' system, if another.", "--samples-crs")
    ] = None,
    x: Annotated[str | None, option("COLUMN", "The east column.", "--x")] = None,
    y: Annotated[str | None, option("COLUMN", "The north column.", "--y")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.", "--sheet")] = None,
    decimal: Annotated[str | None, option("MARK", "The decimal mark.", "--decimal")] = None,
    below_limit: Annotated[
        float | None,
        option("FRACTION", "The part of a detection limit to use for <limit.", "--below-limit"),
    ] = None,
    missing: Annotated[
        list[str] | None, option("CODE", "A cell that means no value; may be repeated.")
    ] = None,
    columns: Columns = None,
    ignore: Ignore = None,
    keep: Keep = None,
    length_unit: LengthUnit = None,
    out: Annotated[Path, option("PATH", "The .toml file to write, or its folder.", "--out")] = Path(
        _FILE_NAME
    ),
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the file's path as JSON, and nothing else.")
    ] = False,
) -> None:
    """Write a commented scenario that runs at once."""
    destination = out if out.suffix.lower() == ".toml" else out / _FILE_NAME
    with clear_failures():
        if os.path.lexists(destination):
            raise InputError(f"{destination} exists and is left alone: name another with --out.")
        if decimal not in (None, ".", ","):
            raise InputError(f"--decimal {decimal}: give . or ,")
        if solid is None and outline is not None and outline.suffix.lower() in WIREFRAMES:
            solid, outline = outline, None
        if collar is None and samples is not None and sheet is None:
            from .._files.drillholes.sheets import is_database

            if assay is not None or survey is not None or is_database(samples, value):
                collar, samples = samples, None
        _check_drilling(
            outline, samples, collar, (survey, assay, straight_down), solid, core_length
        )
        samples = samples or collar
        if samples is None and (value is not None or samples_crs is not None):
            raise InputError("--value and --samples-crs describe samples: add --samples FILE.")
        if value is None and (log or floor is not None):
            raise InputError("--log and --floor are for a fit: add --samples FILE --value COLUMN.")
        if samples is None and below_limit is not None:
            raise InputError("--below-limit describes samples: add --samples FILE.")
        if outline is None and solid is None and (rings is not None or (where and samples is None)):
            raise InputError("--where and --rings choose from an outline's file: name one.")
        table = {"x": x, "y": y, "sheet": sheet, "decimal": decimal}
        domain_keys: dict[str, Any] = {
            "file": outline, "layer": layer, "where": selection(where or []) or None,
            "rings": rings, "zones_by": zones_by, "crs": crs, "length_unit": length_unit,
        }  # fmt: skip
        sample_keys: dict[str, Any] = {"file": samples, **table, "value": value, "crs": samples_crs}
        sample_keys |= {"below_limit": below_limit, **answers(columns, ignore, keep)}
        sample_keys["missing"] = [number_or_word(code) for code in missing or ()] or None
        if samples is None:
            domain_keys |= table | answers(columns, ignore, None)
        elif outline is None and solid is None:
            sample_keys["layer"] = domain_keys.pop("layer")
            sample_keys["where"] = domain_keys.pop("where")
            sample_keys["crs"] = samples_crs or domain_keys.pop("crs")

        from .._studies.init import draft_scenario
        from .._studies.shell_words import typed

        try:
            known = _given(sample_keys) if samples else None
            if known and collar:
                known = _hole_keys(known, survey, assay, straight_down)
            if solid is None:
                name = "drillholes" if collar else "samples"
                draft = draft_scenario(destination, _given(domain_keys), known, log, floor, name)
            else:
                from .._studies.init_solid import draft_solid

                body = _given({"solid": solid, **domain_keys, "core_length": core_length})
                draft = draft_solid(destination, body, known, log, floor)
        except InputError as error:
            raise with_options(error, "init") from None
        destination.parent.mkdir(parents=True, exist_ok=True)
        with destination.open("x", encoding="utf-8", errors="replace") as file:
            file.write(draft.text)
    for warning in draft.warnings:
        terminal.note(f"Warning: {warning}", style="yellow")
    if as_json:
        summary = {"format": 1, "scenario": str(destination), "warnings": draft.warnings}
        summary["reading"] = [read.model_dump() for read in draft.reading]
        terminal.write_exactly(json.dumps(summary) + "\n")
        return
    from .._report.reading import reading_line

    for read in draft.reading:
        terminal.say(reading_line(read))
    advice = "is invented. Set that and the target"
    if draft.variogram_is_fitted:
        advice = "was fitted to your samples: check it, set the target"
    terminal.say(f"Wrote {destination}. Its variogram {advice}, then run:")
    for shell, name in typed(destination.as_posix()).items():
        if shell:
            terminal.say(f"In {shell}:")
        terminal.say(f"  sampledesign design {name}")


def _check_drilling(
    outline: Path | None,
    samples: Path | None,
    collar: Path | None,
    of_holes: tuple[object, ...],
    solid: Path | None,
    core_length: float | None,
) -> None:
    if collar is None and any(given is not None for given in of_holes):
        raise InputError("--survey, --assay and --straight-down describe holes: add --collar FILE.")
    if samples is not None and (collar or solid):
        raise InputError(
            "--samples is for points in plan, and does not go with drillholes or a solid: give "
            "the holes with --collar, --survey and --assay."
        )
    if solid is not None and outline is not None:
        raise InputError(f"{outline.name} and --solid are both the site: keep one of them.")
    if solid is None and core_length is not None:
        raise InputError("--core-length is for a solid: add --solid FILE, or remove it.")


def _hole_keys(
    keys: dict[str, Any], survey: Path | None, assay: Path | None, straight_down: float | None
) -> dict[str, Any]:
    """Those of `[drillholes]`, from those that `[samples]` would have had."""
    from .._files.drillholes.sheets import is_database
    from .._studies.fit.drillholes import with_where

    file = keys.pop("file")
    collar = {key: keys.pop(key) for key in ("x", "y", "sheet") if key in keys}
    tables: dict[str, Any] = {"collar": {"file": file, **collar} if collar else file}
    if assay is None and is_database(Path(file), keys.get("value", "value")):
        tables = {"file": file, "collar": collar or None}
    elif assay is None and "value" in keys:
        raise InputError("--value names a column of the assay table: add --assay FILE.")
    tables |= {"survey": survey, "assay": assay}
    if "columns" in keys:
        tables["assay"] = _given({"file": assay, "columns": keys.pop("columns")})
    where = keys.pop("where", None)
    found = _given({**tables, **keys, "straight_down": straight_down})
    return with_where(found, where) if where else found


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: str(v) if isinstance(v, Path) else v for key, v in keys.items() if v is not None}
