"""What every page says of its values, and what it no longer says when they contradict the model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING

from .._results import disagreement
from .._results.common import Result
from .._results.cross_validation import CrossValidation, contradictions
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import rounded
from .parts import Callout, Column, Columns, Flag, Number, Page, Section, Stack, Summary, Table
from .wording import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WITHHELD = {
    "design": "No plan is recommended, and no target counts as met.",
    "evaluate": "No margin is given, and no target counts as met.",
    "spacing": "No spacing is recommended, and no rule counts as met.",
}
"""The studies whose whole answer rests on the variogram's suiting the ground."""
_MOST_DRAWN = 4
_SMALL_CHART = (4.6, 3.0)


def checked_summary(result: Result, own: Callable[[], Summary]) -> Summary:
    if not (failed := contradictions(result.cross_validation)):
        summary = own()
        doubts = [check for check in result.cross_validation if check.verdict == "doubtful"]
        if not doubts or result.kind not in _WITHHELD:
            return summary
        caveat = f"{disagreement.finding(doubts[0])} Read the warning before relying on this."
        return replace(summary, sentence=f"{summary.sentence}\n{caveat}")
    finding = disagreement.finding(failed[0])
    if result.kind in _WITHHELD:
        files = "\nNo files are written for the crew." * (result.kind == "design")
        return Summary(None, sentences(finding, _WITHHELD[result.kind], failed[0].cause) + files)
    summary = own()
    if summary.code:  # It must stay valid TOML.
        return replace(summary, code=f"# {finding}\n{summary.code}")
    return Summary(None, sentences(finding, failed[0].cause) + f"\n{summary.sentence}")


def checked_subtitle(result: Result, claim: str) -> str:
    """For a figure, which may travel without its page."""
    failed = contradictions(result.cross_validation)
    return "The variogram does not describe these values" if failed else claim


def withheld_page(result: Result) -> Page | None:
    """The page that stands in for a study's own, when that would be all false claims."""
    failed = contradictions(result.cross_validation)
    if not failed or result.kind not in _WITHHELD:
        return None
    in_holes = result.scenario.get("drillholes")
    values = "the assays from [drillholes]" if in_holes else "the values from [samples]"
    return Page(
        study="The values against the variogram",
        headline=sentences(disagreement.finding(failed[0]), _WITHHELD[result.kind]),
        lead=[
            Callout(sentences(disagreement.evidence(failed[0]), failed[0].cause)),
            (
                "No files were written for the crew. "
                if result.kind == "design"
                else "The files beside this page hold what the variogram gives as it stands. "
            )
            + "If you know that the variogram is right and the values are not, "
            f"remove {values} and run again.",
        ],
        sections=[_section(result.cross_validation)],
    )


def checked_page(result: Result, page: Page) -> Page:
    checks = result.cross_validation
    if not checks:
        return page
    headline, lead = page.headline, list(page.lead)
    if failed := contradictions(checks):
        headline = sentences(disagreement.finding(failed[0]), headline)
    if worst := failed or [check for check in checks if check.verdict == "doubtful"]:
        lead.insert(0, Callout(disagreement.warning(worst[0])))
    return replace(page, headline=headline, lead=lead, sections=[*page.sections, _section(checks)])


def _section(checks: list[CrossValidation]) -> Section:
    def numbers(field: str, texts: list[str]) -> list[Number]:
        return [Number(text, f"cross_validation.{i}.{field}") for i, text in enumerate(texts)]

    zoned = any(check.zones for check in checks)
    counts = [f"{c.count:,}{' holes' * c.whole_holes}" for c in checks]
    table = Table.of(
        [
            Column("Zones", [_name(check) for check in checks], text=True) if zoned else None,
            Column("Samples", numbers("count", counts), minor=zoned),
            Column("Ratio", numbers("ratio", [rounded(check.ratio) for check in checks])),
            Column("By chance", [f"{rounded(c.low, 2)} to {rounded(c.high, 2)}" for c in checks]),
            Column("Verdict", [Flag(c.verdict, c.verdict == "consistent") for c in checks]),
        ]
    )
    words = sentences(
        "Each sample was left out in turn, and estimated from the others. The ratio sets the "
        "squared errors against the variances that the variogram predicts. It should be near 1.",
        "So was the mean of each whole hole. Where holes are counted, that test came out worse, "
        "and is the one shown." * any(c.whole_holes for c in checks),
        "A variogram of logarithms is checked on the logarithms." * any(c.log for c in checks),
    )
    drawn = picture(
        _errors_chart(checks),
        "The errors of the left-out samples, against those that the variogram predicts",
        "In standard errors, from the lowest to the highest. Points steeper than the line mean "
        "larger errors than predicted. Skewed values bend away at the ends.",
    )
    return Section(
        "Does the variogram describe the values?", [Columns([Stack([words, table]), drawn])]
    )


def _name(check: CrossValidation) -> str:
    more = f" and {len(check.zones) - 1:,} more" if len(check.zones) > 1 else ""
    return f"{check.zones[0]}{more}" if check.zones else "Samples"


def _errors_chart(checks: list[CrossValidation]) -> Figure:
    shown = sorted(checks, key=lambda check: check.verdict == "consistent")[:_MOST_DRAWN]
    with chart("Error predicted", "Error made", _SMALL_CHART) as axes:
        entries, reach = [], 0.0
        for series, check in enumerate(shown):
            count = len(check.errors)
            expected = [NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)]
            style = {"color": palette.SERIES[series], "marker": palette.MARKERS[series]}
            (dots,) = axes.plot(expected, check.errors, ls="none", ms=3.5, **style)  # type: ignore[arg-type]
            name = _name(check)
            entries.append((dots, name if len(name) <= 18 else name[:17] + "…"))
            reach = max(reach, expected[-1])
        (line,) = axes.plot([-reach, reach], [-reach, reach], color=palette.INK, ls="--", lw=1)
        add_legend(axes, [*entries, (line, "As predicted")], columns=2)
    return figure_of(axes)
