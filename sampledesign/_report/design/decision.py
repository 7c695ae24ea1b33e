"""The first screen: the decision, for a reader who does not know what a variogram is."""

import math

import numpy as np

from ..._messages import counted
from ..._results.design import Design
from ..detection import power_sentence
from ..numbers import confidence, percent, rounded
from ..parts import Callout, Fact, Number, Part
from ..wording import describe_target, sentences, target_with_margin
from ..zones import zone_targets_sentence
from .certificate import certificate
from .facts import DesignFacts, grids_of, words_for

_LITTLE_MORE = 0.10
"""The extra cost, or extra margin, below which a grid is worth its easier staking."""
_CLEARLY_LESS = 0.95**2
"""The ratio of variances at which a margin is 5 % narrower."""


def headline(facts: DesignFacts) -> str:
    best = facts.best
    precision = f"to within {facts.margins(facts.variance)}, {facts.margins.assurance}"
    if best.count == 0:
        verdict = "No new holes can be added" if facts.capped else "No new holes are needed"
        return f"{verdict}: with the {facts.in_hand('hole')}, {facts.aim.is_known} {precision}."
    spacing = facts.spacing(best) if any(zone.spacing for zone in best.zones) else ""
    each = " in each zone" if len(grids_of(best.zones)) > 1 else ""
    placing = words_for(best).placing + each + (f", {spacing}" if spacing else "")
    if facts.listed_sites:
        placing = f"at the mapped positions, chosen among {facts.listed_sites}"
    placing += "," if "," in placing else ""
    if spacing and best.existing_count:
        placing = f"in the gaps, {placing}"
    return f"Drill {facts.holes(best.count)} {placing} to know {facts.aim.known} {precision}."


def recommendation(facts: DesignFacts) -> str:
    """The terminal's one sentence."""
    best = facts.best
    if best.count == 0:
        return headline(facts)
    spacing = facts.spacing(best) if best.fences or any(zone.spacing for zone in best.zones) else ""
    clauses = [
        f"Recommended: {best.pattern}, {facts.holes(best.count)}",
        spacing,
        f"chosen among {facts.listed_sites}" if facts.listed_sites else "",
        f"costing {facts.price(best.cost)}" if facts.priced else "",
        f"{'to know' if best.map else 'for'} {facts.aim.claim(best)}",
        "" if best.meets_target else "which misses the target",
    ]
    return sentences(", ".join(filter(None, clauses)) + ".", power_sentence(facts.result, best))


def key_figures(facts: DesignFacts) -> list[Fact]:
    best, margins, local = facts.best, facts.margins, facts.local
    existing = f"beside {facts.in_hand()}" if facts.in_hand() else ""
    figures = [Fact("New holes", Number(f"{best.count:,}", facts.key(best, "count")), existing)]
    if best.count:
        spacing = facts.spacing(best) or ("in the gaps" if best.pattern == "free" else "")
        figures.append(Fact("Pattern", words_for(best).name, spacing))
        if facts.priced:
            cost = Number(facts.price(best.cost), facts.key(best, "cost"))
            each = f"averaging {rounded(sum(z.cost for z in best.zones) / best.count)} a hole"
            figures.append(Fact("Cost", cost, each))
    margin = facts.aim.figure("margin", best, facts.key(best))
    level = f"at {confidence(best.confidence)} confidence"
    if (target := facts.result.target) and target.kind == "relative_margin" and target.mean:
        mean = "site’s mean" if facts.aim.of_map else "mean"
        level += f": {percent(facts.aim.margin(best) / abs(target.mean))} of the {mean}"
    about = f"for {facts.aim.known}" if local else ""
    note = ", ".join(filter(None, [margins.unit, about, level]))
    figures += [Fact(facts.aim.label, margin, note), *([local.key_figure()] if local else [])]
    return figures + (_saving_figure(facts) if best.count else [])


