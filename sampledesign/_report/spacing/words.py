"""The terms and the sentences of a spacing study."""

from __future__ import annotations

from ..._messages import counted
from ..._model.site import RELATIVE_UNIT
from ..._results.spacing import (
    PanelPrecision,
    Position,
    SiteGrid,
    SpacingResult,
    SpacingRow,
    WidestSpacing,
)
from ..numbers import as_given, confidence, heading, length, percent, rounded, with_unit
from ..wording import describe_variogram

IN_POSITION = {
    "centred": "with the panel centred between holes",
    "average": "on average over the panel's positions",
    "worst": "wherever the panel lies",
}


def has_site(result: SpacingResult) -> bool:
    return any(row.site for row in result.rows)


def over_site(result: SpacingResult) -> str:
    """Where the rule must hold on the real site."""
    if isinstance(result.statistic, str):
        return "on average over the site" if result.statistic == "mean" else "anywhere on the site"
    return f"over {confidence(result.statistic)} of the site"


def position_of(result: SpacingResult) -> Position:
    return result.rule.position if result.rule else "average"


def is_relative(result: SpacingResult) -> bool:
    return result.rule is not None and result.rule.kind == "relative_margin"


def measure_name(result: SpacingResult) -> str:
    if result.rule is None or result.rule.kind == "std_error":
        return heading("Standard error", result.unit)
    return heading(
        f"Margin at {confidence(result.confidence)}", "" if is_relative(result) else result.unit
    )


def plotted(result: SpacingResult, std_error: float) -> float:
    """A standard error in the rule's own terms."""
    if result.rule is None:
        return std_error
    value = std_error * result.rule.value / float(result.rule.max_variance**0.5)
    return 100 * value if is_relative(result) else value


def measure(result: SpacingResult, error: PanelPrecision) -> str:
    return rounded(plotted(result, error.std_error)) + ("%" if is_relative(result) else "")


def main_pattern(result: SpacingResult) -> str:
    best = result.advice or result.best
    return best.pattern if best else result.patterns[0]


def rule_words(result: SpacingResult) -> str:
    assert result.rule is not None
    value = with_unit(as_given(result.rule.value, 3), result.unit)
    if result.rule.kind == "std_error":
        return f"a standard error of {value}"
    size = f"{percent(result.rule.value)} of the mean grade" if is_relative(result) else value
    return f"±{size} at {confidence(result.confidence)} confidence"


def panel_words(result: SpacingResult, name: str) -> str:
    if name in ("quarter", "year"):
        return f"a {name}'s production"
    return (
        "a point" if name == "point" else f"a panel of {with_unit(name, result.frame.length_unit)}"
    )


def cell_size(result: SpacingResult, pattern: str, grid: SpacingRow | SiteGrid) -> str:
    unit = result.frame.length_unit
    if pattern != "aligned":
        return length(grid.spacing, unit)
    return with_unit(" × ".join(as_given(side, 3) for side in grid.cell), unit)


def holes(result: SpacingResult, count: int) -> str:
    return counted(count, "new hole" if result.existing_count else "hole")


def relative_note(result: SpacingResult) -> str:
    if not is_relative(result) or not result.mean:
        return ""
    whose = "the zone’s" if result.scenario.get("spacing", {}).get("zone") else "the site’s"
    mean = f", {with_unit(as_given(result.mean, 4), result.unit)}" * (result.unit != RELATIVE_UNIT)
    return f"Margins are shares of {whose} mean grade{mean}, and not of each panel’s own."


def endless_answer(result: SpacingResult, answer: WidestSpacing) -> str:
    if answer.row is None:
        return "too dense to compute"
    size = cell_size(result, answer.pattern, answer.row)
    return {"none": f"none, down to {size}", "any": "any", "found": size}[answer.status]


def site_answer(result: SpacingResult, answer: WidestSpacing) -> str:
    if answer.site_status is None:
        return f"{endless_answer(result, answer)} on an endless grid"
    if answer.site is None:
        return "none"
    size = cell_size(result, answer.pattern, answer.site)
    if answer.site_status == "none":
        return f"none, down to {size}"
    if answer.site_status == "any":
        return "at any spacing" if answer.site.count else "needs no new hole"
    return f"{size} ({holes(result, answer.site.count)})"


def headline(result: SpacingResult) -> str:
    if result.rule is None:
        return "No rule is set: give --mean, --margin or --std-error to find the widest spacing."
    goal = f"{rule_words(result)} on {panel_words(result, result.main_panel)}"
    main = [answer for answer in result.widest if answer.panel == result.main_panel]
    if (advice := result.advice) and advice.site:
        goal += f", {over_site(result)}"
        if not advice.site.count:
            return f"No new hole is needed: the existing samples give {goal}."
        if advice.site_status == "any":
            return f"Any grid that fits the site gives {goal}."
        grid = _grid_words(result, advice.pattern, advice.site)
        return f"This site needs about {holes(result, advice.site.count)}, on {grid}, for {goal}."
    if tried := next((answer for answer in main if answer.site_status), None):
        closest = ""
        if tried.site:
            size = cell_size(result, tried.pattern, tried.site)
            closest = f", down to {size} ({holes(result, tried.site.count)}),"
        return f"No spacing{closest} gives {goal}, {over_site(result)}."
    best = result.best
    if best is None or (row := best.row) is None:
        closest = (
            f", down to {cell_size(result, main[0].pattern, r)}," if (r := main[0].row) else ""
        )
        return f"No spacing{closest} gives {goal}."
    if best.status == "any":
        return f"Away from the edges, any grid that fits the site gives {goal}."
    return (
        f"Away from the edges, {_grid_words(result, best.pattern, row)}, or closer, gives {goal}, "
        f"{IN_POSITION[result.rule.position]}. The site’s own figure is not known, and it may "
        f"need more than that grid’s {holes(result, (row.site or row).count)}."
    )


