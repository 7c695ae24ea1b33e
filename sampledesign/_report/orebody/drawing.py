"""The plan and the sections of a result, for its page or as one figure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..._messages import counted
from ..._results.design import Design
from ..._results.evaluation import EvaluationResult
from ..numbers import length
from ..parts import Columns, Legend, Part, Picture, Section
from ..subject import Study
from ..wording import sentences
from .plan import PlanView
from .scene import Scene
from .sections import SectionView, fitted
from .sheet import View, figure_of_views

PAGE_WIDTH, HALF_WIDTH = 9.0, 4.4
"""Inches."""
_PLAN_WIDTH, _PLAN_HEIGHT, _SECTION_HEIGHT = 8.0, 6.6, 5.0
_SIDE_BY_SIDE = 0.55
"""Sections that are at least this tall for their length stand two to a row."""


class SolidDrawing:
    def __init__(self, result: Study, plan: Design | EvaluationResult) -> None:
        self._result, self.scene = result, Scene(result, plan)

    def plan(self, width: float = _PLAN_WIDTH, tallest: float = _PLAN_HEIGHT) -> PlanView:
        return PlanView(self.scene, width, tallest)

    def cross_section(self, width: float, tallest: float = _SECTION_HEIGHT) -> SectionView:
        """The one with the most new holes, and then the most old ones."""
        scene = self.scene
        views = [SectionView(scene, section) for section in scene.cross_sections]
        busiest = max(
            views, key=lambda view: (view.shown(scene.new).sum(), view.shown(scene.old).sum())
        )
        return fitted([busiest], width, tallest)[0]

    def long_section(self, width: float, tallest: float = _SECTION_HEIGHT) -> SectionView:
        return fitted([SectionView(self.scene, self.scene.long_section)], width, tallest)[0]

    def sections(self, title: str) -> list[Section]:
        """`title` heads the plan."""
        plan = self.plan()
        long = self.long_section(PAGE_WIDTH)
        caption = (
            "The whole solid and every hole, projected onto one vertical plane along the strike. A "
            "pierce point is the middle of a hole’s intercept"
            + ", in each zone that it cuts" * self._result.site.zoned
            + ". The letters mark the cross-sections."
            + " The ground is that along L–L′." * bool(long.section.surface)
        )
        return [
            Section(title, [plan.picture("Plan of the orebody and its holes", plan.caption())]),
            Section("Cross-sections", self._cross_sections()),
            Section("Long section", [long.picture(long.title, caption)]),
        ]

    def thumbnails(self, designs: Sequence[Design], captions: Sequence[str]) -> list[Picture]:
        scenes = [Scene(self._result, design) for design in designs]
        return self.plan().thumbnails(scenes, captions)

    def figure(self, subtitle: str) -> Figure:
        """The plan, whose axes come first and are in the site's coordinates, and two sections."""
        plan = self.plan(6.0, 6.2)
        sections: list[View] = [self.cross_section(6.0, 2.9), self.long_section(6.0, 2.9)]
        figure = figure_of_views([[plan], sections], self._result.title, subtitle)
        plan.take_site_coordinates(figure.axes[0])
        return figure

    def _cross_sections(self) -> list[Part]:
        scene = self.scene
        views = [SectionView(scene, section) for section in scene.cross_sections]
        layout = max(
            (view.layout for view in fitted(views, PAGE_WIDTH, _SECTION_HEIGHT)),
            key=lambda each: each.width,
        )
        paired = len(views) > 1 and layout.height > _SIDE_BY_SIDE * layout.width
        if paired:
            fitted(views, HALF_WIDTH, _SECTION_HEIGHT)
        pictures = [view.picture(view.title, legend=False) for view in views]
        legend = Legend(max((view.legend() for view in views), key=len))
        reach = length(views[0].section.half_width or 0, scene.unit or "units")
        shown = int(np.any([view.shown(scene.new) for view in views], axis=0).sum())
        words = sentences(
            "Each is a slice through the solid, with no vertical exaggeration. Holes within "
            f"{reach} of it are projected onto it, so an intercept may not quite match the "
            "outline. A hole is dotted where it is further off.",
            f"These sections show {shown:,} of the {counted(len(scene.new), 'new hole')}: to see "
            "them all, load the traces into your own software." * (shown < len(scene.new)),
        )
        if not paired:
            return [words, legend, *pictures]
        return [
            words,
            legend,
            *(Columns(pictures[first : first + 2]) for first in range(0, len(views), 2)),
        ]
