"""How a check by simulation is shown."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._messages import counted
from .._results.maps import NodeMap
from .._results.validation import (
    ErrorHistogram,
    LognormalCheck,
    MapCheck,
    SimulatedFigure,
    ValidationResult,
)
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import as_given, confidence, percent, rounded, squared
from .parts import Callout, Cell, Columns, Fact, Flag, Number, Page, Part, Section, Summary, Table
from .subject import node_noun, statistic_in_words
from .wording import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_DRAWN = 10
"""The checks that fit one chart with legible labels."""
_MAP_DIGITS = 4
"""Many nodes make for narrow bars."""


class _MapWords(NamedTuple):
    noun: str
    name: str
    known: str


class _Check(NamedTuple):
    name: str
    predicted: float
    observed: SimulatedFigure
    predicted_key: str
    observed_key: str = "observed_variance"
    digits: int = 3

    @property
    def bar(self) -> str:
        return " to ".join(
            rounded(end, self.digits) for end in (self.observed.low, self.observed.high)
        )

    @property
    def agrees(self) -> bool:
        return self.observed.holds(self.predicted)


def summary(result: ValidationResult) -> Summary:
    checks = [
        check
        for own in _by_subject(result)
        for index, check in enumerate(own)
        if index < _MOST_DRAWN or not check.agrees
    ]
    of_mean = [_coverage_sentence(result)]
    if result.lognormal:
        of_mean.append(_skew_sentence(result.lognormal))
    of_map = [_map_coverage_sentence(result, result.map)] if result.map else []
    rest = [*of_map, *of_mean] if result.of == "map" else [*of_mean, *of_map]
    lines = [sentences(_headline(result), _other_verdict(result)), *rest]
    return Summary(_table(result, checks), "\n".join(lines))


def page(result: ValidationResult) -> Page:
    (checks, *others), local = _by_subject(result), result.map
    lead, other = _mean_parts(result), _map_parts(result, local) if local else []
    titles, coverage = ["Predicted and observed variance"], result.coverage
    if local:
        titles = ["The site’s average", "The map"]
    if local and result.of == "map":
        lead, other, titles, coverage = other, lead, titles[::-1], local.coverage
    sections = [Section(titles[0], [_table(result, checks)])]
    if others:
        verdict = _other_verdict(result)
        confirmed = _verdict(result, result.of != "map") == ("confirm", "")
        lead.insert(0, verdict if confirmed else Callout(verdict))
        sections.append(Section(titles[1], [_table(result, others[0]), *other]))
    if result.lognormal:
        sections.append(_skew_section(result, result.lognormal))
    first, observed = checks[0], checks[0].observed
    return Page(
        study="Check by simulation",
        headline=_headline(result),
        facts=[
            Fact(
                f"{first.name}: predicted variance" if local else "Predicted variance",
                Number(rounded(first.predicted, first.digits), first.predicted_key),
                squared(result.unit),
            ),
            Fact(
                "Observed variance",
                Number(rounded(observed.value, first.digits), f"{first.observed_key}.value"),
                first.bar,
            ),
            Fact(
                f"Inside the {confidence(result.confidence)} interval",
                _share(coverage.value),
                _span(coverage),
            ),
            Fact("Fields simulated", Number(f"{result.fields:,}", "fields")),
        ],
        lead=lead,
        sections=sections,
        assumptions=_assumptions(result),
    )


def _mean_parts(result: ValidationResult) -> list[Part]:
    parts: list[Part] = []
    if result.elementary_variance is not None and not result.elementary_agrees:
        parts.append(
            Callout(
                f"The textbook cell rule gives {rounded(result.elementary_variance)}, which the "
                f"simulation rejects: the observed variance is "
                f"{result.observed_variance.value / result.elementary_variance:.2f} times that."
            )
        )
    pictures = [
        picture(
            _ratios(_mean_checks(result)),
            "The observed variance over the predicted one",
            _how_to_read(result),
        ),
        picture(
            _histogram(result.histogram, result.confidence, palette.BLUE),
            f"The errors on {'log' * result.log}normal fields",
            f"The errors made, against the predicted curve. {_coverage_sentence(result)}",
        ),
    ]
    return [*parts, Columns(pictures)]


def _map_parts(result: ValidationResult, local: MapCheck) -> list[Part]:
    noun = _map_words(result, local).noun
    pictures = [
        picture(
            _ratios(_map_checks(result, local)),
            "The map’s observed variance over the predicted one",
            f"{_how_to_read(result)} The fifths rank the {noun}s by their predicted variance.",
        ),
        picture(
            _histogram(local.histogram, result.confidence, palette.BLUE),
            "The map’s errors",
            f"The map’s errors, against the predicted curve. "
            f"{_map_coverage_sentence(result, local)}",
        ),
    ]
    return [Columns(pictures)]


def _how_to_read(result: ValidationResult) -> str:
    return (
        f"A prediction is confirmed where its {confidence(result.bar_confidence)} Monte Carlo "
        "bar crosses the line at 1."
    )


def figure(result: ValidationResult) -> Figure:
    checks, *others = _by_subject(result)
    return _ratios(checks, [own[0] for own in others])


def _ratios(checks: Sequence[_Check], also: Sequence[_Check] = ()) -> Figure:
    # With many zones, those that disagree come first.
    checks = sorted(
        [checks[0], *sorted(checks[1:], key=lambda c: c.agrees)[: _MOST_DRAWN - 1]],
        key=checks.index,
    )
    checks = [*checks, *also]
    with chart("Observed variance ÷ predicted", "") as axes:
        for row, check in enumerate(checks):
            seen = check.observed
            low, value, high = np.array([seen.low, seen.value, seen.high]) / check.predicted
            colour, marker = (palette.BLUE, "o") if check.agrees else (palette.VERMILION, "X")
            bars = [[value - low], [high - value]]
            axes.errorbar(value, row, xerr=bars, color=colour, marker=marker, capsize=4, ms=6)
        axes.axvline(1, color=palette.INK, ls="--", lw=1)
        names = [c.name if len(c.name) <= 20 else c.name[:19] + "…" for c in checks]
        axes.set_yticks(range(len(checks)), names)
        left, right = axes.get_xlim()
        axes.set(ylim=(len(checks) - 0.4, -0.6), xlim=(min(left, 0.7), max(right, 1.3)))
    return figure_of(axes)


def frame(result: ValidationResult) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(
        {
            "name": check.name,
            "predicted": check.predicted,
            "observed": check.observed.value,
            "low": check.observed.low,
            "high": check.observed.high,
            "agrees": check.agrees,
        }
        for own in _by_subject(result)
        for check in own
    )


def _by_subject(result: ValidationResult) -> list[list[_Check]]:
    """The checks of what the target is about, and then of the other."""
    if result.map is None:
        return [_mean_checks(result)]
    both = [_mean_checks(result), _map_checks(result, result.map)]
    return both[::-1] if result.of == "map" else both


def _map_checks(result: ValidationResult, local: MapCheck) -> list[_Check]:
    rows = [(_map_words(result, local).name, "chosen", local.chosen)]
    if local.statistic != "mean":
        rows.append(("typical", "mean", local.mean))
    rows += [(band.name.lower(), f"bands.{i}", band) for i, band in enumerate(local.bands)]
    rows += [(zone.name, f"zones.{i}", zone) for i, zone in enumerate(local.zones)]
    return [
        _Check(
            f"Map, {name}",
            own.variance,
            own.observed_variance,
            f"map.{key}.variance",
            f"map.{key}.observed_variance",
            _MAP_DIGITS,
        )
        for name, key, own in rows
    ]


def _map_words(result: ValidationResult, local: MapCheck) -> _MapWords:
    nodes = NodeMap(
        x=[], y=[], zone=[], variance=[], confidence=result.confidence,
        statistic=local.statistic, cell=local.cell, block=local.block,
    )  # fmt: skip
    noun = node_noun(nodes, result.frame.length_unit)
    return _MapWords(noun, *statistic_in_words(nodes, noun)[:2])


def _mean_checks(result: ValidationResult) -> list[_Check]:
    whole, part = ("Site’s average", "Average, ") if result.map else ("Whole site", "")
    checks = [_Check(whole, result.variance, result.observed_variance, "variance")]
    if (elementary := result.elementary_variance) is not None:
        checks.append(
            _Check("Textbook rule", elementary, result.observed_variance, "elementary_variance")
        )
    for index, zone in enumerate(result.zones):
        if zone.variance > 0 and zone.observed_variance != result.observed_variance:
            keys = f"zones.{index}.variance", f"zones.{index}.observed_variance"
            checks.append(_Check(part + zone.name, zone.variance, zone.observed_variance, *keys))
    return checks


def _table(result: ValidationResult, checks: Sequence[_Check]) -> Table:
    rows: list[list[Cell]] = [
        [
            check.name,
            Number(rounded(check.predicted, check.digits), check.predicted_key),
            Number(rounded(check.observed.value, check.digits), f"{check.observed_key}.value"),
            check.bar,
            Flag("yes" if check.agrees else "no", check.agrees),
        ]
        for check in checks
    ]
    unit = f" in {squared(result.unit)}" if result.unit else ""
    return Table(
        ["", "Predicted", "Observed", "Error bar", "Agrees"],
        rows,
        highlight=(0,),
        minor_columns=(3,),
        note=f"Error variances{unit}, with {confidence(result.bar_confidence)} Monte Carlo bars.",
    )


def _headline(result: ValidationResult) -> str:
    samples = counted(result.count, "sample")
    subject = f"the {result.pattern} design, with {samples} in all" if result.pattern else samples
    fields = "Simulated lognormal fields" if result.log else "Simulated fields"
    verdict, but = _verdict(result, result.of == "map")
    what = "the precision"
    if result.map:
        what = "the map’s precision" if result.of == "map" else "the average’s precision"
    return f"{fields} {verdict} {what} predicted for {subject}{but}."


def _other_verdict(result: ValidationResult) -> str:
    if result.map is None:
        return ""
    verdict, but = _verdict(result, result.of != "map")
    other = "site’s average" if result.of == "map" else "map"
    also = "also " if result.agrees and verdict == "confirm" else ""
    return f"The fields {also}{verdict} the precision of the {other}{but}."


def _verdict(result: ValidationResult, of_map: bool) -> tuple[str, str]:
    """The verb, and any reservation."""
    if of_map:
        return "confirm" if result.map and result.map.agrees else "do not confirm", ""
    if not result.observed_variance.holds(result.variance):
        return "do not confirm", ""
    return "confirm", "" if all(zone.agrees for zone in result.zones) else ", but not in every zone"


def _share(fraction: float) -> str:
    return f"{100 * fraction:.1f}%"


def _span(share: SimulatedFigure) -> str:
    return f"{_share(share.low)} to {_share(share.high)}"


def _coverage_sentence(result: ValidationResult) -> str:
    return (
        f"The {confidence(result.confidence)} interval held the true mean in "
        f"{_share(result.coverage.value)} of {result.fields:,} fields ({_span(result.coverage)})."
    )


def _map_coverage_sentence(result: ValidationResult, local: MapCheck) -> str:
    return (
        f"A {_map_words(result, local).noun}’s own {confidence(result.confidence)} margin held its "
        f"true value {_share(local.coverage.value)} of the time ({_span(local.coverage)})."
    )


def _skew_sentence(skewed: LognormalCheck) -> str:
    return (
        f"On lognormal grades with a coefficient of variation of {as_given(skewed.cv)}, it held in "
        f"{_share(skewed.coverage.value)}, and in {_share(skewed.rich_coverage.value)} of the "
        "richest fifth."
    )


def _skew_section(result: ValidationResult, skewed: LognormalCheck) -> Section:
    tail = _share((1 - result.confidence) / 2)
    level = _share(result.confidence)
    table = Table(
        ["The interval", "Promised", "Observed", "Error bar"],
        [
            ["holds the mean", level, _share(skewed.coverage.value), _span(skewed.coverage)],
            ["is too high", tail, _share(skewed.too_high), ""],
            ["is too low", tail, _share(skewed.too_low), ""],
            [
                "holds it in the richest fifth",
                level,
                _share(skewed.rich_coverage.value),
                _span(skewed.rich_coverage),
            ],
        ],
        minor_columns=(3,),
        note=f"From {skewed.fields:,} fields. The error left in their true means is "
        f"{percent(skewed.truth_error)} of the variance measured.",
    )
    shape = picture(
        _histogram(skewed.histogram, result.confidence, palette.SERIES[1]),
        "The errors on lognormal fields",
        "The errors made, against a normal curve of the same variance.",
    )
    return Section(
        "Skewed grades and the site’s average" if result.map else "Skewed grades",
        [
            f"The same samples and weights on lognormal grades, whose standard deviation is "
            f"{as_given(skewed.cv)} times their mean. The interval has the right width on average, "
            "as if their variogram were known exactly. But errors grow with the grade, so one "
            "width is too narrow for a rich site and too wide for a poor one.",
            Columns([table, shape]),
        ],
    )


def _histogram(histogram: ErrorHistogram, level: float, colour: str) -> Figure:
    normal = NormalDist()
    places = np.linspace(histogram.edges[0], histogram.edges[-1], 201)
    with chart("Estimate − truth, in standard errors", "Density") as axes:
        bars = axes.stairs(histogram.density, histogram.edges, fill=True, color=colour, alpha=0.55)
        (curve,) = axes.plot(places, [normal.pdf(place) for place in places], color=palette.INK)
        for side in (-1, 1):
            edge = axes.axvline(
                side * normal.inv_cdf((1 + level) / 2), color=palette.MUTED, ls="--", lw=1
            )
        add_legend(axes, [(bars, "Simulated"), (curve, "Normal"), (edge, confidence(level))])
    return figure_of(axes)


def _assumptions(result: ValidationResult) -> list[str]:
    truth = "Its true mean is exact: each wave is integrated over the outline in closed form."
    if result.log:
        truth = (
            "Under a variogram of logarithms, the grades are its exponential. Their true mean is "
            "taken twice, on independent lattices, so that its own error drops out of the variance."
        )
    notes = [
        "The fields follow the scenario's own variogram. This checks the arithmetic, and says "
        "nothing on whether that variogram suits the ground.",
        f"Each normal field is a sum of {result.waves:,} waves for each structure, drawn from "
        f"GSTools' spectra with no use of the code that made the prediction. {truth}",
        f"The error bars come from {result.batches} independent batches, so they include the "
        "effect of using a finite number of waves.",
    ]
    if result.trend:
        notes.append(
            "A large random trend is added to every field, so weights that did not reproduce the "
            "trend would fail."
        )
    if local := result.map:
        words = _map_words(result, local)
        notes.append(
            f"The map is checked at {local.simulated_nodes:,} of its {local.nodes:,} "
            f"{words.noun}s, from the best known to the worst. The check works out its own "
            "kriging weights."
        )
        if local.statistic != "mean":
            notes.append(
                f"The {words.name} variance, which holds for {words.known}, is checked where it is "
                "predicted. Picking by the simulated errors would overstate it."
            )
    options = f"--fields {result.fields} --cv {result.lognormal.cv if result.lognormal else 0:g}"
    notes.append(f"To repeat this run, give --pattern {result.pattern or 'existing'} {options}.")
    if result.basis == "expected":
        notes.append("Random samples are drawn afresh, since their variance is a mean over draws.")
        if result.map:
            notes.append("The map is that of the very points drawn, and is checked on those.")
    return notes
