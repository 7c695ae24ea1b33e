"""Reading the points that a table of a scenario names."""

from pathlib import Path
from typing import Any

import numpy as np

from .._files.layer import CrsClaim
from .._files.opening import locate
from .._files.samples import SampleSet, read_samples, samples_from_table
from .._files.table import Table
from .base_table import within
from .samples_table import SamplesTable


def samples_of(
    table: SamplesTable, folder: Path, *, prefer_degrees: bool, heading: str = "[samples]"
) -> SampleSet:
    claim = CrsClaim().overridden_by(table.crs)
    settings: dict[str, Any] = {
        "x": table.x, "y": table.y, "id": table.id, "value": table.value,
        "missing": table.missing or (), "below_limit": table.below_limit, "where": table.where,
        "prefer_degrees": prefer_degrees, "only_taken": heading == "[samples]",
    }  # fmt: skip
    with within(heading):
        if table.file is not None:
            return read_samples(
                locate(table.file, folder), sheet=table.sheet, layer=table.layer, crs=table.crs,
                decimal=table.decimal, encoding=table.encoding, **settings,
            )  # fmt: skip
        if isinstance(table.points, Table):
            return samples_from_table(table.points, claim=claim, **settings)
    points = np.array(table.points, dtype=float).reshape(-1, 2)
    ids = table.ids or tuple(str(number + 1) for number in range(len(points)))
    values = None if table.values is None else np.array(table.values, dtype=float)
    return SampleSet(f"{heading} points", points, ids, values, claim)
