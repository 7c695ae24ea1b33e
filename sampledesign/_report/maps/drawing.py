"""Drawing a site: for the page, as a thumbnail, or as a figure that stands alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D, Bbox, BboxTransform

from ..._arrays import Booleans, Floats
from ..._messages import counted
from ..._model.compass import NOTICEABLE_TURN, upright
from ..._model.records import CoordinateFrame
from ..._results.common import Holes, SiteMap
from ..._results.hot_spot import HotSpotDesign, HotSpotEvaluation, HotSpotHoles
from ..._results.maps import NodeMap
from ..._results.precision import Precision
from .. import palette
from ..canvas import NotebookFigure
from ..figures import house_style, picture
from ..parts import LegendEntry, Picture
from . import margin
from .continuity import continuity_of
from .layers import FINEST_DETAIL, hole_layers, outline_of, points_of, shapes_layer
from .layout import MapLayout
from .zones import MOST_LABELLED, Label, zone_colours, zone_labels

if TYPE_CHECKING:
    from .surface import NodeImage, Surface

Drawn = Precision | HotSpotDesign | HotSpotEvaluation

_WIDTH, _TALLEST = 6.4, 7.0
_PANEL_WIDTH = 4.8
_THUMBNAIL_WIDTH = 2.0
_MOST_THUMBNAIL_HOLES, _HOLES_IN_CLOSE_UP = 400, 50
"""With more holes a thumbnail is a blur, so it shows a close-up of a few."""
_MOST_STRATA = 1000
"""The borders of more would hide the holes."""


class SiteDrawing:
    """A site's geometry, read once for all the maps of a page, and turned so that north is up."""

    def __init__(self, site: SiteMap, frame: CoordinateFrame, noun: str) -> None:
        self._site, self._unit, self._noun = site, frame.length_unit, noun
        self._axes, self._upright = frame.axes, upright(frame)
        self._north = -frame.convergence if abs(frame.convergence) > NOTICEABLE_TURN else 0.0
        shapes = self._shapes_of([zone.wkt for zone in site.zones])
        self._bounds: Floats = shapely.total_bounds(shapes)
        self._area = float(shapely.area(shapes).sum())
        detail = FINEST_DETAIL * (self._bounds[2:] - self._bounds[:2]).max() / _TALLEST
        self._shapes = list(shapely.simplify(shapes, detail))
        self._excluded = self._shapes_of([site.excluded_wkt] if site.excluded_wkt else [])
        self._colours = zone_colours(self._shapes, detail)
        self._ellipses = [continuity_of(zone.variogram) for zone in site.zones]
        self._shared_ellipse = self._ellipses[0] if len(set(self._ellipses)) == 1 else None
        self._anisotropic = any(ellipse and not ellipse.isotropic for ellipse in self._ellipses)

    def node_image(self, nodes: NodeMap) -> NodeImage:
        from .surface import NodeImage

        points = np.column_stack([nodes.x, nodes.y]) @ self._upright
        return NodeImage.of(points, self._bounds, nodes.cell)

    def picture(self, plan: Drawn, description: str, surface: Surface | None = None) -> Picture:
        """The page's map. Its legend is text, which wraps to the screen."""
        points = self._points(plan.holes)
        layout = MapLayout.around(self._bounds, points, _WIDTH, _TALLEST)
        labels = self._labels(points, layout)
        with house_style():
            figure = self._sheet(plan, layout, labels, [surface])
        caption = "" if surface else self._caption(points, layout)
        legend = self._legend(plan, labels, surface)
        return picture(figure, description, caption, legend=legend, role="map")

    def close_up(self, hole_count: int) -> Floats | None:
        """Bounds in which a pattern can be made out, when over the whole site it cannot."""
        if hole_count <= _MOST_THUMBNAIL_HOLES:
            return None
        largest = max(self._shapes, key=lambda shape: shape.area)
        centre = shapely.get_coordinates(largest.representative_point())[0]
        half = math.sqrt(self._area * _HOLES_IN_CLOSE_UP / hole_count) / 2
        return np.concatenate([centre - half, centre + half])

    def thumbnail(self, plan: Drawn, caption: str, window: Floats | None = None) -> Picture:
        bounds = self._bounds if window is None else window
        layout = MapLayout.around(bounds, np.empty((0, 2)), _THUMBNAIL_WIDTH, _THUMBNAIL_WIDTH)
        with house_style():
            # Axes would take longer to build than all the rest.
            figure = _blank(layout.width, layout.height)
            onto_sheet = BboxTransform(Bbox(np.transpose(layout.limits)), figure.bbox)
            for layer in self._layers(plan.holes, [], layout):
                figure.add_artist(layer).set(transform=onto_sheet, clip_box=figure.bbox)
        return picture(figure, f"Small map. {caption}", caption, role="thumbnail")

    def figure(
        self, plan: Drawn, title: str, subtitle: str, surfaces: Sequence[Surface] = ()
    ) -> Figure:
        """The map with its title and legend drawn in. Its axes are in the site's coordinates.

        Surfaces stand side by side, and the last has the first axes.
        """
        panels: list[Surface | None] = [*surfaces] or [None]
        points, width = self._points(plan.holes), _WIDTH if len(panels) == 1 else _PANEL_WIDTH
        layout = MapLayout.around(self._bounds, points, width, _WIDTH - 1)
        labels = self._labels(points, layout)
        entries = (entry for panel in panels[::-1] for entry in self._legend(plan, labels, panel))
        rows = margin.legend_rows(list(dict.fromkeys(entries)), width * len(panels))
        lines = margin.title_lines(title, subtitle)
        with house_style():
            below, above = margin.legend_height(rows), margin.title_height(lines)
            figure = self._sheet(plan, layout, labels, panels, below, above)
            margin.draw_legend(figure, rows)
            margin.draw_title(figure, lines)
        (a, b), (c, d) = self._upright
        for axes in figure.axes:
            for text in axes.texts:
                text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
            # What a caller adds to the axes is turned as the site was.
            axes.transData = Affine2D.from_values(a, b, c, d, 0, 0) + axes.transData
        return figure

    def _shapes_of(self, wkt: Sequence[str]) -> Any:
        shapes = shapely.from_wkt(np.array(wkt, dtype=object))
        return shapely.transform(shapes, lambda points: points @ self._upright)

    def _points(self, holes: Holes | HotSpotHoles) -> Floats:
        return points_of(holes) @ self._upright

    def _labels(self, points: Floats, layout: MapLayout) -> list[Label]:
        if not self._site.zoned:
            return []
        return zone_labels([zone.name for zone in self._site.zones], self._shapes, points, layout)

    def _sheet(
        self,
        plan: Drawn,
        layout: MapLayout,
        labels: Sequence[Label],
        panels: Sequence[Surface | None],
        below: float = 0.0,
        above: float = 0.0,
    ) -> Figure:
        """The ground and its strip, with `below` and `above` inches left blank."""
        last, width = panels[-1], layout.width * len(panels)
        scale = last.scale if last else None
        strip = below + (margin.SCALE_HEIGHT if scale else 0.0)
        bottom = strip + margin.STRIP_HEIGHT
        top = bottom + layout.height
        height = top + above + (margin.PANEL_TITLE_HEIGHT if last and last.title else 0.0)
        figure = _blank(width, height)
        for index, surface in reversed(list(enumerate(panels))):
            left, across = index / len(panels), 1 / len(panels)
            axes = figure.add_axes((left, bottom / height, across, layout.height / height))
            self._draw_ground(axes, plan, layout, labels, surface)
            if surface and surface.title:
                place = left + across / 2, (top + 0.04) / height
                figure.text(*place, surface.title, fontsize=12, fontweight="bold", ha="center")
        ellipse = self._shared_ellipse
        margin.draw_strip(
            figure, replace(layout, width=width), strip, self._unit, ellipse, self._north
        )
        if scale:
            margin.draw_scale(figure, scale, below)
        return figure

    def _draw_ground(
        self,
        axes: Axes,
        plan: Drawn,
        layout: MapLayout,
        labels: Sequence[Label],
        surface: Surface | None,
    ) -> None:
        if surface:
            west, south, east, north = surface.bounds
            image = axes.imshow(
                surface.pixels,
                extent=(west, east, south, north),
                origin="lower",
                interpolation="none",
            )
            image.set_clip_path(outline_of(self._shapes), axes.transData)
        axes.set(xlim=layout.limits[0], ylim=layout.limits[1], aspect="equal")
        axes.set_axis_off()
        for layer in self._layers(plan.holes, [] if surface else _strata(plan), layout, surface):
            axes.add_artist(layer)
        for label, continuity in zip(labels, self._ellipses, strict=False):
            axes.text(label.x, label.y, label.text, fontsize=10, ha="center", va="center", zorder=5)
            if continuity and not continuity.isotropic and self._shared_ellipse is None:
                size = layout.per_inch * min(0.8, 2.5 / math.sqrt(len(labels)))
                axes.add_artist(margin.ellipse(continuity, (label.x, label.y), size, zorder=4))

    def _layers(
        self,
        holes: Holes | HotSpotHoles,
        strata: Sequence[str],
        layout: MapLayout,
        surface: Surface | None = None,
    ) -> list[Artist]:
        """What lies on the ground, from the bottom up."""
        line = 0.4 if layout.width == _THUMBNAIL_WIDTH else 0.8
        unfilled = {"facecolors": "none", "linewidths": line}
        fills, border = ("none", palette.INK) if surface else (self._colours, palette.MUTED)
        shown = _shown(holes, surface)
        points, status = self._points(holes)[shown], np.array(holes.status)[shown].tolist()
        # A dark line needs a light one under it, where the surface is dark.
        lined = np.array([*self._shapes, *self._excluded], dtype=object)
        halo = {"facecolors": "none", "edgecolors": "#ffffffb0", "linewidths": 2.5 * line}
        return [
            *([shapes_layer(lined, layout, **halo)] if surface else []),
            shapes_layer(self._shapes, layout, facecolors=fills, edgecolors=border, lw=line),
            shapes_layer(
                self._shapes_of(strata), layout, edgecolors=palette.FAINT_LINE, **unfilled
            ),
            shapes_layer(
                self._excluded, layout, edgecolors=_hatching(surface), hatch="////", **unfilled
            ),
            *hole_layers(points, status, self._area, layout, on_colour=surface is not None),
        ]

    def _legend(
        self, plan: Drawn, labels: Sequence[Label], surface: Surface | None = None
    ) -> list[LegendEntry]:
        existing = plan.holes.status.count("existing")
        shown = list(compress(plan.holes.status, _shown(plan.holes, surface)))
        new, planned, reserves = (shown.count(status) for status in ("new", "planned", "reserve"))
        entries = list(surface.legend) if surface else []
        if new:
            entries.append(LegendEntry(counted(new, f"new {self._noun}"), "dot", palette.BLUE))
        if existing:
            label = counted(existing, f"existing {self._noun}")
            entries.append(LegendEntry(label, "ring", palette.INK))
        if planned:
            entries.append(
                LegendEntry(counted(planned, f"planned {self._noun}"), "ring", palette.GREEN)
            )
        if reserves:
            entries.append(LegendEntry(counted(reserves, "reserve"), "ring", palette.INK))
        if len(self._excluded):
            entries.append(LegendEntry("Excluded ground", "hatch", _hatching(surface)))
        if self._anisotropic and (self._shared_ellipse or labels):
            entries.append(LegendEntry("Anisotropy (not to scale)", "ellipse", palette.INK))
        numbered = any(
            label.text not in (zone.name, zone.name.rpartition(" ")[2])
            for label, zone in zip(labels, self._site.zones, strict=False)
        )
        if numbered or (1 < len(labels) <= len(palette.ZONE_FILLS) and not surface):
            for label_on_map, zone, fill in zip(
                labels, self._site.zones, self._colours, strict=True
            ):
                name = f"{label_on_map.text}: {zone.name}" if numbered else zone.name
                entries.append(LegendEntry(name, "patch", "white" if surface else fill))
        return entries

    def _caption(self, points: Floats, layout: MapLayout) -> str:
        decimals = max(0, 2 - math.floor(math.log10(_WIDTH * layout.per_inch)))
        limits = np.sort(self._bounds.reshape(2, 2) @ self._upright.T, axis=0).T.ravel()
        caption = "The site runs from x = {} to {} and from y = {} to {}.".format(
            *(f"{value:,.{decimals}f}" for value in limits)
        )
        if self._axes != ("east", "north"):
            caption += " In this system, x rises to the {} and y to the {}.".format(*self._axes)
        if self._north:
            caption += " The arrow points to true north. Azimuths are from the top of the map."
        if beyond := int((~layout.shows(points)).sum()):
            caption += f" Beyond the edge of the map: {counted(beyond, f'existing {self._noun}')}."
        if self._anisotropic and (self._shared_ellipse or len(self._shapes) <= MOST_LABELLED):
            caption += " Values stay alike furthest along the ellipse’s long axis."
        elif self._shared_ellipse and self._shared_ellipse.long_range:
            caption += " Values stay alike up to the range, equally in every direction."
        return caption


def _blank(width: float, height: float) -> Figure:
    return NotebookFigure(figsize=(width, height), dpi=180)


def _shown(holes: Holes | HotSpotHoles, surface: Surface | None) -> Booleans:
    before = surface is not None and surface.is_before
    return np.array([status == "existing" or not before for status in holes.status], dtype=bool)


def _hatching(surface: Surface | None) -> str:
    """Vermilion would be lost among the colours of a surface."""
    return palette.INK if surface else palette.VERMILION


def _strata(plan: Drawn) -> list[str]:
    if not isinstance(plan, Precision):
        return []
    strata = [stratum for zone in plan.strata.values() for stratum in zone]
    return strata if len(strata) <= _MOST_STRATA else []
