"""The cells of an .xlsx workbook, as text."""

import re
from pathlib import Path

from .._errors import InputError
from .._messages import QUOTED_ERROR, listed, shown, suggestion
from .._parallel.settings import warnings_ignored
from .columns import matching_columns
from .limits import MAX_SAMPLES, TOO_MANY_ROWS, refuse_beyond
from .opening import open_archive
from .table import Row, cell_text


def workbook_rows(path: Path, sheet: str | int | None) -> dict[str, list[Row]]:
    """The chosen sheet, or every visible one, with formulas as their saved values."""
    with open_archive(path):
        pass
    import openpyxl

    try:
        with warnings_ignored(), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            pages = [page for page in book.worksheets if page.sheet_state == "visible"]
            if sheet is not None:
                names = [page.title for page in book.worksheets]
                matches = matching_columns(names, sheet)
                if len(matches) != 1:
                    raise InputError(
                        f"sheet = {shown(sheet)}: {path.name} has the sheets {listed(names)}."
                        + suggestion(str(sheet), names)
                    )
                pages = [book.worksheets[matches[0]]]
            sheets: dict[str, list[Row]] = {}
            for page in pages:
                page.reset_dimensions()  # Some programs record a wrong size.
                rows = sheets[page.title] = []
                for line, values in enumerate(page.iter_rows(values_only=True), 1):
                    if any(cells := [_cell(value) for value in values]):
                        rows.append((line, cells))
                        refuse_beyond(MAX_SAMPLES, len(rows), "rows", path.name, TOO_MANY_ROWS)
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path.name} cannot be read as a workbook ({shown(str(error), QUOTED_ERROR)}): "
            "save it again as .xlsx or CSV."
        ) from None


def _cell(value: object) -> str:
    text = cell_text(value)
    # A fourth decimal keeps a true number such as 1.234 from passing for a grouped thousand.
    return text + "0" if isinstance(value, float) and re.fullmatch(r".*\.\d{3}", text) else text
