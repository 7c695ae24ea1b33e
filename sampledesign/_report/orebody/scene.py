"""What every view of a solid shows, gathered once, and the way that holes are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist

from ..._arrays import Floats, Integers
from ..._results.design import Design
from ..._results.evaluation import EvaluationResult
from .. import palette
from ..parts import LegendEntry
from ..subject import Study
from .sheet import lines, marks
from .traces import Trace, traces_of

MOST_NAMED = 40
"""Holes in one view. The names of more would hide them."""
_INKS = {"existing": palette.INK, "planned": palette.GREEN, "new": palette.BLUE}
_MOST_ZONES_NAMED = 12
_CROWD = 30
"""Holes in one view, beyond which lines and marks get finer."""


class HoleSet:
    """The holes of one status, as arrays of points and of segments."""

    def __init__(self, traces: Sequence[Trace], status: str) -> None:
        self.status, self.is_new = status, status == "new"
        own = [trace for trace in traces if trace.status == status]
        self.names = np.array([trace.name for trace in own], dtype=object)
        ends = [t.path[[0, -1]] if len(t.path) else np.full((2, 3), np.nan) for t in own]
        self.collars, self.toes = np.reshape(ends, (-1, 2, 3)).transpose(1, 0, 2)
        pierced = [trace.pierce_points for trace in own]
        self.pierce_points = np.vstack([np.empty((0, 3)), *pierced])
        # A hole is named once, at the last of them. One that misses the solid has none.
        self.named_points = np.reshape(
            [p[-1] if len(p) else [np.nan] * 3 for p in pierced], (-1, 3)
        )
        self.paths, self.path_holes = _segments([[trace.path] for trace in own])
        self.intercepts, self.intercept_holes = _segments([trace.intercepts for trace in own])
        self.ink = _INKS[status]
        self.colour = palette.MUTED if status == "existing" else self.ink

    def __len__(self) -> int:
        return len(self.names)

    def draw_paths(self, segments: Floats, count: int, **style: Any) -> Artist:
        width = (1.0 if self.is_new else 0.6) * max(_fineness(count), 0.4)
        return lines(segments, color=self.colour, lw=width, zorder=2 + self.is_new, **style)

    def draw_intercepts(self, segments: Floats, count: int) -> list[Artist]:
        colour, width = self.ink, 3.2 * _fineness(count)
        style: dict[str, Any] = {"color": colour, "zorder": 2.1 + self.is_new}
        points = segments[(segments[:, 0] == segments[:, 1]).all(axis=1), 0]
        return [
            lines(segments, lw=width, solid_capstyle="butt", **style),
            marks(points, ms=width, mew=0, **style),
        ]

    def draw_points(self, points: Floats, count: int, size: float = 5.5) -> Artist:
        size *= _fineness(count)
        if self.is_new:
            return marks(
                points, ms=size + 1, color=self.colour, mec="white", mew=size / 12, zorder=5
            )
        return marks(points, ms=0.8 * size, color=self.ink, mfc="white", mew=size / 7, zorder=4)


class Scene:
    def __init__(self, result: Study, plan: Design | EvaluationResult) -> None:
        site = result.site
        assert site.orebody is not None
        self.frame, self.unit = result.frame, result.frame.length_unit
        *self.cross_sections, self.long_section = site.orebody.sections
        self.shadows = shapely.from_wkt([zone.wkt for zone in site.zones])
        self.excluded = shapely.from_wkt(site.excluded_wkt) if site.excluded_wkt else None
        self.pad_names = np.array(list(site.orebody.pads), dtype=object)
        self.pads = np.reshape(list(site.orebody.pads.values()), (-1, 3))
        traces = traces_of(result, plan)
        self.old, self.planned, self.new = (HoleSet(traces, status) for status in _INKS)
        self._zone_names = [zone.name if site.zoned else "Orebody" for zone in site.zones]
        fills = palette.ORE_FILLS
        self.colours = [fills[index % len(fills)] for index in range(len(site.zones))]

    def zone_legend(self) -> list[LegendEntry]:
        """Zones that share a colour share an entry."""
        if len(self.colours) > _MOST_ZONES_NAMED:
            return []
        step = len(palette.ORE_FILLS)
        return [
            LegendEntry(", ".join(self._zone_names[index::step]), "patch", colour)
            for index, colour in enumerate(self.colours[:step])
        ]

    def drawn(self, before: bool = False) -> list[HoleSet]:
        """The sets that have holes, the new ones first; or only the drilled ones."""
        return [
            each
            for each in ([self.old] if before else [self.new, self.planned, self.old])
            if len(each)
        ]

    def pierce_legend(self, before: bool = False) -> list[LegendEntry]:
        return [
            LegendEntry(
                f"{each.status.capitalize()} pierce point",
                "dot" if each.is_new else "ring",
                each.ink,
            )
            for each in self.drawn(before)
        ]


def known(points: Floats) -> Floats:
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def _fineness(count: int) -> float:
    return float(np.clip((_CROWD / max(count, 1)) ** 0.22, 0.4, 1))


def _segments(paths_of_holes: Sequence[Sequence[Floats]]) -> tuple[Floats, Integers]:
    """The straight pieces of some paths, and the hole that each belongs to."""
    pieces = [
        (np.stack([path[:-1], path[1:]], axis=1), hole)
        for hole, paths in enumerate(paths_of_holes)
        for path in paths
    ]
    holes = np.array([hole for own, hole in pieces for _ in own], dtype=np.int64)
    return np.concatenate([np.empty((0, 2, 3)), *(own for own, _ in pieces)]), holes
