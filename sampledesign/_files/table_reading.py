"""Reading delimited text, GSLIB files and workbooks into a table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from pathlib import Path

from .._errors import InputError
from .._messages import counted, line_numbers, listed, shown
from .._parallel.settings import settings_lock
from .columns import Column, find_geometry, matching_columns, names_coordinates
from .layer import is_wkt
from .limits import MAX_FILE_BYTES, MAX_SAMPLES, TOO_MANY_ROWS, refuse_beyond
from .not_tables import SIGNATURE_BYTES, refuse_other_kinds
from .numbers import Mark, is_number
from .opening import read_bytes, read_text
from .table import Row, Table, cell_text
from .workbook import is_workbook, workbook_rows

_SEPARATORS = ("\t", ";", "|", ",", " ")
_LOOK_AHEAD = 200
"""How many rows are searched for the separator and the header."""
_MISCUT = re.compile(r"\d+[;\t| ]+-?\d+")
_ANGLE = re.compile(r"\D{0,3}\d[\d.,]{0,12} ?[°º]|\s*\d{1,3}[.,: ][\d.,: ]{1,16}[NSEW]\s*$")
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totaal|totale|sum|summe|somme|gesamt|mean|average|moyenne"
    r"|mittelwert|promedio|median|minimum|maximum|std\.? ?dev)\s*:?",
    re.IGNORECASE,
)
_TITLE_LINES, _GSLIB_ROWS = 5, 20
"""How far down a GSLIB file's count of variables, and then its first full row, may stand."""
_TEXT_TRIED, _BROKEN_TEXT_TRIED, _ROWS_TO_HEADER, _ROWS_TRIED = 1_000_000, 100_000, 10, 5
"""Characters, then rows of data. Each separator is tried on the start of a file only, for speed."""
_CELLS_FOR_DATA, _CELLS_FOR_HEADER = 200, 500
"""A row is judged by its first cells, so that a very wide one stays quick."""


class AnyOf(tuple[str, ...]):
    """Headings of which one marks the header, in a table whose rows may hold a single number."""


def read_table(
    path: Path,
    notes: list[str],
    *,
    wanted: Sequence[Column] = (),
    sheet: str | int | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
) -> Table:
    """Any table file. The columns `wanted` help to tell the header from titles above it."""
    start = read_bytes(path, first=SIGNATURE_BYTES)
    if is_workbook(start):
        return _read_workbook(path, sheet, wanted, notes)
    refuse_other_kinds(start, path.name)
    if sheet is not None:
        raise InputError(f"sheet = {shown(sheet)}: {path.name} is not a workbook; remove sheet.")
    text = read_text(path, notes, encoding=encoding)
    refuse_beyond(MAX_SAMPLES, text.count("\n") - _LOOK_AHEAD, "rows", path.name, TOO_MANY_ROWS)
    with settings_lock, ExitStack() as restore:
        # One cell may hold a whole outline.
        restore.callback(csv.field_size_limit, csv.field_size_limit(MAX_FILE_BYTES))
        table = _read_gslib(text, path.name, notes)
        table = table or _read_delimited(text, path.name, wanted, notes)
    return replace(table, decimal=decimal) if decimal else table


def _read_gslib(text: str, source: str, notes: list[str]) -> Table | None:
    """A title, the number of variables, a name on each line, then rows of numbers."""
    lines = text.split("\n")
    for title_lines in range(min(_TITLE_LINES, len(lines))):
        match = re.fullmatch(r"\s*([0-9]{1,4})(\s[^,;]*)?", lines[title_lines])
        if match is None or int(match[1]) < 2:
            continue
        filled = ((n, line) for n, line in enumerate(lines, 1) if n > title_lines + 1)
        filled = ((n, line) for n, line in filled if line.strip())
        names = [cell_text(line) for _, line in islice(filled, int(match[1]))]
        if len(names) < int(match[1]) or any(is_number(name.split()[0]) for name in names if name):
            continue
        if names_coordinates(re.split(r"[,;\t|]", names[0])):
            continue  # A header, under a title that happens to be a number.
        rows = [(n, line.split()) for n, line in filled]
        if rows and len(rows[0][1]) != len(names):
            rows = [(n, " ".join(cells).replace(",", " ").split()) for n, cells in rows]
        if any(len(row) == len(names) and is_number(row[-1]) for _, row in rows[:_GSLIB_ROWS]):
            return _assemble(source, names, rows, " ", notes)
    return None


