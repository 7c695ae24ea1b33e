"""From a file to a table: delimited text, GSLIB, workbooks and AGS."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import islice, pairwise, takewhile
from pathlib import Path

from .._errors import InputError
from .._messages import counted, line_numbers, listed, shown, suggestion
from .._model.units import ratio_in
from .._parallel.settings import settings_lock
from .ags import ags_groups, is_ags
from .columns import matching_columns, without_units, words_of
from .coordinates import names_coordinates
from .layer import is_wkt
from .limits import MAX_FILE_BYTES, MAX_SAMPLES, TOO_MANY_ROWS, refuse_beyond
from .notes import Notes
from .numbers import is_number
from .opening import encoding_of, read_bytes, read_text
from .roles import fitting
from .table import Request, Row, Table, cell_text
from .unread_formats import SIGNATURE_BYTES, refuse_other_kinds
from .workbook import Sheets, is_workbook, workbook_rows

_SEPARATORS = ("\t", ";", "|", ",", " ")
_LOOK_AHEAD = 200
"""How many rows are searched for the separator and the header."""
_MISCUT = re.compile(r"\d+[;\t| ]+-?\d+")
_ANGLE = re.compile(r"\D{0,3}\d[\d.,]{0,12} ?[°º]|\s*\d{1,3}[.,: ][\d.,: ]{1,16}[NSEW]\s*$")
_LONGEST_CAPTION = 200
_TITLE_LINES, _GSLIB_ROWS = 5, 20
"""How far down a GSLIB file's count of variables, and then its first full row, may stand."""
_TEXT_TRIED, _BROKEN_TEXT_TRIED, _ROWS_TO_HEADER, _ROWS_TRIED = 1_000_000, 100_000, 10, 5
"""Characters, then rows of data. Each separator is tried on the start of a file only, for speed."""
_CELLS_FOR_DATA, _CELLS_FOR_HEADER = 200, 500
"""A row is judged by its first cells, so that a very wide one stays quick."""


@dataclass(frozen=True)
class _Signs:
    """What tells a table's header from the titles above it, and from its data."""

    named: Sequence[str]
    fewest: int
    """Numbers in a row of data."""

    @staticmethod
    def of(request: Request, *, has_positions: bool = True) -> "_Signs":
        names = request.columns.values()
        return _Signs([n for n in names if isinstance(n, str) and n[:1]], 1 + has_positions)

    def is_data(self, cells: Sequence[str]) -> bool:
        if any(cell.endswith(")") and is_wkt(cell) for cell in cells):
            return True
        tried = (cell.strip("<> ") for cell in cells[:_CELLS_FOR_DATA])
        return sum(is_number(cell) or bool(_ANGLE.match(cell)) for cell in tried) >= self.fewest

    def header(self, cells: Sequence[str]) -> int:
        """How surely a row is one; zero if nothing says so."""
        filled, is_data = [cell for cell in cells[:_CELLS_FOR_HEADER] if cell], self.is_data(cells)
        words = [cell for cell in filled if not is_number(cell)]
        if is_data:
            words = [word for word in words if word not in ("E", "N")]  # Hemispheres.
        if names_coordinates(words) or fitting(words, "geometry"):
            return 4
        if len(filled) < 2 or any(map(ratio_in, words)):
            return 0
        named = sum(_names(filled, name) for name in self.named)
        if named + bool(has_id := fitting(words, "id") or fitting(words, "stratum")) > 1:
            return 4
        return (1 if is_data else 3) if named else 2 * (bool(has_id) and not is_data)


_ANY_TABLE = _Signs((), 2)


def _names(cells: Sequence[str], name: str) -> bool:
    return name in cells if name.isdigit() else bool(matching_columns(cells, name))


