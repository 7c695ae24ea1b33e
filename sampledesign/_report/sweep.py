"""How a sweep is shown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from .._messages import counted
from .._results.sweep import SweepCase, SweepOutcome, SweepResult
from . import palette
from .figures import add_legend, chart, figure_of, picture
from .numbers import NOTHING, as_given, confidence, heading, money, percent, rounded, with_unit
from .parts import (
    Bullets,
    Cell,
    Columns,
    Fact,
    Flag,
    Folded,
    Number,
    Page,
    Part,
    Section,
    Summary,
    Table,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_BARS = 30
"""A chart of more would not fit a printed page."""
_LONGEST_LABEL = 30
_MOST_OPEN_WARNINGS = 30
"""More are folded away. The limit is high because a folded list is not printed."""
_WORTH_A_CHART = 1.05
"""The largest value over the smallest. A smaller change may be only the luck of the search."""
_MAP_ERROR = (
    "A map’s error is the square root of its statistic: the mean, a quantile or the largest of its "
    "nodes’ kriging variances."
)


def summary(result: SweepResult) -> Summary:
    all_void = all(case.contradicted for case in _done(result))
    return Summary(None if all_void else _table(result), _headline(result))


def page(result: SweepResult) -> Page:
    done = _done(result)
    pictures: list[Part] = [
        picture(
            _chart(result, measure),
            f"{_measure_name(result, measure)} in each case",
            _caption(result),
        )
        for measure in _measures(result)
    ]
    sections = [Section("Every case", [_table(result)])]
    if _is_mapped(result):
        sections.append(Section("The map in each case", [_map_table(result)]))
    if any(len(case.patterns) > 1 for case in done):
        sections.append(Section("Pattern by pattern", [_patterns_table(result)]))
    own_notes = [
        f"{_label(result, case)}: {note}"
        for case in done
        for note in case.warnings
        if note not in result.warnings
    ]
    if own_notes:
        notes: Part = Bullets(own_notes)
        if len(own_notes) > _MOST_OPEN_WARNINGS:
            notes = Folded(counted(len(own_notes), "warning"), [notes])
        sections.append(Section("Warnings on single cases", [notes]))
    facts = [Fact("Cases", f"{len(result.cases):,}")]
    if len(done) < len(result.cases):
        facts.append(
            Fact("With no result", f"{len(result.cases) - len(done):,}", "see the warnings")
        )
    for measure in ("count", "cost", *_errors(result)):
        if (span := _span(result, measure)) and (measure != "cost" or _is_priced(result)):
            facts.append(Fact(_measure_name(result, measure), span))
    return Page(
        study="Sweep",
        headline=_headline(result),
        facts=facts,
        lead=[Columns(pictures)] if len(pictures) > 1 else pictures,
        sections=sections,
        assumptions=[
            "Each case is searched afresh, so a difference of a sample or two can come from the "
            "search and from how a grid fits the outline.",
            *[_MAP_ERROR] * _is_mapped(result),
            *(
                f"{key} takes {'; '.join(map(_typed, values))}."
                for key, values in result.vary.items()
            ),
        ],
    )


def figure(result: SweepResult) -> Figure:
    return _chart(result, _measures(result)[0])


def frame(result: SweepResult) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(result.records())


def _done(result: SweepResult) -> list[SweepCase]:
    return [case for case in result.cases if case.best]


def _is_mapped(result: SweepResult) -> bool:
    return any(case.best and case.best.map for case in result.cases)


def _errors(result: SweepResult) -> list[str]:
    """The measures of precision, with the one that the targets are about first."""
    if any(case.of == "map" for case in _done(result)):
        return ["map_error", "std_error"]
    return ["std_error", *["map_error"] * _is_mapped(result)]


def _value(outcome: SweepOutcome | None, measure: str) -> float | None:
    if outcome and measure == "map_error":
        return math.sqrt(outcome.map.variance) if outcome.map else None
    return getattr(outcome, measure, None)


def _statistic_name(statistic: str | float) -> str:
    if isinstance(statistic, float):
        return "P" + confidence(statistic).removesuffix("%")
    return "worst" if statistic == "max" else statistic


def _map_statistic(result: SweepResult) -> str:
    """Its name; empty when the cases' differ."""
    names = {
        _statistic_name(case.statistic) for case in result.cases if case.best and case.best.map
    }
    return names.pop() if len(names) == 1 else ""


