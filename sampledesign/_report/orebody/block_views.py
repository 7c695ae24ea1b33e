"""The blocks as a coloured plan or long section, whichever shows more of the solid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.figure import Figure

from ..._arrays import Floats, Integers
from ..._geometry.sections import on_plane
from ..._model.compass import heading, upright
from ..._results.maps import NodeMap
from ..classes import variances_before
from ..maps.surface import NodeImage, Surface, class_surfaces, error_surfaces
from ..parts import Columns, Part
from ..subject import Study, node_noun
from ..wording import sentences
from .drawing import HALF_WIDTH, PAGE_WIDTH
from .plan import PlanView
from .scene import Scene
from .sections import SectionView, fitted
from .sheet import View, figure_of_views

_TALLEST = 4.6


class BlockViews:
    def __init__(self, result: Study, scene: Scene) -> None:
        blocks, section = result.block_map, scene.long_section
        assert blocks is not None
        self._result, self._scene, self._noun = result, scene, node_noun(blocks, scene.unit)
        centres, size = np.column_stack([blocks.x, blocks.y, blocks.z]), np.array(blocks.block)
        shapes = shapely.from_wkt(section.outlines)
        self._in_plan = shapely.area(scene.shadows).sum() > shapely.area(shapes).sum()
        if self._in_plan:
            turn = upright(scene.frame)
            shapes = shapely.transform(scene.shadows, lambda points: points @ turn)
            points, cell = centres[:, :2] @ turn, np.abs(size[:2] @ turn)
        else:
            along = heading(section.azimuth, scene.frame)
            points = on_plane(centres, np.array(section.origin), along)[:, :2]
            cell = np.array([np.abs(along * size[:2]).max(), size[2]])
        places, sights = np.unique(
            np.round((points - points[0]) / cell), axis=0, return_inverse=True
        )
        volumes, before = np.array(blocks.volume), variances_before(blocks)
        seen = points[0] + places * cell
        self._image = NodeImage.of(seen, shapely.total_bounds(shapes), (cell[0], cell[1]))
        self._seen = NodeMap(
            x=seen[:, 0].tolist(),
            y=seen[:, 1].tolist(),
            zone=[0] * len(seen),
            variance=medians(np.array(blocks.variance), volumes, sights.ravel()).tolist(),
            variance_before=None
            if before is None
            else medians(before, volumes, sights.ravel()).tolist(),
            classes=blocks.classes,
            mean=blocks.mean,
            confidence=blocks.confidence,
        )

    def errors(self) -> list[Surface]:
        return error_surfaces(self._image, self._seen, self._noun, self._result.unit)

    def classes(self) -> list[Surface]:
        return class_surfaces(self._image, self._seen)

    def pictures(self, surfaces: Sequence[Surface], what: str) -> list[Part]:
        pictures = [
            view.picture(sentences(f"{what}.", surface.title))
            for view, surface in zip(self._views(surfaces), surfaces, strict=True)
        ]
        words = (
            f"The solid is seen {'from above' if self._in_plan else 'on its long section'}. Where "
            "blocks lie behind one another, the colour is that of the median one, by volume."
        )
        return [words, pictures[0] if len(pictures) == 1 else Columns(pictures)]

    def figure(self, subtitle: str) -> Figure:
        views = self._views(self.errors())
        figure = figure_of_views([[view] for view in views], self._result.title, subtitle)
        for view, axes in zip(views[::-1], figure.axes, strict=True):
            if isinstance(view, PlanView):
                view.take_site_coordinates(axes)
        return figure

    def _views(self, surfaces: Sequence[Surface]) -> Sequence[View]:
        scene, width = self._scene, HALF_WIDTH if len(surfaces) > 1 else 0.75 * PAGE_WIDTH
        if self._in_plan:
            return [PlanView(scene, width, _TALLEST, surface) for surface in surfaces]
        views = [SectionView(scene, scene.long_section, surface) for surface in surfaces]
        return fitted(views, width, _TALLEST)


def medians(values: Floats, weights: Floats, groups: Integers) -> Floats:
    """The weighted median of each group. NaN counts as the largest value.

    >>> medians(np.array([5.0, 1, 9, 2]), np.array([1.0, 1, 3, 1]), np.array([0, 0, 0, 1])).tolist()
    [9.0, 2.0]
    """
    order, totals = np.lexsort((values, groups)), np.bincount(groups, weights)
    halves = np.cumsum(totals) - totals / 2
    return np.asarray(values[order][np.searchsorted(np.cumsum(weights[order]), halves)])
