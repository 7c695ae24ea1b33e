"""Writing a set of files into a folder, all or nothing, without losing anyone's work."""

import errno
import hashlib
import json
import os
import re
import shutil
import stat
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from .._errors import InputError
from .._files.scratch import DISK_FULL, clear_abandoned, move, scratch_folder, signals_deferred
from .._messages import joined
from .output_names import is_plain_name, outputs_of

LEDGER = ".sampledesign-files.json"
"""The checksum of each file written, by which a later run knows what it may replace."""

_SHARED_NAMES = ("result.json", "report.html", "map.csv", "map.xlsx", "map.tif")
_SIDECARS = ("-wal", "-shm", "-journal")
"""SQLite keeps recent edits in files named so, and applies them to any database of that name."""
_writing = threading.Lock()
"""Two threads that save into one folder would each take the other's files for the user's."""


def check_output_folder(
    folder: Path,
    inputs: Sequence[Path] = (),
    kind: str | None = None,
    *,
    with_map: bool = False,
    in_solid: bool = False,
) -> None:
    """Refuse, before any long work, a folder or a file that cannot be written."""
    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise InputError(
                f"The results cannot go in {folder}, because {existing} is not a folder: choose "
                "another with --out."
            )
        with scratch_folder(existing):
            pass
        if existing == folder:
            names = outputs_of(kind, with_map=with_map, in_solid=in_solid)
            outputs = [p for p in folder.iterdir() if names.fullmatch(os.path.normcase(p.name))]
            _refuse_to_replace(outputs, inputs)
            _refuse_if_open(outputs)
    except OSError as error:
        raise _unwritable(folder, error) from None


def write_files(
    folder: Path, files: Mapping[str, bytes], *, kind: str, inputs: Sequence[Path] = ()
) -> list[Path]:
    """Put the files in place, in the order given, and return their paths.

    What an earlier run of the same kind wrote and this one does not is removed, unless it was
    edited since or is an input. A file in the way that is not ours is kept under another name,
    which is returned too. So are the result, the report and the map of another kind of study.
    """
    for name in files:
        if not is_plain_name(name):
            raise InputError(f"{name!r} is not a plain file name, so the result is not saved.")
    check_output_folder(folder)
    _refuse_to_replace((folder / name for name in files), inputs)
    _refuse_if_open(folder / name for name in files)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder) as staging, _writing:
            kept = _stage_and_swap(folder, staging, files, kind, inputs)
    except BaseException as error:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise _unwritable(folder, error) from None
        raise
    clear_abandoned(folder)  # No sooner, since one may hold the only copy of earlier results.
    return [*(folder / name for name in files), *kept]


def was_kept(path: Path) -> bool:
    """Whether a path from `write_files` is a user's file that was renamed, and not an output."""
    return re.search(r"\.kept(-\d+)?$", path.stem) is not None


def was_set_aside(path: Path) -> bool:
    """Whether a path from `write_files` is the result, report or map of another kind of study."""
    return "-" in path.name and re.sub(r"-[a-z]+\.", ".", path.name) in _SHARED_NAMES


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
    # Each kind of study writes the same few names, so another's take its kind as a suffix.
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
        sidecars = _sidecars(path)
        if not sidecars and (
            name in ours or (name == LEDGER and _is_replaceable(path)) or _holds(path, data)
        ):
            # Copied and not moved, so that the name never stands empty.
            shutil.copy2(path, earlier / name)
        elif in_the_way := [path] * os.path.lexists(path) + sidecars:
            free = _free_name(path)
            for each in in_the_way:
                kept.append(free.with_name(free.name + each.name.removeprefix(name)))
                moves.append((each, kept[-1]))
        moves.append((staging / name, path))
    _move_all(moves, earlier)
    return [*(folder / name for name in aside), *kept]


def _move_all(moves: list[tuple[Path, Path]], earlier: Path) -> None:
    done = []
    with signals_deferred():
        try:
            for source, destination in moves:
                move(source, destination)
                done.append((source, destination))
        except BaseException:
            for source, destination in reversed(done):
                previous = earlier / destination.name
                if source.parent == earlier.parent and previous.exists():
                    move(previous, destination)
                else:
                    move(destination, source)
            raise


def _unchanged_outputs(folder: Path) -> dict[str, dict[str, str]]:
    try:
        ledger = json.loads((folder / LEDGER).read_bytes())
        return {
            name: {"kind": entry["kind"], "sha256": entry["sha256"]}
            for name, entry in ledger.items()
            if is_plain_name(name)
            and re.fullmatch("[a-z]+", entry["kind"])
            and _digest_of(folder / name) == entry["sha256"]
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}  # With no ledger to go by, nothing here counts as ours.


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _digest_of(path: Path) -> str:
    """Empty for a file that cannot be replaced, or that another program keeps to itself."""
    with suppress(OSError):
        if _is_replaceable(path):
            return _digest(path.read_bytes())
    return ""


def _is_replaceable(path: Path) -> bool:
    """Windows renames a read-only file but does not replace it; and someone chose to protect it."""
    return path.is_file() and not path.is_symlink() and bool(path.stat().st_mode & stat.S_IWUSR)


def _holds(path: Path, data: bytes) -> bool:
    return _is_replaceable(path) and path.stat().st_size == len(data) and path.read_bytes() == data


def _sidecars(path: Path) -> list[Path]:
    endings = _SIDECARS if path.suffix == ".gpkg" else ()
    return [p for p in (path.with_name(path.name + end) for end in endings) if os.path.lexists(p)]


def _free_name(path: Path) -> Path:
    marks = (".kept" if number == 1 else f".kept-{number}" for number in count(1))
    names = (path.with_name(path.stem + mark + path.suffix) for mark in marks)
    return next(name for name in names if not os.path.lexists(name) and not _sidecars(name))


def _is_among(path: Path, inputs: Sequence[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in inputs)


def _refuse_to_replace(outputs: Iterable[Path], inputs: Sequence[Path]) -> None:
    for path in outputs:
        if _is_among(path, inputs):
            raise InputError(
                f"{path} is an input of this run, and the results would replace it: choose another "
                "folder with --out, or move the input elsewhere."
            )


def _refuse_if_open(outputs: Iterable[Path]) -> None:
    if held := sorted(filter(_is_held_open, outputs)):
        names, one = joined([path.name for path in held]), len(held) == 1
        raise InputError(
            f"{names} in {held[0].parent} {'is' if one else 'are'} open in another program, so the "
            f"results cannot be written. Close {'it' if one else 'them'}, or choose another "
            "folder with --out."
        )


def _is_held_open(path: Path) -> bool:
    """Excel lets nobody write to its file. QGIS does, but Windows will not rename the file."""
    try:
        if _is_replaceable(path) and os.access(path, os.W_OK):
            path.open("r+b").close()
        path.rename(path)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EBUSY)
    return False


def _unwritable(folder: Path, error: OSError) -> InputError:
    named = (Path(os.fsdecode(name)) for name in (error.filename, error.filename2) if name)
    culprit = next((f"{p.name}: " for p in named if p.parent == folder and p.name[0] != "."), "")
    remedy = "Close programs that have them open" if culprit else "Check its permissions"
    if error.errno in DISK_FULL:
        remedy = "Free some space on that disk"
    return InputError(
        f"The results cannot be written to {folder} ({culprit}{error.strerror}); any earlier ones "
        f"are unchanged. {remedy}, or choose another folder with --out."
    )