def _saving_figure(facts: DesignFacts) -> list[Fact]:
    if square := facts.square:
        saving, rival, key = square.cost - facts.best.cost, "the square grid in the table", ""
    elif baseline := facts.result.baseline:
        saving, rival, key = baseline.saving, facts.plain_grid, "baseline.saving"
    else:
        return []
    if square is facts.best:
        return []
    amount = facts.price(abs(saving)) if saving else "None"
    value = Number(amount, key) if key and saving > 0 else amount
    return [Fact("Saving" if saving >= 0 else "Extra cost", value, f"against {rival}")]


def against_the_square(facts: DesignFacts, square: Design) -> str:
    if square.cost <= facts.best.cost:
        return ""
    cost = f" and {facts.price(square.cost)}" if facts.priced else ""
    return (
        f"The best square grid takes {facts.holes(square.count)}{cost} to do the same, so this "
        f"plan saves {percent(1 - facts.best.cost / square.cost)}."
    )


def lead(facts: DesignFacts) -> list[Part]:
    best = facts.best
    parts = [verdict(facts)]
    if best.count:
        parts += [certificate(facts), grid_instead(facts), _saving(facts)]
    parts.append(trust(facts))
    if facts.local:
        parts += [facts.subjects.also(best), facts.local.classes_sentence()]
    return parts


def verdict(facts: DesignFacts) -> Part:
    power = power_sentence(facts.result, facts.best)
    words = sentences(_target(facts), power, gain(facts), zone_targets(facts))
    return words if facts.best.meets_target else Callout(words)


def zone_targets(facts: DesignFacts) -> str:
    return zone_targets_sentence(facts.best.zones, facts.margins)


def _target(facts: DesignFacts) -> str:
    result, best = facts.result, facts.best
    if result.target is None:
        return (
            "Only zones have targets; the site as a whole has none. "
            f"It gets {facts.margins(facts.variance)}."
        )
    if facts.capped:
        limit = describe_target(result.target, result.unit, result.currency)
        judged = facts.about(", judged by the margin for")
        return f"This is the most precise plan found with {limit}{judged}."
    target = target_with_margin(result.target, facts.margins) + facts.about(", for")
    if best.meets_target:
        met = "already met" if best.count == 0 else "met"
        return f"The target is {met}: it asks for {target}."
    reason = (
        "It was sized by the textbook rule, which is too hopeful here."
        if result.method == "elementary"
        else ""
    )
    return sentences(f"This plan does not meet every target. The site’s is {target}.", reason)


def gain(facts: DesignFacts) -> str:
    """What the holes that are drilled, and those that are planned, give without the new ones."""
    before, planned, margin = facts.aim.before, facts.result.planned, facts.margins.bare
    said = []
    if before is not None and (facts.best.count or planned):
        said.append(f"The existing holes alone give {margin(before)}.")
    if planned is not None:
        cost = f", for another {facts.price(planned.cost)}" if facts.priced else ""
        said.append(f"The plan also counts on {counted(len(planned.ids), 'planned hole')}{cost}.")
        if planned.variance is not None and facts.best.count:
            said.append(f"With those and no new hole, the margin is {margin(planned.variance)}.")
    return sentences(*said)


def _saving(facts: DesignFacts) -> str:
    if facts.square:
        return against_the_square(facts, facts.square)
    baseline = facts.result.baseline
    if baseline is None:
        return ""
    cost = f" and {facts.price(baseline.cost)}" if facts.priced else ""
    grid = (
        f"A plain square grid, {facts.distance(baseline.spacing, 3)} apart over the whole "
        f"site, would take about {facts.holes(baseline.count)}{cost} to "
        f"{'be as precise' + facts.about(' for') if facts.capped else 'do the same'}"
    )
    if facts.capped and zone_targets_sentence(facts.best.zones):
        grid += " and meet the zones’ own targets"
    if baseline.saving > 0:
        saving = percent(baseline.saving / baseline.cost)
        return f"{grid}, on average over where it starts, so this plan saves {saving}."
    if baseline.saving == 0:
        return f"{grid}, but only on average: where it starts is left to luck."
    if facts.best.basis == "expected":
        return f"{grid}. That is less, so choose this plan only if the positions must be random."
    return (
        f"{grid}. That is less, but it holds only on average, where this plan is checked as it is."
    )


