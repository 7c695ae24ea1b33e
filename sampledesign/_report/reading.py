"""What was read from each file: in a line for the terminal, and in full for the page."""

from collections.abc import Sequence

from .._messages import counted, line_numbers, listed, shown
from .._model.records import FileReading
from .parts import Bullets, Folded, Part, Table

_MOST_RUNS, _MOST_HEADINGS = 12, 60


def reading_parts(files: Sequence[FileReading]) -> list[Part]:
    parts: list[Part] = []
    for read in files:
        rows = [(own.heading, own.role.replace("_", " "), own.unit) for own in read.columns]
        items = [
            f"Left out, as {own.reason}: {line_numbers(own.lines, most=_MOST_RUNS)}."
            for own in read.left_out
        ]
        items += [f"Not used: {listed(read.unused, _MOST_HEADINGS)}."] * bool(read.unused)
        detail: list[Part] = [Table(["Column", "Read as", "Unit"], rows, (0, 1, 2))] * bool(rows)
        detail += [Bullets(items)] * bool(items)
        parts.append(
            " ".join(
                [f"{_name(read)}:", *_left_out(read), *read.facts]
                + ["Every row counts."] * (not read.left_out and not read.facts)
            )
        )
        parts += [Folded(f"The columns and rows of {_name(read)}", detail)] * bool(detail)
    return parts


def reading_line(read: FileReading) -> str:
    roles = [
        f"{own.role} = {shown(own.heading)}" + (f" in {own.unit}" if own.unit else "")
        for own in read.columns
    ]
    said = [f"{', '.join(roles)}."] if roles else []
    said += [f"Not used: {listed(read.unused, 6)}."] if read.unused else []
    return " ".join([f"Read {_name(read)}:", *said, *_left_out(read), *read.facts])


def _name(read: FileReading) -> str:
    return read.file if read.sheet is None else f"{read.file}, sheet {shown(read.sheet)}"


def _left_out(read: FileReading) -> list[str]:
    reasons = [f"{counted(own.count, 'row')} ({own.reason})" for own in read.left_out]
    return [f"Left out {', '.join(reasons)}."] if reasons else []
