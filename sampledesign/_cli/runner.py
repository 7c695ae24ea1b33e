"""What every command does around its study: progress, saving, printing and the exit status."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import typer

import sampledesign

from .._errors import ContradictedError, InputError, UnreachableTargetError
from .._export.folder import check_output_folder, was_kept, was_set_aside
from .._export.output_names import name_for_windows
from .._files.scratch import DISK_FULL
from .._messages import joined
from .._progress import Progress
from . import terminal
from .progress import showing_progress

if TYPE_CHECKING:
    from .._results.common import Result

AnyResult = TypeVar("AnyResult", bound="Result")

FAILED, BAD_INPUT, UNREACHABLE, CONTRADICTED, INTERRUPTED = 1, 2, 3, 4, 130
_BAD_PATH = (
    FileExistsError,
    FileNotFoundError,
    IsADirectoryError,
    NotADirectoryError,
    PermissionError,
)


@contextmanager
def clear_failures() -> Iterator[None]:
    """Turn the failures that a user can act on into a message and an exit status."""
    try:
        yield
    except InputError as error:
        _stop(f"Error: {error}", BAD_INPUT)
    except ContradictedError as error:
        _stop(f"No plan: {error}", CONTRADICTED)
    except UnreachableTargetError as error:
        _stop(f"Target not met: {error}", UNREACHABLE)
    except BrokenPipeError:
        raise  # The reader has left, as `head` does; typer ends quietly.
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        status = BAD_INPUT if isinstance(error, _BAD_PATH) else FAILED
        remedy = ". Free some space, and run it again." * (error.errno in DISK_FULL)
        _stop(f"Error: {place}{error.strerror or error}{remedy}", status)
    except MemoryError:
        _stop(
            "Error: out of memory. Ask for fewer samples or fewer patterns, or use fewer --jobs.",
            FAILED,
        )
    except KeyboardInterrupt:
        _stop("Stopped. Earlier results are left whole.", INTERRUPTED)


def _stop(message: str, status: int) -> NoReturn:
    terminal.note(message, style="red")
    raise typer.Exit(status)


def output_folder(out: Path | None, source: Path) -> Path:
    """`--out`, or else reports/<the input's stem>."""
    stem = name_for_windows(source.stem) if sys.platform == "win32" else source.stem
    return Path("reports", stem) if out is None else out


def run_study(
    study: Callable[[Progress], AnyResult],
    *,
    folder: Path | None,
    no_report: bool,
    as_json: bool,
    kind: str | None = None,
) -> AnyResult:
    """Run a study, save its result unless `folder` is None, and print it."""
    with clear_failures():
        if folder is not None:
            check_output_folder(folder, kind=kind)
        written: list[Path] = []
        with showing_progress() as progress:
            result = study(progress)
            if folder is not None:
                progress("Writing the results", 1.0)
                written = result.save(folder, report=not no_report)
        for warning in result.warnings:
            terminal.note(f"Warning: {warning}", style="yellow")
        if as_json:
            terminal.write_exactly(result.to_json())
        else:
            from .._report.registry import view_of

            summary = view_of(result).summary(result)
            terminal.show_summary(result.title, summary)
            if summary.local:
                terminal.show_summary("", summary.local)
        if folder is not None:
            if folder / "map.csv" in written and folder / "map.tif" not in written:
                from .._export.map.files import why_no_geotiff

                if reason := why_no_geotiff(result):
                    terminal.note(reason)
            _say_what_was_written(folder, written)
        return result


def run_on_scenario(
    study_name: str,
    scenario: Path,
    *,
    out: Path | None,
    jobs: int | None,
    no_report: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run the study `study_name` on a scenario file, passing `settings` on."""
    folder = output_folder(out, scenario)

    def study(progress: Progress) -> Result:
        # A mistake in the file is answered before the geometry libraries load, and a folder
        # that holds an input before the work starts.
        loaded = sampledesign.load_scenario(scenario)
        from .._scenario.resolve import resolve
        from .._studies.question import run_on_site

        site = resolve(loaded)
        solid = site.orebody
        with_map = (solid.blocks if solid else site.map) is not None
        check_output_folder(
            folder, site.inputs, study_name, with_map=with_map, in_solid=bool(solid)
        )
        return run_on_site(study_name, site, jobs, progress, **settings)

    result = run_study(study, folder=folder, no_report=no_report, as_json=as_json)
    if study_name == "design" and any(c.verdict == "contradicted" for c in result.cross_validation):
        raise typer.Exit(CONTRADICTED)


def _say_what_was_written(folder: Path, paths: list[Path]) -> None:
    for path in filter(was_kept, paths):
        terminal.note(f"A file of yours was in the way, and is kept as {path}", style="yellow")
    if aside := [path for path in paths if was_set_aside(path)]:
        study = aside[0].stem.partition("-")[2]
        renamed = joined([path.name for path in aside])
        terminal.note(f"The earlier {study} run in this folder is kept as {renamed}")
    names = [path.name for path in paths if not (was_kept(path) or was_set_aside(path))]
    if any(name.endswith(".xlsx") for name in names):
        terminal.note("In Excel, open the .xlsx files: it garbles the accents in a CSV file.")
    files = "1 file" if len(names) == 1 else f"{len(names)} files"
    if "report.html" in names:
        terminal.note(f"Wrote {files}. Open {folder / 'report.html'}")
    else:
        terminal.note(f"Wrote {files} to {folder}")
