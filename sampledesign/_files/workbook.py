"""The cells of a workbook, as text: .xlsx, .xls, .xlsb or .ods."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._messages import QUOTED_ERROR, listed, shown, suggestion
from .._parallel.settings import warnings_ignored
from .columns import matching_columns
from .limits import MAX_SAMPLES, TOO_MANY_ROWS, refuse_beyond
from .opening import open_archive, read_bytes
from .table import Row, cell_text

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 30_000_000
_SIGN_IN_FORMAT = re.compile(r'["\\]?\s*([<>≤≥])')


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND_FILE))


def workbook_rows(path: Path, sheet: str | int | None) -> dict[str, list[Row]]:
    """The chosen sheet, or every visible one, with formulas as their saved values."""
    read = _with_calamine
    if read_bytes(path, first=len(_ZIP)) == _ZIP:
        with open_archive(path) as archive:
            if not {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
                read = _with_openpyxl
    try:
        return read(path, sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parsers raise anything, and Rust's panic is no Exception.
        raise InputError(
            f"{path.name} cannot be read as a workbook ({shown(str(error), QUOTED_ERROR)}): "
            "save it again as .xlsx or CSV, without a password."
        ) from None


def _with_openpyxl(path: Path, sheet: str | int | None) -> dict[str, list[Row]]:
    """Slower than calamine, but it sees number formats, and a far stray cell costs no memory."""
    import openpyxl

    with warnings_ignored(), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        visible = {page.title: page.sheet_state == "visible" for page in book.worksheets}
        sheets = {}
        for name in _chosen(visible, sheet, path):
            book[name].reset_dimensions()  # Some programs record a wrong size.
            sheets[name] = _filled((map(_with_sign, row) for row in book[name].iter_rows()), path)
        return sheets


def _with_calamine(path: Path, sheet: str | int | None) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)  # By its content, since a suffix may mislead.
    visible = {
        page.name: page.visible == SheetVisibleEnum.Visible
        for page in book.sheets_metadata
        if page.typ == SheetTypeEnum.WorkSheet
    }
    sheets = {}
    for name in _chosen(visible, sheet, path):
        # The list of merged ranges changes no cell's value, and asking an .ods for it fails.
        page = book.get_sheet_by_name(name, load_merged_cells=False)
        top, left = page.start or (0, 0)
        cells = page.height * (left + page.width)
        refuse_beyond(_MOST_CELLS, cells, "cells", path.name, "Clear those far from the table.")
        rows = _filled(([None] * left + row for row in page.to_python()), path)
        sheets[name] = [(top + line, row) for line, row in rows]
    return sheets


def _chosen(visible: dict[str, bool], sheet: str | int | None, path: Path) -> Sequence[str]:
    names = list(visible)
    if sheet is None:
        return [name for name in names if visible[name]]
    matches = matching_columns(names, sheet)
    if len(matches) != 1:
        raise InputError(
            f"sheet = {shown(sheet)}: {path.name} has the sheets {listed(names)}."
            + suggestion(str(sheet), names)
        )
    return [names[matches[0]]]


def _filled(page: Iterable[Iterable[object]], path: Path) -> list[Row]:
    rows = []
    for line, values in enumerate(page, 1):
        if any(cells := [_cell(value) for value in values]):
            rows.append((line, cells))
            refuse_beyond(MAX_SAMPLES, len(rows), "rows", path.name, TOO_MANY_ROWS)
    return rows


def _with_sign(cell: Any) -> object:
    """Laboratories keep <0.2 as the number 0.2, in a format that shows the sign."""
    is_number = isinstance(cell.value, int | float)
    sign = _SIGN_IN_FORMAT.match(cell.number_format) if is_number else None
    return sign[1] + _cell(cell.value) if sign else cell.value


def _cell(value: object) -> str:
    text = cell_text(value)
    # A fourth decimal keeps a true number such as 1.234 from passing for a grouped thousand.
    return text + "0" if isinstance(value, float) and re.fullmatch(r".*\.\d{3}", text) else text
