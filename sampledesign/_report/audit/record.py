"""What an auditor needs: how the points were drawn, the strata, and the formulas."""

from ..._messages import counted, joined
from ..._results.survey import Stratum
from ..detection import correlation_in, describe_test, targets_of
from ..numbers import area_scale, heading, length, rounded
from ..parts import Bullets, Code, Column, Folded, Part, Section, Table
from ..tonnage import weighted_by
from ..wording import sentences
from .facts import SurveyFacts, degrees

_MOST_STRATA_UNFOLDED, _MOST_STRATA_LISTED = 12, 1000


def draw_section(facts: SurveyFacts) -> Section:
    result, survey, several = facts.result, facts.survey, len(facts.best.zones) > 1
    if survey.per_stratum is None:
        strata = "Each zone is one stratum." if several else "The ground is one stratum."
        points = "Each point was"
    else:
        strata = (
            f"{'Each zone' if several else 'The ground'} was cut into compact strata of equal "
            f"area, {len(survey.strata):,} in all, before any point was drawn."
        )
        points = f"In each stratum, {facts.per_stratum} "
        points += "point was" if survey.per_stratum == 1 else "points were"
    steps = [
        _population(facts),
        strata,
        f"{points} drawn uniformly and independently. None was then moved, redrawn or dropped.",
    ]
    if survey.reserves:
        steps.append(
            f"Each stratum then got {counted(survey.reserves, 'reserve')}, drawn in the same way."
        )
    if survey.composites:
        steps.append(
            "The first point of every stratum goes into the first composite, the second into the "
            "second, and so on."
            + " Each zone has its own composites, since a bag takes equal amounts, and cores of "
            "different zones stand for different amounts of ground." * several
        )
    steps.append(
        f"The seed was {result.seed}, with numpy’s PCG64 generator and sampledesign "
        f"{result.version}. The scenario at the end of this page repeats the draw. Trying seeds "
        "until the map looks good would spoil the sample, so agree on the seed beforehand."
    )
    return Section("How the points were drawn", [Bullets(steps)])


def _population(facts: SurveyFacts) -> str:
    result, survey = facts.result, facts.survey
    if not survey.left_out:
        return f"The population is the whole site: {facts.area(survey.area)}."
    margin = (result.scenario.get("search") or {}).get("edge_margin")
    sampled = {zone.name for zone in facts.best.zones}
    lost = [f"“{zone.name}”" for zone in result.site.zones if zone.name not in sampled]
    causes = [
        "the excluded ground" if result.site.excluded_wkt else "",
        f"a strip {length(margin, facts.length_unit)} wide along the edge" if margin else "",
    ]
    return sentences(
        f"The population is the ground that can be reached: {facts.area(survey.area)}. It leaves "
        f"out {joined(list(filter(None, causes)))}, {facts.area(survey.left_out)} in all.",
        f"Nothing is left of {joined(lost)}." if lost else "",
    )


def strata_section(facts: SurveyFacts) -> Section:
    strata = facts.survey.strata
    # The strata of a zone differ only in name and shape.
    by_zone: dict[str, list[Stratum]] = {}
    for stratum in strata:
        by_zone.setdefault(stratum.zone, []).append(stratum)
    spans = [" to ".join(dict.fromkeys([own[0].name, own[-1].name])) for own in by_zone.values()]
    brief = _strata_table(facts, spans, [own[0] for own in by_zone.values()])
    whole = _strata_table(facts, [stratum.name for stratum in strata], strata)
    words = (
        f"A stratum’s weight is its share of the {weighted_by(facts.best)}, and its points share "
        "that equally. The inclusion density is its points over its area. The outlines are in "
        "design.gpkg."
    )
    if len(strata) <= _MOST_STRATA_UNFOLDED:
        return Section("The strata", [words, whole])
    parts: list[Part] = [f"{words} The figures are for each stratum of a row.", brief]
    if len(by_zone) < len(strata) <= _MOST_STRATA_LISTED:
        parts.append(Folded(f"All {facts.strata} (also in result.json)", [whole]))
    return Section("The strata", parts)


