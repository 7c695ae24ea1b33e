"""The one place where an input file is found, bounded and decoded."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from charset_normalizer import from_bytes

from .._errors import InputError
from .._messages import QUOTED_PATH, shown, suggestion
from .limits import MAX_FILE_BYTES, refuse_beyond

_REMOTE = re.compile(r"^[a-z][a-z0-9+.-]+:[/\\]|^[/\\]vsi\w+[/\\?]", re.IGNORECASE)
_USUAL = ["utf_8", "cp1252"]
_OTHERS = ["utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1251", "cp1253", "cp932", "gb18030"]


def locate(name: str | Path, folder: Path) -> Path:
    """The file that a scenario in `folder` names."""
    text = str(name)
    _refuse_address(text)
    path = folder / text
    try:
        if text.startswith("~") and not path.exists():
            path = Path(text).expanduser()
        if "\\" in text and not path.exists():
            path = folder / text.replace("\\", "/")  # The scenario was written on Windows.
    except (OSError, RuntimeError, ValueError):
        pass  # check_file says what is wrong with the name.
    return path


def check_file(path: Path, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse anything but an ordinary local file with something in it, within the limit."""
    _refuse_address(str(path))
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder: name a file in it.")
        if not path.exists():
            neighbours = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, neighbours) or " Check the name and its folder."
            raise InputError(f"File not found: {shown(str(path), QUOTED_PATH)}.{hint}")
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file: save the data to one.")
        size = path.stat().st_size
    except OSError as error:
        raise _unreadable(path, error) from None
    if size == 0:
        raise InputError(f"{path.name} is empty: save or export it again.")
    refuse_beyond(limit, size, "bytes", path.name, "Export only the part that covers the site.")


def sidecars(path: Path, suffixes: Iterable[str]) -> list[Path]:
    """The files beside this one that share its stem and end in one of `suffixes`, in any case."""
    found = []
    for suffix in suffixes:
        spellings = (path.with_suffix(s) for s in (suffix, suffix.lower(), suffix.upper()))
        found += [file for file in spellings if file.is_file() and file.stat().st_size][:1]
    return found


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES, *, first: int = -1) -> bytes:
    check_file(path, limit)
    try:
        with path.open("rb") as file:
            return file.read(first)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_text(path: Path, *, encoding: str | None = None, limit: int = MAX_FILE_BYTES) -> str:
    """The file's text with Unix line ends."""
    return decode(read_bytes(path, limit), path.name, encoding)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    try:
        text = data.decode(encoding or encoding_of(data))
    except LookupError:
        raise InputError(
            f'encoding = {shown(encoding)} is unknown: give one such as "utf-8" or "cp1252".'
        ) from None
    except UnicodeError:
        raise InputError(
            f"{name} is not {encoding or 'readable'} text: save it as UTF-8."
        ) from None
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name} is not a text file, or is damaged (line {line} holds a zero byte): export it "
            "again as text, in UTF-8."
        )
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", text) if "\r" in text else text


def encoding_of(data: bytes) -> str:
    """A table has too few words to rank encodings by, so a usual one that fits is taken first."""
    fits = from_bytes(data, cp_isolation=_USUAL + _OTHERS, threshold=1)
    names = [name for fit in fits for name in fit.could_be_from_charset]
    return next((name for name in _USUAL + names if name in names), "utf_8")


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """A zip file whose unpacked size is within the limit."""
    import zlib

    check_file(path)
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            refuse_beyond(MAX_FILE_BYTES, size, "bytes unpacked", path.name, "Export less.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path.name} cannot be unpacked ({error}): save it again, without a password."
        ) from None


def _refuse_address(name: str) -> None:
    if _REMOTE.match(name):
        raise InputError(
            f"{shown(name, 200)} is an address, and only local files are read: download it and "
            "give the path of the copy."
        )


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{shown(str(path), QUOTED_PATH)} cannot be read ({error.strerror}): check its name and "
        "permissions, and close any program that has it open."
    )


def require(module: str, extra: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the package {module}, which is not installed. In the folder that "
            f'holds sampledesign\'s pyproject.toml, run: python -m pip install ".[{extra}]"'
        )