def read_table(
    origin: Path | Table, request: Request, notes: Notes, *, has_positions: bool = True
) -> Table:
    """Any table file, with all its rows. A table that is already in hand passes through."""
    if isinstance(origin, Table):
        return origin.asked(request, notes)
    signs = _Signs.of(request, has_positions=has_positions)
    if (sheets := read_sheets(origin, request)) is not None:
        name = _sheet(sheets, request, signs, origin.name)
        return sheet_table(origin, name, sheets[name], request, notes, has_positions=has_positions)
    refuse_other_kinds(read_bytes(origin, first=SIGNATURE_BYTES), origin.name)
    if request.sheet is not None:
        raise InputError(
            f"sheet = {shown(request.sheet)}: {origin.name} is not a workbook; remove sheet."
        )
    encoding = request.encoding or encoding_of(read_bytes(origin))
    text = read_text(origin, encoding=encoding)
    if not encoding.startswith("utf"):
        notes.fact(origin.name, f"Its text was read as {encoding}.")
    refuse_beyond(MAX_SAMPLES, text.count("\n") - _LOOK_AHEAD, "rows", origin.name, TOO_MANY_ROWS)
    with settings_lock, ExitStack() as restore:
        # One cell may hold a whole outline.
        restore.callback(csv.field_size_limit, csv.field_size_limit(MAX_FILE_BYTES))
        table = _read_gslib(text, origin.name, notes)
        table = table or _read_delimited(text, origin.name, signs, notes)
    return replace(table, files=(origin,)).asked(request, notes)


def read_sheets(path: Path, request: Request) -> Sheets | None:
    """The sheets that hold anything, or the groups of an AGS file; None for any other file."""
    start = read_bytes(path, first=SIGNATURE_BYTES)
    if is_ags(start):
        sheets = ags_groups(_split(read_text(path, encoding=request.encoding), ",", path.name))
    elif is_workbook(start):
        sheets = workbook_rows(path, hidden=request.sheet is not None)
    else:
        return None
    if request.sheet is None and not any(sheets.values()):
        raise InputError(f"{path.name} holds no rows: check that it is the right file.")
    return {name: rows for name, rows in sheets.items() if rows or request.sheet is not None}


def sheet_table(
    path: Path, name: str, rows: list[Row], request: Request, notes: Notes, *, has_positions: bool
) -> Table:
    source = f"{path.name}, sheet {shown(name)}"
    notes.account(source).file, notes.account(source).sheet = path.name, name
    names, body = _find_header(rows, _Signs.of(request, has_positions=has_positions), source, notes)
    table = _assemble(source, names, body, "", notes)
    return replace(table, files=(path,), captions=_captions(rows, body)).asked(request, notes)


def _captions(rows: list[Row], body: list[Row]) -> list[str]:
    above = [cells for _, cells in rows[: len(rows) - len(body) - 1]]
    foot = [cells for _, cells in body[-_ROWS_TO_HEADER:] if sum(map(bool, cells)) == 1]
    return [" ".join(cells)[:_LONGEST_CAPTION] for cells in above + foot]


def holds_value(rows: list[Row], request: Request) -> bool:
    """Whether a sheet names the values that are asked for: in a heading, or down a column."""
    value = request.columns.get("value")
    return value is not None and any(_names(cells, str(value)) for _, cells in rows[:_LOOK_AHEAD])


def _sheet(sheets: Sheets, request: Request, signs: _Signs, source: str) -> str:
    names = list(sheets)
    if request.sheet is not None:
        if len(matches := matching_columns(names, request.sheet)) != 1:
            raise InputError(
                f"sheet = {shown(request.sheet)}: {source} has the sheets {listed(names)}."
                + suggestion(str(request.sheet), names)
            )
        return names[matches[0]]

    def merit(name: str) -> tuple[bool, bool, bool]:
        surest = max(signs.header(cells) for _, cells in sheets[name][:_LOOK_AHEAD])
        is_placed = surest == 4 and signs.fewest > 1
        return is_placed, holds_value(sheets[name], request), name in ("LOCA", "HOLE")

    merits = {name: merit(name) for name in names}
    if len(likely := [name for name in names if merits[name] == max(merits.values())]) > 1:
        raise InputError(
            f"{source} has the sheets {listed(names)}: choose one, as in "
            f"{request.line(request.sheet_key, likely[0])}."
        )
    return likely[0]


def _read_gslib(text: str, source: str, notes: Notes) -> Table | None:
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