def grid_instead(facts: DesignFacts) -> str:
    """What the easier staking of a grid would cost, when free placement is recommended."""
    best, grid = facts.best, facts.best_grid
    if best.pattern != "free" or grid is None or not grid.count:
        return ""
    name = f"the {words_for(grid).name.lower()}"
    if spacing := facts.spacing(grid):
        name += f" ({spacing})"
    if facts.capped:
        variance = facts.aim.variance(grid)
        extra = math.sqrt(variance / facts.variance) - 1 if facts.variance else 0.0
        price = f"gives {facts.margins.bare(variance)}, a margin {percent(extra)} wider"
        if facts.aim.of_map and grid.count != best.count:
            price = f"has {facts.holes(grid.count)} and {price}"
        if facts.aim.of_map and (fewer := _holes_lost(facts, variance)):
            # A map's margin moves so slowly that a small loss can be worth many holes.
            price += f", which is like giving up about {counted(fewer, 'hole')}"
            extra = fewer / best.count
        if grid.collars and facts.priced:  # As many holes may be of another length.
            price = f"costs {facts.price(grid.cost)} and {price}"
        little = "A staked grid is nearly as precise"
    else:
        extra = grid.cost / best.cost - 1 if best.cost else 0.0
        more = f"{facts.price(grid.cost - best.cost)} more" if extra > 0 else "no extra cost"
        if extra > 0 and facts.priced and not facts.result.currency:
            more = f"costing {more}"
        price = f"meets the target with {facts.holes(grid.count)} ({more})"
        little = f"A staked grid costs {'little' if extra > 0 else 'no'} more"
    if extra <= _LITTLE_MORE or (
        not facts.capped and grid.cost - best.cost <= best.cost / best.count
    ):
        return f"{little}, and is easier to set out: {name} {price}."
    return f"If the holes must be on a grid, {name} {price}."


def _holes_lost(facts: DesignFacts, variance: float) -> int:
    """How many fewer holes would bring the recommended pattern to this variance, at least."""
    steps = sorted(facts.best.trade_off, key=lambda step: step.variance)
    if len(steps) < 2 or variance <= facts.variance:
        return 0
    count = np.interp(variance, [s.variance for s in steps], [s.count for s in steps])
    return max(facts.best.count - round(float(count)), 0)


def trust(facts: DesignFacts) -> str:
    sensitivity = facts.best.sensitivity
    if not sensitivity.cases:
        return ""
    worst = facts.margins.bare(sensitivity.worst_variance)
    outcome = {True: ", still within the target", False: ", which misses the target", None: ""}
    if sensitivity.worst_variance <= (facts.max_variance or math.inf):
        outcome[False] = ", and a zone misses its own target"
    return sentences(
        f"The {facts.aim.label.lower()} rests on the geologist’s model of how the ground "
        f"varies. In the worst of the plausible errors tried, it becomes "
        f"{worst}{outcome[sensitivity.holds_target]}.",
        "The plan was sized for that worst case." if facts.result.robust else _sturdier(facts),
    )


def _sturdier(facts: DesignFacts) -> str:
    """A plan of about the same cost that suffers clearly less from a wrong variogram."""
    best = facts.best
    rivals = [
        design
        for design in facts.result.designs
        if design.meets_target
        and design.cost <= (1 + _LITTLE_MORE) * best.cost
        and design.sensitivity.worst_variance < _CLEARLY_LESS * best.sensitivity.worst_variance
    ]
    if not rivals:
        return ""
    rival = min(rivals, key=lambda design: design.sensitivity.worst_variance)
    worst = facts.margins.bare(rival.sensitivity.worst_variance)
    return f"The {rival.pattern} plan, with {facts.holes(rival.count)}, holds up better: {worst}."