def _is_priced(result: SweepResult) -> bool:
    return any(case.best and case.best.cost not in (None, case.best.count) for case in result.cases)


def _shared(result: SweepResult, key: str) -> str | None:
    """The unit or the currency of every case; None when they differ."""
    texts = {getattr(case, key) for case in _done(result)}
    return str(texts.pop()) if len(texts) == 1 else None


def _values(result: SweepResult, measure: str) -> list[float]:
    """Empty where the cases' units differ, since they cannot then be compared."""
    if measure != "count" and _shared(result, "currency" if measure == "cost" else "unit") is None:
        return []
    values = (_value(case.best, measure) for case in _done(result))
    return [value for value in values if value is not None]


def _measures(result: SweepResult) -> list[str]:
    """What to draw: the effort and the precision, whichever of them changes by over 5 %."""
    effort = "cost" if _is_priced(result) and _values(result, "cost") else "count"
    changing = [
        measure
        for measure in (effort, *_errors(result))
        if (values := _values(result, measure)) and max(values) > _WORTH_A_CHART * min(values)
    ]
    return changing[:2] or [_errors(result)[0] if _is_mapped(result) else effort]


def _measure_name(result: SweepResult, measure: str) -> str:
    if measure == "count":
        return "New samples" if _shared(result, "study") == "design" else "Samples"
    if measure == "cost":
        return heading("Cost", _shared(result, "currency") or "")
    name = "Error of the mean" if _is_mapped(result) else "Standard error"
    if measure == "map_error":
        name = ", ".join(filter(None, ["Map error", _map_statistic(result)]))
    return heading(name, _shared(result, "unit") or "")


def _span(result: SweepResult, measure: str) -> str:
    values = _values(result, measure)
    write = money if measure in ("count", "cost") else rounded
    return " to ".join(dict.fromkeys(write(end(values)) for end in (min, max))) if values else ""


def _headline(result: SweepResult) -> str:
    done, total = len(_done(result)), len(result.cases)
    cases = counted(total, "case") if done == total else f"the {done:,} of {total:,} cases that ran"
    samples = f"{_span(result, 'count')} {_measure_name(result, 'count').lower()}"
    statistic = _map_statistic(result)
    where = {
        "map_error": f" on the map{f' ({statistic})' * bool(statistic)}",
        "std_error": " on the site’s mean" * _is_mapped(result),
    }
    errors = [
        with_unit(span, result.unit) + where[measure]
        for measure in _errors(result)
        if (span := _span(result, measure))
    ]
    precision = f" give a standard error of {', and of '.join(errors)}" if errors else " are used"
    doubt = ""
    if contradicted := sum(case.contradicted for case in result.cases):
        doubt = (
            f"The variogram does not describe these values in {counted(contradicted, 'case')}, "
            "whose figures cannot be trusted. "
        )
        if contradicted == done:
            return doubt.strip()
    return f"{doubt}Across {cases}, {samples}{precision}."


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_typed, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_typed(entry)}" for key, entry in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _short_names(result: SweepResult) -> dict[str, str]:
    """Each scenario's file stem, unless two share one. Empty when there is only one."""
    names = dict.fromkeys(case.scenario for case in result.cases)
    stems = {name: PurePath(name).stem if name.endswith(".toml") else name for name in names}
    if len(names) == 1 and result.vary:
        return {}
    return stems if len(set(stems.values())) == len(stems) else {name: name for name in names}


def _short_keys(result: SweepResult) -> dict[str, str]:
    """Each key from its last word on, unless two share that."""
    short = {}
    for key in result.vary:
        steps = key.split(".")
        last = max((i for i, step in enumerate(steps) if not step.isdecimal()), default=0)
        short[key] = (
            key if steps[0] in ("target", "zones", "map", "trend") else ".".join(steps[last:])
        )
    return short if len(set(short.values())) == len(short) else {key: key for key in short}


