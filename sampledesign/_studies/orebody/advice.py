"""What a planner should be told about holes in a solid, and why none can be offered."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..._drilling.assessor import Plan
from ..._drilling.goal import MOST_HOLES
from ..._drilling.problem import USUAL_ANGLE, Problem
from ..._errors import InputError, UnreachableTargetError
from ..._messages import counted, figure, joined, listed
from ..._model.compass import azimuth_of
from ..._model.site import Site
from ..result_fields import named

_RULES = "the limits under [drilling], and exclude and min_distance under [search]"


def design_notes(problem: Problem, plans: Mapping[str, Plan | None], chosen: str) -> list[str]:
    site, goal, best, notes = problem.site, problem.goal, plans[chosen], []
    assert best is not None
    if not best.holes and goal.is_precision:
        notes.append("The existing holes already meet the target, so no new hole is proposed.")
    elif not best.holes:
        notes.append("No new hole is proposed: the limits allow none.")
    elif goal.is_count and site.target and len(best.holes) < site.target.value:
        notes.append(f"Only {counted(len(best.holes), 'hole')} fitted the limits.")
    if goal.is_count and problem.driller.rig.per_length and best.holes:
        notes.append(
            "A count takes little heed of the holes' lengths, so it favours long holes. With a "
            "budget in its place, the same money may buy more precision."
        )
    pads = problem.driller.rig.pads
    if pads and (near := problem.driller.is_near_old(pads.points)).any():
        names = listed(np.array(pads.ids)[near].tolist(), 8)
        notes.append(f"Pads within min_distance of an existing collar were not used: {names}.")
    if problem.unreached:
        where = named([site.zones[zone].name for zone in problem.unreached])
        notes.append(f"No hole that keeps to the rules can sample {where}: see {_RULES}.")
    if missed := [name for name, plan in plans.items() if not (plan and goal.is_met(plan))]:
        notes.append(f"No design that keeps to the limits was found for: {', '.join(missed)}.")
    return notes + _grazing_notes(problem, best)


def _grazing_notes(problem: Problem, plan: Plan) -> list[str]:
    """A hole along a vein yields many composites, but only while the vein is where it is drawn."""
    site, notes = problem.site, []
    for index, solid in enumerate(problem.driller.solids):
        if (across := solid.normal) is None or problem.min_angles[index] >= USUAL_ANGLE:
            continue
        cutting = [hole.direction @ across for hole in plan.holes if index in hole.zones]
        if grazing := int(np.sum(np.abs(cutting) < np.sin(np.radians(USUAL_ANGLE)))):
            where = named([site.zones[index].name]) if site.zoned else "the solid"
            notes.append(
                f"{counted(grazing, 'new hole')} would meet {where} at under {USUAL_ANGLE:g}° to "
                "its plane. Such a hole stays long in the ore only if the outline is right, and "
                "says little of the thickness. Square to the plane is azimuth "
                f"{azimuth_of(across[:2], site.frame):.0f}, dip "
                f"{np.degrees(np.arcsin(-across[2])):.0f}: allow angles nearer to that, under "
                "[drilling]."
            )
    return notes[:3]


def out_of_reach(site: Site, zones: list[int]) -> InputError:
    where = named([site.zones[zone].name for zone in zones]) if site.zoned else "the solid"
    return InputError(
        f"No hole can sample {where}: none that keeps to the rules cuts it. See {_RULES}."
    )


def unreachable(problem: Problem, plans: Mapping[str, Plan | None]) -> UnreachableTargetError:
    site, goal = problem.site, problem.goal
    best = goal.best(filter(None, [*plans.values(), problem.pilot]))
    if best is None:
        limit = "budget" if np.isfinite(goal.budget) else "count"
        return UnreachableTargetError(
            f"No design within the {limit} has a hole in "
            f"{'every zone' if site.zoned else 'the solid'}: "
            f"raise it, or see {_RULES}."
        )
    if goal.is_met(best):
        return UnreachableTargetError(
            "No fences were found that meet the target, but "
            f"{counted(len(best.holes), 'free hole')} "
            'do: add "free" to patterns under [search].'
        )
    names = ["the site" if site.zoned else "the solid", *(named([z.name]) for z in site.zones)]
    missed = [
        f"{figure(value**0.5)} in {name}, against {figure(limit**0.5)}"
        for name, value, limit in zip(names, best.sizing_values, goal.limits, strict=True)
        if value > limit
    ]
    if not goal.is_precision:
        remedy = "Raise the count or the budget, or relax the zones' targets."
    elif len(best.holes) < goal.most_holes and not problem.is_hopeless:
        remedy = f"No further hole fits the rules: see {_RULES}."
    else:
        cap = "the most in a solid" if goal.most_holes == MOST_HOLES else "max_count"
        trend = "At the rate that more holes help, " if len(best.holes) < goal.most_holes else "So "
        remedy = (
            f"{trend}it needs more than {goal.most_holes:,} holes, which is {cap}. Relax the "
            f"target; or, if part of the solid is out of reach, see {_RULES}."
        )
    return UnreachableTargetError(
        f"The best found, with {counted(len(best.holes), 'new hole')}, has a standard error of "
        f"{joined(missed, 4)}. {remedy}"
    )