def comparison(result: SpacingResult) -> str:
    """Why the site's answer is not the endless grid's, and what else to try."""
    advice = result.advice
    if advice is None or advice.site_status != "found":
        return ""
    text = ""
    if advice.status == "found":
        without = "no edges and no existing samples" if result.existing_count else "no edges"
        text = f"With {without}, the spacing would be {endless_answer(result, advice)}. "
    if result.statistic == "max":
        change = (
            'statistic = "mean" under [map]' if "map" in result.scenario else 'position = "average"'
        )
        text += f"The worst place sets this count: {change} asks less. "
    return (
        text + 'To fit the holes to the site, which often takes fewer, run design with of = "map".'
    )


def _grid_words(result: SpacingResult, pattern: str, grid: SpacingRow | SiteGrid) -> str:
    size = cell_size(result, pattern, grid)
    if pattern == "aligned":
        return f"a grid of {size} along azimuth {grid.azimuth:.0f}"
    return f"a {pattern} grid of {size}"


def _site_assumptions(result: SpacingResult) -> list[str]:
    scenario, search = result.scenario, result.scenario.get("search", {})
    statistic = {"mean": "mean", "max": "largest"}.get(str(result.statistic))
    statistic = statistic or f"{result.statistic} quantile"
    is_mapped = "map" in scenario or scenario.get("target", {}).get("of") == "map"
    places = "the nodes of [map]" if is_mapped else "places spread evenly over the site"
    notes = [
        f"On the site, each grid is laid on the real outline from several origins, and its figures "
        f"are the means over them. The error is the root of the {statistic} of the kriging "
        f"variances at {places}, edges included. A well-chosen origin does better, and a poor one "
        "worse."
    ]
    if any(panel.width for panel in result.panels):
        notes.append(
            "A panel counts where it lies within the site or, if it seldom can, where it fits best."
            + " The block of [map] counts at every node." * ("block" in scenario.get("map", {}))
        )
    if result.existing_count:
        notes.append(
            f"The site’s figures count on {counted(result.existing_count, 'existing sample')}. A "
            "node of the grid within half a spacing of one is not drilled."
        )
    if any(search.get(key) for key in ("exclude", "edge_margin", "min_distance")):
        notes.append("No hole stands where the ground rules bar it, but that ground is estimated.")
    if len(result.zones) > 1:
        notes.append(
            "One grid covers all the zones. "
            + (
                "They share their samples."
                if search.get("borders") == "soft"
                else "A panel can cross their borders, so it is kriged from the samples of all. "
                "A point, or a block of [map], has its own zone’s alone, and a zone that the grid "
                "misses then gets one hole."
            )
        )
    if (trend := scenario.get("trend", {})).get("degree") or trend.get("covariates"):
        notes.append(
            "The site’s figures include the error of estimating [trend], by universal kriging. The "
            "endless grid’s do not."
        )
    if "classes" in scenario.get("map", {}):
        notes.append("The classes of [map] play no part: design and evaluate give their shares.")
    return notes


def assumptions(result: SpacingResult) -> list[str]:
    neighbours = result.scenario.get("spacing", {}).get("neighbours")
    near = f"the {neighbours} nearest holes" if neighbours else "every hole within three spacings"
    notes = [
        *(_site_assumptions(result) if has_site(result) else []),
        f"An endless grid goes on in all directions, with no existing sample. On it, each panel is "
        f"kriged from {near}.",
        "The variogram is right, and errors are normal. With skewed grades, rich panels have "
        "larger errors than poor ones.",
        "Centred means that the panel's middle is as far from any hole as it can be.",
    ]
    if aligned := next((row for row in result.rows if row.pattern == "aligned"), None):
        notes.append(f"An aligned grid’s first spacing runs along azimuth {aligned.azimuth:.0f}°.")
    notes.append(f"Variogram: {describe_variogram(result.variogram, result.frame.length_unit)}.")
    if result.mean and result.unit != RELATIVE_UNIT:
        mean = with_unit(as_given(result.mean, 4), result.unit)
        notes.append(
            f"A margin in per cent is of the mean grade, {mean}, and not of a panel’s own."
        )
    if result.thickness:
        thickness = length(result.thickness, result.frame.length_unit)
        notes.append(f"Holes and panels go through the whole layer, {thickness} thick.")
    if any(panel.name == "year" for panel in result.panels):
        notes.append("A period's production comes from one square panel. Several faces do better.")
    return notes
