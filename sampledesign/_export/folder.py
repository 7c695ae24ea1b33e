"""Writing a set of files into a folder, all or nothing, without losing anyone's work."""

import hashlib
import json
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from .._errors import InputError

LEDGER = ".sampledesign-files.json"
"""The checksum of each file written, by which a later run knows what it may replace."""

_PLAIN_NAME = re.compile(r"\w[\w.-]*", re.ASCII)
_SHARED_NAMES = ("result.json", "report.html")
_NAMES_BY_KIND = {
    "design": r"samples-(?!evaluated)[a-z]+\.csv|design(-[a-z]+)?\.(gpkg|geojson|dxf|kml|gpx)",
    "evaluate": r"samples-evaluated\.csv",
}
_writing = threading.Lock()
"""Two threads that save into one folder would each take the other's files for the user's."""


def check_output_folder(folder: Path, inputs: Sequence[Path] = (), kind: str | None = None) -> None:
    """Refuse, before any long work, a folder that cannot be written. Nothing is left behind."""
    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise InputError(
                f"The results cannot go in {folder}, because {existing} is not a folder: choose "
                "another with --out."
            )
        Path(tempfile.mkdtemp(prefix=".sampledesign-", dir=existing)).rmdir()
        if existing == folder:
            own = _NAMES_BY_KIND.get(kind or "", rf"{kind}\.csv")
            outputs = re.compile(rf"result\.json|report\.html|{own}")
            _refuse_to_replace((p for p in folder.iterdir() if outputs.fullmatch(p.name)), inputs)
    except OSError as error:
        raise _unwritable(folder, error) from None


def write_files(
    folder: Path, files: Mapping[str, bytes], *, kind: str, inputs: Sequence[Path] = ()
) -> list[Path]:
    """Put the files in place, in the order given, and return their paths.

    What an earlier run of the same kind wrote and this one does not is removed, unless it was
    edited since or is an input. A file in the way that is not ours is kept under another name,
    which is returned too. So are the result and the report of another kind of study.
    """
    for name in files:
        if not _PLAIN_NAME.fullmatch(name):
            raise InputError(f"{name!r} is not a plain file name, so the result is not saved.")
    check_output_folder(folder)
    _refuse_to_replace((folder / name for name in files), inputs)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(
            prefix=".sampledesign-", dir=folder, ignore_cleanup_errors=True
        )
        with scratch as staging, _writing:
            kept = _stage_and_swap(folder, Path(staging), files, kind, inputs)
    except BaseException as error:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise _unwritable(folder, error) from None
        raise
    return [*(folder / name for name in files), *kept]


def was_kept(path: Path) -> bool:
    """Whether a path from `write_files` is a user's file that was renamed, and not an output."""
    return re.search(r"\.kept(-\d+)?$", path.stem) is not None


def was_set_aside(path: Path) -> bool:
    """Whether a path from `write_files` is the result or the report of another kind of study."""
    return re.fullmatch(r"result-[a-z]+\.json|report-[a-z]+\.html", path.name) is not None


def _stage_and_swap(
    folder: Path, staging: Path, files: Mapping[str, bytes], kind: str, inputs: Sequence[Path]
) -> list[Path]:
    ours = _unchanged_outputs(folder)
    stale = [
        name
        for name, entry in ours.items()
        if name not in files
        and (entry["kind"] == kind or name == "report.html")
        and not _is_among(folder / name, inputs)
    ]
    # Each kind of study writes the same two names, so another's take its kind as a suffix.
    aside = {
        name.replace(".", f"-{ours[name]['kind']}."): name
        for name in _SHARED_NAMES
        if name in ours and ours[name]["kind"] != kind and (name in files or name in stale)
    }
    _refuse_to_replace((folder / name for name in aside), inputs)
    ledger = {name: entry for name, entry in ours.items() if name not in stale}
    ledger |= {name: ours[shared] for name, shared in aside.items()}
    ledger |= {name: {"kind": kind, "sha256": _digest(data)} for name, data in files.items()}
    contents = {name: (folder / shared).read_bytes() for name, shared in aside.items()}
    contents |= {**files, LEDGER: json.dumps(ledger, indent=1, sort_keys=True).encode() + b"\n"}
    for name, data in contents.items():
        with (staging / name).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    earlier = staging / "earlier"
    earlier.mkdir()
    moves = [(folder / name, earlier / name) for name in stale]
    kept = []
    for name, data in contents.items():
        path = folder / name
        if name in ours or (name == LEDGER and path.is_file()) or _holds(path, data):
            # Copied and not moved, so that the name never stands empty.
            shutil.copy2(path, earlier / name)
        elif os.path.lexists(path):
            kept.append(_free_name(path))
            moves.append((path, kept[-1]))
        moves.append((staging / name, path))
    _move_all(moves, earlier)
    return [*(folder / name for name in aside), *kept]


def _move_all(moves: list[tuple[Path, Path]], earlier: Path) -> None:
    done = []
    with _signals_deferred():
        try:
            for source, destination in moves:
                source.replace(destination)
                done.append((source, destination))
        except BaseException:
            for source, destination in reversed(done):
                previous = earlier / destination.name
                if source.parent == earlier.parent and previous.exists():
                    previous.replace(destination)
                else:
                    destination.replace(source)
            raise


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C and termination back for the instant that the renaming takes."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in numbers
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _unchanged_outputs(folder: Path) -> dict[str, dict[str, str]]:
    try:
        ledger = json.loads((folder / LEDGER).read_bytes())
        return {
            name: {"kind": entry["kind"], "sha256": entry["sha256"]}
            for name, entry in ledger.items()
            if _PLAIN_NAME.fullmatch(name)
            and re.fullmatch("[a-z]+", entry["kind"])
            and _is_plain_file(folder / name)
            and _digest((folder / name).read_bytes()) == entry["sha256"]
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}  # With no ledger to go by, nothing here counts as ours.


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _holds(path: Path, data: bytes) -> bool:
    return _is_plain_file(path) and path.stat().st_size == len(data) and path.read_bytes() == data


def _free_name(path: Path) -> Path:
    marks = (".kept" if number == 1 else f".kept-{number}" for number in count(1))
    names = (path.with_name(path.stem + mark + path.suffix) for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


def _is_among(path: Path, inputs: Sequence[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in inputs)


def _refuse_to_replace(outputs: Iterable[Path], inputs: Sequence[Path]) -> None:
    for path in outputs:
        if _is_among(path, inputs):
            raise InputError(
                f"{path} is an input of this run, and the results would replace it: choose another "
                "folder with --out, or move the input elsewhere."
            )


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"The results cannot be written to {folder} ({error.strerror}); any earlier ones are "
        "unchanged. Close programs that have them open, or choose another folder with --out."
    )
