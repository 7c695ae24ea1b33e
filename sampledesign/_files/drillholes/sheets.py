"""Which sheet of a workbook is which table of a drillhole database."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._messages import listed, shown
from ..columns import Column, phrase_of
from ..composites import depth_columns
from ..coordinates import names_coordinates
from ..notes import Notes
from ..roles import STRUCTURES, find, fitting
from ..table import Request, Table
from ..table_reading import holds_value, read_sheets, sheet_table
from ..workbook import Sheets

_NAMES = {
    "collar": r"collar|header|collet|boca|^loca$",
    "survey": r"survey|surv\b|deviation|desvi|gyro|down ?hole",
    "assay": r"assay|sample|analy|ensay|leyes",
}
_ROWS_TRIED = 300


def sheet_of(
    path: Path, sheets: Sheets, kind: str, request: Request, *, is_optional: bool
) -> str | None:
    """By its name and its columns."""
    if len(sheets) == 1 and not is_optional:
        return next(iter(sheets))
    ignored = {name.casefold() for name in request.ignore}
    kinds = {
        name: kind for name, kind in _kinds(path, sheets).items() if name.casefold() not in ignored
    }
    named = [name for name in kinds if re.search(_NAMES[kind], phrase_of(name))]
    alike = [name for name in kinds if kinds[name] == kind]
    alike = [name for name in alike if holds_value(sheets[name], request)] or alike
    likely = [name for name in named if name in alike] or alike or named
    doubtful = [name for name in kinds if kinds[name] == f"{kind}?"]
    if len(likely) == 1 or (is_optional and not likely and not doubtful):
        return next(iter(likely), None)
    first = next(iter(likely or doubtful or kinds), "...")
    remedy = f" If none is, give ignore = {shown(doubtful)}." if doubtful and not likely else ""
    raise InputError(
        f"{path.name} has the sheets {listed(sheets)}: say which is the {kind} table, as in "
        f"{kind} = {{ sheet = {shown(first)} }}.{remedy}"
    )


def is_database(path: Path, value: Column | None) -> bool:
    """Whether a file is a workbook of collars and assays, and the collars lack `value`."""
    request = Request.of({"value": value})
    with suppress(InputError):
        sheets = read_sheets(path, request) or {}
        kinds = _kinds(path, sheets)
        collars = [sheets[name] for name in kinds if kinds[name] == "collar"]
        if value is not None and collars and "assay" in kinds.values():
            return not any(holds_value(rows, request) for rows in collars)
    return False


def _kinds(path: Path, sheets: Sheets) -> dict[str, str]:
    kinds = dict.fromkeys(sheets, "")
    for name, rows in sheets.items():
        with suppress(InputError):
            top = sheet_table(
                path, name, rows[:_ROWS_TRIED], Request(), Notes(), has_positions=True
            )
            kinds[name] = _kind(name, top)
    return kinds


def _kind(name: str, table: Table) -> str:
    if find(table, "id", "hole", "site") is None:
        return ""
    if names_coordinates(table.columns):
        return "collar"
    if depth_columns(table) and not re.search(_NAMES["survey"], phrase_of(name)):
        return "assay"
    if not all(fitting(table.columns, key) for key in ("depth", "azimuth", "dip")):
        return ""
    if re.search(_NAMES["survey"], phrase_of(name)):
        return "survey"
    if STRUCTURES.search(" ".join(map(phrase_of, [name, *table.columns]))):
        return ""
    # Under any other name, a survey starts at the collar, or holds nothing else.
    starts = np.any(table.numbers(fitting(table.columns, "depth")[0])[0] == 0)
    return "survey" if starts or len(table.columns) == 4 else "survey?"
