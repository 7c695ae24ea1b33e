"""The cells of a workbook, as text: .xlsx, .xls, .xlsb or .ods."""

import io
import re
import zipfile
from collections.abc import Iterable
from html import unescape
from pathlib import Path

from .._errors import InputError
from .._messages import QUOTED_ERROR, shown
from .._parallel.settings import warnings_ignored
from .limits import MAX_SAMPLES, TOO_MANY_ROWS, refuse_beyond
from .opening import open_archive, read_bytes
from .table import Row, cell_text

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 30_000_000
_SIGN_IN_FORMAT = re.compile(r'["\\]?\s*([<>≤≥])')
_LITERAL = re.compile(r'"[^"]*"|\\.')
_ODS_CELL = re.compile(
    r'office:value-type="(float|percentage)"([^<>]*>\s*<text:p>)([^<]*(?:&[lg]t;|[≤≥%])[^<]*)(?=<)'
)
Sheets = dict[str, list[Row]]


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND_FILE))


def workbook_rows(path: Path, *, hidden: bool) -> Sheets:
    """The sheets, with formulas as their saved values.

    A number is whole, however few digits are shown; but a < or a % that is shown belongs to it.
    """
    read = _with_xlrd
    if read_bytes(path, first=len(_ZIP)) == _ZIP:
        with open_archive(path) as archive:
            is_other = {"content.xml", "xl/workbook.bin"} & set(archive.namelist())
        read = _with_calamine if is_other else _with_openpyxl
    try:
        with warnings_ignored():
            return read(path, hidden)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parsers raise anything, and Rust's panic is no Exception.
        raise InputError(
            f"{path.name} cannot be read as a workbook ({shown(str(error), QUOTED_ERROR)}): "
            "save it again as .xlsx or CSV, without a password."
        ) from None


def _with_openpyxl(path: Path, hidden: bool) -> Sheets:
    """Slower than calamine, but it sees number formats, and a far stray cell costs no memory."""
    import openpyxl

    sheets = {}
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for page in (page for page in book.worksheets if hidden or page.sheet_state == "visible"):
            page.reset_dimensions()  # Some programs record a wrong size.
            rows = ([_as_shown(c.value, c.number_format) for c in row] for row in page.iter_rows())
            sheets[page.title] = _filled(rows, path)
    return sheets


def _with_xlrd(path: Path, hidden: bool) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=read_bytes(path),
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return {xlrd.XL_CELL_BOOLEAN: bool(cell.value), xlrd.XL_CELL_ERROR: ""}.get(
                cell.ctype, cell.value
            )
        style = book.format_map[book.xf_list[cell.xf_index].format_key]
        return _as_shown(cell.value, style.format_str or "")

    pages = (page for page in book.sheets() if hidden or not page.visibility)
    return {p.name: _filled((map(value, row) for row in p.get_rows()), path) for p in pages}


def _with_calamine(path: Path, hidden: bool) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # calamine sees no formats, so it gets a copy of an .ods in which such cells are text.
    with open_archive(path) as archive, zipfile.ZipFile(copy := io.BytesIO(), "w") as patched:
        for name in archive.namelist():
            part = archive.read(name)
            is_content = name == "content.xml"
            patched.writestr(name, _ODS_CELL.sub(_ods_text, part.decode()) if is_content else part)
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue())), {}
    for name, kind, state in ((p.name, p.typ, p.visible) for p in book.sheets_metadata):
        if kind != SheetTypeEnum.WorkSheet or not (hidden or state == SheetVisibleEnum.Visible):
            continue
        # The list of merged ranges changes no cell's value, and asking an .ods for it fails.
        page = book.get_sheet_by_name(name, load_merged_cells=False)
        top, left = page.start or (0, 0)
        cells = page.height * (left + page.width)
        refuse_beyond(_MOST_CELLS, cells, "cells", path.name, "Clear those far from the table.")
        rows = _filled(([None] * left + row for row in page.to_python()), path)
        sheets[name] = [(top + line, row) for line, row in rows]
    return sheets


def _ods_text(cell: re.Match[str]) -> str:
    kind, attributes, text = cell.groups()
    if not (value := re.search(r'office:value="([^"]*)"', attributes)):
        return cell[0]
    form = unescape(text).replace("%", "") + "%" * (kind == "percentage")
    written = _cell(_as_shown(float(value[1]), form)).replace("<", "&lt;")
    return f'office:value-type="string"{attributes.replace(value[0], "")}{written}'


def _filled(page: Iterable[Iterable[object]], path: Path) -> list[Row]:
    rows = []
    for line, values in enumerate(page, 1):
        if any(cells := [_cell(value) for value in values]):
            rows.append((line, cells))
            refuse_beyond(MAX_SAMPLES, len(rows), "rows", path.name, TOO_MANY_ROWS)
    return rows


def _as_shown(value: object, form: str) -> object:
    """Laboratories keep <0.2 as the number 0.2, in a format that shows the sign."""
    if not isinstance(value, int | float) or form == "General":
        return value
    if "%" in _LITERAL.sub("", form):
        value = _cell(float(f"{100 * value:.14g}")) + "%"
    sign = _SIGN_IN_FORMAT.match(form)
    return sign[1] + _cell(value) if sign else value


def _cell(value: object) -> str:
    text = cell_text(value)
    # A fourth decimal keeps a true number such as 1.234 from passing for a grouped thousand.
    return text + "0" if isinstance(value, float) and re.fullmatch(r".*\.\d{3}", text) else text
