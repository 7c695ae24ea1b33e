"""The files of nodes, covariates and candidates, read but not yet in the site's plane."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._files.cells import Grid, read_cells, read_grid, source_of
from .._files.layer import CrsClaim
from .._files.notes import Notes
from .._files.opening import locate
from .._files.projection import Source
from .._files.rasters import is_raster
from .._files.samples import SampleSet, read_samples
from .base_table import within
from .samples_table import SamplesTable
from .schema import Scenario

NODES, CANDIDATES, TREND = "[map] nodes", "[search] candidates", "[trend]"


@dataclass(frozen=True, eq=False)
class SideFiles:
    points: dict[str, tuple[SampleSet, Source]] = field(default_factory=dict)
    """The nodes and the candidates, by their keys."""
    grids: dict[str, tuple[Grid, Source]] = field(default_factory=dict)
    """The covariates, by their files' names as typed."""

    @property
    def sources(self) -> list[Source]:
        return [source for _, source in (*self.points.values(), *self.grids.values())]

    @property
    def files(self) -> list[Path]:
        points = [file for read, _ in self.points.values() for file in read.files]
        return points + [file for grid, _ in self.grids.values() for file in grid.files]


def samples_of(
    table: SamplesTable, folder: Path, notes: Notes, heading: str = "[samples]", **settings: Any
) -> SampleSet:
    if not isinstance(table.points, tuple):
        with within(heading):
            origin = table.points if table.file is None else locate(table.file, folder)
            keys = dict(table) | settings
            return read_samples(origin, notes, only_taken=heading == "[samples]", **keys)
    points = np.array(table.points, dtype=float).reshape(-1, 2)
    ids = table.ids or tuple(str(number + 1) for number in range(len(points)))
    values = None if table.values is None else np.array(table.values, dtype=float)
    return SampleSet(f"{heading} points", points, ids, values, CrsClaim().overridden_by(table.crs))


def read_side_files(scenario: Scenario, notes: Notes, *, prefer_degrees: bool) -> SideFiles:
    found, folder, trend = SideFiles(), scenario._folder, scenario.trend
    tables = {
        NODES: scenario.map.nodes if scenario.map else None,
        CANDIDATES: scenario.search.candidates,
    }
    for key, table in tables.items():
        if table is not None:
            read = _read_points(table, key, folder, notes, prefer_degrees)
            found.points[key] = read, Source(read.source, key, read.points, read.claim)
    if trend is not None:
        rasters = trend.covariates.values() if isinstance(trend.covariates, dict) else ()
        for name in dict.fromkeys([*rasters, *filter(None, [trend.file])]):
            with within(TREND):
                grid = read_grid(locate(name, folder), notes, **dict(trend))
            found.grids[name] = grid, source_of(grid, TREND)
    return found


def _read_points(
    table: SamplesTable, key: str, folder: Path, notes: Notes, prefer_degrees: bool
) -> SampleSet:
    with within(key):
        if table.file is not None and is_raster(path := locate(table.file, folder)):
            grid = read_cells(path, notes, crs=table.crs, where=table.where)
            ids = tuple(map(str, range(1, len(grid.centres) + 1)))
            return SampleSet(grid.source, grid.centres, ids, claim=grid.claim, files=grid.files)
    return samples_of(table, folder, notes, key, prefer_degrees=prefer_degrees)
