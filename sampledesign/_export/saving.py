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

        tables = {d.samples: _samples_csv(d.holes, result.frame) for d in result.designs}
        return tables | crew_files(result)
    if isinstance(result, EvaluationResult):
        return {result.samples: _samples_csv(result.holes, result.frame)}
    table = result.to_frame().astype(object)
    rows = table.where(table.notna(), None).itertuples(index=False)
    return {f"{result.kind}.csv": csv_bytes(list(table.columns), rows)}


def _samples_csv(holes: Holes, frame: CoordinateFrame) -> bytes:
    columns = {name: getattr(holes, name) for name in _COLUMNS}
    if frame.crs is not None and frame.input_crs is not None:
        degrees = transform(np.column_stack([holes.x, holes.y]), frame.crs, frame.input_crs)
        columns["longitude"], columns["latitude"] = degrees.T.tolist()
    return csv_bytes(list(columns), zip(*columns.values(), strict=True))
