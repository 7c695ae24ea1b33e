"""A design or an evaluation for a hot spot, as a summary, a page, a figure and a data frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..._messages import counted
from ..._results.hot_spot import HotSpotDesign, HotSpotDesignResult, HotSpotEvaluation, HotSpotZone
from ..design.facts import PATTERNS
from ..design.fieldwork import decimals_for, staking
from ..design.view import ground_rules
from ..numbers import NOTHING, area_scale, confidence, heading, money, rounded
from ..parts import (
    Callout,
    Cell,
    Column,
    Columns,
    Fact,
    Flag,
    Folded,
    Number,
    Page,
    Part,
    Section,
    Stack,
    Summary,
    Table,
)  # fmt: skip
from ..wording import sentences
from ..zones import excerpt, verdict
from . import words
from .words import chance

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Study = HotSpotDesignResult | HotSpotEvaluation
_MOST_HOLES_LISTED, _MOST_ZONES_IN_SUMMARY = 300, 12


def summary(result: Study) -> Summary:
    if isinstance(result, HotSpotEvaluation):
        listed = 1 < len(result.zones) <= _MOST_ZONES_IN_SUMMARY
        table = _zones_table(result, result.zones, "zones") if listed else None
        return Summary(table, sentences(words.headline(result), words.verdict(result)))
    if not result.best.count:
        return Summary(None, words.headline(result))
    advice = f"Recommended: {result.recommended}. {words.headline(result)}"
    proof = words.certificate(result), words.against_the_textbook(result)
    return Summary(_patterns_table(result), sentences(advice, *proof))


def page(result: Study) -> Page:
    from ..maps.drawing import SiteDrawing
    from .pictures import cover_surface

    plan, key = _plan(result)
    drawing = SiteDrawing(result.site, result.frame, "hole" if key else "sample")
    cover = drawing.picture(plan, "Map of what is covered", cover_surface(result, plan.holes))
    caption = "The colour says what becomes of a hot spot that has its centre there."
    sections: list[Section | None] = [
        Section("Where a hot spot could hide", [replace(cover, caption=caption)])
    ]
    asked = result.target.kind == "probability"
    figure = Number(chance(plan.hit_probability), f"{key}hit_probability")
    facts = [
        Fact("New holes" if key else "Samples", Number(f"{plan.count:,}", f"{key}count")),
        Fact("Chance of a hit", figure, f"target {confidence(result.target.value)}" * asked),
    ]
    assumptions, zones = words.assumptions(result), _zones_section(result, plan.zones, key)
    lead: list[Part]
    if isinstance(result, HotSpotEvaluation):
        said = words.verdict(result)
        lead, sections = (
            [Callout(said) if result.meets_target is False else said],
            [*sections, zones],
        )
    else:
        if words.is_priced(result):
            facts.append(
                Fact("Cost", Number(money(result.best.cost), f"{key}cost"), result.currency)
            )
        if result.best.existing_count and plan.count:
            before = Number(chance(result.existing_hit_probability), "existing_hit_probability")
            facts.append(Fact("Before", before, "from the existing holes alone"))
        lead = [words.certificate(result), words.against_the_textbook(result)]
        sections += [*_choice(result), zones, *_fieldwork(result)] if plan.count else [zones]
        assumptions[-1:-1] = ground_rules(result)
    return Page(
        study="Search for a hot spot",
        headline=words.headline(result),
        facts=facts,
        lead=lead,
        sections=[section for section in sections if section],
        assumptions=assumptions,
    )


def figure(result: Study) -> Figure:
    from ..maps.drawing import SiteDrawing
    from .pictures import cover_surface

    plan, key = _plan(result)
    drawing = SiteDrawing(result.site, result.frame, "hole" if key else "sample")
    claim = f"{chance(plan.hit_probability)} chance of hitting {words.the_spot(result)}"
    return drawing.figure(plan, result.title, claim, [cover_surface(result, plan.holes)])


def frame(result: Study) -> DataFrame:
    """One row for each pattern of a design, or zone of an evaluation."""
    from pandas import DataFrame

    if isinstance(result, HotSpotEvaluation):
        fields = {"name", "area", "count", "hit_probability"}
        rows = [zone.model_dump(include=fields) for zone in result.zones]
        return DataFrame(rows).rename(columns={"name": "zone"})
    fields = {"pattern", "count", "cost", "hit_probability", "meets_target"}
    return DataFrame(
        design.model_dump(include=fields) | {"recommended": design is result.best}
        for design in result.designs
    )


def _plan(result: Study) -> tuple[HotSpotDesign | HotSpotEvaluation, str]:
    """And where result.json has it."""
    if isinstance(result, HotSpotEvaluation):
        return result, ""
    return result.best, f"designs.{result.designs.index(result.best)}."


def _chances(rows: Sequence[HotSpotDesign | HotSpotZone], key: str) -> Column:
    cells = [
        Number(chance(row.hit_probability), f"{key}.{index}.hit_probability")
        for index, row in enumerate(rows)
    ]
    return Column("Chance of a hit", cells)


def _patterns_table(result: HotSpotDesignResult) -> Table:
    designs = result.designs
    costs = Column(heading("Cost", result.currency), [money(each.cost) for each in designs])
    return Table.of(
        [
            Column("Pattern", [each.pattern for each in designs], text=True),
            Column("New holes", [f"{each.count:,}" for each in designs]),
            costs if words.is_priced(result) else None,
            _chances(designs, "designs"),
            Column("Target", [verdict(each.meets_target) for each in designs]),
        ],
        highlight=[designs.index(result.best)],
    )


def _zones_table(result: Study, zones: Sequence[HotSpotZone], key: str) -> Table:
    def own_target(zone: HotSpotZone) -> Cell:
        if zone.target is None or zone.meets_target is None:
            return NOTHING
        text = f"{confidence(zone.target.value)} {verdict(zone.meets_target)}"
        return Flag(text, zone.meets_target)

    divisor, unit = area_scale(max(zone.area for zone in zones), result.frame.length_unit)
    judged = any(zone.meets_target is not None for zone in zones)
    counts = [f"{zone.count:,}" for zone in zones]
    return Table.of(
        [
            Column("Zone", [zone.name for zone in zones], text=True),
            Column(heading("Area", unit), [rounded(z.area / divisor) for z in zones], minor=True),
            Column("New holes" if result.kind == "design" else "Samples", counts),
            _chances(zones, key),
            Column("Own target", list(map(own_target, zones))) if judged else None,
        ]
    )


def _zones_section(result: Study, zones: Sequence[HotSpotZone], key: str) -> Section | None:
    if len(zones) < 2:
        return None
    order = sorted(range(len(zones)), key=lambda index: zones[index].hit_probability)
    text = (
        "Each chance is for a hot spot centred in that zone. The site’s is their mean by area, and "
        f"the lowest is {chance(zones[order[0]].hit_probability)}, in “{zones[order[0]].name}”."
    )
    table = _zones_table(result, zones, f"{key}zones")
    return Section("Zones", [text, *excerpt(table, order, "lowest chances")])


def _choice(result: HotSpotDesignResult) -> list[Section]:
    from .pictures import trade_off_chart

    parts = Columns([trade_off_chart(result), Stack([_patterns_table(result)])])
    return [Section("Other patterns and sizes", [parts])]


def _fieldwork(result: HotSpotDesignResult) -> list[Section | None]:
    from .pictures import drilling_chart

    best, holes = result.best, result.best.holes
    rows = [row for _, row in sorted((o, row) for row, o in enumerate(holes.order) if o)]
    after = [holes.hit_probability_after[row] or 0.0 for row in rows]
    decimals = decimals_for(sum(zone.area for zone in best.zones), len(holes.x))
    listing = Table.of(
        [
            Column("Order", [f"{holes.order[row]}" for row in rows]),
            Column("Hole", [holes.id[row] for row in rows]),
            Column("x", [f"{holes.x[row]:.{decimals}f}" for row in rows]),
            Column("y", [f"{holes.y[row]:.{decimals}f}" for row in rows]),
            Column("Chance after", list(map(chance, after))),
        ]
    )
    text = (
        f"In the order given in {best.samples}, each hole is the one that adds most chance for its "
        "cost. That matters only if the campaign may be cut short."
    )
    parts: list[Part] = [
        Columns([drilling_chart(result, [result.existing_hit_probability, *after]), text])
    ]
    if len(rows) <= _MOST_HOLES_LISTED:
        parts.append(Folded(f"The {counted(len(rows), 'new hole')} in order", [listing]))
    sections: list[Section | None] = [Section("If the campaign is cut short", parts)]
    grids = [d for d in result.designs if d.meets_target and any(z.spacing for z in d.zones)]
    if grids:
        grid = best if best in grids else min(grids, key=lambda d: (d.cost, -d.hit_probability))
        name = PATTERNS[grid.pattern].name
        sections.append(staking(result, grid, name, decimals, is_best=grid is best))
    return sections
