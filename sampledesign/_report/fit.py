"""How a fitted variogram is shown."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._messages import counted
from .._results.fit import FitResult, FittedTrend, LagClass
from . import fit_in_space, palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import as_given, heading, length, percent, rounded
from .parts import Code, Columns, Fact, Number, Page, Section, Summary, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .._arrays import Floats

_LEAST_SQUARES = (
    "The fit minimises squared differences weighted by N/h²: a class's pairs over its squared "
    "distance. Short distances count most, as they do in a design.",
    "The mean has no trend across the site.",
)
_WHY_ABOVE = (
    "The model is fitted to the samples themselves, not to these dots, and may rightly lie above "
    "them. A fitted trend takes up some of the random variation too, so its residuals differ too "
    "little, above all at long distances. Restricted maximum likelihood allows for that."
)


def summary(result: FitResult) -> Summary:
    # The output stays valid TOML, so that it can be appended to a scenario.
    checks = "".join(
        f"# Cross-validation: squared errors are {rounded(check.ratio)} times those predicted, "
        f"where chance allows {rounded(check.low, 2)} to {rounded(check.high, 2)}.\n"
        for check in result.cross_validation
    )
    terms = (
        "".join(f"# {line}\n" for line in _trend_lines(result, result.trend))
        if result.trend
        else ""
    )
    if result.core_length:
        terms = "".join(f"# {line}\n" for line in fit_in_space.comments(result))
    return Summary(None, "", f"# {_headline(result)}\n{terms}{checks}{result.to_toml()}")


def page(result: FitResult) -> Page:
    has_origin = result.core_length or result.held_nugget is not None
    method = fit_in_space.ASSUMPTIONS if result.core_length else _LEAST_SQUARES
    return Page(
        study="Variogram fit",
        headline=_headline(result),
        facts=[
            Fact(
                "Composites" if result.core_length else "Samples",
                Number(f"{result.count:,}", "count"),
            ),
            Fact(
                "Mean logarithm" if result.log else "Mean",
                Number(rounded(result.mean), "mean"),
                "not declustered" if result.core_length else "not weighted by area",
            ),
            Fact("Variance", Number(rounded(result.sample_variance), "sample_variance")),
            *(
                [
                    Fact(
                        "Residual variance",
                        Number(rounded(result.trend.residual_variance), "trend.residual_variance"),
                        "about the trend",
                    )
                ]
                if result.trend
                else []
            ),
            Fact(
                "Nugget",
                Number(rounded(result.variogram["nugget"]), "variogram.nugget"),
                fit_in_space.nugget_origin(result) if has_origin else "",
            ),
        ],
        lead=[
            *_charts(result),
            *([_WHY_ABOVE, *_likely_ranges(result, result.trend)] if result.trend else []),
            "Paste this into the scenario:",
            Code(result.to_toml()),
        ],
        sections=[
            *([Section("Trend", [_trend_table(result, result.trend)])] if result.trend else []),
            Section("Other models", [_candidates_table(result)]),
            Section("Classes of pairs", [_lags_table(result)]),
        ],
        assumptions=[
            *(_likelihood_assumptions(result.trend) if result.trend else method),
            *(
                [
                    f'With transform = "log", a scenario takes {result.value} to be lognormal, and '
                    "its values, targets and results stay in the raw unit. Without that line, it "
                    f"gives the precision of the mean of ln({result.value})."
                ]
                if "transform" in result.to_dict()
                else []
            ),
        ],
    )


def _charts(result: FitResult) -> list[Columns | Table]:
    if result.core_length:
        return [*fit_in_space.pictures(result), fit_in_space.ranges_table(result)]
    return [
        Columns(
            [
                picture(
                    _all_directions(result),
                    "The experimental variogram and the fitted model",
                    f"How much two {'residuals' if result.trend else 'samples'} differ, by the "
                    "distance between them. Larger dots hold more pairs.",
                ),
                picture(
                    _by_direction(result),
                    "The experimental variogram in four directions",
                    "By azimuth, each within 22.5°. "
                    + (
                        "The lines are the model, averaged over the same pairs."
                        if result.anisotropy
                        else "If they part clearly at short distances, use --anisotropy."
                    ),
                ),
            ]
        ),
    ]


def figure(result: FitResult) -> Figure:
    if result.core_length:
        return fit_in_space.all_axes(result)
    return _by_direction(result) if result.anisotropy else _all_directions(result)


def frame(result: FitResult) -> DataFrame:
    """One row for each class; the azimuth is empty for all directions together."""
    from pandas import DataFrame

    if result.core_length:
        return DataFrame(fit_in_space.rows(result))
    groups = [(np.nan, result.lags), *((way.azimuth, way.lags) for way in result.directions)]
    return DataFrame(
        [{"azimuth": azimuth, **lag.model_dump()} for azimuth, lags in groups for lag in lags]
    )


def _headline(result: FitResult) -> str:
    parts = _in_words(result.variogram, result.frame.length_unit)
    name = " ".join(result.value.split())
    name = f"ln({name})" if result.log else name
    about = ", about their trend," if result.trend else ""
    if result.core_length:
        size = length(result.core_length, result.frame.length_unit)
        holes = counted(result.hole_count or 0, "hole")
        subject = f"{result.count:,} composites of {name}, each {size} long, from {holes}"
        return f"The {subject} suggest {parts}."
    return f"The {result.count:,} values of {name}{about} suggest {parts}."


def _likelihood_assumptions(trend: FittedTrend) -> list[str]:
    return [
        "The fit is by restricted maximum likelihood, which takes the residuals to be Gaussian, "
        "with one variogram across the site.",
        *_shortcuts(trend),
        "The coefficients are by generalised least squares, and their standard errors take the "
        "variogram as known. A scenario estimates them afresh.",
    ]


def _shortcuts(trend: FittedTrend) -> list[str]:
    if trend.blocks == 1:
        return []
    return [
        f"For speed, the likelihood takes {trend.likelihood_count:,} samples in {trend.blocks} "
        "independent blocks: of neighbours, and a few drawn from all over the site. The "
        f"coefficients rest on {trend.coefficient_count:,} samples."
    ]


def _likely_ranges(result: FitResult, trend: FittedTrend) -> list[str]:
    if trend.likely_ranges is None:
        return []
    low, high = (length(float(f"{r:.2g}"), result.frame.length_unit) for r in trend.likely_ranges)
    return [f"Ranges as short as {low} and as long as {high} explain the samples nearly as well."]


def _origin(trend: FittedTrend) -> str:
    x, y = (f"{value:.12g}" for value in trend.origin)
    return f", with x and y measured from ({x}, {y})" if "degree" in trend.table else ""


def _trend_lines(result: FitResult, trend: FittedTrend) -> list[str]:
    names = [" ".join(term.name.split()) for term in trend.terms]
    width = max(map(len, names))
    return [
        "Fitted by restricted maximum likelihood.",
        *_likely_ranges(result, trend),
        *_shortcuts(trend),
        f"The trend's coefficients ± their standard errors{_origin(trend)}:",
        *(
            f"  {name:<{width}}  {rounded(term.coefficient, 4)}"
            + ("" if term.std_error is None else f" ± {rounded(term.std_error)}")
            for name, term in zip(names, trend.terms, strict=True)
        ),
    ]


def _trend_table(result: FitResult, trend: FittedTrend) -> Table:
    name = f"ln({result.value})" if result.log else result.value
    return Table(
        ["Term", "Coefficient", "Standard error"],
        [
            [
                term.name,
                Number(rounded(term.coefficient, 4), f"trend.terms.{index}.coefficient"),
                rounded(None)
                if term.std_error is None
                else Number(rounded(term.std_error), f"trend.terms.{index}.std_error"),
            ]
            for index, term in enumerate(trend.terms)
        ],
        note=f"The change in {name} for each unit of a term{_origin(trend)}. A coefficient within "
        "two standard errors of zero may be chance, and a design spends samples on every term.",
    )


def _in_words(variogram: dict[str, Any], unit: str) -> str:
    words = [f"a nugget of {as_given(variogram['nugget'], 3)}"]
    for entry in variogram["structures"]:
        if "range" in entry:
            ranges = " by ".join(
                length(float(f"{r:.3g}"), unit) for r in np.atleast_1d(entry["range"])
            )
            text = f"{entry['model']} (sill {as_given(entry['sill'], 3)}, range {ranges}"
        else:
            slopes = " by ".join(as_given(slope, 3) for slope in np.atleast_1d(entry["slope"]))
            text = f"{entry['model']} (slope {slopes}"
        angles = (
            f", {key} {round(entry[key])}" for key in ("azimuth", "dip", "rake") if key in entry
        )
        words.append(f"{text}{''.join(angles)})")
    return " plus ".join(words)


def _candidates_table(result: FitResult) -> Table:
    return Table(
        ["Model", "Fit", "Log-likelihood" if result.trend else "Misfit"],
        [
            [
                candidate.model,
                _in_words(candidate.variogram, result.frame.length_unit),
                percent(candidate.misfit)
                if candidate.log_likelihood is None
                else f"{candidate.log_likelihood:,.1f}",
            ]
            for candidate in result.candidates
        ],
        text_columns=(0, 1),
        highlight=(0,),
        note=(
            "A higher likelihood is better, and a gap below 2 means little. It cannot compare one "
            "trend with another."
            if result.trend
            else "The misfit is the weighted residual, as a share of the mean semivariance."
        )
        + " Models that "
        "fit about equally can still need different spacings: compare them with sweep.",
    )


def _lags_table(result: FitResult) -> Table:
    return Table(
        [heading("Distance", result.frame.length_unit), "Pairs", "Semivariance", "Model"],
        [
            [
                Number(rounded(lag.distance), f"lags.{index}.distance"),
                Number(f"{lag.pairs:,}", f"lags.{index}.pairs"),
                Number(rounded(lag.semivariance), f"lags.{index}.semivariance"),
                Number(rounded(lag.fitted), f"lags.{index}.fitted"),
            ]
            for index, lag in enumerate(result.lags)
        ],
        text_columns=(),
    )


def _curve(result: FitResult, lags: list[LagClass]) -> tuple[Floats, Floats]:
    if result.anisotropy:
        # On a long site the pairs favour one direction, so average the model over theirs.
        points = [(0, result.variogram["nugget"]), *((lag.distance, lag.fitted) for lag in lags)]
        distances, values = np.array(points, dtype=float).T
        return distances, values
    distances = np.linspace(1e-6, 1, 200) * result.cutoff
    return distances, result.model(distances, np.zeros_like(distances))


def _dots(axes: Axes, lags: list[LagClass], most_pairs: int, series: int) -> Any:
    return axes.scatter(
        [lag.distance for lag in lags],
        [lag.semivariance for lag in lags],
        s=[8 + 32 * min(lag.pairs / most_pairs, 1) for lag in lags],
        color=palette.SERIES[series],
        marker=palette.MARKERS[series],
        linewidths=0,
        zorder=3,
        clip_on=False,
    )


def _all_directions(result: FitResult) -> Figure:
    most_pairs = max(lag.pairs for lag in result.lags)
    with chart(heading("Distance", result.frame.length_unit), "Semivariance") as axes:
        dots = _dots(axes, result.lags, most_pairs, 0)
        (line,) = axes.plot(*_curve(result, result.lags), color=palette.INK)
        variance = result.trend.residual_variance if result.trend else result.sample_variance
        level = axes.axhline(variance, color=palette.MUTED, ls=":", lw=1)
        entries = [
            (dots, "Residuals" if result.trend else "Data"),
            (line, "Model"),
            (level, "Variance"),
        ]
        if result.twins:
            twins = _dots(axes, [result.twins], most_pairs, 1)
            entries.append((twins, counted(result.twins.pairs, "twin")))
        axes.set(xlim=(0, result.cutoff), ylim=(0, None))
        add_legend(axes, entries, columns=2 if result.twins else 3)
    return figure_of(axes)


def _by_direction(result: FitResult) -> Figure:
    most_pairs = max(lag.pairs for way in result.directions for lag in way.lags)
    with chart(heading("Distance", result.frame.length_unit), "Semivariance") as axes:
        entries = []
        for series, way in enumerate(result.directions):
            entries.append((_dots(axes, way.lags, most_pairs, series), f"{way.azimuth:g}°"))
            if result.anisotropy or series == 0:
                colour = palette.SERIES[series] if result.anisotropy else palette.INK
                axes.plot(*_curve(result, way.lags), color=colour, lw=1.2)
        axes.set(xlim=(0, result.cutoff), ylim=(0, None))
        add_legend(axes, entries, columns=4)
    return figure_of(axes)
