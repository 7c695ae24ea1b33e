"""The cross-sections and the long section of a solid, with no vertical exaggeration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..._arrays import Booleans, Floats
from ..._geometry.sections import on_plane
from ..._model.compass import heading
from ..._results.orebody import OreSection
from .. import numbers, palette
from ..maps.layout import MapLayout
from ..parts import LegendEntry
from .scene import MOST_NAMED, HoleSet, Scene, known
from .sheet import SMALL_TYPE, Labels, Margins, View, label_width, lines, marks
from .words import bearing, compass_point

if TYPE_CHECKING:
    from ..maps.surface import Surface

_HEADROOM = 0.24
"""Inches above and below everything, for the names of holes."""
_NARROWEST, _END_LABEL = 2.7, 0.8


class SectionView(View):
    """With a `surface`, the solid is coloured by it, and holes are only their pierce points."""

    def __init__(self, scene: Scene, section: OreSection, surface: Surface | None = None) -> None:
        self._scene, self.section, self.surface = scene, section, surface
        self._along = heading(section.azimuth, scene.frame)
        self._reach = np.inf if section.half_width is None else section.half_width
        self._outlines = shapely.from_wkt(section.outlines)
        self._ground = np.reshape([] if surface else section.surface, (-1, 2))

    @property
    def title(self) -> str:
        name = self.section.name
        kind = "Cross-section" if self.section.kind == "cross" else "Long section"
        return f"{kind} {name}–{name}′, looking {bearing(self.section.azimuth - 90)}"

    @property
    def elevations(self) -> tuple[float, float]:
        """The lowest and the highest that it must show."""
        levels = [shapely.get_coordinates(self._outlines)[:, 1], self._ground[:, 1]]
        for holes in [] if self.surface else self._scene.drawn():
            near = self._near(holes.paths)[0].reshape(-1, 3)
            levels.append(near[(near[:, 0] >= 0) & (near[:, 0] <= self.section.length), 1])
        found = np.concatenate(levels)
        return (float(found.min()), float(found.max())) if len(found) else (np.inf, -np.inf)

    def shown(self, holes: HoleSet) -> Booleans:
        """The holes whose intercepts it shows."""
        cutting = holes.intercept_holes[self._near(holes.intercepts)[1]]
        return np.isin(np.arange(len(holes)), cutting)

    def legend(self) -> list[LegendEntry]:
        scene = self._scene
        if self.surface:
            return [*self.surface.legend, *scene.pierce_legend(self.surface.is_before)]
        entries = scene.zone_legend()
        if self.section.kind == "long":
            entries += scene.pierce_legend()
        else:
            entries += [
                LegendEntry(f"{each.status.capitalize()} hole and its intercept", "trace", each.ink)
                for each in scene.drawn()
            ]
            if self._barred():
                entries.append(LegendEntry("Excluded ground", "line", palette.VERMILION))
        if len(scene.pads):
            entries.append(LegendEntry("Pad", "triangle", palette.PAD))
        return entries + [LegendEntry("Ground", "line", palette.TURF)] * bool(len(self._ground))

    def draw(self, figure: Figure, left: float, bottom: float) -> Axes:
        axes, scene, section = self._frame(figure, left, bottom), self._scene, self.section
        axes.set_xlabel(
            numbers.heading(f"Distance from {section.name}", scene.unit), size=SMALL_TYPE
        )
        axes.set_ylabel(numbers.heading("Elevation", scene.unit), size=SMALL_TYPE)
        stage = self.surface and self.surface.title
        top = bottom + self.height - 0.22
        where: dict[str, Any] = {"transform": figure.dpi_scale_trans, "fontweight": "bold"}
        figure.text(
            left + 0.1,
            top,
            f"{stage}: {section.name}–{section.name}′" if stage else self.title,
            size=10.5,
            **where,
        )
        ends = (
            (0.0, "left", f"{section.name} ({compass_point(section.azimuth + 180)})"),
            (self.layout.width, "right", f"{section.name}′ ({compass_point(section.azimuth)})"),
        )
        for place, side, text in ends:
            figure.text(
                left + self.margins.left + place, top - 0.25, text, ha=side, size=10, **where
            )
        self._draw_solids(axes, self._outlines, scene.colours)
        self._draw_ground(axes)
        if section.kind == "cross":
            self._draw_holes(axes)
        else:
            self._draw_pierce_points(axes)
        return axes

    def _projected(self, points: Floats) -> Floats:
        return on_plane(points, np.array(self.section.origin), self._along)

    def _near(self, segments: Floats) -> tuple[Floats, Booleans]:
        """The parts of segments that are within reach, and which segments have one."""
        start, end = self._projected(segments).transpose(1, 0, 2)
        behind = np.column_stack([start[:, 2], end[:, 2]])
        kept = (behind.min(axis=1) <= self._reach) & (behind.max(axis=1) >= -self._reach)
        change = np.diff(behind, axis=1)
        cut = np.clip(behind, -self._reach, self._reach) - behind
        shares = np.divide(cut, change, out=np.zeros_like(cut), where=change != 0) + np.array(
            [0, 1]
        )
        return (start[:, None] + shares[..., None] * (end - start)[:, None])[kept], kept

    def _within(self, points: Floats) -> Booleans:
        return np.asarray(np.abs(self._projected(points)[:, 2]) <= self._reach)

    def _draw_ground(self, axes: Axes) -> None:
        scene = self._scene
        if not self.surface:
            pads = self._projected(scene.pads[self._within(scene.pads)])
            axes.add_artist(marks(pads, "^", ms=9, color=palette.PAD, mew=0, zorder=5.5))
        if not len(self._ground):
            return
        distance, z = self._ground.T
        axes.add_artist(Line2D(distance, z, color=palette.TURF, lw=1.3, zorder=1.5))
        for start, end in self._barred():
            stretch = np.linspace(start, end, 30)
            style: dict[str, Any] = {"color": palette.VERMILION, "solid_capstyle": "butt"}
            axes.add_artist(
                Line2D(stretch, np.interp(stretch, distance, z), lw=3, zorder=1.6, **style)
            )

    def _barred(self) -> list[Floats]:
        """From where to where the ground of a cross-section is excluded."""
        section, excluded = self.section, self._scene.excluded
        if excluded is None or section.kind == "long" or not len(self._ground):
            return []
        line = shapely.LineString(section.origin + np.outer([0, section.length], self._along))
        parts = [part for part in shapely.get_parts(line.intersection(excluded)) if part.length]
        return [(shapely.get_coordinates(p)[[0, -1]] - section.origin) @ self._along for p in parts]

    def _draw_holes(self, axes: Axes) -> None:
        named, taken = [], [np.empty((0, 3))]
        for holes in self._scene.drawn():
            near, kept = self._near(holes.paths)
            shown = self.shown(holes)
            count = len(set(holes.path_holes[kept]))
            axes.add_artist(holes.draw_paths(near, count))
            # A hole that cuts the solid here is followed to its ends, wherever they are.
            leaving = shown & ~(self._within(holes.collars) & self._within(holes.toes))
            whole = self._projected(holes.paths[leaving[holes.path_holes]])
            axes.add_artist(holes.draw_paths(whole, count, linestyle=(0, (1, 2))))
            intercepts = self._near(holes.intercepts)[0]
            taken.append(np.linspace(intercepts[:, 0], intercepts[:, 1], 8).reshape(-1, 3))
            for layer in holes.draw_intercepts(intercepts, count):
                axes.add_artist(layer)
            collared = self._within(holes.collars)
            axes.add_artist(holes.draw_points(self._projected(holes.collars[collared]), count, 4))
            listed = shown | (collared & self._within(holes.toes))
            named.append((holes, listed, self._projected(holes.toes[listed])))
        labels = Labels(axes, self.layout, np.vstack(taken))
        for holes, listed, toes in named:
            if len(toes) <= MOST_NAMED / 2:
                labels.add(holes.names[listed], toes, color=holes.colour)

    def _draw_pierce_points(self, axes: Axes) -> None:
        scene, surface = self._scene, self.surface
        for holes in scene.drawn(bool(surface and surface.is_before)):
            points = self._projected(holes.pierce_points)
            axes.add_artist(holes.draw_points(points, len(holes), 4 if surface else 5.5))
            if not surface:
                faint = 0.5 if len(holes) <= MOST_NAMED else 0.3
                axes.add_artist(
                    holes.draw_paths(self._projected(holes.paths), len(holes), alpha=faint)
                )
        if surface:
            return
        self._draw_crossings(axes)
        pierced = [self._projected(holes.pierce_points) for holes in scene.drawn()]
        few = [own for own in pierced if len(own) <= MOST_NAMED]
        labels = Labels(axes, self.layout, known(np.vstack([self._projected(scene.pads), *few])))
        for holes in scene.drawn():
            if len(holes) + len(scene.new) * (not holes.is_new) <= MOST_NAMED:
                labels.add(holes.names, self._projected(holes.named_points), color=holes.colour)

    def _draw_crossings(self, axes: Axes) -> None:
        """Where each cross-section meets this one."""
        low, high = self.layout.limits[1]
        for other in self._scene.cross_sections:
            ways = np.column_stack([self._along, -heading(other.azimuth, self._scene.frame)])
            if abs(np.linalg.det(ways)) < 0.3:  # so nearly parallel that they may never meet
                continue
            distance = np.linalg.solve(ways, np.subtract(other.origin, self.section.origin))[0]
            room = min(distance, self.section.length - distance) / self.layout.per_inch
            if room > 0:
                upright = np.array([[[distance, low], [distance, high]]])
                axes.add_artist(lines(upright, color=palette.INK, lw=0.5, ls=(0, (7, 2, 1, 2))))
                rise = (0.06 if room > _END_LABEL else -0.16) * self.layout.per_inch
                axes.text(distance, high + rise, other.name, ha="center", size=10)


def fitted(views: Sequence[SectionView], width: float, tallest: float) -> Sequence[SectionView]:
    """The views, laid out at one scale and on the same levels, so that they can be compared."""
    low, high = min(v.elevations[0] for v in views), max(v.elevations[1] for v in views)
    longest = max(view.section.length for view in views)
    low, high = (low, high) if low < high else (0.0, longest / 4)
    margins = Margins(0.35 + label_width((low, high)), 0.48, 0.25, 0.53)
    across = width - margins.left - margins.right
    per_inch = max(longest / across, (high - low) / (tallest - 2 * _HEADROOM))
    height = (high - low) / per_inch + 2 * _HEADROOM
    for view in views:
        length = view.section.length
        view.layout = MapLayout((length / 2, (low + high) / 2), per_inch, length / per_inch, height)
        view.margins = replace(
            margins, right=max(margins.right, 0.25 + _NARROWEST - length / per_inch)
        )
    return views
