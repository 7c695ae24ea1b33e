"""The survey in figures: by zone, at other sizes and mixes, and if the variogram is off."""

from collections.abc import Sequence

from ..._model.power import power_of
from ..._results.survey import SurveyOption
from ..detection import chance
from ..numbers import area_scale, heading, money, percent, rounded
from ..parts import Column, Number, Section, Table
from ..wording import describe_target
from ..zones import excerpt
from .facts import SurveyFacts, degrees

_MOST_SIZES, _MOST_ZONES = 9, 6


def brief_table(facts: SurveyFacts) -> Table:
    own = [size for size in facts.survey.sizes if size.count == facts.best.count]
    return _options_table(facts, own[:1], stressed=False)


def sizes_section(facts: SurveyFacts) -> Section | None:
    sizes, best = facts.survey.sizes, facts.best
    if len(sizes) < 2:
        return None
    step = -(-len(sizes) // _MOST_SIZES)
    shown = [size for row, size in enumerate(sizes) if not row % step or size.count == best.count]
    same = " and the same number of composites" * bool(facts.survey.composites)
    words = f"Each row is a real plan, with strata of its own{same}."
    return Section("Precision against cost", [words, _options_table(facts, shown)])


def mixes_section(facts: SurveyFacts) -> Section | None:
    if len(facts.survey.mixes) < 2:
        return None
    words = (
        f"The {'most precise' if facts.capped else 'cheapest'} plan for each number of composites "
        "near the best. Fewer composites save assays, but leave fewer degrees of freedom, and "
        "more of the assays’ own error."
    )
    return Section("Cores against assays", [words, _options_table(facts, facts.survey.mixes)])


def _options_table(
    facts: SurveyFacts, options: Sequence[SurveyOption], *, stressed: bool = True
) -> Table:
    best, survey = facts.best, facts.survey
    assays = Column("Assays", [f"{option.assays:,}" for option in options])
    splits = [" + ".join(map(str, option.zone_composites)) for option in options]
    by_zone = Column("By zone", splits, minor=True)
    costs = Column(heading("Cost", facts.result.currency), [money(o.cost) for o in options])
    freedoms = Column("Effective d.f.", [degrees(o.effective_freedom) for o in options], minor=True)
    return Table.of(
        [
            Column(f"{facts.noun.capitalize()}s", [f"{option.count:,}" for option in options]),
            Column("Strata", [f"{option.strata:,}" for option in options]),
            assays if survey.composites else None,
            by_zone if len(set(splits)) > 1 and 1 < len(best.zones) <= _MOST_ZONES else None,
            costs if facts.priced else None,
            Column("Std error", [rounded(o.variance**0.5) for o in options], minor=True),
            freedoms if survey.degrees_of_freedom else None,
            Column(facts.margins.heading, [f"±{rounded(option.margin)}" for option in options]),
            None if best.power is None else Column("Power", [chance(o.power) for o in options]),
        ],
        highlight=[
            row
            for row, option in enumerate(options)
            if stressed
            and (option.count, option.zone_composites) == (best.count, survey.zone_composites)
        ],
    )


def zones_section(facts: SurveyFacts) -> Section | None:
    zones, key = facts.best.zones, facts.key(facts.best, "zones")
    if len(zones) < 2:
        return None
    divisor, unit = area_scale(facts.survey.area, facts.length_unit)
    result = facts.result
    targets = [
        describe_target(z.target, result.unit, result.currency).replace("new hole", "point")
        if z.target
        else ""
        for z in zones
    ]
    counts = [Number(f"{z.count:,}", f"{key}.{row}.count") for row, z in enumerate(zones)]
    bags = Column("Composites", [f"{count:,}" for count in facts.survey.zone_composites])
    costs = Column(heading("Cost", result.currency), [money(z.cost) for z in zones], minor=True)
    freedoms = Column("Effective d.f.", [degrees(z.effective_freedom) for z in zones], minor=True)
    table = Table.of(
        [
            Column("Zone", [zone.name for zone in zones], text=True),
            Column(heading("Area", unit), [rounded(z.area / divisor) for z in zones], minor=True),
            Column(f"{facts.noun.capitalize()}s", counts),
            bags if facts.survey.zone_composites else None,
            costs if facts.priced else None,
            freedoms if facts.survey.degrees_of_freedom else None,
            Column(
                facts.margins.heading,
                [facts.margin(z.variance, z.effective_freedom) for z in zones],
            ),
            Column("Share of variance", [percent(zone.share) for zone in zones]),
            Column("Own target, met", targets, text=True) if any(targets) else None,
        ],
        note="Each margin is for that zone’s own average, with its own degrees of freedom.",
    )
    largest = sorted(range(len(zones)), key=lambda row: -zones[row].share)
    return Section("Zones", excerpt(table, largest, "largest shares"))


def sensitivity_section(facts: SurveyFacts) -> Section | None:
    best, freedom = facts.best, facts.survey.effective_freedom
    if not best.sensitivity.cases:
        return None
    cases = {"As given": best.variance}
    cases |= {c.name[:1].upper() + c.name[1:]: c.variance for c in best.sensitivity.cases}
    powers = [chance(power_of(facts.result.target, v, freedom)) for v in cases.values()]
    table = Table.of(
        [
            Column("Variogram", list(cases), text=True),
            Column(facts.margins.heading, [facts.margin(v, freedom) for v in cases.values()]),
            Column("Power", powers) if any(powers) else None,
        ],
        highlight=[0],
    )
    words = "The same strata, judged again with the variogram’s range, nugget or direction off."
    if facts.result.robust:
        words += " The plan was sized for the worst of these."
    elif best.sensitivity.holds_target is False:
        words += " Some miss a target. To size for the worst, set robust = true under [search]."
    return Section("If the variogram is off", [words, table])