def _read_delimited(text: str, source: str, wanted: Sequence[Column], notes: list[str]) -> Table:
    def plausibility(separator: str) -> tuple[bool, bool, int]:
        try:
            rows = list(islice(_split(text[:_TEXT_TRIED], separator, source), _LOOK_AHEAD))
        except InputError:
            rows = [(0, line.split(separator)) for line in text[:_BROKEN_TEXT_TRIED].split("\n")]
        filled = [index for index, (_, cells) in enumerate(rows) if _is_data(cells, wanted)]
        data = [rows[index][1] for index in filled]
        above = rows[: filled[:_ROWS_TO_HEADER][-1] + 1] if filled else rows
        named = any(_is_header(cells, wanted) for _, cells in above)
        # Cutting "1,5;2,5" at its commas also gives numbers, but with "5;2" between them.
        miscut = any(_MISCUT.fullmatch(cell) for cells in data[:_ROWS_TRIED] for cell in cells)
        return named and bool(data), len(data) > len(rows) / 2 and not miscut, named + len(data)

    separator = max(_SEPARATORS, key=plausibility)
    if separator == " ":  # A heading's unit is no column.
        text = re.sub(r"(?<=\w) ([(\[][\w°%/]+[)\]])", r"\1", text)
    rows = list(_split(text, separator, source))
    names, body = _find_header(rows, wanted, source, notes)
    if separator == "\t" and any(len(cells) != len(names) for _, cells in body):
        # Tabs repeated to line the columns up on screen.
        packed = [(line, [cell for cell in cells if cell]) for line, cells in body]
        if all(len(cells) == sum(map(bool, names)) for _, cells in packed):
            names, body = [name for name in names if name], packed
    if body and all(len(cells) == len(names) + 1 for _, cells in body):
        first_line = text.split("\n", body[0][0])[body[0][0] - 1]
        if first_line.startswith('"') and body[0][1][-1]:
            names = ["row", *names]  # R's write.table gives its row names no heading.
    return _assemble(source, names, body, separator, notes)


