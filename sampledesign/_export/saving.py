"""The files that a result is saved as."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._files.crs import transform
from .._files.spreadsheet import csv_bytes
from .._model.records import CoordinateFrame
from .._results.common import Holes, Result
from .._results.cross_validation import contradictions
from .._results.design import DesignResult
from .._results.evaluation import EvaluationResult
from .._results.hot_spot import HotSpotDesignResult, HotSpotEvaluation, HotSpotHoles
from .folder import write_files

_COLUMNS = ("id", "x", "y", "zone", "status", "weight", "order", "variance_after")
_COLUMNS_OF_A_DRAW = ("stratum", "composite", "area")
_COLUMNS_IN_A_SOLID = (
    "id", "hole", "x", "y", "z", "depth_from", "depth_to", "zone", "status", "weight", "order",
    "variance_after", "length",
)  # fmt: skip


def save_result(
    result: Result, folder: Path, *, report: bool = True, inputs: Sequence[Path] = ()
) -> list[Path]:
    """Write the data files, report.html and result.json: all of them, or none."""
    # This takes the most memory while it is made, so it is made before the rest is held.
    record = result.to_json().encode()
    files = _data_files(result)
    if report:
        from .._report.page import render_page

        files["report.html"] = render_page(result).encode()
    files["result.json"] = record
    return write_files(folder, files, kind=result.kind, inputs=inputs)


def _data_files(result: Result) -> dict[str, bytes]:
    """The samples and the crew's files where a result has them, and otherwise its main table."""
    if isinstance(result, DesignResult) and contradictions(result.cross_validation):
        return {}  # Nobody should drill by it.
    if isinstance(result, DesignResult | EvaluationResult):
        return _plan_files(result)
    if isinstance(result, HotSpotDesignResult | HotSpotEvaluation):
        return _hot_spot_files(result)
    table = result.to_frame().astype(object)
    rows = table.where(table.notna(), None).itertuples(index=False)
    return _table_files(f"{result.kind}.csv", list(table.columns), list(rows))


def _plan_files(result: DesignResult | EvaluationResult) -> dict[str, bytes]:
    from .crew.files import crew_files, evaluation_geopackage
    from .crew.hole_tables import hole_tables
    from .map.files import map_files
    from .map.table import node_table

    files: dict[str, bytes] = {}
    for plan in result.designs if isinstance(result, DesignResult) else [result]:
        files |= _samples_files(plan.samples, plan.holes, result.frame)
    mapped = result.node_map or result.block_map
    nodes = node_table(result, mapped) if mapped else None
    if isinstance(result, DesignResult):
        for name, columns in hole_tables(result).items():
            files |= _table_files(name, list(columns), list(zip(*columns.values(), strict=True)))
        files |= crew_files(result, nodes)
        if result.best.survey:
            files |= _field_sheet_files(result)
    elif nodes:
        files["map.gpkg"] = evaluation_geopackage(result, nodes)
    if nodes:
        files |= map_files(result, nodes)
    return files


def _field_sheet_files(result: DesignResult) -> dict[str, bytes]:
    from .crew.field_sheet import field_sheet

    sheet = field_sheet(result)
    rows = sheet.rows()
    table = _table_files("field-sheet.csv", list(rows[0]), [list(row.values()) for row in rows])
    return table | {"field-sheet.html": sheet.html().encode()}


def _samples_files(name: str, holes: Holes, frame: CoordinateFrame) -> dict[str, bytes]:
    headings = _COLUMNS if holes.z is None else _COLUMNS_IN_A_SOLID
    columns = {name: getattr(holes, name) or [None] * len(holes.id) for name in headings}
    columns |= _degrees(holes, frame)
    if holes.stratum is not None:
        columns |= {name: getattr(holes, name) for name in _COLUMNS_OF_A_DRAW}
    return _table_files(name, list(columns), list(zip(*columns.values(), strict=True)))


def _hot_spot_files(result: HotSpotDesignResult | HotSpotEvaluation) -> dict[str, bytes]:
    from .crew.files import crew_files

    files: dict[str, bytes] = {}
    for plan in result.designs if isinstance(result, HotSpotDesignResult) else [result]:
        columns = plan.holes.model_dump() | _degrees(plan.holes, result.frame)
        rows = list(zip(*columns.values(), strict=True))
        files |= _table_files(plan.samples, list(columns), rows)
    return files | (crew_files(result) if isinstance(result, HotSpotDesignResult) else {})


def _degrees(holes: Holes | HotSpotHoles, frame: CoordinateFrame) -> dict[str, list[float]]:
    """Two more columns, if the input was in degrees."""
    if frame.crs is None or frame.input_crs is None:
        return {}
    # Both are on one datum, so there is only one way between them.
    degrees = transform(np.column_stack([holes.x, holes.y]), frame.crs, frame.input_crs)
    return dict(zip(("longitude", "latitude"), degrees.T.tolist(), strict=True))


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
