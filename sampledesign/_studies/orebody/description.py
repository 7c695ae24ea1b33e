"""A plan of holes in a solid, as the `Design` that a result gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._drilling.assessor import Plan
from ..._drilling.blocks import KrigedBlocks
from ..._drilling.fitting import drilling_order
from ..._drilling.holes import Hole
from ..._drilling.problem import Problem
from ..._model.quota import ROUNDING
from ..._results.design import Design, Sensitivity, SensitivityCase, TradeOff, ZoneDesign
from ..._results.orebody import Collars, Fences
from ..result_fields import numbered
from .fields import composites_table, map_precisions, method_notes, precision_of


@dataclass(frozen=True, eq=False)
class Described:
    design: Design
    error: float
    notes: list[str]


def described(
    problem: Problem,
    pattern: str,
    plan: Plan,
    others: Sequence[Plan],
    of_blocks: KrigedBlocks | None,
) -> Described:
    assessor, site, goal = problem.assessor, problem.site, problem.goal
    assert site.orebody is not None
    holes = _along_sections(problem, plan.holes)
    kriged = assessor.integrals.kriged(holes)
    overall, zones = precision_of(assessor, assessor.integrals.variances(kriged))
    collars, maps = _collars(problem, plan, holes), map_precisions(assessor, of_blocks)
    old, table = site.orebody.composites, composites_table(assessor, kriged, holes, collars)
    met = plan.sizing_values <= goal.limits * ROUNDING
    shares = np.array([_shares(hole, len(zones)) for hole in holes]).reshape(-1, len(zones))
    costs = np.array(collars.cost) @ shares
    lattice = plan.lattice
    design = Design(
        **overall,
        pattern=pattern,
        count=len(holes),
        existing_count=len(set(old.holes) - old.planned),
        cost=plan.cost + site.fixed_cost * bool(holes),
        meets_target=goal.is_met(plan),
        samples=f"samples-{pattern}.csv",
        holes=table,
        collars=collars,
        fences=None
        if lattice is None
        else Fences(
            azimuth=lattice.azimuth,
            dip=lattice.dip,
            spacing=(lattice.along, lattice.between),
            shear=lattice.shear,
        ),
        map=maps[0],
        zones=[
            ZoneDesign(
                **fields,
                count=int(np.count_nonzero(shares[:, zone])),
                existing_count=len(
                    {old.holes[row] for row in np.flatnonzero(old.zone_index == zone)} - old.planned
                ),
                cost=float(costs[zone]),
                meets_target=bool(met[1 + zone]) if np.isfinite(goal.limits[1 + zone]) else None,
                map=maps[1 + zone],
            )
            for zone, fields in enumerate(zones)
        ],
        trade_off=_trade_off(problem, plan, others),
        sensitivity=_sensitivity(problem, plan),
    )
    error = assessor.error(kriged, of_blocks)
    return Described(design, error, method_notes(assessor, kriged, table, error))


def _shares(hole: Hole, zone_count: int) -> Floats:
    return np.bincount(hole.zones, np.diff(hole.depths)[:, 0], zone_count) / hole.intercept


def _along_sections(problem: Problem, holes: Sequence[Hole]) -> list[Hole]:
    """Pad by pad or section by section, which is the order of their names."""
    if not holes:
        return []
    heading = np.mean([hole.direction[:2] for hole in holes], axis=0)
    if np.linalg.norm(heading) < 1e-6:
        heading = problem.driller.directions(np.array([holes[0].azimuth]), np.zeros(1))[0, :2]
    axes = np.array([heading, [heading[1], -heading[0]]]) / np.linalg.norm(heading)
    along, across = axes @ np.array([hole.collar[:2] for hole in holes]).T
    sections = np.round((across - across.min()) / (0.25 * (problem.area / len(holes)) ** 0.5))
    order = np.lexsort(([h.dip for h in holes], along, sections, [h.pad for h in holes]))
    return [holes[row] for row in order]


def _collars(problem: Problem, plan: Plan, holes: Sequence[Hole]) -> Collars:
    assert problem.site.orebody is not None
    campaign = problem.campaign(plan.holes)
    campaign.calibrate(plan)
    ordered = [probe.hole for probe in drilling_order(campaign, problem.goal)]
    after = problem.assessor.after_each(ordered)
    places = {hole: place for place, hole in enumerate(ordered, 1)}
    pads = problem.driller.rig.pads
    taken = {*problem.site.orebody.traces, *problem.site.orebody.composites.holes}
    x, y, z = np.array([hole.collar for hole in holes]).reshape(-1, 3).T.tolist()
    return Collars(
        id=numbered(len(holes), taken),
        x=x,
        y=y,
        z=z,
        azimuth=[hole.azimuth for hole in holes],
        dip=[hole.dip for hole in holes],
        length=[hole.length for hole in holes],
        cost=[round(hole.cost, 9) for hole in holes],
        intercept=[hole.intercept for hole in holes],
        pad=[pads.ids[hole.pad] for hole in holes] if pads else None,
        order=[places[hole] for hole in holes],
        variance_after=[after.get(places[hole]) for hole in holes],
    )


def _trade_off(problem: Problem, plan: Plan, others: Sequence[Plan]) -> list[TradeOff]:
    """A dearer plan that is no more precise says nothing."""
    curve: list[Plan] = []
    for each in sorted([plan, *others], key=lambda each: each.cost):
        value, reference = each.values[0], plan.values[0]
        in_step = (value > reference) == (each.cost < plan.cost) and each.cost != plan.cost
        if each is plan or (in_step and value < (curve[-1].values[0] if curve else np.inf)):
            curve.append(each)
    return [
        TradeOff(
            count=len(each.holes),
            cost=each.cost + problem.site.fixed_cost * bool(each.holes),
            variance=each.values[0],
            std_error=each.values[0] ** 0.5,
        )
        for each in curve
    ]


def _sensitivity(problem: Problem, plan: Plan) -> Sensitivity:
    assessor, goal = problem.assessor, problem.goal
    values = plan.values * assessor.growths(plan.holes)
    cases = [
        SensitivityCase(name=case.name, kind="variogram", variance=row[0])
        for case, row in zip(assessor.perturbations, values, strict=True)
    ]
    given = SensitivityCase(name="as given", kind="variogram", variance=plan.values[0])
    worst = max([given, *cases], key=lambda case: case.variance)
    holds = bool(goal.miss(np.vstack([plan.values, values]).max(axis=0)) <= 0)
    return Sensitivity(
        cases=cases,
        worst_case=worst.name,
        worst_variance=worst.variance,
        holds_target=holds if np.isfinite(goal.limits).any() else None,
    )
