"""What an auditor needs in order to repeat an estimate."""

from __future__ import annotations

from ..._messages import counted, joined
from ..._results.estimate import EstimateResult
from ..numbers import NOTHING, area_scale, as_given, heading, percent, rounded
from ..parts import Bullets, Code, Column, Folded, Part, Section, Table

_MOST_OPEN, _MOST_ROWS, _MOST_NAMES = 30, 2000, 200
"""A longer table starts folded; and what is longer still is left to result.json."""


def record_sections(result: EstimateResult) -> list[Section]:
    return [_departures(result), _strata(result), _formulas(result)]


def assumptions(result: EstimateResult) -> list[str]:
    within = "over the whole site" if result.design == "simple random" else "within its stratum"
    items = [
        f"Each point was drawn at random {within}, independently of the others. Nothing is assumed "
        "about how the values vary in space.",
        "The estimate is for the ground that could be drawn. It says nothing of excluded ground.",
        "The standard error includes the laboratory’s random error, but no bias of the laboratory "
        "or of the way of sampling.",
        "The interval takes the estimate to be normally distributed. A few very high values that "
        "no sample met would leave it too low and too narrow.",
    ]
    if result.design == "composite":
        items.append("Each composite was well mixed, so that its assay is the mean of its cores.")
    if result.zones and (result.limit or result.change):
        items.append(
            "Each zone is tested by itself. Among many zones, one may stand out by chance."
        )
    if result.variables and (result.limit or result.change):
        items.append("Each variable is tested by itself, at the full confidence level.")
    return items


def _departures(result: EstimateResult) -> Section:
    title = "Departures from the plan"
    if not result.departures:
        return Section(title, ["The files show none: every planned sample has one plain result."])
    items = [
        f"{'At the earlier visit. ' * each.earlier}{each.finding}: "
        f"{joined(each.names, _MOST_NAMES)}. {each.treatment}"
        for each in result.departures
    ]
    return Section(title, [Bullets(items)])


def _strata(result: EstimateResult) -> Section:
    strata = result.strata[:_MOST_ROWS]
    scale, unit = 1.0, result.area_unit
    if unit in ("m²", "ft²"):
        scale, unit = area_scale(max(each.area or 0 for each in strata), unit[:-1])
    sized = all(each.area for each in strata)
    planned = sum(each.planned for each in result.strata)
    densities = [
        (s.density or 0) * scale if sized else s.planned / planned / s.share for s in strata
    ]
    columns = [
        (True, Column("Stratum", [s.name for s in strata], text=True)),
        (bool(result.zones), Column("Zone", [s.zone for s in strata], text=True, minor=True)),
        (True, Column("Share", [f"{rounded(100 * s.share)}%" for s in strata])),
        (
            sized,
            Column(
                heading("Area", unit),
                [rounded((s.area or 0) / scale, 4) for s in strata],
                minor=True,
            ),
        ),
        (True, Column("Planned", [f"{s.planned:,}" for s in strata], minor=True)),
        (True, Column("Measured", [f"{s.measured:,}" for s in strata])),
        (True, Column("Density" if sized else "Relative density", [*map(rounded, densities)])),
        (
            any(s.mean is not None for s in strata),
            Column(
                "Mean",
                [f"below {as_given(s.below)}" if s.below else rounded(s.mean, 4) for s in strata],
            ),
        ),
        (
            any(s.std_dev for s in strata),
            Column("Std dev", [rounded(s.std_dev) for s in strata], minor=True),
        ),
        (
            any(s.paired_with for s in strata),
            Column("Paired with", [", ".join(s.paired_with) or NOTHING for s in strata], text=True),
        ),
    ]
    note = "The inclusion density is the number of points planned "
    note += f"per {unit or 'unit of area'}." if sized else "per area, as a multiple of the site’s."
    table = Table.of([column for wanted, column in columns if wanted], note=note)
    samples = result.samples
    rows = list(zip(samples.id, samples.stratum, samples.weight, samples.value, strict=True))
    used = Table(
        ["Name", "Stratum", "Final weight", "Result"],
        [[name, own, rounded(w, 6), as_given(z, 8)] for name, own, w, z in rows[:_MOST_ROWS]],
        text_columns=(0, 1),
        note="The mean is the sum of each weight times its result."
        + " One below a detection limit is listed by its stand-in." * bool(result.substitution),
    )
    parts: list[Part] = [
        result.weighting,
        table if len(strata) <= _MOST_OPEN else Folded(f"The {len(strata):,} strata", [table]),
        Folded(f"The {counted(len(rows), 'result')} used", [used]),
    ]
    if max(len(rows), len(result.strata)) > _MOST_ROWS:
        parts.append(f"The tables stop at {_MOST_ROWS:,} rows. All are in result.json.")
    return Section("Strata and inclusion densities", parts)


