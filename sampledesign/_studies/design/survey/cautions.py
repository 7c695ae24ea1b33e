"""What a planner should be told about a probability sample."""

from ...._model.power import interval_quantile
from ...._model.site import Site
from ...._results.design import Design
from ...._variogram.lognormal import Lognormal
from ...result_fields import named

_FEW_DEGREES = 5  # from here down, t is a third or more above the normal's 1.96
_TOO_NARROW = 1.1  # the ratio of two t at which a 95 % interval holds about 93 %
_HEAVY_BAG = 100  # cores: incremental sampling seldom bulks more


def survey_notes(frame: Site, design: Design) -> list[str]:
    survey, target, notes = design.survey, frame.target, []
    assert survey is not None
    freedom, level = survey.effective_freedom, design.confidence
    if freedom is None:
        notes.append(
            "With one point in each stratum, the data cannot tell their own error: estimate will "
            "pair neighbouring strata, which overstates it. The margin and any power here take "
            "the variogram's word. For an auditor, set per_stratum = 2."
        )
    elif freedom <= _FEW_DEGREES:
        notes.append(
            f"The error will rest on {freedom:.2g} degree{'s' * (freedom >= 1.05)} of freedom. So "
            f"the margin is {interval_quantile(level, freedom):.3g} standard errors, "
            "it may turn out far from the plan's, and skewed values can mislead it. More "
            f"{'composites' if survey.composites else 'points'} would steady it."
        )
    nominal = survey.degrees_of_freedom
    if interval_quantile(level, freedom) > _TOO_NARROW * interval_quantile(level, nominal):
        more = "composites" if survey.composites else "points in the zones with the largest shares"
        notes.append(
            f"A few strata make most of the variance, so the {nominal:,} degrees of freedom are "
            f"worth only {freedom:.2g}. The plan and the findings of estimate allow for that, "
            f"but an interval with {nominal:,} would claim too much. More {more} would close the "
            "gap."
        )
    if (
        target
        and target.kind == "detect"
        and any(isinstance(z.variogram, Lognormal) for z in frame.zones)
    ):
        notes.append(
            "The power takes the estimate to be normal, but the values are lognormal. A mean below "
            "the limit is then harder to show, since estimate allows for skewness."
            + ' Composites are far less skewed: compare composites = "best".'
            * (not survey.composites)
        )
    if survey.composites:
        bags = zip(design.zones, survey.zone_composites, strict=True)
        notes += _bag_notes(frame, max(zone.count // count for zone, count in bags))
    if target is not None and target.max_variance is None:
        most = frame.search.max_count
        spent = design.count if target.kind == "count" else design.cost
        if design.count + (survey.per_stratum or 1) > most and spent < target.value:
            notes.append(f"The design is capped by search.max_count, at {most:,} points.")
    return notes


def _bag_notes(frame: Site, cores: int) -> list[str]:
    """`cores` are those of the fullest bag."""
    if cores == 1:
        return ["Each bag holds one core, so nothing is bulked. Compare per_stratum = 2."]
    notes = []
    if exact := [z.name for z in frame.zones if z.variogram.nugget and not z.measurement_share]:
        where = f" of {named(exact)}" * (len(exact) < len(frame.zones))
        notes.append(
            f"With no measurement_error in the variogram{where}, the whole nugget is taken to "
            "average out in a bag. The error of sub-sampling and assaying does not: give it, or "
            "the plan may have too few composites."
        )
    if cores > _HEAVY_BAG:
        notes.append(
            f"One bag holds {cores:,} cores, which are hard to mix evenly. More composites would "
            "make lighter bags."
        )
    return notes