def _label(result: SweepResult, case: SweepCase, without: str = "", *, bare: bool = False) -> str:
    keys, name = _short_keys(result), _short_names(result).get(case.scenario)
    settings = [f"{keys[k]} {_typed(v)}" for k, v in case.values.items() if k != without]
    return ", ".join(
        filter(None, [name, *(map(_typed, case.values.values()) if bare else settings)])
    )


def _has_long_labels(result: SweepResult) -> bool:
    """The bars then go by their values alone, since clipping could make two look alike."""
    return bool(result.vary) and any(len(_label(result, c)) > _LONGEST_LABEL for c in result.cases)


def _naming(result: SweepResult) -> tuple[list[str], list[list[Cell]]]:
    """The columns that tell the cases apart, and each case's cells in them."""
    names = _short_names(result)
    columns = (["Scenario"] if names else []) + list(_short_keys(result).values())
    return columns, [
        [*([names[case.scenario]] if names else []), *map(_typed, case.values.values())]
        for case in result.cases
    ]


def _table(result: SweepResult) -> Table:
    columns, rows = _naming(result)
    measures = ["count", *(["cost"] if _is_priced(result) else []), *_errors(result)]
    mixed = {key: _shared(result, key) is None for key in ("unit", "currency")}
    for index, (case, row) in enumerate(zip(result.cases, rows, strict=True)):
        best = case.best
        if best is None:
            row += [NOTHING, Flag(case.status, False), *[NOTHING] * (len(measures) - 1)]
            continue
        answer = best.pattern or "evaluated"
        if best.spacing:
            sides = best.spacing if best.pattern == "aligned" else best.spacing[:1]
            size = " × ".join(as_given(side, 3) for side in sides)
            answer += " " + with_unit(size, case.length_unit or result.frame.length_unit)
        if case.contradicted:
            row.append(Flag("the values contradict the variogram", False))
        elif best.meets_target is False:
            row.append(Flag(f"{answer}, misses the target", False))
        else:
            row.append(answer)
        texts = {
            "count": f"{best.count:,}",
            "cost": None
            if best.cost is None
            else money(best.cost, case.currency * mixed["currency"]),
            "std_error": with_unit(rounded(best.std_error), case.unit * mixed["unit"]),
        }
        cells: dict[str, Cell] = {
            m: Number(text, f"cases.{index}.best.{m}") for m, text in texts.items() if text
        }
        if best.map:
            own = "" if _map_statistic(result) else f" ({_statistic_name(case.statistic)})"
            error = rounded(_value(best, "map_error"))
            cells["map_error"] = with_unit(error, case.unit * mixed["unit"]) + own
        row += [cells.get(measure, NOTHING) for measure in measures]
    names = [_measure_name(result, measure) for measure in measures]
    minor = [len(columns), *([len(columns) + 2] if "cost" in measures else [])]
    return Table(
        [*columns, "Answer", *names],
        rows,
        text_columns=range(len(columns) + 1),
        minor_columns=minor,
    )


def _map_table(result: SweepResult) -> Table:
    """Every statistic of every map, so that designs for different targets can be compared."""
    columns, rows = _naming(result)
    maps = [case.best.map if case.best else None for case in result.cases]
    classes = list(dict.fromkeys(name for found in maps if found for name in found.classes))
    for found, row in zip(maps, rows, strict=True):
        if found is None:
            row += [NOTHING] * (3 + len(classes))
            continue
        variances = found.mean_variance, found.p90_variance, found.max_variance
        row += [rounded(math.sqrt(variance)) for variance in variances]
        row += [percent(found.classes[c]) if c in found.classes else NOTHING for c in classes]
    return Table(
        [*columns, "Mean", "P90", "Worst", *classes],
        rows,
        text_columns=range(len(columns)),
        minor_columns=range(len(columns) + 3, len(columns) + 3 + len(classes)),
        note=f"{heading('Standard error', _shared(result, 'unit') or '')}, over the map’s nodes. "
        "Nine in ten are below the P90." + " A class gives its share of the nodes." * bool(classes),
    )


