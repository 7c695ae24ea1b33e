"""The first screen of a design in a solid."""

from ..._messages import counted
from ..design import decision
from ..design.facts import words_for
from ..numbers import percent
from ..parts import Fact, Part
from ..tonnage import tonnage_sentence
from ..wording import sentences
from ..zones import zone_targets_sentence
from .blocks import Upgrade
from .facts import SolidFacts, collars_of
from .words import angles


def headline(facts: SolidFacts) -> str:
    best = facts.best
    if not best.count:
        return decision.headline(facts)
    placing = words_for(best).placing
    if pads := collars_of(best).pad:
        placing = f"from {counted(len(set(pads)), 'pad')}"
    known, variance = facts.aim.known, facts.variance
    aimed = [zone for zone in best.zones if zone.target]
    if facts.result.target is None and len(aimed) == 1 and not facts.aim.of_map:
        known, variance = f"the average of “{aimed[0].name}”", aimed[0].variance
    return (
        f"Drill {facts.holes(best.count)} {placing}, {facts.drilled(best)} in all, to know "
        f"{known} to within {facts.margins(variance)}, {facts.margins.assurance}."
    )


def recommendation(facts: SolidFacts) -> str:
    """For the terminal."""
    best = facts.best
    if not best.count:
        return sentences(headline(facts), decision.zone_targets(facts))
    drilling = f"That is {facts.drilled(best)} of drilling, {angles(collars_of(best))}."
    words = sentences(decision.recommendation(facts), drilling, decision.gain(facts))
    return "\n".join(filter(None, [words, decision.zone_targets(facts), _saving(facts)]))


def key_figures(facts: SolidFacts) -> list[Fact]:
    count, *others = decision.key_figures(facts)
    best, upgrade = facts.best, Upgrade.of(facts.result)
    if not best.count:
        return [count, *others]
    collars = collars_of(best)
    in_ore = percent(sum(collars.intercept) / sum(collars.length))
    drilled = Fact("Length drilled", facts.drilled(best), f"{in_ore} of it in the solid")
    # The pattern and the other precision are in the text, which leaves the figures one row.
    spare = {"Pattern", facts.subjects.other and facts.subjects.other.label}
    others = [fact for fact in others if fact.label not in spare]
    return [count, drilled, *others, *(upgrade.facts() if upgrade else [])]


def lead(facts: SolidFacts) -> list[Part]:
    parts = [decision.verdict(facts)]
    if facts.best.count:
        parts = [_set_up(facts), *parts, decision.grid_instead(facts), _saving(facts)]
    parts += [decision.trust(facts), tonnage_sentence(facts.result)]
    if facts.local:
        upgrade = Upgrade.of(facts.result)
        parts.append(sentences(facts.subjects.also(facts.best), facts.local.classes_sentence()))
        parts.append(upgrade.sentence() if upgrade else "")
    return parts


def _set_up(facts: SolidFacts) -> str:
    best = facts.best
    holes = "The hole is" if best.count == 1 else "The holes are"
    return (
        ", ".join(filter(None, [f"{holes} {angles(collars_of(best))}", facts.spacing(best)])) + "."
    )


def _saving(facts: SolidFacts) -> str:
    if facts.square:
        return decision.against_the_square(facts, facts.square)
    baseline, target = facts.result.baseline, facts.result.target
    if baseline is None:
        return ""
    cost = f" and {facts.price(baseline.cost)}" if facts.priced else ""
    aim = "be as precise" + facts.about(" for") if facts.capped else "do the same"
    if facts.capped and zone_targets_sentence(facts.best.zones):
        aim += " and meet the zones’ own targets"
    grid = (
        f"Vertical holes on a square grid, {facts.distance(baseline.spacing, 3)} apart, would take "
        f"about {facts.holes(baseline.count)}{cost} to {aim}, on average over where the grid starts"
    )
    if baseline.saving > 0:
        return f"{grid}. So this plan saves {percent(baseline.saving / baseline.cost)}."
    if baseline.saving == 0:
        return f"{grid}. So this plan saves nothing."
    dearer = f"{grid}. So this plan costs {percent(-baseline.saving / baseline.cost)} more"
    if target and target.kind == "count" and facts.priced:
        return f"{dearer}: it was chosen for its number of holes. To save money, give a budget."
    return f"{dearer}, but it is checked as it stands."
