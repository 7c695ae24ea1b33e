"""What a planner should be told about a set of designs."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..._patterns.catalogue import PATTERNS
from ..._results.design import Design
from ..._search.goal import Goal
from ..._search.problem import Plan
from ..._variogram.structure import Bounded
from ..result_fields import named
from .feasibility import best_found
from .problem import VarianceProblem

_BARE_SHARE = 0.01  # of the site: less than this without a sample is not worth a word
_WELL_SHORT = 0.8  # of the count asked for: a grid may fall a little short by chance


def design_notes(problem: VarianceProblem, designs: list[Design], best: Design) -> list[str]:
    site, notes = problem.site, []
    if best.count == 0 and site.target is not None and site.target.max_variance is None:
        notes.append("No new sample is proposed: the limits allow none that would help.")
    elif best.count == 0:
        notes.append("The existing samples already meet the target, so no new sample is proposed.")
    parts = shapely.get_parts(site.domain)
    spots = shapely.points(best.holes.x, best.holes.y)
    bare = np.delete(parts, shapely.STRtree(spots).query(parts, "intersects")[0])
    if len(parts) > 1 and (share := shapely.area(bare).sum() / site.domain.area) > _BARE_SHARE:
        notes.append(
            f"No sample falls in {len(bare)} of the site's {len(parts)} separate parts "
            f"({share:.0%} of its area). The variance allows for that; to force a sample into a "
            "part, make it a zone."
        )
    if site.target is not None and site.target.kind == "count":
        short = [
            f"{d.pattern} ({d.count:,})"
            for d in designs
            if d.count < _WELL_SHORT * site.target.value
        ]
        if short and best.count:
            notes.append(
                f"More samples did not fit the limits, or did not help, in: {', '.join(short)}."
            )
    if site.target is not None and site.target.kind == "count" and np.ptp(problem.hole_costs):
        notes.append(
            "A count takes no heed of the zones' different costs. With a budget in its place, a "
            "much cheaper plan may be nearly as precise."
        )
    if site.trend.count == 1 and not problem.aimed_map and (wide := _beyond_range(problem, best)):
        where = f" in {named(wide)}" if site.zoned else ""
        notes.append(
            f"The spacing exceeds the range{where}: samples that far apart are independent, so the "
            "pattern no longer matters, only the count. Choose whichever is easiest to stake."
        )
    if PATTERNS[best.pattern].drawn and any(z.count and z.basis == "exact" for z in best.zones):
        notes.append(
            f"With existing samples, ground rules, a trend or a map's target, the {best.pattern} "
            "variance is that of the very points drawn, not an average over draws."
        )
    if site.search.method == "elementary":
        notes += [
            f"The {design.pattern} design was sized by the elementary rule, and its exact variance "
            f'misses the target. Use method = "exact" to meet it.'
            for design in designs
            if not design.meets_target and design.elementary_variance is not None
        ]
    return notes


def merged_notes(patterns: list[str], notes: Sequence[list[str]]) -> list[str]:
    """Each pattern's own notes, with one that several share said once."""
    owners: dict[str, list[str]] = {}
    for pattern, own in zip(patterns, notes, strict=True):
        for note in own:
            owners.setdefault(note, []).append(pattern)
    return [f"{', '.join(names).capitalize()}: {note}" for note, names in owners.items()]


def missed_note(goal: Goal, pattern: str, plan: Plan | None) -> str:
    if plan is None:
        return f"No {pattern} layout was found within the limits and ground rules: it is left out."
    return f"The {pattern} pattern did not meet the target. {best_found(goal, pattern, plan)}"


def _beyond_range(problem: VarianceProblem, design: Design) -> list[str]:
    """The zones whose mean spacing exceeds every structure's range, taken over its ellipse."""
    wide = []
    for zone, found in zip(problem.site.zones, design.zones, strict=True):
        ranges = [
            structure._range_per_scale / abs(np.linalg.det(structure._to_unit(2))) ** 0.5
            if isinstance(structure, Bounded)
            else np.inf
            for structure in zone.variogram.structures
        ]
        if (
            found.count
            and found.area / (found.count + found.existing_count) > max(ranges, default=0) ** 2
        ):
            wide.append(zone.name)
    return wide
