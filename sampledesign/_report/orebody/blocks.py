"""The blocks of a solid: how well each is known, and how much a campaign would upgrade."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._arrays import Floats, Integers
from ..._messages import joined
from ..._results.orebody import BlockMap
from ..classes import block_tonnes, class_names, class_of_each, variances_before
from ..local import LocalPrecision
from ..numbers import heading, percent, rounded, with_unit
from ..parts import Column, Fact, Part, Section, Table
from ..subject import Study

if TYPE_CHECKING:
    from .drawing import SolidDrawing


class Upgrade:
    """The classes before and after the new holes: in tonnes, or without a density in volume."""

    def __init__(self, result: Study, blocks: BlockMap) -> None:
        tonnes, unit = block_tonnes(result, blocks), result.frame.length_unit
        self._amounts: Floats = np.array(blocks.volume) if tonnes is None else tonnes
        self._unit = "t" if tonnes is not None else f"{unit}³" if unit else "cubic units"
        self._noun = "volume" if tonnes is None else "tonnes"
        self._names = class_names(blocks)
        self._after = class_of_each(blocks, np.array(blocks.variance))
        self._before: Integers | None = None
        if (before := variances_before(blocks)) is not None:
            self._before = class_of_each(blocks, before)

    @staticmethod
    def of(result: Study) -> Upgrade | None:
        blocks = result.block_map
        return Upgrade(result, blocks) if blocks and blocks.classes else None

    def facts(self) -> list[Fact]:
        if self._before is None:
            return []
        risen = self._amounts[self._after < self._before].sum()
        share = percent(risen / self._amounts.sum())
        return [Fact("Upgraded", self._text(risen), f"{share} of the {self._noun}")]

    def sentence(self) -> str:
        if self._before is None:
            return ""
        risen = self._after < self._before
        if not risen.any():
            return "The new holes would move no block to a stricter class."
        moved = self._totals(self._after[risen], self._amounts[risen])
        each = [
            f"{self._text(a)} to “{name}”" for name, a in zip(self._names, moved, strict=True) if a
        ]
        whole = f"{self._text(moved.sum())}: " if len(each) > 1 else ""
        return f"The new holes would upgrade {whole}{joined(each)}."

    def table(self) -> Table:
        after = self._totals(self._after, self._amounts)
        stages = {self._noun.capitalize(): [rounded(amount) for amount in after]}
        if self._before is not None:
            before = self._totals(self._before, self._amounts)
            stages = {
                "Before": [rounded(amount) for amount in before],
                "After": [rounded(amount) for amount in after],
                "Change": [_signed(change) for change in after - before],
            }
        columns = [Column(heading(name, self._unit), cells) for name, cells in stages.items()]
        return Table.of(
            [Column("Class", self._names, text=True), *columns],
            note="Only the part of a block that lies in the solid counts. These classes rest on "
            "the kriging variance alone, which is but one ground for classifying a resource.",
        )

    def _totals(self, classes: Integers, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(classes, amounts, len(self._names)), dtype=float)

    def _text(self, amount: float) -> str:
        return with_unit(rounded(amount), self._unit)


def _signed(change: float) -> str:
    return ("+" if change > 0 else "−" if change < 0 else "") + rounded(abs(change))


def block_sections(
    result: Study, local: LocalPrecision | None, drawing: SolidDrawing
) -> list[Section]:
    if local is None:
        return []
    from .block_views import BlockViews

    views = BlockViews(result, drawing.scene)
    sections = [local.errors_section(views.pictures(views.errors(), "The margins of the blocks"))]
    if upgrade := Upgrade.of(result):
        pictures = views.pictures(views.classes(), "The classes of the blocks")
        parts: list[Part] = [*pictures, upgrade.sentence(), upgrade.table()]
        sections.append(local.classes_section(parts))
    return sections
