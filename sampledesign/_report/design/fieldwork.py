"""The sections for the crew: the order of drilling, and how to stake a grid."""

import math
from collections.abc import Sequence

from ..._messages import counted
from ..._results.design import Design, DesignResult, ZoneDesign
from ..._results.hot_spot import HotSpotDesign, HotSpotDesignResult, HotSpotZone
from ..assumptions import trend_in_words
from ..numbers import NOTHING, heading
from ..parts import Column, Columns, Folded, Part, Section, Stack, Table
from ..wording import sentences
from .charts import drilling_chart
from .facts import DesignFacts, grids_of, words_for

_MOST_HOLES_LISTED, _MOST_HOLES_UNFOLDED = 300, 20
"""A longer list is left to the CSV file, and one longer than a screen is folded."""
_MOST_ZONES_UNFOLDED, _MOST_FOR_AN_ALTERNATIVE = 40, 8
"""Rows of grid settings shown open: a page for the recommended grid, a glance for another."""


def order_section(facts: DesignFacts) -> Section | None:
    holes = facts.best.holes
    columns = cut_short(facts, holes.order, holes.variance_after, facts.best.samples)
    return (
        Section("If the campaign is cut short", [columns, *_hole_list(facts)]) if columns else None
    )


def cut_short(
    facts: DesignFacts, orders: Sequence[int | None], variances: Sequence[float | None], file: str
) -> Columns | None:
    """The margin as the holes are drilled, in the order that `file` lists."""
    best, margins = facts.best, facts.margins
    steps = sorted(
        (order, variance)
        for order, variance in zip(orders, variances, strict=True)
        if order is not None and variance is not None
    )
    if facts.aim.before is not None:
        steps.insert(0, (0, facts.aim.before))
    if len(steps) < 3:
        return None
    quarters = sorted(
        {min(steps, key=lambda step: abs(step[0] - best.count * part / 4)) for part in range(1, 5)}
        | {step for step in steps[:1] if step[0] == 0}
    )
    table = Table.of(
        [
            Column("Stopped after", [counted(order, "hole") for order, _ in quarters], text=True),
            Column(margins.heading, [margins(variance) for _, variance in quarters]),
        ],
        note="These figures are for the positions drawn, so the last differs from the average "
        "over all draws."
        if best.basis == "expected"
        else "",
    )
    pooled = any(zone.pooled for zone in best.zones)
    needy = "every zone, or group that shares its samples," if pooled else "every zone"
    enough = "enough holes to fit the trend" if trend_in_words(facts.result) else "a hole"
    needy = needy if facts.result.site.zoned else "the site"
    words = sentences(
        f"Drill in the order given in {file}, and a campaign cut short still gives a "
        f"good {facts.aim.product}.",
        f"There is none until {needy} has {enough}, which takes {steps[0][0]:,}."
        if steps[0][0] > 1
        else "",
    )
    return Columns([drilling_chart(facts, steps), Stack([words, table])])


def _hole_list(facts: DesignFacts) -> list[Part]:
    holes = facts.best.holes
    ranked = sorted((order, row) for row, order in enumerate(holes.order) if order is not None)
    if len(ranked) > _MOST_HOLES_LISTED:
        return []
    rows = [row for _, row in ranked]
    decimals = decimals_of(facts)
    after = [holes.variance_after[row] for row in rows]
    zone_names = Column("Zone", [holes.zone[row] for row in rows], text=True, minor=True)
    table = Table.of(
        [
            Column("Order", [f"{order}" for order, _ in ranked]),
            Column("Hole", [holes.id[row] for row in rows]),
            zone_names if facts.result.site.zoned else None,
            Column("x", [f"{holes.x[row]:.{decimals}f}" for row in rows]),
            Column("y", [f"{holes.y[row]:.{decimals}f}" for row in rows]),
            Column(
                f"{facts.margins.name} after",
                [NOTHING if v is None else facts.margins.bare(v) for v in after],
            ),
        ]
    )
    if len(rows) <= _MOST_HOLES_UNFOLDED:
        return [table]
    return [
        Folded(f"The {facts.holes(len(rows))} in order (also in {facts.best.samples})", [table])
    ]


def staking_section(facts: DesignFacts) -> Section | None:
    if (grid := facts.best_grid) is None:
        return None
    name, decimals = words_for(grid).name, decimals_of(facts)
    return staking(facts.result, grid, name, decimals, is_best=grid is facts.best)


def staking(
    result: DesignResult | HotSpotDesignResult,
    grid: Design | HotSpotDesign,
    name: str,
    decimals: int,
    *,
    is_best: bool,
) -> Section | None:
    if not (gridded := grids_of(grid.zones)):
        return None
    rows = [_grid_row(zones, decimals) for zones in gridded]
    unit = result.frame.length_unit
    headings = [
        "Zone",
        heading("Along a line", unit),
        heading("Between lines", unit),
        "Azimuth of lines",
        heading("Shift per line", unit),
        "One node (x, y)",
    ]
    one_grid = len(gridded) == 1 and len(gridded[0]) == sum(bool(z.count) for z in grid.zones) > 1
    start = 1 if one_grid or not result.site.zoned else 0
    table = Table(
        headings[start:],
        [row[start:] for row in rows],
        text_columns=[] if start else [0],
        minor_columns=[len(headings) - 1 - start],
        note="The azimuth is clockwise from north. Looking along it, each line lies to the left of "
        "the last, and its holes are shifted forward. Not every node need be drilled, and these "
        f"figures are rounded: stake from the coordinates in {grid.samples}.",
    )
    title = f"Staking the {name.lower()}" + ("" if is_best else " instead")
    if len(rows) > (_MOST_ZONES_UNFOLDED if is_best else _MOST_FOR_AN_ALTERNATIVE):
        label = f"The {len(rows):,} grids (also in result.json)"
        words = f"The zones have grids of their own. The coordinates are in {grid.samples}."
        return Section(title, [words, Folded(label, [table])])
    return Section(title, ["One grid runs across all the zones." if one_grid else "", table])


def _grid_row(zones: list[ZoneDesign | HotSpotZone], decimals: int) -> list[str]:
    zone = zones[0]
    assert zone.spacing is not None
    along, between = zone.spacing
    distance = f"{{:z.{decimals}f}}".format
    return [
        ", ".join(each.name for each in zones),
        distance(along),
        distance(between),
        NOTHING if zone.azimuth is None else f"{zone.azimuth:.2f}°",
        distance((zone.shear or 0.0) * along),
        NOTHING if zone.origin is None else ", ".join(map(distance, zone.origin)),
    ]


def decimals_of(facts: DesignFacts) -> int:
    return decimals_for(sum(zone.area for zone in facts.best.zones), len(facts.best.holes.x))


def decimals_for(area: float, count: int) -> int:
    """Centimetres; more where the unit is large against the spacing, as kilometres are."""
    typical = math.sqrt(area / (count or 1))
    return max(2, 3 - math.floor(math.log10(typical)))
