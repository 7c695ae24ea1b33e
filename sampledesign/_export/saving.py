"""The files that a result is saved as."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._files.crs import transform
from .._files.spreadsheet import csv_bytes
from .._model.records import CoordinateFrame
from .._results.common import Holes, Result
from .._results.precision import DesignResult, EvaluationResult
from .folder import write_files

_COLUMNS = ("id", "x", "y", "zone", "status", "weight", "order", "variance_after")


def save_result(
    result: Result, folder: Path, *, report: bool = True, inputs: Sequence[Path] = ()
) -> list[Path]:
    """Write the data files, report.html and result.json: all of them, or none."""
    files = _data_files(result)
    if report:
        from .._report.page import render_page

        files["report.html"] = render_page(result).encode()
    files["result.json"] = result.to_json().encode()
    return write_files(folder, files, kind=result.kind, inputs=inputs)


def _data_files(result: Result) -> dict[str, bytes]:
    """The samples and the crew's files where a result has them, and otherwise its main table."""
    if isinstance(result, DesignResult):
        from .crew.files import crew_files

        files: dict[str, bytes] = {}
        for design in result.designs:
            files |= _samples_files(design.samples, design.holes, result.frame)
        return files | crew_files(result)
    if isinstance(result, EvaluationResult):
        return _samples_files(result.samples, result.holes, result.frame)
    table = result.to_frame().astype(object)
    rows = table.where(table.notna(), None).itertuples(index=False)
    return _table_files(f"{result.kind}.csv", list(table.columns), list(rows))


def _samples_files(name: str, holes: Holes, frame: CoordinateFrame) -> dict[str, bytes]:
    columns = {name: getattr(holes, name) for name in _COLUMNS}
    if frame.crs is not None and frame.input_crs is not None:
        # Both are on one datum, so there is only one way between them.
        degrees = transform(np.column_stack([holes.x, holes.y]), frame.crs, frame.input_crs)
        columns["longitude"], columns["latitude"] = degrees.T.tolist()
    return _table_files(name, list(columns), list(zip(*columns.values(), strict=True)))


def _table_files(
    name: str, header: Sequence[object], rows: Sequence[Sequence[object]]
) -> dict[str, bytes]:
    """The CSV file; and a workbook beside it, if Excel would garble its text.

    Excel reads UTF-8 only behind a byte-order mark, which Python's `csv` and R would take for
    part of the first heading.
    """
    files = {name: csv_bytes(header, rows)}
    if not files[name].isascii():
        from .workbook import workbook_bytes

        files[f"{name.removesuffix('.csv')}.xlsx"] = workbook_bytes(header, rows)
    return files
