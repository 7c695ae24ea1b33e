"""The sections for the driller: the holes to set out, and the order in which to drill them."""

from collections.abc import Callable, Sequence

from ..design.fieldwork import cut_short, decimals_of
from ..numbers import NOTHING, heading, money
from ..parts import Column, Folded, Part, Section, Table
from ..wording import sentences
from .facts import SolidFacts, collars_of
from .words import angle

_MOST_LISTED, _MOST_UNFOLDED = 300, 25
"""A longer list is left to the CSV file, and one longer than a screen is folded."""
_DIPS = {
    -90: "negative downward",
    90: "positive downward",
    0: "the angle from straight down",
    180: "the angle from straight up",
}


def order_section(facts: SolidFacts) -> Section | None:
    collars = collars_of(facts.best)
    columns = cut_short(facts, collars.order, collars.variance_after, "design-collar.csv")
    return Section("If the campaign is cut short", [columns]) if columns else None


def holes_section(facts: SolidFacts) -> Section | None:
    best = facts.best
    if not best.count:
        return None
    assert facts.result.site.orebody is not None
    files = (
        "For mine software, design-collar.csv and design-survey.csv hold these holes, and there a "
        f"dip is {_DIPS[facts.result.site.orebody.straight_down]}. In "
        f"collars-{best.pattern}.csv, it is positive downward. Azimuths are clockwise from grid "
        "north. The traces are in design.dxf and design.gpkg."
    )
    parts: list[Part] = [_fences(facts), files]
    if best.count <= _MOST_UNFOLDED:
        parts.append(_table(facts))
    elif best.count <= _MOST_LISTED:
        parts.append(Folded(f"The {facts.holes(best.count)}, in drilling order", [_table(facts)]))
    return Section("For the driller", parts)


def _fences(facts: SolidFacts) -> str:
    if (fences := facts.best.fences) is None:
        return ""
    along, between = (facts.distance(each) for each in fences.spacing)
    return sentences(
        f"The holes are {angle(fences.azimuth, fences.dip)}. They are {along} apart, measured on "
        f"the level, along fences that run towards {fences.azimuth:.1f}° and are {between} apart.",
        "On uneven ground the collars are not evenly spaced, and not every node of the grid is "
        "drilled, so set them out from their coordinates.",
    )


def _table(facts: SolidFacts) -> Table:
    collars, unit = collars_of(facts.best), facts.length_unit
    rows = sorted(range(len(collars.id)), key=collars.order.__getitem__)
    place = f"{{:z.{decimals_of(facts)}f}}".format

    def cells(
        values: Sequence[float], text: Callable[[float], str] = "{:z.1f}".format
    ) -> list[str]:
        return [text(values[row]) for row in rows]

    after = [collars.variance_after[row] for row in rows]
    margins = [NOTHING if each is None else facts.margins.bare(each) for each in after]
    costs = Column(heading("Cost", facts.result.currency), cells(collars.cost, money), minor=True)
    return Table.of(
        [
            Column("Order", cells(collars.order, str), minor=True),
            Column("Hole", [collars.id[row] for row in rows]),
            Column("Pad", [collars.pad[row] for row in rows]) if collars.pad else None,
            Column("x", cells(collars.x, place), minor=bool(collars.pad)),
            Column("y", cells(collars.y, place), minor=bool(collars.pad)),
            Column("z", cells(collars.z, place), minor=True),
            Column("Azimuth", cells(collars.azimuth)),
            Column(
                "Dip",
                cells(collars.dip, lambda dip: f"{abs(dip):.1f} {'up' if dip < 0 else 'down'}"),
            ),
            Column(heading("Length", unit), cells(collars.length)),
            Column(heading("In the solid", unit), cells(collars.intercept), minor=True),
            costs if facts.priced else None,
            Column(f"{facts.margins.name} after", margins, minor=True),
        ],
        note="In drilling order. The length in the solid is along the hole, and not a true width.",
    )
