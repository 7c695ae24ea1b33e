"""Drawing a site: for the page, as a thumbnail, or as a figure that stands alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ..._arrays import Floats
from ..._results.common import Frame, Holes, SiteMap
from ..._results.precision import Precision
from .. import palette
from ..canvas import NotebookFigure
from ..figures import figure_of, house_style, picture
from ..numbers import counted
from ..parts import LegendEntry, Picture
from . import margin
from .continuity import continuity_of
from .layout import Layout
from .zones import Label, zone_colours, zone_labels

_WIDTH, _TALLEST = 6.4, 7.0
_THUMBNAIL_WIDTH = 2.0
_FINEST_DETAIL = 0.004
"""Inches. Outlines are simplified to this, which keeps the page small."""
_MOST_VECTOR_HOLES_PER_INCH = 500
"""Of the sheet's width. More holes are drawn as one image."""
_MOST_STRATA = 1000


class SiteDrawing:
    """A site's geometry, read once for all the maps of a page."""

    def __init__(self, site: SiteMap, frame: Frame, noun: str) -> None:
        self._site, self._unit, self._noun = site, frame.length_unit, noun
        shapes = shapely.from_wkt([zone.wkt for zone in site.zones])
        self._bounds: Floats = shapely.total_bounds(shapes)
        self._area = float(shapely.area(shapes).sum())
        detail = _FINEST_DETAIL * (self._bounds[2:] - self._bounds[:2]).max() / _TALLEST
        self._shapes = list(shapely.simplify(shapes, detail))
        self._excluded = shapely.from_wkt([site.excluded_wkt] if site.excluded_wkt else [])
        self._colours = zone_colours(self._shapes, detail)
        self._ellipses = [continuity_of(zone.variogram) for zone in site.zones]
        self._shared_ellipse = self._ellipses[0] if len(set(self._ellipses)) == 1 else None

    def picture(self, plan: Precision, description: str) -> Picture:
        """The page's map. Its legend is text, which wraps to the screen."""
        points = _points(plan.holes)
        layout = Layout.around(self._bounds, points, _WIDTH, _TALLEST)
        labels = self._labels(points, layout)
        with house_style():
            figure = self._sheet(plan, layout, labels)
        legend = self._legend(plan, labels)
        return picture(
            figure, description, self._caption(points, layout), legend=legend, role="map"
        )

    def thumbnail(self, plan: Precision, caption: str) -> Picture:
        layout = Layout.around(self._bounds, np.empty((0, 2)), _THUMBNAIL_WIDTH, _THUMBNAIL_WIDTH)
        with house_style():
            axes = self._ground(layout)
            self._draw_holes(axes, plan.holes, layout)
        return picture(figure_of(axes), f"Small map. {caption}", caption, role="thumbnail")

    def figure(self, plan: Precision, title: str, subtitle: str) -> Figure:
        """The map with its title and legend drawn in. Its axes are in the site's coordinates."""
        points = _points(plan.holes)
        layout = Layout.around(self._bounds, points, _WIDTH, _WIDTH - 1)
        labels = self._labels(points, layout)
        rows = margin.legend_rows(self._legend(plan, labels), layout.width)
        lines = margin.title_lines(title, subtitle)
        with house_style():
            below, above = margin.legend_height(rows), margin.title_height(lines)
            figure = self._sheet(plan, layout, labels, below, above)
            margin.draw_legend(figure, rows)
            margin.draw_title(figure, lines)
        for text in figure.axes[0].texts:
            text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
        return figure

    def _labels(self, points: Floats, layout: Layout) -> list[Label]:
        if not self._site.zoned:
            return []
        return zone_labels([zone.name for zone in self._site.zones], self._shapes, points, layout)

    def _sheet(
        self,
        plan: Precision,
        layout: Layout,
        labels: Sequence[Label],
        below: float = 0.0,
        above: float = 0.0,
    ) -> Figure:
        axes = self._ground(layout, below + margin.STRIP_HEIGHT, above)
        strata = shapely.from_wkt(_strata(plan))
        _draw_shapes(axes, strata, layout, facecolors="none", edgecolors="#a9b2ba", linewidths=0.5)
        self._draw_holes(axes, plan.holes, layout)
        for label, continuity in zip(labels, self._ellipses, strict=False):
            axes.text(label.x, label.y, label.text, fontsize=10, ha="center", va="center", zorder=5)
            if continuity is not None and self._shared_ellipse is None:
                size = layout.per_inch * min(0.8, 2.5 / math.sqrt(len(labels)))
                axes.add_artist(margin.ellipse(continuity, (label.x, label.y), size, zorder=4))
        figure = figure_of(axes)
        margin.draw_strip(figure, layout, below, self._unit, self._shared_ellipse)
        return figure

    def _ground(self, layout: Layout, below: float = 0.0, above: float = 0.0) -> Axes:
        height = below + layout.height + above
        figure = NotebookFigure(figsize=(layout.width, height), dpi=180, layout="none")
        axes = figure.add_axes((0, below / height, 1, layout.height / height))
        axes.set(xlim=layout.limits[0], ylim=layout.limits[1], axisbelow=True)
        axes.set_axis_off()
        line = 0.8 if layout.width == _WIDTH else 0.4
        fills = {"facecolors": self._colours, "edgecolors": palette.MUTED}
        _draw_shapes(axes, self._shapes, layout, linewidths=line, **fills)
        hatching = {"facecolors": "none", "edgecolors": palette.VERMILION, "hatch": "////"}
        _draw_shapes(axes, self._excluded, layout, linewidths=line, **hatching)
        return axes

    def _draw_holes(self, axes: Axes, holes: Holes, layout: Layout) -> None:
        points, new = _points(holes), np.array(holes.status) == "new"
        if not len(points):
            return
        gap_in_points = 72 * math.sqrt(self._area / len(points)) / layout.per_inch
        largest = 6.5 if layout.width == _WIDTH else 3.2
        size = float(np.clip(0.42 * gap_in_points, 0.7, largest))
        # A few new holes among many old ones must still stand out.
        new_size = float(np.clip(size * (len(points) / max(new.sum(), 1)) ** 0.25, size, largest))
        common: dict[str, Any] = {"linestyle": "none", "marker": "o", "zorder": 3, "snap": False}
        common["rasterized"] = len(points) > _MOST_VECTOR_HOLES_PER_INCH * layout.width**2 / _WIDTH
        axes.plot(
            *points[~new].T,
            markersize=0.75 * size,
            markerfacecolor="white" if size > 2 else palette.MUTED,
            markeredgecolor=palette.INK,
            markeredgewidth=size / 8 if size > 2 else 0,
            **common,
        )
        axes.plot(*points[new].T, markersize=new_size, color=palette.BLUE, mew=0, **common)

    def _legend(self, plan: Precision, labels: Sequence[Label]) -> list[LegendEntry]:
        new = plan.holes.status.count("new")
        existing = len(plan.holes.status) - new
        entries = []
        if new:
            entries.append(LegendEntry(counted(new, f"new {self._noun}"), "dot", palette.BLUE))
        if existing:
            label = counted(existing, f"existing {self._noun}")
            entries.append(LegendEntry(label, "ring", palette.INK))
        if len(self._excluded):
            entries.append(LegendEntry("Excluded ground", "hatch", palette.VERMILION))
        if self._shared_ellipse or (labels and any(self._ellipses)):
            entries.append(LegendEntry("Continuity (not to scale)", "ellipse", palette.INK))
        numbered = any(a.text != b.name for a, b in zip(labels, self._site.zones, strict=False))
        if numbered or 1 < len(labels) <= len(palette.ZONE_FILLS):
            for label_on_map, zone, fill in zip(
                labels, self._site.zones, self._colours, strict=True
            ):
                name = f"{label_on_map.text}: {zone.name}" if numbered else zone.name
                entries.append(LegendEntry(name, "patch", fill))
        return entries

    def _caption(self, points: Floats, layout: Layout) -> str:
        decimals = max(0, 3 - math.floor(math.log10(_WIDTH * layout.per_inch)) - 1)
        west, south, east, north = (f"{value:,.{decimals}f}" for value in self._bounds)
        caption = f"The site runs from x = {west} to {east} and from y = {south} to {north}."
        if beyond := int((~layout.shows(points)).sum()):
            caption += f" Beyond the edge of the map: {counted(beyond, f'existing {self._noun}')}."
        if any(ellipse and not ellipse.isotropic for ellipse in self._ellipses):
            caption += " Values stay alike furthest along the ellipse’s long axis."
        elif self._shared_ellipse:
            caption += " The circle means that values stay alike equally far in every direction."
        return caption


def _points(holes: Holes) -> Floats:
    return np.column_stack([holes.x, holes.y])


def _strata(plan: Precision) -> list[str]:
    strata = [stratum for zone in plan.strata.values() for stratum in zone]
    return strata if len(strata) <= _MOST_STRATA else []


def _draw_shapes(axes: Axes, shapes: Any, layout: Layout, **style: Any) -> None:
    if len(shapes):
        simple = shapely.simplify(shapes, _FINEST_DETAIL * layout.per_inch)
        paths = [_path(shape) for shape in shapely.orient_polygons(simple)]
        axes.add_collection(PathCollection(paths, **style), autolim=False)


def _path(shape: shapely.Geometry) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )
