"""A solid and its holes seen from above, with north up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox, BboxTransform

from ..._arrays import Floats
from ..._messages import counted
from ..._model.compass import NOTICEABLE_TURN, heading, upright
from .. import numbers, palette
from ..canvas import NotebookFigure
from ..figures import house_style, picture
from ..maps import margin
from ..maps.layers import shapes_layer
from ..maps.layout import MapLayout
from ..parts import LegendEntry, Picture
from .scene import MOST_NAMED, Scene, known
from .sheet import SMALL_TYPE, Labels, Margins, View, coordinate, label_width, lines, marks

if TYPE_CHECKING:
    from ..maps.surface import Surface

_BORDER = 0.055
"""Of the longer side, around everything: room for the letters of the sections."""
_NARROWEST = 3.0
_THUMBNAIL = 2.0


class PlanView(View):
    """With a `surface`, the solid is coloured by it, and holes are only their pierce points."""

    def __init__(
        self, scene: Scene, width: float, tallest: float, surface: Surface | None = None
    ) -> None:
        self._scene, self.surface, self._upright = scene, surface, upright(scene.frame)
        self._shadows = shapely.transform(scene.shadows, self._turned)
        self._sections = [] if surface else [*scene.cross_sections, scene.long_section]
        ends = [
            section.origin + np.outer([0, section.length], heading(section.azimuth, scene.frame))
            for section in self._sections
        ]
        self._section_lines = self._turned(np.reshape(ends, (-1, 2, 2)))
        shown = [shapely.get_coordinates(self._shadows), self._section_lines.reshape(-1, 2)]
        near = np.empty((0, 2))
        if not surface:
            shown.append(self._turned(scene.new.paths).reshape(-1, 2))
            near = self._turned(
                known(np.vstack([scene.old.collars, scene.planned.collars, scene.pads]))
            )
        low, high = np.vstack(shown).min(axis=0), np.vstack(shown).max(axis=0)
        border = 0.0 if surface else _BORDER * (high - low).max()
        bounds = np.concatenate([low - border, high + border])
        left = 0.3 + label_width((low[1], high[1]))
        self.margins = Margins(left, 0.3 + margin.STRIP_HEIGHT, 0.3, 0.35 if surface else 0.1)
        layout = MapLayout.around(bounds, near, width - left - self.margins.right, tallest)
        needed = max(
            np.ptp([*bounds[::2], *near[layout.shows(near), 0]]) / layout.per_inch + 0.3, _NARROWEST
        )
        self.layout = replace(layout, width=min(layout.width, needed))

    def legend(self) -> list[LegendEntry]:
        scene = self._scene
        if self.surface:
            return [*self.surface.legend, *scene.pierce_legend(self.surface.is_before)]
        entries = scene.zone_legend()
        if len(scene.new):
            entries.append(LegendEntry("New collar", "dot", palette.BLUE))
            entries.append(LegendEntry("New hole and its intercept", "trace", palette.BLUE))
        if len(scene.planned):
            entries.append(LegendEntry("Planned collar", "ring", scene.planned.ink))
        if len(scene.old):
            noun = "collar" if len(known(scene.old.collars)) else "pierce point"
            entries.append(LegendEntry(f"Existing {noun}", "ring", palette.INK))
        if len(scene.pads):
            entries.append(LegendEntry("Pad", "triangle", palette.PAD))
        if scene.excluded is not None:
            entries.append(LegendEntry("Excluded ground", "hatch", palette.VERMILION))
        return [*entries, LegendEntry("Line of a section", "dashes", palette.INK)]

    def caption(self) -> str:
        old = self._turned(known(self._scene.old.collars))
        beyond = int((~self.layout.shows(old)).sum())
        return (
            "Seen from above, with each hole from its collar to its toe."
            + " The arrow points to true north. Azimuths are from the top of the plan."
            * bool(self._north)
            + f" Beyond the edge: {counted(beyond, 'existing collar')}." * bool(beyond)
        )

    def draw(self, figure: Figure, left: float, bottom: float) -> Axes:
        axes, scene = self._frame(figure, left, bottom), self._scene
        for axis, column in zip((axes.xaxis, axes.yaxis), self._upright.T, strict=True):
            sign, name = column.sum(), "xy"[int(np.abs(column).argmax())]
            axis.set_major_formatter(partial(_signed_coordinate, sign))
            axis.set_label_text(numbers.heading(name, scene.unit), fontsize=SMALL_TYPE)
        self._draw_solids(axes, self._shadows, scene.colours)
        if self.surface:
            axes.set_title(self.surface.title, fontweight="bold")
            for holes in scene.drawn(self.surface.is_before):
                points = self._turned(holes.pierce_points)
                axes.add_artist(holes.draw_points(points, len(holes), 4))
        else:
            for layer in [*self._ground(self.layout), *self._holes()]:
                axes.add_artist(layer)
            self._letter(axes)
        if not left:
            strip = replace(self.layout, width=self.width)
            margin.draw_strip(figure, strip, bottom - 0.05, scene.unit, None, self._north)
        return axes

    def take_site_coordinates(self, axes: Axes) -> None:
        """What a caller adds to the axes is then turned as the site was."""
        (a, b), (c, d) = self._upright
        axes.get_xaxis_transform(), axes.get_yaxis_transform()  # The ticks keep the upright one.
        axes.transData = Affine2D.from_values(a, b, c, d, 0, 0) + axes.transData

    def thumbnails(self, scenes: Sequence[Scene], captions: Sequence[str]) -> list[Picture]:
        """The new holes of several designs, all on the same ground."""
        shown = [self._turned(scene.new.paths).reshape(-1, 2) for scene in scenes]
        points = np.vstack([shapely.get_coordinates(self._shadows), *shown])
        bounds = np.concatenate([points.min(axis=0), points.max(axis=0)])
        layout = MapLayout.around(bounds, np.empty((0, 2)), _THUMBNAIL, _THUMBNAIL)
        return [self._thumbnail(*pair, layout) for pair in zip(scenes, captions, strict=True)]

    def _thumbnail(self, scene: Scene, caption: str, layout: MapLayout) -> Picture:
        new, crowd = scene.new, 10 * len(scene.new)
        fill: dict[str, Any] = {"facecolors": scene.colours, "edgecolors": palette.ORE_EDGE}
        layers = [
            shapes_layer(self._shadows, layout, lw=0.4, **fill),
            *self._ground(layout),
            new.draw_paths(self._turned(new.paths), crowd),
            new.draw_points(self._turned(new.collars), crowd, 4),
        ]
        with house_style():
            figure = NotebookFigure(figsize=(layout.width, layout.height), dpi=180)
            onto_sheet = BboxTransform(Bbox(np.transpose(layout.limits)), figure.bbox)
            for layer in layers:
                figure.add_artist(layer).set(transform=onto_sheet, clip_box=figure.bbox)
        return picture(figure, f"Small plan. {caption}", caption, role="thumbnail")

    @property
    def _north(self) -> float:
        turn = self._scene.frame.convergence
        return -turn if abs(turn) > NOTICEABLE_TURN else 0.0

    def _turned(self, points: Floats) -> Floats:
        return np.asarray(points[..., :2] @ self._upright)

    def _ground(self, layout: MapLayout) -> list[Artist]:
        if self._scene.excluded is None:
            return []
        shapes = shapely.transform(np.array([self._scene.excluded]), self._turned)
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": palette.VERMILION}
        return [shapes_layer(shapes, layout, hatch="////", lw=0.6, **style)]

    def _holes(self) -> list[Artist]:
        scene = self._scene
        old, planned, new = scene.old, scene.planned, scene.new
        uncollared = old.named_points[np.isnan(old.collars[:, 0])]
        return [
            lines(self._section_lines, color=palette.INK, lw=0.7, ls=(0, (7, 2, 1, 2)), zorder=1.5),
            old.draw_paths(self._turned(old.paths), len(old)),
            old.draw_points(self._turned(np.vstack([old.collars, uncollared])), len(old)),
            planned.draw_paths(self._turned(planned.paths), len(planned)),
            planned.draw_points(self._turned(planned.collars), len(planned)),
            new.draw_paths(self._turned(new.paths), len(new)),
            *new.draw_intercepts(self._turned(new.intercepts), len(new)),
            new.draw_points(self._turned(new.collars), len(new)),
            marks(self._turned(scene.pads), "^", ms=10, color=palette.PAD, mew=0, zorder=5.5),
        ]

    def _letter(self, axes: Axes) -> None:
        scene, places = self._scene, []
        for section, (start, end) in zip(self._sections, self._section_lines, strict=True):
            step = (end - start) / section.length * 0.13 * self.layout.per_inch
            for text, place in ((section.name, start - step), (f"{section.name}′", end + step)):
                style: dict[str, Any] = {"ha": "center", "va": "center", "fontweight": "bold"}
                axes.text(place[0], place[1], text, zorder=6, **style)
                places += [place - step / 2, place, place + step / 2]
        collars, pads = self._turned(scene.new.collars), self._turned(scene.pads)
        labels = Labels(axes, self.layout, known(np.vstack([*places, collars, pads])))
        if len(pads) <= MOST_NAMED:
            labels.add(scene.pad_names, pads, color=palette.PAD)
        if len(collars) <= MOST_NAMED:
            # The holes of one pad part only at their toes.
            ends = self._turned(scene.new.toes) if len(pads) else collars
            labels.add(scene.new.names, ends, color=palette.BLUE)


def _signed_coordinate(sign: float, value: float, _: int) -> str:
    return coordinate(sign * value)