def _read_delimited(text: str, source: str, signs: _Signs, notes: Notes) -> Table:
    def plausibility(separator: str) -> tuple[bool, bool, int]:
        try:
            rows = list(islice(_split(text[:_TEXT_TRIED], separator, source), _LOOK_AHEAD))
        except InputError:
            rows = [(0, line.split(separator)) for line in text[:_BROKEN_TEXT_TRIED].split("\n")]
        filled = [index for index, (_, cells) in enumerate(rows) if signs.is_data(cells)]
        data = [rows[index][1] for index in filled]
        above = rows[: filled[:_ROWS_TO_HEADER][-1] + 1] if filled else rows
        named = any(signs.header(cells) for _, cells in above)
        # Cutting "1,5;2,5" at its commas also gives numbers, but with "5;2" between them.
        miscut = any(_MISCUT.fullmatch(cell) for cells in data[:_ROWS_TRIED] for cell in cells)
        return named and bool(data), len(data) > len(rows) / 2 and not miscut, named + len(data)

    separator = max(_SEPARATORS, key=plausibility)
    if separator == " ":  # A heading's unit is no column.
        text = re.sub(r"(?<=\w) ([(\[][\w°%/]+[)\]])", r"\1", text)
    rows = list(_split(text, separator, source))
    names, body = _find_header(rows, signs, source, notes)
    if separator == "\t" and any(len(cells) != len(names) for _, cells in body):
        # Tabs repeated to line the columns up on screen.
        packed = [(line, [cell for cell in cells if cell]) for line, cells in body]
        if all(len(cells) == sum(map(bool, names)) for _, cells in packed):
            names, body = [name for name in names if name], packed
    if body and all(len(cells) == len(names) + 1 for _, cells in body):
        first_line = text.split("\n", body[0][0])[body[0][0] - 1]
        if first_line.startswith('"') and body[0][1][-1]:
            names = ["row", *names]  # R's write.table gives its row names no heading.
    table = _assemble(source, names, body, separator, notes)
    return replace(table, captions=_captions(rows, body))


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
            if any(cells) and not cells[0].startswith("```"):  # Around a pasted table.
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
    return any(_ANY_TABLE.is_data(line.split(separator)) for line in later_lines)