def _strata_table(facts: SurveyFacts, names: list[str], strata: list[Stratum]) -> Table:
    divisor, unit = area_scale(facts.survey.area, facts.length_unit)
    per = {"acres": "acre", "": "square unit"}.get(unit, unit)
    return Table.of(
        [
            Column("Stratum", names, text=True),
            Column(heading("Area", unit), [rounded(s.area / divisor, 4) for s in strata]),
            Column("Weight", [rounded(s.weight, 4) for s in strata]),
            Column("Points", [f"{s.count:,}" for s in strata]),
            Column(
                f"Inclusion density (per {per})", [rounded(s.density * divisor, 4) for s in strata]
            ),
        ]
    )


def formulas_section(facts: SurveyFacts) -> Section:
    survey, several = facts.survey, len(facts.best.zones) > 1
    if survey.composites:
        rows = [
            ("Estimate", "Σ W ȳ" if several else "ȳ"),
            ("Its variance, from the data", "Σ W² s² / k" if several else "s² / k"),
            ("Its variance, as planned", "Σ W² " * several + "[Σ v² (γ̄ − e) + e] / k"),
        ]
        terms = (
            f"{'In a zone of weight W, ' * several}ȳ and s² are the mean and variance of the k "
            "composites’ results. v is a stratum’s share of a bag, γ̄ the mean of the variogram "
            "within it, and e the error variance of an assay."
        )
        spent = f"{survey.assays:,} composites less {len(facts.best.zones):,}"
    else:
        own = "Σ w² s² / n" if survey.degrees_of_freedom else "from pairs of neighbouring strata"
        rows = [
            ("Estimate", "Σ w ȳ"),
            ("Its variance, from the data", own),
            ("Its variance, as planned", "Σ w² γ̄ / n"),
        ]
        terms = (
            "In a stratum of weight w, ȳ and s² are the mean and variance of the n results, and γ̄ "
            "is the mean of the variogram over its real outline."
        )
        spent = f"{survey.assays:,} points less {facts.strata}"
    if correlation_in(facts.result) is not None:
        terms += " Each result is here the second visit’s less the first’s."
    name = "t" if survey.degrees_of_freedom else "z"
    if survey.degrees_of_freedom:
        rows.append(("Degrees of freedom", f"{spent}: {survey.degrees_of_freedom:,}"))
        rows.append(
            ("What they are worth", f"(Σ V)² / Σ (V² / d): {degrees(survey.effective_freedom)}")
        )
        terms += (
            f" V is what a {'zone' if survey.composites else 'stratum'} adds to the planned "
            "variance, and d its own degrees of freedom. The plan’s margin and power use that "
            "worth (Satterthwaite’s rule), which is the safer of the two figures."
        )
    rows.append(("Interval", f"estimate ± {name} × standard error"))
    if test := next((t for t in targets_of(facts.result) if t.kind == "detect"), None):
        law = "noncentral t" if survey.degrees_of_freedom else "normal distribution"
        rows.append(("Power", f"{describe_test(test)}, by the {law}"))
    table = Table(["Quantity", "Formula"], rows, text_columns=[0, 1], note=terms)
    return Section("Formulas", [table])


def field_section(facts: SurveyFacts) -> Section:
    by = "composite" if facts.survey.composites else "id"
    return Section(
        "In the field, and afterwards",
        [
            "Print field-sheet.html for the crew, or fill in field-sheet.csv. A survey that is cut "
            "short has no valid estimate for the strata that it missed.",
            Bullets(facts.reserve_rule),
            "Keep the filled field-sheet.csv in this folder, beside result.json. When the results "
            f"are in, with the bag’s label in a column named {by}, this gives the estimate, its "
            "interval, and every departure from the plan:",
            Code(facts.command),
        ],
    )
