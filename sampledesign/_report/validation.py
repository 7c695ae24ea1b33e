"""How a check by simulation is shown."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._messages import counted
from .._results.validation import ErrorHistogram, LognormalCheck, SimulatedFigure, ValidationResult
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import as_given, confidence, percent, rounded, squared
from .parts import Callout, Cell, Columns, Fact, Flag, Number, Page, Part, Section, Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_DRAWN = 10
"""The checks that fit one chart with legible labels."""


class _Check(NamedTuple):
    name: str
    predicted: float
    observed: SimulatedFigure
    predicted_key: str
    observed_key: str = "observed_variance"

    @property
    def agrees(self) -> bool:
        return self.observed.holds(self.predicted)


def summary(result: ValidationResult) -> Summary:
    checks = _checks(result)
    shown = [c for index, c in enumerate(checks) if index < _MOST_DRAWN or not c.agrees]
    sentences = [_headline(result), _coverage_sentence(result)]
    if result.lognormal:
        sentences.append(_skew_sentence(result.lognormal))
    return Summary(_table(result, shown), "\n".join(sentences))


def page(result: ValidationResult) -> Page:
    observed, level = result.observed_variance, confidence(result.confidence)
    lead: list[Part] = []
    if result.elementary_variance is not None and not result.elementary_agrees:
        lead.append(
            Callout(
                f"The textbook cell rule gives {rounded(result.elementary_variance)}, which the "
                f"simulation rejects: the observed variance is "
                f"{observed.value / result.elementary_variance:.2f} times that."
            )
        )
    pictures = [
        picture(
            figure(result),
            "The observed variance over the predicted one",
            f"A prediction is confirmed where its {confidence(result.bar_confidence)} Monte Carlo "
            "bar crosses the line at 1.",
        ),
        picture(
            _histogram(result.histogram, result.confidence, palette.BLUE),
            f"The errors on {'log' * result.log}normal fields",
            f"The errors made, against the predicted curve. {_coverage_sentence(result)}",
        ),
    ]
    sections = [Section("Predicted and observed variance", [_table(result, _checks(result))])]
    if result.lognormal:
        sections.append(_skew_section(result, result.lognormal))
    return Page(
        study="Check by simulation",
        headline=_headline(result),
        facts=[
            Fact(
                "Predicted variance",
                Number(rounded(result.variance), "variance"),
                squared(result.unit),
            ),
            Fact(
                "Observed variance",
                Number(rounded(observed.value), "observed_variance.value"),
                f"{rounded(observed.low)} to {rounded(observed.high)}",
            ),
            Fact(
                f"Inside the {level} interval",
                _share(result.coverage.value),
                _span(result.coverage),
            ),
            Fact("Fields simulated", Number(f"{result.fields:,}", "fields")),
        ],
        lead=[*lead, Columns(pictures)],
        sections=sections,
        assumptions=_assumptions(result),
    )


def figure(result: ValidationResult) -> Figure:
    checks = _checks(result)
    # With many zones, those that disagree come first.
    checks = sorted(
        checks[:1] + sorted(checks[1:], key=lambda c: c.agrees)[: _MOST_DRAWN - 1], key=checks.index
    )
    with chart("Observed variance ÷ predicted", "") as axes:
        for row, check in enumerate(checks):
            seen = check.observed
            low, value, high = np.array([seen.low, seen.value, seen.high]) / check.predicted
            colour, marker = (palette.BLUE, "o") if check.agrees else (palette.VERMILION, "X")
            bars = [[value - low], [high - value]]
            axes.errorbar(value, row, xerr=bars, color=colour, marker=marker, capsize=4, ms=6)
        axes.axvline(1, color=palette.INK, ls="--", lw=1)
        names = [c.name if len(c.name) <= 18 else c.name[:17] + "…" for c in checks]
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
        for check in _checks(result)
    )


def _checks(result: ValidationResult) -> list[_Check]:
    checks = [_Check("Whole site", result.variance, result.observed_variance, "variance")]
    if (elementary := result.elementary_variance) is not None:
        checks.append(
            _Check("Textbook rule", elementary, result.observed_variance, "elementary_variance")
        )
    for index, zone in enumerate(result.zones):
        if zone.variance > 0 and zone.observed_variance != result.observed_variance:
            keys = f"zones.{index}.variance", f"zones.{index}.observed_variance"
            checks.append(_Check(zone.name, zone.variance, zone.observed_variance, *keys))
    return checks


def _table(result: ValidationResult, checks: Sequence[_Check]) -> Table:
    rows: list[list[Cell]] = [
        [
            check.name,
            Number(rounded(check.predicted), check.predicted_key),
            Number(rounded(check.observed.value), f"{check.observed_key}.value"),
            f"{rounded(check.observed.low)} to {rounded(check.observed.high)}",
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
    if not result.agrees:
        return f"{fields} do not confirm the precision predicted for {subject}."
    but = "" if all(zone.agrees for zone in result.zones) else ", but not in every zone"
    return f"{fields} confirm the precision predicted for {subject}{but}."


def _share(fraction: float) -> str:
    return f"{100 * fraction:.1f}%"


def _span(share: SimulatedFigure) -> str:
    return f"{_share(share.low)} to {_share(share.high)}"


def _coverage_sentence(result: ValidationResult) -> str:
    return (
        f"The {confidence(result.confidence)} interval held the true mean in "
        f"{_share(result.coverage.value)} of {result.fields:,} fields ({_span(result.coverage)})."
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
        "Skewed grades",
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
    options = f"--fields {result.fields} --cv {result.lognormal.cv if result.lognormal else 0:g}"
    notes.append(f"To repeat this run, give --pattern {result.pattern or 'existing'} {options}.")
    if result.basis == "expected":
        notes.append("Random samples are drawn afresh, since their variance is a mean over draws.")
    return notes