def _find_header(
    rows: list[Row], signs: _Signs, source: str, notes: Notes
) -> tuple[list[str], list[Row]]:
    """The column names and the rows below them. Columns with no header go by number."""
    if not rows:
        raise InputError(f"{source} holds no rows: check that it is the right file.")
    top = [cells for _, cells in rows[:_LOOK_AHEAD]]
    widths, marks = [sum(map(bool, cells)) for cells in top], list(map(signs.header, top))
    data = [i for i, cells in enumerate(top) if signs.is_data(cells)]
    width = len(top[data[len(data) // 2]]) if data else 0

    def heads_rows(index: int) -> bool:
        """A remark may name a column too, but is narrower than the table, and heads nothing."""
        below = range(index + 1, min(index + _ROWS_TO_HEADER, len(top)))
        own = [i for i in takewhile(lambda i: marks[i] < marks[index], below) if i in data]
        usual = widths[data[len(data) // 2]] if data else 0
        alike = sum(widths[i] == widths[index] for i in own) > 2
        return bool(own) and (widths[index] > usual / 2 or alike)

    named = [i for i, mark in enumerate(marks) if mark]
    if named := [i for i in named if heads_rows(i)] or [i for i in named if marks[i] == 4]:
        # The first row of data is no header, even if it names the analyte that is asked for.
        start = next((i for i in data if i > named[0] and widths[i] > 2 and marks[i] < 4), 1e9)
        header = max((i for i in named if i < start), key=lambda i: (marks[i], -i))
    elif not data:
        header = 0
    else:
        first = next(i for i in data if len(top[i]) >= width)
        above = [i for i in range(first) if widths[i] >= max(min(2, width), width / 2)]
        header = max(above, key=lambda i: (len(set(top[i]) - {""}), -i), default=-1)
        if header < 0:
            top, header = [*top[:first], [str(n + 1) for n in range(width)]], first
            rows = [*rows[:first], (0, []), *rows[first:]]
    notes.account(source).leave_out("above the header", (line for line, _ in rows[:header]))
    if lines := [line for line, cells in rows[:header] if _ANY_TABLE.is_data(cells)]:
        notes.append(f"{source}: {line_numbers(lines)} stood above the table and went unread.")
    names, body = [top[header][0].lstrip("#/ "), *top[header][1:]], rows[header + 1 :]
    _add_names_above(names, top[header - 1] if header > 0 else [], signs)
    if body and _add_parts_below(names, body[0][1]):
        notes.account(source).leave_out("part of the header", [body.pop(0)[0]])
    return names, body


def _add_names_above(names: list[str], groups: list[str], signs: _Signs) -> None:
    """Each analyte's name may stand above its own "Result" and "Limit"."""
    starts = [c for c, group in enumerate(groups[: len(names)]) if group]
    is_named = any(_names(names, name) for name in signs.named)
    if len(starts) > 1 and not is_named and all(names.count(names[c]) > 1 for c in starts):
        for start, end in pairwise([*starts, len(names)]):
            names[start:end] = [
                groups[start],
                *(f"{groups[start]} {n}" for n in names[start + 1 : end]),
            ]


def _add_parts_below(names: list[str], below: list[str]) -> bool:
    """Whether one heading stands over several columns, as "Lead" over "Result" and "Qualifier"."""
    if re.search(r"\d", "".join(below)):
        return False
    names += [""] * (len(below) - len(names))
    parts = [(c, part) for c, part in enumerate(below) if c and part and not names[c]]
    if not parts or any(map(ratio_in, below)):
        return False
    over = list(names)
    for column, part in parts:
        names[column] = f"{next(filter(None, over[column::-1]), '')} {part}".strip()
    return True


def _assemble(
    source: str, names: list[str], body: list[Row], separator: str, notes: Notes
) -> Table:
    """Square the rows up. A row with a cell too many has its columns shifted, and is refused."""
    if separator == " " and names[:1] == [""]:
        names = names[1:]  # The header began with a lone comment sign.
    names, batch, places = list(names), names, None
    known = {name.casefold() for name in names if name and not is_number(name)}
    width, named = len(names), _last_filled(names)
    rows, lines, short, noun = [], [], [], "line" if separator else "row"
    for line, cells in body:
        if not known.isdisjoint(map(str.casefold, cells)) and _repeats_header(cells, names):
            notes.account(source).leave_out("a repeated header", [line])
            batch, places = cells, _places(cells, names, f"{source}, {noun} {line}")
            width, named = len(batch), _last_filled(batch)
            continue
        if separator and any(cells[width:]) and _ANY_TABLE.is_data(cells):
            raise InputError(
                f"{source}, line {line}: {len(cells)} cells under {counted(width, 'heading')}, so "
                "its columns cannot be told apart. Put quotation marks around any cell that "
                "holds the separator, or add the missing heading."
            )
        if separator and len(cells) < named and (separator == " " or _ANY_TABLE.is_data(cells)):
            short.append(line)
            if separator == " ":
                notes.account(source).leave_out("too few cells", [line])
                continue  # Blanks do not show which cell is absent.
        cells = cells if len(cells) == width else (cells + [""] * width)[:width]
        rows.append(cells if places is None else ["" if p is None else cells[p] for p in places])
        lines.append(line)
    if short:
        fate = "were dropped" if separator == " " else "were read as lacking their last cells"
        notes.append(f"{source}: rows with too few cells {fate} ({line_numbers(short)}).")
    if places is not None:
        rows = [cells + [""] * (len(names) - len(cells)) for cells in rows]
    names = [name or str(position + 1) for position, name in enumerate(names)]
    return Table(source, names, rows, lines, noun, None, separator)


def _last_filled(cells: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)


def _repeats_header(cells: Sequence[str], names: Sequence[str]) -> bool:
    stems = [without_units(name) for name in names[:_CELLS_FOR_HEADER] if name]
    others = [
        cell for cell in cells[:_CELLS_FOR_HEADER] if cell and without_units(cell) not in stems
    ]
    alike = sum(map(bool, cells)) - len(others)
    return alike >= max(2, len(others)) and not any(map(is_number, others))


def _places(batch: Sequence[str], names: list[str], where: str) -> list[int | None]:
    """Where each column stands in a further batch. Those that it adds are added to `names`."""
    free = {place: words_of(name) for place, name in enumerate(batch)}
    places: list[int | None] = []
    for words in map(words_of, names):
        places.append(next((place for place, own in free.items() if own == words), None))
        free.pop(-1 if places[-1] is None else places[-1], None)
    added = [place for place, words in free.items() if words]
    lost = [name for name, place in zip(names, places, strict=True) if name and place is None]
    if added and lost:
        raise InputError(
            f"{where} starts another batch, with {listed(batch[p] for p in added)} in place of "
            f"{listed(lost)}. Give every batch the same headings and units."
        )
    names += [batch[place] for place in added]
    return places + list(added)