def _patterns_table(result: SweepResult) -> Table:
    columns, rows = _naming(result)
    patterns = list(dict.fromkeys(each.pattern or "" for c in result.cases for each in c.patterns))
    # Under a count or a budget, the patterns differ in precision and hardly in size.
    by_count = any(len({each.count for each in case.patterns}) > 2 for case in result.cases)
    by_count = by_count or _measures(result)[0] in ("count", "cost")
    note = _measure_name(result, "count" if by_count else _errors(result)[0])
    if not by_count and _shared(result, "of") is None:
        note = heading("The error that each target is about", _shared(result, "unit") or "")
    for case, row in zip(result.cases, rows, strict=True):
        own = {each.pattern: each for each in case.patterns}
        for each in map(own.get, patterns):
            text = (
                NOTHING
                if each is None
                else f"{each.count:,}"
                if by_count
                else rounded(_value(each, "map_error" if case.of == "map" else "std_error"))
            )
            row.append(Flag(f"{text}, misses", False) if each and not each.meets_target else text)
    return Table(
        [*columns, *(pattern.capitalize() for pattern in patterns)],
        rows,
        text_columns=range(len(columns)),
        minor_columns=range(max(len(columns) + 2, 4), len(columns) + len(patterns)),
        note=f"{note}, for each pattern.",
    )


def _axis_key(result: SweepResult) -> str | None:
    """The numeric key with the most values, if the other keys make few enough lines."""
    numeric = [
        key
        for key, values in result.vary.items()
        if len(values) > 1 and all(type(value) in (int, float) for value in values)
    ]
    key = max(numeric, key=lambda key: len(result.vary[key]), default=None)
    return key if key and len(result.cases) <= len(palette.SERIES) * len(result.vary[key]) else None


def _caption(result: SweepResult) -> str:
    text = "The recommended design in each case." if _shared(result, "study") == "design" else ""
    if _axis_key(result) is None and len(_done(result)) > _MOST_BARS:
        text = f"The first {_MOST_BARS} cases. The table below has them all."
    if _axis_key(result) is None and _has_long_labels(result):
        text += f" The labels give {', '.join(result.vary)}."
    return text.strip()


def _chart(result: SweepResult, measure: str) -> Figure:
    cases = [case for case in _done(result) if _value(case.best, measure) is not None]
    key = _axis_key(result)
    return (
        _lines(result, cases, measure, key) if key else _bars(result, cases[:_MOST_BARS], measure)
    )


def _lines(result: SweepResult, cases: Sequence[SweepCase], measure: str, key: str) -> Figure:
    series: dict[str, list[tuple[float, float]]] = {}
    for case in cases:
        point = case.values[key], _value(case.best, measure) or 0.0
        series.setdefault(_label(result, case, without=key), []).append(point)
    with chart(key, _measure_name(result, measure)) as axes:
        entries = []
        for (name, points), marker in zip(series.items(), palette.MARKERS, strict=False):
            (line,) = axes.plot(*zip(*sorted(points), strict=True), marker=marker)
            entries.append((line, _clipped(name, 44)))
        axes.set_ylim(0, 1.1 * max(value for points in series.values() for _, value in points) or 1)
        if len(entries) > 1:
            add_legend(axes, entries, columns=max(40 // (max(map(len, series)) + 4), 1))
    return figure_of(axes)


def _bars(result: SweepResult, cases: Sequence[SweepCase], measure: str) -> Figure:
    size = (4.6, 1.0 + 0.3 * max(len(cases), 3))
    with chart(_measure_name(result, measure), "", size) as axes:
        lengths = [_value(case.best, measure) or 0.0 for case in cases]
        axes.barh(range(len(cases)), lengths, height=0.65)
        labels = [_label(result, case, bare=_has_long_labels(result)) for case in cases]
        axes.set_yticks(range(len(cases)), [_clipped(label, _LONGEST_LABEL) for label in labels])
        axes.set_ylim(len(cases) - 0.5, -0.5)
        axes.locator_params(axis="x", nbins=4)
        axes.grid(axis="y", visible=False)
        axes.grid(axis="x")
    return figure_of(axes)


def _clipped(text: str, most: int) -> str:
    """The middle goes, since labels differ at their ends."""
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
