"""A survey to be audited, from the site to its result."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ...._kriging.zonal import ZoneEstimate
from ...._model.power import interval_quantile, power_of
from ...._model.quota import ROUNDING
from ...._model.records import Target
from ...._model.site import Site
from ...._objectives.survey import OwnError, SurveyVariance
from ...._progress import Progress
from ...._results.design import (
    Design,
    DesignResult,
    Sensitivity,
    SensitivityCase,
    TradeOff,
    ZoneDesign,
)
from ...._results.survey import ProbabilitySample, SurveyOption
from ...._search.problem import Plan
from ...._search.trade_off import frontier
from ...change import of_the_change
from ...result_fields import confidence_of, precision_fields, site_fields, site_notes
from ...tonnage import tonnage_of
from .cautions import survey_notes
from .frame import left_out, reachable, set_aside
from .points import drawn_points, in_walking_order, strata_of
from .sizing import Mix, Mixes

_MIXES_SHOWN = 9


def design_survey(site: Site, progress: Progress) -> DesignResult:
    notes: list[str] = []
    site = of_the_change(set_aside(site, notes))
    frame = reachable(site, notes)
    mixes = Mixes(frame)
    found = mixes.sized(progress)
    progress("Drawing the points", 0.9)
    design = _described(mixes, found, left_out(site, frame))
    assert design.survey is not None
    fields = site_fields(site)
    fields["target"] = _with_freedom(
        found[0].objective, site.target, design.survey.effective_freedom
    )
    return DesignResult(
        **fields,
        recommended=design.pattern,
        designs=[design],
        method=site.search.method,
        robust=site.search.robust,
        currency=site.currency,
        existing_variance=None,
        # A grid, and the best layout that there could be, cannot tell their own error.
        baseline=None,
        warnings=site_notes(site) + notes + survey_notes(frame, design),
    )


def _described(mixes: Mixes, found: Sequence[Mix], unreached: float) -> Design:
    frame, mix = mixes.frame, found[0]
    plan, objective, search = mix.plan, mix.objective, frame.search
    assert plan is not None
    layouts, draws = [zone.layout for zone in plan.zones], objective.draws
    errors = [objective.zone_error(zone, layout) for zone, layout in enumerate(layouts)]
    own = _option(frame, mix, plan)
    estimates = [
        ZoneEstimate(np.empty((0, 2)), np.empty(0), error.variance, layout.strata)
        for error, layout in zip(errors, layouts, strict=True)
    ]
    overall, zone_fields = precision_fields(
        frame, mixes.zonal, estimates, [None] * len(layouts), own.variance
    )
    overall["margin"], overall["tonnage"] = own.margin, tonnage_of(frame, None, None, own.margin)
    zones = []
    for index, (zone, fields, error) in enumerate(
        zip(frame.zones, zone_fields, errors, strict=True)
    ):
        fields["target"] = _with_freedom(objective, zone.target, error.freedom, index)
        margin = interval_quantile(overall["confidence"], error.freedom) * fields["std_error"]
        fields["tonnage"] = tonnage_of(frame, index, None, margin)
        count = draws[index] * len(layouts[index].points)
        zones.append(
            ZoneDesign(
                **fields,
                count=count,
                existing_count=0,
                cost=count * zone.hole_cost + objective.bulked * draws[index] * frame.assay_cost,
                meets_target=None if zone.target is None else True,
                effective_freedom=error.freedom,
            )
        )
    walked = [in_walking_order(layout) for layout in layouts]
    strata = strata_of(frame, walked, mixes.zonal.shares, draws)
    sizes = [_option(frame, mix, other) for other in frontier(mix.sizing.other_plans(), plan)]
    rivals = [_option(frame, other, other.plan) for other in found[:_MIXES_SHOWN] if other.plan]
    spent = len(zones) if objective.bulked else len(strata)
    return Design(
        **overall,
        pattern=mixes.pattern,
        count=own.count,
        cost=own.cost,
        existing_count=0,
        meets_target=True,
        samples=f"samples-{mixes.pattern}.csv",
        holes=drawn_points(frame, walked, strata),
        strata={
            zone.name: shapely.to_wkt(layout.strata, rounding_precision=-1).tolist()
            for zone, layout in zip(frame.zones, walked, strict=True)
        },
        zones=zones,
        trade_off=[
            TradeOff(count=s.count, cost=s.cost, variance=s.variance, std_error=s.variance**0.5)
            for s in sizes
        ],
        sensitivity=_sensitivity(mixes, mix, plan),
        survey=ProbabilitySample(
            per_stratum=max(draws) if mixes.pattern == "stratified" else None,
            composites=own.composites,
            zone_composites=own.zone_composites,
            reserves=search.reserves or 0,
            assays=own.assays,
            degrees_of_freedom=own.assays - spent or None,
            effective_freedom=own.effective_freedom,
            area=sum(stratum.area for stratum in strata),
            left_out=unreached,
            strata=strata,
            sizes=sizes,
            mixes=sorted(rivals, key=lambda each: (each.assays, each.zone_composites))
            if search.composites == "best"
            else [],
        ),
    )


def _option(frame: Site, mix: Mix, plan: Plan) -> SurveyOption:
    objective, layouts = mix.objective, [zone.layout for zone in plan.zones]
    error, count = objective.site_error(layouts), objective.cores(plan.counts)
    variance = max(error.variance, 0.0)
    return SurveyOption(
        count=count,
        strata=sum(len(layout.strata) for layout in layouts),
        composites=max(objective.draws) if objective.bulked else None,
        zone_composites=list(objective.draws) if objective.bulked else [],
        assays=sum(objective.draws) if objective.bulked else count,
        cost=plan.cost,
        variance=variance,
        effective_freedom=error.freedom,
        margin=interval_quantile(confidence_of(frame), error.freedom) * variance**0.5,
        power=power_of(frame.target, variance, error.freedom),
    )


def _with_freedom(
    objective: SurveyVariance, target: Target | None, freedom: float | None, zone: int | None = None
) -> Target | None:
    """The target, with the variance that it amounts to at these degrees of freedom."""
    if target is None or target.max_variance is None:
        return target
    limit = target.max_variance / objective.held(OwnError(1.0, freedom), zone)
    return target.model_copy(update={"max_variance": limit})


def _sensitivity(mixes: Mixes, mix: Mix, plan: Plan) -> Sensitivity:
    objective, layouts = mix.objective, [zone.layout for zone in plan.zones]
    cases, misses = [], []
    for case, name in enumerate(["as given", *mixes.spreads.names]):
        error = objective.site_error(layouts, case)
        cases.append(SensitivityCase(name=name, kind="variogram", variance=error.variance))
        own = [objective.held(objective.zone_error(*z, case), z[0]) for z in enumerate(layouts)]
        misses.append(mix.goal.misses(objective.held(error), own).max())
    worst = max(cases, key=lambda case: case.variance)
    return Sensitivity(
        cases=cases[1:],
        worst_case=worst.name,
        worst_variance=worst.variance,
        holds_target=bool(max(misses) <= ROUNDING) if np.isfinite(mix.goal.limits).any() else None,
    )
