"""What the parts of a design's page need to know, when its holes are in a solid."""

from ..._results.design import Design
from ..._results.orebody import Collars
from ..design.facts import DesignFacts
from ..numbers import as_given, rounded


class SolidFacts(DesignFacts):
    plain_grid = "a square grid of vertical holes"

    def spacing(self, design: Design) -> str:
        if design.fences is None or not design.count:
            return ""
        along, between = design.fences.spacing
        if as_given(along) == as_given(between):
            return f"{self.distance(along)} apart"
        return f"{self.distance(along)} apart on fences {self.distance(between)} apart"

    def drilled(self, design: Design) -> str:
        return f"{total_length(design)} {self.length_unit or 'units'}"


def collars_of(design: Design) -> Collars:
    assert design.collars is not None
    return design.collars


def total_length(design: Design) -> str:
    total = sum(collars_of(design).length)
    return f"{total:,.0f}" if total >= 100 else rounded(total)
