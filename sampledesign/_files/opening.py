"""The one place where an input file is found, bounded and decoded."""

import codecs
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError
from .._messages import QUOTED_PATH, shown, suggestion
from .limits import MAX_FILE_BYTES, refuse_beyond

_REMOTE = re.compile(r"^[a-z][a-z0-9+.-]+:[/\\]|^[/\\]vsi\w+[/\\?]", re.IGNORECASE)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp932", "cp949", "gb18030", "cp850"]
_COMMON_LETTERS = {"cp1251": "оеаинтсрвлкмдпуя", "cp1253": "αάοόιίεέτσςνηήυρπκμλ"}
_USUAL_SHARE = 0.7
"""These letters make up over four fifths of Russian, and of Greek."""
_BYTES_SAMPLED, _LINES_SAMPLED = 2000, 500
"""Enough to tell UTF-16, and a code page, without reading a large file twice."""
_MANY_ZEROS, _FEW_ZEROS = 4, 20
"""One byte in so many. UTF-16 digits have a zero in every second byte, and none in the others."""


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


def read_text(
    path: Path, notes: list[str], *, encoding: str | None = None, limit: int = MAX_FILE_BYTES
) -> str:
    """The file's text with Unix line ends. A guess at its encoding goes into `notes`."""
    return decode(read_bytes(path, limit), path.name, notes, encoding)


def decode(data: bytes, name: str, notes: list[str], encoding: str | None = None) -> str:
    encoding = encoding or unicode_encoding(data)
    if encoding is None and (text := _utf8_with_stray_bytes(data)) is not None:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        notes.append(f"{name}, line {line}: a damaged character was read as \ufffd.")
        data, encoding = text.encode(), "utf-8"
    if encoding is None:
        encoding = _code_page(data)
        notes.append(
            f"{name} is not Unicode and was read as {encoding}. Numbers are unaffected; if a "
            "name looks wrong, save the file as UTF-8."
        )
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f'encoding = {shown(encoding)} is unknown: give one such as "utf-8" or "cp1252".'
        ) from None
    except UnicodeError:
        raise InputError(f"{name} is not valid {encoding} text: save it as UTF-8.") from None
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name} is not a text file, or is damaged (line {line} holds a zero byte): export it "
            "again as text, in UTF-8."
        )
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", text) if "\r" in text else text


def guessed_encoding(data: bytes) -> str:
    """For pieces of text, such as names. A field's width may have cut the last letter of one."""
    text = data.decode("utf-8", errors="replace")
    cut_short = "\ufffd" not in re.sub(r"(?m)(?<=[^\x00-\x7f\ufffd])\ufffd$", "", text)
    return "utf-8" if cut_short or _utf8_with_stray_bytes(data) else _code_page(data)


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


def unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_BYTES_SAMPLED]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / _MANY_ZEROS and min(even, odd) < len(start) / _FEW_ZEROS:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _utf8_with_stray_bytes(data: bytes) -> str | None:
    text = data.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", errors="ignore")) - damaged
    return text if whole >= 2 * damaged else None


def _code_page(data: bytes) -> str:
    """Windows' western code page, unless it reads as nonsense and another reads well."""
    try:
        western = data.decode(_WESTERN)
        # Western words hold an accent or two among plain letters, and no symbols.
        if not re.search(r"[^\x00-\x7f]{3}|[a-z][‚„…†‡ˆ‰‹ŽŸ¢£¤¥¹³¿][a-z]", western):
            return _WESTERN
    except UnicodeError:
        pass
    from charset_normalizer import from_bytes

    lines = [line for line in data.splitlines() if not line.isascii()]
    accented = b"\n".join(lines[:_LINES_SAMPLED])
    shares = {page: _share_of_common_letters(accented, page) for page in _COMMON_LETTERS}
    page = max(shares, key=shares.__getitem__)
    if shares[page] >= _USUAL_SHARE and "\ufffd" not in data.decode(page, "replace"):
        return page
    best = from_bytes(accented, cp_isolation=[_WESTERN, *_OTHER_CODE_PAGES]).best()
    if best is not None:
        try:
            data.decode(best.encoding)
        except UnicodeError:
            return "latin-1"
        return best.encoding
    return "latin-1"


def _share_of_common_letters(data: bytes, page: str) -> float:
    """Zero unless the text reads as words of that alphabet. A few names are enough to tell."""
    words = re.findall(r"[^\x00-@\[-`{-\x7f№«»–—°]+", data.decode(page, "replace"))
    foreign = [word for word in words if not word.isascii()]
    letters = "".join(foreign).lower()
    mixed = re.search("[a-z]", letters) or not letters.isalpha()
    if mixed or not all(word.islower() or word.isupper() or word.istitle() for word in foreign):
        return 0.0
    return sum(letter in _COMMON_LETTERS[page] for letter in letters) / len(letters)