def _split(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that hold anything."""
    lines: Iterable[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if reader.line_num > line and _swallowed_rows(raw, separator):
                raise csv.Error
            cells = [cell.strip() if cell.isascii() else cell_text(cell) for cell in raw]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quotation mark opens a cell that runs on over the next "
            "rows. Close or remove it."
        ) from None


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds rows of data, and not just a long remark."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(_is_data(line.split(separator)) for line in later_lines)


def _is_data(cells: Sequence[str], wanted: Sequence[Column] = ()) -> bool:
    if any(cell.endswith(")") and is_wkt(cell) for cell in cells):
        return True
    tried, fewest = cells[:_CELLS_FOR_DATA], 1 if isinstance(wanted, AnyOf) else 2
    return sum(is_number(cell.strip()) or bool(_ANGLE.match(cell)) for cell in tried) >= fewest


def _is_header(cells: Sequence[str], wanted: Sequence[Column]) -> bool:
    names = [name for name in wanted if isinstance(name, str) and not name.isdigit()]
    if isinstance(wanted, AnyOf):
        words = [cell for cell in cells[:_CELLS_FOR_HEADER] if cell]
        return len(words) >= 2 and any(matching_columns(words, name) for name in names)
    if len(names) >= 2:
        return all(matching_columns(cells, name) for name in names)
    words = [cell for cell in cells[:_CELLS_FOR_HEADER] if not is_number(cell)]
    if len(words) < len(cells) and _is_data(cells):
        words = [word for word in words if word not in ("E", "N")]  # Hemispheres, among numbers.
    return names_coordinates(words) or find_geometry(words) is not None


def _find_header(
    rows: list[Row], wanted: Sequence[Column], source: str, notes: list[str]
) -> tuple[list[str], list[Row]]:
    """The column names and the rows below them. Columns with no header go by number."""
    if not rows:
        raise InputError(f"{source} holds no rows: check that it is the right file.")
    top = [cells for _, cells in rows[:_LOOK_AHEAD]]
    header = next((i for i, cells in enumerate(top) if _is_header(cells, wanted)), None)
    if header is not None and isinstance(wanted, AnyOf):
        # Remarks above the table may name a column too, but they are narrower than its header.
        header = max(
            (i for i, cells in enumerate(top) if _is_header(cells, wanted)),
            key=lambda i: (not _is_data(top[i], wanted), sum(map(bool, top[i])), -i),
        )
    elif header is not None:
        # A title may mention x and y too; the header is the last such row above the data.
        for index in range(header + 1, len(top)):
            if _is_data(top[index]):
                break
            if _is_header(top[index], wanted):
                header = index
    else:
        data = [i for i, cells in enumerate(top) if _is_data(cells)]
        if not data:
            return top[0], rows[1:]
        width = len(top[data[len(data) // 2]])
        first = next(i for i in data if len(top[i]) >= width)
        above = [i for i in range(first) if sum(map(bool, top[i])) >= max(2, width / 2)]
        if not above:
            _report_skipped(rows[:first], source, notes)
            return [str(position + 1) for position in range(width)], rows[first:]
        header = max(above, key=lambda i: (len(set(top[i]) - {""}), i))
    _report_skipped(rows[:header], source, notes)
    return [top[header][0].lstrip("#/ "), *top[header][1:]], rows[header + 1 :]


def _report_skipped(rows: list[Row], source: str, notes: list[str]) -> None:
    lines = [line for line, cells in rows if _is_data(cells)]
    if lines:
        notes.append(f"{source}: {line_numbers(lines)} stood above the table and went unread.")


def _assemble(
    source: str, names: list[str], body: list[Row], separator: str, notes: list[str]
) -> Table:
    """Square the rows up. A row with a cell too many has its columns shifted, and is refused."""
    if separator == " " and names[:1] == [""]:
        names = names[1:]  # The header began with a lone comment sign.
    width = len(names)
    named = max((position + 1 for position, name in enumerate(names) if name), default=0)
    rows, lines, short, totals = [], [], [], []
    labels = [cells[0] or next(filter(None, cells), "") for _, cells in body]
    # A word such as "Average" on several rows is a class of sample, and no summary.
    summaries = Counter(label for label in labels if _TOTAL.fullmatch(label))
    for label, (line, cells) in zip(labels, body, strict=True):
        if label in summaries and (summaries[label] == 1 or "total" in label.lower()):
            totals.append(line)
            continue
        if separator and any(cells[width:]) and _is_data(cells):
            raise InputError(
                f"{source}, line {line}: {len(cells)} cells under {counted(width, 'heading')}, so "
                "its columns cannot be told apart. Put quotation marks around any cell that "
                "holds the separator, or add the missing heading."
            )
        if separator and len(cells) < named and (separator == " " or _is_data(cells)):
            short.append(line)
            if separator == " ":
                continue  # Blanks do not show which cell is absent.
        rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        lines.append(line)
    noun = "line" if separator else "row"
    if short:
        fate = "were dropped" if separator == " " else "were read as lacking their last cells"
        notes.append(
            f"{source}: rows with fewer than {named} cells {fate} ({line_numbers(short)})."
        )
    if totals:
        notes.append(f"{source}: dropped totals and averages ({line_numbers(totals, noun)}).")
    names = [name or str(position + 1) for position, name in enumerate(names)]
    return Table(source, names, rows, lines, noun, None, separator)


def _read_workbook(
    path: Path, sheet: str | int | None, wanted: Sequence[Column], notes: list[str]
) -> Table:
    sheets = workbook_rows(path, sheet)
    filled = [name for name, rows in sheets.items() if rows]
    if len(filled) > 1:
        likely = [
            name
            for name in filled
            if any(_is_header(cells, wanted) for _, cells in sheets[name][:_LOOK_AHEAD])
        ]
        if len(likely) != 1:
            raise InputError(
                f"{path.name} has the sheets {listed(filled)}: choose one, as in "
                f"sheet = {shown((likely or filled)[0])}."
            )
        filled = likely
    source = f"{path.name}, sheet {shown(filled[0])}" if filled else path.name
    return sheet_table(source, sheets[filled[0]] if filled else [], wanted, notes)


def sheet_table(source: str, rows: list[Row], wanted: Sequence[Column], notes: list[str]) -> Table:
    names, body = _find_header(rows, wanted, source, notes)
    return _assemble(source, names, body, "", notes)
