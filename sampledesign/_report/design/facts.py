"""What every part of a design's page needs to know about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..._messages import counted
from ..._remembering import remembered
from ..._results.design import Design, DesignResult, ZoneDesign
from ..._results.hot_spot import HotSpotZone
from ..local import local_precision
from ..numbers import as_given, money
from ..subject import subjects_of


@dataclass(frozen=True)
class PatternWords:
    name: str
    placing: str
    """Completes "Drill 40 holes …"."""
    explanation: str


PATTERNS = {
    "square": PatternWords("Square grid", "on a square grid", "equal spacing both ways"),
    "triangular": PatternWords(
        "Triangular grid", "on a triangular grid", "every other line shifted by half a spacing"
    ),
    "aligned": PatternWords(
        "Aligned grid", "on an aligned grid", "stretched and turned to suit the ground"
    ),
    "stratified": PatternWords(
        "Stratified",
        "at random, one in each cell of equal area",
        "one hole at random in each cell of equal area",
    ),
    "random": PatternWords("Random", "at random", "anywhere, by chance alone"),
    "free": PatternWords(
        "Free placement", "at the mapped positions", "every position chosen on its own"
    ),
}
_IN_A_SOLID = {
    "square": PatternWords(
        "Square grid", "in fences on a square grid", "parallel holes, equally spaced both ways"
    ),
    "triangular": PatternWords(
        "Triangular grid", "in staggered fences", "every other fence shifted by half a spacing"
    ),
    "aligned": PatternWords("Aligned grid", "in fences", "both spacings suited to the ground"),
    "free": PatternWords(
        "Free placement", "as drawn below", "every collar and angle chosen on its own"
    ),
}
GRIDS = ("square", "triangular", "aligned")


def words_for(design: Design) -> PatternWords:
    name, known = design.pattern, PATTERNS if design.collars is None else _IN_A_SOLID
    return known.get(name, PatternWords(name.capitalize(), f"in the {name} pattern", name))


def grids_of(zones: Sequence[ZoneDesign | HotSpotZone]) -> list[list[ZoneDesign | HotSpotZone]]:
    """The zones that stand on each grid."""
    grids: dict[object, list[ZoneDesign | HotSpotZone]] = {}
    for zone in zones:
        if zone.spacing and zone.count:
            grids.setdefault((zone.spacing, zone.azimuth, zone.shear, zone.origin), []).append(zone)
    return list(grids.values())


class DesignFacts:
    plain_grid = "a plain square grid"
    """What the saving is measured against, when the table has no `square` to compare."""

    def __init__(self, result: DesignResult) -> None:
        self.result = result
        self.best = result.best
        self.subjects = subjects_of(result)
        self.aim = self.subjects.aim
        self.margins = self.aim.margins
        self.variance = self.aim.variance(self.best)
        """The recommended design's, of what the targets are about."""
        self.local = local_precision(result, "hole")
        self.length_unit = result.frame.length_unit
        self.priced = bool(result.currency) or any(
            design.cost != design.count for design in result.designs
        )
        """False when no costs were given, so that a cost is only a count."""
        self.capped = result.target is not None and result.target.max_variance is None
        """True under a count or a budget, where patterns differ in precision and not in cost."""
        self.max_variance = None if result.target is None else result.target.max_variance

    @property
    def listed_sites(self) -> str:
        """The candidates that the new holes were chosen among; empty if there were none."""
        return counted(self.result.candidates, "listed site") if self.result.candidates else ""

    @property
    def square(self) -> Design | None:
        """The table's square grid, if it meets the same target: the saving is then against it."""
        sound = (d for d in self.result.designs if d.meets_target and not self.capped)
        return next((design for design in sound if design.pattern == "square"), None)

    def key(self, design: Design, field: str = "") -> str:
        """Where result.json holds a design, or a field of it."""
        patterns = [other.pattern for other in self.result.designs]
        return f"designs.{patterns.index(design.pattern)}.{field}".rstrip(".")

    def about(self, opening: str) -> str:
        """What the targets are about, for a page with a map, where that could be mistaken."""
        return f"{opening} {self.aim.known}" if self.local else ""

    def price(self, cost: float) -> str:
        if self.priced:
            return money(cost, self.result.currency)
        return counted(round(cost), "hole")

    def holes(self, count: int) -> str:
        return counted(count, "new hole" if self.in_hand() else "hole")

    def in_hand(self, noun: str = "") -> str:
        """Such as "12 existing and 3 planned"; empty if there are none."""
        planned = len(self.result.planned.ids) if self.result.planned else 0
        counts = {"existing": self.best.existing_count, "planned": planned}
        return " and ".join(
            counted(count, f"{kind} {noun}") if noun else f"{count:,} {kind}"
            for kind, count in counts.items()
            if count
        )

    @remembered
    def best_grid(self) -> Design | None:
        """The recommended design if it is a grid; otherwise the grid that comes nearest to it."""
        if self.best.pattern in GRIDS:
            return self.best
        grids = [d for d in self.result.designs if d.pattern in GRIDS and d.meets_target]
        if self.capped:
            return min(grids, key=self.aim.variance, default=None)
        return min(grids, key=lambda grid: (grid.cost, self.aim.variance(grid)), default=None)

    def distance(self, value: float, digits: int = 4) -> str:
        """For a sentence, where a bare number would not read as a length."""
        return f"{as_given(value, digits)} {self.length_unit or 'units'}"

    def spacing(self, design: Design) -> str:
        """How far apart the holes are; empty when that cannot be said in a few words."""
        spacings = [zone.spacing for zone in design.zones if zone.spacing and zone.count]
        if not spacings:
            if self.in_hand() or design.count < 2:
                return ""
            typical = math.sqrt(sum(zone.area for zone in design.zones) / design.count)
            return f"about {self.distance(typical, 2)} apart"
        if design.pattern != "aligned":
            spacings = [(along, along) for along, _ in spacings]
        along, between = spacings[0]
        if len({(as_given(a, 3), as_given(b, 3)) for a, b in spacings}) > 1:
            closest, widest = min(map(min, spacings)), max(map(max, spacings))
            return f"{as_given(closest, 3)} to {self.distance(widest, 3)} apart, by zone"
        if design.pattern == "aligned":
            return f"{self.distance(along)} apart on lines {self.distance(between)} apart"
        return f"{self.distance(along)} apart"
