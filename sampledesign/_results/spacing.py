"""The result of `spacing`."""

from typing import Any, Literal

from pydantic import Field

from .._model.records import Record
from .common import Result

Position = Literal["centred", "average", "worst"]
POSITIONS: tuple[Position, ...] = ("centred", "average", "worst")
_FIRST_PATTERN_BONUS = 0.95  # a saving of under 5 % is no reason to leave the pattern listed first


class PanelShape(Record):
    name: str
    width: float
    length: float
    """Along the study's azimuth. With no width and no length, the panel is a point."""


class PanelPrecision(Record):
    variance: float
    std_error: float
    margin: float
    """Half the width of the normal interval."""
    relative_margin: float | None
    """The margin over the mean, where that is known."""


class SpacingRow(Record):
    """One panel on one grid."""

    panel: str
    pattern: str
    spacing: float
    cell: tuple[float, float]
    """The distance between holes along a line, and between lines."""
    azimuth: float
    """Of the lines."""
    count: int
    """About how many holes the grid puts on the ground studied."""
    cost: float
    neighbours: int
    """The holes in the panel's kriging."""
    centred: PanelPrecision
    average: PanelPrecision
    """From the mean of the variance over all positions."""
    worst: PanelPrecision
    meets_rule: bool | None

    def at(self, position: Literal["centred", "average", "worst"]) -> PanelPrecision:
        error: PanelPrecision = getattr(self, position)
        return error


class SpacingRule(Record):
    kind: Literal["relative_margin", "margin", "std_error"]
    value: float
    max_variance: float
    position: Position


class WidestSpacing(Record):
    """The widest spacing up to which one pattern meets the rule on one panel."""

    panel: str
    pattern: str
    status: Literal["found", "any", "none"]
    """ "any": even a spacing as wide as the site. "none": no spacing that could be computed."""
    row: SpacingRow | None
    """At that spacing; for "none", at the closest one tried."""


class SpacingResult(Result):
    """The precision of blocks or panels against the spacing of a grid."""

    kind: Literal["spacing"] = "spacing"
    zones: list[str]
    """Those that have the variogram and the thickness studied."""
    variogram: dict[str, Any]
    thickness: float | None
    area: float
    mean: float | None
    confidence: float
    azimuth: float
    currency: str
    panels: list[PanelShape]
    patterns: list[str]
    rule: SpacingRule | None
    widest: list[WidestSpacing] = Field(repr=False)
    rows: list[SpacingRow] = Field(repr=False)

    @property
    def main_panel(self) -> str:
        """The first panel for which the rule decides the spacing."""
        found = (answer.panel for answer in self.widest if answer.status == "found")
        return next(found, self.panels[0].name)

    @property
    def best(self) -> WidestSpacing | None:
        """For the main panel: the first pattern, unless another saves over 5 % of the holes."""
        holes = {
            index: answer.row.count
            * (_FIRST_PATTERN_BONUS if answer.pattern == self.patterns[0] else 1)
            for index, answer in enumerate(self.widest)
            if answer.panel == self.main_panel and answer.row and answer.status != "none"
        }
        return self.widest[min(holes, key=holes.__getitem__)] if holes else None

    def records(self) -> list[dict[str, Any]]:
        """The rows, flat, as spacing.csv and `to_frame` give them."""
        return [
            row.model_dump(include={"panel", "pattern", "spacing"})
            | {"along_lines": row.cell[0], "between_lines": row.cell[1]}
            | row.model_dump(include={"azimuth", "count", "cost", "neighbours", "meets_rule"})
            | {
                f"{position}_{key}": value
                for position in POSITIONS
                for key, value in row.at(position).model_dump().items()
            }
            for row in self.rows
        ]


PanelError = PanelPrecision
Widest = WidestSpacing
