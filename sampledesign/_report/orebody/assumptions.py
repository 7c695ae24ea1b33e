"""What a design and an evaluation in a solid take for granted, beyond what any site does."""

from typing import Any

from ..._messages import joined
from ..._results.design import Design
from ..._results.evaluation import EvaluationResult
from ..assumptions import common_assumptions
from ..numbers import as_given, length
from ..subject import Study
from .facts import SolidFacts
from .words import dips

_FINEST_ERROR = 0.01  # per cent


def solid_assumptions(result: Study, plan: Design | EvaluationResult) -> list[str]:
    core = (result.scenario.get("domain") or {}).get("core_length")
    size = f" of about {length(core, result.frame.length_unit)}" if core else ""
    assumptions = [
        "The outline of the solid is taken as known. The margins cover its grade, and not its "
        "shape or its volume, which new holes may change too.",
        f"The samples are composites{size}, each taken as a point at its middle, with the nugget "
        "of its own length. Only those in the solid are used.",
    ]
    if result.integration_error is not None:
        change = as_given(max(100 * result.integration_error, _FINEST_ERROR), 2)
        assumptions.append(
            "The solid is integrated on a grid of cells. As a check, that is done on a coarser "
            f"grid too, which changes the variance of an average by {change}% at most."
        )
    return [*assumptions, *common_assumptions(result, plan)]


def design_assumptions(facts: SolidFacts) -> list[str]:
    result = facts.result
    drilling = result.scenario.get("drilling") or {}
    gap = (result.scenario.get("search") or {}).get("min_distance")
    assumptions = [
        "New holes are taken to be straight. A real hole wanders, so it meets the solid a little "
        "away from the point planned.",
        _rig(drilling, facts.length_unit),
        _collars(facts, drilling),
        f"The least distance kept between holes is {length(gap, facts.length_unit)}."
        if gap
        else "",
        "No collar stands on excluded ground, but a hole may pass under it, and the solid there "
        "counts in full." * bool(result.site.excluded_wkt),
        "Costs are the scenario’s, with each hole charged from its collar to its toe. They leave "
        "out access and moves between holes."
        if facts.priced
        else "No costs were given, so plans are compared by their number of holes, however long.",
        "No lower bound is proved in a solid. This is the best plan found, and a better one may "
        "exist." * bool(facts.best.count),
    ]
    return [*solid_assumptions(result, facts.best), *filter(None, assumptions)]


def _rig(drilling: dict[str, Any], unit: str) -> str:
    least, most = sorted(_ends(drilling.get("dip", 90)))
    limits = ["are vertical"]
    if least < 90:
        towards = "any azimuth"
        if (azimuth := drilling.get("azimuth")) is not None:
            ends = dict.fromkeys(f"{as_given(end)}°" for end in _ends(azimuth))
            towards = " clockwise to ".join(ends)
        limits = [f"may be drilled {dips(least, most)} towards {towards}"]
    if overrun := drilling.get("overrun"):
        limits.append(f"end {length(overrun, unit)} past the solid")
    if angle := drilling.get("min_angle"):
        limits.append(f"meet the plane of a vein or a lens at {as_given(angle)}° or more")
    if longest := drilling.get("max_length"):
        limits.append(f"are at most {length(longest, unit)} long")
    return f"New holes {joined(limits)}."


def _ends(limits: Any) -> tuple[float, float]:
    return (limits[0], limits[1]) if isinstance(limits, list | tuple) else (limits, limits)


def _collars(facts: SolidFacts, drilling: dict[str, Any]) -> str:
    if drilling.get("pads"):
        return (
            "Collars stand only on the listed pads. So no grid was tried, and no saving is given."
        )
    if drilling.get("surface") is None:
        return (
            "No surface was given, so the ground is drawn through the existing collars. Between "
            "and beyond them, a new collar’s elevation and its hole’s length are estimates."
        )
    return ""
