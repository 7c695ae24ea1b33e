"""Printing. Text is never read as markup, and never fails on a narrow code page."""

from __future__ import annotations

import codecs
import io
import re
import sys
import unicodedata
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.console import Console

    from .._report.parts import Summary, Table

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_IN_ASCII = {
    "±": "+/-",
    "×": "x",
    "−": "-",
    "–": "-",
    "—": "-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "°": " deg",
    "·": ".",
    "’": "'",
    "“": '"',
    "”": '"',
    "€": "EUR",
    "γ": "gamma",
    "σ": "sigma",
}
_UNLIMITED_WIDTH = 1000  # columns; a table in a file or a pipe should not wrap


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(letter, unaccented or "?"), error.start + 1


def tolerate_any_encoding() -> None:
    """Spell in ASCII whatever the standard streams cannot encode."""
    codecs.register_error("spell-in-ascii", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-in-ascii")


def printable(text: str) -> str:
    """The text with its control codes spelled out, so that a name cannot steer the terminal."""
    return _CONTROL_CODES.sub(lambda code: f"\\x{ord(code[0]):02x}", text)


def console_on(stream: TextIO) -> Console:
    from rich.console import Console

    width = None if stream.isatty() else _UNLIMITED_WIDTH
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


def note(text: str, *, style: str = "") -> None:
    """Print on standard error."""
    if style and sys.stderr.isatty():
        console_on(sys.stderr).print(printable(text), style=style, soft_wrap=True)
    else:
        print(printable(text), file=sys.stderr, flush=True)


def say(text: str) -> None:
    """Print on standard output."""
    print(printable(text), flush=True)


def write_exactly(text: str) -> None:
    """Write UTF-8 on standard output, whatever its code page and line ends."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def show_summary(title: str, summary: Summary) -> None:
    console = console_on(sys.stdout)
    if title:
        console.print(printable(title), style="bold")
    if summary.table is not None:
        _show_table(console, summary.table)
    if summary.sentence:
        console.print(printable(summary.sentence))
    if summary.code:
        say(summary.code.rstrip("\n"))


def _show_table(console: Console, table: Table) -> None:
    from rich import box
    from rich.table import Table as Grid

    grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(table.columns):
        grid.add_column(
            printable(heading),
            justify="left" if index in table.text_columns else "right",
            overflow="fold",
        )
    for index, row in enumerate(table.rows):
        cells = [printable(str(cell)) for cell in row]
        grid.add_row(*cells, style="bold" if index in table.highlight else None)
    console.print(grid)
    if table.note:
        console.print(printable(table.note), end="\n\n")
