"""The holes of a plan in a solid, as lines in space."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._model.compass import heading
from ..._results.common import Holes
from ..._results.design import Design, DesignResult
from ..._results.evaluation import EvaluationResult
from ..subject import Study

_TOUCHING = 1e-6  # of a depth: composites nearer than this are one intercept


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    status: str
    """As in `Holes`."""
    path: Floats
    """From the collar to the toe. It is empty if only the composites are known."""
    composites: Floats
    """Their middles."""
    depths: Floats
    """From and to, of each composite; NaN if they are unknown."""
    composite_zones: tuple[str, ...]

    @property
    def zones(self) -> list[str]:
        return list(dict.fromkeys(self.composite_zones))

    @property
    def length(self) -> float:
        return float(self._stations[-1])

    @property
    def intercepts(self) -> list[Floats]:
        """The stretches of the path that were sampled. A composite of unknown depth is a point."""
        if not len(self.composites):
            return []
        if len(self.path) < 2 or np.isnan(self.depths).any():
            return [np.array([point, point]) for point in self.composites]
        starts, ends = np.sort(self.depths, axis=0).T
        apart = starts[1:] > ends[:-1] * (1 + _TOUCHING)
        runs = zip(starts[np.append(True, apart)], ends[np.append(apart, True)], strict=True)
        return [self._between(start, end) for start, end in runs]

    @property
    def pierce_points(self) -> Floats:
        """The middle of its composites in each zone that it cuts, from the top."""
        runs = [self.composites[np.array(self.composite_zones) == zone] for zone in self.zones]
        middles = [run[[(len(run) - 1) // 2, len(run) // 2]].mean(axis=0) for run in runs]
        return np.reshape(middles, (-1, 3))

    @property
    def _stations(self) -> Floats:
        return np.append(0.0, np.linalg.norm(np.diff(self.path, axis=0), axis=1).cumsum())

    def _between(self, start: float, end: float) -> Floats:
        stations = self._stations
        depths = np.array([start, *stations[(stations > start) & (stations < end)], end])
        return np.column_stack([np.interp(depths, stations, column) for column in self.path.T])


def traces_of(result: Study, plan: Design | EvaluationResult) -> list[Trace]:
    """The existing holes, even those that miss the solid, and then a design's new ones."""
    assert result.site.orebody is not None
    holes, rows = plan.holes, _rows_by_hole(plan.holes)
    points = np.column_stack([holes.x, holes.y, holes.z or []])
    unknown = [None] * len(points)
    depths = np.array([holes.depth_from or unknown, holes.depth_to or unknown], dtype=float).T

    def trace(name: str, status: str, path: Floats) -> Trace:
        own = rows.pop(name, [])
        zones = tuple(holes.zone[row] for row in own)
        status = holes.status[own[0]] if own else status
        return Trace(name, status, path, points[own], depths[own], zones)

    planned = result.planned.ids if isinstance(result, DesignResult) and result.planned else []
    traces = [
        trace(name, "planned" if name in planned else "existing", np.array(path))
        for name, path in result.site.orebody.traces.items()
    ]
    new = []
    if isinstance(plan, Design) and (collars := plan.collars):
        for row, name in enumerate(collars.id):
            collar = np.array([collars.x[row], collars.y[row], collars.z[row]])
            dip = np.radians(collars.dip[row])
            way = np.append(np.cos(dip) * heading(collars.azimuth[row], result.frame), -np.sin(dip))
            new.append(trace(name, "new", np.array([collar, collar + collars.length[row] * way])))
    return [*traces, *(trace(name, "existing", np.empty((0, 3))) for name in list(rows)), *new]


def _rows_by_hole(holes: Holes) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(holes.hole or holes.id):
        rows[name].append(row)
    return rows
