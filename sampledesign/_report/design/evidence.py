"""The sections that back the decision: the alternatives, the trade-off, and the checks."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..._messages import counted
from ..._results.design import Design, TradeOff
from .. import zones
from ..numbers import heading, money, percent
from ..parts import Bar, Cell, Column, Columns, Gallery, Number, Part, Section, Stack, Table
from ..subject import Subject
from ..wording import sentences
from .charts import trade_off_chart
from .facts import DesignFacts, words_for

if TYPE_CHECKING:
    from ..maps.drawing import SiteDrawing

_STEP_OF_INTEREST = 10
"""The page says what this many more holes would gain: a round number that a planner asks about."""


def comparison_table(
    facts: DesignFacts,
    *,
    brief: bool = False,
    set_ups: Column | None = None,
    lengths: Column | None = None,
) -> Table:
    """The brief form names the patterns as a scenario does, and fits a terminal. The two columns
    are for holes in a solid."""
    designs = facts.result.designs

    def numbers(field: str, text: Callable[[float], str]) -> list[Cell]:
        return [Number(text(getattr(d, field)), facts.key(d, field)) for d in designs]

    def figures(subject: Subject, field: str) -> list[Cell]:
        return [subject.figure(field, design, facts.key(design)) for design in designs]

    aim, other = facts.aim, facts.subjects.other
    names = [
        (d.pattern if brief else words_for(d).name) + ("*" if d.basis == "expected" else "")
        for d in designs
    ]
    expected = any(design.basis == "expected" for design in designs)
    costs = Column(heading("Cost", facts.result.currency), numbers("cost", money))
    judged = "Target" if facts.result.target else "Zones’ targets"
    verdicts = Column(judged, [zones.verdict(design.meets_target) for design in designs])
    spacings = [
        re.sub(r" apart on \w+", " ×", facts.spacing(d)).replace(" apart", "") for d in designs
    ]
    return Table.of(
        [
            Column("Pattern", names, text=True),
            None if brief or not any(spacings) else Column("Spacing", spacings, True, minor=True),
            set_ups,
            Column("New holes", numbers("count", "{:,}".format)),
            lengths,
            costs if facts.priced else None,
            Column(facts.margins.heading, figures(aim, "margin")),
            None if other else Column("Std error", figures(aim, "std_error"), minor=True),
            Column("Its variance" if other else "Variance", figures(aim, "variance"), minor=True),
            Column(other.margins.name, figures(other, "margin"), minor=facts.priced)
            if other
            else None,
            None if facts.capped and all(d.meets_target for d in designs) else verdicts,
        ],
        highlight=[index for index, design in enumerate(designs) if design is facts.best],
        note=sentences(
            "* Drawn at random: the precision is the average over all draws." if expected else "",
            "The map’s is for the positions drawn." if expected and other else "",
            facts.subjects.map.meaning if facts.subjects.map and not brief else "",
            "" if brief else facts.margins.units_note,
        ),
    )


def patterns_section(facts: DesignFacts, drawing: SiteDrawing) -> Section:
    designs = facts.result.designs
    if len(designs) == 1:
        return Section("The pattern in figures", [comparison_table(facts)])
    aim = "most precise" if facts.capped else "cheapest"
    window = drawing.close_up(len(facts.best.holes.x))
    thumbnails = [
        drawing.thumbnail(d, f"{words_for(d).name}: {words_for(d).explanation}", window)
        for d in designs
    ]
    introduction = (
        f"The {aim} plan found of each pattern, with the recommended one highlighted. The "
        f"positions of each are in its own file, such as {facts.best.samples}."
    )
    if window is not None:
        introduction += " The small maps show one part of the site, close up."
    return Section(
        "The patterns side by side", [introduction, comparison_table(facts), Gallery(thumbnails)]
    )


def trade_off_section(facts: DesignFacts) -> Section | None:
    best, margins = facts.best, facts.margins
    if all(len(design.trade_off) < 2 for design in facts.result.designs):
        return None
    steps = _steps_around(best, facts.variance)
    own = facts.aim.margin(best) or 1
    changes = [percent(margins.value(s.variance) / own - 1, signed=True) for s in steps]
    costs = Column(heading("Cost", facts.result.currency), [money(step.cost) for step in steps])
    table = Table.of(
        [
            Column("New holes", [f"{step.count:,}" for step in steps]),
            costs if facts.priced else None,
            Column(margins.heading, [margins.bare(step.variance) for step in steps]),
            Column("Change in margin", changes),
        ],
        highlight=[index for index, step in enumerate(steps) if step.count == best.count],
        note=f"{words_for(best).name}, laid out afresh at each size.",
    )
    words = sentences(_what_more_buys(facts), "Each point is a real plan; lower is more precise.")
    return Section(
        "Precision against cost", [Columns([trade_off_chart(facts), Stack([words, table])])]
    )


def _steps_around(design: Design, variance: float, most: int = 7) -> list[TradeOff]:
    """The design and an even pick of its other sizes, the one that the text quotes among them."""
    others = [step for step in design.trade_off if step.count != design.count]
    own = TradeOff(count=design.count, cost=design.cost, variance=variance, std_error=variance**0.5)
    picked = others[:: -(-len(others) // (most - 1)) or 1]
    quoted = _next_step(design)
    steps = {step.count: step for step in [*picked, own, *([quoted] if quoted else [])]}
    return [steps[count] for count in sorted(steps)]


def _next_step(design: Design) -> TradeOff | None:
    larger = [
        step for step in design.trade_off if step.count > design.count and step.cost >= design.cost
    ]
    wanted = design.count + _STEP_OF_INTEREST
    return min(larger, key=lambda step: abs(step.count - wanted), default=None)


def _what_more_buys(facts: DesignFacts) -> str:
    best, step = facts.best, _next_step(facts.best)
    if step is None:
        return ""
    extra = step.count - best.count
    cost = f", for {facts.price(step.cost - best.cost)}," if facts.priced else ""
    return (
        f"A plan with {counted(extra, 'more hole')}{cost} would take the "
        f"margin{facts.about(' for')} from {facts.margins.bare(facts.variance)} "
        f"to {facts.margins(step.variance)}."
    )


def zones_section(facts: DesignFacts) -> Section | None:
    best = facts.best
    if len(best.zones) < 2:
        return None
    key = facts.key(best, "zones")

    def numbers(field: str, text: Callable[[float], str]) -> list[Cell]:
        return [
            Number(text(getattr(zone, field)), f"{key}.{index}.{field}")
            for index, zone in enumerate(best.zones)
        ]

    existing = Column("Existing holes", numbers("existing_count", "{:,}".format), minor=True)
    costs = Column(heading("Cost", facts.result.currency), numbers("cost", money), minor=True)
    columns = [
        existing if best.existing_count else None,
        Column("New holes", numbers("count", "{:,}".format)),
        costs if facts.priced else None,
    ]
    unit, in_solid = facts.length_unit, best.collars is not None
    section = zones.zones_section(best.zones, key, columns, facts.subjects, unit, in_solid=in_solid)
    shared = (
        "A hole counts in every zone that it cuts, and its cost is shared by its length in each."
    )
    return Section(section.title, [*section.parts, shared]) if in_solid else section


def textbook_section(facts: DesignFacts) -> Section:
    designs = facts.result.designs if facts.best.count else facts.result.designs[:1]
    columns = zones.textbook_columns(designs, "designs")
    combined = [
        zones.variance_cell(d.combined_variance, facts.key(d, "combined_variance")) for d in designs
    ]
    zoned = len(facts.best.zones) > 1
    any_rule = any(design.elementary_variance is not None for design in designs)
    no_rule = "The rule covers only grids and stratified samples, with no holes already there."
    if any(zone.pooled for zone in facts.best.zones):
        no_rule = "The rule does not cover zones that share their samples."
    if not any_rule and not zoned:
        return Section(
            zones.TEXTBOOK_TITLE, [f"There is no elementary figure to compare. {no_rule}"]
        )
    names = [words_for(d).name if d.count else "Existing holes" for d in designs]
    table = Table.of(
        [
            Column("Pattern", names, text=True),
            columns[0],
            Column("Zones combined", combined, minor=any_rule) if zoned else None,
            *(columns[1:] if any_rule else []),
        ],
        highlight=[index for index, design in enumerate(designs) if design is facts.best],
        note=sentences(
            zones.COMBINED_EXPLANATION if zoned else "",
            no_rule if any(design.elementary_variance is None for design in designs) else "",
            zones.variance_unit_note(facts.margins),
        ),
    )
    shown = facts.best_grid or facts.best
    label = f"{words_for(shown).name}, zone by zone"
    by_zone = zones.textbook_by_zone(shown.zones, facts.key(shown, "zones"), label)
    return Section(zones.TEXTBOOK_TITLE, [zones.TEXTBOOK_EXPLANATION, table, *by_zone])


def sensitivity_section(facts: DesignFacts) -> Section | None:
    if not facts.best.sensitivity.cases:
        return None
    introduction = (
        "The variogram is an estimate. Here the same holes are judged again with its range (how "
        "far values stay alike), its nugget (the scatter at one spot) or its direction off."
    )
    tables: list[Part] = [_cases_table(facts)]
    if len(facts.result.designs) > 1 and facts.best.count:
        tables.append(_worst_cases_table(facts))
    if facts.best.sensitivity.holds_target is False and not facts.result.robust:
        introduction += (
            " A plan that only just meets its target will miss it in some of these cases. To size "
            "it for the worst, set robust = true under [search]."
        )
    return Section("If the variogram is off", [introduction, *tables])


def _cases_table(facts: DesignFacts) -> Table:
    best, margins = facts.best, facts.margins
    cases = best.sensitivity.cases
    rows = [("As given", facts.variance)]
    rows += [(c.name[:1].upper() + c.name[1:], c.variance) for c in cases if c.kind == "variogram"]
    if origins := [case.variance for case in cases if case.kind == "origin"]:
        rows.append((f"Grid shifted, worst of {len(origins)}", max(origins)))
    widest = margins.value(max(variance for _, variance in rows)) or 1.0
    limit = facts.max_variance
    judged = len(rows) - bool(origins)
    missed = [limit is not None and v > limit and row < judged for row, (_, v) in enumerate(rows)]
    bars = [
        Bar(margins.bare(v), margins.value(v) / widest, alert=miss)
        for (_, v), miss in zip(rows, missed, strict=True)
    ]
    verdicts = [
        zones.verdict(not miss if row < judged else None) for row, miss in enumerate(missed)
    ]
    return Table.of(
        [
            Column("This plan", [name for name, _ in rows], text=True),
            Column(margins.heading, bars),
            None if limit is None else Column("Site’s target", verdicts),
        ],
        highlight=[0],
        note=sentences(
            _nugget_note(facts),
            "The shifted grid shows what staking it from another origin could cost. It does not "
            "count as a worst case, since the plan gives every hole’s coordinates."
            if origins
            else "",
        ),
    )


def _nugget_note(facts: DesignFacts) -> str:
    search = facts.result.scenario.get("search") or {}
    change = (search.get("uncertainty") or {}).get("nugget")
    if not change:
        return ""
    return (
        f"The nugget is changed by {percent(change)}. One that is zero or very small is raised "
        "by a little of the sill instead."
    )


def _worst_cases_table(facts: DesignFacts) -> Table:
    designs = facts.result.designs
    worst = [design.sensitivity for design in designs]
    worst_margin = f"{facts.margins.name} then" if facts.local else "Worst margin"
    judged = any(case.holds_target is not None for case in worst)
    return Table.of(
        [
            Column("Pattern", [words_for(design).name for design in designs], text=True),
            Column("Worst case", [case.worst_case for case in worst], True, minor=True),
            Column(worst_margin, [facts.margins.bare(case.worst_variance) for case in worst]),
            Column("Target", [zones.verdict(c.holds_target) for c in worst]) if judged else None,
        ],
        highlight=[index for index, design in enumerate(designs) if design is facts.best],
    )