def _formulas(result: EstimateResult) -> Section:
    parts: list[Part] = [
        "Each result has the value z and the final weight w. Each stratum has n results and the "
        "weight W. The weights add up to 1.",
        Code(
            "mean     = Σ w z\n"
            "u        = w (z − mean)\n"
            "variance = Σ over strata of n/(n − 1) Σ (u − ū)²\n"
            "interval = mean ± t × √variance"
        ),
        "Here ū is the stratum’s mean of u. With equal weights in each stratum, the variance is "
        "Σ W² s²/n, where s² is the stratum’s sample variance. Student’s t has "
        f"{result.degrees_of_freedom:,} degrees of freedom. There is no correction for a finite "
        "population. A zone’s figures follow from the same formulas, with w = 0 outside it.",
    ]
    if result.design == "composite":
        parts.append(
            "Each composite is one result, and those from the same ground form one stratum. For k "
            "composites of the whole site, the variance is s²/k, with k − 1 degrees of freedom."
        )
    if result.conservative:
        parts += [
            "Strata with one result are grouped with their neighbours, in twos or a three, within "
            "a zone where possible. A group of L adds the first term below, and L − 1 degrees of "
            "freedom. One such stratum among fuller ones adds the second term, and one degree. On "
            "average, neither is less than the true variance.",
            Code("(largest W)² × L/(L − 1) Σ (z − group’s mean)²\nW² (z − neighbour’s mean)²"),
        ]
    if result.unmeasured:
        parts.append(
            f"Strata with no result, {percent(result.unmeasured)} of the site, leave their weight "
            "to the rest of their zone, or else of the site. Each adds W² s² to the variance, "
            "where s² is the variance of the results that stand in for it. This is an allowance, "
            "and does not follow from the design."
        )
    if result.total:
        parts.append(
            "The total is the mean times the area. Where the area is only the sum of weights that "
            "differ within a stratum, the total’s variance takes u = w z, times that sum."
        )
    if result.change:
        parts.append(_CHANGE[result.change.method])
    if result.limit or result.change:
        parts.append(_EFFECTIVE)
    if result.limit:
        parts += [_SKEWED, Code("upper limit = mean + √variance × 3/g × (1 − ∛(1 − g (t + g/6)))")]
    return Section("Formulas", parts)


_EFFECTIVE = (
    "A finding must also hold at the effective degrees of freedom, (Σ V)² / Σ (V²/(d + 2)) − 2, "
    "or Σ d if that is less. V is what a zone adds to the variance. Its d is by Satterthwaite’s "
    "rule from its strata’s squared weights, as if they varied alike. Where most strata have three "
    "results or more, the same formula over the strata is taken if it gives fewer."
)
_SKEWED = (
    "Where the results are more skewed than by chance, a finding against a limit must also hold "
    "with Hall’s bound on the side of the long tail. Below, g is the skewness of the weighted "
    "residuals over the square root of their number. A tail to the left is treated alike."
)
_CHANGE = {
    "paired": "The change is the mean of the differences at the points measured twice, by the same "
    "formulas and with this visit’s weights.",
    "independent": "The change is the difference of the two means. Its variance is the sum of "
    "theirs, with Satterthwaite’s degrees of freedom.",
    "partly paired": "The change is the difference of the two means. In a stratum with m pairs, "
    "the differences of u at those points add their variance by the formula above, and each visit "
    "adds 1 − m/n of its own. With a single pair, twice the covariance u u′/((1 − 1/n)(1 − 1/n′)) "
    "is taken from the two visits’ variances, with u centred in the stratum. The degrees of "
    "freedom are Satterthwaite’s.",
}


def sources(result: EstimateResult) -> Section:
    seed = (
        "The seed that drew the points is not known: no design’s result.json that matches them "
        "lies beside the samples file."
    )
    if result.design_seed is not None:
        seed = (
            f"The points were drawn with seed {result.design_seed}. Their names and coordinates "
            "were checked against the design’s result beside the samples file, which holds the "
            "scenario that draws them again."
        )
    files = [f"{name}\n  {digest}" for name, digest in result.checksums.items()]
    listing: list[Part] = ["The files that were read, with their SHA-256:", Code("\n".join(files))]
    return Section("Seed and files", [seed, *(listing if files else [])])
