"""How a fitted variogram is shown."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._messages import counted
from .._results.fit import FitResult, LagClass
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import as_given, heading, length, percent, rounded
from .parts import Code, Columns, Fact, Number, Page, Section, Summary, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .._arrays import Floats


def summary(result: FitResult) -> Summary:
    # The output stays valid TOML, so that it can be appended to a scenario.
    checks = "".join(
        f"# Cross-validation: squared errors are {rounded(check.ratio)} times those predicted, "
        f"where chance allows {rounded(check.low, 2)} to {rounded(check.high, 2)}.\n"
        for check in result.cross_validation
    )
    return Summary(None, "", f"# {_headline(result)}\n{checks}{result.to_toml()}")


def page(result: FitResult) -> Page:
    return Page(
        study="Variogram fit",
        headline=_headline(result),
        facts=[
            Fact("Samples", Number(f"{result.count:,}", "count")),
            Fact(
                "Mean logarithm" if result.log else "Mean",
                Number(rounded(result.mean), "mean"),
                "not weighted by area",
            ),
            Fact("Variance", Number(rounded(result.sample_variance), "sample_variance")),
            Fact(
                "Nugget",
                Number(rounded(result.variogram["nugget"]), "variogram.nugget"),
                "" if result.held_nugget is None else "held, not fitted",
            ),
        ],
        lead=[
            Columns(
                [
                    picture(
                        _all_directions(result),
                        "The experimental variogram and the fitted model",
                        "How much two samples differ, by the distance between them. Larger dots "
                        "hold more pairs.",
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
            "Paste this into the scenario:",
            Code(result.to_toml()),
        ],
        sections=[
            Section("Other models", [_candidates_table(result)]),
            Section("Classes of pairs", [_lags_table(result)]),
        ],
        assumptions=[
            "The fit minimises squared differences weighted by N/h²: a class's pairs over its "
            "squared distance. Short distances count most, as they do in a design.",
            "The mean has no trend across the site.",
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


def figure(result: FitResult) -> Figure:
    return _by_direction(result) if result.anisotropy else _all_directions(result)


def frame(result: FitResult) -> DataFrame:
    """One row for each class; the azimuth is empty for all directions together."""
    from pandas import DataFrame

    groups = [(np.nan, result.lags), *((way.azimuth, way.lags) for way in result.directions)]
    return DataFrame(
        [{"azimuth": azimuth, **lag.model_dump()} for azimuth, lags in groups for lag in lags]
    )


def _headline(result: FitResult) -> str:
    parts = _in_words(result.variogram, result.frame.length_unit)
    name = " ".join(result.value.split())
    name = f"ln({name})" if result.log else name
    return f"The {result.count:,} values of {name} suggest {parts}."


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
        words.append(text + (f", azimuth {entry['azimuth']:.0f})" if "azimuth" in entry else ")"))
    return " plus ".join(words)


def _candidates_table(result: FitResult) -> Table:
    return Table(
        ["Model", "Fit", "Misfit"],
        [
            [
                candidate.model,
                _in_words(candidate.variogram, result.frame.length_unit),
                percent(candidate.misfit),
            ]
            for candidate in result.candidates
        ],
        text_columns=(0, 1),
        highlight=(0,),
        note="The misfit is the weighted residual, as a share of the mean semivariance. Models "
        "that fit about equally can still need different spacings: compare them with sweep.",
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
        level = axes.axhline(result.sample_variance, color=palette.MUTED, ls=":", lw=1)
        entries = [(dots, "Data"), (line, "Model"), (level, "Variance")]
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
