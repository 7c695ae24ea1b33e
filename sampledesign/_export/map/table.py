"""What is written of each node, in columns, since there may be a million."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic_core import to_json

from ..._arrays import Floats, Integers
from ..._files.crs import transform
from ..._files.spreadsheet import csv_bytes
from ..._report.classes import block_tonnes, class_names, class_of_each, variances_before
from ..._results.design import DesignResult
from ..._results.evaluation import EvaluationResult
from ..._results.maps import NodeMap
from ..._results.orebody import BlockMap

_AT_ONCE = 20_000
"""Rows that are Python objects at one time."""


@dataclass(frozen=True, eq=False)
class Names:
    """A column of text with few different values."""

    names: Sequence[str]
    indices: Integers


Columns = dict[str, Floats | Names]


@dataclass(frozen=True, eq=False)
class NodeTable:
    points: Floats
    degrees: Floats | None
    """The same in the input's system, if that was in degrees."""
    fields: Columns

    @property
    def columns(self) -> Columns:
        x, y = self.points.T
        columns: Columns = {"x": x, "y": y, **self.fields}
        if self.degrees is not None:
            columns["longitude"], columns["latitude"] = self.degrees.T
        return columns


def node_table(result: DesignResult | EvaluationResult, nodes: NodeMap | BlockMap) -> NodeTable:
    points, variances = np.column_stack([nodes.x, nodes.y]), np.array(nodes.variance)
    fields: Columns = {
        "zone": Names([zone.name for zone in result.site.zones], np.array(nodes.zone)),
        "variance": variances,
        "std_error": np.sqrt(variances),
    }
    if (before := variances_before(nodes)) is not None:
        fields["variance_before"] = before
    if nodes.classes:
        fields["class"] = Names(class_names(nodes), class_of_each(nodes, variances))
    if isinstance(nodes, BlockMap):
        if nodes.classes and before is not None:
            fields["class_before"] = Names(class_names(nodes), class_of_each(nodes, before))
        fields = {"z": np.array(nodes.z), **fields, "volume": np.array(nodes.volume)}
        if (tonnes := block_tonnes(result, nodes)) is not None:
            fields["tonnes"] = tonnes
    planar, given = result.frame.crs, result.frame.input_crs
    return NodeTable(points, transform(points, planar, given) if planar and given else None, fields)


def batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE))


def values_of(column: Floats | Names, rows: slice = slice(None)) -> list[Any]:
    if isinstance(column, Names):
        return [column.names[index] for index in column.indices[rows].tolist()]
    return list(column[rows].tolist())


def node_csv(table: NodeTable) -> bytes:
    """The table that `csv_bytes` would write, several times faster."""
    columns = table.columns
    quoted = {
        heading: [csv_bytes([name], []).removesuffix(b"\r\n") for name in column.names]
        for heading, column in columns.items()
        if isinstance(column, Names)
    }

    def cells(heading: str, rows: slice) -> list[bytes]:
        column = columns[heading]
        if isinstance(column, Names):
            return [quoted[heading][index] for index in column.indices[rows].tolist()]
        numbers = to_json(column[rows].tolist(), inf_nan_mode="null")
        return numbers[1:-1].replace(b"null", b"").split(b",")

    parts = [csv_bytes(list(columns), [])]
    for rows in batches(len(table.points)):
        lines = zip(*(cells(heading, rows) for heading in columns), strict=True)
        parts += [b"\r\n".join(map(b",".join, lines)), b"\r\n"]
    return b"".join(parts)
